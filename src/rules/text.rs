//! The findings for people. Long lists end with the number of the rest, and the JSON has them all.

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::findings::{BreakEntry, ConstraintEntry, Findings, Nodes, RuleEntry, Status};
use super::revision::Update;
use crate::error::printable;
use crate::results::sentences::{counted, grouped, listed};

/// The items that a list shows, the groups of a section, and the constraints of a group.
const SHOWN: usize = 8;
const GROUPS: usize = 10;
const MEMBERS: usize = 5;

pub(super) fn text(findings: &Findings, has_subclasses: bool) -> String {
    let [breaking, unknown, not_analysed, safe] = [Status::Breaks, Status::Unknown, Status::NotAnalysed, Status::Safe]
        .map(|status| having(findings, status).count() as u64);
    let not_analysed = not_analysed + findings.skipped.len() as u64;
    let mut lines = vec![format!(
        "{} Of {}: {} can break, {} unknown, {} not analysed, {} safe.",
        match (breaking, unknown + not_analysed, safe) {
            (1.., ..) => "Valid data can become invalid.",
            (_, 0, 1..) => "Valid data stays valid.",
            _ => "Nothing was found to break, but not all is known to be safe.",
        },
        counted(breaking + unknown + not_analysed + safe, "constraint"),
        grouped(breaking),
        grouped(unknown),
        grouped(not_analysed),
        grouped(safe),
    )];
    let skipped = first(findings.skipped.clone(), SHOWN, "skipped constraint");
    for (title, body) in [
        ("Can break", by_rule(findings)),
        ("Unknown", by_reason(findings, Status::Unknown)),
        ("Not analysed", [by_reason(findings, Status::NotAnalysed), skipped].concat()),
        ("Rules", rules(findings)),
        ("New kinds of triple", new_triples(findings)),
    ] {
        if !body.is_empty() {
            lines.extend([String::new(), format!("{title}:")]);
        }
        lines.extend(indented(body));
    }
    let closed = if findings.closed_world { "only the predicates that the shapes mention, and " } else { "" };
    lines.push(String::new());
    lines.push(format!("This assumes that the data has {closed}no rdfs:subClassOf triples but those of --ontology."));
    if has_subclasses && breaking > 0 {
        lines.push(
            "The examples lack those too. Data that has them is validated by them already, with no inference.".into(),
        );
    }
    lines.push("--format json lists every constraint, rule and counterexample.".into());
    joined(&lines)
}

/// How the updated shapes differ from the given ones. With `is_whole`, no constraint is left to a count.
pub(super) fn updates(findings: &Findings, is_whole: bool) -> String {
    let with = |update| findings.constraints.iter().filter(move |entry| entry.update == Some(update));
    let mut lines = vec![format!(
        "Of {}, the updated shapes drop {} and widen {}.",
        counted(findings.constraints.len() as u64, "constraint"),
        grouped(with(Update::Dropped).count() as u64),
        grouped(with(Update::Widened).count() as u64),
    )];
    for (update, title) in [
        (Update::Dropped, "Dropped:"),
        (Update::Widened, "Widened:"),
        (Update::Kept, "Kept, as no one triple declares them; change them yourself:"),
    ] {
        let changes = Vec::from_iter(with(update).map(change));
        if !changes.is_empty() {
            lines.push(title.into());
        }
        lines.extend(indented(if is_whole { changes } else { first(changes, SHOWN, "constraint") }));
    }
    let unchecked = having(findings, Status::NotAnalysed).count() + findings.skipped.len();
    if unchecked > 0 {
        lines.push(format!(
            "They keep {} not analysed, which inferred data may fail.",
            counted(unchecked as u64, "constraint")
        ));
    }
    joined(&lines)
}

fn change(entry: &ConstraintEntry) -> String {
    let added = entry.widened_by.as_ref().map_or(String::new(), |values| format!(", to allow {}", nodes(values)));
    let rules = entry.breaks.iter().filter_map(|found| found.rules.last().cloned());
    match &entry.reason {
        Some(reason) => format!("{}{added}: unknown, as {reason}", entry.label),
        None => format!("{}{added}: it can break by {}", entry.label, some(rules.collect(), "or")),
    }
}

fn having(findings: &Findings, status: Status) -> impl Iterator<Item = &ConstraintEntry> {
    findings.constraints.iter().filter(move |entry| entry.verdict == status)
}

fn joined(lines: &[String]) -> String {
    lines.iter().map(|line| printable(line) + "\n").collect()
}

fn indented(lines: Vec<String>) -> Vec<String> {
    lines.into_iter().map(|line| format!("  {line}")).collect()
}

/// The first lines, and one with the number of the others.
fn first(mut lines: Vec<String>, most: usize, noun: &str) -> Vec<String> {
    if lines.len() > most + 1 {
        let rest = lines.split_off(most).len();
        lines.push(format!("and {}", counted(rest as u64, &format!("more {noun}"))));
    }
    lines
}

