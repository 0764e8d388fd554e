//! From plans to DuckDB's SQL, with no I/O. `docs/duckdb.md` explains the forms.
//!
//! A statement is a list of named steps, each a small `SELECT` over the steps before it. Equal
//! steps are written once. No id is ever NULL, so `NOT IN` means what it says.

mod conditions;
pub(crate) mod layout;
mod node_tests;
mod operators;
#[cfg(feature = "duckdb")]
mod reads;
mod statements;
pub(crate) mod text;
mod walks;

use std::fmt;

use indexmap::{IndexMap, IndexSet};
use layout::{KEY, TERM_COLUMNS, cells};
use oxrdf::Term;
#[cfg(feature = "duckdb")]
pub(crate) use reads::wanted;
use text::{cell, id, indented};

use crate::algebra::Schema;
use crate::limits;
use crate::not_compilable::NotCompilable;

pub(crate) type Compiled<T = String> = Result<T, NotCompilable>;

fn needs_sparql() -> NotCompilable {
    NotCompilable::Store("it has a SPARQL query, which SQL cannot run".into())
}

/// What the rows of a statement are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rows {
    Faults,
    Nodes,
    Triples,
}

impl Rows {
    /// The columns that hold terms.
    pub(crate) fn terms(self) -> &'static [&'static str] {
        match self {
            Self::Faults => &["focus", "value", "path"],
            Self::Nodes => &["node"],
            Self::Triples => &["s", "p", "o"],
        }
    }

    /// All columns, with their types.
    pub(crate) fn columns(self) -> Vec<(&'static str, &'static str)> {
        let others: &[_] =
            if self == Self::Faults { &[("check_number", "INTEGER"), ("found", "VARCHAR")] } else { &[] };
        self.terms().iter().map(|name| (*name, "UHUGEINT")).chain(others.iter().copied()).collect()
    }
}

/// A step or a table that has the column `node`. Its rows may repeat a node, unless it is said otherwise.
#[derive(Clone)]
pub(crate) struct Table(pub(crate) String);

impl Table {
    /// Stands for all nodes. It names no table, so it can only be given to [`Self::and_has`].
    const ANYWHERE: Self = Self(String::new());

    fn has(&self, column: &str) -> String {
        format!("{column} IN (SELECT node FROM {self})")
    }

    /// The same, to follow another test.
    fn and_has(&self, column: &str) -> String {
        if self.0.is_empty() { String::new() } else { format!(" AND {}", self.has(column)) }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Stands for a step's own name in its body, and never for anything else: a string has no control character.
const ITSELF: &str = "\0";

/// The steps of one statement.
pub(crate) struct Script<'a> {
    schema: &'a Schema,
    /// The name of each step, by its body.
    steps: IndexMap<String, String>,
    /// The nodes that the request lists, which the graph may lack.
    listed: IndexSet<Term>,
    /// The size of the statement when the current unit or root began.
    start: usize,
    size: usize,
    /// Whether results come with what was found.
    describes: bool,
}

impl<'a> Script<'a> {
    pub(crate) fn new(schema: &'a Schema, describes: bool) -> Self {
        Self { schema, steps: IndexMap::new(), listed: IndexSet::new(), start: 0, size: 0, describes }
    }

    /// Roughly, the tables that the statement reads.
    #[cfg(feature = "duckdb")]
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// Adds what `compile` does, or if that fails, nothing.
    pub(crate) fn attempt<T>(&mut self, compile: impl FnOnce(&mut Self) -> Compiled<T>) -> Compiled<T> {
        let steps = self.steps.len();
        let listed = self.listed.len();
        self.start = self.size;
        compile(self).inspect_err(|_| {
            self.steps.truncate(steps);
            self.listed.truncate(listed);
            self.size = self.start;
        })
    }

    /// Each of the terms, once.
    fn constants(&mut self, terms: &[Term]) -> Compiled<Table> {
        let ids = Vec::from_iter(IndexSet::<_>::from_iter(terms).into_iter().map(id));
        self.step("listed", format!("SELECT unnest([{}]::UHUGEINT[]) AS node", ids.join(", ")))
    }

