//! `GROUP BY` and the aggregates.
//!
//! SQL's aggregates pass over NULL, and all but `COUNT` are NULL if no value is left. In SPARQL one unbound value makes
//! the aggregate an error, and the sum of nothing is 0. So NULL is replaced by a value that changes nothing, and the
//! values are counted.

use std::collections::HashSet;

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Variable};
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, Function, GraphPattern};
use sqlparser::ast::Expr;

use super::arithmetic::Value;
use super::field::{Field, Origin, null, or_nil};
use super::select::Output;
use super::{Translated, Translator};
use crate::algebra::build::{aggregate, aggregated, binary, bind, empty_group, if_else};
use crate::algebra::tree;
use crate::relational::condition::{Call, refusal, require};
use crate::relational::declared::quoted;
use crate::relational::syntax::excerpt;
use crate::relational::types::{Agreement, Kind};

impl Translator<'_> {
    pub(super) fn is_grouped(&self) -> bool {
        self.level.has_group_by || !self.level.aggregates.is_empty()
    }

    /// Reads an expression that is computed for each row, and not for each group.
    fn value_before_grouping(&mut self, expr: &Expr) -> Translated<usize> {
        self.level.is_after_grouping = false;
        let place = self.value(expr);
        self.level.is_after_grouping = true;
        place
    }

    /// Here the name of a table's column comes before that of a column of the answer.
    pub(super) fn group_key(&mut self, key: &Expr, outputs: &[Output]) -> Translated<usize> {
        let is_column = matches!(key, Expr::Identifier(name) if !self.named(&self.syntax.name(name), &self.level.visible).is_empty());
        let output = if is_column { None } else { self.output_named(key, outputs)? };
        let place = output.map_or_else(|| self.value_before_grouping(key), Ok)?;
        let field = &self.fields[place];
        let computed = bind(empty_group(), &field.variable, field.value());
        let aggregates = self.level.aggregates.iter().map(|(variable, _)| variable.clone());
        let mut late = aggregates.chain(self.level.late_scalars.iter().flat_map(tree::columns));
        if late.any(|variable| tree::mentions(&computed, &variable)) {
            return Err(format!("GROUP BY {} refers to an aggregate or a subquery", excerpt(key)));
        }
        field.check_equality("GROUP BY", self.syntax)?;
        Ok(place)
    }

    pub(super) fn aggregate(&mut self, call: &Call<'_>, expr: &Expr) -> Translated<usize> {
        if !self.level.is_after_grouping {
            return Err(format!("the aggregate {} can stand only in SELECT, HAVING and ORDER BY", excerpt(expr)));
        }
        let Some(operand) = call.operands.first() else {
            if call.name != "count" || call.is_distinct {
                return Err(refusal(expr));
            }
            // RDF4J's `COUNT(*)` passes over a row that binds nothing, as one of a subquery can.
            let rows = if self.level.tables.first().is_some_and(|first| first.table.is_some()) {
                AggregateExpression::CountSolutions { distinct: false }
            } else {
                aggregate(AggregateFunction::Count, Literal::from(1))
            };
            let rows = self.add_aggregate("count", rows);
            return Ok(self.add_number("count", Value::count(rows)));
        };
        let place = self.value_before_grouping(operand)?;
        self.used.insert(place);
        let mut field = self.fields[place].clone();
        // Oxigraph passes over an unbound variable in `COUNT`, but not over an error.
        if let Some(definition) = field.definition.take_if(|_| !field.is_required) {
            field.variable =
                self.level.arguments.entry(definition).or_insert_with(|| self.variables.fresh("value")).clone();
        }
        self.aggregate_of(call, field).map_err(|why| format!("{why}, in {}", excerpt(expr)))
    }

    fn aggregate_of(&mut self, call: &Call<'_>, field: Field) -> Translated<usize> {
        let name = call.name.as_str();
        let is_extreme = matches!(name, "min" | "max");
        let distinct = call.is_distinct && !is_extreme;
        if distinct {
            field.check_equality("DISTINCT", self.syntax)?;
        }
        let add = |this: &mut Self, function, expr| {
            this.add_aggregate(name, AggregateExpression::FunctionCall { name: function, expr, distinct })
        };
        let count = add(self, AggregateFunction::Count, field.value());
        // A group of `GROUP BY` has a row, and the one group of a query without it may not.
        let is_required = field.is_required && self.level.has_group_by;
        let has_values = binary(Expression::Greater, count.clone(), Literal::from(0));
        let or_null = |value| if is_required { value } else { if_else(has_values, value, null()) };
        if name == "count" {
            return Ok(self.add_number(name, Value::count(count)));
        }
        if is_extreme {
            require(field.sql_type(), Agreement::Order, self.syntax)?;
            if field.kind() == Kind::Boolean {
                return Err("truth values are not supported here".into());
            }
            let value = match (name == "max", field.is_required) {
                (true, true) => add(self, AggregateFunction::Max, field.value()),
                (false, true) => add(self, AggregateFunction::Min, field.value()),
                // An IRI is less than every literal.
                (true, false) => add(self, AggregateFunction::Max, or_nil(field.value())),
                (false, false) => least(&field, |values| add(self, AggregateFunction::Min, values)),
            };
            return Ok(self.add_computed(
                name,
                or_null(value),
                Field { is_required, origin: Origin::Computed, ..field },
            ));
        }
        let summed = Value::of(&field)?;
        let values = if field.is_required {
            field.value()
        } else {
            Expression::Coalesce(vec![field.value(), Literal::from(0).into()])
        };
        let sum = add(self, AggregateFunction::Sum, values);
        let value = if name == "sum" {
            summed.sum(or_null(sum), self.syntax)
        } else {
            summed.sum(sum, self.syntax).average(Value::count(count), self.syntax)?
        };
        let place = self.add_number(name, value);
        self.fields[place].is_required = is_required;
        Ok(place)
    }

    fn add_aggregate(&mut self, name: &str, aggregate: AggregateExpression) -> Expression {
        if let Some((variable, _)) = self.level.aggregates.iter().find(|(_, known)| *known == aggregate) {
            return variable.clone().into();
        }
        let variable = self.variables.fresh(name);
        self.level.aggregates.push((variable.clone(), aggregate));
        variable.into()
    }

    /// Groups the rows, and makes `answer`, which is computed from the groups, read their keys.
    pub(super) fn groups(
        &mut self,
        mut rows: GraphPattern,
        group_by: &[usize],
        answer: &mut GraphPattern,
    ) -> Translated<GraphPattern> {
        for (value, variable) in std::mem::take(&mut self.level.arguments) {
            rows = bind(rows, &variable, value);
        }
        let mut keys = IndexSet::new();
        for &place in group_by {
            let value = self.fields[place].value();
            let key = if let Expression::Variable(variable) = &value { variable } else { &self.fields[place].variable };
            if keys.insert(self.variables.find(key).clone()) && self.fields[place].definition.is_some() {
                rows = bind(rows, key, value.clone());
            }
            // A constant need not be read from the group, and may be a part of other expressions.
            if !matches!(value, Expression::Literal(_)) {
                tree::each_expression(answer, |part| {
                    if *part == value {
                        *part = key.clone().into();
                    }
                });
            }
        }
        let mut read = HashSet::new();
        tree::each_variable(answer, |variable| read.extend([self.variables.find(variable).clone()]));
        let determined = self.determined_by(&keys);
        for place in self.level.tables.iter().flat_map(|table| table.fields.clone()) {
            let field = &self.fields[place];
            let variable = self.variables.find(&field.variable);
            if !read.contains(variable) {
                continue;
            }
            if !determined.contains(variable) {
                let advice = "add it to GROUP BY, or put it in an aggregate";
                return Err(format!("{} can have several values in a group; {advice}", quoted(&field.name)));
            }
            keys.insert(variable.clone());
        }
        Ok(aggregated(&Vec::from_iter(keys), std::mem::take(&mut self.level.aggregates), rows))
    }

    /// The keys, and the columns of each table that has one row at most for each value of them.
    fn determined_by(&self, keys: &IndexSet<Variable>) -> IndexSet<Variable> {
        let mut determined = keys.clone();
        let variable = |place: usize| self.variables.find(&self.fields[place].variable);
        for item in self.level.tables.iter().cycle().take(self.level.tables.len().pow(2)) {
            let Some(table) = item.table.map(|table| &self.catalog.tables[table]) else { continue };
            let is_known = |&column: &usize| {
                table.columns[column].is_required && determined.contains(variable(item.fields.start + column))
            };
            if table.uniques.iter().any(|unique| unique.iter().all(is_known)) {
                determined.extend(item.fields.clone().map(|place| variable(place).clone()));
            }
        }
        determined
    }
}

