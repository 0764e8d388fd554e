//! DuckDB and the direct engine, on the same data.

use std::cell::RefCell;

use shapetrace::{Input, Question, Selection, Shapes, Source};

use crate::loaded;
use crate::support::additions::Additions;
use crate::support::agreement::{agree, literal_disagreements};
use crate::support::cases::{SETS, cases, difference};
use crate::support::injection::{hostile, hostile_iris};
use crate::support::manual::Reader;
use crate::support::random::{ALL_UNTIDY, LITERALS, check, examples, examples_with, untidy_examples};
use crate::support::reports::{NESTED_DATA, NESTED_SHAPES, explained};
use crate::support::{data, n_triples, project, shapes, sorted, turtle, whole};

#[test]
fn duckdb_agrees_on_random_shapes() {
    check(40, examples(LITERALS, false), |example| agree(&example, &loaded(turtle("data.ttl", &example.data)).0));
}

#[test]
fn duckdb_agrees_on_shacl_1_2() {
    let examples = examples_with(LITERALS, false, Some(Additions::ALL));
    check(40, examples, |example| agree(&example, &loaded(turtle("data.ttl", &example.data)).0));
}

#[test]
#[cfg(feature = "rdf-12")]
fn the_outside_cases_of_shacl_1_2_pass() {
    let fault = |case: crate::support::cases::Case| case.fault(&loaded(Input::file(&case.data)).0);
    assert_eq!(Vec::from_iter(cases(crate::support::cases::SETS_1_2[0]).into_iter().filter_map(fault)), [""; 0]);
}

#[test]
fn duckdb_agrees_on_recursive_shapes() {
    check(10, examples(LITERALS, true), |example| agree(&example, &loaded(turtle("data.ttl", &example.data)).0));
}

#[test]
fn duckdb_agrees_on_untidy_terms() {
    check(25, untidy_examples(ALL_UNTIDY, false), |example| {
        agree(&example, &loaded(turtle("data.ttl", &example.data)).0)
    });
}

#[test]
fn a_dirty_iri_cannot_change_a_statement() {
    check(10, hostile_iris(), |hostile| {
        hostile.check_answers(&loaded(Input::bytes("d.nt", n_triples(&hostile.data()))).0)
    });
}

#[test]
fn duckdb_agrees_on_every_literal() {
    let more = [
        "-10.5",
        "-10.25",
        "-9",
        "0.0001",
        "-0.0001",
        "1000000000000000000000000000000000000000000.1",
        "'1e-320'^^xsd:double",
        "'-0'^^xsd:float",
        "'2024-03-05T14:00:00.000000001Z'^^xsd:dateTime",
        "'-12000-01-01'^^xsd:date",
        "'--02-29'^^xsd:gMonthDay",
        "'-P1Y'^^xsd:duration",
        "'P366D'^^xsd:duration",
        "'a\\u0000b'",
    ];
    let folders = RefCell::new(Vec::new());
    let holding = |text: &str| {
        let (source, folder) = loaded(turtle("data.ttl", text));
        folders.borrow_mut().push(folder);
        source
    };
    assert_eq!(literal_disagreements(&[LITERALS, &more].concat(), holding), [""; 0]);
}

#[test]
fn patterns_mean_what_they_do_in_xpath() {
    let patterns = [
        r"^\\w+$",
        r"^\\d$",
        r"^\\P{C}$",
        r"^[^\\s\\S]?$",
        "^a.b$",
        "^(a|bc)*$",
        "^[a-z-[aeiou]]",
        r"^\\^[&~#-]$",
        "^(a{40}){40}$",
        "^(?=a)a",
        "b^",
        "^$5",
        "^m^2$",
        "^(ab|a[bB])$",
        "a|[aA]",
        "[kK]|b",
        "[sS]|x",
    ];
    let values = [
        "a",
        "é_",
        "١",
        "\\u0378",
        "",
        "a\\nb",
        "a\\rb",
        "abca",
        "abca\\n",
        "x",
        "^&",
        "ab",
        "5",
        "m2",
        "aB",
        "A",
        "\u{212A}",
        "ſ",
        &"a".repeat(1600),
    ];
    let shapes = shapes(&String::from_iter(
        patterns
            .iter()
            .enumerate()
            .map(|(i, pattern)| format!(":S{i} sh:targetObjectsOf :p ; sh:pattern '{pattern}' .\n")),
    ));
    let text = format!(":a :p '{}' .", values.join("' , '"));
    let (source, _folder) = loaded(turtle("data.ttl", &text));
    let [expected, got] =
        [data(&text), source].map(|source| explained(&source, &shapes, &Selection::default()).unwrap());
    assert_eq!(difference(&expected, &got), None);
}

