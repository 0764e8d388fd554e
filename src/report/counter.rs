//! Counts each result as an engine finds it, and decides whether the report lists it.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use oxrdf::GraphName;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Severity;
use super::about::About;
use super::baseline::{Baseline, Comparison, Matching, Recorded};
use super::json_term::JsonTerm;
use super::summary::{Graphs, Passing, ShapeTotals, Summary, Tally};
use crate::algebra::{Check, Constraint, Root, ShapeId};
use crate::engine::Fault;
use crate::error::{Result, WarningKind};
use crate::prefixes::Prefixes;
use crate::results::ValidationResult;
use crate::shapes::Shapes;
use crate::source::{Count, Source, Tracker};
use crate::threads::lock;

/// What is counted, and what is listed.
#[derive(Clone)]
pub(super) struct Policy {
    pub(super) fail_on: Severity,
    /// The limit that the user gave, which the summary states.
    pub(super) max_results: Option<u64>,
    /// The results of each check that are passed on. A report that is only text has such a limit without being given one.
    pub(super) most_listed: Option<u64>,
    pub(super) baseline: Option<Baseline>,
    pub(super) fails_fast: bool,
    pub(super) counts_focus_nodes: bool,
    pub(super) counts_passing_nodes: bool,
}

/// The counts, shared between the engine's threads and the thread that writes the report.
pub(super) struct Counter {
    counts: Mutex<Counts>,
    shapes: Shapes,
    policy: Policy,
    has_overlay: bool,
    /// The prefixes of the shapes and of the data. They are set before the first result.
    pub(super) prefixes: Arc<OnceLock<Prefixes>>,
}

pub(super) struct Counts {
    matching: Option<Matching>,
    pub(super) summary: Summary,
    /// The results so far, and how many of them fail the run. The summary would have to add up all checks to tell.
    pub(super) results: u64,
    pub(super) failing: u64,
    /// For each root, a hash of each focus node that has a result.
    failing_nodes: FxHashMap<ShapeId, FxHashSet<u64>>,
    /// The checks of each root whose focus nodes are not the root's.
    nested: FxHashSet<(ShapeId, Check)>,
    /// If each graph is validated alone, those so far, and whether each has a result.
    graphs: Option<FxHashMap<JsonTerm, bool>>,
    /// Whether the focus nodes of a graph have been added to the summary yet.
    has_counts: bool,
}

impl Counter {
    pub(super) fn new(shapes: &Shapes, roots: &[Root], source: &Source, policy: Policy, about: About) -> Self {
        let schema = shapes.schema();
        let tally = |constraint: &Constraint| Tally {
            severity: Severity::of(&constraint.severity),
            is_disallowed: constraint.is_disallowed,
            total: 0,
            known: 0,
        };
        let totals = |root: &Root| {
            let tallies = schema.checks(root.shape).map(|check| (check, tally(&schema[check]))).collect();
            (root.shape, ShapeTotals { root: root.clone(), focus_nodes: None, passing: None, tallies })
        };
        let summary = Summary {
            by_shape: roots.iter().map(totals).collect(),
            fail_on: policy.fail_on,
            max_results: policy.max_results,
            comparison: source.change_is_applied().map(|_| Comparison::default()),
            warnings: Vec::new(),
            graphs: None,
            change_is_applied: source.change_is_applied(),
            nothing_checked: None,
            stopped_early: false,
            has_skipped: !shapes.skipped().is_empty(),
            about: Arc::new(about),
        };
        let nested = |root: &Root| Vec::from_iter(schema.nested_checks(root.shape).map(|check| (root.shape, check)));
        let counts = Counts {
            matching: policy.baseline.clone().map(Matching::new),
            summary,
            results: 0,
            failing: 0,
            failing_nodes: FxHashMap::default(),
            nested: roots.iter().filter(|_| policy.counts_passing_nodes).flat_map(nested).collect(),
            graphs: source.each_graph.then(FxHashMap::default),
            has_counts: false,
        };
        Self {
            counts: Mutex::new(counts),
            shapes: shapes.clone(),
            policy,
            has_overlay: source.has_overlay(),
            prefixes: Arc::default(),
        }
    }

