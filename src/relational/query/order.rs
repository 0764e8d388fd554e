//! `ORDER BY`, `LIMIT` and `OFFSET`.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use spargebra::algebra::{GraphPattern, OrderExpression};
use sqlparser::ast::{Expr, LimitClause, OrderBy, OrderByExpr, OrderByKind, OrderBySort, Query};

use super::field::{Field, variables};
use super::filters::as_number;
use super::select::Output;
use super::{Relation, Translated, Translator, needs_dialect, refuse};
use crate::algebra::build::select;
use crate::relational::SqlDialect;
use crate::relational::condition::require;
use crate::relational::constant::Constant;
use crate::relational::declared::{matching, quoted};
use crate::relational::syntax::{Syntax, excerpt};
use crate::relational::types::{Agreement, Kind};

pub(super) struct SortKey {
    field: Field,
    /// The column of the answer that has the same value.
    output: Option<usize>,
    is_descending: bool,
    /// Whether NULL counts as greater than any value. In SPARQL it is less.
    is_null_greatest: bool,
}

impl SortKey {
    pub(super) fn expressions(self, answer: &[Field]) -> Vec<OrderExpression> {
        let field = self.output.map_or(&self.field, |output| &answer[output]);
        let value = if field.kind() == Kind::Boolean { as_number(field.value()) } else { field.value() };
        let directed =
            |key, is_descending| if is_descending { OrderExpression::Desc(key) } else { OrderExpression::Asc(key) };
        let mut keys = vec![directed(value, self.is_descending)];
        if self.is_null_greatest && !field.is_required {
            keys.insert(0, directed(as_number(field.has_value()), !self.is_descending));
        }
        keys
    }
}

pub(super) fn keys(query: &Query) -> Translated<&[OrderByExpr]> {
    match &query.order_by {
        None => Ok(&[]),
        Some(OrderBy { kind: OrderByKind::Expressions(keys), interpolate: None }) => Ok(keys),
        Some(other) => Err(format!("{} is not supported", excerpt(other))),
    }
}

pub(super) fn order_by(rows: GraphPattern, keys: impl Iterator<Item = OrderExpression>) -> GraphPattern {
    let expression = Vec::from_iter(keys);
    if expression.is_empty() { rows } else { GraphPattern::OrderBy { inner: Box::new(rows), expression } }
}

impl Translator<'_> {
    pub(super) fn sort_keys(
        &mut self,
        keys: &[OrderByExpr],
        outputs: &[Output],
        is_distinct: bool,
    ) -> Translated<Vec<SortKey>> {
        let each = keys.iter().map(|key| {
            let sort_key = self.sort_key(key, outputs).map_err(|why| format!("{why}, in ORDER BY {}", excerpt(key)))?;
            refuse([("with DISTINCT, an ORDER BY on what is not selected", is_distinct && sort_key.output.is_none())])?;
            Ok(sort_key)
        });
        each.collect()
    }

    fn sort_key(&mut self, key: &OrderByExpr, outputs: &[Output]) -> Translated<SortKey> {
        refuse([
            ("USING", matches!(key.options.sort, Some(OrderBySort::Using(_)))),
            ("WITH FILL", key.with_fill.is_some()),
        ])?;
        let (sorted, collation) = match &key.expr {
            Expr::Collate { expr, collation } if self.syntax.is_sqlite() => (&**expr, Some(collation)),
            other => (other, None),
        };
        let mut place = match self.output_named(sorted, outputs)? {
            Some(place) => place,
            None => self.value(sorted)?,
        };
        if let Some(collation) = collation {
            place = self.collated(place, collation)?;
        }
        let value = self.read(place);
        let field = self.fields[place].clone();
        if let Some(sql_type) = &field.sql_type {
            require(sql_type, Agreement::Order, self.syntax)?;
        }
        let is_descending = key.options.sort == Some(OrderBySort::Desc);
        let is_null_greatest = match (key.options.nulls_first, self.syntax.0) {
            (Some(is_first), _) => is_first == is_descending,
            (None, None) if !field.is_required => return Err(needs_dialect("the place of NULL")),
            (None, dialect) => dialect == Some(SqlDialect::Postgres),
        };
        let output = outputs.iter().position(|output| self.fields[output.field].value() == value);
        Ok(SortKey { field, output, is_descending, is_null_greatest })
    }

    /// The field of the column of the answer that a number or a name refers to, if it is such.
    pub(super) fn output_named(&self, expr: &Expr, outputs: &[Output]) -> Translated<Option<usize>> {
        match (expr, Constant::of(expr, self.syntax)) {
            (Expr::Nested(inner), _) => self.output_named(inner, outputs),
            (Expr::Value(_), Some(Constant::Number(number))) => {
                let output = number.parse::<usize>().ok().and_then(|number| outputs.get(number.checked_sub(1)?));
                Ok(Some(output.ok_or_else(|| format!("the answer has no column {number}"))?.field))
            }
            (_, Some(_)) => Err("a constant is no key; give a column, or its number".into()),
            (Expr::Identifier(name), _) => {
                let name = self.syntax.name(name);
                // SQLite prefers a column of the tables to a name that `AS` has not given.
                let has_column = self.syntax.is_sqlite() && !self.named(&name, &self.level.visible).is_empty();
                let named = outputs.iter().filter(|output| output.is_alias || !has_column);
                let mut found = matching(&name, named.map(|output| (output.field, output.name.as_str())));
                found.dedup();
                if found.len() > 1 {
                    return Err(format!("the answer has several columns {}", quoted(&name)));
                }
                Ok(found.pop())
            }
            _ => Ok(None),
        }
    }

    /// Sorts the answer of a set operation, or of a query in parentheses.
    pub(super) fn sorted(&mut self, relation: Relation, keys: &[OrderByExpr]) -> Translated<Relation> {
        if keys.is_empty() {
            return Ok(relation);
        }
        let Relation { pattern, fields, is_single } = relation;
        let outputs = fields.iter().map(|field| Output {
            name: field.name.clone(),
            field: self.add(field.clone()),
            is_alias: true,
        });
        let outputs = Vec::from_iter(outputs);
        let keys = self.in_new_level(|this| {
            this.level.visible = outputs.iter().map(|output| output.field).collect();
            let keys = this.sort_keys(keys, &outputs, false)?;
            refuse([("an ORDER BY on what is not selected", keys.iter().any(|key| key.output.is_none()))])?;
            Ok(keys)
        })?;
        let rows = order_by(pattern, keys.into_iter().flat_map(|key| key.expressions(&fields)));
        Ok(Relation { pattern: select(variables(&fields), rows), fields, is_single })
    }
}

