//! `rules`

mod cases;
mod critical;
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

/// The rules are called `0.rq`, `1.rq`, …
fn analyse(shapes: &Shapes, rules: &[impl AsRef<str>], is_closed: bool) -> (RuleAnalysis, Value) {
    let options = rules.iter().enumerate().fold(RuleOptions::default(), |options, (at, rule)| match rule.as_ref() {
        SUBCLASS => options.ontology(turtle("ontology.ttl", HIERARCHY)),
        rule => options.rules(Input::bytes(format!("{at}.rq"), query(rule))),
    });
    let analysis = RuleAnalysis::new(shapes, &if is_closed { options.closed_world() } else { options }).unwrap();
    let json = serde_json::from_str(&analysis.report(Format::Json).unwrap()).unwrap();
    (analysis, json)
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

/// The graph once a SPARQL engine has run the rules until nothing is new.
fn closure(triples: &[Triple], rules: &[impl AsRef<str>]) -> Vec<Triple> {
    let queries =
        Vec::from_iter(rules.iter().map(|rule| SparqlParser::new().parse_query(&query(rule.as_ref())).unwrap()));
    let mut dataset =
        Dataset::from_iter(triples.iter().map(|triple| triple.as_ref().in_graph(GraphNameRef::DefaultGraph)));
    let mut known = usize::MAX;
    while std::mem::replace(&mut known, dataset.len()) != dataset.len() {
        for query in &queries {
            let Ok(QueryResults::Graph(found)) = QueryEvaluator::new().prepare(query).execute(&dataset) else {
                panic!("{query}")
            };
            let found = Vec::from_iter(found.map(|triple| triple.unwrap().in_graph(GraphNameRef::DefaultGraph)));
            dataset.extend(found);
        }
    }
    dataset.iter().map(|quad| quad.into_owned().into()).collect()
}
