//! The schema that some scripts leave behind, in whichever dialect they are.

use std::fmt::Display;
use std::io::Read;

use super::mysql::{self, Evidence};
use super::sqlite::Sqlite;
use super::statements::{Statement, statements};
use super::{Snapshot, ddl};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::input::Input;
use crate::relational::declared::Declarations;
use crate::relational::syntax::Syntax;
use crate::relational::types::Type;
use crate::relational::{MapOptions, SqlDialect};

/// An error, after how many statements it came.
type Attempt<T> = Result<T, (usize, Error)>;

/// With no dialect, scripts are MySQL's if they have what only it takes.
pub(in crate::relational) fn read_scripts(
    inputs: &[Input],
    options: &MapOptions,
    warnings: &mut Vec<Warning>,
) -> Result<Declarations> {
    let unreadable = |input: &Input, why: &dyn Display| {
        Error::new(ErrorKind::Input, format!("cannot read {input}: {why}; --ddl takes SQL, as text in UTF-8"))
    };
    let mut scripts = Vec::new();
    // A dump from MySQL has the bytes of its rows as they are.
    let mut not_text = None;
    for input in inputs {
        let mut bytes = Vec::new();
        input.text()?.read_to_end(&mut bytes).map_err(|error| unreadable(input, &error))?;
        let text = String::from_utf8(bytes).unwrap_or_else(|error| {
            not_text.get_or_insert(unreadable(input, &error));
            String::from_utf8_lossy(error.as_bytes()).into_owned()
        });
        scripts.push((input, text));
    }
    let evidence = match options.dialect {
        Some(SqlDialect::Mysql) => Evidence::Certain,
        Some(SqlDialect::Postgres | SqlDialect::Sqlite) => Evidence::None,
        None => scripts.iter().map(|(_, text)| mysql::evidence(text)).max().unwrap_or(Evidence::None),
    };
    if evidence == Evidence::Certain || evidence > Evidence::None && as_sqlite(&scripts).is_err() {
        return as_mysql(&scripts, options, warnings);
    }
    if evidence == Evidence::Likely {
        let message = "this looks like MySQL's SQL, but is also SQLite's, and is not read as MySQL's; \
            say which database it is for with --dialect";
        warnings.push(Warning::new(WarningKind::Mapping, message));
    }
    not_text.map_or_else(|| as_postgres_or_sqlite(&scripts, options.dialect, warnings), Err)
}

/// The tables of a script that names no database are in the one that is asked for.
fn as_mysql(scripts: &[(&Input, String)], options: &MapOptions, warnings: &mut Vec<Warning>) -> Result<Declarations> {
    let mut schema = mysql::Schema::new(options.schemas.first().map_or("main", String::as_str));
    let guess = if options.dialect.is_none() { " (it is read as MySQL's; --dialect says otherwise)" } else { "" };
    for (input, text) in scripts {
        schema.follow(text).map_err(|why| Error::new(ErrorKind::Input, format!("{input}: {why}{guess}")))?;
    }
    Ok(schema.finish(warnings))
}

/// With no dialect, scripts that PostgreSQL's grammar does not fit are tried as SQLite's.
fn as_postgres_or_sqlite(
    scripts: &[(&Input, String)],
    dialect: Option<SqlDialect>,
    warnings: &mut Vec<Warning>,
) -> Result<Declarations> {
    let mut reader = ddl::Reader::new(Syntax(dialect));
    let mut is_guessed = dialect.is_none();
    let mut has_virtual_column = false;
    let as_postgres = |statement: Statement| {
        has_virtual_column |= statement.has_virtual_column();
        reader.follow(statement)
    };
    let declared = match dialect {
        Some(SqlDialect::Sqlite) => as_sqlite(scripts),
        Some(SqlDialect::Postgres | SqlDialect::Mysql) | None => {
            match follow(scripts, Syntax(dialect), as_postgres) {
                Ok(()) => {
                    is_guessed &= !reader.names_schemas;
                    // Those are common in SQLite, and new in PostgreSQL.
                    let of_sqlite = (is_guessed && has_virtual_column).then(|| as_sqlite(scripts).ok()).flatten();
                    Ok(of_sqlite.unwrap_or_else(|| reader.finish(warnings)))
                }
                Err(first) if is_guessed => {
                    as_sqlite(scripts).map_err(|second| if second.0 > first.0 { second } else { first })
                }
                Err(first) => Err(first),
            }
        }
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
    database.declarations(&mut Vec::new()).map_err(|error| (0, error))
}
