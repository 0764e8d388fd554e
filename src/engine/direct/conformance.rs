//! Table 1 of the paper: when a node conforms.

use oxrdf::{NamedNode, TermRef};

use super::{Direct, Set};
use crate::algebra::order::compare;
use crate::algebra::{Atom, Formula, Relation, ShapeId, Walk};
use crate::error::Result;
use crate::graph::Id;

/// A verdict that took more visits than this is kept. Most take fewer than looking one up would save.
const WORTH_KEEPING: usize = 32;

/// Values that refute an atom: one reached by its walk, one that is an object of its predicate, or a pair.
#[derive(Clone, Copy)]
pub(super) struct Refutation {
    pub(super) on_walk: Option<Id>,
    pub(super) on_predicate: Option<Id>,
}

impl Direct<'_> {
    pub(super) fn holds(&mut self, node: Id, formula: &Formula) -> Result<bool> {
        self.work += 1;
        if let Some(reaching) = self.reaching(formula) {
            return Ok(reaching.binary_search(&node).is_ok() == matches!(formula, Formula::AtLeast(..)));
        }
        Ok(match formula {
            Formula::Is(atom) => self.atom_holds(node, atom)?,
            Formula::IsNot(atom) => !self.atom_holds(node, atom)?,
            Formula::Shape(shape) => self.conforms(node, *shape)?,
            Formula::NotShape(shape) => !self.conforms(node, *shape)?,
            Formula::And(parts) => !self.any_is(false, node, parts)?,
            Formula::Or(parts) => self.any_is(true, node, parts)?,
            Formula::AtLeast(n, walk, then) => self.has_values(*n, node, walk, then, true)?,
            Formula::AtMost(n, walk, then) => !self.has_values(n + 1, node, walk, then, true)?,
            Formula::All(walk, then) => !self.has_values(1, node, walk, then, false)?,
        })
    }

    pub(super) fn conforms(&mut self, node: Id, shape: ShapeId) -> Result<bool> {
        if let Some(&verdict) = self.verdicts.get(&(shape, node)) {
            return Ok(verdict);
        }
        if self.schema.components().containing(shape).is_cycle {
            return self.solve(node, shape);
        }
        let before = self.work;
        let verdict = self.holds(node, &self.schema[shape].formula)?;
        if self.work - before > WORTH_KEEPING {
            self.verdicts.insert((shape, node), verdict);
        }
        Ok(verdict)
    }

    pub(super) fn satisfying(&mut self, nodes: &[Id], formula: &Formula) -> Result<Set> {
        nodes
            .iter()
            .filter_map(|&node| self.holds(node, formula).map(|holds| holds.then_some(node)).transpose())
            .collect()
    }

    fn any_is(&mut self, verdict: bool, node: Id, parts: &[Formula]) -> Result<bool> {
        for part in parts {
            if self.holds(node, part)? == verdict {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether at least `n` values of the walk have this verdict on `then`.
    fn has_values(&mut self, mut n: u64, node: Id, walk: &Walk, then: &Formula, verdict: bool) -> Result<bool> {
        for value in self.values(&[node], walk) {
            // With recursion a value can be an error, and meeting it must not depend on their order.
            if n == 0 && !self.schema.components().any_cycle() {
                break;
            }
            n = n.saturating_sub(u64::from(self.holds(value, then)? == verdict));
        }
        Ok(n == 0)
    }

    fn atom_holds(&mut self, node: Id, atom: &Atom) -> Result<bool> {
        Ok(match atom {
            Atom::Test(test) => test.passes(self.term(node))?,
            Atom::Pair(relation, walk, predicate) => self.refutations(node, *relation, walk, predicate).is_empty(),
            Atom::UniqueLang(walk) => self.sharing_a_language(node, walk).is_empty(),
            Atom::Query(query) => self.passes(node, query)?,
            Atom::Closed(allowed) => self.outside(node, allowed).is_empty(),
        })
    }

    pub(super) fn refutations(
        &mut self,
        node: Id,
        relation: Relation,
        walk: &Walk,
        predicate: &NamedNode,
    ) -> Vec<Refutation> {
        let (values, objects) = (self.values(&[node], walk), self.objects(node, self.predicate(predicate)));
        let is_in = |set: &Set, node: &Id| set.binary_search(node).is_ok();
        let refutation = |on_walk: Option<&Id>, on_predicate: Option<&Id>| Refutation {
            on_walk: on_walk.copied(),
            on_predicate: on_predicate.copied(),
        };
        self.work += objects.len();
        match relation {
            Relation::Equals => {
                let only_values = values.iter().filter(|x| !is_in(&objects, x)).map(|x| refutation(Some(x), None));
                only_values
                    .chain(objects.iter().filter(|y| !is_in(&values, y)).map(|y| refutation(None, Some(y))))
                    .collect()
            }
            Relation::Disjoint => {
                values.iter().filter(|x| is_in(&objects, x)).map(|x| refutation(Some(x), Some(x))).collect()
            }
            Relation::LessThan | Relation::LessThanOrEquals => {
                let pairs = values.iter().flat_map(|x| objects.iter().map(move |y| (x, y)));
                pairs
                    .filter(|(x, y)| !self.in_order(**x, relation, **y))
                    .map(|(x, y)| refutation(Some(x), Some(y)))
                    .collect()
            }
        }
    }

    pub(super) fn in_order(&self, x: Id, relation: Relation, y: Id) -> bool {
        let (TermRef::Literal(x), TermRef::Literal(y)) = (self.term(x), self.term(y)) else { return false };
        compare(x, y).is_some_and(|order| order.is_lt() || order.is_eq() && relation == Relation::LessThanOrEquals)
    }

    /// For each language that two values or more have, those values.
    pub(super) fn sharing_a_language(&mut self, node: Id, walk: &Walk) -> Vec<Set> {
        let values = self.values(&[node], walk);
        let tagged = super::set(values.into_iter().filter_map(|value| Some((self.language(value)?, value))));
        let shared = tagged.chunk_by(|a, b| a.0 == b.0).filter(|values| values.len() > 1);
        shared.map(|values| values.iter().map(|(_, value)| *value).collect()).collect()
    }

    pub(super) fn language(&self, node: Id) -> Option<&str> {
        if let TermRef::Literal(literal) = self.term(node) { literal.language() } else { None }
    }

    /// The node's predicates that are not allowed, with their objects.
    pub(super) fn outside(&mut self, node: Id, allowed: &[NamedNode]) -> Vec<[Id; 2]> {
        let pairs = self.graph.outgoing(node);
        self.work += pairs.len();
        let is_allowed = |predicate: Id| allowed.iter().any(|iri| TermRef::from(iri) == self.term(predicate));
        pairs.chunk_by(|a, b| a[0] == b[0]).filter(|run| !is_allowed(run[0][0])).flatten().copied().collect()
    }
}
