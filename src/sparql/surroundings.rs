//! Branches for a second look at a unit that has results: the triples that explain them, and those
//! that say where their blank nodes stand.
//!
//! No query can name a blank node of an earlier answer. So each branch finds the unit's results
//! again, and all go in one query.

use oxrdf::{Literal, Term, Variable};
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::build::{binary, bind, call, distinct, filter, join, nothing, optional, or, triple, union, values, var};
use super::fragment::{self, COLUMNS};
use super::nodes::{Move, Origin};
use super::tracing::Traces;
use super::{Compiled, Compiler, validation};
use crate::algebra::query::VALUE;
use crate::algebra::{Rule, Unit, Walk, tree};
use crate::limits;

/// The focus nodes to look around.
pub(crate) enum Around {
    Listed(Vec<Term>),
    /// Those of the results that have a blank node.
    BlankResults,
    AllResults,
}

fn is_blank(variable: &Variable) -> Expression {
    call(Function::IsBlank, variable.clone())
}

impl Compiler<'_> {
    /// The results of a unit whose focus node or value is blank.
    pub(crate) fn blank_results(&mut self, unit: &Unit, number: usize) -> Compiled {
        let rows = self.unit(unit, number)?.unwrap_or_else(nothing);
        let has_blank = or(self.result_nodes(unit, &rows).iter().map(is_blank));
        Ok(filter(rows, has_blank))
    }

    /// The triples for the origins of the blank nodes in a unit's results.
    pub(crate) fn origins_of_results(&mut self, unit: &Unit) -> Compiled {
        let rows = self.unit(unit, 0)?.unwrap_or_else(nothing);
        let nodes = self.result_nodes(unit, &rows);
        Ok(self.origins(rows, &nodes))
    }

    /// The triples for the origins of the blank nodes in the triples that some branches give.
    pub(crate) fn origins_of_triples(&mut self, branches: Vec<GraphPattern>) -> GraphPattern {
        let [s, p, o] = COLUMNS.map(var);
        if !self.store.nests {
            return filter(triple(s.clone(), p, o.clone()), or([is_blank(&s), is_blank(&o)]));
        }
        let (mut rows, ends) = (fragment::query(branches), [self.fresh(), self.fresh()]);
        let renamed = [(s, ends[0].clone()), (o, ends[1].clone()), (p, self.fresh())];
        tree::each_variable(&mut rows, |variable| {
            *variable = renamed.iter().find(|(old, _)| old == variable).map_or(&*variable, |(_, new)| new).clone();
        });
        self.origins(rows, &ends)
    }

    /// The triples that the explanations of a unit's results read.
    pub(crate) fn surroundings(&mut self, unit: &Unit, around: &Around) -> Compiled<Vec<GraphPattern>> {
        let focus = var("focus");
        let nodes = match around {
            Around::Listed(terms) => self.begin(&unit.formula(self.schema), &[]).map(|()| values(&[&focus], terms))?,
            Around::BlankResults => self.blank_results(unit, 0)?,
            Around::AllResults => self.unit(unit, 0)?.unwrap_or_else(nothing),
        };
        let reads = self.exact_reads(&unit.explanation_reads(self.schema));
        let (anywhere, from_focus): (Traces, Traces) =
            reads.into_iter().partition(|read| read.nodes.origin == Origin::All);
        let mut near = Vec::new();
        for read in &from_focus {
            let steps = read
                .nodes
                .moves
                .iter()
                .filter_map(|step| if let Move::Follow(walk) = step { Some(walk.clone()) } else { None });
            let way = Walk::sequence(steps);
            let end = if way.is_identity() { focus.clone() } else { self.fresh() };
            let rows = self.link(&focus, &way, &end, &[])?;
            near.push(self.triples_at(rows, &end, &read.triples));
        }
        let mut branches = self.flat(&anywhere);
        if !near.is_empty() {
            branches.push(join(distinct(&[&focus], nodes), union(near)));
        }
        Ok(branches.into_iter().map(|branch| self.as_triples(branch)).collect())
    }

    /// The columns of a unit's rows that hold its focus nodes and values.
    fn result_nodes(&self, unit: &Unit, rows: &GraphPattern) -> Vec<Variable> {
        let value = match unit.rule(self.schema) {
            Some(Rule::Solutions(_, reporting)) => {
                reporting.variables.iter().position(|name| name.as_str() == VALUE).map(validation::binding)
            }
            _ => Some(VALUE.into()),
        };
        let value = value.map(|name| var(&name)).filter(|value| tree::columns(rows).contains(value));
        [var("focus")].into_iter().chain(value).collect()
    }

    /// The triples into and out of the blank nodes in some columns, and of the blank nodes that lead to them.
    fn origins(&mut self, rows: GraphPattern, columns: &[Variable]) -> GraphPattern {
        let (mut rows, first) = self.blank_nodes(rows, columns);
        let mut chain = vec![first];
        for level in 1..limits::ORIGIN_DEPTH {
            let (below, above, next) = (chain[level - 1].clone(), self.fresh(), self.fresh());
            rows = optional(rows, triple(above.clone(), self.fresh(), below.clone()), Some(is_blank(&above)));
            // A chain that has ended stays where it is: an unbound variable would match every triple.
            rows = bind(rows, &next, Expression::Coalesce(vec![above.into(), below.into()]));
            chain.push(next);
        }
        let ((nodes, node), [s, p, o]) = (self.blank_nodes(rows, &chain), COLUMNS.map(var));
        let into = bind(triple(s.clone(), p.clone(), node.clone()), &o, node.clone());
        let out_of = bind(triple(node.clone(), p, o), &s, node);
        self.as_triples(join(nodes, union([into, out_of])))
    }

    /// Binds a new variable to each blank node in some columns, once.
    fn blank_nodes(&mut self, rows: GraphPattern, columns: &[Variable]) -> (GraphPattern, Variable) {
        let (index, node) = (self.fresh(), self.fresh());
        let numbers: Vec<Term> = (0..columns.len() as u64).map(|number| Literal::from(number).into()).collect();
        let mut choices = (0_u64..).zip(columns);
        let first = choices.next().map_or(index.clone(), |(_, column)| column.clone());
        let chosen = choices.fold(Expression::from(first), |otherwise, (number, column)| {
            let is_it = binary(Expression::Equal, index.clone(), Literal::from(number));
            Expression::If(Box::new(is_it), Box::new(column.clone().into()), Box::new(otherwise))
        });
        let rows = if columns.len() > 1 { join(rows, values(&[&index], &numbers)) } else { rows };
        (distinct(&[&node], filter(bind(rows, &node, chosen), is_blank(&node))), node)
    }

    fn as_triples(&mut self, mut rows: GraphPattern) -> GraphPattern {
        self.steer(&mut rows);
        fragment::query([rows])
    }
}
