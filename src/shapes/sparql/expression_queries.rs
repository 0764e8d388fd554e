//! The queries for the places where a node expression can stand.

use oxrdf::{Literal, NamedNode, Term, Variable};
use spargebra::algebra::{AggregateFunction, Expression, GraphPattern as P};

use super::fill;
use super::node_expressions::Translation;
use crate::algebra::build::{
    aggregate, aggregated, binary, count_distinct, distinct, empty_group, exists, filter, if_else, is_empty_group, not,
    or_false, select, triple, union, var,
};
use crate::algebra::query::{Form, THIS, VALUE};
use crate::algebra::tree::{has, mentions, rename};
use crate::algebra::{Atom, Constraint, Formula, Query, Rule, Shape};
use crate::graph::GraphBuilder;
use crate::shapes::Defect;
use crate::shapes::reader::{Reader, is_true};
use crate::shapes::vocabulary::sh;

/// The `sh:values` and the `sh:defaultValue` of a shape whose path is a predicate.
pub(in crate::shapes) struct ComputedValues<'a> {
    pub(in crate::shapes) predicate: NamedNode,
    pub(in crate::shapes) values: Option<&'a Term>,
    pub(in crate::shapes) default: Option<&'a Term>,
}

impl ComputedValues<'_> {
    fn stored(&self, value: &Variable) -> P {
        triple(var(THIS), self.predicate.clone(), value.clone())
    }
}

impl<'a> Translation<'_, 'a> {
    /// Binds the variable to each value that the expressions give a node. The path may have some of them too.
    fn computed(&mut self, computed: &ComputedValues<'a>, value: &Variable) -> Result<P, Defect> {
        let mut branches = Vec::new();
        if let Some(values) = computed.values {
            branches.push(self.nodes(values)?.bound_to(value));
        }
        if let Some(default) = computed.default {
            let other = self.fresh();
            let mut rows = filter(self.nodes(default)?.bound_to(value), not(exists(computed.stored(&other))));
            if let Some(values) = computed.values {
                rows = filter(rows, not(exists(self.nodes(values)?.bound_to(&other))));
            }
            branches.push(rows);
        }
        Ok(union(branches))
    }
}

impl<'a> Reader<'a> {
    pub(super) fn expression_query(
        &mut self,
        shape: &Shape,
        form: Form,
        build: impl FnOnce(&mut Translation<'_, 'a>) -> Result<P, Defect>,
    ) -> Result<Query, Defect> {
        let mut translation = Translation::new(self, shape);
        let pattern = build(&mut translation)?;
        let filters = translation.filters;
        self.complete(shape, pattern, form, &[], filters)
    }

    /// An `sh:expression`, which must give `true` and nothing else at each value.
    pub(in crate::shapes) fn expression_constraint(
        &mut self,
        shape: &Shape,
        expression: &'a Term,
    ) -> Result<Constraint, Defect> {
        let query = self.expression_query(shape, Form::Select, |translation| {
            let nodes = translation.nodes(expression)?;
            if is_empty_group(&nodes.rows) {
                return Ok(select([&var(THIS)], filter(empty_group(), not(nodes.are_true()))));
            }
            let [node, least] = [translation.fresh(), translation.fresh()];
            let is_true = binary(Expression::SameTerm, node.clone(), Literal::from(true));
            let score = aggregate(AggregateFunction::Min, if_else(is_true, Literal::from(1), Literal::from(0)));
            let all_true = or_false(binary(Expression::Equal, least.clone(), Literal::from(1)));
            Ok(select(
                [&var(THIS)],
                filter(aggregated(&[], vec![(least, score)], nodes.bound_to(&node)), not(all_true)),
            ))
        })?;
        let (_, messages) = self.severity_and_messages(&shape.label, &[expression]);
        let shown = self.labels().expression(expression);
        let rule = Rule::EachValue(Formula::Is(Atom::Query(query)));
        Ok(Constraint {
            label: format!("sh:expression {shown}"),
            identity: self.identities.expression(expression),
            declaration: Some((sh("expression"), expression.clone())),
            source: Some(expression.clone()),
            messages: if messages.is_empty() { shape.messages.clone() } else { messages },
            failure: Some(format!("fails the expression {shown}")),
            ..Constraint::new(shape, sh("ExpressionConstraintComponent"), rule)
        })
    }

    /// An `sh:targetNode`, whose focus node is the shape.
    pub(in crate::shapes) fn computed_target(
        &mut self,
        shape: &Shape,
        expression: &'a Term,
    ) -> Result<Formula, Defect> {
        let query = self.expression_query(shape, Form::Target, |translation| {
            let node = translation.fresh();
            let mut rows = translation.nodes(expression)?.bound_to(&node);
            fill::constant(&mut rows, &var(THIS), &shape.node.clone().into());
            rename(&mut rows, &node, &var(THIS));
            Ok(select([&var(THIS)], rows))
        })?;
        Ok(Formula::Is(Atom::Query(query)))
    }

    /// The values that the expressions give a node, and its path does not.
    pub(in crate::shapes) fn values_beside_path(
        &mut self,
        shape: &Shape,
        computed: &ComputedValues<'a>,
    ) -> Result<Query, Defect> {
        self.expression_query(shape, Form::Select, |translation| {
            let value = var(VALUE);
            let rows = filter(translation.computed(computed, &value)?, not(exists(computed.stored(&value))));
            Ok(distinct([&var(THIS), &value], rows))
        })
    }

    /// A query that has a solution if fewer than `n` values, of the path and the expressions together, satisfy a formula.
    pub(in crate::shapes) fn fewer_values_than(
        &mut self,
        shape: &Shape,
        computed: &ComputedValues<'a>,
        n: u64,
        counted: &Formula,
    ) -> Result<Query, Defect> {
        self.expression_query(shape, Form::Select, |translation| {
            let [value, count] = [translation.fresh(), translation.fresh()];
            let mut rows = union([computed.stored(&value), translation.computed(computed, &value)?]);
            if !counted.is_true() {
                rows = translation.satisfying(rows, &value, counted.clone());
            }
            let is_few = binary(Expression::Less, count.clone(), Literal::from(n));
            Ok(select([&var(THIS)], filter(aggregated(&[], vec![(count, count_distinct(value))], rows), is_few)))
        })
    }

    /// Whether an `sh:deactivated` gives `true` and nothing else. It may depend neither on the data nor on the focus node.
    pub(in crate::shapes) fn is_always_true(&mut self, shape: &Shape, expression: &'a Term) -> Result<bool, Defect> {
        let query = self.expression_query(shape, Form::Target, |translation| {
            let node = translation.fresh();
            Ok(distinct([&node], translation.nodes(expression)?.bound_to(&node)))
        })?;
        let reads_data = |part: &P| matches!(part, P::Bgp { .. } | P::Path { .. }) && !is_empty_group(part);
        let depends = !query.filters().is_empty() || query.store_function().is_some();
        if depends || has(query.pattern(), reads_data) || mentions(query.pattern(), &var(THIS)) {
            return Err(Defect::unsupported("a node expression that depends on the data is not supported here"));
        }
        let rows = self.rows(&GraphBuilder::default().build(), query.pattern())?;
        Ok(matches!(&rows.concat()[..], [Some(only)] if is_true(only)))
    }
}
