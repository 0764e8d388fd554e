//! A MySQL or MariaDB server.

use std::collections::BTreeMap;

use mysql::consts::ColumnType;
use mysql::prelude::{FromRow, Queryable};
use mysql::{Conn, Row};

use super::connection::{Address, failure};
use super::lexer::backticked;
use super::schema::Schema;
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::relational::catalog::{Table, listed};
use crate::relational::declared::{Column, Declarations, TableName, quoted};
use crate::relational::sources::{EachRow, Snapshot};
use crate::relational::types::{Kind, is_geometry};
use crate::relational::values::Value;

/// Values are read as text, so nothing about it is left to the server's settings, nor is any limit on rows or on time. A
/// comment with `M!` is for MariaDB alone, which passes over those for MySQL 5.7 and later.
const START: [&str; 4] = [
    "SET NAMES utf8mb4",
    "SET SESSION sql_mode = '', sql_quote_show_create = 1, time_zone = '+00:00', div_precision_increment = 4,
        sql_select_limit = 18446744073709551615, max_join_size = 18446744073709551615, sql_big_selects = 1,
        wait_timeout = 2147483, net_read_timeout = 2147483, net_write_timeout = 2147483, lock_wait_timeout = 2147483
        /*!50708 , max_execution_time = 0 */ /*M!100101 , max_statement_time = 0 */
        /*M!100304 , idle_transaction_timeout = 0, idle_readonly_transaction_timeout = 0, system_versioning_asof = DEFAULT */",
    "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY",
    "START TRANSACTION WITH CONSISTENT SNAPSHOT",
];
/// The engines whose tables a transaction sees as they were at its start.
const WITH_SNAPSHOTS: [&str; 2] = ["innodb", "rocksdb"];
/// The number of the character set of bytes.
const BINARY: u16 = 63;
/// `ER_TABLEACCESS_DENIED_ERROR`
const ACCESS_DENIED: u16 = 1142;

pub(in crate::relational::sources) struct Mysql {
    connection: Conn,
    password: String,
    /// Those that are mapped. The first is the default.
    databases: Vec<String>,
    engines: BTreeMap<TableName, String>,
}

impl Mysql {
    /// A schema is a database here. Only those that are asked for are read, as the server may hold many that are unrelated.
    pub(in crate::relational::sources) fn open(url: &str, password: Option<&str>, schemas: &[String]) -> Result<Self> {
        let address = Address::parse(url, password)?;
        let databases = if schemas.is_empty() { Vec::from_iter(address.database.clone()) } else { schemas.to_vec() };
        if databases.is_empty() {
            let message = "the MySQL URL names no database; write it as mysql://USER@HOST:PORT/NAME";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let connection = address.connect()?;
        let mut server = Self { connection, password: address.password, databases, engines: BTreeMap::new() };
        START.iter().try_for_each(|statement| server.run("a snapshot", statement))?;
        Ok(server)
    }

    fn failure(&self, what: &str, error: &mysql::Error) -> Error {
        failure(&format!("cannot read {what} from MySQL"), error, &self.password)
    }

    fn run(&mut self, what: &str, statement: &str) -> Result<()> {
        self.connection.query_drop(statement).map_err(|error| self.failure(what, &error))
    }

    fn all<T: FromRow>(&mut self, what: &str, query: &str) -> Result<Vec<T>> {
        let rows = self.connection.query_opt(query).map_err(|error| self.failure(what, &error))?;
        rows.into_iter().map(|row| row.map_err(|error| self.failure(what, &error.into()))).collect()
    }

    /// The server does not list the tables that the user has no right to. It tells that a table is missing only to one
    /// who may read them all.
    fn may_hide_tables(&mut self, database: &str) -> bool {
        let query = format!("SELECT 1 FROM {}.`shapetrace: no such table` LIMIT 0", backticked(database));
        matches!(self.connection.query_drop(query), Err(mysql::Error::MySqlError(error)) if error.code == ACCESS_DENIED)
    }

    fn read_table(&mut self, name: &TableName, schema: &mut Schema) -> Result<()> {
        let what = format!("the table {name}");
        let query = format!("SHOW CREATE TABLE {}.{}", backticked(&name.schema), backticked(&name.name));
        for (_, definition) in self.all::<(Vec<u8>, Vec<u8>)>(&what, &query)? {
            schema.follow(&String::from_utf8_lossy(&definition)).map_err(|why| {
                Error::new(ErrorKind::Unsupported, format!("cannot follow the definition of {what}: {why}"))
            })?;
        }
        Ok(())
    }
}

impl Snapshot for Mysql {
    fn declarations(&mut self, warnings: &mut Vec<Warning>) -> Result<Declarations> {
        let mut schema = Schema::new("");
        for (place, database) in self.databases.clone().into_iter().enumerate() {
            if self.databases[..place].contains(&database) {
                continue;
            }
            let query = format!("SHOW FULL TABLES FROM {}", backticked(&database));
            schema.database = database.clone();
            for (name, kind) in self.all::<(String, String)>("the schema", &query)? {
                let name = TableName { schema: database.clone(), name };
                match kind.as_str() {
                    "BASE TABLE" | "SYSTEM VERSIONED" => self.read_table(&name, &mut schema)?,
                    _ => schema.views.push((name, kind.to_lowercase())),
                }
            }
            if self.may_hide_tables(&database) {
                let message = format!(
                    "the user may read only some tables of {}, and any others are not mapped; grant it SELECT on {}.*",
                    quoted(&database),
                    backticked(&database)
                );
                warnings.push(Warning::new(WarningKind::Mapping, message));
            }
        }
        self.engines = schema.tables.iter().map(|table| (table.name.clone(), table.engine.clone())).collect();
        // The statements for rows have names in double quotes.
        self.run("the schema", "SET SESSION sql_mode = 'ANSI_QUOTES'")?;
        Ok(Declarations { default_schema: self.databases[0].clone(), ..schema.finish(warnings) })
    }

