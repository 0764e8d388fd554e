//! SQL's constants, and the literals that they are when a column is compared with them.

use std::mem::discriminant;

use bigdecimal::BigDecimal;
use oxrdf::Literal;
use sqlparser::ast::{self, DataType, Expr, UnaryOperator};

use super::syntax::Syntax;
use super::types::{Agreement, Kind, Type};
use super::values::Value;

/// A larger exponent than any double has is not written out.
const MOST_DIGITS: u64 = 400;

#[derive(Clone)]
pub(super) enum Constant {
    Null,
    /// As digits with no exponent.
    Number(String),
    /// The same, cast to a float: a column that is none would be rounded to compare with it.
    Float(String),
    /// With the type that it was cast to.
    Text(String, Option<Kind>),
    Boolean(bool),
    Bytes(Vec<u8>),
}

fn number(text: &str) -> Option<Constant> {
    let number = text
        .parse::<BigDecimal>()
        .ok()
        .filter(|number| number.fractional_digit_count().unsigned_abs() < MOST_DIGITS)?;
    let digits = number.to_plain_string();
    // `1e3` is no integer, which matters to a division.
    let point = if text.contains(['e', 'E']) && !digits.contains('.') { ".0" } else { "" };
    Some(Constant::Number(digits + point))
}

impl Constant {
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(super) fn of(expr: &Expr, syntax: Syntax) -> Option<Self> {
        match expr {
            Expr::Value(value) => Self::of_value(&value.value, syntax),
            Expr::Nested(inner) => Self::of(inner, syntax),
            Expr::UnaryOp { op: op @ (UnaryOperator::Minus | UnaryOperator::Plus), expr } => {
                match Self::of(expr, syntax)? {
                    Self::Number(text) if *op == UnaryOperator::Plus => Some(Self::Number(text)),
                    Self::Number(text) => {
                        Some(Self::Number(text.strip_prefix('-').map_or(format!("-{text}"), Into::into)))
                    }
                    Self::Float(text) if *op == UnaryOperator::Minus => {
                        Some(Self::Float(text.strip_prefix('-').map_or(format!("-{text}"), Into::into)))
                    }
                    Self::Null | Self::Float(_) | Self::Text(..) | Self::Boolean(_) | Self::Bytes(_) => None,
                }
            }
            // SQLite's casts are by affinity: a date becomes its year.
            Expr::Cast { expr, data_type, .. } if !syntax.is_sqlite() => {
                Self::of(expr, syntax)?.cast(data_type, syntax)
            }
            // MySQL writes the character set before the strings in the checks that it stores.
            Expr::Prefixed { prefix, value }
                if matches!(&*prefix.value, "_utf8mb4" | "_utf8mb3" | "_utf8" | "_ascii") =>
            {
                Self::of(value, syntax).filter(|constant| matches!(constant, Self::Text(..)))
            }
            Expr::TypedString(typed) => Self::of_value(&typed.value.value, syntax)?.cast(&typed.data_type, syntax),
            _ => None,
        }
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    fn of_value(value: &ast::Value, syntax: Syntax) -> Option<Self> {
        match value {
            ast::Value::Null => Some(Self::Null),
            ast::Value::Boolean(truth) => Some(Self::Boolean(*truth)),
            ast::Value::Number(text, _) if syntax.is_mysql() && text.contains(['e', 'E']) => {
                Some(Self::Float(text.clone()))
            }
            ast::Value::Number(text, _) => number(text),
            ast::Value::DoubleQuotedString(text) if syntax.is_mysql() => Some(Self::Text(text.clone(), None)),
            ast::Value::HexStringLiteral(digits) if syntax.is_sqlite() || syntax.is_mysql() => {
                let bytes = (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok());
                bytes.collect::<Option<_>>().map(Self::Bytes)
            }
            ast::Value::SingleQuotedString(text) | ast::Value::EscapedStringLiteral(text) => {
                Some(Self::Text(text.clone(), None))
            }
            _ => None,
        }
    }

    /// Only a cast that rounds and cuts nothing is followed.
    pub(super) fn cast(self, data_type: &DataType, syntax: Syntax) -> Option<Self> {
        let to = Type::named(&data_type.to_string(), syntax.0);
        let is_sized = to.name.contains('(') || matches!(to.kind, Kind::Padded(_));
        let is_same = |literal: &Literal| to.kind != Kind::Integer || literal.datatype() == oxrdf::vocab::xsd::INTEGER;
        let literal = self.literal(to.kind, syntax).filter(|literal| !is_sized && is_same(literal));
        match self {
            Self::Null => Some(self),
            Self::Text(text, None) if to.name.eq_ignore_ascii_case("bpchar") => {
                Some(Self::Text(text, Some(Kind::Padded(0))))
            }
            // An enumeration or a domain: the column that it is compared with has that type.
            Self::Text(_, None | Some(Kind::Text)) if to.agreement == Agreement::None && !is_sized => Some(self),
            _ if literal.is_none() => None,
            Self::Text(text, _) | Self::Number(text) if matches!(to.kind, Kind::Double | Kind::Real) => {
                Some(Self::Float(text))
            }
            Self::Text(text, _) if to.kind.is_number() => number(&text),
            Self::Text(text, _) => Some(Self::Text(text, Some(to.kind))),
            Self::Number(_) | Self::Float(_) | Self::Boolean(_) | Self::Bytes(_) => Some(self),
        }
    }

    /// The kind that it has where nothing else decides.
    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Null => Kind::Any,
            Self::Number(text) if text.contains('.') => Kind::Decimal,
            Self::Number(_) => Kind::Integer,
            Self::Float(_) => Kind::Double,
            Self::Text(_, kind) => kind.unwrap_or(Kind::Text),
            Self::Boolean(_) => Kind::Boolean,
            Self::Bytes(_) => Kind::Binary,
        }
    }

    /// As [`literal`](Self::literal), with the reason if there is none.
    pub(super) fn compared_with(&self, sql_type: &Type, syntax: Syntax) -> Result<Literal, String> {
        let Type { kind, name, .. } = sql_type;
        self.literal(*kind, syntax).ok_or_else(|| {
            if syntax.is_sqlite() && matches!(kind, Kind::Time { .. } | Kind::DateTime { .. }) {
                format!(
                    "SQLite compares a value of {name} with a constant as text, so the answer depends on its spelling"
                )
            } else {
                format!("the constant is not clearly and exactly a value of {name}")
            }
        })
    }

    /// The literal that compares with those of a column as this constant does with its values, if there is one.
    pub(super) fn literal(&self, kind: Kind, syntax: Syntax) -> Option<Literal> {
        match (self, kind) {
            (Self::Null, _) => None,
            (Self::Boolean(truth), Kind::Any | Kind::Integer) if syntax.is_sqlite() || syntax.is_mysql() => {
                Some(i64::from(*truth).into())
            }
            (_, Kind::Any) => self.literal(self.kind(), syntax),
            (Self::Boolean(truth), Kind::Boolean) => Some((*truth).into()),
            (Self::Bytes(bytes), _) => Value::Bytes(bytes).as_kind(kind),
            (Self::Number(text) | Self::Text(text, None), Kind::Integer) => {
                Value::Text(text).as_kind(kind).or(Value::Text(text).as_kind(Kind::Decimal))
            }
            (Self::Number(text) | Self::Float(text) | Self::Text(text, None), Kind::Double | Kind::Real) => {
                let exact = text.parse::<f64>().ok().filter(|number| !number.is_nan())?;
                let short = exact as f32;
                let is_kept =
                    kind == Kind::Double || f64::from(short) == exact && short.to_string().parse() == Ok(exact);
                is_kept.then(|| Value::Real(exact).literal(kind))
            }
            (Self::Number(text), Kind::Decimal | Kind::Boolean) => Value::Text(text).as_kind(kind),
            (Self::Text(text, cast), _) => {
                let is_midnight = *cast == Some(Kind::Date) && kind == Kind::DateTime { is_zoned: false };
                (cast.is_none_or(|cast| discriminant(&cast) == discriminant(&kind)) || is_midnight)
                    .then(|| text_literal(text, kind, syntax))?
            }
            _ => None,
        }
    }
}

fn text_literal(text: &str, kind: Kind, syntax: Syntax) -> Option<Literal> {
    let literal = Value::Text(text).as_kind(kind)?;
    let is_clear = match kind {
        // SQLite compares the text as it is stored, and a time has many spellings.
        Kind::Time { .. } | Kind::DateTime { .. } | Kind::Boolean if syntax.is_sqlite() => false,
        // With no zone it would depend on the session.
        Kind::Time { is_zoned } | Kind::DateTime { is_zoned } => {
            let time = literal.value().rsplit('T').next().unwrap_or_default();
            time.contains(['Z', '+', '-']) == is_zoned
        }
        Kind::Date => text.len() == 10,
        Kind::Uuid => {
            text.len() == 36 && text.matches('-').count() == 4 && !text.contains(|c: char| c.is_ascii_uppercase())
        }
        Kind::Padded(_) => !(syntax.is_sqlite() || syntax.is_mysql()) || !text.ends_with(' '),
        Kind::Integer
        | Kind::Decimal
        | Kind::Double
        | Kind::Real
        | Kind::Boolean
        | Kind::Binary
        | Kind::Text
        | Kind::Any => true,
    };
    is_clear.then_some(literal)
}
