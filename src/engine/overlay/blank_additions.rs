//! Finds in the stored triples the blank nodes that an applied change has added, as their labels have not lasted.
//!
//! They were new, so each group of linked ones is in the store with just the triples that the change has for it.

use indexmap::{IndexMap, IndexSet};
use oxrdf::Term;
use oxrdf::vocab::rdf;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::algebra::{Step, Walk, reachable};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{Graph, Id, Ids, NO_ID, starting_with};
use crate::plan::Plan;
use crate::plan::reads::{Read, Triples};
use crate::term::writing::n_triples;

/// The triples of a node: the predicate, the other end, and whether the node is the object.
fn links(graph: &Graph, node: Id) -> impl Iterator<Item = (Id, Id, bool)> {
    let outgoing = graph.outgoing(node).iter().map(|&[predicate, other]| (predicate, other, false));
    outgoing.chain(graph.incoming(node).iter().map(|&[predicate, other]| (predicate, other, true)))
}

/// The blank nodes of some added triples.
pub(super) struct BlankAdditions<'a> {
    added: &'a Graph,
    /// In each, a node comes after one that it is linked to.
    groups: Vec<Vec<Id>>,
}

impl<'a> BlankAdditions<'a> {
    pub(super) fn of(added: &'a Graph) -> Self {
        let mut additions = Self { added, groups: Vec::new() };
        let mut nodes = Vec::from_iter(added.triples().flat_map(|[subject, _, object]| [subject, object]));
        nodes.retain(|node| additions.is_blank(*node));
        // A group starts where it is the easiest to find.
        nodes.sort_by_cached_key(|node| (additions.anchor(*node).map_or(3, |link| additions.rank(link)), *node));
        let mut seen = FxHashSet::default();
        for node in nodes {
            if !seen.contains(&node) {
                let group = additions.group_from(node);
                seen.extend(group.iter().copied());
                additions.groups.push(group);
            }
        }
        additions
    }

    fn group_from(&self, start: Id) -> Vec<Id> {
        let linked = |node| links(self.added, node).map(|(_, other, _)| other).filter(|other| self.is_blank(*other));
        reachable([start], linked).into_iter().collect()
    }

    fn is_blank(&self, node: Id) -> bool {
        self.added.terms.is_blank(node)
    }

    /// Few nodes are the value of one subject, more have the same value, and most the same type.
    fn rank(&self, (predicate, _, is_object): (Id, Id, bool)) -> u8 {
        if is_object { 0 } else { 1 + u8::from(self.added.terms.get(predicate) == rdf::TYPE.into()) }
    }

    /// The best link of a node to one that a query can name.
    fn anchor(&self, node: Id) -> Option<(Id, Id, bool)> {
        links(self.added, node).filter(|(_, other, _)| !self.is_blank(*other)).min_by_key(|link| self.rank(*link))
    }

    fn step(&self, predicate: Id, inverse: bool) -> Option<Walk> {
        let predicate = self.added.terms.get(predicate).into_owned().try_into().ok()?;
        Some(Walk::Step(Step { predicate, inverse }))
    }

    /// A set that has at least the stored nodes that they have become.
    pub(super) fn place(&self) -> Plan {
        let mut anchors = IndexMap::<Walk, IndexSet<Term>>::new();
        for group in &self.groups {
            let Some((predicate, anchor, is_object)) = self.anchor(group[0]) else { return Plan::all_nodes() };
            let places = FxHashMap::<Id, usize>::from_iter(group.iter().copied().zip(0..));
            let mut inner = IndexSet::new();
            for (place, node) in group.iter().enumerate() {
                let onward =
                    links(self.added, *node).filter(|(_, other, _)| places.get(other).is_some_and(|own| *own > place));
                inner.extend(onward.filter_map(|(predicate, _, is_object)| self.step(predicate, is_object)));
            }
            let inner = (!inner.is_empty()).then(|| Walk::alternative(inner).repeated().optional());
            let walk = Walk::sequence(self.step(predicate, !is_object).into_iter().chain(inner));
            anchors.entry(walk).or_default().insert(self.added.terms.get(anchor).into_owned());
        }
        Plan::union(1, anchors.into_iter().map(|(walk, nodes)| Plan::at_least(nodes.into_iter().collect()).ends(&walk)))
    }

