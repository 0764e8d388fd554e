//! Every strategy gives the same answer, within any memory limit.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use proptest::sample::select;
use shapetrace::{Endpoint, Question, Selection, Source, Strategy};

use crate::properties::kept_literals;
use crate::proxy::{is_census, is_part, proxy};
use crate::server::Server;
use crate::shares::share_in_store;
use crate::support::agreement::{agree, lines};
use crate::support::command::Scratch;
use crate::support::random::{check, examples};
use crate::support::{announce, data, shapes, triples, whole};

pub(crate) const STRATEGIES: [Strategy; 3] = [Strategy::Auto, Strategy::Store, Strategy::Fetch];

pub(crate) fn with(endpoint: &Endpoint, strategy: Strategy) -> Source {
    Source::endpoint(endpoint.clone()).with_strategy(strategy)
}

/// The store, with a census that makes a few triples seem many, so that `auto` has something to choose.
fn seeming_large(query: &str, rows: &mut [serde_json::Value]) {
    for (index, row) in rows.iter_mut().enumerate().filter(|_| is_census(query)) {
        if let Some(cell) = row.get_mut("node").filter(|cell| cell.get("datatype").is_some() && cell["value"] != "0") {
            cell["value"] = ["4000", "300000", "40000"][index % 3].into();
        }
    }
}

#[test]
#[ignore = "needs a store"]
fn every_strategy_agrees_with_the_direct_engine_within_tiny_limits() {
    let server = Server::take();
    let literals = kept_literals(&server);
    let cap = Arc::new(AtomicUsize::new(usize::MAX));
    let its_cap = Arc::clone(&cap);
    let (proxy, endpoint) = proxy(&server, move |query, rows| {
        seeming_large(query, rows);
        if !query.contains("?probe") {
            rows.truncate(its_cap.load(Ordering::Relaxed));
        }
    });
    let limits = [
        (Strategy::Fetch, usize::MAX, 512 << 20),
        (Strategy::Fetch, 7, 512 << 20),
        (Strategy::Fetch, usize::MAX, 2_500),
        (Strategy::Store, 4, 512 << 20),
        (Strategy::Store, 7, 512 << 20),
        (Strategy::Auto, usize::MAX, 512 << 20),
        (Strategy::Auto, usize::MAX, 100 << 20),
        (Strategy::Auto, 7, 512 << 20),
    ];
    let [all, refused] = [0; 2].map(Cell::new);
    let examples = proptest::prop_oneof![3 => examples(&literals, false), 1 => examples(&literals, true)];
    check(32, (examples, select(limits.to_vec())), |(example, (strategy, rows, bytes))| {
        server.holding(&triples(&example.data));
        cap.store(rows, Ordering::Relaxed);
        all.set(all.get() + 1);
        let source = with(&endpoint.clone().memory_limit(bytes), strategy);
        let is_past_limit = |text: &str| text.contains("a label holds for no other") || text.contains("limit of 2 KB");
        let warns_of_origins = || {
            let mut answer = source.explain(&shapes(&example.shapes), &Selection::default()).unwrap();
            answer.by_ref().all(|result| result.is_ok()) && is_past_limit(&format!("{:?}", answer.take_warnings()))
        };
        match agree(&example, &source) {
            Err(fault) if is_past_limit(&fault) || fault.starts_with("explain") && warns_of_origins() => {
                refused.set(refused.get() + 1);
                Ok(())
            }
            outcome => outcome,
        }
    });
    let divided = proxy.requests().iter().filter(|request| is_part(&request.query)).count();
    announce(&format!("{}: {} of {} cases refused; {divided} parts", server.name, refused.get(), all.get()));
    assert!(refused.get() * 3 <= all.get() && divided > 0);
}

/// Many checks on each of two predicates, of which every tenth node fails one.
fn many_checks(nodes: usize, padding: usize) -> (String, String) {
    let pad = "x".repeat(padding);
    let checks = |name| {
        String::from_iter(
            (0..60).map(|n| format!("; sh:property [ sh:path :{name} ; sh:pattern '^[^{n}]' ; sh:maxLength 99999 ] ")),
        )
    };
    let shapes = format!(":P sh:targetSubjectsOf :p {} . :Q sh:targetSubjectsOf :q {} .", checks("p"), checks("q"));
    let node = |n| format!(":n{n} :p 'a' , 'b{n}{pad}' ; :q 'a' , 'c{n}{pad}' .\n");
    (shapes, String::from_iter((0..nodes).map(node)) + ":bad :p '7' ; :q 'z' .")
}

/// Makes the census count 4,999 triples for each predicate of [`many_checks`] on 20 nodes.
fn enlarging_many_checks(query: &str, rows: &mut [serde_json::Value]) {
    for row in rows.iter_mut().filter(|row| is_census(query) && row["node"]["value"] == "41") {
        row["node"]["value"] = "4999".into();
    }
}

fn is_fetch(query: &str) -> bool {
    query.contains("SELECT ?s ?p ?o ?end") && !query.contains("LIMIT")
}

