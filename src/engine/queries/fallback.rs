//! Fetches the triples that some checks or shapes can read, for the direct engine to evaluate them on.

use std::sync::atomic::{AtomicBool, Ordering};

use indexmap::IndexSet;

use super::Queries;
use crate::algebra::{Formula, Query, Root, Unit};
use crate::answer::Sink;
use crate::engine::direct::Direct;
use crate::engine::fetch::{Download, Fetcher, Need, Unfetched};
use crate::engine::runner::Failure;
use crate::engine::{Depth, Evaluator, Fault, Fetched, ResultOptions, Work, store_only};
use crate::error::{Error, Result, Warning};
use crate::graph::{Graph, expected_footprint};
use crate::plan::Statement;
use crate::plan::fetching::Fetch;
use crate::plan::reads::{self, Precision, Read};
use crate::shapes::Shapes;
use crate::sparql::fetching::{Part, TripleSet};
use crate::sparql::{explanations, flat, naming, statements};

/// The whole graph has the origins of all blank nodes. It is fetched for those if it is at most so many times as
/// large as what the checks read, and is searched for blank nodes if it is at most the second.
const FETCHED_WHOLE: f64 = 1.5;
const SEARCHED_WHOLE: f64 = 8.0;

/// Formulas, each to be evaluated at the candidates of a root.
pub(super) type Needs<'r> = [(&'r Root, Formula)];

/// Says whether the origins of a graph's blank nodes are needed.
type NeedsOrigins<'f> = &'f dyn Fn(&Graph) -> Result<bool>;

impl<'a> Queries<'a> {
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
        self.triples_of(&self.reads(needs))
    }

    fn triples_of(&mut self, reads: &IndexSet<Read>) -> Result<(TripleSet, f64)> {
        while self.count_further(reads)? {}
        let mut fetch = self.fetch_of(reads);
        let mut triples = self.lower_fetch(&fetch);
        let is_nameable = triples.patterns.iter().all(|pattern| naming::check(pattern).is_ok());
        if !is_nameable || !triples.is_everything() && !self.matches_rightly(&triples.patterns)? {
            // Scans have no join and no constant in a triple pattern, which no store can get wrong.
            fetch = self.fetch_of(&reads.iter().map(Read::anywhere).collect());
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
        Ok(self.graph_of(&self.reads(needs), &self.queries_of(needs), None, need, warn)?.graph)
    }

    pub(super) fn queries_of<'n>(&self, needs: &'n Needs<'_>) -> Vec<&'n Query>
    where
        'a: 'n,
    {
        let schema = self.shapes.schema();
        let roots = needs.chunk_by(|(a, _), (b, _)| a == b).map(|same| same[0].0);
        let targets = roots.filter(|root| root.uses_targets()).flat_map(|root| &schema[root.shape].targets);
        schema.queries_in(&Vec::from_iter(targets.chain(needs.iter().map(|(_, formula)| formula))))
    }

    pub(super) fn graph_for_checks(
        &mut self,
        units: &[Unit],
        depth: Depth,
        need: Need,
        warn: &dyn Fn(Warning),
    ) -> Result<Fetched, Unfetched> {
        let shapes = self.shapes;
        let needs = Work::Faults(units).needs(shapes.schema(), depth);
        let needs_origins = |graph: &Graph| has_result_with_origin(graph, shapes, units, depth);
        let needs_origins: Option<NeedsOrigins<'_>> = if depth > Depth::Bare { Some(&needs_origins) } else { None };
        self.graph_of(&self.reads(&needs), &self.queries_of(&needs), needs_origins, need, warn)
    }

    /// The triples of some reads, for some queries to run on. If they turn out to need the origins of their blank
    /// nodes, those triples are fetched again, with the ones for the origins.
    pub(super) fn graph_of(
        &mut self,
        reads: &IndexSet<Read>,
        queries: &[&Query],
        needs_origins: Option<NeedsOrigins<'_>>,
        need: Need,
        warn: &dyn Fn(Warning),
    ) -> Result<Fetched, Unfetched> {
        self.counts.release_graph(self.shapes)?;
        if needs_dataset(queries)? {
            return Fetcher::new(self.runner, &self.limits, need, warn).fetch_dataset().map(Fetched::from);
        }
        let (triples, rows) = self.triples_of(reads)?;
        let fetcher = Fetcher::new(self.runner, &self.limits, need, warn);
        let Some(needs_origins) = needs_origins else { return Ok(fetcher.fetch(&triples)?.graph.into()) };
        let whole = self.whole_graph_if_close(&triples, rows, warn)?;
        let Download { graph, has_origins } = whole.map_or_else(|| fetcher.fetch(&triples), Ok)?;
        if has_origins || !graph.has_blank_node() || !needs_origins(&graph)? {
            return Ok(graph.into());
        }
        let store = self.runner.capabilities();
        // A blank node in a triple term is not among those that are fetched again, and would lose its label.
        if graph.terms.has_nested_blank_node() {
            drop(graph);
            return Ok(fetcher.fetch(&TripleSet::everything())?.graph.into());
        }
        let fuller = if !store.nests || self.is_no_larger(&triples, rows * SEARCHED_WHOLE)? {
            TripleSet::everything()
        } else {
            let origins = explanations::origins_of_triples(triples.branches(&Part::All, store), store);
            TripleSet::merged([&triples, &TripleSet::of_pattern(origins)])
        };
        match fetcher.fetch_with_origins(&graph, &triples, &fuller) {
            Ok(blank) => Ok(graph.with_blank_triples(&blank)?.into()),
            Err(Unfetched::Indivisible(error) | Unfetched::Failed(Failure { error, too_much: true, .. }))
                if need != Need::Optional =>
            {
                Ok(Fetched { graph, without_origins: Some(error) })
            }
            Err(unfetched) => Err(unfetched),
        }
    }

    fn whole_graph_if_close(&self, triples: &TripleSet, rows: f64, warn: &dyn Fn(Warning)) -> Result<Option<Download>> {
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
        Fetched { graph, without_origins }: Fetched,
        units: &[Unit],
        mut options: ResultOptions<'_>,
        sink: &dyn Sink<Fault>,
    ) -> Result<()> {
        if let Some(first) = units.first() {
            options = options.for_fetched(without_origins.as_ref(), &self.shapes.schema()[first.root.shape], sink);
        }
        Direct::new(&graph, self.shapes).faults(units, options, sink)?;
        self.counts.keep_graph(graph, Work::Faults(units).roots());
        Ok(())
    }
}

/// Whether evaluating the queries locally takes the store's named graphs too. Fails if it takes its functions.
pub(super) fn needs_dataset(queries: &[&Query]) -> Result<bool> {
    match queries.iter().copied().find_map(Query::store_function) {
        Some(function) => Err(store_only(function)),
        None => Ok(queries.iter().copied().any(Query::reads_named_graphs)),
    }
}

fn has_result_with_origin(graph: &Graph, shapes: &Shapes, units: &[Unit], depth: Depth) -> Result<bool> {
    let first = FirstResult::default();
    let admit = |fault: &mut Fault| fault.needs_origin(depth);
    let outcome = Direct::new(graph, shapes).faults(units, ResultOptions::new(Depth::Bare, &admit), &first);
    if first.0.into_inner() { Ok(true) } else { outcome.map(|()| false) }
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