/// The largest groups, each as `show` writes it, and a count of the others.
fn largest<T>(mut groups: IndexMap<&str, Vec<T>>, noun: &str, show: impl Fn(&str, &[T]) -> Vec<String>) -> Vec<String> {
    groups.sort_by_cached_key(|_, members| Reverse(members.len()));
    let mut lines = Vec::from_iter(groups.iter().take(GROUPS).flat_map(|(name, members)| show(name, members)));
    if groups.len() > GROUPS {
        let rest = counted((groups.len() - GROUPS) as u64, &format!("more {noun}"));
        lines.push(format!("And {rest}, with up to {} each", counted(groups[GROUPS].len() as u64, "constraint")));
    }
    lines
}

/// A constraint goes under the last rule of each way to break it. A rule's smallest counterexample is shown.
fn by_rule(findings: &Findings) -> Vec<String> {
    let mut groups = IndexMap::<&str, Vec<_>>::new();
    for entry in having(findings, Status::Breaks) {
        for found in &entry.breaks {
            groups.entry(found.rules.last().map_or("", String::as_str)).or_default().push((&entry.label, found));
        }
    }
    largest(groups, "rule", |rule, members| {
        let mut members = members.to_vec();
        members.sort_by_key(|(_, found)| found.data.len() + found.inferred.len());
        let mut lines = first(members.iter().map(|(label, _)| (*label).clone()).collect(), MEMBERS, "constraint");
        lines.splice(1..1, indented(example(members[0].1)));
        [vec![format!("By {rule}, {}:", counted(members.len() as u64, "constraint"))], indented(lines)].concat()
    })
}

fn by_reason(findings: &Findings, status: Status) -> Vec<String> {
    let mut groups = IndexMap::<&str, Vec<_>>::new();
    for entry in having(findings, status) {
        groups.entry(entry.reason.as_deref().unwrap_or_default()).or_default().push(entry.label.clone());
    }
    largest(groups, "reason", |reason, labels| {
        let title = format!("{}, as {reason}:", counted(labels.len() as u64, "constraint"));
        [vec![title], indented(first(labels.to_vec(), MEMBERS, "constraint"))].concat()
    })
}

fn rules(findings: &Findings) -> Vec<String> {
    type Test = fn(&RuleEntry) -> bool;
    let kinds: [(&str, Test); 6] = [
        ("can fire", |rule| rule.can_fire && !rule.needs_other_predicates && rule.not_analysed.is_none()),
        ("can fire only on predicates that no shape mentions", |rule| rule.can_fire && rule.needs_other_predicates),
        ("can never fire, as no shape mentions the predicates", |rule| !rule.can_fire && rule.needs_other_predicates),
        ("can never fire", |rule| !rule.can_fire && !rule.needs_other_predicates),
        ("can infer triples with any predicate", |rule| rule.infers_any_predicate),
        ("cannot be run", |rule| rule.not_analysed.is_some()),
    ];
    let mut lines = Vec::new();
    for (what, is_one) in kinds {
        let names = findings.rules.iter().filter(|rule| is_one(rule)).map(|rule| rule.name.clone());
        let names = Vec::from_iter(names);
        if !names.is_empty() {
            lines.push(format!("{} {what}: {}", grouped(names.len() as u64), listed(names.into_iter(), 3, "and")));
        }
    }
    lines
}

fn new_triples(findings: &Findings) -> Vec<String> {
    let kinds = findings.new_triples.iter().map(|kind| {
        let rules = listed(kind.rules.iter().cloned(), 3, "or");
        format!("{} {} {}, by {rules}", nodes(&kind.subject), kind.predicate, nodes(&kind.object))
    });
    first(kinds.collect(), SHOWN, "kind")
}

fn some(items: Vec<String>, conjunction: &str) -> String {
    listed(items.into_iter(), SHOWN, conjunction)
}

fn nodes(Nodes { kinds, terms }: &Nodes) -> String {
    let kinds: &[&str] = match kinds[..] {
        [_, _, _] => &["anything"],
        ["iri", "blank"] => &["any resource"],
        _ => &kinds
            .iter()
            .map(|kind| match *kind {
                "iri" => "any IRI",
                "blank" => "any blank node",
                _ => "any literal",
            })
            .collect::<Vec<_>>(),
    };
    match &terms[..] {
        [only] if kinds.is_empty() => only.clone(),
        _ => format!(
            "({})",
            some(kinds.iter().map(|kind| (*kind).to_owned()).chain(terms.iter().cloned()).collect(), "or")
        ),
    }
}

fn example(entry: &BreakEntry) -> Vec<String> {
    let others = match entry.other_predicates.len() {
        0 => String::new(),
        _ => format!(" (no shape mentions {})", some(entry.other_predicates.clone(), "or")),
    };
    let graph =
        if entry.data.is_empty() { "The empty graph conforms".into() } else { format!("This graph conforms{others}:") };
    let chain = if entry.rules.len() > 1 { format!(", by {}", entry.rules.join(", then ")) } else { String::new() };
    [
        vec![graph],
        indented(entry.data.clone()),
        vec![format!("and {} fails once this is inferred{chain}:", entry.focus)],
        indented(first(entry.inferred.clone(), SHOWN, "triple")),
    ]
    .concat()
}
