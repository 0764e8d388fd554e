//! Runs queries on a remote store, and accepts only answers that are provably whole.
//!
//! A store can stop at a row limit or a time-out and still send well-formed results with status
//! 200. So each query gets one more row, the *end marker*, and an answer is whole only if it ends
//! with that row.

mod address;
mod graphs;
mod http;
mod json;
mod options;
mod probe;
mod results;
mod transport;
mod tsv;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use http::{Http, Request};
pub use options::Endpoint;
use oxrdf::{GraphName, Literal, NamedNode, Triple};
pub use probe::Probe;
use reqwest::header::{CONTENT_DISPOSITION, HeaderMap, SERVER};
use results::{ReadError, TermReader};
use spargebra::algebra::{GraphPattern, OrderExpression};
use tokio_util::sync::CancellationToken;
use transport::Transport;

use super::memory::MemoryLimit;
use super::replay;
use super::runner::{EachRow, Failure, Row, Runner};
use crate::algebra::build::{bind, empty_group, first, select, triple, union, var};
use crate::algebra::tree;
use crate::error::{Error, ErrorKind, Location, Result, Warning, WarningKind};
use crate::limits;
use crate::prefixes::Prefixes;
use crate::shapes::StoredGraphs;
use crate::sparql::statements::{TRIPLE, fragment_query};
use crate::sparql::{Capabilities, Store, print};
use crate::term::dirty::{self, DirtyTerms};
use crate::term::star;
use crate::threads::lock;

const END: &str = "end";
const RDF4J_SHAPES: &str = "http://rdf4j.org/schema/rdf4j#SHACLShapeGraph";

/// Numbers the answers that this process has had, to keep their blank nodes apart.
static RESPONSES: AtomicUsize = AtomicUsize::new(0);

/// An endpoint, for the time of one question.
#[derive(Clone)]
pub(crate) struct Session<'a> {
    http: Arc<Http<'a>>,
    prefixes: &'a Prefixes,
    store: Store,
    is_identified: bool,
    capabilities: Capabilities,
    /// The graphs whose merge is the data; with none, the store's default graph is.
    graphs: Vec<NamedNode>,
    /// The graphs that a request must name for `GRAPH` to see them.
    named: Vec<NamedNode>,
    /// The microseconds of the quickest whole answer.
    latency: Arc<AtomicU64>,
    dirty: Arc<Mutex<DirtyTerms>>,
}

impl<'a> Session<'a> {
    /// Finds out the kind of store, and warns if the data is not there. Every request fails once it is cancelled.
    pub(crate) fn open(
        endpoint: &'a Endpoint,
        prefixes: &'a Prefixes,
        cancellation: CancellationToken,
        warn: &dyn Fn(Warning),
    ) -> Result<Self> {
        if endpoint.union_graph && (endpoint.default_graph || !endpoint.graphs.is_empty()) {
            return Err(Error::new(ErrorKind::Usage, "name graphs or ask for the union of all, not both"));
        }
        let store = endpoint.store.unwrap_or(Store::Generic);
        let graphs = endpoint.graphs.clone();
        let mut session = Self {
            http: Arc::new(Http::new(endpoint, Transport::new(cancellation)?)),
            prefixes,
            store,
            is_identified: false,
            capabilities: store.capabilities(),
            graphs,
            named: Vec::new(),
            latency: Arc::new(AtomicU64::new(u64::MAX)),
            dirty: Arc::default(),
        };
        // The first answer tells the kind of store, and mostly whether there is data too.
        let (mut has_data, headers) = session.has_triples(&endpoint.graphs)?;
        session.store = endpoint.store.unwrap_or_else(|| detect(&headers, endpoint.url.path()));
        session.is_identified = true;
        session.capabilities = session.store.capabilities();
        tracing::info!("the kind of store is {}", session.store);
        if session.store == Store::Generic && endpoint.union_graph {
            let message = "SPARQL has no way to ask for the union of all graphs; name the kind of store, or the graphs";
            return Err(Error::new(ErrorKind::Usage, format!("{endpoint}: {message}")));
        }
        session.run_probes()?;
        // Some probes give dirty terms of their own.
        session.dirty = Arc::default();
        if endpoint.each_graph {
            session.warn_of_empty_graphs(has_data || endpoint.graphs.is_empty(), warn)?;
            return Ok(session);
        }
        if endpoint.default_graph {
            session.add_default_graph()?;
        }
        if endpoint.union_graph || !session.graphs.is_empty() {
            session.capabilities.for_other_graphs();
        }
        if endpoint.default_graph || endpoint.union_graph && !has_data {
            has_data = session.has_triples(&session.graphs)?.0;
        }
        session.warn_of_empty_graphs(has_data, warn)?;
        Ok(session)
    }

