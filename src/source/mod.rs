//! The data, wherever it lives, and the four questions.

mod change;
mod description;
mod locations;
mod place;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

pub use change::Change;
pub(crate) use locations::Locator;
use oxrdf::{GraphName, Term, Triple};
use place::{Data, Opened, Place, Request};
use rustc_hash::FxHashSet;
use tokio_util::sync::CancellationToken;

use crate::algebra::{Question, Root, Unit};
use crate::answer::{Answer, Mapped, Sink};
#[cfg(feature = "duckdb")]
use crate::engine::duckdb::Database;
use crate::engine::endpoint::Endpoint;
use crate::engine::literal_results::LiteralResults;
use crate::engine::overlay::{Base, Overlay};
use crate::engine::replay::digest;
use crate::engine::{Depth, Evaluator, Fault, ResultOptions, Strategy, Work};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::graph::Wanted;
use crate::input::{Input, Reader};
use crate::results::{ValidationResult, ids};
use crate::shapes::{Selection, Shapes, Support};
use crate::term::star;
use crate::{ignored_data, threads};

/// Finds the number of each root's candidates.
pub(crate) type Count<'a> = &'a mut dyn FnMut() -> Result<Vec<Option<u64>>>;

/// Follows a validation, on the engine's threads.
pub(crate) trait Tracker: Send + Sync + 'static {
    /// Comes before any result of the data, or of each graph.
    fn see_prefixes(&self, _declared: &[(String, String)]) {}

    /// Whether the first result may be all that it wants.
    fn may_stop_early(&self) -> bool {
        false
    }

    /// Whether a result is to be passed on.
    fn admit(&self, fault: &mut Fault) -> bool {
        !fault.is_fixed
    }

    /// Comes after the results of the data, or of each graph.
    fn end_graph(&self, _name: Option<&GraphName>, _count: Count<'_>) -> Result<()> {
        Ok(())
    }
}

struct Untracked;

impl Tracker for Untracked {}

/// What one question is answered on: the data, or one of its graphs.
struct GraphContext<'a> {
    roots: &'a [Root],
    graph: Option<Arc<GraphName>>,
    base: Base<'a>,
    /// The prefixes that its documents declare.
    prefixes: &'a [(String, String)],
}

/// A data graph to ask about. Clones share their content.
#[derive(Clone, Debug)]
pub struct Source {
    place: Place,
    pub(crate) each_graph: bool,
    overlay: Overlay,
    /// The documents of the overlay, and the warnings about them.
    ontology: Vec<Input>,
    change: Change,
    warnings: Vec<Warning>,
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
    fn at(place: Place) -> Self {
        Self {
            place,
            each_graph: false,
            overlay: Overlay::default(),
            ontology: Vec::new(),
            change: Change::default(),
            warnings: Vec::new(),
        }
    }

    /// The data behind an endpoint. Nothing is sent until a question is asked.
    pub fn endpoint(endpoint: Endpoint) -> Self {
        Self::at(Place::Endpoint(Arc::new(endpoint), Strategy::default()))
    }

    /// The data in a database, which is opened for each question and never changed.
    #[cfg(feature = "duckdb")]
    pub fn database(database: Database) -> Self {
        Self::at(Place::Database(Arc::new(database)))
    }

    /// Reads documents into memory, as the merge of all their graphs.
    pub fn load(inputs: impl IntoIterator<Item = Input>) -> Result<Self> {
        Ok(Self::at(Place::Local(Data::load(&Vec::from_iter(inputs))?, Engine::default())))
    }

    /// The same data as [`Source::load`] gives, but read anew for each question, and only as far as
    /// its shapes can read it. For one question, that takes less time and memory.
    pub fn documents(inputs: impl IntoIterator<Item = Input>) -> Self {
        Self::at(Place::Local(Data::Documents(inputs.into_iter().collect(), Arc::default()), Engine::default()))
    }