    /// `DROP`, `TRUNCATE` and `ALTER TABLE` wait for a transaction that has read the table. If one has rebuilt it since the
    /// snapshot, reading it is an error.
    fn lock(&mut self, tables: &[Table]) -> Result<Vec<Warning>> {
        let mut without_snapshot = Vec::new();
        for table in tables {
            self.run(&format!("the table {}", table.name), &format!("SELECT 1 FROM {} LIMIT 0", self.relation(table)))?;
            let engine = self.engines.get(&table.name).map_or("", String::as_str);
            if !WITH_SNAPSHOTS.contains(&engine.to_ascii_lowercase().as_str()) {
                without_snapshot.push(format!("{} ({engine})", table.name));
            }
        }
        if without_snapshot.is_empty() {
            return Ok(Vec::new());
        }
        let message = format!(
            "there is no snapshot of {}, so changes made since the start are in the graph; stop the writers, or use InnoDB",
            listed(without_snapshot)
        );
        Ok(vec![Warning::new(WarningKind::Mapping, message)])
    }

    fn relation(&self, table: &Table) -> String {
        format!("{}.{}", quoted(&table.name.schema), quoted(&table.name.name))
    }

    /// Text and bytes go through no function, whose result would be NULL if it were longer than `max_allowed_packet`.
    fn cell(&self, alias: &str, column: &Column) -> String {
        let cell = format!("{alias}.{}", quoted(&column.name));
        match column.sql_type.kind {
            // A `BIT` would come as bytes.
            Kind::Integer | Kind::Boolean => cell + " + 0",
            // A `FLOAT` would be rounded to six digits.
            Kind::Real => cell + " * 1e0",
            Kind::DateTime { is_zoned: true } => format!("CONCAT({cell}, IF({cell} + 0 = 0, '', 'Z'))"),
            Kind::Text if is_geometry(&column.sql_type.name) => format!("ST_AsText({cell})"),
            Kind::Decimal
            | Kind::Double
            | Kind::Date
            | Kind::Time { .. }
            | Kind::DateTime { .. }
            | Kind::Binary
            | Kind::Text
            | Kind::Padded(_)
            | Kind::Uuid
            | Kind::Any => cell,
        }
    }

    /// With no primary key, it is a digest of the first unique key that has no NULL. A row that is referred to has one.
    fn row_id(&self, alias: &str, table: &Table) -> Result<String> {
        if let Some(&first) = table.key.first() {
            return Ok(self.cell(alias, &table.columns[first]));
        }
        let digests = table.uniques.iter().enumerate().map(|(number, unique)| {
            let values =
                unique.iter().map(|&column| format!("HEX(CONCAT({}))", self.cell(alias, &table.columns[column])));
            format!("CONCAT('k', SHA2(CONCAT('{number}:', {}), 224)), ", Vec::from_iter(values).join(", ',', "))
        });
        Ok(format!("COALESCE({}NULL)", String::from_iter(digests)))
    }

    fn has_row_ids(&self) -> bool {
        false
    }

    /// The columns of a foreign key have the collations of their targets.
    fn reference(&self, column: &str, _: &Table, _: &Column) -> String {
        column.into()
    }

    fn each_row(&mut self, table: &Table, statement: &str, each: EachRow<'_>) -> Result<()> {
        tracing::info!("{statement};");
        let what = format!("cannot read the table {} from MySQL", table.name);
        let failure = |error| failure(&what, &error, &self.password);
        let mut rows = self.connection.query_iter(statement).map_err(failure)?;
        let outcome = rows.try_for_each(|row| each(&cells(&row.map_err(failure)?)));
        if outcome.is_err() {
            // Dropping it would read all the rows that are left, and the connection is not used again.
            std::mem::forget(rows);
        }
        outcome
    }
}

fn cells(row: &Row) -> Vec<Option<Value<'_>>> {
    let each = row.columns_ref().iter().enumerate().map(|(index, column)| {
        let mysql::Value::Bytes(bytes) = row.as_ref(index)? else { return None };
        let wire = column.column_type();
        let is_binary = column.character_set() == BINARY && is_string(wire);
        Some(match std::str::from_utf8(bytes) {
            Ok(text) if is_integer(wire) => text.parse().map_or(Value::Text(text), Value::Integer),
            Ok(text) if !is_binary => Value::Text(text),
            _ => Value::Bytes(bytes),
        })
    });
    each.collect()
}

/// Numbers, dates and JSON have the character set of bytes too.
fn is_string(wire: ColumnType) -> bool {
    use ColumnType::{MYSQL_TYPE_LONG_BLOB, MYSQL_TYPE_MEDIUM_BLOB, MYSQL_TYPE_TINY_BLOB, MYSQL_TYPE_VECTOR};
    wire.is_character_type()
        || matches!(wire, MYSQL_TYPE_TINY_BLOB | MYSQL_TYPE_MEDIUM_BLOB | MYSQL_TYPE_LONG_BLOB | MYSQL_TYPE_VECTOR)
}

fn is_integer(wire: ColumnType) -> bool {
    matches!(wire, ColumnType::MYSQL_TYPE_LONG | ColumnType::MYSQL_TYPE_LONGLONG)
}
