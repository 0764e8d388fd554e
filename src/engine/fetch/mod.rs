//! Fetches a set of triples into memory: in one answer if the store gives that, and otherwise in parts.

mod blank_nodes;
mod parts;
mod ranges;

use std::cell::{Cell, RefCell};

use oxrdf::{Literal, NamedNode, Term, TermRef};
pub(super) use ranges::RowLimit;
use spargebra::algebra::GraphPattern;

use super::memory::MemoryLimit;
use super::runner::{Failure, Row, Runner, checked, checked_triple};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::graph::{Graph, GraphBuilder};
use crate::sparql::fetching::{Part, TripleSet};
use crate::sparql::graphs;

/// What bounds the fetches of one question, and what they have learnt of that.
pub(super) struct Limits {
    pub(super) memory: Cell<MemoryLimit>,
    pub(super) rows: RowLimit,
    /// The last set that was past the memory limit.
    too_large: RefCell<Option<TripleSet>>,
}

impl Limits {
    pub(super) fn new(memory: MemoryLimit) -> Self {
        Self { memory: Cell::new(memory), rows: RowLimit::default(), too_large: RefCell::default() }
    }
}

/// How much depends on a fetch.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    /// The store could do the work, so the triples are asked for only in one answer.
    Optional,
    /// The triples are fetched in parts if need be.
    Required,
    /// The work could never run in the store, so the triples may also pass the default memory limit.
    Unavoidable,
}

pub(super) enum Unfetched {
    PastMemoryLimit(Error),
    /// Its blank nodes are too many for one answer, and cannot be divided.
    Indivisible(Error),
    Failed(Failure),
}

impl From<Error> for Unfetched {
    fn from(error: Error) -> Self {
        Self::Failed(error.into())
    }
}

impl From<Unfetched> for Error {
    fn from(unfetched: Unfetched) -> Self {
        match unfetched {
            Unfetched::PastMemoryLimit(error)
            | Unfetched::Indivisible(error)
            | Unfetched::Failed(Failure { error, .. }) => error,
        }
    }
}

pub(super) struct Download {
    pub(super) graph: Graph,
    /// Whether it has every triple into and out of its blank nodes.
    pub(super) has_origins: bool,
}

pub(super) struct Fetcher<'a> {
    runner: &'a dyn Runner,
    limits: &'a Limits,
    need: Need,
    warn: &'a dyn Fn(Warning),
    /// A [`Failure`] cannot say these two things, so they are set beside it and read when it becomes an [`Unfetched`].
    is_past_memory_limit: Cell<bool>,
    is_indivisible: Cell<bool>,
    /// The bytes of an earlier graph that is kept during this fetch.
    kept: Cell<u64>,
    /// The bytes of the parts that have come.
    held: Cell<u64>,
    /// The number of those parts.
    parts: Cell<u64>,
    rows_left: Cell<u64>,
}

impl<'a> Fetcher<'a> {
    pub(super) fn new(runner: &'a dyn Runner, limits: &'a Limits, need: Need, warn: &'a dyn Fn(Warning)) -> Self {
        let (is_past_memory_limit, is_indivisible, kept, held, parts, rows_left) = Default::default();
        Self { runner, limits, need, warn, is_past_memory_limit, is_indivisible, kept, held, parts, rows_left }
    }

    pub(super) fn fetch(&self, triples: &TripleSet) -> Result<Download, Unfetched> {
        if self.limits.too_large.borrow().as_ref() == Some(triples) {
            self.make_room(u64::MAX).map_err(Unfetched::PastMemoryLimit)?;
        }
        let outcome = match self.at_once(triples, &Part::All) {
            Ok(graph) => Ok((graph, triples.is_everything())),
            Err(cut) if self.may_divide(&cut) => self.in_parts(triples).map_err(|failure| after(&cut, failure)),
            Err(failure) => Err(failure),
        };
        if self.is_past_memory_limit.get() {
            self.limits.too_large.replace(Some(triples.clone()));
        }
        let (graph, has_origins) = outcome.map_err(|failure| self.unfetched(failure))?;
        Ok(Download { graph: graph.build(), has_origins })
    }

    /// The whole data graph, with all named graphs. They can share blank nodes, so they come in one answer.
    pub(super) fn fetch_dataset(&self) -> Result<Graph, Unfetched> {
        let dataset = self.read(&graphs::dataset(), |dataset, mut row| match row.take(graphs::GRAPH) {
            Some(name) => dataset.insert_named(checked_triple(&row.terms_of_triple()?)?, name.as_ref()),
            None => row.insert_into(dataset),
        });
        dataset.map(GraphBuilder::build).map_err(|failure| self.unfetched(failure))
    }

    /// Triples to take the place of those in `graph` that have a blank node: the same again, with all triples
    /// into and out of their blank nodes. `fuller` has at least those, if they come in one answer.
    pub(super) fn fetch_with_origins(
        &self,
        graph: &Graph,
        triples: &TripleSet,
        fuller: &TripleSet,
    ) -> Result<GraphBuilder, Unfetched> {
        self.kept.set(graph.footprint());
        self.held.set(0);
        let outcome = match self.at_once(fuller, &Part::Blank) {
            Err(cut) if self.may_divide(&cut) => self.blank_nodes_of(triples).map_err(|failure| after(&cut, failure)),
            outcome => outcome,
        };
        outcome.map_err(|failure| self.unfetched(failure))
    }

