//! Drops the tests that others imply, and decides those that contradict each other or are about listed nodes.
//!
//! Shapes often say one thing twice, as `sh:nodeKind sh:Literal` does beside an `sh:datatype`.

use oxrdf::Term;

use crate::algebra::NodeTest;
use crate::plan::implication::{COMPARED, implies};
use crate::plan::rewrite::{Rule, rewrite};
use crate::plan::{Condition, Kind, Node, Operator, Plan, Source};

pub(super) fn simplify(plan: &Plan) -> Plan {
    rewrite(plan, &mut Simplification)
}

struct Simplification;

impl Rule for Simplification {
    fn plan(&mut self, plan: Plan) -> Plan {
        let Some((input, Operator::Filter(0, condition))) = plan.applied() else { return plan };
        match input.node() {
            Node::Source(Source::Values(nodes)) => at_listed(nodes, condition),
            Node::Source(Source::Targets(target)) => {
                let open = condition.conjuncts().into_iter().filter(|part| !implies(target, part));
                let is_contradicted = condition.conjuncts().iter().any(|part| implies(target, &part.negated()));
                if is_contradicted { Plan::empty(1) } else { input.filter(0, Condition::and(open)) }
            }
            Node::Source(_) | Node::Apply(..) | Node::Union(_) => plan,
        }
    }

    fn condition(&mut self, condition: Condition) -> Condition {
        match condition.kind() {
            Kind::And(parts) if parts.len() <= COMPARED => conjunction(parts),
            Kind::Or(parts) if parts.len() <= COMPARED => {
                conjunction(&Vec::from_iter(parts.iter().map(Condition::negated))).negated()
            }
            Kind::Test(_) | Kind::AtLeast(..) | Kind::Exists(_) | Kind::Selected(_) => condition,
            Kind::Not(_) | Kind::And(_) | Kind::Or(_) => condition,
        }
    }
}

fn conjunction(parts: &[Condition]) -> Condition {
    let mut kept = Vec::<Condition>::new();
    for part in parts {
        let negation = part.negated();
        if kept.iter().any(|other| implies(other, &negation)) {
            return Condition::never();
        }
        if !kept.iter().any(|other| implies(other, part)) {
            kept.retain(|other| !implies(part, other));
            kept.push(part.clone());
        }
    }
    Condition::and(kept)
}

/// Those of the nodes that satisfy the condition. Its lists of terms are decided here, and the rest stays a filter.
fn at_listed(nodes: &[Term], condition: &Condition) -> Plan {
    let mut nodes = nodes.to_vec();
    let mut open = Vec::new();
    for part in condition.conjuncts() {
        let (test, holds) = if let Kind::Not(inner) = part.kind() { (inner, false) } else { (&part, true) };
        if let Kind::Test(test @ NodeTest::In(_)) = test.kind() {
            nodes.retain(|node| test.passes(node.as_ref()).ok() == Some(holds));
        } else {
            open.push(part);
        }
    }
    Plan::values(nodes).filter(0, Condition::and(open))
}
