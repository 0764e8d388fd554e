//! Real SQL databases, each new and empty.

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering};

use oxrdf::{Term, Triple};
use postgres::{Client, NoTls, SimpleQueryMessage};
use rusqlite::types::Value;
use shapetrace::{Format, Input, MapOptions, Shapes, Tables};
use tempfile::TempDir;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dbms {
    Sqlite,
    Postgres,
}

pub(crate) struct Database {
    pub(crate) url: String,
    connection: Connection,
}

enum Connection {
    Sqlite(rusqlite::Connection, TempDir),
    Postgres(Box<RefCell<Client>>),
}

pub(crate) fn server_url() -> String {
    std::env::var("SHAPETRACE_TEST_POSTGRES").expect("run this under stores/postgres")
}

pub(crate) fn options() -> MapOptions {
    MapOptions::default().base("http://example.org/")
}

impl Dbms {
    pub(crate) fn empty(self) -> Database {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        if self == Self::Sqlite {
            let folder = TempDir::new().unwrap();
            let path = folder.path().join("test.db");
            let connection = rusqlite::Connection::open(&path).unwrap();
            connection.execute_batch("PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF").unwrap();
            return Database {
                url: format!("sqlite:{}", path.display()),
                connection: Connection::Sqlite(connection, folder),
            };
        }
        let name = format!("test_{}_{}", std::process::id(), MADE.fetch_add(1, Ordering::Relaxed));
        Client::connect(&server_url(), NoTls).unwrap().batch_execute(&format!("CREATE DATABASE {name}")).unwrap();
        let url = format!("{}/{name}", server_url().rsplit_once('/').unwrap().0);
        Database { connection: Connection::Postgres(Box::new(Client::connect(&url, NoTls).unwrap().into())), url }
    }

    #[track_caller]
    pub(crate) fn with(self, script: &str) -> Database {
        let database = self.empty();
        database.run(script).unwrap();
        database
    }
}

impl Database {
    pub(crate) fn run(&self, script: &str) -> Result<(), String> {
        match &self.connection {
            Connection::Sqlite(connection, _) => connection.execute_batch(script).map_err(|error| error.to_string()),
            Connection::Postgres(client) => {
                client.borrow_mut().batch_execute(script).map_err(|error| format!("{error:?}"))
            }
        }
    }

    /// Drops all tables, and runs the script.
    pub(crate) fn replace(&self, script: &str) -> Result<(), String> {
        match &self.connection {
            Connection::Sqlite(..) => {
                let drops =
                    self.rows("SELECT format('DROP TABLE \"%w\";', name) FROM sqlite_schema WHERE type = 'table'");
                self.run(&drops?.concat().concat())?;
            }
            Connection::Postgres(_) => self.run("DROP SCHEMA public CASCADE; CREATE SCHEMA public")?,
        }
        self.run(script)
    }

    /// Sorted, and with each cell as [`plain`] has it.
    pub(crate) fn rows(&self, query: &str) -> Result<Vec<Vec<String>>, String> {
        let mut rows = self.rows_in_order(query)?;
        rows.sort();
        Ok(rows)
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(crate) fn rows_in_order(&self, query: &str) -> Result<Vec<Vec<String>>, String> {
        Ok(match &self.connection {
            Connection::Sqlite(connection, _) => {
                let mut statement = connection.prepare(query).map_err(|error| error.to_string())?;
                let cell = |value| match value {
                    Value::Integer(number) => number.to_string(),
                    Value::Real(number) => number.to_string(),
                    Value::Text(text) => plain(&text),
                    _ => "NULL".into(),
                };
                let width = statement.column_count();
                statement
                    .query_map([], |row| (0..width).map(|at| row.get(at).map(cell)).collect())
                    .unwrap()
                    .map(Result::unwrap)
                    .collect()
            }
            Connection::Postgres(client) => {
                let messages = client.borrow_mut().simple_query(query).map_err(|error| format!("{error:?}"))?;
                let rows = messages
                    .iter()
                    .filter_map(|message| if let SimpleQueryMessage::Row(row) = message { Some(row) } else { None });
                rows.map(|row| (0..row.len()).map(|at| row.get(at).map_or("NULL".into(), plain)).collect()).collect()
            }
        })
    }

    pub(crate) fn tables(&self, options: &MapOptions) -> Tables {
        Tables::open(&self.url, options).unwrap()
    }

    pub(crate) fn graph(&self, options: &MapOptions) -> Vec<Triple> {
        super::whole(self.tables(options).data()).unwrap()
    }
}

pub(crate) fn shapes_of(tables: &Tables) -> Shapes {
    let shapes = Shapes::load([Input::bytes("shapes.ttl", tables.shapes(Format::Turtle).unwrap().0)]).unwrap();
    assert_eq!(shapes.warnings(), []);
    shapes
}

/// One text for each value, however a database or a literal writes it.
pub(crate) fn plain(text: &str) -> String {
    match text {
        "t" | "true" => "1".into(),
        "f" | "false" => "0".into(),
        _ if text.get(10..11) == Some("T") => text.replace('T', " "),
        _ => text.parse::<f64>().map_or(text.trim_end().into(), |number| number.to_string()),
    }
}

pub(crate) fn plain_term(term: Option<&Term>) -> String {
    match term {
        Some(Term::Literal(literal)) => plain(literal.value()),
        other => other.map_or("NULL".into(), Term::to_string),
    }
}
