//! The conditions of `CHECK`, `WHERE` and `ON`, as far as literals can decide them.
//!
//! Negation is pushed down to the tests, which SQL's three truth values allow. A test on NULL is
//! unknown: then a `CHECK` is as if it were true, and a `WHERE` as if it were false.

mod operands;
mod truth_values;

use std::cmp::Ordering;

pub(super) use operands::{Call, Operand, compare, operand, refusal, require};
use oxrdf::Literal;
use sqlparser::ast::{BinaryOperator, Expr, Ident, InTarget, UnaryOperator};
pub(super) use truth_values::without_xor;

use super::constant::Constant;
use super::syntax::{Syntax, excerpt};
use super::types::{Agreement, Kind, Type};

/// Columns are referred to by the numbers that the scope gives them.
#[derive(Clone)]
pub(super) enum Condition {
    And(Vec<Condition>),
    Or(Vec<Condition>),
    Unknown,
    Null(usize),
    NotNull(usize),
    Value(usize, Comparison, Literal),
    Among(usize, Vec<Literal>),
    NotAmong(usize, Vec<Literal>),
    Length(usize, Comparison, u64),
    Columns(usize, Comparison, usize),
    /// A test that the scope keeps, under this number.
    Other {
        number: usize,
        is_negated: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    fn of(operator: &BinaryOperator) -> Option<Self> {
        Some(match operator {
            BinaryOperator::Eq => Self::Equal,
            BinaryOperator::NotEq => Self::NotEqual,
            BinaryOperator::Lt => Self::Less,
            BinaryOperator::LtEq => Self::AtMost,
            BinaryOperator::Gt => Self::Greater,
            BinaryOperator::GtEq => Self::AtLeast,
            _ => return None,
        })
    }

    fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::Greater => Self::AtMost,
            Self::AtLeast => Self::Less,
        }
    }

    /// With its sides swapped.
    pub(super) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            same @ (Self::Equal | Self::NotEqual) => same,
        }
    }

    /// Whether it is true of two values in this order.
    fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }

    fn needs(self) -> Agreement {
        if matches!(self, Self::Equal | Self::NotEqual) { Agreement::Equality } else { Agreement::Order }
    }
}

impl Condition {
    fn constant(truth: bool) -> Self {
        if truth { Self::And(Vec::new()) } else { Self::Or(Vec::new()) }
    }

    pub(super) fn negated(self) -> Self {
        let each = |parts: Vec<Self>| parts.into_iter().map(Self::negated).collect();
        match self {
            Self::And(parts) => Self::Or(each(parts)),
            Self::Or(parts) => Self::And(each(parts)),
            Self::Unknown => Self::Unknown,
            Self::Null(column) => Self::NotNull(column),
            Self::NotNull(column) => Self::Null(column),
            Self::Value(column, comparison, value) => Self::Value(column, comparison.negated(), value),
            Self::Among(column, values) => Self::NotAmong(column, values),
            Self::NotAmong(column, values) => Self::Among(column, values),
            Self::Length(column, comparison, length) => Self::Length(column, comparison.negated(), length),
            Self::Columns(a, comparison, b) => Self::Columns(a, comparison.negated(), b),
            Self::Other { number, is_negated } => Self::Other { number, is_negated: !is_negated },
        }
    }

    fn negated_if(self, is_negated: bool) -> Self {
        if is_negated { self.negated() } else { self }
    }

    /// The parts that must all hold.
    pub(super) fn conjuncts(self) -> Vec<Self> {
        if let Self::And(parts) = self { parts.into_iter().flat_map(Self::conjuncts).collect() } else { vec![self] }
    }

    /// Some columns that are not NULL wherever this is true.
    pub(super) fn required(&self) -> Vec<usize> {
        match self {
            Self::And(parts) => parts.iter().flat_map(Self::required).collect(),
            Self::Columns(a, _, b) => vec![*a, *b],
            Self::NotNull(a) | Self::Value(a, ..) | Self::Length(a, ..) | Self::Among(a, _) | Self::NotAmong(a, _) => {
                vec![*a]
            }
            Self::Or(_) | Self::Unknown | Self::Null(_) | Self::Other { .. } => Vec::new(),
        }
    }
}

/// The operands of a chain of one operator.
#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
pub(super) fn chain<'a>(expr: &'a Expr, operator: &BinaryOperator) -> Vec<&'a Expr> {
    let mut rest = vec![expr];
    let mut operands = Vec::new();
    while let Some(expr) = rest.pop() {
        match expr {
            Expr::Nested(inner) => rest.push(inner),
            Expr::BinaryOp { left, op, right } if op == operator => rest.extend([&**right, &**left]),
            other => operands.push(other),
        }
    }
    operands
}

/// The columns that a condition can name. Each error is a reason that names what cannot be translated.
pub(super) trait Scope {
    fn syntax(&self) -> Syntax;

    fn find(&mut self, name: &[Ident]) -> Result<usize, String>;

    fn sql_type(&self, column: usize) -> &Type;

    /// A new column, for an expression that computes a value.
    fn compute(&mut self, expr: &Expr) -> Result<usize, String> {
        Err(refusal(expr))
    }

