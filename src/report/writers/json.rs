//! The report as one JSON object, or as one a line. `docs/reports.md` describes the fields, which
//! are promised for good; a baseline is read from them.

use std::io::{self, Write};

use oxrdf::{NamedOrBlankNode, Triple};
use serde::Serialize;
use serde_json::{Value, json};

use super::{Context, Output, Writer};
use crate::engine::Origin;
use crate::error::{Warning, steers_terminal};
use crate::graph::Provenance;
use crate::report::json_term::{JsonTerm, JsonTriple};
use crate::report::{Severity, Summary};
use crate::results::{ValidationResult, ids};

pub(in crate::report) const VERSION: u64 = 1;

#[derive(Serialize)]
struct Evidence {
    #[serde(flatten)]
    triple: JsonTriple,
    #[serde(skip_serializing_if = "Option::is_none")]
    provenance: Option<&'static str>,
}

/// The fields that a result shares with its details.
#[derive(Serialize)]
struct Finding {
    focus: JsonTerm,
    path: Option<String>,
    value: Option<JsonTerm>,
    severity: &'static str,
    severity_iri: String,
    shape: String,
    source_shape: Option<String>,
    component: String,
    constraint: String,
    sentence: String,
    message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    details: Option<Vec<Finding>>,
}

#[derive(Serialize)]
struct Entry {
    id: Option<String>,
    constraint_id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    state: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    graph: Option<JsonTerm>,
    #[serde(flatten)]
    finding: Finding,
    #[serde(skip_serializing_if = "Option::is_none")]
    location: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    focus_origin: Option<Vec<JsonTriple>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    evidence: Option<Vec<Evidence>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    abridged: Option<bool>,
}

fn iri_of(node: &NamedOrBlankNode) -> Option<String> {
    if let NamedOrBlankNode::NamedNode(iri) = node { Some(iri.as_str().into()) } else { None }
}

fn finding(result: &ValidationResult, context: &Context, is_explained: bool) -> Finding {
    Finding {
        focus: result.focus().as_ref().into(),
        path: result.path().map(ToString::to_string),
        value: result.value().map(|value| value.as_ref().into()),
        severity: Severity::of(result.severity()).name(),
        severity_iri: result.severity().as_str().into(),
        shape: result.shapes.schema()[result.fault.root].label.clone(),
        source_shape: iri_of(result.source_shape()),
        component: result.component().as_str().into(),
        constraint: result.constraint().label.clone(),
        sentence: result.sentence(),
        message: context.message(result).map(String::from),
        details: is_explained.then(|| result.details().map(|detail| finding(&detail, context, true)).collect()),
    }
}

fn entry(result: &ValidationResult, context: &Context) -> Entry {
    let fault = &result.fault;
    let schema = context.shapes.schema();
    let statements = |triples: &[Triple]| triples.iter().map(JsonTriple::from).collect();
    let evidence =
        |(triple, provenance): (&Triple, Provenance)| Evidence { triple: triple.into(), provenance: provenance.mark() };
    Entry {
        id: ids::of_result(schema, fault),
        constraint_id: ids::of_check(schema, fault.root, fault.check),
        state: context.state(result),
        graph: result.graph().map(JsonTerm::from),
        finding: finding(result, context, fault.explanation.is_some()),
        location: result.location.as_ref().map(|place| json!({ "file": place.file(), "line": place.line() })),
        focus_origin: fault.focus_origin.as_deref().map(|Origin { triples, .. }| statements(triples)),
        evidence: fault.explanation.as_ref().map(|_| result.evidence_with_provenance().map(evidence).collect()),
        abridged: fault.explanation.as_ref().map(|explanation| explanation.is_abridged),
    }
}

