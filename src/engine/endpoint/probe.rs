//! Finds out what a store is and what it gets right, by queries that change nothing.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use oxrdf::{NamedNode, Term};
use spargebra::algebra::GraphPattern;
use tokio_util::sync::CancellationToken;

use super::{Endpoint, Session};
use crate::algebra::build::{distinct, var};
use crate::algebra::functions::StoreCall;
use crate::error::{Result, Warning, printable};
use crate::prefixes::Prefixes;
use crate::sparql::graphs::GRAPH;
use crate::sparql::probes::{self, Outcomes, Solution};
use crate::sparql::{Capabilities, Store};
use crate::threads::{self, lock};

const GRAPHS_SHOWN: usize = 50;

/// How long the outcome of the probes is kept. Another store may come to stand behind the same URL.
const LIFETIME: Duration = Duration::from_secs(300);

/// What the probes have shown of an endpoint, taken for a store of some kind. Clones share it.
#[derive(Clone, Default)]
pub(super) struct ProbeCache(Arc<Mutex<Option<(Store, Instant, Capabilities)>>>);

impl ProbeCache {
    fn get(&self, store: Store) -> Option<Capabilities> {
        let (kind, time, capabilities) = lock(&self.0).clone()?;
        (kind == store && time.elapsed() < LIFETIME).then_some(capabilities)
    }

    fn set(&self, store: Store, capabilities: Capabilities) {
        *lock(&self.0) = Some((store, Instant::now(), capabilities));
    }
}

/// What [`Endpoint::probe`] found. It is displayed as a few lines for people.
#[derive(Clone, Debug)]
pub struct Probe {
    store: Store,
    has_data: bool,
    graphs: Vec<NamedNode>,
    forms: Outcomes,
    nests: bool,
    warnings: Vec<Warning>,
}

impl Probe {
    /// The kind of store.
    pub fn store(&self) -> Store {
        self.store
    }

    /// Which of the graphs that questions would be about are empty.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl fmt::Display for Probe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "store   {}", self.store)?;
        writeln!(f, "data    {}", if self.has_data { "yes" } else { "none" })?;
        writeln!(f, "shapes  evaluated {}", if self.nests { "in the store" } else { "locally, on fetched triples" })?;
        match self.graphs.len() {
            0 => writeln!(f, "graphs  no named graph")?,
            count if count > GRAPHS_SHOWN => writeln!(f, "graphs  more than {GRAPHS_SHOWN}, among them:")?,
            count => writeln!(f, "graphs  {count}")?,
        }
        self.graphs
            .iter()
            .take(GRAPHS_SHOWN)
            .try_for_each(|graph| writeln!(f, "  {}", printable(&graph.to_string())))?;
        writeln!(f, "forms")?;
        self.forms.iter().try_for_each(|(name, right)| writeln!(f, "  {:<4} {name}", if *right { "yes" } else { "no" }))
    }
}

impl Endpoint {
    /// Asks for the kind of store, its graphs, whether it has data, and which query forms it gets right.
    pub fn probe(&self) -> Result<Probe> {
        // The caller's thread may be one of an async runtime.
        threads::with_deep_stack(|| self.ask_all_probes())
    }

    fn ask_all_probes(&self) -> Result<Probe> {
        let prefixes = Prefixes::new([]);
        let warnings = std::cell::RefCell::new(Vec::new());
        let mut session =
            Session::open(self, &prefixes, CancellationToken::new(), &|warning| warnings.borrow_mut().push(warning))?;
        Ok(Probe {
            store: session.store,
            has_data: session.has_triples(&session.graphs)?.0,
            forms: session.probe(Store::Generic, &mut Store::Generic.capabilities())?,
            graphs: session.named_graphs()?,
            nests: session.capabilities.nests,
            warnings: warnings.take(),
        })
    }

    /// Those of the called functions that the store shows that it has.
    pub(crate) fn functions_among(&self, calls: &[StoreCall]) -> Result<BTreeSet<NamedNode>> {
        let prefixes = Prefixes::new([]);
        let session = Session::open(self, &prefixes, CancellationToken::new(), &|_| {})?;
        let mut known = BTreeSet::new();
        // A store that gets no query of the user's has no use for its functions.
        for call in calls.iter().filter(|_| session.capabilities.nests) {
            if !known.contains(&call.function) && probes::has_function(call, &|query| session.solutions(query))? {
                known.insert(call.function.clone());
            }
        }
        Ok(known)
    }
}

impl Session<'_> {
    /// Fits the capabilities to what the store shows: all of them if its kind is not known.
    pub(super) fn run_probes(&mut self) -> Result<()> {
        let cache = &self.http.endpoint.probes;
        if let Some(capabilities) = cache.get(self.store) {
            self.capabilities = capabilities;
            return Ok(());
        }
        let mut capabilities = self.capabilities.clone();
        for (form, is_right) in self.probe(self.store, &mut capabilities)? {
            if !is_right {
                tracing::info!("the store has failed this probe: {form}");
            }
        }
        cache.set(self.store, capabilities.clone());
        self.capabilities = capabilities;
        Ok(())
    }

    fn probe(&mut self, kind: Store, capabilities: &mut Capabilities) -> Result<Outcomes> {
        // A probe is sent as it is written.
        let resolves_iris = std::mem::replace(&mut self.capabilities.resolves_iris, false);
        let outcomes = probes::run(kind, capabilities, &|query| self.solutions(query));
        self.capabilities.resolves_iris = resolves_iris;
        outcomes
    }

    /// The rows of a probe, unless the store refuses it.
    fn solutions(&self, query: &GraphPattern) -> Result<Option<Vec<Solution>>> {
        let mut rows = Vec::new();
        let outcome = self.exchange(query, &self.graphs, &mut |row| {
            rows.push(row.into_solution());
            Ok(())
        });
        match outcome {
            Ok(_) => Ok(Some(rows)),
            Err(failure) if self.http.is_out_of_time() || self.http.check_requests(0).is_err() => Err(failure.error),
            Err(failure) => {
                tracing::info!("{}", failure.error);
                Ok(None)
            }
        }
    }

    fn named_graphs(&self) -> Result<Vec<NamedNode>> {
        let names = distinct([&var(GRAPH)], self.graph_names());
        let query = GraphPattern::Slice { inner: Box::new(names), start: 0, length: Some(GRAPHS_SHOWN + 1) };
        let mut graphs = Vec::new();
        self.send(&query, &[], &mut |mut row| {
            if let Some(Term::NamedNode(iri)) = row.take(GRAPH) {
                graphs.push(iri);
            }
            Ok(())
        })?;
        graphs.sort();
        Ok(graphs)
    }
}
