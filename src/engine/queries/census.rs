//! Takes a census of the store: small queries that come before a question's own, and decide its form.

use indexmap::IndexSet;
use oxrdf::{NamedNode, Term, Variable};
use rustc_hash::FxHashSet;
use spargebra::algebra::GraphPattern;

use super::Queries;
use super::hazards::Unchecked;
use crate::algebra::Root;
use crate::algebra::build::{distinct, exists, filter, select, triple, union, values, var};
use crate::algebra::extensions::is_extension;
use crate::engine::can_list;
use crate::engine::runner::{EachRow, Failure, bad_column};
use crate::error::Result;
use crate::graph::least_footprint;
use crate::limits;
use crate::plan::fetching::Fetch;
use crate::plan::reads::Read;
use crate::plan::{Census, Measure, Statement, Topic};
use crate::sparql::hazards;
use crate::sparql::statements::{self, CHECK, MEASURED, TRIPLE, numbered};

/// The branches of one query.
pub(super) const BRANCHES: usize = 200;
/// How many times further each recount goes than the one before.
const FURTHER: u64 = 64;

impl Queries<'_> {
    /// Finds out what the store has of the classes and the predicates that the roots are about.
    pub(super) fn take_census(&mut self, roots: &[Root], for_queries: bool) -> Result<()> {
        for round in Census::rounds(roots, for_queries) {
            if self.answers_census {
                self.ask_about(round(&self.planner.census, &self.planner.translator, roots))?;
            }
        }
        Ok(())
    }

    /// The census with the highest counts.
    pub(super) fn sizes(&self) -> &Census {
        self.recount.as_ref().unwrap_or(&self.planner.census)
    }

    /// Counts on where the census has stopped, if the size of a fetch of the reads depends on that and may fit in
    /// memory. Says whether it did.
    pub(super) fn count_further(&mut self, reads: &IndexSet<Read>) -> Result<bool> {
        let most = self.limits.memory.get().bytes / least_footprint(1);
        let bound = self.sizes().bound().saturating_mul(FURTHER).min(most);
        if !self.answers_census || reads.is_empty() || bound <= self.sizes().bound() {
            return Ok(false);
        }
        let fetch = self.fetch_of(reads);
        let rows = self.sizes().fetched_rows(&fetch);
        let mut recount = self.sizes().clone();
        let topics = recount.raise_bound(bound, matches!(fetch, Fetch::Everything));
        if topics.is_empty() || recount.fetched_rows(&fetch) == rows {
            return Ok(false);
        }
        std::mem::swap(&mut self.planner.census, &mut recount);
        let outcome = self.ask_about(topics);
        self.recount = Some(std::mem::replace(&mut self.planner.census, recount));
        // The smaller questions of a census may still be answered.
        let is_answered = std::mem::replace(&mut self.answers_census, true);
        outcome.map(|_| is_answered)
    }

    /// The triples of the whole graph, or `bound` if it has more; none if the store does not say.
    pub(super) fn count_graph(&self, bound: u64) -> Result<Option<u64>> {
        let (plan, measure) = Topic::AllTriples.question(bound);
        let Ok(count) = statements::measure(&plan, &measure, self.runner.capabilities()) else { return Ok(None) };
        let mut size = None;
        let is_whole = self.try_optional(&[var(MEASURED[0])], vec![count], &mut |mut row| {
            size = row.number(MEASURED[0]).ok();
            Ok(())
        })?;
        Ok(size.filter(|_| is_whole))
    }

    /// Predicates that the store has, with all that it has of these; none if it does not say.
    pub(super) fn used_predicates(&self, among: &IndexSet<NamedNode>) -> Result<Option<FxHashSet<NamedNode>>> {
        if !self.answers_census {
            return Ok(None);
        }
        let [s, p, o] = TRIPLE.map(var);
        let listed = Vec::from_iter(among.iter().cloned().map(Term::from));
        let any_triple = triple(s, p.clone(), o);
        let rows = if can_list(listed.iter(), limits::LISTED_NODES) {
            filter(values([&p], &listed), exists(any_triple))
        } else {
            distinct([&p], any_triple)
        };
        let mut used = FxHashSet::default();
        let is_whole = self.try_optional(std::slice::from_ref(&p), vec![rows], &mut |mut row| {
            used.insert(row.require(p.as_str())?.try_into().map_err(|_| bad_column(p.as_str()))?);
            Ok(())
        })?;
        Ok(is_whole.then_some(used))
    }

    /// Records the answers that the store can be trusted with, and says whether any topic was new.
    /// After an answer that is too much for the store, nothing more is asked.
    pub(super) fn ask_about(&mut self, topics: Vec<Topic>) -> Result<bool> {
        let mut topics = self.planner.census.unasked(topics);
        if topics.is_empty() {
            return Ok(false);
        }
        topics.retain(|topic| !matches!(topic, Topic::Triples(predicate) if is_extension(predicate)));
        let compiled = topics.iter().map(|topic| self.compile_topic(topic)).collect();
        let compiled = self.without_hazards(compiled)?;
        let asked = topics.into_iter().zip(compiled).filter_map(|(topic, pattern)| Some((topic, pattern.ok()?)));
        for asked in Vec::from_iter(asked).chunks(BRANCHES) {
            let branches = asked.iter().enumerate().map(|(index, (_, pattern))| numbered(pattern.clone(), index));
            let mut answers = vec![Vec::<Vec<Term>>::new(); asked.len()];
            let columns = [CHECK, MEASURED[0], MEASURED[1]].map(var);
            self.answers_census = self.try_optional(&columns, branches.collect(), &mut |mut row| {
                let answer = answers.get_mut(row.check()?).ok_or_else(|| bad_column(CHECK))?;
                answer.push(MEASURED.iter().filter_map(|column| row.take(column)).collect());
                Ok(())
            })?;
            if !self.answers_census {
                break;
            }
            for ((topic, _), rows) in asked.iter().zip(answers) {
                self.planner.census.record(topic.clone(), rows).map_err(|()| bad_column(MEASURED[0]))?;
            }
        }
        Ok(true)
    }

    fn compile_topic(&self, topic: &Topic) -> Unchecked<GraphPattern> {
        let store = self.runner.capabilities();
        let (plan, measure) = topic.question(self.planner.census.bound());
        let arranged = Statement::exceptions(plan.clone()).arranged(&self.planner.census);
        let pattern = statements::measure(&arranged.rows, &measure, store)?;
        let mut found = hazards::of_plan(&plan, store);
        // A store that matches too much gives too high a count, and that takes no work out of a plan.
        if let Measure::Rows(_) = measure {
            found.extend(hazards::of_pattern(&pattern, store));
        }
        Ok((pattern, found))
    }

    /// Runs a query that the question can do without, and says whether its answer is whole.
    pub(super) fn try_optional(
        &self,
        columns: &[Variable],
        branches: Vec<GraphPattern>,
        each: EachRow<'_>,
    ) -> Result<bool> {
        match self.runner.run(&select(columns, union(branches)), each) {
            Ok(()) => Ok(true),
            Err(Failure { too_much: true, .. }) => Ok(false),
            Err(failure) => Err(failure.error),
        }
    }
}
