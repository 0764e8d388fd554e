//! A validation result, as engines give it.

use std::sync::Arc;

use oxrdf::vocab::xsd;
use oxrdf::{GraphName, NamedNode, Term, TermRef, Triple};

use super::Depth;
use crate::algebra::{Check, Found, Reporting, Rule, Shape, ShapeId};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Provenance;
use crate::term::has_blank_node;

/// One validation result, as far as the data decides it.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    /// The shape whose candidate led here; for a detail, the shape that its parent names.
    pub(crate) root: ShapeId,
    pub(crate) check: Check,
    /// If each graph is validated alone, the one that it is in.
    pub(crate) graph: Option<Arc<GraphName>>,
    pub(crate) focus: Term,
    pub(crate) value: Option<Term>,
    /// The predicate at fault, where that is not the shape's path.
    pub(crate) path: Option<NamedNode>,
    /// For a query's result, the values of the variables that its [`Reporting`] lists.
    pub(crate) bindings: Vec<Option<Term>>,
    pub(crate) found: Option<Found>,
    pub(crate) focus_origin: Option<Arc<Origin>>,
    pub(crate) value_origin: Option<Arc<Origin>>,
    /// Whether a baseline has it.
    pub(crate) is_known: bool,
    /// Whether it is one that a change mends. Such a result is only shown to [`ResultOptions`](super::ResultOptions).
    pub(crate) is_fixed: bool,
    pub(crate) explanation: Option<Box<Explanation>>,
}

/// Where a blank node or a literal stands in the data.
#[derive(Debug)]
pub(crate) struct Origin {
    /// The same for a blank node under any label.
    pub(crate) identity: String,
    /// The way to it from an IRI. If there is none nearby, the way starts with what the furthest blank node has.
    pub(crate) triples: Vec<Triple>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Explanation {
    /// The results of the shapes inside the constraint.
    pub(crate) details: Vec<Fault>,
    /// The neighborhood of the negated constraint, nearest to the focus node first. A detail has none of its own.
    pub(crate) evidence: Vec<Triple>,
    /// Where each of those triples comes from.
    pub(crate) provenance: Vec<Provenance>,
    /// Whether there is more of either, past the limits.
    pub(crate) is_abridged: bool,
}

/// What a row of a store or a database says of a result, for any rule but a query.
pub(super) struct Cells {
    pub(super) focus: Term,
    pub(super) value: Option<Term>,
    pub(super) path: Option<Term>,
    pub(super) found: Option<String>,
}

impl Fault {
    pub(super) fn new(check: Check, focus: Term, value: Option<Term>, path: Option<NamedNode>) -> Self {
        Self {
            root: check.shape,
            check,
            graph: None,
            focus,
            value,
            path,
            bindings: Vec::new(),
            found: None,
            focus_origin: None,
            value_origin: None,
            is_known: false,
            is_fixed: false,
            explanation: None,
        }
    }

    /// None if the row lacks the value that its rule gives.
    pub(super) fn of_cells(check: Check, shape: &Shape, cells: Cells) -> Option<Self> {
        let rule = &shape.constraints[check.constraint].rule;
        let value = match cells.value {
            _ if !rule.has_value() => None,
            // The value of a node shape is its focus node, which needs no second column.
            None if shape.walk.is_identity() && !matches!(rule, Rule::Closed(_)) => Some(cells.focus.clone()),
            value => Some(value?),
        };
        let path = cells.path.and_then(|path| NamedNode::try_from(path).ok());
        let found = cells.found.and_then(|text| rule.found(&text));
        Some(Self { found, ..Self::new(check, cells.focus, value, path) })
    }

    /// Whether it has a blank node whose origin is wanted. That of a value is never shown, and serves ids alone.
    pub(super) fn needs_origin(&self, depth: Depth) -> bool {
        depth >= Depth::Described && has_blank_node(&self.focus)
            || depth >= Depth::Identified && self.value.as_ref().is_some_and(has_blank_node)
    }

    /// The result for one solution of a constraint's query.
    pub(super) fn of_solution(
        check: Check,
        shape: &Shape,
        reporting: &Reporting,
        focus: Term,
        bindings: Vec<Option<Term>>,
    ) -> Result<Self> {
        let selected =
            |name: &str| bindings[reporting.variables.iter().position(|variable| variable.as_str() == name)?].as_ref();
        let given = |name: &str| {
            reporting.arguments.iter().find(|(variable, _)| variable.as_str() == name).map(|(_, term)| term)
        };
        let bound = |name: &str| selected(name).or_else(|| given(name).filter(|_| name == "path"));
        if is_failure(bound("failure")) {
            return Err(failure(&shape.label, focus.as_ref()).about(&shape.node));
        }
        let value = bound("value").or(shape.path.is_none().then_some(&focus)).cloned();
        let path = bound("path").cloned().and_then(|path| NamedNode::try_from(path).ok());
        Ok(Self { bindings, ..Self::new(check, focus, value, path) })
    }
}

pub(super) fn is_failure(flag: Option<&Term>) -> bool {
    matches!(flag, Some(Term::Literal(flag)) if flag.datatype() == xsd::BOOLEAN && matches!(flag.value(), "true" | "1"))
}

pub(super) fn failure(shape: &str, focus: TermRef<'_>) -> Error {
    Error::new(
        ErrorKind::Shapes,
        format!("{shape}: its query reports ?failure at {focus}, so the data cannot be validated"),
    )
}
