//! What inference rules do to valid data, told from the shapes and the rules alone. The method is
//! that of Pareti, Konstantinidis, Norman and Şensoy, *SHACL Constraints with Inference Rules*.
//!
//! ```text
//! reading ─ program ─┬─ patterns ─ consequence ──────────────┬─ analysis ─ findings ─ text
//!           clauses ─┴─ search: rewriting ─ chase ─ witness ─┘
//! ```

mod analysis;
mod atoms;
mod chase;
mod clauses;
mod consequence;
mod findings;
mod model;
mod patterns;
mod program;
mod reading;
mod revision;
mod rewriting;
mod search;
mod text;
mod witness;

use std::fmt;

use analysis::{Analysis, Verdict};
use findings::Writer;

use crate::error::{Error, ErrorKind, Result, Warning};
use crate::input::Input;
use crate::report::Format;
use crate::shapes::Shapes;
use crate::term::writing::n_triples;
use crate::threads::with_deep_stack;

/// The rules to analyse, besides the `sh:rule`s of the shapes themselves.
#[derive(Clone, Debug, Default)]
pub struct RuleOptions {
    rules: Vec<Input>,
    ontologies: Vec<Input>,
    is_closed: bool,
}

impl RuleOptions {
    /// Adds a `CONSTRUCT` query, a document with `sh:rule`s, or a folder of them.
    #[must_use]
    pub fn rules(mut self, input: Input) -> Self {
        self.rules.push(input);
        self
    }

    /// Adds the rules that a document's `rdfs:subClassOf`, `subPropertyOf`, `domain`, `range` and `owl:inverseOf` stand for.
    #[must_use]
    pub fn ontology(mut self, input: Input) -> Self {
        self.ontologies.push(input);
        self
    }

    /// Assumes that the data has only the predicates that the shapes mention.
    #[must_use]
    pub fn closed_world(mut self) -> Self {
        self.is_closed = true;
        self
    }
}

/// Whether rules can make valid data invalid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RuleOutcome {
    /// Every constraint is proved to be safe.
    Safe,
    /// There is a counterexample.
    Breaks,
    /// None was found, but some constraint is unknown or not analysed.
    Unknown,
}

/// Which constraints some inference rules can break.
///
/// ```
/// use shapetrace::{Input, RuleAnalysis, RuleOptions, RuleOutcome, Shapes};
///
/// let shapes = Shapes::load([Input::bytes("shapes.ttl", "
///     PREFIX sh: <http://www.w3.org/ns/shacl#>
///     PREFIX : <http://example.org/>
///     :Titled sh:targetClass :Book ; sh:property [ sh:path :title ; sh:minCount 1 ] .")])?;
/// let rule = Input::bytes("books.rq", "PREFIX : <http://example.org/> CONSTRUCT { ?x a :Book } WHERE { ?x :isbn ?n }");
/// let analysis = RuleAnalysis::new(&shapes, &RuleOptions::default().rules(rule))?;
/// assert_eq!(analysis.outcome(), RuleOutcome::Breaks);
/// # Ok::<(), shapetrace::Error>(())
/// ```
pub struct RuleAnalysis(Analysis);

impl RuleAnalysis {
    /// Fails on a rule that is more than triple patterns, and names it.
    pub fn new(shapes: &Shapes, options: &RuleOptions) -> Result<Self> {
        with_deep_stack(|| Analysis::new(shapes, options).map(Self))
    }

    /// The verdict on all the constraints together.
    pub fn outcome(&self) -> RuleOutcome {
        self.0.outcome()
    }

    /// What gave no rule, though it might have been meant to.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// The findings, as [`Format::Text`] or [`Format::Json`].
    pub fn report(&self, format: Format) -> Result<String> {
        let analysis = &self.0;
        if format == Format::Text {
            let findings = Writer { analysis, show: &|term| analysis.prefixes.show(term) }.findings();
            return Ok(text::text(&findings, analysis.has_subclasses));
        }
        if format != Format::Json {
            return Err(Error::new(ErrorKind::Usage, "the findings are written as text or as json"));
        }
        let findings = Writer { analysis, show: &|term| n_triples(term) }.findings();
        serde_json::to_string_pretty(&findings).map(|json| json + "\n").map_err(Error::internal)
    }

    /// The shapes in an RDF syntax, with each constraint that can break or is unknown widened or left out.
    pub fn updated_shapes(&self, format: Format) -> Result<String> {
        let doubtful =
            self.0.constraints.iter().filter(|one| matches!(one.verdict, Verdict::Breaks(_) | Verdict::Unknown(_)));
        let changes = Vec::from_iter(doubtful.map(|one| (&one.unit, one.new_values.as_ref())));
        with_deep_stack(|| self.0.shapes.revised(&changes).write(format, &self.0.prefixes))
    }
}

impl fmt::Debug for RuleAnalysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RuleAnalysis").field(&self.outcome()).finish()
    }
}
