//! How to compute an answer on this data and this store, with no I/O. `docs/architecture.md` follows a shape through it.
//!
//! The [`Translator`] turns the algebra into plans, and the [`passes`] rewrite those by what a [`Census`] says.

mod census;
mod condition;
mod constraints;
mod display;
mod estimates;
pub(crate) mod fetching;
mod implication;
mod operators;
pub(crate) mod passes;
mod properties;
pub(crate) mod reads;
mod rewrite;
mod topics;
mod tracing;
mod translate;

pub(crate) use census::{Census, Measure, Topic, can_be_listed};
pub(crate) use condition::{Condition, Kind};
pub(crate) use display::Printer;
pub(crate) use estimates::Costs;
pub(crate) use operators::{Node, Operator, Plan, Predicate, Predicates, Source};
pub(crate) use translate::Translator;

/// A plan whose columns have a meaning in the answer.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) rows: Plan,
    pub(crate) columns: Vec<Column>,
    /// Whether few rows are expected to pass its filters. Most data conforms, so few nodes have a
    /// fault. This decides between forms, and never what they mean.
    pub(crate) expects_few: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    Node,
    Subject,
    Predicate,
    Object,
    Focus,
    /// A result has none if its value is its focus node.
    Value,
    /// The predicate at fault, where the check does not fix it.
    Path,
    /// The number of values, or the language, that a result is about.
    Found,
    /// One of the variables that a result needs from a SPARQL constraint.
    Binding(usize),
    /// It tells rows apart, and is not reported.
    Other,
}

impl Statement {
    pub(crate) fn nodes(rows: Plan) -> Self {
        Self { rows, columns: vec![Column::Node], expects_few: false }
    }

    pub(crate) fn triples(branches: impl IntoIterator<Item = Plan>) -> Self {
        let columns = vec![Column::Subject, Column::Predicate, Column::Object];
        Self { rows: Plan::union(3, branches), columns, expects_few: false }
    }

    /// Rows of any width, of which few are expected.
    pub(crate) fn exceptions(rows: Plan) -> Self {
        Self { columns: vec![Column::Other; rows.width()], rows, expects_few: true }
    }

    fn expecting_few(self, expects_few: bool) -> Self {
        Self { expects_few, ..self }
    }

    pub(crate) fn position(&self, column: Column) -> Option<usize> {
        self.columns.iter().position(|own| *own == column)
    }

    /// The same statement, with another plan for the same rows.
    fn with_rows(&self, rows: Plan) -> Self {
        Self { rows, ..self.clone() }
    }
}
