//! Asks the store which [hazards](Hazard) are there, and keeps from it what they would make wrong.

use std::cell::RefCell;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use spargebra::algebra::GraphPattern;

use super::Queries;
use super::census::BRANCHES;
use super::matching::ProbedMatching;
use crate::algebra::build::{first, select, union, var};
use crate::engine::runner::in_halves;
use crate::error::Result;
use crate::not_compilable::NotCompilable;
use crate::sparql::Compiled;
use crate::sparql::hazards::{self, Hazard};
use crate::sparql::statements::{CHECK, numbered};

/// What the store has answered so far.
#[derive(Default)]
pub(super) struct Findings {
    is_present: FxHashMap<Hazard, bool>,
    matching: Option<ProbedMatching>,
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
                Some(hazard) => Err(NotCompilable::Store(hazard.reason())),
                None => Ok(compiled),
            }
        });
        Ok(checked.collect())
    }

    /// Whether the store would match these patterns to the stored triples and to no others.
    pub(super) fn matches_rightly(&mut self, patterns: &[GraphPattern]) -> Result<bool> {
        let store = self.runner.capabilities();
        let hazards = Vec::from_iter(patterns.iter().flat_map(|pattern| hazards::of_pattern(pattern, store)));
        self.look_for(&hazards)?;
        Ok(hazards.iter().all(|hazard| !self.findings.is_present[hazard]))
    }

    fn look_for<'h>(&mut self, hazards: impl IntoIterator<Item = &'h Hazard>) -> Result<()> {
        let mut hazards = IndexSet::<_>::from_iter(hazards);
        hazards.retain(|hazard| !self.findings.is_present.contains_key(hazard));
        let is_about_matching = |hazard: &Hazard| matches!(hazard, Hazard::MatchByValue(_));
        if self.findings.matching.is_none() && hazards.iter().copied().any(is_about_matching) {
            self.findings.matching = Some(self.probe_matching()?);
        }
        let matching = self.findings.matching;
        let mut present = FxHashSet::default();
        let mut branches = Vec::new();
        for (number, hazard) in hazards.iter().enumerate() {
            if is_about_matching(hazard) && matching == Some(ProbedMatching::AllByTerm) {
                continue;
            }
            let strings_by_term = matching == Some(ProbedMatching::StringsByTerm);
            match hazard.evidence(self.runner.capabilities(), &self.planner.census, strings_by_term) {
                Some(rows) => branches.push((number, first(select([&var(CHECK)], numbered(rows, number))))),
                None => _ = present.insert(number),
            }
        }
        for branches in branches.chunks(BRANCHES) {
            present.extend(self.ask_for_evidence(branches)?);
        }
        for (number, hazard) in hazards.into_iter().enumerate() {
            self.findings.is_present.insert(hazard.clone(), present.contains(&number));
        }
        Ok(())
    }

    /// The numbers of the branches that have a row, and of those that are too much for the store.
    fn ask_for_evidence(&self, branches: &[(usize, GraphPattern)]) -> Result<Vec<usize>> {
        let present = RefCell::new(Vec::new());
        let attempt = |branches: &mut Vec<&(usize, GraphPattern)>| {
            let query = select([&var(CHECK)], union(branches.iter().map(|(_, rows)| rows.clone())));
            self.runner.run(&query, &mut |mut row| row.check().map(|number| present.borrow_mut().push(number)))
        };
        in_halves(branches.iter().collect(), attempt, |(number, _), _| {
            present.borrow_mut().push(*number);
            Ok(())
        })?;
        Ok(present.into_inner())
    }
}
