//! The operators of a plan as patterns. The caller names the variable for each column.
//!
//! `DISTINCT` costs a store more than a scan does. So a row may come twice, and rows are made a
//! set only before work that the copies would multiply.

use oxrdf::{Literal, Variable};
use spargebra::algebra::{Expression, GraphPattern};

use super::counts::{row_count, value_count};
use super::naming::Inexpressible;
use super::node_tests::{is_listed, is_tagged, language_of, triple_term};
use super::walks::crossing;
use super::{Compiled, Feature, Lowering, jena};
use crate::algebra::Walk;
use crate::algebra::build::{
    binary, bind, distinct, empty_group, exists, filter, grouped, join, materialized, minus, not, optional, or_false,
    triple, union, values,
};
use crate::not_compilable::NotCompilable;
use crate::plan::{Node, Operator, Plan, Predicate, Predicates, Source};

impl Lowering<'_> {
    /// Binds the variables to each row, once or more. It may bind other variables too, which are all new.
    pub(super) fn rows(&mut self, plan: &Plan, columns: &[Variable]) -> Compiled {
        self.spend(1)?;
        match plan.node() {
            Node::Source(source) => self.source(source, &columns[0]),
            Node::Apply(input, operator) => self.operator(input, operator, columns),
            Node::Union(branches) => {
                Ok(union(branches.iter().map(|branch| self.rows(branch, columns)).collect::<Compiled<Vec<_>>>()?))
            }
        }
    }

    /// The same without the copies that the plan itself makes. A subquery could not see the input of a plan.
    fn set(&mut self, plan: &Plan, columns: &[Variable]) -> Compiled {
        let rows = self.rows(plan, columns)?;
        Ok(if plan.may_repeat() && !plan.has_input() { distinct(columns, rows) } else { rows })
    }

    fn source(&mut self, source: &Source, x: &Variable) -> Compiled {
        Ok(match source {
            Source::Values(terms) => values([x], terms),
            Source::AllNodes => self.in_graph(x),
            Source::Input => empty_group(),
            Source::Targets(_) => return Err(NotCompilable::Store("its targets have no plan".into())),
            Source::Selected(query) => self.targeted(query, x)?,
            Source::Reaching(walk, end) => {
                let pattern = self.path(end.clone().into(), &walk.reversed(), x.clone().into())?;
                // Some stores find no path of no steps to a node that the graph lacks.
                if walk.is_nullable() { union([pattern, values([x], std::slice::from_ref(end))]) } else { pattern }
            }
            Source::Matching(n, step) => {
                let test = binary(Expression::GreaterOrEqual, row_count().0, Literal::from(*n));
                grouped([x], vec![row_count()], test, crossing(x, step, &self.fresh()))
            }
            Source::MatchingLanguages(step) => {
                self.store.require(&Feature::UniqueLang)?;
                let y = self.fresh();
                let languages = value_count(Expression::Coalesce(vec![language_of(&y), Literal::from("").into()]));
                let test = binary(Expression::Greater, row_count().0, languages.0.clone());
                grouped([x], vec![row_count(), languages], test, crossing(x, step, &y))
            }
        })
    }

    fn operator(&mut self, input: &Plan, operator: &Operator, columns: &[Variable]) -> Compiled {
        let (own, added) = columns.split_at(input.width().min(columns.len()));
        Ok(match operator {
            Operator::Follow(from, walk) if input.has_input() => {
                join(self.rows(input, own)?, self.link(&own[*from], walk, &added[0], &[])?)
            }
            Operator::Follow(from, walk) => {
                let rows =
                    if input.is_all_nodes() && walk.is_scannable() { empty_group() } else { self.set(input, own)? };
                self.follow(rows, own, (&own[*from], walk, &added[0]), &input.constants(*from))?
            }
            Operator::Edges(subject, predicates) => {
                let rows = if input.is_all_nodes() { empty_group() } else { self.set(input, own)? };
                edges(rows, [&own[*subject], &added[0], &added[1]], predicates)
            }
            Operator::Constant(term) => join(self.rows(input, own)?, values(added, std::slice::from_ref(term))),
            Operator::TripleTerm { subject, predicate, object } => {
                let parts = [own[*subject].clone().into(), predicate.clone().into(), own[*object].clone().into()];
                let term = triple_term(parts).ok_or(Inexpressible::Syntax)?;
                bind(self.rows(input, own)?, &added[0], term)
            }
            // Stores disagree on one `EXISTS` inside another.
            Operator::Includes { whole, part, predicate } => {
                self.store.require(&Feature::Inclusion)?;
                let value = self.fresh();
                let has = |node: usize| triple(own[node].clone(), predicate.clone(), value.clone());
                let lacked = optional(self.rows(input, own)?, has(*part), Some(not(exists(has(*whole)))));
                filter(lacked, not(Expression::Bound(value)))
            }
            // A direction that counts is a hazard, as few stores can tell it.
            Operator::Language { text, .. } => {
                self.store.require(&Feature::UniqueLang)?;
                bind(filter(self.rows(input, own)?, is_tagged(&own[*text])), &added[0], language_of(&own[*text]))
            }
            Operator::Count(from, walk) => {
                let rows = self.rows(input, own)?;
                self.count(rows, own, (&own[*from], walk), &added[0])?
            }
            Operator::FewerThan { n, from, step, test } => {
                let rows = self.rows(input, own)?;
                self.fewer_than(*n, rows, own, (&own[*from], step, test))?
            }
            Operator::Solutions(focus, query, variables) => {
                let rows = distinct(own, self.rows(input, own)?);
                let named =
                    variables.as_ref().map(|variables| Vec::from_iter(variables.iter().cloned().zip(added.to_vec())));
                self.solutions(query, (rows, own), &own[*focus], named.as_deref(), &input.constants(*focus))?
            }
            Operator::Filter(column, condition) => {
                let rows = if condition.searches() { self.set(input, own)? } else { self.rows(input, own)? };
                filter(rows, self.expression(condition, &own[*column])?)
            }
            // Next to another triple pattern, a join is quicker than `EXISTS`.
            Operator::Linked { from, walk: Walk::Step(step), to, holds: true }
                if matches!(input.applied(), Some((_, Operator::Follow(_, Walk::Step(_))))) =>
            {
                join(self.rows(input, own)?, crossing(&own[*from], step, &own[*to]))
            }
            Operator::Linked { from, walk, to, holds } => {
                let rows = self.rows(input, own)?;
                let is_linked = self.is_linked(&own[*from], walk, &own[*to])?;
                filter(rows, if *holds { is_linked } else { not(is_linked) })
            }
            Operator::OutOfOrder { left, right, or_equal } => {
                self.store.require(&Feature::LessThan)?;
                filter(self.rows(input, own)?, not(self.store.in_order(&own[*left], &own[*right], *or_equal)))
            }
            Operator::InGraph(column) => filter(self.rows(input, own)?, exists(self.in_graph(&own[*column]))),
            Operator::AntiJoin(column, set) => minus(self.rows(input, own)?, self.rows(set, &own[*column..=*column])?),
            Operator::Fence if matches!(input.applied(), Some((_, Operator::Having(_)))) => self.rows(input, own)?,
            Operator::Fence => materialized(own, self.rows(input, own)?),
            Operator::Project(kept) => self.project(input, kept.iter().copied().zip(columns), None)?,
            Operator::Having(n) => {
                let counted = self.fresh();
                let rows = self.rows(input, &[columns, std::slice::from_ref(&counted)].concat())?;
                let count = value_count(counted);
                let test = binary(Expression::GreaterOrEqual, count.0.clone(), Literal::from(*n));
                grouped(columns, vec![count], test, rows)
            }
            Operator::Triple { .. } => self.triple(input, operator, columns, None)?,
            Operator::Share(branches) => {
                let x = self.fresh();
                let nodes = self.rows(input, std::slice::from_ref(&x))?;
                self.share(nodes, &x, branches, columns)?
            }
        })
    }

    /// Binds each variable to its column of the plan. The first column may have a variable already.
    fn project<'v>(
        &mut self,
        plan: &Plan,
        wanted: impl Iterator<Item = (usize, &'v Variable)> + Clone,
        first: Option<&Variable>,
    ) -> Compiled {
        let mut columns = Vec::new();
        for column in 0..plan.width() {
            let named = wanted.clone().find(|(own, _)| *own == column).map(|(_, variable)| variable);
            columns.push(first.filter(|_| column == 0).or(named).cloned().unwrap_or_else(|| self.fresh()));
        }
        let mut rows = self.rows(plan, &columns)?;
        if first.is_some() && self.store.may_be_jena {
            rows = jena::filter_by_binding(rows);
        }
        Ok(wanted.fold(rows, |rows, (column, variable)| bind(rows, variable, columns[column].clone())))
    }

    fn triple(&mut self, input: &Plan, triple: &Operator, columns: &[Variable], first: Option<&Variable>) -> Compiled {
        let (Operator::Triple { subject, predicate, object }, [s, p, o]) = (triple, columns) else {
            return Err(NotCompilable::Store("its plan gives no triples".into()));
        };
        let mut wanted = vec![(*subject, s), (*object, o)];
        Ok(match predicate {
            Predicate::Constant(iri) => bind(self.project(input, wanted.into_iter(), first)?, p, iri.clone()),
            Predicate::Column(column) => {
                wanted.push((*column, p));
                self.project(input, wanted.into_iter(), first)?
            }
        })
    }

    /// The triples of plans that have the nodes of `x` as their input. Each pattern binds `x` itself,
    /// so it means the same whether a store runs it for each node or once for all.
    pub(super) fn share(
        &mut self,
        nodes: GraphPattern,
        x: &Variable,
        branches: &[Plan],
        columns: &[Variable],
    ) -> Compiled {
        let mut patterns = Vec::new();
        for (input, triple) in branches.iter().filter_map(Plan::applied) {
            patterns.push(self.triple(input, triple, columns, Some(x))?);
        }
        Ok(join(distinct([x], nodes), union(patterns)))
    }

    fn is_linked(&mut self, x: &Variable, walk: &Walk, y: &Variable) -> Compiled<Expression> {
        if walk.is_identity() {
            self.store.require(&Feature::Terms)?;
            return Ok(binary(Expression::SameTerm, x.clone(), y.clone()));
        }
        Ok(exists(self.link(x, walk, y, &[])?))
    }

    fn in_graph(&mut self, x: &Variable) -> GraphPattern {
        let predicate = self.fresh();
        let other = self.fresh();
        union([triple(x.clone(), predicate.clone(), other.clone()), triple(other, predicate, x.clone())])
    }
}

/// Extends `rows` with the triples of a subject that have one of the predicates.
pub(super) fn edges(rows: GraphPattern, [s, p, o]: [&Variable; 3], predicates: &Predicates) -> GraphPattern {
    let rows = join(rows, triple(s.clone(), p.clone(), o.clone()));
    match predicates {
        // An optimiser would make a plain `IN` a union, and find the subjects again for each of its branches.
        Predicates::Only(only) => filter(rows, or_false(is_listed(p, only))),
        Predicates::Except(except) if except.is_empty() => rows,
        Predicates::Except(except) => filter(rows, not(is_listed(p, except))),
    }
}
