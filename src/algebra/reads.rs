//! The formulas and the predicates that a question can read.

use indexmap::IndexSet;
use oxrdf::{NamedNode, NamedNodeRef};
use rustc_hash::FxHashSet;
use spargebra::algebra::GraphPattern as P;

use super::{Access, Formula, Query, Root, Schema, Step, Walk, tree};

/// The targets that choose the roots' candidates, and the formula of every shape that the roots need.
fn formulas_of<'a>(schema: &'a Schema, roots: &'a [Root]) -> impl Iterator<Item = &'a Formula> {
    let targeted = roots.iter().filter(|root| root.uses_targets());
    let shapes = schema.reachable(roots.iter().map(|root| root.shape));
    targeted.flat_map(|root| &schema[root.shape].targets).chain(shapes.into_iter().map(|shape| &schema[shape].formula))
}

/// The SPARQL queries that the roots need.
pub(crate) fn queries_of<'a>(schema: &'a Schema, roots: &'a [Root]) -> impl Iterator<Item = &'a Query> {
    formulas_of(schema, roots).flat_map(Formula::queries)
}

/// The classes whose instances the roots ask about.
pub(crate) fn classes_of(schema: &Schema, roots: &[Root]) -> IndexSet<NamedNode> {
    let mut classes = IndexSet::new();
    for formula in formulas_of(schema, roots) {
        formula.visit(|part| classes.extend(part.class().and_then(|class| NamedNode::try_from(class.clone()).ok())));
    }
    classes
}

/// The predicates whose triples decide the answer about these roots, or `None` if any triple can.
pub(crate) fn predicates_read(schema: &Schema, roots: &[Root]) -> Option<Vec<NamedNode>> {
    let mentions = Mentions::of(schema, roots);
    let mut predicates = mentions.predicates;
    predicates.extend(mentions.walks.iter().flat_map(Walk::steps).map(|step| step.predicate.clone()));
    (!mentions.reads_all).then(|| predicates.into_iter().collect())
}

/// The predicates that the roots' shapes mention. Asking about a class mentions `rdf:type`, and not `rdfs:subClassOf`.
pub(crate) fn predicates_named(schema: &Schema, roots: &[Root]) -> IndexSet<NamedNode> {
    let mentions = Mentions::of(schema, roots);
    let instance_of = Walk::instance_of();
    let walks = mentions.walks.iter().map(|walk| if *walk == instance_of { &walk.members()[0] } else { walk });
    let mut predicates = mentions.predicates;
    predicates.extend(walks.flat_map(Walk::steps).map(|step| step.predicate.clone()));
    predicates
}

/// Whether the roots' shapes can read triples of one of the predicates, other than to ask about a class.
pub(crate) fn reads_by_name(schema: &Schema, roots: &[Root], predicates: &[NamedNodeRef<'_>]) -> bool {
    Mentions::of(schema, roots).reads_all
        || predicates_named(schema, roots).iter().any(|named| predicates.contains(&named.as_ref()))
}

/// The steps that a formula takes from the node itself.
pub(crate) fn first_steps(schema: &Schema, formula: &Formula) -> IndexSet<Step> {
    let mut steps = IndexSet::new();
    let mut shapes = FxHashSet::default();
    let mut pending = vec![formula];
    while let Some(formula) = pending.pop() {
        match formula {
            Formula::Shape(shape) | Formula::NotShape(shape) => {
                if shapes.insert(*shape) {
                    pending.push(&schema[*shape].formula);
                }
            }
            Formula::And(parts) | Formula::Or(parts) => pending.extend(parts),
            Formula::AtLeast(_, walk, then) | Formula::AtMost(_, walk, then) | Formula::All(walk, then) => {
                if walk.is_identity() {
                    pending.push(then);
                }
                steps.extend(walk.steps().first().copied().cloned());
            }
            Formula::Is(atom) | Formula::IsNot(atom) => {
                steps.extend(atom.walks().filter_map(|walk| walk.steps().first().copied().cloned()));
            }
        }
    }
    steps
}

/// What the formulas of some roots name.
#[derive(Default)]
struct Mentions {
    walks: IndexSet<Walk>,
    /// The predicates outside the walks.
    predicates: IndexSet<NamedNode>,
    /// Whether any other triple can count too.
    reads_all: bool,
}

impl Mentions {
    fn of(schema: &Schema, roots: &[Root]) -> Self {
        let reads_all = roots.iter().any(|root| root.reads_every_node(schema));
        let mut mentions = Self { reads_all, ..Self::default() };
        for formula in formulas_of(schema, roots) {
            formula.visit(|part| mentions.add(part));
        }
        mentions
    }

    fn add(&mut self, formula: &Formula) {
        match formula {
            Formula::Shape(_) | Formula::NotShape(_) | Formula::And(_) | Formula::Or(_) => {}
            Formula::AtLeast(_, walk, _) | Formula::AtMost(_, walk, _) | Formula::All(walk, _) => {
                if !self.walks.contains(walk) {
                    self.walks.insert(walk.clone());
                }
            }
            Formula::Is(atom) | Formula::IsNot(atom) => {
                atom.accesses().into_iter().for_each(|access| self.add_access(access));
            }
        }
    }

    fn add_access(&mut self, access: Access<'_>) {
        match access {
            Access::Walk(walk) => _ = self.walks.insert(walk),
            // It is visited as a part of the formula that has the atom.
            Access::Formula(..) | Access::Anywhere(_) => {}
            Access::Outside(allowed) => {
                self.predicates.extend(allowed.iter().cloned());
                self.reads_all = true;
            }
            Access::Query(query) => {
                // What a path matches can depend on which nodes the graph has at all. A limit or
                // an aggregate can depend on the order of rows, and that on the other triples.
                let sees_more = |part: &P| matches!(part, P::Path { .. } | P::Slice { .. } | P::Group { .. });
                let (named, any) = tree::predicates(query.pattern());
                self.predicates.extend(named);
                self.reads_all |= any || tree::has(query.pattern(), sees_more);
            }
        }
    }
}
