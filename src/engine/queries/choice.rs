//! The strategy `auto`: whether fetching the triples is much quicker than the compiled queries.
//!
//! Each step asks the store only for what could still change the choice. A wrong estimate costs time and nothing else.

use std::ops::Range;
use std::time::Instant;

use indexmap::IndexSet;

use super::Queries;
use crate::algebra::build::slice;
use crate::algebra::{Query, queries_of};
use crate::engine::{Depth, Work};
use crate::error::Result;
use crate::graph::{GraphBuilder, least_footprint};
use crate::plan::Plan;
use crate::plan::reads::Read;
use crate::sparql::Reduced;
use crate::sparql::fetching::{Part, TripleSet};

/// Fetching must be expected to take less than this share of the time, and to save these seconds.
const SHARE: f64 = 0.5;
const SAVING: f64 = 0.5;
/// With a share below this, it is worth counting on where the census has stopped.
const PROMISING: f64 = 0.75;

/// Seconds, as measured on Fuseki. A unit of a plan's cost in the store, and in the direct engine.
const IN_STORE: f64 = 1.3e-6;
const DIRECT: f64 = 0.05e-6;
/// Compiling the query for one check or shape, and the store's parsing and planning of it.
const COMPILING: f64 = 1.5e-3;
/// Writing, reading and indexing one triple, on a link that takes no time.
const SENDING: f64 = 2.0e-6;
/// One query is taken to cost at most so many passes over all that is read. The estimate of a deep plan errs upward.
const PASSES: f64 = 3.0;
/// The requests that compiled queries take beyond a fetch's, for hazards and screens.
const REQUESTS: f64 = 3.0;

/// The triples that the link is first timed with. While it seems too slow, it is timed with four times as many,
/// as long as that takes no more than a share of the store's time.
const SAMPLE: usize = 2_000;
const SAMPLING: f64 = 0.05;
/// The seconds by which any request may be slower than the quickest.
const JITTER: f64 = 0.02;

pub(super) struct Choice {
    /// The checks or shapes to fetch for, one group at a time.
    pub(super) groups: Vec<Range<usize>>,
    pub(super) reason: String,
}

impl Choice {
    fn in_store(reason: impl Into<String>) -> Self {
        Self { groups: Vec::new(), reason: reason.into() }
    }

    pub(super) fn is_for_all(&self, length: usize) -> bool {
        matches!(self.groups.as_slice(), [only] if only.len() == length)
    }

    /// A sentence, for work of so many checks or shapes.
    pub(super) fn describe(&self, length: usize) -> String {
        let chosen = match self.groups.as_slice() {
            [] => "store".into(),
            _ if self.is_for_all(length) => "fetch".into(),
            [_] => "fetch for one group of checks".into(),
            groups => format!("fetch for {} groups of checks, one at a time", groups.len()),
        };
        format!("Strategy: {chosen}, because {}", self.reason)
    }
}

/// What becomes of a check or a shape if the work stays in the store.
enum Task {
    Nothing,
    Query(Plan),
    Fallback,
}

impl Task {
    fn plan(&self) -> Option<&Plan> {
        if let Self::Query(plan) = self { Some(plan) } else { None }
    }
}

/// What it takes to fetch one triple.
#[derive(Clone, Copy)]
struct Link {
    seconds: f64,
    bytes: f64,
}

/// What some checks or shapes take either way.
#[derive(Clone, Copy)]
struct Estimate {
    store: f64,
    fetch: f64,
    /// The seconds of a fetch that is made either way, which neither of those has.
    anyway: f64,
    rows: f64,
}

impl Estimate {
    fn favours_fetching(self) -> bool {
        self.fetch < self.store * SHARE && self.store - self.fetch > SAVING - self.anyway
    }

    fn describe(self) -> String {
        let Self { store, fetch, rows, .. } = self;
        format!("the queries are expected to take {store:.2} s, and fetching about {rows:.0} triples {fetch:.2} s")
    }
}

/// Some checks or shapes, with what they read.
struct Group<'t> {
    work: Work<'t>,
    tasks: &'t [Task],
    reads: IndexSet<Read>,
    /// What is fetched even if the rest stays in the store.
    fallback_reads: IndexSet<Read>,
    /// What is fetched for other work.
    anyway: &'t IndexSet<Read>,
}

