//! Runs a validation as one query or several, and halves a query that is too much for the store.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use spargebra::algebra::{Expression, Function, GraphPattern};

use super::Fault;
use super::runner::{Failure, Runner};
use crate::algebra::tree;
use crate::algebra::{Schema, Unit};
use crate::answer::Sink;
use crate::error::{Error, ErrorKind, Result};
use crate::sparql::validation;
use crate::threads;

/// Results are held back while their query may still fail and be asked again, but no more than these.
const HELD: usize = 10_000;
/// Checks differ in cost, so each job gets several parts and the quick ones take more.
const PARTS_PER_JOB: usize = 6;

/// The pattern for one unit.
pub(super) struct Branch {
    pub(super) unit: usize,
    pub(super) pattern: GraphPattern,
}

struct Parts<'a> {
    runner: &'a dyn Runner,
    schema: &'a Schema,
    units: &'a [Unit],
    sink: &'a dyn Sink<Fault>,
    overflowed: Mutex<BTreeSet<usize>>,
}

/// Gives back the units that are still to be done: those whose regular expression may have been too much for the store.
pub(super) fn run(
    runner: &dyn Runner,
    schema: &Schema,
    units: &[Unit],
    branches: &[Branch],
    sink: &dyn Sink<Fault>,
) -> Result<BTreeSet<usize>> {
    let jobs = runner.jobs();
    let most = if jobs == 1 { usize::MAX } else { branches.len().div_ceil(jobs * PARTS_PER_JOB) };
    let queue = divide(branches, most, runner.capabilities().part_size, |branch| tree::size(&branch.pattern));
    let parts = Parts { runner, schema, units, sink, overflowed: Mutex::default() };
    let next = AtomicUsize::new(0);
    let work = || {
        while let Some(part) = queue.get(next.fetch_add(1, Ordering::Relaxed)) {
            parts.run(part).inspect_err(|_| next.store(queue.len(), Ordering::Relaxed))?;
        }
        Ok(())
    };
    threads::in_parallel(jobs.min(queue.len()), work)?;
    Ok(parts.overflowed.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// Runs of at most `most` branches and, unless one branch is larger, `room` patterns.
pub(super) fn divide<T>(branches: &[T], most: usize, room: usize, size: impl Fn(&T) -> usize) -> Vec<&[T]> {
    let (mut parts, mut start, mut used) = (Vec::new(), 0, 0);
    for (index, branch) in branches.iter().enumerate() {
        let size = size(branch);
        if index > start && (index - start == most || used + size > room) {
            parts.push(&branches[start..index]);
            (start, used) = (index, 0);
        }
        used += size;
    }
    parts.extend((start < branches.len()).then(|| &branches[start..]));
    parts
}

fn has_regex(pattern: &GraphPattern) -> bool {
    let mut found = false;
    tree::each_expression(&mut pattern.clone(), |expression| {
        found |= matches!(expression, Expression::FunctionCall(Function::Regex | Function::Replace, _));
    });
    found
}

impl Parts<'_> {
    /// Nothing that has been passed on is asked for again: a second answer could not be matched
    /// to the first, whose blank nodes have other labels.
    fn run(&self, part: &[Branch]) -> Result<()> {
        let in_order = self.runner.capabilities().keeps_union_order;
        let is_single = part.len() == 1;
        // The branches before `open` are done. `passing` says that some results of the others are out.
        let (mut open, mut held, mut passing) = (0, Vec::new(), is_single && !has_regex(&part[0].pattern));
        let pass_on = |held: &mut Vec<Fault>| held.drain(..).try_for_each(|fault| self.sink.push(fault));
        let query = validation::query(part.iter().map(|branch| branch.pattern.clone()));
        let outcome = self.runner.run(&query, &mut |mut row| {
            let (unit, fault) = row.fault(self.schema, self.units)?;
            let Ok(position) = part[open..].binary_search_by_key(&unit, |branch| branch.unit) else {
                return Err(Error::new(ErrorKind::Store, "the store sent results out of order; use --store generic"));
            };
            if in_order && position > 0 {
                pass_on(&mut held)?;
                (open, passing) = (open + position, false);
            }
            held.push(fault);
            passing |= held.len() >= HELD;
            if passing { pass_on(&mut held) } else { Ok(()) }
        });
        match outcome {
            Ok(()) => pass_on(&mut held),
            Err(Failure { error, too_much: true }) if is_single && !passing => {
                tracing::info!("{error}; evaluating the check locally");
                self.overflowed.lock().unwrap_or_else(PoisonError::into_inner).insert(part[0].unit);
                Ok(())
            }
            Err(Failure { error, too_much: true }) if !passing => {
                let (first, second) = part[open..].split_at((part.len() - open) / 2);
                tracing::info!("{error}; asking for {} checks in smaller parts", part.len() - open);
                [first, second].into_iter().filter(|half| !half.is_empty()).try_for_each(|half| self.run(half))
            }
            Err(Failure { error, too_much: true }) if is_single => Err(self.naming(&part[0], &error)),
            Err(failure) => Err(failure.error),
        }
    }

    fn naming(&self, branch: &Branch, error: &Error) -> Error {
        let unit = &self.units[branch.unit];
        let shape = &self.schema[unit.shape];
        let constraint = unit.constraint.map_or("", |constraint| &shape.constraints[constraint].label);
        Error::new(error.kind(), format!("{error} (while checking only {constraint} of {})", shape.label))
    }
}
