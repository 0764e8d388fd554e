//! The report as an Excel workbook: a summary, and the results with filters. Data is only ever written as text.

use std::io::{self, Write};

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};
use rustc_hash::FxHashMap;

use super::{Context, Output, Writer, prose};
use crate::algebra::{Check, ShapeId};
use crate::error::printable;
use crate::report::baseline::Recorded;
use crate::report::json_term::JsonTerm;
use crate::report::summary::Failed;
use crate::report::{Severity, Summary};
use crate::results::sentences::shortened;
use crate::results::{ValidationResult, ids};

/// What a sheet holds below its header. Further results go on further sheets.
const SHEET_ROWS: usize = 1_048_575;
/// A cell holds 32,767 units of UTF-16, and a character can take two.
const CELL_LENGTH: usize = 16_000;

/// The title of a column, and its width in characters.
type Column = (&'static str, u8);
const RESULT_COLUMNS: [Column; 13] = [
    ("Severity", 11),
    ("Shape", 26),
    ("Constraint", 40),
    ("Focus node", 36),
    ("What is wrong", 70),
    ("Path", 24),
    ("Value", 28),
    ("Message", 40),
    ("Location", 22),
    ("Explanation", 50),
    ("State", 9),
    ("Graph", 20),
    ("Id", 34),
];
const SUMMARY_COLUMNS: [Column; 8] = [
    ("Severity", 11),
    ("Results", 10),
    ("New", 8),
    ("Constraint", 50),
    ("Shape", 32),
    ("Focus nodes", 14),
    ("Nodes that pass", 17),
    ("Description", 60),
];

type Row = [String; RESULT_COLUMNS.len()];

pub(super) struct Xlsx<'a> {
    output: Output<'a>,
    context: &'a Context,
    /// By root and check, until the totals give their order.
    rows: FxHashMap<(ShapeId, Check), Vec<Row>>,
}

fn write_text(sheet: &mut Worksheet, row: u32, column: u16, text: String) -> Result<(), XlsxError> {
    // The format keeps a cell text when it is edited.
    let as_text = Format::new().set_num_format("@");
    if !text.is_empty() {
        sheet.write_string_with_format(row, column, shortened(text, CELL_LENGTH), &as_text)?;
    }
    Ok(())
}

/// Writes the header of a table with so many rows, and gives each column a filter.
fn start_table(sheet: &mut Worksheet, row: u32, columns: &[Column], rows: usize) -> Result<(), XlsxError> {
    for (column, (title, width)) in (0..).zip(columns) {
        sheet.write_string_with_format(row, column, *title, &Format::new().set_bold())?;
        sheet.set_column_width(column, *width)?;
    }
    sheet.autofilter(row, 0, row + rows as u32, columns.len() as u16 - 1).map(drop)
}

impl<'a> Xlsx<'a> {
    pub(super) fn new(output: Output<'a>, context: &'a Context) -> Self {
        Self { output, context, rows: FxHashMap::default() }
    }

    fn node(&self, node: Option<&JsonTerm>) -> String {
        node.map(|node| node.text(&|term| self.context.names.whole_term(term))).unwrap_or_default()
    }

    fn row_of_fixed(&self, fixed: &Recorded) -> Row {
        [
            printable(&fixed.severity),
            printable(&fixed.shape),
            printable(&fixed.constraint),
            self.node(Some(&fixed.focus)),
            printable(&fixed.sentence),
            printable(fixed.path.as_deref().unwrap_or_default()),
            self.node(fixed.value.as_ref()),
            String::new(),
            String::new(),
            String::new(),
            "fixed".into(),
            self.node(fixed.graph.as_ref()),
            printable(fixed.id.as_deref().unwrap_or_default()),
        ]
    }

    fn write_summary(&self, sheet: &mut Worksheet, summary: &Summary, failed: &[Failed]) -> Result<(), XlsxError> {
        let names = &self.context.names;
        sheet.set_name("Summary")?;
        sheet.write_string_with_format(0, 0, summary.headline(), &Format::new().set_bold().set_font_size(14))?;
        let mut row = 1;
        let notes = prose::notes(summary).chain(summary.about.lines());
        for line in notes {
            write_text(sheet, row, 0, line)?;
            row += 1;
        }
        row += 1;
        start_table(sheet, row, &SUMMARY_COLUMNS, failed.len())?;
        for &Failed { root, check, tally } in failed {
            row += 1;
            let totals = &summary.by_shape[&root];
            let new = self.context.has_baseline.then(|| tally.new_results());
            write_text(sheet, row, 0, tally.severity.name().into())?;
            sheet.write(row, 1, tally.total)?.write(row, 2, new)?.write(row, 5, totals.focus_nodes)?;
            write_text(sheet, row, 3, names.check(check))?;
            write_text(sheet, row, 4, names.shape(root))?;
            write_text(sheet, row, 6, prose::passing_share(totals).unwrap_or_default())?;
            write_text(sheet, row, 7, names.description(root, check).unwrap_or_default())?;
        }
        (row + 2..)
            .zip(prose::caveats(summary, &self.context.shapes))
            .try_for_each(|(row, line)| write_text(sheet, row, 0, line))
    }

    fn workbook(&mut self, summary: &Summary) -> Result<Vec<u8>, XlsxError> {
        let mut workbook = Workbook::new();
        let time = ExcelDateTime::from_timestamp(summary.about.seconds_since_1970)?;
        workbook
            .set_properties(&DocProperties::new().set_title("SHACL validation report").set_creation_datetime(&time));
        let failed = summary.failed();
        self.write_summary(workbook.add_worksheet(), summary, &failed)?;
        let mut rows =
            Vec::from_iter(failed.iter().filter_map(|own| self.rows.remove(&(own.root, own.check))).flatten());
        rows.extend(summary.fixed().map(|fixed| self.row_of_fixed(fixed)));
        let sheets = rows.len().div_ceil(SHEET_ROWS).max(1);
        let mut rows = rows.into_iter();
        for number in 1..=sheets {
            let sheet = workbook.add_worksheet();
            sheet.set_name(if number == 1 { "Results".into() } else { format!("Results {number}") })?;
            sheet.set_freeze_panes(1, 0)?;
            start_table(sheet, 0, &RESULT_COLUMNS, rows.len().min(SHEET_ROWS))?;
            for (row, cells) in (1..).zip(rows.by_ref().take(SHEET_ROWS)) {
                (0..).zip(cells).try_for_each(|(column, text)| write_text(sheet, row, column, text))?;
            }
        }
        workbook.save_to_buffer()
    }
}

impl Writer for Xlsx<'_> {
    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        let context = self.context;
        let names = &context.names;
        let fault = &result.fault;
        let row = [
            Severity::of(result.severity()).name().into(),
            names.shape(fault.root),
            names.check(fault.check),
            names.whole_term(result.focus()),
            names.sentence(result),
            result.path().map(|path| names.path(path)).unwrap_or_default(),
            result.value().map(|value| names.whole_term(value)).unwrap_or_default(),
            prose::message(result, context).unwrap_or_default(),
            prose::location(result).unwrap_or_default(),
            Vec::from_iter(prose::flat_explanation(result, context)).join(" | "),
            context.state(result).unwrap_or_default().into(),
            self.node(result.graph().map(JsonTerm::from).as_ref()),
            ids::of_result(context.shapes.schema(), fault).unwrap_or_default(),
        ];
        self.rows.entry((fault.root, fault.check)).or_default().push(row);
        Ok(())
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> io::Result<()> {
        let bytes = self.workbook(summary).map_err(io::Error::other)?;
        self.output.write_all(&bytes)?;
        self.output.flush()
    }
}
