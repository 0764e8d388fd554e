//! SHACL-SPARQL: constraints, components and targets.

use shapetrace::{ErrorKind, Selection};

use crate::support::command::Scratch;
use crate::support::equivalents::{equivalents, mean_the_same};
use crate::support::random::check;
use crate::support::{ENGINES, data, shapes, sorted, validate, whole};

fn constraint(query: &str) -> String {
    format!(":S sh:targetClass :C ; sh:sparql [ sh:select '''{query}''' ] .")
}

#[test]
fn queries_mean_what_their_core_equivalents_do() {
    check(500, equivalents(), |case| {
        ENGINES.iter().try_for_each(|engine| mean_the_same(&case, &data(&case.0.data).with_engine(*engine)))
    });
}

#[test]
fn messages_are_filled_in_once() {
    let shapes = shapes(
        ":S sh:targetNode :a ; sh:sparql :Own , [ sh:select 'SELECT $this (\"direct\" AS ?message) {}' ; sh:message 'unused' ] ; :most 1 .
         :Own sh:select 'SELECT $this ?n ?none { $this :p ?n }' ; sh:message '{$this} has {?n}, {?none} {x}'@en .
         :Most a sh:ConstraintComponent ; sh:parameter [ sh:path :most ] ; sh:message '{$value} is over {$most}' ;
           sh:validator [ sh:ask 'ASK { FILTER($value < $most) }' ] .",
    );
    for engine in ENGINES {
        let results =
            whole(data(":a :p '{$this}' .").with_engine(engine).validate(&shapes, &Selection::default())).unwrap();
        let messages = sorted(results.iter().map(|result| result.messages()[0].to_string()));
        assert_eq!(messages, ["\":a has {$this}, {?none} {x}\"@en", "\":a is over 1\"", "\"direct\""]);
        assert_eq!(results.iter().filter_map(|result| result.source_constraint()).count(), 2);
    }
}

#[test]
fn literals_are_values_in_arithmetic_and_terms_elsewhere() {
    let shapes = shapes(&constraint(
        "SELECT $this (STR(?x) AS ?value) { $this :p ?x FILTER(?x = 5 && ?x * 2 IN (10) && ABS(?x) < 6 && DATATYPE(?x) = xsd:int && ?x) }",
    ));
    for engine in ENGINES {
        assert_eq!(
            validate(&shapes, &data(":a a :C ; :p '05'^^xsd:int , 5 .").with_engine(engine)),
            ["<a> SPARQL \"05\""]
        );
    }
}

#[test]
fn a_failure_is_an_error_wherever_the_query_stands() {
    let failing = "sh:sparql [ sh:select 'SELECT $this (true AS ?failure) { $this :p 1 }' ]";
    for (shape, engine) in
        [failing.into(), format!("sh:not [ {failing} ]")].iter().flat_map(|shape| ENGINES.map(|engine| (shape, engine)))
    {
        let (shapes, source) =
            (shapes(&format!(":S sh:targetSubjectsOf :p ; {shape} .")), data(":a :p 1 .").with_engine(engine));
        let errors = [
            whole(source.validate(&shapes, &Selection::default())).unwrap_err(),
            whole(source.fragment(&shapes, &Selection::default())).unwrap_err(),
        ];
        assert!(errors.iter().all(|error| error.kind() == ErrorKind::Shapes && error.to_string().contains("?failure")));
    }
}

#[test]
fn what_cannot_be_run_is_refused_by_name() {
    for (query, reason) in [
        ("SELECT $this { FILTER EXISTS { SERVICE <http://127.0.0.1:1/> { $this ?p ?o } } }", "forbids SERVICE"),
        ("SELECT $this { $this :p ?x MINUS { $this :q ?x } }", "forbids MINUS"),
        ("SELECT $this { $this :p ?x } VALUES ?x { 1 }", "forbids VALUES"),
        ("SELECT $this { BIND(:a AS $this) }", "forbids AS ?this"),
        ("SELECT $this { $this :p ?x { SELECT ?x { ?x :q ?y } } }", "does not return ?this"),
        ("SELECT $this { FILTER(:nope($this)) }", "<http://example.org/nope> is not known"),
        ("SELECT $this { FILTER(REGEX(STR($this), \"(\")) }", "not a valid pattern"),
        ("SELECT $this { FILTER(BOUND($PATH)) }", "$PATH may stand only"),
        ("SELECT $this FROM :g { $this :p ?x }", "FROM"),
        ("SELECT $this { $this nope:p ?x }", "prefix is not declared"),
        ("ASK { $this :p ?x }", "must hold a query of that form"),
        ("DELETE WHERE { ?s ?p ?o }", "not valid SPARQL"),
    ] {
        Scratch::with(&constraint(query), ":a a :C .").ask("validate").ends(2, &[":S: sh:sparql: ", reason]);
    }
    let target =
        ":S sh:class :C ; sh:target [ sh:select 'SELECT ?this { SERVICE <http://127.0.0.1:1/> { ?this ?p ?o } }' ] .";
    Scratch::with(target, "").ask("validate").ends(2, &[":S: sh:target: SHACL forbids SERVICE"]);
}

