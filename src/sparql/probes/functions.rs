//! The probe of a function that only a store may have.
//!
//! To most stores an unknown function is an error like any other, which a `FILTER` takes for "no". Only a value
//! shows that a store has it. So it is called with terms of many kinds, in the hope that it takes some.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::Ask;
use crate::algebra::build::{bind, empty_group, filter, first, join, select, values, var};
use crate::algebra::extensions::GEO;
use crate::algebra::functions::StoreCall;
use crate::error::Result;

/// The arguments that take all samples in turn. Any further ones are the same as the last of these.
const VARIED: usize = 3;

fn samples() -> [Term; 10] {
    let geometry = NamedNode::new_unchecked(format!("{GEO}wktLiteral"));
    [
        Literal::from(1).into(),
        Literal::from("a").into(),
        Literal::from(true).into(),
        Literal::new_typed_literal("0.5", xsd::DECIMAL).into(),
        Literal::new_typed_literal("2000-01-01T00:00:00Z", xsd::DATE_TIME).into(),
        Literal::new_typed_literal("2000-01-01", xsd::DATE).into(),
        Literal::new_typed_literal("P1D", xsd::DAY_TIME_DURATION).into(),
        Literal::new_typed_literal("POINT(0 0)", geometry.clone()).into(),
        Literal::new_typed_literal("POLYGON((0 0, 1 0, 1 1, 0 0))", geometry).into(),
        NamedNode::new_unchecked("http://www.opengis.net/def/uom/OGC/1.0/metre").into(),
    ]
}

/// Whether the store gives a value for the call, with samples in the place of the arguments that are no constants.
pub(crate) fn has_function(call: &StoreCall, ask: Ask<'_>) -> Result<bool> {
    let samples = samples();
    if let Some(rows) = ask(&query(call, &samples))? {
        return Ok(!rows.is_empty());
    }
    // A function may end the whole query over an argument that it does not take.
    for sample in samples.chunks(1).filter(|_| call.arguments.contains(&None)) {
        if ask(&query(call, sample))?.is_some_and(|rows| !rows.is_empty()) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn query(call: &StoreCall, samples: &[Term]) -> GraphPattern {
    let mut rows = empty_group();
    let mut varied = 0;
    let mut arguments = Vec::new();
    for argument in &call.arguments {
        arguments.push(match argument {
            Some(Term::NamedNode(iri)) => iri.clone().into(),
            Some(Term::Literal(literal)) => literal.clone().into(),
            _ => {
                if varied < VARIED {
                    varied += 1;
                    rows = join(rows, values([&var(&format!("argument{varied}"))], samples));
                }
                var(&format!("argument{varied}")).into()
            }
        });
    }
    let result = var("result");
    let rows = bind(rows, &result, Expression::FunctionCall(Function::Custom(call.function.clone()), arguments));
    first(select([&result], filter(rows, Expression::Bound(result.clone()))))
}
