//! Trees as text that people can read and that parses back to the same meaning.
//!
//! `spargebra`'s own `Display` drops braces and parentheses that matter.

mod expression;
mod pattern;
mod term;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use spargebra::algebra::GraphPattern;

use super::Capabilities;
use super::naming::{self, Inexpressible};
use crate::error::printable;
use crate::prefixes::Prefixes;

/// A group that fits in this many characters stays on one line.
const SHORT: usize = 90;

/// A `SELECT` query, with the prefixes that it uses.
pub(crate) fn query(
    pattern: &GraphPattern,
    prefixes: &Prefixes,
    store: &Capabilities,
) -> Result<String, Inexpressible> {
    naming::check(pattern)?;
    let mut printer = Printer {
        prefixes,
        resolves_iris: store.resolves_iris,
        used: BTreeSet::new(),
        dotted: IndexSet::new(),
        aggregates: Vec::new(),
    };
    let body = printer.select(pattern);
    let declare = |name: &&str| Some(format!("PREFIX {name}: <{}>\n", prefixes.namespace(name)?));
    let made_up = printer
        .dotted
        .iter()
        .enumerate()
        .map(|(index, iri)| format!("PREFIX {}: <{iri}>\n", term::dotted_prefix(index)));
    let declarations: String = printer.used.iter().filter_map(declare).chain(made_up).collect();
    Ok(format!("{declarations}{}{body}\n", if declarations.is_empty() { "" } else { "\n" }))
}

/// A comment line. SPARQL expands `\u000A` before it looks for comments, so none may stay whole.
pub(crate) fn comment(text: &str) -> String {
    format!("# {}\n", printable(text).replace(r"\u", r"\ u").replace(r"\U", r"\ U"))
}

struct Printer<'a> {
    prefixes: &'a Prefixes,
    resolves_iris: bool,
    used: BTreeSet<&'a str>,
    /// The namespaces that we make up prefixes for.
    dotted: IndexSet<String>,
    /// While a `SELECT` with groups is printed, the text of each aggregate by its variable.
    aggregates: Vec<(oxrdf::Variable, String)>,
}

fn braced(items: &[String]) -> String {
    if items.is_empty() {
        return "{ }".into();
    }
    let is_short = items.len() <= 2 && items.iter().map(String::len).sum::<usize>() <= SHORT;
    if is_short && !items.iter().any(|item| item.contains('\n')) {
        return format!("{{ {} }}", items.join(" ").trim_end_matches(" ."));
    }
    format!("{{\n  {}\n}}", items.join("\n").replace('\n', "\n  "))
}
