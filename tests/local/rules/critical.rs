//! The paper's `critical` method, which `score` must agree with.
//!
//! It writes out every triple that the schema allows over the constants and one new term of each
//! kind, and runs the rules on that graph. A new term in what they infer stands for any of its kind.

use std::cell::Cell;
use std::collections::HashSet;

use oxrdf::{Dataset, GraphNameRef, NamedNode, NamedOrBlankNode, Term, Triple};
use proptest::collection::vec;
use proptest::sample::select;
use serde_json::Value;
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

use super::soundness::rule;
use super::{analyse, items, query, texts};
use crate::support::random::check;
use crate::support::{shapes, triples};

const NEW: &str = ":new, _:new, 'new'";
const PREDICATES: [&str; 4] = [":p", ":q", ":r", "rdf:type"];
/// A constraint, and the terms that stand for what it allows.
const RESTRICTIONS: [(&str, &str); 8] = [
    ("a sh:NodeShape", NEW),
    ("a sh:NodeShape", NEW),
    ("sh:nodeKind sh:IRI", ":new"),
    ("sh:nodeKind sh:IRIOrLiteral", ":new, 'new'"),
    ("sh:nodeKind sh:BlankNodeOrIRI", ":new, _:new"),
    ("sh:in (:a :C)", ":a, :C"),
    ("sh:in (:b 1 :q)", ":b, 1, :q"),
    ("sh:or ([ sh:in (1) ] [ sh:nodeKind sh:BlankNode ])", "1, _:new"),
];

fn terms(list: &str) -> Vec<Term> {
    triples(&format!(":x :x {list} .")).into_iter().map(|triple| triple.object).collect()
}

/// All the triples that these stand for.
fn instances(subjects: &[Term], predicate: &Term, objects: &[Term]) -> Vec<Triple> {
    let (new, all) = (terms(NEW), terms(&format!("{NEW}, :a, :b, :C, :D, 1, :p, :q, :r, :s, rdf:type")));
    let each = |listed: &[Term]| {
        let is_alike =
            |a: &Term, b: &Term| a == b || new.contains(a) && std::mem::discriminant(a) == std::mem::discriminant(b);
        Vec::from_iter(all.iter().filter(|term| listed.iter().any(|one| is_alike(one, term))).cloned())
    };
    let (objects, predicate) = (each(objects), NamedNode::try_from(predicate.clone()).unwrap());
    let subjects = each(subjects).into_iter().filter_map(|subject| NamedOrBlankNode::try_from(subject).ok());
    subjects
        .flat_map(|subject| {
            Vec::from_iter(objects.iter().map(|object| Triple::new(subject.clone(), predicate.clone(), object.clone())))
        })
        .collect()
}

/// The critical instance of the consequence, and which rules apply.
fn critical(mut instance: HashSet<Triple>, rules: &[String]) -> (HashSet<Triple>, Vec<bool>) {
    let (mut known, mut applies) = (usize::MAX, vec![false; rules.len()]);
    while std::mem::replace(&mut known, instance.len()) != instance.len() {
        let dataset =
            Dataset::from_iter(instance.iter().map(|triple| triple.as_ref().in_graph(GraphNameRef::DefaultGraph)));
        for (rule, applies) in rules.iter().zip(&mut applies) {
            let query = SparqlParser::new().parse_query(&query(rule)).unwrap();
            let Ok(QueryResults::Graph(found)) = QueryEvaluator::new().prepare(&query).execute(&dataset) else {
                panic!("{rule}")
            };
            for Triple { subject, predicate, object } in HashSet::<_>::from_iter(found.map(Result::unwrap)) {
                *applies = true;
                instance.extend(instances(&[subject.into()], &predicate.into(), &[object]));
            }
        }
    }
    (instance, applies)
}

fn stand_ins(nodes: &Value) -> Vec<Term> {
    let kinds = texts(&nodes["kinds"])
        .into_iter()
        .map(|kind| terms(NEW).remove(["iri", "blank", "literal"].iter().position(|one| *one == kind).unwrap()));
    kinds.chain(texts(&nodes["terms"]).into_iter().map(|term| term.parse().unwrap())).collect()
}

#[test]
fn score_gives_the_schema_that_critical_does() {
    let (restriction, growing) = (|| select(RESTRICTIONS.to_vec()), Cell::new(0));
    check(150, (vec((restriction(), restriction()), 2..5), vec(rule(), 1..4)), |(schema, rules)| {
        let (mut text, mut given) = (String::new(), HashSet::new());
        for (predicate, (subjects, objects)) in PREDICATES.iter().zip(&schema) {
            text += &format!(
                "[] sh:targetSubjectsOf {predicate} ; {} . [] sh:targetObjectsOf {predicate} ; {} .",
                subjects.0, objects.0
            );
            given.extend(instances(&terms(subjects.1), &terms(predicate)[0], &terms(objects.1)));
        }
        let json = analyse(&shapes(&text), &rules, true).1;
        let new = items(&json["new_triples"]).iter().flat_map(|kind| {
            instances(
                &stand_ins(&kind["subject"]),
                &kind["predicate"].as_str().unwrap().parse().unwrap(),
                &stand_ins(&kind["object"]),
            )
        });
        let found = HashSet::from_iter(new.chain(given.clone()));
        let fire = Vec::from_iter(items(&json["rules"]).iter().map(|rule| rule["can_fire"] == true));
        growing.set(growing.get() + usize::from(found.len() > given.len()));
        let (expected, apply) = critical(given, &rules);
        if (&found, &fire) == (&expected, &apply) {
            return Ok(());
        }
        Err(format!(
            "{fire:?} for {apply:?}; differing in {:?}",
            Vec::from_iter(found.symmetric_difference(&expected).map(Triple::to_string))
        ))
    });
    assert!(growing.get() > 40, "{growing:?}");
}
