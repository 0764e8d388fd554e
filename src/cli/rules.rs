//! `rules`: which constraints inference can break.

use std::io::Write;

use shapetrace::{Format, RuleAnalysis, RuleOptions, RuleOutcome};

use crate::args::ShapesArgs;
use crate::args::rules::Rules;
use crate::commands;
use crate::output::Destination;
use crate::stop::{BAD_INPUT, DOES_NOT_CONFORM, SUCCESS, Stop};
use crate::terminal::Messages;

#[expect(clippy::wildcard_enum_match_arm, reason = "the enum is not exhaustive outside its crate")]
pub(crate) fn run(args: &Rules, messages: &Messages) -> Result<u8, Stop> {
    let report = Destination { path: args.output.clone(), format: args.format };
    let updated = Destination { path: args.updated_shapes.clone(), format: None };
    let others = [&args.rules[..], &args.ontology].concat();
    [&report, &updated]
        .iter()
        .try_for_each(|destination| destination.check_is_not_among(args.shapes.iter().chain(&others)))?;
    if updated.path.as_deref().is_some_and(|path| path == report.path.as_deref().unwrap_or("-".as_ref())) {
        return Err(Stop::usage("--updated-shapes and the findings would go to the same place; give each its own"));
    }
    let Rules { skip_unsupported, lenient, imports, .. } = *args;
    let reading = args.reading.clone();
    let shapes = ShapesArgs {
        shapes: args.shapes.clone(),
        skip_unsupported,
        lenient,
        imports,
        reading,
        ..ShapesArgs::default()
    };
    crate::settings::check_stdin(args.shapes.iter().chain(&others))?;
    let shapes = shapes.load(Default::default())?;
    // The warning that rules were not applied is advice for a validation. Here they are what is analysed.
    let warnings = shapes.warnings().iter().filter(|warning| !warning.to_string().contains("sh:rule was not applied"));
    messages.warn_all(warnings);
    commands::warn_of_skipped(&shapes, messages);
    let mut options = if args.closed_world { RuleOptions::default().closed_world() } else { RuleOptions::default() };
    options = args.reading.inputs(&args.rules, false)?.into_iter().fold(options, RuleOptions::rules);
    options = args.reading.inputs(&args.ontology, false)?.into_iter().fold(options, RuleOptions::ontology);
    let analysis = RuleAnalysis::new(&shapes, &options)?;
    messages.warn_all(analysis.warnings());
    let findings = analysis.report(report.format().unwrap_or(Format::Text))?;
    let write = |destination: &Destination, text: &str| {
        let output = destination.open(messages)?;
        Ok::<_, Stop>(write!(&output, "{text}").and_then(|()| output.commit())?)
    };
    if updated.path.is_some() {
        write(&updated, &analysis.updated_shapes(updated.syntax(Format::Turtle))?)?;
        messages.print(analysis.update_summary().trim_end().into());
    }
    match write(&report, &findings) {
        // The reader has had enough, but the status is still the verdict.
        Ok(()) | Err(Stop::ClosedPipe) => Ok(match analysis.outcome() {
            RuleOutcome::Safe => SUCCESS,
            RuleOutcome::Breaks => DOES_NOT_CONFORM,
            _ => BAD_INPUT,
        }),
        Err(failed) => Err(failed),
    }
}