    fn may_divide(&self, failure: &Failure) -> bool {
        failure.too_much && self.need != Need::Optional
    }

    fn unfetched(&self, failure: Failure) -> Unfetched {
        if self.is_past_memory_limit.take() {
            Unfetched::PastMemoryLimit(failure.error)
        } else if self.is_indivisible.take() {
            Unfetched::Indivisible(failure.error)
        } else {
            Unfetched::Failed(failure)
        }
    }

    fn at_once(&self, triples: &TripleSet, part: &Part) -> Result<GraphBuilder, Failure> {
        if triples.is_empty() {
            return Ok(GraphBuilder::default());
        }
        let query = triples.query(part, self.runner.capabilities());
        self.read(&query, |graph, row| insert(graph, row, &triples.scans))
    }

    /// No query can tell which triple terms have a blank node, and so put each in the part that has its node.
    fn check_divisible(&self, part: &GraphBuilder) -> Result<(), Failure> {
        if part.terms.has_nested_blank_node() {
            Err(self.indivisible("a triple term has a blank node"))
        } else {
            Ok(())
        }
    }

    fn indivisible(&self, reason: &str) -> Failure {
        self.is_indivisible.set(true);
        let rule = "linked blank nodes must come in one answer, as a label holds for no other";
        Error::new(ErrorKind::Store, format!("{reason}, and {rule}; raise the store's limit")).into()
    }

    /// The triples that `insert` makes of the rows of one whole answer.
    fn read(
        &self,
        query: &GraphPattern,
        mut insert: impl FnMut(&mut GraphBuilder, Row<'_>) -> Result<()>,
    ) -> Result<GraphBuilder, Failure> {
        let mut graph = GraphBuilder::default();
        let outcome = self.runner.run(query, &mut |row| {
            insert(&mut graph, row)?;
            self.make_room(graph.footprint())
        });
        outcome.inspect_err(|failure| self.limits.rows.learn(failure, self.runner)).map(|()| graph)
    }

    /// Fails unless the memory limit allows so many more bytes, or may be passed.
    pub(super) fn make_room(&self, bytes: u64) -> Result<()> {
        let limit = self.limits.memory.get();
        if bytes.saturating_add(self.kept.get() + self.held.get()) <= limit.bytes {
            return Ok(());
        }
        if self.need == Need::Unavoidable && !limit.is_given {
            self.limits.memory.set(MemoryLimit::NONE);
            let message = format!(
                "the triples for what must be evaluated locally take more than {limit}, and are fetched all the same; \
                 give --memory-limit to stop at a limit"
            );
            (self.warn)(Warning::new(WarningKind::Fallback, message));
            return Ok(());
        }
        self.is_past_memory_limit.set(true);
        let advice = "raise --memory-limit, or ask about fewer shapes or nodes";
        Err(Error::new(ErrorKind::Store, format!("the triples to fetch take more than {limit}; {advice}")))
    }
}

/// Adds the triple of a row. A literal in the place of its predicate is the index of one of the scans.
fn insert(graph: &mut GraphBuilder, mut row: Row<'_>, scans: &[NamedNode]) -> Result<()> {
    let [subject, name, object] = row.terms_of_triple()?;
    let scan = |index: &Literal| scans.get(index.value().parse::<usize>().ok()?).map(TermRef::from);
    let predicate = if let Term::Literal(index) = &name { scan(index) } else { None };
    graph.insert_terms(checked([subject.as_ref(), predicate.unwrap_or(name.as_ref()), object.as_ref()])?)
}

/// Why the parts failed, with why there were parts.
fn after(cut: &Failure, failure: Failure) -> Failure {
    Failure { error: cut.error.followed_by("in parts", &failure.error), ..failure }
}

#[cfg(test)]
mod tests {
    use oxrdf::{NamedNodeRef, TripleRef};

    use super::*;
    use crate::engine::embedded::Embedded;

    #[test]
    fn only_what_is_unavoidable_passes_the_default_memory_limit() {
        let mut graph = GraphBuilder::default();
        let iri = NamedNodeRef::new_unchecked("a:b");
        graph.insert(TripleRef::new(iri, iri, iri)).unwrap();
        let graph = graph.build();
        let outcome = |need, is_given| {
            let limits = Limits::new(MemoryLimit { bytes: 1, is_given });
            let warnings = Cell::new(0);
            let warn = |_| warnings.set(warnings.get() + 1);
            let fetched = Fetcher::new(&Embedded(&graph), &limits, need, &warn).fetch(&TripleSet::everything());
            assert!(matches!(fetched, Ok(_) | Err(Unfetched::PastMemoryLimit(_))));
            (fetched.is_ok(), warnings.get())
        };
        assert_eq!(outcome(Need::Unavoidable, false), (true, 1));
        assert_eq!(outcome(Need::Unavoidable, true), (false, 0));
        assert_eq!(outcome(Need::Required, false), (false, 0));
    }
}
