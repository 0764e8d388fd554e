//! Counts each result as an engine finds it, and decides whether the report lists it.

use std::sync::Arc;

use oxrdf::GraphName;
use rustc_hash::FxHashMap;

use super::Severity;
use super::baseline::{Baseline, Comparison, Matching, Recorded};
use super::summary::{Graphs, Summary, Tally, Target};
use super::writers::json::Node;
use crate::algebra::{Constraint, Root};
use crate::engine::Fault;
use crate::results::ValidationResult;
use crate::shapes::Shapes;
use crate::source::Source;

pub(super) struct Ledger {
    shapes: Shapes,
    matching: Option<Matching>,
    pub(super) summary: Summary,
    /// The results so far, and how many of them fail the run.
    pub(super) results: u64,
    pub(super) failing: u64,
    /// If each graph is validated alone, those so far, and whether each has a result.
    graphs: Option<FxHashMap<Node, bool>>,
    has_counts: bool,
}

impl Ledger {
    pub(super) fn new(
        shapes: &Shapes,
        roots: &[Root],
        fail_on: Severity,
        max_results: Option<u64>,
        baseline: Option<Baseline>,
        source: &Source,
    ) -> Self {
        let schema = shapes.schema();
        let target = |root: &Root| {
            let tally = |constraint: &Constraint| Tally {
                severity: Severity::of(&constraint.severity),
                is_disallowed: constraint.is_disallowed,
                total: 0,
                known: 0,
            };
            let tallies = schema.checks(root.shape).map(|check| (check, tally(&schema[check]))).collect();
            (root.shape, Target { root: root.clone(), focus_nodes: None, tallies })
        };
        let targets = roots.iter().map(target).collect();
        let change_is_applied = source.change_is_applied();
        let comparison = change_is_applied.map(|_| Comparison::default());
        let summary = Summary {
            targets,
            fail_on,
            max_results,
            comparison,
            warnings: Vec::new(),
            graphs: None,
            change_is_applied,
        };
        let matching = baseline.map(Matching::new);
        Self {
            shapes: shapes.clone(),
            matching,
            summary,
            results: 0,
            failing: 0,
            graphs: source.each_graph.then(FxHashMap::default),
            has_counts: false,
        }
    }

    /// Admits the first new results of a check and its first known ones, each up to the limit.
    pub(super) fn admit(&mut self, fault: &mut Fault) -> bool {
        if let Some(comparison) = self.summary.comparison.as_mut().filter(|_| fault.is_fixed) {
            comparison.fixed.push(Arc::new(Recorded::from(&ValidationResult::new(self.shapes.clone(), fault.clone()))));
            return false;
        }
        if let Some(matching) = &mut self.matching {
            fault.is_known = matching.knows(self.shapes.schema(), fault);
        }
        let tally = &mut self.summary.targets[&fault.root].tallies[&fault.check];
        tally.total += 1;
        tally.known += u64::from(fault.is_known);
        self.results += 1;
        if let (Some(graphs), Some(name)) = (&mut self.graphs, fault.graph.as_deref()) {
            graphs.insert(name.into(), true);
        }
        self.failing += u64::from(!fault.is_known && tally.fails(self.summary.fail_on));
        let place = if fault.is_known { tally.known } else { tally.new_results() };
        self.summary.max_results.is_none_or(|most| place <= most)
    }

    /// Notes that a graph is done. Takes the numbers of its candidates, in the order of the roots, if they are wanted.
    pub(super) fn end_graph(&mut self, name: Option<&GraphName>, candidates: Vec<Option<u64>>) {
        if let (Some(graphs), Some(name)) = (&mut self.graphs, name) {
            graphs.entry(name.into()).or_default();
        }
        let is_first = !std::mem::replace(&mut self.has_counts, true);
        for (target, count) in self.summary.targets.values_mut().zip(candidates) {
            let before = if is_first { Some(0) } else { target.focus_nodes };
            target.focus_nodes = before.zip(count).map(|(before, count)| before + count);
        }
    }

    /// Call this only once the answer is whole: it takes every result that has not come for fixed.
    pub(super) fn close(&mut self) -> Summary {
        let roots = self.summary.targets.values().map(|target| &target.root);
        let was_validated = |graph: Option<&Node>| match (&self.graphs, graph) {
            (Some(graphs), Some(name)) => graphs.contains_key(name),
            (graphs, name) => graphs.is_none() && name.is_none(),
        };
        let comparison = self.matching.take().map(|matching| matching.finish(&self.shapes, roots, was_validated));
        let comparison = comparison.or(self.summary.comparison.take());
        let graphs = self.graphs.as_ref().map(|graphs| Graphs {
            validated: graphs.len() as u64,
            with_results: graphs.values().filter(|has_result| **has_result).count() as u64,
        });
        let mut summary = Summary { comparison, graphs, ..self.summary.clone() };
        // A shape that the data could have named with `sh:shape`, and did not, has no part in the run.
        // Nor has one that a change cannot affect.
        summary.targets.retain(|shape, target| {
            let is_idle = target.focus_nodes == Some(0) && target.root.uses_targets();
            let is_declared = !self.shapes.schema()[*shape].declared_targets().is_empty();
            !is_idle || is_declared && self.summary.change_is_applied.is_none()
        });
        summary
    }
}
