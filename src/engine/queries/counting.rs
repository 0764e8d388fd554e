//! Whether roots have candidates, and how many.

use oxrdf::Literal;

use super::Queries;
use super::lookups::BRANCHES;
use crate::algebra::{Formula, Root};
use crate::engine::Evaluator;
use crate::engine::direct::Direct;
use crate::engine::runner::{Failure, misfit};
use crate::error::Result;
use crate::graph::Graph;
use crate::sparql::build::{bind, first, var};
use crate::sparql::{self, Compiled, Compiler};

impl Queries<'_> {
    pub(super) fn any_candidate(&mut self, roots: &[Root]) -> Result<bool> {
        let mut found = false;
        for roots in roots.chunks(self.runner.capabilities().part_size.div_ceil(10)) {
            let compiled = self.for_candidates(roots, |compiler, root| compiler.candidates(root))?;
            match compiled.into_iter().collect::<Compiled<Vec<_>>>() {
                Ok(branches) => self.runner.run(&first(sparql::selection_query(branches)), &mut |_| {
                    found = true;
                    Ok(())
                })?,
                Err(_) => found = Direct::new(&self.fetch_targets(roots)?, self.shapes).has_candidates(roots)?,
            }
            if found {
                break;
            }
        }
        Ok(found)
    }

    /// A report can do without these numbers, so one that is too much for the store is left out.
    pub(super) fn candidate_counts(&mut self, roots: &[Root]) -> Result<Vec<Option<u64>>> {
        let (mut counts, [check, count]) = (vec![None; roots.len()], ["check", "count"].map(var));
        let mut branches = Vec::new();
        let mut local = Vec::new();
        let compiled = self.for_candidates(roots, |compiler, root| compiler.candidate_count(root, &count))?;
        for (index, compiled) in compiled.into_iter().enumerate() {
            match compiled {
                Ok(rows) => branches.push(bind(rows, &check, Literal::from(index as u64))),
                Err(_) => local.push(index),
            }
        }
        for branches in branches.chunks(BRANCHES) {
            let mut found = Vec::new();
            let is_whole = self.try_optional(&[&check, &count], branches, &mut |mut row| {
                found.push((row.check()?, row.number(count.as_str())?));
                Ok(())
            })?;
            // A store that stops early may send the count that it had come to.
            for (index, number) in found.into_iter().filter(|_| is_whole) {
                *counts.get_mut(index).ok_or_else(|| misfit("check"))? = Some(number);
            }
        }
        let local_roots: Vec<_> = local.iter().map(|index| roots[*index].clone()).collect();
        match self.fetch_targets(&local_roots) {
            Ok(graph) => {
                let found = Direct::new(&graph, self.shapes).count_candidates(&local_roots)?;
                local.into_iter().zip(found).for_each(|(index, number)| counts[index] = number);
            }
            Err(Failure { too_much: true, .. }) => {}
            Err(failure) => return Err(failure.error),
        }
        Ok(counts)
    }

    /// A pattern about the candidates of each root, if the store can be trusted with it.
    fn for_candidates(
        &mut self,
        roots: &[Root],
        compile: impl Fn(&mut Compiler<'_>, &Root) -> Compiled,
    ) -> Result<Vec<Compiled>> {
        let compiled = roots.iter().map(|root| {
            let pattern = compile(&mut self.compiler, root)?;
            let hazards = self.compiler.hazards(root, &Formula::TRUE, std::slice::from_ref(&pattern));
            Ok((pattern, hazards))
        });
        let compiled = compiled.collect();
        self.without_hazards(compiled)
    }

    fn fetch_targets(&mut self, roots: &[Root]) -> Result<Graph, Failure> {
        let reads = self.reads(&roots.iter().map(|root| (root, Formula::TRUE)).collect::<Vec<_>>())?;
        self.fetch(reads)
    }
}
