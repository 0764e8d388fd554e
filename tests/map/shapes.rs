//! The shapes of foreign keys and checks, on graphs that break them.

use shapetrace::{Format, Input, Mapping, Source};

use crate::support::sql::{Database, Dbms, options, shapes_of};
use crate::support::{n_triples, validate};

/// The graph conforms, and each change of a text in it gives one result, from the constraint on links.
#[track_caller]
fn check_damage(database: &Database, damages: &[(&str, &str)]) {
    for mapping in [Mapping::W3c, Mapping::Sequeda] {
        let options = options().mapping(mapping);
        let tables = database.tables(&options);
        assert_eq!(tables.shapes(Format::Turtle).unwrap().1, []);
        let shapes = shapes_of(&tables);
        let results = |graph: &str| validate(&shapes, &Source::load([Input::bytes("data.nt", graph)]).unwrap());
        let graph = n_triples(&database.graph(&options));
        assert_eq!(results(&graph).len(), 0);
        for (before, after) in damages {
            let results = results(&graph.replace(before, after));
            assert!(results.len() == 1 && results[0].contains(" SPARQL "), "{after}: {results:?}");
        }
    }
}

on_each_database!(a_link_must_lead_to_the_row_that_its_columns_name);
fn a_link_must_lead_to_the_row_that_its_columns_name(dbms: Dbms) {
    let database = dbms.with(
        "CREATE TABLE hall (id integer PRIMARY KEY);
        CREATE TABLE seat (line integer, place varchar(9), PRIMARY KEY (line, place));
        CREATE TABLE ticket (id integer PRIMARY KEY, hall integer NOT NULL, line integer, place varchar(9),
            FOREIGN KEY (hall) REFERENCES hall (id), FOREIGN KEY (line, place) REFERENCES seat (line, place));
        INSERT INTO hall VALUES (1), (2), (3);
        INSERT INTO seat VALUES (4, 'a'), (4, 'b'), (5, 'a');
        INSERT INTO ticket VALUES (7, 1, 4, 'a'), (8, 3, 6, NULL)",
    );
    check_damage(
        &database,
        &[
            ("ticket#hall> \"1\"", "ticket#hall> \"2\""),
            ("ticket#hall> \"1\"", "ticket#hall> \"999\""),
            ("ticket#line> \"4\"", "ticket#line> \"5\""),
            ("ticket#place> \"a\"", "ticket#place> \"b\""),
            // The link stays, though a column of its key is NULL.
            ("ticket#place>", "ticket#lost>"),
        ],
    );
}

on_each_database!(a_key_that_matches_other_spellings_still_finds_another_value);
fn a_key_that_matches_other_spellings_still_finds_another_value(dbms: Dbms) {
    let (key, column, stored, referring) = match dbms {
        Dbms::Sqlite => ("text COLLATE NOCASE", "text", "'AB'", "'ab'"),
        Dbms::Postgres => ("char(4)", "varchar(4)", "'ab'", "'ab'"),
        Dbms::Mysql => {
            ("varchar(4) COLLATE utf8mb4_general_ci", "varchar(4) COLLATE utf8mb4_general_ci", "'AB '", "'ab'")
        }
    };
    let number = if dbms == Dbms::Mysql { "integer" } else { "numeric" };
    let database = dbms.with(&format!(
        "CREATE TABLE a (code {key} PRIMARY KEY, n {number} UNIQUE);
        CREATE TABLE b (id integer PRIMARY KEY, code {column}, n integer,
            FOREIGN KEY (code) REFERENCES a (code), FOREIGN KEY (n) REFERENCES a (n));
        INSERT INTO a VALUES ({stored}, 2); INSERT INTO b VALUES (1, {referring}, 2)"
    ));
    check_damage(&database, &[("b#code> \"ab\"", "b#code> \"ac\""), ("b#n> \"2\"", "b#n> \"3\"")]);
}

#[test]
fn a_key_that_cannot_be_compared_is_a_warning() {
    let database = Dbms::Sqlite.with("CREATE TABLE a (id datetime PRIMARY KEY); CREATE TABLE b (a date REFERENCES a)");
    let warnings = database.tables(&options()).shapes(Format::Turtle).unwrap().1;
    assert!(matches!(&warnings[..], [only] if only.to_string().contains("foreign key (\"a\")")), "{warnings:?}");
}

on_each_database!(a_check_on_which_columns_are_null_has_a_shape);
fn a_check_on_which_columns_are_null_has_a_shape(dbms: Dbms) {
    let counted = match dbms {
        Dbms::Postgres => ["num_nonnulls(a, b, c) = 1", "(a IS NULL)::int + (b IS NULL)::int + (c IS NULL)::int >= 2"],
        Dbms::Sqlite => ["(a IS NOT NULL) + (b IS NOT NULL) + (c IS NOT NULL) = 1", "(a IS NULL) + (b IS NULL) < 2"],
        Dbms::Mysql => {
            ["(a IS NOT NULL) + (b IS NOT NULL) + (c IS NOT NULL) = 1", "a IS NULL AND c = 1 XOR b IS NULL OR a = 2"]
        }
    };
    let compared = ["(a IS NULL) <> (b IS NULL)", "(a IS NULL) = (b IS NULL)", "(a > 1) = (c IS NULL)"];
    let database = dbms.empty();
    for check in compared.into_iter().chain(counted) {
        let mut verdicts = Vec::new();
        for row in ["NULL, NULL, NULL", "1, NULL, NULL", "2, NULL, 1", "NULL, 1, 1", "1, 1, 1", "2, 1, NULL"] {
            let insert = format!("INSERT INTO t VALUES ({row})");
            database.replace(&format!("CREATE TABLE t (a int, b int, c int, CHECK ({check}))")).unwrap();
            let tables = database.tables(&options());
            assert_eq!(tables.shapes(Format::Turtle).unwrap().1, [], "{check}");
            let shapes = shapes_of(&tables);
            drop(tables);
            let is_accepted = database.run(&insert).is_ok();
            database.replace(&format!("CREATE TABLE t (a int, b int, c int); {insert}")).unwrap();
            let source = Source::load([Input::bytes("data.nt", n_triples(&database.graph(&options())))]).unwrap();
            assert_eq!(validate(&shapes, &source).is_empty(), is_accepted, "{check} on {row}");
            verdicts.push(is_accepted);
        }
        assert!(verdicts.contains(&true) && verdicts.contains(&false), "{check}");
    }
}
