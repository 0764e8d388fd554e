//! Takes `DISTINCT` away where nothing can tell, because it costs a store more than a scan does.

use spargebra::algebra::{Expression, Function, GraphPattern as P};

use super::build::unit;
use crate::algebra::tree::{each_expression, has, operands, parts};

/// `repeats` says that a row of the pattern may come twice. That is so under a `DISTINCT` and on the
/// right of a `MINUS`, down to the first join, whose work the copies would multiply.
#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
pub(super) fn loosen(pattern: &mut P, repeats: bool) {
    match pattern {
        P::Distinct { inner } => {
            loosen(inner, true);
            if repeats {
                *pattern = std::mem::replace(&mut **inner, unit());
            }
        }
        P::Group { inner, aggregates, .. } => loosen(inner, aggregates.is_empty()),
        P::Minus { left, right } => {
            loosen(left, repeats);
            loosen(right, true);
        }
        _ => {
            let passes = matches!(pattern, P::Project { .. } | P::Union { .. } | P::Filter { .. } | P::Extend { .. });
            let (inside, expressions) = parts(pattern);
            let repeats = repeats && passes && !expressions.into_iter().any(minds_copies);
            inside.into_iter().for_each(|inner| loosen(inner, repeats));
        }
    }
}

/// Whether the expression searches along a path, or may give each copy of a row another value.
#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
fn minds_copies(expression: &mut Expression) -> bool {
    match expression {
        Expression::Exists(pattern) => {
            let mut minds = has(pattern, |part| matches!(part, P::Path { .. }));
            each_expression(pattern, |inner| minds |= is_random(inner));
            minds
        }
        _ => is_random(expression) || operands(expression).into_iter().any(minds_copies),
    }
}

pub(super) fn is_random(expression: &Expression) -> bool {
    use Function::{BNode, Rand, StrUuid, Uuid};
    matches!(expression, Expression::FunctionCall(BNode | Rand | StrUuid | Uuid, _))
}
