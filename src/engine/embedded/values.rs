//! Arithmetic, equality and aggregates on numbers of any size.
//!
//! `spareval` has 64-bit integers and 18 decimals, and past those gives an error, which a filter
//! takes for "no". In a constraint that would hide a fault.

use std::cmp::Ordering;
use std::str::FromStr;

use bigdecimal::{BigDecimal, Zero};
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use spareval::{AggregateFunctionAccumulator, QueryEvaluator};
use sparopt::algebra::Expression;

use super::dataset::as_written;
use crate::algebra::order::compare;
use crate::algebra::xsd::Kind;
use crate::term::{Form, form};

/// The significant digits of a quotient.
const PRECISION: u64 = 40;

#[derive(Clone, Copy, Debug)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

pub(super) fn is_number(term: &Term) -> bool {
    matches!(term, Term::Literal(literal) if Kind::of(literal.as_ref()) == Some(Kind::Number))
}

fn is_floating(literal: &Literal) -> bool {
    matches!(literal.datatype(), xsd::FLOAT | xsd::DOUBLE)
}

/// What `spareval` makes of an operator that is not on integers and decimals.
fn by_library(operator: fn(Box<Expression>, Box<Expression>) -> Expression, a: &Literal, b: &Literal) -> Option<Term> {
    QueryEvaluator::new().evaluate_expression(&operator(Box::new(a.clone().into()), Box::new(b.clone().into())), [])
}

pub(super) fn calculate(operator: Operator, a: &Term, b: &Term) -> Option<Term> {
    let (Term::Literal(x), Term::Literal(y)) = (a, b) else { return None };
    if !is_number(a) || !is_number(b) || is_floating(x) || is_floating(y) {
        let floating = [x, y].into_iter().find(|literal| is_floating(literal) && is_number(a) && is_number(b));
        let promoted = |literal: &Literal| match floating {
            Some(other) if !is_floating(literal) => Literal::new_typed_literal(literal.value(), other.datatype()),
            _ => literal.clone(),
        };
        let operator = match operator {
            Operator::Add => Expression::Add,
            Operator::Subtract => Expression::Subtract,
            Operator::Multiply => Expression::Multiply,
            Operator::Divide => Expression::Divide,
        };
        return by_library(operator, &promoted(x), &promoted(y));
    }
    let a = BigDecimal::from_str(x.value()).ok()?;
    let b = BigDecimal::from_str(y.value()).ok()?;
    let result = match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide if b.is_zero() => return None,
        Operator::Divide => (a / b).with_prec(PRECISION),
    };
    let is_decimal =
        matches!(operator, Operator::Divide) || [x, y].iter().any(|literal| literal.datatype() == xsd::DECIMAL);
    let datatype = if is_decimal { xsd::DECIMAL } else { xsd::INTEGER };
    Some(Literal::new_typed_literal(result.normalized().to_plain_string(), datatype).into())
}

pub(super) fn as_double(term: &Term) -> Option<f64> {
    let Term::Literal(number) = term else { return None };
    number.value().parse().ok().filter(|_| is_number(term))
}

/// `xsd:integer`, for the integers and their texts that are past 64 bits.
pub(super) fn large_integer(term: &Term) -> Option<Term> {
    let Term::Literal(literal) = term else { return None };
    let integer = Literal::new_typed_literal(literal.value(), xsd::INTEGER).into();
    (is_number(&integer) && (is_number(term) || literal.datatype() == xsd::STRING)).then_some(integer)
}

/// `STRDT`
pub(super) fn typed(arguments: &[Term]) -> Option<Term> {
    let [Term::Literal(text), Term::NamedNode(datatype)] = arguments else { return None };
    (text.datatype() == xsd::STRING).then(|| Literal::new_typed_literal(text.value(), datatype.clone()).into())
}

/// SPARQL's `=`.
pub(super) fn equal(a: &Term, b: &Term) -> Option<bool> {
    match (a, b) {
        (Term::Literal(x), Term::Literal(y)) if is_number(a) && is_number(b) => {
            Some(compare(x.as_ref(), y.as_ref()).is_some_and(Ordering::is_eq))
        }
        (Term::Literal(x), Term::Literal(y)) => {
            Some(by_library(Expression::Equal, x, y)? == Literal::from(true).into())
        }
        _ => Some(a == b),
    }
}

/// `SUM` or `AVG`.
pub(super) struct Total {
    sum: Option<Term>,
    count: Option<u64>,
}

impl Total {
    pub(super) fn new(average: bool) -> Self {
        Self { sum: Some(Literal::from(0).into()), count: average.then_some(0) }
    }
}

impl AggregateFunctionAccumulator for Total {
    fn accumulate(&mut self, element: Term) {
        self.sum = self.sum.take().and_then(|sum| calculate(Operator::Add, &sum, &element));
        self.count = self.count.map(|count| count + 1);
    }

    fn finish(&mut self) -> Option<Term> {
        match self.count {
            Some(count @ 1..) => calculate(Operator::Divide, self.sum.as_ref()?, &Literal::from(count).into()),
            _ => self.sum.take(),
        }
    }
}

/// `MIN` or `MAX`. It is one of the terms as written, so that it can be matched in the data again.
pub(super) struct Extreme {
    /// How a better term compares with the best so far.
    pub(super) wanted: Ordering,
    pub(super) best: Option<Term>,
}

impl AggregateFunctionAccumulator for Extreme {
    fn accumulate(&mut self, element: Term) {
        let key = |term: &Term| match form(term) {
            Form::Blank(node) => (0, node.as_str().to_owned()),
            Form::Iri(iri) => (1, iri.as_str().to_owned()),
            Form::Literal(literal) => (2, literal.value().to_owned()),
            Form::Triple => (3, term.to_string()),
        };
        let by_value = |best: &Term| match (&element, best) {
            (Term::Literal(a), Term::Literal(b)) => compare(a.as_ref(), b.as_ref()),
            _ => None,
        };
        let order = |best: &Term| by_value(best).unwrap_or_else(|| key(&element).cmp(&key(best)));
        if self.best.as_ref().is_none_or(|best| order(best) == self.wanted) {
            self.best = Some(element);
        }
    }

    fn finish(&mut self) -> Option<Term> {
        self.best.take().map(as_written)
    }
}
