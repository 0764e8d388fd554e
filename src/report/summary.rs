//! What a whole validation came to.

use std::cmp::Reverse;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Severity;
use super::about::About;
use super::baseline::{Comparison, Recorded};
use crate::algebra::{Check, Root, ShapeId};
use crate::error::Warning;

/// The verdict and the totals of a whole validation. They count every result, also those that a
/// report leaves out.
#[derive(Clone, Debug)]
pub struct Summary {
    pub(super) by_shape: IndexMap<ShapeId, ShapeTotals, FxBuildHasher>,
    pub(super) fail_on: Severity,
    pub(super) max_results: Option<u64>,
    pub(super) comparison: Option<Comparison>,
    pub(super) warnings: Vec<Warning>,
    pub(super) graphs: Option<Graphs>,
    /// If the results are those that a change brings, whether that is applied.
    pub(super) change_is_applied: Option<bool>,
    pub(super) nothing_checked: Option<&'static str>,
    pub(super) stopped_early: bool,
    /// Whether some constraints were left out.
    pub(super) has_skipped: bool,
    pub(super) about: Arc<About>,
}

/// The numbers of graphs, if each was validated alone.
#[derive(Clone, Copy, Debug)]
pub(super) struct Graphs {
    pub(super) validated: u64,
    pub(super) with_results: u64,
}

/// The counts for one shape that was asked about.
#[derive(Clone, Debug)]
pub(super) struct ShapeTotals {
    pub(super) root: Root,
    /// Unknown if counting was too much for the store, or no format shows it.
    pub(super) focus_nodes: Option<u64>,
    /// Known if the number of focus nodes is, and a format shows it.
    pub(super) passing: Option<Passing>,
    /// Every check that it can lead to.
    pub(super) tallies: IndexMap<Check, Tally, FxBuildHasher>,
}

/// The focus nodes of a shape that have no result.
#[derive(Clone, Copy, Debug)]
pub(super) struct Passing {
    pub(super) nodes: u64,
    /// Otherwise there may be fewer: a result of a nested property shape does not say which node has led to it.
    pub(super) is_exact: bool,
}

/// A check that has results, for the shape that was asked about.
#[derive(Clone, Copy)]
pub(super) struct Failed {
    pub(super) root: ShapeId,
    pub(super) check: Check,
    pub(super) tally: Tally,
}

/// The counts for one check.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tally {
    pub(super) severity: Severity,
    /// Whether its results keep the data from conforming.
    pub(super) is_disallowed: bool,
    pub(super) total: u64,
    /// Those that a baseline has.
    pub(super) known: u64,
}

impl Tally {
    pub(super) fn new_results(&self) -> u64 {
        self.total - self.known
    }

    /// It sorts the gravest first, and then those with the most results.
    fn rank(&self) -> Reverse<(Severity, u64, u64)> {
        Reverse((self.severity, self.new_results(), self.total))
    }

    /// Whether a new result fails the run.
    pub(super) fn fails(&self, fail_on: Severity) -> bool {
        self.is_disallowed && self.severity >= fail_on
    }

    /// The results that fail the run.
    pub(super) fn failing(&self, fail_on: Severity) -> u64 {
        if self.fails(fail_on) { self.new_results() } else { 0 }
    }

    /// The results past a limit.
    pub(super) fn omitted(&self, most: Option<u64>) -> u64 {
        most.map_or(0, |most| self.total.saturating_sub(most))
    }
}

impl ShapeTotals {
    pub(super) fn results(&self) -> u64 {
        self.tallies.values().map(|tally| tally.total).sum()
    }

    pub(super) fn results_of(&self, severity: Severity) -> u64 {
        self.tallies.values().filter(|tally| tally.severity == severity).map(|tally| tally.total).sum()
    }

