//! Values as SQL text. Nothing from a shape gets into a statement but through here.

use oxrdf::TermRef;

use super::layout::{Cell, key};
use crate::error::{printable, steers_terminal};

/// A string. It has no raw control character, so a line break in a statement is never inside one.
pub(crate) fn string(text: &str) -> String {
    let quoted = |run: &str| format!("'{}'", run.replace('\'', "''"));
    if !text.contains(steers_terminal) {
        return quoted(text);
    }
    let pieces = text.split_inclusive(steers_terminal).map(|piece| match piece.chars().next_back() {
        Some(last) if steers_terminal(last) => {
            format!("{}, chr({})", quoted(&piece[..piece.len() - last.len_utf8()]), u32::from(last))
        }
        _ => quoted(piece),
    });
    format!("concat({})", Vec::from_iter(pieces).join(", "))
}

/// The id of a term. DuckDB works it out once, when it plans.
pub(super) fn id<'a>(term: impl Into<TermRef<'a>>) -> String {
    format!("md5_number({})", string(&key(term.into())))
}

/// Whether a column is one of the terms.
pub(super) fn is_among<'a, T: Into<TermRef<'a>>>(column: &str, terms: impl IntoIterator<Item = T>) -> String {
    match &Vec::from_iter(terms.into_iter().map(id))[..] {
        [] => "false".into(),
        [only] => format!("{column} = {only}"),
        ids => format!("{column} IN ({})", ids.join(", ")),
    }
}

pub(super) fn cell(cell: &Cell<'_>) -> String {
    match cell {
        Cell::Null => "NULL".into(),
        Cell::Text(text) => string(text),
        Cell::Boolean(flag) => flag.to_string(),
        Cell::Float(number) => format!("'{number:e}'::FLOAT"),
        Cell::Double(number) => format!("'{number:e}'::DOUBLE"),
        Cell::Huge(number) => format!("'{number}'::HUGEINT"),
    }
}

pub(crate) fn comment(text: &str) -> String {
    format!("-- {}\n", printable(text))
}

pub(super) fn indented(text: &str) -> String {
    format!("  {}", text.replace('\n', "\n  "))
}

/// The parts joined by `AND` or `OR`, or with none, `empty`.
pub(super) fn joined(parts: Vec<String>, operator: &str, empty: &str) -> String {
    match &parts[..] {
        [] => empty.into(),
        [only] => only.clone(),
        _ => format!("({})", parts.join(&format!("\n  {operator} "))),
    }
}
