//! The verdicts and the updated shapes, against what a SPARQL engine infers from random graphs.

use std::cell::RefCell;
use std::collections::BTreeMap;

use oxrdf::Triple;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use shapetrace::{Format, Input, Selection, Shapes};

use super::{HIERARCHY, SUBCLASS, analyse, closure, graph, items, source, texts};
use crate::support::random::check;
use crate::support::{n_triples, shapes, triples, whole};

fn word(words: &'static str) -> impl Strategy<Value = &'static str> + Clone {
    select(Vec::from_iter(words.split(" | ")))
}

fn constraint() -> impl Strategy<Value = String> {
    let path = || word(":p | :q | :r | [ sh:inversePath :p ] | [ sh:inversePath :q ]");
    let leaf = prop_oneof![
        3 => word("sh:class :C | sh:class :D | sh:nodeKind sh:IRI | sh:nodeKind sh:Literal | sh:nodeKind sh:BlankNodeOrIRI | \
            sh:nodeKind sh:IRIOrLiteral | sh:in (:a :b) | sh:in (:a 1 :C) | sh:hasValue :a").prop_map(String::from),
        2 => (path(), word("sh:minCount 1 | sh:minCount 1 | sh:hasValue :a | sh:hasValue 1"))
            .prop_map(|(path, demand)| format!("sh:property [ sh:path {path} ; {demand} ]")),
    ];
    leaf.prop_recursive(2, 6, 2, move |inner| {
        prop_oneof![
            3 => (path(), inner.clone()).prop_map(|(path, inner)| format!("sh:property [ sh:path {path} ; {inner} ]")),
            1 => (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("sh:or ( [ {a} ] [ {b} ] )")),
            1 => (word("sh:not | sh:node"), inner).prop_map(|(name, inner)| format!("{name} [ {inner} ]")),
        ]
    })
}

/// Shapes `:S0`, `:S1`, … of one constraint each.
fn schema() -> impl Strategy<Value = String> {
    let target = word(
        "sh:targetClass :C | sh:targetClass :D | sh:targetSubjectsOf :p | sh:targetSubjectsOf :q | sh:targetObjectsOf :p | \
        sh:targetObjectsOf :r | sh:targetObjectsOf rdf:type | sh:targetNode :a | sh:targetClass :C ; sh:targetObjectsOf :q",
    );
    let outside = word(
        "sh:property [ sh:path :q ; sh:datatype xsd:integer ] | sh:property [ sh:path :p ; sh:maxCount 1 ] | \
        sh:property [ sh:path :r ; sh:minCount 2 ] | sh:property [ sh:path (:p :q) ; sh:class :C ]",
    );
    let shape =
        (target, prop_oneof![8 => constraint(), 1 => outside.prop_map(String::from), 1 => Just("sh:node :S0".into())]);
    vec(shape, 1..5).prop_map(|all| {
        all.iter().enumerate().map(|(at, (target, demand))| format!(":S{at} {target} ; {demand} .\n")).collect()
    })
}

pub(super) fn rule() -> impl Strategy<Value = String> {
    let link =
        (word("?x | ?x | ?y | ?z | :a"), word(":p | :p | :q | :q | :r | :s | ?v"), word("?y | ?y | ?x | ?z | :b | 1"));
    let atom = prop_oneof![3 => link, 1 => (word("?x | ?y"), Just("a"), word(":C | :D | ?z"))];
    let head = (any::<prop::sample::Index>(), word(":p | :q | :r | :s | a"), any::<prop::sample::Index>());
    (vec(atom, 1..4), vec(head, 1..3)).prop_map(|(body, heads)| {
        let mut terms =
            Vec::from_iter(body.iter().flat_map(|atom| [atom.0, atom.1, atom.2]).filter(|term| term.starts_with('?')));
        terms.push(":a");
        let heads = heads.iter().map(|(subject, predicate, object)| {
            let (subject, constants) =
                (*subject.get(&terms), if *predicate == "a" { [":C", ":D", ":C"].as_slice() } else { &["1"] });
            let objects = Vec::from_iter(terms.iter().filter(|term| **term != subject).chain(constants));
            format!("{subject} {predicate} {} . ", object.get(&objects))
        });
        format!(
            "{} => {}",
            String::from_iter(body.iter().map(|(s, p, o)| format!("{s} {p} {o} . "))),
            String::from_iter(heads)
        )
    })
}

fn data() -> impl Strategy<Value = Vec<Triple>> {
    let subject = || word(":a | :b | :c | _:m");
    let triple = prop_oneof![3 => (subject(), word(":p | :q | :r | :s"), word(":a | :b | :c | _:m | 1 | 'x'")), 1 => (subject(), Just("a"), word(":C | :D | :a"))];
    vec(triple, 1..7).prop_map(|all| triples(&String::from_iter(all.iter().map(|(s, p, o)| format!("{s} {p} {o} .")))))
}

/// Whether a graph conforms to a shape, or to all.
fn conforms(shapes: &Shapes, graph: &[Triple], shape: Option<&str>) -> bool {
    let selection =
        shape.into_iter().fold(Selection::default(), |all, name| all.shape(name.parse::<oxrdf::NamedNode>().unwrap()));
    whole(source(graph).validate(shapes, &selection)).unwrap().is_empty()
}

#[test]
fn what_is_called_safe_never_breaks_and_the_closure_conforms_to_the_updated_shapes() {
    let counts = RefCell::new(BTreeMap::<String, usize>::new());
    let count = |what: &str| *counts.borrow_mut().entry(what.into()).or_default() += 1;
    check(
        400,
        (schema(), vec(rule(), 1..4), vec(data(), 12), any::<[bool; 2]>()),
        |(text, mut rules, mut graphs, [is_closed, has_ontology])| {
            rules.extend(has_ontology.then(|| SUBCLASS.into()));
            let (shapes, ensure) = (shapes(&text), |holds: bool, why: String| if holds { Ok(()) } else { Err(why) });
            let (analysis, json) = analyse(&shapes, &rules, is_closed);
            let updated = analysis.updated_shapes(Format::Turtle).unwrap();
            let (updated_shapes, constraints) =
                (Shapes::load([Input::bytes("updated.ttl", &updated)]).unwrap(), items(&json["constraints"]));
            for constraint in constraints {
                count(constraint["verdict"].as_str().unwrap());
                for found in items(&constraint["breaks"]) {
                    let (data, shape) = (graph(&found["data"]), constraint["target_shape"].as_str());
                    ensure(
                        conforms(&shapes, &data, None) && !conforms(&shapes, &closure(&data, &rules), shape),
                        format!("false: {found}"),
                    )?;
                    ensure(!is_closed || texts(&found["other_predicates"]).is_empty(), format!("not closed: {found}"))?;
                    graphs.push(data);
                }
            }
            let is_mentioned = |triple: &Triple| match triple.predicate.as_str().strip_prefix("http://example.org/") {
                Some(name) => text.split([' ', '(', ')']).any(|word| word.strip_prefix(':') == Some(name)),
                None => ["lass ", "rdf:type"].iter().any(|word| text.contains(word)),
            };
            for (mut data, holds_ontology) in graphs.into_iter().zip([has_ontology, false].into_iter().cycle()) {
                data.retain(|triple| !is_closed || is_mentioned(triple));
                data.extend(triples(if holds_ontology { HIERARCHY } else { "" }));
                let all = closure(&data, &rules);
                if all.len() <= data.len() || !conforms(&shapes, &data, None) {
                    continue;
                }
                count("graphs");
                let has = |shape: &serde_json::Value, verdict: &str| {
                    constraints.iter().any(|one| one["target_shape"] == *shape && one["verdict"] == verdict)
                };
                let broken = Vec::from_iter(
                    constraints
                        .iter()
                        .map(|one| &one["target_shape"])
                        .filter(|shape| !conforms(&shapes, &all, shape.as_str())),
                );
                for shape in &broken {
                    ensure(
                        ["breaks", "unknown", "not_analysed"].iter().any(|verdict| has(shape, verdict)),
                        format!("{shape} breaks on {}", n_triples(&data)),
                    )?;
                }
                let is_excused = broken.iter().any(|shape| has(shape, "not_analysed"));
                ensure(
                    is_excused || conforms(&updated_shapes, &all, None),
                    format!("{updated}\nrefuses {}", n_triples(&all)),
                )?;
            }
            Ok(())
        },
    );
    let counts = counts.into_inner();
    let is_varied = ["safe", "breaks", "graphs"].iter().all(|what| counts[*what] > 100);
    assert!(is_varied && counts.get("unknown").unwrap_or(&0) * 10 < counts["breaks"], "{counts:?}");
}
