//! The wording that the formats for people share. Every line is safe to print on a terminal.

use indexmap::IndexSet;
use oxrdf::Triple;

use super::Context;
use super::json::Node;
use crate::algebra::Check;
use crate::error::printable;
use crate::graph::Provenance;
use crate::report::baseline::Recorded;
use crate::report::summary::{Graphs, Tally};
use crate::report::{Severity, Summary};
use crate::results::ValidationResult;
use crate::results::sentences::{counted, grouped};
use crate::shapes::Shapes;

pub(super) const ABRIDGED: &str = "there is more; `shapetrace neighborhood --negate` gives every triple";

/// Whether the data conforms, or what a change does, in one line.
pub(super) fn verdict(summary: &Summary, shapes: &Shapes) -> String {
    let present = Severity::ALL.into_iter().filter(|severity| summary.results_of(*severity) > 0);
    let counts: Vec<_> = present.map(|severity| of_severity(summary.results_of(severity), severity)).collect();
    if let Some(is_applied) = summary.change_is_applied {
        let [brings, fixes] = if is_applied { ["brought", "fixed"] } else { ["would bring", "fix"] };
        let new = match summary.results() {
            0 => "no new result".into(),
            count => format!("{} ({})", counted(count, "new result"), counts.join(", ")),
        };
        let fixed = if summary.fixed_results() == 0 { "none".into() } else { grouped(summary.fixed_results()) };
        return format!("The change {brings} {new}, and {fixes} {fixed}.");
    }
    let verdict = match summary.conforms() {
        true if shapes.skipped().is_empty() => "The data conforms",
        true => "The data conforms to the constraints that were checked",
        false => "The data does not conform",
    };
    let results = format!("{} ({})", counted(summary.results(), "result"), counts.join(", "));
    match summary.results() {
        0 => format!("{verdict}."),
        _ if summary.conforms() => format!("{verdict}; it has {results} that conformance allows."),
        _ => format!("{verdict}: {results}."),
    }
}

/// What a baseline and a threshold make of the results.
pub(super) fn judgement(summary: &Summary) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(Graphs { validated, with_results }) = summary.graphs {
        lines.push(format!(
            "Validated alone: {}, of which {} with results.",
            counted(validated, "graph"),
            grouped(with_results)
        ));
    }
    if summary.change_is_applied.is_some() {
        lines.push("Only what the change can affect was validated.".into());
    } else if let Some(comparison) = &summary.comparison {
        let [new, known, fixed] =
            [summary.new_results(), summary.sum(|tally| tally.known), summary.fixed_results()].map(grouped);
        let unchecked =
            (comparison.unchecked > 0).then(|| format!(", {} not checked again", grouped(comparison.unchecked)));
        lines.push(format!(
            "Against the baseline: {new} new, {known} known, {fixed} fixed{}.",
            unchecked.unwrap_or_default()
        ));
    }
    if summary.failing() < summary.disallowed_results() {
        let kind = match summary.fail_on {
            Severity::Violation => "a violation",
            Severity::Warning => "a violation or a warning",
            Severity::Info => "",
        };
        let kind = match (summary.comparison.is_some(), kind) {
            (true, "") => "new".into(),
            (true, kind) => format!("new and {kind}"),
            (false, kind) => kind.to_owned(),
        };
        lines.push(match summary.failing() {
            0 => format!("The run passes: no result is {kind}."),
            count => format!("The run fails on {}, each {kind}.", counted(count, "result")),
        });
    }
    lines
}

pub(super) fn not_checked(shapes: &Shapes) -> impl Iterator<Item = String> {
    shapes.skipped().iter().map(|part| format!("Not checked: {part}"))
}

/// What keeps a report from meaning all that it seems to.
pub(super) fn caveats<'a>(summary: &'a Summary, shapes: &'a Shapes) -> impl Iterator<Item = String> + 'a {
    not_checked(shapes)
        .chain(shapes.warnings().iter().chain(&summary.warnings).map(|warning| format!("Warning: {warning}")))
}

fn of_severity(count: u64, severity: Severity) -> String {
    if severity == Severity::Info { format!("{} info", grouped(count)) } else { counted(count, severity.name()) }
}

