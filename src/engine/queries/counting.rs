//! Whether roots have candidates, and how many.

use rustc_hash::FxHashMap;

use super::census::BRANCHES;
use super::{Placement, Queries};
use crate::algebra::build::{first, var};
use crate::algebra::{Formula, Root};
use crate::engine::Evaluator;
use crate::engine::direct::Direct;
use crate::engine::fetch::{Need, Unfetched};
use crate::engine::runner::{Failure, misfit};
use crate::error::Result;
use crate::graph::Graph;
use crate::sparql::statements::{self, CHECK, NODE, numbered, selection_query};

/// What fetched triples have shown of the candidates, so that the store need not be asked again.
#[derive(Default)]
pub(super) struct Counted {
    counts: FxHashMap<Root, u64>,
    /// The last graph, and the roots whose candidates it has. Most runs never ask for their number.
    last: Option<(Graph, Vec<Root>)>,
}

impl Queries<'_> {
    pub(super) fn keep_graph(&mut self, graph: Graph, roots: Vec<Root>) {
        if !roots.is_empty() {
            self.counted.last = Some((graph, roots));
        }
    }

    /// Counts the candidates in the last graph, and frees its memory.
    pub(super) fn release_graph(&mut self) -> Result<()> {
        if let Some((graph, roots)) = self.counted.last.take() {
            let counts = Direct::new(&graph, self.shapes).count_candidates(&roots)?;
            self.counted.counts.extend(roots.into_iter().zip(counts.into_iter().flatten()));
        }
        Ok(())
    }

    pub(super) fn any_candidate(&mut self, roots: &[Root]) -> Result<bool> {
        self.release_graph()?;
        let counts = &self.counted.counts;
        if roots.iter().any(|root| counts.get(root).is_some_and(|count| *count > 0)) {
            return Ok(true);
        }
        let uncounted = Vec::from_iter(roots.iter().filter(|root| !counts.contains_key(root)).cloned());
        for roots in uncounted.chunks(self.runner.capabilities().part_size.div_ceil(10)) {
            let mut branches = Vec::new();
            let mut local = Vec::new();
            for (root, placement) in roots.iter().zip(self.place_candidates(roots, statements::rows)?) {
                match placement {
                    Placement::Nowhere => {}
                    Placement::InStore(planned) if planned.reduced.rows.is_listed() => return Ok(true),
                    Placement::InStore(planned) => branches.push(planned.pattern),
                    Placement::Local(_) => local.push(root.clone()),
                }
            }
            let mut found = false;
            if !branches.is_empty() {
                self.runner.run(&first(selection_query(branches)), &mut |_| {
                    found = true;
                    Ok(())
                })?;
            }
            if found || Direct::new(&self.fetch_targets(&local)?, self.shapes).has_candidates(&local)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A report can do without these numbers, so one that is too much for the store is left out.
    pub(super) fn candidate_counts(&mut self, roots: &[Root]) -> Result<Vec<Option<u64>>> {
        self.release_graph()?;
        let uncounted = Vec::from_iter(roots.iter().filter(|root| !self.counted.counts.contains_key(root)).cloned());
        let mut branches = Vec::new();
        let mut local = Vec::new();
        for (index, placement) in self.place_candidates(&uncounted, statements::count)?.into_iter().enumerate() {
            match placement {
                Placement::Nowhere => _ = self.counted.counts.insert(uncounted[index].clone(), 0),
                Placement::InStore(planned) => branches.push(numbered(planned.pattern, index)),
                Placement::Local(_) => local.push(uncounted[index].clone()),
            }
        }
        for branches in branches.chunks(BRANCHES) {
            let mut found = Vec::new();
            let is_whole = self.try_optional(&[CHECK, NODE].map(var), branches.to_vec(), &mut |mut row| {
                found.push((uncounted.get(row.check()?).ok_or_else(|| misfit(CHECK))?.clone(), row.number(NODE)?));
                Ok(())
            })?;
            // A store that stops early may send the count that it had come to.
            self.counted.counts.extend(found.into_iter().filter(|_| is_whole));
        }
        match self.fetch_targets(&local) {
            Ok(graph) => self.keep_graph(graph, local),
            Err(
                Unfetched::PastMemoryLimit(_)
                | Unfetched::Indivisible(_)
                | Unfetched::Failed(Failure { too_much: true, .. }),
            ) => {}
            Err(Unfetched::Failed(failure)) => return Err(failure.error),
        }
        self.release_graph()?;
        Ok(roots.iter().map(|root| self.counted.counts.get(root).copied()).collect())
    }

    fn fetch_targets(&mut self, roots: &[Root]) -> Result<Graph, Unfetched> {
        let needs = Vec::from_iter(roots.iter().map(|root| (root, Formula::TRUE)));
        self.graph_for(&needs, Need::Unavoidable, &|warning| tracing::info!("{warning}"))
    }
}
