//! Finds a triple that has a literal focus node, since the literal alone does not say where it is.

use std::sync::{Arc, Mutex};

use indexmap::{IndexMap, IndexSet};
use oxrdf::{NamedNode, Term, TermRef};

use super::formulas::WithEvaluator;
use super::{Fault, Origin};
use crate::algebra::{Check, Schema, ShapeId, Step, Unit};
use crate::answer::Sink;
use crate::error::{Result, Warning, WarningKind};
use crate::graph::{Graph, Id};
use crate::plan::reads;
use crate::shapes::Shapes;
use crate::threads::{into_inner, lock};

/// Passes on the results whose focus node is no literal, and keeps the others.
pub(crate) struct LiteralResults<'a> {
    sink: &'a dyn Sink<Fault>,
    /// By root and check.
    held: Mutex<IndexMap<(ShapeId, Check), Vec<Fault>>>,
}

impl Sink<Fault> for LiteralResults<'_> {
    fn push(&self, fault: Fault) -> Result<()> {
        if !fault.focus.is_literal() {
            return self.sink.push(fault);
        }
        lock(&self.held).entry((fault.root, fault.check)).or_default().push(fault);
        Ok(())
    }

    fn warn(&self, warning: Warning) {
        self.sink.warn(warning);
    }
}

impl<'a> LiteralResults<'a> {
    pub(crate) fn new(sink: &'a dyn Sink<Fault>) -> Self {
        Self { sink, held: Mutex::default() }
    }

    /// Passes on what is held. A triple that has the literal becomes its origin.
    pub(crate) fn release(self, shapes: &Shapes, units: &[Unit], with_evaluator: WithEvaluator<'_>) -> Result<()> {
        let held = into_inner(self.held);
        let predicates = Vec::from_iter(held.keys().map(|key| leading_to_focus(shapes.schema(), units, *key)));
        let step = |predicate: &NamedNode| Step { predicate: predicate.clone(), inverse: true };
        let steps = IndexSet::<_>::from_iter(predicates.iter().flatten().map(step));
        let mut graph = None;
        if !steps.is_empty() {
            let outcome = with_evaluator(shapes, &mut |storage| {
                let literals = IndexSet::<_>::from_iter(held.values().flatten().map(|fault| &fault.focus));
                let literals = literals.into_iter().cloned().collect();
                let steps = steps.iter().cloned().collect();
                graph = Some(storage.fetch_at(literals, steps, &|warning| self.sink.warn(warning))?);
                Ok(())
            });
            if let Err(error) = outcome {
                let message = format!("the results about literals do not say which triples have those: {error}");
                self.sink.warn(Warning::new(WarningKind::Unexplained, message).caused_by(&error));
            }
        }
        for (faults, predicates) in held.into_values().zip(&predicates) {
            for mut fault in faults {
                fault.focus_origin = graph.as_ref().and_then(|graph| origin(graph, &fault.focus, predicates));
                self.sink.push(fault)?;
            }
        }
        Ok(())
    }
}

/// The predicates of the triples by which a node can have become the focus of a check.
fn leading_to_focus(schema: &Schema, units: &[Unit], (root, check): (ShapeId, Check)) -> IndexSet<NamedNode> {
    let mut predicates = IndexSet::new();
    for unit in units.iter().filter(|unit| unit.root.shape == root && unit.check() == Some(check)) {
        match unit.walks(schema).last() {
            Some(walk) => predicates.extend(walk.steps().into_iter().map(|step| step.predicate.clone())),
            None => predicates.extend(reads::of_targets(schema, root)),
        }
    }
    predicates
}

/// Of several triples, one is taken that no label or order decides.
fn origin(graph: &Graph, literal: &Term, predicates: &IndexSet<NamedNode>) -> Option<Arc<Origin>> {
    let node = graph.terms.id(literal)?;
    let predicates = Vec::from_iter(predicates.iter().filter_map(|predicate| graph.terms.id(predicate)));
    let holders = graph.incoming(node).iter().filter(|[predicate, _]| predicates.contains(predicate));
    let iri = |id: Id| if let TermRef::NamedNode(iri) = graph.terms.get(id) { Some(iri.as_str()) } else { None };
    let &[predicate, subject] =
        holders.min_by_key(|[predicate, subject]| (iri(*subject).is_none(), iri(*subject), iri(*predicate)))?;
    let triples = vec![graph.triple([subject, predicate, node]).ok()?];
    Some(Arc::new(Origin { identity: String::new(), triples }))
}
