//! Shares the checks of a validation out between the store and the direct engine.

use std::time::Instant;

use super::explanations::PendingResults;
use super::parts::{self, Branch, Timing};
use super::{Placement, Queries, TOO_MUCH, log_shares};
use crate::algebra::Unit;
use crate::answer::Sink;
use crate::engine::fetch::Need;
use crate::engine::replay::Replay;
use crate::engine::{Depth, Fault, ResultOptions, Strategy, Work};
use crate::error::Result;
use crate::not_compilable::{Fallbacks, NotCompilable};

impl Queries<'_> {
    pub(super) fn validate(
        &mut self,
        units: &[Unit],
        options: ResultOptions<'_>,
        sink: &dyn Sink<Fault>,
    ) -> Result<()> {
        match self.strategy {
            Strategy::Store => self.validate_in_store(units, options, sink),
            Strategy::Fetch => {
                let need = self.prepare_to_fetch(Work::Faults(units))?;
                self.timed(units, |this| this.faults_locally(units, need, options, sink))
            }
            Strategy::Auto => {
                let rest = self.validate_where_quicker(units, options, sink)?;
                self.validate_in_store(&rest, options, sink)
            }
        }
    }

    /// Evaluates the checks that fetching is much the quicker for, and gives the others.
    fn validate_where_quicker(
        &mut self,
        units: &[Unit],
        options: ResultOptions<'_>,
        sink: &dyn Sink<Fault>,
    ) -> Result<Vec<Unit>> {
        let mut rest = Vec::new();
        let mut next = 0;
        for range in self.logged_choice(Work::Faults(units), options.depth)? {
            let group = &units[range.clone()];
            let start = Instant::now();
            let fetched = self.graph_for_checks(group, options.depth, Need::Optional, &|warning| sink.warn(warning));
            // The estimate was wrong, and those for the later groups are no better.
            let Some(fetched) = super::unless_failed(fetched) else { break };
            self.evaluate_checks(fetched, group, options, sink)?;
            self.record_local(group, start);
            rest.extend_from_slice(&units[next..range.start]);
            next = range.end;
        }
        rest.extend_from_slice(&units[next..]);
        Ok(rest)
    }

    fn validate_in_store(&mut self, units: &[Unit], options: ResultOptions<'_>, sink: &dyn Sink<Fault>) -> Result<()> {
        let schema = self.shapes.schema();
        let mut branches = Vec::new();
        let mut local = Vec::new();
        let mut fallbacks = Fallbacks::default();
        let placements = self.place_units(units, options.depth >= Depth::Described)?;
        for (index, (unit, placement)) in units.iter().zip(placements).enumerate() {
            match placement {
                Placement::Nowhere => {}
                Placement::InStore(planned) => {
                    let cost = self.planner.census.cost(&planned.arranged.rows);
                    branches.push(Branch { unit: index, pattern: planned.pattern, cost });
                }
                Placement::Local(cause) => local.push(fallbacks.add(&unit.root, cause, unit.clone())),
            }
        }
        fallbacks.warn(schema, sink);
        let pending = PendingResults::new(options, sink);
        let replay = Replay::default();
        let results = parts::Results {
            sink: &pending,
            replay: &replay,
            holds_all: options.depth == Depth::Explained,
            may_stop_early: options.may_stop_early,
        };
        let parts::Outcome { too_much, timings } = parts::run(self.runner, schema, units, &branches, results)?;
        self.timings.extend(timings);
        let (refused, branches): (Vec<_>, Vec<_>) =
            branches.into_iter().partition(|branch| too_much.contains_key(&branch.unit));
        log_shares(branches.len(), 0);
        self.explain(units, &branches, pending)?;
        if let Some(cut) = too_much.values().next() {
            let mut fallbacks = Fallbacks::default();
            let cause = || NotCompilable::Store(TOO_MUCH.into());
            let units = too_much.keys().map(|index| &units[*index]);
            let units = Vec::from_iter(units.map(|unit| fallbacks.add(&unit.root, cause(), unit.clone())));
            fallbacks.warn(schema, sink);
            let admit = |fault: &mut Fault| !replay.is_repeat(fault) && (options.admit)(fault);
            let options = ResultOptions { admit: &admit, ..options };
            // A store that overflows on a regular expression will never run the check.
            let need = if refused.iter().all(Branch::has_regex) { Need::Unavoidable } else { Need::Required };
            self.timed(&units, |this| this.faults_locally(&units, need, options, sink))
                .map_err(|error| cut.followed_by("on fetched triples", &error))?;
        }
        replay.warning().into_iter().for_each(|warning| sink.warn(warning));
        self.timed(&local, |this| this.faults_locally(&local, Need::Unavoidable, options, sink))
    }

    fn timed(&mut self, units: &[Unit], evaluate: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let start = Instant::now();
        evaluate(self)?;
        self.record_local(units, start);
        Ok(())
    }

    fn record_local(&mut self, units: &[Unit], start: Instant) {
        if let Some(first) = units.first() {
            log_shares(0, units.len());
            let checks = Timing::label(first, units.len(), self.shapes.schema()) + ", evaluated locally";
            self.timings.push(Timing { duration: start.elapsed(), checks });
        }
    }
}
