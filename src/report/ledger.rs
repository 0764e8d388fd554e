//! Counts each result as an engine finds it, and decides whether the report lists it.

use super::Severity;
use super::baseline::{Baseline, Matching};
use super::summary::{Summary, Tally, Target};
use crate::algebra::{Root, ShapeId};
use crate::engine::Fault;
use crate::shapes::Shapes;

pub(super) struct Ledger {
    shapes: Shapes,
    matching: Option<Matching>,
    pub(super) summary: Summary,
    /// The results so far, and how many of them fail the run.
    pub(super) results: u64,
    pub(super) failing: u64,
}

impl Ledger {
    pub(super) fn new(
        shapes: &Shapes,
        roots: &[Root],
        fail_on: Severity,
        max_results: Option<u64>,
        baseline: Option<Baseline>,
    ) -> Self {
        let schema = shapes.schema();
        let target = |root: &Root| {
            let tally = |shape: ShapeId| Tally { severity: Severity::of(&schema[shape].severity), total: 0, known: 0 };
            let tallies = schema.checks(root.shape).map(|check| (check, tally(check.shape))).collect();
            (root.shape, Target { root: root.clone(), focus_nodes: None, tallies })
        };
        let targets = roots.iter().map(target).collect();
        let summary = Summary { targets, fail_on, max_results, comparison: None, warnings: Vec::new() };
        let matching = baseline.map(Matching::new);
        Self { shapes: shapes.clone(), matching, summary, results: 0, failing: 0 }
    }

    /// Admits the first new results of a check and its first known ones, each up to the limit.
    pub(super) fn admit(&mut self, fault: &mut Fault) -> bool {
        if let Some(matching) = &mut self.matching {
            fault.is_known = matching.knows(self.shapes.schema(), fault);
        }
        let tally = &mut self.summary.targets[&fault.root].tallies[&fault.check];
        tally.total += 1;
        tally.known += u64::from(fault.is_known);
        self.results += 1;
        self.failing += u64::from(!fault.is_known && tally.severity >= self.summary.fail_on);
        let place = if fault.is_known { tally.known } else { tally.new_results() };
        self.summary.max_results.is_none_or(|most| place <= most)
    }

    /// Takes the numbers of candidates, in the order of the roots.
    pub(super) fn count(&mut self, candidates: Vec<Option<u64>>) {
        self.summary.targets.values_mut().zip(candidates).for_each(|(target, count)| target.focus_nodes = count);
    }

    /// Call this only once the answer is whole: it takes every result that has not come for fixed.
    pub(super) fn close(&mut self) -> Summary {
        let roots = self.summary.targets.values().map(|target| &target.root);
        let comparison = self.matching.take().map(|matching| matching.finish(self.shapes.schema(), roots));
        Summary { comparison, ..self.summary.clone() }
    }
}
