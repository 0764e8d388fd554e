//! The report for CI servers: a test suite for each shape, and a test case for each of its constraints.

use std::io::{self, Write};

use quick_xml::events::{BytesDecl, BytesText, Event};
use rustc_hash::FxHashMap;

use super::{Context, Examples, Output, Writer, prose};
use crate::algebra::{Check, ShapeId};
use crate::error::printable;
use crate::report::Summary;
use crate::report::summary::{ShapeTotals, Tally};
use crate::results::ValidationResult;
use crate::results::sentences::grouped;
use crate::shapes::Shapes;

/// The results that a test case lists, unless the report is given a number. CI servers refuse huge files.
const LISTED: u64 = 100;

type Xml<'a> = quick_xml::Writer<Output<'a>>;

pub(super) struct Junit<'a> {
    xml: Xml<'a>,
    cases: Cases<'a>,
}

struct Cases<'a> {
    context: &'a Context,
    examples: Examples,
}

impl<'a> Junit<'a> {
    pub(super) fn new(output: Output<'a>, context: &'a Context) -> Self {
        let examples = Examples::new(context.max_results.unwrap_or(LISTED));
        Self { xml: Xml::new_with_indent(output, b' ', 2), cases: Cases { context, examples } }
    }
}

/// The names that have been given. A CI server takes two tests of one name for the same, and shows one outcome.
#[derive(Default)]
struct UniqueNames(FxHashMap<String, usize>);

impl UniqueNames {
    /// The name, with a number after it if it has been given before.
    fn unique(&mut self, name: String) -> String {
        let count = self.0.entry(name.clone()).or_default();
        *count += 1;
        match *count {
            1 => name,
            count => self.unique(format!("{name} ({count})")),
        }
    }
}

/// A CI server follows a test by its name, so no label or language has a say in that.
fn case_name(shapes: &Shapes, check: Check) -> String {
    let schema = shapes.schema();
    let path = schema[check.shape].path.as_ref().map(|path| path.text(&|iri| shapes.prefixes().show(iri)) + " ");
    printable(&(path.unwrap_or_default() + &schema[check].label))
}

/// An element with text, if there is any. Each line must be [`printable`].
fn lines(xml: &mut Xml<'_>, name: &str, attributes: &[(&str, &str)], lines: &[String]) -> io::Result<()> {
    if lines.is_empty() {
        return Ok(());
    }
    let element = xml.create_element(name).with_attributes(attributes.iter().copied());
    element.write_text_content(BytesText::new(&lines.join("\n"))).map(drop)
}

fn suite(
    xml: &mut Xml<'_>,
    tag: &str,
    name: &str,
    counts: [usize; 3],
    inside: impl FnOnce(&mut Xml<'_>) -> io::Result<()>,
) -> io::Result<()> {
    let [tests, failures, skipped] = counts.map(|count| count.to_string());
    let attributes =
        [("name", name), ("tests", &tests), ("failures", &failures), ("errors", "0"), ("skipped", &skipped)];
    xml.create_element(tag).with_attributes(attributes).write_inner_content(inside).map(drop)
}

fn case(
    xml: &mut Xml<'_>,
    class: &str,
    name: &str,
    inside: impl FnOnce(&mut Xml<'_>) -> io::Result<()>,
) -> io::Result<()> {
    xml.create_element("testcase")
        .with_attributes([("classname", class), ("name", name)])
        .write_inner_content(inside)
        .map(drop)
}

impl Writer for Junit<'_> {
    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        self.cases.examples.add(result);
        Ok(())
    }

    fn finish(self: Box<Self>, summary: &Summary) -> io::Result<()> {
        let Self { mut xml, mut cases } = *self;
        let shapes = &cases.context.shapes;
        let fail_on = summary.fail_on;
        let failures =
            |totals: &ShapeTotals| totals.tallies.values().filter(|tally| tally.failing(fail_on) > 0).count();
        let by_shape = summary.by_shape.values();
        let of_run = summary.nothing_checked().map(|_| summary.headline());
        let not_checked = Vec::from_iter(of_run.into_iter().chain(shapes.skipped().iter().map(ToString::to_string)));
        let skipped = not_checked.len();
        let tests = by_shape.clone().map(|totals| totals.tallies.len()).sum::<usize>();
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        suite(&mut xml, "testsuites", "shapetrace", [tests + skipped, by_shape.map(failures).sum(), skipped], |xml| {
            // The verdict, and what was not checked, belong to no shape.
            suite(xml, "testsuite", "shapetrace", [skipped, 0, skipped], |xml| {
                let mut names = UniqueNames::default();
                for part in not_checked {
                    case(xml, "not checked", &names.unique(part), |xml| {
                        xml.create_element("skipped").write_empty().map(drop)
                    })?;
                }
                let fixed =
                    (0..cases.examples.most).zip(prose::fixed_lines(summary, cases.context)).map(|(_, line)| line);
                let verdict = [summary.headline()].into_iter().chain(summary.judgement());
                let text = verdict.chain(prose::caveats(summary, shapes)).chain(fixed).chain(summary.about.lines());
                lines(xml, "system-out", &[], &Vec::from_iter(text))
            })?;
            let mut suite_names = UniqueNames::default();
            suite_names.unique("shapetrace".into());
            summary.by_shape.iter().try_for_each(|(root, totals)| {
                let name = suite_names.unique(printable(&shapes.schema()[*root].label));
                let mut case_names = UniqueNames::default();
                suite(xml, "testsuite", &name, [totals.tallies.len(), failures(totals), 0], |xml| {
                    for (check, tally) in &totals.tallies {
                        let outcome =
                            |xml: &mut Xml<'_>| cases.outcome(xml, (*root, *check), tally, tally.failing(fail_on) > 0);
                        case(xml, &name, &case_names.unique(case_name(shapes, *check)), outcome)?;
                    }
                    let nodes = totals.focus_nodes.map(|count| format!("Focus nodes: {}", grouped(count)));
                    lines(xml, "system-out", &[], nodes.as_slice())
                })
            })
        })?;
        writeln!(xml.get_mut())?;
        xml.get_mut().flush()
    }
}

impl Cases<'_> {
    /// The results of a check: a failure if any fails the run, and else just output.
    fn outcome(
        &mut self,
        xml: &mut Xml<'_>,
        (root, check): (ShapeId, Check),
        tally: &Tally,
        fails: bool,
    ) -> io::Result<()> {
        let mut text = Vec::new();
        for result in self.examples.take(root, check) {
            text.push(prose::located_statement(&result, self.context));
            let message = prose::message(&result, self.context).map(|message| ("message", message));
            let explanation = message.into_iter().chain(prose::explanation(&result, self.context));
            text.extend(explanation.map(|(word, line)| format!("  {word} {line}")));
        }
        let omitted = tally.omitted(Some(self.examples.most));
        if omitted > 0 {
            text.push(format!("… and {} more, past --max-results", grouped(omitted)));
        }
        if fails {
            lines(
                xml,
                "failure",
                &[("type", tally.severity.name()), ("message", &prose::tally(tally, self.context))],
                &text,
            )
        } else {
            lines(xml, "system-out", &[], &text)
        }
    }
}