#[test]
fn a_query_filters_a_fragment_and_adds_nothing() {
    let scratch =
        Scratch::with(&constraint("SELECT $this { FILTER NOT EXISTS { $this :p 1 } }"), ":a a :C ; :p 1 . :b a :C .");
    let fragment = scratch.ask("fragment").ends(0, &["the fragment may not prove it"]).stdout;
    assert!(
        fragment.lines().count() == 1 && fragment.starts_with("<http://example.org/a> <http://www.w3.org/1999"),
        "{fragment}"
    );
}

#[test]
fn blank_nodes_of_the_shapes_graph_stay_blank() {
    let query =
        "SELECT $this { GRAPH $shapesGraph { $currentShape :note ?note } FILTER(isBlank(?note) && !isIRI(?note)) }";
    let shapes = shapes(&format!("{} :S :note [] , :iri , 1 .", constraint(query)));
    ENGINES
        .iter()
        .for_each(|engine| assert_eq!(validate(&shapes, &data(":a a :C .").with_engine(*engine)), ["<a> SPARQL <a>"]));
}

#[test]
fn a_scan_reports_only_targets_however_they_are_given() {
    let many: String = (0..100).map(|i| format!(", :n{i} ")).collect();
    for target in [
        "sh:target [ sh:select 'SELECT ?this { ?this a :C }' ]".into(),
        format!("sh:targetClass :C ; sh:targetNode :z {many}"),
    ] {
        let shapes = shapes(&format!(":S {target} ; sh:path :p ; sh:nodeKind sh:IRI ."));
        ENGINES.iter().for_each(|engine| {
            assert_eq!(
                validate(&shapes, &data(":a a :C ; :p 1 . :b :p 2 .").with_engine(*engine)),
                ["<a> NodeKind <p> \"1\"^^<integer>"]
            )
        });
    }
}

#[test]
fn operators_hold_for_every_value() {
    for (body, values) in [
        ("$this :p ?v FILTER(?v / 2.5 < 0.5)", "0"),
        ("$this :p ?v FILTER(?v * ?v > 2324 && ?v / 3 * 1.5 != 99)", "48.2081743012"),
        (
            "$this :p ?v FILTER(?v != 1 && ?v NOT IN (2, 3) && ?v - 1 = 18446744073709551614)",
            "'18446744073709551615'^^xsd:unsignedLong",
        ),
        ("$this :p ?v FILTER(?v + 1e0 = 2 && ?v + 1 = 2)", "'01'^^xsd:int"),
        ("$this :p ?v FILTER(?v - '2024-01-01'^^xsd:date = 'P1D'^^xsd:dayTimeDuration)", "'2024-01-02'^^xsd:date"),
        ("$this :p ?v FILTER(IF(?v, true, false))", "'1'^^xsd:boolean"),
        (
            "{ SELECT $this (MAX(?v) AS ?m) (MIN(?v) AS ?n) { $this :p ?v } GROUP BY $this } $this :p ?m , ?n FILTER(?m > ?n)",
            "10.50 , 9.0",
        ),
        (
            "{ SELECT $this (SUM(?v) AS ?s) (AVG(?v) AS ?a) { $this :p ?v } GROUP BY $this } FILTER(?s > 3 && ?a > 1.5)",
            "1.0000000000000000000001 , 2",
        ),
        (
            "{ SELECT $this (GROUP_CONCAT(?v) AS ?all) { $this :p ?v } GROUP BY $this } FILTER(STRLEN(?all) = 3)",
            "1 , 2",
        ),
        ("FILTER(STR(1.50) = '1.50' && DATATYPE('5'^^xsd:int) = xsd:int)", "1"),
        (r"$this :p ?v FILTER(REPLACE(?v, '(a)', '$1x\\\\$') = 'ax$b')", "'ab'"),
        ("$this :p ?v . ?v :q* :K . :absent :q? ?same", ":K"),
        ("$this :p ?v GRAPH $shapesGraph { ?v rdfs:subClassOf* :K }", ":K"),
    ] {
        let shapes = shapes(&constraint(&format!("SELECT $this {{ {body} }}")));
        for engine in ENGINES {
            assert_eq!(
                validate(&shapes, &data(&format!(":a a :C ; :p {values} .")).with_engine(engine)),
                ["<a> SPARQL <a>"],
                "{body}"
            );
        }
    }
}

#[test]
fn an_aggregate_with_no_key_has_a_group_where_nothing_matches() {
    let shapes = shapes(&constraint("SELECT (COUNT(?v) AS ?value) { $this :p ?v } HAVING (COUNT(?v) < 1)"));
    for engine in ENGINES {
        assert_eq!(
            validate(&shapes, &data(":a a :C . :b a :C ; :p 1 .").with_engine(engine)),
            ["<a> SPARQL \"0\"^^<integer>"]
        );
    }
}

