//! The forms that Jena needs, or runs much faster than the portable ones.

use oxrdf::Literal;
use spargebra::algebra::{Expression, GraphPattern as P};

use super::Variables;
use crate::algebra::build::{bind, exists, filter, optional, take, var};
use crate::algebra::tree::{columns, has, is_certain, parts};

/// Makes Jena look the right side of a join up for each row of the left. Otherwise it matches that side against
/// the whole graph, and Jena 5 then breaks off a query in which one such join is inside another that is empty.
///
/// Jena looks a join up only if no `MINUS` is on the left and no `BIND` ends the right. It always looks up
/// an `OPTIONAL`, and `L OPTIONAL { R }`, filtered to the rows where `R` matched, is the join of `L` and `R`.
///
/// Says whether the pattern has a `MINUS`.
pub(super) fn force_index_joins(pattern: &mut P, variables: &mut Variables) -> bool {
    let has_minus: Vec<bool> = parts(pattern).0.into_iter().map(|inner| force_index_joins(inner, variables)).collect();
    if let P::Join { left, right } = pattern
        && (has_minus[0] || matches!(**right, P::Extend { .. }))
        && !matches!(**right, P::Values { .. })
        && !has(right, |part| matches!(part, P::Project { .. } | P::Minus { .. }))
    {
        let left = take(left);
        let mut right = take(right);
        let known = columns(&left);
        let new =
            columns(&right).into_iter().find(|variable| !known.contains(variable) && is_certain(&right, variable));
        let matched = new.unwrap_or_else(|| {
            let marker = variables.fresh();
            right = bind(take(&mut right), &marker, Literal::from(true));
            marker
        });
        *pattern = filter(optional(left, right, None), Expression::Bound(matched));
    }
    matches!(pattern, P::Minus { .. }) || has_minus.contains(&true)
}

/// Jena does not look a branch of a union up if a filter in it names a variable from outside, or one of its
/// own look-ups. It does if the test is bound to a variable first.
pub(super) fn filter_by_binding(pattern: P) -> P {
    let P::Filter { expr, inner } = pattern else { return pattern };
    let holds = var("holds");
    filter(bind(*inner, &holds, expr), holds.into())
}

/// Whether a pattern has `n` solutions for the row outside. Jena gives that row to a `SELECT *`, and stops at the `n`th.
pub(super) fn has_at_least(n: u64, pattern: P) -> Expression {
    // Jena reads an offset as a signed number, and no store has so many triples.
    let skipped = usize::try_from(n - 1).unwrap_or(usize::MAX).min(isize::MAX.unsigned_abs());
    exists(P::Slice { inner: Box::new(pattern), start: skipped, length: None })
}
