//! Reports for programs: each is read back with a parser of its format.

use oxrdf::Term;
use oxrdfio::RdfFormat;
use quick_xml::events::Event;
use serde_json::{Value, json};

use crate::support::command::Scratch;
use crate::support::mock::{Mock, fault, iri, ok, results};
use crate::support::parse;
use crate::support::reports::{HOSTILE, hostile, items};

const FORMATS: [&str; 6] = ["text", "json", "jsonl", "csv", "junit", "html"];

fn report(scratch: &Scratch, flags: &str) -> String {
    scratch.ask(&format!("validate {flags}")).ends(1, &[]).stdout
}

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn rows(text: &str) -> Vec<Vec<String>> {
    csv::Reader::from_reader(text.as_bytes())
        .records()
        .map(|row| row.unwrap().iter().map(String::from).collect())
        .collect()
}

/// Each element as its name with its attributes, and each text.
#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
fn elements(text: &str) -> Vec<String> {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut found = Vec::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(element) | Event::Empty(element) => {
                let values =
                    element.attributes().map(|attribute| attribute.unwrap().unescape_value().unwrap().into_owned());
                found.push(format!(
                    "{}: {}",
                    String::from_utf8_lossy(element.name().0),
                    Vec::from_iter(values).join("|")
                ));
            }
            Event::Text(text) => found.push(text.unescape().unwrap().into_owned()),
            Event::Eof => return found,
            _ => {}
        }
    }
}

/// The fields are a promise: this may gain some, and may lose none.
#[test]
fn json_has_the_documented_fields() {
    let scratch = Scratch::with(
        ":S sh:targetClass :C ; sh:property [ sh:path :p ; sh:node [ sh:datatype xsd:integer ] ; sh:message 'No.' ] .",
        ":a :has _:b . _:b a :C ; :p 'one'@en . :gone a :C ; :p 1.5 .",
    );
    scratch.ask("validate -o known.json").ends(1, &[]);
    scratch.write("data.ttl", scratch.read("data.ttl").replace("1.5", "1"));
    let [whole, lines] = ["json", "jsonl"].map(|format| {
        scratch.ask(&format!("validate --explain --baseline known.json --format {format}")).ends(0, &[]).stdout
    });
    let mut whole = parsed(&whole);
    insta::assert_snapshot!("json", serde_json::to_string_pretty(&whole).unwrap());

    let manual = std::fs::read_to_string(crate::support::project("docs/reports.md")).unwrap();
    let mut pending = vec![&whole];
    while let Some(value) = pending.pop() {
        for (field, inner) in value.as_object().into_iter().flatten() {
            assert!(manual.contains(&format!("`{field}`")), "{field} is not documented");
            pending.push(inner);
        }
        pending.extend(items(value));
    }

    let [mut result, mut fixed] =
        ["results", "fixed"].map(|list| whole.as_object_mut().unwrap().remove(list).unwrap()[0].take());
    (result["type"], fixed["type"], whole["type"]) = ("result".into(), "fixed".into(), "summary".into());
    assert_eq!(Vec::from_iter(lines.lines().map(parsed)), [result, fixed, whole]);
}

#[test]
fn a_limit_cuts_each_constraint_and_no_total() {
    let data: String = (0..10).map(|i| format!(":n{i} a :C .")).collect();
    let scratch = Scratch::with(
        ":S sh:targetClass :C ; sh:class :D ; sh:nodeKind sh:Literal . :T sh:targetNode :a ; sh:class :D .",
        &data,
    );
    let cut = |format: &str| report(&scratch, &format!("--max-results 2 --format {format}"));
    let json = parsed(&cut("json"));
    assert_eq!(
        (items(&json["results"]).len(), &json["summary"]["results"], &json["summary"]["omitted"]),
        (5, &json!(21), &json!(16))
    );
    assert_eq!(cut("jsonl").lines().count(), 6);
    let table = rows(&cut("csv"));
    assert_eq!((table.len(), table[6][6].as_str()), (7, "left out by --max-results: 8 of 10 results"));
    assert_eq!(cut("junit").matches("and 8 more").count(), 2);
    assert!(cut("text").contains("Not shown: 16 results") && cut("html").contains("Not listed: 16 results"));
    assert!(cut("turtle").contains("16 of 21 results") && cut("ntriples").matches("#focusNode>").count() == 5);
    assert!(report(&scratch, "--max-results 0 --format turtle").contains("sh:conforms false"));
}

#[test]
fn junit_fails_the_constraints_that_fail_the_run() {
    let found = elements(&report(&Scratch::like("library"), "--format junit --fail-on violation"));
    let of = |name: &str| Vec::from_iter(found.iter().filter_map(|element| element.strip_prefix(name)));
    assert_eq!(of("testsuites: "), ["shapetrace|13|2|0|0"]);
    assert_eq!(of("testsuite: ")[1..], [":BookShape|7|1|0|0", ":LoanShape|6|1|0|0"]);
    assert_eq!((of("testcase: ").len(), of("failure: ")), (13, vec!["violation|1 result"; 2]));
    assert!(found.iter().any(|text| text.starts_with(":walden lacks the value :building")));
}

