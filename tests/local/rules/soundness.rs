//! The verdicts and the updated shapes, against what is inferred from random graphs: by a SPARQL engine from
//! queries, and by the validator from `sh:rule`s.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};

use oxrdf::Triple;
use oxrdf::vocab::rdf;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::Value;
use shapetrace::{Format, Inference, Input, LoadOptions, Selection, Shapes};

use super::{HIERARCHY, Order, SUBCLASS, analyse, closure, graph, items, source, texts};
use crate::support::random::check;
use crate::support::{n_triples, shapes, shapes_with, triples, whole};

fn word(words: &'static str) -> impl Strategy<Value = &'static str> + Clone {
    select(Vec::from_iter(words.split(" | ")))
}

fn path() -> impl Strategy<Value = &'static str> + Clone {
    prop_oneof![
        6 => word(":p | :q | :r | [ sh:inversePath :p ] | [ sh:inversePath :q ]"),
        1 => word("(:p :q) | [ sh:alternativePath (:q :r) ] | [ sh:zeroOrOnePath :p ] | [ sh:oneOrMorePath :p ] | \
            [ sh:zeroOrMorePath :q ] | rdf:type"),
    ]
}

fn constraint() -> impl Strategy<Value = String> {
    let of_values = word(
        "sh:minCount 1 | sh:minCount 1 | sh:hasValue :a | sh:hasValue 1 | sh:minCount 2 | sh:maxCount 0 | sh:maxCount 1 | \
        sh:maxCount 1 | sh:maxCount 2 | sh:equals :q | sh:disjoint :r | sh:lessThan :q | sh:uniqueLang true | \
        sh:qualifiedValueShape [ sh:class :C ] ; sh:qualifiedMinCount 1 | \
        sh:qualifiedValueShape [ sh:nodeKind sh:IRI ] ; sh:qualifiedMaxCount 1",
    );
    let leaf = prop_oneof![
        6 => word("sh:class :C | sh:class :D | sh:nodeKind sh:IRI | sh:nodeKind sh:Literal | sh:nodeKind sh:BlankNodeOrIRI | \
            sh:nodeKind sh:IRIOrLiteral | sh:in (:a :b) | sh:in (:a 1 :C) | sh:hasValue :a | sh:datatype xsd:integer | \
            sh:datatype xsd:string | sh:minInclusive 2").prop_map(String::from),
        5 => (path(), of_values).prop_map(|(path, demand)| format!("sh:property [ sh:path {path} ; {demand} ]")),
        1 => word(":p :q | :p :q :r rdf:type | :p :r :s rdf:type")
            .prop_map(|allowed| format!("sh:closed true ; sh:ignoredProperties ( {allowed} )")),
    ];
    leaf.prop_recursive(2, 6, 2, move |inner| {
        prop_oneof![
            3 => (path(), inner.clone()).prop_map(|(path, inner)| format!("sh:property [ sh:path {path} ; {inner} ]")),
            1 => (word("sh:or | sh:or | sh:xone"), inner.clone(), inner.clone())
                .prop_map(|(name, a, b)| format!("{name} ( [ {a} ] [ {b} ] )")),
            1 => (word("sh:not | sh:node"), inner).prop_map(|(name, inner)| format!("{name} [ {inner} ]")),
        ]
    })
}

fn target() -> impl Strategy<Value = &'static str> {
    prop_oneof![
        12 => word("sh:targetClass :C | sh:targetClass :D | sh:targetSubjectsOf :p | sh:targetSubjectsOf :q | \
            sh:targetObjectsOf :p | sh:targetObjectsOf :r | sh:targetObjectsOf rdf:type | sh:targetNode :a | \
            sh:targetClass :C ; sh:targetObjectsOf :q"),
        1 => word("sh:target [ sh:select 'SELECT ?this { ?this :p ?o . ?o :q ?z }' ] | \
            sh:target [ sh:select 'SELECT ?this { ?this :p ?o FILTER NOT EXISTS { ?o :q ?z } }' ] | \
            sh:targetWhere [ sh:not [ sh:class :D ] ; sh:nodeKind sh:BlankNode ]"),
    ]
}

