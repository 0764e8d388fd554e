//! A writer for each format of a report.

mod csv;
mod html;
pub(super) mod json;
mod junit;
mod names;
mod prose;
mod rdf;
mod sarif;
mod text;
mod xlsx;

use std::io::{self, Write};

pub(super) use names::Names;
use rustc_hash::FxHashMap;

use super::{Format, Summary, TripleWriter};
use crate::algebra::{Check, ShapeId};
use crate::results::ValidationResult;
use crate::shapes::Shapes;

/// The results of each constraint that the text report shows, unless it is given a number.
pub(super) const EXAMPLES: u64 = 3;

pub(super) trait Writer {
    fn write(&mut self, result: &ValidationResult) -> io::Result<()>;

    /// Writes the verdict, and flushes.
    fn finish(self: Box<Self>, summary: &Summary) -> io::Result<()>;
}

/// What every writer of one report knows.
pub(super) struct Context {
    pub(super) shapes: Shapes,
    pub(super) names: Names,
    pub(super) max_results: Option<u64>,
    /// Whether results are told to be new, by a baseline or as those of a change.
    pub(super) has_baseline: bool,
    /// Whether each graph is validated alone.
    pub(super) has_graphs: bool,
    pub(super) is_coloured: bool,
}

impl Context {
    /// The shape's own message, in the language that suits best.
    fn message<'r>(&self, result: &'r ValidationResult) -> Option<&'r str> {
        self.names.choose(result.messages())
    }

    fn state(&self, result: &ValidationResult) -> Option<&'static str> {
        self.has_baseline.then_some(if result.fault.is_known { "known" } else { "new" })
    }
}

type Output<'a> = Box<dyn Write + 'a>;

pub(super) fn open<'a>(format: Format, output: Output<'a>, context: &'a Context) -> io::Result<Box<dyn Writer + 'a>> {
    Ok(match format {
        Format::Text => Box::new(text::Text::new(output, context)),
        Format::Json => Box::new(json::Json::new(output, context)?),
        Format::JsonLines => Box::new(json::JsonLines::new(output, context)),
        Format::Csv => Box::new(csv::Csv::new(output, context)?),
        Format::Junit => Box::new(junit::Junit::new(output, context)),
        Format::Html => Box::new(html::Html::new(output, context)?),
        Format::Sarif => Box::new(sarif::Sarif::new(output, context)?),
        Format::Xlsx => Box::new(xlsx::Xlsx::new(output, context)),
        Format::NTriples | Format::Turtle | Format::NQuads | Format::TriG | Format::RdfXml | Format::JsonLd => {
            Box::new(rdf::Rdf::new(TripleWriter::with_prefixes(output, format, context.shapes.prefixes())?, context))
        }
    })
}

/// Some results of each check, for the formats that start with the totals. New ones displace known ones.
struct Examples {
    most: u64,
    /// The new ones, and the known ones.
    kept: FxHashMap<(ShapeId, Check), [Vec<ValidationResult>; 2]>,
}

impl Examples {
    fn new(most: u64) -> Self {
        Self { most, kept: FxHashMap::default() }
    }

    fn add(&mut self, result: &ValidationResult) {
        let fault = &result.fault;
        let kept = &mut self.kept.entry((fault.root, fault.check)).or_default()[usize::from(fault.is_known)];
        if (kept.len() as u64) < self.most {
            kept.push(result.clone());
        }
    }

    fn take(&mut self, root: ShapeId, check: Check) -> Vec<ValidationResult> {
        let mut results = self.kept.remove(&(root, check)).unwrap_or_default().concat();
        results.truncate(usize::try_from(self.most).unwrap_or(usize::MAX));
        results.sort_by_cached_key(|result| (result.fault.is_known, result.focus().to_string(), result.sentence()));
        results
    }
}
