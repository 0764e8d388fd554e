//! The constraints on lists in the data, said with paths and counts.

use oxrdf::vocab::rdf;

use crate::algebra::{Aspect, Atom, Formula, ShapeId, Walk};

pub(super) fn with_member_shape(shape: ShapeId) -> Formula {
    list_with(Formula::All(Walk::sequence([cells(), first()]), Box::new(Formula::Shape(shape))))
}

/// A list has one cell more than it has members, as `rdf:nil` is one.
pub(super) fn with_min_length(least: u64) -> Formula {
    list_with(Formula::AtLeast(least + 1, cells(), Box::new(Formula::TRUE)))
}

pub(super) fn with_max_length(most: u64) -> Formula {
    list_with(Formula::AtMost(most + 1, cells(), Box::new(Formula::TRUE)))
}

pub(super) fn with_unique_members() -> Formula {
    list_with(Formula::Is(Atom::Unique(cells(), Aspect::Value(first()))))
}

fn list_with(demand: Formula) -> Formula {
    Formula::And(vec![is_list(), demand])
}

/// A chain that never forks and that reaches `rdf:nil` has no cycle.
pub(super) fn is_list() -> Formula {
    let nil = || Formula::one_of(vec![rdf::NIL.into()]);
    let counts = |n| {
        let exactly = move |step: Walk| {
            let top = || Box::new(Formula::TRUE);
            [Formula::AtLeast(n, step.clone(), top()), Formula::AtMost(n, step, top())]
        };
        [first(), rest()].into_iter().flat_map(exactly)
    };
    let cell = |kind: Formula, n| Formula::And([kind].into_iter().chain(counts(n)).collect());
    let is_well_formed = Formula::Or(vec![cell(nil(), 0), cell(nil().negated(), 1)]);
    Formula::And(vec![Formula::some(cells(), nil()), Formula::All(cells(), Box::new(is_well_formed))])
}

fn first() -> Walk {
    Walk::forward(rdf::FIRST.into())
}

fn rest() -> Walk {
    Walk::forward(rdf::REST.into())
}

/// `rdf:rest*`
fn cells() -> Walk {
    rest().repeated().optional()
}
