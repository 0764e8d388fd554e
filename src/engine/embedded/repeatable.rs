//! Makes a query give the same solutions each time that it is run at one moment.
//!
//! A rule runs again and again, and a change is validated twice. So `NOW()` becomes that moment, and what `BNODE`, `UUID`,
//! `STRUUID` and `RAND` give becomes a digest of the solution that they are called for.

use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, NamedNode, NamedNodeRef, Term};
use oxsdatatypes::DateTime;
use spareval::QueryEvaluator;
use spargebra::algebra::{Expression, Function, GraphPattern};

use crate::algebra::tree::{columns, each_pattern, operands, parts};
use crate::digest::digest;

/// Its first argument is the name of the function that it stands for.
const MADE_UP: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:shapetrace:made-up");

/// Queries with different seeds make up different terms.
pub(super) fn prepare(
    pattern: &mut GraphPattern,
    moment: DateTime,
    seed: &str,
    evaluator: QueryEvaluator,
) -> QueryEvaluator {
    let now = Literal::new_typed_literal(moment.to_string(), xsd::DATE_TIME);
    let mut calls = 0;
    each_pattern(pattern, |part| {
        let (inputs, expressions) = parts(part);
        if expressions.is_empty() {
            return;
        }
        let variables = inputs.iter().flat_map(|input| columns(without_bindings(input)));
        let value = |variable| Expression::Coalesce(vec![Expression::Variable(variable), Literal::from("").into()]);
        let solution = Vec::from_iter(variables.map(value));
        expressions.into_iter().for_each(|expression| replace(expression, &now, &solution, &mut calls));
    });
    let seed = seed.to_owned();
    evaluator.with_custom_function(MADE_UP.into(), move |arguments| made_up(&seed, now.value(), arguments))
}

/// The expressions of one `SELECT` are for the same solution.
fn without_bindings(mut pattern: &GraphPattern) -> &GraphPattern {
    while let GraphPattern::Extend { inner, .. } = pattern {
        pattern = inner;
    }
    pattern
}

fn replace(expression: &mut Expression, now: &Literal, solution: &[Expression], calls: &mut i64) {
    operands(expression).into_iter().for_each(|operand| replace(operand, now, solution, calls));
    let Expression::FunctionCall(function, arguments) = expression else { return };
    if *function == Function::Now {
        *expression = now.clone().into();
    } else if matches!(function, Function::BNode | Function::Uuid | Function::StrUuid | Function::Rand) {
        *calls += 1;
        // `BNODE` gives the same node for the same text, and fails for any other argument, as `CONCAT` does.
        let text = arguments.pop().map(|text| Expression::FunctionCall(Function::Concat, vec![text]));
        let call = [Literal::from(function.to_string()).into(), text.unwrap_or_else(|| Literal::from(*calls).into())];
        *expression = Expression::FunctionCall(Function::Custom(MADE_UP.into()), [&call, solution].concat());
    }
}

fn made_up(seed: &str, moment: &str, arguments: &[Term]) -> Option<Term> {
    let Term::Literal(function) = arguments.first()? else { return None };
    let of_solution = digest(arguments.iter().map(Term::to_string).chain([seed.to_owned()]));
    // A label is the same in every run.
    if function.value() == "BNODE" {
        return Some(BlankNode::new_unchecked(format!("xi{of_solution}")).into());
    }
    let hex = digest([&of_solution, moment]);
    let uuid = format!("{}-{}-4{}-8{}-{}", &hex[..8], &hex[8..12], &hex[13..16], &hex[17..20], &hex[20..]);
    Some(match function.value() {
        "UUID" => NamedNode::new_unchecked(format!("urn:uuid:{uuid}")).into(),
        "STRUUID" => Literal::from(uuid).into(),
        _ => Literal::from(f64::from(u32::from_str_radix(&hex[..8], 16).ok()?) / 2_f64.powi(32)).into(),
    })
}
