//! Table 2 of *Shape Fragments*, for sets: which triples make up the neighborhoods of a set of nodes.
//!
//! Below `∧` and `∀` the parts of a true formula are true, so only `∨`, `≥n` and `≤n` test again.

use indexmap::IndexSet;

use super::refutations::{clashes, shared_languages};
use super::{Condition, Operator, Plan, Predicates, Statement, Translator};
use crate::algebra::{Atom, Formula, Relation, Root, Walk};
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
            Formula::Is(Atom::Pair(Relation::Equals, walk, predicate)) => {
                self.reach(nodes, walk, Condition::always(), &Formula::TRUE);
                self.reach(nodes, &Walk::forward(predicate.clone()), Condition::always(), &Formula::TRUE);
            }
            Formula::Is(_) => {}
            Formula::IsNot(atom) => self.refute(without(nodes, &translator.condition(formula)), atom),
        }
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

    /// Which triples refute an atom depends on the node that the walk started from, so that is carried along.
    fn refute(&mut self, nodes: &Plan, atom: &Atom) {
        match atom {
            Atom::Test(_) | Atom::Query(_) => {}
            Atom::Closed(allowed) => _ = self.triples.insert(nodes.edges(0, Predicates::Except(allowed.clone()))),
            Atom::Pair(relation, walk, predicate) => {
                for clash in clashes(nodes, 0, *relation, walk, predicate) {
                    if let Some(value) = clash.on_walk {
                        self.connect(&clash.rows.project([0, value]), walk);
                    }
                    if let Some(object) = clash.on_predicate {
                        self.connect(&clash.rows.project([0, object]), &Walk::forward(predicate.clone()));
                    }
                }
            }
            Atom::UniqueLang(walk) => {
                let texts = shared_languages(nodes, 0, walk).follow(0, walk).apply(Operator::Language(2));
                let clashing = texts.apply(Operator::Linked { from: 1, walk: Walk::IDENTITY, to: 3, holds: true });
                self.connect(&clashing.project([0, 2]), walk);
            }
        }
    }

    /// Adds the triples on the walks from the first node of each pair to the second.
    fn connect(&mut self, pairs: &Plan, walk: &Walk) {
        for (before, step, after) in walk.splits() {
            let crossing = Walk::Step(step.clone());
            let near = pairs.follow(0, &before).project([2, 1]);
            self.triples.insert(if *walk == crossing {
                pairs.triples(0, &step, 1)
            } else if after.is_identity() {
                near.apply(Operator::Linked { from: 0, walk: crossing, to: 1, holds: true }).triples(0, &step, 1)
            } else {
                let on_the_way = Operator::Linked { from: 2, walk: after, to: 1, holds: true };
                near.follow(0, &crossing).apply(on_the_way).triples(0, &step, 2)
            });
        }
    }
}

/// The nodes without a last test for the condition. Where only a node that satisfies it can have
/// the triples that are wanted, there is no need to ask first.
fn without<'a>(nodes: &'a Plan, condition: &Condition) -> &'a Plan {
    let (unfiltered, own) = nodes.unfiltered(0);
    if own == *condition { unfiltered } else { nodes }
}
