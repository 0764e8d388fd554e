//! The graphs of N-Quads and TriG.

use proptest::collection::vec;
use serde_json::json;
use shapetrace::{ErrorKind, Selection, Source};

use crate::support::command::Scratch;
use crate::support::graphs::{agrees_on_each_graph, spread};
use crate::support::random::{LITERALS, check, examples};
use crate::support::reports::items;
use crate::support::{ENGINES, PREFIXES, data, shapes, turtle, whole};

const SHAPES: &str = ":S sh:targetClass :C ; sh:path :p ; sh:minCount 1 ; sh:maxCount 1 .";
const DATA: &str = ":x a :C . :g { :a a :C ; :p 1 } :h { :a a :C ; :p 2 . :b a :C } :i { :b a :C }";

#[test]
fn the_graphs_that_are_named_are_the_data() {
    let scratch = Scratch::with(SHAPES, DATA);
    for (flags, results) in [
        ("", 3),
        ("--graph :g", 0),
        ("--graph :g --graph :h", 2),
        ("--graph default", 1),
        ("--graph default --graph :i", 2),
    ] {
        assert_eq!(scratch.json_report(flags)["summary"]["results"], results, "{flags}");
    }
    assert_eq!(scratch.ask("fragment --graph :g").ends(0, &[]).stdout.lines().count(), 2);
    scratch.ask("validate --graph :g --graph :typo").ends(0, &["THE GRAPH <http://example.org/typo> IS EMPTY"]);
}

#[test]
fn each_graph_is_validated_as_if_it_were_the_only_one() {
    check(100, (examples(LITERALS, true), vec(0..4_usize, 32)), |(example, places)| {
        let graphs = spread(&example.data, &places);
        let text = String::from_iter(graphs.iter().map(|(name, triples)| format!(":{name} {{ {triples} }}\n")));
        let source = Source::documents([turtle("data.trig", &text)]);
        ENGINES
            .iter()
            .try_for_each(|engine| agrees_on_each_graph(&example.shapes, &graphs, source.clone().with_engine(*engine)))
    });
}

#[test]
fn every_format_says_which_graph_a_result_is_in() {
    let scratch = Scratch::with(SHAPES, DATA);
    let run = scratch.ask("validate --each-graph").ends(1, &["the default graph has triples"]);
    assert!(
        run.stdout.contains("3 graphs, of which 2 with results") && run.stdout.contains(":S: 4 focus nodes"),
        "{}",
        run.stdout
    );
    for format in ["text", "junit", "html", "json", "jsonl", "csv", "turtle", "ntriples"] {
        let text = scratch.ask(&format!("validate --each-graph --format {format}")).stdout;
        let has = |name: &str| {
            [format!("graph :{name})"), format!("example.org/{name}"), format!("#dataGraph> :{name}")]
                .iter()
                .any(|form| text.contains(form))
        };
        assert!(has("h") && has("i") && !has("g"), "{format}: {text}");
    }
    let some = scratch.json_report("--each-graph --graph default --graph :i");
    let graphs = Vec::from_iter(items(&some["results"]).iter().map(|result| result["graph"].clone()));
    assert_eq!(graphs, [json!({ "type": "default" }), json!({ "type": "uri", "value": "http://example.org/i" })]);
    assert_eq!(some["summary"]["graphs"], json!({ "validated": 2, "with_results": 2 }));
    assert!(scratch.json_report("")["results"][0].get("graph").is_none());
}

#[test]
fn a_baseline_tells_the_graphs_apart() {
    let scratch = Scratch::with(SHAPES, DATA);
    scratch.ask("validate --each-graph -o known.json").ends(1, &[]);
    let against =
        |flags: &str| scratch.json_report(&format!("--baseline known.json {flags}"))["summary"]["baseline"].clone();
    assert_eq!(against("--each-graph --graph :i"), json!({ "new": 0, "known": 1, "fixed": 0, "unchecked": 1 }));
    assert_eq!(against("--graph :i"), json!({ "new": 1, "known": 0, "fixed": 0, "unchecked": 2 }));
    scratch.write("data.ttl", format!("{PREFIXES}:g {{ :b a :C }} :h {{ :b a :C ; :p 1 }} :i {{ :b a :C }}"));
    assert_eq!(against("--each-graph"), json!({ "new": 1, "known": 1, "fixed": 1, "unchecked": 0 }));
}

#[test]
fn a_job_takes_graphs() {
    let scratch = Scratch::with(SHAPES, DATA);
    let job = |name: &str, keys: &str| {
        format!(
            "[[jobs]]\nname = '{name}'\ncommand = 'validate'\nshapes = ['shapes.ttl']\ndata = ['data.ttl']\n{keys}\n"
        )
    };
    scratch.write(
        "jobs.toml",
        ["version = 1\n".into(), job("a", "graphs = ['default']"), job("b", "each_graph = true")].concat(),
    );
    let stdout = scratch.run("run jobs.toml").ends(1, &[]).stdout;
    assert!(stdout.contains("a: FAILED, 1 result") && stdout.contains("b: FAILED, 2 results"), "{stdout}");
}

#[test]
fn what_cannot_take_each_graph_says_so() {
    let scratch = Scratch::with(SHAPES, ":a a :C .");
    scratch.ask("fragment --each-graph").ends(2, &["only a validation"]);
    scratch.ask("validate --each-graph").ends(0, &["NOTHING WAS CHECKED: the data has no named graph"]);
    scratch.ask("validate --each-graph --strict").ends(2, &["NOTHING WAS CHECKED"]);
    let outcome = whole(data(DATA).each_graph().validate(&shapes(SHAPES), &Selection::default()));
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Usage);
}
