//! An ontology, inference and changes, on a store that has none of their triples.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use shapetrace::{Change, Inference, LoadOptions, Selection, Source, Strategy};

use crate::proxy::proxy;
use crate::server::{Server, in_store};
use crate::shares::share_in_store;
use crate::support::cases::{cases, read};
use crate::support::changes::changes;
use crate::support::inference::{faults_of_rule_tests, settings};
use crate::support::mock::Mock;
use crate::support::random::check;
use crate::support::{
    announce, assert_none, canonical, outside, shapes, shapes_with, triples, turtle, validate, whole,
};

#[test]
#[ignore = "needs a store"]
fn properties_rewriting_gives_what_the_materialised_graph_does() {
    let server = Server::take();
    let share = share_in_store(|| {
        check(25, settings([0.6, 0.8, 0.1]), |setting| {
            let source = server.holding(&triples(&setting.example.data));
            let strategy = if setting.ontology.len().is_multiple_of(7) { Strategy::Fetch } else { Strategy::Store };
            setting.check(source.with_strategy(strategy))
        });
    });
    announce(&format!("{}: with an ontology or inference, {share}% of the checks ran in the store", server.name));
}

#[test]
#[ignore = "needs a store"]
fn properties_a_change_has_the_difference_of_two_validations() {
    let server = Server::take();
    check(50, changes(), |changed| changed.check(|stored| server.holding(stored)));
}

#[test]
#[ignore = "needs a store"]
fn the_outside_cases_of_inference_pass() {
    let server = Server::take();
    for case in cases(("cases/reported/inference", 2)) {
        server.holding(&read(&case.data));
        assert_none(case.fault_of_command(&format!("--endpoint {}", server.query_url())));
    }
    if let Some(folder) = outside("shacl-af/rules") {
        assert_none(faults_of_rule_tests(&folder, &|given| server.holding(given)));
    }
}

/// The store behind a proxy, and the number of rows that it has sent.
fn watched(server: &Server) -> (Mock, Source, Arc<AtomicUsize>) {
    let count = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&count);
    let (proxy, endpoint) = proxy(server, move |_, rows| _ = counter.fetch_add(rows.len(), Ordering::Relaxed));
    (proxy, in_store(endpoint), count)
}

/// Whether the store is sent compiled queries. Others get flat ones, which fetch whole predicates.
fn runs_queries(server: &Server) -> bool {
    ["fuseki", "rdf4j", "oxigraph"].iter().any(|kind| server.name.starts_with(kind))
}

const SHAPES: &str =
    ":S sh:targetClass :Vehicle ; sh:property [ sh:path :id ; sh:minCount 1 ] , [ sh:path :depot ; sh:class :Site ] ;
    sh:rule [ sh:subject [ sh:path :depot ] ; sh:predicate :houses ; sh:object sh:this ] .
    :T sh:targetSubjectsOf :houses ; sh:class :Site .";

/// Vans of which the first has no plate.
fn fleet(size: usize) -> String {
    let van =
        |number| format!(":v{number} a :Van ; :depot :garage ; :colour :red . :v{} :plate 'p{number}' .\n", number + 1);
    String::from_iter((0..size).map(van)) + ":garage a :Garage ."
}

const ONTOLOGY: &str =
    ":Van rdfs:subClassOf :Vehicle . :Garage rdfs:subClassOf :Site . :plate rdfs:subPropertyOf :id .";

#[test]
#[ignore = "needs a store"]
fn the_store_receives_nothing_but_queries() {
    let server = Server::take();
    let data = triples(&fleet(3));
    server.holding(&data);
    let (proxy, source, _) = watched(&server);
    let source = source.with_ontology([turtle("ontology.ttl", ONTOLOGY)]).unwrap();
    let shapes = shapes_with(SHAPES, LoadOptions::default().inference(Inference::Rdfs).inference(Inference::Rules));
    assert_eq!(validate(&shapes, &source).len(), 1);
    assert!(!whole(source.fragment(&shapes, &Selection::default())).unwrap().is_empty());
    assert!(!whole(source.infer(&shapes)).unwrap().is_empty());
    let patch = turtle("change.ru", "DELETE DATA { :v1 :plate 'p0' } ; INSERT DATA { :new a :Van }");
    assert_eq!(validate(&shapes, &source.with_change(&Change::default().patch(patch)).unwrap()).len(), 2);
    for request in proxy.requests() {
        assert!(request.head.starts_with("POST ") && !request.head.contains("update"), "{}", request.head);
        let query = spargebra::SparqlParser::new().parse_query(&request.query);
        assert!(matches!(query, Ok(spargebra::Query::Select { .. })), "{}", request.query);
    }
    assert_eq!(canonical(&server.content()), canonical(&data));
}

#[test]
#[ignore = "needs a store"]
fn inference_runs_in_the_store_which_is_sent_little_of_a_large_ontology() {
    let server = Server::take();
    if !runs_queries(&server) {
        return;
    }
    server.holding(&triples(&fleet(500)));
    let (proxy, source, rows) = watched(&server);
    let unused = |n: usize| {
        format!(
            ":C{n} rdfs:subClassOf :C{} ; rdfs:label 'Class {n}' . :p{n} rdfs:domain :C{n} ; rdfs:subPropertyOf :id .\n",
            n / 3
        )
    };
    let ontology = format!("{ONTOLOGY} :C0 rdfs:subClassOf :Vehicle . {}", String::from_iter((1..=25_000).map(unused)));
    let source = source.with_ontology([turtle("ontology.ttl", &ontology)]).unwrap();
    let shapes = shapes_with(SHAPES, LoadOptions::default().inference(Inference::Rdfs));
    let share = share_in_store(|| assert_eq!(validate(&shapes, &source), ["<v0> MinCount <id>"]));
    let sent: usize = proxy.requests().iter().map(|request| request.query.len()).sum();
    let rows = rows.load(Ordering::Relaxed);
    assert!(share == 100 && sent < 50_000 && rows < 200, "{share}% in the store, {sent} bytes sent, {rows} rows");
}

#[test]
#[ignore = "needs a store"]
fn what_is_fetched_for_a_change_does_not_grow_with_the_graph() {
    let server = Server::take();
    if !runs_queries(&server) {
        return;
    }
    let shapes = shapes(
        ":S sh:targetClass :Van ; sh:closed true ; sh:ignoredProperties ( rdf:type :colour ) ;
          sh:property [ sh:path :plate ; sh:maxCount 1 ] , [ sh:path :depot ; sh:class :Garage ] , [ sh:path :tows ; sh:node :S ] ;
          sh:sparql [ sh:select 'SELECT $this { $this :plate ?plate . ?other :plate ?plate FILTER(?other != $this) }' ] .",
    );
    let rows = [50, 1000].map(|size| {
        server.holding(&triples(&format!("{} [] a :Van ; :tows :v2 .", fleet(size))));
        let (_proxy, source, rows) = watched(&server);
        let change = Change::default().additions(turtle("added.ttl", ":v2 :plate 'p3' ."));
        // Two plates, two vans with the same, and the van that tows the first.
        assert_eq!(validate(&shapes, &source.with_change(&change).unwrap()).len(), 4);
        rows.load(Ordering::Relaxed)
    });
    assert_eq!(rows[0], rows[1]);
}
