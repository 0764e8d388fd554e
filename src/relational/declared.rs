//! A schema as a database or a script declares it, with everything referred to by name.

use std::fmt;

use super::SqlDialect;
use super::types::Type;

pub(super) const OF_PARTITION: &str = "own constraints of the partition";

pub(super) struct Declarations {
    /// None for a script that does not say.
    pub(super) dialect: Option<SqlDialect>,
    /// The schema that is mapped if none is asked for.
    pub(super) default_schema: String,
    pub(super) tables: Vec<DeclaredTable>,
    /// What is not mapped, and what it is.
    pub(super) views: Vec<(TableName, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TableName {
    pub(super) schema: String,
    pub(super) name: String,
}

#[derive(Clone)]
pub(super) struct DeclaredTable {
    pub(super) name: TableName,
    pub(super) columns: Vec<Column>,
    pub(super) constraints: Vec<Constraint>,
    pub(super) is_partitioned: bool,
    /// Whether other tables inherit from it.
    pub(super) has_heirs: bool,
}

#[derive(Clone)]
pub(super) struct Column {
    pub(super) name: String,
    pub(super) sql_type: Type,
    pub(super) is_required: bool,
    /// The conditions of its domain or enumeration, in which it is called `VALUE`.
    pub(super) checks: Vec<String>,
}

#[derive(Clone, PartialEq)]
pub(super) enum Constraint {
    PrimaryKey(Vec<String>),
    Unique(Vec<String>),
    /// With no `targets`, it refers to the primary key.
    ForeignKey {
        columns: Vec<String>,
        table: TableName,
        targets: Vec<String>,
    },
    Check(String),
    /// One that no shape is made for, described.
    Other(String),
}

impl Constraint {
    /// A unique index. It has `columns` if it is on whole columns, and all rows.
    pub(super) fn unique(name: &str, columns: Option<Vec<String>>, nulls_repeat: bool) -> Vec<Self> {
        let name = if name.is_empty() { "a unique index".into() } else { format!("the unique index {}", quoted(name)) };
        match columns {
            Some(columns) if nulls_repeat => vec![Self::Unique(columns)],
            Some(columns) => vec![Self::Unique(columns), Self::Other(format!("NULLS NOT DISTINCT of {name}"))],
            None => vec![Self::Other(name)],
        }
    }

    /// What `MATCH FULL` adds to a foreign key: all of its columns are NULL, or none is.
    pub(super) fn match_full(columns: &[String]) -> Option<Self> {
        let all =
            |test: &str| Vec::from_iter(columns.iter().map(|name| format!("{} {test}", quoted(name)))).join(" AND ");
        (columns.len() > 1).then(|| Self::Check(format!("{} OR {}", all("IS NULL"), all("IS NOT NULL"))))
    }
}

impl fmt::Display for TableName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.schema.as_str() {
            "public" | "main" => write!(f, "{}", quoted(&self.name)),
            schema => write!(f, "{}.{}", quoted(schema), quoted(&self.name)),
        }
    }
}

/// A name as SQL, whatever is in it.
pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub(super) fn string(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// The condition that an enumeration stands for.
pub(super) fn one_of(labels: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let labels = labels.into_iter().map(|label| string(label.as_ref()));
    format!("VALUE IN ({})", Vec::from_iter(labels).join(", "))
}

/// The places of the names that are this one, or if none is, of those that differ only by case.
pub(super) fn matching<'a>(wanted: &str, names: impl IntoIterator<Item = (usize, &'a str)>) -> Vec<usize> {
    let alike = Vec::from_iter(names.into_iter().filter(|(_, name)| name.eq_ignore_ascii_case(wanted)));
    let has_exact = alike.iter().any(|(_, name)| *name == wanted);
    alike.into_iter().filter(|(_, name)| !has_exact || *name == wanted).map(|(place, _)| place).collect()
}

pub(super) fn find_column(columns: &[Column], wanted: &str) -> Option<usize> {
    only(matching(wanted, columns.iter().map(|column| column.name.as_str()).enumerate()))
}

pub(super) fn find_table<'a>(names: impl IntoIterator<Item = &'a TableName>, wanted: &TableName) -> Option<usize> {
    let in_schema = names.into_iter().enumerate().filter(|(_, name)| name.schema.eq_ignore_ascii_case(&wanted.schema));
    let found = Vec::from_iter(in_schema);
    let exact = found.iter().find(|(_, name)| *name == wanted).map(|(place, _)| *place);
    exact.or_else(|| only(matching(&wanted.name, found.iter().map(|(place, name)| (*place, name.name.as_str())))))
}

fn only(places: Vec<usize>) -> Option<usize> {
    <[usize; 1]>::try_from(places).ok().map(|[place]| place)
}
