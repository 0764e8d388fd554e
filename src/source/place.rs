//! Where the data is, and how it is made ready for one question.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use oxrdf::GraphName;
use tokio_util::sync::CancellationToken;

use super::Engine;
use crate::algebra::Root;
use crate::engine::direct::Direct;
#[cfg(feature = "duckdb")]
use crate::engine::duckdb::{self, Database, DuckDb};
use crate::engine::embedded::Embedded;
use crate::engine::endpoint::{Endpoint, Session};
use crate::engine::overlay::Base;
use crate::engine::queries::Queries;
use crate::engine::runner::Runner;
use crate::engine::{Depth, Storage, Strategy, wanted};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::graph::{Dataset, Graph, GraphBuilder, Wanted};
use crate::input::{Input, Reader};
use crate::shapes::Shapes;
use crate::sparql::rewritten_literals;
use crate::{ignored_data, term, threads};

#[derive(Clone, Debug)]
pub(super) enum Place {
    Endpoint(Arc<Endpoint>, Strategy),
    Local(Data, Engine),
    #[cfg(feature = "duckdb")]
    Database(Arc<Database>),
}

#[derive(Clone, Debug)]
pub(super) enum Data {
    Loaded(Arc<Loaded>),
    /// The documents, and whether a question has read them before.
    Documents(Arc<[Input]>, Arc<AtomicBool>),
}

/// A graph, and what is kept of its documents.
#[derive(Debug)]
pub(super) struct Loaded {
    graph: Arc<Graph>,
    warnings: Arc<[Warning]>,
    pub(super) names: Vec<String>,
    pub(super) graphs: Vec<GraphName>,
}

/// What a question needs of the data.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) shapes: &'a Shapes,
    pub(super) roots: &'a [Root],
    pub(super) depth: Depth,
    /// Whether triples that the shapes cannot read have a say too.
    pub(super) reads_all: bool,
    pub(super) cancellation: &'a CancellationToken,
    pub(super) warn: &'a dyn Fn(Warning),
}

/// The data, ready for one question.
pub(super) enum Opened<'a> {
    Local(Arc<Graph>, Engine),
    Endpoint(&'a Session<'a>, Strategy),
    #[cfg(feature = "duckdb")]
    Database(duckdb::Session<'a>),
}

impl Data {
    pub(super) fn load(inputs: &[Input]) -> Result<Self> {
        let (graph, warnings) = read(Reader::for_data(), inputs, &Wanted::default())?;
        let names = inputs.iter().map(Input::to_string).collect();
        let graphs = inputs.iter().flat_map(Input::picked_graphs).cloned().collect();
        Ok(Self::Loaded(Arc::new(Loaded { graph, warnings, names, graphs })))
    }

    /// A graph with at least the wanted triples.
    fn graph(&self, wanted: &Wanted) -> Result<(Arc<Graph>, Arc<[Warning]>)> {
        match self {
            Self::Loaded(loaded) => Ok((Arc::clone(&loaded.graph), Arc::clone(&loaded.warnings))),
            Self::Documents(inputs, was_read) => read(Reader::for_data(), unread(inputs, was_read)?, wanted),
        }
    }
}

/// The inputs, unless one of them is a pipe that has been read before.
fn unread<'a>(inputs: &'a [Input], was_read: &AtomicBool) -> Result<&'a [Input]> {
    if was_read.swap(true, Ordering::Relaxed) && inputs.iter().any(Input::is_once_only) {
        let message = "a pipe can be read only once; use `Source::load` to ask it several questions";
        return Err(Error::new(ErrorKind::Usage, message));
    }
    Ok(inputs)
}

pub(super) fn read(mut reader: Reader, inputs: &[Input], wanted: &Wanted) -> Result<(Arc<Graph>, Arc<[Warning]>)> {
    threads::with_deep_stack(|| {
        let mut graph = GraphBuilder::keeping(wanted);
        for input in reader.expand(inputs)? {
            if wanted.named_graphs {
                reader.read_dataset(&input, &mut graph)?;
            } else {
                reader.read_into(&input, &mut graph, &mut |_| Ok(()))?;
            }
        }
        let mut graph = graph.build();
        graph.prefixes = reader.prefixes.as_slice().into();
        Ok((Arc::new(graph), reader.warnings().into()))
    })
}

