//! One validation, from the question to its reports.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use oxrdf::GraphName;

use super::ledger::Ledger;
use super::writers::{self, Context, EXAMPLES, Writer};
use super::{Baseline, Format, Severity, Summary};
use crate::algebra::Question;
use crate::answer::Answer;
use crate::engine::Depth;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::results::ValidationResult;
use crate::shapes::{Selection, Shapes};
use crate::source::{Count, Source};

/// Runs a validation and writes it up, in any number of formats.
///
/// A verdict is written only once the answer is whole, so a report that is cut short never says
/// that the data conforms.
///
/// ```
/// use shapetrace::{Format, Input, Report, Selection, Severity, Shapes, Source};
///
/// let shapes = Shapes::load([Input::file("fixtures/library/shapes.ttl")])?;
/// let data = Source::documents([Input::file("fixtures/library/data.ttl")]);
/// let mut json = Vec::new();
/// let summary = Report::new().explain().output(Format::Json, &mut json).run(&data, &shapes, &Selection::default())?;
/// assert_eq!((summary.passed(), summary.results_of(Severity::Violation)), (false, 2));
/// # Ok::<(), shapetrace::Error>(())
/// ```
#[must_use = "a report does nothing until it is run"]
pub struct Report<'a> {
    outputs: Vec<(Format, Box<dyn Write + 'a>)>,
    explains: bool,
    fail_on: Severity,
    max_results: Option<u64>,
    baseline: Option<Baseline>,
    languages: Vec<String>,
    is_coloured: bool,
    observer: Observer<'a>,
}

type Observer<'a> = Box<dyn FnMut(Event<'_>) -> io::Result<()> + 'a>;

/// What a [`Report`] tells its observer while it runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A warning about the data or the store.
    Warning(&'a Warning),
    /// Comes between batches of results, many times a second while there are none, and once when the answer is whole.
    #[non_exhaustive]
    Progress {
        /// The results so far.
        results: u64,
        /// Whether the run passes, once that is certain.
        passed: Option<bool>,
    },
}

