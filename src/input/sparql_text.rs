//! What must be known of the text of a SPARQL query or update before it is parsed, or after that has failed.

use std::sync::LazyLock;

use regex::Regex;
use spargebra::SparqlSyntaxError;

use crate::limits;

/// The characters of a query that an error shows.
const QUOTED: usize = 30;

/// The parser lists every word that could come next. Only its sentences tell what is wrong.
pub(crate) fn explained(error: &SparqlSyntaxError, text: &str) -> String {
    let error = error.to_string();
    let place = || {
        let (line, column) = error.strip_prefix("error at ")?.split_once(": ")?.0.split_once(':')?;
        let before = text.lines().nth(line.parse::<usize>().ok()?.checked_sub(1)?).unwrap_or_default().chars();
        let before = Vec::from_iter(before.take(column.parse().ok()?));
        let near = String::from_iter(&before[before.len().saturating_sub(QUOTED)..]);
        Some(format!("line {line}, column {column}, at the end of `{}`", near.trim()))
    };
    let mut parts = Vec::from_iter(place());
    let is_sentence = |item: &&str| item.starts_with(char::is_uppercase) && item.contains(' ');
    let expected = error.split_once("expected ").map_or(error.as_str(), |(_, list)| list.trim_start_matches("one of "));
    parts.extend(expected.split(", ").filter(is_sentence).map(String::from));
    if parts.is_empty() { error.chars().take(200).collect() } else { parts.join(": ") }
}

/// The text with spaces in the place of its strings, IRIs and comments.
pub(crate) fn code_of(text: &str) -> String {
    static SKIPPED: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r#"(?s)"""(?:\\.|.)*?"""|'''(?:\\.|.)*?'''|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|<[^<>"{}|^`\\\s()]*>|\\.|#[^\n]*"#).ok()
    });
    let spaces = |found: &regex::Captures<'_>| " ".repeat(found[0].len());
    SKIPPED.as_ref().map_or(text.into(), |skipped| skipped.replace_all(text, spaces).into_owned())
}

/// The parser has no limit on depth, and tries some brackets twice, so its time doubles with each.
pub(crate) fn is_too_deep(text: &str) -> bool {
    let code = code_of(text).replace("<<(", "(").replace(")>>", ")").replace("<<", "(").replace(">>", ")");
    let mut costs = vec![0_usize];
    let mut deepest = 0;
    let mut last = ' ';
    for c in code.chars().filter(|c| !c.is_whitespace()) {
        match c {
            '(' | '[' | '{' => {
                costs.push(costs[costs.len() - 1] + if c == '{' { 1 } else { 2 } + 2 * usize::from(last == '!'))
            }
            ')' | ']' | '}' if costs.len() > 1 => _ = costs.pop(),
            _ => {}
        }
        deepest = deepest.max(costs[costs.len() - 1]);
        last = c;
    }
    deepest > 2 * limits::SPARQL_DEPTH
}
