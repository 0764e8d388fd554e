//! From a SQL query to SPARQL over the mapped graph, with the same rows as often.
//!
//! NULL is an unbound variable, or an error in an expression. Each column that a query reads has a variable
//! of its own, and those that a join or a union makes one are merged at the end.
//!
//! A `SELECT` is read first (`from`, `names`, `expressions`), and its patterns are written afterwards (`joins`,
//! `filters`), when it is known which columns it needs.

mod aggregates;
mod arithmetic;
mod expressions;
mod field;
mod filters;
mod from;
mod joins;
mod like;
mod names;
mod order;
mod select;
mod set_operations;
mod subqueries;
mod variables;

use std::collections::HashSet;

use field::Field;
use filters::OtherTest;
use names::Level;
use spargebra::algebra::{Expression, GraphPattern};
use sqlparser::ast::{Query, SetExpr};
use variables::Variables;

use super::catalog::Catalog;
use super::syntax::{Syntax, excerpt};
use super::vocabulary::Vocabulary;
use crate::error::{Error, ErrorKind, Result};
use crate::sparql::{Store, print, rdf4j};

const NOT_FOR_RDF4J: &str =
    "# Do not run this on RDF4J, which ignores the FILTER of an OPTIONAL that has a sub-select.\n";

/// An error is a reason that names what cannot be translated.
type Translated<T> = Result<T, String>;

/// A `SELECT` of exactly the variables of its fields, which all differ.
#[derive(Clone)]
struct Relation {
    pattern: GraphPattern,
    fields: Vec<Field>,
    /// Whether it has one row at most, on any data.
    is_single: bool,
}

struct Translator<'a> {
    catalog: &'a Catalog,
    vocabulary: &'a Vocabulary,
    syntax: Syntax,
    variables: Variables,
    /// The columns of all tables and subqueries, and the values computed from them. They are referred to by their places.
    fields: Vec<Field>,
    /// The fields whose values are needed.
    used: HashSet<usize>,
    other_tests: Vec<OtherTest>,
    /// The `SELECT` that is being read, and those around it, from the outermost.
    level: Level,
    outer_levels: Vec<Level>,
    /// How many expressions enclose the one that is being read.
    depth: usize,
}

pub(super) fn translate(sql: &str, catalog: &Catalog, vocabulary: &Vocabulary) -> Result<String> {
    let syntax = Syntax(catalog.dialect);
    let parsed = syntax.tokens(sql).and_then(|tokens| syntax.parse(tokens, |parser| parser.parse_query()));
    let query =
        parsed.map_err(|why| Error::new(ErrorKind::Usage, format!("cannot read the query as one SELECT: {why}")))?;
    let mut translator = Translator {
        catalog,
        vocabulary,
        syntax,
        variables: Variables::default(),
        fields: Vec::new(),
        used: HashSet::new(),
        other_tests: Vec::new(),
        level: Level::default(),
        outer_levels: Vec::new(),
        depth: 0,
    };
    let Relation { mut pattern, fields, .. } = translator
        .query(&query)
        .map_err(|why| Error::new(ErrorKind::Unsupported, format!("cannot translate the query: {why}")))?;
    translator.variables.name(&mut pattern, fields.iter().map(|field| (&field.variable, field.name.as_str())));
    let text = print::query(&pattern, &vocabulary.prefixes(catalog, true), &Store::Fuseki.capabilities())
        .map_err(|reason| Error::new(ErrorKind::Unsupported, reason.to_string()))?;
    Ok(if rdf4j::would_drop_a_filter(&pattern) { format!("{NOT_FOR_RDF4J}{text}") } else { text })
}

/// Fails with the name of the first clause that is there.
fn refuse<const N: usize>(clauses: [(&str, bool); N]) -> Translated<()> {
    clauses.iter().find(|(_, is_there)| *is_there).map_or(Ok(()), |(name, _)| Err(format!("{name} is not supported")))
}

/// The refusal of something whose meaning depends on the database, when a script does not say which it is.
fn needs_dialect(what: &str) -> String {
    format!("{what} differs between databases; say which the script is for with --dialect")
}

fn check_clauses(query: &Query) -> Translated<()> {
    refuse([
        ("WITH", query.with.is_some()),
        ("FOR", !query.locks.is_empty() || query.for_clause.is_some()),
        (
            "a clause after the query",
            query.settings.is_some() || query.format_clause.is_some() || !query.pipe_operators.is_empty(),
        ),
    ])
}

impl Translator<'_> {
    fn query(&mut self, query: &Query) -> Translated<Relation> {
        check_clauses(query)?;
        let order = order::keys(query)?;
        let relation = if let SetExpr::Select(select) = &*query.body {
            self.select(select, order)?
        } else {
            let relation = self.body(&query.body)?;
            self.sorted(relation, order)?
        };
        Ok(order::limits(query, self.syntax)?.apply(relation))
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    fn body(&mut self, body: &SetExpr) -> Translated<Relation> {
        match body {
            SetExpr::Select(select) => self.select(select, &[]),
            SetExpr::Query(query) => self.query(query),
            SetExpr::SetOperation { left, op, set_quantifier, right } => {
                self.set_operation(left, *op, *set_quantifier, right)
            }
            other => Err(format!("{} is not supported", excerpt(other))),
        }
    }

    /// Gives a field its place.
    fn add(&mut self, field: Field) -> usize {
        self.fields.push(field);
        self.fields.len() - 1
    }

    /// The value of a field, which is needed from now on.
    fn read(&mut self, place: usize) -> Expression {
        self.used.insert(place);
        self.fields[place].value()
    }
}
