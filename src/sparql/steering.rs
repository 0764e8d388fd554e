//! Makes stores look the right side of a join up for each row of the left.
//!
//! Jena does that for a join only if no `MINUS` is on the left and no `BIND` ends the right.
//! Otherwise it matches the right side against the whole graph, and Jena 5 then breaks off a query
//! in which one such join is inside another that is empty. It always looks up an `OPTIONAL`, and
//! `L OPTIONAL { R }`, filtered to the rows where `R` matched, is the join of `L` and `R`.

use spargebra::algebra::{Expression, GraphPattern as P};

use super::Compiler;
use super::build::{bind, filter, optional, unit};
use crate::algebra::tree::{columns, has, is_certain, parts};

impl Compiler<'_> {
    /// Says whether the pattern has a `MINUS`.
    pub(super) fn steer(&mut self, pattern: &mut P) -> bool {
        let inside: Vec<bool> = parts(pattern).0.into_iter().map(|inner| self.steer(inner)).collect();
        if let P::Join { left, right } = pattern
            && (inside[0] || matches!(**right, P::Extend { .. }))
            && !matches!(**right, P::Values { .. })
            && !has(right, |part| matches!(part, P::Project { .. } | P::Minus { .. }))
        {
            let (left, mut right) = (std::mem::replace(&mut **left, unit()), std::mem::replace(&mut **right, unit()));
            let known = columns(&left);
            let new =
                columns(&right).into_iter().find(|variable| !known.contains(variable) && is_certain(&right, variable));
            let matched = new.unwrap_or_else(|| {
                let marker = self.fresh();
                right = bind(std::mem::replace(&mut right, unit()), &marker, oxrdf::Literal::from(true));
                marker
            });
            *pattern = filter(optional(left, right, None), Expression::Bound(matched));
        }
        matches!(pattern, P::Minus { .. }) || inside.contains(&true)
    }
}
