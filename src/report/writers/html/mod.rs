//! The report as one page that needs no network.
//!
//! The results stand in it as JSON, written as they arrive, and the script draws a page of them at
//! a time. It only ever sets text, and a policy lets nothing else run or load.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use indexmap::IndexSet;
use oxrdf::Triple;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::json::write_json;
use super::{Context, Output, Writer, prose};
use crate::algebra::{Check, ShapeId};
use crate::error::{printable, steers_terminal};
use crate::report::Summary;
use crate::report::summary::Failed;
use crate::results::ValidationResult;
use crate::term;

const BODY: &str = include_str!("body.html");
const STYLE: &str = include_str!("style.css");
const SCRIPT: &str =
    concat!(include_str!("graph.js"), include_str!("model.js"), include_str!("results.js"), include_str!("page.js"));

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
        let context = self.context;
        let names = &context.names;
        let by_shape = summary.ranked_shapes();
        let places = FxHashMap::from_iter(by_shape.iter().map(|(root, _)| *root).zip(0..));
        let shapes = by_shape.iter().map(|(root, totals)| {
            json!({
                "name": names.shape(*root),
                "results": totals.results(),
                "focusNodes": totals.focus_nodes,
                "passingNodes": totals.passing.map(|passing| passing.nodes),
                "passingShare": prose::passing_share(totals),
            })
        });
        let checks = summary.failed().into_iter().map(|Failed { root, check, tally }| {
            json!({
                "index": self.checks.insert_full((root, check)).0,
                "shape": places[&root],
                "innerShape": names.inner_shape(root, check),
                "name": names.check(check),
                "description": names.description(root, check),
                "severity": tally.severity.name(),
                "total": tally.total,
            })
        });
        let fixed = summary.fixed().map(|result| {
            let focus = result.focus.text(&|term| names.whole_term(term));
            let [sentence, shape, constraint] =
                [&result.sentence, &result.shape, &result.constraint].map(|text| printable(text));
            json!([
                result.severity,
                focus,
                sentence + &prose::in_graph(result.graph.as_ref(), context),
                shape,
                constraint
            ])
        });
        let outcome = match summary.passed() {
            true if summary.nothing_checked().is_some() => "unchecked",
            true => "passed",
            false => "failed",
        };
        json!({
            "verdict": summary.headline(),
            "outcome": outcome,
            "notes": Vec::from_iter(prose::notes(summary)),
            "about": summary.about.facts(),
            "caveats": Vec::from_iter(prose::caveats(summary, &context.shapes)),
            "hasBaseline": context.has_baseline,
            "shapes": Vec::from_iter(shapes),
            "checks": Vec::from_iter(checks),
            "fixed": Vec::from_iter(fixed),
            "prefixes": Vec::from_iter(names.prefixes().iter()),
            "abridged": prose::ABRIDGED,
        })
    }
}

impl Writer for Html<'_> {
    /// A result is an array, as there can be very many. `model.js` names its members.
    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        let context = self.context;
        let names = &context.names;
        let triples = |triples: &[Triple]| {
            Vec::from_iter(triples.iter().map(|triple| term::parts(triple).map(|term| names.whole_term(term))))
        };
        let marks = result.evidence_with_provenance().enumerate();
        let row = (
            self.checks.insert_full((result.fault.root, result.fault.check)).0,
            context.state(result),
            names.whole_term(result.focus()),
            names.sentence(result) + &prose::graph_of(result, context),
            prose::message(result, context),
            result.value().map(|value| names.whole_term(value)),
            result.path().map(|path| names.path(path)),
            prose::location(result),
            prose::details(result, context),
            triples(result.evidence()),
            triples(result.fault.focus_origin.as_ref().map_or(&[], |origin| &origin.triples)),
            result.is_abridged(),
            Vec::from_iter(marks.filter_map(|(place, (_, provenance))| Some((place, provenance.mark()?)))),
        );
        write_json(&mut self.output, &row, is_special, ",\n")
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> io::Result<()> {
        let conclusion = self.conclusion(summary);
        write!(self.output, "null],\n\"summary\":")?;
        write_json(&mut self.output, &conclusion, is_special, "}</script>\n")?;
        writeln!(self.output, "<script>{SCRIPT}</script>\n</body>\n</html>")?;
        self.output.flush()
    }
}
