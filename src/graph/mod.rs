//! An RDF graph in memory that keeps its terms as written.

mod builder;
mod dataset;
mod footprint;
mod quads;
mod terms;

use std::sync::{Arc, OnceLock};

pub(crate) use builder::{GraphBuilder, Wanted};
pub(crate) use dataset::Dataset;
pub(crate) use footprint::{expected_footprint, least_footprint};
use oxrdf::Triple;
use oxsdatatypes::DateTime;
pub(crate) use quads::{Quad, Quads};
use rustc_hash::FxHashMap;
pub(crate) use terms::{Id, NO_ID, Terms};

use crate::error::{Error, Result};
use crate::term::star;

/// Subject, predicate and object.
pub(crate) type Ids = [Id; 3];

/// Where a triple of the data graph comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Provenance {
    /// The store or the files have it, or a change adds it to those.
    Stored,
    /// Only the [ontology](crate::Source::with_ontology) has it.
    Ontology,
    /// Neither has it, and it follows by [inference](crate::LoadOptions::inference).
    Inferred,
}

impl Provenance {
    /// What a report marks the triple with.
    pub(crate) fn mark(self) -> Option<&'static str> {
        match self {
            Self::Stored => None,
            Self::Ontology => Some("ontology"),
            Self::Inferred => Some("inferred"),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub(crate) terms: Terms,
    /// Whether its builder was given no triple, to keep or to drop.
    pub(crate) was_empty: bool,
    /// The named graphs of its source, as far as they were wanted. They share its terms.
    pub(crate) named: Quads,
    /// Those that its documents declare.
    pub(crate) prefixes: Arc<[(String, String)]>,
    /// The time at which all queries on it are taken to run, if they must give the same answer each time.
    pub(crate) moment: Option<DateTime>,
    /// The triples that are not stored.
    unstored: FxHashMap<Ids, Provenance>,
    by_subject: Index,
    by_object: OnceLock<Index>,
    by_predicate: OnceLock<Index>,
}

/// For each term, a sorted run of pairs.
#[derive(Clone, Debug)]
struct Index {
    starts: Vec<u32>,
    pairs: Vec<[Id; 2]>,
}

impl Index {
    fn new(terms: usize, entries: impl Iterator<Item = Ids> + Clone) -> Self {
        let mut starts = vec![0_u32; terms + 1];
        entries.clone().for_each(|[key, ..]| starts[key as usize] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut pairs = vec![[0; 2]; total as usize];
        for [key, first, second] in entries {
            starts[key as usize] -= 1;
            pairs[starts[key as usize] as usize] = [first, second];
        }
        // Each run is sorted, and moved down over the duplicates before it.
        let mut kept = 0;
        for key in 0..terms {
            let run = starts[key] as usize..starts[key + 1] as usize;
            starts[key] = kept as u32;
            pairs[run.clone()].sort_unstable();
            for index in run.clone() {
                if index == run.start || pairs[index] != pairs[kept - 1] {
                    pairs[kept] = pairs[index];
                    kept += 1;
                }
            }
        }
        starts[terms] = kept as u32;
        pairs.truncate(kept);
        Self { starts, pairs }
    }

    fn run(&self, key: Id) -> &[[Id; 2]] {
        match self.starts.get(key as usize..(key as usize).saturating_add(2)) {
            Some(&[start, end]) => &self.pairs[start as usize..end as usize],
            _ => &[],
        }
    }
}

/// The part of a sorted run whose pairs start with `first`.
pub(crate) fn starting_with(run: &[[Id; 2]], first: Id) -> &[[Id; 2]] {
    let run = &run[run.partition_point(|pair| pair[0] < first)..];
    &run[..run.partition_point(|pair| pair[0] == first)]
}

impl Graph {
    pub(crate) fn triples(&self) -> impl Iterator<Item = Ids> + Clone {
        (0..self.terms.len() as Id).flat_map(|s| self.outgoing(s).iter().map(move |&[p, o]| [s, p, o]))
    }

    pub(crate) fn triple(&self, ids: Ids) -> Result<Triple> {
        let terms = ids.map(|id| self.terms.get(id).into_owned());
        star::triple(terms).ok_or_else(|| Error::internal("the graph holds something that is not a triple"))
    }

