//! The formulas and the predicates that a question can read.

use indexmap::IndexSet;
use oxrdf::NamedNode;
use rustc_hash::FxHashSet;
use spargebra::algebra::GraphPattern as P;

use super::query::Form;
use super::{Atom, Candidates, Formula, Root, Schema, Step, Walk, tree};

/// The targets that choose the roots' candidates, and the formula of every shape that the roots need.
pub(crate) fn formulas_of<'a>(schema: &'a Schema, roots: &'a [Root]) -> impl Iterator<Item = &'a Formula> {
    let targeted = roots.iter().filter(|root| root.uses_targets());
    let shapes = schema.reachable(roots.iter().map(|root| root.shape));
    targeted.flat_map(|root| &schema[root.shape].targets).chain(shapes.into_iter().map(|shape| &schema[shape].formula))
}

/// The classes whose instances the roots ask about.
pub(crate) fn classes_of(schema: &Schema, roots: &[Root]) -> IndexSet<NamedNode> {
    let mut classes = IndexSet::new();
    for formula in formulas_of(schema, roots) {
        formula.visit(|part| classes.extend(part.class().and_then(|class| NamedNode::try_from(class.clone()).ok())));
    }
    classes
}

/// The answer about these roots is the same without the triples of any other predicate. With none,
/// every triple can count.
pub(crate) fn predicates_read(schema: &Schema, roots: &[Root]) -> Option<Vec<NamedNode>> {
    let (walks, mut predicates, reads_all) = read(schema, roots);
    predicates.extend(walks.into_iter().flat_map(Walk::steps).map(|step| step.predicate.clone()));
    (!reads_all).then(|| predicates.into_iter().collect())
}

/// The predicates that the roots' shapes mention. To them, asking about a class mentions `rdf:type` alone.
pub(crate) fn predicates_named(schema: &Schema, roots: &[Root]) -> IndexSet<NamedNode> {
    let ((walks, mut predicates, _), instance_of) = (read(schema, roots), Walk::instance_of());
    let walks = walks.into_iter().map(|walk| if *walk == instance_of { &walk.members()[0] } else { walk });
    predicates.extend(walks.flat_map(Walk::steps).map(|step| step.predicate.clone()));
    predicates
}

/// The steps that a formula takes from the node itself.
pub(crate) fn first_steps(schema: &Schema, formula: &Formula) -> IndexSet<Step> {
    let (mut steps, mut shapes, mut pending) = (IndexSet::new(), FxHashSet::default(), vec![formula]);
    while let Some(formula) = pending.pop() {
        match formula {
            Formula::Shape(shape) | Formula::NotShape(shape) => {
                pending.extend(shapes.insert(*shape).then(|| &schema[*shape].formula));
            }
            Formula::And(parts) | Formula::Or(parts) => pending.extend(parts),
            Formula::AtLeast(_, walk, then) | Formula::AtMost(_, walk, then) | Formula::All(walk, then) => {
                pending.extend(walk.is_identity().then_some(&**then));
                steps.extend(walk.steps().first().copied().cloned());
            }
            Formula::Is(atom) | Formula::IsNot(atom) => {
                if let Atom::Pair(_, walk, _) | Atom::UniqueLang(walk) = atom {
                    steps.extend(walk.steps().first().copied().cloned());
                }
            }
        }
    }
    steps
}

/// The walks, the predicates outside them, and whether any other triple can count too.
fn read<'a>(schema: &'a Schema, roots: &'a [Root]) -> (Vec<&'a Walk>, IndexSet<NamedNode>, bool) {
    let mut reads_all = roots.iter().any(|root| root.candidates == Candidates::AllNodes);
    let (mut walks, mut predicates) = (Vec::<&Walk>::new(), IndexSet::new());
    for formula in formulas_of(schema, roots) {
        formula.visit(|part| match part {
            Formula::Shape(_) | Formula::NotShape(_) | Formula::And(_) | Formula::Or(_) => {}
            Formula::AtLeast(_, walk, _) | Formula::AtMost(_, walk, _) | Formula::All(walk, _) => walks.push(walk),
            Formula::Is(atom) | Formula::IsNot(atom) => match atom {
                Atom::Test(_) => {}
                Atom::Closed(allowed) => {
                    predicates.extend(allowed.iter().cloned());
                    reads_all = true;
                }
                Atom::UniqueLang(walk) => walks.push(walk),
                Atom::Pair(_, walk, predicate) => {
                    walks.push(walk);
                    predicates.insert(predicate.clone());
                }
                Atom::Query(query) => {
                    if let Form::Ask(walk) = query.form() {
                        walks.push(walk);
                    }
                    // What a path matches can depend on which nodes the graph has at all. A limit or
                    // an aggregate can depend on the order of rows, and that on the other triples.
                    let sees_more = |part: &P| matches!(part, P::Path { .. } | P::Slice { .. } | P::Group { .. });
                    let (named, any) = tree::predicates(query.pattern());
                    predicates.extend(named);
                    reads_all |= any || tree::has(query.pattern(), sees_more);
                }
            },
        });
    }
    (walks, predicates, reads_all)
}
