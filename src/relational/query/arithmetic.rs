//! Arithmetic, as each database does it.
//!
//! SQLite has only integers and doubles, and a `NUMERIC` column holds either. PostgreSQL is exact. Both divide
//! integers without a remainder. MySQL does not, and rounds a quotient to four more digits than its dividend has.

use oxrdf::Literal;
use oxrdf::vocab::xsd;
use spargebra::algebra::{Expression, Function};
use sqlparser::ast::BinaryOperator;

use super::field::{Field, Origin, null};
use super::{Translated, needs_dialect};
use crate::algebra::build::{and, binary, call, if_else, not};
use crate::relational::SqlDialect;
use crate::relational::constant::Constant;
use crate::relational::syntax::Syntax;
use crate::relational::types::{Kind, Type};

/// The default of MySQL's `div_precision_increment`.
const QUOTIENT_DIGITS: u32 = 4;
/// MySQL computes with groups of nine digits, and does not round the last of a group.
const MOST_ROUNDED_DIGITS: u32 = 8;

/// What the databases' arithmetic depends on, besides the kind of a number.
#[derive(Clone, Copy, Default)]
pub(super) struct Number {
    /// For SQLite: it is a double in every row, even where it is whole.
    is_real: bool,
    /// For PostgreSQL: it is a `bigint`, whose sum is a `numeric`.
    is_bigint: bool,
    /// For MySQL: the digits after the point.
    scale: u32,
    /// For MySQL: it is a quotient, which the database shows rounded and goes on computing with unrounded.
    is_rounded: bool,
}

impl Number {
    pub(super) fn of_type(sql_type: &Type) -> Self {
        let name = sql_type.name.to_ascii_lowercase();
        let scale = name.split([',', ')']).nth(1).and_then(|digits| digits.trim().parse().ok());
        Self {
            is_real: sql_type.kind == Kind::Double,
            is_bigint: name.contains("big") || name.ends_with('8'),
            scale: scale.unwrap_or(0),
            is_rounded: false,
        }
    }

    pub(super) fn of_constant(constant: &Constant) -> Self {
        let Constant::Number(digits) = constant else { return Self::default() };
        let fraction = digits.split_once('.').map(|(_, fraction)| fraction);
        Self {
            is_real: fraction.is_some(),
            is_bigint: digits.parse::<i32>().is_err(),
            scale: fraction.map_or(0, |fraction| fraction.len() as u32),
            is_rounded: false,
        }
    }

    /// That of a column with the values of both.
    pub(super) fn either(self, other: Self) -> Self {
        Self {
            is_real: self.is_real && other.is_real,
            is_bigint: self.is_bigint || other.is_bigint,
            scale: self.scale.max(other.scale),
            is_rounded: self.is_rounded || other.is_rounded,
        }
    }
}

/// A number that is computed with.
#[derive(Clone)]
pub(super) struct Value {
    pub(super) expression: Expression,
    /// `Integer`, `Decimal` or `Double`.
    pub(super) kind: Kind,
    pub(super) is_required: bool,
    pub(super) number: Number,
    /// For SQLite: it is an integer in just the rows where it is whole, as in a `NUMERIC` column.
    is_integer_if_whole: bool,
}

impl Value {
    pub(super) fn of(field: &Field) -> Translated<Self> {
        let Type { kind, name, .. } = field.sql_type.as_ref().ok_or("NULL is not supported in arithmetic")?;
        if *kind == Kind::Real {
            return Err(format!("the database computes with {name} in four bytes, which its literals do not tell"));
        }
        if !kind.is_number() {
            return Err(format!("{} is not declared as a number", field.name));
        }
        if field.number.is_rounded {
            return Err("MySQL computes with more digits of a quotient than it shows; divide last".into());
        }
        Ok(Self {
            expression: field.value(),
            kind: *kind,
            is_required: field.is_required,
            number: field.number,
            is_integer_if_whole: *kind == Kind::Integer || field.origin == Origin::Table,
        })
    }

    pub(super) fn integer(expression: Expression, is_required: bool) -> Self {
        Self { expression, kind: Kind::Integer, is_required, number: Number::default(), is_integer_if_whole: true }
    }

