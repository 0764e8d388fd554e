//! A store that cuts its answers is asked in parts, and gives what the file does.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use shapetrace::{ErrorKind, Selection, Strategy};

use crate::proxy::{capped, is_part, proxy};
use crate::server::Server;
use crate::strategies::{STRATEGIES, with};
use crate::support::agreement::lines;
use crate::support::command::Scratch;
use crate::support::{data, shape, shapes, triples};

/// Its fragment is the whole graph, but for `:unread`. Each `:v` is a fault.
const SHAPES: &str = "
    :S sh:targetSubjectsOf :p , :q , :v , rdf:first ; sh:property [ sh:path [ sh:alternativePath ( :p :q :v rdf:first rdf:rest ) ] ; sh:minCount 1 ] .
    :T sh:targetSubjectsOf :v ; sh:path :v ; sh:nodeKind sh:IRI .";

fn repeated(times: usize, text: impl Fn(usize) -> String) -> String {
    String::from_iter((0..times).map(|n| text(n) + "\n"))
}

#[track_caller]
fn assert_fetch_validates_in_parts(text: &str, shapes_text: &str) {
    let server = Server::take();
    server.holding(&triples(text));
    let (_proxy, endpoint) = capped(&server, 60);
    let shapes = shapes(shapes_text);
    let ask = |source| lines("validate", &source, &shapes, &Selection::default()).unwrap();
    assert_eq!(ask(with(&endpoint, Strategy::Fetch)), ask(data(text)));
}

#[track_caller]
fn assert_same_in_parts(server: &Server, text: &str, strategies: &[Strategy]) {
    server.holding(&triples(text));
    let (proxy, endpoint) = capped(server, 60);
    let shapes = shapes(SHAPES);
    let all = Selection::default();
    for (question, selection) in [("validate", &all), ("explain", &all), ("fragment", &all), ("select", &shape("S"))] {
        let expected = lines(question, &data(text), &shapes, selection).unwrap();
        for strategy in strategies {
            let answer = lines(question, &with(&endpoint, *strategy), &shapes, selection).unwrap();
            assert_eq!(answer, expected, "{question} by {strategy:?}");
        }
    }
    assert!(proxy.requests().iter().any(|request| is_part(&request.query)), "nothing was divided by nodes");
}

#[test]
#[ignore = "needs a store"]
fn every_question_and_strategy_gets_past_a_limit_on_rows() {
    let text = repeated(70, |n| format!(":hub :p :n{n} . :n{n} :v 'é{n}' ; :q [ :v {n} ] ."));
    assert_same_in_parts(&Server::take(), &text, &STRATEGIES);
}

#[test]
#[ignore = "needs a store"]
fn blank_nodes_are_neither_split_nor_merged_in_parts() {
    let server = Server::take();
    let forms: [fn(usize) -> String; 9] = [
        // Twins, and one node under two IRIs.
        |n| format!(":n{n} :p [ :v 1 ] , [ :v 1 ] , _:s{n} . :m{n} :q _:s{n} . _:s{n} :v 2 ."),
        // One node under two others, and a cycle.
        |n| format!(":n{n} :p [ :q _:s{n} ] . :m{n} :p [ :q _:s{n} ] . _:s{n} :v 1 ; :q [ :p _:s{n} ] ."),
        |n| format!(":n{n} :p ( 1 [ :v 1 ] 2 ) ."),
        // Under a predicate that no shape reads.
        |n| format!(":n{n} :unread [ :v 1 ; :p 2 ; :q 3 ] ."),
        |n| format!(":n{n} :unread [ :unread [ :v 1 ; :p 2 ; :q 3 ] ] ."),
        // One group has no IRI and no value.
        |n| format!(":n{n} :p [ :v 1 ; :q 2 ] . {}", if n == 0 { "[ :p [] ] ." } else { "" }),
        // Under nothing, and told apart by a value.
        |n| format!("[ :p :same ; :q [ :v {n} ] ] ."),
        // Too many under one IRI.
        |n| format!(":hub :p [ :v {n} ] , [ :v 'a{n}' ] . :n{n} :p [] ."),
        |n| format!(":n{n} :p [ :q [ :q [ :q [ :v 1 ] ] ] ] ."),
    ];
    for form in forms {
        assert_same_in_parts(&server, &repeated(24, form), &[Strategy::Fetch]);
    }
}