    fn add_default_graph(&mut self) -> Result<()> {
        let reason = match self.store.unnamed_graph() {
            Some(name) => {
                self.graphs.push(name);
                return Ok(());
            }
            None if self.store == Store::Virtuoso => "Virtuoso has no graph without a name; name the graphs",
            None if self.graphs.is_empty() => return Ok(()),
            None => "this store cannot be asked for its default graph together with others; ask about them in turn",
        };
        Err(Error::new(ErrorKind::Usage, format!("{}: {reason}", self.http.endpoint)))
    }

    /// The same question, about one graph.
    pub(crate) fn of_graph(&self, name: &GraphName) -> Result<Self> {
        let mut session = Self { graphs: Vec::new(), ..self.clone() };
        session.capabilities.for_other_graphs();
        match name {
            GraphName::NamedNode(iri) => session.graphs.push(iri.clone()),
            GraphName::DefaultGraph | GraphName::BlankNode(_) => session.add_default_graph()?,
        }
        Ok(session)
    }

    /// The warning about the dirty terms in the answers so far, or in strict mode the error.
    pub(crate) fn dirty_terms(&self) -> Result<Option<Warning>> {
        let dirty = lock(&self.dirty);
        if self.http.endpoint.strict { dirty.refuse().map(|()| None) } else { Ok(dirty.warning()) }
    }

    fn note_dirty_terms(&self, row: &Row<'_>) {
        for flaw in row.cells.iter().flatten().flat_map(|term| dirty::flaws(term.as_ref())) {
            lock(&self.dirty).add(&flaw, || Location::new(self.http.endpoint.to_string()));
        }
    }

    fn warn_of_empty_graphs(&self, has_data: bool, warn: &dyn Fn(Warning)) -> Result<()> {
        let endpoint = self.http.endpoint;
        for graph in &self.graphs {
            if !has_data || self.graphs.len() > 1 && !self.has_triples(std::slice::from_ref(graph))?.0 {
                let kind = if has_data { WarningKind::Input } else { WarningKind::EmptyData };
                let message =
                    format!("THE GRAPH {graph} IS EMPTY at {endpoint}: check its name, and your rights to it");
                warn(Warning::new(kind, message));
            }
        }
        if self.graphs.is_empty() && !has_data {
            let advice = if endpoint.union_graph {
                ""
            } else {
                "; if the data is in named graphs, use --graph or --union-graph"
            };
            warn(Warning::new(WarningKind::EmptyData, format!("THE DATA IS EMPTY at {endpoint}{advice}")));
        }
        Ok(())
    }

    /// Whether the merge of the graphs has a triple, and the headers of the answer.
    fn has_triples(&self, graphs: &[NamedNode]) -> Result<(bool, HeaderMap)> {
        let mut found = false;
        let query = first(select([&var("p")], triple(var("s"), var("p"), var("o"))));
        let headers = self.exchange(&query, graphs, &mut |_| {
            found = true;
            Ok(())
        })?;
        Ok((found, headers))
    }

