//! Graphs, probes, parts and limits on a real store.

use std::collections::HashSet;

use oxrdf::{Literal, NamedNode, Term, Triple};
use shapetrace::{Endpoint, ErrorKind, Selection, Store, Strategy};

use crate::expected;
use crate::server::{Server, in_store};
use crate::strategies::with;
use crate::support::agreement::lines;
use crate::support::command::Scratch;
use crate::support::random::LITERALS;
use crate::support::{data, ex, shapes, triples, validate, whole};

const SHAPES: &str = ":S sh:targetClass :Merged ; sh:path :v ; sh:minCount 1 ; sh:maxCount 1 .";

#[test]
#[ignore = "needs a store"]
fn graphs_are_chosen_and_merged() {
    let server = Server::take();
    let query_url = &server.query_url();
    let put = |name: &str, text: &str| server.put_graph(name, text);
    server.holding(&[]);
    put("g", ":a a :Merged ; :v 1 . :b a :Merged .");
    put("h", ":a :v 1 . :b :v 2 . :c a :Merged .");
    let (endpoint, shapes) = (Endpoint::new(query_url).unwrap(), shapes(SHAPES));
    let ask = |endpoint: Endpoint| validate(&shapes, &in_store(endpoint));
    let both = endpoint.clone().graph(ex("g")).graph(ex("h"));
    // A store of no known kind cannot be asked for the union.
    let is_known = endpoint.probe().unwrap().store() != Store::Generic;
    let (all, flag) = if is_known {
        (endpoint.clone().union_graph(), "--union-graph")
    } else {
        (both.clone(), "--graph http://example.org/g")
    };
    let answers = [ask(endpoint.clone().graph(ex("g"))), ask(both), ask(all)];
    let scratch = Scratch::with(SHAPES, "");
    let misspelt =
        scratch.run(&format!("validate --shapes shapes.ttl --endpoint {query_url} --graph :g --graph :typo"));
    let probe = scratch.run(&format!("probe --endpoint {query_url} {flag}"));
    put("g", "");
    put("h", "");
    assert_eq!(answers, [["<b> MinCount <v>"], ["<c> MinCount <v>"], ["<c> MinCount <v>"]]);
    misspelt.ends(1, &["THE GRAPH <http://example.org/typo> IS EMPTY"]);
    let probe = probe.ends(0, &[]).stdout;
    assert!(probe.contains("data    yes") && probe.contains("  <http://example.org/h>\n"), "{probe}");
    scratch
        .run(&format!("validate --shapes shapes.ttl --endpoint {}", server.query_url()))
        .ends(0, &["IS EMPTY", "NOTHING WAS CHECKED"]);
}

#[test]
#[ignore = "needs a store"]
fn the_store_is_recognised_and_its_rewriting_is_warned_of() {
    let server = Server::take();
    server.holding(&triples(":a :p 1 ."));
    let store = server.endpoint().probe().unwrap().store();
    if !server.name.is_empty() {
        assert_eq!(store, server.name.split('-').next().unwrap().parse().unwrap_or(Store::Generic));
    }
    let scratch = Scratch::with(":S sh:targetNode :a ; sh:path :p ; sh:in ( 1 '01'^^xsd:int ) .", "");
    let run = scratch.run(&format!("validate --shapes shapes.ttl --endpoint {}", server.query_url())).ends(0, &[]);
    if server.alteration(&triples(":a :p '01'^^xsd:int .")).is_some() {
        run.ends(0, &["sh:in (1 \"01\"^^xsd:int) of :S sees the stored form"]);
    }
}

#[test]
#[ignore = "needs a store"]
fn a_predicate_is_not_scanned_for_a_rare_class() {
    let server = Server::take();
    let common: String = (0..6_000).map(|i| format!(":n{i} a :Common ; :p {i} .\n")).collect();
    server.holding(&triples(&format!(":r a :Rare ; :p :r . :n7 :p :n . {common}")));
    let scans = [(":Rare", ":r"), (":Common", ":n7")].map(|(class, focus)| {
        let scratch = Scratch::with(&format!(":S sh:targetClass {class} ; sh:path :p ; sh:nodeKind sh:Literal ."), "");
        let run =
            scratch.run(&format!("validate -v --shapes shapes.ttl --endpoint {}", server.query_url())).ends(1, &[]);
        assert!(run.stdout.contains(&format!("- {focus} has")) && run.stdout.contains(" 1 result"), "{}", run.stdout);
        if run.stderr.contains("evaluated locally") {
            return "local";
        }
        if run.stderr.contains("FILTER EXISTS { ?focus a ") { "scan" } else { "targets" }
    });
    let outcome = if scans == ["targets", "scan"] { Ok(()) } else { Err(scans.join(" and ")) };
    assert_eq!(expected::deviation(&server, "test: the side to start from", outcome), None);
}

