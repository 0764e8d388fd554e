//! Runs queries on a graph in memory, with `spareval`.

mod dataset;
mod exact;
mod filters;
mod repeatable;
mod values;

use std::sync::LazyLock;

use dataset::Dataset;
pub(super) use filters::Verdicts;
use oxrdf::{NamedNode, Term, Variable};
use spareval::QueryResults;
use spargebra::Query;
use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use spargebra::term::TermPattern;

use super::runner::{EachRow, Failure, Row, Runner};
use crate::algebra::build::{empty_group, in_graph, join, select, take, triple, union, values, var};
use crate::algebra::tree::{columns, each_pattern, is_nullable, parts};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::sparql::Capabilities;

pub(crate) struct Embedded<'a>(pub(crate) &'a Graph);

/// What a query is run with, beside the graph.
#[derive(Default)]
pub(crate) struct Given {
    pub(super) pairs: Vec<[Term; 2]>,
    pub(super) verdicts: Verdicts,
    /// What tells the terms that it makes up from those of other queries.
    pub(super) seed: String,
}

impl Runner for Embedded<'_> {
    fn capabilities(&self) -> &Capabilities {
        static CAPABILITIES: LazyLock<Capabilities> = LazyLock::new(Capabilities::embedded);
        &CAPABILITIES
    }

    fn run(&self, query: &GraphPattern, each: EachRow<'_>) -> Result<(), Failure> {
        Ok(self.run_with(query, &Given::default(), each)?)
    }
}

/// The pattern that binds one or two variables to the pairs that a query is run with. `VALUES`
/// would do but for blank nodes, so the pairs are a graph of their own.
pub(super) fn given(columns: &[Variable]) -> GraphPattern {
    let name = NamedNode::new_unchecked(dataset::GIVEN);
    let pair = triple(columns[0].clone(), name.clone(), columns[columns.len() - 1].clone());
    in_graph(name, pair)
}

impl Embedded<'_> {
    /// A constant at one end of `p*` or `p?` matches itself. `spareval` misses that if the graph lacks it.
    fn reach_absent_end(&self, pattern: &mut GraphPattern) {
        let GraphPattern::Path { subject, path, object } = &*pattern else { return };
        let graph = self.0;
        let is_named = |id| {
            [[id, None, None, None], [None, None, id, None]].iter().any(|quad| !graph.named.matching(*quad).is_empty())
        };
        let is_node = |id| !graph.outgoing(id).is_empty() || !graph.incoming(id).is_empty() || is_named(Some(id));
        let is_absent = |term: &Term| !graph.terms.id(term).is_some_and(is_node);
        let constant =
            |end: &TermPattern| Term::try_from(end.clone()).ok().filter(|term| is_nullable(path) && is_absent(term));
        *pattern = match (constant(subject).map(|term| (term, object)), constant(object).map(|term| (term, subject))) {
            (Some((term, TermPattern::Variable(other))), _) | (_, Some((term, TermPattern::Variable(other)))) => {
                values([other], &[term])
            }
            (Some(_), Some(_)) if subject == object => empty_group(),
            _ => return,
        };
    }

    pub(crate) fn run_with(&self, query: &GraphPattern, given: &Given, each: EachRow<'_>) -> Result<()> {
        let mut pattern = query.clone();
        let mut stops = 0;
        each_pattern(&mut pattern, |part| {
            if let GraphPattern::Path { subject, path, object } = part {
                let before = stops;
                let rows = routes(subject.clone(), path, object.clone(), &mut stops);
                // `COUNT(DISTINCT *)` must not see the stops on the way.
                *part = if stops > before { select(&columns(part), rows) } else { rows };
            }
            // `spareval` loses the name of a graph in a sub-select.
            if let GraphPattern::Graph { inner, .. } = part
                && let GraphPattern::Project { inner: rows, .. } = &mut **inner
            {
                let rows = take(rows);
                let kept = columns(part);
                parts(part).0.into_iter().for_each(|inner| *inner = rows.clone());
                *part = select(&kept, take(part));
            }
        });
        each_pattern(&mut pattern, |part| self.reach_absent_end(part));
        let exact = exact::prepare(&mut pattern);
        let mut evaluator = given.verdicts.define(exact.evaluator.clone());
        if let Some(moment) = self.0.moment {
            evaluator = repeatable::prepare(&mut pattern, moment, &given.seed, evaluator);
        }
        let query = Query::Select { dataset: None, pattern, base_iri: None };
        let results = evaluator.prepare(&query).execute(Dataset::new(self.0, &given.pairs)).map_err(Error::internal)?;
        let QueryResults::Solutions(solutions) = results else { return Err(Error::internal("a SELECT gave no rows")) };
        for solution in solutions {
            let solution = solution.map_err(Error::internal)?;
            exact.check()?;
            each(Row { columns: solution.variables(), cells: solution.values().to_vec() })?;
        }
        exact.check()
    }
}

/// The path as a pattern with a solution for each route, as SPARQL has it. `spareval` gives those of `p|q` only once.
fn routes(from: TermPattern, path: &PropertyPathExpression, to: TermPattern, stops: &mut usize) -> GraphPattern {
    use PropertyPathExpression as P;
    match path {
        P::NamedNode(predicate) => triple(from, predicate.clone(), to),
        P::Reverse(inner) => routes(to, inner, from, stops),
        P::Alternative(a, b) => union([routes(from.clone(), a, to.clone(), stops), routes(from, b, to, stops)]),
        P::Sequence(a, b) => {
            *stops += 1;
            let stop = TermPattern::from(var(&format!("_stop{stops}")));
            join(routes(from, a, stop.clone(), stops), routes(stop, b, to, stops))
        }
        P::ZeroOrMore(_) | P::OneOrMore(_) | P::ZeroOrOne(_) | P::NegatedPropertySet(_) => {
            GraphPattern::Path { subject: from, path: path.clone(), object: to }
        }
    }
}
