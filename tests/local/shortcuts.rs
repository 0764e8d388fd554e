//! What is done for speed changes no answer.

use proptest::strategy::Strategy;
use shapetrace::{Engine, ErrorKind, Format, Input, Selection, Source, TripleWriter};

use crate::support::agreement::{agree, lines};
use crate::support::command::Scratch;
use crate::support::equivalents::{equivalents, mean_the_same};
use crate::support::mock::{Mock, Reply, cell, iri, marker, ok, results, row};
use crate::support::random::{Example, LITERALS, check, examples, with_shared_predicates};
use crate::support::{data, hierarchy, n_triples, shape, shapes, triples, turtle, whole};

#[test]
fn documents_keep_all_that_the_shapes_read() {
    let documents = |example: &Example| Source::documents([turtle("data.ttl", &example.data)]);
    check(200, examples(LITERALS, true), |example| agree(&example, &documents(&example)));
    check(100, equivalents(), |case| mean_the_same(&case, &documents(&case.0)));
}

#[test]
fn a_triple_that_no_shape_reads_is_still_data() {
    let shapes = ":S sh:targetNode :a ; sh:path :p ; sh:maxCount 1 .";
    let run = Scratch::with(shapes, ":a :q 1 .").ask("validate").ends(0, &[]);
    assert_eq!(run.stderr, "");
    Scratch::with(shapes, ":a :q <b c> .").ask("validate").ends(0, &["data.ttl:7:"]);
    Scratch::with(shapes, ":a :q <b c .").ask("validate").ends(2, &["data.ttl:7:"]);
}

#[cfg(unix)]
#[test]
fn what_can_be_read_once_is_not_asked_twice() {
    let (source, shapes) = (Source::documents([Input::file("/dev/null")]), shapes(":S sh:targetNode :a ; sh:in () ."));
    let ask = || whole(source.validate(&shapes, &Selection::default())).map(|results| results.len());
    assert_eq!(ask().unwrap(), 1);
    assert_eq!(ask().unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn many_nodes_on_all_cores_give_what_the_queries_do() {
    let shapes = shapes(
        ":S sh:targetClass :C ; sh:targetNode :absent , 'absent' ; sh:nodeKind sh:IRI ;
            sh:property [ sh:path ( :p :p ) ; sh:class :C ] , [ sh:path [ sh:zeroOrOnePath :q ] ; sh:minLength 2 ] ,
              [ sh:path :p ; sh:property [ sh:path :q ; sh:maxCount 1 ] ] .
         :T sh:targetSubjectsOf :q ; sh:targetNode :other ; sh:path [ sh:zeroOrOnePath :p ] ; sh:hasValue :other .",
    );
    let node = |i: usize| format!(":n{i} a :C ; :p :n{} ; :q {} , {} .\n", i * i % 3_100, i % 90, (i + i / 2_900) % 90);
    let direct = data(&String::from_iter((0..3_000).map(node)));
    for (question, selection) in
        [("validate", Selection::default()), ("fragment", Selection::default()), ("select", shape("S"))]
    {
        let [ours, expected] = [direct.clone(), direct.clone().with_engine(Engine::Sparql)]
            .map(|source| lines(question, &source, &shapes, &selection).unwrap());
        assert!(ours == expected && ours.len() > 1_000, "{question}: {} against {}", ours.len(), expected.len());
    }
}

#[test]
fn starting_from_the_targets_gives_the_same() {
    check(150, examples(LITERALS, false).prop_map(with_shared_predicates), |example| {
        agree(&example, &data(&example.data).with_engine(Engine::Sparql))
    });
}

#[test]
fn subclasses_are_traced_whether_or_not_they_can_be_listed() {
    for example in hierarchy::examples() {
        agree(&example, &data(&example.data).with_engine(Engine::Sparql)).unwrap();
    }
}

/// A store with this answer to its census, and an empty fragment.
fn with_census(answer: String) -> Mock {
    Mock::raw(move |request, _| {
        Reply::Send(match request {
            _ if request.query.contains("rdfs:subClassOf") && request.query.contains("?other") => ok(&answer),
            _ if request.is_preliminary() => request.yes(),
            _ => ok(&results(&[marker()])),
        })
    })
}

/// The queries for the fragment itself, when the answer to the census is this.
fn fragment_after(answer: String) -> String {
    let mock = with_census(answer);
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:nodeKind sh:IRI .", "");
    crate::faults::ask(&scratch, &mock.url, "fragment").ends(0, &[]);
    assert!(mock.requests().iter().all(|request| !request.query.contains("injected")));
    mock.requests().into_iter().filter(|request| !request.is_preliminary()).map(|request| request.query).collect()
}

#[test]
fn a_subclass_is_put_in_a_query_only_if_it_is_a_valid_iri() {
    // The census asks for the instances of the class, and then for the hierarchy.
    let hierarchy = |subclass| {
        let edge = row(&[("check", cell("literal", "1")), ("node", iri("C")), ("other", subclass)]);
        results(&[edge, marker()])
    };
    assert!(fragment_after(hierarchy(iri("D"))).contains("{ :C :D }"));
    assert!(fragment_after(hierarchy(cell("uri", "x:a> } injected { <x:b"))).contains("subClassOf* :C"));
}

#[test]
fn a_census_that_is_cut_off_is_done_without() {
    let none = row(&[("check", cell("literal", "0")), ("node", cell("literal", "0"))]);
    assert!(fragment_after(results(&[none.clone(), marker()])).is_empty());
    assert!(fragment_after(results(&[none])).contains("subClassOf* :C"));
}

#[test]
fn n_triples_are_written_as_the_library_writes_them() {
    let graph = triples(&format!(r#"_:a :p :é , _:b , '"' , '\\' , '\u007F' , '\t'@en , {} ."#, LITERALS.join(" , ")));
    let mut writer = TripleWriter::new(Vec::new(), Format::NTriples, &shapes("")).unwrap();
    graph.iter().for_each(|triple| writer.write(triple).unwrap());
    assert_eq!(String::from_utf8(writer.finish().unwrap()).unwrap(), n_triples(&graph));
}

#[test]
fn queries_that_see_copies_or_order_give_the_same_on_both_engines() {
    for query in [
        "SELECT DISTINCT $this ?value { { SELECT DISTINCT $this { $this :p ?o } } BIND(STRUUID() AS ?value) }",
        "SELECT $this { $this :p ?o } GROUP BY $this HAVING (SAMPLE(?o) = :c)",
    ] {
        let shapes = format!(":S sh:targetNode :a ; sh:sparql [ sh:select '{query}' ] .");
        let scratch = Scratch::with(&shapes, ":z :q :b . :a :p :c , :b .");
        let [direct, sparql] =
            ["direct", "sparql"].map(|engine| scratch.ask(&format!("validate --engine {engine}")).stdout);
        assert_eq!(direct.lines().next().unwrap(), sparql.lines().next().unwrap());
    }
}

#[test]
fn a_batch_with_many_results_gives_them_all() {
    let shapes = shapes(":S sh:targetSubjectsOf :p ; sh:path [ sh:oneOrMorePath :p ] ; sh:nodeKind sh:Literal .");
    let chain = data(&String::from_iter((0..200).map(|i| format!(":n{i} :p :n{} .", i + 1))));
    let mut results = lines("validate", &chain, &shapes, &Selection::default()).unwrap();
    let count = results.len();
    results.dedup();
    assert_eq!([count, results.len()], [200 * 201 / 2; 2]);
}
