//! From a SQL database to Fuseki, and the generated shapes and queries there.

use oxrdfio::RdfFormat;
use serde_json::Value;
use shapetrace::{Format, Mapping};

use crate::server::Server;
use crate::support::command::Scratch;
use crate::support::random::check;
use crate::support::selects::{Query, cases_with_queries};
use crate::support::sql::{Database, Dbms, options, plain, shapes_of};
use crate::support::{parse, validate};

fn post(url: &str, media_type: &str, body: String, accept: &str) -> Result<String, String> {
    let request =
        reqwest::blocking::Client::new().post(url).header("Content-Type", media_type).header("Accept", accept);
    let response = request.body(body).send().unwrap();
    if response.status().is_success() { Ok(response.text().unwrap()) } else { Err(response.text().unwrap()) }
}

#[test]
#[ignore = "needs a store, and PostgreSQL"]
fn postgres_is_published_and_damage_to_the_store_is_found() {
    let server = Server::take();
    let (database, scratch) = (Dbms::Postgres.with(include_str!("../../fixtures/sql/library.sql")), Scratch::new());
    for (what, file) in [("data", "graph.nt"), ("shapes", "shapes.ttl")] {
        scratch
            .run(&format!("map {what} --strict --db {} --base http://example.org/ -o {file}", database.url))
            .ends(0, &[]);
    }
    let validate = |graph: &str| {
        server.upload(&parse(RdfFormat::NTriples, graph.as_bytes())).unwrap();
        scratch.run(&format!("validate --strict --shapes shapes.ttl --endpoint {}", server.query_url()))
    };
    let graph = scratch.read("graph.nt");
    assert_eq!(validate(&graph).ends(0, &[]).stderr, "");
    for (before, after, says) in [
        ("\"474\"", "\"-474\"", "book:pages"),
        (
            "book#ref-sequel_of> <http://example.org/book/id=2>",
            "book#ref-sequel_of> <http://example.org/author/id=2>",
            "sh:class",
        ),
        ("book#ref-sequel_of>", "book#lost>", "sh:or"),
        (
            "book/id=3> <http://example.org/book#id> \"3\"",
            "book/id=3> <http://example.org/book#id> \"1\"",
            "another row has the same \"id\"",
        ),
        ("wrote#book> \"3\"", "wrote#book> \"2\"", "has the same \"author\", \"book\""),
    ] {
        let report = validate(&graph.replace(before, after)).ends(1, &[]).stdout;
        assert!(report.contains(says), "{report}");
    }
}

#[test]
#[ignore = "needs a store"]
fn jena_runs_the_shapes_and_the_queries() {
    let server = Server::take();
    let database = Dbms::Sqlite.empty();
    check(30, (cases_with_queries(Dbms::Sqlite), proptest::bool::ANY), |((case, queries), is_w3c)| {
        let options = options().mapping(if is_w3c { Mapping::W3c } else { Mapping::Sequeda });
        database.replace(&case.schema(true))?;
        let tables = database.tables(&options);
        let (text, shapes) = (tables.shapes(Format::Turtle).unwrap().0, shapes_of(&tables));
        drop(tables);
        database.replace(&(case.schema(false) + &case.inserts(usize::MAX)))?;
        let ours = validate(&shapes, &server.holding(&database.graph(&options)));
        let theirs = post(
            &server.query_url().replace("/sparql", "/shacl?graph=default"),
            "text/turtle",
            text,
            "application/n-triples",
        )?;
        let is_result = |triple: &oxrdf::Triple| triple.predicate.as_str().ends_with("#result");
        if parse(RdfFormat::Turtle, theirs.as_bytes()).into_iter().filter(is_result).count() != ours.len() {
            return Err(format!("we find {ours:?}, and Jena {theirs}"));
        }
        let tables = database.tables(&options);
        for (query, sparql) in queries.iter().filter_map(|query| Some((query, tables.query(&query.text).ok()?))) {
            match compare_rows(&server, &database, query, &sparql) {
                // Jena 5.6 fails where it closes a hash join that it never started.
                Err(why) if why.contains(r#""this.hashTable" is null"#) => {}
                outcome => outcome?,
            }
        }
        Ok(())
    });
}

#[test]
#[ignore = "needs a store"]
fn jena_repeats_no_row_and_keeps_subqueries_apart() {
    let server = Server::take();
    let database = Dbms::Sqlite.with(
        "CREATE TABLE t (id integer PRIMARY KEY, label text, n integer);
        INSERT INTO t VALUES (1, 'a', 1), (2, 'a', NULL), (3, 'b', 3), (4, NULL, 4)",
    );
    server.holding(&database.graph(&options()));
    let tables = database.tables(&options());
    for text in [
        "SELECT id FROM t WHERE label = 'a' OR n < 2",
        "SELECT id FROM t WHERE label IN ('a', 'a')",
        "SELECT x.id, y.id FROM (SELECT id, n FROM t) x JOIN (SELECT id, n FROM t) y ON x.n = y.n",
        "SELECT x.id FROM (SELECT id FROM t) x JOIN (SELECT id FROM t ORDER BY id LIMIT 2) y ON x.id = y.id",
    ] {
        let query = Query { text: text.into(), is_ordered: false };
        compare_rows(&server, &database, &query, &tables.query(text).unwrap()).unwrap();
    }
}

/// Fails unless the store answers the translation with the rows that SQLite has for the query.
fn compare_rows(server: &Server, database: &Database, query: &Query, sparql: &str) -> Result<(), String> {
    let context = |why| format!("{}\n{sparql}\n{why}", query.text);
    let answer =
        post(&server.query_url(), "application/sparql-query", sparql.into(), "application/sparql-results+json");
    let answer: Value = serde_json::from_str(&answer.map_err(context)?).unwrap();
    let names = answer["head"]["vars"].as_array().unwrap();
    let cells = |row: &Value| {
        let cell = |name: &Value| row[name.as_str().unwrap()]["value"].as_str().map_or("NULL".into(), plain);
        Vec::from_iter(names.iter().map(cell))
    };
    let rows = query.comparable(answer["results"]["bindings"].as_array().unwrap().iter().map(cells).collect());
    let expected = query.rows(database, Dbms::Sqlite)?;
    if rows == expected { Ok(()) } else { Err(context(format!("gives {rows:?}, and not {expected:?}"))) }
}
