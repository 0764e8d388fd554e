//! Streams the graph of a database.
//!
//! The database follows the foreign keys, with joins, so no row is remembered here.

use indexmap::IndexMap;
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, Literal, NamedOrBlankNode, Triple};

use super::catalog::{Catalog, Link};
use super::declared::quoted;
use super::sources::{Cells, Snapshot};
use super::types::Kind;
use super::values::Value;
use super::vocabulary::{Role, Vocabulary};
use crate::answer::Sink;
use crate::error::{Error, Result, Warning, WarningKind};
use crate::prefixes::Prefixes;
use crate::shapes::vocabulary::owl;

/// The foreign keys that one statement follows. SQLite joins 64 tables at most.
const LINKS: usize = 16;
/// A table with more columns has a statement for them alone. PostgreSQL selects 1,664 at most.
const WIDE: usize = 1_000;
/// The rows that are named for each fault. The rest are counted.
const EXAMPLES: u64 = 5;

pub(super) struct Mapper<'a> {
    catalog: &'a Catalog,
    vocabulary: &'a Vocabulary,
    sink: &'a dyn Sink<Triple>,
    /// How often the current table has each fault.
    faults: IndexMap<Fault, u64>,
    is_inconsistent: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fault {
    NullKey,
    RepeatedKey,
    Dangling { link: usize },
    Misfit { column: usize },
    NotANumber { column: usize },
}

/// What one statement reads of a table, besides what names each row.
struct Pass {
    table: usize,
    has_columns: bool,
    links: Vec<usize>,
}

impl<'a> Mapper<'a> {
    pub(super) fn new(catalog: &'a Catalog, vocabulary: &'a Vocabulary, sink: &'a dyn Sink<Triple>) -> Self {
        Self { catalog, vocabulary, sink, faults: IndexMap::new(), is_inconsistent: false }
    }

    pub(super) fn run(mut self, snapshot: &mut dyn Snapshot, marks_inconsistent: bool) -> Result<()> {
        snapshot.lock(&self.catalog.tables)?.into_iter().for_each(|warning| self.sink.warn(warning));
        for (place, table) in self.catalog.tables.iter().enumerate() {
            for pass in self.passes(place, snapshot) {
                let mut number = 0;
                snapshot.each_row(table, &self.statement(&pass, snapshot)?, &mut |cells| {
                    number += 1;
                    self.row(&pass, number, cells)
                })?;
            }
            snapshot.each_repeated_key(table, &mut |cells| {
                self.report(place, Fault::RepeatedKey, || shown(cells));
                Ok(())
            })?;
            for (fault, count) in std::mem::take(&mut self.faults).into_iter().filter(|(_, count)| *count > EXAMPLES) {
                self.sink.warn(Warning::new(
                    WarningKind::Mapping,
                    format!("{}: {count} times in all", self.describe(place, fault)),
                ));
            }
        }
        if marks_inconsistent && self.is_inconsistent {
            let base = &self.vocabulary.base;
            self.sink.push(Triple::new(base.clone(), owl("differentFrom"), base.clone()))?;
        }
        Ok(())
    }

    fn passes(&self, table: usize, snapshot: &dyn Snapshot) -> Vec<Pass> {
        if let Role::Junction { links, .. } = &self.vocabulary.tables[table] {
            return vec![Pass { table, has_columns: false, links: links.to_vec() }];
        }
        let links = Vec::from_iter(0..self.catalog.tables[table].links.len());
        // A second statement could not tell which row is which.
        if self.catalog.tables[table].key.is_empty() && !snapshot.has_row_ids() {
            return vec![Pass { table, has_columns: true, links }];
        }
        let mut chunks = links.chunks(LINKS).map(<[usize]>::to_vec);
        let first = if self.catalog.tables[table].columns.len() < WIDE { chunks.next() } else { None };
        let others = chunks.map(|links| Pass { table, has_columns: false, links });
        [Pass { table, has_columns: true, links: first.unwrap_or_default() }].into_iter().chain(others).collect()
    }