    /// Reads that have those nodes. The triples for their origins are all that they have.
    pub(super) fn reads(&self) -> IndexSet<Read> {
        let all = self.groups.iter().flatten().flat_map(|node| links(self.added, *node));
        let steps =
            IndexSet::<_>::from_iter(all.filter_map(|(predicate, _, is_object)| self.step(predicate, is_object)));
        let steps = Vec::from_iter(steps.iter().flat_map(Walk::steps).cloned());
        let at = |place: Plan| {
            steps.iter().map(move |step| Read { place: place.clone(), triples: Triples::Step(step.clone()) })
        };
        self.place().branches().into_iter().flat_map(at).collect()
    }

    /// For each of the nodes, the one of the stored graph that it has become.
    pub(super) fn find_in(&self, stored: &Graph) -> Result<FxHashMap<Id, Id>> {
        let mut search = Search { additions: self, stored, found: FxHashMap::default(), taken: FxHashSet::default() };
        for group in &self.groups {
            let has_fewest = |node: &&Id| search.rarest_link(**node).map_or(usize::MAX, <[_]>::len);
            let start = group.iter().min_by_key(has_fewest).unwrap_or(&group[0]);
            if !search.place(&self.group_from(*start)) {
                let [subject, predicate, object] =
                    self.first_triple(group[0]).map(|id| n_triples(self.added.terms.get(id)));
                let message = format!(
                    "the change is said to be applied, but the data has no blank node with just the triples that it adds \
                     for the one in {subject} {predicate} {object}; check the change before it is applied"
                );
                return Err(Error::new(ErrorKind::Input, message));
            }
        }
        Ok(search.found)
    }

    fn first_triple(&self, node: Id) -> Ids {
        let link = self.anchor(node).or_else(|| links(self.added, node).next()).unwrap_or((node, node, false));
        if link.2 { [link.1, link.0, node] } else { [node, link.0, link.1] }
    }
}

struct Search<'a> {
    additions: &'a BlankAdditions<'a>,
    stored: &'a Graph,
    found: FxHashMap<Id, Id>,
    taken: FxHashSet<Id>,
}

impl Search<'_> {
    /// The number that a term of the change has in the stored graph, if that is known yet.
    fn image(&self, id: Id) -> Option<Id> {
        let added = self.additions.added;
        if self.additions.is_blank(id) {
            self.found.get(&id).copied()
        } else {
            Some(self.stored.terms.id(added.terms.get(id)).unwrap_or(NO_ID))
        }
    }

    /// Finds the nodes of a group, trying the next candidate of the one before wherever one has none.
    fn place(&mut self, group: &[Id]) -> bool {
        let mut untried = vec![self.candidates(group[0])];
        while let Some(candidates) = untried.last_mut() {
            let candidate = candidates.pop();
            let node = group[untried.len() - 1];
            if let Some(earlier) = self.found.remove(&node) {
                self.taken.remove(&earlier);
            }
            let Some(candidate) = candidate else {
                untried.pop();
                continue;
            };
            self.found.insert(node, candidate);
            self.taken.insert(candidate);
            if self.fits(node, candidate) {
                let Some(next) = group.get(untried.len()) else { return true };
                untried.push(self.candidates(*next));
            }
        }
        false
    }

    /// The stored triples like the rarest of a node's links to what is found, each as its predicate and its other end.
    fn rarest_link(&self, node: Id) -> Option<&[[Id; 2]]> {
        let stored = self.stored;
        let linked = |(predicate, other, is_object): (Id, Id, bool)| {
            let other = self.image(other)?;
            let pairs = if is_object { stored.outgoing(other) } else { stored.incoming(other) };
            Some(starting_with(pairs, self.image(predicate)?))
        };
        links(self.additions.added, node).filter_map(linked).min_by_key(|pairs| pairs.len())
    }

    /// The free blank nodes that have that link.
    fn candidates(&self, node: Id) -> Vec<Id> {
        let stored = self.stored;
        let mut nodes = match self.rarest_link(node) {
            Some(pairs) => Vec::from_iter(pairs.iter().map(|pair| pair[1])),
            None => Vec::from_iter(0..stored.terms.len() as Id),
        };
        nodes.retain(|own| stored.terms.is_blank(*own) && !self.taken.contains(own));
        nodes
    }

    fn fits(&self, node: Id, candidate: Id) -> bool {
        let added = self.additions.added;
        let is_there = |(predicate, other, is_object): (Id, Id, bool)| match (self.image(predicate), self.image(other))
        {
            (Some(predicate), Some(other)) if is_object => self.stored.contains([other, predicate, candidate]),
            (Some(predicate), Some(other)) => self.stored.contains([candidate, predicate, other]),
            _ => true,
        };
        let degrees = |graph: &Graph, node| [graph.outgoing(node).len(), graph.incoming(node).len()];
        degrees(added, node) == degrees(self.stored, candidate) && links(added, node).all(is_there)
    }
}
