//! Adds to the fragment of rewritten shapes the stored axioms by which its triples stand for inferred ones.

use std::sync::Mutex;

use oxrdf::{TermRef, Triple};
use rustc_hash::FxHashSet;

use super::extension::Extension;
use super::rdfs::Axiom;
use super::rewriting::Rewriting;
use crate::algebra::reachable;
use crate::answer::{Mapped, Sink};
use crate::error::Result;
use crate::graph::{Id, Ids};
use crate::term;
use crate::threads::{into_inner, lock};

/// The stored triples that some axioms rest on.
fn stored<'a>(extension: &'a Extension, axioms: impl IntoIterator<Item = &'a Axiom>) -> impl Iterator<Item = Ids> {
    let graph = &extension.graph;
    let triples = extension.proofs.by_axioms(axioms.into_iter().filter_map(|axiom| axiom.triple));
    triples.into_iter().filter(|triple| graph.has_stored(*triple))
}

/// The axioms come from another answer than the fragment, in which a blank node has another label.
pub(super) fn have_blank_node(extension: &Extension, rewriting: &Rewriting) -> bool {
    stored(extension, &rewriting.used).flatten().any(|id| term::has_blank_node(extension.graph.terms.get(id)))
}

/// What a fragment has had so far.
#[derive(Default)]
struct Seen {
    /// Its predicates and types.
    starts: FxHashSet<Id>,
    /// Its triples that the extension has too.
    triples: FxHashSet<Ids>,
}

/// Passes on the triples that `evaluate` gives, and then the axioms that lead from those to what the shapes name.
pub(super) fn pass_on(
    extension: &Extension,
    rewriting: &Rewriting,
    sink: &dyn Sink<Triple>,
    evaluate: impl FnOnce(&dyn Sink<Triple>) -> Result<()>,
) -> Result<()> {
    if stored(extension, &rewriting.used).next().is_none() {
        return evaluate(sink);
    }
    let graph = &extension.graph;
    let typing = Vec::from_iter(extension.implying((extension.axioms.types, false)));
    let seen = Mutex::new(Seen::default());
    let note = |triple: Triple| {
        let id = |term: TermRef<'_>| graph.terms.id(term);
        let [subject, predicate, object] = term::parts(&triple);
        if let Some(predicate) = id(predicate) {
            let mut seen = lock(&seen);
            let classes = typing.iter().filter(|(own, _)| *own == predicate);
            seen.starts.extend(classes.filter_map(|(_, inverse)| id(if *inverse { subject } else { object })));
            seen.starts.insert(predicate);
            let ids = id(subject).zip(id(object)).map(|(subject, object)| [subject, predicate, object]);
            seen.triples.extend(ids.filter(|ids| graph.contains(*ids)));
        }
        Some(triple)
    };
    evaluate(&Mapped(sink, note))?;
    let Seen { starts, triples } = into_inner(seen);
    let used_from = |node: Id| extension.axioms.from(node).iter().filter(|axiom| rewriting.used.contains(axiom));
    let nodes = reachable(starts, |node| used_from(node).map(|axiom| axiom.to));
    let mut missing = Vec::from_iter(stored(extension, nodes.into_iter().flat_map(used_from)));
    missing.retain(|triple| !triples.contains(triple));
    missing.sort_unstable();
    missing.into_iter().try_for_each(|triple| sink.push(graph.triple(triple)?))
}
