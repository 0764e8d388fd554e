//! Writes conditions as SPARQL's expressions.

use indexmap::IndexSet;
use oxrdf::Literal;
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::field::null;
use super::subqueries::{Membership, Subquery};
use super::{Translated, Translator};
use crate::algebra::build::{and, binary, call, if_else, not, or, or_false};
use crate::relational::condition::{Comparison, Condition};
use crate::relational::types::Kind;

/// What a [`Condition::Other`] stands for.
#[derive(Clone)]
pub(super) enum OtherTest {
    Like(Expression),
    Exists(Subquery),
    In(Box<Membership>),
}

impl Translator<'_> {
    /// True just where the condition is. On NULL it may be an error, so no negation may stand above it.
    /// It may need the values of some queries of one row, which it adds to `scalars`.
    pub(super) fn test(&mut self, condition: Condition, scalars: &mut Vec<GraphPattern>) -> Translated<Expression> {
        let mut each = |this: &mut Self, parts: Vec<Condition>| {
            parts.into_iter().map(|part| this.test(part, scalars)).collect::<Translated<Vec<_>>>()
        };
        Ok(match condition {
            Condition::And(parts) => and(each(self, parts)?),
            // With `FILTER(false)`, RDF4J gives no row for an aggregate over nothing.
            Condition::Or(parts) if parts.is_empty() => null(),
            Condition::Or(parts) if parts.len() == 1 => or(each(self, parts)?),
            // Jena makes a union of a bare `?x = "a" || …`, and then repeats a row that passes both sides.
            Condition::Or(parts) => or_false(or(each(self, parts)?)),
            Condition::Unknown => null(),
            Condition::Null(place) => not(self.has_value(place)),
            Condition::NotNull(place) => self.has_value(place),
            Condition::Value(place, comparison, value) => self.compared(place, comparison, value.into()),
            Condition::Columns(a, comparison, b) => {
                let other = self.read(b);
                self.compared(a, comparison, other)
            }
            Condition::Length(place, comparison, length) => {
                let own = call(Function::StrLen, self.read(place));
                compared(own, comparison, Literal::from(length).into(), Kind::Integer)
            }
            Condition::Among(place, values) => or(IndexSet::<_>::from_iter(values)
                .into_iter()
                .map(|value| self.compared(place, Comparison::Equal, value.into()))),
            Condition::NotAmong(place, values) => {
                and(values.into_iter().map(|value| self.compared(place, Comparison::NotEqual, value.into())))
            }
            Condition::Other { number, is_negated } => {
                let test = match self.other_tests[number].clone() {
                    OtherTest::Like(test) => test,
                    OtherTest::Exists(subquery) => self.has_row(subquery, scalars)?,
                    OtherTest::In(membership) if is_negated => return self.is_no_member(*membership, scalars),
                    OtherTest::In(membership) => self.is_member(membership.matches, scalars)?,
                };
                if is_negated { not(test) } else { test }
            }
        })
    }

    pub(super) fn has_value(&mut self, place: usize) -> Expression {
        self.used.insert(place);
        self.fields[place].has_value()
    }

    fn compared(&mut self, place: usize, comparison: Comparison, other: Expression) -> Expression {
        compared(self.read(place), comparison, other, self.fields[place].kind())
    }
}

/// A truth value as 0 or 1. Not every store can order truth values.
pub(super) fn as_number(truth: Expression) -> Expression {
    if_else(truth, Literal::from(1), Literal::from(0))
}

fn compared(a: Expression, comparison: Comparison, b: Expression, kind: Kind) -> Expression {
    // Not every store can say that two binary values differ, or two of different types.
    let equal = if kind == Kind::Binary { Expression::SameTerm } else { Expression::Equal };
    if kind == Kind::Boolean && !matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
        return compared(as_number(a), comparison, as_number(b), Kind::Integer);
    }
    let operator = match comparison {
        Comparison::NotEqual if kind == Kind::Any => {
            let both = [&a, &b].map(|side| call(Function::IsLiteral, side.clone()));
            return and(both.into_iter().chain([not(or_false(binary(equal, a, b)))]));
        }
        Comparison::NotEqual => return not(binary(equal, a, b)),
        Comparison::Equal => equal,
        Comparison::Less => Expression::Less,
        Comparison::AtMost => Expression::LessOrEqual,
        Comparison::Greater => Expression::Greater,
        Comparison::AtLeast => Expression::GreaterOrEqual,
    };
    binary(operator, a, b)
}
