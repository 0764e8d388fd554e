//! Where a change can affect each check, by the shapes alone.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::Term;
use oxrdf::vocab::rdfs::SUB_CLASS_OF;

use super::change::Edit;
use super::delta::Delta;
use super::extension::Extension;
use super::rdfs;
use crate::algebra::{Formula, Root, Unit, Walk, reachable};
use crate::graph::{Graph, Ids};
use crate::limits;
use crate::plan::Census;
use crate::plan::reads::{self, Read, Triples};
use crate::shapes::Shapes;

/// Walks that lead to the nodes at which results can come or go, each with the nodes that it starts from.
pub(super) type Ways = Vec<(Walk, Vec<Term>)>;

/// Where a change can affect a check.
#[derive(Clone)]
pub(super) enum Impact {
    Nowhere,
    Near(Ways),
    /// With the reason why it cannot be narrowed.
    Everywhere(&'static str),
}

impl Impact {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (whole @ Self::Everywhere(_), _) | (_, whole @ Self::Everywhere(_)) => whole,
            (Self::Nowhere, only) | (only, Self::Nowhere) => only,
            (Self::Near(first), Self::Near(second)) => Self::Near(merged(first.into_iter().chain(second))),
        }
    }
}

/// The same ways, with each walk once.
pub(super) fn merged(ways: impl IntoIterator<Item = (Walk, Vec<Term>)>) -> Ways {
    let mut starts = IndexMap::<Walk, IndexSet<Term>>::new();
    ways.into_iter().for_each(|(walk, nodes)| starts.entry(walk).or_default().extend(nodes));
    starts.into_iter().map(|(walk, nodes)| (walk, nodes.into_iter().collect())).collect()
}

/// The impact of the change on each unit.
pub(super) fn impacts(shapes: &Shapes, extension: &Extension, edit: &Edit, units: &[Unit]) -> Vec<Impact> {
    let ids = |graph: &Graph| {
        let id = |id| extension.id(graph.terms.get(id));
        Vec::from_iter(graph.triples().filter_map(|[s, p, o]| Some([id(s)?, id(p)?, id(o)?])))
    };
    let consequences =
        |triple: Ids| extension.axioms.consequences(triple).filter(|_| extension.infers).map(|(own, _)| own);
    let changed = reachable([&edit.inserted, &edit.deleted].into_iter().flat_map(ids), consequences);
    let narrowing = Narrowing { shapes, extension, delta: Delta::new(&extension.graph.terms, changed) };
    let of_root = |units: &[Unit]| {
        let of_candidates = narrowing.of_candidates(&units[0].root);
        let of_unit =
            |unit: &Unit| narrowing.of_formula(&unit.at_candidates(shapes.schema())).and(of_candidates.clone());
        Vec::from_iter(units.iter().map(of_unit).map(|impact| narrowing.within(impact, &units[0].root)))
    };
    units.chunk_by(|a, b| Arc::ptr_eq(&a.root, &b.root)).flat_map(of_root).collect()
}

struct Narrowing<'a> {
    shapes: &'a Shapes,
    extension: &'a Extension,
    delta: Delta<'a>,
}

impl Narrowing<'_> {
    fn of_candidates(&self, root: &Root) -> Impact {
        let schema = self.shapes.schema();
        if root.reads_every_node(schema) && !self.delta.is_empty() {
            return Impact::Everywhere("any triple can make a node one of its focus nodes");
        }
        self.of_formula(&root.target(schema))
    }

    fn of_formula(&self, formula: &Formula) -> Impact {
        let regime = self.shapes.regime();
        let reads = reads::at_input(self.shapes.schema(), &Census::default(), formula);
        let is_changed = |read: &Read| !self.delta.nodes_with(&read.triples).is_empty();
        let is_of_classes =
            |read: &Read| matches!(&read.triples, Triples::Step(step) if step.predicate == SUB_CLASS_OF);
        if self.delta.is_empty() || reads.is_empty() {
            return Impact::Nowhere;
        } else if regime.rules && self.reads_rules(&reads) {
            return Impact::Everywhere("rules can carry the change to any node");
        } else if regime.rdfs && rdfs::vocabulary(regime).any(|predicate| self.delta.has(&predicate)) {
            return Impact::Everywhere("the change is to the axioms that inference goes by");
        } else if reads.iter().any(|read| is_of_classes(read) && is_changed(read)) {
            return Impact::Everywhere("the change is to the hierarchy of classes");
        }
        let terms =
            |(walk, nodes): (Walk, Vec<_>)| (walk, nodes.into_iter().map(|node| self.extension.term(node)).collect());
        match self.delta.ways_back(&reads) {
            None => Impact::Everywhere("no path leads to all that it reads, as with some SPARQL"),
            Some(ways) if ways.is_empty() => Impact::Nowhere,
            Some(ways) => Impact::Near(ways.into_iter().map(terms).collect()),
        }
    }

    /// Whether a rule can give a triple of the reads.
    fn reads_rules(&self, reads: &IndexSet<Read>) -> bool {
        let predicates = reads::predicates(reads).filter(|_| !self.extension.infers);
        self.shapes.inference_rules().iter().any(|rule| match (&predicates, rule.predicates()) {
            (Some(read), Some(given)) => given.into_iter().any(|predicate| read.contains(predicate)),
            _ => true,
        })
    }

    fn within(&self, impact: Impact, root: &Root) -> Impact {
        match impact {
            Impact::Near(_) if root.candidates.listed().is_some() => Impact::Everywhere("the question lists its nodes"),
            Impact::Near(ways) if ways.iter().any(|(_, nodes)| nodes.len() > limits::LISTED_NODES) => {
                Impact::Everywhere("the change is too large for a query to list its nodes")
            }
            Impact::Nowhere | Impact::Near(_) | Impact::Everywhere(_) => impact,
        }
    }
}
