//! The report as a table for spreadsheets, one row a result.

use std::io;

use super::{Context, Output, Writer, prose};
use crate::error::printable;
use crate::report::json_term::JsonTerm;
use crate::report::{Severity, Summary};
use crate::results::sentences::counted;
use crate::results::{ValidationResult, ids};
use crate::term::writing::n_triples;

const COLUMNS: [&str; 11] =
    ["severity", "focus", "path", "value", "shape", "constraint", "sentence", "message", "explanation", "state", "id"];

pub(super) struct Csv<'a> {
    table: csv::Writer<Output<'a>>,
    context: &'a Context,
}

fn is_formula(text: &str) -> bool {
    text.trim_start_matches(|c: char| c.is_whitespace() || c == '"').starts_with(['=', '+', '-', '@'])
}

/// A cell that no spreadsheet takes for a formula. One that is set to split at semicolons would
/// start a cell after each, so a semicolon before a formula is written as N-Triples may write it.
fn cell(text: &str) -> String {
    let text = printable(text);
    let mut pieces = text.split(';');
    let first = pieces.next().unwrap_or_default();
    // The quote that starts a literal is kept by any spreadsheet, and makes the cell text.
    let mark = if is_formula(first) && !first.starts_with('"') { "'" } else { "" };
    let rest = pieces.flat_map(|piece| [if is_formula(piece) { r"\u003B" } else { ";" }, piece]);
    [mark, first].into_iter().chain(rest).collect()
}

fn text(node: Option<&JsonTerm>) -> String {
    node.map(|node| node.text(&|term| n_triples(term))).unwrap_or_default()
}

/// The crate's own conversion hides the kind of an error.
#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
fn cause(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

impl<'a> Csv<'a> {
    pub(super) fn new(output: Output<'a>, context: &'a Context) -> io::Result<Self> {
        let mut writer = Self { table: csv::Writer::from_writer(output), context };
        writer.row(COLUMNS, "graph")?;
        Ok(writer)
    }

    /// The graph has a column only if each is validated alone.
    fn row(&mut self, cells: [&str; COLUMNS.len()], graph: &str) -> io::Result<()> {
        let graph = self.context.has_graphs.then_some(graph);
        self.table.write_record(cells.into_iter().chain(graph).map(cell)).map_err(cause)
    }
}

impl Writer for Csv<'_> {
    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        let context = self.context;
        let schema = context.shapes.schema();
        let lines =
            prose::flat_explanation(result, context).chain(prose::location(result).map(|place| format!("at {place}")));
        self.row(
            [
                Severity::of(result.severity()).name(),
                &n_triples(result.focus()),
                &result.path().map(ToString::to_string).unwrap_or_default(),
                &result.value().map(n_triples).unwrap_or_default(),
                &schema[result.fault.root].label,
                &result.constraint().label,
                &result.sentence(),
                context.message(result).unwrap_or_default(),
                &Vec::from_iter(lines).join(" | "),
                context.state(result).unwrap_or_default(),
                &ids::of_result(schema, &result.fault).unwrap_or_default(),
            ],
            &text(result.graph().map(JsonTerm::from).as_ref()),
        )
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> io::Result<()> {
        for fixed in summary.fixed() {
            let [focus, value] = [Some(&fixed.focus), fixed.value.as_ref()].map(text);
            let path = fixed.path.as_deref().unwrap_or_default();
            self.row(
                [
                    &fixed.severity,
                    &focus,
                    path,
                    &value,
                    &fixed.shape,
                    &fixed.constraint,
                    &fixed.sentence,
                    "",
                    "",
                    "fixed",
                    fixed.id.as_deref().unwrap_or_default(),
                ],
                &text(fixed.graph.as_ref()),
            )?;
        }
        let schema = self.context.shapes.schema();
        for (root, totals) in &summary.by_shape {
            for (check, tally) in totals.failed() {
                let omitted = tally.omitted(summary.max_results);
                if omitted == 0 {
                    continue;
                }
                let total = counted(tally.total, "result");
                let path = schema[check.shape].path.as_ref().map(ToString::to_string).unwrap_or_default();
                let shape = &schema[*root].label;
                let note = format!("left out by --max-results: {omitted} of {total}");
                self.row(
                    [tally.severity.name(), "", &path, "", shape, &schema[check].label, &note, "", "", "omitted", ""],
                    "",
                )?;
            }
        }
        let skipped = self.context.shapes.skipped().iter().map(ToString::to_string);
        let of_run = summary.nothing_checked().map(|_| summary.headline());
        for note in skipped.chain(of_run).chain(summary.judgement().into_iter().filter(|_| summary.stopped_early())) {
            self.row(["", "", "", "", "", "", &note, "", "", "not checked", ""], "")?;
        }
        self.table.flush()
    }
}
