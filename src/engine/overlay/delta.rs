//! From triples that come or go to the nodes whose verdict they can change.
//!
//! If the verdict at a node changes, the shape reads some changed triple there. The way to the first such triple has
//! none, so it can be walked back on the graph as it was or as it becomes.

use indexmap::{IndexMap, IndexSet};
use oxrdf::{NamedNode, TermRef};
use rustc_hash::FxBuildHasher;

use crate::algebra::Walk;
use crate::graph::{Id, Ids, Terms};
use crate::plan::reads::{Read, Triples};

/// Changed triples, by their predicates.
pub(super) struct Delta<'a> {
    terms: &'a Terms,
    pairs: IndexMap<Id, Vec<[Id; 2]>, FxBuildHasher>,
}

impl<'a> Delta<'a> {
    pub(super) fn new(terms: &'a Terms, triples: impl IntoIterator<Item = Ids>) -> Self {
        let mut pairs = IndexMap::<_, Vec<_>, _>::default();
        for [subject, predicate, object] in triples {
            pairs.entry(predicate).or_default().push([subject, object]);
        }
        Self { terms, pairs }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    pub(super) fn has(&self, predicate: &NamedNode) -> bool {
        self.terms.id(predicate).is_some_and(|id| self.pairs.contains_key(&id))
    }

    /// The nodes at which some of the triples are changed.
    pub(super) fn nodes_with(&self, triples: &Triples) -> Vec<Id> {
        match triples {
            Triples::Step(step) => {
                let pairs = self.terms.id(&step.predicate).and_then(|predicate| self.pairs.get(&predicate));
                pairs.into_iter().flatten().map(|pair| pair[usize::from(step.inverse)]).collect()
            }
            Triples::Outside(allowed) => {
                let is_allowed = |id: Id| allowed.iter().any(|iri| TermRef::from(iri) == self.terms.get(id));
                let others = self.pairs.iter().filter(|(predicate, _)| !is_allowed(**predicate));
                others.flat_map(|(_, pairs)| pairs).map(|pair| pair[0]).collect()
            }
        }
    }

    /// Walks that lead from changed triples to every input at which the reads have one, each with the nodes that it
    /// starts from. There are none to give if a changed triple is read at every input.
    pub(super) fn ways_back(&self, reads: &IndexSet<Read>) -> Option<Vec<(Walk, Vec<Id>)>> {
        let mut ways = IndexMap::<Walk, IndexSet<Id, FxBuildHasher>>::new();
        for read in reads {
            let nodes = self.nodes_with(&read.triples);
            if !nodes.is_empty() {
                ways.entry(read.way_from_input()?.reversed()).or_default().extend(nodes);
            }
        }
        Some(ways.into_iter().map(|(walk, nodes)| (walk, nodes.into_iter().collect())).collect())
    }
}