#[test]
#[ignore = "needs a store"]
fn auto_fetches_what_fits_and_the_plan_says_so_on_fuseki() {
    let server = Server::take();
    let (shapes_text, text) = many_checks(20, 0);
    let (shapes, all) = (shapes(&shapes_text), Selection::default());
    server.holding(&triples(&text));
    let expected = lines("validate", &data(&text), &shapes, &all).unwrap();
    let (proxy, endpoint) = proxy(&server, |query, rows| enlarging_many_checks(query, rows));
    for (limit, choice, fetches, share) in [
        (100 << 20, "Strategy: fetch, because the queries are expected to take", 1, 0),
        (600 << 10, "Strategy: fetch for 2 groups of checks, one at a time", 2, 0),
        (100 << 10, "would pass the memory limit of 100 KB", 0, 100),
    ] {
        let source = with(&endpoint.clone().memory_limit(limit), Strategy::Auto);
        let before = proxy.requests().len();
        let plan = whole(source.plan(Question::Validate, &shapes, &all)).unwrap();
        assert!(plan[1].contains(choice), "{}", plan[1]);
        let mut answer = None;
        assert_eq!(share_in_store(|| answer = lines("validate", &source, &shapes, &all).ok()), share);
        assert_eq!(answer.as_ref(), Some(&expected));
        assert_eq!(proxy.requests()[before..].iter().filter(|request| is_fetch(&request.query)).count(), fetches);
        let mut answer = source.validate(&shapes, &all).unwrap();
        answer.by_ref().for_each(drop);
        assert_eq!(answer.take_warnings(), []);
    }
}

#[test]
#[ignore = "needs a store"]
fn auto_goes_back_to_the_store_if_its_estimate_was_wrong_on_fuseki() {
    let server = Server::take();
    let (shapes_text, text) = many_checks(20, 50_000);
    let (shapes, all) = (shapes(&shapes_text), Selection::default());
    server.holding(&triples(&text));
    // The sample has none of the long texts.
    let (proxy, endpoint) = proxy(&server, |query, rows| {
        enlarging_many_checks(query, rows);
        rows.retain(|row| !query.contains("LIMIT 2000") || row.to_string().len() < 1_000);
    });
    let source = with(&endpoint.memory_limit(2 << 20), Strategy::Auto);
    let mut answer = None;
    assert_eq!(share_in_store(|| answer = lines("validate", &source, &shapes, &all).ok()), 100);
    assert_eq!(answer, lines("validate", &data(&text), &shapes, &all).ok());
    assert_eq!(proxy.requests().iter().filter(|request| is_fetch(&request.query)).count(), 1);
}

#[test]
#[ignore = "needs a store"]
fn a_fetch_stays_within_a_limit_that_is_given() {
    let server = Server::take();
    let (shapes_text, text) = many_checks(20, 1_000);
    server.holding(&triples(&text));
    let scratch = Scratch::with(&shapes_text, &text);
    let run = |question: &str, limit: &str| {
        let endpoint = server.query_url();
        scratch.run(&format!(
            "{question} --shapes shapes.ttl --endpoint {endpoint} --strategy fetch --memory-limit {limit}"
        ))
    };
    let expected = scratch.run("validate --shapes shapes.ttl --data data.ttl").findings();
    // There is room for either predicate, and a fragment needs both at once.
    assert_eq!(run("validate", "50KB").ends(1, &[]).findings(), expected);
    run("fragment", "50KB").ends(3, &["the memory limit of 50 KB; raise --memory-limit"]);
    run("validate", "10KB").ends(3, &["the memory limit of 10 KB; raise --memory-limit"]);
    assert_eq!(run("fragment", "1MB").ends(0, &[]).stdout.lines().count(), 81);
}

#[test]
#[ignore = "needs a store"]
fn a_fetch_sends_each_triple_once_and_none_that_no_shape_reads() {
    let server = Server::take();
    let text = String::from_iter((0..50).map(|n| format!(":n{n} a :C ; :p :n{} , :n0 ; :unread {n} .\n", n + 1)));
    server.holding(&triples(&text));
    let shapes = shapes(
        ":S sh:targetClass :C ; sh:property [ sh:path ( :p :p ) ; sh:class :C ] , [ sh:path [ sh:inversePath :p ] ; sh:maxCount 1 ] .",
    );
    let sent = Arc::new(AtomicUsize::new(0));
    let count = Arc::clone(&sent);
    let (_proxy, endpoint) = proxy(&server, move |_, rows| {
        count.fetch_add(rows.iter().filter(|row| row.get("s").and(row.get("o")).is_some()).count(), Ordering::Relaxed);
    });
    let ask = |source| lines("validate", &source, &shapes, &Selection::default()).unwrap();
    assert_eq!(ask(with(&endpoint, Strategy::Fetch)), ask(data(&text)));
    assert_eq!(sent.load(Ordering::Relaxed), 150);
}
