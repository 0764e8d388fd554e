//! The operands of a condition, and which comparisons of them mean the same in SQL and in RDF.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use sqlparser::ast::{
    BinaryOperator, DataType, DuplicateTreatment, Expr, FunctionArg, FunctionArgExpr, FunctionArguments, InTarget,
};

use super::{Comparison, Condition, Scope};
use crate::algebra::order;
use crate::relational::SqlDialect;
use crate::relational::constant::Constant;
use crate::relational::syntax::{Syntax, excerpt};
use crate::relational::types::{Agreement, Kind, Type};

#[derive(Clone)]
pub(in crate::relational) enum Operand {
    Column(usize),
    Length(usize),
    Constant(Constant),
}

impl Operand {
    pub(in crate::relational) fn is_null(&self) -> Condition {
        match self {
            Self::Column(column) | Self::Length(column) => Condition::Null(*column),
            Self::Constant(constant) => Condition::constant(matches!(constant, Constant::Null)),
        }
    }
}

/// Names the construct, and quotes it.
pub(in crate::relational) fn refusal(expr: &Expr) -> String {
    let what = match expr {
        Expr::Function(function) if function.over.is_some() => "a window function".into(),
        Expr::Function(function) => format!("the function {}", function.name),
        Expr::Like { .. } | Expr::BinaryOp { op: BinaryOperator::PGLikeMatch, .. } => "LIKE".into(),
        Expr::ILike { .. } => "ILIKE, which follows the server's locale,".into(),
        Expr::BinaryOp { op, .. } => format!("the operator {op}"),
        Expr::Case { .. } => "CASE".into(),
        Expr::Cast { .. } => "this cast".into(),
        Expr::Subquery(_) | Expr::In { target: InTarget::Subquery(_), .. } => "a subquery".into(),
        _ => return format!("{} is not supported", excerpt(expr)),
    };
    format!("{what} is not supported, in {}", excerpt(expr))
}

/// A call of a function that has nothing but arguments, and perhaps `DISTINCT`.
pub(in crate::relational) struct Call<'a> {
    /// In lower case.
    pub(in crate::relational) name: String,
    /// None are listed for `*`.
    pub(in crate::relational) operands: Vec<&'a Expr>,
    pub(in crate::relational) is_distinct: bool,
}

impl<'a> Call<'a> {
    pub(in crate::relational) fn of(expr: &'a Expr) -> Option<Self> {
        let Expr::Function(function) = expr else { return None };
        let FunctionArguments::List(list) = &function.args else { return None };
        let has_clause = function.over.is_some() || function.filter.is_some() || !function.within_group.is_empty();
        if has_clause || !list.clauses.is_empty() {
            return None;
        }
        let each = list.args.iter().map(|argument| match argument {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(operand)) => Some(operand),
            _ => None,
        });
        let is_star = matches!(list.args[..], [FunctionArg::Unnamed(FunctionArgExpr::Wildcard)]);
        Some(Call {
            name: function.name.to_string().to_lowercase(),
            operands: if is_star { Vec::new() } else { each.collect::<Option<_>>()? },
            is_distinct: list.duplicate_treatment == Some(DuplicateTreatment::Distinct),
        })
    }
}

pub(in crate::relational) fn operand(expr: &Expr, scope: &mut dyn Scope) -> Result<Operand, String> {
    let syntax = scope.syntax();
    if let Some(constant) = Constant::of(expr, syntax) {
        return Ok(Operand::Constant(constant));
    }
    if let Some(Call { name, operands, .. }) = Call::of(expr)
        && let ("length" | "char_length" | "character_length", [text]) = (name.as_str(), &operands[..])
    {
        if name == "length" && syntax.is_mysql() {
            return Err(format!("MySQL counts bytes in {}; write char_length", excerpt(expr)));
        }
        return match operand(text, scope)? {
            Operand::Column(column) if scope.sql_type(column).kind == Kind::Text => Ok(Operand::Length(column)),
            _ => Err(refusal(expr)),
        };
    }
    match expr {
        Expr::Identifier(name) => scope.find(std::slice::from_ref(name)).map(Operand::Column),
        Expr::CompoundIdentifier(name) => scope.find(name).map(Operand::Column),
        Expr::Nested(inner) => operand(inner, scope),
        Expr::Cast { expr: inner, data_type, .. } if is_name(inner) && !syntax.is_sqlite() => {
            match operand(inner, scope)? {
                Operand::Column(column) if keeps_values(scope.sql_type(column), data_type) => {
                    Ok(Operand::Column(column))
                }
                _ => scope.compute(expr).map(Operand::Column),
            }
        }
        _ => scope.compute(expr).map(Operand::Column),
    }
}

