//! Warns of data that another validator would check and SHACL 1.0 leaves out.
//!
//! Each question here is put as a shape of its own, so that every engine can answer it.

use std::sync::{Mutex, PoisonError};

use indexmap::IndexMap;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashSet;

use crate::algebra::{Candidates, Formula, Root, ShapeId, Walk};
use crate::answer::Sink;
use crate::engine::Evaluator;
use crate::error::{Result, Warning};
use crate::shapes::Shapes;
use crate::shapes::vocabulary::sh;

/// The subclasses whose instances are read at a time, to see if any lacks the type of the superclass.
const EXAMINED: usize = 5;

const ONLY_SHAPE: Root = Root { shape: ShapeId(0), negated: false, candidates: Candidates::Targets };

/// Does some work with an evaluator for other shapes than the user's.
pub(crate) type WithEvaluator<'a> = &'a dyn Fn(&Shapes, &mut dyn FnMut(&mut dyn Evaluator) -> Result<()>) -> Result<()>;

/// The predicate by which, in SHACL 1.2, a node of the data names a shape that it is a target of.
pub(crate) fn shape_link() -> NamedNode {
    sh("shape")
}

pub(crate) fn warnings(shapes: &Shapes, roots: &[Root], with_evaluator: WithEvaluator<'_>) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    let uses_targets = roots.is_empty() || roots.iter().any(Root::uses_targets);
    if uses_targets && !shapes.is_shacl_1_2() && has_shape_links(with_evaluator)? {
        warnings.push(Warning::new(
            "the data has sh:shape, a target of SHACL 1.2, which was not evaluated; --shacl 1.2 evaluates it",
        ));
    }
    let unlinked = unlinked_subclasses(&shapes.superclasses(roots), roots, with_evaluator)?;
    if !unlinked.is_empty() {
        let names = Vec::from_iter(unlinked.iter().map(|class| shapes.prefixes().show(class)));
        warnings.push(Warning::new(format!(
            "the data has instances of classes whose rdfs:subClassOf is only in the shapes, such as {}; \
             SHACL reads the hierarchy from the data, so add it there, or they are no instances of the superclasses",
            names.join(", ")
        )));
    }
    Ok(warnings)
}

fn has_shape_links(with_evaluator: WithEvaluator<'_>) -> Result<bool> {
    let shapes = Shapes::of_formulas([Formula::some(Walk::forward(shape_link()), Formula::TRUE)]);
    let mut has_links = false;
    with_evaluator(&shapes, &mut |evaluator| {
        has_links = evaluator.has_candidates(&[ONLY_SHAPE])?;
        Ok(())
    })?;
    Ok(has_links)
}

/// The IRIs that a question is about, if it lists its nodes.
fn focus_nodes(roots: &[Root]) -> Option<Vec<Term>> {
    let listed = roots.first()?.candidates.listed()?;
    Some(listed.iter().filter(|node| node.is_named_node()).cloned().collect())
}

/// Some of the subclasses with an instance that the data does not make one of each superclass.
/// For a question about listed nodes, only their own types are examined.
fn unlinked_subclasses(
    superclasses: &IndexMap<Term, Vec<NamedNode>>,
    roots: &[Root],
    with_evaluator: WithEvaluator<'_>,
) -> Result<Vec<Term>> {
    let instances = Walk::forward(rdf::TYPE.into()).reversed();
    let has_instance = |such_that: Formula| Formula::some(instances.clone(), such_that);
    let lacks_any = |class: &Term, has: fn(NamedNode) -> Formula| {
        Formula::Or(superclasses[class].iter().map(|superclass| has(superclass.clone()).negated()).collect())
    };
    let is_below =
        |superclass: NamedNode| Formula::some(Walk::superclasses(), Formula::one_of(vec![superclass.into()]));

    // Each step is slower for one class than the step before, and is left with fewer.
    let mut used = Vec::from_iter(superclasses.keys().cloned());
    if let Some(focus) = focus_nodes(roots).filter(|_| !used.is_empty()) {
        let types = targets_of(has_instance(Formula::one_of(focus)), with_evaluator)?;
        used.retain(|class| types.contains(class));
    } else {
        used = select(vec![(used, has_instance(Formula::TRUE))], with_evaluator)?;
    }
    let each_used = used.iter().map(|class| (vec![class.clone()], lacks_any(class, is_below)));
    let unlinked = select(each_used.collect(), with_evaluator)?;
    for classes in unlinked.chunks(EXAMINED) {
        let each =
            classes.iter().map(|class| (vec![class.clone()], has_instance(lacks_any(class, Formula::instance_of))));
        let found = select(each.collect(), with_evaluator)?;
        if !found.is_empty() {
            return Ok(found);
        }
    }
    Ok(Vec::new())
}

/// Those of the listed nodes that satisfy the formula that they are listed with, in the order listed.
fn select(mut questions: Vec<(Vec<Term>, Formula)>, with_evaluator: WithEvaluator<'_>) -> Result<Vec<Term>> {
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
fn targets_of(formula: Formula, with_evaluator: WithEvaluator<'_>) -> Result<FxHashSet<Term>> {
    conforming(&Shapes::of_formulas([formula]), &[ONLY_SHAPE], with_evaluator)
}

fn conforming(shapes: &Shapes, roots: &[Root], with_evaluator: WithEvaluator<'_>) -> Result<FxHashSet<Term>> {
    let selected = Selected::default();
    with_evaluator(shapes, &mut |evaluator| evaluator.nodes(roots, &selected))?;
    Ok(selected.0.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// Keeps the nodes. A warning would be about shapes that the user does not know.
#[derive(Default)]
struct Selected(Mutex<FxHashSet<Term>>);

impl Sink<Term> for Selected {
    fn push(&self, node: Term) -> Result<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(node);
        Ok(())
    }

    fn warn(&self, _: Warning) {}
}
