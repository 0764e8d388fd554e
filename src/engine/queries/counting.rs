//! Whether roots have candidates, and how many.

use super::census::BRANCHES;
use super::{Placement, Queries};
use crate::algebra::build::{first, var};
use crate::algebra::{Formula, Root};
use crate::engine::Evaluator;
use crate::engine::direct::Direct;
use crate::engine::fetch::{Need, Unfetched};
use crate::engine::runner::{Failure, bad_column};
use crate::error::Result;
use crate::graph::Graph;
use crate::sparql::statements::{self, CHECK, NODE, numbered, selection_query};

impl Queries<'_> {
    pub(super) fn any_candidate(&mut self, roots: &[Root]) -> Result<bool> {
        self.counts.release_graph(self.shapes)?;
        if self.counts.has_any(roots) {
            return Ok(true);
        }
        for roots in self.counts.uncounted(roots).chunks(self.runner.capabilities().part_size.div_ceil(10)) {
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
        self.counts.release_graph(self.shapes)?;
        let uncounted = self.counts.uncounted(roots);
        let mut branches = Vec::new();
        let mut local = Vec::new();
        for (index, placement) in self.place_candidates(&uncounted, statements::count)?.into_iter().enumerate() {
            match placement {
                Placement::Nowhere => _ = self.counts.known.insert(uncounted[index].clone(), 0),
                Placement::InStore(planned) => branches.push(numbered(planned.pattern, index)),
                Placement::Local(_) => local.push(uncounted[index].clone()),
            }
        }
        for branches in branches.chunks(BRANCHES) {
            let mut found = Vec::new();
            let is_whole = self.try_optional(&[CHECK, NODE].map(var), branches.to_vec(), &mut |mut row| {
                found.push((uncounted.get(row.check()?).ok_or_else(|| bad_column(CHECK))?.clone(), row.number(NODE)?));
                Ok(())
            })?;
            // A store that stops early may send the count that it had come to.
            self.counts.known.extend(found.into_iter().filter(|_| is_whole));
        }
        match self.fetch_targets(&local) {
            Ok(graph) => self.counts.keep_graph(graph, local),
            Err(
                Unfetched::PastMemoryLimit(_)
                | Unfetched::Indivisible(_)
                | Unfetched::Failed(Failure { too_much: true, .. }),
            ) => {}
            Err(Unfetched::Failed(failure)) => return Err(failure.error),
        }
        self.counts.release_graph(self.shapes)?;
        Ok(self.counts.of(roots))
    }

    fn fetch_targets(&mut self, roots: &[Root]) -> Result<Graph, Unfetched> {
        let needs = Vec::from_iter(roots.iter().map(|root| (root, Formula::TRUE)));
        self.graph_for(&needs, Need::Unavoidable, &|warning| tracing::info!("{warning}"))
    }
}
