//! Branches that ask more about a check that has results: the triples that explain them, and those
//! that say where their blank nodes stand.
//!
//! No query can name a blank node of an earlier answer. So each branch finds the check's results
//! again, and all go in one query.

use indexmap::IndexSet;
use oxrdf::{Literal, Term, Variable};
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::fetching::is_blank;
use super::statements::{FOCUS, TRIPLE, VALUE, binding, fragment_query};
use super::{Capabilities, Compiled, Lowering, Variables, flat};
use crate::algebra::build::{
    binary, bind, call, distinct, filter, if_else, join, not, optional, or, triple, union, values, var,
};
use crate::algebra::{Rule, tree};
use crate::limits;
use crate::plan::reads::Read;

/// Those of a rule's results whose focus node or value is blank, or is a triple term, which may have a blank node.
pub(crate) fn blank_results(results: &GraphPattern, rule: &Rule) -> GraphPattern {
    let is_other =
        |node: &Variable| not(or([Function::IsIri, Function::IsLiteral].map(|test| call(test, node.clone()))));
    filter(results.clone(), or(result_nodes(results, rule).iter().map(is_other)))
}

/// The triples for the origins of the blank nodes in a rule's results.
pub(crate) fn origins_of_results(results: &GraphPattern, rule: &Rule, store: &Capabilities) -> GraphPattern {
    origins(results.clone(), &result_nodes(results, rule), store)
}

/// The triples for the origins of the blank nodes in the triples that some branches give.
pub(crate) fn origins_of_triples(branches: Vec<GraphPattern>, store: &Capabilities) -> GraphPattern {
    let mut rows = fragment_query(branches);
    for (old, new) in TRIPLE.into_iter().zip(["subject", "predicate", "object"]) {
        tree::rename(&mut rows, &var(old), &var(new));
    }
    origins(rows, &["subject", "object"].map(var), store)
}

/// Binds the focus of a result to each of some nodes.
pub(crate) fn listed_focus(nodes: &[Term]) -> GraphPattern {
    values([&var(FOCUS)], nodes)
}

/// The triples of some reads, whose input is the focus nodes of some results.
pub(crate) fn reads_at(
    results: GraphPattern,
    reads: &IndexSet<Read>,
    store: &Capabilities,
) -> Compiled<Vec<GraphPattern>> {
    let (near, anywhere): (Vec<_>, Vec<_>) = reads.iter().partition(|read| read.place.has_input());
    let mut branches = flat::branches(anywhere, store);
    if !near.is_empty() {
        let mut lowering = Lowering { variables: Variables::named("w"), ..Lowering::new(store)? };
        let chains = Vec::from_iter(near.into_iter().map(Read::chain));
        branches.push(lowering.share(results, &var(FOCUS), &chains, &TRIPLE.map(var))?);
    }
    Ok(branches.into_iter().map(|branch| as_triples(branch, store)).collect())
}

/// The columns of a rule's results that hold their focus nodes and values.
fn result_nodes(results: &GraphPattern, rule: &Rule) -> Vec<Variable> {
    let value = if let Rule::Solutions(_, reporting) = rule {
        reporting.variables.iter().position(|name| name.as_str() == VALUE).map(binding)
    } else {
        Some(VALUE.into())
    };
    let value = value.map(|name| var(&name)).filter(|value| tree::columns(results).contains(value));
    [var(FOCUS)].into_iter().chain(value).collect()
}

/// The triples into and out of the blank nodes in some columns, and of the blank nodes that lead to them.
fn origins(rows: GraphPattern, columns: &[Variable], store: &Capabilities) -> GraphPattern {
    let variables = &mut Variables::named("w");
    let (mut rows, first) = blank_nodes(rows, columns, variables);
    let mut chain = vec![first];
    for level in 1..limits::ORIGIN_DEPTH {
        let below = chain[level - 1].clone();
        let [above, predicate, next] = [(); 3].map(|()| variables.fresh());
        rows = optional(rows, triple(above.clone(), predicate, below.clone()), Some(is_blank(&above)));
        // A chain that has ended stays where it is: an unbound variable would match every triple.
        rows = bind(rows, &next, Expression::Coalesce(vec![above.into(), below.into()]));
        chain.push(next);
    }
    let (nodes, node) = blank_nodes(rows, &chain, variables);
    let [s, p, o] = TRIPLE.map(var);
    let into = bind(triple(s.clone(), p.clone(), node.clone()), &o, node.clone());
    let out_of = bind(triple(node.clone(), p, o), &s, node);
    as_triples(join(nodes, union([into, out_of])), store)
}

/// Binds a new variable to each blank node in some columns, once.
fn blank_nodes(rows: GraphPattern, columns: &[Variable], variables: &mut Variables) -> (GraphPattern, Variable) {
    let index = variables.fresh();
    let node = variables.fresh();
    let numbers: Vec<Term> = (0..columns.len() as u64).map(|number| Literal::from(number).into()).collect();
    let mut choices = (0_u64..).zip(columns);
    let first = choices.next().map_or(index.clone(), |(_, column)| column.clone());
    let chosen = choices.fold(Expression::from(first), |otherwise, (number, column)| {
        let is_it = binary(Expression::Equal, index.clone(), Literal::from(number));
        if_else(is_it, column.clone(), otherwise)
    });
    let rows = if columns.len() > 1 { join(rows, values([&index], &numbers)) } else { rows };
    (distinct([&node], filter(bind(rows, &node, chosen), is_blank(&node))), node)
}

fn as_triples(mut rows: GraphPattern, store: &Capabilities) -> GraphPattern {
    store.adapt(&mut rows, &mut Variables::named("matched"));
    fragment_query([rows])
}
