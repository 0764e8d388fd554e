//! The regimes that `sh:entailment` names.

use oxrdf::Term;

use super::graph::ShapesGraph;
use super::vocabulary::sh;
use crate::algebra::{Inference, Regime};
use crate::prefixes::Prefixes;

const REGIMES: &str = "http://www.w3.org/ns/entailment/";

/// The regime with those that the shapes graph names, and why it falls short of them, if it does.
///
/// Section 1.5 of SHACL demands a failure for a regime that is not applied. Simple entailment adds nothing.
pub(super) fn read(graph: &ShapesGraph, prefixes: &Prefixes, mut regime: Regime) -> (Regime, Option<String>) {
    let mut unknown = None;
    for named in graph.subjects().flat_map(|subject| graph.values(subject, "entailment")) {
        let name = if let Term::NamedNode(iri) = named { iri.as_str().strip_prefix(REGIMES) } else { None };
        match name {
            Some("Simple") => {}
            Some("RDFS") => regime = regime.with(Inference::Rdfs),
            _ if *named == sh("Rules").into() => regime = regime.with(Inference::Rules),
            _ => unknown = unknown.or(Some(named)),
        }
    }
    let reason = unknown.map(|named| {
        let name = prefixes.show(named);
        format!("sh:entailment {name}: this regime is not applied, so the data lacks what it would infer")
    });
    (regime, reason)
}
