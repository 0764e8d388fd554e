//! Where declarations and rows come from: SQLite, PostgreSQL, or a script.

mod ddl;
mod postgres;
mod script;
mod sqlite;
mod tls;

pub(super) use ddl::read_scripts;

use super::catalog::Table;
use super::declared::{Column, Declarations};
use super::values::Value;
use crate::error::{Error, ErrorKind, Result};

/// Each is a value, or NULL.
pub(super) type Cells<'a> = [Option<Value<'a>>];
pub(super) type EachRow<'a> = &'a mut dyn FnMut(&Cells<'_>) -> Result<()>;

/// A database in a read-only transaction, and how to ask it for rows.
pub(super) trait Snapshot: Send {
    fn declarations(&mut self) -> Result<Declarations>;

    /// Keeps the tables as they are in the snapshot, where the transaction alone does not.
    fn lock(&mut self, _tables: &[Table]) -> Result<()> {
        Ok(())
    }

    /// What to select the table's own rows from.
    fn relation(&self, table: &Table) -> String;

    fn cell(&self, alias: &str, column: &Column) -> String;

    /// What is NULL only if there is no row, and tells apart the rows that their key does not.
    fn row_id(&self, alias: &str, table: &Table) -> Result<String>;

    /// The test by which a foreign key's column matches its target.
    fn refers(&self, column: &str, target: &str) -> String {
        format!("{target} = {column}")
    }

    fn each_row(&mut self, table: &Table, statement: &str, each: EachRow<'_>) -> Result<()>;

    /// The primary keys that give several rows one IRI, where the database does not rule that out.
    fn each_repeated_key(&mut self, _table: &Table, _each: EachRow<'_>) -> Result<()> {
        Ok(())
    }
}

/// No message repeats a URL, as it may hold a password.
pub(super) fn open(url: &str, password: Option<&str>) -> Result<Box<dyn Snapshot>> {
    match url.split_once(':') {
        Some(("sqlite", path)) => Ok(Box::new(sqlite::Sqlite::open(path.strip_prefix("//").unwrap_or(path))?)),
        Some(("postgres" | "postgresql", rest)) if rest.starts_with("//") => {
            Ok(Box::new(postgres::Postgres::open(url, password)?))
        }
        _ => Err(Error::new(ErrorKind::Usage, "write the database as sqlite:PATH or postgres://USER@HOST:PORT/NAME")),
    }
}