impl Default for Report<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Report<'a> {
    /// A report with no output yet, which any result fails.
    pub fn new() -> Self {
        let (outputs, explains, max_results, baseline, languages, is_coloured) = Default::default();
        let fail_on = Severity::Info;
        let observer = Box::new(|_: Event<'_>| Ok(()));
        Self { outputs, explains, fail_on, max_results, baseline, languages, is_coloured, observer }
    }

    /// Writes the report to this too. It makes many small writes, so buffer a file.
    pub fn output(mut self, format: Format, writer: impl Write + 'a) -> Self {
        self.outputs.push((format, Box::new(writer)));
        self
    }

    /// Gives each result its details and evidence. [`Format::Html`] implies this.
    pub fn explain(mut self) -> Self {
        self.explains = true;
        self
    }

    /// Lets results that are less grave than this pass.
    pub fn fail_on(mut self, severity: Severity) -> Self {
        self.fail_on = severity;
        self
    }

    /// Lists at most this many results of each constraint, new ones first. The totals count all.
    pub fn max_results(mut self, most: u64) -> Self {
        self.max_results = Some(most);
        self
    }

    /// Lets the results of an earlier report pass, and says which are new, known and fixed.
    pub fn baseline(mut self, baseline: Baseline) -> Self {
        self.baseline = Some(baseline);
        self
    }

    /// Prefers an `sh:message` in this language, after those named before.
    pub fn language(mut self, tag: &str) -> Self {
        self.languages.push(tag.to_ascii_lowercase());
        self
    }

    /// Writes [`Format::Text`] with the colours of a terminal.
    pub fn coloured(mut self) -> Self {
        self.is_coloured = true;
        self
    }

    /// Tells `observer` of each [`Event`]. An error from it ends the run.
    pub fn observe(mut self, observer: impl FnMut(Event<'_>) -> io::Result<()> + 'a) -> Self {
        self.observer = Box::new(observer);
        self
    }

    /// Validates the data. After an error, what has been written is a part at best.
    pub fn run(mut self, source: &Source, shapes: &Shapes, selection: &Selection) -> Result<Summary> {
        let is_of_change = source.change_is_applied().is_some();
        if is_of_change && self.baseline.is_some() {
            let message = "a change is compared with the data itself, and takes no baseline";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let (shapes, roots) = source.roots(Question::Validate, shapes, selection)?;
        let shapes = &shapes;
        let has = |is_it: fn(Format) -> bool| self.outputs.iter().any(|(format, _)| is_it(*format));
        let depth = match () {
            () if self.explains || has(|format| format == Format::Html) => Depth::Explained,
            () if self.baseline.is_some() || has(Format::has_ids) => Depth::Identified,
            () if has(|format| !format.is_rdf()) => Depth::Described,
            () => Depth::Bare,
        };
        let shows_counts = has(|format| !format.is_rdf() && format != Format::Csv);
        // What no output shows need not be explained.
        let most = self.max_results.or((!has(|format| format != Format::Text)).then_some(EXAMPLES));
        let ledger = Ledger::new(shapes, &roots, self.fail_on, most, self.baseline.clone(), source);
        let ledger = Arc::new(Mutex::new(ledger));
        let for_results = Arc::clone(&ledger);
        let for_counts = Arc::clone(&ledger);
        let end_graph = move |graph: Option<&GraphName>, count: Count<'_>| {
            let counts = if shows_counts { count()? } else { Vec::new() };
            lock(&for_counts).end_graph(graph, counts);
            Ok(())
        };
        let answer = source.results(shapes, roots, depth, move |fault| lock(&for_results).admit(fault), end_graph)?;
        let context = Context {
            shapes: shapes.clone(),
            languages: std::mem::take(&mut self.languages),
            max_results: self.max_results,
            has_baseline: self.baseline.is_some() || is_of_change,
            has_graphs: source.each_graph,
            is_coloured: self.is_coloured,
        };
        let mut outputs = Outputs { waiting: std::mem::take(&mut self.outputs), open: Vec::new(), context: &context };
        let known = self.drain(answer, &ledger, most.is_some(), &mut outputs)?;
        let summary = Summary { max_results: self.max_results, ..lock(&ledger).close() };
        (self.observer)(Event::Progress { results: summary.results(), passed: Some(summary.passed()) })
            .map_err(Error::output)?;
        outputs.finish(known, most, &summary).map_err(Error::output)?;
        Ok(summary)
    }

    /// Writes the results. With `holds_known`, it gives back the known ones instead: they get the
    /// places that the new ones leave.
    fn drain(
        &mut self,
        mut answer: Answer<ValidationResult>,
        ledger: &Mutex<Ledger>,
        holds_known: bool,
        outputs: &mut Outputs<'_>,
    ) -> Result<Vec<ValidationResult>> {
        let mut known = Vec::new();
        loop {
            let starts_batch = answer.size_hint().0 == 0;
            let is_ready = answer.is_ready();
            if starts_batch {
                self.tell(&mut answer, ledger)?;
            }
            match is_ready.then(|| answer.next()) {
                None => {}
                Some(Some(Ok(result))) if result.fault.is_known && holds_known => known.push(result),
                Some(Some(Ok(result))) => outputs.write(&result).map_err(Error::output)?,
                Some(end) => {
                    self.tell(&mut answer, ledger)?;
                    return end.transpose().map(|_| known);
                }
            }
        }
    }

    fn tell(&mut self, answer: &mut Answer<ValidationResult>, ledger: &Mutex<Ledger>) -> Result<()> {
        let warnings = answer.take_warnings();
        let progress = {
            let mut ledger = lock(ledger);
            ledger.summary.warnings.extend_from_slice(&warnings);
            Event::Progress { results: ledger.results, passed: (ledger.failing > 0).then_some(false) }
        };
        warnings.iter().map(Event::Warning).chain([progress]).try_for_each(&mut self.observer).map_err(Error::output)
    }
}

fn lock(ledger: &Mutex<Ledger>) -> MutexGuard<'_, Ledger> {
    ledger.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Nothing is written before the first result, so a store that is down leaves no start of a report.
struct Outputs<'c> {
    waiting: Vec<(Format, Box<dyn Write + 'c>)>,
    open: Vec<Box<dyn Writer + 'c>>,
    context: &'c Context,
}

impl<'c> Outputs<'c> {
    fn open(&mut self) -> io::Result<&mut Vec<Box<dyn Writer + 'c>>> {
        for (format, output) in self.waiting.drain(..) {
            self.open.push(writers::open(format, output, self.context)?);
        }
        Ok(&mut self.open)
    }

    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        self.open()?.iter_mut().try_for_each(|writer| writer.write(result))
    }

    fn finish(mut self, known: Vec<ValidationResult>, most: Option<u64>, summary: &Summary) -> io::Result<()> {
        let mut listed = rustc_hash::FxHashMap::default();
        for result in known {
            let root = result.fault.root;
            let check = result.fault.check;
            let listed = listed.entry((root, check)).or_insert(summary.targets[&root].tallies[&check].new_results());
            *listed += 1;
            if most.is_none_or(|most| *listed <= most) {
                self.write(&result)?;
            }
        }
        self.open()?.drain(..).try_for_each(|writer| writer.finish(summary))
    }
}
