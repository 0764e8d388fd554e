//! Walks as patterns.

use oxrdf::{Term, Variable};
use spargebra::algebra::GraphPattern;
use spargebra::term::TermPattern;

use super::{Compiled, Lowering};
use crate::algebra::build::{bind, distinct, empty_group, join, property_path, triple, union, values};
use crate::algebra::{Step, Walk};

impl Lowering<'_> {
    /// The pairs of the walk, for starts that are in the graph or among `constants`.
    ///
    /// In SPARQL `?x p* ?y` matches only nodes of the graph, and in SHACL any node reaches itself.
    pub(super) fn link(&mut self, x: &Variable, walk: &Walk, y: &Variable, constants: &[Term]) -> Compiled {
        let pairs = self.path(x.clone().into(), walk, y.clone().into())?;
        Ok(if walk.is_nullable() && !constants.is_empty() { union([pairs, values([x, y], constants)]) } else { pairs })
    }

    /// The walk as triple patterns, in the order to match them. Only `*`, `+` and `?` are left to
    /// property paths, where stores have most of their faults.
    pub(super) fn path(&mut self, from: TermPattern, walk: &Walk, to: TermPattern) -> Compiled {
        self.spend(1)?;
        Ok(match walk {
            Walk::Step(step) => crossing(&from, step, &to),
            Walk::Sequence(members) => {
                let mut pattern = empty_group();
                let mut at = from;
                for (index, member) in members.iter().enumerate() {
                    let next = if index + 1 == members.len() { to.clone() } else { self.fresh().into() };
                    pattern = join(pattern, self.path(at, member, next.clone())?);
                    at = next;
                }
                pattern
            }
            Walk::Alternative(members) => union(
                members
                    .iter()
                    .map(|member| self.path(from.clone(), member, to.clone()))
                    .collect::<Compiled<Vec<_>>>()?,
            ),
            Walk::Repeated(_) | Walk::Optional(_) if walk.steps().iter().all(|step| step.inverse) => {
                self.path(to, &walk.reversed(), from)?
            }
            Walk::Repeated(_) | Walk::Optional(_) => {
                self.spend(walk.steps().len())?;
                GraphPattern::Path { subject: from, path: property_path(&walk.path()), object: to }
            }
        })
    }

    /// Extends `rows` with each value `y` of `x`. Of the variables of `rows`, only `carried` are sure
    /// to be kept: the rows are made distinct along a long sequence, so that routes do not multiply.
    pub(super) fn follow(
        &mut self,
        mut rows: GraphPattern,
        carried: &[Variable],
        (x, walk, y): (&Variable, &Walk, &Variable),
        mut constants: &[Term],
    ) -> Compiled {
        if walk.is_identity() {
            return Ok(bind(rows, y, x.clone()));
        }
        let mut at = x.clone();
        for (index, member) in walk.members().iter().enumerate() {
            if index >= 2 {
                rows = distinct(carried.iter().chain([&at]), rows);
            }
            let next = if index + 1 == walk.members().len() { y.clone() } else { self.fresh() };
            rows = join(rows, self.link(&at, member, &next, constants)?);
            at = next;
            if !member.is_nullable() {
                constants = &[];
            }
        }
        Ok(rows)
    }
}

/// The triple pattern of a step.
pub(super) fn crossing<T: Clone + Into<TermPattern>>(near: &T, step: &Step, far: &T) -> GraphPattern {
    let (subject, object) = step.oriented(near.clone(), far.clone());
    triple(subject, step.predicate.clone(), object)
}
