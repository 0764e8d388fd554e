//! The fallback's query in its plainest form: triple patterns and filters, with no `BIND`, `VALUES`,
//! sub-select or property path. It asks for more than is needed where the exact form cannot run.

use indexmap::{IndexMap, IndexSet};
use oxrdf::{Literal, NamedNode, Variable};
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::node_tests::is_listed;
use super::statements::TRIPLE;
use super::{Capabilities, Variables};
use crate::algebra::build::{among, and, call, filter, join, triple, var};
use crate::algebra::{Step, Walk};
use crate::plan::reads::{Read, Triples};
use crate::plan::{Node, Source};
use crate::term::dirty::is_nameable;

/// A set of nodes that triple patterns can say. By default it is all nodes.
#[derive(Default, PartialEq, Eq, Hash)]
struct Place {
    starts: Option<Vec<NamedNode>>,
    steps: Vec<Step>,
}

/// What is read at a place, in one direction: these predicates, or all.
type Predicates = Option<IndexSet<NamedNode>>;

/// Branches that bind `?s ?p ?o` to at least the triples of the reads.
pub(crate) fn branches<'r>(reads: impl IntoIterator<Item = &'r Read>, store: &Capabilities) -> Vec<GraphPattern> {
    let mut places = IndexMap::<(Place, bool), Predicates>::new();
    for read in reads {
        let step = if let Triples::Step(step) = &read.triples { Some(step) } else { None };
        let place = place_of(read);
        let inverse = step.is_some_and(|step| step.inverse) && place != Place::default();
        let predicates = places.entry((place, inverse)).or_insert(Some(IndexSet::new()));
        match (predicates.as_mut(), step) {
            (Some(listed), Some(step)) => _ = listed.insert(step.predicate.clone()),
            _ => *predicates = None,
        }
    }
    if let Some(None) = places.get(&(Place::default(), false)) {
        places.retain(|(place, _), _| *place == Place::default());
    }
    let variables = &mut Variables::named("v");
    places.iter().map(|((place, inverse), predicates)| branch(place, *inverse, predicates, store, variables)).collect()
}

/// Whether the branch for a read has its triples at all nodes.
pub(crate) fn reads_everywhere(read: &Read) -> bool {
    place_of(read) == Place::default()
}

/// A place that holds that of the read. A join is worth its cost from listed nodes, and to spare a
/// read of all predicates the whole graph.
fn place_of(read: &Read) -> Place {
    let (source, way) = read.way();
    let steps = way.iter().map(|walk| if let Walk::Step(step) = walk { Some(step.clone()) } else { None });
    let Some(mut steps) = steps.collect::<Option<Vec<_>>>() else { return Place::default() };
    if let Node::Source(Source::Values(terms)) = source.node()
        && let Ok(iris) = terms.iter().cloned().map(NamedNode::try_from).collect()
    {
        return Place { starts: Some(iris), steps };
    }
    match read.triples {
        Triples::Outside(_) => Place { starts: None, steps: Vec::from_iter(steps.pop()) },
        Triples::Step(_) => Place::default(),
    }
}

fn branch(
    place: &Place,
    inverse: bool,
    predicates: &Predicates,
    store: &Capabilities,
    variables: &mut Variables,
) -> GraphPattern {
    let [s, p, o] = TRIPLE.map(var);
    let mut at = if inverse { o.clone() } else { s.clone() };
    let mut rows = triple(s, p.clone(), o);
    for step in place.steps.iter().rev() {
        let before = variables.fresh();
        let (subject, object) = step.oriented(before.clone(), at);
        rows = join(triple(subject, step.predicate.clone(), object), rows);
        at = before;
    }
    let from = place.starts.as_ref().map(|iris| is_listed(&at, iris));
    let with = predicates.as_ref().map(|predicates| is_among(&p, &Vec::from_iter(predicates.iter().cloned()), store));
    filter(rows, and(from.into_iter().chain(with)))
}

/// An optimiser may put an IRI in the place of `p`, and so call a plug-in. It does not do that for a text,
/// which is also the only way to name a dirty IRI.
pub(super) fn is_among(p: &Variable, predicates: &[NamedNode], store: &Capabilities) -> Expression {
    if predicates.iter().any(|predicate| needs_text(predicate, store)) {
        let texts = predicates.iter().map(|predicate| Literal::from(predicate.as_str()).into());
        return among(call(Function::Str, p.clone()), texts);
    }
    is_listed(p, predicates)
}

pub(super) fn needs_text(predicate: &NamedNode, store: &Capabilities) -> bool {
    store.extensions.is_plug_in(predicate) || !is_nameable(predicate)
}
