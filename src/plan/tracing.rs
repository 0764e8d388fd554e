//! Table 2 of *Shape Fragments*, for sets: which triples make up the neighborhoods of a set of nodes.
//!
//! Below `∧` and `∀` the parts of a true formula are true, so only `∨`, `≥n` and `≤n` test again.

use indexmap::IndexSet;

use super::constraints::{derived, proving_walks, refuting_triples};
use super::{Condition, Plan, Statement, Translator};
use crate::algebra::{Atom, Derivation, Formula, Root, Step, Walk};
use crate::limits;
use crate::not_compilable::NotCompilable;

impl Translator<'_> {
    /// The triples of a root's fragment.
    pub(crate) fn fragment(&self, root: &Root) -> Result<Statement, NotCompilable> {
        let conforming = self.selection(root)?.rows;
        let mut tracer = Tracer { translator: self, triples: IndexSet::new() };
        tracer.trace(&conforming, &root.target(self.schema));
        tracer.trace(&conforming, &root.formula());
        if tracer.is_full() {
            return Err(NotCompilable::TooLarge);
        }
        Ok(Statement::triples(tracer.triples).expecting_few(root.negated))
    }
}

struct Tracer<'a> {
    translator: &'a Translator<'a>,
    triples: IndexSet<Plan>,
}

impl Tracer<'_> {
    fn is_full(&self) -> bool {
        self.triples.len() > limits::QUERY_PATTERNS
    }

    /// Adds the neighborhoods of `nodes`, all of which satisfy the formula.
    fn trace(&mut self, nodes: &Plan, formula: &Formula) {
        let translator = self.translator;
        match formula {
            _ if nodes.is_empty() || self.is_full() => {}
            Formula::Shape(shape) => self.trace(nodes, &translator.schema[*shape].formula),
            Formula::NotShape(shape) => self.trace(nodes, &translator.schema[*shape].negation),
            Formula::And(parts) => parts.iter().for_each(|part| self.trace(nodes, part)),
            Formula::Or(parts) if parts.len() == 1 => self.trace(nodes, &parts[0]),
            Formula::Or(parts) => {
                for part in parts {
                    self.trace(&nodes.filter(0, translator.condition(part)), part);
                }
            }
            Formula::AtLeast(_, walk, then) => self.reach(nodes, walk, translator.condition(then), then),
            Formula::AtMost(_, walk, then) => {
                self.reach(nodes, walk, translator.condition(then).negated(), &then.negated());
            }
            Formula::All(walk, then) => self.reach(nodes, walk, Condition::always(), then),
            Formula::Is(Atom::Key(key)) | Formula::IsNot(Atom::Key(key)) => self.trace(nodes, &key.support),
            Formula::Is(Atom::Derived(derivation, then)) => self.derive(nodes, derivation, Condition::always(), then),
            Formula::IsNot(Atom::Derived(derivation, then)) => {
                self.derive(nodes, derivation, translator.condition(then).negated(), &then.negated());
            }
            Formula::Is(atom) => {
                for walk in proving_walks(atom) {
                    self.reach(nodes, &walk, Condition::always(), &Formula::TRUE);
                }
            }
            Formula::IsNot(atom) => {
                self.triples.extend(refuting_triples(without(nodes, &translator.condition(formula)), atom));
            }
        }
    }

    /// Adds the neighborhoods of the derived terms that satisfy `end`, and the triples that they are derived from.
    fn derive(&mut self, nodes: &Plan, derivation: &Derivation, end: Condition, then: &Formula) {
        let terms = derived(nodes, 0, derivation);
        let terms = terms.filter(terms.last(), end);
        if let Derivation::Triples(predicate) = derivation {
            self.triples.insert(terms.triples(0, &Step { predicate: predicate.clone(), inverse: false }, 1));
        }
        self.trace(&terms.project([terms.last()]), then);
    }

    /// Adds the walks from `nodes` to the values that satisfy `end`, and the neighborhoods of those.
    fn reach(&mut self, nodes: &Plan, walk: &Walk, end: Condition, then: &Formula) {
        let starts = without(nodes, &Condition::some(walk, end.clone()));
        for (before, step, after) in walk.splits() {
            let pairs = starts.ends(&before).follow(0, &Walk::Step(step.clone()));
            self.triples.insert(pairs.filter(1, Condition::some(&after, end.clone())).triples(0, &step, 1));
        }
        self.trace(&starts.ends(walk).filter(0, end), then);
    }
}

/// The nodes without a last test for the condition. Where only a node that satisfies it can have
/// the triples that are wanted, there is no need to ask first.
fn without<'a>(nodes: &'a Plan, condition: &Condition) -> &'a Plan {
    let (unfiltered, own) = nodes.unfiltered(0);
    if own == *condition { unfiltered } else { nodes }
}