#[test]
fn rdf_has_details_and_evidence_only_on_request() {
    let scratch = Scratch::with(
        ":S sh:targetNode :a ; sh:path :p ; sh:node [ sh:or ( [ sh:class :C ] [ sh:class :D ] ) ] .",
        ":a :p :b . :b a :E .",
    );
    for (flags, expected) in [("", [1, 0, 0]), ("--explain", [1, 3, 2])] {
        let triples = parse(RdfFormat::Turtle, report(&scratch, &format!("--format turtle {flags}")).as_bytes());
        let count = |name: &str| triples.iter().filter(|triple| triple.predicate.as_str().ends_with(name)).count();
        assert_eq!(["#result", "#detail", "#subject"].map(count), expected);
        assert!(triples.iter().all(|triple| Term::from(triple.subject.clone()).is_blank_node()));
    }
}

#[test]
fn data_stays_text_in_every_format() {
    let scratch = hostile();
    let reports = FORMATS.map(|format| report(&scratch, &format!("--explain --max-results 99 --format {format}")));
    for (format, text) in FORMATS.iter().zip(&reports) {
        let steers = |c: char| c.is_control() && c != '\n' || ['\u{202E}', '\u{2028}', '\u{FFFF}'].contains(&c);
        assert!(!text.contains(steers), "{format}: {text:?}");
    }
    let [text, json, _, csv, junit, html] = &reports;
    assert!(!text.contains("\nThe data conforms."));
    let json = parsed(json);
    for wanted in HOSTILE {
        assert!(
            items(&json["results"])
                .iter()
                .any(|result| result["value"]["value"] == wanted && result["message"] == wanted)
        );
    }
    let table = rows(csv);
    assert_eq!(table.len(), HOSTILE.len());
    assert!(table.iter().flatten().all(|cell| !cell.trim_start().starts_with(['=', '+', '-', '@'])), "{table:?}");
    assert!(table.iter().any(|row| row[7] == "'=1+1"));
    // A spreadsheet may be set to split at semicolons.
    assert!(csv.split(';').all(|cell| !cell.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@'])), "{csv}");
    let found = elements(junit);
    assert!(
        found.iter().any(|text| text.contains("]]></failure>")) && !found.iter().any(|name| name.starts_with("img: "))
    );
    assert_eq!((html.matches("<script").count(), html.matches("<img").count()), (2, 0));
}

#[test]
fn rdf_escapes_what_a_terminal_would_obey() {
    let (text, scratch) =
        ("é\u{1B}[2J\u{9B}1m\u{A0}", Scratch::with(":S sh:targetNode :a ; sh:path :p ; sh:minCount 1 .", ""));
    let json_ld = RdfFormat::JsonLd { profile: oxrdfio::JsonLdProfileSet::empty() };
    for format in [RdfFormat::NTriples, RdfFormat::Turtle, RdfFormat::RdfXml, json_ld] {
        // XML cannot hold an escape character at all.
        let literal =
            oxrdf::Literal::from(if format == RdfFormat::RdfXml { text.replace('\u{1B}', "") } else { text.into() });
        scratch.write("data.ttl", format!("<http://example.org/a> <http://example.org/p> {literal} ."));
        let written = scratch.ask(&format!("fragment --format {}", format.file_extension())).ends(0, &[]).stdout;
        assert!(!written.contains(['\u{1B}', '\u{9B}']), "{written:?}");
        assert_eq!(parse(format, written.as_bytes())[0].object, literal.into());
    }
}

#[test]
fn every_format_lists_what_was_not_checked() {
    let scratch = Scratch::with(":S sh:targetNode :a ; sh:js [] .", ":a :p 1 .");
    for format in FORMATS {
        let report = scratch.ask(&format!("validate --skip-unsupported --format {format}")).ends(0, &[]).stdout;
        assert!(report.contains("JavaScript constraints are not supported"), "{format}");
    }
}

#[test]
fn a_report_that_is_cut_short_has_no_verdict() {
    let rows: Vec<_> = (0..20).map(|i| fault(1, iri(&format!("n{i}")))).collect();
    let (mock, scratch) =
        (Mock::sending(ok(&results(&rows))), Scratch::with(":S sh:targetClass :C ; sh:path :p ; sh:minCount 1 .", ""));
    for format in FORMATS {
        let run = scratch.run(&format!("validate --shapes shapes.ttl --endpoint {} --format {format}", mock.url));
        let text = run.ends(3, &["before its end"]).stdout;
        assert!(
            !text.contains("conform") && !text.contains("summary\"") && !text.contains("testsuite"),
            "{format}: {text}"
        );
        assert!(serde_json::from_str::<Value>(&text).is_err());
    }
}

#[test]
fn no_two_junit_tests_have_one_name() {
    let query = "[ sh:select 'SELECT $this { $this :p 1 }' ]";
    let shape = format!(
        "[] sh:targetClass :C ; sh:sparql {query} , {query} ;
           sh:property [ sh:path :p ; sh:or ( [ sh:class :D ] ) ] , [ sh:path :p ; sh:or ( [ sh:class :E ] ) ] ."
    );
    let report = Scratch::with(&shape.repeat(2), ":a a :C ; :p 1 .").ask("validate --format junit").ends(1, &[]).stdout;
    let cases = Vec::from_iter(report.lines().filter(|line| line.contains("<testcase ")));
    assert_eq!((cases.len(), std::collections::HashSet::<_>::from_iter(&cases).len()), (8, 8), "{report}");
}
