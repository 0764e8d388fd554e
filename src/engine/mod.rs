//! Ways to get rows. Every engine gives the same ones: faults, nodes or triples.

mod candidate_counts;
pub(crate) mod direct;
#[cfg(feature = "duckdb")]
pub(crate) mod duckdb;
pub(crate) mod embedded;
pub(crate) mod endpoint;
mod fault;
mod fetch;
pub(crate) mod formulas;
pub(crate) mod literal_results;
mod memory;
mod outline;
pub(crate) mod overlay;
pub(crate) mod queries;
pub(crate) mod replay;
pub(crate) mod runner;
mod strategy;
mod work;

pub(crate) use fault::{Explanation, Fault, Origin};
use indexmap::IndexSet;
pub(crate) use outline::{Outline, Outlines};
use oxrdf::{NamedNode, Term, Triple};
pub use strategy::Strategy;
pub(crate) use work::Work;

use crate::algebra::{Constraint, Query, Root, Schema, Shape, Step, Unit, predicates_read, queries_of};
use crate::answer::Sink;
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::graph::{Graph, Wanted};
use crate::plan::reads::{Read, Triples};
use crate::plan::{Plan, can_be_listed};

pub(crate) trait Evaluator {
    /// The validation results of the units.
    fn faults(&mut self, units: &[Unit], options: ResultOptions<'_>, sink: &dyn Sink<Fault>) -> Result<()>;

    /// The candidates that satisfy their root, each once.
    fn nodes(&mut self, roots: &[Root], sink: &dyn Sink<Term>) -> Result<()>;

    /// The neighborhoods of those nodes, each triple once.
    fn triples(&mut self, roots: &[Root], sink: &dyn Sink<Triple>) -> Result<()>;

    fn has_candidates(&mut self, roots: &[Root]) -> Result<bool>;

    /// The number of each root's candidates, unless that is too much for the store.
    fn count_candidates(&mut self, roots: &[Root]) -> Result<Vec<Option<u64>>>;

    /// What it would do for each check or shape of the work.
    fn outline(&mut self, work: Work<'_>) -> Result<Outlines>;

    /// Logs the checks that have taken longest, if it has timed any.
    fn log_slowest(&self) {}
}

/// An evaluator that can also hand over the triples that it works on.
pub(crate) trait Storage: Evaluator {
    /// At least the triples that are needed. A label tells the same blank node in all of them.
    fn fetch(&mut self, needed: &Needed<'_>, warn: &dyn Fn(Warning)) -> Result<Fetched>;

    /// At least the triples that some steps cross from some nodes.
    fn fetch_at(&mut self, nodes: Vec<Term>, steps: Vec<Step>, warn: &dyn Fn(Warning)) -> Result<Graph> {
        let place = Plan::at_least(nodes);
        let reads = steps.into_iter().map(|step| Read { place: place.clone(), triples: Triples::Step(step) }).collect();
        Ok(self.fetch(&Needed { reads, ..Needed::default() }, warn)?.graph)
    }

    /// Whether the work is better done on fetched triples, given that some are fetched anyway.
    fn prefers_fetching(&mut self, _work: Work<'_>, _depth: Depth, _anyway: &IndexSet<Read>) -> Result<bool> {
        Ok(false)
    }

    /// Leaves out some or all of the predicates that no triple has.
    fn retain_used(&mut self, _predicates: &mut IndexSet<NamedNode>) -> Result<()> {
        Ok(())
    }
}

/// Some stored triples.
#[derive(Default)]
pub(crate) struct Needed<'a> {
    reads: IndexSet<Read>,
    /// The roots that they are read for, if a census of those may show a cheaper way to them.
    roots: &'a [Root],
    /// The queries that will run on them.
    queries: Vec<&'a Query>,
    /// Whether the triples for the origins of their blank nodes are needed too.
    origins: bool,
}

/// A graph, and why it lacks the origins of blank nodes that were asked for, if it does.
pub(crate) struct Fetched {
    graph: Graph,
    without_origins: Option<Error>,
}

impl From<Graph> for Fetched {
    fn from(graph: Graph) -> Self {
        Self { graph, without_origins: None }
    }
}

/// The warning for results that are less than was asked for.
fn unexplained(shape: &Shape, constraint: Option<&Constraint>, reason: &Error) -> Warning {
    let message = format!(
        "{}{}: its results are all there, but some lack their explanation or the origin of a blank node, \
         without which a baseline takes it for new: {reason}",
        shape.label,
        constraint.map_or(String::new(), |constraint| format!(": {}", constraint.label))
    );
    Warning::new(WarningKind::Unexplained, message).about(&shape.node).caused_by(reason)
}

/// How much is to be found out about each result. Each level has all of the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Depth {
    /// What the W3C report has.
    Bare,
    /// What was found in place of what is allowed, and the origins of blank focus nodes unless they are many.
    Described,
    /// The origins of all blank nodes, which tell them apart from one run to the next.
    Identified,
    /// Details and evidence.
    Explained,
}

/// What a validation is to say, and of which results.
#[derive(Clone, Copy)]
pub(crate) struct ResultOptions<'a> {
    depth: Depth,
    /// Whether the graph at hand has the triples for the origins of blank nodes.
    locates: bool,
    /// Whether the first result may be all that is wanted.
    may_stop_early: bool,
    /// Sees each result once, with its origins. One that it turns down is not explained or passed on.
    admit: &'a (dyn Fn(&mut Fault) -> bool + Sync),
}

impl<'a> ResultOptions<'a> {
    pub(crate) fn new(depth: Depth, admit: &'a (dyn Fn(&mut Fault) -> bool + Sync)) -> Self {
        Self { depth, locates: depth > Depth::Bare, may_stop_early: false, admit }
    }

    pub(crate) fn stopping_early_if(self, may_stop_early: bool) -> Self {
        Self { may_stop_early, ..self }
    }

    /// The options for a fetched graph. If it came `without_origins`, this warns of that, and none are looked for.
    fn for_fetched(self, without_origins: Option<&Error>, shape: &Shape, sink: &dyn Sink<Fault>) -> Self {
        let Some(error) = without_origins else { return self };
        sink.warn(unexplained(shape, None, error));
        Self { locates: false, ..self }
    }
}

/// The triples that the direct engine can read.
pub(crate) fn wanted(schema: &Schema, roots: &[Root], depth: Depth) -> Wanted {
    // The result of a query can be about any predicate.
    let queries = Vec::from_iter(queries_of(schema, roots));
    let explains_query = depth == Depth::Explained && !queries.is_empty();
    Wanted {
        predicates: predicates_read(schema, roots).filter(|_| !explains_query),
        blank_nodes: depth > Depth::Bare,
        named_graphs: queries.iter().any(|query| query.reads_named_graphs()),
    }
}

/// Whether there are at most `most` nodes, and a query can name each of them.
fn can_list<'t>(mut nodes: impl ExactSizeIterator<Item = &'t Term>, most: usize) -> bool {
    nodes.len() <= most && nodes.all(can_be_listed)
}

/// The error for a query that has to be evaluated here, and cannot be.
fn store_only(function: &NamedNode) -> Error {
    let message = format!(
        "only the store has the function {function}, and a shape that calls it has to be evaluated locally; \
         --plan says why"
    );
    Error::new(ErrorKind::Unsupported, message)
}