    /// Its cells are the row's identity, its columns, and for each link its columns and the identity of the other row.
    fn statement(&self, pass: &Pass, snapshot: &dyn Snapshot) -> Result<String> {
        let table = &self.catalog.tables[pass.table];
        let cells = |place: usize, alias: &str, columns: &[usize]| {
            let all = &self.catalog.tables[place].columns;
            Vec::from_iter(columns.iter().map(|&column| snapshot.cell(alias, &all[column])))
        };
        let identity = |place: usize, alias: &str| {
            let table = &self.catalog.tables[place];
            Ok::<_, Error>([vec![snapshot.row_id(alias, table)?], cells(place, alias, &table.key)].concat())
        };
        let mut selected = identity(pass.table, "t")?;
        let mut from = format!("{} t", snapshot.relation(table));
        if pass.has_columns {
            selected.extend(cells(pass.table, "t", &Vec::from_iter(0..table.columns.len())));
        }
        for &number in &pass.links {
            let Link { columns, table: place, targets } = &table.links[number];
            let alias = format!("r{number}");
            let other = &self.catalog.tables[*place];
            selected.extend([cells(pass.table, "t", columns), identity(*place, &alias)?].concat());
            let tests = columns.iter().zip(targets).map(|(&column, &target)| {
                let column = format!("t.{}", quoted(&table.columns[column].name));
                let target = &other.columns[target];
                format!("{alias}.{} = {}", quoted(&target.name), snapshot.reference(&column, other, target))
            });
            from +=
                &format!(" LEFT JOIN {} {alias} ON {}", snapshot.relation(other), Vec::from_iter(tests).join(" AND "));
        }
        Ok(format!("SELECT {} FROM {from}", selected.join(", ")))
    }

