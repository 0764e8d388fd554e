//! The text report and the errors, as a user reads them. `just snapshots` writes them anew.

use insta::assert_snapshot;
use shapetrace::Selection;

use crate::support::command::{Run, Scratch};
use crate::support::mock::{Mock, Reply, cell, fault, iri, marker, ok, results};
use crate::support::reports::{NESTED_DATA, NESTED_SHAPES, explained};
use crate::support::{ENGINES, data, shape, shapes, whole};

#[test]
fn every_constraint_has_a_sentence() {
    let scratch = Scratch::like("reports");
    assert_snapshot!("plain", scratch.ask("validate").ends(1, &[]).stdout);
    assert_snapshot!("explained", scratch.ask("validate --explain --max-results 2").ends(1, &[]).stdout);
}

#[test]
fn a_baseline_and_a_threshold_are_stated() {
    let scratch = Scratch::like("library");
    scratch.ask("validate -o known.json").ends(1, &[]);
    scratch.write(
        "data.ttl",
        scratch.read("data.ttl").replace("2025-03-30", "2026-03-30").replace(":shelf :fictionK", ":shelf :lost"),
    );
    assert_snapshot!("baseline", scratch.ask("validate --baseline known.json --fail-on violation").ends(0, &[]).stdout);
}

#[test]
fn errors_say_where_why_and_what_to_do() {
    let scratch = Scratch::like("library");
    scratch.write("broken.ttl", "PREFIX : <http://example.org/>\n:a :b .\n");
    scratch.write(
        "pattern.ttl",
        "PREFIX sh: <http://www.w3.org/ns/shacl#>\n<urn:S> sh:targetNode 1 ; sh:pattern '(' ; sh:maxcount 1 .",
    );
    scratch.write("later.json", r#"{"version": 2}"#);
    scratch.ask("validate --max-results 0 -o cut.json").ends(1, &["left 3 of the 3 results out"]);
    scratch.ask("validate -o lines.jsonl").ends(1, &[]);
    let transcript = [
        "validate --shapes shapes.ttl --data broken.ttl",
        "validate --shapes shapes.ttl --data nowhere.ttl",
        "validate --shapes pattern.ttl --data data.ttl",
        "validate --shapes shapes.ttl --data data.ttl --shape :BokShape",
        "validate --shapes shapes.ttl --data data.ttl --format yaml",
        "validate --shapes shapes.ttl --data data.ttl --fail-on error",
        "validate --shapes shapes.ttl --data data.ttl --baseline nowhere.json",
        "validate --shapes shapes.ttl --data data.ttl --baseline data.ttl",
        "validate --shapes shapes.ttl --data data.ttl --baseline lines.jsonl",
        "validate --shapes shapes.ttl --data data.ttl --baseline later.json",
        "validate --shapes shapes.ttl --data data.ttl --baseline cut.json",
        "validate --shapes shapes.ttl --endpoint localhost:3030",
        "fragment --shapes shapes.ttl --data data.ttl -o part.html",
        "man validat",
    ]
    .map(|arguments| format!("$ shapetrace {arguments}\n{}", scratch.run(arguments).ends(2, &[]).stderr));
    assert_snapshot!("errors", transcript.join("\n"));
}

#[test]
fn a_message_is_in_the_users_language() {
    let shapes = ":S sh:targetNode :a ; sh:class :C ; sh:message 'Nein'@de , 'Nei'@de-CH , 'No'@en-GB , 'Non'@fr .";
    let scratch = Scratch::with(shapes, ":a :p 1 .");
    for (variables, flags, expected) in [
        ("LANG=C", "", "No"),
        ("LANG=de_DE.UTF-8", "", "Nein"),
        ("LANG=fr_FR LC_ALL=de_CH", "", "Nei"),
        ("LANG=de_DE LANGUAGE=es:fr", "", "Non"),
        ("LANG=de_DE", "--language ja,FR", "Non"),
        ("LANG=ja_JP", "", "No"),
    ] {
        let run = scratch.shell(&format!("{variables} \"$0\" validate --shapes shapes.ttl --data data.ttl {flags}"));
        assert!(run.stdout.contains(&format!("\n  {expected}\n")), "{variables} {flags}: {}", run.stdout);
    }
}

#[test]
fn the_threshold_decides_the_status_and_not_conformance() {
    for (severity, statuses) in
        [("sh:Info", [0, 0, 1]), ("sh:Warning", [0, 1, 1]), ("sh:Violation", [1, 1, 1]), (":Own", [1, 1, 1])]
    {
        let scratch =
            Scratch::with(&format!(":S sh:targetNode :a ; sh:class :C ; sh:severity {severity} ."), ":a :p 1 .");
        for (threshold, status) in ["--fail-on violation", "--fail-on warning", ""].into_iter().zip(statuses) {
            let report = scratch.ask(&format!("validate --format turtle {threshold}")).ends(status, &[]).stdout;
            assert!(report.contains("sh:conforms false"));
        }
    }
}

#[test]
fn the_engines_explain_alike() {
    let shapes = shapes(NESTED_SHAPES);
    let [direct, queries] =
        ENGINES.map(|engine| explained(&data(NESTED_DATA).with_engine(engine), &shapes, &Selection::default()));
    assert_eq!(direct.unwrap(), queries.unwrap());
}

#[test]
fn a_long_explanation_says_that_it_is_cut() {
    let shapes = shapes(
        ":Chain sh:property [ sh:path :next ; sh:minCount 1 ; sh:node :Chain ] . :Few sh:path :p ; sh:maxCount 1 .",
    );
    for (size, is_abridged) in [(5, false), (5_000, true)] {
        let source = data(&String::from_iter((0..size).map(|i| format!(":n{i} :next :n{} . :n0 :p {i} .", i + 1))));
        for name in ["Chain", "Few"] {
            let result =
                whole(source.explain(&shapes, &shape(name).focus(crate::support::ex("n0")))).unwrap().remove(0);
            assert_eq!((result.is_abridged(), result.evidence().len()), (is_abridged, size.min(100)), "{name}");
        }
    }
}

#[test]
fn the_ways_to_very_many_values_are_traced_as_far_as_they_are_short() {
    let shapes = shapes(":S sh:targetNode :n0 ; sh:path [ sh:oneOrMorePath :next ] ; sh:nodeKind sh:Literal .");
    let explain = |parent: fn(usize) -> usize| {
        let source = data(&String::from_iter((1..=3_000).map(|i| format!(":n{} :next :n{i} .", parent(i)))));
        whole(source.explain(&shapes, &Selection::default())).unwrap()
    };
    let (tree, chain) = (explain(|i| i / 2), explain(|i| i - 1));
    assert!(tree.len() == 3_000 && tree.iter().all(|result| !result.is_abridged() && !result.evidence().is_empty()));
    let untraced = Vec::from_iter(chain.iter().filter(|result| result.evidence().is_empty()));
    assert!(untraced.len() > 1_000 && untraced.iter().all(|result| result.is_abridged()));
}

/// A store with a fault at a blank node and one at an IRI, which answers any later query with `later`.
fn on_changing_store(later: Vec<u8>) -> Run {
    let mock = Mock::new(move |request| {
        let first = ok(&results(&[fault(1, cell("bnode", "b")), fault(1, iri("a")), marker()]));
        let is_first = !request.query.contains("?o") && !request.query.contains("?count");
        Reply::Send(if is_first { first } else { later.clone() })
    });
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:path :q ; sh:minCount 1 .", "");
    scratch.run(&format!("validate --explain --shapes shapes.ttl --endpoint {}", mock.url))
}

#[test]
fn results_survive_a_second_answer_that_is_cut_or_another() {
    for (later, reason) in
        [(results(&[]), "the answer stops after 0 rows"), (results(&[marker()]), "has the data changed?")]
    {
        let report = on_changing_store(ok(&later)).ends(1, &["its results are all there", reason]).stdout;
        assert!(report.contains(":S: focus nodes not counted, 2 results"), "{report}");
        assert_eq!(report.matches("has no value for :q").count(), 2);
    }
    let refused = crate::support::mock::response("401 Unauthorized", "", "");
    assert_eq!(on_changing_store(refused).ends(3, &["401"]).stdout, "");
}