/// Shapes `:S0`, `:S1`, … of one constraint each.
fn schema() -> impl Strategy<Value = String> {
    let query = word(
        "$this :p ?v . ?v :q $this | $this ?any :b | $this :q ?v FILTER NOT EXISTS { ?v rdf:type/rdfs:subClassOf* :C } | \
        $this :r ?v FILTER(?v > 1) | $this :p ?v OPTIONAL { ?v :q ?w } FILTER(!BOUND(?w)) | $this :p+ $this | \
        FILTER NOT EXISTS { $this :r ?v FILTER(isIRI(?v)) }",
    );
    let demand = prop_oneof![
        12 => constraint(),
        2 => query.prop_map(|query| format!("sh:sparql [ sh:select 'SELECT $this {{ {query} }}' ]")),
        1 => word("sh:node :S0 | sh:node [ sh:class :C ; sh:property [ sh:path :p ; sh:node :S0 ] ]").prop_map(String::from),
    ];
    vec((target(), demand), 1..5).prop_map(|all| {
        all.iter().enumerate().map(|(at, (target, demand))| format!(":S{at} {target} ; {demand} .\n")).collect()
    })
}

/// A rule of triple patterns alone.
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

/// A rule with more in its `WHERE`, or with more triples to infer.
fn rich_rule() -> impl Strategy<Value = String> {
    let part = word(
        "FILTER(isIRI(?y)) | FILTER(!isLiteral(?y)) | FILTER(?x != ?y) | FILTER(?y > 1) | FILTER(?y = :b || isBlank(?x)) | \
        FILTER(?y NOT IN (:a, :b)) | FILTER NOT EXISTS { ?x :q ?w } | FILTER NOT EXISTS { ?x :p ?w } | \
        FILTER NOT EXISTS { ?y a :C } | FILTER EXISTS { ?y :r ?w } | FILTER NOT EXISTS { ?x :r ?w FILTER NOT EXISTS { ?w a :D } } | \
        { ?x :r ?w } UNION { ?w :q ?x } | { ?x a :D } UNION { ?x :s ?w } | BIND(?y AS ?w) | BIND(:b AS ?w) | \
        BIND(isIRI(?y) AS ?w) | BIND(DATATYPE(?y) AS ?w) | BIND(DATATYPE(?y) AS ?w) ?x :q ?w . | OPTIONAL { ?y :q ?w } | \
        OPTIONAL { ?x :r ?w } FILTER(!BOUND(?w)) | MINUS { ?x :r ?u } | VALUES ?w { :a 1 UNDEF } | ?x :p+ ?w . | \
        ?x :q* ?w . | ?x a/rdfs:subClassOf* :C . | { SELECT ?x (COUNT(?u) > 1 AS ?w) { ?x :q ?u } GROUP BY ?x } | ",
    );
    let head = word(" |  | ?x :p ?w | ?w :q ?x | ?w a :C | ?x :r ?x | ?x ?y :b | ?x ?w ?y | ?x :q 2 | ?x a :C ; :p ?w");
    (rule(), vec(part, 1..3), head).prop_map(|(rule, mut parts, more)| {
        // A variable can be bound once.
        if parts.iter().skip(1).any(|part| part.contains("BIND")) {
            parts.remove(0);
        }
        format!("{} {more}", rule.replace("=>", &format!("{} =>", parts.join(" "))))
    })
}

