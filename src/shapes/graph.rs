//! The shapes graph, in the order it was written, so that checks are numbered as they are read.

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, NamedNodeRef, Term, Triple};
use rustc_hash::FxBuildHasher;

use super::Defect;
use super::vocabulary::SH;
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

    /// The value of a parameter that may have only one.
    pub(super) fn value<'a>(&'a self, node: &Term, name: &str) -> Result<Option<&'a Term>, Defect> {
        match self.values(node, name)[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(Defect::broken(format!("sh:{name} has several values; keep one"))),
        }
    }

    /// Whether the node is a SHACL instance of the class.
    pub(super) fn is_a(&self, node: &Term, class: &str) -> bool {
        let classes = reachable(self.objects(node, rdf::TYPE), |found| self.objects(found, rdfs::SUB_CLASS_OF));
        classes.iter().any(|found| matches!(found, Term::NamedNode(iri) if iri.as_str() == class))
    }

    pub(super) fn is_class(&self, node: &Term) -> bool {
        self.is_a(node, rdfs::CLASS.as_str()) || self.is_a(node, &format!("{SH}ShapeClass"))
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
