//! Runs a validation as one query or several, and halves a query that is too much for the store.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use spargebra::algebra::{Expression, Function, GraphPattern};

use crate::algebra::tree;
use crate::algebra::{Schema, Unit};
use crate::answer::Sink;
use crate::engine::Fault;
use crate::engine::replay::Replay;
use crate::engine::runner::{Failure, Runner, in_halves};
use crate::error::{Error, ErrorKind, Result, printable};
use crate::sparql::statements::validation_query;
use crate::threads::{self, into_inner, lock};

/// Checks differ in cost, so each job gets several parts and the quick ones take more.
const PARTS_PER_JOB: usize = 6;
/// The expected cost of the checks that share a query, where each costly one is to have its own.
const SMALL_PART: f64 = 20_000.0;

/// The pattern for one unit.
pub(super) struct Branch {
    pub(super) unit: usize,
    pub(super) pattern: GraphPattern,
    pub(super) cost: f64,
}

impl Branch {
    pub(super) fn has_regex(&self) -> bool {
        tree::expressions(&self.pattern)
            .any(|part| matches!(part, Expression::FunctionCall(Function::Regex | Function::Replace, _)))
    }
}

/// How long some checks took together.
pub(super) struct Timing {
    pub(super) duration: Duration,
    pub(super) checks: String,
}

impl Timing {
    pub(super) fn label(first: &Unit, count: usize, schema: &Schema) -> String {
        let first = printable(&first.label(schema));
        if count > 1 { format!("{first} and {} more", count - 1) } else { first }
    }
}

#[derive(Default)]
pub(super) struct Outcome {
    /// The units that are still to be done, as each is too much for the store by itself.
    pub(super) too_much: BTreeMap<usize, Error>,
    pub(super) timings: Vec<Timing>,
}

/// Where the results go.
pub(super) struct Results<'a> {
    pub(super) sink: &'a dyn Sink<Fault>,
    pub(super) replay: &'a Replay,
    /// Whether the sink is to get only those of whole answers, as far as there is room to hold them.
    pub(super) holds_all: bool,
    /// Whether the first may be all that is wanted.
    pub(super) may_stop_early: bool,
}

struct Parts<'a> {
    runner: &'a dyn Runner,
    schema: &'a Schema,
    units: &'a [Unit],
    results: Results<'a>,
    outcome: Mutex<Outcome>,
}

pub(super) fn run(
    runner: &dyn Runner,
    schema: &Schema,
    units: &[Unit],
    branches: &[Branch],
    results: Results<'_>,
) -> Result<Outcome> {
    let jobs = runner.jobs();
    let store = runner.capabilities();
    let by_number = if jobs == 1 { 0.0 } else { 1.0 / branches.len().div_ceil(jobs * PARTS_PER_JOB) as f64 };
    // A store does not say how long each branch of a query took, and may keep a few rows back until the last is done.
    let is_by_cost = tracing::enabled!(tracing::Level::INFO) || results.may_stop_early;
    let by_cost = |branch: &Branch| if is_by_cost { branch.cost / SMALL_PART } else { 0.0 };
    let by_size = |branch: &Branch| tree::size(&branch.pattern) as f64 / store.part_size as f64;
    let queue = divide(branches, |branch| by_size(branch).max(by_number).max(by_cost(branch)));
    let parts = Parts { runner, schema, units, results, outcome: Mutex::default() };
    let next = AtomicUsize::new(0);
    let work = || {
        while let Some(part) = queue.get(next.fetch_add(1, Ordering::Relaxed)) {
            parts.run(part).inspect_err(|_| next.store(queue.len(), Ordering::Relaxed))?;
        }
        Ok(())
    };
    threads::in_parallel(jobs.min(queue.len()), work)?;
    Ok(into_inner(parts.outcome))
}

/// Runs of items that together fill at most one part, given the share of a part that each fills.
pub(super) fn divide<T>(items: &[T], share: impl Fn(&T) -> f64) -> Vec<&[T]> {
    let mut parts = Vec::new();
    let mut start = 0;
    let mut used = 0.0;
    for (index, item) in items.iter().enumerate() {
        let share = share(item);
        if index > start && used + share > 1.0 + f64::from(f32::EPSILON) {
            parts.push(&items[start..index]);
            start = index;
            used = 0.0;
        }
        used += share;
    }
    if start < items.len() {
        parts.push(&items[start..]);
    }
    parts
}

impl Parts<'_> {
    fn run(&self, part: &[Branch]) -> Result<()> {
        let give_up = |branch: &Branch, error: Error| {
            let check = self.units[branch.unit].label(self.schema);
            let message = format!("{error} (while checking only {check})");
            let error = error.reworded(message);
            tracing::info!("{error}; evaluating the check locally");
            lock(&self.outcome).too_much.insert(branch.unit, error);
            Ok(())
        };
        let start = Instant::now();
        in_halves(part.iter().collect(), |part| self.attempt(part), give_up)?;
        let costliest = part.iter().max_by(|a, b| a.cost.total_cmp(&b.cost));
        let checks = costliest.map(|branch| Timing::label(&self.units[branch.unit], part.len(), self.schema));
        lock(&self.outcome).timings.push(Timing { duration: start.elapsed(), checks: checks.unwrap_or_default() });
        Ok(())
    }

    /// Takes the branches that are done out of the part.
    fn attempt(&self, part: &mut Vec<&Branch>) -> Result<(), Failure> {
        let in_order = self.runner.capabilities().keeps_union_order;
        let Results { sink, replay, holds_all, .. } = self.results;
        let mut attempt = replay.attempt(sink, self.runner.room_for_replay() / self.runner.jobs());
        let query = validation_query(part.iter().map(|branch| branch.pattern.clone()));
        let outcome = self.runner.run(&query, &mut |mut row| {
            let (unit, fault) = row.fault(self.schema, self.units)?;
            let Ok(position) = part.binary_search_by_key(&unit, |branch| branch.unit) else {
                return Err(Error::new(ErrorKind::Store, "the store sent results out of order; use --store generic"));
            };
            if in_order && position > 0 {
                attempt.commit()?;
                part.drain(..position);
            }
            if holds_all || fault.differs_beyond_digest() { attempt.hold(fault) } else { attempt.push(fault) }
        });
        match outcome {
            Ok(()) => Ok(attempt.commit()?),
            Err(failure) if failure.too_much => Err(Failure { error: attempt.roll_back(failure.error)?, ..failure }),
            Err(failure) => Err(failure),
        }
    }
}