/// The default graph is among the graphs only where an input picks it.
fn read_graphs(inputs: &[Input], wanted: &Wanted, warn: &dyn Fn(Warning)) -> Result<Dataset> {
    let mut reader = Reader::for_data();
    let mut dataset = Dataset::keeping(wanted);
    let mut has_left_out = false;
    for input in reader.expand(inputs)? {
        reader.read(&input, &mut |quad| {
            if quad.graph_name.is_default_graph() && !input.picks_default_graph() {
                has_left_out = true;
                return Ok(());
            }
            dataset.insert(quad.graph_name.clone(), term::parts(quad.as_ref()))
        })?;
    }
    reader.warnings().into_iter().chain(has_left_out.then(Warning::default_graph_left_out)).for_each(warn);
    dataset.prefixes = reader.prefixes.into();
    Ok(dataset)
}

impl Request<'_> {
    fn wanted(&self, engine: Engine) -> Wanted {
        let mut wanted = wanted(self.shapes.schema(), self.roots, self.depth);
        wanted.named_graphs = self.shapes.reads_named_graphs(self.roots);
        if engine != Engine::Direct || self.reads_all {
            wanted.predicates = None;
        }
        if let Some(predicates) = &mut wanted.predicates {
            predicates.push(ignored_data::shape_link());
        }
        wanted
    }

    fn with_session(&self, endpoint: &Endpoint, work: impl FnOnce(&Session<'_>) -> Result<()>) -> Result<()> {
        let mut session = Session::open(endpoint, self.shapes.prefixes(), self.cancellation.clone(), self.warn)?;
        if self.shapes.reads_named_graphs(self.roots) {
            session.expose_named_graphs()?;
        }
        let literals = session.capabilities().literals;
        rewritten_literals::warning(self.shapes.schema(), self.roots, literals).into_iter().for_each(self.warn);
        work(&session)?;
        session.dirty_terms().map(|warning| warning.into_iter().for_each(self.warn))
    }
}

