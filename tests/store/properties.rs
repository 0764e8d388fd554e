//! The store and the direct engine, on random shapes and graphs.

use std::cell::Cell;

use proptest::strategy::Strategy;
use shapetrace::{Selection, Source};

use crate::expected::{self, Workload};
use crate::proxy::{is_census, proxy};
use crate::server::{Server, in_store};
use crate::shares::share_in_store;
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
pub(crate) fn kept_literals(server: &Server) -> Vec<&'static str> {
    let mut kept = Vec::new();
    for literal in LITERALS.iter().filter(|literal| !(server.name == "virtuoso" && damages_virtuoso(literal))) {
        kept.push(*literal);
        if server.alteration(&triples(&format!(":s :p {} .", kept.join(" , ")))).is_some() {
            kept.pop();
        }
    }
    announce(&format!("{}: keeps {} of {} literals", server.name, kept.len(), LITERALS.len()));
    assert!(!kept.is_empty(), "the store does not give back what it is given: {:?}", server.content());
    expected::assert_kept_literals(server, kept.len());
    kept
}

/// The store with the example's data. Every other example has it in two graphs that overlap.
fn holding(server: &Server, example: &Example) -> Source {
    let data = triples(&example.data);
    let is_spread = match server.name.as_str() {
        "rdf4j-overlapping" => true,
        // Only the default graph matches by value; and Virtuoso cannot clear a graph of some dates.
        "fuseki-by-value" | "virtuoso" => false,
        _ => example.data.lines().count().is_multiple_of(2),
    };
    if !is_spread {
        return server.holding(&data);
    }
    let copies = |index: usize| [[true, true], [true, false], [true, true], [false, true]][(index + data.len()) % 4];
    in_store(server.holding_in_two_graphs(&data, copies))
}

/// Tells a fault of ours from a store that does not hold what it was given.
pub(crate) fn agree_on(server: &Server, example: &Example) -> Result<(), String> {
    agree(example, &holding(server, example)).map_err(|fault| match server.alteration(&triples(&example.data)) {
        Some(alteration) => format!("{fault}; but the store {alteration}"),
        None => fault,
    })
}

#[test]
#[ignore = "needs a store"]
fn the_store_agrees_with_the_direct_engine() {
    let server = Server::take();
    let literals = kept_literals(&server);
    let [all, stalled] = [0; 2].map(Cell::new);
    let share = share_in_store(|| {
        check(50, examples(&literals, false), |example| {
            all.set(all.get() + 1);
            match agree_on(&server, &example) {
                // That is an error with status 3, which Comunica alone may give.
                Err(fault) if server.name == "comunica" && fault.contains("the engine stalls") => {
                    stalled.set(stalled.get() + 1);
                    Ok(())
                }
                outcome => outcome,
            }
        });
    });
    announce(&format!(
        "{}: {} cases agree, and it stalled on {}",
        server.name,
        all.get() - stalled.get(),
        stalled.get()
    ));
    assert!(stalled.get() * 100 <= all.get(), "the store stalled on over 1% of the cases");
    expected::assert_share(&server, Workload::Random, share);
}

/// These are the forms that `compile` prints, and those for classes and predicates that are past counting.
#[test]
#[ignore = "needs a store"]
fn the_store_agrees_with_no_census() {
    let server = Server::take();
    let examples = (examples(&kept_literals(&server), false), proptest::bool::weighted(0.3));
    let examples =
        examples.prop_map(|(example, shares)| if shares { with_shared_predicates(example) } else { example });
    let (proxy, endpoint) = proxy(&server, |query, rows| rows.retain(|_| !is_census(query)));
    let source = in_store(endpoint);
    let share = share_in_store(|| {
        check(30, examples, |example| {
            server.holding(&triples(&example.data));
            agree(&example, &source)
        });
    });
    expected::assert_share(&server, Workload::NoCensus, share);
    assert!(proxy.requests().iter().any(|request| is_census(&request.query)), "no census was cut off");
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
    let [all, altered] = [0; 2].map(Cell::new);
    check(60, hostile(), |hostile| {
        all.set(all.get() + 1);
        let Some(alteration) = server.alteration(&hostile.data()) else {
            return hostile.check_answers(&server.source());
        };
        altered.set(altered.get() + 1);
        announce(&format!("{}: {alteration}, of {hostile:?}", server.name));
        Ok(())
    });
    expected::assert_altered_texts(&server, altered.get() * 100 / all.get());
}

#[test]
#[ignore = "needs a store"]
fn queries_mean_what_their_core_equivalents_do() {
    let server = Server::take();
    let share = share_in_store(|| check(60, equivalents(), |case| mean_the_same(&case, &holding(&server, &case.0))));
    expected::assert_share(&server, Workload::Queries, share);
}

#[test]
#[ignore = "needs a store"]
fn subclasses_are_traced_whether_or_not_they_can_be_listed() {
    let server = Server::take();
    hierarchy::examples().iter().for_each(|example| agree_on(&server, example).unwrap());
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
