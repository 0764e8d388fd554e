//! From a SQL query to SPARQL over the mapped graph, with the same rows as often.
//!
//! NULL is an unbound variable. Each column that a query reads has a variable of its own, and those
//! that a join or a union makes one are merged at the end.

mod from;
mod select;
mod variables;

use oxrdf::{NamedNode, Variable};
use spargebra::algebra::{Expression, GraphPattern};
use sqlparser::ast::{Query, SetExpr, SetOperator, SetQuantifier};
use variables::Variables;

use super::catalog::Catalog;
use super::syntax::{Syntax, excerpt};
use super::types::{Agreement, Kind, Type};
use super::vocabulary::Vocabulary;
use crate::algebra::build::{bind, distinct, minus, select, union};
use crate::error::{Error, ErrorKind, Result};
use crate::sparql::{Store, print};

/// Stands for NULL where it must equal itself. No value of a column is an IRI.
const NULL: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#nil";

/// An error is a reason that names what cannot be translated.
type Translated<T> = Result<T, String>;

/// A `SELECT` of exactly the variables of its fields, which all differ.
struct Relation {
    pattern: GraphPattern,
    fields: Vec<Field>,
}

#[derive(Clone)]
struct Field {
    name: String,
    variable: Variable,
    /// None if it is always NULL.
    sql_type: Option<Type>,
    is_required: bool,
}

struct Translator<'a> {
    catalog: &'a Catalog,
    vocabulary: &'a Vocabulary,
    syntax: Syntax,
    variables: Variables,
}

pub(super) fn translate(sql: &str, catalog: &Catalog, vocabulary: &Vocabulary) -> Result<String> {
    let syntax = Syntax(catalog.dialect);
    let parsed = syntax.tokens(sql).and_then(|tokens| syntax.parse(tokens, |parser| parser.parse_query()));
    let query =
        parsed.map_err(|why| Error::new(ErrorKind::Usage, format!("cannot read the query as one SELECT: {why}")))?;
    let mut translator = Translator { catalog, vocabulary, syntax, variables: Variables::default() };
    let Relation { mut pattern, fields } = translator
        .query(&query)
        .map_err(|why| Error::new(ErrorKind::Unsupported, format!("cannot translate the query: {why}")))?;
    translator.variables.name(&mut pattern, fields.iter().map(|field| (&field.variable, field.name.as_str())));
    print::query(&pattern, &vocabulary.prefixes(catalog, true), &Store::Fuseki.capabilities())
        .map_err(|reason| Error::new(ErrorKind::Unsupported, reason.to_string()))
}

/// Fails with the name of the first clause that is there.
fn refuse<const N: usize>(clauses: [(&str, bool); N]) -> Translated<()> {
    clauses.iter().find(|(_, is_there)| *is_there).map_or(Ok(()), |(name, _)| Err(format!("{name} is not supported")))
}

fn variables(fields: &[Field]) -> Vec<&Variable> {
    fields.iter().map(|field| &field.variable).collect()
}

/// For an operation that takes rows for equal when their terms are.
fn check_equality(fields: &[Field], operation: &str) -> Translated<()> {
    match fields.iter().filter_map(|field| field.sql_type.as_ref()).find(|one| one.agreement == Agreement::None) {
        Some(Type { name, .. }) => {
            Err(format!("{operation} is not supported on {name}, which the database compares in a way of its own"))
        }
        None => Ok(()),
    }
}

impl Translator<'_> {
    fn query(&mut self, query: &Query) -> Translated<Relation> {
        let Query {
            with,
            body,
            order_by,
            limit_clause,
            fetch,
            locks,
            for_clause,
            settings,
            format_clause,
            pipe_operators,
        } = query;
        refuse([
            ("WITH", with.is_some()),
            ("ORDER BY", order_by.is_some()),
            ("LIMIT or OFFSET", limit_clause.is_some()),
            ("FETCH", fetch.is_some()),
            ("FOR", !locks.is_empty() || for_clause.is_some()),
            ("a clause after the query", settings.is_some() || format_clause.is_some() || !pipe_operators.is_empty()),
        ])?;
        self.body(body)
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    fn body(&mut self, body: &SetExpr) -> Translated<Relation> {
        let (left, op, quantifier, right) = match body {
            SetExpr::Select(select) => return self.select(select),
            SetExpr::Query(query) => return self.query(query),
            SetExpr::SetOperation { left, op, set_quantifier, right } => (left, op, set_quantifier, right),
            other => return Err(format!("{} is not supported", excerpt(other))),
        };
        let operation = format!("{op} {quantifier}").trim_end().to_owned();
        let is_distinct = matches!(quantifier, SetQuantifier::None | SetQuantifier::Distinct);
        let is_union = *op == SetOperator::Union && (is_distinct || *quantifier == SetQuantifier::All);
        refuse([(&operation, !(is_union || is_distinct && *op != SetOperator::Intersect))])?;
        let left = self.body(left)?;
        let right = self.body(right)?;
        let fields =
            common_fields(&left.fields, &right.fields).map_err(|why| format!("the sides of {operation} {why}"))?;
        if is_distinct {
            check_equality(&fields, &operation)?;
        }
        let rows = if is_union {
            left.fields.iter().zip(&right.fields).for_each(|(a, b)| self.variables.merge(&a.variable, &b.variable));
            union([left.pattern, right.pattern])
        } else {
            self.difference(left, right)
        };
        let columns = variables(&fields);
        Ok(Relation { pattern: if is_distinct { distinct(columns, rows) } else { select(columns, rows) }, fields })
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
            let keyed = |pattern, field: &Field| {
                bind(
                    pattern,
                    &key,
                    Expression::Coalesce(vec![field.variable.clone().into(), NamedNode::new_unchecked(NULL).into()]),
                )
            };
            let [left, right] = sides;
            sides = [keyed(left, a), keyed(right, b)];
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
        Ok(Field { sql_type: sql_type.cloned(), is_required: a.is_required && b.is_required, ..a.clone() })
    });
    each.collect()
}
