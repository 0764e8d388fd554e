//! `UNION` and `EXCEPT`.

use spargebra::algebra::GraphPattern;
use sqlparser::ast::{SetExpr, SetOperator, SetQuantifier};

use super::field::{Field, or_nil, variables};
use super::{Relation, Translated, Translator, refuse};
use crate::algebra::build::{bind, distinct, minus, select, union};
use crate::relational::types::Kind;

impl Translator<'_> {
    pub(super) fn set_operation(
        &mut self,
        left: &SetExpr,
        op: SetOperator,
        quantifier: SetQuantifier,
        right: &SetExpr,
    ) -> Translated<Relation> {
        let operation = format!("{op} {quantifier}").trim_end().to_owned();
        let is_distinct = matches!(quantifier, SetQuantifier::None | SetQuantifier::Distinct);
        let is_union = op == SetOperator::Union && (is_distinct || quantifier == SetQuantifier::All);
        refuse([(&operation, !(is_union || is_distinct && op != SetOperator::Intersect))])?;
        let left = self.body(left)?;
        let right = self.body(right)?;
        let fields =
            common_fields(&left.fields, &right.fields).map_err(|why| format!("the sides of {operation} {why}"))?;
        if is_distinct {
            fields.iter().try_for_each(|field| field.check_equality(&operation, self.syntax))?;
        }
        let rows = if is_union {
            left.fields.iter().zip(&right.fields).for_each(|(a, b)| self.variables.merge(&a.variable, &b.variable));
            union([left.pattern, right.pattern])
        } else {
            self.difference(left, right)
        };
        let columns = variables(&fields);
        let pattern = if is_distinct { distinct(columns, rows) } else { select(columns, rows) };
        Ok(Relation { pattern, fields, is_single: false })
    }

    /// `MINUS` takes an unbound variable to match anything, and `EXCEPT` takes NULL to match NULL alone.
    fn difference(&mut self, left: Relation, right: Relation) -> GraphPattern {
        let mut sides = [left.pattern, right.pattern];
        for (a, b) in left.fields.iter().zip(&right.fields) {
            if a.is_required && b.is_required {
                self.variables.merge(&a.variable, &b.variable);
                continue;
            }
            let key = self.variables.fresh(&format!("{}_or_nil", a.name));
            let [left, right] = sides;
            sides = [bind(left, &key, or_nil(a.variable.clone())), bind(right, &key, or_nil(b.variable.clone()))];
        }
        let [left, right] = sides;
        minus(left, right)
    }
}

fn common_fields(left: &[Field], right: &[Field]) -> Translated<Vec<Field>> {
    if left.len() != right.len() {
        return Err(format!("have {} and {} columns", left.len(), right.len()));
    }
    let each = left.iter().zip(right).map(|(a, b)| {
        let sql_type = match (&a.sql_type, &b.sql_type) {
            (Some(x), Some(y)) if x.kind != y.kind && ![x.kind, y.kind].contains(&Kind::Any) => {
                return Err(format!(
                    "have {} and {} for {}, whose literals are never the same",
                    x.name, y.name, a.name
                ));
            }
            (Some(x), Some(y)) => Some(if y.agreement < x.agreement || y.kind == Kind::Any { y } else { x }),
            (x, y) => x.as_ref().or(y.as_ref()),
        };
        Ok(Field {
            sql_type: sql_type.cloned(),
            is_required: a.is_required && b.is_required,
            origin: a.origin.max(b.origin),
            number: a.number.either(b.number),
            ..a.clone()
        })
    });
    each.collect()
}