#[test]
#[ignore = "needs a store"]
fn a_long_list_is_followed_and_another_long_chain_is_an_error_on_fuseki() {
    let server = Server::take();
    let members = repeated(50, |n| n.to_string());
    let text = repeated(4, |n| format!(":n{n} :p ( {members} ) ."));
    server.holding(&triples(&text));
    let (_proxy, endpoint) = capped(&server, 350);
    let ask = |source| lines("fragment", &source, &shapes(SHAPES), &Selection::default());
    assert_eq!(ask(with(&endpoint, Strategy::Fetch)).unwrap(), ask(data(&text)).unwrap());
    server.holding(&triples(&repeated(400, |n| format!("_:b{n} :p _:b{} .", n + 1))));
    assert!(ask(with(&endpoint, Strategy::Fetch)).unwrap_err().to_string().contains("chains too long"));
}

#[test]
#[ignore = "needs a store"]
fn blank_nodes_that_cannot_be_divided_are_an_error() {
    let server = Server::take();
    let cycle = repeated(70, |n| format!("_:b{n} :p _:b{} .", (n + 1) % 70));
    for text in [repeated(70, |_| "[ :v 1 ] .".into()), cycle] {
        server.holding(&triples(&text));
        let (_proxy, endpoint) = capped(&server, 60);
        let error =
            lines("fragment", &with(&endpoint, Strategy::Fetch), &shapes(SHAPES), &Selection::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Store);
        assert!(
            error.to_string().contains("70 triples of <http://example.org/")
                && error.to_string().contains("blank nodes"),
            "{error}"
        );
    }
}

#[test]
#[ignore = "needs a store"]
fn the_limit_is_learnt_once_and_the_parts_are_counted() {
    let server = Server::take();
    server.holding(&triples(&repeated(1_000, |n| format!(":n{n} :p {n} ; :q {n} ; :v {n} ."))));
    let cuts = Arc::new(AtomicUsize::new(0));
    let its_cuts = Arc::clone(&cuts);
    let (proxy, endpoint) = proxy(&server, move |_, rows| {
        its_cuts.fetch_add(usize::from(rows.len() > 400), Ordering::Relaxed);
        rows.truncate(400);
    });
    let parts = Arc::new(Mutex::new(Vec::new()));
    let its_parts = Arc::clone(&parts);
    let endpoint = endpoint.on_part(move |part, expected| its_parts.lock().unwrap().push((part, expected)));
    let fragment =
        lines("fragment", &with(&endpoint, Strategy::Fetch), &shapes(SHAPES), &Selection::default()).unwrap();
    assert_eq!((fragment.len(), cuts.load(Ordering::Relaxed)), (3_000, 3));
    let parts = parts.lock().unwrap();
    assert!(parts[1] == (1, 9) && (9..=12).contains(&parts.last().unwrap().0), "{parts:?}");
    assert!(proxy.requests().iter().all(|request| !(is_part(&request.query) && request.query.contains("OFFSET"))));

    let (small, _) = capped(&server, 60);
    let flags = format!("--store {} --strategy fetch --max-requests 50", server.endpoint().probe().unwrap().store());
    Scratch::with(SHAPES, "")
        .run(&format!("fragment --shapes shapes.ttl --endpoint {} {flags}", small.url))
        .ends(3, &["the question takes about", "the ceiling of 50 requests; raise --max-requests"]);
    assert!(small.requests().len() < 20, "it went on to the ceiling");
}

