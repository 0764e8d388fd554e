//! The tables that are mapped, with their keys resolved. Every source of one schema gives the same catalog.

use std::collections::BTreeSet;

use super::SqlDialect;
use super::declared::{Column, Constraint, Declarations, DeclaredTable, TableName, find_column, find_table, quoted};
use super::types::{Agreement, Kind};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::results::sentences;

pub(super) struct Catalog {
    pub(super) dialect: Option<SqlDialect>,
    /// The schema whose tables are named without it.
    pub(super) home: String,
    pub(super) tables: Vec<Table>,
}

/// Columns and tables are referred to by their places.
pub(super) struct Table {
    pub(super) name: TableName,
    pub(super) columns: Vec<Column>,
    /// The primary key, or nothing.
    pub(super) key: Vec<usize>,
    /// The primary key is among them.
    pub(super) uniques: BTreeSet<BTreeSet<usize>>,
    pub(super) links: Vec<Link>,
    pub(super) checks: Vec<String>,
    pub(super) other_constraints: Vec<String>,
    pub(super) is_partitioned: bool,
    pub(super) has_heirs: bool,
}

/// A foreign key.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Link {
    pub(super) columns: Vec<usize>,
    pub(super) table: usize,
    pub(super) targets: Vec<usize>,
}

impl Catalog {
    pub(super) fn new(declared: Declarations, schemas: &[String], warnings: &mut Vec<Warning>) -> Result<Self> {
        let Declarations { dialect, default_schema, tables, views } = declared;
        let schemas = if schemas.is_empty() { std::slice::from_ref(&default_schema) } else { schemas };
        let (mut chosen, others): (Vec<_>, Vec<_>) =
            tables.into_iter().partition(|table| schemas.contains(&table.name.schema));
        let elsewhere = listed(BTreeSet::from_iter(others.iter().map(|table| quoted(&table.name.schema))));
        if let Some(empty) = schemas.iter().find(|schema| chosen.iter().all(|table| table.name.schema != **schema)) {
            let advice = if others.is_empty() { String::new() } else { format!("; give --schema one of {elsewhere}") };
            return Err(Error::new(ErrorKind::Input, format!("the schema {} has no table{advice}", quoted(empty))));
        }
        if !others.is_empty() && schemas == [default_schema.clone()] {
            warnings.push(Warning::new(
                WarningKind::Mapping,
                format!("the tables of {elsewhere} are not mapped; --schema chooses schemas"),
            ));
        }
        let views = BTreeSet::from_iter(views.iter().filter(|(name, _)| schemas.contains(&name.schema)));
        if !views.is_empty() {
            let views = listed(views.iter().map(|(name, what)| format!("the {what} {name}")));
            warnings.push(Warning::new(WarningKind::Mapping, format!("not mapped: {views}")));
        }
        chosen.sort_by(|a, b| a.name.cmp(&b.name));
        let tables = chosen.iter().map(Table::new).collect::<Result<_>>()?;
        let mut catalog = Self { dialect, home: schemas[0].clone(), tables };
        for (place, table) in chosen.iter().enumerate() {
            catalog.tables[place].links = catalog.links(table, warnings)?;
        }
        Ok(catalog)
    }

    /// SQLite lets a foreign key be declared that it cannot follow.
    fn links(&self, table: &DeclaredTable, warnings: &mut Vec<Warning>) -> Result<Vec<Link>> {
        let mut links = BTreeSet::new();
        for constraint in &table.constraints {
            let Constraint::ForeignKey { columns: names, table: other, targets } = constraint else { continue };
            match self.link(places(table, names)?, other, targets) {
                Ok(link) => drop(links.insert(link)),
                Err(why) => warnings.push(Warning::new(
                    WarningKind::Mapping,
                    format!(
                        "the foreign key of {} ({}) is not mapped: {other} {why}",
                        table.name,
                        Vec::from_iter(names.iter().map(|name| quoted(name))).join(", ")
                    ),
                )),
            }
        }
        Ok(links.into_iter().collect())
    }

