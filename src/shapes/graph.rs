//! The shapes graph, in the order it was written, so that checks are numbered as they are read.

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, NamedNodeRef, Term, Triple};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Defect;
use super::reader::is_true;
use super::vocabulary::{SH, sh};
use crate::algebra::reachable;
use crate::limits;

type Properties = IndexSet<(NamedNode, Term), FxBuildHasher>;

#[derive(Clone, Debug, Default)]
pub(crate) struct ShapesGraph {
    subjects: IndexMap<Term, Properties, FxBuildHasher>,
}

impl ShapesGraph {
    pub(super) fn insert(&mut self, triple: Triple) {
        self.subjects.entry(triple.subject.into()).or_default().insert((triple.predicate, triple.object));
    }

    pub(crate) fn subjects(&self) -> impl Iterator<Item = &Term> {
        self.subjects.keys()
    }

    pub(super) fn describes(&self, node: &Term) -> bool {
        self.subjects.contains_key(node)
    }

    pub(crate) fn properties<'a>(&'a self, node: &Term) -> impl Iterator<Item = (&'a NamedNode, &'a Term)> + use<'a> {
        self.subjects.get(node).into_iter().flatten().map(|(predicate, object)| (predicate, object))
    }

    /// The properties in the SHACL namespace, by local name.
    pub(super) fn parameters<'a>(&'a self, node: &Term) -> impl Iterator<Item = (&'a str, &'a Term)> + use<'a> {
        self.properties(node).filter_map(|(predicate, object)| Some((predicate.as_str().strip_prefix(SH)?, object)))
    }

    pub(super) fn objects<'a>(&'a self, node: &Term, predicate: NamedNodeRef<'_>) -> Vec<&'a Term> {
        self.properties(node).filter(|(found, _)| **found == predicate).map(|(_, object)| object).collect()
    }

    /// The values of `sh:{name}`.
    pub(super) fn values<'a>(&'a self, node: &Term, name: &str) -> Vec<&'a Term> {
        self.parameters(node).filter(|(found, _)| *found == name).map(|(_, object)| object).collect()
    }

    /// Whether the node has a value for `sh:{name}`.
    pub(super) fn has(&self, node: &Term, name: &str) -> bool {
        self.parameters(node).any(|(found, _)| found == name)
    }

    /// Whether the node has `sh:{name} true`.
    pub(super) fn has_true(&self, node: &Term, name: &str) -> bool {
        self.values(node, name).into_iter().any(is_true)
    }

    /// For each object of the predicate, its subjects.
    pub(super) fn subjects_by_object(&self, predicate: NamedNodeRef<'_>) -> FxHashMap<&Term, Vec<&Term>> {
        let mut subjects = FxHashMap::<_, Vec<_>>::default();
        for subject in self.subjects() {
            for object in self.objects(subject, predicate) {
                subjects.entry(object).or_default().push(subject);
            }
        }
        subjects
    }

    /// The predicates of the `sh:parameter`s that a node declares.
    pub(super) fn parameter_paths<'a>(&'a self, node: &Term) -> Vec<&'a Term> {
        self.values(node, "parameter").into_iter().flat_map(|parameter| self.values(parameter, "path")).collect()
    }

    /// The properties of a node expression that can be a function with its list of arguments.
    pub(super) fn calls<'a>(&'a self, node: &Term) -> impl Iterator<Item = (&'a NamedNode, &'a Term)> + use<'a> {
        self.properties(node).filter(|(function, list)| !function.as_str().starts_with(SH) && self.list(list).is_ok())
    }

    /// The value of a parameter that may have only one.
    pub(super) fn value<'a>(&'a self, node: &Term, name: &str) -> Result<Option<&'a Term>, Defect> {
        match self.values(node, name)[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(Defect::broken(format!("sh:{name} has several values; keep one"))),
        }
    }

    /// Whether the node is a SHACL instance of the class.
    pub(super) fn is_a(&self, node: &Term, class: &NamedNode) -> bool {
        let classes = reachable(self.objects(node, rdf::TYPE), |found| self.objects(found, rdfs::SUB_CLASS_OF));
        classes.iter().any(|found| matches!(found, Term::NamedNode(iri) if iri == class))
    }

    pub(super) fn is_class(&self, node: &Term) -> bool {
        self.is_a(node, &rdfs::CLASS.into()) || self.is_a(node, &sh("ShapeClass"))
    }

    /// Whether the node has an `rdf:first`. It need not start a well-formed list.
    pub(super) fn is_list_cell(&self, node: &Term) -> bool {
        !self.objects(node, rdf::FIRST).is_empty()
    }

    pub(crate) fn list<'a>(&'a self, head: &'a Term) -> Result<Vec<&'a Term>, Defect> {
        let mut cells = IndexSet::<_, FxBuildHasher>::default();
        let mut members = Vec::new();
        let mut cell = head;
        while *cell != rdf::NIL.into() {
            if !cells.insert(cell) {
                return Err(Defect::broken("its list runs in a circle; end it with rdf:nil"));
            }
            if members.len() == limits::LIST_LENGTH {
                let reason = format!("its list is past the limit of {} members", limits::LIST_LENGTH);
                return Err(Defect::limit(reason));
            }
            let (&[first], &[rest]) = (&self.objects(cell, rdf::FIRST)[..], &self.objects(cell, rdf::REST)[..]) else {
                return Err(Defect::broken("it needs a list, written ( a b … ), and this is not a well-formed one"));
            };
            members.push(first);
            cell = rest;
        }
        Ok(members)
    }
}
