//! Many graphs that share their terms until each is wanted by itself.

use std::sync::Arc;

use indexmap::IndexMap;
use oxrdf::{GraphName, TermRef};
use rustc_hash::FxBuildHasher;

use super::{Graph, GraphBuilder, Wanted};
use crate::error::Result;

pub(crate) struct Dataset {
    all: GraphBuilder,
    /// Those that its documents declare.
    pub(crate) prefixes: Arc<[(String, String)]>,
    /// The places in `all` of each graph's triples.
    places: IndexMap<GraphName, Vec<u32>, FxBuildHasher>,
}

impl Dataset {
    pub(crate) fn keeping(wanted: &Wanted) -> Self {
        Self { all: GraphBuilder::keeping(wanted), prefixes: Arc::default(), places: IndexMap::default() }
    }

    /// The graph is there from now on, even if the triple is not wanted.
    pub(crate) fn insert(&mut self, name: GraphName, triple: [TermRef<'_>; 3]) -> Result<()> {
        let before = self.all.len() as u32;
        self.all.insert_terms(triple)?;
        self.places.entry(name).or_default().extend(before..self.all.len() as u32);
        Ok(())
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &GraphName> {
        self.places.keys()
    }

    pub(crate) fn footprint(&self) -> u64 {
        self.all.footprint()
    }

    pub(crate) fn graph(&self, name: &GraphName) -> Result<Graph> {
        let mut graph = GraphBuilder::default();
        for place in self.places.get(name).into_iter().flatten() {
            graph.insert_terms(self.all.triples()[*place as usize].map(|id| self.all.terms.get(id)))?;
        }
        let mut graph = graph.build();
        graph.prefixes = Arc::clone(&self.prefixes);
        Ok(graph)
    }
}
