//! Fetches triples with blank nodes in parts, so that no node is split between two labels or taken twice.
//!
//! A label holds for one answer. So blank nodes that triples link to each other, a *component*, must come in one
//! answer with all their triples. A part has the components of some [anchors](Anchor). The parts are complete once
//! they have as many triples of each predicate as the store counts.

use std::collections::BTreeMap;
use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use oxrdf::NamedNode;
use oxrdf::vocab::rdf;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::Fetcher;
use super::parts::{Counts, total};
use crate::engine::replay::{data_changed, digest};
use crate::engine::runner::{Failure, bad_column, checked_triple};
use crate::error::Result;
use crate::graph::{Graph, GraphBuilder, Id, Ids};
use crate::limits;
use crate::sparql::anchors::{ANCHORS, Anchor, Hop, START};
use crate::sparql::fetching::{HASHES, Part, ROWS, TripleSet};
use crate::sparql::statements::TRIPLE;

/// Until a part has shown more, the rows that are expected for each start.
const ROWS_PER_START: f64 = 4.0;
/// Finding that an anchor has too many blank nodes takes dozens of requests, so only this many are passed over.
const CROWDED_ANCHORS: usize = 3;

/// The components that have come so far.
struct Components<'f> {
    fetcher: &'f Fetcher<'f>,
    graph: GraphBuilder,
    /// Their triples, by predicate.
    counts: Counts,
    /// Components that differ only in their labels have the same anchors, so a part has all of them or none.
    /// Should two other components have one signature, the second is left out, and the counts show that.
    signatures: FxHashSet<u128>,
    /// The ways from a start that a query follows. Each comes after the one that it extends.
    routes: IndexSet<Vec<Hop>>,
}

impl Fetcher<'_> {
    /// The components that have a triple of one of the predicates.
    pub(super) fn components<'p>(
        &self,
        predicates: impl Iterator<Item = &'p NamedNode>,
    ) -> Result<GraphBuilder, Failure> {
        let predicates = Vec::from_iter(IndexSet::<_>::from_iter(predicates.cloned()));
        let count = || self.count_scans(&predicates, &Part::Blank, TripleSet::count_different);
        let wanted = count()?;
        self.rows_left.set(self.rows_left.get().max(total(&wanted)));
        let mut components = Components {
            fetcher: self,
            graph: GraphBuilder::default(),
            counts: Counts::new(),
            signatures: FxHashSet::default(),
            routes: IndexSet::from([Vec::new()]),
        };
        components.take_all(&wanted)?;
        let is_short = components.lacking(&wanted).next().is_some();
        if is_short && let Some((predicate, lacking)) = components.lacking(&count()?).next() {
            return Err(self.indivisible(&format!(
                "{lacking} triples of {predicate} have blank nodes that no IRI or value tells apart in small enough groups"
            )));
        }
        if is_short || wanted.iter().any(|(predicate, wanted)| components.counts.get(predicate) > Some(wanted)) {
            (self.warn)(data_changed());
        }
        Ok(components.graph)
    }
}

