//! The graphs of a store: the one with no name, and each alone. The store must have no graphs but those of the tests.

use proptest::collection::vec;
use proptest::sample::select;
use shapetrace::{Endpoint, Selection, Source, Strategy};

use crate::properties::kept_literals;
use crate::proxy::{capped, proxy};
use crate::server::Server;
use crate::strategies::with;
use crate::support::graphs::{agrees_on_each_graph, spread};
use crate::support::random::{check, examples};
use crate::support::{ex, shapes, triples, validate, whole};

/// The store with only these graphs, until it is dropped.
struct Graphs<'a>(&'a Server, Vec<(String, String)>);

impl<'a> Graphs<'a> {
    fn put(server: &'a Server, default: &str, graphs: Vec<(String, String)>) -> Self {
        server.holding(&triples(default));
        graphs.iter().for_each(|(name, text)| server.put_graph(name, text));
        Self(server, graphs)
    }
}

impl Drop for Graphs<'_> {
    fn drop(&mut self) {
        self.1.iter().for_each(|(name, _)| self.0.put_graph(name, ""));
    }
}

const SHAPES: &str = ":S sh:targetClass :C ; sh:path :p ; sh:minCount 1 .";

#[test]
#[ignore = "needs a store"]
fn the_default_graph_is_the_one_with_no_name() {
    let server = Server::take();
    let _graphs = Graphs::put(&server, ":a a :C . :b a :C .", vec![("one".into(), ":a :p 1 . :c a :C .".into())]);
    let results = |endpoint: Endpoint| validate(&shapes(SHAPES), &Source::endpoint(endpoint));
    assert_eq!(results(server.endpoint().default_graph()), ["<a> MinCount <p>", "<b> MinCount <p>"]);
    let both = server.endpoint().default_graph().graph(ex("one"));
    let each = whole(Source::endpoint(both.clone()).each_graph().validate(&shapes(SHAPES), &Selection::default()));
    let is_default = each.unwrap().iter().map(|result| result.graph().unwrap().is_default_graph()).collect::<Vec<_>>();
    assert_eq!(is_default, [true, true, false]);
    if server.name == "oxigraph" {
        let error = whole(Source::endpoint(both).validate(&shapes(SHAPES), &Selection::default())).unwrap_err();
        assert!(error.to_string().contains("together with others"), "{error}");
    } else {
        assert_eq!(results(both), ["<b> MinCount <p>", "<c> MinCount <p>"]);
    }
}

#[test]
#[ignore = "needs a store"]
fn each_graph_is_validated_as_if_it_were_the_only_one() {
    let server = Server::take();
    let examples = examples(&kept_literals(&server), true);
    let ways = [Strategy::Auto, Strategy::Auto, Strategy::Store];
    check(15, (examples, vec(0..4_usize, 32), select(ways.to_vec())), |(example, places, strategy)| {
        let graphs = Graphs::put(&server, ":a :p :b .", spread(&example.data, &places));
        agrees_on_each_graph(&example.shapes, &graphs.1, with(&server.endpoint(), strategy))
    });
}

#[test]
#[ignore = "needs a store"]
fn many_graphs_take_few_queries_and_come_in_parts_if_they_must() {
    let server = Server::take();
    let graph = |n: usize| (format!("graph{n}"), format!(":a a :C . [] a :C ; :p 1 . {}", ":a :p 1 .".repeat(n % 2)));
    let large = ("large".into(), String::from_iter((0..200).map(|n| format!(":n{n} a :C ; :p 1 . "))) + ":a a :C .");
    let graphs = Graphs::put(&server, "", (0..60).map(graph).chain([large]).collect());
    let (counting, endpoint) = proxy(&server, |_, _| {});
    agrees_on_each_graph(SHAPES, &graphs.1, Source::endpoint(endpoint)).unwrap();
    let requests = counting.requests().iter().filter(|request| !request.query.contains("?probe")).count();
    assert!(requests <= 5, "{requests} requests");
    agrees_on_each_graph(SHAPES, &graphs.1, Source::endpoint(server.endpoint().memory_limit(10_000))).unwrap();
    // The proxy does not pass the name of a graph on, so none may be asked about by itself.
    server.put_graph("large", "");
    let (_proxy, endpoint) = capped(&server, 40);
    agrees_on_each_graph(SHAPES, &graphs.1[..60], Source::endpoint(endpoint)).unwrap();
}
