//! The values that refute an atom: a result in validation, and evidence in a neighborhood.

use oxrdf::NamedNode;

use super::{Operator, Plan, Predicates};
use crate::algebra::{Relation, Walk};

/// One way to refute a property pair.
pub(super) struct Clash {
    pub(super) rows: Plan,
    /// The column of the walk's value that takes part, if one does.
    pub(super) on_walk: Option<usize>,
    /// The column of the predicate's value that takes part, if one does.
    pub(super) on_predicate: Option<usize>,
}

/// The rows with each value of a walk, and the column of that value. A node shape's value is its focus node.
pub(super) fn values_of(rows: &Plan, focus: usize, walk: &Walk) -> (Plan, usize) {
    if walk.is_identity() { (rows.clone(), focus) } else { (rows.follow(focus, walk), rows.width()) }
}

/// The rows with the values that keep the walk and the predicate from standing in the relation.
pub(super) fn clashes(rows: &Plan, focus: usize, relation: Relation, walk: &Walk, predicate: &NamedNode) -> Vec<Clash> {
    let step = Walk::forward(predicate.clone());
    let (values, value) = values_of(rows, focus, walk);
    let linked = |rows: &Plan, walk: &Walk, to: usize, holds: bool| {
        rows.apply(Operator::Linked { from: focus, walk: walk.clone(), to, holds })
    };
    let object = rows.width();
    match relation {
        Relation::Disjoint => {
            vec![Clash { rows: linked(&values, &step, value, true), on_walk: Some(value), on_predicate: Some(value) }]
        }
        Relation::Equals => vec![
            Clash { rows: linked(&values, &step, value, false), on_walk: Some(value), on_predicate: None },
            Clash {
                rows: linked(&rows.follow(focus, &step), walk, object, false),
                on_walk: None,
                on_predicate: Some(object),
            },
        ],
        Relation::LessThan | Relation::LessThanOrEquals => {
            let right = values.width();
            let test = Operator::OutOfOrder { left: value, right, or_equal: relation == Relation::LessThanOrEquals };
            vec![Clash {
                rows: values.follow(focus, &step).apply(test),
                on_walk: Some(value),
                on_predicate: Some(right),
            }]
        }
    }
}

/// The rows with each language that two values of the walk share.
pub(super) fn shared_languages(rows: &Plan, focus: usize, walk: &Walk) -> Plan {
    let value = rows.width();
    let tagged = rows.follow(focus, walk).apply(Operator::Language(value));
    tagged.project((0..value).chain([value + 1, value])).apply(Operator::Having(2))
}

/// The rows with the predicate and the object of each triple that a closed shape does not allow.
pub(super) fn outside(rows: &Plan, subject: usize, allowed: &[NamedNode]) -> Plan {
    rows.apply(Operator::Edges(subject, Predicates::Except(allowed.to_vec())))
}
