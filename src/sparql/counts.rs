//! Counting the values of each node.

use oxrdf::{Literal, Variable};
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern};

use super::walks::crossing;
use super::{Compiled, Feature, Lowering, jena};
use crate::algebra::build::{
    aggregated, and, binary, bind, count_all, count_distinct, distinct, exists, filter, grouped, if_else, join, not,
    optional, select, var,
};
use crate::algebra::{Step, Walk};
use crate::plan::Condition;

impl Lowering<'_> {
    /// Each of the rows once, with the number of the walk's values.
    pub(super) fn count(
        &mut self,
        rows: GraphPattern,
        columns: &[Variable],
        (x, walk): (&Variable, &Walk),
        number: &Variable,
    ) -> Compiled {
        let y = self.fresh();
        let pairs = optional(distinct(columns, rows), self.link(x, walk, &y, &[])?, None);
        let count = value_count(y);
        let groups = aggregated(columns, vec![count.clone()], pairs);
        Ok(select(columns.iter().chain([number]), bind(filter(groups, is_a_group(x)), number, count.0)))
    }

    /// The rows in which the step has fewer than `n` values that pass a test.
    pub(super) fn fewer_than(
        &mut self,
        n: u64,
        rows: GraphPattern,
        columns: &[Variable],
        (x, step, test): (&Variable, &Step, &Condition),
    ) -> Compiled {
        let y = self.fresh();
        let passes = if test.is_always() { None } else { Some(self.expression(test, &y)?) };
        let matches = crossing(x, step, &y);
        if self.store.skips_in_exists {
            let mut values = passes.into_iter().fold(matches, filter);
            // Only `DISTINCT` makes TDB2 look up the terms, which is most of the work.
            if !self.store.is_tdb2 {
                values = GraphPattern::Distinct { inner: Box::new(values) };
            }
            return Ok(filter(rows, not(jena::has_at_least(n, values))));
        }
        let count = value_count(y);
        let is_few = binary(Expression::Less, count.0.clone(), Literal::from(n));
        let pairs = optional(distinct(columns, rows), matches, passes);
        Ok(grouped(columns, vec![count], and([is_a_group(x), is_few]), pairs))
    }

    /// Whether the walk has two values at `x`.
    pub(super) fn has_two(&mut self, x: &Variable, walk: &Walk) -> Compiled<Expression> {
        self.store.require(&Feature::Terms)?;
        let [first, second] = [(); 2].map(|()| self.fresh());
        let matches = self.link(x, walk, &first, &[])?;
        let pairs = join(matches.clone(), self.link(x, walk, &second, &[])?);
        let has_two = exists(filter(pairs, not(binary(Expression::SameTerm, first, second))));
        if !self.store.skips_in_exists {
            return Ok(has_two);
        }
        // Few nodes have a second match, and to see that takes no term. Jena would put the sides of `&&` in any order.
        let screen = jena::has_at_least(2, matches);
        Ok(if_else(screen, has_two, Literal::from(false)))
    }
}

/// Some stores make one group of no rows.
fn is_a_group(key: &Variable) -> Expression {
    Expression::Bound(key.clone())
}

/// `COUNT(DISTINCT …)` with a variable for it. It is the only exact count on a store that may match a triple twice.
pub(super) fn value_count(counted: impl Into<Expression>) -> (Variable, AggregateExpression) {
    (var("count"), count_distinct(counted))
}

/// `COUNT(*)` with a variable for it.
pub(super) fn row_count() -> (Variable, AggregateExpression) {
    (var("rows"), count_all())
}
