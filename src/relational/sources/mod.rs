//! Where declarations and rows come from: SQLite, PostgreSQL, or a script.

mod ddl;
mod postgres;
mod scripts;
mod sqlite;
mod statements;
mod tls;

pub(super) use scripts::read_scripts;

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

    /// A foreign key's column, such that it compares with its target as the key does.
    fn reference(&self, column: &str, table: &Table, target: &Column) -> String;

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