    /// Chooses the engine for data in memory. An endpoint or a database is its own engine, and stays as it is.
    #[must_use]
    pub fn with_engine(self, engine: Engine) -> Self {
        if let Place::Local(data, _) = self.place { Self { place: Place::Local(data, engine), ..self } } else { self }
    }

    /// Chooses where the work is done for an endpoint. Any other source does all its work itself, and stays as it is.
    #[must_use]
    pub fn with_strategy(self, strategy: Strategy) -> Self {
        if let Place::Endpoint(endpoint, _) = self.place {
            Self { place: Place::Endpoint(endpoint, strategy), ..self }
        } else {
            self
        }
    }

    /// Makes a validation check each named graph alone, or each of the graphs that the inputs or the endpoint
    /// name. A result then has its [graph](ValidationResult::graph).
    ///
    /// This is for [`Source::documents`] and [`Source::endpoint`]. Any other question fails.
    #[must_use]
    pub fn each_graph(self) -> Self {
        Self { each_graph: true, ..self }
    }

    /// Reads documents whose triples each question takes to be in the data too, in the place of any given before.
    /// They are not written to it, and no fragment has them.
    pub fn with_ontology(mut self, documents: impl IntoIterator<Item = Input>) -> Result<Self> {
        self.ontology = documents.into_iter().collect();
        let (graph, warnings) = place::read(Reader::for_ontology(), &self.ontology, &Wanted::default())?;
        self.warnings.extend_from_slice(&warnings);
        if graph.was_empty {
            self.warnings.push(Warning::new(WarningKind::Input, "THE ONTOLOGY IS EMPTY: its files hold no triple"));
        }
        self.overlay.ontology = Some(graph);
        Ok(self)
    }

    /// Reads a change, and makes a validation give only the results that it would bring. An empty answer then says
    /// nothing of the rest of the data. A [`Report`](crate::Report) lists the results that it would mend too.
    ///
    /// The change is not written to the data. Any other question fails.
    pub fn with_change(mut self, change: &Change) -> Result<Self> {
        let (edit, warnings) = threads::with_deep_stack(|| change.read(&self.place))?;
        self.warnings.extend(warnings);
        self.overlay.change = Some(Arc::new(edit));
        self.change = change.clone();
        Ok(self)
    }

    /// Whether it has an ontology or a change.
    pub(crate) fn has_overlay(&self) -> bool {
        self.overlay.ontology.is_some() || self.overlay.change.is_some()
    }

    /// If a validation is of a change, whether that is applied.
    pub(crate) fn change_is_applied(&self) -> Option<bool> {
        self.overlay.change.as_ref().map(|edit| edit.is_applied)
    }

    /// The shapes as they are on this source. A query that calls a function of a store can be evaluated once the store
    /// has shown that it has the function, which takes a request. One with `GRAPH` needs a source with named graphs.
    ///
    /// Every question does this itself. Call it to know what will be [skipped](Shapes::skipped).
    pub fn fit(&self, shapes: &Shapes) -> Result<Shapes> {
        let mut support = Support { without_named_graphs: self.place.without_named_graphs(), ..Support::default() };
        if self.each_graph {
            support.without_named_graphs = Some("each is validated alone");
        } else if self.overlay.change.is_some() {
            support.without_named_graphs = Some("a change is to the data graph alone");
        } else if let Place::Endpoint(endpoint, Strategy::Auto | Strategy::Store) = &self.place
            && !shapes.store_calls().is_empty()
        {
            support.functions = threads::with_deep_stack(|| endpoint.functions_among(shapes.store_calls()))?;
        }
        shapes.with_support(support)
    }

    /// The shapes as they are on this source, and what a selection asks of them.
    pub(crate) fn roots(
        &self,
        question: Question,
        shapes: &Shapes,
        selection: &Selection,
    ) -> Result<(Shapes, Vec<Root>)> {
        self.check_usage(question == Question::Validate)?;
        let shapes = self.fit(shapes)?;
        let roots = shapes.roots(question, selection)?;
        Ok((shapes, roots))
    }

