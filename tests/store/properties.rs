//! The store and the direct engine, on random shapes and graphs.

use proptest::strategy::Strategy;
use shapetrace::Selection;

use crate::server::Server;
use crate::support::agreement::{agree, literal_disagreements};
use crate::support::equivalents::{equivalents, mean_the_same};
use crate::support::injection::hostile;
use crate::support::random::{Example, LITERALS, check, examples, with_shared_predicates};
use crate::support::{announce, hierarchy, shapes, triples};

/// Virtuoso's indexes span all graphs, and have no consistent place for these. It then gives
/// `2024-03-05Z` from another graph for `2024-03-05`, and in the end crashes on an upload.
fn damages_virtuoso(literal: &str) -> bool {
    let is_calendar = ["xsd:date", "xsd:time", "xsd:g"].iter().any(|datatype| literal.contains(datatype));
    is_calendar && !literal.contains("Z'") || literal.contains("NaN")
}

/// The literals that the store gives back as they are, beside those before them.
fn kept_literals(server: &Server) -> Vec<&'static str> {
    let mut kept = Vec::new();
    for literal in LITERALS.iter().filter(|literal| !(server.name == "virtuoso" && damages_virtuoso(literal))) {
        kept.push(*literal);
        if server.alteration(&triples(&format!(":s :p {} .", kept.join(" , ")))).is_some() {
            kept.pop();
        }
    }
    announce(&format!("{}: keeps {} of {} literals", server.name, kept.len(), LITERALS.len()));
    assert!(!kept.is_empty(), "the store does not give back what it is given: {:?}", server.content());
    kept
}

/// Tells a fault of ours from a store that does not hold what it was given.
fn agree_on(server: &Server, example: &Example) -> Result<(), String> {
    let data = triples(&example.data);
    agree(example, &server.holding(&data)).map_err(|fault| match server.alteration(&data) {
        Some(alteration) => format!("{fault}; but the store {alteration}"),
        None => fault,
    })
}

#[test]
#[ignore = "needs a store"]
fn the_store_agrees_with_the_direct_engine() {
    let server = Server::take();
    let literals = kept_literals(&server);
    check(50, examples(&literals, false), |example| agree_on(&server, &example));
    check(15, examples(&literals, false).prop_map(with_shared_predicates), |example| agree_on(&server, &example));
}

#[test]
#[ignore = "needs a store"]
fn the_store_agrees_on_recursive_shapes() {
    let server = Server::take();
    let literals = kept_literals(&server);
    check(25, examples(&literals, true), |example| agree_on(&server, &example));
}

#[test]
#[ignore = "needs a store"]
fn the_store_agrees_on_every_literal() {
    let server = Server::take();
    let kept = kept_literals(&server);
    // One doubtful value sends a whole check to the fallback, so the others are also tried alone.
    let is_trusted = |literal: &&str| {
        let source = server.holding(&triples(&format!(":a :p {literal} ; :q 1 .")));
        let mut answer = source
            .validate(&shapes(":S sh:targetNode :a ; sh:path :p ; sh:lessThan :q ."), &Selection::default())
            .unwrap();
        answer.by_ref().for_each(drop);
        answer.take_warnings().iter().all(|warning| !warning.to_string().contains("wrong order"))
    };
    let trusted: Vec<_> = kept.iter().copied().filter(is_trusted).collect();
    assert!(trusted.len() > kept.len() / 2);
    for literals in [kept, trusted] {
        let differences = literal_disagreements(&literals, |data| server.holding(&triples(data)));
        assert!(differences.is_empty(), "{}", differences.join("\n"));
    }
}

#[test]
#[ignore = "needs a store"]
fn text_cannot_change_a_query() {
    let server = Server::take();
    check(60, hostile(), |hostile| match server.alteration(&hostile.data()) {
        None => hostile.check_answers(&server.source()),
        Some(_) if !server.name.starts_with("fuseki") => Ok(()),
        Some(alteration) => Err(alteration),
    });
}

#[test]
#[ignore = "needs a store"]
fn queries_mean_what_their_core_equivalents_do() {
    let server = Server::take();
    check(60, equivalents(), |case| mean_the_same(&case, &server.holding(&triples(&case.0.data))));
}

#[test]
#[ignore = "needs a store"]
fn subclasses_are_traced_whether_or_not_they_can_be_listed() {
    let server = Server::take();
    hierarchy::examples().iter().for_each(|example| agree_on(&server, example).unwrap());
}

#[test]
#[ignore = "needs a store"]
fn only_stored_triples_are_matched() {
    let example = Example {
        shapes: ":S sh:targetSubjectsOf :p ; sh:path rdfs:member ; sh:minCount 1 ; sh:nodeKind sh:IRI .".into(),
        data: ":a :p 1 ; a rdf:Bag ; rdf:_1 2 . :b :p 1 ; rdfs:member :c .".into(),
        focus: vec![":a".into(), ":b".into()],
    };
    agree_on(&Server::take(), &example).unwrap();
}

#[test]
#[ignore = "needs a store"]
fn a_solution_of_a_query_is_one_result() {
    let query = "SELECT $this { ?x :p ?y { ?x :q ?z FILTER(sameTerm(?z, $this)) } }";
    let example = Example {
        shapes: format!(":S sh:targetSubjectsOf :q ; sh:path :r ; sh:property [ sh:sparql [ sh:select '{query}' ] ] ."),
        data: ":c :r 'a' ; :p :a , 1 ; :q _:n , 'a' . :b :q 'a' , 2 ; :r :c .".into(),
        focus: vec![":c".into()],
    };
    agree_on(&Server::take(), &example).unwrap();
}