/// Fuseki is asked for TSV, and a store of no known kind for JSON.
#[test]
#[ignore = "needs a store"]
fn terms_are_the_same_in_every_result_format_of_fuseki() {
    let server = Server::take();
    let odd = r#"'+'^^xsd:integer , '.5'^^xsd:decimal , '1.e0'^^xsd:double , '\t\f\b\u0000\r\n"\\'@en , '\\"'"#;
    let mut data = triples(&format!(":s :p {odd} , {} .", LITERALS.join(" , ")));
    let (subject, predicate) = (ex("s"), ex("p"));
    for iri in ["x:a\tb\n>", r"x:\u0041"].map(NamedNode::new_unchecked) {
        let typed = Literal::new_typed_literal("a", iri.clone());
        data.extend(
            [Term::from(iri), typed.into()].map(|object| Triple::new(subject.clone(), predicate.clone(), object)),
        );
    }
    server.holding(&data);
    let shapes = shapes(":S sh:targetNode :s ; sh:path :p ; sh:minCount 1 .");
    let [table, json] = [Store::Fuseki, Store::Generic].map(|store| {
        let source = in_store(server.endpoint().store(store));
        HashSet::<Triple>::from_iter(whole(source.fragment(&shapes, &Selection::default())).unwrap())
    });
    assert!(json.len() > LITERALS.len() && json.iter().any(|triple| triple.object.to_string() == "<x:a\tb\n>>"));
    assert_eq!(table, json);
}

/// However the store is limited or asked, an answer that ends without an error is whole.
#[test]
#[ignore = "needs a store"]
fn an_answer_is_whole_or_an_error() {
    let server = Server::take();
    let is_impatient = server.name.ends_with("-impatient");
    let is_limited = is_impatient || server.name.ends_with("-capped");
    let shapes = shapes(
        ":S sh:targetClass :C ; sh:property [ sh:path :p ; sh:minCount 1 ; sh:maxCount 1 ; sh:class :C ] , [ sh:path :q ; sh:pattern '[1-9]$' ] .
         :T sh:targetSubjectsOf :q ; sh:path ( :p :p [ sh:inversePath :p ] ) ; sh:minCount 1 .",
    );
    let (mut wholes, mut errors) = (0, 0);
    for size in if is_limited { &[5, 30, 99, 100, 101, 3_000, 60_000][..] } else { &[300][..] } {
        let text: String =
            (0..*size).map(|i| format!(":n{i} a :C ; :p :n{} ; :q 'v{i}' .\n", i * 7 % (size + 3))).collect();
        server.holding(&triples(&text));
        for question in ["validate", "fragment"] {
            let expected = lines(question, &data(&text), &shapes, &Selection::default()).unwrap();
            let endpoint = server.endpoint().max_requests(150);
            let others = [endpoint.clone().jobs(2), endpoint.clone().store(Store::Generic)].map(in_store);
            for source in [with(&endpoint, Strategy::Auto), with(&endpoint, Strategy::Fetch)].into_iter().chain(others)
            {
                match lines(question, &source, &shapes, &Selection::default()) {
                    Ok(answer) if answer == expected => wholes += 1,
                    Ok(_) => panic!("{question} on {size} nodes is not whole"),
                    // The large ones take too many requests, and on a slow machine any may take too long.
                    Err(error) if error.kind() == ErrorKind::Store && (*size >= 3_000 || is_impatient) => errors += 1,
                    Err(error) => panic!("{error}"),
                }
            }
        }
    }
    assert!(wholes > 0 && (is_impatient || (errors > 0) == is_limited), "{wholes} whole answers, {errors} errors");
}

#[test]
#[ignore = "needs a store"]
fn shapes_are_read_from_the_store() {
    let server = Server::take();
    server.holding(&triples(":a a :C ; :p 1 . :b a :C ."));
    server.put_graph("shapes", ":S sh:targetClass :C ; sh:or ( [ sh:path :p ; sh:minCount 1 ] ) .");
    let run = |graph| {
        Scratch::new()
            .run(&format!("validate --endpoint {} --shapes-graph http://example.org/{graph}", server.query_url()))
    };
    let (found, misspelt) = (run("shapes"), run("typo"));
    server.put_graph("shapes", "");
    assert!(found.ends(1, &[]).stdout.contains("  - <http://example.org/b> does not conform to"));
    let message = misspelt.ends(2, &["<http://example.org/typo> is empty"]).stderr;
    assert_eq!(message.contains("rdf4j#SHACLShapeGraph"), server.name.starts_with("rdf4j"), "{message}");
}