    /// A row with no id is known by its `number`.
    fn row(&mut self, pass: &Pass, number: i64, mut cells: &Cells<'_>) -> Result<()> {
        let catalog = self.catalog;
        let place = pass.table;
        let table = &catalog.tables[place];
        let mut take = |count: usize| cells.split_off(..count).ok_or_else(|| Error::internal("a row is too short"));
        let identity = take(1 + table.key.len())?;
        let subject = self.node(place, identity[0].unwrap_or(Value::Integer(number)), &identity[1..]);
        let role = &self.vocabulary.tables[place];
        let example = |cells: &Cells<'_>| match &subject {
            Some(NamedOrBlankNode::NamedNode(iri)) => format!("{} in {iri}", shown(cells)),
            _ => shown(cells),
        };
        if identity[1..].iter().any(Option::is_none) && (pass.has_columns || subject.is_none()) {
            self.report(place, Fault::NullKey, || shown(&identity[1..]));
        }
        if let (true, Role::Class(class), Some(subject)) = (pass.has_columns, role, &subject) {
            self.sink.push(Triple::new(subject.clone(), rdf::TYPE, class.iri.clone()))?;
            for (column, cell) in take(table.columns.len())?.iter().enumerate() {
                let Some(value) = *cell else { continue };
                let literal = self.literal(place, column, value, || example(&[*cell]));
                self.sink.push(Triple::new(subject.clone(), class.columns[column].clone(), literal))?;
            }
        }
        let mut objects = Vec::new();
        for &link in &pass.links {
            let other = table.links[link].table;
            let values = take(table.links[link].columns.len())?;
            let target = take(1 + catalog.tables[other].key.len())?;
            match target[0].and_then(|id| self.node(other, id, &target[1..])) {
                Some(object) => objects.push((link, object)),
                None if values.iter().all(Option::is_some) => {
                    self.report(place, Fault::Dangling { link }, || example(values));
                }
                None => {}
            }
        }
        match (role, &subject, &objects[..]) {
            (Role::Junction { property, .. }, _, [(_, from), (_, to)]) => {
                self.sink.push(Triple::new(from.clone(), property.clone(), to.clone()))
            }
            (Role::Class(class), Some(subject), _) => {
                let triples =
                    objects.into_iter().map(|(link, to)| Triple::new(subject.clone(), class.links[link].clone(), to));
                // Two foreign keys can share a property, and lead to the same row.
                let mut triples = Vec::from_iter(triples);
                triples.dedup();
                triples.into_iter().try_for_each(|triple| self.sink.push(triple))
            }
            _ => Ok(()),
        }
    }

    fn literal(&mut self, place: usize, column: usize, value: Value<'_>, example: impl Fn() -> String) -> Literal {
        let kind = self.catalog.tables[place].columns[column].sql_type.kind;
        let literal = value.literal(kind);
        if kind.datatype().is_some_and(|datatype| datatype != literal.datatype()) {
            self.report(place, Fault::Misfit { column }, example);
        } else if matches!(kind, Kind::Double | Kind::Real) && literal.value() == "NaN" {
            self.report(place, Fault::NotANumber { column }, example);
        }
        literal
    }

    /// The node of the row with this id and key, if it has one.
    fn node(&self, place: usize, id: Value<'_>, key: &Cells<'_>) -> Option<NamedOrBlankNode> {
        let table = &self.catalog.tables[place];
        let class = self.vocabulary.class(place)?;
        let literals = table
            .key
            .iter()
            .zip(key)
            .map(|(&column, cell)| Some((*cell)?.literal(table.columns[column].sql_type.kind)));
        Some(match literals.collect::<Option<Vec<_>>>().filter(|key| !key.is_empty()) {
            Some(key) => class.row(key.iter().map(Literal::value)).into(),
            None => {
                let id =
                    id.literal(Kind::Any).value().replace('-', "m").replace(|c: char| !c.is_ascii_alphanumeric(), "x");
                BlankNode::new_unchecked(format!("t{place}r{id}")).into()
            }
        })
    }

    fn report(&mut self, place: usize, fault: Fault, example: impl FnOnce() -> String) {
        self.is_inconsistent |= matches!(fault, Fault::NullKey | Fault::RepeatedKey | Fault::Dangling { .. });
        let count = self.faults.entry(fault).or_default();
        *count += 1;
        if *count <= EXAMPLES {
            self.sink
                .warn(Warning::new(WarningKind::Mapping, format!("{}: {}", self.describe(place, fault), example())));
        }
    }

    fn describe(&self, place: usize, fault: Fault) -> String {
        let table = &self.catalog.tables[place];
        let name = &table.name;
        let key = table.spell(&table.key);
        match fault {
            Fault::NullKey if self.vocabulary.class(place).is_none() => {
                format!("a row of {name} has NULL in its primary key ({key}), and gives no triple")
            }
            Fault::NullKey => format!("a row of {name} has NULL in its primary key ({key}), and is a blank node"),
            Fault::RepeatedKey => format!("rows of {name} have the same primary key ({key}), and are one node"),
            Fault::Dangling { link } => {
                let columns = table.spell(&table.links[link].columns);
                let other = &self.catalog.tables[table.links[link].table];
                format!(
                    "the foreign key ({columns}) of a row of {name} matches no row of {}, and gives no link",
                    other.name
                )
            }
            Fault::Misfit { column } => {
                let datatype = table.columns[column].sql_type.kind.datatype().map(|iri| Prefixes::new([]).show(iri));
                format!(
                    "a value of {name}.{} is no {}, and keeps its own type",
                    table.spell(&[column]),
                    datatype.unwrap_or_default()
                )
            }
            Fault::NotANumber { column } => {
                format!(
                    "a value of {name}.{} is one that SQL compares, and SHACL and SPARQL do not",
                    table.spell(&[column])
                )
            }
        }
    }
}

fn shown(cells: &Cells<'_>) -> String {
    let prefixes = Prefixes::new([]);
    let each = cells.iter().map(|cell| cell.map_or("NULL".into(), |value| prefixes.abridge(&value.literal(Kind::Any))));
    Vec::from_iter(each).join(", ")
}