    /// Adds a step with this body, unless there is one already, and gives its name.
    fn step(&mut self, noun: &str, body: String) -> Compiled<Table> {
        if !self.steps.contains_key(&body) {
            self.size += body.matches("SELECT ").count();
        }
        if self.size - self.start > limits::SQL_SELECTS {
            return Err(NotCompilable::TooLarge);
        }
        let name = format!("{noun}_{}", self.steps.len() + 1);
        Ok(Table(self.steps.entry(body).or_insert(name).clone()))
    }

    /// The table of all terms that a node can be.
    fn terms(&self) -> &'static str {
        if self.listed.is_empty() { "terms" } else { "all_terms" }
    }

    /// The statement for a `SELECT` over the steps so far.
    pub(crate) fn statement(&self, last: &str) -> String {
        let mut steps = Vec::new();
        if !self.listed.is_empty() {
            let row =
                |term: &Term| format!("  ({}, {})", id(term), cells(term.as_ref()).each_ref().map(cell).join(", "));
            let rows = Vec::from_iter(self.listed.iter().map(row)).join(",\n");
            let names = TERM_COLUMNS.map(|(name, _)| name).join(", ");
            let absent = format!("SELECT * FROM (VALUES\n{rows}\n) listed(id, {names})\nANTI JOIN terms USING (id)");
            steps.push(format!("absent AS MATERIALIZED (\n{}\n)", indented(&absent)));
            steps.push(
                "all_terms AS NOT MATERIALIZED (\n  SELECT * FROM terms UNION ALL SELECT * FROM absent\n)".into(),
            );
        }
        steps.extend(
            self.steps.iter().map(|(body, name)| format!("{name} AS (\n{}\n)", indented(&body.replace(ITSELF, name)))),
        );
        let with = if self.steps.keys().any(|body| body.contains(ITSELF)) { "WITH RECURSIVE" } else { "WITH" };
        if steps.is_empty() { last.into() } else { format!("{with}\n{}\n{last}", steps.join(",\n")) }
    }

    /// Starts a new statement, and leaves this one's listed nodes to the one that spells its rows out.
    #[cfg(feature = "duckdb")]
    pub(crate) fn hand_over(&mut self, speller: &mut Self) {
        speller.listed.extend(std::mem::replace(self, Self::new(self.schema, self.describes)).listed);
    }

    /// The statement that gives all the rows of some `SELECT`s, with each term as text.
    pub(crate) fn answer(mut self, rows: Rows, selects: &[String]) -> String {
        let names = Vec::from_iter(rows.columns().into_iter().map(|(name, _)| name)).join(", ");
        let typed = Vec::from_iter(rows.columns().into_iter().map(|(name, kind)| format!("NULL::{kind} AS {name}")));
        let all = union_all(selects).unwrap_or_else(|| format!("SELECT {} WHERE false", typed.join(", ")));
        let distinct = if rows == Rows::Faults { "" } else { "DISTINCT " };
        self.steps
            .insert(format!("SELECT {distinct}* FROM (\n{}\n) each_row({names})", indented(&all)), "answer".into());
        let used =
            Vec::from_iter(rows.terms().iter().map(|name| format!("SELECT {name} FROM answer"))).join(" UNION ALL ");
        self.steps
            .insert(format!("SELECT id, {KEY} AS term\nFROM {}\nWHERE id IN ({used})", self.terms()), "spelled".into());
        let columns = rows.columns().into_iter().map(|(name, _)| {
            if rows.terms().contains(&name) { format!("the_{name}.term AS {name}") } else { name.into() }
        });
        let joins =
            rows.terms().iter().map(|name| format!("\nLEFT JOIN spelled the_{name} ON the_{name}.id = answer.{name}"));
        let columns = Vec::from_iter(columns).join(", ");
        self.statement(&format!("SELECT {columns}\nFROM answer{}", String::from_iter(joins)))
    }
}

/// DuckDB nests a chain of `UNION` as deep as it is long, so a long one is grouped.
pub(crate) fn union_all(selects: &[String]) -> Option<String> {
    const CHAIN: usize = 32;
    if selects.len() <= CHAIN {
        return (!selects.is_empty()).then(|| selects.join("\nUNION ALL\n"));
    }
    let groups = selects.chunks(selects.len().div_ceil(CHAIN).max(CHAIN)).filter_map(union_all);
    union_all(&Vec::from_iter(groups.map(|group| format!("(\n{}\n)", indented(&group)))))
}
