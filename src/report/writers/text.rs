//! The report for people: the verdict, a table of shapes and constraints, and examples of each.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::{Context, EXAMPLES, Examples, Output, Writer, prose};
use crate::algebra::ShapeId;
use crate::error::printable;
use crate::report::summary::{Failed, ShapeTotals};
use crate::report::{Severity, Summary};
use crate::results::ValidationResult;
use crate::results::sentences::{counted, grouped, listed, shortened};

/// The shapes that a paragraph names.
const NAMED_SHAPES: usize = 12;
/// With more shapes than these that have no result, they share a paragraph.
const CLEAN_ROWS: usize = 10;
/// With more constraints than these, the verdict has left the screen, and is given again at the end.
const SCREEN: usize = 5;
/// Each part of a line is shortened by itself. This is for a line with very many parts.
const LINE_LENGTH: usize = 1_500;
const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();

pub(super) struct Text<'a> {
    output: Output<'a>,
    context: &'a Context,
    examples: Examples,
}

fn style_of(severity: Severity) -> Style {
    match severity {
        Severity::Violation => AnsiColor::Red.on_default(),
        Severity::Warning => AnsiColor::Yellow.on_default(),
        Severity::Info => AnsiColor::Blue.on_default(),
    }
}

impl Writer for Text<'_> {
    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        self.examples.add(result);
        Ok(())
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> io::Result<()> {
        self.verdict(summary)?;
        prose::not_checked(&self.context.shapes).try_for_each(|line| self.line(line))?;
        self.table(&summary.ranked_shapes())?;
        let failed = summary.failed();
        failed.iter().try_for_each(|failed| self.group(failed))?;
        self.fixed(summary)?;
        let omitted = summary.sum(|tally| tally.omitted(Some(self.examples.most)));
        if omitted > 0 {
            let most = grouped(self.examples.most);
            let omitted = counted(omitted, "result");
            self.line(format!(
                "\nNot shown: {omitted}, past the first {most} of a constraint. --max-results N shows more."
            ))?;
        }
        writeln!(self.output)?;
        for line in summary.about.lines() {
            writeln!(self.output, "{}", self.paint(DIM, shortened(line, LINE_LENGTH)))?;
        }
        if failed.len() > SCREEN {
            writeln!(self.output)?;
            self.verdict(summary)?;
        }
        self.output.flush()
    }
}

impl<'a> Text<'a> {
    pub(super) fn new(output: Output<'a>, context: &'a Context) -> Self {
        Self { output, context, examples: Examples::new(context.max_results.unwrap_or(EXAMPLES)) }
    }

    fn paint(&self, style: Style, text: String) -> String {
        if self.context.is_coloured { format!("{style}{text}{style:#}") } else { text }
    }

    fn line(&mut self, text: String) -> io::Result<()> {
        writeln!(self.output, "{}", shortened(text, LINE_LENGTH))
    }

    fn verdict(&mut self, summary: &Summary) -> io::Result<()> {
        let colour = match summary.passed() {
            true if summary.nothing_checked().is_some() => AnsiColor::Yellow,
            true => AnsiColor::Green,
            false => AnsiColor::Red,
        };
        self.line(self.paint(colour.on_default().bold(), summary.headline()))?;
        summary.judgement().into_iter().try_for_each(|line| self.line(line))
    }

