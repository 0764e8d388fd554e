//! The dialects of other validators, in a store.

use oxrdf::Literal;
use shapetrace::{Engine, Selection, Source, Strategy};

use crate::server::{Server, in_store};
use crate::shares::share_in_store;
use crate::support::agreement::lines;
use crate::support::cases::{DIALECTS, faults_of_topbraid, read};
use crate::support::command::Scratch;
use crate::support::dialects::{self, Case, DATA, GRAPHS, LENIENT_QUERIES, Place};
use crate::support::{PREFIXES, assert_none, data, ex, outside, shapes, triples, validate, whole};

/// What is wrong with the answers to a case. With `is_pinned`, it must also be evaluated where it says.
fn fault(case: &Case, source: &Source, is_pinned: bool) -> Option<String> {
    let mut fault = None;
    let share = share_in_store(|| fault = case.fault(source));
    let is_misplaced = is_pinned && (share == 100) != (case.place == Place::Store);
    fault.or_else(|| is_misplaced.then(|| format!("{}\n  {share}% ran in the store", case.text.trim())))
}

#[test]
#[ignore = "needs a store"]
fn each_dialect_gives_what_it_does_on_files() {
    let server = Server::take();
    let source = server.holding(&triples(DATA));
    let mut faults = Vec::new();
    // Virtuoso turns `true` into `1`, which is another term.
    for case in dialects::all().filter(|case| server.name != "virtuoso" || !case.text.contains(":ok")) {
        faults.extend(fault(&case, &source, server.name == "fuseki"));
        for (question, selection) in [("explain", Selection::default()), ("fragment", Selection::default().negate())] {
            let [expected, found] =
                [&data(DATA), &source].map(|source| lines(question, source, &case.shapes(), &selection).unwrap());
            if expected != found {
                faults.push(format!("{question}: {}\n  expected {expected:?}\n  found {found:?}", case.text.trim()));
            }
        }
    }
    assert_none(faults);
}

#[test]
#[ignore = "needs a store"]
fn a_query_sees_the_named_graphs_whichever_is_the_data() {
    let server = Server::take();
    server.upload(&triples(DATA)).unwrap();
    GRAPHS.iter().for_each(|(name, text)| server.put_graph(name, text));
    let endpoint = || server.endpoint().default_graph();
    let cases = dialects::graphs();
    let mut faults =
        Vec::from_iter(cases.iter().filter_map(|case| fault(case, &in_store(endpoint()), server.name == "fuseki")));
    for strategy in [Strategy::Auto, Strategy::Fetch] {
        faults
            .extend(cases.iter().filter_map(|case| case.fault(&Source::endpoint(endpoint()).with_strategy(strategy))));
    }
    let nested = shapes(
        ":S sh:targetSubjectsOf :w ; sh:not [ sh:sparql [ sh:select 'SELECT $this { GRAPH :a { $this :w 9 } }' ] ] .",
    );
    let source = in_store(server.endpoint().graph(ex("g")));
    let explained = whole(source.explain(&nested, &Selection::default())).unwrap();
    GRAPHS.iter().for_each(|(name, _)| server.put_graph(name, ""));
    assert_none(faults);
    assert_eq!(crate::support::brief(&explained), ["<b> Not <b>"]);
}

#[test]
#[ignore = "needs a store"]
fn the_outside_dialects_are_evaluated() {
    let server = Server::take();
    let mut faults = faults_of_topbraid(&outside("shacl-af").unwrap(), &|file| server.holding(&read(file)));
    for case in DIALECTS.into_iter().flat_map(crate::validation_suites::present_cases) {
        // The test above has named graphs.
        if case.data.extension().is_some_and(|extension| extension == "ttl") {
            server.holding(&read(&case.data));
            faults.extend(case.fault_of_command(&format!("--strategy store --endpoint {}", server.query_url())));
        }
    }
    assert_none(faults);
}

