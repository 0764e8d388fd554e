//! `rules`

mod cases;
mod critical;
mod published;
mod report;
mod soundness;

use oxrdf::{Dataset, GraphNameRef, Triple};
use oxrdfio::RdfFormat;
use serde_json::Value;
use shapetrace::{Format, Input, RuleAnalysis, RuleOptions, Shapes, Source};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

use crate::support::{PREFIXES, n_triples, parse, turtle};

/// A rule is written `body => head`.
fn query(rule: &str) -> String {
    let (body, head) = rule.split_once("=>").unwrap();
    format!("{PREFIXES}CONSTRUCT {{ {head} }} WHERE {{ {body} }}")
}

const HIERARCHY: &str = ":D rdfs:subClassOf :C .";
/// Among the rules, this one is given as the ontology [`HIERARCHY`].
const SUBCLASS: &str = "?x a :D => ?x a :C # ontology\n";

/// Whether a rule is Turtle with `sh:rule`s, and not `body => head`.
fn is_document(rule: &str) -> bool {
    rule.contains("sh:rule")
}

/// The rules are called `0.rq`, `1.rq`, …
fn analyse(shapes: &Shapes, rules: &[impl AsRef<str>], is_closed: bool) -> (RuleAnalysis, Value) {
    let options = rules.iter().enumerate().fold(RuleOptions::default(), |options, (at, rule)| match rule.as_ref() {
        SUBCLASS => options.ontology(turtle("ontology.ttl", HIERARCHY)),
        rule if is_document(rule) => options.rules(turtle(&format!("{at}.ttl"), rule)),
        rule => options.rules(Input::bytes(format!("{at}.rq"), query(rule))),
    });
    let analysis = RuleAnalysis::new(shapes, &if is_closed { options.closed_world() } else { options }).unwrap();
    let json = serde_json::from_str(&analysis.report(Format::Json).unwrap()).unwrap();
    (analysis, json)
}

/// Those of all the constraints, in order.
fn verdicts_of(json: &Value) -> String {
    Vec::from_iter(items(&json["constraints"]).iter().map(|one| one["verdict"].as_str().unwrap())).join(" ")
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn texts(list: &Value) -> Vec<&str> {
    items(list).iter().map(|item| item.as_str().unwrap()).collect()
}

fn graph(lines: &Value) -> Vec<Triple> {
    parse(RdfFormat::NTriples, texts(lines).join("\n").as_bytes())
}

fn source(triples: &[Triple]) -> Source {
    Source::load([Input::bytes("data.nt", n_triples(triples))]).unwrap()
}

/// When a rule sees the triples of the others. That matters to a rule with a negation.
#[derive(Clone, Copy)]
enum Order {
    /// In the next round, as with `--inference rules`.
    Together,
    /// At once.
    InTurn,
}

/// The graph once a SPARQL engine has run the rules until nothing is new.
fn closure(triples: &[Triple], rules: &[impl AsRef<str>], order: Order) -> Vec<Triple> {
    let queries =
        Vec::from_iter(rules.iter().map(|rule| SparqlParser::new().parse_query(&query(rule.as_ref())).unwrap()));
    let mut dataset =
        Dataset::from_iter(triples.iter().map(|triple| triple.as_ref().in_graph(GraphNameRef::DefaultGraph)));
    let mut known = usize::MAX;
    while std::mem::replace(&mut known, dataset.len()) != dataset.len() {
        let mut new = Vec::new();
        for query in &queries {
            let Ok(QueryResults::Graph(found)) = QueryEvaluator::new().prepare(query).execute(&dataset) else {
                panic!("{query}")
            };
            new.extend(found.map(|triple| triple.unwrap().in_graph(GraphNameRef::DefaultGraph)));
            if let Order::InTurn = order {
                dataset.extend(new.drain(..));
            }
        }
        dataset.extend(new);
    }
    dataset.iter().map(|quad| quad.into_owned().into()).collect()
}
