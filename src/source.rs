//! The data, wherever it lives, and the four questions.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use oxrdf::{Term, Triple};

use crate::algebra::Question;
use crate::algebra::{Root, Unit};
use crate::answer::{Answer, Mapped, Sink};
use crate::engine::direct::Direct;
#[cfg(feature = "duckdb")]
use crate::engine::duckdb::{self, Database, DuckDb};
use crate::engine::embedded::Embedded;
use crate::engine::endpoint::{Endpoint, Session};
use crate::engine::queries::Queries;
use crate::engine::runner::Runner;
use crate::engine::{Depth, Evaluator, Fault, ResultOptions, Strategy, Work, wanted};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::graph::{Graph, GraphBuilder, Wanted};
use crate::ignored_data;
use crate::input::{self, Input};
use crate::results::ValidationResult;
use crate::shapes::{Selection, Shapes};
use crate::sparql::rewriting;
use crate::threads;

pub(crate) type Counted = Box<dyn FnOnce(Vec<Option<u64>>) + Send>;

/// A data graph to ask about. Clones share their content.
#[derive(Clone, Debug)]
pub struct Source(Place);

#[derive(Clone, Debug)]
enum Place {
    Endpoint(Arc<Endpoint>, Strategy),
    Local(Data, Engine),
    #[cfg(feature = "duckdb")]
    Database(Arc<Database>),
}

#[derive(Clone, Debug)]
enum Data {
    Loaded(Arc<Graph>),
    /// With whether they have been read before.
    Documents(Arc<[Input]>, Arc<AtomicBool>),
}

impl Data {
    /// A graph with at least the wanted triples.
    fn graph(&self, wanted: &Wanted) -> Result<Arc<Graph>> {
        match self {
            Self::Loaded(graph) => Ok(Arc::clone(graph)),
            Self::Documents(inputs, was_read) => {
                if was_read.swap(true, Ordering::Relaxed) && inputs.iter().any(Input::is_once_only) {
                    let message = "a pipe can be read only once; use `Source::load` to ask it several questions";
                    return Err(Error::new(ErrorKind::Usage, message));
                }
                read(inputs, wanted)
            }
        }
    }
}

fn read(inputs: &[Input], wanted: &Wanted) -> Result<Arc<Graph>> {
    threads::with_deep_stack(|| {
        let mut reader = input::Reader::for_data();
        let mut graph = GraphBuilder::keeping(wanted);
        input::expand(inputs)?.iter().try_for_each(|input| reader.read_into(input, &mut graph, &mut |_| Ok(())))?;
        Ok(Arc::new(graph.build()))
    })
}

/// What evaluates shapes on data in memory. The answers are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Evaluates the shapes themselves. It is the faster.
    #[default]
    Direct,
    /// Runs the queries that an endpoint would get.
    Sparql,
}

impl Source {
    /// The data behind an endpoint. Nothing is sent until a question is asked.
    pub fn endpoint(endpoint: Endpoint) -> Self {
        Self(Place::Endpoint(Arc::new(endpoint), Strategy::default()))
    }

    /// The data in a database, which is opened for each question and never changed.
    #[cfg(feature = "duckdb")]
    pub fn database(database: Database) -> Self {
        Self(Place::Database(Arc::new(database)))
    }

    /// Reads documents into memory, as the merge of all their graphs.
    pub fn load(inputs: impl IntoIterator<Item = Input>) -> Result<Self> {
        let graph = read(&Vec::from_iter(inputs), &Wanted::default())?;
        Ok(Self(Place::Local(Data::Loaded(graph), Engine::default())))
    }

    /// The same data as [`Source::load`] gives, but read anew for each question, and only as far as
    /// its shapes can read it. For one question, that takes less time and memory.
    pub fn documents(inputs: impl IntoIterator<Item = Input>) -> Self {
        Self(Place::Local(Data::Documents(inputs.into_iter().collect(), Arc::default()), Engine::default()))
    }

    /// Chooses the engine for data in memory. An endpoint or a database is its own engine, and stays as it is.
    #[must_use]
    pub fn with_engine(self, engine: Engine) -> Self {
        if let Place::Local(data, _) = self.0 { Self(Place::Local(data, engine)) } else { self }
    }

    /// Chooses where the work is done for an endpoint. Any other source does all its work itself, and stays as it is.
    #[must_use]
    pub fn with_strategy(self, strategy: Strategy) -> Self {
        if let Place::Endpoint(endpoint, _) = self.0 { Self(Place::Endpoint(endpoint, strategy)) } else { self }
    }

