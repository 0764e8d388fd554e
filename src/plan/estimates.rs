//! How many rows a plan may have, and what it may cost. A wrong number can cost time, and never changes an answer.
//!
//! The unit of cost is one triple read in a scan.

use oxrdf::{NamedNode, Term};

use super::census::COUNTED;
use super::{Census, Condition, Kind, Node, Operator, Plan, Source};
use crate::algebra::{Step, Walk};

/// How many times larger than its count a class or a predicate is that was not counted to its end.
const UNCOUNTED: f64 = 4.0;
/// The size of one that was not counted at all.
const LARGE: f64 = UNCOUNTED * COUNTED as f64;
/// How much larger a predicate is if it is mostly about other nodes than the targets.
const FOREIGN: f64 = 10.0;
/// More than the rows of any scan.
const ALL_NODES: f64 = 1e12;
/// The values of one node for a step, and for `*` or `+`.
const FAN_OUT: f64 = 1.5;
const CLOSURE: f64 = 10.0;
/// The most cells that a list is expected to have. Below that, the lists that are walked are taken to be all there are.
const LIST: f64 = 1_000.0;
/// Reaching one cell by `rdf:rest*` and testing it. Jena follows a path with terms, and not with their numbers.
const CELL: f64 = 16.0;
/// The different types that any set of nodes has.
const CLASSES: f64 = 100.0;
/// The terms of a list that take as long to compare with as a triple takes to read.
const COMPARISONS: f64 = 16.0;
/// Parsing and planning one look-up, and one listed term.
const PLANNING: f64 = 60.0;
const PARSING: f64 = 4.0;
/// The share of rows that pass where few are expected to.
pub(super) const FEW: f64 = 0.01;

/// What a store's operations cost.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Costs {
    /// Finding the triples of one node in an index.
    pub(crate) lookup: f64,
    /// Testing one row against the set of an anti-join.
    pub(crate) anti_join: f64,
    /// Sending a query and getting the start of its answer.
    pub(crate) request: f64,
}

impl Default for Costs {
    fn default() -> Self {
        Self { lookup: 2.5, anti_join: 0.4, request: 5_000.0 }
    }
}

impl Census {
    fn step_size(&self, step: &Step) -> f64 {
        match self.triples.get(&step.predicate).copied() {
            Some(count) if count < self.bound() => count as f64,
            count if self.foreign.contains(&step.predicate) => self.size(count) * FOREIGN,
            count => self.size(count),
        }
    }

    /// All the triples of a predicate, by its count alone.
    pub(super) fn scan_size(&self, predicate: &NamedNode) -> f64 {
        self.size(self.triples.get(predicate).copied())
    }

    fn size(&self, count: Option<u64>) -> f64 {
        count.map_or(LARGE, |count| if count < self.bound() { count as f64 } else { UNCOUNTED * count as f64 })
    }

    /// All that is past counting is taken to be equally large.
    fn instances_of(&self, classes: &[Term]) -> f64 {
        let sizes = classes.iter().map(|class| self.size(self.instances.get(class).copied()));
        sizes.sum::<f64>().min(self.size(Some(self.bound())))
    }

    /// Until the graph is counted, it is taken to have only the predicates that are.
    pub(super) fn graph_size(&self) -> f64 {
        let counted = || self.triples.values().map(|count| self.size(Some(*count))).sum::<f64>();
        self.all_triples.map_or_else(counted, |count| self.size(Some(count)))
    }

    /// The pairs of a walk, from anywhere.
    pub(super) fn walk_size(&self, walk: &Walk) -> f64 {
        walk.steps().into_iter().map(|step| self.step_size(step)).sum()
    }

