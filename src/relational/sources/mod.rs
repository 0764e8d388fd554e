//! Where declarations and rows come from: SQLite, PostgreSQL, MySQL, or a script.

mod ddl;
mod mysql;
mod postgres;
mod scripts;
mod sqlite;
mod statements;
mod tls;

pub(super) use scripts::read_scripts;

use super::MapOptions;
use super::catalog::Table;
use super::declared::{Column, Declarations};
use super::values::Value;
use crate::error::{Error, ErrorKind, Result, Warning};

/// Each is a value, or NULL.
pub(super) type Cells<'a> = [Option<Value<'a>>];
pub(super) type EachRow<'a> = &'a mut dyn FnMut(&Cells<'_>) -> Result<()>;

/// A database in a read-only transaction, and how to ask it for rows.
pub(super) trait Snapshot: Send {
    fn declarations(&mut self, warnings: &mut Vec<Warning>) -> Result<Declarations>;

    /// Keeps the tables as they are in the snapshot, where the transaction alone does not. It warns of those that it cannot.
    fn lock(&mut self, _tables: &[Table]) -> Result<Vec<Warning>> {
        Ok(Vec::new())
    }

    /// What to select the table's own rows from.
    fn relation(&self, table: &Table) -> String;

    fn cell(&self, alias: &str, column: &Column) -> String;

    /// What is NULL only if there is no row, and tells apart the rows that their key does not.
    fn row_id(&self, alias: &str, table: &Table) -> Result<String>;

    /// If not, `row_id` may also be NULL for a row that has no key and that nothing can refer to.
    fn has_row_ids(&self) -> bool {
        true
    }

    /// A foreign key's column, such that it compares with its target as the key does.
    fn reference(&self, column: &str, table: &Table, target: &Column) -> String;

    fn each_row(&mut self, table: &Table, statement: &str, each: EachRow<'_>) -> Result<()>;

    /// The primary keys that give several rows one IRI, where the database does not rule that out.
    fn each_repeated_key(&mut self, _table: &Table, _each: EachRow<'_>) -> Result<()> {
        Ok(())
    }
}

/// No message repeats a URL, as it may hold a password.
pub(super) fn open(url: &str, options: &MapOptions) -> Result<Box<dyn Snapshot>> {
    let password = options.password.as_deref();
    match url.split_once(':') {
        Some(("sqlite", path)) => Ok(Box::new(sqlite::Sqlite::open(path.strip_prefix("//").unwrap_or(path))?)),
        Some(("postgres" | "postgresql", rest)) if rest.starts_with("//") => {
            Ok(Box::new(postgres::Postgres::open(url, password)?))
        }
        Some(("mysql" | "mariadb", rest)) if rest.starts_with("//") => {
            Ok(Box::new(mysql::Mysql::open(url, password, &options.schemas)?))
        }
        _ => Err(Error::new(
            ErrorKind::Usage,
            "write the database as sqlite:PATH, postgres://USER@HOST:PORT/NAME or mysql://USER@HOST:PORT/NAME",
        )),
    }
}
