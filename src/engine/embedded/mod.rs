//! Runs queries on a graph in memory, with `spareval`.

mod dataset;
mod exact;
mod values;

use crate::algebra::tree::each_pattern;
use crate::sparql::build::{triple, unit, values};
use dataset::Dataset;
use oxrdf::{NamedNode, Term, Variable};
use spareval::QueryResults;
use spargebra::Query;
use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use spargebra::term::TermPattern;

use super::runner::{Failure, Row, Runner};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::sparql::Capabilities;

pub(crate) struct Embedded<'a>(pub(crate) &'a Graph);

impl Runner for Embedded<'_> {
    fn capabilities(&self) -> &Capabilities {
        &Capabilities::EMBEDDED
    }

    fn run(&self, query: &GraphPattern, each: &mut dyn FnMut(Row<'_>) -> Result<()>) -> Result<(), Failure> {
        Ok(self.run_with(query, &[], each)?)
    }
}

/// The pattern that binds one or two variables to the pairs that a query is run with. `VALUES`
/// would do but for blank nodes, so the pairs are a graph of their own.
pub(super) fn given(columns: &[Variable]) -> GraphPattern {
    let name = NamedNode::new_unchecked(dataset::GIVEN);
    let pair = triple(columns[0].clone(), name.clone(), columns[columns.len() - 1].clone());
    GraphPattern::Graph { name: name.into(), inner: Box::new(pair) }
}

impl Embedded<'_> {
    /// A constant at one end of `p*` or `p?` matches itself. `spareval` misses that if the graph lacks it.
    fn reach_absent_end(&self, pattern: &mut GraphPattern) {
        let GraphPattern::Path { subject, path, object } = &*pattern else { return };
        let is_absent = |term: &Term| {
            self.0.terms.id(term).is_none_or(|id| self.0.outgoing(id).is_empty() && self.0.incoming(id).is_empty())
        };
        let constant =
            |end: &TermPattern| Term::try_from(end.clone()).ok().filter(|term| is_nullable(path) && is_absent(term));
        *pattern = match (constant(subject).map(|term| (term, object)), constant(object).map(|term| (term, subject))) {
            (Some((term, TermPattern::Variable(other))), _) | (_, Some((term, TermPattern::Variable(other)))) => {
                values(&[other], &[term])
            }
            (Some(_), Some(_)) if subject == object => unit(),
            _ => return,
        };
    }

    pub(crate) fn run_with(
        &self,
        query: &GraphPattern,
        given: &[[Term; 2]],
        each: &mut dyn FnMut(Row<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut pattern = query.clone();
        each_pattern(&mut pattern, |part| self.reach_absent_end(part));
        let exact = exact::prepare(&mut pattern);
        let query = Query::Select { dataset: None, pattern, base_iri: None };
        let results = exact.evaluator.prepare(&query).execute(Dataset::new(self.0, given)).map_err(Error::internal)?;
        let QueryResults::Solutions(solutions) = results else { return Err(Error::internal("a SELECT gave no rows")) };
        for solution in solutions {
            let solution = solution.map_err(Error::internal)?;
            exact.check()?;
            each(Row { columns: solution.variables(), cells: solution.values().to_vec() })?;
        }
        exact.check()
    }
}

fn is_nullable(path: &PropertyPathExpression) -> bool {
    use PropertyPathExpression as P;
    match path {
        P::ZeroOrMore(_) | P::ZeroOrOne(_) => true,
        P::Reverse(a) | P::OneOrMore(a) => is_nullable(a),
        P::Sequence(a, b) => is_nullable(a) && is_nullable(b),
        P::Alternative(a, b) => is_nullable(a) || is_nullable(b),
        P::NamedNode(_) | P::NegatedPropertySet(_) => false,
    }
}