impl Queries<'_> {
    /// The triples of `anyway` are fetched for other work, so they come at no cost.
    pub(super) fn choose(&mut self, work: Work<'_>, depth: Depth, anyway: &IndexSet<Read>) -> Result<Choice> {
        let roots = work.roots();
        if roots.iter().all(|root| root.candidates.listed().is_some()) {
            return Ok(Choice::in_store("the question is about listed nodes"));
        }
        if queries_of(self.shapes.schema(), &roots).any(Query::needs_source) {
            return Ok(Choice::in_store("a query needs the store's named graphs or its functions"));
        }
        self.take_census(&roots, false)?;
        if !self.answers_census {
            return Ok(Choice::in_store("the store gives no census to estimate by"));
        }
        let tasks = self.tasks(work);
        let all = self.group(work, &tasks, depth, anyway);
        let fastest = Link { seconds: SENDING, bytes: least_footprint(1) as f64 };
        let mut at_best = self.estimate(&all, fastest);
        while at_best.fetch < at_best.store * PROMISING && self.count_further(&all.reads)? {
            at_best = self.estimate(&all, fastest);
        }
        if !at_best.favours_fetching() {
            return Ok(Choice::in_store(at_best.describe() + " on the fastest link"));
        }
        let Some(link) = self.measure_link(&all, at_best) else {
            return Ok(Choice::in_store("the store did not send a sample of its triples whole"));
        };
        let estimate = self.estimate(&all, link);
        let mut reason = estimate.describe() + &format!(" at {:.0} triples a second", 1.0 / link.seconds);
        if estimate.favours_fetching() && !self.fits(estimate, link) {
            reason += &format!(", but all at once they would pass {}", self.limits.memory.get());
        }
        Ok(Choice { groups: self.groups(&all, 0, depth, link), reason })
    }

    /// The whole group if that is worth fetching for and fits in memory; or else, for checks, its halves that are.
    fn groups(&self, group: &Group<'_>, start: usize, depth: Depth, link: Link) -> Vec<Range<usize>> {
        let estimate = self.estimate(group, link);
        let length = group.tasks.len();
        match group.work {
            _ if !estimate.favours_fetching() => Vec::new(),
            _ if self.fits(estimate, link) => std::iter::once(start..start + length).collect(),
            Work::Faults(units) if length > 1 => {
                let of_half = |half: Range<usize>| {
                    let group =
                        self.group(Work::Faults(&units[half.clone()]), &group.tasks[half.clone()], depth, group.anyway);
                    self.groups(&group, start + half.start, depth, link)
                };
                [0..length / 2, length / 2..length].into_iter().flat_map(of_half).collect()
            }
            Work::Faults(_) | Work::Nodes(_) | Work::Triples(_) => Vec::new(),
        }
    }

    fn fits(&self, estimate: Estimate, link: Link) -> bool {
        estimate.rows * link.bytes <= self.limits.memory.get().bytes as f64
    }

    fn tasks(&self, work: Work<'_>) -> Vec<Task> {
        let task = |statement: Reduced| match statement {
            Ok(None) => Task::Nothing,
            Ok(Some(statement)) if statement.rows.is_empty() => Task::Nothing,
            Ok(Some(statement)) => Task::Query(statement.arranged(&self.planner.census).rows),
            Err(_) => Task::Fallback,
        };
        self.statements(work, false).into_iter().map(task).collect()
    }

    fn group<'t>(&self, work: Work<'t>, tasks: &'t [Task], depth: Depth, anyway: &'t IndexSet<Read>) -> Group<'t> {
        let schema = self.shapes.schema();
        let fallbacks = tasks.iter().enumerate().filter(|(_, task)| matches!(task, Task::Fallback));
        let fallback_needs = fallbacks.flat_map(|(index, _)| work.part(index..index + 1).needs(schema, depth));
        let fallback_reads = self.reads(&Vec::from_iter(fallback_needs));
        let mut reads = self.reads(&work.needs(schema, depth));
        reads.extend(anyway.iter().cloned());
        Group { work, tasks, reads, fallback_reads, anyway }
    }

    fn estimate(&self, group: &Group<'_>, link: Link) -> Estimate {
        let sizes = self.sizes();
        let fetching = |reads| {
            let fetch = self.fetch_of(reads);
            let rows = sizes.fetched_rows(&fetch);
            (rows, rows * link.seconds + sizes.fetch_cost(&fetch) * IN_STORE)
        };
        let (rows, fetch) = fetching(&group.reads);
        let (fallback_rows, fallback) = fetching(&group.fallback_reads);
        let (_, anyway) = fetching(group.anyway);
        let plans = Vec::from_iter(group.tasks.iter().filter_map(Task::plan));
        let cost: f64 = plans.iter().map(|plan| sizes.cost(plan).min(rows * PASSES) + sizes.list_cost(plan)).sum();
        let answering = match group.work {
            // Most data conforms, so there are few results.
            Work::Faults(_) => cost * IN_STORE / self.runner.jobs() as f64,
            Work::Nodes(_) | Work::Triples(_) => {
                let answer_rows: f64 = plans.iter().map(|plan| sizes.rows(plan)).sum();
                cost * IN_STORE + answer_rows.min(rows - fallback_rows).max(0.0) * link.seconds
            }
        };
        let preparing = REQUESTS * self.runner.latency().as_secs_f64() + plans.len() as f64 * COMPILING;
        Estimate { store: preparing + answering + fallback, fetch: fetch - anyway + cost * DIRECT, anyway, rows }
    }

    /// None if a sample fails, for whatever reason: it may have triples that the question never reads.
    fn measure_link(&self, all: &Group<'_>, at_best: Estimate) -> Option<Link> {
        let mut rows = SAMPLE;
        loop {
            let (sample, seconds) = self.time_sample(rows)?;
            let bytes = sample.footprint() as f64 / sample.len().max(1) as f64;
            // A graph that is smaller than the first sample has just been fetched, in less time than is worth saving.
            let seconds = if sample.len() < SAMPLE { 0.0 } else { seconds };
            let link = |seconds: f64| Link { seconds: SENDING.max(seconds / sample.len().max(1) as f64), bytes };
            rows *= 4;
            let is_too_large = rows as f64 > at_best.rows || 4 * sample.footprint() > self.limits.memory.get().bytes;
            if self.estimate(all, link(seconds)).favours_fetching() {
                return Some(link(seconds));
            } else if 4.0 * seconds > SAMPLING * at_best.store || is_too_large {
                return Some(link(seconds - JITTER));
            }
        }
    }

    /// Some triples, and the seconds that they took beyond those of any request.
    fn time_sample(&self, rows: usize) -> Option<(GraphBuilder, f64)> {
        let query = slice(TripleSet::everything().query(&Part::All, self.runner.capabilities()), 0, rows);
        let mut sample = GraphBuilder::default();
        let start = Instant::now();
        let outcome = self.runner.run(&query, &mut |mut row| sample.insert(row.triple()?.as_ref()));
        outcome.inspect_err(|failure| self.limits.rows.learn(failure, self.runner)).ok()?;
        Some((sample, start.elapsed().saturating_sub(self.runner.latency()).as_secs_f64()))
    }
}
