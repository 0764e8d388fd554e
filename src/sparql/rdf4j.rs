//! What RDF4J needs in order to answer rightly.

use spargebra::algebra::GraphPattern as P;

use crate::algebra::build::{empty_group, select};
use crate::algebra::tree::{columns, each_pattern};

/// RDF4J takes the terms of a table with one row for constants, and puts them in the place of their variables
/// in whatever it reads next: after a `MINUS`, or in another branch of a `UNION`. It leaves two rows alone.
pub(super) fn avoid_tables_of_one_row(pattern: &mut P) {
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
