//! Decides where each check or shape is evaluated, and compiles those that run in the store.

use spargebra::algebra::GraphPattern;

use super::Queries;
use super::hazards::Unchecked;
use crate::algebra::{Root, Unit, tree};
use crate::error::Result;
use crate::not_compilable::NotCompilable;
use crate::plan::passes::{drop_covered, screen};
use crate::plan::{Statement, Translator};
use crate::sparql::{Capabilities, Compiled, hazards, statements};

pub(crate) enum Placement {
    /// It can have no row on this data.
    Nowhere,
    InStore(Planned),
    Local(NotCompilable),
}

pub(crate) struct Planned {
    pub(crate) statement: Statement,
    pub(crate) pattern: GraphPattern,
}

/// How a root becomes a statement.
pub(super) type Translate<'a> = fn(&Translator<'a>, &Root) -> Compiled<Statement>;

impl<'a> Queries<'a> {
    /// The number that marks the results of a unit is one more than its index.
    pub(super) fn place_units(&mut self, units: &[Unit], describes: bool) -> Result<Vec<Placement>> {
        let by_root = units.chunk_by(|a, b| a.root == b.root);
        self.take_census(&Vec::from_iter(by_root.clone().map(|units| Root::clone(&units[0].root))))?;
        let mut statements = Vec::new();
        for units in by_root {
            let candidates = self.has_possible_candidates(&units[0].root);
            statements
                .extend(units.iter().map(|unit| self.reduced(&candidates, || self.translator.faults(unit, describes))));
        }
        self.screen(&mut statements, &screen::ROUNDS[..1])?;
        self.place(statements, |statement, index, store| statements::results(statement, index + 1, store))
    }

    /// The roots of one query, which has room for only so many.
    pub(super) fn place_roots(&mut self, roots: &[Root], translate: Translate<'a>) -> Result<Vec<Placement>> {
        self.take_census(roots)?;
        let mut statements = self.statements(roots, translate);
        self.screen(&mut statements, &screen::ROUNDS)?;
        drop_covered(&mut Vec::from_iter(statements.iter_mut().flatten().flatten()));
        let mut placements = self.place(statements, |statement, _, store| statements::rows(statement, store))?;
        let mut room = self.runner.capabilities().query_size;
        for placement in &mut placements {
            if let Placement::InStore(planned) = placement {
                match room.checked_sub(tree::size(&planned.pattern)) {
                    Some(left) => room = left,
                    None => *placement = Placement::Local(NotCompilable::TooLarge),
                }
            }
        }
        Ok(placements)
    }

    /// A query about the candidates of each root.
    pub(super) fn place_candidates(
        &mut self,
        roots: &[Root],
        lower: fn(&Statement, &Capabilities) -> Compiled,
    ) -> Result<Vec<Placement>> {
        let statements = self.statements(roots, |translator, root| Ok(Statement::nodes(translator.candidates(root))));
        self.place(statements, |statement, _, store| lower(statement, store))
    }

    fn screen(&mut self, statements: &mut [Compiled<Option<Statement>>], rounds: &[screen::Round]) -> Result<()> {
        for round in rounds {
            if !self.answers_census {
                break;
            }
            let topics = round(&Vec::from_iter(statements.iter().flatten().flatten()), &self.census);
            let topics = self.census.unasked(topics);
            if !topics.is_empty() {
                self.ask_about(topics)?;
                statements
                    .iter_mut()
                    .flatten()
                    .flatten()
                    .for_each(|statement| *statement = statement.reduced(&self.census));
            }
        }
        Ok(())
    }

    fn statements(&self, roots: &[Root], translate: Translate<'a>) -> Vec<Compiled<Option<Statement>>> {
        let statement = |root| self.reduced(&self.has_possible_candidates(root), || translate(&self.translator, root));
        roots.iter().map(statement).collect()
    }

    /// Whether the census leaves the root any candidate. Fails if the store cannot be trusted with them.
    fn has_possible_candidates(&self, root: &Root) -> Compiled<bool> {
        let candidates = self.census.candidates(&self.translator, root);
        if candidates.is_empty() {
            return Ok(false);
        }
        statements::check_candidates(self.shapes.schema(), root, &candidates, self.runner.capabilities()).map(|()| true)
    }

    /// With no candidate there is no statement, even for shapes that could not have one.
    fn reduced(
        &self,
        has_candidates: &Compiled<bool>,
        translate: impl FnOnce() -> Compiled<Statement>,
    ) -> Compiled<Option<Statement>> {
        if has_candidates.clone()? { Ok(Some(translate()?.reduced(&self.census))) } else { Ok(None) }
    }

    fn place(
        &mut self,
        statements: Vec<Compiled<Option<Statement>>>,
        lower: impl Fn(&Statement, usize, &Capabilities) -> Compiled,
    ) -> Result<Vec<Placement>> {
        let store = self.runner.capabilities();
        let compile = |(index, reduced): (usize, Compiled<Option<Statement>>)| -> Unchecked<Option<Planned>> {
            let Some(reduced) = reduced?.filter(|reduced| !reduced.rows.is_empty()) else {
                return Ok(Default::default());
            };
            let statement = reduced.arranged(&self.census);
            let pattern = lower(&statement, index, store)?;
            let mut found = hazards::of_pattern(&pattern, store);
            found.extend(hazards::of_plan(&reduced.rows, store));
            Ok((Some(Planned { statement, pattern }), found))
        };
        let compiled = statements.into_iter().enumerate().map(compile).collect();
        let placement = |compiled: Compiled<Option<Planned>>| match compiled {
            Ok(planned) => planned.map_or(Placement::Nowhere, Placement::InStore),
            Err(cause) => Placement::Local(cause),
        };
        Ok(self.without_hazards(compiled)?.into_iter().map(placement).collect())
    }
}
