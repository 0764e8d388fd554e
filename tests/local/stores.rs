//! What stores that cannot be run here say and do, by their docs and sources; and set-ups that no test store has.

use crate::faults::{FOUR_CHECKS, HEADER, SHAPES, TSV, ask};
use crate::support::command::Scratch;
use crate::support::mock::{Mock, Reply, Request, cell, checks, fault, iri, marker, ok, response, results, row};

#[test]
fn each_stores_way_to_say_too_much_leads_to_smaller_parts() {
    type Refusal = fn(&Request) -> Vec<u8>;
    let graphdb: Refusal =
        |_| response("500 Server Error", "", "Insufficient free Heap Memory 210Mb for group by and distinct");
    let qlever: Refusal = |_| {
        response("500 Server Error", "", r#"{"exception": "Tried to allocate 8 GB, but only 1 GB were available"}"#)
    };
    let blazegraph: Refusal = |request| {
        let frames =
            "\tat com.bigdata.rdf.sail.webapp.BigdataRDFServlet.launderThrowable(Unknown Source)\n".repeat(400);
        let trace = format!(
            "java.util.concurrent.ExecutionException\n{frames}Caused by: java.util.concurrent.TimeoutException\n"
        );
        response("500 Server Error", "", format!("SPARQL-QUERY: queryStr={}\n{trace}", request.query))
    };
    for (refusal, says) in
        [(graphdb, "Insufficient free"), (qlever, "Tried to allocate"), (blazegraph, "TimeoutException")]
    {
        let taking = |most: usize| {
            Mock::new(move |request| match checks(&request.query)[..] {
                [check] if most > 0 && !request.query.contains("COUNT") => {
                    Reply::Send(ok(&results(&[fault(check, iri("a")), marker()])))
                }
                _ => Reply::Send(refusal(request)),
            })
        };
        let scratch = Scratch::with(FOUR_CHECKS, "");
        assert!(ask(&scratch, &taking(1).url, "validate").ends(1, &[]).stdout.contains("4 results"));
        ask(&scratch, &taking(0).url, "validate").ends(3, &[says, "while checking only sh:hasValue :a of :S"]);
    }
}

#[test]
fn the_words_of_a_query_that_is_sent_back_are_not_taken_for_the_stores() {
    let mock = Mock::new(|request| {
        Reply::Send(response("400 Bad Request", "", format!("{}\nNo such function", request.query)))
    });
    ask(&Scratch::with(&FOUR_CHECKS.replace(":p", ":timeout"), ""), &mock.url, "validate")
        .ends(3, &["No such function"]);
    assert_eq!(mock.requests().iter().filter(|request| !request.is_preliminary()).count(), 1);
}

#[test]
fn a_store_that_refuses_a_form_at_a_url_with_a_query_string_gets_the_query_itself() {
    let is_form = |request: &Request| request.head.contains("x-www-form-urlencoded");
    let qlever = Mock::raw(move |request, _| {
        Reply::Send(match request {
            _ if is_form(request) => response("400 Bad Request", "", "A form must not have parameters in the URL"),
            _ if request.is_preliminary() => request.yes(),
            _ => ok(&results(&[fault(1, iri("a")), marker()])),
        })
    });
    let url = format!("{}?access-token=t0ken", qlever.url);
    ask(&Scratch::with(SHAPES, ""), &url, "validate --format turtle --graph :g").ends(1, &[]);
    let requests = qlever.requests();
    assert_eq!(requests.iter().filter(|request| is_form(request)).count(), 1);
    assert!(
        requests[1..]
            .iter()
            .all(|request| request.head.starts_with("POST /sparql?access-token=t0ken&default-graph-uri="))
    );
}

#[test]
fn a_store_that_has_taken_a_form_gets_nothing_else() {
    let mock = Mock::sending(response("400 Bad Request", "", "Syntax error"));
    ask(&Scratch::with(SHAPES, ""), &format!("{}?key=1", mock.url), "validate").ends(3, &["Syntax error"]);
    assert!(mock.requests().iter().all(|request| request.head.contains("x-www-form-urlencoded")));
}

/// A store that gives one result, at a term as JSON or as TSV writes it.
fn giving(term: &str) -> Mock {
    Mock::sending(match term.starts_with('{') {
        true => ok(&results(&[fault(1, term.into()), marker()])),
        false => response("200 OK", TSV, format!("{HEADER}1\t{term}\t\t\t\n\t\t\t\t\"end\"\n")),
    })
}

#[test]
fn a_dirty_term_from_a_store_is_read_unless_the_run_is_strict() {
    let scratch = Scratch::with(FOUR_CHECKS, "");
    for term in [r#"{"type":"literal","value":"a","xml:lang":"en_US"}"#, "\"a\"@en_US"] {
        let mock = giving(term);
        let run = ask(&scratch, &mock.url, "validate --format ntriples").ends(1, &["1 term is not valid RDF", "en_us"]);
        assert!(run.stdout.contains("#focusNode> \"a\"@en_us ."), "{}", run.stdout);
        let run = ask(&scratch, &mock.url, "validate --format ntriples --strict").ends(2, &["en_us", "--strict"]);
        assert!(!run.stdout.contains("#conforms"), "{}", run.stdout);
    }
}

#[test]
fn the_terms_of_rdf_12_are_read_as_any_store_writes_them() {
    let parts = row(&["subject", "predicate", "object"].map(|part| (part, cell("uri", "x:a"))));
    let triple = "<<( <x:a> <x:a> <x:a> )>>";
    for (term, expected) in [
        (&*format!(r#"{{"type":"triple","value":{parts}}}"#), triple),
        (triple, triple),
        ("<< <x:a> <x:a> <x:a> >>", triple),
        (
            "<< <x:a> <x:a> << <x:a> <x:a> 1>>>>",
            "<<( <x:a> <x:a> <<( <x:a> <x:a> \"1\"^^<http://www.w3.org/2001/XMLSchema#integer> )>> )>>",
        ),
        (r#"{"type":"literal","value":"a","xml:lang":"ar","its:dir":"rtl"}"#, "\"a\"@ar--rtl"),
        ("\"a\"@ar--rtl", "\"a\"@ar--rtl"),
    ] {
        let run = ask(&Scratch::with(FOUR_CHECKS, ""), &giving(term).url, "validate --format ntriples");
        if cfg!(feature = "rdf-12") {
            assert!(run.ends(1, &[]).stdout.contains(&format!("#focusNode> {expected} .")), "{term}");
        } else {
            run.ends(3, &["--features rdf-12"]);
        }
    }
}

#[test]
#[cfg(feature = "rdf-12")]
fn a_term_that_cannot_be_read_is_not_asked_for_again() {
    let mock = giving(&("<< <x:a> <x:a> ".repeat(10_000) + "1" + &" >>".repeat(10_000)));
    let run = ask(&Scratch::with(FOUR_CHECKS, ""), &mock.url, "validate").ends(3, &["nested past the limit"]);
    assert!(!run.stderr.contains("cut off"), "{}", run.stderr);
    assert_eq!(mock.requests().iter().filter(|request| !request.is_preliminary()).count(), 1);
}

/// The rows of the fallback's query, on which `:a` lacks a `:p` and has a `:q`.
fn stored_triples() -> Vec<u8> {
    let type_of = cell("uri", "http://www.w3.org/1999/02/22-rdf-syntax-ns#type");
    let typed = row(&[("s", iri("a")), ("p", type_of), ("o", iri("C"))]);
    ok(&results(&[typed, row(&[("s", iri("a")), ("p", iri("q")), ("o", cell("literal", "x"))]), marker()]))
}

#[test]
fn a_predicate_of_no_known_vocabulary_is_noticed_to_be_computed() {
    let mock = Mock::raw(|request, _| {
        Reply::Send(match request {
            _ if request.query.contains(r#"STR(?p) = "http://example.org/p""#) => {
                ok(&results(&[row(&[("check", cell("literal", "0"))]), marker()]))
            }
            _ if request.is_preliminary() => request.yes(),
            _ if request.query.contains("SELECT ?s ?p ?o") && !request.query.contains(" :p ?") => stored_triples(),
            _ => ok(&results(&[marker()])),
        })
    });
    ask(&Scratch::with(SHAPES, ""), &mock.url, "validate").ends(1, &["may compute <http://example.org/p>"]);
}

#[test]
fn a_check_whose_pattern_overflows_on_a_short_value_is_evaluated_locally() {
    let mock = Mock::new(|request| {
        Reply::Send(match request {
            _ if request.query.contains("REGEX") => response("500 Internal Server Error", "", ""),
            _ if request.query.contains("SELECT ?s ?p ?o") => stored_triples(),
            _ => ok(&results(&[marker()])),
        })
    });
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:path :q ; sh:pattern 'y' ; sh:minCount 1 .", "");
    let report =
        ask(&scratch, &mock.url, "validate").ends(1, &[":S: evaluated locally", "no whole answer to its query"]).stdout;
    assert!(report.contains("1 result"), "{report}");
}

#[test]
fn a_store_of_no_known_kind_is_probed_once_and_gets_no_form_that_it_has_failed() {
    let mock = Mock::new(|request| {
        Reply::Send(if request.query.contains("SELECT ?s ?p ?o") {
            stored_triples()
        } else {
            ok(&results(&[marker()]))
        })
    });
    let endpoint = shapetrace::Endpoint::new(&mock.url).unwrap().store(shapetrace::Store::Generic);
    for _ in 0..2 {
        let results =
            crate::support::validate(&crate::support::shapes(SHAPES), &shapetrace::Source::endpoint(endpoint.clone()));
        assert_eq!(results, ["<a> MinCount <p>"]);
    }
    // It has passed no probe, so it gets nothing but triple patterns.
    let queries = Vec::from_iter(mock.requests().into_iter().map(|request| request.query));
    assert_eq!(queries.iter().filter(|query| query.contains("?probe")).count(), 1);
    assert!(
        queries.iter().all(|query| query.contains("?probe") || !query.contains("MINUS") && !query.contains("DISTINCT"))
    );
}
