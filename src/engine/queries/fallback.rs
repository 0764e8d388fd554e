//! Fetches the triples that some checks or shapes can read, for the direct engine to evaluate them on.

use std::sync::atomic::{AtomicBool, Ordering};

use indexmap::IndexSet;

use super::Queries;
use super::explanations::unexplained;
use crate::algebra::{Formula, Query, Root, Unit};
use crate::answer::Sink;
use crate::engine::direct::Direct;
use crate::engine::fetch::{Fetched, Fetcher, Need, Unfetched};
use crate::engine::runner::Failure;
use crate::engine::{Depth, Evaluator, Fault, ResultOptions, Work, store_only};
use crate::error::{Error, Result, Warning};
use crate::graph::{Graph, expected_footprint};
use crate::plan::Statement;
use crate::plan::fetching::Fetch;
use crate::plan::reads::{self, Precision, Read};
use crate::sparql::fetching::{Part, TripleSet};
use crate::sparql::{explanations, flat, naming, statements};

/// The whole graph has the origins of all blank nodes. It is fetched for those if it is at most so many times as
/// large as what the checks read, and is searched for blank nodes if it is at most the second.
const FETCHED_WHOLE: f64 = 1.5;
const SEARCHED_WHOLE: f64 = 8.0;

/// Formulas, each to be evaluated at the candidates of a root.
pub(super) type Needs<'r> = [(&'r Root, Formula)];

/// The graph for some checks, and why it lacks the origins of their results' blank nodes, if it does.
pub(super) struct GraphForChecks {
    pub(super) graph: Graph,
    pub(super) without_origins: Option<Error>,
}

