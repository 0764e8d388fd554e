//! A PostgreSQL server.

use std::collections::BTreeMap;
use std::time::Duration;

use postgres::fallible_iterator::FallibleIterator;
use postgres::types::Type as Wire;
use postgres::{Client, Config};
use serde::Deserialize;

use super::tls::Tls;
use super::{EachRow, Snapshot};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::relational::SqlDialect;
use crate::relational::catalog::Table;
use crate::relational::declared::{
    Column, Constraint, Declarations, DeclaredTable, OF_PARTITION, TableName, one_of, quoted,
};
use crate::relational::types::{Agreement, Kind, Type};
use crate::relational::values::Value;

const PATIENCE: Duration = Duration::from_secs(30);

/// Values are read as text, so nothing about it is left to the server's settings. With
/// `row_security` off, a policy that would hide rows is an error.
const START: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
    SET LOCAL datestyle = ISO; SET LOCAL intervalstyle = iso_8601; SET LOCAL timezone = 'UTC';
    SET LOCAL extra_float_digits = 3; SET LOCAL lc_monetary = 'C'; SET LOCAL standard_conforming_strings = on;
    SET LOCAL row_security = off; SET LOCAL jit = off;
    SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0";

pub(super) struct Postgres {
    client: Client,
    password: String,
    /// For each column of text, the name of its collation as SQL.
    collations: BTreeMap<(TableName, String), String>,
}

fn failure(what: &str, error: &postgres::Error, password: &str) -> Error {
    let causes = std::iter::successors(Some(error as &dyn std::error::Error), |cause| cause.source());
    let why = match error.as_db_error() {
        Some(refusal) => refusal.message().to_owned(),
        None => Vec::from_iter(causes.map(ToString::to_string)).join(": "),
    };
    // The server may repeat it as a name, if it is one too.
    Error::new(ErrorKind::Store, format!("{what}: {}", why.replace(&format!("\"{password}\""), "…")))
}

impl Postgres {
    pub(super) fn open(url: &str, password: Option<&str>) -> Result<Self> {
        // Part of such a password would be taken for a host or a name, which messages do repeat.
        let has_stray_at =
            url.matches('@').count() > 1 || url.split_once('?').is_some_and(|(_, query)| query.contains('@'));
        let unclear = || {
            let advice = "percent-encode the signs in a password, or put it in PGPASSWORD";
            Error::new(
                ErrorKind::Usage,
                format!("the PostgreSQL URL, or one of its parameters, is not valid; {advice}"),
            )
        };
        let (url, tls) = Tls::take_from(url);
        let mut config = url.parse::<Config>().ok().filter(|_| !has_stray_at).ok_or_else(unclear)?;
        if let Some(password) = password.filter(|_| config.get_password().is_none()) {
            config.password(password);
        }
        if config.get_hosts().is_empty() && config.get_hostaddrs().is_empty() {
            config.host("localhost");
        }
        config.connect_timeout(*config.get_connect_timeout().unwrap_or(&PATIENCE));
        let password = String::from_utf8_lossy(config.get_password().unwrap_or_default()).into_owned();
        let connector = tls.connector(&mut config)?;
        let start = || config.connect(connector).and_then(|mut client| client.batch_execute(START).map(|()| client));
        let client = start().map_err(|error| failure("cannot connect to PostgreSQL", &error, &password))?;
        Ok(Self { client, password, collations: BTreeMap::new() })
    }

    fn failure(&self, what: &str, error: &postgres::Error) -> Error {
        failure(&format!("cannot read {what} from PostgreSQL"), error, &self.password)
    }
}

impl Snapshot for Postgres {
    fn declarations(&mut self, _: &mut Vec<Warning>) -> Result<Declarations> {
        let mut read = || {
            let schema: Option<String> =
                self.client.query_one("SELECT pg_catalog.current_schema()::text", &[])?.try_get(0)?;
            let rows = self.client.query(include_str!("postgres.sql"), &[])?;
            Ok((schema, rows.iter().map(|row| row.try_get(0)).collect::<Result<Vec<String>, _>>()?))
        };
        let (schema, rows) = read().map_err(|error| self.failure("the schema", &error))?;
        let mut tables = Vec::new();
        let mut views = Vec::new();
        for row in rows {
            let relation: Relation = serde_json::from_str(&row).map_err(Error::internal)?;
            let collations = relation.columns.iter().filter_map(|column| Some((column, column.collate.clone()?)));
            self.collations.extend(collations.map(|(column, name)| ((relation.name(), column.name.clone()), name)));
            match relation.kind {
                _ if relation.is_partition => views.push((relation.name(), OF_PARTITION.into())),
                'r' | 'p' => tables.push(relation.into_table()),
                kind => views.push((relation.name(), if kind == 'f' { "foreign table" } else { "view" }.into())),
            }
        }
        Ok(Declarations {
            dialect: Some(SqlDialect::Postgres),
            default_schema: schema.unwrap_or("public".into()),
            tables,
            views,
        })
    }

    /// `TRUNCATE` and `ALTER TABLE` would show through the snapshot.
    fn lock(&mut self, tables: &[Table]) -> Result<Vec<Warning>> {
        let all = Vec::from_iter(tables.iter().map(|table| self.relation(table))).join(", ");
        let outcome = self.client.batch_execute(&format!("LOCK TABLE {all} IN ACCESS SHARE MODE"));
        outcome.map(|()| Vec::new()).map_err(|error| self.failure("the tables", &error))
    }