impl Place {
    /// Why a query cannot see named graphs here, if it cannot.
    pub(super) fn without_named_graphs(&self) -> Option<&'static str> {
        match self {
            Self::Endpoint(..) | Self::Local(Data::Documents(..), _) => None,
            Self::Local(Data::Loaded(..), _) => Some("`Source::load` merges them; use `Source::documents`"),
            #[cfg(feature = "duckdb")]
            Self::Database(_) => Some("a database has only their merge; ask the files, or a store"),
        }
    }

    /// Whether a named graph is a part of the data, unless only the store knows.
    pub(super) fn has_graph(&self, name: &GraphName) -> Option<bool> {
        let picks = |input: &Input| input.picked_graphs().is_empty() || input.picked_graphs().contains(name);
        match self {
            Self::Endpoint(endpoint, _) => endpoint.has_graph(name),
            Self::Local(Data::Documents(inputs, _), _) => Some(inputs.iter().any(picks)),
            Self::Local(Data::Loaded(..), _) => Some(true),
            #[cfg(feature = "duckdb")]
            Self::Database(_) => Some(true),
        }
    }

    /// Whether the data can be the merge of several graphs.
    pub(super) fn may_merge_graphs(&self) -> bool {
        match self {
            Self::Endpoint(endpoint, _) => endpoint.merges_graphs(),
            Self::Local(Data::Documents(inputs, _), _) => inputs.iter().any(|input| input.picked_graphs().len() != 1),
            Self::Local(Data::Loaded(..), _) => true,
            #[cfg(feature = "duckdb")]
            Self::Database(_) => true,
        }
    }

    /// Does some work on the data as one graph.
    pub(super) fn open(&self, request: Request<'_>, work: impl FnOnce(&Opened<'_>) -> Result<()>) -> Result<()> {
        let warn = request.warn;
        match self {
            Self::Local(data, engine) => {
                let (graph, warnings) = data.graph(&request.wanted(*engine))?;
                warnings.iter().cloned().for_each(warn);
                if graph.was_empty {
                    warn(Warning::new(WarningKind::EmptyData, "THE DATA IS EMPTY: its files hold no triple"));
                }
                work(&Opened::Local(graph, *engine))
            }
            #[cfg(feature = "duckdb")]
            Self::Database(database) => {
                let session = duckdb::Session::open(database)?;
                if session.is_empty() {
                    warn(Warning::new(WarningKind::EmptyData, "THE DATA IS EMPTY: no triple was loaded"));
                }
                work(&Opened::Database(session))
            }
            Self::Endpoint(endpoint, strategy) => {
                request.with_session(endpoint, |session| work(&Opened::Endpoint(session, *strategy)))
            }
        }
    }

    pub(super) fn plan_for_each_graph(&self) -> &'static str {
        match self {
            Self::Endpoint(_, Strategy::Store) => {
                "Each graph is validated in the store. --graph shows the plan for one."
            }
            Self::Endpoint(_, Strategy::Auto | Strategy::Fetch) => {
                "What the shapes can read is fetched for many graphs at once, and each graph is evaluated locally. \
                 One that is too large for that is asked about by itself; --graph shows its plan."
            }
            Self::Local(..) => "Each graph is evaluated locally, because the data is in memory.",
            #[cfg(feature = "duckdb")]
            Self::Database(_) => "A database has the merge of its graphs, and so cannot validate each.",
        }
    }

    /// Does some work on each graph alone.
    pub(super) fn open_each(
        &self,
        request: Request<'_>,
        mut work: impl FnMut(GraphName, &Opened<'_>) -> Result<()>,
    ) -> Result<()> {
        let usage = |message| Err(Error::new(ErrorKind::Usage, message));
        match self {
            Self::Local(Data::Documents(inputs, was_read), engine) => {
                let dataset = read_graphs(unread(inputs, was_read)?, &request.wanted(*engine), request.warn)?;
                let local = |name| dataset.graph(name).map(|graph| Opened::Local(Arc::new(graph), *engine));
                dataset.names().try_for_each(|name| work(name.clone(), &local(name)?))
            }
            Self::Local(Data::Loaded(..), _) => usage("`Source::load` merges the graphs; use `Source::documents`"),
            #[cfg(feature = "duckdb")]
            Self::Database(_) => {
                usage("a database has the merge of its graphs; validate each on the files, or on a store")
            }
            Self::Endpoint(endpoint, strategy) => request.with_session(&endpoint.for_each_graph(), |session| {
                let wanted = (*strategy != Strategy::Store).then(|| request.wanted(Engine::Direct));
                session.each_graph(wanted.as_ref(), request.warn, &mut |name, fetched| match fetched {
                    Some(graph) => work(name, &Opened::Local(Arc::new(graph), Engine::Direct)),
                    None => work(name.clone(), &Opened::Endpoint(&session.of_graph(&name)?, *strategy)),
                })
            }),
        }
    }
}

impl Opened<'_> {
    /// The prefixes that its documents declare.
    pub(super) fn prefixes(&self) -> &[(String, String)] {
        if let Self::Local(graph, _) = self { &graph.prefixes } else { &[] }
    }

    /// Does some work on the stored triples.
    pub(super) fn with_base(&self, warn: &dyn Fn(Warning), work: impl FnOnce(Base<'_>) -> Result<()>) -> Result<()> {
        let strategy = if let Self::Endpoint(_, strategy) = self { Some(*strategy) } else { None };
        work(Base {
            with_evaluator: &|shapes, work| self.with_strategy(shapes, strategy.unwrap_or(Strategy::Store), work),
            for_small_questions: &|shapes, work| self.with_strategy(shapes, Strategy::Store, work),
            is_remote: strategy.is_some(),
            warn,
        })
    }

    fn with_strategy(
        &self,
        shapes: &Shapes,
        strategy: Strategy,
        work: impl FnOnce(&mut dyn Storage) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Local(graph, Engine::Direct) => work(&mut Direct::new(graph, shapes)),
            Self::Local(graph, Engine::Sparql) => work(&mut Queries::new(&Embedded(graph), shapes, strategy)),
            Self::Endpoint(session, _) => work(&mut Queries::new(*session, shapes, strategy)),
            #[cfg(feature = "duckdb")]
            Self::Database(session) => work(&mut DuckDb::new(session, shapes)),
        }
    }
}
