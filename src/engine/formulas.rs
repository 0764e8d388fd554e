//! Small questions about the stored data. Each is put as a shape of its own, so that every engine can answer it.

use std::sync::Mutex;

use oxrdf::Term;
use rustc_hash::FxHashSet;

use super::Storage;
use crate::algebra::{Candidates, Formula, Root, ShapeId};
use crate::answer::Sink;
use crate::error::{Result, Warning};
use crate::shapes::Shapes;
use crate::threads::{into_inner, lock};

const ONLY_SHAPE: Root = Root { shape: ShapeId(0), negated: false, candidates: Candidates::Targets };

/// Does some work with an evaluator of the stored data, for other shapes than the user's.
pub(crate) type WithEvaluator<'a> = &'a dyn Fn(&Shapes, &mut dyn FnMut(&mut dyn Storage) -> Result<()>) -> Result<()>;

/// Those of the listed nodes that satisfy the formula that they are listed with, in the order listed.
pub(crate) fn select(mut questions: Vec<(Vec<Term>, Formula)>, with_evaluator: WithEvaluator<'_>) -> Result<Vec<Term>> {
    questions.retain(|(nodes, _)| !nodes.is_empty());
    if questions.is_empty() {
        return Ok(Vec::new());
    }
    let shapes = Shapes::of_formulas(questions.iter().map(|(_, formula)| formula.clone()));
    let roots = questions.iter().enumerate().map(|(index, (nodes, _))| Root {
        shape: ShapeId(index),
        negated: false,
        candidates: Candidates::Listed(nodes.clone()),
    });
    let roots = Vec::from_iter(roots);
    let selected = conforming(&shapes, &roots, with_evaluator)?;
    Ok(questions.into_iter().flat_map(|(nodes, _)| nodes).filter(|node| selected.contains(node)).collect())
}

/// All nodes that satisfy a formula which can be a target.
pub(crate) fn targets_of(formula: Formula, with_evaluator: WithEvaluator<'_>) -> Result<FxHashSet<Term>> {
    conforming(&Shapes::of_formulas([formula]), &[ONLY_SHAPE], with_evaluator)
}

/// Whether any node satisfies a formula which can be a target.
pub(crate) fn has_target(formula: Formula, with_evaluator: WithEvaluator<'_>) -> Result<bool> {
    let mut found = false;
    with_evaluator(&Shapes::of_formulas([formula]), &mut |evaluator| {
        found = evaluator.has_candidates(&[ONLY_SHAPE])?;
        Ok(())
    })?;
    Ok(found)
}

fn conforming(shapes: &Shapes, roots: &[Root], with_evaluator: WithEvaluator<'_>) -> Result<FxHashSet<Term>> {
    let selected = Selected::default();
    with_evaluator(shapes, &mut |evaluator| evaluator.nodes(roots, &selected))?;
    Ok(into_inner(selected.0))
}

/// Keeps the nodes. A warning would be about shapes that the user does not know.
#[derive(Default)]
struct Selected(Mutex<FxHashSet<Term>>);

impl Sink<Term> for Selected {
    fn push(&self, node: Term) -> Result<()> {
        lock(&self.0).insert(node);
        Ok(())
    }

    fn warn(&self, _: Warning) {}
}