    /// The number of a new [`Condition::Other`], for `LIKE`, `EXISTS`, or `IN` with a subquery. A `NOT` in it is ignored.
    fn other_test(&mut self, expr: &Expr) -> Result<usize, String> {
        Err(refusal(expr))
    }

    /// The literal that compares with those of a column as the constant does with its values.
    fn literal(&self, column: usize, constant: &Constant) -> Result<Literal, String> {
        constant.compared_with(self.sql_type(column), self.syntax())
    }
}

#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
pub(super) fn condition(expr: &Expr, scope: &mut dyn Scope) -> Result<Condition, String> {
    let located = |why: String| format!("{why}, in {}", excerpt(expr));
    match expr {
        Expr::Nested(inner) => condition(inner, scope),
        Expr::UnaryOp { op: UnaryOperator::Not, expr } => condition(expr, scope).map(Condition::negated),
        Expr::BinaryOp { op: op @ (BinaryOperator::And | BinaryOperator::Or), .. } => {
            let parts = chain(expr, op).into_iter().map(|part| condition(part, scope)).collect::<Result<_, _>>()?;
            Ok(if *op == BinaryOperator::And { Condition::And(parts) } else { any_of(parts) })
        }
        Expr::BinaryOp { left, op, right } => {
            if let Some(condition) = truth_values::comparison(left, op, right, scope)? {
                return Ok(condition);
            }
            let comparison = Comparison::of(op).ok_or_else(|| refusal(expr))?;
            compare(operand(left, scope)?, comparison, operand(right, scope)?, scope).map_err(located)
        }
        Expr::IsNull(inner) | Expr::IsNotNull(inner) => {
            Ok(operand(inner, scope)?.is_null().negated_if(matches!(expr, Expr::IsNotNull(_))))
        }
        Expr::Between { expr: tested, negated, low, high } => {
            let bounds = [(Comparison::AtLeast, &**low), (Comparison::AtMost, &**high)];
            Ok(Condition::And(comparisons(expr, tested, bounds, scope)?).negated_if(*negated))
        }
        Expr::In { expr: tested, target: InTarget::List(members), negated, .. } => {
            Ok(among(expr, tested, members, scope)?.negated_if(*negated))
        }
        // PostgreSQL's own way to write `IN` and `NOT IN`.
        Expr::AnyOp { left, compare_op: BinaryOperator::Eq, right, .. } => {
            among(expr, left, array(right).ok_or_else(|| refusal(expr))?, scope)
        }
        Expr::AllOp { left, compare_op: BinaryOperator::NotEq, right } => {
            among(expr, left, array(right).ok_or_else(|| refusal(expr))?, scope).map(Condition::negated)
        }
        Expr::Like { negated, .. } | Expr::Exists { negated, .. } | Expr::In { negated, .. } => {
            Ok(Condition::Other { number: scope.other_test(expr)?, is_negated: *negated })
        }
        _ => match operand(expr, scope)? {
            Operand::Constant(Constant::Null) => Ok(Condition::Unknown),
            Operand::Constant(Constant::Boolean(truth)) => Ok(Condition::constant(truth)),
            Operand::Column(column) if scope.sql_type(column).kind == Kind::Boolean => {
                Ok(Condition::Value(column, Comparison::Equal, true.into()))
            }
            Operand::Column(_) | Operand::Length(_) | Operand::Constant(_) => {
                Err(format!("{} is no condition", excerpt(expr)))
            }
        },
    }
}

/// Compares one operand with several, in the condition `whole`.
fn comparisons<'a>(
    whole: &Expr,
    tested: &Expr,
    others: impl IntoIterator<Item = (Comparison, &'a Expr)>,
    scope: &mut dyn Scope,
) -> Result<Vec<Condition>, String> {
    let tested = operand(tested, scope)?;
    let each = others.into_iter().map(|(comparison, other)| {
        let other = operand(other, scope)?;
        compare(tested.clone(), comparison, other, scope).map_err(|why| format!("{why}, in {}", excerpt(whole)))
    });
    each.collect()
}

fn among(whole: &Expr, tested: &Expr, members: &[Expr], scope: &mut dyn Scope) -> Result<Condition, String> {
    comparisons(whole, tested, members.iter().map(|member| (Comparison::Equal, member)), scope).map(any_of)
}

#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
fn array(expr: &Expr) -> Option<&[Expr]> {
    match expr {
        Expr::Array(array) => Some(&array.elem),
        Expr::Nested(inner) => array(inner),
        Expr::Cast { expr, data_type, .. } if data_type.to_string().eq_ignore_ascii_case("text[]") => array(expr),
        _ => None,
    }
}

/// Gathers the tests that one column has one of several values.
fn any_of(parts: Vec<Condition>) -> Condition {
    let mut gathered = Vec::new();
    for part in parts {
        match (gathered.last_mut(), part) {
            (Some(Condition::Among(last, values)), Condition::Value(column, Comparison::Equal, value))
                if *last == column =>
            {
                values.push(value);
            }
            (_, Condition::Value(column, Comparison::Equal, value)) => {
                gathered.push(Condition::Among(column, vec![value]))
            }
            (_, other) => gathered.push(other),
        }
    }
    if gathered.len() == 1 { gathered.remove(0) } else { Condition::Or(gathered) }
}
