//! What the names in a `SELECT` mean.

use std::ops::Range;

use indexmap::IndexMap;
use oxrdf::Variable;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern};
use sqlparser::ast::Ident;

use super::joins::Block;
use super::{Translated, Translator};
use crate::relational::SqlDialect;
use crate::relational::catalog::listed;
use crate::relational::declared::{matching, quoted};

/// One `SELECT`, while it is read.
#[derive(Default)]
pub(super) struct Level {
    pub(super) tables: Vec<FromItem>,
    /// The fields of `*`, and of names with no table.
    pub(super) visible: Vec<usize>,
    /// The names that its columns get with `AS`, each with its field once the columns have been read.
    pub(super) aliases: Vec<(String, Option<usize>)>,
    /// Whether it names a column of a query around it.
    pub(super) is_correlated: bool,
    /// While `WHERE` is read, the left joins that its `IN`s need.
    pub(super) member_joins: Option<Vec<Block>>,
    pub(super) has_group_by: bool,
    /// Whether the clause that is being read comes after grouping, and so may have aggregates.
    pub(super) is_after_grouping: bool,
    pub(super) aggregates: Vec<(Variable, AggregateExpression)>,
    /// The computed values that the aggregates take.
    pub(super) arguments: IndexMap<Expression, Variable>,
    /// The subqueries that give one value, for the clauses before grouping and for those after it.
    pub(super) early_scalars: Vec<GraphPattern>,
    pub(super) late_scalars: Vec<GraphPattern>,
}

/// A table or a subquery, under its name in `FROM`.
pub(super) struct FromItem {
    pub(super) alias: String,
    pub(super) fields: Range<usize>,
    /// Its place in the catalog, if it is a table.
    pub(super) table: Option<usize>,
}

impl Translator<'_> {
    /// Reads a `SELECT` within the current one.
    pub(super) fn in_new_level<T>(&mut self, read: impl FnOnce(&mut Self) -> Translated<T>) -> Translated<T> {
        self.outer_levels.push(std::mem::take(&mut self.level));
        let outcome = read(self);
        self.level = self.outer_levels.pop().unwrap_or_default();
        outcome
    }

    /// The field with this name, in the innermost `SELECT` that has one.
    pub(super) fn resolve(&mut self, name: &[Ident]) -> Translated<usize> {
        let (column, qualifiers) = name.split_last().ok_or("a column has no name")?;
        let column = self.syntax.name(column);
        let table = qualifiers.last();
        let levels = Vec::from_iter(self.outer_levels.iter().chain([&self.level]));
        for (depth, level) in levels.into_iter().enumerate().rev() {
            let found = match table {
                Some(table) => match self.fields_of(level, table)? {
                    Some(fields) => Some(self.among(&column, &Vec::from_iter(fields))?),
                    None => None,
                },
                None => self.unqualified(level, &column)?,
            };
            if let Some(place) = found {
                let inner = self.outer_levels.iter_mut().chain([&mut self.level]).skip(depth + 1);
                inner.for_each(|level| level.is_correlated = true);
                return Ok(place);
            }
        }
        match table {
            Some(table) => Err(self.no_such_table(table)),
            None => self.among(&column, &self.level.visible),
        }
    }

    /// SQLite and MySQL also know the names that `AS` gives. SQLite prefers a table's column, and MySQL does not always.
    fn unqualified(&self, level: &Level, name: &str) -> Translated<Option<usize>> {
        let column =
            if self.named(name, &level.visible).is_empty() { None } else { Some(self.among(name, &level.visible)?) };
        let alias = level.aliases.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(name));
        let Some((_, aliased)) = alias.filter(|_| self.syntax.0 != Some(SqlDialect::Postgres)) else {
            return Ok(column);
        };
        match (column, aliased.filter(|_| level.is_after_grouping)) {
            (Some(column), Some(aliased)) if self.syntax.is_mysql() && column != aliased => {
                Err(format!("{} is both a column and a name given with AS; rename the second", quoted(name)))
            }
            (None, None) => {
                Err(format!("{} is given with AS, and is not known here; repeat its expression", quoted(name)))
            }
            (column, aliased) => Ok(column.or(aliased)),
        }
    }

    pub(super) fn fields_of(&self, level: &Level, alias: &Ident) -> Translated<Option<Range<usize>>> {
        let alias = self.syntax.name(alias);
        match matching(&alias, level.tables.iter().map(|table| table.alias.as_str()).enumerate())[..] {
            [table] => Ok(Some(level.tables[table].fields.clone())),
            [] => Ok(None),
            _ => Err(format!("{} is in FROM twice; give each its own name with AS", quoted(&alias))),
        }
    }

    pub(super) fn no_such_table(&self, alias: &Ident) -> String {
        format!("{} is no table of this FROM", quoted(&self.syntax.name(alias)))
    }

    pub(super) fn named(&self, name: &str, places: &[usize]) -> Vec<usize> {
        matching(name, places.iter().map(|&place| (place, self.fields[place].name.as_str())))
    }

    pub(super) fn among(&self, name: &str, places: &[usize]) -> Translated<usize> {
        match self.named(name, places)[..] {
            [place] => Ok(place),
            [] => {
                let names = listed(places.iter().map(|&place| quoted(&self.fields[place].name)));
                Err(format!("there is no column {} among {names}", quoted(name)))
            }
            _ => Err(format!("several tables have a column {}; say which is meant", quoted(name))),
        }
    }
}
