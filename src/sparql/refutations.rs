//! The values that refute an atom: a result in validation, and evidence in a neighborhood.

use oxrdf::{NamedNode, Variable};
use spargebra::algebra::{Expression, GraphPattern};

use super::build::{binary, bind, exists, filter, is_unit, join, not, triple, union, unit};
use super::counts::at_least;
use super::node_tests::{is_listed, is_tagged, language_of};
use super::nodes::Scope;
use super::{Compiled, Compiler, Feature};
use crate::algebra::{Atom, Relation, Walk};

/// One way to refute a property pair at `x`.
pub(super) struct Refutation {
    pub(super) rows: GraphPattern,
    /// The value of the walk that takes part, if one does.
    pub(super) on_walk: Option<Variable>,
    /// The value of the predicate that takes part, if one does.
    pub(super) on_predicate: Option<Variable>,
}

impl Compiler<'_> {
    /// Generates the nodes at which the atom does not hold.
    pub(super) fn refuted(&mut self, atom: &Atom, x: &Variable, scope: &Scope) -> Compiled {
        let (y, z) = (self.fresh(), self.fresh());
        match atom {
            Atom::Pair(relation, walk, predicate) => {
                let scanned = if walk.is_identity() && *relation == Relation::Disjoint {
                    &Walk::forward(predicate.clone())
                } else {
                    walk
                };
                let rows = self.start(scope, x, scanned)?;
                let ways = self.pair(rows, &[x], (x, walk, &y), (*relation, predicate), scope)?;
                Ok(union(ways.into_iter().map(|way| way.rows)))
            }
            Atom::UniqueLang(walk) => {
                let rows = self.start(scope, x, walk)?;
                self.shared_languages(rows, &[x], (x, walk, &z), scope)
            }
            Atom::Closed(allowed) => {
                // A scan would read the whole graph, which only a question about all nodes must.
                let rows = if scope.is_everything() { unit() } else { self.scope(scope, x)? };
                Ok(self.outside(rows, (x, &y, &z), allowed))
            }
            Atom::Query(query) => self.faulted(query, x, scope),
            Atom::Test(test) => Ok(filter(self.scope(scope, x)?, not(self.node_test(test, x)?))),
        }
    }

    /// Extends `rows` with the values that keep the walk and the predicate from standing in the
    /// relation. The value to report is `y`, or `x` itself where the walk is the identity.
    pub(super) fn pair(
        &mut self,
        rows: GraphPattern,
        carried: &[&Variable],
        (x, walk, y): (&Variable, &Walk, &Variable),
        (relation, predicate): (Relation, &NamedNode),
        scope: &Scope,
    ) -> Compiled<Vec<Refutation>> {
        let value = if walk.is_identity() { x } else { y };
        let values = self.follow(rows.clone(), carried, (x, walk, value), scope)?;
        let edge = |object: &Variable| triple(x.clone(), predicate.clone(), object.clone());
        let way = |rows, on_walk: Option<&Variable>, on_predicate: Option<&Variable>| Refutation {
            rows,
            on_walk: on_walk.cloned(),
            on_predicate: on_predicate.cloned(),
        };
        Ok(match relation {
            Relation::Disjoint => vec![way(join(values, edge(value)), Some(value), Some(value))],
            Relation::Equals => {
                let reached = if walk.is_identity() {
                    self.require(&Feature::Terms)?;
                    binary(Expression::SameTerm, x.clone(), y.clone())
                } else {
                    exists(self.link(x, walk, y, &[])?)
                };
                vec![
                    way(filter(values, not(exists(edge(value)))), Some(value), None),
                    way(filter(join(rows, edge(y)), not(reached)), None, Some(y)),
                ]
            }
            Relation::LessThan | Relation::LessThanOrEquals => {
                self.require(&Feature::LessThan)?;
                let other = self.fresh();
                let in_order = self.in_order(value, &other, relation == Relation::LessThanOrEquals);
                vec![way(filter(join(values, edge(&other)), not(in_order)), Some(value), Some(&other))]
            }
        })
    }

    /// `carried`, with each `language` that two values of `x` share.
    pub(super) fn shared_languages(
        &mut self,
        rows: GraphPattern,
        carried: &[&Variable],
        (x, walk, language): (&Variable, &Walk, &Variable),
        scope: &Scope,
    ) -> Compiled {
        self.require(&Feature::UniqueLang)?;
        let rows = if is_unit(&rows) { self.may_share_a_language(x, walk, scope)? } else { rows };
        let y = self.fresh();
        let tagged = filter(self.follow(rows, carried, (x, walk, &y), scope)?, is_tagged(&y));
        Ok(at_least(2, &y, &[carried, &[language]].concat(), bind(tagged, language, language_of(&y))))
    }

    /// Extends `rows` with the triples of a subject whose predicate is not allowed.
    pub(super) fn outside(
        &self,
        rows: GraphPattern,
        (subject, predicate, object): (&Variable, &Variable, &Variable),
        allowed: &[NamedNode],
    ) -> GraphPattern {
        let rows = join(rows, triple(subject.clone(), predicate.clone(), object.clone()));
        if allowed.is_empty() { rows } else { filter(rows, not(is_listed(predicate, allowed))) }
    }
}
