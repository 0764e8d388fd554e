//! What RDF4J needs in order to answer rightly, and to read no more than the plan does.

use spargebra::algebra::{Expression, GraphPattern as P};

use crate::algebra::build::{bind, join, select, take, union};
use crate::algebra::tree::{columns, each_pattern, has, has_select, parts, size};

/// The most patterns that are written twice to spare the store a search from every node.
const REPEATED_PATTERNS: usize = 500;

pub(super) fn adapt(pattern: &mut P) {
    search_from_rows(pattern);
    avoid_tables_of_one_row(pattern);
    each_pattern(pattern, |part| {
        if let P::Filter { inner, expr } = part {
            hide_same_terms(expr, inner);
            enclose_subtractions(inner);
        } else if let P::Join { left, right } = part
            && has_select(left)
            && has_select(right)
        {
            [left, right].into_iter().for_each(|side| enclose_joined_subtractions(side));
        }
    });
}

/// RDF4J makes a hash join of an `OPTIONAL` that has a sub-select, and forgets its condition.
pub(crate) fn would_drop_a_filter(pattern: &P) -> bool {
    has(pattern, |part| matches!(part, P::LeftJoin { right, expression: Some(_), .. } if has_select(right)))
}

/// A listed node reaches itself by a table, in a `UNION` with the path. RDF4J matches such a union by itself, and so
/// follows the path from every node of the graph. Here each branch gets the rows that come before it.
fn search_from_rows(pattern: &mut P) {
    parts(pattern).0.into_iter().for_each(search_from_rows);
    if let P::Join { left: rows, right } = pattern
        && let P::Union { left: path, right: table } = &**right
        && let P::Values { variables, bindings } = &**table
        && let [start, end] = variables.as_slice()
        && bindings.iter().all(|row| row[0].is_some() && row[0] == row[1])
        && !columns(rows).contains(end)
        && size(rows) <= REPEATED_PATTERNS
    {
        let bindings = bindings.iter().map(|row| row[..1].to_vec()).collect();
        let starts = join((**rows).clone(), P::Values { variables: vec![start.clone()], bindings });
        // With a join at the top of both branches, RDF4J would take the rows out of them again.
        *pattern = union([join((**rows).clone(), (**path).clone()), bind(starts, end, start.clone())]);
    }
}

/// RDF4J moves a filter that stands above a `MINUS` into both of its sides, where it may then find a variable
/// unbound and keep nothing from being taken away. It moves none into a sub-select.
fn enclose_subtractions(filtered: &mut P) {
    if let P::Minus { .. } = filtered {
        let subtraction = take(filtered);
        *filtered = select(&columns(&subtraction), subtraction);
    } else if !matches!(filtered, P::Project { .. } | P::Group { .. }) {
        parts(filtered).0.into_iter().for_each(enclose_subtractions);
    }
}

/// RDF4J fails on a join of a sub-select with a `MINUS` that takes another away from one triple pattern.
fn enclose_joined_subtractions(side: &mut P) {
    fn starts_with_one_triple(pattern: &P) -> bool {
        if let P::Minus { left: inner, .. } | P::Filter { inner, .. } = pattern {
            return starts_with_one_triple(inner);
        }
        matches!(pattern, P::Path { .. }) || matches!(pattern, P::Bgp { patterns } if patterns.len() == 1)
    }
    if let P::Join { .. } | P::Filter { .. } = side {
        parts(side).0.into_iter().for_each(enclose_joined_subtractions);
    } else if has_select(side) && starts_with_one_triple(side) {
        enclose_subtractions(side);
    }
}

/// RDF4J takes a `sameTerm` for false if the filtered pattern lacks one of its variables, even inside `EXISTS`.
fn hide_same_terms(test: &mut Expression, filtered: &P) {
    if let Expression::And(left, right) | Expression::Or(left, right) = test {
        hide_same_terms(left, filtered);
        hide_same_terms(right, filtered);
    } else if let Expression::SameTerm(left, right) = test
        && [left, right]
            .iter()
            .any(|side| matches!(&***side, Expression::Variable(own) if !columns(filtered).contains(own)))
    {
        *test = Expression::Coalesce(vec![test.clone()]);
    }
}

/// RDF4J takes the terms of a table with one row for constants, and puts them in the place of their variables
/// in whatever it reads next: after a `MINUS`, or in another branch of a `UNION`. It leaves two rows alone.
fn avoid_tables_of_one_row(pattern: &mut P) {
    each_pattern(pattern, |part| {
        if let P::Values { variables, bindings } = part
            && bindings.len() == 1
            && !variables.is_empty()
        {
            bindings.push(bindings[0].clone());
            let table = take(part);
            *part = P::Distinct { inner: Box::new(select(&columns(&table), table)) };
        }
    });
}