#[test]
#[ignore = "needs a store"]
fn a_change_between_parts_is_warned_of_and_a_loss_is_an_error() {
    let server = Server::take();
    let text = |nodes| repeated(nodes, |n| format!(":n{n} :p {n} ."));
    let ask = |endpoint| {
        let mut answer = with(&endpoint, Strategy::Fetch).fragment(&shapes(SHAPES), &Selection::default()).unwrap();
        let outcome = answer.by_ref().collect::<Result<Vec<_>, _>>();
        (outcome, format!("{:?}", answer.take_warnings()))
    };
    server.holding(&triples(&text(150)));
    // The last count is the first after a part.
    let parts = AtomicUsize::new(0);
    let (_proxy, growing) = proxy(&server, move |query, rows| {
        rows.truncate(60);
        if parts.fetch_add(usize::from(is_part(query)), Ordering::Relaxed) > 0 {
            rows.iter_mut().filter_map(|row| row.get_mut("rows")).for_each(|count| count["value"] = "151".into());
        }
    });
    let (fragment, warnings) = ask(growing);
    assert!(fragment.unwrap().len() == 150 && warnings.contains("THE DATA CHANGED"), "{warnings}");

    let (_proxy, losing) = proxy(&server, |query, rows| {
        rows.retain(|row| !is_part(query) || row["o"]["value"] != "7");
        rows.truncate(60);
    });
    let error = ask(losing).0.unwrap_err().to_string();
    assert!(error.contains("the store counts 150 triples with no blank node, but its parts have 149"), "{error}");
}

#[test]
#[ignore = "needs a store"]
fn what_a_closed_shape_reads_may_overlap_the_scans() {
    let text = repeated(100, |n| format!(":n{n} :p {n} .")) + ":n1 a :C ; :q 1 . :n2 a :C .";
    assert_fetch_validates_in_parts(
        &text,
        ":S sh:targetClass :C ; sh:closed true . :T sh:targetSubjectsOf :p ; sh:nodeKind sh:Literal .",
    );
}

#[test]
#[ignore = "needs a store"]
fn blank_nodes_that_cannot_be_divided_are_fetched_check_by_check() {
    let text = repeated(40, |_| "[ :p 1 ; :q 1 ] .".into());
    assert_fetch_validates_in_parts(
        &text,
        ":S sh:targetSubjectsOf :p ; sh:nodeKind sh:IRI . :T sh:targetSubjectsOf :q ; sh:nodeKind sh:IRI .",
    );
}

#[test]
#[ignore = "needs a store"]
fn two_time_outs_at_one_row_are_no_limit_on_rows() {
    let server = Server::take();
    server.holding(&triples(&repeated(100, |n| format!(":n{n} :p {n} ; :q {n} ."))));
    let (proxy, endpoint) = proxy(&server, |_, rows| rows.truncate(if rows.len() > 150 { 3 } else { 150 }));
    let fragment = lines("fragment", &with(&endpoint, Strategy::Fetch), &shapes(SHAPES), &Selection::default());
    assert_eq!(fragment.unwrap().len(), 200);
    assert!(proxy.requests().iter().all(|request| !is_part(&request.query)));
}

#[test]
#[ignore = "needs a store"]
fn origins_that_cannot_be_fetched_are_warned_of_and_other_results_are_explained() {
    let server = Server::take();
    server.holding(&triples(&(repeated(70, |n| format!("_:n :unread {n} .")) + ":a :p :b , _:n .")));
    let (_proxy, endpoint) = capped(&server, 60);
    let shapes = shapes(":S sh:targetNode :a ; sh:path :p ; sh:nodeKind sh:Literal .");
    let mut answer = with(&endpoint, Strategy::Store).explain(&shapes, &Selection::default()).unwrap();
    let results = answer.by_ref().collect::<Result<Vec<_>, _>>().unwrap();
    let named = results.iter().find(|result| result.value().is_some_and(|value| value.is_named_node())).unwrap();
    assert_eq!((results.len(), named.evidence().len()), (2, 1));
    assert!(format!("{:?}", answer.take_warnings()).contains("a label holds for no other"));
}