    pub(crate) fn provenance(&self, triple: Ids) -> Provenance {
        self.unstored.get(&triple).copied().unwrap_or(Provenance::Stored)
    }

    /// Whether the graph has the triple, and the store or the files do too.
    pub(crate) fn has_stored(&self, triple: Ids) -> bool {
        self.contains(triple) && self.provenance(triple) == Provenance::Stored
    }

    /// Adds those of the triples that it lacks. Their terms must be among its own.
    pub(crate) fn extend(&mut self, triples: impl IntoIterator<Item = Ids>, provenance: Provenance) {
        let new = Vec::from_iter(triples.into_iter().filter(|triple| !self.contains(*triple)));
        if new.is_empty() {
            return;
        }
        if provenance != Provenance::Stored {
            self.unstored.extend(new.iter().map(|triple| (*triple, provenance)));
        }
        self.by_subject = Index::new(self.terms.len(), self.triples().chain(new.iter().copied()));
        self.by_object = OnceLock::new();
        self.by_predicate = OnceLock::new();
    }

    /// The same for the triples of another graph.
    pub(crate) fn merge(&mut self, other: &Self, provenance: Provenance) {
        let ids = Vec::from_iter((0..other.terms.len() as Id).map(|id| self.terms.intern(other.terms.get(id))));
        self.extend(other.triples().map(|triple| triple.map(|id| ids[id as usize])), provenance);
    }

    /// A graph with some of its triples, whose terms have the same numbers.
    pub(crate) fn subgraph(&self, keeps: impl Fn(Ids) -> bool) -> Self {
        let kept = Vec::from_iter(self.triples().filter(|triple| keeps(*triple)));
        let unstored = self.unstored.iter().filter(|(triple, _)| keeps(**triple));
        Self {
            terms: self.terms.clone(),
            was_empty: self.was_empty,
            named: self.named.clone(),
            prefixes: Arc::clone(&self.prefixes),
            moment: self.moment,
            unstored: unstored.map(|(triple, provenance)| (*triple, *provenance)).collect(),
            by_subject: Index::new(self.terms.len(), kept.iter().copied()),
            by_object: OnceLock::new(),
            by_predicate: OnceLock::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.by_subject.pairs.len()
    }

    pub(crate) fn footprint(&self) -> u64 {
        footprint::footprint(&self.terms, self.len())
    }

    pub(crate) fn has_blank_node(&self) -> bool {
        (0..self.terms.len() as Id).any(|id| self.terms.is_blank(id))
    }

    pub(crate) fn contains(&self, [subject, predicate, object]: Ids) -> bool {
        self.outgoing(subject).binary_search(&[predicate, object]).is_ok()
    }

    /// The place of one of the graph's triples in [`Self::triples`].
    pub(crate) fn position(&self, [subject, predicate, object]: Ids) -> usize {
        let before = self.outgoing(subject).partition_point(|pair| *pair < [predicate, object]);
        self.by_subject.starts[subject as usize] as usize + before
    }

    /// Predicates and objects, sorted. A number that the graph does not have has none.
    pub(crate) fn outgoing(&self, subject: Id) -> &[[Id; 2]] {
        self.by_subject.run(subject)
    }

    /// Predicates and subjects, sorted.
    pub(crate) fn incoming(&self, object: Id) -> &[[Id; 2]] {
        let index = || Index::new(self.terms.len(), self.triples().map(|[s, p, o]| [o, p, s]));
        self.by_object.get_or_init(index).run(object)
    }

    /// The triples into a node, and then those out of it.
    pub(crate) fn triples_at(&self, node: Id) -> impl Iterator<Item = Ids> + Clone {
        let incoming = self.incoming(node).iter().map(move |&[predicate, subject]| [subject, predicate, node]);
        incoming.chain(self.outgoing(node).iter().map(move |&[predicate, object]| [node, predicate, object]))
    }

    /// Subjects and objects, sorted. The index is not built for a number that the graph does not have.
    pub(crate) fn linked_by(&self, predicate: Id) -> &[[Id; 2]] {
        if predicate as usize >= self.terms.len() {
            return &[];
        }
        let index = || Index::new(self.terms.len(), self.triples().map(|[s, p, o]| [p, s, o]));
        self.by_predicate.get_or_init(index).run(predicate)
    }
}
