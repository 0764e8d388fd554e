//! One validation, from the question to its reports.

use std::io::{self, Write};
use std::sync::Arc;

use super::about::About;
use super::counter::{Counter, Policy};
use super::outputs::Outputs;
use super::writers::{Context, EXAMPLES, Names};
use super::{Baseline, Format, Severity, Summary};
use crate::algebra::Question;
use crate::answer::Answer;
use crate::engine::Depth;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::results::ValidationResult;
use crate::shapes::{Selection, Shapes};
use crate::source::Source;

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
    fails_fast: bool,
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
        Self {
            outputs: Vec::new(),
            explains: false,
            fails_fast: false,
            fail_on: Severity::Info,
            max_results: None,
            baseline: None,
            languages: Vec::new(),
            is_coloured: false,
            observer: Box::new(|_: Event<'_>| Ok(())),
        }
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

    /// Ends the run at the first result that fails it. The report then says that there may be more, and cannot be a baseline.
    pub fn fail_fast(mut self) -> Self {
        self.fails_fast = true;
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

    /// Prefers messages, names and descriptions in this language, after those named before.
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
    ///
    /// The time that the report states is that in the environment variable `SOURCE_DATE_EPOCH`, if that is set.
    pub fn run(mut self, source: &Source, shapes: &Shapes, selection: &Selection) -> Result<Summary> {
        let is_of_change = source.change_is_applied().is_some();
        if is_of_change && self.baseline.is_some() {
            let message = "a change is compared with the data itself, and takes no baseline";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let (shapes, roots) = source.roots(Question::Validate, shapes, selection)?;
        let about = About::new(source, &shapes, selection, self.flags())?;
        let policy = self.policy();
        let most = policy.most_listed;
        let counter = Arc::new(Counter::new(&shapes, &roots, source, policy, about));
        let answer = source.results(&shapes, roots, self.depth(), Arc::clone(&counter) as _)?;
        let context = Context {
            names: Names::new(shapes.clone(), Arc::clone(&counter.prefixes), self.languages.clone()),
            shapes,
            max_results: self.max_results,
            has_baseline: self.baseline.is_some() || is_of_change,
            has_graphs: source.each_graph,
            is_coloured: self.is_coloured,
        };
        let locator = source.locator().filter(|_| self.has_format(|format| !format.is_rdf()));
        let mut outputs = Outputs::new(std::mem::take(&mut self.outputs), &context, most, locator);
        self.drain(answer, &counter, &mut outputs)?;
        let summary = counter.close();
        (self.observer)(Event::Progress { results: summary.results(), passed: Some(summary.passed()) })
            .map_err(Error::output)?;
        outputs.finish(&summary).map_err(Error::output)?;
        Ok(summary)
    }

    fn has_format(&self, is_it: fn(Format) -> bool) -> bool {
        self.outputs.iter().any(|(format, _)| is_it(*format))
    }

    fn depth(&self) -> Depth {
        match () {
            () if self.explains || self.has_format(|format| format == Format::Html) => Depth::Explained,
            () if self.baseline.is_some() => Depth::Identified,
            // Whatever is found out about a result later keeps it back until all checks have run.
            () if self.fails_fast => Depth::Bare,
            () if self.has_format(Format::has_ids) => Depth::Identified,
            () if self.has_format(|format| !format.is_rdf()) => Depth::Described,
            () => Depth::Bare,
        }
    }

    fn policy(&self) -> Policy {
        Policy {
            fail_on: self.fail_on,
            max_results: self.max_results,
            // What no output shows need not be explained.
            most_listed: self.max_results.or((!self.has_format(|format| format != Format::Text)).then_some(EXAMPLES)),
            baseline: self.baseline.clone(),
            fails_fast: self.fails_fast,
            counts_focus_nodes: self
                .has_format(|format| !format.is_rdf() && !matches!(format, Format::Csv | Format::Sarif)),
            counts_passing_nodes: self.has_format(|format| matches!(format, Format::Html | Format::Xlsx)),
        }
    }

    /// The flags that say the same, as far as they decide the results and the status.
    fn flags(&self) -> Vec<String> {
        let flags = [
            (self.fail_on != Severity::Info).then(|| format!("--fail-on {}", self.fail_on)),
            self.fails_fast.then(|| "--fail-fast".into()),
            self.max_results.map(|most| format!("--max-results {most}")),
            self.baseline.as_ref().and_then(Baseline::name).map(|name| format!("--baseline {name}")),
            self.explains.then(|| "--explain".into()),
        ];
        flags.into_iter().flatten().collect()
    }

    /// Passes the results on, until the answer ends or the run stops early. To drop the answer then ends its work.
    fn drain(
        &mut self,
        mut answer: Answer<ValidationResult>,
        counter: &Counter,
        outputs: &mut Outputs<'_>,
    ) -> Result<()> {
        let mut received = 0;
        loop {
            let starts_batch = answer.size_hint().0 == 0;
            // A warning that came before a result is told before it.
            let is_ready = answer.is_ready();
            if starts_batch {
                self.notify_observer(&mut answer, counter)?;
                if counter.admitted_before_stop() == Some(received) {
                    return Ok(());
                }
            }
            if !is_ready {
                continue;
            }
            match answer.next() {
                Some(Ok(result)) => outputs.add(result).map_err(Error::output)?,
                end => {
                    self.notify_observer(&mut answer, counter)?;
                    return end.transpose().map(drop);
                }
            }
            received += 1;
        }
    }

    fn notify_observer(&mut self, answer: &mut Answer<ValidationResult>, counter: &Counter) -> Result<()> {
        let warnings = answer.take_warnings();
        let progress = {
            let mut counts = counter.counts();
            counts.summary.warnings.extend_from_slice(&warnings);
            Event::Progress { results: counts.results, passed: (counts.failing > 0).then_some(false) }
        };
        warnings.iter().map(Event::Warning).chain([progress]).try_for_each(&mut self.observer).map_err(Error::output)
    }
}
