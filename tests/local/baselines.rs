//! What a baseline knows again, and what it takes for new.

use serde_json::Value;

use crate::support::command::Scratch;
use crate::support::mock::{Mock, Reply, cell, fault, marker, ok, results};
use crate::support::reports::items;
use crate::support::{PREFIXES, project};

const SHAPES: &str = ":S sh:targetClass :C ;
    sh:property [ sh:path :p ; sh:minCount 1 ] , [ sh:path :q ; sh:or ( [ sh:datatype xsd:integer ] [ sh:class :D ] ) ] ,
      [ sh:path :label ; sh:uniqueLang true ; sh:maxCount 4 ] .
    [] sh:targetSubjectsOf :r ; sh:class :D .";

fn compared(scratch: &Scratch, flags: &str) -> Value {
    let run = scratch.ask(&format!("validate --baseline known.json --format json {flags}"));
    let report: Value = serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{}", run.stderr));
    run.ends(i32::from(report["summary"]["baseline"]["new"] != 0), &[]);
    report
}

/// The numbers of new, known, fixed and unchecked results.
fn counts(scratch: &Scratch, flags: &str) -> [u64; 4] {
    let report = compared(scratch, flags);
    ["new", "known", "fixed", "unchecked"].map(|state| report["summary"]["baseline"][state].as_u64().unwrap())
}

fn after(before: &str, shapes: &str, data: &str) -> Scratch {
    let scratch = Scratch::with(SHAPES, before);
    scratch.ask("validate -o known.json").ends(1, &[]);
    scratch.write("shapes.ttl", format!("{PREFIXES}{shapes}"));
    scratch.write("data.ttl", format!("{PREFIXES}{data}"));
    scratch
}

#[test]
fn results_are_known_by_what_they_are_about() {
    for (before, data, expected) in [
        (":a a :C . :b a :C .", ":b a :C . :c a :C .", [1, 1, 1, 0]),
        (":a a :C ; :p 1 ; :q 'x' .", ":a a :C ; :p 1 ; :q 'y' .", [1, 0, 1, 0]),
        (":a a :C ; :p 1 ; :label 'a'@en , 'b'@en .", ":a a :C ; :p 1 ; :label 'a'@de , 'b'@de .", [1, 0, 1, 0]),
        (
            ":a a :C ; :p 1 ; :label 1 , 2 , 3 , 4 , 5 .",
            ":a a :C ; :p 1 ; :label 1 , 2 , 3 , 4 , 5 , 6 .",
            [0, 1, 0, 0],
        ),
        // Blank nodes: renamed, with another property, moved, and doubled.
        (":a :has _:m . _:m a :C ; :q _:n .", ":z :z [] . _:n a :C ; :q _:m ; :more 1 . :a :has _:n .", [0, 2, 0, 0]),
        (":a :has [ a :C ] .", ":b :has [ a :C ] .", [1, 0, 1, 0]),
        (":a :has [ :has [ a :C ] ] .", ":a :owns [ :has [ a :C ] ] .", [1, 0, 1, 0]),
        (":a :has [ a :C ] .", ":a :has [ a :C ] , [ a :C ] .", [1, 1, 0, 0]),
        // With nothing that leads to it, a blank node is known by what it has.
        ("[] a :C ; :name 'x' . [] a :C ; :name 'y' .", "[] a :C ; :name 'z' . [] a :C ; :name 'x' .", [1, 1, 1, 0]),
        ("_:m a :C ; :next _:n . _:n :next _:m .", "_:u :next _:v . _:v a :C ; :next _:u .", [0, 1, 0, 0]),
    ] {
        let scratch = after(before, SHAPES, data);
        for engine in ["--engine direct", "--engine sparql"] {
            assert_eq!(counts(&scratch, engine), expected, "from {before} to {data}, with {engine}");
        }
    }
}

#[test]
fn shapes_may_be_written_another_way() {
    let data = ":a a :C ; :q 'x' ; :r 1 .";
    let rewritten = "PREFIX ex: <http://example.org/>
        _:unused sh:targetClass ex:Other ; sh:class ex:D .
        _:one sh:class ex:D ; sh:targetSubjectsOf ex:r .
        _:two sh:message 'Reworded.' ; sh:or ( [ sh:class ex:D ; sh:name 'D' ] [ sh:datatype xsd:integer ] ) ; sh:path ex:q .
        ex:S sh:property _:two , [ sh:maxCount 9 ; sh:minCount 1 ; sh:path ex:p ] ; sh:targetClass ex:C .";
    assert_eq!(counts(&after(data, rewritten, data), ""), [0, 3, 0, 0]);
}