impl Queries<'_> {
    /// What the formulas can read: near the candidates, unless that is too much to say.
    pub(super) fn reads(&self, needs: &Needs<'_>) -> IndexSet<Read> {
        self.reads_with(needs, Precision::Near).or_else(|| self.reads_with(needs, Precision::None)).unwrap_or_default()
    }

    fn reads_with(&self, needs: &Needs<'_>, precision: Precision) -> Option<IndexSet<Read>> {
        reads::at_candidates(&self.planner.translator, &self.planner.census, needs, precision)
    }

    /// The cheapest fetch of the reads, by the best counts at hand.
    pub(super) fn fetch_of(&self, reads: &IndexSet<Read>) -> Fetch {
        let nests = self.runner.capabilities().nests;
        self.sizes().fetch(reads, |read| if nests { read.place.is_all_nodes() } else { flat::reads_everywhere(read) })
    }

    /// Stored triples, among them all that each formula can read, and how many they are expected to be.
    pub(super) fn triples_for(&mut self, needs: &Needs<'_>) -> Result<(TripleSet, f64)> {
        let reads = self.reads(needs);
        while self.count_further(&reads)? {}
        let mut fetch = self.fetch_of(&reads);
        let mut triples = self.lower_fetch(&fetch);
        let is_nameable = triples.patterns.iter().all(|pattern| naming::check(pattern).is_ok());
        if !is_nameable || !triples.is_everything() && !self.matches_rightly(&triples.patterns)? {
            // Scans have no join and no constant in a triple pattern, which no store can get wrong.
            fetch = self.fetch_of(&self.reads_with(needs, Precision::None).unwrap_or_default());
            triples = self.lower_fetch(&fetch);
        }
        Ok((triples, self.sizes().fetched_rows(&fetch)))
    }

    fn lower_fetch(&self, fetch: &Fetch) -> TripleSet {
        let Fetch::Some { scans, near } = fetch else { return TripleSet::everything() };
        let store = self.runner.capabilities();
        let statement = Statement::triples(near.iter().map(Read::plan)).arranged(&self.planner.census);
        let patterns = match statements::rows(&statement, store) {
            _ if near.is_empty() => Vec::new(),
            Ok(exact) => vec![exact],
            Err(_) => flat::branches(near, store),
        };
        TripleSet { scans: scans.iter().cloned().collect(), patterns }
    }

    /// A graph on which the formulas hold where they do in the store.
    pub(super) fn graph_for(
        &mut self,
        needs: &Needs<'_>,
        need: Need,
        warn: &dyn Fn(Warning),
    ) -> Result<Graph, Unfetched> {
        self.release_graph()?;
        if self.needs_dataset(needs)? {
            return Fetcher::new(self.runner, &self.limits, need, warn).fetch_dataset();
        }
        let (triples, _) = self.triples_for(needs)?;
        Ok(Fetcher::new(self.runner, &self.limits, need, warn).fetch(&triples)?.graph)
    }

    /// Whether evaluating the formulas locally takes the store's named graphs too. Fails if it takes its functions.
    pub(super) fn needs_dataset(&self, needs: &Needs<'_>) -> Result<bool> {
        let schema = self.shapes.schema();
        let roots = needs.chunk_by(|(a, _), (b, _)| a == b).map(|same| same[0].0);
        let targets = roots.filter(|root| root.uses_targets()).flat_map(|root| &schema[root.shape].targets);
        let queries = schema.queries_in(&Vec::from_iter(targets.chain(needs.iter().map(|(_, formula)| formula))));
        match queries.iter().copied().find_map(Query::store_function) {
            Some(function) => Err(store_only(function)),
            None => Ok(queries.into_iter().any(Query::reads_named_graphs)),
        }
    }

    /// If a result turns out to have a blank node, those triples are fetched again, with the ones for its origin.
    pub(super) fn graph_for_checks(
        &mut self,
        units: &[Unit],
        depth: Depth,
        need: Need,
        warn: &dyn Fn(Warning),
    ) -> Result<GraphForChecks, Unfetched> {
        self.release_graph()?;
        let needs = Work::Faults(units).needs(self.shapes.schema(), depth);
        if self.needs_dataset(&needs)? {
            let graph = Fetcher::new(self.runner, &self.limits, need, warn).fetch_dataset()?;
            return Ok(GraphForChecks { graph, without_origins: None });
        }
        let (triples, rows) = self.triples_for(&needs)?;
        let fetcher = Fetcher::new(self.runner, &self.limits, need, warn);
        let whole = if depth > Depth::Bare { self.whole_graph_if_close(&triples, rows, warn)? } else { None };
        let Fetched { graph, has_origins } = whole.map_or_else(|| fetcher.fetch(&triples), Ok)?;
        if has_origins || !self.has_result_with_origin(&graph, units, depth)? {
            return Ok(GraphForChecks { graph, without_origins: None });
        }
        let store = self.runner.capabilities();
        // A blank node in a triple term is not among those that are fetched again, and would lose its label.
        if graph.terms.has_nested_blank_node() {
            drop(graph);
            return Ok(GraphForChecks { graph: fetcher.fetch(&TripleSet::everything())?.graph, without_origins: None });
        }
        let fuller = if !store.nests || self.is_no_larger(&triples, rows * SEARCHED_WHOLE)? {
            TripleSet::everything()
        } else {
            let origins = explanations::origins_of_triples(triples.branches(&Part::All, store), store);
            TripleSet::merged([&triples, &TripleSet::of_pattern(origins)])
        };
        match fetcher.fetch_with_origins(&graph, &triples, &fuller) {
            Ok(blank) => Ok(GraphForChecks { graph: graph.with_blank_triples(&blank)?, without_origins: None }),
            Err(Unfetched::Indivisible(error) | Unfetched::Failed(Failure { error, too_much: true, .. }))
                if need != Need::Optional =>
            {
                Ok(GraphForChecks { graph, without_origins: Some(error) })
            }
            Err(unfetched) => Err(unfetched),
        }
    }

    fn whole_graph_if_close(&self, triples: &TripleSet, rows: f64, warn: &dyn Fn(Warning)) -> Result<Option<Fetched>> {
        let most = rows * FETCHED_WHOLE;
        let fits = expected_footprint(most) <= self.limits.memory.get().bytes as f64;
        if !fits || !self.limits.rows.allows(rows as u64) || !self.is_no_larger(triples, most)? {
            return Ok(None);
        }
        Ok(Fetcher::new(self.runner, &self.limits, Need::Optional, warn).fetch(&TripleSet::everything()).ok())
    }

    /// Whether the whole graph has at most so many triples. That is asked only beside a scan, which costs more.
    fn is_no_larger(&self, triples: &TripleSet, rows: f64) -> Result<bool> {
        Ok(!triples.scans.is_empty() && self.count_graph((rows + 1.0) as u64)?.is_some_and(|size| size as f64 <= rows))
    }

    fn has_result_with_origin(&self, graph: &Graph, units: &[Unit], depth: Depth) -> Result<bool> {
        if depth == Depth::Bare || !graph.has_blank_node() {
            return Ok(false);
        }
        let first = FirstResult::default();
        let admit = |fault: &mut Fault| fault.needs_origin(depth);
        let outcome = Direct::new(graph, self.shapes).faults(units, ResultOptions::new(Depth::Bare, &admit), &first);
        if first.0.into_inner() { Ok(true) } else { outcome.map(|()| false) }
    }

    /// Evaluates the checks all at once, or fewer at a time if their triples cannot be fetched together.
    pub(super) fn faults_locally(
        &mut self,
        mut units: &[Unit],
        need: Need,
        options: ResultOptions<'_>,
        sink: &dyn Sink<Fault>,
    ) -> Result<()> {
        let mut length = units.len();
        while !units.is_empty() {
            let (group, rest) = units.split_at(length.min(units.len()));
            let own_need = if group.len() > 1 { Need::Required } else { need };
            match self.graph_for_checks(group, options.depth, own_need, &|warning| sink.warn(warning)) {
                Ok(fetched) => self.evaluate_checks(fetched, group, options, sink)?,
                Err(Unfetched::PastMemoryLimit(error) | Unfetched::Indivisible(error)) if group.len() > 1 => {
                    tracing::info!("{error}; fetching for fewer checks at a time");
                    length = group.len() / 2;
                    continue;
                }
                Err(unfetched) => return Err(unfetched.into()),
            }
            units = rest;
            if self.limits.memory.get().is_lifted() {
                length = units.len();
            }
        }
        Ok(())
    }

    pub(super) fn evaluate_checks(
        &mut self,
        GraphForChecks { graph, without_origins }: GraphForChecks,
        units: &[Unit],
        mut options: ResultOptions<'_>,
        sink: &dyn Sink<Fault>,
    ) -> Result<()> {
        if let (Some(error), Some(first)) = (without_origins, units.first()) {
            options.locates = false;
            sink.warn(unexplained(&self.shapes.schema()[first.root.shape].label, &error.to_string()));
        }
        Direct::new(&graph, self.shapes).faults(units, options, sink)?;
        self.keep_graph(graph, Work::Faults(units).roots());
        Ok(())
    }
}

/// Notes that there is a result, and ends the evaluation there.
#[derive(Default)]
struct FirstResult(AtomicBool);

impl Sink<Fault> for FirstResult {
    fn push(&self, _: Fault) -> Result<()> {
        self.0.store(true, Ordering::Relaxed);
        Err(Error::internal("one result is enough"))
    }

    fn warn(&self, _: Warning) {}
}
