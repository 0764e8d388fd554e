//! Gathers the triples of a graph.

use std::sync::OnceLock;

use oxrdf::{NamedNode, Term, TermRef, TripleRef};
use rustc_hash::FxHashMap;

use super::footprint::footprint;
use super::{Graph, Id, Ids, Index, Quad, Quads, Terms};
use crate::error::{Error, ErrorKind, Result};
use crate::term;

/// The triples to keep. By default, all.
#[derive(Default)]
pub(crate) struct Wanted {
    /// Those of these predicates only.
    pub(crate) predicates: Option<Vec<NamedNode>>,
    /// And those with a blank node, whatever their predicate.
    pub(crate) blank_nodes: bool,
    /// Whether the named graphs are kept apart too, whichever of them the data graph is made of.
    pub(crate) named_graphs: bool,
}

#[derive(Default)]
pub(crate) struct GraphBuilder {
    pub(crate) terms: Terms,
    triples: Vec<Ids>,
    quads: Vec<Quad>,
    /// The predicates whose triples are kept, unless all are.
    kept: Option<Terms>,
    keeps_blank_nodes: bool,
    has_dropped: bool,
}

impl GraphBuilder {
    /// A builder that drops all other triples.
    pub(crate) fn keeping(wanted: &Wanted) -> Self {
        let terms = |predicates: &Vec<NamedNode>| {
            let mut terms = Terms::default();
            predicates.iter().for_each(|iri| _ = terms.intern(iri));
            terms
        };
        Self { kept: wanted.predicates.as_ref().map(terms), keeps_blank_nodes: wanted.blank_nodes, ..Self::default() }
    }

    fn keeps(&mut self, predicate: TermRef<'_>) -> bool {
        let keeps = self.kept.as_ref().is_none_or(|kept| kept.id(predicate).is_some());
        self.has_dropped |= !keeps;
        keeps
    }

    pub(crate) fn insert(&mut self, triple: TripleRef<'_>) -> Result<()> {
        self.insert_terms(term::parts(triple))
    }

    /// The subject may be a triple term, as in RDF-star.
    pub(crate) fn insert_terms(&mut self, triple: [TermRef<'_>; 3]) -> Result<()> {
        if !(self.keeps(triple[1]) || self.keeps_blank_nodes && triple.iter().any(TermRef::is_blank_node)) {
            return Ok(());
        }
        let ids = triple.map(|term| self.terms.intern(term));
        self.push(ids)
    }

    /// Adds a triple to a named graph, and not to the data graph.
    pub(crate) fn insert_named(&mut self, [s, p, o]: [TermRef<'_>; 3], graph: TermRef<'_>) -> Result<()> {
        self.check_room()?;
        self.quads.push([s, p, o, graph].map(|term| self.terms.intern(term)));
        Ok(())
    }

    /// Adds a triple of terms that are numbered already.
    pub(crate) fn push(&mut self, ids: Ids) -> Result<()> {
        self.check_room()?;
        self.triples.push(ids);
        Ok(())
    }

    fn check_room(&self) -> Result<()> {
        // Half the numbers are left for terms that only the shapes have.
        if self.triples.len().max(self.terms.len()) >= (Id::MAX / 2) as usize {
            return Err(Error::new(ErrorKind::Limit, "the data is too large for memory; load it into a store"));
        }
        Ok(())
    }

    /// Adds the triples of another builder, with other labels in the terms that are given some.
    pub(crate) fn absorb(
        &mut self,
        other: &Self,
        mut relabelled: impl FnMut(TermRef<'_>) -> Option<Term>,
    ) -> Result<()> {
        let mut ids = vec![None; other.terms.len()];
        let mut kept = vec![None; other.terms.len()];
        for triple in &other.triples {
            let is_read = *kept[triple[1] as usize].get_or_insert_with(|| self.keeps(other.terms.get(triple[1])));
            if !(is_read || self.keeps_blank_nodes && triple.iter().any(|id| other.terms.is_blank(*id))) {
                // Made-up labels are the same whichever triples are kept.
                triple.iter().for_each(|id| drop(relabelled(other.terms.get(*id))));
                continue;
            }
            let mut intern = |id| {
                let term = other.terms.get(id);
                self.terms.intern(relabelled(term).as_ref().map_or(term, TermRef::from))
            };
            let triple = triple.map(|id| *ids[id as usize].get_or_insert_with(|| intern(id)));
            self.push(triple)?;
        }
        Ok(())
    }

    /// The triples that it has kept, of which some may be the same.
    pub(crate) fn len(&self) -> usize {
        self.triples.len()
    }

    /// The bytes that its graph is expected to take at most, with all indexes.
    pub(crate) fn footprint(&self) -> u64 {
        // A quad is in up to twice as many indexes as a triple.
        footprint(&self.terms, self.len() + 2 * self.quads.len())
    }

    /// As they were added, so some may come twice.
    pub(crate) fn triples(&self) -> &[Ids] {
        &self.triples
    }

    pub(crate) fn build(self) -> Graph {
        let by_subject = Index::new(self.terms.len(), self.triples.iter().copied());
        let was_empty = self.triples.is_empty() && !self.has_dropped;
        Graph {
            terms: self.terms,
            was_empty,
            named: Quads::new(self.quads),
            prefixes: Default::default(),
            moment: None,
            unstored: FxHashMap::default(),
            by_subject,
            by_object: OnceLock::new(),
            by_predicate: OnceLock::new(),
        }
    }
}

impl Graph {
    /// The graph with other triples in the place of those that have a blank node.
    pub(crate) fn with_blank_triples(self, others: &GraphBuilder) -> Result<Self> {
        let is_ground = |triple: &Ids| !triple.iter().any(|id| self.terms.is_blank(*id));
        let triples = self.triples().filter(is_ground).collect();
        let mut builder = GraphBuilder { terms: self.into_terms(), triples, ..GraphBuilder::default() };
        builder.absorb(others, |_| None)?;
        Ok(builder.build())
    }

    /// Frees the indexes at once, which moving the field out would not.
    fn into_terms(self) -> Terms {
        self.terms
    }
}
