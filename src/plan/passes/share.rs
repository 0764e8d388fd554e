//! Joins all triples that lie a few steps from one set to a single copy of that set.
//!
//! SPARQL cannot name a subquery, and finding the conforming nodes is the costly part of a fragment.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::decorrelate::decorrelate;
use super::step_triples::StepTriples;
use crate::algebra::Walk;
use crate::plan::{Census, Condition, Kind, Operator, Plan, Predicates};

/// The cost of entering one branch of a union for one row, which Jena does by copying the branch.
const BRANCHING: f64 = 3.0;

pub(super) fn share(plan: &Plan, census: &Census) -> Plan {
    let branches = plan.branches();
    let mut uses = Uses::default();
    for input in branches.iter().flat_map(Plan::inputs) {
        *uses.0.entry(input).or_default() += 1;
    }
    let mut costs = FxHashMap::default();
    let mut sets = IndexMap::<&Plan, Vec<(&Plan, Plan)>>::new();
    let mut alone = Vec::new();
    for branch in &branches {
        let is_cheaper = |(nodes, near): &(&Plan, Plan)| {
            let copy =
                *costs.entry((*nodes).clone()).or_insert_with(|| census.cost(&decorrelate(nodes, census, false)));
            let search = if near.inputs().any(searches) { census.search_cost() } else { 0.0 };
            copy > census.rows(nodes) * (BRANCHING + search)
        };
        match uses.split(branch).filter(|(nodes, _)| nodes.is_filtered()).filter(is_cheaper) {
            Some((nodes, near)) => sets.entry(nodes).or_default().push((branch, near)),
            None => alone.push(branch.clone()),
        }
    }
    let shared = sets.into_iter().map(|(nodes, branches)| match branches.as_slice() {
        [(only, _)] => (*only).clone(),
        _ => nodes.apply(Operator::Share(branches.into_iter().map(|(_, near)| near).collect())),
    });
    Plan::union(plan.width(), shared.chain(alone))
}

fn searches(plan: &Plan) -> bool {
    matches!(plan.applied(), Some((_, Operator::Follow(_, walk))) if !walk.is_fixed())
}

/// For each plan, the number of branches that take rows from it.
#[derive(Default)]
struct Uses<'a>(FxHashMap<&'a Plan, usize>);

impl Uses<'_> {
    /// A branch as a set of nodes, and the same triples as a plan that has those as its input.
    ///
    /// The plan's filters are look-ups and come last, so that it means the same for each node as for all.
    fn split<'a>(&self, branch: &'a Plan) -> Option<(&'a Plan, Plan)> {
        let triples = StepTriples::of(branch).filter(|triples| is_small(&triples.end));
        let (subjects, step) = match &triples {
            Some(triples) => (triples.nodes, Some(triples.step)),
            None => (as_edges(branch)?.0, None),
        };
        let (mut nodes, last) = self.unfiltered(subjects);
        let mut conditions = vec![last];
        let mut walks = Vec::new();
        while let Some((before, walk)) = nodes.as_ends()
            && step.is_none_or(|step| !step.inverse)
            && has_few_routes(&[&[walk], walks.as_slice()].concat())
            && self.is_widely_used(before, nodes)
        {
            let (unfiltered, condition) = self.unfiltered(before);
            nodes = unfiltered;
            conditions.insert(0, condition);
            walks.insert(0, walk);
        }
        let subject = walks.len();
        let way = walks.iter().fold(Plan::input(), |rows, walk| rows.follow(rows.last(), walk));
        let tested =
            |rows: Plan| conditions.into_iter().enumerate().fold(rows, |rows, (at, test)| rows.filter(at, test));
        let near = match triples {
            Some(StepTriples { step, end, .. }) => {
                let rows = way.follow(subject, &Walk::Step(step.clone())).filter(subject + 1, end);
                tested(rows).triples(subject, step, subject + 1)
            }
            None => tested(way.apply(Operator::Edges(subject, as_edges(branch)?.1.clone()))).edge_triples(subject),
        };
        Some((nodes, near))
    }

    /// The nodes without the small filters that keep them from being shared with others, and what those ask.
    fn unfiltered<'a>(&self, mut nodes: &'a Plan) -> (&'a Plan, Condition) {
        let mut conditions = Vec::new();
        while let Some((inner, Operator::Filter(0, condition))) = nodes.applied()
            && is_small(condition)
            && self.is_widely_used(inner, nodes)
        {
            conditions.insert(0, condition.clone());
            nodes = inner;
        }
        (nodes, Condition::and(conditions))
    }

    /// Whether more branches than those of the outer plan use a filtered set in the inner one.
    fn is_widely_used(&self, inner: &Plan, outer: &Plan) -> bool {
        inner.inputs().any(|set| set.is_filtered() && self.0[set] > self.0[outer])
    }
}

/// Whether the walks are one step at most, and then perhaps the way up to a node's classes. A longer
/// chain would visit a node once for each route.
fn has_few_routes(walks: &[&Walk]) -> bool {
    let is_upward = |walk: &&&Walk| Walk::instance_of().members().contains(walk);
    let steps = walks.len() - walks.iter().rev().take(2).take_while(is_upward).count();
    steps <= 1 && walks[..steps].iter().all(|walk| walk.is_fixed())
}

fn as_edges(plan: &Plan) -> Option<(&Plan, &Predicates)> {
    let (nodes, Operator::Edges(0, predicates)) = plan.applied()?.0.applied()? else { return None };
    (*plan == nodes.edges(0, predicates.clone()) && nodes.width() == 1).then_some((nodes, predicates))
}

fn is_small(condition: &Condition) -> bool {
    condition.is_lookup(false) && !fans_out(condition)
}

/// A node has few triples of its own, but any number can point at it.
fn fans_out(condition: &Condition) -> bool {
    match condition.kind() {
        Kind::Test(_) | Kind::Exists(_) | Kind::Selected(_) => false,
        Kind::AtLeast(_, walk, then) => {
            !then.is_always() && walk.steps().iter().any(|step| step.inverse) || fans_out(then)
        }
        Kind::Not(inner) => fans_out(inner),
        Kind::And(parts) | Kind::Or(parts) => parts.iter().any(fans_out),
    }
}
