//! What inference rules do to valid data, told from the shapes and the rules alone. The method is
//! that of Pareti, Konstantinidis, Norman and Şensoy, *SHACL Constraints with Inference Rules*.
//!
//! ```text
//! reading ─ translation ─┬─ reads ────────────────────────────────────────────┬─ verdicts ─ findings ─ text
//!           and queries  ├─ patterns ─ consequence ───────────────────────────┤
//!                        └─ search: rewriting ─ chase ─ witness ─ inference ──┘
//! ```

mod analysis;
mod atoms;
mod chase;
mod clauses;
mod consequence;
mod findings;
mod inference;
mod model;
mod patterns;
mod program;
mod queries;
mod reading;
mod reads;
mod revision;
mod rewriting;
mod samples;
mod search;
mod text;
mod translation;
mod verdicts;
mod witness;

use std::fmt;

use analysis::Analysis;
use findings::{Findings, Writer};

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
    /// Fails on a rule that is too ill-formed to tell what it infers, unless the shapes were loaded with
    /// [`LoadOptions::skip_unsupported`](crate::LoadOptions::skip_unsupported). Any other rule that cannot be run gives a
    /// warning, and the constraints that it can reach are unknown.
    pub fn new(shapes: &Shapes, options: &RuleOptions) -> Result<Self> {
        with_deep_stack(|| Analysis::new(shapes, options).map(Self))
    }

    /// The verdict on all the constraints together.
    pub fn outcome(&self) -> RuleOutcome {
        self.0.outcome()
    }

    /// What gave no rule, though it might have been meant to, and the rules that cannot be run.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// The findings, as [`Format::Text`] or [`Format::Json`].
    pub fn report(&self, format: Format) -> Result<String> {
        let analysis = &self.0;
        if format == Format::Text {
            return Ok(text::text(&self.abridged(), analysis.has_subclasses));
        }
        if format != Format::Json {
            return Err(Error::new(ErrorKind::Usage, "the findings are written as text or as json"));
        }
        let findings = Writer { analysis, show: &|term| n_triples(term) }.findings();
        serde_json::to_string_pretty(&findings).map(|json| json + "\n").map_err(Error::internal)
    }

    /// The shapes in an RDF syntax, with each constraint that can break or is unknown widened or left out. In Turtle and
    /// TriG, a comment at the top lists those constraints.
    pub fn updated_shapes(&self, format: Format) -> Result<String> {
        let changed = self.0.constraints.iter().filter(|one| one.verdict.needs_update());
        let changes = Vec::from_iter(changed.map(|one| (&one.unit, one.new_values.as_ref())));
        let shapes = with_deep_stack(|| self.0.shapes.revised(&changes).write(format, &self.0.prefixes))?;
        if changes.is_empty() || ![Format::Turtle, Format::TriG].contains(&format) {
            return Ok(shapes);
        }
        let comment =
            String::from_iter(text::updates(&self.abridged(), true).lines().map(|line| format!("# {line}\n")));
        Ok(format!("{comment}\n{shapes}"))
    }

    /// A few lines for people on what [`updated_shapes`](Self::updated_shapes) drops or widens, and why. Their layout may
    /// change from one release to the next.
    pub fn update_summary(&self) -> String {
        text::updates(&self.abridged(), false)
    }

    /// The findings, with the prefixes of the documents.
    fn abridged(&self) -> Findings {
        Writer { analysis: &self.0, show: &|term| self.0.prefixes.show(term) }.findings()
    }
}

impl fmt::Debug for RuleAnalysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RuleAnalysis").field(&self.outcome()).finish()
    }
}
