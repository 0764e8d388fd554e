//! From a shapes graph to the algebra. This is the only place where SHACL is interpreted.

mod annotations;
mod closed;
mod composites;
mod constraints;
mod dash;
mod description;
mod discovery;
mod entailment;
mod graph;
mod hierarchy;
mod identity;
mod ignored;
mod labels;
mod lint;
mod lists;
mod loading;
mod notes;
mod paths;
mod reader;
mod rules;
mod selection;
mod skipping;
mod sparql;
mod user_terms;
mod values;
mod version;
pub(crate) mod vocabulary;

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

pub use loading::LoadOptions;
pub(crate) use loading::StoredGraphs;
use notes::Notes;
use oxrdf::{BlankNode, NamedNode};
use reader::{Evaluate, Reader};
pub(crate) use rules::{MoreRules, RuleSet};
pub use selection::Selection;
pub(crate) use sparql::{UnreadRule, parse_query};
pub use version::ShaclVersion;

use crate::algebra::functions::StoreCall;
use crate::algebra::{
    Constraint, Formula, InferenceRule, Query, Regime, Root, Rule, Schema, Shape, ShapeId, queries_of,
};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::input::Input;
use crate::prefixes::Prefixes;
use crate::threads;

/// A shapes graph, ready to be asked about any data. Clones share their content.
#[derive(Clone, Debug)]
pub struct Shapes(Arc<Loaded>);

/// A shapes graph as it was read, which can be interpreted again for another source.
#[derive(Debug, Default)]
struct Documents {
    names: Vec<String>,
    digest: OnceLock<String>,
    graph: graph::ShapesGraph,
    prefixes: Prefixes,
    notes: Notes,
    options: LoadOptions,
    evaluate: Option<Evaluate>,
}

/// What a source has for queries, beyond the triples of its data graph.
#[derive(Debug, Default)]
pub(crate) struct Support {
    /// Why `GRAPH` cannot see its named graphs, if it cannot.
    pub(crate) without_named_graphs: Option<&'static str>,
    /// The functions that it has and we do not.
    pub(crate) functions: BTreeSet<NamedNode>,
}

/// What the queries of a shapes graph need of a [`Support`].
#[derive(Debug, Default)]
struct Demands {
    named_graphs: bool,
    calls: Vec<StoreCall>,
}

#[derive(Debug)]
struct Loaded {
    documents: Arc<Documents>,
    support: Support,
    demands: Demands,
    schema: Schema,
    warnings: Vec<Warning>,
    defects: Defects,
    regime: Regime,
    /// In the order in which they run.
    rules: Vec<InferenceRule>,
    /// What keeps the inference that is asked for from being done, and so fails every question about data.
    inference_defects: Vec<Defect>,
    skipped: Vec<Warning>,
    disallowed: Vec<NamedNode>,
}

/// Why part of a shape cannot be evaluated. It is an error for any question that needs the shape.
#[derive(Clone, Debug)]
pub(crate) struct Defect {
    kind: ErrorKind,
    reason: String,
}

type Defects = Vec<(ShapeId, Defect)>;

impl Defect {
    fn broken(reason: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Shapes, reason: reason.into() }
    }

    fn limit(reason: String) -> Self {
        Self { kind: ErrorKind::Limit, reason }
    }

    fn unsupported(reason: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Unsupported, reason: reason.into() }
    }

    /// The same defect, as one of a part of what it is about.
    fn within(self, part: impl std::fmt::Display) -> Self {
        Self { reason: format!("{part}: {}", self.reason), ..self }
    }
}

impl Shapes {
    /// Reads the documents as one shapes graph. `evaluate` runs the parts of queries that are about that graph.
    pub(crate) fn read(inputs: &[Input], options: &LoadOptions, evaluate: Evaluate) -> Result<Self> {
        let mut notes = Notes::default();
        let (graph, prefixes) = threads::with_deep_stack(|| loading::gather(inputs, options, &mut notes))?;
        let stored = options.stored.iter().map(|(_, name)| name.as_str().to_owned());
        let names = inputs.iter().map(Input::to_string).chain(stored).collect();
        let options = LoadOptions { stored: Vec::new(), ..options.clone() };
        let documents =
            Documents { names, digest: OnceLock::new(), graph, prefixes, notes, options, evaluate: Some(evaluate) };
        Self::interpret(Arc::new(documents), Support::default())
    }

    fn interpret(documents: Arc<Documents>, support: Support) -> Result<Self> {
        threads::with_deep_stack(|| {
            let Documents { graph, prefixes, options, .. } = &*documents;
            let (regime, unknown_regime) = entailment::read(graph, prefixes, options.regime);
            let mut reader = Reader::read(&documents, &support, regime);
            reader.lint();
            let Reader { mut shapes, notes, mut defects, demands, mut rules, unread_rules, .. } = reader;
            rules.sort_by(InferenceRule::by_order);
            let disallowed = version::allow_severities(&mut shapes, options);
            let mut inference_defects = Vec::from_iter(unread_rules.into_iter().map(|rule| rule.defect));
            inference_defects.extend(unknown_regime.map(Defect::unsupported));
            let mut skipped = Vec::new();
            if options.skip_unsupported {
                skipped = skipping::skip(&mut shapes, &mut rules, std::mem::take(&mut defects));
                skipped.extend(
                    inference_defects.drain(..).map(|defect| Warning::new(WarningKind::Skipped, defect.reason)),
                );
            }
            let schema = Schema::new(shapes);
            let [mut warnings, advice] = notes.into_warnings(&schema);
            warnings.extend(unused_defects(&schema, &defects));
            if options.strict && !warnings.is_empty() {
                let shown: Vec<_> = warnings.iter().take(10).map(Warning::to_string).collect();
                let message =
                    format!("strict mode allows no warning, and there are {}: {}", warnings.len(), shown.join(" | "));
                let error = Error::new(ErrorKind::Shapes, message);
                return Err(warnings[0].shape().into_iter().fold(error, Error::about));
            }
            warnings.extend(advice);
            Ok(Self(Arc::new(Loaded {
                documents,
                support,
                demands,
                schema,
                warnings,
                defects,
                regime,
                rules,
                inference_defects,
                skipped,
                disallowed,
            })))
        })
    }