#[test]
fn duckdb_explains_as_files_do() {
    let [own_shapes, own_data] =
        ["shapes", "data"].map(|name| Input::file(project(&format!("fixtures/reports/{name}.ttl"))));
    for (shapes, input) in
        [(shapes(NESTED_SHAPES), turtle("data.ttl", NESTED_DATA)), (Shapes::load([own_shapes]).unwrap(), own_data)]
    {
        let (source, _folder) = loaded(input.clone());
        let [expected, got] = [Source::documents([input]), source]
            .map(|source| explained(&source, &shapes, &Selection::default()).unwrap());
        assert_eq!(difference(&expected, &got), None);
    }
}

/// CI runs the other cases through the command.
#[test]
fn what_sql_cannot_run_takes_the_fallback() {
    let needs_it = |name: &str| name.starts_with("sparql-") || name.starts_with("recursive-");
    let own = cases(SETS[3]).into_iter().filter(|case| needs_it(&case.name));
    let faults =
        cases(SETS[1]).into_iter().chain(own).filter_map(|case| case.fault(&loaded(Input::file(&case.data)).0));
    assert_eq!(Vec::from_iter(faults), [""; 0]);

    let (source, _folder) = loaded(turtle("data.ttl", ":a :p :a ."));
    let mut answer = source.fragment(&shapes(":Loop sh:targetNode :a ; sh:path :p ; sh:node :Loop . :Plain sh:targetNode :a ; sh:path :p ; sh:minCount 1 ."), &Selection::default()).unwrap();
    assert_eq!(answer.by_ref().map(Result::unwrap).count(), 1);
    assert!(answer.take_warnings()[0].to_string().starts_with(":Loop: evaluated locally"));
}

#[test]
fn deeply_nested_counts_take_the_fallback() {
    let count = |inner: String, _| format!("sh:path :p ; sh:qualifiedMinCount 2 ; sh:qualifiedValueShape [ {inner} ]");
    let shapes = shapes(&format!(":S sh:targetNode :a ; {} .", (0..30).fold("sh:nodeKind sh:IRI".into(), count)));
    let (source, _folder) = loaded(turtle("data.ttl", ":a :p :a ."));
    let mut answer = source.validate(&shapes, &Selection::default()).unwrap();
    assert_eq!(answer.by_ref().map(Result::unwrap).count(), 1);
    assert!(answer.take_warnings()[0].to_string().contains("past the limit on size"));
}

#[test]
fn text_cannot_change_a_statement() {
    check(15, hostile(), |hostile| {
        hostile.check_answers(&loaded(Input::bytes("data.nt", n_triples(&hostile.data()))).0)
    });
}

#[test]
fn a_compiled_statement_gives_the_same_rows_by_itself() {
    let [shapes, data] = ["shapes", "data"].map(|name| Input::file(project(&format!("fixtures/library/{name}.ttl"))));
    let (shapes, (source, folder)) = (Shapes::load([shapes]).unwrap(), loaded(data));
    let selection = Selection::default().shape(crate::support::ex("library/BookShape"));
    let selection = [":emma", ":origin", ":absent", "1.5"]
        .iter()
        .fold(selection, |all, node| all.focus(shapes.parse_term(node).unwrap()));
    let expected = [
        (
            Question::Validate,
            sorted(
                whole(source.validate(&shapes, &selection)).unwrap().iter().map(|result| result.focus().to_string()),
            ),
        ),
        (Question::Select, sorted(whole(source.select(&shapes, &selection)).unwrap().iter().map(ToString::to_string))),
        (
            Question::Fragment,
            sorted(
                whole(source.fragment(&shapes, &selection)).unwrap().iter().map(|triple| triple.subject.to_string()),
            ),
        ),
    ];
    let connection = duckdb::Connection::open(folder.path().join("data.duckdb")).unwrap();
    for (question, expected) in expected {
        let mut statement = connection.prepare(&shapes.compile_sql(question, &selection).unwrap()).unwrap();
        assert!(!expected.is_empty());
        assert_eq!(sorted(statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap)), expected);
    }
}

#[test]
fn the_manual_works() {
    assert!(Reader::new(None).follow("docs/duckdb.md") >= 3);
}