/// A shape with one `sh:rule`.
fn shape_rule() -> impl Strategy<Value = String> {
    let node = || {
        prop_oneof![
            3 => word("sh:this | sh:this | :a").prop_map(String::from),
            2 => path().prop_map(|path| format!("[ sh:path {path} ]")),
            1 => word("[ sh:filterShape [ sh:class :C ] ; sh:nodes [ sh:path :p ] ] | [ sh:union ( :b [ sh:path :q ] ) ]")
                .prop_map(String::from),
        ]
    };
    let end = prop_oneof![
        4 => (word(":p | :q | :r | :s"), node()).prop_map(|(predicate, object)| format!("{predicate} ; sh:object {object}")),
        3 => word("rdf:type ; sh:object :C | rdf:type ; sh:object :D | :q ; sh:object 1 | [ sh:path :s ] ; sh:object :b")
            .prop_map(String::from),
    ];
    // Blank nodes are made for IRIs alone, or there might be no end of them.
    let query = word(
        "{ $this :q [ a :E ] } WHERE { FILTER(isIRI($this)) } | { $this :r [] } WHERE { $this :s ?v FILTER(isIRI($this) && isIRI(?v)) } | \
        { [] a :C ; :p $this } WHERE { FILTER(isIRI($this)) } | { $this :p 1 } WHERE { FILTER NOT EXISTS { $this :p ?v } } | \
        { ?v a :C ; :q $this } WHERE { $this :p ?v FILTER(?v != $this) }",
    );
    let rule = prop_oneof![
        2 => (node(), end).prop_map(|(subject, end)| format!("sh:subject {subject} ; sh:predicate {end}")),
        1 => query.prop_map(|query| format!("sh:construct 'CONSTRUCT {query}'")),
    ];
    (target(), rule, prop::option::of(constraint()), 0..2).prop_map(|(target, rule, condition, order)| {
        let condition = condition.map_or(String::new(), |condition| format!("sh:condition [ {condition} ]"));
        format!("[] {target} ; sh:order {order} ; sh:rule [ {rule} ; {condition} ] .\n")
    })
}

fn data() -> impl Strategy<Value = Vec<Triple>> {
    let subject = || word(":a | :b | :c | _:m");
    let triple = prop_oneof![
        12 => (subject(), word(":p | :q | :r | :s"), word(":a | :b | :c | _:m | 1 | 2 | 'x'")),
        4 => (subject(), Just("a"), word(":C | :D | :a")),
        1 => (word(":a | :D"), word(":p | :s"), word(":q | :r | rdf:type | rdfs:subClassOf | :C")),
    ];
    vec(triple, 1..9).prop_map(|all| triples(&String::from_iter(all.iter().map(|(s, p, o)| format!("{s} {p} {o} .")))))
}

/// Whether a graph conforms to a shape, or to all.
fn conforms(shapes: &Shapes, graph: &[Triple], shape: Option<&str>) -> bool {
    let selection =
        shape.into_iter().fold(Selection::default(), |all, name| all.shape(name.parse::<oxrdf::NamedNode>().unwrap()));
    whole(source(graph).validate(shapes, &selection)).unwrap().is_empty()
}

fn ensure(holds: bool, why: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(why()) }
}

/// Shapes, rules, graphs, whether the world is closed, and whether there is an ontology.
type Case = (String, Vec<String>, Vec<Vec<Triple>>, [bool; 2]);
/// Gives the graphs that the rules can make of one. The first is that of the validator's order.
type Closures<'a> = &'a dyn Fn(&[Triple], &[String]) -> Vec<Vec<Triple>>;

/// Counts the verdicts, and the conforming graphs to which the rules added something.
#[derive(Debug, Default)]
struct Counts(RefCell<BTreeMap<String, usize>>);

impl Counts {
    fn add(&self, what: &str) {
        *self.0.borrow_mut().entry(what.into()).or_default() += 1;
    }

    /// The cases must have put the verdicts to the test, and the analysis must have given most of them one.
    fn assert_varied(&self) {
        let count = |what: &str| self.0.borrow().get(what).copied().unwrap_or(0);
        assert!(["safe", "breaks", "graphs"].iter().all(|what| count(what) > 80), "{self:?}");
        assert!((count("unknown") + count("not_analysed")) * 4 < count("breaks") + count("safe"), "{self:?}");
        println!("{self:?}");
    }
}

