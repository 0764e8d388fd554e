//! What a validation came to, in words.

use super::summary::Graphs;
use super::{Severity, Summary};
use crate::results::sentences::{counted, grouped};

impl Summary {
    /// Whether the data conforms, or what a change does, as the first line of a report says it. The wording may change from
    /// one release to the next.
    pub fn headline(&self) -> String {
        if let Some(reason) = self.nothing_checked {
            return format!("Nothing was checked: {reason}.");
        }
        if let Some(is_applied) = self.change_is_applied {
            return self.headline_of_change(is_applied);
        }
        let verdict = match self.conforms() {
            true if self.has_skipped => "The data conforms to the constraints that were checked",
            true => "The data conforms",
            false => "The data does not conform",
        };
        match self.results() {
            0 => format!("{verdict}."),
            _ if self.conforms() => format!("{verdict}; it has {} that conformance allows.", self.totals("result")),
            _ => format!("{verdict}: {}.", self.totals("result")),
        }
    }

    fn headline_of_change(&self, is_applied: bool) -> String {
        let [brings, fixes] = if is_applied { ["brought", "fixed"] } else { ["would bring", "fix"] };
        let new = if self.results() == 0 { "no new result".into() } else { self.totals("new result") };
        match self.fixed_results() {
            _ if self.stopped_early => format!("The change {brings} {new}."),
            0 => format!("The change {brings} {new}, and {fixes} none."),
            fixed => format!("The change {brings} {new}, and {fixes} {}.", grouped(fixed)),
        }
    }

    /// "3 results (2 violations, 1 warning)"
    fn totals(&self, noun: &str) -> String {
        let of_severity = |severity: Severity| match self.results_of(severity) {
            0 => None,
            count if severity == Severity::Info => Some(format!("{} info", grouped(count))),
            count => Some(counted(count, severity.name())),
        };
        let parts = Vec::from_iter(Severity::ALL.into_iter().filter_map(of_severity));
        let at_least = if self.stopped_early { "at least " } else { "" };
        format!("{at_least}{} ({})", counted(self.results(), noun), parts.join(", "))
    }

    /// What a baseline and a threshold make of the results.
    pub(super) fn judgement(&self) -> Vec<String> {
        if self.stopped_early {
            return vec!["The run stopped at the first result that fails it, so there may be more.".into()];
        }
        let mut lines = Vec::new();
        if let Some(Graphs { validated, with_results }) = self.graphs {
            lines.push(format!(
                "Validated alone: {}, of which {} with results.",
                counted(validated, "graph"),
                grouped(with_results)
            ));
        }
        if self.change_is_applied.is_some() {
            lines.push("Only what the change can affect was validated.".into());
        } else if let Some(comparison) = &self.comparison {
            let [new, known, fixed] =
                [self.new_results(), self.sum(|tally| tally.known), self.fixed_results()].map(grouped);
            let unchecked =
                (comparison.unchecked > 0).then(|| format!(", {} not checked again", grouped(comparison.unchecked)));
            lines.push(format!(
                "Against the baseline: {new} new, {known} known, {fixed} fixed{}.",
                unchecked.unwrap_or_default()
            ));
        }
        if self.failing() < self.disallowed_results() {
            let kind = match self.fail_on {
                Severity::Violation => "a violation",
                Severity::Warning => "a violation or a warning",
                Severity::Info => "",
            };
            let kind = match (self.comparison.is_some(), kind) {
                (true, "") => "new".into(),
                (true, kind) => format!("new and {kind}"),
                (false, kind) => kind.to_owned(),
            };
            lines.push(match self.failing() {
                0 => format!("The run passes: no result is {kind}."),
                count => format!("The run fails on {}, each {kind}.", counted(count, "result")),
            });
        }
        lines
    }
}
