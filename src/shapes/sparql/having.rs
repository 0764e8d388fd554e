//! Gives `HAVING` one meaning on every engine.
//!
//! SPARQL applies it before the expressions of `SELECT`, so their names are unbound in it. Some
//! engines bind them, and that is what a query that names one means. A variable that is neither a key
//! nor such a name stands for its `SAMPLE`, which some engines leave unbound.

use oxrdf::Variable;
use spargebra::algebra::{AggregateFunction, GraphPattern as P};

use crate::algebra::build::{aggregate, empty_group, filter, select, take, var};
use crate::algebra::tree::{columns, each_pattern, mentions, rename};

pub(super) fn normalize(pattern: &mut P, pre_bound: &[Variable]) {
    each_pattern(pattern, |part| {
        if let P::Project { inner, .. } = part {
            let rows = if let P::OrderBy { inner, .. } = &mut **inner { inner } else { inner };
            normalize_rows(rows, pre_bound);
        }
    });
}

/// `rows` are those of a `SELECT`: its expressions, over its `HAVING`, over its groups.
fn normalize_rows(rows: &mut P, pre_bound: &[Variable]) {
    let mut aliases = Vec::new();
    let mut having = &mut *rows;
    while let P::Extend { inner, variable, .. } = having {
        aliases.push(variable.clone());
        having = inner;
    }
    // A `VALUES` after the query is joined between the two.
    if matches!(having, P::Join { right, .. } if matches!(**right, P::Values { .. })) {
        let P::Join { left, .. } = having else { return };
        having = left;
    }
    let P::Filter { expr, inner: groups } = having else { return };
    let P::Group { inner: members, variables: keys, aggregates } = &mut **groups else { return };

    let mut test = P::Filter { expr: expr.clone(), inner: Box::new(empty_group()) };
    for variable in columns(members) {
        let is_bound = keys.contains(&variable) || aliases.contains(&variable) || pre_bound.contains(&variable);
        if !is_bound && mentions(&test, &variable) {
            let name = var(&format!("_sample_{}", variable.as_str()));
            rename(&mut test, &variable, &name);
            aggregates.push((name, aggregate(AggregateFunction::Sample, variable)));
        }
    }
    let tests_alias = aliases.iter().any(|alias| mentions(&test, alias));
    let P::Filter { expr: test, .. } = test else { return };
    if tests_alias {
        *having = take(groups);
        let groups = take(rows);
        *rows = filter(select(&columns(&groups), groups), test);
    } else {
        *expr = test;
    }
}
