//! Small queries that come before a question's own, and decide what form that takes.

use indexmap::IndexSet;
use oxrdf::{Literal, Variable};
use spargebra::algebra::GraphPattern;

use super::Queries;
use crate::algebra::{Candidates, Root, classes_of};
use crate::engine::runner::{Failure, Row, misfit};
use crate::error::Result;
use crate::sparql::build::{bind, select, union, var};
use crate::sparql::{Compiler, NODE};

/// The branches of one query.
pub(super) const BRANCHES: usize = 200;

impl Queries<'_> {
    /// Tells the compiler the subclasses that the store has. A question about listed nodes is quicker without.
    pub(super) fn look_up_subclasses(&mut self, roots: &[Root]) -> Result<()> {
        let is_listed = |root: &Root| matches!(root.candidates, Candidates::Listed(_) | Candidates::TargetsAmong(_));
        if !self.runner.capabilities().nests || roots.iter().all(is_listed) {
            return Ok(());
        }
        let classes = Vec::from_iter(classes_of(self.shapes.schema(), roots));
        let [check, node] = ["check", NODE].map(var);
        let branch = |(number, class)| bind(Compiler::subclasses_of(class, &node), &check, Literal::from(number));
        let branches: Vec<_> = (0_u64..).zip(&classes).map(branch).collect();
        for (number, branches) in branches.chunks(BRANCHES).enumerate() {
            let classes = &classes[number * BRANCHES..][..branches.len()];
            let mut found = vec![IndexSet::new(); classes.len()];
            let is_whole = self.try_optional(&[&check, &node], branches, &mut |mut row| {
                let index = row.check()?.checked_sub(number * BRANCHES);
                let of_class = index.and_then(|index| found.get_mut(index)).ok_or_else(|| misfit("check"))?;
                of_class.insert(row.require(NODE)?);
                Ok(())
            })?;
            if !is_whole {
                break;
            }
            classes
                .iter()
                .zip(found)
                .for_each(|(class, found)| self.compiler.learn(class.clone(), Vec::from_iter(found)));
        }
        Ok(())
    }

    /// Tells the compiler which predicates are mostly about other nodes than the targets that they are read at.
    pub(super) fn look_up_sides<'r>(&mut self, roots: impl IntoIterator<Item = &'r Root>) -> Result<()> {
        let (mut sampled, mut branches, check) = (Vec::new(), Vec::new(), var("check"));
        for root in roots {
            for (step, sample) in self.compiler.samples(root) {
                branches.push(bind(sample, &check, Literal::from(sampled.len() as u64)));
                sampled.push((root, step));
            }
        }
        let mut foreign = Vec::new();
        for branches in branches.chunks(BRANCHES) {
            let is_whole = self.try_optional(&[&check], branches, &mut |mut row| {
                foreign.push(sampled.get(row.check()?).cloned().ok_or_else(|| misfit("check"))?);
                Ok(())
            })?;
            if !is_whole {
                break;
            }
        }
        foreign.into_iter().for_each(|(root, step)| self.compiler.avoid_scanning(root, step));
        Ok(())
    }

    /// Runs a query that the question can do without, and says whether its answer is whole.
    pub(super) fn try_optional(
        &self,
        columns: &[&Variable],
        branches: &[GraphPattern],
        each: &mut dyn FnMut(Row<'_>) -> Result<()>,
    ) -> Result<bool> {
        match self.runner.run(&select(columns, union(branches.to_vec())), each) {
            Ok(()) => Ok(true),
            Err(Failure { too_much: true, .. }) => Ok(false),
            Err(failure) => Err(failure.error),
        }
    }
}