    fn check_usage(&self, is_validation: bool) -> Result<()> {
        let message = match (self.each_graph, self.overlay.change.is_some()) {
            (true, true) => "a change cannot be checked on each graph alone; name one graph",
            (true, false) if !is_validation => "only a validation can take each graph alone; name one graph",
            (false, true) if !is_validation => "only a validation can check a change",
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Usage, message))
    }

    /// What a question needs of the data. This passes on the warnings that the source has by itself.
    fn request<'a>(
        &self,
        shapes: &'a Shapes,
        roots: &'a [Root],
        depth: Depth,
        cancellation: &'a CancellationToken,
        warn: &'a dyn Fn(Warning),
    ) -> Request<'a> {
        self.warnings.iter().cloned().for_each(warn);
        let reads_all = shapes.regime().is_on() || self.change_is_applied() == Some(true);
        Request { shapes, roots, depth, reads_all, cancellation, warn }
    }

    /// The lines of a text that says how a question would be answered: what is asked of the store, what is
    /// evaluated locally and why, and the rows that are expected. This takes a census of the store, and does not
    /// ask it the question. The text is for people, and may differ from one release to the next.
    pub fn plan(&self, question: Question, shapes: &Shapes, selection: &Selection) -> Result<Answer<String>> {
        let (shapes, roots) = self.roots(question, shapes, selection)?;
        let units = if question == Question::Validate { Unit::all(shapes.schema(), &roots)? } else { Vec::new() };
        let source = self.clone();
        Answer::spawn(move |sink, cancellation| {
            if source.each_graph {
                return sink.push(source.place.plan_for_each_graph().into());
            }
            let work = match question {
                Question::Validate => Work::Faults(&units),
                Question::Select => Work::Nodes(&roots),
                Question::Neighborhood | Question::Fragment => Work::Triples(&roots),
            };
            let warn = |warning| sink.warn(warning);
            let mut describe = |evaluator: &mut dyn Evaluator| {
                let lines = work.describe(&evaluator.outline(work)?, shapes.schema());
                lines.into_iter().try_for_each(|line| sink.push(line))
            };
            source.place.open(source.request(&shapes, &roots, Depth::Bare, cancellation, &warn), |opened| {
                opened.with_base(&warn, |base| {
                    source.overlay.with_evaluator(base, &shapes, (question, &roots), ids::of_result, &mut describe)
                })
            })
        })
    }

    /// The triples that follow by the shapes' [inference](crate::LoadOptions::inference), and that neither the data nor
    /// the ontology has. They are worked out in memory, from the triples that they can follow from.
    pub fn infer(&self, shapes: &Shapes) -> Result<Answer<Triple>> {
        self.check_usage(false)?;
        let shapes = self.fit(shapes)?;
        shapes.check_inference()?;
        if !shapes.regime().is_on() {
            return Err(Error::new(ErrorKind::Usage, "no inference is switched on; load the shapes with one"));
        }
        let source = self.clone();
        Answer::spawn(move |sink, cancellation| {
            let warn = |warning| sink.warn(warning);
            source.place.open(source.request(&shapes, &[], Depth::Bare, cancellation, &warn), |opened| {
                opened.with_base(&warn, |base| {
                    source.overlay.infer(base, &shapes, &Reifying { sink, sent: Mutex::default() })
                })
            })
        })
    }

    /// The results of a SHACL validation. The data conforms if the answer is whole and empty.
    pub fn validate(&self, shapes: &Shapes, selection: &Selection) -> Result<Answer<ValidationResult>> {
        let (shapes, roots) = self.roots(Question::Validate, shapes, selection)?;
        self.results(&shapes, roots, Depth::Bare, Arc::new(Untracked))
    }

    /// The same results, each with its [details](ValidationResult::details) and
    /// [evidence](ValidationResult::evidence). Those of an endpoint are held in memory meanwhile.
    pub fn explain(&self, shapes: &Shapes, selection: &Selection) -> Result<Answer<ValidationResult>> {
        let (shapes, roots) = self.roots(Question::Validate, shapes, selection)?;
        self.results(&shapes, roots, Depth::Explained, Arc::new(Untracked))
    }

    /// The results that the tracker admits.
    pub(crate) fn results(
        &self,
        shapes: &Shapes,
        roots: Vec<Root>,
        depth: Depth,
        tracker: Arc<dyn Tracker>,
    ) -> Result<Answer<ValidationResult>> {
        let units = Unit::all(shapes.schema(), &roots)?;
        let owner = shapes.clone();
        self.ask(shapes, (Question::Validate, roots), depth, move |evaluator, context, sink| {
            tracker.see_prefixes(context.prefixes);
            let graph = &context.graph;
            let admit = |fault: &mut Fault| {
                fault.graph.clone_from(graph);
                tracker.admit(fault)
            };
            let results = Mapped(sink, |fault| Some(ValidationResult::new(owner.clone(), fault)));
            let of_literals = LiteralResults::new(&results);
            let sink: &dyn Sink<Fault> = if depth == Depth::Bare { &results } else { &of_literals };
            evaluator.faults(
                &units,
                ResultOptions::new(depth, &admit).stopping_early_if(tracker.may_stop_early()),
                sink,
            )?;
            of_literals.release(&owner, &units, context.base.for_small_questions)?;
            tracker.end_graph(graph.as_deref(), &mut || evaluator.count_candidates(context.roots))
        })
    }

    /// What finds the lines that its results are about, if it is read from files.
    pub(crate) fn locator(&self) -> Option<Locator> {
        let data = if let Place::Local(Data::Documents(inputs, _), _) = &self.place { &inputs[..] } else { &[] };
        Locator::new([&self.change.additions, data, &self.ontology], self.each_graph)
    }

    /// The candidates that conform to a named shape, each once.
    pub fn select(&self, shapes: &Shapes, selection: &Selection) -> Result<Answer<Term>> {
        let (shapes, roots) = self.roots(Question::Select, shapes, selection)?;
        self.ask(&shapes, (Question::Select, roots), Depth::Bare, |evaluator, context, sink| {
            evaluator.nodes(context.roots, sink)
        })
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
        let (shapes, roots) = self.roots(question, shapes, selection)?;
        let schema = shapes.schema();
        let mut with_query = schema.reachable(roots.iter().map(|root| root.shape));
        with_query.retain(|shape| !schema[*shape].formula.queries().is_empty());
        with_query.extend(roots.iter().filter(|root| !root.target(schema).queries().is_empty()).map(|root| root.shape));
        let warning = with_query.first().map(|shape| {
            let message = format!(
                "{}: a SPARQL constraint or target selects nodes but adds no triples, so the fragment may not prove it",
                schema[*shape].label
            );
            Warning::new(WarningKind::Unexplained, message).about(&schema[*shape].node)
        });
        self.ask(&shapes, (question, roots), Depth::Bare, move |evaluator, context, sink| {
            warning.iter().for_each(|warning| sink.warn(warning.clone()));
            evaluator.triples(context.roots, &Reifying { sink, sent: Mutex::default() })
        })
    }

    /// `work` is done once, or for each graph with its name.
    fn ask<T: Send + 'static>(
        &self,
        shapes: &Shapes,
        (question, roots): (Question, Vec<Root>),
        depth: Depth,
        mut work: impl FnMut(&mut dyn Evaluator, &GraphContext<'_>, &dyn Sink<T>) -> Result<()> + Send + 'static,
    ) -> Result<Answer<T>> {
        let source = self.clone();
        let shapes = shapes.clone();
        Answer::spawn(move |sink, cancellation| {
            let Self { place, each_graph, overlay, .. } = &source;
            let once = WarningOnce { sink, given: Mutex::default() };
            let sink: &dyn Sink<T> = if *each_graph { &once } else { sink };
            // Any item shows that a node was checked, which spares the question whether there are candidates.
            let is_unchecked = AtomicBool::new(true);
            let watched_sink = Mapped(sink, |item| {
                is_unchecked.store(false, Ordering::Relaxed);
                Some(item)
            });
            let mut graphs = 0;
            let warn = |warning| sink.warn(warning);
            let mut answer = |name: Option<GraphName>, opened: &Opened<'_>| {
                graphs += 1;
                opened.with_base(&warn, |base| {
                    let context =
                        GraphContext { roots: &roots, graph: name.map(Arc::new), base, prefixes: opened.prefixes() };
                    overlay.with_evaluator(base, &shapes, (question, &roots), ids::of_result, &mut |evaluator| {
                        work(evaluator, &context, &watched_sink)?;
                        if is_unchecked.load(Ordering::Relaxed) && evaluator.has_candidates(&roots)? {
                            is_unchecked.store(false, Ordering::Relaxed);
                        }
                        warn_of_ignored_data(&shapes, &roots, overlay, base);
                        evaluator.log_slowest();
                        Ok(())
                    })
                })
            };
            let request = source.request(&shapes, &roots, depth, cancellation, &warn);
            if *each_graph {
                place.open_each(request, |name, opened| answer(Some(name), opened))?;
            } else {
                place.open(request, |opened| answer(None, opened))?;
            }
            let reason = match graphs {
                _ if roots.is_empty() => "no shape has a target; add one, or name a shape",
                0 => "the data has no named graph",
                _ if is_unchecked.load(Ordering::Relaxed) => {
                    "no target matches a node; check the data and its namespaces"
                }
                _ => return Ok(()),
            };
            shapes.nothing_checked(reason).map(|warning| sink.warn(warning))
        })
    }
}

