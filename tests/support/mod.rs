//! What the test binaries share.

// Each binary uses a part of this.
#![allow(dead_code)]

pub(crate) mod additions;
pub(crate) mod agreement;
pub(crate) mod cases;
pub(crate) mod changes;
pub(crate) mod command;
pub(crate) mod dialects;
pub(crate) mod equivalents;
pub(crate) mod graphs;
pub(crate) mod hierarchy;
pub(crate) mod inference;
pub(crate) mod injection;
pub(crate) mod manual;
pub(crate) mod mock;
pub(crate) mod random;
pub(crate) mod reports;
pub(crate) mod schemas;
pub(crate) mod selects;
pub(crate) mod sql;
pub(crate) mod tyrol;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use oxrdf::graph::CanonicalizationAlgorithm;
use oxrdf::{Graph, Term, Triple};
use oxrdfio::{RdfFormat, RdfParser};
use shapetrace::{
    Answer, Engine, Input, LoadOptions, Result, Selection, ShaclVersion, Shapes, Source, ValidationResult,
};

pub(crate) const PREFIXES: &str = "PREFIX : <http://example.org/>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX sh: <http://www.w3.org/ns/shacl#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
";

pub(crate) const ENGINES: [Engine; 2] = [Engine::Direct, Engine::Sparql];

pub(crate) fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Says something that the test runner does not hide.
pub(crate) fn announce(message: &str) {
    std::io::stderr().write_all(format!("{message}\n").as_bytes()).unwrap();
}

/// A folder of the outside test sets, which are not part of the project.
pub(crate) fn outside(path: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("SHAPETRACE_SUITES").map_or_else(|| project("../shared"), PathBuf::from).join(path);
    if !folder.exists() {
        assert!(std::env::var_os("SHAPETRACE_SUITES").is_none(), "{} is missing", folder.display());
        announce(&format!("NOT RUN: the outside test set {path} is absent; set SHAPETRACE_SUITES to its parent"));
    }
    folder.canonicalize().ok()
}

pub(crate) fn turtle(name: &str, text: &str) -> Input {
    Input::bytes(name, format!("{PREFIXES}{text}"))
}

/// Shapes that have this are read as SHACL 1.2. It also gives `sh:ByTypes` some classes to go by.
pub(crate) const AS_1_2: &str = "
:C a rdfs:Class ; sh:property [ sh:path :p ] . :D a rdfs:Class ; rdfs:subClassOf :C ; sh:property [ sh:path :q ] .
";

/// Shapes that have this are read leniently.
pub(crate) const LENIENT: &str = "\n# lenient\n";

pub(crate) fn shapes(text: &str) -> Shapes {
    shapes_with(text, LoadOptions::default())
}

pub(crate) fn shapes_with(text: &str, options: LoadOptions) -> Shapes {
    let version = if text.contains(AS_1_2) { ShaclVersion::V1_2 } else { ShaclVersion::V1_0 };
    let options = options.shacl(version);
    let options = if text.contains(LENIENT) { options.lenient() } else { options };
    Shapes::load_with([turtle("shapes.ttl", text)], &options).unwrap()
}

pub(crate) fn data(text: &str) -> Source {
    Source::load([turtle("data.ttl", text)]).unwrap()
}

pub(crate) fn ex(name: &str) -> oxrdf::NamedNode {
    oxrdf::NamedNode::new(format!("http://example.org/{name}")).unwrap()
}

pub(crate) fn shape(name: &str) -> Selection {
    Selection::default().shape(ex(name))
}

pub(crate) fn whole<T>(answer: Result<Answer<T>>) -> Result<Vec<T>> {
    answer?.collect()
}

pub(crate) fn parse(format: RdfFormat, text: &[u8]) -> Vec<Triple> {
    RdfParser::from_format(format).for_slice(text).map(|quad| quad.unwrap().into()).collect()
}

/// The same for a text that may have dirty terms.
pub(crate) fn parse_leniently(format: RdfFormat, text: &[u8]) -> Vec<Triple> {
    RdfParser::from_format(format).lenient().for_slice(text).map(|quad| quad.unwrap().into()).collect()
}

pub(crate) fn triples(text: &str) -> Vec<Triple> {
    parse_leniently(RdfFormat::Turtle, format!("{PREFIXES}{text}").as_bytes())
}

pub(crate) fn n_triples<'a>(triples: impl IntoIterator<Item = &'a Triple>) -> String {
    let line = |Triple { subject, predicate, object }: &Triple| {
        let terms = [subject.as_ref().into(), predicate.as_ref().into(), object.as_ref()];
        terms.map(shapetrace::n_triples).join(" ") + " .\n"
    };
    triples.into_iter().map(line).collect()
}

/// The triples in a form that is equal for equal graphs, whatever their blank nodes are called.
pub(crate) fn canonical(triples: &[Triple]) -> BTreeSet<String> {
    let mut graph = Graph::from_iter(triples);
    assert_eq!(graph.len(), triples.len(), "a triple came twice in:\n{}", n_triples(triples));
    graph.canonicalize(CanonicalizationAlgorithm::Unstable);
    graph.iter().map(|triple| short(&triple.to_string())).collect()
}

fn short(text: &str) -> String {
    let namespaces = ["example.org/", "www.w3.org/ns/shacl#", "www.w3.org/2001/XMLSchema#"];
    namespaces.iter().fold(text.to_owned(), |text, namespace| text.replace(&format!("http://{namespace}"), ""))
}

/// A term, with any blank node the same as any other.
pub(crate) fn anonymous(term: &Term) -> String {
    let text = short(&term.to_string());
    if term.is_literal() {
        return text;
    }
    Vec::from_iter(text.split(' ').map(|word| if word.starts_with("_:") { "[]" } else { word })).join(" ")
}

pub(crate) fn sorted(lines: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut lines = Vec::from_iter(lines);
    lines.sort();
    lines
}

/// Each result as "focus component path value".
pub(crate) fn brief(results: &[ValidationResult]) -> Vec<String> {
    sorted(results.iter().map(|result| {
        let component = short(result.component().as_str()).replace("ConstraintComponent", "");
        let details = [result.path().map(|path| short(&path.to_string())), result.value().map(anonymous)];
        [anonymous(result.focus()), component]
            .into_iter()
            .chain(details.into_iter().flatten())
            .collect::<Vec<_>>()
            .join(" ")
    }))
}

pub(crate) fn validate(shapes: &Shapes, source: &Source) -> Vec<String> {
    brief(&whole(source.validate(shapes, &Selection::default())).unwrap())
}

#[track_caller]
pub(crate) fn assert_none(faults: impl IntoIterator<Item = String>) {
    let faults = Vec::from_iter(faults);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