#[test]
fn having_sees_the_names_that_select_gives_and_a_sample_of_any_other_variable() {
    for (query, expected) in [
        ("(SUM(?v) AS ?value) { $this :p ?v } GROUP BY $this HAVING (?value > 2)", "<a> SPARQL \"3\"^^<integer>"),
        (
            "(SUM(?v) AS ?value) { $this :p ?v } GROUP BY $this HAVING (?value < 3 && COUNT(*) = 1) ORDER BY ?value",
            "<b> SPARQL \"2\"^^<integer>",
        ),
        ("{ { SELECT $this (MAX(?v) AS ?most) { $this :q ?v } GROUP BY $this HAVING (?most = 7) } }", "<b> SPARQL <b>"),
        ("{ $this :q ?v } GROUP BY $this HAVING (?v = 7)", "<b> SPARQL <b>"),
    ] {
        for engine in ENGINES {
            let source = data(":a a :C ; :p 1 , 2 ; :q 5 . :b a :C ; :p 2 ; :q 7 .").with_engine(engine);
            assert_eq!(
                validate(&shapes(&constraint(&format!("SELECT $this {query}"))), &source),
                [expected],
                "{query}"
            );
        }
    }
}

#[test]
fn a_path_has_a_solution_for_each_route_and_no_variable_of_its_own() {
    let query = "SELECT $this { $this (:p/:q)|:r ?v } GROUP BY $this HAVING (COUNT(*) = 3 && COUNT(DISTINCT *) = 1)";
    for engine in ENGINES {
        let source = data(":a a :C ; :p :m , :n ; :r :z . :m :q :z . :n :q :z .").with_engine(engine);
        assert_eq!(validate(&shapes(&constraint(query)), &source), ["<a> SPARQL <a>"]);
    }
}

#[test]
fn having_sees_a_name_in_a_target_that_ends_with_a_table() {
    let query = "SELECT ?this (COUNT(?v) AS ?n) { ?this :p ?v } GROUP BY ?this HAVING (?n > 1) VALUES ?this { :a :b }";
    let shapes = shapes(&format!(":S sh:class :D ; sh:target [ sh:select '{query}' ] ."));
    for engine in ENGINES {
        let source = data(":a :p 1 , 2 . :b :p 1 . :c :p 1 , 2 .").with_engine(engine);
        assert_eq!(validate(&shapes, &source), ["<a> Class <a>"]);
    }
}

#[test]
fn a_query_inside_another_shape_gives_one_result_however_many_solutions_it_has() {
    let shapes = ":S sh:targetNode :a ; sh:node [ sh:sparql [ sh:select 'SELECT $this { $this :p ?x }' ] ] .";
    let scratch = Scratch::with(shapes, ":a :p 1 , 2 .");
    for engine in ["direct", "sparql"] {
        let report = scratch.ask(&format!("validate --engine {engine}")).ends(1, &[]).stdout;
        assert!(report.starts_with("The data does not conform: 1 result"), "{report}");
    }
}

#[test]
fn a_target_that_is_no_subject_or_object_reaches_itself() {
    for target in [":z :p* ?this", "?this :p? :z", "?a ?this ?b", "BIND(:z AS ?this)"] {
        let shapes = format!(
            ":S sh:target [ sh:select 'SELECT ?this {{ {target} }}' ] ; sh:path [ sh:zeroOrMorePath :p ] ; sh:class :C ."
        );
        let scratch = Scratch::with(&shapes, ":a :p :b .");
        for engine in ["direct", "sparql"] {
            scratch.ask(&format!("validate --engine {engine}")).ends(1, &[]);
        }
    }
}

#[test]
fn a_query_that_is_run_for_many_candidates_fails_only_at_one_that_is_asked_about() {
    let query = "SELECT $this ?failure { $this :v ?v FILTER(?v < 0) BIND(?v = -2 AS ?failure) }";
    let shapes = shapes(&format!(
        ":S sh:targetSubjectsOf :v ; sh:or ( [ sh:hasValue :n7 ] [ sh:path :next ; sh:node :T ] ) .
         :T sh:or ( [ sh:hasValue :n7 ] [ sh:sparql [ sh:select '{}' ] ] ) .",
        query.replace(":v", "<http://example.org/v>")
    ));
    let value = |n| if n == 7 { -2 } else { -i32::from(n % 5 == 0) };
    let text =
        String::from_iter((0..2_500).map(|n| format!(":n{n} :v {} ; :next :n{} .\n", value(n), n * 1_031 % 2_500)));
    let selected = crate::support::whole(data(&text).select(&shapes, &crate::support::shape("S"))).unwrap();
    assert_eq!(selected.len(), 2_000);
}
