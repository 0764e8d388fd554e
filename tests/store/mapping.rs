//! From a SQL database to Fuseki, and the generated shapes and queries there.

use oxrdfio::RdfFormat;
use serde_json::Value;
use shapetrace::{Format, Mapping};

use crate::server::Server;
use crate::support::command::Scratch;
use crate::support::random::check;
use crate::support::selects::cases_with_queries;
use crate::support::sql::{Dbms, options, plain, shapes_of};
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
            let answer = post(
                &server.query_url(),
                "application/sparql-query",
                sparql.clone(),
                "application/sparql-results+json",
            )
            .map_err(|why| format!("{}\n{sparql}\n{why}", query.text))?;
            let answer: Value = serde_json::from_str(&answer).unwrap();
            let cells = |row: &Value| {
                let names = answer["head"]["vars"].as_array().unwrap().iter();
                Vec::from_iter(
                    names.map(|name| row[name.as_str().unwrap()]["value"].as_str().map_or("NULL".into(), plain)),
                )
            };
            let rows = query.comparable(answer["results"]["bindings"].as_array().unwrap().iter().map(cells).collect());
            let expected = query.rows(&database, Dbms::Sqlite)?;
            if rows != expected {
                return Err(format!("{}\n{sparql}\ngives {rows:?}, and not {expected:?}", query.text));
            }
        }
        Ok(())
    });
}
