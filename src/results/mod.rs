//! One validation result.

pub(crate) mod ids;
pub(crate) mod messages;
pub(crate) mod sentences;

use std::fmt;

use oxrdf::{GraphName, Literal, NamedNode, NamedOrBlankNode, Term, Triple};

use crate::algebra::{Constraint, Path, Rule, Shape};
use crate::engine::Fault;
use crate::error::Location;
use crate::graph::Provenance;
use crate::shapes::Shapes;
use crate::shapes::vocabulary::SH;

/// One [validation result](https://www.w3.org/TR/shacl/#results-validation-result).
#[derive(Clone)]
pub struct ValidationResult {
    pub(crate) shapes: Shapes,
    pub(crate) fault: Fault,
    pub(crate) location: Option<Location>,
    own_path: Option<Path>,
    own_messages: Option<Vec<Literal>>,
}

impl ValidationResult {
    pub(crate) fn new(shapes: Shapes, fault: Fault) -> Self {
        let own_path = fault.path.clone().map(Path::Predicate);
        let mut result = Self { shapes, fault, location: None, own_path, own_messages: None };
        if let Rule::Solutions(_, reporting) = &result.constraint().rule {
            let prefixes = result.shapes.prefixes();
            let path = result.path().map(|path| path.text(&|iri| prefixes.show(iri)));
            result.own_messages = Some(messages::filled(reporting, &result.fault, path, prefixes));
        }
        result
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.shapes.schema()[self.fault.check.shape]
    }

    pub(crate) fn constraint(&self) -> &Constraint {
        &self.shapes.schema()[self.fault.check]
    }

    /// `Violation`, or the prefixed name of a severity that SHACL does not define.
    pub(crate) fn severity_name(&self) -> String {
        let severity = self.severity();
        severity.as_str().strip_prefix(SH).map_or_else(|| self.shapes.prefixes().show(severity), String::from)
    }

    /// The graph that it is in, if [each is validated alone](crate::Source::each_graph).
    pub fn graph(&self) -> Option<&GraphName> {
        self.fault.graph.as_deref()
    }

    /// `sh:focusNode`: the node that fails.
    pub fn focus(&self) -> &Term {
        &self.fault.focus
    }

    /// `sh:resultPath`: the path at which it fails, unless that is the node itself.
    pub fn path(&self) -> Option<&Path> {
        self.own_path.as_ref().or(self.shape().path.as_ref())
    }

    /// `sh:value`: the value at fault, for the constraints that have one.
    pub fn value(&self) -> Option<&Term> {
        self.fault.value.as_ref()
    }

    /// `sh:sourceShape`
    pub fn source_shape(&self) -> &NamedOrBlankNode {
        &self.shape().node
    }

    /// `sh:sourceConstraintComponent`
    pub fn component(&self) -> &NamedNode {
        &self.constraint().component
    }

    /// `sh:sourceConstraint`: the value of `sh:sparql`, `sh:expression` or `sh:nodeByExpression`, for such a constraint.
    pub fn source_constraint(&self) -> Option<&Term> {
        self.constraint().source.as_ref()
    }

    /// `sh:resultSeverity`
    pub fn severity(&self) -> &NamedNode {
        &self.constraint().severity
    }

    /// `sh:resultMessage`: the messages that the shape, the constraint or its query declares, with variables filled in.
    pub fn messages(&self) -> &[Literal] {
        self.own_messages.as_ref().unwrap_or(&self.constraint().messages)
    }

    /// `sh:detail`: if the result is [explained](crate::Source::explain), the results of the shapes
    /// inside its constraint. They can have details too.
    pub fn details(&self) -> impl Iterator<Item = Self> + '_ {
        let details = self.fault.explanation.iter().flat_map(|explanation| &explanation.details);
        details.map(|detail| Self::new(self.shapes.clone(), detail.clone()))
    }

    /// If the result is [explained](crate::Source::explain), the triples that show the fault,
    /// nearest to the focus node first. They cover its details, which have none of their own.
    pub fn evidence(&self) -> &[Triple] {
        self.fault.explanation.as_ref().map_or(&[], |explanation| &explanation.evidence)
    }

    /// Each triple of the [evidence](Self::evidence), with where it comes from.
    pub fn evidence_with_provenance(&self) -> impl Iterator<Item = (&Triple, Provenance)> {
        let explanation = self.fault.explanation.iter();
        explanation.flat_map(|own| own.evidence.iter().zip(own.provenance.iter().copied()))
    }

    /// Whether the result has more details or evidence than the limits allow.
    pub fn is_abridged(&self) -> bool {
        self.fault.explanation.as_ref().is_some_and(|explanation| explanation.is_abridged)
    }
}

impl fmt::Debug for ValidationResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ValidationResult")
            .field("focus", self.focus())
            .field("path", &self.path())
            .field("value", &self.value())
            .field("source_shape", self.source_shape())
            .field("component", self.component())
            .finish_non_exhaustive()
    }
}
