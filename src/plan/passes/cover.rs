//! Takes out of the fragments of several shapes the branches whose triples another branch gives too.
//!
//! Shapes for one class and for its superclasses ask for many of the same triples. The answer is the union
//! of all the fragments, wherever each is evaluated, so it does not matter whose branch is left.

use rustc_hash::{FxHashMap, FxHashSet};

use super::step_triples::StepTriples;
use crate::algebra::{Step, Walk};
use crate::plan::implication::{implies, is_subset};
use crate::plan::{Condition, Plan, Statement};

/// Branches are compared in pairs, and so only with this many of the same step.
const COMPARED: usize = 200;

pub(crate) fn drop_covered(statements: &mut [&mut Statement]) {
    let branches = Vec::from_iter(statements.iter().map(|statement| statement.rows.branches()));
    let mut kept = FxHashMap::<&Step, Vec<(&Plan, StepTriples<'_>)>>::default();
    let mut covered = FxHashSet::default();
    let mut seen = FxHashSet::default();
    for branch in branches.iter().flatten().filter(|branch| seen.insert(*branch)) {
        let Some(triples) = StepTriples::of(branch) else { continue };
        let others = kept.entry(triples.step).or_default();
        if others.iter().any(|(_, other)| covers(other, &triples)) {
            covered.insert(branch);
        } else if others.len() < COMPARED {
            covered.extend(others.extract_if(.., |(_, other)| covers(&triples, other)).map(|(other, _)| other));
            others.push((branch, triples));
        }
    }
    for (statement, branches) in statements.iter_mut().zip(&branches) {
        // The first statement that has a branch keeps it.
        let own = Vec::from_iter(branches.iter().filter(|branch| covered.insert(*branch)).cloned());
        statement.rows = Plan::union(statement.rows.width(), own);
    }
}

fn covers(large: &StepTriples<'_>, small: &StepTriples<'_>) -> bool {
    // A triple can show by itself that its start is in the set, as one of `rdf:type` does for a class.
    let is_member =
        |member: Condition| implies(&Condition::some(&Walk::Step(small.step.clone()), small.end.clone()), &member);
    implies(&small.end, &large.end)
        && (is_subset(small.nodes, large.nodes) || large.nodes.as_condition().is_some_and(is_member))
}