    /// The rows of a plan if all pass its filters.
    pub(crate) fn rows(&self, plan: &Plan) -> f64 {
        match plan.node() {
            Node::Source(source) => self.source_size(source),
            Node::Union(branches) => branches.iter().map(|branch| self.rows(branch)).sum(),
            _ if plan.as_ends().is_some_and(|(_, walk)| *walk == Walk::types()) => {
                plan.inputs().nth(1).map_or(CLASSES, |pairs| self.rows(pairs).min(CLASSES))
            }
            Node::Apply(input, Operator::Follow(_, walk)) if *walk == Walk::types().reversed() => {
                let classes = input.constants(0);
                if classes.is_empty() { LARGE } else { self.instances_of(&classes) }
            }
            Node::Apply(input, Operator::Follow(_, walk)) if walk.is_fixed() => {
                (self.rows(input) * FAN_OUT).min(self.walk_size(walk))
            }
            Node::Apply(input, Operator::Follow(_, walk)) if *walk == Walk::cells() => {
                let lists = self.rows(input);
                lists + self.walk_size(walk).min(lists * LIST)
            }
            Node::Apply(input, Operator::Follow(_, walk)) => self.rows(input) * CLOSURE.min(1.0 + self.walk_size(walk)),
            Node::Apply(input, Operator::Edges(..)) => self.rows(input) * CLOSURE,
            Node::Apply(input, Operator::Filter(0, condition)) if input.is_all_nodes() => {
                self.generation_cost(condition).unwrap_or(ALL_NODES)
            }
            Node::Apply(input, Operator::Fence) => self.rows(input) * FEW,
            Node::Apply(input, Operator::Share(branches)) => self.rows(input) * FAN_OUT * branches.len() as f64,
            Node::Apply(input, _) => self.rows(input),
        }
    }

    /// The same for people. Where a count was cut short or never made, no number is known.
    pub(crate) fn describe_rows(&self, plan: &Plan) -> String {
        match self.rows(plan).ceil() {
            rows if rows >= LARGE => "many rows".into(),
            1.0 => "1 row".into(),
            rows => format!("about {rows} rows"),
        }
    }

    /// A set that has at least the nodes of a scope, and takes all ends of a predicate where that is cheaper.
    pub(crate) fn widened(&self, scope: &Plan) -> Plan {
        let Some((starts, walk)) = scope.as_ends() else { return scope.clone() };
        let starts = self.widened(starts);
        let scans = walk.is_fixed() && self.walk_size(walk) < self.step_cost(&starts);
        if scans { Plan::all_nodes().ends(walk) } else { starts.ends(walk) }
    }

    fn source_size(&self, source: &Source) -> f64 {
        match source {
            Source::Values(terms) => terms.len() as f64,
            Source::AllNodes => ALL_NODES,
            Source::Input => 1.0,
            Source::Targets(target) => self.generation_cost(target).unwrap_or(ALL_NODES),
            Source::Selected(_) => LARGE,
            Source::Reaching(walk, class) if *walk == Walk::types() => self.instances_of(std::slice::from_ref(class)),
            Source::Reaching(walk, _) => self.walk_size(walk).min(LARGE),
            Source::Matching(_, step) | Source::MatchingLanguages(step) => self.step_size(step) * FEW,
        }
    }

    /// The cost of finding all nodes that satisfy a condition, from the data alone. There is none if
    /// a node can satisfy it without a triple to find it by.
    pub(super) fn generation_cost(&self, condition: &Condition) -> Option<f64> {
        match condition.kind() {
            Kind::Test(_) => condition.listed().map(|terms| terms.len() as f64),
            Kind::AtLeast(_, walk, then) if *walk == Walk::types() => {
                Some(then.listed().map_or(LARGE, |classes| self.instances_of(classes)))
            }
            Kind::AtLeast(_, walk, then) => (walk.is_scannable() || then.is_anchored()).then(|| self.walk_size(walk)),
            Kind::Exists(plan) => self.scan_cost(&plan.with_source(&Plan::all_nodes())),
            Kind::Selected(_) => Some(LARGE),
            Kind::Not(_) => None,
            Kind::And(parts) => parts.iter().filter_map(|part| self.generation_cost(part)).min_by(f64::total_cmp),
            Kind::Or(parts) => parts.iter().map(|part| self.generation_cost(part)).sum(),
        }
    }

    /// The cost of a plan over all nodes, if it starts with a scan and so finds nodes of the graph only.
    pub(super) fn scan_cost(&self, plan: &Plan) -> Option<f64> {
        match plan.node() {
            Node::Source(_) | Node::Apply(_, Operator::Solutions(..)) => None,
            Node::Union(branches) => branches.iter().map(|branch| self.scan_cost(branch)).sum(),
            Node::Apply(input, _) if !input.is_all_nodes() => self.scan_cost(input),
            Node::Apply(_, Operator::Follow(_, walk)) => walk.is_scannable().then(|| self.walk_size(walk)),
            Node::Apply(_, Operator::Filter(_, condition)) if condition.constants().is_empty() => {
                self.generation_cost(condition)
            }
            Node::Apply(_, Operator::Edges(..)) => Some(ALL_NODES),
            Node::Apply(..) => None,
        }
    }

