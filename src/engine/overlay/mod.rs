//! A data graph that is the stored triples and a little more: an ontology, what is inferred, or a change.
//!
//! Nothing is ever written to the store. Where shapes can be [rewritten](rewriting) for the stored triples, any engine
//! evaluates them as it would others. For the rest, what they can read is fetched and [completed](local) in memory.

mod axiom_triples;
mod blank_additions;
mod change;
mod classes;
mod delta;
mod evaluator;
mod extension;
mod local;
mod narrowing;
mod proofs;
mod rdfs;
mod rewriting;
mod rules;

use std::sync::Arc;

use change::Comparison;
pub(crate) use change::{Edit, Identify};
use evaluator::Overlaid;
use extension::Extension;
use local::{Assembly, Stored};
use oxrdf::Triple;
use oxrdf::vocab::rdf::TYPE;
use oxrdf::vocab::rdfs::SUB_CLASS_OF;
use oxsdatatypes::DateTime;
use rewriting::Rewriting;
pub(crate) use rules::run_on_example;

use super::formulas::WithEvaluator;
use super::{Evaluator, Needed, Storage};
use crate::algebra::{Question, Root};
use crate::answer::Sink;
use crate::error::{Result, Warning, WarningKind};
use crate::graph::{Graph, Provenance};
use crate::plan::reads::Read;
use crate::shapes::Shapes;

/// What a source has beyond its stored triples. What is inferred is for the shapes to say.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overlay {
    pub(crate) ontology: Option<Arc<Graph>>,
    pub(crate) change: Option<Arc<Edit>>,
}

/// The stored triples, ready for one question.
#[derive(Clone, Copy)]
pub(crate) struct Base<'a> {
    pub(crate) with_evaluator: WithEvaluator<'a>,
    /// The same, with all work left to a store, whatever the strategy.
    pub(crate) for_small_questions: WithEvaluator<'a>,
    /// Whether they are behind an endpoint.
    pub(crate) is_remote: bool,
    pub(crate) warn: &'a dyn Fn(Warning),
}

impl Overlay {
    /// Does some work with an evaluator of the whole data graph. With a change, its results are those that the change
    /// brings or mends, and `identify` tells which are the same.
    pub(crate) fn with_evaluator(
        &self,
        base: Base<'_>,
        shapes: &Shapes,
        (question, roots): (Question, &[Root]),
        identify: Identify,
        work: &mut dyn FnMut(&mut dyn Evaluator) -> Result<()>,
    ) -> Result<()> {
        if let Some(edit) = &self.change {
            return (base.with_evaluator)(shapes, &mut |storage| {
                let extension = self.extension(storage, shapes, base.warn)?;
                work(&mut Comparison::new(self.assembly(shapes, &extension, base), edit, storage, identify))
            });
        }
        if self.ontology.is_none() && !shapes.regime().is_on() {
            return (base.with_evaluator)(shapes, &mut |storage| work(storage));
        }
        (base.with_evaluator)(shapes, &mut |storage| {
            let extension = self.extension(storage, shapes, base.warn)?;
            let for_triples = matches!(question, Question::Neighborhood | Question::Fragment);
            let rewriting = Rewriting::new(shapes, roots, &extension, for_triples, base.for_small_questions)?;
            (base.with_evaluator)(&rewriting.shapes, &mut |storage| {
                work(&mut Overlaid::new(self.assembly(shapes, &extension, base), &rewriting, storage, base.is_remote))
            })
        })
    }

    /// Passes on the triples that follow, and that neither the store nor the ontology has.
    pub(crate) fn infer(&self, base: Base<'_>, shapes: &Shapes, sink: &dyn Sink<Triple>) -> Result<()> {
        (base.with_evaluator)(shapes, &mut |storage| {
            let extension = self.extension(storage, shapes, base.warn)?;
            let assembly = self.assembly(shapes, &extension, base);
            // Whether a triple is new shows only beside the stored ones of its predicate.
            let mut inferred = Vec::from_iter(
                extension.outcomes().flat_map(|predicate| extension.premises(&predicate)).map(Read::scan),
            );
            for rule in shapes.inference_rules() {
                let scans =
                    rule.predicates().map(|predicates| predicates.into_iter().cloned().map(Read::scan).collect());
                inferred.extend(scans.unwrap_or_else(|| vec![Read::everything()]));
            }
            let also = Needed { reads: inferred.into_iter().collect(), ..Needed::default() };
            let Stored { fetched, rules } = assembly.fetch(storage, &Vec::new(), also)?;
            let mut graph = fetched.graph;
            assembly.complete(&mut graph, &rules, true, None)?;
            let mut inferred = graph.triples().filter(|triple| graph.provenance(*triple) == Provenance::Inferred);
            inferred.try_for_each(|triple| sink.push(graph.triple(triple)?))
        })
    }

    fn assembly<'a>(&'a self, shapes: &'a Shapes, extension: &'a Extension, base: Base<'a>) -> Assembly<'a> {
        Assembly { shapes, ontology: self.ontology.as_ref(), extension, moment: DateTime::now(), warn: base.warn }
    }

    fn extension(&self, storage: &mut dyn Storage, shapes: &Shapes, warn: &dyn Fn(Warning)) -> Result<Extension> {
        let regime = shapes.regime();
        let changed = self.change.iter().flat_map(|edit| [&edit.inserted, &edit.deleted]);
        let given = Vec::from_iter(self.ontology.as_deref().into_iter().chain(changed));
        let has_classes = |ontology: &Arc<Graph>| {
            [TYPE, SUB_CLASS_OF]
                .into_iter()
                .filter_map(|iri| ontology.terms.id(iri))
                .any(|id| !ontology.linked_by(id).is_empty())
        };
        // Only a rewriting needs the stored subclasses beforehand.
        let with_hierarchy = self.change.is_none() && self.ontology.as_ref().is_some_and(has_classes);
        let extension = Extension::new(storage, &given, regime, with_hierarchy, warn)?;
        if regime.rdfs && !regime.rules && extension.axioms.iter().all(|axiom| axiom.triple.is_none()) {
            warn(Warning::new(
                WarningKind::Inference,
                "nothing follows by RDFS, as the data has no subclass, subproperty, domain or range; \
                 if those are in another file or in the shapes, give that as --ontology",
            ));
        }
        if regime.rules && shapes.inference_rules().is_empty() {
            warn(Warning::new(
                WarningKind::Inference,
                "nothing follows by rules, as no active shape with a target has an active sh:rule",
            ));
        }
        Ok(extension)
    }
}
