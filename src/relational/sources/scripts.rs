//! The schema that some scripts leave behind, in whichever dialect they are.

use std::io::Read;

use super::sqlite::Sqlite;
use super::statements::{Statement, statements};
use super::{Snapshot, ddl};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::input::Input;
use crate::relational::SqlDialect;
use crate::relational::declared::Declarations;
use crate::relational::syntax::Syntax;
use crate::relational::types::Type;

/// An error, after how many statements it came.
type Attempt<T> = Result<T, (usize, Error)>;

/// With no dialect, scripts that PostgreSQL's grammar does not fit are tried as SQLite's.
pub(in crate::relational) fn read_scripts(
    inputs: &[Input],
    dialect: Option<SqlDialect>,
    warnings: &mut Vec<Warning>,
) -> Result<Declarations> {
    let mut scripts = Vec::new();
    for input in inputs {
        let mut text = String::new();
        input.text()?.read_to_string(&mut text).map_err(|error| {
            Error::new(ErrorKind::Input, format!("cannot read {input}: {error}; --ddl takes SQL, as text in UTF-8"))
        })?;
        scripts.push((input, text));
    }
    let mut reader = ddl::Reader::new(Syntax(dialect));
    let mut is_guessed = dialect.is_none();
    let declared = match dialect {
        Some(SqlDialect::Sqlite) => as_sqlite(&scripts),
        _ => match follow(&scripts, Syntax(dialect), |statement| reader.follow(statement)) {
            Ok(()) => {
                is_guessed &= !reader.names_schemas;
                Ok(reader.finish(warnings))
            }
            Err(first) if is_guessed => {
                as_sqlite(&scripts).map_err(|second| if second.0 > first.0 { second } else { first })
            }
            Err(first) => Err(first),
        },
    };
    let declared = declared.map_err(|(_, error)| error)?;
    let differs = |name: &&String| {
        let [a, b] = [SqlDialect::Postgres, SqlDialect::Sqlite].map(|dialect| Type::named(name, Some(dialect)));
        (a.kind, a.max_length) != (b.kind, b.max_length)
    };
    let mut types = declared.tables.iter().flat_map(|table| &table.columns).map(|column| &column.sql_type.name);
    warnings.extend(types.find(differs).filter(|_| is_guessed).map(|name| {
        let taken = if declared.dialect.is_some() { "SQLite" } else { "PostgreSQL" };
        Warning::new(
            WarningKind::Mapping,
            format!("types such as {name} are read as in {taken}; say which database this is for with --dialect"),
        )
    }));
    Ok(declared)
}

fn follow(
    scripts: &[(&Input, String)],
    syntax: Syntax,
    mut each: impl FnMut(Statement) -> Result<(), String>,
) -> Attempt<()> {
    let mut count = 0;
    for (input, text) in scripts {
        let failure = |count, why| (count, Error::new(ErrorKind::Input, format!("{input}: {why}")));
        for statement in statements(text, syntax).map_err(|why| failure(count, why))? {
            let line = statement.line;
            each(statement).map_err(|why| failure(count, format!("line {line}: {why}")))?;
            count += 1;
        }
    }
    Ok(())
}

/// SQLite takes forms that no other parser does, so it makes the tables itself, empty and in memory.
fn as_sqlite(scripts: &[(&Input, String)]) -> Attempt<Declarations> {
    let mut database = Sqlite::in_memory().map_err(|error| (0, error))?;
    follow(scripts, Syntax(Some(SqlDialect::Sqlite)), |statement| database.follow(&statement))?;
    database.declarations().map_err(|error| (0, error))
}