/// The fields that only a whole answer has.
fn conclusion(summary: &Summary, context: &Context) -> Value {
    let shapes = &context.shapes;
    let schema = shapes.schema();
    let by_shape = summary.by_shape.iter().map(|(root, totals)| {
        let constraints = totals.failed().into_iter().map(|(check, tally)| {
            json!({
                "constraint_id": ids::of_check(schema, *root, check),
                "revision": ids::of_revision(shapes, &totals.root, check),
                "constraint": schema[check].label,
                "component": schema[check].component.as_str(),
                "path": schema[check.shape].path.as_ref().map(ToString::to_string),
                "severity": tally.severity.name(),
                "results": tally.total,
                "new": tally.new_results(),
                "omitted": tally.omitted(summary.max_results),
            })
        });
        json!({
            "shape": schema[*root].label,
            "iri": iri_of(&schema[*root].node),
            "focus_nodes": totals.focus_nodes,
            "results": totals.results(),
            "constraints": Vec::from_iter(constraints),
        })
    });
    let baseline = summary.comparison.as_ref().map(|comparison| {
        let known = summary.sum(|tally| tally.known);
        json!({ "new": summary.new_results(), "known": known, "fixed": summary.fixed_results(), "unchecked": comparison.unchecked })
    });
    let texts = |warnings: &[Warning]| Vec::from_iter(warnings.iter().map(Warning::to_string));
    let mut conclusion = json!({
        "conforms": summary.conformance(),
        "passed": summary.passed(),
        "about": *summary.about,
        "summary": {
            "results": summary.results(),
            "by_severity": Value::from_iter(Severity::ALL.map(|severity| (severity.name(), summary.results_of(severity)))),
            "fail_on": summary.fail_on.name(),
            "max_results": summary.max_results,
            "omitted": summary.omitted_results(),
            "nothing_checked": summary.nothing_checked(),
            "stopped_early": summary.stopped_early(),
            "baseline": baseline,
            "shapes": Vec::from_iter(by_shape),
            "not_checked": texts(shapes.skipped()),
            "warnings": texts(&[shapes.warnings(), &summary.warnings].concat()),
        },
    });
    if let Some(graphs) = &summary.graphs {
        conclusion["summary"]["graphs"] = json!({ "validated": graphs.validated, "with_results": graphs.with_results });
    }
    if let Some(is_applied) = summary.change_is_applied {
        conclusion["summary"]["change"] = json!({ "applied": is_applied });
    }
    conclusion
}

/// Compact JSON in which the characters that pass a test are written as `\u…`.
struct Escaping(fn(char) -> bool);

impl serde_json::ser::Formatter for Escaping {
    fn write_string_fragment<W: Write + ?Sized>(&mut self, writer: &mut W, mut text: &str) -> io::Result<()> {
        while let Some((at, special)) = text.char_indices().find(|(_, c)| (self.0)(*c)) {
            write!(writer, "{}\\u{:04x}", &text[..at], u32::from(special))?;
            text = &text[at + special.len_utf8()..];
        }
        writer.write_all(text.as_bytes())
    }
}

/// Writes a value and what follows it. `is_special` must pass only characters below U+10000.
pub(super) fn write_json(
    output: &mut dyn Write,
    value: &impl Serialize,
    is_special: fn(char) -> bool,
    after: &str,
) -> io::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut *output, Escaping(is_special)))?;
    output.write_all(after.as_bytes())
}

/// The results come first, as they arrive. Until the verdict follows, the text is not JSON.
pub(super) struct Json<'a> {
    output: Output<'a>,
    context: &'a Context,
    is_first: bool,
}

impl<'a> Json<'a> {
    pub(super) fn new(mut output: Output<'a>, context: &'a Context) -> io::Result<Self> {
        write!(output, "{{\"version\":{VERSION},\n\"results\":[")?;
        Ok(Self { output, context, is_first: true })
    }

    fn item(&mut self, value: &impl Serialize) -> io::Result<()> {
        self.output.write_all(if std::mem::take(&mut self.is_first) { b"\n" } else { b",\n" })?;
        write_json(&mut self.output, value, steers_terminal, "")
    }
}

impl Writer for Json<'_> {
    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        self.item(&entry(result, self.context))
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> io::Result<()> {
        if let Some(comparison) = &summary.comparison {
            write!(self.output, "\n],\n\"fixed\":[")?;
            self.is_first = true;
            comparison.fixed.iter().try_for_each(|result| self.item(&**result))?;
        }
        write!(self.output, "\n]")?;
        let conclusion = conclusion(summary, self.context);
        for field in ["about", "summary", "conforms", "passed"] {
            write!(self.output, ",\n\"{field}\":")?;
            write_json(&mut self.output, &conclusion[field], steers_terminal, "")?;
        }
        writeln!(self.output, "}}")?;
        self.output.flush()
    }
}

pub(super) struct JsonLines<'a> {
    output: Output<'a>,
    context: &'a Context,
}

#[derive(Serialize)]
struct Line<T> {
    r#type: &'static str,
    #[serde(flatten)]
    fields: T,
}

impl<'a> JsonLines<'a> {
    pub(super) fn new(output: Output<'a>, context: &'a Context) -> Self {
        Self { output, context }
    }

    fn line(&mut self, r#type: &'static str, fields: impl Serialize) -> io::Result<()> {
        write_json(&mut self.output, &Line { r#type, fields }, steers_terminal, "\n")
    }
}

impl Writer for JsonLines<'_> {
    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        self.line("result", entry(result, self.context))
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> io::Result<()> {
        summary.fixed().try_for_each(|result| self.line("fixed", &**result))?;
        let mut conclusion = conclusion(summary, self.context);
        conclusion["version"] = VERSION.into();
        self.line("summary", conclusion)?;
        self.output.flush()
    }
}
