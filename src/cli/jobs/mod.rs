//! `shapetrace run`: the jobs of a file, one after another. One that fails does not stop the rest.

mod batch;
mod claims;
mod file;
mod loading;
mod metrics;

use std::cell::Cell;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use batch::Batch;
use file::Job;
use shapetrace::{Baseline, Format, Input, Question, Source, Summary};

use crate::args::Run;
use crate::commands;
use crate::output::Destination;
use crate::stop::{INCOMPLETE, SUCCESS, Stop};
use crate::terminal::Messages;

/// How a job ended.
struct Outcome<'a> {
    job: &'a Job,
    status: u8,
    /// With none, it gave no whole answer.
    product: Option<Product>,
    duration: Duration,
    end: SystemTime,
}

enum Product {
    Report(Summary),
    Triples(u64),
    /// It was only checked.
    Nothing,
}

pub(crate) fn run(args: &Run, messages: &Messages) -> Result<u8, Stop> {
    let batch = loading::read(&args.file)?;
    if let Some(name) = args.only.iter().find(|name| batch.jobs().all(|job| job.name != **name)) {
        let names = Vec::from_iter(batch.jobs().map(|job| job.name.as_str())).join(", ");
        return Err(Stop::usage(format!("{} has no job {name:?}; it has {names}", args.file.display())));
    }
    let is_dry = args.check || args.plan;
    let _lock = (!is_dry).then(|| lock(&batch, &args.file)).transpose()?;
    let mut outcomes = Vec::<Outcome<'_>>::new();
    for job in batch.jobs().filter(|job| args.only.is_empty() || args.only.contains(&job.name)) {
        let messages = messages.of_job(&job.name);
        let start = Instant::now();
        let product = if args.check {
            check(&batch, job, &messages)
        } else if args.plan {
            print_plan(&batch, job, &messages)
        } else {
            run_job(&batch, job, args, &outcomes, &messages)
        };
        let status = match &product {
            Ok(Product::Report(summary)) if !updates_baseline(job, args) => commands::verdict(summary.passed()),
            Ok(_) => SUCCESS,
            Err(Stop::Failed { status, message }) => {
                messages.error(message);
                *status
            }
            Err(Stop::ClosedPipe) => INCOMPLETE,
        };
        let outcome = Outcome { job, status, product: product.ok(), duration: start.elapsed(), end: SystemTime::now() };
        // Nobody need be reading.
        let _ = writeln!(io::stdout(), "{}: {}", job.name, outcome.line(args));
        outcomes.push(outcome);
    }
    let worst = outcomes.iter().map(|outcome| outcome.status).max().unwrap_or(SUCCESS);
    // A part of the jobs would take the series of the others away.
    let Some(path) = batch.file.metrics.as_ref().filter(|_| !is_dry && args.only.is_empty()) else {
        return Ok(worst);
    };
    match metrics::write(&batch.resolve(path), &outcomes, messages) {
        Err(Stop::Failed { status, message }) => Err(Stop::Failed { status: status.max(worst), message }),
        _ => Ok(worst),
    }
}

/// The system lets go of the lock when the process ends, however it ends. So the file is never removed.
fn lock(batch: &Batch, jobs_file: &Path) -> Result<File, Stop> {
    let mut beside = jobs_file.canonicalize().unwrap_or_else(|_| jobs_file.to_owned()).into_os_string();
    beside.push(".lock");
    let path = batch.file.lock.as_ref().map_or(beside.into(), |path| batch.resolve(path));
    let unusable = |error| {
        Stop::usage(format!("cannot lock {}: {error}; set `lock` to a file that can be written", path.display()))
    };
    make_folder_for(&path)?;
    let file = File::options().create(true).append(true).open(&path).map_err(unusable)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::Error(error)) => Err(unusable(error)),
        Err(TryLockError::WouldBlock) => Err(Stop::Failed {
            status: INCOMPLETE,
            message: format!(
                "another run holds the lock {}, so this one ran no job; try again when it has ended",
                path.display()
            ),
        }),
    }
}

fn make_folder_for(path: &Path) -> Result<(), Stop> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)
        .map_err(|error| Stop::usage(format!("cannot make the folder {}: {error}", folder.display())))
}

/// Whether the job's results become its baseline.
fn updates_baseline(job: &Job, args: &Run) -> bool {
    args.update_baselines && job.baseline.is_some()
}