    /// The lines of a text that says how a question would be answered: what is asked of the store, what is
    /// evaluated locally and why, and the rows that are expected. This takes a census of the store, and does not
    /// ask it the question. The text is for people, and may differ from one release to the next.
    pub fn plan(&self, question: Question, shapes: &Shapes, selection: &Selection) -> Result<Answer<String>> {
        let roots = shapes.roots(question, selection)?;
        let units = if question == Question::Validate { Unit::all(shapes.schema(), &roots)? } else { Vec::new() };
        let place = self.0.clone();
        let shapes = shapes.clone();
        Answer::spawn(move |sink| {
            let work = match question {
                Question::Validate => Work::Faults(&units),
                Question::Select => Work::Nodes(&roots),
                Question::Neighborhood | Question::Fragment => Work::Triples(&roots),
            };
            let opened = place.open(&shapes, &roots, Depth::Bare, &|warning| sink.warn(warning))?;
            opened.with_evaluator(&shapes, |evaluator| {
                let lines = work.describe(&evaluator.outline(work)?, shapes.schema());
                lines.into_iter().try_for_each(|line| sink.push(line))
            })
        })
    }

    /// The results of a SHACL validation. The data conforms if the answer is whole and empty.
    pub fn validate(&self, shapes: &Shapes, selection: &Selection) -> Result<Answer<ValidationResult>> {
        self.results(shapes, shapes.roots(Question::Validate, selection)?, Depth::Bare, |_| true, None)
    }

    /// The same results, each with its [details](ValidationResult::details) and
    /// [evidence](ValidationResult::evidence). Those of an endpoint are held in memory meanwhile.
    pub fn explain(&self, shapes: &Shapes, selection: &Selection) -> Result<Answer<ValidationResult>> {
        self.results(shapes, shapes.roots(Question::Validate, selection)?, Depth::Explained, |_| true, None)
    }

    /// The results that `admit` lets through. Then `counted`, if any, gets the number of each root's candidates.
    pub(crate) fn results(
        &self,
        shapes: &Shapes,
        roots: Vec<Root>,
        depth: Depth,
        admit: impl Fn(&mut Fault) -> bool + Send + Sync + 'static,
        counted: Option<Counted>,
    ) -> Result<Answer<ValidationResult>> {
        let units = Unit::all(shapes.schema(), &roots)?;
        let owner = shapes.clone();
        self.ask(shapes, roots, depth, move |evaluator, roots, sink| {
            let results = Mapped(sink, |fault| Some(ValidationResult::new(owner.clone(), fault)));
            evaluator.faults(&units, ResultOptions::new(depth, &admit), &results)?;
            if let Some(counted) = counted {
                counted(evaluator.count_candidates(roots)?);
            }
            Ok(())
        })
    }

    /// The candidates that conform to a named shape, each once.
    pub fn select(&self, shapes: &Shapes, selection: &Selection) -> Result<Answer<Term>> {
        let roots = shapes.roots(Question::Select, selection)?;
        self.ask(shapes, roots, Depth::Bare, |evaluator, roots, sink| evaluator.nodes(roots, sink))
    }

    /// The triples that show that the focus nodes conform to the named shapes, each once. A node
    /// that does not conform has none.
    pub fn neighborhood(&self, shapes: &Shapes, selection: &Selection) -> Result<Answer<Triple>> {
        self.triples(Question::Neighborhood, shapes, selection)
    }

    /// The neighborhoods of all candidates, with the triples that make them targets, each once.
    pub fn fragment(&self, shapes: &Shapes, selection: &Selection) -> Result<Answer<Triple>> {
        self.triples(Question::Fragment, shapes, selection)
    }

    fn triples(&self, question: Question, shapes: &Shapes, selection: &Selection) -> Result<Answer<Triple>> {
        let roots = shapes.roots(question, selection)?;
        let schema = shapes.schema();
        let mut with_query = schema.reachable(roots.iter().map(|root| root.shape));
        with_query.retain(|shape| !schema[*shape].formula.queries().is_empty());
        with_query.extend(roots.iter().filter(|root| !root.target(schema).queries().is_empty()).map(|root| root.shape));
        let warning = with_query.first().map(|shape| {
            let label = &schema[*shape].label;
            Warning::new(format!("{label}: a SPARQL constraint or target selects nodes but adds no triples, so the fragment may not prove it"))
        });
        self.ask(shapes, roots, Depth::Bare, |evaluator, roots, sink| {
            warning.into_iter().for_each(|warning| sink.warn(warning));
            evaluator.triples(roots, sink)
        })
    }

