//! Accepts a `GROUP BY` of a name that the same `SELECT` gives with `AS`.
//!
//! SPARQL groups first, so the name is unbound there, and the parser refuses it. For an aggregate, Jena takes it for a
//! key that divides nothing. For any other expression, the query means to group by that expression.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

static TOKEN: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"[?$]\w+|[\w:-]+|[(){}]").ok());

const AGGREGATES: [&str; 7] = ["COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"];

/// One `(expression AS ?name)` of a `SELECT`.
struct Alias<'a> {
    name: &'a str,
    span: Range<usize>,
    has_aggregate: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Clause {
    Select,
    GroupBy,
    #[default]
    Other,
}

/// What has been read between two braces, apart from the groups inside them.
#[derive(Default)]
struct Group<'a> {
    clause: Clause,
    aliases: Vec<Alias<'a>>,
    parentheses: usize,
    /// Where the outermost parenthesis that is open starts, and whether it has an aggregate so far.
    start: usize,
    has_aggregate: bool,
}

/// The text without such keys, if it has any. `code` is the same text with its strings, IRIs and comments blanked.
pub(super) fn repaired(text: &str, code: &str) -> Option<String> {
    let mut edits = Vec::new();
    let mut groups = vec![Group::default()];
    let mut previous = "";
    for token in TOKEN.as_ref()?.find_iter(code) {
        let group = groups.last_mut()?;
        match token.as_str().to_uppercase().as_str() {
            "{" => groups.push(Group::default()),
            "}" => drop(groups.pop()),
            "(" if group.parentheses == 0 => {
                group.parentheses = 1;
                group.start = token.start();
                group.has_aggregate = false;
            }
            "(" => group.parentheses += 1,
            ")" => {
                group.parentheses = group.parentheses.checked_sub(1)?;
                if group.parentheses == 0 && group.clause == Clause::Select {
                    let span = group.start..token.end();
                    group.aliases.push(Alias { name: previous, span, has_aggregate: group.has_aggregate });
                }
            }
            "SELECT" => group.clause = Clause::Select,
            "GROUP" => group.clause = Clause::GroupBy,
            "HAVING" | "ORDER" | "VALUES" => group.clause = Clause::Other,
            word if AGGREGATES.contains(&word) => group.has_aggregate = true,
            word if word.starts_with(['?', '$']) && group.clause == Clause::GroupBy && group.parentheses == 0 => {
                match group.aliases.iter().find(|alias| alias.name.get(1..) == token.as_str().get(1..)) {
                    Some(alias) if alias.has_aggregate => edits.push((token.range(), "(true AS ?_one_group)")),
                    Some(Alias { name, span, .. }) => {
                        edits.extend([(span.clone(), *name), (token.range(), &text[span.clone()])]);
                    }
                    None => {}
                }
            }
            _ => {}
        }
        previous = token.as_str();
    }
    edits.sort_by_key(|(span, _)| span.start);
    let mut repaired = String::new();
    let mut done = 0;
    for (number, (span, replacement)) in edits.iter().enumerate() {
        repaired += text.get(done..span.start)?;
        repaired += &format!(" {} ", replacement.replace("?_one_group", &format!("?_one_group{number}")));
        done = span.end;
    }
    (!edits.is_empty()).then(|| repaired + &text[done..])
}
