//! A run's outcomes in Prometheus's text format, for the node exporter's textfile collector.

use std::io::Write;
use std::path::Path;
use std::time::UNIX_EPOCH;

use shapetrace::{Severity, Summary};

use super::{Outcome, Product, make_folder_for};
use crate::output::Output;
use crate::stop::Stop;
use crate::terminal::Messages;

/// A gauge's name, its help, and for one job each further label with its value.
type Gauge = (&'static str, &'static str, fn(&Outcome<'_>) -> Vec<(String, f64)>);

/// A job with no whole answer has no counts: a zero would read as "no results".
const GAUGES: [Gauge; 8] = [
    ("job_status", "0 passed, 1 failed validation, 2 bad input, 3 no whole answer.", |outcome| {
        one(Some(outcome.status.into()))
    }),
    ("job_duration_seconds", "How long the job took.", |outcome| {
        one(Some(outcome.duration.as_millis() as f64 / 1000.0))
    }),
    ("job_last_run_timestamp_seconds", "When the job ended.", |outcome| {
        one(outcome.end.duration_since(UNIX_EPOCH).ok().map(|time| time.as_secs() as f64))
    }),
    ("conforms", "1 if the validation had no result, else 0.", |outcome| {
        // A change says nothing of the whole data.
        if outcome.job.has_change() { Vec::new() } else { of_report(outcome, |summary| summary.conforms().into()) }
    }),
    ("results", "Validation results, new and known.", |outcome| {
        let of = |severity| Some((format!(",severity=\"{severity}\""), summary(outcome)?.results_of(severity) as f64));
        [Severity::Violation, Severity::Warning, Severity::Info].into_iter().filter_map(of).collect()
    }),
    ("new_results", "Results that the baseline lacks.", |outcome| of_report(outcome, Summary::new_results)),
    ("fixed_results", "Results of the baseline that are gone.", |outcome| of_report(outcome, Summary::fixed_results)),
    ("fragment_triples", "Triples in the fragment.", |outcome| {
        one(if let Some(Product::Triples(count)) = outcome.product { Some(count as f64) } else { None })
    }),
];

fn one(value: Option<f64>) -> Vec<(String, f64)> {
    value.map(|value| (String::new(), value)).into_iter().collect()
}

fn summary<'a>(outcome: &'a Outcome<'_>) -> Option<&'a Summary> {
    if let Some(Product::Report(summary)) = &outcome.product { Some(summary) } else { None }
}

fn of_report(outcome: &Outcome<'_>, count: fn(&Summary) -> u64) -> Vec<(String, f64)> {
    one(summary(outcome).map(|summary| count(summary) as f64))
}

/// The file is replaced in one step, so the collector never reads a part of it.
pub(super) fn write(path: &Path, outcomes: &[Outcome<'_>], messages: &Messages) -> Result<(), Stop> {
    make_folder_for(path)?;
    let output = Output::open(Some(path), messages)?;
    for (gauge, help, values) in GAUGES {
        writeln!(&output, "# HELP shapetrace_{gauge} {help}\n# TYPE shapetrace_{gauge} gauge")?;
        for outcome in outcomes {
            // Prometheus keeps the label `job` for itself. A job's name has nothing to escape.
            for (labels, value) in values(outcome) {
                writeln!(&output, "shapetrace_{gauge}{{name=\"{}\"{labels}}} {value}", outcome.job.name)?;
            }
        }
    }
    Ok(output.commit()?)
}
