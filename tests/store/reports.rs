//! Explanations, counts and baselines, on a store.

use shapetrace::{Input, Report, Selection, Shapes, Source, Strategy};

use crate::proxy::proxy;
use crate::server::Server;
use crate::support::cases::{SETS, difference, read};
use crate::support::command::Scratch;
use crate::support::reports::{NESTED_DATA, NESTED_SHAPES, explained};
use crate::support::{data, n_triples, shapes, triples};
use crate::validation_suites::present_cases;

#[test]
#[ignore = "needs a store"]
fn the_store_explains_blank_nodes_as_files_do() {
    let (server, shapes, all) = (Server::take(), shapes(NESTED_SHAPES), Selection::default());
    let [expected, got] = [data(NESTED_DATA), server.holding(&triples(NESTED_DATA))]
        .map(|source| explained(&source, &shapes, &all).unwrap());
    assert!(expected.len() > 20);
    assert_eq!(difference(&expected, &got), None);
    // The labels are the store's now, and others in each answer.
    let scratch = Scratch::with(NESTED_SHAPES, NESTED_DATA);
    scratch.ask("validate -o known.json").ends(1, &[]);
    let again =
        scratch.run(&format!("validate --shapes shapes.ttl --endpoint {} --baseline known.json", server.query_url()));
    assert!(again.ends(0, &[]).stdout.contains(" 0 new, "));
}

#[test]
#[ignore = "needs a store"]
fn explaining_takes_as_many_requests_for_many_results_as_for_few() {
    let server = Server::take();
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:path :p ; sh:node [ sh:path :q ; sh:minCount 2 ] .", "");
    let requests = [2, 1_200].map(|size| {
        let text: String =
            (0..size).map(|i| format!(":n{i} a :C ; :p :v{i} . :v{i} :q :x . [] a :C ; :p [] .\n")).collect();
        server.holding(&triples(&text));
        let run = scratch.run(&format!(
            "validate -v --explain --format jsonl --shapes shapes.ttl --endpoint {}",
            server.query_url()
        ));
        for sentence in ["has 1 value for :q", "has no value for :q"] {
            assert_eq!(run.stdout.matches(sentence).count(), size, "{}", run.stderr);
        }
        run.ends(1, &[]).stderr.matches(" rows in ").count()
    });
    assert!(requests[0] == requests[1] && requests[0] > 1, "{requests:?}");
}

#[test]
#[ignore = "needs a store"]
fn the_store_explains_the_outside_published_shapes_as_files_do() {
    let server = Server::take();
    // The largest take too long.
    let mut cases = present_cases(SETS[4]);
    cases.retain(|case| case.data.metadata().unwrap().len() < 300_000);
    assert!(cases.len() > 3);
    for case in cases {
        let (shapes, triples) = (Shapes::load([Input::file(&case.shapes)]).unwrap(), read(&case.data));
        let sources = [Source::load([Input::bytes("data.nt", n_triples(&triples))]).unwrap(), server.holding(&triples)];
        let [expected, got] = sources.map(|source| explained(&source, &shapes, &Selection::default()).unwrap());
        assert_eq!(difference(&expected, &got), None, "{}", case.name);
    }
}

#[test]
#[ignore = "needs a store"]
fn a_literal_comes_with_a_triple_that_has_it() {
    let server = Server::take();
    server.holding(&triples(":a :note 'long' . :b :code 'long' ."));
    let scratch = Scratch::with(":S sh:targetObjectsOf :code ; sh:maxLength 2 .", "");
    let text = scratch.run(&format!("validate -s shapes.ttl -e {}", server.query_url())).ends(1, &[]).stdout;
    assert!(text.contains(r#"where    :b :code "long" ."#), "{text}");
}

#[test]
#[ignore = "needs a store"]
fn blank_values_are_found_again_at_their_focus_nodes_alone_on_fuseki() {
    let server = Server::take();
    let data = ":a a :C ; :p [] , :x . :b a :C ; :p [ :q 1 ] .";
    server.holding(&triples(data));
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:path :p ; sh:node [ sh:path :q ; sh:minCount 1 ] .", data);
    scratch.ask("validate -o known.json").ends(1, &[]);
    let run = scratch.run(&format!("validate -v -s shapes.ttl -e {} --baseline known.json", server.query_url()));
    assert!(run.ends(0, &["VALUES ?focus { :a }"]).stdout.contains("0 new, 2 known, 0 fixed"));
}

#[test]
#[ignore = "needs a store"]
fn the_address_of_the_interface_gets_the_query_url_of_fuseki() {
    let url = Server::take().query_url().to_string();
    let (dataset, _) = url.rsplit_once('/').unwrap();
    let (site, name) = dataset.rsplit_once('/').unwrap();
    for address in [format!("{site}/#/dataset/{name}/query"), format!("{dataset}/update")] {
        Scratch::new().run(&format!("probe -e {address}")).ends(3, &[&format!("use {dataset}/sparql")]);
    }
}

#[test]
#[ignore = "needs a store"]
fn failing_fast_gives_each_costly_check_a_query_of_its_own_on_fuseki() {
    let server = Server::take();
    server.holding(&triples(&String::from_iter((0..25_000).map(|i| format!(":n{i} a :C ; :p {i} ; :q {i} .\n")))));
    let shapes = shapes(
        ":S sh:targetClass :C ; sh:property [ sh:path :p ; sh:minInclusive 1 ] , [ sh:path :q ; sh:minInclusive 1 ] .",
    );
    let (proxy, endpoint) = proxy(&server, |_, _| {});
    let source = Source::endpoint(endpoint).with_strategy(Strategy::Store);
    let summary = Report::new().fail_fast().run(&source, &shapes, &Selection::default()).unwrap();
    assert!(summary.stopped_early() && summary.results() == 1);
    let first = proxy.requests().into_iter().find(|request| request.query.contains("SELECT ?check ?focus")).unwrap();
    assert!(first.query.contains(":p ") && !first.query.contains(":q "), "{}", first.query);
}
