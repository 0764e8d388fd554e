//! The numbers of candidates that fetched triples have shown, so that the store need not be asked for them.

use rustc_hash::FxHashMap;

use super::Evaluator;
use super::direct::Direct;
use crate::algebra::Root;
use crate::error::Result;
use crate::graph::Graph;
use crate::shapes::Shapes;

#[derive(Default)]
pub(super) struct CandidateCounts {
    pub(super) known: FxHashMap<Root, u64>,
    /// The last graph, and the roots whose candidates it has. Most runs never ask for their number.
    last: Option<(Graph, Vec<Root>)>,
}

impl CandidateCounts {
    pub(super) fn keep_graph(&mut self, graph: Graph, roots: Vec<Root>) {
        if !roots.is_empty() {
            self.last = Some((graph, roots));
        }
    }

    /// Counts the candidates in the last graph, and frees its memory.
    pub(super) fn release_graph(&mut self, shapes: &Shapes) -> Result<()> {
        if let Some((graph, roots)) = self.last.take() {
            let counts = Direct::new(&graph, shapes).count_candidates(&roots)?;
            self.known.extend(roots.into_iter().zip(counts.into_iter().flatten()));
        }
        Ok(())
    }

    pub(super) fn uncounted(&self, roots: &[Root]) -> Vec<Root> {
        roots.iter().filter(|root| !self.known.contains_key(root)).cloned().collect()
    }

    /// Whether one of the roots is known to have a candidate.
    pub(super) fn has_any(&self, roots: &[Root]) -> bool {
        roots.iter().any(|root| self.known.get(root).is_some_and(|count| *count > 0))
    }

    pub(super) fn of(&self, roots: &[Root]) -> Vec<Option<u64>> {
        roots.iter().map(|root| self.known.get(root).copied()).collect()
    }
}
