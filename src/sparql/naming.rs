//! What cannot stand in the text of a query: dirty terms, and what SPARQL 1.1 has no syntax for.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::Term;
use spargebra::algebra::{Expression, Function, GraphPattern};
use spargebra::term::TermPattern;

use crate::algebra::tree;
use crate::not_compilable::NotCompilable;
use crate::term::dirty::is_nameable;
use crate::term::writing::n_triples;

/// Why there is no text for a query.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Inexpressible {
    #[error("it needs SPARQL 1.2, and stores are sent SPARQL 1.1")]
    Syntax,
    #[error("no query of SPARQL 1.1 can name {}", n_triples(.0))]
    Term(Term),
}

impl From<Inexpressible> for NotCompilable {
    fn from(reason: Inexpressible) -> Self {
        Self::Store(reason.to_string())
    }
}

pub(crate) fn check(query: &GraphPattern) -> Result<(), Inexpressible> {
    if tree::takes_rdf_12_apart(query) {
        return Err(Inexpressible::Syntax);
    }
    let in_expressions = tree::expressions(query).filter_map(|expression| match expression {
        Expression::NamedNode(iri) | Expression::FunctionCall(Function::Custom(iri), _) => Some(iri.clone().into()),
        Expression::Literal(literal) => Some(literal.clone().into()),
        _ => None,
    });
    let predicates = tree::predicates(query).0.into_iter().map(Term::from);
    let mut terms = tree::patterns(query).flat_map(constants).chain(in_expressions).chain(predicates);
    terms.find(|term| !is_nameable(term)).map_or(Ok(()), |term| Err(Inexpressible::Term(term)))
}

/// The pattern's own constants, but for predicates.
fn constants(pattern: &GraphPattern) -> Vec<Term> {
    let constant = |end: &TermPattern| Term::try_from(end.clone()).ok();
    match pattern {
        GraphPattern::Values { bindings, .. } => bindings.iter().flatten().flatten().cloned().map(Term::from).collect(),
        GraphPattern::Graph { name, .. } => constant(&name.clone().into()).into_iter().collect(),
        _ => tree::outer_ends(pattern).into_iter().filter_map(constant).collect(),
    }
}