    fn ask<T: Send + 'static>(
        &self,
        shapes: &Shapes,
        roots: Vec<Root>,
        depth: Depth,
        work: impl FnOnce(&mut dyn Evaluator, &[Root], &dyn Sink<T>) -> Result<()> + Send + 'static,
    ) -> Result<Answer<T>> {
        let place = self.0.clone();
        let shapes = shapes.clone();
        Answer::spawn(move |sink| {
            let opened = place.open(&shapes, &roots, depth, &|warning| sink.warn(warning))?;
            opened.with_evaluator(&shapes, |evaluator| {
                let is_empty = AtomicBool::new(true);
                let noting = Mapped(sink, |item| {
                    is_empty.store(false, Ordering::Relaxed);
                    Some(item)
                });
                work(evaluator, &roots, &noting)?;
                let is_unchecked = is_empty.into_inner() && !evaluator.has_candidates(&roots)?;
                // The answer is whole, and stays so if these further questions fail.
                match ignored_data::warnings(&shapes, &roots, &|other, work| {
                    opened.with_strategy(other, Strategy::Store, work)
                }) {
                    Ok(warnings) => warnings.into_iter().for_each(|warning| sink.warn(warning)),
                    Err(error) => sink.warn(Warning::new(format!(
                        "the data was not searched for sh:shape, or for subclasses that only the shapes have: {error}"
                    ))),
                }
                if roots.is_empty() {
                    sink.warn(shapes.nothing_checked("no shape has a target; add one, or name a shape")?);
                } else if is_unchecked {
                    sink.warn(shapes.nothing_checked("no target matches a node; check the data and its namespaces")?);
                }
                evaluator.log_slowest();
                Ok(())
            })
        })
    }
}

/// The data, ready for one question.
enum Opened<'a> {
    Local(Arc<Graph>, Engine),
    Endpoint(Box<Session<'a>>, Strategy),
    #[cfg(feature = "duckdb")]
    Database(duckdb::Session<'a>),
}

impl Place {
    fn open<'a>(
        &'a self,
        shapes: &'a Shapes,
        roots: &[Root],
        depth: Depth,
        warn: &dyn Fn(Warning),
    ) -> Result<Opened<'a>> {
        Ok(match self {
            Self::Local(data, engine) => {
                let mut wanted =
                    if *engine == Engine::Direct { wanted(shapes.schema(), roots, depth) } else { Wanted::default() };
                if let Some(predicates) = &mut wanted.predicates {
                    predicates.push(ignored_data::shape_link());
                }
                let graph = data.graph(&wanted)?;
                if graph.was_empty {
                    warn(Warning::new("THE DATA IS EMPTY: its files hold no triple"));
                }
                Opened::Local(graph, *engine)
            }
            #[cfg(feature = "duckdb")]
            Self::Database(database) => {
                let session = duckdb::Session::open(database)?;
                if session.is_empty() {
                    warn(Warning::new("THE DATA IS EMPTY: no triple was loaded"));
                }
                Opened::Database(session)
            }
            Self::Endpoint(endpoint, strategy) => {
                let session = Session::open(endpoint, shapes.prefixes(), warn)?;
                rewriting::warning(shapes.schema(), roots, session.capabilities().literals).into_iter().for_each(warn);
                Opened::Endpoint(Box::new(session), *strategy)
            }
        })
    }
}

impl Opened<'_> {
    fn with_evaluator(&self, shapes: &Shapes, work: impl FnOnce(&mut dyn Evaluator) -> Result<()>) -> Result<()> {
        let strategy = if let Self::Endpoint(_, strategy) = self { *strategy } else { Strategy::Store };
        self.with_strategy(shapes, strategy, work)
    }

    fn with_strategy(
        &self,
        shapes: &Shapes,
        strategy: Strategy,
        work: impl FnOnce(&mut dyn Evaluator) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Local(graph, Engine::Direct) => work(&mut Direct::new(graph, shapes)),
            Self::Local(graph, Engine::Sparql) => work(&mut Queries::new(&Embedded(graph), shapes, strategy)),
            Self::Endpoint(session, _) => work(&mut Queries::new(&**session, shapes, strategy)),
            #[cfg(feature = "duckdb")]
            Self::Database(session) => work(&mut DuckDb::new(session, shapes)),
        }
    }
}
