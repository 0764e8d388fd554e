//! Answers questions with compiled queries, or on fetched triples, as the [`Strategy`] has it.
//!
//! There is one fallback. For what cannot be a query on this store, or is too much for it, the triples that it can
//! read are fetched, and the direct engine evaluates it. The strategy `fetch` is that for everything.

mod census;
mod choice;
mod counting;
mod explanations;
mod fallback;
mod hazards;
mod matching;
mod parts;
mod placement;
mod unions;
mod validation;

use std::cmp::Reverse;
use std::ops::Range;

use hazards::Findings;
use indexmap::IndexSet;
use oxrdf::{NamedNode, Term, Triple};
use parts::Timing;
use placement::Placement;

use super::candidate_counts::CandidateCounts;
use super::fetch::{Limits, Need, Unfetched};
use super::memory::MemoryLimit;
use super::runner::Runner;
use super::{Depth, Evaluator, Fault, Fetched, Needed, Outline, Outlines, ResultOptions, Storage, Strategy, Work};
use crate::algebra::{Root, Unit};
use crate::answer::Sink;
use crate::error::{Error, Result, Warning};
use crate::plan::reads::Read;
use crate::plan::{Census, Printer};
use crate::shapes::Shapes;
use crate::sparql::Planner;

/// The checks that a verbose run ends with.
const SLOWEST: usize = 10;
/// Why a query that has been cut takes the fallback.
const TOO_MUCH: &str = "the store gave no whole answer to its query";

pub(crate) struct Queries<'a> {
    runner: &'a dyn Runner,
    shapes: &'a Shapes,
    strategy: Strategy,
    planner: Planner<'a>,
    /// Whether the store can be asked for a census, and has not found one too much.
    answers_census: bool,
    /// The census with higher counts, if a fetch has needed those. The compiled queries do not go by it.
    recount: Option<Census>,
    findings: Findings,
    limits: Limits,
    counts: CandidateCounts,
    timings: Vec<Timing>,
}

impl<'a> Queries<'a> {
    pub(crate) fn new(runner: &'a dyn Runner, shapes: &'a Shapes, strategy: Strategy) -> Self {
        let store = runner.capabilities();
        Self {
            runner,
            shapes,
            strategy,
            planner: Planner::new(shapes.schema(), store),
            answers_census: store.nests,
            recount: None,
            findings: Findings::default(),
            limits: Limits::new(runner.memory_limit().unwrap_or(MemoryLimit::NONE)),
            counts: CandidateCounts::default(),
            timings: Vec::new(),
        }
    }

    /// For the strategy `fetch`: takes the census, and says whether the store could have done the work.
    fn prepare_to_fetch(&mut self, work: Work<'_>) -> Result<Need> {
        let roots = work.roots();
        self.take_census(&roots, false)?;
        let components = self.shapes.schema().components();
        let is_recursive = roots.iter().any(|root| components.containing(root.shape).reaches_cycle.is_some());
        Ok(if is_recursive || !self.runner.capabilities().nests { Need::Unavoidable } else { Need::Required })
    }

    fn logged_choice(&mut self, work: Work<'_>, depth: Depth) -> Result<Vec<Range<usize>>> {
        let choice = self.choose(work, depth, &IndexSet::new())?;
        tracing::info!("{}", choice.describe(work.len()));
        Ok(choice.groups)
    }
}

impl Evaluator for Queries<'_> {
    fn faults(&mut self, units: &[Unit], options: ResultOptions<'_>, sink: &dyn Sink<Fault>) -> Result<()> {
        self.validate(units, options, sink)
    }

    fn nodes(&mut self, roots: &[Root], sink: &dyn Sink<Term>) -> Result<()> {
        self.union(roots, sink)
    }

    fn triples(&mut self, roots: &[Root], sink: &dyn Sink<Triple>) -> Result<()> {
        self.union(roots, sink)
    }

    fn has_candidates(&mut self, roots: &[Root]) -> Result<bool> {
        self.any_candidate(roots)
    }

    fn count_candidates(&mut self, roots: &[Root]) -> Result<Vec<Option<u64>>> {
        self.candidate_counts(roots)
    }

    fn outline(&mut self, work: Work<'_>) -> Result<Outlines> {
        let choice = match self.strategy {
            Strategy::Fetch => return Ok(vec![Outline::Local("the strategy is fetch".into()); work.len()].into()),
            Strategy::Store => None,
            Strategy::Auto => Some(self.choose(work, Depth::Bare, &IndexSet::new())?),
        };
        let mut is_fetched = vec![false; work.len()];
        choice.iter().flat_map(|choice| &choice.groups).for_each(|group| is_fetched[group.clone()].fill(true));
        let mut items = vec![Outline::Local("fetching is the quicker".into()); work.len()];
        if is_fetched.contains(&false) {
            let placements = self.place(work)?;
            let printer = Printer { prefixes: self.shapes.prefixes(), census: Some(&self.planner.census) };
            for (index, placement) in placements.into_iter().enumerate().filter(|(index, _)| !is_fetched[*index]) {
                items[index] = match placement {
                    Placement::Nowhere => Outline::Nothing,
                    Placement::InStore(planned) => Outline::InStore(printer.tree(&planned.arranged.rows)),
                    Placement::Local(cause) => Outline::Local(cause.reason(self.shapes.schema())),
                };
            }
        }
        Ok(Outlines { items, choice: choice.map(|choice| choice.describe(work.len())) })
    }

    fn log_slowest(&self) {
        let mut timings = Vec::from_iter(&self.timings);
        timings.sort_by_key(|timing| Reverse(timing.duration));
        if !timings.is_empty() {
            tracing::info!("the slowest checks:");
        }
        for Timing { duration, checks } in timings.into_iter().take(SLOWEST) {
            tracing::info!("{:>9.3} s  {checks}", duration.as_secs_f64());
        }
    }
}

impl Storage for Queries<'_> {
    fn fetch(&mut self, needed: &Needed<'_>, warn: &dyn Fn(Warning)) -> Result<Fetched> {
        self.take_census(needed.roots, false)?;
        let always = |_: &_| Ok(true);
        let origins = needed.origins.then_some(&always as _);
        Ok(self.graph_of(&needed.reads, &needed.queries, origins, Need::Unavoidable, warn)?)
    }

    fn prefers_fetching(&mut self, work: Work<'_>, depth: Depth, anyway: &IndexSet<Read>) -> Result<bool> {
        Ok(match self.strategy {
            Strategy::Store => false,
            Strategy::Fetch => true,
            Strategy::Auto => self.choose(work, depth, anyway)?.is_for_all(work.len()),
        })
    }

    fn retain_used(&mut self, predicates: &mut IndexSet<NamedNode>) -> Result<()> {
        if let Some(used) = self.used_predicates(predicates)? {
            predicates.retain(|predicate| used.contains(predicate));
        }
        Ok(())
    }
}

/// For a fetch that the store can stand in for. What would fail there too fails again, and is reported then.
fn unless_failed<T>(fetched: Result<T, Unfetched>) -> Option<T> {
    fetched.map_err(|unfetched| tracing::info!("{}; the work stays in the store", Error::from(unfetched))).ok()
}

/// Logs where some checks of a validation are evaluated, or some shapes of another question.
fn log_shares(in_store: usize, local: usize) {
    if in_store + local > 0 {
        tracing::info!(in_store, local, "checks or shapes:");
    }
}
