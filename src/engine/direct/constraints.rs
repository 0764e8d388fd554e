//! Each atom and each rule, evaluated at one node: whether it holds, its results, and the triples that show them.

use std::borrow::Cow;

use oxrdf::{NamedNode, TermRef};

use super::{Direct, Set, set};
use crate::algebra::order::compare;
use crate::algebra::{Aspect, Atom, Check, Closure, Derivation, Derived, Found, Relation, Rule, Walk};
use crate::engine::Fault;
use crate::error::Result;
use crate::graph::{Id, Ids};
use crate::term::{self, star};

/// Values that refute a property pair: one of its first walk, one of the other, or one of each.
#[derive(Clone, Copy)]
struct Refutation {
    on_walk: Option<Id>,
    on_other: Option<Id>,
}

/// The walks whose triples are the neighborhood of an atom that holds and has no formula inside it.
pub(super) fn proving_walks(atom: &Atom) -> Vec<&Walk> {
    if let Atom::Pair(Relation::Equals | Relation::SubsetOf, walk, other) = atom {
        vec![walk, other]
    } else {
        Vec::new()
    }
}

impl Direct<'_> {
    pub(super) fn atom_holds(&mut self, node: Id, atom: &Atom) -> Result<bool> {
        Ok(match atom {
            Atom::Test(test) => test.passes(self.term(node))?,
            Atom::Pair(relation, walk, other) => self.refutations(node, *relation, walk, other).is_empty(),
            Atom::Unique(walk, Aspect::Language { with_direction }) => {
                self.sharing_a_language(node, walk, *with_direction).is_empty()
            }
            Atom::Unique(walk, Aspect::Value(onward)) => self.sharing_a_value(node, walk, onward).is_empty(),
            Atom::Query(query) => self.passes(node, query)?,
            Atom::Closed(allowed) => self.outside(node, allowed).is_empty(),
            Atom::Key(key) => self.with_same_key(node, key)?.iter().all(|other| *other == node),
            Atom::Derived(derivation, then) => {
                let terms = Vec::from_iter(self.derived(node, derivation)?.into_iter().map(|(_, term)| term));
                self.satisfying(&terms, then)?.len() == terms.len()
            }
        })
    }

    /// The rows of Table 2 for `¬eq`, `¬disj`, `¬lessThan`, `¬lessThanEq`, `¬uniqueLang` and `¬closed`, and their like.
    pub(super) fn refute(&mut self, node: Id, atom: &Atom, triples: &mut Vec<Ids>) {
        match atom {
            Atom::Pair(relation, walk, other) => {
                let refutations = self.refutations(node, *relation, walk, other);
                self.trace(&[node], walk, &set(refutations.iter().filter_map(|found| found.on_walk)), triples);
                self.trace(&[node], other, &set(refutations.iter().filter_map(|found| found.on_other)), triples);
            }
            Atom::Unique(walk, Aspect::Language { with_direction }) => {
                let clashing = set(self.sharing_a_language(node, walk, *with_direction).concat());
                self.trace(&[node], walk, &clashing, triples);
            }
            Atom::Unique(walk, Aspect::Value(onward)) => {
                let (shared, clashing): (Vec<_>, Vec<_>) = self.sharing_a_value(node, walk, onward).into_iter().unzip();
                let clashing = set(clashing);
                self.trace(&[node], walk, &clashing, triples);
                self.trace(&clashing, onward, &set(shared), triples);
            }
            Atom::Closed(allowed) => triples.extend(self.outside(node, allowed).into_iter().map(|[p, o]| [node, p, o])),
            Atom::Test(_) | Atom::Query(_) | Atom::Key(_) | Atom::Derived(..) => {}
        }
    }

    /// One run of a constraint's query serves all the focus nodes.
    pub(super) fn check_query(&mut self, nodes: &[Id], check: Check) -> Result<Vec<(Id, Fault)>> {
        let shape = &self.schema[check.shape];
        let Rule::Solutions(query, reporting) = &shape.constraints[check.constraint].rule else {
            return Ok(Vec::new());
        };
        let solutions = self.solutions(query, nodes, &reporting.variables)?;
        let fault = |(focus, bindings)| {
            Ok((focus, Fault::of_solution(check, shape, reporting, self.term(focus).into_owned(), bindings)?))
        };
        solutions.into_iter().map(fault).collect()
    }

    pub(super) fn check(&mut self, focus: Id, check: Check) -> Result<Vec<Fault>> {
        let walk = &self.schema[check.shape].walk;
        let rule = &self.schema[check].rule;
        let mut faults = Vec::new();
        let fault = |direct: &Self, value: Option<Id>| {
            let owned = |node| direct.term(node).into_owned();
            Fault::new(check, owned(focus), value.map(owned), None)
        };
        match rule {
            Rule::EachValue(formula) => {
                for value in self.values(&[focus], walk) {
                    if !self.holds(value, formula)? {
                        faults.push(fault(self, Some(value)));
                    }
                }
            }
            Rule::Solutions(..) => {
                faults.extend(self.check_query(&[focus], check)?.into_iter().map(|(_, fault)| fault))
            }
            Rule::Focus(formula) if self.holds(focus, formula)? => {}
            Rule::Focus(_) => {
                let found = rule.counted().map(|walk| Found::Count(self.values(&[focus], walk).len() as u64));
                faults.push(Fault { found, ..fault(self, None) });
            }
            Rule::Pair(relation, walk, other) => {
                let refutations = self.refutations(focus, *relation, walk, other);
                faults.extend(refutations.iter().map(|values| fault(self, values.on_walk.or(values.on_other))));
            }
            Rule::UniqueLang { with_direction, .. } => {
                for values in self.sharing_a_language(focus, walk, *with_direction) {
                    let found = self.language(values[0], *with_direction).map(|tag| Found::Language(tag.into()));
                    faults.push(Fault { found, ..fault(self, None) });
                }
            }
            Rule::Closed(closure) => {
                for value in self.values(&[focus], walk) {
                    for [predicate, object] in self.not_allowed(value, closure)? {
                        let path = NamedNode::try_from(self.term(predicate).into_owned()).ok();
                        faults.push(Fault { path, ..fault(self, Some(object)) });
                    }
                }
            }
            Rule::Key(key) => {
                for value in self.values(&[focus], walk) {
                    let twins = self.with_same_key(value, key)?;
                    faults.extend(twins.iter().filter(|other| **other != value).map(|other| fault(self, Some(*other))));
                }
            }
            Rule::Derived(derived) if !self.holds(focus, &derived.applies)? => {}
            Rule::Derived(derived) => {
                for (value, term) in self.derived(focus, &derived.derivation)? {
                    let count = self.failing_ends(term, derived)?.len();
                    faults.extend((0..count).map(|_| fault(self, Some(value))));
                }
            }
        }
        Ok(faults)
    }

    /// Adds the triples that are at fault together, or that are not allowed.
    pub(super) fn clashing(
        &mut self,
        fault: &Fault,
        focus: Id,
        value: Option<Id>,
        triples: &mut Vec<Ids>,
    ) -> Result<()> {
        let walk = &self.schema[fault.check.shape].walk;
        let rule = &self.schema[fault.check].rule;
        if let (Some(Found::Language(tag)), Rule::UniqueLang { with_direction, .. }) = (&fault.found, rule) {
            let mut values = self.values(&[focus], walk);
            values.retain(|value| self.language(*value, *with_direction).as_deref() == Some(tag));
            self.trace(&[focus], walk, &values, triples);
        }
        let Some(value) = value else { return Ok(()) };
        match (rule, &fault.path) {
            (Rule::Closed(closure), Some(predicate)) => {
                let mut subjects = Vec::new();
                for node in self.values(&[focus], walk) {
                    if let Some(triple) = self.existing(node, predicate, value)
                        && self.not_allowed(node, closure)?.contains(&[triple[1], value])
                    {
                        subjects.push(node);
                        triples.push(triple);
                    }
                }
                self.trace(&[focus], walk, &subjects, triples);
            }
            (Rule::Solutions(..), Some(predicate)) => triples.extend(self.existing(focus, predicate, value)),
            (Rule::Pair(relation, _, other), _) => {
                let mut others = self.values(&[focus], other);
                others.retain(|other| match relation {
                    Relation::Equals | Relation::Disjoint | Relation::SubsetOf => *other == value,
                    Relation::LessThan | Relation::LessThanOrEquals => !self.in_order(value, *relation, *other),
                });
                self.trace(&[focus], other, &others, triples);
            }
            (Rule::Key(key), _) => {
                let mut twins = self.values(&[focus], walk);
                twins.retain(|node| {
                    *node != value && self.pairs_with(*node, &key.predicates) == self.pairs_with(value, &key.predicates)
                });
                self.trace(&[focus], walk, &twins, triples);
                for node in twins.into_iter().chain([value]) {
                    triples.extend(self.pairs_with(node, &key.predicates).into_iter().map(|[p, o]| [node, p, o]));
                }
            }
            (Rule::Derived(derived), _) => {
                if let Some(term) = self.derived_from(focus, value, &derived.derivation) {
                    let ends = self.failing_ends(term, derived)?;
                    self.trace(&[term], &derived.walk, &ends, triples);
                }
            }
            (Rule::EachValue(_) | Rule::Focus(_) | Rule::UniqueLang { .. }, _) => {}
            (Rule::Closed(_) | Rule::Solutions(..), None) => {}
        }
        Ok(())
    }

    /// Each term that is derived from a node, after the value that a result about it has.
    pub(super) fn derived(&mut self, node: Id, derivation: &Derivation) -> Result<Vec<(Id, Id)>> {
        let values = match derivation {
            Derivation::Constant(term) => vec![self.id(term)],
            Derivation::Triples(predicate) => self.objects(node, self.predicate(predicate)),
            Derivation::Query(query) => self.computed(node, query)?,
        };
        Ok(values.into_iter().filter_map(|value| Some((value, self.derived_from(node, value, derivation)?))).collect())
    }

    pub(super) fn derived_from(&mut self, node: Id, value: Id, derivation: &Derivation) -> Option<Id> {
        let Derivation::Triples(predicate) = derivation else { return Some(value) };
        let parts = [self.term(node).into_owned(), predicate.clone().into(), self.term(value).into_owned()];
        Some(self.id(&term::triple_term(star::triple(parts)?).ok()?))
    }

    /// The nodes that a rule tests for a derived term, and that fail.
    pub(super) fn failing_ends(&mut self, term: Id, rule: &Derived) -> Result<Set> {
        let ends = self.values(&[term], &rule.walk);
        self.satisfying(&ends, &rule.then.negated())
    }

    fn refutations(&mut self, node: Id, relation: Relation, walk: &Walk, other: &Walk) -> Vec<Refutation> {
        let values = self.values(&[node], walk);
        let others = self.values(&[node], other);
        let is_in = |set: &Set, node: &Id| set.binary_search(node).is_ok();
        let refutation = |on_walk: Option<&Id>, on_other: Option<&Id>| Refutation {
            on_walk: on_walk.copied(),
            on_other: on_other.copied(),
        };
        let only_values = values.iter().filter(|x| !is_in(&others, x)).map(|x| refutation(Some(x), None));
        match relation {
            Relation::SubsetOf => only_values.collect(),
            Relation::Equals => only_values
                .chain(others.iter().filter(|y| !is_in(&values, y)).map(|y| refutation(None, Some(y))))
                .collect(),
            Relation::Disjoint => {
                values.iter().filter(|x| is_in(&others, x)).map(|x| refutation(Some(x), Some(x))).collect()
            }
            Relation::LessThan | Relation::LessThanOrEquals => {
                let pairs = values.iter().flat_map(|x| others.iter().map(move |y| (x, y)));
                let out_of_order = pairs.filter(|(x, y)| !self.in_order(**x, relation, **y));
                out_of_order.map(|(x, y)| refutation(Some(x), Some(y))).collect()
            }
        }
    }

    fn in_order(&self, x: Id, relation: Relation, y: Id) -> bool {
        let (TermRef::Literal(x), TermRef::Literal(y)) = (self.term(x), self.term(y)) else { return false };
        compare(x, y).is_some_and(|order| order.is_lt() || order.is_eq() && relation == Relation::LessThanOrEquals)
    }

    /// For each language that two values or more have, those values.
    fn sharing_a_language(&mut self, node: Id, walk: &Walk, with_direction: bool) -> Vec<Set> {
        let values = self.values(&[node], walk);
        let tagged = set(values.into_iter().filter_map(|value| Some((self.language(value, with_direction)?, value))));
        let shared = tagged.chunk_by(|a, b| a.0 == b.0).filter(|values| values.len() > 1);
        shared.map(|values| values.iter().map(|(_, value)| *value).collect()).collect()
    }

    /// Each node that `onward` leads to from two values of the walk or more, with each of those values.
    fn sharing_a_value(&mut self, node: Id, walk: &Walk, onward: &Walk) -> Vec<(Id, Id)> {
        let mut pairs = Vec::new();
        for value in self.values(&[node], walk) {
            pairs.extend(self.values(&[value], onward).into_iter().map(|far| (far, value)));
        }
        set(pairs).chunk_by(|a, b| a.0 == b.0).filter(|sharing| sharing.len() > 1).flatten().copied().collect()
    }

    fn language(&self, node: Id, with_direction: bool) -> Option<Cow<'_, str>> {
        let TermRef::Literal(literal) = self.term(node) else { return None };
        if with_direction { term::tag_of(literal) } else { literal.language().map(Cow::from) }
    }

    /// The predicate and the object of each of the node's triples that a closed shape does not allow.
    fn not_allowed(&mut self, node: Id, closure: &Closure) -> Result<Vec<[Id; 2]>> {
        let mut pairs = self.outside(node, &closure.allowed);
        for (condition, predicates) in &closure.conditional {
            let own = self.pairs_with(node, predicates);
            if !own.is_empty() && !self.holds(node, condition)? {
                pairs.extend(own);
            }
        }
        Ok(pairs)
    }

    /// The node's predicates that are not allowed, with their objects.
    fn outside(&mut self, node: Id, allowed: &[NamedNode]) -> Vec<[Id; 2]> {
        let pairs = self.graph.outgoing(node);
        self.visits += pairs.len();
        let is_allowed = |predicate: Id| allowed.iter().any(|iri| TermRef::from(iri) == self.term(predicate));
        pairs.chunk_by(|a, b| a[0] == b[0]).filter(|run| !is_allowed(run[0][0])).flatten().copied().collect()
    }

    pub(super) fn existing(&self, subject: Id, predicate: &NamedNode, object: Id) -> Option<Ids> {
        Some([subject, self.predicate(predicate), object]).filter(|triple| self.graph.contains(*triple))
    }
}