    /// The same shapes graph, as it is on a source with this support.
    pub(crate) fn with_support(&self, support: Support) -> Result<Self> {
        let Loaded { documents, support: own, demands, .. } = &*self.0;
        let graphs_differ = demands.named_graphs && support.without_named_graphs != own.without_named_graphs;
        if graphs_differ || support.functions != own.functions {
            return Self::interpret(Arc::clone(documents), support);
        }
        Ok(self.clone())
    }

    /// The calls of functions that only a store may have.
    pub(crate) fn store_calls(&self) -> &[StoreCall] {
        &self.0.demands.calls
    }

    /// A shape for each formula, numbered in order, which has it as its constraint and as its target.
    pub(crate) fn of_formulas(formulas: impl IntoIterator<Item = Formula>) -> Self {
        let shape = |formula: Formula| {
            let mut shape = Shape::new(BlankNode::default().into(), String::new(), vocabulary::sh("Violation"));
            shape.targets.push(formula.clone());
            let component = vocabulary::sh("NodeConstraintComponent");
            shape.constraints.push(Constraint::new(&shape, component, Rule::Focus(formula)));
            shape
        };
        Self::of_schema(Schema::new(formulas.into_iter().map(shape).collect()), Arc::default())
    }

    /// Other shapes, for an engine alone, that go by the prefixes of these.
    pub(crate) fn with_schema(&self, schema: Schema) -> Self {
        Self::of_schema(schema, Arc::clone(&self.0.documents))
    }

    fn of_schema(schema: Schema, documents: Arc<Documents>) -> Self {
        Self(Arc::new(Loaded {
            documents,
            support: Support::default(),
            demands: Demands::default(),
            schema,
            warnings: Vec::new(),
            defects: Vec::new(),
            regime: Regime::default(),
            rules: Vec::new(),
            inference_defects: Vec::new(),
            skipped: Vec::new(),
            disallowed: Vec::new(),
        }))
    }

    pub(crate) fn regime(&self) -> Regime {
        self.0.regime
    }

    pub(crate) fn inference_rules(&self) -> &[InferenceRule] {
        &self.0.rules
    }

    /// Whether a query of the roots or of a rule has `GRAPH`.
    pub(crate) fn reads_named_graphs(&self, roots: &[Root]) -> bool {
        let of_rules = || {
            let reads = Vec::from_iter(self.inference_rules().iter().map(|rule| rule.reads(self.schema())));
            self.schema().queries_in(&Vec::from_iter(&reads)).into_iter().any(Query::reads_named_graphs)
        };
        self.0.demands.named_graphs && (queries_of(self.schema(), roots).any(Query::reads_named_graphs) || of_rules())
    }

    /// No single query can do inference. Gives what to say above one that goes without, if that is allowed.
    pub(crate) fn without_inference(&self) -> Result<Option<&'static str>> {
        if self.regime().is_on() && !self.0.documents.options.skip_unsupported {
            let message = "inference, as sh:entailment asks for it, depends on the data and cannot be compiled; \
                           ask about the data, or give --skip-unsupported for a query without it";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        Ok(self.regime().is_on().then_some("This infers nothing, though the shapes ask for inference."))
    }

    /// What is not checked because of [`LoadOptions::skip_unsupported`], and why.
    pub fn skipped(&self) -> &[Warning] {
        &self.0.skipped
    }

    pub(crate) fn skips_unsupported(&self) -> bool {
        self.0.documents.options.skip_unsupported
    }

    /// A warning that a question checked nothing; in strict mode, an error.
    pub(crate) fn nothing_checked(&self, why: &str) -> Result<Warning> {
        let message = format!("NOTHING WAS CHECKED: {why}");
        if self.0.documents.options.strict {
            Err(Error::new(ErrorKind::Shapes, message))
        } else {
            Ok(Warning::new(WarningKind::NothingChecked, message))
        }
    }

    /// What is wrong with the shapes, where their meaning is still clear, and what in them is not evaluated.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    pub(crate) fn is_shacl_1_2(&self) -> bool {
        self.0.documents.options.version == ShaclVersion::V1_2
    }

    /// The values of `sh:conformanceDisallows` in a report. With none, it has SHACL's default.
    pub(crate) fn disallowed_severities(&self) -> &[NamedNode] {
        &self.0.disallowed
    }

    pub(crate) fn schema(&self) -> &Schema {
        &self.0.schema
    }

    pub(crate) fn graph(&self) -> &graph::ShapesGraph {
        &self.0.documents.graph
    }

    pub(crate) fn prefixes(&self) -> &Prefixes {
        &self.0.documents.prefixes
    }
}

/// A defect that no target leads to stops nothing, but it is not passed over in silence.
fn unused_defects(schema: &Schema, defects: &Defects) -> Option<Warning> {
    let targeted = schema.iter().filter(|(_, shape)| !shape.targets.is_empty()).map(|(id, _)| id);
    let used = rustc_hash::FxHashSet::from_iter(schema.reachable(targeted));
    let mut unused = defects.iter().filter(|(shape, _)| !used.contains(shape));
    let (shape, first) = unused.next()?;
    let message = format!("{} (no target leads to it; {} such in all)", first.reason, unused.count() + 1);
    Some(Warning::new(WarningKind::Shapes, message).about(&schema[*shape].node))
}
