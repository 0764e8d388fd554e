//! The commonest branch of a fragment, taken apart.

use crate::algebra::{Step, Walk};
use crate::plan::{Condition, Operator, Plan, Predicate};

/// Some of the triples of a step at a set of nodes.
pub(super) struct StepTriples<'a> {
    pub(super) nodes: &'a Plan,
    pub(super) step: &'a Step,
    /// What the far end of each satisfies.
    pub(super) end: Condition,
}

impl<'a> StepTriples<'a> {
    pub(super) fn of(plan: &'a Plan) -> Option<Self> {
        let (rows, Operator::Triple { subject, predicate: Predicate::Constant(predicate), object }) = plan.applied()?
        else {
            return None;
        };
        let (pairs, end) = rows.unfiltered(1);
        let (nodes, Walk::Step(step)) = pairs.as_pairs()? else { return None };
        let is_of_step = step.predicate == *predicate && step.oriented(0, 1) == (*subject, *object);
        is_of_step.then_some(Self { nodes, step, end })
    }

    pub(super) fn pairs(&self, nodes: &Plan) -> Plan {
        nodes.follow(0, &Walk::Step(self.step.clone())).filter(1, self.end.clone())
    }
}
