//! What RDF4J needs in order to answer rightly.

use spargebra::algebra::GraphPattern as P;

use crate::algebra::build::{empty_group, select};
use crate::algebra::tree::{columns, each_pattern, parts};

pub(super) fn adapt(pattern: &mut P) {
    avoid_tables_of_one_row(pattern);
    each_pattern(pattern, |part| {
        if let P::Filter { inner, .. } = part {
            enclose_subtractions(inner);
        }
    });
}

/// RDF4J moves a filter that stands above a `MINUS` into both of its sides, where it may then find a variable
/// unbound and keep nothing from being taken away. It moves none into a sub-select.
fn enclose_subtractions(filtered: &mut P) {
    if let P::Minus { .. } = filtered {
        let subtraction = std::mem::replace(filtered, empty_group());
        *filtered = select(&columns(&subtraction), subtraction);
    } else if !matches!(filtered, P::Project { .. } | P::Group { .. }) {
        parts(filtered).0.into_iter().for_each(enclose_subtractions);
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
            let table = std::mem::replace(part, empty_group());
            *part = P::Distinct { inner: Box::new(select(&columns(&table), table)) };
        }
    });
}
