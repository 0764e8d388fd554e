//! Decides where each check or shape is evaluated, and compiles those that run in the store.

use std::collections::BTreeMap;

use spargebra::algebra::GraphPattern;

use super::Queries;
use super::hazards::Unchecked;
use crate::algebra::{Root, Unit, tree};
use crate::engine::Work;
use crate::error::Result;
use crate::not_compilable::NotCompilable;
use crate::plan::passes::screen;
use crate::plan::{Statement, Translator};
use crate::sparql::{Capabilities, Compiled, Planned, Reduced, hazards};

pub(crate) enum Placement {
    /// It can have no row on this data.
    Nowhere,
    InStore(Box<Planned>),
    Local(NotCompilable),
}

impl Queries<'_> {
    /// A statement for each check or shape. With `describes`, results say what was found.
    pub(super) fn statements(&self, work: Work<'_>, describes: bool) -> Vec<Reduced> {
        match work {
            Work::Faults(units) => self.planner.faults(units, describes),
            Work::Nodes(roots) => self.planner.roots(roots, Translator::selection),
            Work::Triples(roots) => self.planner.roots(roots, Translator::fragment),
        }
    }

    pub(super) fn place(&mut self, work: Work<'_>) -> Result<Vec<Placement>> {
        if let Work::Faults(units) = work { self.place_units(units, false) } else { self.place_roots(work) }
    }

    /// The number that marks the results of a unit is one more than its index.
    pub(super) fn place_units(&mut self, units: &[Unit], describes: bool) -> Result<Vec<Placement>> {
        let work = Work::Faults(units);
        self.take_census(&work.roots(), true)?;
        let mut statements = self.statements(work, describes);
        self.screen(&mut statements, &screen::ROUNDS[..1])?;
        self.place_compiled(self.planner.lower_faults(statements))
    }

    /// Patterns for some units that stand for others, each by the index of that other.
    pub(super) fn patterns_for(&mut self, units: BTreeMap<usize, Unit>) -> Result<BTreeMap<usize, GraphPattern>> {
        let mut statements = Vec::new();
        for (index, unit) in units {
            statements.resize_with(index, || Ok(None));
            statements.extend(self.statements(Work::Faults(&[unit]), true));
        }
        let placements = self.place_compiled(self.planner.lower_faults(statements))?.into_iter().enumerate();
        let pattern = |(index, placement)| {
            if let Placement::InStore(planned) = placement { Some((index, planned.pattern)) } else { None }
        };
        Ok(placements.filter_map(pattern).collect())
    }

    /// The roots of one query, which has room for only so many.
    fn place_roots(&mut self, work: Work<'_>) -> Result<Vec<Placement>> {
        self.take_census(&work.roots(), true)?;
        let mut statements = self.statements(work, false);
        self.screen(&mut statements, &screen::ROUNDS)?;
        let mut placements = self.place_compiled(self.planner.lower_union(statements))?;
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
        let store = self.runner.capabilities();
        let statements =
            self.planner.roots(roots, |translator, root| Ok(Statement::nodes(translator.candidates(root))));
        self.place_compiled(self.planner.lower(statements, |statement, _| lower(statement, store)))
    }

    fn screen(&mut self, statements: &mut [Reduced], rounds: &[screen::Round]) -> Result<()> {
        for round in rounds {
            if !self.answers_census {
                break;
            }
            let topics = round(&Vec::from_iter(statements.iter().flatten().flatten()), &self.planner.census);
            if self.ask_about(topics)? {
                for statement in statements.iter_mut().flatten().flatten() {
                    *statement = statement.reduced(&self.planner.census);
                }
            }
        }
        Ok(())
    }

    fn place_compiled(&mut self, compiled: Vec<Compiled<Option<Planned>>>) -> Result<Vec<Placement>> {
        let store = self.runner.capabilities();
        let with_hazards = |compiled: Compiled<Option<Planned>>| -> Unchecked<Option<Planned>> {
            let Some(planned) = compiled? else { return Ok(Default::default()) };
            let mut found = hazards::of_pattern(&planned.pattern, store);
            found.extend(hazards::of_plan(&planned.reduced.rows, store));
            Ok((Some(planned), found))
        };
        let placement = |compiled: Compiled<Option<Planned>>| match compiled {
            Ok(planned) => planned.map(Box::new).map_or(Placement::Nowhere, Placement::InStore),
            Err(cause) => Placement::Local(cause),
        };
        let checked = self.without_hazards(compiled.into_iter().map(with_hazards).collect())?;
        Ok(checked.into_iter().map(placement).collect())
    }
}