    /// The result of `COUNT`.
    pub(super) fn count(expression: Expression) -> Self {
        Self { number: Number { is_bigint: true, ..Number::default() }, ..Self::integer(expression, true) }
    }

    /// The result of `SUM` over these values.
    pub(super) fn sum(self, expression: Expression, syntax: Syntax) -> Self {
        let becomes_numeric = self.kind == Kind::Integer && self.number.is_bigint && is_like_postgres(syntax);
        let kind = if becomes_numeric { Kind::Decimal } else { self.kind };
        let number = Number { is_bigint: true, ..self.number };
        Self { expression, kind, number, is_integer_if_whole: kind == Kind::Integer, ..self }
    }

    /// `AVG`, from this sum and the count. It keeps the fraction in every database.
    pub(super) fn average(self, count: Self, syntax: Syntax) -> Translated<Self> {
        match syntax.0 {
            Some(SqlDialect::Sqlite) => Ok(quotient(self.real(), count)),
            Some(SqlDialect::Mysql) => Operator::Divide.apply(self, count, syntax),
            Some(SqlDialect::Postgres) | None => Ok(quotient(self, count)),
        }
    }

    pub(super) fn negated(self) -> Self {
        Self { expression: binary(Expression::Subtract, Literal::from(0), self.expression), ..self }
    }

    /// None unless the cast keeps every value.
    pub(super) fn cast(self, to: &Type, syntax: Syntax) -> Option<Self> {
        match (self.kind, to.kind) {
            _ if to.name.contains('(') => None,
            (_, Kind::Double) => Some(self.real()),
            (Kind::Integer, Kind::Integer) => Some(Self { number: Number::of_type(to), ..self }),
            (Kind::Integer | Kind::Decimal, Kind::Decimal) if is_like_postgres(syntax) => {
                Some(Self { kind: Kind::Decimal, ..self })
            }
            _ => None,
        }
    }

    /// As a double in SPARQL, whatever it is in the database.
    fn double(self) -> Self {
        if self.kind == Kind::Double {
            return self;
        }
        Self { expression: call(Function::Custom(xsd::DOUBLE.into()), self.expression), kind: Kind::Double, ..self }
    }

    fn real(self) -> Self {
        Self { number: Number { is_real: true, ..self.number }, ..self.double() }
    }

    fn is_never_zero(&self) -> bool {
        matches!(&self.expression, Expression::Literal(literal) if literal.value().parse::<f64>().is_ok_and(f64::is_normal))
    }
}

fn is_like_postgres(syntax: Syntax) -> bool {
    matches!(syntax.0, Some(SqlDialect::Postgres) | None)
}

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// MySQL's `DIV`.
    DivideWhole,
    Remainder,
}

impl Operator {
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(super) fn of(operator: &BinaryOperator) -> Option<Self> {
        Some(match operator {
            BinaryOperator::Plus => Self::Add,
            BinaryOperator::Minus => Self::Subtract,
            BinaryOperator::Multiply => Self::Multiply,
            BinaryOperator::Divide => Self::Divide,
            BinaryOperator::MyIntegerDivide => Self::DivideWhole,
            BinaryOperator::Modulo => Self::Remainder,
            _ => return None,
        })
    }

    pub(super) fn apply(self, a: Value, b: Value, syntax: Syntax) -> Translated<Value> {
        let are_integers = a.kind == Kind::Integer && b.kind == Kind::Integer;
        let in_doubles = |a: Value| if syntax.is_sqlite() && !are_integers { a.double() } else { a };
        Ok(match self {
            Self::Add => combined(Expression::Add, in_doubles(a), b),
            Self::Subtract => combined(Expression::Subtract, in_doubles(a), b),
            Self::Multiply => {
                let scale = a.number.scale + b.number.scale;
                let mut product = combined(Expression::Multiply, in_doubles(a), b);
                product.number.scale = scale;
                product
            }
            Self::DivideWhole | Self::Remainder if !are_integers => {
                return Err("this is supported only on integers".into());
            }
            Self::DivideWhole => whole_quotient(a, b),
            Self::Remainder => {
                let multiple = combined(Expression::Multiply, whole_quotient(a.clone(), b.clone()), b);
                combined(Expression::Subtract, a, multiple)
            }
            Self::Divide => match syntax.0 {
                Some(SqlDialect::Mysql) if ![a.kind, b.kind].contains(&Kind::Double) => rounded_quotient(a, b)?,
                _ if are_integers => whole_quotient(a, b),
                Some(SqlDialect::Sqlite) => sqlite_quotient(a, b)?,
                None if !a.number.is_real && !b.number.is_real => return Err(needs_dialect("this division")),
                Some(SqlDialect::Postgres | SqlDialect::Mysql) | None => quotient(a, b),
            },
        })
    }
}

