//! A SQLite file.

use rusqlite::functions::FunctionFlags;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags, Params, Row};
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, Tokenizer};

use super::statements::{self, Form, Statement, unfollowed};
use super::{EachRow, Snapshot};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::relational::SqlDialect;
use crate::relational::catalog::Table;
use crate::relational::declared::{Column, Constraint, Declarations, DeclaredTable, TableName, find_column, quoted};
use crate::relational::syntax::excerpt;
use crate::relational::types::Type;
use crate::relational::values::Value;

pub(super) struct Sqlite {
    connection: Connection,
    path: String,
    without_rowid: Vec<String>,
}

fn name(name: String) -> TableName {
    TableName { schema: "main".into(), name }
}

fn value(cell: ValueRef<'_>) -> Option<Value<'_>> {
    Some(match cell {
        ValueRef::Null => return None,
        ValueRef::Integer(number) => Value::Integer(number),
        ValueRef::Real(number) => Value::Real(number),
        ValueRef::Text(bytes) => std::str::from_utf8(bytes).map_or(Value::Bytes(bytes), Value::Text),
        ValueRef::Blob(bytes) => Value::Bytes(bytes),
    })
}

impl Sqlite {
    pub(super) fn open(path: &str) -> Result<Self> {
        let unreadable = |why: String| Error::new(ErrorKind::Input, format!("cannot read the database {path}: {why}"));
        // A full path is never taken for a URI or for `:memory:`.
        let file = std::fs::canonicalize(path).map_err(|error| unreadable(error.to_string()))?;
        let open = || {
            let connection = Connection::open_with_flags(&file, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
            connection.execute_batch("PRAGMA trusted_schema = OFF; BEGIN")?;
            // The snapshot starts with the first read.
            connection.query_row("SELECT count(*) FROM sqlite_schema", [], |_| Ok(())).map(|()| connection)
        };
        let connection = open().map_err(|error: rusqlite::Error| match error.sqlite_error_code() {
            Some(rusqlite::ErrorCode::DatabaseBusy) => {
                Error::new(ErrorKind::Store, format!("the database {path} is locked by a writer; try again later"))
            }
            Some(rusqlite::ErrorCode::NotADatabase) => {
                unreadable("it is no SQLite file; a script goes to --ddl".into())
            }
            _ => unreadable(error.to_string()),
        })?;
        Ok(Self { connection, path: path.into(), without_rowid: Vec::new() })
    }

    pub(super) fn in_memory() -> Result<Self> {
        let connection = Connection::open_in_memory().map_err(Error::internal)?;
        Ok(Self { connection, path: "the script".into(), without_rowid: Vec::new() })
    }

    /// Runs a statement of a script, which makes or changes an empty table.
    pub(super) fn follow(&self, statement: &Statement) -> Result<(), String> {
        let run = |sql: &str| self.connection.execute_batch(sql).map_err(|error| excerpt(&error));
        let name = statement.name().unwrap_or_default();
        let sql = statements::text(&statement.tokens);
        match statement.form {
            Form::Other if sql.to_ascii_uppercase().starts_with("DROP") => run(&sql).or(Ok(())),
            Form::Table if name.starts_with("sqlite_") => Ok(()),
            Form::Table
                if statement
                    .tokens
                    .iter()
                    .any(|token| statements::is(token, "SELECT") || statements::is(token, "VALUES")) =>
            {
                Err(unfollowed(&sql))
            }
            // Its module may not be here.
            Form::Unmapped(_) => {
                run(&sql).or_else(|_| run(&format!("CREATE VIEW IF NOT EXISTS {} AS SELECT 1", quoted(&name))))
            }
            Form::Table | Form::Domain | Form::SearchPath | Form::DropType | Form::Other => run(&sql),
        }
    }

    fn failure(&self, what: &str, error: &rusqlite::Error) -> Error {
        Error::new(ErrorKind::Store, format!("cannot read {what} of {}: {error}", self.path))
    }

    fn all<T>(&self, sql: &str, params: impl Params) -> rusqlite::Result<Vec<T>>
    where
        T: for<'a> TryFrom<&'a Row<'a>, Error = rusqlite::Error>,
    {
        self.connection.prepare(sql)?.query_map(params, |row| row.try_into())?.collect()
    }

    fn table(&self, table: String, definition: &str) -> rusqlite::Result<DeclaredTable> {
        let mut columns = Vec::new();
        let listed = r#"SELECT name, type, "notnull" FROM pragma_table_xinfo(?) ORDER BY cid"#;
        for (name, declared, is_required) in self.all::<(String, String, bool)>(listed, [&table])? {
            let mut sql_type = Type::named(&declared, Some(SqlDialect::Sqlite));
            if let (_, Some(collation), ..) = self.connection.column_metadata(None, table.as_str(), name.as_str())? {
                let collation = collation.to_string_lossy();
                sql_type.collate(&collation, collation.eq_ignore_ascii_case("binary"));
            }
            columns.push(Column { name, sql_type, is_required, checks: Vec::new() });
        }
        let names = |rows: Vec<(Option<String>,)>| rows.into_iter().map(|(name,)| name).collect::<Option<Vec<_>>>();
        let key = names(self.all("SELECT name FROM pragma_table_xinfo(?) WHERE pk > 0 ORDER BY pk", [&table])?);
        let mut constraints = Vec::from_iter(key.filter(|key| !key.is_empty()).map(Constraint::PrimaryKey));
        let indexes = r#"SELECT name, partial FROM pragma_index_list(?) WHERE "unique""#;
        for (index, is_partial) in self.all::<(String, bool)>(indexes, [&table])? {
            let columns = names(self.all("SELECT name FROM pragma_index_info(?) ORDER BY seqno", [&index])?);
            constraints.extend(Constraint::unique(&index, columns.filter(|_| !is_partial), true));
        }
        for (id, other) in
            self.all::<(i64, String)>(r#"SELECT DISTINCT id, "table" FROM pragma_foreign_key_list(?)"#, [&table])?
        {
            let side = |side: &str| {
                let listed = format!("SELECT \"{side}\" FROM pragma_foreign_key_list(?) WHERE id = ? ORDER BY seq");
                self.all(&listed, (&table, id)).map(|rows| names(rows).unwrap_or_default())
            };
            constraints.push(Constraint::ForeignKey {
                columns: side("from")?,
                table: name(other),
                targets: side("to")?,
            });
        }
        constraints.extend(checks(definition));
        Ok(DeclaredTable { name: name(table), columns, constraints, is_partitioned: false, has_heirs: false })
    }

    fn run(&self, table: &Table, statement: &str, each: EachRow<'_>) -> Result<()> {
        tracing::info!("{statement};");
        let failure = |error| self.failure(&format!("the table {}", table.name), &error);
        let mut statement = self.connection.prepare(statement).map_err(failure)?;
        let width = statement.column_count();
        let mut rows = statement.query([]).map_err(failure)?;
        while let Some(row) = rows.next().map_err(failure)? {
            each(
                &(0..width)
                    .map(|index| row.get_ref(index).map(value))
                    .collect::<Result<Vec<_>, _>>()
                    .map_err(failure)?,
            )?;
        }
        Ok(())
    }
}

/// SQLite keeps its checks only in the text of the definition, which may have forms that no other parser takes.
fn checks(definition: &str) -> Vec<Constraint> {
    let Ok(tokens) = Tokenizer::new(&sqlparser::dialect::SQLiteDialect {}, definition).with_unescape(false).tokenize()
    else {
        return vec![Constraint::Other("any CHECK, as its definition cannot be read,".into())];
    };
    let is_check = |token: &Token| matches!(token, Token::Word(word) if word.keyword == Keyword::CHECK);
    let mut tokens = tokens.iter();
    let mut checks = Vec::new();
    while tokens.any(is_check) && tokens.any(|token| *token == Token::LParen) {
        let mut depth = 1;
        let inside = tokens.by_ref().take_while(|token| {
            depth += i32::from(**token == Token::LParen) - i32::from(**token == Token::RParen);
            depth > 0
        });
        checks.push(Constraint::Check(inside.map(Token::to_string).collect()));
    }
    checks
}

impl Snapshot for Sqlite {
    fn declarations(&mut self, _: &mut Vec<Warning>) -> Result<Declarations> {
        let listed = r"SELECT list.name, list.type, list.wr, sql FROM pragma_table_list list JOIN sqlite_schema USING (name)
            WHERE list.type <> 'shadow' AND sqlite_schema.type <> 'trigger' AND list.name NOT LIKE 'sqlite\_%' ESCAPE '\'";
        let mut tables = Vec::new();
        let mut views = Vec::new();
        let failure = |this: &Self, error| this.failure("the schema", &error);
        for (table, what, lacks_rowid, definition) in
            self.all::<(String, String, bool, String)>(listed, []).map_err(|error| failure(self, error))?
        {
            if lacks_rowid {
                self.without_rowid.push(table.clone());
            }
            match what.as_str() {
                "table" => tables.push(self.table(table, &definition).map_err(|error| failure(self, error))?),
                "view" => views.push((name(table), what)),
                _ => views.push((name(table), "virtual table".into())),
            }
        }
        Ok(Declarations { dialect: Some(SqlDialect::Sqlite), default_schema: "main".into(), tables, views })
    }

    fn relation(&self, table: &Table) -> String {
        quoted(&table.name.name)
    }

    fn cell(&self, alias: &str, column: &Column) -> String {
        format!("{alias}.{}", quoted(&column.name))
    }

    fn row_id(&self, alias: &str, table: &Table) -> Result<String> {
        // Such a table's key is never NULL.
        if let Some(&first) = table.key.first().filter(|_| self.without_rowid.contains(&table.name.name)) {
            return Ok(self.cell(alias, &table.columns[first]));
        }
        let free = ["rowid", "_rowid_", "oid"].into_iter().find(|name| find_column(&table.columns, name).is_none());
        free.map(|name| format!("{alias}.{name}")).ok_or_else(|| {
            let message = format!("the columns of {} hide rowid, _rowid_ and oid; rename one of them", table.name);
            Error::new(ErrorKind::Unsupported, message)
        })
    }

    /// A foreign key goes by the affinity and the collation of its target alone.
    fn reference(&self, column: &str, _: &Table, _: &Column) -> String {
        format!("+{column}")
    }

    fn each_row(&mut self, table: &Table, statement: &str, each: EachRow<'_>) -> Result<()> {
        self.run(table, statement, each)
    }

    /// To SQLite, `1` and `'1'` can be two keys. A key with no index of its own is the rowid.
    fn each_repeated_key(&mut self, table: &Table, each: EachRow<'_>) -> Result<()> {
        let failure = |error| self.failure(&format!("the table {}", table.name), &error);
        let index = "SELECT name FROM pragma_index_list(?) WHERE origin = 'pk'";
        if self.all::<(String,)>(index, [&table.name.name]).map_err(failure)?.is_empty() {
            return Ok(());
        }
        let kinds = Vec::from_iter(table.columns.iter().map(|column| column.sql_type.kind));
        let lexical = move |call: &mut rusqlite::functions::Context<'_>| {
            let kind = kinds[call.get::<u32>(0)? as usize];
            Ok(value(call.get_raw(1)).map(|value| value.literal(kind).value().to_owned()))
        };
        self.connection.create_scalar_function("lexical", 2, FunctionFlags::SQLITE_UTF8, lexical).map_err(failure)?;
        let each_column = |form: &dyn Fn(usize, String) -> String, separator: &str| {
            Vec::from_iter(table.key.iter().map(|&column| form(column, self.cell("t", &table.columns[column]))))
                .join(separator)
        };
        let statement = format!(
            "SELECT {} FROM {} t WHERE {} GROUP BY {} HAVING count(*) > 1",
            each_column(&|_, cell| cell, ", "),
            self.relation(table),
            each_column(&|_, cell| format!("{cell} IS NOT NULL"), " AND "),
            each_column(&|column, cell| format!("lexical({column}, {cell})"), ", "),
        );
        self.run(table, &statement, each)
    }
}
