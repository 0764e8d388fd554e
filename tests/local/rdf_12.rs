//! Triple terms and base directions.

use serde_json::json;
use shapetrace::{ErrorKind, Input, Report, Selection, Source};

use crate::input::{content, saved_forms};
use crate::support::command::Scratch;
use crate::support::reports::{self, items};
use crate::support::{ENGINES, PREFIXES, canonical, data, project, shapes, triples, validate};

const TURTLE: &str = "VERSION \"1.2\"\nPREFIX : <http://example.org/>
:a :p 'é'@ar--rtl ~ :r {| :by :b |} .\n:a :q <<( _:x :p :b )>> .\n_:x :p :b .\n";
const N_QUADS: &str = "VERSION \"1.2\"
<http://example.org/a> <http://example.org/p> \"é\"@ar--rtl <http://example.org/g> .
<http://example.org/r> <http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies> \
  <<( <http://example.org/a> <http://example.org/p> \"é\"@ar--rtl )>> .
<http://example.org/r> <http://example.org/by> <http://example.org/b> .
<http://example.org/a> <http://example.org/q> <<( _:1 <http://example.org/p> <http://example.org/b> )>> .
_:1 <http://example.org/p> <http://example.org/b> .\n";
const RDF_XML: &str = "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='http://example.org/'
    xmlns:its='http://www.w3.org/2005/11/its' rdf:version='1.2' xml:base='http://example.org/'>
  <rdf:Description rdf:about='a' xml:lang='ar' its:dir='rtl'>
    <p rdf:annotation='r'>é</p>
    <q rdf:parseType='Triple'><rdf:Description rdf:nodeID='x'><p rdf:resource='b'/></rdf:Description></q>
  </rdf:Description>
  <rdf:Description rdf:about='r'><by rdf:resource='b'/></rdf:Description>
  <rdf:Description rdf:nodeID='x'><p rdf:resource='b'/></rdf:Description>
</rdf:RDF>\n";

#[test]
fn every_syntax_that_has_them_is_read_however_it_is_saved_or_named() {
    let expected = canonical(&triples(TURTLE));
    for (own, text) in [("d.ttl", TURTLE), ("d.nq", N_QUADS), ("d.rdf", RDF_XML)] {
        for (form, bytes) in saved_forms(text) {
            for name in [own, "d", "d.nt", "d.json"] {
                let source =
                    Source::load([Input::bytes(name, &bytes)]).unwrap_or_else(|error| panic!("{own}, {form}: {error}"));
                assert_eq!(content(&source), expected, "{own}, {form}, as {name}");
            }
        }
    }
    let json = r#"{"@id": "a:s", "a:p": {"@value": "é", "@language": "AR", "@direction": "rtl"}}"#;
    assert_eq!(
        Vec::from_iter(content(&Source::load([Input::bytes("d", json)]).unwrap())),
        ["<a:s> <a:p> \"é\"@ar--rtl"]
    );
}

#[test]
fn lines_of_rdf_star_are_read_as_turtle_would_be() {
    let long = "x".repeat(1_100_000);
    let text = format!(
        "<< _:s <a:p> \"o\"@en-gb >> <a:by> <a:x> <a:g> .\n<a:y> <a:says> <<_:s <a:p> << _:s <a:p> <a:o> >>>>. # again
         << _:s <a:p> \"{long}\" >> <a:p> \"{long}\" .\n"
    );
    let expected = canonical(&triples(&text.replace("<a:g>", "")));
    for (name, text) in [("d.nq", &text), ("d", &text), ("d.nt", &text.replace("<a:g>", ""))] {
        assert!(content(&Source::load([Input::bytes(name, text)]).unwrap()) == expected, "{name}");
    }
    for broken in
        ["<< _:s <a:p> >> <a:p> <a:o> .", "<< _:s <a:p> _:o >> <a:p> <a:o> . <a:s>", "<< _:s <a:p> _:o >> <a:p> <a:o>"]
    {
        let error = Source::load([Input::bytes("d.nq", format!("{text}{broken}\n"))]).unwrap_err();
        assert!(error.to_string().starts_with("d.nq:4:"), "{error}");
    }
}

#[test]
fn blank_nodes_in_triple_terms_of_different_files_stay_apart() {
    let files = [0, 1].map(|_| Input::bytes("d.ttl", "<a:s> <a:p> <<( _:b <a:p> 1 )>> ."));
    assert_eq!(content(&Source::load(files).unwrap()).len(), 2);
}

#[test]
fn nesting_is_bounded() {
    let nested = |depth| {
        "<a:s> <a:p> ".to_owned() + &"<<( <a:s> <a:p> ".repeat(depth) + "<a:o>" + &" )>>".repeat(depth) + " .\n"
    };
    for name in ["d.nt", "d.ttl"] {
        assert_eq!(content(&Source::load([Input::bytes(name, nested(20))]).unwrap()).len(), 1);
        for depth in [21, 100_000] {
            assert_eq!(Source::load([Input::bytes(name, nested(depth))]).unwrap_err().kind(), ErrorKind::Limit);
        }
    }
}

#[test]
fn constraints_tell_the_new_terms_from_the_old() {
    let data = data(":a :p 'x'@en--ltr , 'x'@en--rtl , 'x'@en , <<( :a :p 1 )>> , <<( :a :p 01 )>> .");
    for (constraint, results) in [
        ("sh:maxCount 4", 1),
        ("sh:maxCount 5", 0),
        ("sh:datatype rdf:dirLangString", 3),
        ("sh:datatype rdf:langString", 4),
        ("sh:languageIn ( 'en' )", 2),
        ("sh:uniqueLang true", 1),
        ("sh:in ( 'x'@en--ltr <<( :a :p 1 )>> )", 3),
        ("sh:minLength 0", 2),
        ("sh:pattern ''", 2),
        ("sh:or ( [ sh:nodeKind sh:BlankNodeOrIRI ] [ sh:nodeKind sh:Literal ] )", 2),
        ("sh:sparql [ sh:select 'SELECT $this ?value { $this $PATH ?value FILTER(isTRIPLE(?value)) }' ]", 2),
        ("sh:sparql [ sh:select 'SELECT $this ?value { $this $PATH <<( $this ?any ?value )>> }' ]", 2),
        ("sh:sparql [ sh:select 'SELECT $this { $this $PATH ?x FILTER(LANGDIR(?x) = \"rtl\") }' ]", 1),
    ] {
        let shapes = shapes(&format!(":S sh:targetNode :a , :b ; sh:path :p ; {constraint} ."));
        for engine in ENGINES {
            assert_eq!(validate(&shapes, &data.clone().with_engine(engine)).len(), results, "{constraint}, {engine:?}");
        }
    }
}

#[test]
fn json_has_them_as_sparql_results_do() {
    let shapes = shapes(":S sh:targetObjectsOf :p ; sh:nodeKind sh:IRI .");
    let source = data(":a :p <<( <a:s> <a:p> 'x'@en--ltr )>> .");
    let report = reports::json(Report::new(), &source, &shapes, &Selection::default()).unwrap();
    let object = json!({ "type": "literal", "value": "x", "xml:lang": "en", "its:dir": "ltr" });
    let [subject, predicate] = ["a:s", "a:p"].map(|iri| json!({ "type": "uri", "value": iri }));
    let value = json!({ "subject": subject, "predicate": predicate, "object": object });
    assert_eq!(report["results"][0]["focus"], json!({ "type": "triple", "value": value }));
}

/// Stores used to give a literal without its direction, and baselines have the ids of those results.
#[test]
fn a_direction_does_not_change_an_id() {
    let shapes = shapes(":S sh:targetObjectsOf :p ; sh:nodeKind sh:IRI .");
    let report =
        reports::json(Report::new(), &data(":a :p 'x'@en , 'x'@en--ltr ."), &shapes, &Selection::default()).unwrap();
    let [first, second] = items(&report["results"]) else { panic!("{report}") };
    assert!(first["id"].is_string() && first["id"] == second["id"]);
}

#[test]
fn every_report_and_a_baseline_hold_them() {
    let scratch = Scratch::like("untidy");
    for format in ["text", "json", "jsonl", "csv", "junit", "html", "turtle", "ntriples", "trig", "nquads", "rdfxml"] {
        let report = scratch.ask(&format!("validate --explain --format {format}")).ends(1, &[]).stdout;
        assert!(report.contains("cites") && report.contains("rtl") && report.contains("en_us"), "{format}: {report}");
    }
    scratch.ask("validate --format jsonld").ends(2, &["JSON-LD cannot hold a triple term"]);
    std::fs::copy(project("fixtures/untidy/baseline-v1.json"), scratch.0.path().join("known.json")).unwrap();
    assert!(scratch.ask("validate --baseline known.json").ends(0, &[]).stdout.contains("0 new, 9 known, 0 fixed."));
    scratch.write("data.ttl", format!("{PREFIXES}:a a :File ."));
    let report = scratch.ask("validate --baseline known.json").ends(0, &[]).stdout;
    assert!(report.contains("was: <<( :note :cites <<( :a :p \"x\"@en--ltr )>> )>>"), "{report}");
}
