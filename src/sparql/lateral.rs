//! Says the calls of SHACL functions without `LATERAL`, which is not SPARQL 1.1.
//!
//! A function that reads the data is a sub-select for each row, with one solution at most. Pre-bound with the
//! arguments of all the rows, it has one solution for each of those, and can be joined as any other pattern.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use spargebra::algebra::GraphPattern as P;

use super::Compiled;
use crate::algebra::build::{distinct, is_empty_group, optional, take};
use crate::algebra::prebinding::{Table, mixes_rows};
use crate::algebra::tree::{columns, parts, size};
use crate::limits;
use crate::not_compilable::NotCompilable;

pub(super) fn decorrelate(pattern: &mut P) -> Compiled<()> {
    let P::Lateral { left: rows, right } = pattern else {
        return parts(pattern).0.into_iter().try_for_each(decorrelate);
    };
    let call = match &mut **right {
        P::LeftJoin { left, right, expression: None } if is_empty_group(left) => take(right),
        _ => return Err(NotCompilable::Store("it calls a function on both sides of an OPTIONAL".into())),
    };
    decorrelate(rows)?;
    let known = columns(rows);
    let mut arguments = columns(&call);
    arguments.retain(|column| known.contains(column));
    if mixes_rows(&call, &arguments) {
        return Err(NotCompilable::Store(
            "it calls a function with ORDER BY or LIMIT, which one query cannot say".into(),
        ));
    }
    let mut results = Table { columns: &arguments, rows: &distinct(&arguments, (**rows).clone()) }.bind(call);
    // Each call repeats the rows of those before it.
    if size(&results) > limits::QUERY_PATTERNS {
        return Err(NotCompilable::TooLarge);
    }
    decorrelate(&mut results)?;
    *pattern = optional(take(rows), results, None);
    Ok(())
}