/// The least value of a field that may be NULL, given a way to take the minimum of an expression.
fn least(field: &Field, minimum: impl FnOnce(Expression) -> Expression) -> Expression {
    let greatest = match field.kind() {
        Kind::Integer | Kind::Decimal | Kind::Double | Kind::Real => Literal::new_typed_literal("INF", xsd::DOUBLE),
        Kind::Date => Literal::new_typed_literal("9999999-12-31", xsd::DATE),
        Kind::DateTime { .. } => Literal::new_typed_literal("9999999-12-31T00:00:00", xsd::DATE_TIME),
        Kind::Time { .. } => Literal::new_typed_literal("23:59:59.999999999", xsd::TIME),
        // No text is the greatest, so each gets a first character that is less than what stands for NULL.
        Kind::Text | Kind::Padded(_) | Kind::Uuid | Kind::Binary | Kind::Boolean | Kind::Any => {
            let marked = Expression::FunctionCall(Function::Concat, vec![Literal::from("0").into(), field.value()]);
            let least = minimum(Expression::Coalesce(vec![marked, Literal::from("1").into()]));
            return Expression::FunctionCall(Function::SubStr, vec![least, Literal::from(2).into()]);
        }
    };
    minimum(Expression::Coalesce(vec![field.value(), greatest.into()]))
}
