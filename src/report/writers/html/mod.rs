//! The report as one page that needs no network.
//!
//! The results stand in it as JSON, written as they arrive, and the script draws a page of them at
//! a time. It only ever sets text, and a policy lets nothing else run or load.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use indexmap::IndexSet;
use oxrdf::Triple;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::json::put;
use super::{Context, Output, Writer, prose};
use crate::algebra::{Check, ShapeId};
use crate::error::{printable, steers_terminal};
use crate::report::Summary;
use crate::results::ValidationResult;
use crate::results::sentences::{counted, grouped};

const BODY: &str = include_str!("body.html");
const STYLE: &str = include_str!("style.css");
const SCRIPT: &str = concat!(include_str!("graph.js"), include_str!("page.js"));

pub(super) struct Html<'a> {
    output: Output<'a>,
    context: &'a Context,
    /// Results name their check by its place here.
    checks: IndexSet<(ShapeId, Check)>,
}

/// With no `<`, nothing can end the element that the JSON stands in.
fn is_special(c: char) -> bool {
    c == '<' || steers_terminal(c)
}

/// A browser reads CRLF as LF before it compares.
fn allowed(code: &str) -> String {
    format!("'sha256-{}'", STANDARD.encode(Sha256::digest(code.replace("\r\n", "\n"))))
}

impl<'a> Html<'a> {
    pub(super) fn new(mut output: Output<'a>, context: &'a Context) -> io::Result<Self> {
        let policy = format!("default-src 'none'; style-src {}; script-src {}", allowed(STYLE), allowed(SCRIPT));
        writeln!(output, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
        writeln!(output, "<meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">")?;
        writeln!(output, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")?;
        writeln!(output, "<title>SHACL validation report</title>\n<style>{STYLE}</style>\n</head>\n<body>\n{BODY}")?;
        writeln!(output, "<script type=\"application/json\" id=\"data\">{{\"results\":[")?;
        Ok(Self { output, context, checks: IndexSet::new() })
    }

    fn conclusion(&mut self, summary: &Summary) -> Value {
        let shapes = &self.context.shapes;
        let mut targets = Vec::new();
        for (root, target) in &summary.targets {
            let checks = target.failed().into_iter().map(|(check, tally)| {
                let index = self.checks.insert_full((*root, check)).0;
                let name = prose::check(shapes, check);
                json!({ "index": index, "name": name, "severity": tally.severity.name(), "total": tally.total })
            });
            let name = printable(&shapes.schema()[*root].label);
            targets.push(json!({ "name": name, "focusNodes": target.focus_nodes, "checks": Vec::from_iter(checks) }));
        }
        let omitted = summary.max_results.filter(|_| summary.omitted_results() > 0).map(|most| {
            let omitted = counted(summary.omitted_results(), "result");
            let most = grouped(most);
            format!("Not listed: {omitted}, past the first {most} of a constraint. The counts include them.")
        });
        let fixed = summary.fixed().map(|result| {
            json!([
                result.severity,
                prose::fixed(result, shapes),
                printable(&result.shape),
                printable(&result.constraint)
            ])
        });
        json!({
            "verdict": prose::verdict(summary, shapes),
            "passed": summary.passed(),
            "notes": Vec::from_iter(prose::judgement(summary).into_iter().chain(omitted)),
            "caveats": Vec::from_iter(prose::caveats(summary, shapes)),
            "hasBaseline": self.context.has_baseline,
            "shapes": targets,
            "fixed": Vec::from_iter(fixed),
            "prefixes": Vec::from_iter(shapes.prefixes().iter()),
            "abridged": prose::ABRIDGED,
        })
    }
}

impl Writer for Html<'_> {
    /// A result is an array, as there can be very many. `page.js` names its members.
    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        let context = self.context;
        let prefixes = self.context.shapes.prefixes();
        let triples = |triples: &[Triple]| {
            let terms = |triple: &Triple| {
                [prefixes.show(&triple.subject), prefixes.show(&triple.predicate), prefixes.show(&triple.object)]
            };
            Vec::from_iter(triples.iter().map(|triple| terms(triple).map(|term| printable(&term))))
        };
        let marks = result.evidence_with_provenance().enumerate();
        let row = (
            self.checks.insert_full((result.fault.root, result.fault.check)).0,
            context.state(result),
            printable(&prefixes.show(result.focus())),
            printable(&result.sentence()) + &prose::graph_of(result),
            context.message(result).map(prose::one_line),
            result.value().map(|value| printable(&prefixes.show(value))),
            result.shown_path().map(|path| printable(&path)),
            prose::details(result, context),
            triples(result.evidence()),
            triples(result.fault.focus_origin.as_ref().map_or(&[], |origin| &origin.triples)),
            result.is_abridged(),
            Vec::from_iter(marks.filter_map(|(place, (_, provenance))| Some((place, provenance.mark()?)))),
        );
        put(&mut self.output, &row, is_special, ",\n")
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> io::Result<()> {
        let conclusion = self.conclusion(summary);
        write!(self.output, "null],\n\"summary\":")?;
        put(&mut self.output, &conclusion, is_special, "}</script>\n")?;
        writeln!(self.output, "<script>{SCRIPT}</script>\n</body>\n</html>")?;
        self.output.flush()
    }
}