/// Jena's own validator, which accepts these queries.
#[test]
#[ignore = "needs a store"]
fn lenient_queries_mean_what_they_do_to_fuseki() {
    let server = Server::take();
    server.holding(&triples(DATA));
    for (body, _) in LENIENT_QUERIES {
        let query = Literal::from(format!("PREFIX : <http://example.org/> SELECT $this ?value {{ {body} }}"));
        let text = format!(":S sh:targetClass :K ; sh:sparql [ sh:select {query} ] . {}", crate::support::LENIENT);
        let report = server.post("shacl?graph=default", "text/turtle", format!("{PREFIXES}{text}"));
        let pairs = shapes(
            ":R sh:targetSubjectsOf sh:focusNode ; sh:sparql [ sh:select '''SELECT $this ?value {
            $this sh:focusNode ?focus ; sh:value ?own BIND(CONCAT(STR(?focus), ' ', STR(?own)) AS ?value) }''' ] .",
        );
        let values = |results: Vec<shapetrace::ValidationResult>| {
            crate::support::sorted(results.iter().map(|result| result.value().unwrap().to_string()))
        };
        let mut ours = Vec::new();
        shapetrace::Report::new()
            .output(shapetrace::Format::Turtle, &mut ours)
            .run(&data(DATA), &shapes(&text), &Selection::default())
            .unwrap();
        let [theirs, ours] = [report, String::from_utf8(ours).unwrap()]
            .map(|report| values(whole(data(&report).validate(&pairs, &Selection::default())).unwrap()));
        assert!(!ours.is_empty() && ours == theirs, "{body}: {ours:?}, and Jena has {theirs:?}");
    }
}

/// Calls that have the same value in Jena.
const CALLS: &str = r#"
    afn:localname(<http://e/a.b-c>) | afn:localname(<http://e/12a>) | afn:localname(<http://e/12>) | afn:localname(<urn:x:y>)
    | afn:localname(<http://e/a%C3%A9b>) | afn:localname(<http://e/a%C3>) | afn:localname(<http://e#é1>) | afn:localname("a")
    | afn:localname(<mailto:me>) | afn:localname(<http://e/100%25>) | afn:namespace(<http://e/12a>) | afn:namespace(<http://e/>)
    | afn:substr("abcdef", 1, 3) | afn:substring("abc", 1) | afn:strjoin("-", "a", 1, <x:y>) | afn:sha1sum("a") | afn:min(1, 2.5)
    | afn:max(1, 2.5) | afn:sqrt(2) > 1.41 | afn:pi() = math:pi() | afn:e() > 2.71 | math:pow(2, 0.5) < 1.42 | math:log10(100) = 2
    | math:atan2(1, 1) < 0.79 | fn:not(1) | fn:boolean("") | fn:concat("a", 1, "b"@en) | fn:string-length("abc")
    | fn:upper-case("a") | fn:lower-case("A"@en) | fn:normalize-space("  a \t b ") | fn:contains("abc", "b")
    | fn:starts-with("abc", "b") | fn:ends-with("abc", "c") | fn:substring("abcd", 2) | fn:substring("abcd", 1.6, 2)
    | fn:substring-before("a-b", "-") | fn:substring-after("a-b", "-") | fn:matches("A", "a", "i") | fn:replace("aba", "a", "c")
    | fn:encode-for-uri("a b") | fn:abs(-2) | fn:ceiling(1.2) = 2 | fn:floor(1.8) = 1 | fn:round(2.5) = 3 | fn:numeric-mod(-7, 2)
    | fn:numeric-integer-divide(7, 2) | fn:year-from-date("2020-01-02"^^xsd:date) | fn:hours-from-time("10:20:30"^^xsd:time) = 10
    | fn:month-from-dateTime("2020-11-02T03:04:05Z"^^xsd:dateTime) | xsd:byte("5") | xsd:byte(300) | xsd:int(5.7) | xsd:long(true)
    | xsd:short("x") | xsd:positiveInteger(0) | xsd:unsignedLong("18446744073709551615") | xsd:anyURI("a b") | xsd:anyURI(<x:y>)
    | xsd:date("2020-01-02T03:04:05"^^xsd:dateTime) | xsd:gYearMonth("2020-01-02"^^xsd:date) | xsd:gDay("---05") | xsd:time("x")"#;

#[test]
#[ignore = "needs a store"]
fn the_functions_that_shapes_take_for_granted_mean_what_they_do_to_fuseki() {
    let server = Server::take();
    let stored = server.holding(&triples(":a :p 1 ."));
    let prefixes = format!(
        "{PREFIXES} PREFIX afn: <http://jena.apache.org/ARQ/function#> PREFIX fn: <http://www.w3.org/2005/xpath-functions#>
         PREFIX math: <http://www.w3.org/2005/xpath-functions/math#>"
    );
    let mut faults = Vec::new();
    for call in CALLS.split('|') {
        let construct =
            format!("{prefixes} CONSTRUCT {{ :a :p ?value }} {{ BIND(COALESCE({call}, :error) AS ?value) }}");
        let expected =
            triples(&server.post("sparql", "application/sparql-query; charset=UTF-8", construct)).remove(0).object;
        let query = Literal::from(format!("SELECT $this ?value {{ BIND(COALESCE({call}, :error) AS ?value) }}"));
        let shapes = shapes(&format!(":S sh:targetNode :a ; sh:sparql [ sh:select {query} ] ."));
        for source in [&stored, &data(""), &data("").with_engine(Engine::Sparql)] {
            let results = whole(source.validate(&shapes, &Selection::default())).unwrap();
            if results[0].value() != Some(&expected) {
                faults.push(format!("{}: {:?}, and Jena has {expected}", call.trim(), results[0].value()));
            }
        }
    }
    assert_none(faults);
}

#[test]
#[ignore = "needs a store"]
fn a_function_is_sent_only_to_a_store_that_shows_that_it_has_it() {
    let server = Server::take();
    let source = server.holding(&triples(
        "PREFIX geo: <http://www.opengis.net/ont/geosparql#>
         :in :at 'POINT(1 1)'^^geo:wktLiteral ; :n 1 . :out :at 'POINT(5 5)'^^geo:wktLiteral ; :n 2 .",
    ));
    let calling = |test: &str| {
        let query = Literal::from(format!("SELECT $this {{ $this :at ?at ; :n ?n FILTER({test}) }}"));
        format!(":S sh:targetSubjectsOf :at ; sh:sparql [ sh:select {query} ] .")
    };
    let geometric = "!<http://www.opengis.net/def/function/geosparql/sfWithin>(?at,
        'POLYGON((0 0, 2 0, 2 2, 0 2, 0 0))'^^<http://www.opengis.net/ont/geosparql#wktLiteral>)";
    let of_jena = "<http://jena.apache.org/ARQ/function#sprintf>('%d', ?n) = '2'";
    let functions = [
        (geometric, ["fuseki-geosparql", "oxigraph"].contains(&server.name.as_str())),
        (of_jena, server.name.starts_with("fuseki")),
        (":f(?n)", false),
    ];
    for (test, is_known) in functions {
        let scratch = Scratch::with(&calling(test), "");
        let run = |flags: &str| {
            scratch.run(&format!("validate --shapes shapes.ttl --endpoint {} {flags}", server.query_url()))
        };
        if is_known {
            assert_eq!(validate(&shapes(&calling(test)), &source), ["<out> SPARQL <out>"]);
            let run = run("--skip-unsupported --explain").ends(1, &[]);
            assert!(!(run.stderr + &run.stdout).to_lowercase().contains("not checked"));
        } else {
            run("").ends(2, &["is not known"]);
            run("--skip-unsupported").ends(0, &["not checked: :S: sh:sparql: the function"]);
        }
        run("--strategy fetch").ends(2, &["is not known"]);
    }
}