/// "3 results", or "3 results: 1 new, 2 known"
pub(super) fn tally(tally: &Tally, context: &Context) -> String {
    let states =
        context.has_baseline.then(|| format!(": {} new, {} known", grouped(tally.new_results()), grouped(tally.known)));
    counted(tally.total, "result") + &states.unwrap_or_default()
}

/// A constraint with its path, such as `ex:name sh:minCount 1`.
pub(super) fn check(shapes: &Shapes, check: Check) -> String {
    let schema = shapes.schema();
    let path = schema[check.shape].path.as_ref().map(|path| path.text(&|iri| shapes.prefixes().show(iri)) + " ");
    printable(&(path.unwrap_or_default() + &schema[check].label))
}

/// Published messages are often wrapped and indented.
pub(super) fn one_line(message: &str) -> String {
    printable(&Vec::from_iter(message.split_ascii_whitespace()).join(" "))
}

/// The focus node, and what is wrong with it.
pub(super) fn statement(result: &ValidationResult) -> String {
    printable(&format!("{} {}", result.short(result.focus()), result.sentence()))
}

/// The same after its state, if there is a baseline, and before its graph, if it has one.
pub(super) fn headline(result: &ValidationResult, context: &Context) -> String {
    context.state(result).map_or(String::new(), |state| format!("{state}: ")) + &statement(result) + &graph_of(result)
}

/// The words that say which graph a result is in, if it has one.
pub(super) fn graph_of(result: &ValidationResult) -> String {
    in_graph(result.graph().map(Node::from).as_ref(), &result.shapes)
}

fn in_graph(graph: Option<&Node>, shapes: &Shapes) -> String {
    match graph {
        None => String::new(),
        Some(Node::Default) => " (in the default graph)".into(),
        Some(name) => printable(&format!(" (in the graph {})", name.text(&|term| shapes.prefixes().show(term)))),
    }
}

pub(super) fn fixed_lines<'a>(summary: &'a Summary, shapes: &'a Shapes) -> impl Iterator<Item = String> + 'a {
    summary.fixed().map(|result| format!("Fixed: {}", fixed(result, shapes)))
}

pub(super) fn fixed(result: &Recorded, shapes: &Shapes) -> String {
    let focus = result.focus.text(&|term| shapes.prefixes().show(term));
    printable(&format!("{focus} {}", result.sentence)) + &in_graph(result.graph.as_ref(), shapes)
}

fn triple(result: &ValidationResult, triple: &Triple) -> String {
    printable(&format!(
        "{} {} {} .",
        result.short(&triple.subject),
        result.short(&triple.predicate),
        result.short(&triple.object)
    ))
}

/// Each detail with its depth, from 0, and with the shape that it is from where there are several to choose from.
pub(super) fn details(result: &ValidationResult, context: &Context) -> Vec<(usize, String)> {
    let mut lines = Vec::new();
    let shapes: IndexSet<_> = result.details().map(|detail| detail.fault.root).collect();
    for detail in result.details() {
        let shape = &result.shapes.schema()[detail.fault.root];
        let from = (shapes.len() > 1 && shape.node.is_named_node()).then(|| format!(" (for {})", shape.brief));
        let message = context.message(&detail).map(|message| format!(". Message: {}", one_line(message)));
        lines.push((0, statement(&detail) + &printable(&(from.unwrap_or_default() + &message.unwrap_or_default()))));
        lines.extend(details(&detail, context).into_iter().map(|(depth, line)| (depth + 1, line)));
    }
    lines
}

/// What is known of a result beyond its statement, in lines that start with a word and are indented.
pub(super) fn explanation(result: &ValidationResult, context: &Context) -> Vec<(&'static str, String)> {
    let origin = result.fault.focus_origin.iter().flat_map(|origin| &origin.triples);
    let origin = origin.map(|step| ("where", triple(result, step)));
    let details = details(result, context).into_iter().map(|(depth, line)| ("because", "  ".repeat(depth) + &line));
    let marked = |(shown, provenance): (_, Provenance)| {
        triple(result, shown) + &provenance.mark().map_or(String::new(), |mark| format!("  # {mark}"))
    };
    let evidence = result.evidence_with_provenance().map(|shown| ("triples", marked(shown)));
    origin.chain(details).chain(evidence).chain(result.is_abridged().then(|| ("…", ABRIDGED.into()))).collect()
}
