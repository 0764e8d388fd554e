//! What [SHACL forbids](https://www.w3.org/TR/shacl/#pre-binding) in a query, and what no engine can be trusted with.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::{NamedNode, Term, Variable};
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, Function, GraphPattern as P};

use crate::algebra::build::take;
use crate::algebra::functions::{Availability, StoreCall};
use crate::algebra::query::THIS;
use crate::algebra::tree::{calls, columns, each_pattern, expressions, has_sparql_12, mentions, patterns};
use crate::shapes::Defect;
use crate::shapes::reader::Reader;
use crate::term::{HAS_RDF_12, NeedsRdf12};

impl Reader<'_> {
    /// Refuses what is not allowed with these variables pre-bound.
    pub(super) fn restrict(&mut self, place: &str, query: &mut P, pre_bound: &[Variable]) -> Result<(), Defect> {
        // Another crate may have turned on the parser's feature.
        if !HAS_RDF_12 && has_sparql_12(query) {
            return Err(Defect::unsupported(NeedsRdf12("a part of the query").to_string()));
        }
        let is_constraint = pre_bound.iter().any(|variable| variable.as_str() == THIS);
        let mut top = &*query;
        while let P::Slice { inner, .. } | P::Distinct { inner } | P::Reduced { inner } = top {
            top = inner;
        }
        for part in patterns(query) {
            check_anywhere(part, pre_bound)?;
            let is_restricted =
                is_constraint && !self.is_lenient && !(std::ptr::eq(part, top) && matches!(top, P::Project { .. }));
            if let Some(what) = self.forbidden_in_constraint(part, pre_bound).filter(|_| is_restricted) {
                return Err(Defect::broken(format!("SHACL forbids {what}; --lenient accepts it, as Jena does")));
            }
        }
        if is_constraint {
            self.drop_idle_subtractions(place, query, pre_bound);
        }
        Ok(())
    }

    fn forbidden_in_constraint(&self, part: &P, pre_bound: &[Variable]) -> Option<String> {
        match part {
            P::Minus { .. } => Some("MINUS in a constraint".into()),
            P::Values { variables, .. } if self.is_1_2 => {
                let listed = variables.iter().find(|variable| pre_bound.contains(variable))?;
                Some(format!("VALUES for {listed}, which is pre-bound"))
            }
            P::Values { .. } => Some("VALUES in a constraint before version 1.2".into()),
            P::Project { inner, variables } if !self.is_1_2 => {
                let is_needed = |variable: &&Variable| match variable.as_str() {
                    "shapesGraph" | "currentShape" | "PATH" => false,
                    name => name == THIS || mentions(inner, variable),
                };
                let lost = pre_bound.iter().filter(is_needed).find(|variable| !variables.contains(variable))?;
                Some(format!("a sub-select that does not return {lost}"))
            }
            _ => None,
        }
    }

    /// To Jena a pre-bound variable is a constant, and a `MINUS` whose sides share no variable takes nothing away.
    fn drop_idle_subtractions(&mut self, place: &str, query: &mut P, pre_bound: &[Variable]) {
        each_pattern(query, |part| {
            if let P::Minus { left, right } = part
                && !columns(left).iter().any(|column| !pre_bound.contains(column) && columns(right).contains(column))
            {
                let message = "the sides of a MINUS share no variable that is not pre-bound, so it takes nothing away; \
                               write FILTER NOT EXISTS";
                self.notes.add(place, message);
                *part = take(left);
            }
        });
    }

    /// Refuses the functions that are left in a query and that its source cannot evaluate.
    pub(super) fn check_functions(&mut self, query: &P) -> Result<(), Defect> {
        let mut missing = None;
        for (function, arguments) in calls(query) {
            if Availability::of(function, arguments.len()) != Availability::Store {
                continue;
            }
            let call = StoreCall { function: function.clone(), arguments: arguments.iter().map(constant).collect() };
            // Jena would load a class for a `java:` IRI, and Virtuoso run a procedure for `bif:` or `sql:`.
            let is_web_iri = ["http://", "https://"].iter().any(|scheme| function.as_str().starts_with(scheme));
            if is_web_iri && !self.demands.calls.contains(&call) {
                self.demands.calls.push(call);
            }
            missing = missing.or((!self.support.functions.contains(function)).then_some(function));
        }
        missing.map_or(Ok(()), |function| Err(unknown(function)))?;
        expressions(query).try_for_each(check_built_in)
    }
}

fn check_anywhere(part: &P, pre_bound: &[Variable]) -> Result<(), Defect> {
    match part {
        P::Service { .. } => Err(Defect::broken("SHACL forbids SERVICE in a query")),
        P::Extend { variable, .. } if pre_bound.contains(variable) => {
            Err(Defect::broken(format!("SHACL forbids AS {variable}, which is pre-bound")))
        }
        P::Lateral { .. } => Err(Defect::unsupported("LATERAL is not SPARQL 1.1")),
        P::Group { aggregates, .. } => aggregates.iter().try_for_each(|(_, aggregate)| match aggregate {
            AggregateExpression::FunctionCall { name: AggregateFunction::Custom(iri), .. } => Err(unknown(iri)),
            _ => Ok(()),
        }),
        _ => Ok(()),
    }
}

fn check_built_in(expression: &Expression) -> Result<(), Defect> {
    match expression {
        Expression::FunctionCall(Function::Adjust, _) => Err(Defect::unsupported("ADJUST is not SPARQL 1.1")),
        Expression::FunctionCall(Function::Replace, arguments) => {
            let is_quoted = matches!(arguments.get(3), Some(Expression::Literal(flags)) if flags.value().contains('q'));
            match arguments.get(1) {
                Some(Expression::Literal(source)) if !is_quoted && regex::Regex::new(source.value()).is_err() => {
                    Err(Defect::unsupported(format!("REPLACE cannot run the pattern {:?}", source.value())))
                }
                _ => Ok(()),
            }
        }
        _ => Ok(()),
    }
}

pub(super) fn constant(expression: &Expression) -> Option<Term> {
    match expression {
        Expression::NamedNode(iri) => Some(iri.clone().into()),
        Expression::Literal(literal) => Some(literal.clone().into()),
        _ => None,
    }
}

fn unknown(function: &NamedNode) -> Defect {
    Defect::unsupported(format!(
        "the function {function} is not known; declare it as an sh:SPARQLFunction, or run the query in a store that has it"
    ))
}