    pub(super) fn counts(&self) -> MutexGuard<'_, Counts> {
        lock(&self.counts)
    }

    /// If the run has stopped early, the number of results that were admitted.
    pub(super) fn admitted_before_stop(&self) -> Option<u64> {
        let summary = &self.counts().summary;
        let most = self.policy.most_listed.unwrap_or(u64::MAX);
        summary.stopped_early.then(|| summary.sum(|tally| tally.new_results().min(most) + tally.known.min(most)))
    }

    /// Call this only once the answer is whole, or the run has stopped early: it takes every result that has not come for fixed.
    pub(super) fn close(&self) -> Summary {
        let mut counts = self.counts();
        let mut summary = counts.summary.clone();
        if summary.stopped_early {
            // Nothing is known of the checks that have no result yet.
            summary.comparison = (counts.matching.is_some() || summary.comparison.is_some()).then(Comparison::default);
            summary.by_shape.values_mut().for_each(|totals| totals.tallies.retain(|_, tally| tally.total > 0));
            summary.by_shape.retain(|_, totals| !totals.tallies.is_empty());
            return summary;
        }
        if let Some(matching) = counts.matching.take() {
            let roots = summary.by_shape.values().map(|totals| &totals.root);
            summary.comparison = Some(matching.finish(&self.shapes, roots, |graph| counts.was_validated(graph)));
        }
        summary.graphs = counts.graphs.as_ref().map(|graphs| Graphs {
            validated: graphs.len() as u64,
            with_results: graphs.values().filter(|has_result| **has_result).count() as u64,
        });
        summary.nothing_checked = self.why_nothing_was_checked(&summary);
        let is_of_change = summary.change_is_applied.is_some();
        for totals in summary.by_shape.values_mut().filter(|_| self.policy.counts_passing_nodes && !is_of_change) {
            totals.passing = counts.passing(totals);
        }
        // A shape that the data could have named with `sh:shape`, and did not, has no part in the run.
        // Nor has one that a change cannot affect.
        summary.by_shape.retain(|shape, totals| {
            let is_idle = totals.focus_nodes == Some(0) && totals.root.uses_targets();
            !is_idle || !self.shapes.schema()[*shape].declared_targets().is_empty() && !is_of_change
        });
        summary
    }

    fn why_nothing_was_checked(&self, summary: &Summary) -> Option<&'static str> {
        let has = |kind| summary.warnings.iter().any(|warning| warning.kind() == kind);
        let is_empty = has(WarningKind::EmptyData) && !self.has_overlay;
        let has_checks = summary.by_shape.values().any(|totals| !totals.tallies.is_empty());
        if summary.results() > 0 || has_checks && !is_empty && !has(WarningKind::NothingChecked) {
            return None;
        }
        let schema = self.shapes.schema();
        let roots = || summary.by_shape.values().map(|totals| &totals.root);
        let has_candidates = |root: &Root| !root.uses_targets() || !schema[root.shape].declared_targets().is_empty();
        let has_no_shape = schema.iter().next().is_none();
        Some(match () {
            () if self.shapes.graph().subjects().next().is_none() => "the shapes are empty",
            () if has_no_shape && !self.shapes.warnings().is_empty() => {
                "what was given as the shapes has no shape; see the warnings"
            }
            () if has_no_shape => "what was given as the shapes has no shape; the shapes and the data may be swapped",
            () if !roots().any(has_candidates) => "no shape has a target and is active; add a target, or name a shape",
            () if !has_checks => "the shapes have no constraint that is active and can be evaluated",
            () if summary.graphs.is_some_and(|graphs| graphs.validated == 0) => "the data has no named graph",
            () if is_empty => "the data is empty, or is in another graph",
            () if roots().any(|root| root.candidates.listed().is_some()) => {
                "no shape targets the focus nodes that were named"
            }
            () => "no target matches a node; the data may have other namespaces or classes than the shapes",
        })
    }
}

impl Tracker for Counter {
    fn see_prefixes(&self, declared: &[(String, String)]) {
        self.prefixes.get_or_init(|| self.shapes.prefixes().and(declared));
    }

    fn may_stop_early(&self) -> bool {
        self.policy.fails_fast
    }

    /// Admits the first new results of a check and its first known ones, each up to the limit.
    fn admit(&self, fault: &mut Fault) -> bool {
        let counts = &mut *self.counts();
        if counts.summary.stopped_early {
            return false;
        }
        if let Some(comparison) = counts.summary.comparison.as_mut().filter(|_| fault.is_fixed) {
            comparison.fixed.push(Arc::new(Recorded::from(&ValidationResult::new(self.shapes.clone(), fault.clone()))));
            return false;
        }
        if let Some(matching) = &mut counts.matching {
            fault.is_known = matching.knows(self.shapes.schema(), fault);
        }
        if let (Some(graphs), Some(name)) = (&mut counts.graphs, fault.graph.as_deref()) {
            graphs.insert(name.into(), true);
        }
        if self.policy.counts_passing_nodes && !counts.nested.contains(&(fault.root, fault.check)) {
            let node = BuildHasherDefault::<DefaultHasher>::default().hash_one((&fault.graph, &fault.focus));
            counts.failing_nodes.entry(fault.root).or_default().insert(node);
        }
        let tally = &mut counts.summary.by_shape[&fault.root].tallies[&fault.check];
        tally.total += 1;
        tally.known += u64::from(fault.is_known);
        counts.results += 1;
        counts.failing += u64::from(!fault.is_known && tally.fails(self.policy.fail_on));
        let place = if fault.is_known { tally.known } else { tally.new_results() };
        counts.summary.stopped_early = self.policy.fails_fast && counts.failing > 0;
        self.policy.most_listed.is_none_or(|most| place <= most)
    }

    fn end_graph(&self, name: Option<&GraphName>, count: Count<'_>) -> Result<()> {
        let is_wanted = self.policy.counts_focus_nodes && !self.counts().summary.stopped_early;
        let candidates = if is_wanted { count()? } else { Vec::new() };
        let counts = &mut *self.counts();
        if let (Some(graphs), Some(name)) = (&mut counts.graphs, name) {
            graphs.entry(name.into()).or_default();
        }
        let is_first = !std::mem::replace(&mut counts.has_counts, true);
        let mut candidates = candidates.into_iter();
        for totals in counts.summary.by_shape.values_mut() {
            let before = if is_first { Some(0) } else { totals.focus_nodes };
            totals.focus_nodes = before.zip(candidates.next().flatten()).map(|(before, count)| before + count);
        }
        Ok(())
    }
}

impl Counts {
    /// Whether the run validated this graph alone, or with no graph given, the data as a whole.
    fn was_validated(&self, graph: Option<&JsonTerm>) -> bool {
        match (&self.graphs, graph) {
            (Some(graphs), Some(name)) => graphs.contains_key(name),
            (graphs, name) => graphs.is_none() && name.is_none(),
        }
    }

    fn passing(&self, totals: &ShapeTotals) -> Option<Passing> {
        let root = totals.root.shape;
        let has_nested = totals.failed().iter().any(|(check, _)| self.nested.contains(&(root, *check)));
        let failing = self.failing_nodes.get(&root).map_or(0, FxHashSet::len).max(usize::from(has_nested));
        Some(Passing { nodes: totals.focus_nodes?.saturating_sub(failing as u64), is_exact: !has_nested })
    }
}