/// Each counterexample is one, what is called safe never breaks, and the closure conforms to the updated shapes.
fn is_sound(case: Case, closures: Closures<'_>, counts: &Counts) -> Result<(), String> {
    let (text, mut rules, mut graphs, [is_closed, has_ontology]) = case;
    if has_ontology {
        rules.push(SUBCLASS.into());
    }
    let shapes = shapes(&text);
    let (analysis, json) = analyse(&shapes, &rules, is_closed);
    let updated = analysis.updated_shapes(Format::Turtle).unwrap();
    let updated_shapes = Shapes::load([Input::bytes("updated.ttl", &updated)]).unwrap();
    let constraints = items(&json["constraints"]);
    for constraint in constraints {
        counts.add(constraint["verdict"].as_str().unwrap());
        for found in items(&constraint["breaks"]) {
            let data = graph(&found["data"]);
            let breaks = !conforms(&shapes, &closures(&data, &rules)[0], constraint["target_shape"].as_str());
            ensure(conforms(&shapes, &data, None) && breaks, || format!("false: {found}"))?;
            ensure(!is_closed || texts(&found["other_predicates"]).is_empty(), || format!("not closed: {found}"))?;
            graphs.push(data);
        }
    }
    let is_mentioned = |triple: &Triple| match triple.predicate.as_str().strip_prefix("http://example.org/") {
        Some(name) => text.split([' ', '(', ')', '+']).any(|word| word.strip_prefix(':') == Some(name)),
        None => triple.predicate == rdf::TYPE && ["lass ", "rdf:type"].iter().any(|word| text.contains(word)),
    };
    for (mut data, holds_ontology) in graphs.into_iter().zip([has_ontology, false].into_iter().cycle()) {
        data.retain(|triple| !is_closed || is_mentioned(triple));
        data.splice(..0, triples(if holds_ontology { HIERARCHY } else { "" }));
        while !data.is_empty() && !conforms(&shapes, &data, None) {
            data.truncate(data.len() * 2 / 3);
        }
        for all in closures(&data, &rules) {
            if all.len() <= HashSet::<_>::from_iter(&data).len() || !conforms(&shapes, &data, None) {
                continue;
            }
            counts.add("graphs");
            let is_broken = |one: &&Value| !conforms(&shapes, &all, one["target_shape"].as_str());
            let broken = Vec::from_iter(constraints.iter().filter(is_broken));
            for one in &broken {
                ensure(one["verdict"] != "safe", || format!("{} breaks on {}", one["label"], n_triples(&data)))?;
            }
            let is_excused = broken.iter().any(|one| one["verdict"] == "not_analysed");
            ensure(is_excused || conforms(&updated_shapes, &all, None), || {
                format!("{updated}\nrefuses {}", n_triples(&all))
            })?;
        }
    }
    Ok(())
}

fn check_all(rule: impl Strategy<Value = String>, closures: Closures<'_>) {
    let counts = Counts::default();
    let cases = (schema(), vec(rule, 1..4), vec(data(), 12), any::<[bool; 2]>());
    check(150, cases, |case| is_sound(case, closures, &counts));
    counts.assert_varied();
}

#[test]
fn the_verdicts_hold_for_rules_of_triple_patterns() {
    check_all(rule(), &|data, rules| vec![closure(data, rules, Order::Together)]);
}

#[test]
fn the_verdicts_hold_for_any_query_in_either_order() {
    check_all(rich_rule(), &|data, rules| {
        [Order::Together, Order::InTurn].map(|order| closure(data, rules, order)).into()
    });
}

#[test]
fn the_verdicts_hold_for_triple_rules_conditions_and_blank_nodes() {
    let subclass = "[] sh:targetNode :a ; sh:rule [ sh:construct 'CONSTRUCT { ?x a :C } WHERE { ?x a :D }' ] .";
    check_all(shape_rule(), &|data, rules| {
        let text = String::from_iter(rules.iter().map(|rule| if rule == SUBCLASS { subclass } else { rule }));
        let rules = shapes_with(&text, LoadOptions::default().inference(Inference::Rules));
        vec![[data.to_vec(), whole(source(data).infer(&rules)).unwrap()].concat()]
    });
}
