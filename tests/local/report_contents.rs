//! What a report tells somebody who must mend the data: what was checked, what is gravest, where it is and what it is called.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use serde_json::{Value, json};

use crate::support::PREFIXES;
use crate::support::command::Scratch;
use crate::support::mock::{Mock, Reply, cell, iri, ok, row};
use crate::support::reports::{HOSTILE, hostile, items};

fn workbook(scratch: &Scratch, name: &str) -> Xlsx<Cursor<Vec<u8>>> {
    Xlsx::new(Cursor::new(std::fs::read(scratch.0.path().join(name)).unwrap())).unwrap()
}

#[test]
fn a_run_that_checks_nothing_says_so_and_why_in_every_format() {
    let scratch = Scratch::like("library");
    scratch.write("empty.ttl", "");
    scratch.write("other.ttl", format!("{PREFIXES}:a a :Other ."));
    scratch.write("untargeted.ttl", format!("{PREFIXES}:S a sh:NodeShape ; sh:class :C ."));
    scratch.write("named.ttl", format!("{PREFIXES}:S sh:targetNode :a ; sh:nodeKind sh:IRI ."));
    scratch.write("skipped.ttl", format!("{PREFIXES}:S sh:targetNode :a ; sh:pattern '(' ."));
    let cases = [
        ("-s named.ttl -d empty.ttl", "the data is empty"),
        ("-s skipped.ttl -d data.ttl --skip-unsupported", "no constraint"),
        ("-s shapes.ttl -d data.ttl --focus :typo", "the focus nodes that were named"),
        ("-s data.ttl -d shapes.ttl", "may be swapped"),
        ("-s empty.ttl -d data.ttl", "the shapes are empty"),
        ("-s untargeted.ttl -d data.ttl", "no shape has a target"),
        ("-s shapes.ttl -d empty.ttl", "the data is empty"),
        ("-s shapes.ttl -d other.ttl", "no target matches"),
    ];
    for (files, reason) in cases {
        let report = |flags: &str| scratch.run(&format!("validate {files} {flags}")).ends(0, &[]).stdout;
        for format in ["text", "html", "csv", "junit", "turtle", "sarif"] {
            let text = report(&format!("-f {format}"));
            let has_verdict = text.contains("Nothing was checked: ") && text.contains(reason);
            assert!(has_verdict && !text.contains("The data conforms"), "{files} as {format}: {text}");
        }
        let json: Value = serde_json::from_str(&report("-f json")).unwrap();
        assert!(json["summary"]["nothing_checked"].as_str().unwrap().contains(reason) && json["passed"] == true);
        report("-o report.xlsx");
        assert!(
            workbook(&scratch, "report.xlsx").worksheet_range("Summary").unwrap()[(0, 0)].to_string().contains(reason)
        );
    }
    assert_eq!(scratch.json_report("")["summary"]["nothing_checked"], Value::Null);
}

#[test]
fn the_gravest_come_first_and_then_the_most_frequent() {
    let shapes = ":Advice sh:targetClass :C ; sh:property [ sh:path :w ; sh:minCount 1 ; sh:severity sh:Warning ] .
        :Mixed sh:targetClass :C ; sh:property [ sh:path :i ; sh:minCount 1 ; sh:severity sh:Info ] , [ sh:path :u ; sh:minCount 1 ] .
        :Rare sh:targetClass :C ; sh:property [ sh:path :v ; sh:minCount 1 ] .";
    let text = Scratch::with(shapes, ":a a :C . :b a :C ; :v 1 . :c a :C ; :u 1 ; :v 1 .").ask("validate").stdout;
    let starts = |is_it: fn(&str) -> bool, words| {
        Vec::from_iter(
            text.lines().filter(|line| is_it(line)).map(|line| Vec::from_iter(line.split(' ').take(words)).join(" ")),
        )
    };
    assert_eq!(starts(|line| line.starts_with(':'), 1), [":Mixed:", ":Rare:", ":Advice:"]);
    assert_eq!(starts(|line| line.contains(" in :"), 2), ["Violation: :u", "Violation: :v", "Warning: :w", "Info: :i"]);
}

