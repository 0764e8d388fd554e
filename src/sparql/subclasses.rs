//! The subclasses that a store has been found to have, written out in place of `rdfs:subClassOf*`.
//!
//! A fragment then needs no path to test each `rdf:type` triple. And a class that has no subclass
//! needs no branch for its `rdfs:subClassOf` triples, each of which finds the conforming nodes anew.

use oxrdf::{NamedNode, Term, Variable};
use rustc_hash::FxHashMap;
use spargebra::algebra::GraphPattern;

use super::Compiler;
use super::build::{distinct, slice};
use super::conformance::TESTED_TERMS;
use super::walks::expression;
use crate::algebra::{Atom, Formula, NodeTest, Step, Walk};

/// For each class that is known, the nodes from which `rdfs:subClassOf+` leads to it.
#[derive(Default)]
pub(super) struct Subclasses(FxHashMap<NamedNode, Vec<Term>>);

/// The class, if the formula is that a node is that one.
fn class_in(formula: &Formula) -> Option<&NamedNode> {
    let Formula::Is(Atom::Test(NodeTest::In(terms))) = formula else { return None };
    if let [Term::NamedNode(class)] = terms.as_slice() { Some(class) } else { None }
}

impl Subclasses {
    /// The same condition, with lists for the paths to known classes.
    pub(super) fn inline(&self, condition: Formula) -> Formula {
        let each = |parts: Vec<Formula>| parts.into_iter().map(|part| self.inline(part)).collect();
        match condition {
            _ if self.0.is_empty() => condition,
            Formula::And(parts) => Formula::And(each(parts)),
            Formula::Or(parts) => Formula::Or(each(parts)),
            Formula::AtMost(..) => self.inline(condition.negated()).negated(),
            Formula::AtLeast(n, walk, then) => match class_in(&then).and_then(|class| self.0.get_key_value(class)) {
                Some((class, below)) if n == 1 && walk == Walk::superclasses().optional() => {
                    Formula::one_of([below.as_slice(), &[class.clone().into()]].concat())
                }
                _ => Formula::AtLeast(n, walk, Box::new(self.inline(*then))),
            },
            other @ (Formula::Is(_)
            | Formula::IsNot(_)
            | Formula::Shape(_)
            | Formula::NotShape(_)
            | Formula::All(..)) => other,
        }
    }

    /// Whether no triple of the step is known to be followed by `after` to a node that satisfies `end`.
    pub(super) fn rule_out(&self, step: &Step, after: &Walk, end: &Formula) -> bool {
        Walk::superclasses().steps() == [step]
            && *after == Walk::superclasses().optional()
            && class_in(end).and_then(|class| self.0.get(class)).is_some_and(Vec::is_empty)
    }
}

impl Compiler<'_> {
    /// Binds `x` to the subclasses of a class, or to enough of them to show that they are too many to list.
    pub(crate) fn subclasses_of(class: &NamedNode, x: &Variable) -> GraphPattern {
        let path = GraphPattern::Path {
            subject: x.clone().into(),
            path: expression(&Walk::superclasses()),
            object: class.clone().into(),
        };
        slice(distinct(&[x], path), 0, TESTED_TERMS)
    }

    /// Takes in the whole answer to [`Self::subclasses_of`], if a query can name all of its terms.
    pub(crate) fn learn(&mut self, class: NamedNode, subclasses: Vec<Term>) {
        // A store may hold an invalid IRI, and may resolve one with `/.` to another.
        let is_nameable = |term: &Term| matches!(term, Term::NamedNode(iri) if NamedNode::new(iri.as_str()).is_ok() && !iri.as_str().contains("/."));
        if subclasses.len() < TESTED_TERMS && subclasses.iter().all(is_nameable) {
            self.subclasses.0.insert(class, subclasses);
        }
    }
}