impl Components<'_> {
    /// The predicates of which fewer triples have come than are wanted, with the difference.
    fn lacking<'c>(&self, wanted: &'c Counts) -> impl Iterator<Item = (&'c NamedNode, u64)> {
        let lacking = wanted.iter().map(|(predicate, wanted)| {
            (predicate, wanted.saturating_sub(self.counts.get(predicate).copied().unwrap_or(0)))
        });
        lacking.filter(|(_, lacking)| *lacking > 0)
    }

    /// Most blank nodes hang under an IRI, so those anchors are tried first.
    fn take_all(&mut self, wanted: &Counts) -> Result<(), Failure> {
        let tried = Vec::from_iter(wanted.keys().cloned());
        let above = |hops| {
            let tried = &tried;
            move |predicate| Anchor::Above { predicate, hops, tried: tried.clone() }
        };
        let kinds: [&dyn Fn(NamedNode) -> Anchor; 6] =
            [&Anchor::Subject, &above(0), &Anchor::Object, &above(1), &above(2), &Anchor::None];
        for kind in kinds {
            for predicate in wanted.keys() {
                if self.lacking(wanted).any(|(lacking, _)| lacking == predicate) {
                    self.take_anchored(&kind(predicate.clone()))?;
                }
            }
        }
        Ok(())
    }

    /// Takes what it can. Where an anchor has too many components, another kind may tell them apart.
    fn take_anchored(&mut self, anchor: &Anchor) -> Result<(), Failure> {
        let fetcher = self.fetcher;
        if let Anchor::None(_) = anchor {
            return match self.take_part(anchor, &(0..HASHES)) {
                Ok(_) | Err(Failure { too_much: true, .. }) => Ok(()),
                Err(failure) => Err(failure),
            };
        }
        let mut starts = 0_u64;
        let mut anchors = 0_u64;
        fetcher.runner.run(&anchor.count(), &mut |mut row| {
            starts = row.number(ROWS)?;
            anchors = row.number(ANCHORS)?;
            Ok(())
        })?;
        if anchors == 0 || !fetcher.limits.rows.allows(starts / anchors) {
            return Ok(());
        }
        let mut crowded = 0;
        let give_up = |failure| {
            crowded += 1;
            if crowded > CROWDED_ANCHORS { Err(failure) } else { Ok(()) }
        };
        let attempt = |hashes| self.take_part(anchor, &hashes);
        let outcome = fetcher.limits.rows.in_ranges(starts as f64 * ROWS_PER_START, attempt, give_up);
        if crowded > CROWDED_ANCHORS { Ok(()) } else { outcome }
    }

    /// Asks again, with more routes, until every component of the part is whole. Gives the number of its rows.
    fn take_part(&mut self, anchor: &Anchor, hashes: &Range<u64>) -> Result<u64, Failure> {
        loop {
            self.fetcher.start_part(&self.graph)?;
            let mut starts = FxHashSet::default();
            let query = anchor.query(hashes, &self.routes, self.fetcher.runner.capabilities());
            let part = self.fetcher.read(&query, |graph, mut row| {
                let start = row.require(START)?;
                starts.insert(graph.terms.intern(&start));
                let terms = TRIPLE.map(|column| row.take(column).unwrap_or_else(|| start.clone()));
                graph.insert_terms(checked_triple(&terms)?)
            })?;
            self.fetcher.check_divisible(&part)?;
            let rows = part.len() as u64;
            let part = part.build();
            let missing = self.missing_routes(&part, starts.clone());
            if missing.is_empty() {
                let new = self.keep_new_components(&part, &starts)?;
                self.fetcher.end_part(new);
                return Ok(rows);
            }
            let most =
                if self.fetcher.runner.capabilities().nests { limits::BLANK_ROUTES } else { limits::FLAT_BLANK_ROUTES };
            let known = self.routes.len();
            self.routes.extend(missing);
            if self.routes.len() == known || self.routes.len() > most {
                let reason = "blank nodes are linked in chains too long for a query to follow";
                return Err(self.fetcher.indivisible(reason));
            }
        }
    }

    /// The routes to the blank nodes that the part has, and has not asked for the triples of.
    fn missing_routes(&self, part: &Graph, starts: FxHashSet<Id>) -> Vec<Vec<Hop>> {
        let mut reached = IndexMap::<&[Hop], FxHashSet<Id>>::from([(&[][..], starts)]);
        for route in &self.routes {
            if let Some((hop, before)) = route.split_last() {
                reached.insert(route, neighbours(part, &reached[before], *hop));
            }
        }
        let whole = FxHashSet::from_iter(reached.values().flatten());
        let mut missing = Vec::new();
        let mut covered = FxHashSet::default();
        let follows_lists = self.fetcher.runner.capabilities().nests;
        for (route, nodes) in &reached {
            for hop in [Hop::AlongList, Hop::ToObject, Hop::ToSubject] {
                let mut new = neighbours(part, nodes, hop);
                new.retain(|node| !whole.contains(node) && !covered.contains(node));
                if !new.is_empty() && (hop != Hop::AlongList || follows_lists) {
                    covered.extend(new);
                    missing.push([route, &[hop][..]].concat());
                }
            }
        }
        missing
    }

    /// Gives the number of their triples. A list may lead through an IRI to a component with no start, which
    /// need not be whole.
    fn keep_new_components(&mut self, part: &Graph, starts: &FxHashSet<Id>) -> Result<usize> {
        let before = self.graph.len();
        let mut signatures = Vec::new();
        for triples in components_of(part) {
            let signature = signature(part, &triples);
            if self.signatures.contains(&signature) || !triples.iter().flatten().any(|node| starts.contains(node)) {
                continue;
            }
            signatures.push(signature);
            for ids in triples {
                let terms = ids.map(|id| part.terms.get(id));
                self.graph.insert_terms(terms)?;
                let predicate = NamedNode::try_from(terms[1].into_owned()).map_err(|_| bad_column("p"))?;
                *self.counts.entry(predicate).or_default() += 1;
            }
        }
        self.signatures.extend(signatures);
        Ok(self.graph.len() - before)
    }
}

/// The blank nodes that a hop leads to from some nodes.
fn neighbours(graph: &Graph, nodes: &FxHashSet<Id>, hop: Hop) -> FxHashSet<Id> {
    let rest = graph.terms.id(rdf::REST);
    let mut found = FxHashSet::default();
    let mut pending = Vec::from_iter(nodes.iter().copied());
    while let Some(node) = pending.pop() {
        let pairs = if hop == Hop::ToSubject { graph.incoming(node) } else { graph.outgoing(node) };
        for &[predicate, other] in pairs.iter().filter(|[_, other]| graph.terms.is_blank(*other)) {
            if hop != Hop::AlongList {
                found.insert(other);
            } else if Some(predicate) == rest && found.insert(other) {
                pending.push(other);
            }
        }
    }
    found
}

/// The triples of each component.
fn components_of(graph: &Graph) -> impl Iterator<Item = Vec<Ids>> {
    let mut linked = UnionFind::new(graph.terms.len());
    let links = graph.triples().filter(|[s, _, o]| graph.terms.is_blank(*s) && graph.terms.is_blank(*o));
    for [subject, _, object] in links {
        linked.union(subject, object);
    }
    let mut components = BTreeMap::<Id, Vec<Ids>>::new();
    for ids @ [subject, _, object] in graph.triples() {
        let node = if graph.terms.is_blank(subject) { subject } else { object };
        components.entry(linked.find_mut(node)).or_default().push(ids);
    }
    components.into_values()
}

/// A digest of what each blank node of a component has next to it, whatever the labels and the order.
fn signature(graph: &Graph, triples: &[Ids]) -> u128 {
    let mut nodes = BTreeMap::<Id, u128>::new();
    for ids @ [subject, _, object] in triples {
        let unlabelled = ids.map(|id| Some(graph.terms.get(id)).filter(|term| !term.is_blank_node()));
        for (node, is_subject) in [(*subject, true), (*object, false)] {
            if graph.terms.is_blank(node) {
                let sum = nodes.entry(node).or_default();
                *sum = sum.wrapping_add(digest((unlabelled, is_subject)));
            }
        }
    }
    nodes.into_values().map(digest).fold(0, u128::wrapping_add)
}
