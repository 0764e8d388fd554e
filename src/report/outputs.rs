//! The outputs of one report.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::writers::{self, Context, Writer};
use super::{Format, Summary};
use crate::results::ValidationResult;
use crate::source::Locator;

/// The results whose lines one reading of the files finds.
const LOCATED_AT_ONCE: usize = 250_000;

/// Nothing is written before the first result, so a store that is down leaves no start of a report.
pub(super) struct Outputs<'c> {
    waiting: Vec<(Format, Box<dyn Write + 'c>)>,
    open: Vec<Box<dyn Writer + 'c>>,
    context: &'c Context,
    /// The results that are listed of each check.
    most: Option<u64>,
    /// With a limit, known results get the places that the new ones leave.
    known: Vec<ValidationResult>,
    locator: Option<Locator>,
    unlocated: Vec<ValidationResult>,
}

impl<'c> Outputs<'c> {
    pub(super) fn new(
        outputs: Vec<(Format, Box<dyn Write + 'c>)>,
        context: &'c Context,
        most: Option<u64>,
        locator: Option<Locator>,
    ) -> Self {
        Self { waiting: outputs, open: Vec::new(), context, most, known: Vec::new(), locator, unlocated: Vec::new() }
    }

    pub(super) fn add(&mut self, result: ValidationResult) -> io::Result<()> {
        if result.fault.is_known && self.most.is_some() {
            self.known.push(result);
            return Ok(());
        }
        self.list(result)
    }

    fn list(&mut self, result: ValidationResult) -> io::Result<()> {
        if self.locator.is_none() {
            return self.write(&result);
        }
        self.unlocated.push(result);
        if self.unlocated.len() < LOCATED_AT_ONCE { Ok(()) } else { self.locate_and_write() }
    }

    fn locate_and_write(&mut self) -> io::Result<()> {
        let mut results = std::mem::take(&mut self.unlocated);
        if let Some(locator) = self.locator.as_ref().filter(|_| !results.is_empty()) {
            locator.locate(&mut results);
        }
        results.iter().try_for_each(|result| self.write(result))
    }

    fn open(&mut self) -> io::Result<&mut Vec<Box<dyn Writer + 'c>>> {
        for (format, output) in self.waiting.drain(..) {
            self.open.push(writers::open(format, output, self.context)?);
        }
        Ok(&mut self.open)
    }

    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        self.open()?.iter_mut().try_for_each(|writer| writer.write(result))
    }

    pub(super) fn finish(mut self, summary: &Summary) -> io::Result<()> {
        let mut listed = FxHashMap::default();
        for result in std::mem::take(&mut self.known) {
            let root = result.fault.root;
            let check = result.fault.check;
            let listed = listed.entry((root, check)).or_insert(summary.by_shape[&root].tallies[&check].new_results());
            *listed += 1;
            if self.most.is_none_or(|most| *listed <= most) {
                self.list(result)?;
            }
        }
        self.locate_and_write()?;
        self.open()?.drain(..).try_for_each(|writer| writer.finish(summary))
    }
}
