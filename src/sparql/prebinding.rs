//! [Pre-binding](https://www.w3.org/TR/shacl/#pre-binding) for all focus nodes at once.
//!
//! SHACL joins a table of one row to every triple pattern. With a table of all the rows, each
//! solution carries the row that it belongs to, and no operator but `LIMIT` mixes the solutions of
//! different rows once sub-selects keep and group by the table's columns. A part that means the same
//! with the table joined afterwards is left as it is.

use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern as P};

use crate::algebra::build::{empty_group, filter, join};
use crate::algebra::tree::{has, is_certain, mentions};

pub(crate) struct Table<'a> {
    pub(crate) columns: &'a [Variable],
    pub(crate) rows: &'a P,
}

/// Whether the pattern must be run for one row at a time.
pub(crate) fn mixes_rows(pattern: &P) -> bool {
    has(pattern, |inner| {
        matches!(inner, P::Slice { .. }) || matches!(inner, P::Group { variables, .. } if variables.is_empty())
    })
}

impl Table<'_> {
    /// The solutions of the pattern for each row, each with its row.
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(crate) fn bind(&self, pattern: P) -> P {
        let bind = |inner: Box<P>| Box::new(self.bind(*inner));
        let beside = |right: Box<P>| if self.is_free(&right) { right } else { bind(right) };
        let with_columns = |mut variables: Vec<Variable>| {
            variables
                .extend(self.columns.iter().filter(|column| !variables.contains(column)).cloned().collect::<Vec<_>>());
            variables
        };
        match pattern {
            P::Join { left, right } => join(self.bind(*left), *beside(right)),
            P::LeftJoin { left, right, expression } => {
                P::LeftJoin { left: bind(left), right: beside(right), expression }
            }
            P::Union { left, right } => P::Union { left: bind(left), right: bind(right) },
            P::Filter { expr, inner } => P::Filter { expr, inner: bind(inner) },
            P::Extend { inner, variable, expression } => P::Extend { inner: bind(inner), variable, expression },
            P::Project { inner, variables } => P::Project { inner: bind(inner), variables: with_columns(variables) },
            // With no key there is a group even where nothing matches.
            P::Group { inner, variables, aggregates } if variables.is_empty() => {
                join(self.rows.clone(), P::Group { inner: bind(inner), variables, aggregates })
            }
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

    /// Whether joining the table afterwards gives the same solutions.
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    fn is_free(&self, pattern: &P) -> bool {
        // What looks at a column must come after a triple pattern that is sure to bind it.
        let is_safe = |looking: &P, before: &P| {
            self.columns.iter().all(|column| !mentions(looking, column) || is_certain(before, column))
        };
        let test = |expression: &Expression| filter(empty_group(), expression.clone());
        match pattern {
            P::Bgp { .. } | P::Path { .. } | P::Values { .. } => true,
            P::Join { left, right } | P::Union { left, right } => self.is_free(left) && self.is_free(right),
            P::Filter { expr: expression, inner } | P::Extend { inner, expression, .. } => {
                self.is_free(inner) && is_safe(&test(expression), inner)
            }
            P::LeftJoin { left, right, expression } => {
                self.is_free(left)
                    && self.is_free(right)
                    && is_safe(right, left)
                    && expression.iter().all(|e| is_safe(&test(e), left))
            }
            _ => false,
        }
    }
}