    /// The cost of taking one step from each of some nodes.
    pub(super) fn step_cost(&self, nodes: &Plan) -> f64 {
        self.rows(nodes) * self.costs.lookup
    }

    /// The cost of following `*` or `+` from one node.
    pub(super) fn search_cost(&self) -> f64 {
        self.costs.lookup * CLOSURE
    }

    /// The cost of deciding a condition for one row by look-ups.
    pub(super) fn lookup_cost(&self, condition: &Condition) -> f64 {
        match condition.kind() {
            Kind::Test(_) => condition.listed().map_or(0.0, |terms| terms.len() as f64 / COMPARISONS),
            Kind::AtLeast(n, walk, then) if walk.is_fixed() => {
                self.costs.lookup * (*n as f64) * walk.steps().len() as f64 + self.lookup_cost(then)
            }
            Kind::AtLeast(_, _, then) => self.search_cost() + self.lookup_cost(then),
            Kind::Exists(_) | Kind::Selected(_) => self.costs.lookup,
            Kind::Not(inner) => self.lookup_cost(inner),
            Kind::And(parts) | Kind::Or(parts) => parts.iter().map(|part| self.lookup_cost(part)).sum(),
        }
    }

    /// The cost of filtering some rows by look-ups, with that of reading and planning the filter.
    pub(super) fn filter_cost(&self, rows: f64, condition: &Condition) -> f64 {
        let cost = |part: &Condition| match part.negated().listed() {
            Some(terms) => terms.len() as f64 * PARSING + rows * self.costs.anti_join.min(self.lookup_cost(part)),
            None => (rows + PLANNING) * self.lookup_cost(part),
        };
        condition.conjuncts().iter().map(cost).sum()
    }

    /// Roughly, the work that a store does for a plan that has been through all passes.
    pub(crate) fn cost(&self, plan: &Plan) -> f64 {
        match plan.node() {
            Node::Source(Source::AllNodes) => 0.0,
            Node::Source(Source::Matching(_, step) | Source::MatchingLanguages(step)) => self.step_size(step),
            Node::Source(Source::Values(terms)) => terms.len() as f64 * PARSING,
            Node::Source(source) => self.source_size(source),
            Node::Union(branches) => branches.iter().map(|branch| self.cost(branch)).sum(),
            Node::Apply(input, _) if input.is_all_nodes() => self.rows(plan),
            Node::Apply(input, operator) => self.cost(input) + self.operator_cost(self.rows(input), operator),
        }
    }

    /// The work of walking lists, which [`Self::cost`] leaves out.
    pub(crate) fn list_cost(&self, plan: &Plan) -> f64 {
        match plan.node() {
            Node::Source(_) => 0.0,
            Node::Union(branches) => branches.iter().map(|branch| self.list_cost(branch)).sum(),
            Node::Apply(input, Operator::AntiJoin(_, set)) => self.list_cost(input) + self.list_cost(set),
            Node::Apply(input, Operator::Follow(_, walk)) if *walk == Walk::cells() => {
                self.list_cost(input) + self.rows(plan) * CELL
            }
            Node::Apply(input, _) => self.list_cost(input),
        }
    }

    fn operator_cost(&self, rows: f64, operator: &Operator) -> f64 {
        match operator {
            Operator::Follow(..)
            | Operator::Edges(..)
            | Operator::Count(..)
            | Operator::Solutions(..)
            | Operator::Linked { .. }
            | Operator::FewerThan { .. }
            | Operator::Includes { .. }
            | Operator::InGraph(_) => (rows + PLANNING) * self.costs.lookup,
            Operator::Filter(_, condition) => self.filter_cost(rows, condition),
            Operator::AntiJoin(_, set) => self.cost(set) + rows * self.costs.anti_join,
            Operator::Share(branches) => rows * self.costs.lookup * branches.len() as f64,
            Operator::Language { .. }
            | Operator::Constant(_)
            | Operator::TripleTerm { .. }
            | Operator::OutOfOrder { .. }
            | Operator::Having(_) => rows,
            Operator::Fence | Operator::Project(_) | Operator::Triple { .. } => 0.0,
        }
    }
}
