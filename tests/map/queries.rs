//! What `map query` translates beyond the random queries, and what it refuses.

use oxrdf::{Dataset, GraphNameRef, Triple};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

use crate::support::sql::{Dbms, options, plain_term};

/// The rows of a SPARQL query, as `Database::rows` has them.
pub(crate) fn answer(sparql: &str, graph: &[Triple]) -> Vec<Vec<String>> {
    let query = SparqlParser::new().parse_query(sparql).unwrap_or_else(|error| panic!("{error}\n{sparql}"));
    let dataset = Dataset::from_iter(graph.iter().map(|triple| triple.as_ref().in_graph(GraphNameRef::DefaultGraph)));
    let Ok(QueryResults::Solutions(solutions)) = QueryEvaluator::new().prepare(&query).execute(&dataset) else {
        panic!("{sparql}")
    };
    let mut rows = Vec::from_iter(
        solutions.map(|row| Vec::from_iter(row.unwrap().values().iter().map(|term| plain_term(term.as_ref())))),
    );
    rows.sort();
    rows
}

const LIBRARY: &str = include_str!("../../fixtures/sql/library.sql");

on_both!(other_forms_give_the_rows_of_the_database);
fn other_forms_give_the_rows_of_the_database(dbms: Dbms) {
    let database = dbms.with(LIBRARY);
    let (graph, tables) = (database.graph(&options()), database.tables(&options()));
    for query in [
        "SELECT TITLE, Pages FROM Book WHERE 1 = 1 AND NOT 2 < 1.5;",
        "SELECT b.*, 'x' AS tag, -1, NULL AS nil FROM book AS b, wrote WHERE b.id = wrote.book AND author = '2'",
        "SELECT id, id, title AS id FROM book WHERE pages < 192.5 OR pages IS NULL",
        "SELECT name FROM author a JOIN (wrote JOIN book ON book = id) ON a.id = author WHERE isbn IS NULL",
        "SELECT x.id, y.id FROM book x, book y WHERE x.id = y.id AND x.sequel_of = y.id OR x.id = 1",
        "SELECT isbn FROM book EXCEPT SELECT NULL",
    ] {
        let rows = database.rows(query).unwrap();
        assert!(!rows.is_empty());
        assert_eq!(answer(&tables.query(query).unwrap(), &graph), rows, "{query}");
    }
}

#[test]
fn anything_else_is_refused_by_name() {
    let database = Dbms::Sqlite.with(&format!("{LIBRARY} CREATE TABLE odd (name text COLLATE NOCASE, at datetime, x)"));
    let tables = database.tables(&options());
    let deep = format!("SELECT id FROM book WHERE {}id = 1{}", "(".repeat(5_000), ")".repeat(5_000));
    let long = format!("SELECT id FROM book WHERE {} id = 1", "id = 2 OR ".repeat(50_000));
    for (query, name) in [
        ("SELECT count(*) FROM book", "the function count"),
        ("SELECT title FROM book GROUP BY title", "GROUP BY"),
        ("SELECT title FROM book ORDER BY title", "ORDER BY"),
        ("SELECT title FROM book LIMIT 1", "LIMIT"),
        ("WITH b AS (SELECT id FROM book) SELECT id FROM b", "WITH"),
        ("SELECT title FROM book LEFT JOIN wrote ON book = id", "LEFT JOIN"),
        ("SELECT id FROM book INTERSECT SELECT id FROM author", "INTERSECT"),
        ("SELECT id FROM book EXCEPT ALL SELECT id FROM author", "EXCEPT ALL"),
        ("SELECT id FROM book WHERE title LIKE 'E%'", "LIKE"),
        ("SELECT id FROM book WHERE id IN (SELECT book FROM wrote)", "a subquery"),
        ("SELECT pages + 1 FROM book", "the operator +"),
        ("SELECT id FROM book UNION SELECT name FROM author", "INTEGER and TEXT"),
        ("SELECT id FROM book UNION SELECT * FROM author", "1 and 2 columns"),
        ("SELECT id FROM book, author", "several tables have a column \"id\""),
        ("SELECT titel FROM book", "no column \"titel\" among \"id\", \"title\""),
        ("SELECT id FROM books", "no table \"books\" among \"author\""),
        ("SELECT id FROM book WHERE title = 1", "a value of TEXT"),
        ("SELECT at FROM odd WHERE name = 'a'", "COLLATE NOCASE"),
        ("SELECT DISTINCT name FROM odd", "COLLATE NOCASE"),
        ("SELECT at FROM odd WHERE at > '2020-01-01 00:00:00'", "a value of datetime"),
        ("SELECT at FROM odd WHERE x < 1", "no type"),
        ("DELETE FROM book", "DELETE"),
        ("SELECT 1; SELECT 2", "one SELECT"),
        ("SELECT FROM WHERE", "Line: 1"),
        (&deep, "nested too deeply"),
        (&long, "past the limit"),
        (&["SELECT 1"; 1_000].join(" UNION "), "past the limit"),
    ] {
        let refusal = tables.query(query).unwrap_err().to_string();
        assert!(refusal.to_lowercase().contains(&name.to_lowercase()), "{query:.80}: {refusal}");
    }
}

#[test]
fn values_with_no_type_and_bytes_compare_as_in_sqlite() {
    let database = Dbms::Sqlite.with(
        "CREATE TABLE t (id integer PRIMARY KEY, x, b blob);
        INSERT INTO t VALUES (1, 1, x'0A'), (2, '1', x'0B'), (3, 1.0, NULL), (4, NULL, x''), (5, x'01', x'0A')",
    );
    let (graph, tables) = (database.graph(&options()), database.tables(&options()));
    for test in ["x = 1", "x <> 1", "x = '1'", "x NOT IN ('1', 2)", "b = x'0a'", "b <> x'0A'"] {
        let query = format!("SELECT id FROM t WHERE {test}");
        assert_eq!(answer(&tables.query(&query).unwrap(), &graph), database.rows(&query).unwrap(), "{test}");
    }
}