/// The rows that `OFFSET` and `LIMIT` leave.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) start: usize,
    pub(super) length: Option<usize>,
}

pub(super) fn limits(query: &Query, syntax: Syntax) -> Translated<Limits> {
    let (offset, limit) = match &query.limit_clause {
        None => (None, None),
        Some(LimitClause::OffsetCommaLimit { offset, limit }) => (Some(offset), Some(limit)),
        Some(LimitClause::LimitOffset { limit, offset, limit_by }) => {
            refuse([("LIMIT BY", !limit_by.is_empty())])?;
            (offset.as_ref().map(|offset| &offset.value), limit.as_ref())
        }
    };
    let count = |expr: Option<&Expr>| {
        let Some(expr) = expr else { return Ok(None) };
        match Constant::of(expr, syntax) {
            Some(Constant::Null) => Ok(None),
            // SQLite says "no limit" with a negative number, and MySQL with one that is too large for a store.
            Some(Constant::Number(number))
                if syntax.is_sqlite() && number.parse::<i64>().is_ok_and(i64::is_negative) =>
            {
                Ok(None)
            }
            Some(Constant::Number(number)) if number.parse::<u64>().is_ok() => {
                Ok(Some(number.parse::<usize>().unwrap_or(usize::MAX).min(isize::MAX.unsigned_abs() / 2)))
            }
            _ => Err(format!("LIMIT and OFFSET take a whole number, and not {}", excerpt(expr))),
        }
    };
    let mut length = count(limit)?;
    if let Some(fetch) = &query.fetch {
        refuse([("WITH TIES", fetch.with_ties), ("PERCENT", fetch.percent), ("FETCH with LIMIT", limit.is_some())])?;
        length = if fetch.quantity.is_some() { count(fetch.quantity.as_ref())? } else { Some(1) };
    }
    Ok(Limits { start: count(offset)?.unwrap_or(0), length })
}

impl Limits {
    pub(super) fn keep_all(self) -> bool {
        self.start == 0 && self.length.is_none()
    }

    pub(super) fn apply(self, relation: Relation) -> Relation {
        if self.keep_all() {
            return relation;
        }
        let Self { start, length } = self;
        let Relation { mut pattern, fields, is_single } = relation;
        if matches!(pattern, GraphPattern::Slice { .. }) {
            pattern = select(variables(&fields), pattern);
        }
        let pattern = GraphPattern::Slice { inner: Box::new(pattern), start, length };
        Relation { pattern, fields, is_single: is_single || length.is_some_and(|length| length <= 1) }
    }
}
