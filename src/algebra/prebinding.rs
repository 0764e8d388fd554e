//! [Pre-binding](https://www.w3.org/TR/shacl/#pre-binding) for all focus nodes at once.
//!
//! SHACL joins a table of one row to every triple pattern. With a table of all the rows, each
//! solution carries the row that it belongs to, and no operator but `LIMIT` mixes the solutions of
//! different rows once sub-selects keep and group by the table's columns. A part that means the same
//! with the table joined afterwards is left as it is.

use oxrdf::{Literal, Variable};
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, GraphPattern as P};

use super::build::{self, aggregated, count_all, empty_group, filter, if_else, join, lateral, optional, select, var};
use super::tree::{each_expression, has, is_certain, is_random, mentions};

pub(crate) struct Table<'a> {
    pub(crate) columns: &'a [Variable],
    pub(crate) rows: &'a P,
}

/// Whether the pattern must be run for one row at a time.
pub(crate) fn mixes_rows(pattern: &P, columns: &[Variable]) -> bool {
    has(pattern, |part| matches!(part, P::Slice { .. }) && mentions_any(part, columns))
}

fn mentions_any(pattern: &P, variables: &[Variable]) -> bool {
    variables.iter().any(|variable| mentions(pattern, variable))
}

/// The pattern with its sub-selects open to variables that the row outside binds, as in `EXISTS` and `LATERAL`.
pub(crate) fn correlated(pattern: P, variables: &[Variable]) -> P {
    Table { columns: variables, rows: &empty_group() }.bind(pattern)
}

/// Lets the sub-selects inside each `EXISTS` see the variables.
pub(crate) fn correlate_tests(pattern: &mut P, variables: &[Variable]) {
    let hides = |part: &P| {
        let P::Project { inner, variables: kept } = part else { return false };
        variables.iter().any(|variable| !kept.contains(variable) && mentions(inner, variable))
    };
    each_expression(pattern, |expression| {
        if let Expression::Exists(tested) = expression
            && has(tested, hides)
        {
            **tested = correlated(build::take(tested), variables);
        }
    });
}

impl Table<'_> {
    /// The solutions of the pattern for each row, each with its row.
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(crate) fn bind(&self, pattern: P) -> P {
        let bind = |inner: Box<P>| Box::new(self.bind(*inner));
        let beside = |right: Box<P>| if self.is_free(&right) { right } else { bind(right) };
        let with_columns = |mut variables: Vec<Variable>| {
            let missing = Vec::from_iter(self.columns.iter().filter(|column| !variables.contains(column)).cloned());
            variables.extend(missing);
            variables
        };
        match pattern {
            P::Project { .. } | P::Slice { .. } if self.is_free(&pattern) => join(self.rows.clone(), pattern),
            P::Join { left, right } => join(self.bind(*left), *beside(right)),
            P::LeftJoin { left, right, expression } => {
                P::LeftJoin { left: bind(left), right: beside(right), expression }
            }
            P::Minus { left, right } => P::Minus { left: bind(left), right: beside(right) },
            P::Lateral { left, right } => lateral(self.bind(*left), correlated(*right, self.columns)),
            P::Union { left, right } => P::Union { left: bind(left), right: bind(right) },
            P::Filter { expr, inner } => P::Filter { expr, inner: bind(inner) },
            P::Extend { inner, variable, expression } => P::Extend { inner: bind(inner), variable, expression },
            P::Project { inner, variables } => P::Project { inner: bind(inner), variables: with_columns(variables) },
            P::Group { inner, variables, aggregates } if variables.is_empty() => self.total(*inner, aggregates),
            P::Group { inner, variables, aggregates } => {
                P::Group { inner: bind(inner), variables: with_columns(variables), aggregates }
            }
            P::Distinct { inner } => P::Distinct { inner: bind(inner) },
            // Stores may drop any duplicates here, and the engines must agree.
            P::Reduced { inner } => P::Distinct { inner: bind(inner) },
            P::OrderBy { inner, expression } => P::OrderBy { inner: bind(inner), expression },
            P::Slice { inner, start, length } => P::Slice { inner: bind(inner), start, length },
            leaf => join(self.rows.clone(), leaf),
        }
    }

    /// With no key there is a group for each row, even where nothing matches.
    fn total(&self, members: P, aggregates: Vec<(Variable, AggregateExpression)>) -> P {
        let mut of_groups = Vec::new();
        let mut completions = Vec::new();
        for (name, aggregate) in aggregates {
            let Some(of_nothing) = of_empty_group(&aggregate) else {
                of_groups.push((name, aggregate));
                continue;
            };
            let [found, size] = ["found", "size"].map(|suffix| var(&format!("{}_{suffix}", name.as_str())));
            // A count is never an error, so it tells a missing group from a sum that is one.
            let count = if is_count(&aggregate) { found.clone() } else { size };
            if count != found {
                of_groups.push((count.clone(), count_all()));
            }
            of_groups.push((found.clone(), aggregate));
            completions.push((name, if_else(Expression::Bound(count), found, of_nothing)));
        }
        let columns = Vec::from_iter(self.columns.iter().chain(of_groups.iter().map(|(name, _)| name)).cloned());
        let groups = aggregated(self.columns, of_groups, self.bind(members));
        let totals = optional(self.rows.clone(), select(&columns, groups), None);
        completions.into_iter().fold(totals, |rows, (name, value)| build::bind(rows, &name, value))
    }

    /// Whether joining the table afterwards gives the same solutions.
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    fn is_free(&self, pattern: &P) -> bool {
        // What looks at a column must come after a triple pattern that is sure to bind it.
        let is_safe = |looking: &P, before: &P| {
            self.columns.iter().all(|column| !mentions(looking, column) || is_certain(before, column))
        };
        let test = |expression: &Expression| filter(empty_group(), expression.clone());
        match pattern {
            P::Bgp { .. } | P::Path { .. } | P::Values { .. } | P::Graph { .. } => true,
            P::Join { left, right } | P::Union { left, right } => self.is_free(left) && self.is_free(right),
            P::Filter { expr: expression, inner } | P::Extend { inner, expression, .. } => {
                self.is_free(inner) && is_safe(&test(expression), inner) && !is_random(&test(expression))
            }
            P::LeftJoin { left, right, expression } => {
                self.is_free(left)
                    && self.is_free(right)
                    && is_safe(right, left)
                    && expression.iter().all(|e| is_safe(&test(e), left))
            }
            _ => !mentions_any(pattern, self.columns) && !is_random(pattern),
        }
    }
}

fn is_count(aggregate: &AggregateExpression) -> bool {
    !matches!(aggregate, AggregateExpression::FunctionCall { name, .. } if *name != AggregateFunction::Count)
}

/// What the aggregate is for a group with no member, unless that is an error.
fn of_empty_group(aggregate: &AggregateExpression) -> Option<Literal> {
    use AggregateFunction as F;
    let AggregateExpression::FunctionCall { name, .. } = aggregate else { return Some(0.into()) };
    match name {
        F::Count | F::Sum | F::Avg => Some(0.into()),
        F::GroupConcat { .. } => Some("".into()),
        F::Min | F::Max | F::Sample | F::Custom(_) => None,
    }
}