#[test]
fn what_was_not_checked_again_is_not_fixed() {
    let data = ":a a :C ; :r 1 . :b a :C .";
    assert_eq!(counts(&after(data, &SHAPES.replace("minCount 1", "minCount 2"), data), ""), [2, 1, 0, 2]);
    let scratch = after(data, SHAPES, ":a a :C ; :r 1 ; :p 1 . :b a :C .");
    assert_eq!(counts(&scratch, "--shape :S"), [0, 1, 1, 1]);
    assert_eq!(counts(&scratch, "--focus :a"), [0, 1, 1, 1]);
}

#[test]
fn only_the_data_fixes_a_result() {
    let query =
        |test: &str| format!(":S sh:targetNode :a ; sh:sparql :Q . :Q sh:select 'SELECT $this {{ FILTER({test}) }}' .");
    let nested = ":S sh:targetNode :a , :b ; sh:property [ sh:path :p ; sh:property [ sh:path :q ; sh:minCount 1 ] ] .";
    for (before, first_flags, after, flags) in [
        (":S sh:targetNode :b ; sh:path :p ; sh:maxCount 0 .", "--all-nodes", None, ""),
        (":S sh:targetClass :C ; sh:class :D .", "", Some(":S sh:targetClass :Typo ; sh:class :D ."), ""),
        (
            ":S sh:targetNode :a ; sh:node :A . :A sh:pattern 'z' .",
            "",
            Some(":S sh:targetNode :a ; sh:node :A . :A sh:pattern '(' ."),
            "--skip-unsupported",
        ),
        (&query("true"), "", Some(&query("false")), ""),
        (
            ":S sh:targetNode :a ; sh:closed true ; sh:ignoredProperties ( :p ) .",
            "",
            Some(":S sh:targetNode :a ; sh:closed true ; sh:ignoredProperties ( :p rdf:type ) ."),
            "",
        ),
        (nested, "", None, "--focus :b"),
    ] {
        let scratch = Scratch::with(before, ":a a :C ; :p :b .");
        scratch.ask(&format!("validate -o known.json {first_flags}")).ends(1, &[]);
        scratch.write("shapes.ttl", format!("{PREFIXES}{}", after.unwrap_or(before)));
        assert_eq!(counts(&scratch, flags), [0, 0, 0, 1], "{before}");
    }
}

#[test]
fn a_blank_node_with_no_origin_is_never_known_and_fixes_nothing() {
    let mock = Mock::new(|request| {
        let is_first = !request.query.contains("?o") && !request.query.contains("?count");
        Reply::Send(ok(&results(&if is_first { vec![fault(1, cell("bnode", "b")), marker()] } else { Vec::new() })))
    });
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:path :q ; sh:minCount 1 .", ":a :has [ a :C ] .");
    let on_store = |flags: &str| scratch.run(&format!("validate --shapes shapes.ttl --endpoint {} {flags}", mock.url));
    scratch.ask("validate -o located.json").ends(1, &[]);
    on_store("-o unlocated.json").ends(1, &["takes it for new"]);
    for baseline in ["located.json", "unlocated.json"] {
        let report = on_store(&format!("--baseline {baseline}")).ends(1, &[]).stdout;
        assert!(report.contains("1 new, 0 known, 0 fixed, 1 not checked again"), "{report}");
    }
}

#[test]
fn a_limit_lists_new_results_first_and_hides_none_from_the_status() {
    let known: String = (0..9).map(|i| format!(":n{i} a :C .")).collect();
    let scratch = after(&known, SHAPES, &format!("{known} :last a :C ."));
    let report = compared(&scratch, "--max-results 2");
    assert_eq!(Vec::from_iter(items(&report["results"]).iter().map(|result| &result["state"])), ["new", "known"]);
    assert_eq!(counts(&scratch, "--max-results 0"), [1, 9, 0, 0]);
    assert!(scratch.ask("validate --baseline known.json").ends(1, &[]).stdout.contains("- new: :last has no value"));
}

#[test]
fn a_report_can_replace_its_own_baseline() {
    let scratch = after(":a a :C .", SHAPES, ":b a :C .");
    for status in [1, 0] {
        scratch.ask("validate --baseline known.json -o known.json").ends(status, &[]);
    }
    scratch
        .ask("validate --baseline known.json -o ./known.json --max-results 0")
        .ends(2, &["would replace the baseline"]);
    // As Windows PowerShell redirects it.
    let text = format!("\u{FEFF}{}", scratch.read("known.json").replace('\n', "\r\n"));
    scratch.write("known.json", Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)));
    assert_eq!(counts(&scratch, ""), [0, 1, 0, 0]);
}

/// Users keep baselines, so this file is never written again.
#[test]
fn a_baseline_of_version_1_is_still_known() {
    let scratch = Scratch::like("reports");
    std::fs::copy(project("fixtures/reports/baseline-v1.json"), scratch.0.path().join("known.json")).unwrap();
    let [new, known, fixed, unchecked] = counts(&scratch, "");
    assert!(known > 40 && [new, fixed, unchecked] == [0; 3]);
}
