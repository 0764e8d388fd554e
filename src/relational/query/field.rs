//! A column of a table or of a query, or a value computed from some.

use std::sync::LazyLock;

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, Variable};
use spargebra::algebra::{Expression, Function};

use super::Translated;
use super::arithmetic::Number;
use crate::algebra::build::{call, or_false};
use crate::relational::condition::require;
use crate::relational::syntax::Syntax;
use crate::relational::types::{Agreement, Kind, Type};

#[derive(Clone)]
pub(super) struct Field {
    pub(super) name: String,
    pub(super) variable: Variable,
    /// How its value is computed, if no pattern binds its variable.
    pub(super) definition: Option<Expression>,
    /// None if it is always NULL.
    pub(super) sql_type: Option<Type>,
    pub(super) is_required: bool,
    pub(super) origin: Origin,
    pub(super) number: Number,
}

/// Where a value comes from. In a union it is the greater of the two.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Table,
    Constant,
    Computed,
}

/// What stands for the type of a field that is always NULL.
static UNTYPED: LazyLock<Type> = LazyLock::new(|| Type::named("", None));

impl Field {
    pub(super) fn sql_type(&self) -> &Type {
        self.sql_type.as_ref().unwrap_or(&UNTYPED)
    }

    pub(super) fn kind(&self) -> Kind {
        self.sql_type().kind
    }

    pub(super) fn value(&self) -> Expression {
        self.definition.clone().unwrap_or_else(|| self.variable.clone().into())
    }

    /// `IS NOT NULL`, which is never an error.
    pub(super) fn has_value(&self) -> Expression {
        match &self.definition {
            Some(definition) => or_false(call(Function::IsLiteral, definition.clone())),
            None => Expression::Bound(self.variable.clone()),
        }
    }

    /// Whether each value is written as the mapping writes it. Stores differ in how they write what they compute.
    fn is_canonical(&self) -> bool {
        let is_fractional = matches!(self.kind(), Kind::Decimal | Kind::Double | Kind::Real);
        self.origin != Origin::Computed || !is_fractional && self.kind() != Kind::DateTime { is_zoned: true }
    }

    /// Whether a value of this equals one of the other just if they are the same term, so that a store can join on them.
    pub(super) fn joins_by_term(&self, other: &Self) -> bool {
        let kind = self.kind();
        let is_exact = !matches!(kind, Kind::Double | Kind::Real | Kind::Any);
        is_exact && kind == other.kind() && self.is_canonical() && other.is_canonical()
    }

    /// For an operation that takes values for equal when their terms are.
    pub(super) fn check_equality(&self, operation: &str, syntax: Syntax) -> Translated<()> {
        let refusal = |why: &str| format!("{operation} is not supported on {}: {why}", self.name);
        require(self.sql_type(), Agreement::Equality, syntax).map_err(|why| refusal(&why))?;
        if self.is_canonical() { Ok(()) } else { Err(refusal("a store may write one computed value in several ways")) }
    }
}

pub(super) fn variables(fields: &[Field]) -> Vec<&Variable> {
    fields.iter().map(|field| &field.variable).collect()
}

/// NULL, as an expression. SPARQL has no constant for an error, and RDF4J fails the whole query on `1 / 0`.
pub(super) fn null() -> Expression {
    call(Function::Custom(xsd::INTEGER.into()), Literal::from("NULL"))
}

/// The value, or for NULL an IRI, which no value of a column is. An unbound variable would join with anything.
pub(super) fn or_nil(value: impl Into<Expression>) -> Expression {
    Expression::Coalesce(vec![value.into(), rdf::NIL.into_owned().into()])
}
