//! When one condition implies another, and when one set of nodes lies within another. Both may say no where that is hard to tell.

use super::{Condition, Kind, Node, Operator, Plan, Source};
use crate::algebra::{NodeKinds, NodeTest, Walk};

/// Parts are compared in pairs, and so only up to this many.
pub(super) const COMPARED: usize = 32;

/// Whether every node that satisfies one condition satisfies the other.
pub(super) fn implies(strong: &Condition, weak: &Condition) -> bool {
    match (strong.kind(), weak.kind()) {
        _ if strong == weak || weak.is_always() => true,
        (Kind::Not(strong), Kind::Not(weak)) => implies(weak, strong),
        (Kind::AtLeast(more, walk, strong), Kind::AtLeast(fewer, same, weak)) => {
            more >= fewer && walk == same && implies(strong, weak)
        }
        (Kind::Test(NodeTest::In(terms)), Kind::Test(wider @ NodeTest::In(_))) => {
            terms.iter().all(|term| wider.passes(term.as_ref()).unwrap_or(false))
        }
        (Kind::Or(parts), _) if parts.len() <= COMPARED => parts.iter().all(|part| implies(part, weak)),
        (_, Kind::Or(parts)) if parts.len() <= COMPARED => parts.iter().any(|part| implies(strong, part)),
        (_, Kind::Test(NodeTest::Kind(allowed))) => kinds(strong).is_some_and(|own| own.is_within(*allowed)),
        (_, Kind::Not(other)) => kinds(strong).zip(kinds(other)).is_some_and(|(own, other)| own.excludes(other)),
        _ => false,
    }
}

/// The kinds of term that can satisfy a condition, if not all can.
fn kinds(condition: &Condition) -> Option<NodeKinds> {
    match condition.kind() {
        Kind::Test(test) => Some(test.kinds()),
        Kind::AtLeast(_, Walk::Step(step), _) if !step.inverse => Some(NodeKinds::SUBJECTS),
        Kind::AtLeast(..) | Kind::Exists(_) | Kind::Selected(_) | Kind::Not(_) | Kind::And(_) | Kind::Or(_) => None,
    }
}

/// Whether every node of one set is in the other.
pub(super) fn is_subset(small: &Plan, large: &Plan) -> bool {
    if let (Some((small, walk)), Some((large, same))) = (small.as_ends(), large.as_ends()) {
        return walk == same && is_subset(small, large);
    }
    match (small.node(), large.node()) {
        _ if small == large => true,
        (Node::Apply(unfiltered, Operator::Filter(..)), _) => is_subset(unfiltered, large),
        (Node::Source(Source::Values(few)), Node::Source(Source::Values(many))) => {
            implies(&Condition::one_of(few.clone()), &Condition::one_of(many.clone()))
        }
        (Node::Source(Source::Targets(strong)), Node::Source(Source::Targets(weak))) => implies(strong, weak),
        _ => false,
    }
}
