//! Chooses where a plan starts: at its nodes, or at the predicate that is read at them.
//!
//! A scan is cheaper for each row than a look-up. It loses when most of a predicate's triples are about
//! other nodes, and by any factor.

use super::step_triples::StepTriples;
use crate::algebra::Walk;
use crate::plan::implication::implies;
use crate::plan::{Census, Condition, Node, Operator, Plan, Source};

pub(super) fn choose_start_side(plan: &Plan, census: &Census, expects_few: bool) -> Plan {
    match plan.node() {
        Node::Source(_) | Node::Apply(_, Operator::Share(_)) => plan.clone(),
        Node::Apply(_, Operator::Triple { .. }) => match StepTriples::of(plan) {
            Some(triples) => scan_triples(&triples, census).unwrap_or_else(|| scan_steps(plan, census)),
            None => scan_steps(plan, census),
        },
        Node::Union(_) | Node::Apply(_, Operator::Count(..)) => {
            plan.map(|input| choose_start_side(input, census, expects_few))
        }
        Node::Apply(..) => scan_then_test_targets(plan, census, expects_few).unwrap_or_else(|| plan.clone()),
    }
}

/// Finds the rows among all nodes, and asks last whether each starts at a target.
fn scan_then_test_targets(plan: &Plan, census: &Census, expects_few: bool) -> Option<Plan> {
    let targets = plan.inputs().last()?;
    let Node::Source(Source::Targets(target)) = targets.node() else { return None };
    if plan.scope(0) != *targets || !target.is_lookup(false) {
        return None;
    }
    let anywhere = plan.with_source(&Plan::all_nodes());
    let scan = census.scan_cost(&anywhere)?;
    let first_walk = plan.inputs().find_map(|plan| plan.as_pairs().filter(|(nodes, _)| *nodes == targets));
    if first_walk.is_some_and(|(_, walk)| target.follows_from(walk)) {
        return Some(anywhere);
    }
    let tests = if expects_few { 0.0 } else { scan * census.lookup_cost(target) };
    (scan + tests < census.step_cost(targets)).then(|| anywhere.apply(Operator::Fence).filter(0, target.clone()))
}

/// Finds the triples of a step among all nodes, and then asks whether each starts at one of the set.
fn scan_triples(triples: &StepTriples<'_>, census: &Census) -> Option<Plan> {
    let is_member = test_after_scan(triples.nodes, &Walk::Step(triples.step.clone()), &triples.end, census)?;
    Some(triples.pairs(&Plan::all_nodes()).filter(0, is_member).triples(0, triples.step, 1))
}

/// The same for the last step on the way to a plan's nodes for which that is cheaper.
fn scan_steps(plan: &Plan, census: &Census) -> Plan {
    if let Some((nodes, walk)) = plan.as_ends()
        && !nodes.starts_at_all_nodes()
        && let Some(is_member) = test_after_scan(nodes, walk, &Condition::always(), census)
    {
        return Plan::all_nodes().follow(0, walk).filter(0, is_member).project([1]);
    }
    plan.map(|input| scan_steps(input, census))
}

/// What is left to ask of the start of each walk that ends in a condition, if those are better found by a scan.
fn test_after_scan(nodes: &Plan, walk: &Walk, end: &Condition, census: &Census) -> Option<Condition> {
    let is_member = nodes.as_condition().filter(|_| walk.is_fixed())?;
    let is_found = Condition::some(walk, end.clone());
    let is_member = Condition::and(is_member.conjuncts().into_iter().filter(|part| !implies(&is_found, part)));
    if is_member.is_always() || nodes.starts_at_all_nodes() && !nodes.is_filtered() {
        return Some(is_member);
    }
    let rows = census.generation_cost(&is_found)?;
    let lookups = census.step_cost(nodes) * walk.steps().len() as f64 + census.rows(nodes);
    (is_member.is_lookup(false) && rows + census.filter_cost(rows, &is_member) < lookups).then_some(is_member)
}
