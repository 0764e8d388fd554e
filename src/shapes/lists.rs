//! The constraints on lists in the data, said with paths and counts.

use oxrdf::vocab::rdf;

use crate::algebra::{Aspect, Atom, Formula, ShapeId, Walk};

pub(super) fn with_member_shape(shape: ShapeId) -> Formula {
    list_with(Formula::All(Walk::sequence([Walk::cells(), first()]), Box::new(Formula::Shape(shape))))
}

/// A list has one cell more than it has members, as `rdf:nil` is one.
pub(super) fn with_min_length(least: u64) -> Formula {
    list_with(Formula::AtLeast(least + 1, Walk::cells(), Box::new(Formula::TRUE)))
}

pub(super) fn with_max_length(most: u64) -> Formula {
    list_with(Formula::AtMost(most + 1, Walk::cells(), Box::new(Formula::TRUE)))
}

pub(super) fn with_unique_members() -> Formula {
    list_with(Formula::Is(Atom::Unique(Walk::cells(), Aspect::Value(first()))))
}

fn list_with(demand: Formula) -> Formula {
    Formula::And(vec![is_list(), demand])
}

/// A chain that never forks and that reaches `rdf:nil` has no cycle, and no other cell that lacks `rdf:rest`.
pub(super) fn is_list() -> Formula {
    let nil = || Formula::one_of(vec![rdf::NIL.into()]);
    let at_most = |n| [first(), rest()].map(|step| Formula::AtMost(n, step, Box::new(Formula::TRUE)));
    let has_member = [nil().negated(), Formula::some(first(), Formula::TRUE)];
    let is_well_formed = Formula::Or(vec![
        Formula::And([nil()].into_iter().chain(at_most(0)).collect()),
        Formula::And(has_member.into_iter().chain(at_most(1)).collect()),
    ]);
    Formula::And(vec![Formula::some(Walk::cells(), nil()), Formula::All(Walk::cells(), Box::new(is_well_formed))])
}

fn first() -> Walk {
    Walk::forward(rdf::FIRST.into())
}

fn rest() -> Walk {
    Walk::forward(rdf::REST.into())
}
