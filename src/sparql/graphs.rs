//! The queries for the triples of many named graphs, each with its graph.

use oxrdf::{Literal, NamedNode, Term};
use spargebra::algebra::{Function, GraphPattern};

use super::Capabilities;
use super::fetching::{Part, TripleSet, any_triple, blank_triples};
use super::statements::TRIPLE;
use crate::algebra::build::{among, call, filter, in_graph, join, select, union, values, var};
use crate::algebra::tree::each_pattern;
use crate::graph::Wanted;
use crate::term::dirty::is_nameable;

pub(crate) const GRAPH: &str = "graph";

/// At least the wanted triples of these graphs, or of all.
pub(crate) fn quads(wanted: &Wanted, names: Option<&[NamedNode]>, store: &Capabilities) -> GraphPattern {
    let graph = var(GRAPH);
    let triples = wanted.predicates.clone().map_or_else(TripleSet::everything, TripleSet::of_scans);
    let mut branches = triples.branches(&Part::All, store);
    if wanted.blank_nodes && !triples.is_everything() {
        branches.push(blank_triples());
    }
    let mut rows = union(branches);
    each_pattern(&mut rows, |pattern| {
        if let GraphPattern::Bgp { .. } = pattern {
            let quads = in_graph(graph.clone(), pattern.clone());
            *pattern = match names {
                None => quads,
                Some(names) if store.nests && names.iter().all(is_nameable) => {
                    join(values([&graph], &Vec::from_iter(names.iter().cloned().map(Term::from))), quads)
                }
                Some(names) => {
                    let texts = names.iter().map(|name| Literal::from(name.as_str()).into());
                    filter(quads, among(call(Function::Str, graph.clone()), texts))
                }
            };
        }
    });
    select(TRIPLE.map(var).iter().chain([&graph]), rows)
}

/// All triples of the data graph, which have no [`GRAPH`], and of every named graph.
pub(crate) fn dataset() -> GraphPattern {
    select(TRIPLE.map(var).iter().chain([&var(GRAPH)]), union([any_triple(), in_graph(var(GRAPH), any_triple())]))
}
