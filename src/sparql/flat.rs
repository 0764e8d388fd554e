//! The fallback's query in its plainest form: triple patterns and filters, with no `BIND`, `VALUES`,
//! sub-select or property path. It asks for more than is needed where the exact form cannot run.

use indexmap::{IndexMap, IndexSet};
use oxrdf::{Literal, NamedNode, Term, Variable};
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::Compiler;
use super::build::{among, and, call, filter, join, triple, var};
use super::fragment::COLUMNS;
use super::node_tests::is_listed;
use super::nodes::{Move, Nodes, Origin};
use super::tracing::{Traces, Triples};
use super::walks::oriented;
use crate::algebra::Walk;

/// What is read at a place, in one direction: these predicates, or all.
type Predicates = Option<IndexSet<NamedNode>>;

impl Compiler<'_> {
    pub(super) fn flat(&mut self, traces: &Traces) -> Vec<GraphPattern> {
        let mut reads = IndexMap::<(Nodes, bool), Predicates>::new();
        for trace in traces {
            let step = if let Triples::Step(step, _) = &trace.triples { Some(step) } else { None };
            let place = plain(&trace.nodes, step.is_none());
            let inverse = step.is_some_and(|step| step.inverse) && !place.is_everything();
            let predicates = reads.entry((place, inverse)).or_insert(Some(IndexSet::new()));
            match (predicates.as_mut(), step) {
                (Some(listed), Some(step)) => listed.extend([step.predicate.clone()]),
                _ => *predicates = None,
            }
        }
        if let Some(None) = reads.get(&(Nodes::everything(), false)) {
            reads.retain(|(place, _), _| place.is_everything());
        }
        reads.iter().map(|((place, inverse), predicates)| self.flat_branch(place, *inverse, predicates)).collect()
    }

    fn flat_branch(&mut self, place: &Nodes, inverse: bool, predicates: &Predicates) -> GraphPattern {
        let [s, p, o] = COLUMNS.map(var);
        let mut at: Variable = if inverse { o.clone() } else { s.clone() };
        let mut rows = triple(s, p.clone(), o);
        for step in place.moves.iter().rev() {
            if let Move::Follow(Walk::Step(step)) = step {
                let before = self.fresh();
                let (subject, object) = oriented(step, before.clone(), at);
                (rows, at) = (join(triple(subject, step.predicate.clone(), object), rows), before);
            }
        }
        let from = listed_iris(place).map(|iris| is_listed(&at, &iris));
        let with = predicates.as_ref().map(|predicates| self.is_among(&p, predicates));
        filter(rows, and(from.into_iter().chain(with)))
    }

    /// An optimiser may put an IRI in the place of `p`, and so call a plug-in. It does not do that for a text.
    fn is_among(&self, p: &Variable, predicates: &IndexSet<NamedNode>) -> Expression {
        if predicates.iter().any(|predicate| self.store.extensions.is_plug_in(predicate)) {
            let texts = predicates.iter().map(|predicate| Literal::from(predicate.as_str()).into());
            return among(call(Function::Str, p.clone()), texts);
        }
        is_listed(p, &Vec::from_iter(predicates.iter().cloned()))
    }
}

fn listed_iris(place: &Nodes) -> Option<Vec<NamedNode>> {
    let Origin::Listed(terms) = &place.origin else { return None };
    terms.iter().map(|term| if let Term::NamedNode(iri) = term { Some(iri.clone()) } else { None }).collect()
}

/// A place that holds this one and that triple patterns can say. A join is worth its cost from
/// listed nodes, and to spare a read of all predicates the whole graph.
fn plain(place: &Nodes, all_predicates: bool) -> Nodes {
    match place.moves.last() {
        _ if listed_iris(place).is_some() => place.clone(),
        Some(Move::Follow(walk)) if all_predicates => Nodes::everything().follow(walk),
        _ => Nodes::everything(),
    }
}
