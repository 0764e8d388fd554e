//! The wording that the formats for people share. Every line is safe to print on a terminal.

use indexmap::IndexSet;
use oxrdf::Triple;

use super::Context;
use super::names::one_line;
use crate::error::printable;
use crate::graph::Provenance;
use crate::report::Summary;
use crate::report::baseline::Recorded;
use crate::report::json_term::JsonTerm;
use crate::report::summary::{Passing, ShapeTotals, Tally};
use crate::results::ValidationResult;
use crate::results::sentences::{counted, grouped};
use crate::shapes::Shapes;
use crate::term;

pub(super) const ABRIDGED: &str = "there is more; `shapetrace neighborhood --negate` gives every triple";

pub(super) fn not_checked(shapes: &Shapes) -> impl Iterator<Item = String> {
    shapes.skipped().iter().map(|part| format!("Not checked: {part}"))
}

/// What keeps a report from meaning all that it seems to.
pub(super) fn caveats<'a>(summary: &'a Summary, shapes: &'a Shapes) -> impl Iterator<Item = String> + 'a {
    not_checked(shapes)
        .chain(shapes.warnings().iter().chain(&summary.warnings).map(|warning| format!("Warning: {warning}")))
}

/// The lines that follow the headline: why the run passes or fails, and what the report leaves out.
pub(super) fn notes(summary: &Summary) -> impl Iterator<Item = String> {
    summary.judgement().into_iter().chain(omitted(summary))
}

/// What a limit has left out of a report that would list every result.
fn omitted(summary: &Summary) -> Option<String> {
    let most = grouped(summary.max_results.filter(|_| summary.omitted_results() > 0)?);
    let omitted = counted(summary.omitted_results(), "result");
    Some(format!("Not listed: {omitted}, past the first {most} of a constraint. The counts include them."))
}

/// "3 results", or "3 results: 1 new, 2 known"
pub(super) fn tally(tally: &Tally, context: &Context) -> String {
    let states =
        context.has_baseline.then(|| format!(": {} new, {} known", grouped(tally.new_results()), grouped(tally.known)));
    counted(tally.total, "result") + &states.unwrap_or_default()
}

pub(super) fn focus_nodes(totals: &ShapeTotals) -> String {
    totals.focus_nodes.map_or("focus nodes not counted".into(), |count| counted(count, "focus node"))
}

/// The share of a shape's nodes that have no result, such as "99.9%". It is rounded down, so 100% means all.
pub(super) fn passing_share(totals: &ShapeTotals) -> Option<String> {
    let Passing { nodes, is_exact } = totals.passing?;
    let thousandths = (nodes * 1000).checked_div(totals.focus_nodes?)?;
    let share = match thousandths {
        0 if nodes > 0 => return Some("under 0.1%".into()),
        _ => format!("{}%", thousandths as f64 / 10.0),
    };
    Some(if is_exact || nodes == 0 { share } else { format!("at most {share}") })
}

/// The focus node, and what is wrong with it.
pub(super) fn statement(result: &ValidationResult, context: &Context) -> String {
    format!("{} {}", context.names.labelled_term(result.focus().as_ref()), context.names.sentence(result))
}

/// The statement, with the state of the result before it and its graph and line after it, as far as it has those.
pub(super) fn located_statement(result: &ValidationResult, context: &Context) -> String {
    let state = context.state(result).map_or(String::new(), |state| format!("{state}: "));
    let location = location(result).map_or(String::new(), |location| format!(" ({location})"));
    state + &statement(result, context) + &graph_of(result, context) + &location
}

pub(super) fn location(result: &ValidationResult) -> Option<String> {
    result.location.as_ref().map(|location| printable(&location.to_string()))
}

/// The shape's own message.
pub(super) fn message(result: &ValidationResult, context: &Context) -> Option<String> {
    context.message(result).map(one_line)
}

/// The words that say which graph a result is in, if it has one.
pub(super) fn graph_of(result: &ValidationResult, context: &Context) -> String {
    in_graph(result.graph().map(JsonTerm::from).as_ref(), context)
}

pub(super) fn in_graph(graph: Option<&JsonTerm>, context: &Context) -> String {
    match graph {
        None => String::new(),
        Some(JsonTerm::Default) => " (in the default graph)".into(),
        Some(name) => format!(" (in the graph {})", name.text(&|term| context.names.term(term))),
    }
}

pub(super) fn fixed_lines<'a>(summary: &'a Summary, context: &'a Context) -> impl Iterator<Item = String> + 'a {
    summary.fixed().map(|result| format!("Fixed: {}", fixed(result, context)))
}

pub(super) fn fixed(result: &Recorded, context: &Context) -> String {
    let focus = result.focus.text(&|term| context.names.term(term));
    format!("{focus} {}{}", printable(&result.sentence), in_graph(result.graph.as_ref(), context))
}

/// Each detail with its depth, from 0, and with the shape that it is from where there are several to choose from.
pub(super) fn details(result: &ValidationResult, context: &Context) -> Vec<(usize, String)> {
    let mut lines = Vec::new();
    let shapes: IndexSet<_> = result.details().map(|detail| detail.fault.root).collect();
    for detail in result.details() {
        let shape = &result.shapes.schema()[detail.fault.root];
        let from = (shapes.len() > 1 && shape.node.is_named_node()).then(|| format!(" (for {})", shape.brief));
        let message = message(&detail, context).map(|message| format!(". Message: {message}"));
        lines.push((
            0,
            statement(&detail, context) + &printable(&from.unwrap_or_default()) + &message.unwrap_or_default(),
        ));
        lines.extend(details(&detail, context).into_iter().map(|(depth, line)| (depth + 1, line)));
    }
    lines
}

/// What is known of a result beyond its statement, in lines that start with a word and are indented.
pub(super) fn explanation(result: &ValidationResult, context: &Context) -> Vec<(&'static str, String)> {
    let triple = |triple: &Triple| term::parts(triple).map(|term| context.names.term(term)).join(" ") + " .";
    let origin = result.fault.focus_origin.iter().flat_map(|origin| &origin.triples);
    let origin = origin.map(|step| ("where", triple(step)));
    let details = details(result, context).into_iter().map(|(depth, line)| ("because", "  ".repeat(depth) + &line));
    let marked = |(shown, provenance): (_, Provenance)| {
        triple(shown) + &provenance.mark().map_or(String::new(), |mark| format!("  # {mark}"))
    };
    let evidence = result.evidence_with_provenance().map(|shown| ("triples", marked(shown)));
    origin.chain(details).chain(evidence).chain(result.is_abridged().then(|| ("…", ABRIDGED.into()))).collect()
}

/// The same, each line with its word and no indent.
pub(super) fn flat_explanation(result: &ValidationResult, context: &Context) -> impl Iterator<Item = String> {
    explanation(result, context).into_iter().map(|(word, line)| format!("{word} {}", line.trim_start()))
}