/// A baseline that is not there yet has no result. It is never made unasked, as that would pass every fault.
fn load_baseline(path: &Path, messages: &Messages) -> Result<Baseline, Stop> {
    if path.try_exists().is_ok_and(|exists| !exists) {
        let advice = "so every result is new; --update-baselines writes it";
        messages.warn(format!("there is no baseline {} yet, {advice}", path.display()));
        return Ok(Baseline::default());
    }
    Ok(Baseline::load(&Input::file(path))?)
}

/// Reads all that the job needs but its data, and sends nothing to its endpoint.
fn check(batch: &Batch, job: &Job, messages: &Messages) -> Result<Product, Stop> {
    let ask = batch.ask(job)?;
    batch.report(job).baseline.map(|path| load_baseline(&path, messages)).transpose()?;
    // Shapes in the store cannot be read without asking it.
    if !ask.shapes_graph.is_empty() {
        return ask.load_options().map(|_| Product::Nothing);
    }
    let (shapes, selection) = commands::load(&ask, messages)?;
    commands::warn_of_skipped(&shapes, messages);
    ask.endpoint.endpoint(&shapes)?;
    // A question is checked before it is asked, and this one's answer is not read.
    let no_data = Source::documents([]);
    if job.is_fragment() {
        no_data.fragment(&shapes, &selection).map(drop)
    } else {
        no_data.validate(&shapes, &selection).map(drop)
    }?;
    Ok(Product::Nothing)
}

fn print_plan(batch: &Batch, job: &Job, messages: &Messages) -> Result<Product, Stop> {
    let question = if job.is_fragment() { Question::Fragment } else { Question::Validate };
    commands::plan(&batch.ask(job)?, &batch.change(job), question, messages).map(|_| Product::Nothing)
}

fn run_job(
    batch: &Batch,
    job: &Job,
    args: &Run,
    earlier: &[Outcome<'_>],
    messages: &Messages,
) -> Result<Product, Stop> {
    let ask = batch.ask(job)?;
    let mut report = batch.report(job);
    if let Some(failed) = earlier.iter().find(|outcome| outcome.product.is_none() && batch.feeds(outcome.job, job)) {
        let message = format!("its data is an output of {:?}, which failed", failed.job.name);
        return Err(Stop::Failed { status: failed.status, message });
    }
    let mut destinations = batch.destinations(job).map_err(Stop::usage)?;
    let known = match report.baseline.take() {
        // The old one is not read, so that a broken one can be replaced. A baseline must list every result.
        Some(path) if args.update_baselines => {
            report.max_results = None;
            report.fail_fast = false;
            destinations.retain(|destination| destination.path.as_ref() != Some(&path));
            destinations.push(Destination { path: Some(path), format: Some(Format::Json) });
            None
        }
        path => path.map(|path| load_baseline(&path, messages)).transpose()?,
    };
    destinations.iter().filter_map(|destination| destination.path.as_deref()).try_for_each(make_folder_for)?;
    if job.is_fragment() {
        commands::write_triples(&ask, Question::Fragment, &destinations, messages).map(Product::Triples)
    } else {
        let change = batch.change(job);
        commands::write_reports(&ask, &change, &report, known, &destinations, messages, &Cell::new(None))
            .map(Product::Report)
    }
}

impl Outcome<'_> {
    fn line(&self, args: &Run) -> String {
        let counted = |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let verdict = if self.status == SUCCESS { "passed" } else { "FAILED" };
        let what = match &self.product {
            None => format!("ERROR, status {}", self.status),
            Some(Product::Nothing) => return "ready".into(),
            Some(Product::Triples(count)) => format!("done, {}", counted(*count, "triple")),
            Some(Product::Report(summary)) if updates_baseline(self.job, args) => {
                format!("baseline updated, {}", counted(summary.results(), "result"))
            }
            Some(Product::Report(summary)) if summary.nothing_checked().is_some() => {
                "passed, but NOTHING WAS CHECKED".into()
            }
            Some(Product::Report(summary)) if summary.stopped_early() => {
                "FAILED, and stopped at the first fault".into()
            }
            Some(Product::Report(summary)) if self.job.has_change() => {
                format!(
                    "{verdict}, the change has {}, {} fixed",
                    counted(summary.results(), "new result"),
                    summary.fixed_results()
                )
            }
            Some(Product::Report(summary)) if self.job.baseline.is_some() => {
                let new = summary.new_results();
                let known = summary.results() - new;
                let fixed = summary.fixed_results();
                format!("{verdict}, {}: {new} new, {known} known, {fixed} fixed", counted(summary.results(), "result"))
            }
            Some(Product::Report(summary)) => format!("{verdict}, {}", counted(summary.results(), "result")),
        };
        format!("{what} ({:.1} s)", self.duration.as_secs_f64())
    }
}