#[test]
fn a_literal_comes_with_a_triple_that_has_it() {
    let shapes = ":Code sh:targetObjectsOf :code ; sh:maxLength 2 .
        :Nested sh:targetNode :a ; sh:property [ sh:path :name ; sh:property [ sh:path :x ; sh:minCount 1 ] ] .";
    let scratch = Scratch::with(shapes, ":a :note 'long' ; :name 'Ann' . :b :code 'long' .");
    for engine in ["direct", "sparql"] {
        let text = scratch.ask(&format!("validate --engine {engine}")).stdout;
        assert!(
            text.contains(r#"where    :b :code "long" ."#) && text.contains(r#"where    :a :name "Ann" ."#),
            "{text}"
        );
    }
}

#[test]
fn a_result_has_the_file_and_the_line_of_its_triple() {
    let shapes = ":S sh:targetClass :C ; sh:property [ sh:path :n ; sh:datatype xsd:integer ] , [ sh:path :m ; sh:minCount 1 ] .";
    let scratch = Scratch::with(shapes, "");
    let [kind, ns] = ["<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>", "http://example.org/"];
    // Each is parsed in several pieces.
    let filler = String::from_iter((0..50_000).map(|i| format!("_:f{i} <{ns}other> \"filler\" .\r\n")));
    scratch.write("a.nt", format!("{filler}_:b {kind} <{ns}C> .\n# Comment\n_:b <{ns}n> \"x\" .\n{filler}"));
    scratch.write(
        "b.ttl",
        format!("PREFIX : <{ns}>\n{filler}[] a :C ;\n  :m 1 ;\n  :n 1 ,\n  'y' .\n{filler}:last a :C ."),
    );
    let report: Value =
        serde_json::from_str(&scratch.run("validate -s shapes.ttl -d a.nt b.ttl -f json").stdout).unwrap();
    let place =
        |result: &Value| format!("{}:{}", result["location"]["file"].as_str().unwrap(), result["location"]["line"]);
    let places = crate::support::sorted(items(&report["results"]).iter().map(place));
    assert_eq!(places, ["a.nt:50001", "a.nt:50003", "b.ttl:100006", "b.ttl:50005"]);

    scratch.write("graphs.trig", format!("PREFIX : <{ns}>\n:g1 {{ :a a :C ; :m 1 . }}\n:g2 {{ :a a :C . }}"));
    assert!(scratch.run("validate -s shapes.ttl -d graphs.trig --each-graph").stdout.contains(":g2) (graphs.trig:3)"));
    assert!(scratch.run("validate -s shapes.ttl -d data.ttl --add graphs.trig a.nt").stdout.contains("(a.nt:50003)"));
    let piped = scratch.pipe("validate -s shapes.ttl -d -", scratch.read("b.ttl").as_bytes()).ends(1, &[]).stdout;
    assert!(piped.contains(":last has no value for :m, at least 1 is needed\n"), "{piped}");
}

#[test]
fn the_line_is_that_of_the_value_in_any_style_and_on_any_path() {
    let on = |path: &str| format!(":S sh:targetNode :a ; sh:path {path} ; sh:nodeKind sh:IRI .");
    let cases = [
        (on(":v"), ":a :n 1\n ; :v 'bad' # HERE\n # A comment\n\n ; :w 'x'\n ."),
        (on("( :p :v )"), ":a :p [\n :n 1 ;\n :v 'bad' # HERE\n ] ."),
        (on("[ sh:alternativePath ( :u :v ) ]"), ":z :v 'bad' .\n:a :u :x .\n:a :v 'bad' . # HERE"),
        (":S sh:targetNode :a ; sh:path :u ; sh:equals :v .".into(), ":a :n 1 ;\n :v :x . # HERE"),
        (":S sh:targetObjectsOf :v ; sh:class :C .".into(), ":z :other :x .\n:a :v :x . # HERE"),
        (":S sh:targetObjectsOf :v ; sh:class :C .".into(), ":z :other 1 .\n:a :v 1 . # HERE"),
    ];
    for (shapes, data) in cases {
        let scratch = Scratch::with(&shapes, data);
        let line = scratch.read("data.ttl").lines().position(|line| line.ends_with("HERE")).unwrap() + 1;
        for flags in ["", "--fail-fast"] {
            assert_eq!(scratch.json_report(flags)["results"][0]["location"]["line"], line, "{data} {flags}");
        }
    }
    let scratch = Scratch::with(&on(":v"), ":a :n 1 .");
    scratch.write("more.ttl", format!("{PREFIXES}:a :v 'bad' ."));
    assert_eq!(scratch.json_report("--ontology more.ttl")["results"][0]["location"]["file"], "more.ttl");
    let piped = scratch.pipe("validate -s shapes.ttl -d data.ttl -", scratch.read("more.ttl").as_bytes());
    assert!(!piped.ends(1, &[]).stdout.contains("(data.ttl:"));
}

#[test]
fn things_have_the_names_that_the_data_and_the_shapes_give_them() {
    let shapes = ":S sh:targetClass :C ; rdfs:label 'People'@en , 'Personen'@de ;
        sh:property [ sh:path :p17 ; sh:class :Q5 ; sh:name 'Parent'@en ; rdfs:label 'Elternteil'@de ; sh:description 'One of\\n  two.'@en , 'Eins von zweien.'@de ] . :Q5 rdfs:label 'human'@en , 'Mensch'@de .";
    let scratch = Scratch::with(shapes, "@prefix who: <http://people.example/> . who:ann a :C ; :p17 who:rex .");
    let english = scratch.ask("validate").stdout;
    assert!(english.contains(":p17 (Parent) sh:class :Q5 in :S (People) (1 result)\n  One of two.\n"), "{english}");
    assert!(english.contains("who:ann has who:rex for :p17, which is not an instance of :Q5 (human)"), "{english}");
    for format in ["text", "html", "sarif"] {
        let german = scratch.ask(&format!("validate --language de -f {format}")).stdout;
        assert!(
            ["(Elternteil)", "(Personen)", "(Mensch)", "Eins von zweien.", "who:ann"]
                .iter()
                .all(|name| german.contains(name))
        );
    }
    let sentence = &scratch.json_report("")["results"][0]["sentence"];
    assert_eq!(sentence, "has <http://people.example/rex> for :p17, which is not an instance of :Q5");
}

#[test]
fn no_line_of_the_text_is_very_long() {
    let long = "x".repeat(4_000);
    let many = |each: &dyn Fn(usize) -> String| String::from_iter((0..400).map(each));
    let shapes = format!(
        ":S sh:targetNode :a ; sh:property [ sh:path [ sh:alternativePath ( {} ) ] ; sh:in ( :{long} ) ; sh:message '{long}' ; \
         sh:name '{long}' ; sh:description '{long}' ] . {}",
        many(&|i| format!(":property{i} ")),
        many(&|i| format!(":CleanShape{i} sh:targetNode :a ; sh:nodeKind sh:IRI ."))
    );
    let text =
        Scratch::with(&shapes, &format!(":a :property1 :y{long} .")).ask("validate --explain").ends(1, &[]).stdout;
    assert!(text.lines().all(|line| line.chars().count() <= 1_500) && text.contains(":property399"), "{text}");
}

#[test]
fn a_report_says_what_it_is_about() {
    let scratch = Scratch::like("library");
    let about = scratch.json_report("--graph default --fail-on violation --lenient")["about"].take();
    let digest = about["shapes_digest"].as_str().unwrap();
    let expected = json!({
        "time": "2023-11-14T22:13:20Z", "version": env!("CARGO_PKG_VERSION"), "source": ["data.ttl"], "graphs": ["default"],
        "shapes": ["shapes.ttl"], "shapes_digest": digest, "flags": ["--lenient", "--fail-on violation"],
    });
    assert_eq!(about, expected);
    for format in ["text", "html", "junit", "turtle", "sarif", "jsonl"] {
        let text = scratch.ask(&format!("validate -f {format}")).stdout;
        assert!(text.contains(digest) && text.contains("2023-11-14T22:13:20Z"), "{format}: {text}");
    }
    let shapes = scratch.read("shapes.ttl");
    for (edited, is_same) in
        [(format!("# A comment\n{shapes}"), true), (shapes.replacen("minCount 1", "minCount 2", 1), false)]
    {
        scratch.write("shapes.ttl", edited);
        assert_eq!(scratch.json_report("")["about"]["shapes_digest"] == digest, is_same);
    }
    scratch
        .shell("SOURCE_DATE_EPOCH=today $0 validate -s shapes.ttl -d data.ttl")
        .ends(2, &["SOURCE_DATE_EPOCH", "seconds"]);
}

#[test]
fn a_workbook_has_a_summary_and_filters_and_its_data_stays_text() {
    let scratch = hostile();
    scratch.ask("validate -o report.xlsx").ends(1, &["The data does not conform: 8 results", "report.xlsx"]);
    let mut book = workbook(&scratch, "report.xlsx");
    assert_eq!(book.sheet_names(), ["Summary", "Results"]);
    assert_eq!(
        book.worksheet_range("Summary").unwrap().rows().filter(|row| row[1] == Data::Float(1.0)).count(),
        HOSTILE.len()
    );
    let results = book.worksheet_range("Results").unwrap();
    assert!(results.cells().all(|(.., cell)| matches!(cell, Data::String(_) | Data::Empty)));
    assert!(book.worksheet_formula("Results").unwrap().is_empty());
    assert_eq!(
        (results.height(), &results[(0, 7)], &results[(1, 7)]),
        (HOSTILE.len() + 1, &"Message".into(), &"=1+1".into())
    );
    let mut archive = zip::ZipArchive::new(std::fs::File::open(scratch.0.path().join("report.xlsx")).unwrap()).unwrap();
    assert!(
        std::io::read_to_string(archive.by_name("xl/worksheets/sheet2.xml").unwrap())
            .unwrap()
            .contains("<autoFilter ref=\"A1:M9\"")
    );
}

#[test]
fn sarif_has_a_rule_a_level_and_a_line_for_each_result() {
    let scratch = Scratch::like("library");
    scratch.write("my data.ttl", scratch.read("data.ttl"));
    let log: Value =
        serde_json::from_str(&scratch.shell("$0 validate -s shapes.ttl -d \"$PWD/my data.ttl\" -f sarif").stdout)
            .unwrap();
    let [results, rules] = [&log["runs"][0]["results"], &log["runs"][0]["tool"]["driver"]["rules"]].map(items);
    assert_eq!(
        crate::support::sorted(results.iter().map(|result| result["level"].to_string())),
        ["\"error\"", "\"error\"", "\"warning\""]
    );
    assert!(results.iter().all(|result| rules.iter().any(|rule| rule["id"] == result["ruleId"])));
    let late =
        results.iter().find(|result| result["message"]["text"].as_str().unwrap().starts_with(":loan42")).unwrap();
    let line = scratch.read("data.ttl").lines().position(|line| line.contains("2026-03-09")).unwrap() + 1;
    let expected = json!({ "artifactLocation": { "uri": "my%20data.ttl" }, "region": { "startLine": line } });
    assert_eq!(late["locations"][0]["physicalLocation"], expected);
}

#[test]
fn an_extension_that_is_not_known_gets_a_warning() {
    let scratch = Scratch::like("library");
    scratch.ask("validate -o report.pdf").ends(1, &["warning: the extension of report.pdf is not known"]);
    scratch.ask("fragment -o part.nt.gz").ends(0, &["part.nt.gz is not known"]);
    scratch.ask("fragment -o part.xlsx").ends(2, &["RDF syntax"]);
    let said = scratch.ask("validate -o report.pdf -f json").stderr;
    assert_eq!(said, "The data does not conform: 3 results (2 violations, 1 warning). The report is in report.pdf.\n");
}

#[test]
fn failing_fast_ends_at_the_first_result_that_fails_the_run() {
    let shapes = ":S sh:targetClass :C ; sh:property [ sh:path :w ; sh:minCount 1 ; sh:severity sh:Warning ] , [ sh:path :v ; sh:minCount 1 ] .";
    let scratch = Scratch::with(shapes, ":a a :C . :b a :C . :c a :C .");
    let summary = scratch.json_report("--fail-fast --fail-on violation")["summary"].take();
    assert_eq!((&summary["by_severity"]["violation"], &summary["stopped_early"]), (&json!(1), &json!(true)));
    scratch.ask("validate --fail-fast -o cut.json").ends(1, &["at least 1 result"]);
    scratch.ask("validate --baseline cut.json").ends(2, &["without --fail-fast"]);
    assert!(!scratch.ask("validate --fail-fast -f junit").stdout.contains(":v sh:minCount"));
    scratch.ask("validate -o known.json").ends(1, &[]);
    assert_eq!(scratch.json_report("--fail-fast --baseline known.json")["summary"]["stopped_early"], false);
    scratch.write("data.ttl", format!("{PREFIXES}:A a :C . :a a :C . :b a :C . :c a :C ."));
    assert_eq!(scratch.json_report("--fail-fast --baseline known.json")["fixed"], json!([]));
}

#[test]
fn failing_fast_does_not_wait_for_the_rest_of_a_stores_answer() {
    let store = Mock::raw(|request, _| match request.is_preliminary() || !request.query.contains("?check") {
        true => Reply::Send(request.yes()),
        false => {
            let result = row(&[("check", cell("literal", "1")), ("focus", iri("a"))]);
            let mut start = ok(&format!(
                r#"{{"head":{{"vars":["check","focus","end"]}},"results":{{"bindings":[{result},{:9000}"#,
                ""
            ));
            start.truncate(start.len() - 100);
            Reply::Stall(start)
        }
    });
    let scratch = Scratch::with(":S sh:targetNode :a ; sh:property [ sh:path :p ; sh:minCount 1 ] .", "");
    let flags =
        format!("-s shapes.ttl -e {}?key=sesame-street --store fuseki --strategy store --timeout 60", store.url);
    let text = scratch.run(&format!("validate --fail-fast {flags}")).ends(1, &[]).stdout;
    assert!(text.contains(":a has no value") && text.contains(&store.url) && !text.contains("sesame"), "{text}");
}
