//! The report as [SARIF 2.1.0](https://docs.oasis-open.org/sarif/sarif/v2.1.0/sarif-v2.1.0.html), which code hosts show in a
//! pull request. Each constraint is a rule.

use std::io::{self, Write};
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use url::Url;

use super::json::write_json;
use super::{Context, Output, Writer, prose};
use crate::error::steers_terminal;
use crate::report::summary::Failed;
use crate::report::{Severity, Summary};
use crate::results::{ValidationResult, ids};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const NOT_IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// The results come first, as they arrive. Until the rest follows, the text is not JSON.
pub(super) struct Sarif<'a> {
    output: Output<'a>,
    context: &'a Context,
    separator: &'static str,
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Violation => "error",
        Severity::Warning => "warning",
        Severity::Info => "note",
    }
}

/// In a message, brackets would make a link and braces a placeholder.
fn message(text: &str) -> Value {
    let without_links = if text.contains("](") { text.replace('[', "\\[").replace(']', "\\]") } else { text.into() };
    json!({ "text": without_links.replace('{', "{{").replace('}', "}}") })
}

/// A code host knows a file by its path from the folder that the run is in.
fn uri(file: &str) -> String {
    if file.starts_with("http://") || file.starts_with("https://") {
        return file.into();
    }
    let path = Path::new(file);
    let path = std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok()).unwrap_or(path);
    Url::from_file_path(path).map(String::from).unwrap_or_else(|()| {
        let relative = path.strip_prefix(".").unwrap_or(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        utf8_percent_encode(&relative, NOT_IN_PATH).to_string()
    })
}

impl<'a> Sarif<'a> {
    pub(super) fn new(mut output: Output<'a>, context: &'a Context) -> io::Result<Self> {
        write!(output, r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":[{{"results":["#)?;
        Ok(Self { output, context, separator: "\n" })
    }

    /// A code host shows only what has a file, so a result from a store is put at the top of the shapes.
    fn location(&self, result: &ValidationResult) -> Value {
        let mut location = json!({ "logicalLocations": [{ "name": self.context.names.whole_term(result.focus()) }] });
        let own = result.location.as_ref().map(|location| (location.file(), location.line()));
        if let Some((file, line)) = own.or_else(|| Some((self.context.shapes.names().first()?.as_str(), None))) {
            let region = json!({ "startLine": line.unwrap_or(1) });
            location["physicalLocation"] = json!({ "artifactLocation": { "uri": uri(file) }, "region": region });
        }
        location
    }

    fn rule(&self, &Failed { root, check, tally }: &Failed) -> Value {
        let names = &self.context.names;
        let title = format!("{} in {}", names.check(check), names.shape(root));
        json!({
            "id": ids::of_check(self.context.shapes.schema(), root, check),
            "shortDescription": message(&title),
            "fullDescription": message(&names.description(root, check).unwrap_or_else(|| title.clone())),
            "defaultConfiguration": { "level": level(tally.severity) },
        })
    }

    fn invocation(&self, summary: &Summary) -> Value {
        let notification = |level: &str, text: String| json!({ "level": level, "message": message(&text) });
        let headline =
            notification(if summary.nothing_checked().is_some() { "warning" } else { "note" }, summary.headline());
        let notes = prose::notes(summary).map(|text| notification("note", text));
        let caveats = prose::caveats(summary, &self.context.shapes).map(|text| notification("warning", text));
        json!({
            "executionSuccessful": true,
            "startTimeUtc": summary.about.time,
            "toolExecutionNotifications": Vec::from_iter([headline].into_iter().chain(notes).chain(caveats)),
        })
    }
}

impl Writer for Sarif<'_> {
    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        let context = self.context;
        let schema = context.shapes.schema();
        let statement = prose::statement(result, context) + &prose::graph_of(result, context);
        let lines = [statement].into_iter().chain(prose::message(result, context));
        let mut entry = json!({
            "ruleId": ids::of_check(schema, result.fault.root, result.fault.check),
            "level": level(Severity::of(result.severity())),
            "message": message(&Vec::from_iter(lines.chain(prose::flat_explanation(result, context))).join("\n")),
            "locations": [self.location(result)],
        });
        if let Some(id) = ids::of_result(schema, &result.fault) {
            entry["partialFingerprints"] = json!({ "shapetraceId/v1": id });
        }
        if context.has_baseline {
            entry["baselineState"] = if result.fault.is_known { "unchanged" } else { "new" }.into();
        }
        self.output.write_all(std::mem::replace(&mut self.separator, ",\n").as_bytes())?;
        write_json(&mut self.output, &entry, steers_terminal, "")
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> io::Result<()> {
        let mut rules = Vec::from_iter(summary.failed().iter().map(|failed| self.rule(failed)));
        // Two constraints that say the same have one id, and SARIF allows each once.
        let mut ids = rustc_hash::FxHashSet::default();
        rules.retain(|rule| ids.insert(rule["id"].to_string()));
        let fields = [
            ("tool", json!({ "driver": { "name": "shapetrace", "version": summary.about.version, "rules": rules } })),
            ("invocations", json!([self.invocation(summary)])),
            (
                "properties",
                json!({ "headline": summary.headline(), "passed": summary.passed(), "about": *summary.about }),
            ),
        ];
        write!(self.output, "\n]")?;
        for (name, value) in fields {
            write!(self.output, ",\n\"{name}\":")?;
            write_json(&mut self.output, &value, steers_terminal, "")?;
        }
        writeln!(self.output, "}}]}}")?;
        self.output.flush()
    }
}
