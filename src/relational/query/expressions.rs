//! Reads the expressions that give a value. Each becomes a field.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::Literal;
use oxrdf::vocab::xsd;
use spargebra::algebra::{Expression, Function};
use sqlparser::ast::{DataType, Expr, Ident, ObjectName, UnaryOperator};

use super::arithmetic::{Number, Operator, Value};
use super::field::{Field, Origin};
use super::filters::OtherTest;
use super::{Translated, Translator};
use crate::algebra::build::{binary, call, if_else};
use crate::algebra::tree;
use crate::algebra::xsd::is_well_formed;
use crate::limits;
use crate::relational::condition::{Call, Operand, Scope, operand, refusal};
use crate::relational::constant::Constant;
use crate::relational::syntax::{Syntax, excerpt};
use crate::relational::types::{Agreement, Kind, Type};

/// The name of the type of SQLite's `datetime(…)`.
const UTC_SECONDS: &str = "datetime(…)";

impl Scope for Translator<'_> {
    fn syntax(&self) -> Syntax {
        self.syntax
    }

    fn find(&mut self, name: &[Ident]) -> Translated<usize> {
        self.resolve(name)
    }

    fn sql_type(&self, column: usize) -> &Type {
        self.fields[column].sql_type()
    }

    fn compute(&mut self, expr: &Expr) -> Translated<usize> {
        let too_large = || format!("an expression is past the limit of {} parts", limits::SQL_EXPRESSION);
        if self.depth > limits::SQL_EXPRESSION {
            return Err(too_large());
        }
        self.depth += 1;
        let place = self.operation(expr)?;
        self.depth -= 1;
        if self.fields[place].definition.as_ref().is_some_and(|value| size(value) > limits::SQL_EXPRESSION) {
            return Err(too_large());
        }
        Ok(place)
    }

    fn other_test(&mut self, expr: &Expr) -> Translated<usize> {
        let test = match expr {
            Expr::Like { any: false, expr: text, pattern, escape_char, .. } => {
                let text = self.value(text)?;
                let test = self.like(text, pattern, escape_char.as_deref());
                OtherTest::Like(test.map_err(|why| format!("{why}, in {}", excerpt(expr)))?)
            }
            Expr::Exists { subquery, .. } => self.exists(subquery)?,
            _ => self.membership(expr)?,
        };
        Ok(self.keep_test(test))
    }

    fn literal(&self, column: usize, constant: &Constant) -> Translated<Literal> {
        let field = &self.fields[column];
        let literal = constant.compared_with(field.sql_type(), self.syntax);
        match (field.kind(), constant) {
            _ if !self.syntax.is_sqlite() => literal,
            (_, Constant::Text(text, None)) if field.sql_type().name == UTC_SECONDS => {
                let literal = Literal::new_typed_literal(format!("{}Z", text.replace(' ', "T")), xsd::DATE_TIME);
                let is_whole = text.len() == 19 && text.get(10..11) == Some(" ") && text.get(11..13) != Some("24");
                let is_valid = is_whole && is_well_formed(literal.as_ref());
                if is_valid { Ok(literal) } else { Err("write the constant in full, as '2024-01-31 00:00:00'".into()) }
            }
            (Kind::DateTime { .. }, _) => literal.map_err(|why| {
                format!("{why}; compare datetime({}) with a constant like '2024-01-31 00:00:00' instead", field.name)
            }),
            // SQLite makes a number of the text only for the column of a table.
            (kind, Constant::Text(..)) if kind.is_number() && field.origin != Origin::Table => {
                Err("SQLite takes any text to be greater than a computed number; leave out the quotes".into())
            }
            _ => literal,
        }
    }
}

fn size(expression: &Expression) -> usize {
    1 + tree::operands_of(expression).into_iter().map(size).sum::<usize>()
}