/// Whether it is the name of a column, under any parentheses and casts.
fn is_name(expr: &Expr) -> bool {
    match expr {
        Expr::Nested(inner) | Expr::Cast { expr: inner, .. } => is_name(inner),
        _ => matches!(expr, Expr::Identifier(_) | Expr::CompoundIdentifier(_)),
    }
}

/// PostgreSQL writes such casts into the checks that it stores.
fn keeps_values(from: &Type, to: &DataType) -> bool {
    match to.to_string().to_ascii_lowercase().as_str() {
        "text" | "varchar" | "character varying" => from.kind == Kind::Text && from.agreement > Agreement::None,
        "numeric" => matches!(from.kind, Kind::Integer | Kind::Decimal),
        "integer" | "bigint" => from.kind == Kind::Integer,
        _ => false,
    }
}

/// Fails if the database's equality or order of a type is not that of its literals.
pub(in crate::relational) fn require(sql_type: &Type, needed: Agreement, syntax: Syntax) -> Result<(), String> {
    let Type { name, kind, agreement, .. } = sql_type;
    if *agreement >= needed {
        return Ok(());
    }
    if (*kind, *agreement) == (Kind::Any, Agreement::Equality) {
        return Err("a column with no type has no order in RDF".into());
    }
    let is_collated = *kind == Kind::Text && (*agreement == Agreement::Equality || name.contains("COLLATE"));
    let advice = match syntax.0 {
        _ if !is_collated => "",
        Some(SqlDialect::Sqlite) => " (text with COLLATE BINARY is compared alike)",
        Some(SqlDialect::Postgres) => " (text with COLLATE \"C\" is compared alike)",
        Some(SqlDialect::Mysql) => " (text with COLLATE utf8mb4_nopad_bin or utf8mb4_0900_bin is compared alike)",
        None => " (it is with --dialect sqlite, and for text with COLLATE \"C\")",
    };
    if *agreement == Agreement::Equality {
        Err(format!("the database's order of {name} is not that of RDF{advice}"))
    } else {
        Err(format!("the database compares {name} in a way of its own{advice}"))
    }
}

pub(in crate::relational) fn compare(
    left: Operand,
    comparison: Comparison,
    right: Operand,
    scope: &dyn Scope,
) -> Result<Condition, String> {
    let syntax = scope.syntax();
    let comparable = |column: usize| {
        let sql_type = scope.sql_type(column);
        require(sql_type, comparison.needs(), syntax).map(|()| sql_type)
    };
    match (left, right) {
        (Operand::Constant(Constant::Null), _) | (_, Operand::Constant(Constant::Null)) => Ok(Condition::Unknown),
        (Operand::Constant(a), Operand::Constant(b)) => {
            let number =
                |one: Constant| one.literal(Kind::Decimal, syntax).filter(|_| matches!(one, Constant::Number(_)));
            let order = number(a).zip(number(b)).and_then(|(a, b)| order::compare(a.as_ref(), b.as_ref()));
            Ok(Condition::constant(comparison.holds(order.ok_or("comparing these constants is not supported")?)))
        }
        (constant @ Operand::Constant(_), other) => compare(other, comparison.mirrored(), constant, scope),
        (Operand::Column(column), Operand::Constant(constant)) => {
            comparable(column)?;
            Ok(Condition::Value(column, comparison, scope.literal(column, &constant)?))
        }
        (Operand::Length(column), Operand::Constant(Constant::Number(length))) => length
            .parse()
            .map(|length| Condition::Length(column, comparison, length))
            .map_err(|_| "that is no length".into()),
        (Operand::Column(a), Operand::Column(b)) => match [comparable(a)?, comparable(b)?] {
            [x, y] if x.kind == y.kind || [x, y].iter().all(|one| one.kind.is_number() && one.kind != Kind::Real) => {
                Ok(Condition::Columns(a, comparison, b))
            }
            [x, y] => Err(format!("comparing {} with {} is not supported", x.name, y.name)),
        },
        _ => Err("a length can be compared with a number only".into()),
    }
}
