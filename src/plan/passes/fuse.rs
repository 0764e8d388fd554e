//! Reads once what several parts of a plan would each read.

use indexmap::IndexMap;
use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashSet;

use super::step_triples::StepTriples;
use crate::algebra::{Step, Walk};
use crate::plan::rewrite::{Rule, rewrite};
use crate::plan::{Condition, Kind, Plan, Predicates};

/// From this many predicates on, it is cheaper to read all triples of a subject than to look each predicate up.
const STAR: usize = 4;

/// In a union of triples, takes each step once from each set, and many steps from one set together.
pub(super) fn fuse_steps(plan: &Plan) -> Plan {
    let branches = plan.branches();
    let mut steps = IndexMap::<(&Plan, &Step), Vec<Condition>>::new();
    let mut others = Vec::new();
    for branch in &branches {
        match StepTriples::of(branch) {
            Some(StepTriples { nodes, step, end }) => steps.entry((nodes, step)).or_default().push(end),
            None => others.push(branch.clone()),
        }
    }
    steps.values_mut().for_each(|ends| *ends = fuse_ends(std::mem::take(ends)));
    let mut stars = IndexMap::<&Plan, Vec<NamedNode>>::new();
    let is_in_star = |step: &Step, ends: &[Condition]| !step.inverse && ends[0].is_always();
    for ((nodes, step), _) in steps.iter().filter(|((_, step), ends)| is_in_star(step, ends)) {
        stars.entry(nodes).or_default().push(step.predicate.clone());
    }
    stars.retain(|nodes, predicates| predicates.len() >= STAR && !nodes.is_all_nodes());
    steps.retain(|(nodes, step), ends| !(stars.contains_key(nodes) && is_in_star(step, ends)));

    let mut fused = Vec::from_iter(stars.into_iter().map(|(nodes, star)| nodes.edges(0, Predicates::Only(star))));
    for ((nodes, step), ends) in steps {
        for end in ends {
            fused.push(StepTriples { nodes, step, end }.pairs(nodes).triples(0, step, 1));
        }
    }
    Plan::union(plan.width(), fused.into_iter().chain(others))
}

/// Conditions that between them hold for the same nodes, with those that a look-up decides as one.
fn fuse_ends(ends: Vec<Condition>) -> Vec<Condition> {
    let (lookups, others): (Vec<_>, Vec<_>) = ends.into_iter().partition(|end| end.is_lookup(false));
    let lookup = any_of(lookups);
    if lookup.is_always() { vec![lookup] } else { [vec![lookup], others].concat() }
}

/// Looks at the values of a walk once for all that is asked of each.
pub(super) fn fuse_conditions(plan: &Plan) -> Plan {
    rewrite(plan, &mut Fusion)
}

struct Fusion;

impl Rule for Fusion {
    fn condition(&mut self, condition: Condition) -> Condition {
        match condition.kind() {
            Kind::Or(parts) => any_of(parts.clone()),
            Kind::And(parts) => any_of(parts.iter().map(Condition::negated).collect()).negated(),
            Kind::Test(_) | Kind::AtLeast(..) | Kind::Exists(_) | Kind::Selected(_) | Kind::Not(_) => condition,
        }
    }
}

/// Their disjunction, in which lists are one list, and a walk is taken once to find a value that passes any test.
fn any_of(conditions: Vec<Condition>) -> Condition {
    let mut terms = Vec::new();
    // The terms that all of the negated lists have, if there is any such list.
    let mut excluded = None::<Vec<Term>>;
    let mut tests = IndexMap::<Walk, Vec<Condition>>::new();
    let mut others = Vec::new();
    for condition in conditions {
        if let Some(listed) = condition.listed() {
            terms.extend_from_slice(listed);
        } else if let Kind::Not(inner) = condition.kind()
            && let Some(listed) = inner.listed()
        {
            let listed = FxHashSet::from_iter(listed);
            excluded.get_or_insert_with(|| inner.constants()).retain(|term| listed.contains(term));
        } else if let Kind::AtLeast(1, walk, then) = condition.kind()
            && then.is_test()
        {
            tests.entry(walk.clone()).or_default().push(then.clone());
        } else {
            others.push(condition);
        }
    }
    let walks = tests.into_iter().map(|(walk, tests)| Condition::some(&walk, any_of(tests)));
    let unlisted = excluded.map(|terms| Condition::one_of(terms).negated());
    Condition::or([Condition::one_of(terms)].into_iter().chain(unlisted).chain(walks).chain(others))
}
