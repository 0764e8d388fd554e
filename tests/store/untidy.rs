//! Dirty terms, triple terms and base directions in a store. `stores/test` runs each test where the store holds its terms.

use std::cell::Cell;

use proptest::sample::select;
use shapetrace::{Selection, Source, Strategy};

use crate::expected::untidy_kinds;
use crate::proxy::{capped, is_part, proxy};
use crate::server::Server;
use crate::strategies::{STRATEGIES, with};
use crate::support::agreement::{agree, lines};
use crate::support::cases::INPUTS;
use crate::support::injection::{check_is_quoted, hostile_iris};
use crate::support::random::{check, untidy_examples};
use crate::support::{canonical, data, n_triples, shapes, triples, validate, whole};
use crate::validation_suites::present_cases;

#[test]
#[ignore = "needs a store"]
fn the_store_agrees_on_untidy_terms() {
    let server = Server::take();
    let kinds = untidy_kinds(&server);
    check(
        30,
        (untidy_examples(kinds, false), select(vec![Strategy::Store, Strategy::Store, Strategy::Fetch])),
        |(example, strategy)| {
            server.alteration(&triples(&example.data)).map_or(Ok(()), Err)?;
            agree(&example, &with(&server.endpoint(), strategy))
        },
    );
}

#[test]
#[ignore = "needs a store"]
fn a_dirty_iri_is_never_raw_in_a_query() {
    let server = Server::take();
    let (proxy, endpoint) = proxy(&server, |_, _| {});
    // Its results are at the dirty IRI, and their explanations must not name it.
    let clean_shapes = shapes(":S sh:targetObjectsOf :p ; sh:closed true .");
    let [all, held] = [0; 2].map(Cell::new);
    check(15, (hostile_iris(), select(STRATEGIES.to_vec())), |(hostile, strategy)| {
        all.set(all.get() + 1);
        let mut content = hostile.data();
        content.extend(triples(&format!(":a :p {} .", shapetrace::n_triples(&content[0].subject))));
        if server.alteration(&content).is_some() {
            return Ok(());
        }
        held.set(held.get() + 1);
        let source = with(&endpoint, strategy);
        let [expected, got] = [&data(&n_triples(&content)), &source]
            .map(|source| lines("explain", source, &clean_shapes, &Selection::default()).unwrap());
        if expected != got {
            return Err(format!("{got:?}, and not {expected:?}"));
        }
        let function = shapetrace::n_triples(&content[0].subject);
        let calling = shapes(&format!(":S sh:targetNode :a ; sh:expression [ {function} ( sh:this ) ] ."));
        assert!(
            source
                .validate(&calling, &Selection::default())
                .is_err_and(|error| error.to_string().contains("not known"))
        );
        hostile.check_answers(&source)
    });
    assert!(held.get() * 2 > all.get(), "the store held only {} of the IRIs", held.get());
    proxy.requests().iter().for_each(|request| check_is_quoted(&request.query).unwrap());
}

#[test]
#[ignore = "needs a store"]
fn untidy_terms_come_in_parts_unless_a_triple_term_has_a_blank_node() {
    let server = Server::take();
    let shapes = shapes(r":S sh:targetSubjectsOf :p ; sh:path :p ; sh:equals <http://example.org/q\u0020> .");
    let line = |n| format!(r":n{n} :p <<( :a :b {n} )>> ; <http://example.org/q\u0020> <<( :a :b {} )>> . ", n % 30);
    let text = String::from_iter((0..40).map(line));
    server.holding(&triples(&text));
    let (proxy, endpoint) = capped(&server, 25);
    let source = with(&endpoint, Strategy::Fetch);
    assert_eq!(validate(&shapes, &source), validate(&shapes, &data(&text)));
    assert!(proxy.requests().iter().any(|request| is_part(&request.query)));
    server.holding(&triples(&format!("{text} :n0 :p <<( _:b :b 1 )>> .")));
    let error = whole(source.validate(&shapes, &Selection::default())).unwrap_err();
    assert!(error.to_string().contains("a triple term has a blank node"), "{error}");
}

#[test]
#[ignore = "needs a store"]
fn a_quoted_subject_is_a_focus_node_and_has_a_reifier_in_a_fragment() {
    let server = Server::take();
    server.holding_rdf_star("_:b :p 1 . << _:b :p 1 >> :sure 0.5 ; :by :x . << :a :p 2 >> :sure 'very' .");
    let shapes = shapes(
        ":S sh:targetSubjectsOf :sure ; sh:not [ sh:nodeKind sh:BlankNodeOrIRI ] ;
           sh:property [ sh:path :sure ; sh:datatype xsd:decimal ] , [ sh:path :by ; sh:maxCount 1 ; sh:nodeKind sh:IRI ] .
         :T sh:targetSubjectsOf :p .",
    );
    let fragment = triples("_:b :p 1 . _:r rdf:reifies <<( _:b :p 1 )>> ; :sure 0.5 ; :by :x .");
    for source in STRATEGIES.map(|strategy| with(&server.endpoint(), strategy)) {
        assert_eq!(validate(&shapes, &source), [r#"<<( <a> <p> "2"^^<integer> )>> Datatype <sure> "very""#]);
        assert_eq!(whole(source.explain(&shapes, &Selection::default())).unwrap()[0].evidence().len(), 1);
        assert_eq!(canonical(&whole(source.fragment(&shapes, &Selection::default())).unwrap()), canonical(&fragment));
    }
}

/// The data of each goes through our reader, as a store takes few of these files as they are.
#[test]
#[ignore = "needs a store"]
fn the_outside_inputs_give_their_answers_from_the_store() {
    let server = Server::take();
    let all = shapes(":All sh:not [ sh:closed true ] .");
    let mut cases = present_cases(INPUTS);
    cases.retain(|case| !case.shapes.with_file_name("flags").exists());
    for case in cases {
        let file = Source::load([shapetrace::Input::file(&case.data)]).unwrap();
        server.holding(&whole(file.fragment(&all, &crate::support::shape("All"))).unwrap());
        for strategy in ["store", "fetch"] {
            assert_eq!(
                case.fault_of_command(&format!("--endpoint {} --strategy {strategy}", server.query_url())),
                None
            );
        }
    }
}