    /// The parameters of a request about the merge of some graphs.
    fn parameters<'p>(&'p self, graphs: &'p [NamedNode]) -> Vec<(&'p str, &'p str)> {
        let mut parameters: Vec<_> = graphs.iter().map(|graph| ("default-graph-uri", graph.as_str())).collect();
        parameters.extend(self.named.iter().map(|graph| ("named-graph-uri", graph.as_str())));
        if self.http.endpoint.union_graph && self.store == Store::Fuseki {
            parameters
                .extend(["urn:x-arq:DefaultGraph", "urn:x-arq:UnionGraph"].map(|graph| ("default-graph-uri", graph)));
        } else if self.http.endpoint.union_graph && self.store == Store::Oxigraph {
            parameters.push(("union-default-graph", ""));
        }
        parameters.extend(self.inference());
        parameters
    }

    /// The parameters that switch the store's own inference on or off.
    fn inference(&self) -> Vec<(&'static str, &'static str)> {
        let endpoint = self.http.endpoint;
        match self.store {
            // A store that we cannot tell may be one of these behind a proxy. Others ignore the names,
            // but Fuseki logs each, so they wait until the kind of store is known not to be that.
            Store::Generic if !self.is_identified && !endpoint.url.path().contains("/repositories/") => Vec::new(),
            Store::Rdf4j | Store::GraphDb | Store::Generic if !endpoint.infer => {
                vec![("infer", "false"), ("sameAs", "false")]
            }
            Store::Rdf4j | Store::GraphDb => vec![("infer", "true")],
            Store::Generic | Store::Fuseki | Store::Oxigraph | Store::Virtuoso => Vec::new(),
        }
    }

    /// The query with its end marker. Unbound sorts first, so ordering puts the marker last on a
    /// store that might not keep the order of a `UNION`.
    fn marked(&self, query: &GraphPattern) -> GraphPattern {
        let end = var(END);
        let is_select = |part: &GraphPattern| matches!(part, GraphPattern::Project { .. } | GraphPattern::Group { .. });
        #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
        let unmarked = match query {
            // A sub-select of its own would make Jena a tenth slower to send a scan.
            GraphPattern::Project { inner, variables }
                if self.store == Store::Fuseki && *variables == TRIPLE.map(var) && !tree::has(inner, is_select) =>
            {
                inner
            }
            _ => query,
        };
        let mut rows = union([unmarked.clone(), bind(empty_group(), &end, Literal::from(END))]);
        if !self.capabilities.keeps_union_order {
            rows = GraphPattern::OrderBy {
                inner: Box::new(rows),
                expression: vec![OrderExpression::Asc(end.clone().into())],
            };
        }
        select(tree::columns(query).iter().chain([&end]), rows)
    }

    fn exchange(&self, query: &GraphPattern, graphs: &[NamedNode], each: EachRow<'_>) -> Result<HeaderMap, Failure> {
        self.send(query, &self.parameters(graphs), each)
    }

    fn send(&self, query: &GraphPattern, parameters: &[(&str, &str)], each: EachRow<'_>) -> Result<HeaderMap, Failure> {
        let query = self.marked(query);
        // Less may be asked for without the term.
        let text = print::query(&query, self.prefixes, &self.capabilities)
            .map_err(|reason| Failure::too_much(self.http.error(reason.to_string())))?;
        let number = RESPONSES.fetch_add(1, Ordering::Relaxed) + 1;
        let start = Instant::now();
        tracing::info!("query {number}:\n{}", text.trim_end());
        let takes_tsv = self.is_identified && self.capabilities.writes_tsv;
        let mut rows = 0_u64;
        let mut ended = false;
        let outcome = self.http.send(&Request { query: &text, parameters, takes_tsv }).and_then(|response| {
            let headers = response.head.headers().clone();
            let mut each = |mut row: Row<'_>| {
                if ended {
                    return Err(self.http.error(
                        "rows came after the end marker, so the answer cannot be shown whole; use --store generic",
                    ));
                }
                ended = row.take(END).is_some();
                rows += u64::from(!ended);
                self.note_dirty_terms(&row);
                if ended { Ok(()) } else { each(row) }
            };
            let read = if http::is_tsv(&response) { tsv::read } else { json::read };
            // A store that we cannot tell may be RDF4J behind a proxy.
            let decodes_triples = matches!(self.store, Store::Rdf4j | Store::GraphDb | Store::Generic);
            let terms = TermReader { response: number, decodes_triples };
            read(response, &tree::columns(&query), &terms, &mut each).map_err(|error| self.failure(error))?;
            if !ended {
                let cause = "the store has a limit on rows or time";
                let error = self.http.error(format!("the answer stops after {rows} rows, before its end: {cause}"));
                return Err(Failure::too_much(error));
            }
            self.latency.fetch_min(start.elapsed().as_micros() as u64, Ordering::Relaxed);
            Ok(headers)
        });
        let verdict = if outcome.is_ok() { "" } else { ", then failed" };
        tracing::info!("query {number}: {rows} rows in {:.3} s{verdict}", start.elapsed().as_secs_f64());
        outcome.map_err(|failure| Failure { rows: failure.rows.max(rows), ..failure })
    }

    fn failure(&self, error: ReadError) -> Failure {
        match error {
            ReadError::Receiver(error) => error.into(),
            ReadError::Transport(error) => self.http.interrupted(&error),
            ReadError::Term(unreadable) => self.http.error(format!("the data cannot be read: {unreadable}")).into(),
            ReadError::Syntax { reason, said } => {
                let reason = self.http.quote(&reason);
                let said = match self.http.quote(&said) {
                    said if said.is_empty() => said,
                    said => format!("; the store said{said}"),
                };
                let error = self.http.error(format!("the answer is cut off or is not SPARQL results{reason}{said}"));
                Failure::too_much(error)
            }
        }
    }
}