    fn link(&self, columns: Vec<usize>, other: &TableName, names: &[String]) -> Result<Link, &'static str> {
        let table = self.find(other).ok_or("is not among the tables that are mapped")?;
        let other = &self.tables[table];
        let targets = names.iter().map(|name| find_column(&other.columns, name)).collect::<Option<Vec<_>>>();
        let targets = if names.is_empty() { other.key.clone() } else { targets.ok_or("has no such column")? };
        if targets.len() != columns.len() || !other.is_unique(&targets) {
            return Err("has no key on the columns that it refers to");
        }
        Ok(Link { columns, table, targets })
    }

    pub(super) fn find(&self, name: &TableName) -> Option<usize> {
        find_table(self.tables.iter().map(|table| &table.name), name)
    }

    /// The two foreign keys of a table that holds nothing else, in the order of its primary key:
    /// the `BINREL` of Sequeda, Arenas and Miranker.
    pub(super) fn junction(&self, place: usize) -> Option<[&Link; 2]> {
        let table = &self.tables[place];
        let ([_, _], &[a, b], [_, _]) = (&table.columns[..], &table.key[..], &table.links[..]) else { return None };
        let is_referred_to = self.tables.iter().flat_map(|table| &table.links).any(|link| link.table == place);
        let link = |column| table.links.iter().find(|link| link.columns == [column]).filter(|_| !is_referred_to);
        Some([link(a)?, link(b)?]).filter(|links| links.iter().all(|link| self.is_exact(table, link)))
    }

    /// Whether different values of a foreign key always lead to different rows.
    pub(super) fn is_exact(&self, table: &Table, link: &Link) -> bool {
        link.columns.iter().zip(&link.targets).all(|(&column, &target)| {
            let own = &table.columns[column].sql_type;
            let other = &self.tables[link.table].columns[target].sql_type;
            let is_alike = own.kind == other.kind && own.name == other.name;
            is_alike
                || other.agreement > Agreement::None
                    && (own.kind == other.kind || !matches!(other.kind, Kind::Padded(_)))
        })
    }
}

impl Table {
    fn new(declared: &DeclaredTable) -> Result<Self> {
        let mut table = Self {
            name: declared.name.clone(),
            columns: declared.columns.clone(),
            key: Vec::new(),
            uniques: BTreeSet::new(),
            links: Vec::new(),
            checks: Vec::new(),
            other_constraints: Vec::new(),
            is_partitioned: declared.is_partitioned,
            has_heirs: declared.has_heirs,
        };
        for constraint in &declared.constraints {
            match constraint {
                Constraint::PrimaryKey(_) if !table.key.is_empty() => {
                    return Err(Error::new(ErrorKind::Input, format!("{} has two primary keys; keep one", table.name)));
                }
                Constraint::PrimaryKey(names) => {
                    table.key = places(declared, names)?;
                    table.key.iter().for_each(|&column| table.columns[column].is_required = true);
                    table.uniques.insert(table.key.iter().copied().collect());
                }
                Constraint::Unique(names) => drop(table.uniques.insert(places(declared, names)?.into_iter().collect())),
                Constraint::Check(condition) => table.checks.push(condition.clone()),
                Constraint::Other(description) => table.other_constraints.push(description.clone()),
                Constraint::ForeignKey { .. } => {}
            }
        }
        Ok(table)
    }

    /// Whether no two rows have the same values in these columns.
    pub(super) fn is_unique(&self, columns: &[usize]) -> bool {
        self.uniques.iter().any(|unique| unique.iter().all(|column| columns.contains(column)))
    }

    /// The names of some columns, for messages.
    pub(super) fn spell<'a>(&self, columns: impl IntoIterator<Item = &'a usize>) -> String {
        Vec::from_iter(columns.into_iter().map(|&column| quoted(&self.columns[column].name))).join(", ")
    }
}

fn places(table: &DeclaredTable, names: &[String]) -> Result<Vec<usize>> {
    let missing = |name: &str| {
        Error::new(
            ErrorKind::Input,
            format!("a key of {} names {}, which is no column of it", table.name, quoted(name)),
        )
    };
    names.iter().map(|name| find_column(&table.columns, name).ok_or_else(|| missing(name))).collect()
}

/// The first few, and how many more there are.
pub(super) fn listed(items: impl IntoIterator<Item = String>) -> String {
    sentences::listed(Vec::from_iter(items).into_iter(), 8, "and")
}