    fn table(&mut self, by_shape: &[(ShapeId, &ShapeTotals)]) -> io::Result<()> {
        let names = &self.context.names;
        let (failed, clean) = by_shape.split_at(by_shape.partition_point(|(_, totals)| totals.results() > 0));
        let (idle, mut clean): (Vec<&(_, &ShapeTotals)>, Vec<_>) =
            clean.iter().partition(|(_, totals)| totals.focus_nodes == Some(0));
        let largest = failed.iter().flat_map(|(_, totals)| totals.tallies.values()).map(|tally| tally.total).max();
        let width = grouped(largest.unwrap_or(0)).len();
        if !by_shape.is_empty() {
            writeln!(self.output)?;
        }
        let in_rows = if clean.len() <= CLEAN_ROWS { &clean[..] } else { &[] };
        for (shape, totals) in failed.iter().chain(in_rows.iter().copied()) {
            let results = if totals.results() == 0 { "no result".into() } else { counted(totals.results(), "result") };
            self.line(format!("{}: {}, {results}", self.paint(BOLD, names.shape(*shape)), prose::focus_nodes(totals)))?;
            for (check, tally) in totals.failed() {
                let severity = self.paint(style_of(tally.severity), format!("{:<9}", tally.severity));
                let new = self.context.has_baseline.then(|| format!("  ({} new)", grouped(tally.new_results())));
                let count = grouped(tally.total);
                self.line(format!("  {count:>width$} {severity}  {}{}", names.check(check), new.unwrap_or_default()))?;
            }
        }
        let label = |shape: ShapeId| printable(&self.context.shapes.schema()[shape].label);
        if clean.len() > CLEAN_ROWS {
            clean.sort_by_key(|(_, totals)| std::cmp::Reverse(totals.focus_nodes));
            let entry = |(shape, totals): &&(ShapeId, &ShapeTotals)| {
                format!("{} ({})", label(*shape), totals.focus_nodes.map_or("not counted".into(), grouped))
            };
            let entries = listed(clean.iter().map(entry), NAMED_SHAPES, "and");
            let shapes = counted(clean.len() as u64, "shape");
            self.line(format!("{shapes} had no result, with these numbers of focus nodes: {entries}"))?;
        }
        if !idle.is_empty() {
            let labels = listed(idle.iter().map(|(shape, _)| label(*shape)), NAMED_SHAPES, "and");
            self.line(format!("{} had 0 focus nodes: {labels}", counted(idle.len() as u64, "shape")))?;
        }
        Ok(())
    }

    fn group(&mut self, &Failed { root, check, tally }: &Failed) -> io::Result<()> {
        let context = self.context;
        let names = &context.names;
        let results = self.examples.take(root, check);
        let Some(first) = results.first() else { return Ok(()) };
        self.line(format!(
            "\n{} {} in {}{} ({})",
            self.paint(style_of(tally.severity).bold(), format!("{}:", printable(&first.severity_name()))),
            self.paint(BOLD, names.check(check)),
            names.shape(root),
            names.inner_shape(root, check),
            prose::tally(&tally, context),
        ))?;
        if let Some(description) = names.description(root, check) {
            self.line(format!("  {}", self.paint(DIM, description)))?;
        }
        let is_shared = results.iter().all(|result| context.message(result) == context.message(first));
        if let Some(message) = prose::message(first, context).filter(|_| is_shared) {
            self.line(format!("  {message}"))?;
        }
        for result in &results {
            self.line(format!("  - {}", prose::located_statement(result, context)))?;
            let message = prose::message(result, context).filter(|_| !is_shared).map(|message| ("message", message));
            let mut last = "";
            for (word, line) in message.into_iter().chain(prose::explanation(result, context)) {
                let word = if std::mem::replace(&mut last, word) == word { "" } else { word };
                self.line(format!("      {}  {line}", self.paint(DIM, format!("{word:<7}"))))?;
            }
        }
        self.more(tally.total - results.len() as u64)
    }

    fn fixed(&mut self, summary: &Summary) -> io::Result<()> {
        let mut groups = indexmap::IndexMap::<_, Vec<_>>::new();
        for result in summary.fixed() {
            groups.entry((&result.constraint, &result.shape)).or_default().push(result);
        }
        for ((constraint, shape), results) in groups {
            let word = self.paint(AnsiColor::Green.on_default().bold(), "Fixed:".into());
            let count = results.len() as u64;
            let check = printable(&format!("{constraint} in {shape}"));
            self.line(format!("\n{word} {check} ({})", counted(count, "result")))?;
            for (_, result) in (0..self.examples.most).zip(results) {
                self.line(format!("  - was: {}", prose::fixed(result, self.context)))?;
            }
            self.more(count.saturating_sub(self.examples.most))?;
        }
        Ok(())
    }

    fn more(&mut self, count: u64) -> io::Result<()> {
        if count == 0 { Ok(()) } else { writeln!(self.output, "  … and {} more", grouped(count)) }
    }
}