/// Asks the data some further questions once the answer is whole. If they fail, that is only a warning.
fn warn_of_ignored_data(shapes: &Shapes, roots: &[Root], overlay: &Overlay, base: Base<'_>) {
    // They are about the whole data, and the cost of checking a change must not grow with that.
    if overlay.change.is_some() {
        return;
    }
    match ignored_data::warnings(shapes, roots, overlay.ontology.is_some(), base.for_small_questions) {
        Ok(warnings) => warnings.into_iter().for_each(base.warn),
        Err(error) => {
            let message =
                format!("the data was not searched for sh:shape, or for subclasses that only the shapes have: {error}");
            (base.warn)(Warning::new(WarningKind::IgnoredData, message).caused_by(&error));
        }
    }
}

/// Leaves out a warning that an earlier graph has given.
struct WarningOnce<'a, T> {
    sink: &'a dyn Sink<T>,
    given: Mutex<FxHashSet<String>>,
}

impl<T> Sink<T> for WarningOnce<'_, T> {
    fn push(&self, item: T) -> Result<()> {
        self.sink.push(item)
    }

    fn warn(&self, warning: Warning) {
        if threads::lock(&self.given).insert(warning.to_string()) {
            self.sink.warn(warning);
        }
    }
}

/// Adds what each reifier [stands for](star), once.
struct Reifying<'a> {
    sink: &'a dyn Sink<Triple>,
    sent: Mutex<FxHashSet<u128>>,
}

impl Sink<Triple> for Reifying<'_> {
    fn push(&self, triple: Triple) -> Result<()> {
        for reification in star::reifications(&triple) {
            if threads::lock(&self.sent).insert(digest(&reification)) {
                self.sink.push(reification)?;
            }
        }
        self.sink.push(triple)
    }

    fn warn(&self, warning: Warning) {
        self.sink.warn(warning);
    }
}