impl Translator<'_> {
    pub(super) fn keep_test(&mut self, test: OtherTest) -> usize {
        self.other_tests.push(test);
        self.other_tests.len() - 1
    }

    /// The field for any expression. Unlike an operand of a comparison, it has the type that a cast gives it.
    pub(super) fn value(&mut self, expr: &Expr) -> Translated<usize> {
        match expr {
            Expr::Nested(inner) => return self.value(inner),
            Expr::Cast { .. } | Expr::TypedString(_) => return self.compute(expr),
            Expr::UnaryOp { expr: inner, .. } if !matches!(**inner, Expr::Value(_)) => return self.compute(expr),
            _ => {}
        }
        match operand(expr, self)? {
            Operand::Column(place) => Ok(place),
            Operand::Constant(constant) => self.constant(&constant),
            Operand::Length(text) => {
                let length = Value::integer(call(Function::StrLen, self.read(text)), self.fields[text].is_required);
                Ok(self.add_number("length", length))
            }
        }
    }

    pub(super) fn add_computed(&mut self, name: &str, definition: Expression, like: Field) -> usize {
        let variable = self.variables.fresh(name);
        self.add(Field { name: name.into(), variable, definition: Some(definition), ..like })
    }

    pub(super) fn add_number(&mut self, name: &str, value: Value) -> usize {
        let Value { expression, kind, is_required, number, .. } = value;
        let sql_type = Type { kind, agreement: Agreement::Order, ..Type::enumeration("a computed number") };
        let variable = self.variables.fresh(name);
        let origin = Origin::Computed;
        self.add(Field {
            name: name.into(),
            variable,
            definition: Some(expression),
            sql_type: Some(sql_type),
            is_required,
            origin,
            number,
        })
    }

    pub(super) fn number(&mut self, place: usize) -> Translated<Value> {
        self.used.insert(place);
        Value::of(&self.fields[place])
    }

    fn constant(&mut self, constant: &Constant) -> Translated<usize> {
        let mut field = Field {
            name: "column".into(),
            variable: self.variables.fresh("column"),
            definition: None,
            sql_type: None,
            is_required: false,
            origin: Origin::Constant,
            number: Number::of_constant(constant),
        };
        if !matches!(constant, Constant::Null) {
            let kind = constant.kind();
            let literal = constant.literal(kind, self.syntax).ok_or("this constant is not supported as a value")?;
            let agreement = match kind {
                // Its collation is that of the connection.
                Kind::Text if self.syntax.is_mysql() => Agreement::None,
                Kind::Text if self.syntax.is_sqlite() => Agreement::Order,
                Kind::Text | Kind::Padded(_) | Kind::Uuid | Kind::Binary | Kind::Time { is_zoned: true } => {
                    Agreement::Equality
                }
                _ => Agreement::Order,
            };
            field.sql_type = Some(Type { kind, agreement, ..Type::enumeration(&format!("the constant {literal}")) });
            field.definition = Some(literal.into());
            field.is_required = true;
        }
        Ok(self.add(field))
    }

    fn operation(&mut self, expr: &Expr) -> Translated<usize> {
        let located = |why: String| format!("{why}, in {}", excerpt(expr));
        if let Some(call) = Call::of(expr) {
            return match (call.name.as_str(), &call.operands[..]) {
                ("count" | "sum" | "avg" | "min" | "max", [] | [_]) => self.aggregate(&call, expr),
                ("datetime", [time]) if self.syntax.is_sqlite() => {
                    let time = self.value(time)?;
                    self.utc_seconds(time).ok_or_else(|| refusal(expr))
                }
                _ => Err(refusal(expr)),
            };
        }
        match expr {
            Expr::Subquery(query) => self.scalar(query),
            Expr::Collate { expr: text, collation } => {
                let text = self.value(text)?;
                self.collated(text, collation).map_err(located)
            }
            Expr::Cast { expr: inner, data_type, .. } => self.cast(expr, Some(inner), data_type),
            Expr::TypedString(typed) => self.cast(expr, None, &typed.data_type),
            Expr::UnaryOp { op: op @ (UnaryOperator::Minus | UnaryOperator::Plus), expr: inner } => {
                let inner = self.value(inner)?;
                let value = self.number(inner).map_err(located)?;
                Ok(self.add_number("column", if *op == UnaryOperator::Minus { value.negated() } else { value }))
            }
            Expr::BinaryOp { left, op, right } => {
                let operator = Operator::of(op).ok_or_else(|| refusal(expr))?;
                let left = self.value(left)?;
                let right = self.value(right)?;
                let left = self.number(left).map_err(located)?;
                let right = self.number(right).map_err(located)?;
                let value = operator.apply(left, right, self.syntax).map_err(located)?;
                Ok(self.add_number("column", value))
            }
            _ => Err(refusal(expr)),
        }
    }

    /// The cast of a constant, or one from a number to a wider kind of number.
    fn cast(&mut self, expr: &Expr, inner: Option<&Expr>, data_type: &DataType) -> Translated<usize> {
        let to = Type::named(&data_type.to_string(), self.syntax.0);
        let place = match (Constant::of(expr, self.syntax), inner) {
            (Some(constant), _) if !to.kind.is_number() || matches!(constant, Constant::Null) => {
                return self.constant(&constant);
            }
            (Some(constant), _) => self.constant(&constant)?,
            (None, Some(inner)) => self.value(inner)?,
            (None, None) => return Err(refusal(expr)),
        };
        let value =
            self.number(place).ok().and_then(|value| value.cast(&to, self.syntax)).ok_or_else(|| refusal(expr))?;
        let name = self.fields[place].name.clone();
        Ok(self.add_number(&name, value))
    }

    /// Text under a collation that compares it by its bytes, as RDF does.
    pub(super) fn collated(&mut self, text: usize, collation: &ObjectName) -> Translated<usize> {
        let collation = self.syntax.table(collation, "").name.to_ascii_lowercase();
        let is_by_bytes = match collation.as_str() {
            "binary" => self.syntax.is_sqlite(),
            name => ["c", "posix", "ucs_basic", "utf8mb4_nopad_bin", "utf8mb4_0900_bin"].contains(&name),
        };
        let value = self.read(text);
        let field = self.fields[text].clone();
        let own = field.sql_type();
        // A type that SQLite does not know may hold numbers.
        let is_text = own.kind == Kind::Text
            && (own.agreement > Agreement::None || own.name.contains("COLLATE") || !self.syntax.is_sqlite());
        if !is_by_bytes || !is_text {
            return Err("COLLATE is supported only on text, with a collation that compares bytes".into());
        }
        let sql_type = Some(Type { agreement: Agreement::Order, ..Type::enumeration("text") });
        Ok(self.add_computed(&field.name.clone(), value, Field { sql_type, ..field }))
    }

    /// SQLite's `datetime(…)`: the instant without the fraction of its second, in UTC if it has no zone.
    fn utc_seconds(&mut self, time: usize) -> Option<usize> {
        let value = self.read(time);
        let field = Some(self.fields[time].clone()).filter(|field| matches!(field.kind(), Kind::DateTime { .. }))?;
        let text = call(Function::Str, value.clone());
        let seconds =
            Expression::FunctionCall(Function::SubStr, vec![text, Literal::from(1).into(), Literal::from(19).into()]);
        let zone = call(Function::Tz, value);
        let zone = if_else(binary(Expression::Equal, zone.clone(), Literal::from("")), Literal::from("Z"), zone);
        let text = Expression::FunctionCall(Function::Concat, vec![seconds, zone]);
        let kind = Kind::DateTime { is_zoned: true };
        let sql_type = Some(Type { kind, agreement: Agreement::Order, ..Type::enumeration(UTC_SECONDS) });
        let instant = call(Function::Custom(xsd::DATE_TIME.into()), text);
        Some(self.add_computed("datetime", instant, Field { sql_type, origin: Origin::Computed, ..field }))
    }
}
