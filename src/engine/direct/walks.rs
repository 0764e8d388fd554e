//! The values of a walk, and the triples on the way to them.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use oxrdf::NamedNode;

use super::automaton::{Automaton, NumberedStep};
use super::{Direct, Set, set};
use crate::algebra::{Atom, Formula, NodeTest, Walk};
use crate::graph::{Id, Ids, NO_ID, starting_with};

/// A test for being in the set. A large set is tested as bits, which is quicker than a search.
fn membership(nodes: &[Id]) -> impl Fn(Id) -> bool {
    let is_dense = nodes.last().is_some_and(|&last| last as usize / 512 < nodes.len());
    let bits = is_dense.then(|| FixedBitSet::from_iter(nodes.iter().rev().map(|&node| node as usize)));
    move |node| bits.as_ref().map_or_else(|| nodes.binary_search(&node).is_ok(), |bits| bits.contains(node as usize))
}

impl Direct<'_> {
    /// The number of a predicate, or one that matches no triple.
    pub(super) fn predicate(&self, iri: &NamedNode) -> Id {
        self.graph.terms.id(iri).unwrap_or(NO_ID)
    }

    pub(super) fn objects(&self, subject: Id, predicate: Id) -> Set {
        starting_with(self.graph.outgoing(subject), predicate).iter().map(|pair| pair[1]).collect()
    }

    /// The predicate and the object of each triple that the subject has with one of the predicates.
    pub(super) fn pairs_with(&self, subject: Id, predicates: &[NamedNode]) -> Vec<[Id; 2]> {
        let pairs = self.graph.outgoing(subject);
        predicates.iter().flat_map(|predicate| starting_with(pairs, self.predicate(predicate))).copied().collect()
    }

    fn automaton(&mut self, walk: &Walk) -> Rc<Automaton> {
        if let Some(known) = self.automata.get(walk) {
            return Rc::clone(known);
        }
        Rc::clone(self.automata.entry(walk.clone()).or_insert(Rc::new(Automaton::new(self.graph, walk))))
    }

    /// `⟦E⟧(a)`, for all the starts together.
    pub(super) fn values(&mut self, starts: &[Id], walk: &Walk) -> Set {
        let values = match walk {
            Walk::Sequence(members) => {
                members.iter().fold(starts.to_vec(), |nodes, member| self.values(&nodes, member))
            }
            Walk::Step(step) => {
                let step = NumberedStep::new(self.graph, step);
                set(starts.iter().flat_map(|&start| step.from(self.graph, start)))
            }
            Walk::Alternative(_) | Walk::Repeated(_) | Walk::Optional(_) => {
                let run = self.automaton(walk).run(self.graph, starts, false);
                self.visits += run.len();
                run.ends()
            }
        };
        self.visits += values.len();
        values
    }

    /// Adds `graph(paths(E, G, v, x))` for each start `v` and each end `x`. Gives the starts that reach an end.
    pub(super) fn trace(&mut self, starts: &[Id], walk: &Walk, ends: &[Id], triples: &mut Vec<Ids>) -> Set {
        match walk {
            _ if ends.is_empty() => Set::new(),
            Walk::Step(step) => {
                let step = NumberedStep::new(self.graph, step);
                let mut reaching = Set::new();
                let is_end = membership(ends);
                for &start in starts {
                    let before = triples.len();
                    let reached = step.from(self.graph, start).filter(|far| is_end(*far));
                    triples.extend(reached.map(|far| step.triple(start, far)));
                    if triples.len() > before {
                        reaching.push(start);
                    }
                }
                reaching
            }
            // Forward to the nodes before each member, then back from the ends.
            Walk::Sequence(members) if !members.is_empty() => {
                let mut stops = vec![starts.to_vec()];
                for (index, member) in members[..members.len() - 1].iter().enumerate() {
                    stops.push(self.values(&stops[index], member));
                }
                let stages = members.iter().zip(stops).rev();
                stages.fold(ends.to_vec(), |ends, (member, starts)| self.trace(&starts, member, &ends, triples))
            }
            Walk::Sequence(_) | Walk::Alternative(_) | Walk::Repeated(_) | Walk::Optional(_) => {
                self.automaton(walk).run(self.graph, starts, true).trace(ends, triples)
            }
        }
    }

    /// If the formula asks whether a walk of more than one step reaches listed terms, the nodes from
    /// which it does. One search back from the terms serves for every node.
    pub(super) fn reaching(&mut self, formula: &Formula) -> Option<Rc<Set>> {
        let (Formula::AtLeast(1, walk, then) | Formula::AtMost(0, walk, then)) = formula else { return None };
        let Formula::Is(Atom::Test(NodeTest::In(terms))) = &**then else { return None };
        if walk.is_identity() || matches!(walk, Walk::Step(_)) {
            return None;
        }
        if let Some(known) = self.reaching.get(formula) {
            return Some(Rc::clone(known));
        }
        let ends = self.ids(terms);
        let starts = Rc::new(self.values(&ends, &walk.reversed()));
        self.reaching.insert(formula.clone(), Rc::clone(&starts));
        Some(starts)
    }
}
