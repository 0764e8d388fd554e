//! Real SQL databases, each new and empty.

use std::cell::RefCell;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use mysql::prelude::Queryable;
use oxrdf::{Term, Triple};
use oxrdfio::RdfFormat;
use postgres::{Client, NoTls, SimpleQueryMessage};
use regex::Regex;
use rusqlite::types::Value;
use shapetrace::{Format, Input, MapOptions, Shapes, SqlDialect, Tables};
use tempfile::TempDir;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dbms {
    Sqlite,
    Postgres,
    /// MariaDB, with text in a collation that compares as RDF does. Statements may have names in double quotes, and
    /// backslashes that escape nothing.
    Mysql,
}

pub(crate) struct Database {
    pub(crate) url: String,
    connection: Connection,
}

enum Connection {
    Sqlite(rusqlite::Connection, TempDir),
    Postgres(Box<RefCell<Client>>),
    Mysql(RefCell<mysql::Conn>),
}

pub(crate) fn server_url() -> String {
    std::env::var("SHAPETRACE_TEST_POSTGRES").expect("run this under stores/postgres")
}

pub(crate) fn mysql_url() -> String {
    std::env::var("SHAPETRACE_TEST_MYSQL").expect("run this under stores/mariadb")
}

pub(crate) fn options() -> MapOptions {
    MapOptions::default().base("http://example.org/")
}

impl Dbms {
    pub(crate) fn dialect(self) -> SqlDialect {
        match self {
            Self::Sqlite => SqlDialect::Sqlite,
            Self::Postgres => SqlDialect::Postgres,
            Self::Mysql => SqlDialect::Mysql,
        }
    }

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
        if self == Self::Mysql {
            let options = mysql::OptsBuilder::from_opts(mysql::Opts::from_url(&mysql_url()).unwrap());
            let connection = mysql::Conn::new(options.prefer_socket(false)).unwrap();
            let url = format!("{}/{name}", mysql_url().rsplit_once('/').unwrap().0);
            let database = Database { url, connection: Connection::Mysql(connection.into()) };
            database
                .run("SET NAMES utf8mb4; SET sql_mode = CONCAT(@@sql_mode, ',ANSI_QUOTES,NO_BACKSLASH_ESCAPES')")
                .unwrap();
            database.replace("").unwrap();
            return database;
        }
        Client::connect(&server_url(), NoTls).unwrap().batch_execute(&format!("CREATE DATABASE {name}")).unwrap();
        let url = format!("{}/{name}", server_url().rsplit_once('/').unwrap().0);
        Database { connection: Connection::Postgres(Box::new(Client::connect(&url, NoTls).unwrap().into())), url }
    }

    /// A script for the other databases, as this one takes it. MySQL has no key on `text`, its `timestamp` has a zone, and
    /// `REFERENCES` must name a column, which is then `id`.
    pub(crate) fn adapted(self, script: &str) -> String {
        static REFERENCES: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"(REFERENCES \w+)([,)\n]| [A-Z])").unwrap());
        static TEXT: LazyLock<Regex> = LazyLock::new(|| Regex::new(r" text([,)]| [A-Z])").unwrap());
        if self != Self::Mysql {
            return script.into();
        }
        let script = TEXT.replace_all(script, " varchar(200)$1").replace(" timestamp", " datetime(6)");
        // The end of one may be the start of the next.
        REFERENCES.replace_all(&REFERENCES.replace_all(&script, "$1 (id)$2"), "$1 (id)$2").into()
    }

    /// A database made by the script, once that is [`adapted`](Self::adapted).
    #[track_caller]
    pub(crate) fn with(self, script: &str) -> Database {
        let database = self.empty();
        database.run(&self.adapted(script)).unwrap();
        database
    }
}

impl Database {
    /// Its name on the server.
    pub(crate) fn name(&self) -> &str {
        self.url.rsplit('/').next().unwrap()
    }

    pub(crate) fn run(&self, script: &str) -> Result<(), String> {
        match &self.connection {
            Connection::Sqlite(connection, _) => connection.execute_batch(script).map_err(|error| error.to_string()),
            Connection::Postgres(client) => {
                client.borrow_mut().batch_execute(script).map_err(|error| format!("{error:?}"))
            }
            Connection::Mysql(_) if script.trim().is_empty() => Ok(()),
            Connection::Mysql(connection) => {
                let mut connection = connection.borrow_mut();
                let mut results = connection.query_iter(script).map_err(|error| error.to_string())?;
                // An error in any statement but the first comes as a row.
                while let Some(mut rows) = results.iter() {
                    rows.try_for_each(|row| row.map(drop)).map_err(|error| error.to_string())?;
                }
                Ok(())
            }
        }
    }

    /// Drops all tables, and runs the script once that is [`adapted`](Dbms::adapted).
    pub(crate) fn replace(&self, script: &str) -> Result<(), String> {
        match &self.connection {
            Connection::Sqlite(..) => {
                let drops =
                    self.rows("SELECT format('DROP TABLE \"%w\";', name) FROM sqlite_schema WHERE type = 'table'");
                self.run(&drops?.concat().concat())?;
            }
            Connection::Postgres(_) => self.run("DROP SCHEMA public CASCADE; CREATE SCHEMA public")?,
            Connection::Mysql(_) => {
                let name = self.name();
                self.run(&format!(
                    "DROP DATABASE IF EXISTS {name}; CREATE DATABASE {name} COLLATE utf8mb4_nopad_bin; USE {name}"
                ))?;
                return self.run(&Dbms::Mysql.adapted(script));
            }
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
            Connection::Mysql(connection) => {
                let cell = |value| match value {
                    mysql::Value::Bytes(bytes) => plain(&String::from_utf8_lossy(&bytes)),
                    _ => "NULL".into(),
                };
                let cells = |row: mysql::Row| row.unwrap().into_iter().map(cell).collect();
                connection.borrow_mut().query_map(query, cells).map_err(|error| error.to_string())?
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

/// The triples of the shapes, whatever their blank nodes are called.
pub(crate) fn canonical_shapes(tables: &Tables) -> impl PartialEq + std::fmt::Debug + use<> {
    super::canonical(&super::parse(RdfFormat::NTriples, tables.shapes(Format::NTriples).unwrap().0.as_bytes()))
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
        // MySQL gives every digit that the column has.
        _ if text.get(16..17) == Some(":") && text.get(19..20) == Some(".") => {
            text.trim_end_matches('0').trim_end_matches('.').into()
        }
        _ => text.parse::<f64>().map_or(text.trim_end().into(), |number| number.to_string()),
    }
}

pub(crate) fn plain_term(term: Option<&Term>) -> String {
    match term {
        Some(Term::Literal(literal)) => plain(literal.value()),
        other => other.map_or("NULL".into(), Term::to_string),
    }
}
