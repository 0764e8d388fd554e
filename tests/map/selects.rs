//! Random queries, against the rows that the database gives.

use std::cell::Cell;

use shapetrace::Mapping;

use crate::queries::answer_in_order;
use crate::support::random::check;
use crate::support::selects::cases_with_queries;
use crate::support::sql::{Dbms, options};

/// What the random queries may be refused for.
const REFUSALS: [&str; 4] = ["no type", "divide last", "multiply by 1", "one computed value in several ways"];

on_each_database!(a_translated_query_gives_the_rows_that_the_database_gives);
fn a_translated_query_gives_the_rows_that_the_database_gives(dbms: Dbms) {
    let database = dbms.empty();
    let drawn = Cell::new(0);
    let with_rows = Cell::new(0);
    let cases = (cases_with_queries(dbms), proptest::bool::ANY);
    check(if dbms == Dbms::Sqlite { 200 } else { 100 }, cases, |((case, queries), is_w3c)| {
        let options = options().mapping(if is_w3c { Mapping::W3c } else { Mapping::Sequeda });
        database.replace(&(case.schema(false) + &case.inserts(usize::MAX)))?;
        let graph = database.graph(&options);
        let tables = database.tables(&options);
        for query in &queries {
            let sql = query.sql(dbms);
            drawn.update(|count| count + 1);
            let expected = match query.rows(&database, dbms) {
                // PostgreSQL takes a bare NULL for text, and then refuses some queries.
                Err(why) if dbms == Dbms::Postgres && (sql.contains("NULL AS") || why.contains("division by zero")) => {
                    continue;
                }
                rows => rows.map_err(|why| format!("{sql}: {why}"))?,
            };
            let sparql = match tables.query(&sql) {
                Err(error) if REFUSALS.iter().any(|why| error.to_string().contains(why)) => continue,
                sparql => sparql.map_err(|why| format!("{sql}: {why}"))?,
            };
            with_rows.update(|count| count + usize::from(!expected.is_empty()));
            let found = query.comparable(answer_in_order(&sparql, &graph));
            if found != expected {
                return Err(format!("{sql}\n{sparql}\ngives {found:?}, and not {expected:?}"));
            }
        }
        Ok(())
    });
    assert!(with_rows.get() * 3 > drawn.get(), "{with_rows:?} of {drawn:?}");
}
