//! Keeps a user's query from counting a triple twice.
//!
//! A store may match a triple once for each graph that has it, or for each way to infer it. Where the
//! solutions of a pattern all differ on a graph, `DISTINCT` over all its variables takes away just those copies.

use oxrdf::Variable;
use spargebra::algebra::{AggregateExpression, AggregateFunction, GraphPattern as P, PropertyPathExpression};

use crate::algebra::build::{distinct, take};
use crate::algebra::tree::{columns, each_pattern, has_select, is_certain, is_random, parts, parts_of};

/// Makes each solution come as often as it should wherever that is counted: by an aggregate, by a
/// `LIMIT`, or by the caller if it `counts_solutions`. Says whether that could be done everywhere.
pub(super) fn remove_copies(pattern: &mut P, pre_bound: &[Variable], counts_solutions: bool) -> bool {
    if is_random(pattern) {
        return false;
    }
    let mut is_exact = true;
    each_pattern(pattern, |part| {
        if let P::Group { inner, aggregates, .. } = part
            && aggregates.iter().any(|(_, aggregate)| counts_copies(aggregate))
        {
            is_exact &= deduplicate(inner, pre_bound);
        }
        if let P::Slice { inner, .. } = part {
            is_exact &= deduplicate(inner, pre_bound);
        }
    });
    is_exact && (!counts_solutions || deduplicate(pattern, pre_bound))
}

/// Whether it matters how often the solutions of some join with a sub-select come.
pub(super) fn counts_joined_selects(pattern: &P, is_counted: bool) -> bool {
    if let P::Join { left, right } | P::LeftJoin { left, right, .. } = pattern
        && is_counted
        && has_select(left)
        && has_select(right)
    {
        return true;
    }
    let is_counted = if let P::Group { aggregates, .. } = pattern {
        aggregates.iter().any(|(_, aggregate)| counts_copies(aggregate))
    } else {
        is_counted && !matches!(pattern, P::Distinct { .. })
    };
    parts_of(pattern).0.into_iter().any(|inner| counts_joined_selects(inner, is_counted))
}

fn counts_copies(aggregate: &AggregateExpression) -> bool {
    use AggregateFunction::{Max, Min, Sample};
    match aggregate {
        AggregateExpression::CountSolutions { distinct } => !distinct,
        AggregateExpression::FunctionCall { name, distinct, .. } => !distinct && !matches!(name, Min | Max | Sample),
    }
}

fn deduplicate(pattern: &mut P, pre_bound: &[Variable]) -> bool {
    if !has_copies(pattern) {
        return true;
    }
    if is_set(pattern, pre_bound) {
        let variables = columns(pattern);
        *pattern = distinct(&variables, take(pattern));
        return true;
    }
    // A store could not look up one side of a join for each row of the other, if that were a sub-select.
    let is_join = matches!(pattern, P::Join { .. } | P::LeftJoin { .. } | P::Minus { .. } | P::Lateral { .. });
    let is_leaf = matches!(pattern, P::Path { .. } | P::Graph { .. });
    !is_join && !is_leaf && parts(pattern).0.into_iter().all(|inner| deduplicate(inner, pre_bound))
}

/// Whether a triple that is matched twice can give a solution twice.
fn has_copies(pattern: &P) -> bool {
    if let P::Bgp { patterns } = pattern {
        return !patterns.is_empty();
    }
    matches!(pattern, P::Path { .. })
        || !matches!(pattern, P::Distinct { .. } | P::Group { .. }) && parts_of(pattern).0.into_iter().any(has_copies)
}

/// Whether no solution comes twice on any graph. It may say no where that is hard to tell.
fn is_set(pattern: &P, pre_bound: &[Variable]) -> bool {
    match pattern {
        P::Bgp { .. } | P::Distinct { .. } | P::Group { .. } => true,
        P::Path { path, .. } => has_one_route(path),
        P::Filter { inner, .. } | P::Extend { inner, .. } | P::Minus { left: inner, .. } | P::Graph { inner, .. } => {
            is_set(inner, pre_bound)
        }
        // A call of a function adds at most one solution to each row.
        P::Lateral { left, right } => {
            matches!(**right, P::LeftJoin { expression: None, .. }) && is_set(left, pre_bound)
        }
        P::Join { left, right } | P::LeftJoin { left, right, .. } => {
            // Otherwise a solution with the variable and one without it can join to the same.
            let is_settled = |variable: &Variable| {
                pre_bound.contains(variable) || is_certain(left, variable) && is_certain(right, variable)
            };
            let mut shared = columns(left);
            shared.retain(|variable| columns(right).contains(variable));
            is_set(left, pre_bound) && is_set(right, pre_bound) && shared.iter().all(is_settled)
        }
        P::Project { inner, variables } => {
            let mut rows = &**inner;
            while let P::Extend { inner, .. } | P::Filter { inner, .. } = rows {
                rows = inner;
            }
            matches!(rows, P::Group { variables: keys, .. } if keys.iter().all(|key| variables.contains(key)))
        }
        P::Union { .. }
        | P::Values { .. }
        | P::OrderBy { .. }
        | P::Slice { .. }
        | P::Reduced { .. }
        | P::Service { .. } => false,
    }
}

/// SPARQL gives the ends of `*`, `+` and `?` once, and those of other paths once for each route.
fn has_one_route(path: &PropertyPathExpression) -> bool {
    use PropertyPathExpression as E;
    match path {
        E::NamedNode(_) | E::ZeroOrMore(_) | E::OneOrMore(_) | E::ZeroOrOne(_) => true,
        E::Reverse(inner) => has_one_route(inner),
        E::Sequence(..) | E::Alternative(..) | E::NegatedPropertySet(_) => false,
    }
}