    fn relation(&self, table: &Table) -> String {
        let only = if table.is_partitioned { "" } else { "ONLY " };
        format!("{only}{}.{}", quoted(&table.name.schema), quoted(&table.name.name))
    }

    fn cell(&self, alias: &str, column: &Column) -> String {
        let cell = format!("{alias}.{}", quoted(&column.name));
        match column.sql_type.kind {
            Kind::Binary => cell + "::bytea",
            Kind::Boolean => cell + "::boolean::integer::text",
            // The cast of some types to text is not what they print as.
            _ if column.sql_type.agreement == Agreement::None => {
                format!("CASE num_nulls({cell}) WHEN 0 THEN format('%s', {cell}) END")
            }
            Kind::Integer
            | Kind::Decimal
            | Kind::Double
            | Kind::Real
            | Kind::Date
            | Kind::Time { .. }
            | Kind::DateTime { .. }
            | Kind::Text
            | Kind::Padded(_)
            | Kind::Uuid
            | Kind::Any => cell + "::text",
        }
    }

    fn reference(&self, column: &str, table: &Table, target: &Column) -> String {
        let cast = if matches!(target.sql_type.kind, Kind::Padded(_)) { "::bpchar" } else { "" };
        let collation = self.collations.get(&(table.name.clone(), target.name.clone()));
        format!("{column}{cast}{}", collation.map_or(String::new(), |name| format!(" COLLATE {name}")))
    }

    fn row_id(&self, alias: &str, table: &Table) -> Result<String> {
        Ok(if table.is_partitioned {
            format!("{alias}.tableoid::text || {alias}.ctid::text")
        } else {
            format!("{alias}.ctid::text")
        })
    }

    fn each_row(&mut self, table: &Table, statement: &str, each: EachRow<'_>) -> Result<()> {
        tracing::info!("{statement};");
        let what = format!("cannot read the table {} from PostgreSQL", table.name);
        let failure = |error| failure(&what, &error, &self.password);
        let mut rows = self.client.query_raw(statement, std::iter::empty::<i32>()).map_err(failure)?;
        while let Some(row) = rows.next().map_err(failure)? {
            let cells = row.columns().iter().enumerate().map(|(index, column)| match *column.type_() {
                Wire::BYTEA => row.try_get::<_, Option<&[u8]>>(index).map(|cell| cell.map(Value::Bytes)),
                _ => row.try_get::<_, Option<&str>>(index).map(|cell| cell.map(Value::Text)),
            });
            each(&cells.collect::<Result<Vec<_>, _>>().map_err(failure)?)?;
        }
        Ok(())
    }
}

/// A row of `postgres.sql`.
#[derive(Deserialize)]
struct Relation {
    schema: String,
    name: String,
    kind: char,
    is_partition: bool,
    has_heirs: bool,
    columns: Vec<Attribute>,
    constraints: Vec<Rule>,
    indexes: Vec<Index>,
}

#[derive(Deserialize)]
struct Attribute {
    name: String,
    type_name: String,
    is_built_in: bool,
    is_required: bool,
    collation: Option<String>,
    collate: Option<String>,
    is_deterministic: bool,
    labels: Option<Vec<String>>,
    checks: Vec<String>,
}

#[derive(Deserialize)]
struct Rule {
    name: String,
    kind: char,
    columns: Vec<String>,
    target: Option<(String, String)>,
    targets: Vec<String>,
    is_full: bool,
    condition: Option<String>,
}

#[derive(Deserialize)]
struct Index {
    name: String,
    is_plain: bool,
    nulls_repeat: bool,
    columns: Vec<String>,
}

impl Relation {
    fn name(&self) -> TableName {
        TableName { schema: self.schema.clone(), name: self.name.clone() }
    }

    fn into_table(self) -> DeclaredTable {
        let name = self.name();
        let mut constraints = Vec::new();
        for Rule { name, kind, columns, target, targets, is_full, condition } in self.constraints {
            constraints.extend(Constraint::match_full(&columns).filter(|_| is_full));
            constraints.push(match (target, condition) {
                (Some((schema, name)), _) => {
                    Constraint::ForeignKey { columns, table: TableName { schema, name }, targets }
                }
                (_, Some(condition)) => Constraint::Check(condition),
                _ if kind == 'p' => Constraint::PrimaryKey(columns),
                _ => Constraint::Other(format!("the exclusion constraint {}", quoted(&name))),
            });
        }
        for index in self.indexes {
            constraints.extend(Constraint::unique(
                &index.name,
                Some(index.columns).filter(|_| index.is_plain),
                index.nulls_repeat,
            ));
        }
        let columns = self.columns.into_iter().map(Attribute::into_column).collect();
        DeclaredTable { name, columns, constraints, is_partitioned: self.kind == 'p', has_heirs: self.has_heirs }
    }
}

impl Attribute {
    fn into_column(mut self) -> Column {
        let mut sql_type = match &self.labels {
            Some(_) => Type::enumeration(&self.type_name),
            None if self.is_built_in => Type::named(&self.type_name, Some(SqlDialect::Postgres)),
            None => Type::opaque(&self.type_name),
        };
        self.collation.iter().for_each(|collation| sql_type.collate(collation, self.is_deterministic));
        self.checks.extend(self.labels.map(one_of));
        Column { name: self.name, sql_type, is_required: self.is_required, checks: self.checks }
    }
}
