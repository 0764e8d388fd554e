//! Warns of data that another validator would check and SHACL 1.0 leaves out.

use indexmap::IndexMap;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use crate::algebra::{Formula, Root, Walk};
use crate::engine::formulas::{WithEvaluator, has_target, select, targets_of};
use crate::error::{Result, Warning, WarningKind};
use crate::shapes::Shapes;
use crate::shapes::vocabulary::sh;

/// The subclasses whose instances are read at a time, to see if any lacks the type of the superclass.
const EXAMINED: usize = 5;

/// The predicate by which, in SHACL 1.2, a node of the data names a shape that it is a target of.
pub(crate) fn shape_link() -> NamedNode {
    sh("shape")
}

/// With an ontology, subclasses are not examined, since the data may get them from there.
pub(crate) fn warnings(
    shapes: &Shapes,
    roots: &[Root],
    has_ontology: bool,
    with_evaluator: WithEvaluator<'_>,
) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    let uses_targets = roots.is_empty() || roots.iter().any(Root::uses_targets);
    let has_link = Formula::some(Walk::forward(shape_link()), Formula::TRUE);
    if uses_targets && !shapes.is_shacl_1_2() && has_target(has_link, with_evaluator)? {
        warnings.push(Warning::new(
            WarningKind::IgnoredData,
            "the data has sh:shape, a target of SHACL 1.2, which was not evaluated; --shacl 1.2 evaluates it",
        ));
    }
    if has_ontology {
        return Ok(warnings);
    }
    let unlinked = unlinked_subclasses(&shapes.superclasses(roots), roots, with_evaluator)?;
    if !unlinked.is_empty() {
        let names = Vec::from_iter(unlinked.iter().map(|class| shapes.prefixes().show(class)));
        warnings.push(Warning::new(
            WarningKind::IgnoredData,
            format!(
                "the data has instances of classes whose rdfs:subClassOf is only in the shapes, such as {}; \
                 SHACL reads the hierarchy from the data, so add it there or give it as --ontology, or they are no \
                 instances of the superclasses",
                names.join(", ")
            ),
        ));
    }
    Ok(warnings)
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