    /// The checks that have results: the gravest first, then those with the most.
    pub(super) fn failed(&self) -> Vec<(Check, Tally)> {
        let mut failed: Vec<_> = self.tallies.iter().map(|(check, tally)| (*check, *tally)).collect();
        failed.retain(|(_, tally)| tally.total > 0);
        failed.sort_by_key(|(_, tally)| tally.rank());
        failed
    }
}

impl Summary {
    /// `sh:conforms`: there is no result, new or known, of a severity that is
    /// [disallowed](crate::LoadOptions::conformance_disallows).
    ///
    /// It is false after the validation of a [change](crate::Source::with_change), which cannot show that.
    pub fn conforms(&self) -> bool {
        self.conformance() == Some(true)
    }

    /// The value of `sh:conforms`. It is unknown after a change that brings no disallowed result.
    pub(super) fn conformance(&self) -> Option<bool> {
        Some(self.disallowed_results() == 0).filter(|conforms| !conforms || self.change_is_applied.is_none())
    }

    pub(super) fn disallowed_results(&self) -> u64 {
        self.sum(|tally| if tally.is_disallowed { tally.total } else { 0 })
    }

    /// Whether no result fails the run: each is known to the baseline, of a severity that is allowed, or less grave than
    /// [`Report::fail_on`](crate::Report::fail_on).
    pub fn passed(&self) -> bool {
        self.failing() == 0
    }

    /// The number of results.
    pub fn results(&self) -> u64 {
        self.sum(|tally| tally.total)
    }

    /// The number of results of one severity.
    pub fn results_of(&self, severity: Severity) -> u64 {
        self.by_shape.values().map(|totals| totals.results_of(severity)).sum()
    }

    /// The number of results that the baseline does not have; with no baseline, all.
    pub fn new_results(&self) -> u64 {
        self.sum(Tally::new_results)
    }

    /// The number of the baseline's results that were checked again and are gone, or of those that a change mends.
    pub fn fixed_results(&self) -> u64 {
        self.fixed().count() as u64
    }

    pub(super) fn fixed(&self) -> impl Iterator<Item = &Arc<Recorded>> {
        self.comparison.iter().flat_map(|comparison| &comparison.fixed)
    }

    /// The number of results that [`Report::max_results`](crate::Report::max_results) left out.
    pub fn omitted_results(&self) -> u64 {
        self.sum(|tally| tally.omitted(self.max_results))
    }

    /// If no shape was checked at any node, the likely reason. The data then conforms, but that says nothing.
    pub fn nothing_checked(&self) -> Option<&str> {
        self.nothing_checked
    }

    /// Whether [`Report::fail_fast`](crate::Report::fail_fast) has ended the run, so that there may be more results.
    pub fn stopped_early(&self) -> bool {
        self.stopped_early
    }

    /// The shapes with the most violations first, then by their warnings, and so on.
    pub(super) fn ranked_shapes(&self) -> Vec<(ShapeId, &ShapeTotals)> {
        let mut by_shape = Vec::from_iter(self.by_shape.iter().map(|(shape, totals)| (*shape, totals)));
        by_shape.sort_by_cached_key(|(_, totals)| Reverse(Severity::ALL.map(|severity| totals.results_of(severity))));
        by_shape
    }

    /// The checks of all shapes that have results: the gravest first, then those with the most.
    pub(super) fn failed(&self) -> Vec<Failed> {
        let of_shape = |(root, totals): (ShapeId, &ShapeTotals)| {
            totals.failed().into_iter().map(move |(check, tally)| Failed { root, check, tally })
        };
        let mut failed = Vec::from_iter(self.ranked_shapes().into_iter().flat_map(of_shape));
        failed.sort_by_key(|failed| failed.tally.rank());
        failed
    }

    pub(super) fn failing(&self) -> u64 {
        self.sum(|tally| tally.failing(self.fail_on))
    }

    pub(super) fn sum(&self, count: impl Fn(&Tally) -> u64) -> u64 {
        self.by_shape.values().flat_map(|totals| totals.tallies.values()).map(count).sum()
    }
}