impl StoredGraphs for Endpoint {
    fn read_graph(&self, graph: &NamedNode, each: &mut dyn FnMut(Triple)) -> Result<Option<Warning>> {
        let endpoint =
            Self { graphs: Vec::new(), default_graph: false, union_graph: false, infer: false, ..self.clone() };
        let endpoint = endpoint.graph(graph.clone());
        let prefixes = Prefixes::new([]);
        let mut size = 0;
        let session = Session::open(&endpoint, &prefixes, CancellationToken::new(), &|_| {})?;
        session.run(&fragment_query([triple(var("s"), var("p"), var("o"))]), &mut |mut row| {
            let triple = row.triple()?;
            size += triple.to_string().len() as u64;
            if size > limits::SHAPES_FILE {
                let message =
                    format!("the graph {graph} is past the limit of {} MiB for shapes", limits::SHAPES_FILE >> 20);
                return Err(Error::new(ErrorKind::Limit, message));
            }
            star::reifications(&triple).into_iter().for_each(&mut *each);
            each(triple);
            Ok(())
        })?;
        if size == 0 {
            let mut message =
                format!("the shapes graph {graph} is empty at {self}; check its name, and your rights to it");
            if matches!(session.store, Store::Rdf4j | Store::GraphDb) {
                message += &format!(
                    "; the store's own validator keeps its shapes in <{RDF4J_SHAPES}>, which no query can read, so give \
                     --shapes '{self}/rdf-graphs/service?graph={}'",
                    RDF4J_SHAPES.replace('#', "%23")
                );
            }
            return Err(Error::new(ErrorKind::Input, message));
        }
        session.dirty_terms()
    }
}

impl Runner for Session<'_> {
    fn capabilities(&self) -> &Capabilities {
        &self.capabilities
    }

    fn jobs(&self) -> usize {
        self.http.endpoint.jobs
    }

    fn memory_limit(&self) -> Option<MemoryLimit> {
        Some(MemoryLimit::new(self.http.endpoint.memory_limit))
    }

    fn room_for_replay(&self) -> usize {
        replay::ROOM
    }

    fn latency(&self) -> Duration {
        Duration::from_micros(self.latency.load(Ordering::Relaxed))
    }

    fn expect_parts(&self, done: u64, left: u64) -> Result<()> {
        self.http.check_requests(left)?;
        tracing::info!("part {} of about {}", done + 1, done + left);
        self.http.endpoint.on_part.iter().for_each(|report| report(done + 1, done + left));
        Ok(())
    }

    fn run(&self, query: &GraphPattern, each: EachRow<'_>) -> Result<(), Failure> {
        self.exchange(query, &self.graphs, each).map(drop)
    }
}

fn detect(headers: &HeaderMap, path: &str) -> Store {
    let text = |name| {
        headers.get(name).map(|value| String::from_utf8_lossy(value.as_bytes()).to_lowercase()).unwrap_or_default()
    };
    let server = text(SERVER);
    if server.contains("fuseki") || headers.contains_key("fuseki-request-id") {
        Store::Fuseki
    } else if server.contains("graphdb") {
        Store::GraphDb
    } else if server.contains("oxigraph") {
        Store::Oxigraph
    } else if server.contains("virtuoso") || headers.contains_key("x-sparql-default-graph") {
        Store::Virtuoso
    } else if path.contains("/repositories/") && text(CONTENT_DISPOSITION).contains("query-result") {
        // GraphDB answers the same way, and a proxy may hide its name.
        if path.contains("rdf4j") { Store::Rdf4j } else { Store::GraphDb }
    } else {
        Store::Generic
    }
}