/// An operation of SPARQL, which has the wider of the two kinds.
fn combined(operator: fn(Box<Expression>, Box<Expression>) -> Expression, a: Value, b: Value) -> Value {
    let kind = [Kind::Double, Kind::Decimal].into_iter().find(|kind| [a.kind, b.kind].contains(kind));
    Value {
        expression: binary(operator, a.expression, b.expression),
        kind: kind.unwrap_or(Kind::Integer),
        is_required: a.is_required && b.is_required,
        number: Number { is_real: a.number.is_real || b.number.is_real, ..a.number.either(b.number) },
        is_integer_if_whole: kind.is_none(),
    }
}

/// With its fraction, and NULL for a division by zero.
fn quotient(a: Value, b: Value) -> Value {
    let may_be_zero = !b.is_never_zero();
    let is_zero = |one: &Value| binary(Expression::Equal, one.expression.clone(), Literal::from(0));
    let [is_zero_dividend, is_zero_divisor] = [&a, &b].map(is_zero);
    let is_by_fraction = b.kind == Kind::Decimal;
    let mut value = combined(Expression::Divide, a, b);
    value.is_required &= !may_be_zero;
    if value.kind == Kind::Double {
        if may_be_zero {
            // Only for doubles is that no error in SPARQL.
            value.expression = if_else(is_zero_divisor, null(), value.expression);
        }
        return value;
    }
    if is_by_fraction {
        // Oxigraph fails to divide zero by a fraction.
        value.expression = if_else(and([is_zero_dividend, not(is_zero_divisor)]), Literal::from(0), value.expression);
    }
    Value { kind: Kind::Decimal, ..value }
}

/// Rounded toward zero.
fn whole_quotient(a: Value, b: Value) -> Value {
    let value = quotient(a, b);
    Value { expression: call(Function::Custom(xsd::INTEGER.into()), value.expression), kind: Kind::Integer, ..value }
}

fn sqlite_quotient(a: Value, b: Value) -> Translated<Value> {
    let mut value = quotient(a.clone().double(), b.clone());
    if a.number.is_real || b.number.is_real {
        return Ok(value);
    }
    if !a.is_integer_if_whole || !b.is_integer_if_whole {
        return Err("SQLite drops the remainder here if all values happen to be whole; multiply by 1.0 first".into());
    }
    let is_whole =
        |one: &Value| binary(Expression::Equal, one.expression.clone(), call(Function::Floor, one.expression.clone()));
    let are_whole = and([&a, &b].into_iter().filter(|one| one.kind != Kind::Integer).map(is_whole));
    value.expression = if_else(are_whole, whole_quotient(a, b).double().expression, value.expression);
    Ok(value)
}

/// MySQL's, in which a half is rounded away from zero. SPARQL's `ROUND` takes it upward.
fn rounded_quotient(a: Value, b: Value) -> Translated<Value> {
    let scale = a.number.scale + QUOTIENT_DIGITS;
    if scale > MOST_ROUNDED_DIGITS {
        return Err("MySQL cuts a quotient with so many digits in a way of its own; multiply by 1e0 first".into());
    }
    let factor = Value::integer(Literal::from(10_i64.pow(scale)).into(), true);
    let shifted = quotient(combined(Expression::Multiply, a, factor.clone()), b);
    let size = call(Function::Round, call(Function::Abs, shifted.expression.clone()));
    let is_negative = binary(Expression::Less, shifted.expression.clone(), Literal::from(0));
    let sign = if_else(is_negative, Literal::from(-1), Literal::from(1));
    let mut value = quotient(Value { expression: binary(Expression::Multiply, sign, size), ..shifted }, factor);
    value.number = Number { scale, is_rounded: true, ..value.number };
    Ok(value)
}
