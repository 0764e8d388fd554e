//! Asks the store which [hazards](Hazard) are there, and keeps from it what they would make wrong.

use indexmap::IndexSet;
use oxrdf::Literal;
use rustc_hash::{FxHashMap, FxHashSet};
use spargebra::algebra::GraphPattern;

use super::Queries;
use super::lookups::BRANCHES;
use super::matching::Shown;
use crate::algebra::{Formula, Root};
use crate::engine::runner::Failure;
use crate::error::Result;
use crate::obstacle::Obstacle;
use crate::sparql::build::{bind, first, select, union, var};
use crate::sparql::{Compiled, Hazard};

/// What the store has answered so far.
#[derive(Default)]
pub(super) struct Findings {
    is_present: FxHashMap<Hazard, bool>,
    matching: Option<Shown>,
}

/// Something compiled, with its hazards.
pub(super) type Unchecked<T> = Compiled<(T, IndexSet<Hazard>)>;

impl Queries<'_> {
    /// Takes away each of the compiled things that has a hazard which is there.
    pub(super) fn without_hazards<T>(&mut self, compiled: Vec<Unchecked<T>>) -> Result<Vec<Compiled<T>>> {
        self.look_for(compiled.iter().flatten().flat_map(|(_, hazards)| hazards))?;
        let checked = compiled.into_iter().map(|compiled| {
            let (compiled, hazards) = compiled?;
            match hazards.iter().find(|hazard| self.findings.is_present[*hazard]) {
                Some(hazard) => Err(Obstacle::Store(hazard.reason())),
                None => Ok(compiled),
            }
        });
        Ok(checked.collect())
    }

    /// Whether the store would match these patterns to the stored triples and to no others.
    pub(super) fn matches_rightly(&mut self, patterns: &[GraphPattern]) -> Result<bool> {
        let hazards = self.compiler.hazards_of_patterns(patterns);
        self.look_for(&hazards)?;
        Ok(hazards.iter().all(|hazard| !self.findings.is_present[hazard]))
    }

    /// Branches that bind `?s ?p ?o` to stored triples, among them all that each formula can read.
    pub(super) fn reads(&mut self, needs: &[(&Root, Formula)]) -> Result<Vec<GraphPattern>> {
        let near = self.compiler.reads(needs);
        Ok(if self.matches_rightly(&near)? { near } else { self.compiler.reads_of_whole_predicates(needs) })
    }

    fn look_for<'h>(&mut self, hazards: impl IntoIterator<Item = &'h Hazard>) -> Result<()> {
        let mut hazards = IndexSet::<_>::from_iter(hazards);
        hazards.retain(|hazard| !self.findings.is_present.contains_key(hazard));
        let is_about_matching = |hazard: &Hazard| matches!(hazard, Hazard::MatchByValue(_));
        if self.findings.matching.is_none() && hazards.iter().copied().any(is_about_matching) {
            self.findings.matching = Some(self.probe_matching()?);
        }
        let matching = self.findings.matching;
        let check = var("check");
        let mut present = FxHashSet::default();
        let mut branches = Vec::new();
        for (number, hazard) in hazards.iter().enumerate() {
            if is_about_matching(hazard) && matching == Some(Shown::AllByTerm) {
                continue;
            }
            match self.compiler.evidence(hazard, matching == Some(Shown::StringsByTerm)) {
                Some(rows) => {
                    let numbered = bind(rows, &check, Literal::from(number as u64));
                    branches.push((number, first(select(&[&check], numbered))));
                }
                None => _ = present.insert(number),
            }
        }
        for branches in branches.chunks(BRANCHES) {
            self.ask_for_evidence(branches, &mut present)?;
        }
        for (number, hazard) in hazards.into_iter().enumerate() {
            self.findings.is_present.insert(hazard.clone(), present.contains(&number));
        }
        Ok(())
    }

    /// Adds the numbers of the branches that have a row, and of those that are too much for the store.
    fn ask_for_evidence(&self, branches: &[(usize, GraphPattern)], present: &mut FxHashSet<usize>) -> Result<()> {
        let query = select(&[&var("check")], union(branches.iter().map(|(_, rows)| rows.clone())));
        let outcome = self.runner.run(&query, &mut |mut row| {
            present.insert(row.check()?);
            Ok(())
        });
        match (outcome, branches) {
            (Err(Failure { too_much: true, .. }), [(number, _)]) => _ = present.insert(*number),
            (Err(Failure { too_much: true, .. }), _) => {
                for half in branches.chunks(branches.len().div_ceil(2)) {
                    self.ask_for_evidence(half, present)?;
                }
            }
            (outcome, _) => outcome?,
        }
        Ok(())
    }
}
