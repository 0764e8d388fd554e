//! The probe of what only users' queries have: each function, operator and aggregate of SPARQL 1.1.

use indexmap::IndexSet;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression as E, Function, GraphPattern};

use super::{Ask, parse, truth};
use crate::algebra::build::select;
use crate::algebra::functions::XSD;
use crate::algebra::tree::{columns, each_expression, each_pattern};
use crate::error::Result;
use crate::sparql::Feature;

const PROBE: &str = include_str!("../../../queries/probes/operators.rq");

fn operator(name: &str) -> Feature {
    Feature::Operator(name.to_uppercase())
}

pub(super) fn run(ask: Ask<'_>) -> Result<Vec<(Feature, bool)>> {
    let GraphPattern::Project { inner, .. } = parse(PROBE)? else { return Ok(Vec::new()) };
    let mut names = columns(&inner);
    names.retain(|name| !name.as_str().starts_with('_'));
    let rows = ask(&select(&names, *inner))?.unwrap_or_default();
    let is_right = |name: &str| matches!(rows.as_slice(), [row] if truth(row.get(name)) == Some(true));
    Ok(names.iter().map(|name| (operator(name.as_str()), is_right(name.as_str()))).collect())
}

/// What a user's query has of them. The logical operators are in the probes that every query needs.
pub(in crate::sparql) fn features_of_query(pattern: &mut GraphPattern) -> IndexSet<Feature> {
    let mut features = IndexSet::new();
    each_expression(pattern, |expression| features.extend(of_expression(expression)));
    each_pattern(pattern, |part| {
        // These two have no probe: stores get them wrong only on some data.
        if let GraphPattern::Slice { .. } = part {
            features.insert(operator("limit_or_offset"));
        }
        if let GraphPattern::Group { variables, aggregates, .. } = part {
            features.insert(operator(if variables.is_empty() { "aggregate_without_group_by" } else { "group_by" }));
            features.extend(aggregates.iter().map(|(_, aggregate)| of_aggregate(aggregate)));
        }
        if let GraphPattern::OrderBy { .. } = part {
            features.insert(operator("order_by"));
        }
    });
    features
}

fn of_expression(expression: &E) -> Option<Feature> {
    Some(match expression {
        E::Equal(..) | E::In(..) => operator("equality"),
        E::SameTerm(..) => operator("sameterm"),
        E::Less(..) | E::LessOrEqual(..) | E::Greater(..) | E::GreaterOrEqual(..) => operator("comparison"),
        E::Add(..) | E::Subtract(..) | E::Multiply(..) | E::Divide(..) | E::UnaryPlus(_) | E::UnaryMinus(_) => {
            operator("arithmetic")
        }
        E::FunctionCall(Function::Custom(iri), _) if iri.as_str().starts_with(XSD) => operator("casts"),
        // Each of these has a probe of its own.
        E::FunctionCall(Function::Custom(_), _) => return None,
        E::FunctionCall(function, _) => operator(&function.to_string()),
        E::NamedNode(_)
        | E::Literal(_)
        | E::Variable(_)
        | E::Or(..)
        | E::And(..)
        | E::Not(_)
        | E::Exists(_)
        | E::Bound(_)
        | E::If(..)
        | E::Coalesce(_) => return None,
    })
}

fn of_aggregate(aggregate: &AggregateExpression) -> Feature {
    match aggregate {
        AggregateExpression::CountSolutions { .. } => operator("count"),
        AggregateExpression::FunctionCall { name: AggregateFunction::GroupConcat { .. }, .. } => {
            operator("group_concat")
        }
        AggregateExpression::FunctionCall { name, .. } => operator(&name.to_string()),
    }
}
