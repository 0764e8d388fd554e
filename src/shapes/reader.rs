//! What is known while a shapes graph is read, and what all parts of the reading need.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use std::cell::OnceCell;

use indexmap::IndexMap;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};
use rustc_hash::{FxBuildHasher, FxHashMap};
use spargebra::algebra::GraphPattern;

use super::annotations::Reifiers;
use super::graph::ShapesGraph;
use super::identity::Identities;
use super::labels::Labels;
use super::notes::Notes;
use super::sparql::UnreadRule;
use super::{Defect, Defects, Demands, Support};
use crate::algebra::{InferenceRule, Regime, Shape, ShapeId};
use crate::graph::Graph;
use crate::prefixes::Prefixes;
use crate::term::{Form, form};

/// Gives the rows of a query on a graph.
pub(super) type Evaluate = fn(&Graph, &GraphPattern) -> crate::error::Result<Vec<Vec<Option<Term>>>>;

pub(super) struct Reader<'a> {
    pub(super) graph: &'a ShapesGraph,
    pub(super) prefixes: &'a Prefixes,
    pub(super) is_1_2: bool,
    pub(super) is_lenient: bool,
    pub(super) support: &'a Support,
    pub(super) demands: Demands,
    pub(super) reifiers: Reifiers<'a>,
    pub(super) notes: Notes,
    pub(super) defects: Defects,
    pub(super) regime: Regime,
    /// These are read only if the regime has them.
    pub(super) rules: Vec<InferenceRule>,
    pub(super) unread_rules: Vec<UnreadRule>,
    /// Each shape met so far, with the nearest named shape that it was met through.
    pub(super) found: IndexMap<&'a Term, Option<&'a Term>, FxBuildHasher>,
    pub(super) shapes: Vec<Shape>,
    /// For each shape, those that have it as `sh:property`.
    pub(super) parents: FxHashMap<&'a Term, Vec<&'a Term>>,
    /// The custom constraint components.
    pub(super) components: Vec<&'a Term>,
    /// The shapes graph, if a query reads it.
    pub(super) as_data: OnceCell<Graph>,
    pub(super) evaluate: Option<Evaluate>,
    pub(super) identities: Identities<'a>,
}

impl<'a> Reader<'a> {
    /// What to call a node of the shapes graph in a message.
    pub(super) fn label(&self, node: &Term) -> String {
        match self.found.get_index_of(node).and_then(|index| self.shapes.get(index)) {
            Some(shape) => shape.label.clone(),
            None if node.is_blank_node() => "a blank node".into(),
            None => self.prefixes.show(node),
        }
    }

    /// The shape that `node` names, to be read later if it is new.
    pub(super) fn refer(&mut self, from: &Shape, node: &'a Term) -> Result<ShapeId, Defect> {
        if matches!(form(node), Form::Literal(_) | Form::Triple) {
            let kind = if node.is_literal() { "literal" } else { "triple term" };
            return Err(Defect::broken(format!("the {kind} {node} is not a shape")));
        }
        if self.graph.is_list_cell(node) {
            self.notes.add(&from.label, "a list stands where one shape belongs, and its members were not checked");
        }
        if node.is_named_node() && !self.graph.describes(node) {
            let name = self.prefixes.show(node);
            self.notes.add(&from.label, format!("the shape {name} is defined nowhere, so every node conforms to it"));
        }
        let current = self.found.get_index(self.shapes.len());
        let named = current.and_then(|(&current, &above)| if current.is_named_node() { Some(current) } else { above });
        let entry = self.found.entry(node);
        let id = ShapeId(entry.index());
        entry.or_insert(named);
        Ok(id)
    }

    /// Records that part of the shape being read cannot be evaluated.
    pub(super) fn defect(&mut self, shape: &Shape, part: &str, defect: Defect) {
        self.defects.push((ShapeId(self.shapes.len()), defect.within(part).within(&shape.label)));
    }

    /// The rows of a query on a graph that is not the data.
    pub(super) fn rows(&self, graph: &Graph, query: &GraphPattern) -> Result<Vec<Vec<Option<Term>>>, Defect> {
        let evaluate = self.evaluate.ok_or_else(|| Defect::unsupported("no query can be run here"))?;
        evaluate(graph, query).map_err(|error| Defect::unsupported(error.to_string()))
    }

    /// Whether a boolean parameter is on.
    pub(super) fn is_on(&mut self, shape: &Shape, node: &Term, name: &str) -> bool {
        let mut on = false;
        for value in self.graph.values(node, name) {
            match value {
                Term::Literal(flag) if flag.datatype() == xsd::BOOLEAN && matches!(flag.value(), "true" | "false") => {
                    on |= flag.value() == "true";
                }
                _ => {
                    let value = self.prefixes.show(value);
                    self.notes.add(&shape.label, format!("sh:{name} {value} has no effect; only true switches it on"));
                }
            }
        }
        on
    }

    pub(super) fn labels(&self) -> Labels<'a> {
        Labels { graph: self.graph, prefixes: self.prefixes }
    }
}

pub(super) fn iri(value: &Term) -> Result<NamedNode, Defect> {
    match form(value) {
        Form::Iri(iri) => Ok(iri.into()),
        Form::Blank(_) => Err(Defect::broken("it needs an IRI, not a blank node or a list")),
        Form::Literal(literal) => Err(Defect::broken(format!("it needs an IRI, not the literal {literal}"))),
        Form::Triple => Err(Defect::broken("it needs an IRI, not a triple term")),
    }
}

pub(super) fn literal(value: &Term) -> Result<&Literal, Defect> {
    match value {
        Term::Literal(literal) => Ok(literal),
        _ => Err(Defect::broken("it needs a literal, not an IRI, a blank node or a list")),
    }
}

pub(super) fn is_true(value: &Term) -> bool {
    *value == Literal::from(true).into()
}
