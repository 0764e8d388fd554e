//! What runs a query, and the rows that come back.

use std::str::FromStr;
use std::time::Duration;

use oxrdf::{Term, TermRef, Triple, Variable};
use spargebra::algebra::GraphPattern;

use super::Fault;
use super::fault::Cells;
use super::memory::MemoryLimit;
use crate::algebra::{Rule, Schema, Unit};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::GraphBuilder;
use crate::sparql::Capabilities;
use crate::sparql::probes::Solution;
use crate::sparql::statements::{CHECK, FOCUS, FOUND, PATH, VALUE, binding};
use crate::term::star;

/// One solution of a query.
pub(crate) struct Row<'a> {
    pub(super) columns: &'a [Variable],
    pub(crate) cells: Vec<Option<Term>>,
}

/// Takes the rows of an answer as they arrive. An error ends the answer.
pub(crate) type EachRow<'a> = &'a mut dyn FnMut(Row<'_>) -> Result<()>;

impl Row<'_> {
    pub(super) fn get(&self, column: &str) -> Option<&Term> {
        self.cells[self.columns.iter().position(|name| name.as_str() == column)?].as_ref()
    }

    pub(super) fn take(&mut self, column: &str) -> Option<Term> {
        self.cells[self.columns.iter().position(|name| name.as_str() == column)?].take()
    }

    pub(crate) fn into_solution(self) -> Solution {
        let cells = self.columns.iter().zip(self.cells);
        cells.filter_map(|(column, cell)| Some((column.as_str().to_owned(), cell?))).collect()
    }

    pub(super) fn require(&mut self, column: &str) -> Result<Term> {
        self.take(column).ok_or_else(|| bad_column(column))
    }

    pub(super) fn check(&mut self) -> Result<usize> {
        self.number(CHECK)
    }

    pub(super) fn number<T: FromStr>(&mut self, column: &str) -> Result<T> {
        let Term::Literal(number) = self.require(column)? else { return Err(bad_column(column)) };
        number.value().parse().map_err(|_| bad_column(column))
    }

    /// The index of the row's unit, and the fault.
    pub(super) fn fault(&mut self, schema: &Schema, units: &[Unit]) -> Result<(usize, Fault)> {
        let index =
            self.check()?.checked_sub(1).filter(|index| *index < units.len()).ok_or_else(|| bad_column(CHECK))?;
        let check = units[index].check().ok_or_else(|| bad_column(CHECK))?;
        let shape = &schema[check.shape];
        let focus = self.require(FOCUS)?;
        let fault = if let Rule::Solutions(_, reporting) = &schema[check].rule {
            let bindings = (0..reporting.variables.len()).map(|index| self.take(&binding(index))).collect();
            Fault::of_solution(check, shape, reporting, focus, bindings)?
        } else {
            let found =
                if let Some(Term::Literal(found)) = self.take(FOUND) { Some(found.value().into()) } else { None };
            let cells = Cells { focus, value: self.take(VALUE), path: self.take(PATH), found };
            Fault::of_cells(check, shape, cells).ok_or_else(|| bad_column(VALUE))?
        };
        Ok((index, Fault { root: units[index].root.shape, ..fault }))
    }

    pub(super) fn triple(&mut self) -> Result<Triple> {
        star::triple(self.terms_of_triple()?).ok_or_else(|| bad_column("s or ?p"))
    }

    pub(super) fn insert_into(&mut self, graph: &mut GraphBuilder) -> Result<()> {
        graph.insert_terms(checked_triple(&self.terms_of_triple()?)?)
    }

    pub(super) fn terms_of_triple(&mut self) -> Result<[Term; 3]> {
        Ok([self.require("s")?, self.require("p")?, self.require("o")?])
    }
}

/// Fails unless the terms are a triple of RDF-star.
pub(super) fn checked(triple: [TermRef<'_>; 3]) -> Result<[TermRef<'_>; 3]> {
    if triple[0].is_literal() || !triple[1].is_named_node() { Err(bad_column("s or ?p")) } else { Ok(triple) }
}

/// The same for terms that are owned.
pub(super) fn checked_triple(terms: &[Term; 3]) -> Result<[TermRef<'_>; 3]> {
    checked(terms.each_ref().map(Term::as_ref))
}

pub(super) fn bad_column(column: &str) -> Error {
    let message = format!("the store sent a row that the query cannot give: its ?{column} is missing or wrong");
    Error::new(ErrorKind::Store, message)
}

/// Why a query has no whole answer.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(super) error: Error,
    /// Whether asking for less might work: the store ran out of time or room, or may have.
    pub(super) too_much: bool,
    /// The rows that the store sent first, or says that it stops at.
    pub(super) rows: u64,
}

impl Failure {
    pub(super) fn too_much(error: Error) -> Self {
        Self { error, too_much: true, rows: 0 }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, too_much: false, rows: 0 }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        failure.error
    }
}

/// Tries some work, and where that is too much for the store, each half of what the attempt has left undone.
/// `give_up` gets a piece that is too much by itself.
pub(super) fn in_halves<T>(
    work: Vec<T>,
    mut attempt: impl FnMut(&mut Vec<T>) -> Result<(), Failure>,
    mut give_up: impl FnMut(T, Error) -> Result<()>,
) -> Result<()> {
    let mut pending = vec![work];
    while let Some(mut part) = pending.pop() {
        let is_single = part.len() == 1;
        match if part.is_empty() { Ok(()) } else { attempt(&mut part) } {
            Ok(()) => {}
            Err(Failure { error, too_much: false, .. }) => return Err(error),
            Err(Failure { error, .. }) if is_single => part.pop().map_or(Ok(()), |piece| give_up(piece, error))?,
            Err(Failure { error, .. }) => {
                tracing::info!("{error}; asking in smaller parts");
                pending.push(part.split_off(part.len() / 2));
                pending.push(part);
            }
        }
    }
    Ok(())
}

/// Something that runs a `SELECT` to its end, or fails.
pub(crate) trait Runner: Sync {
    fn capabilities(&self) -> &Capabilities;

    /// How many queries it may be given at once.
    fn jobs(&self) -> usize {
        1
    }

    /// What bounds the triples that are fetched from it. One that works in this process has none.
    fn memory_limit(&self) -> Option<MemoryLimit> {
        None
    }

    /// The bytes to spend so that an answer can be asked for again, should it be cut.
    fn room_for_replay(&self) -> usize {
        0
    }

    /// The time of its quickest answer so far.
    fn latency(&self) -> Duration {
        Duration::ZERO
    }

    /// Hears how many parts of a fetch are done and how many are left, and fails if those are too many to ask for.
    fn expect_parts(&self, _done: u64, _left: u64) -> Result<()> {
        Ok(())
    }

    fn run(&self, query: &GraphPattern, each: EachRow<'_>) -> Result<(), Failure>;
}
