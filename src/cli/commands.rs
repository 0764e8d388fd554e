//! The commands that ask a question.

use std::cell::Cell;
use std::io::{self, Write};
use std::path::PathBuf;

use shapetrace::oxrdf::Triple;
use shapetrace::{
    Answer, Baseline, Event, Format, Inference, LoadOptions, Question, Report, Selection, Shapes, Source, Summary,
    TripleWriter, n_triples,
};

use crate::args::{Ask, ChangeArgs, Compile, EndpointArgs, Language, QuestionName, ReportArgs, ShapesArgs, Validate};
use crate::output::{Destination, Output};
use crate::settings;
use crate::stop::{DOES_NOT_CONFORM, INCOMPLETE, SUCCESS, Stop};
use crate::terminal::{self, Messages};

/// The shapes of a question, and what it asks of them.
pub(crate) fn load(ask: &Ask, messages: &Messages) -> Result<(Shapes, Selection), Stop> {
    settings::check_stdin(ask.files())?;
    load_with(&ask.shapes, ask.load_options()?, messages)
}

pub(crate) fn load_with(
    args: &ShapesArgs,
    options: LoadOptions,
    messages: &Messages,
) -> Result<(Shapes, Selection), Stop> {
    let shapes = args.load(options)?;
    messages.warn_all(shapes.warnings());
    let selection = args.selection(&shapes)?;
    Ok((shapes, selection))
}

pub(crate) fn warn_of_skipped(shapes: &Shapes, messages: &Messages) {
    shapes.skipped().iter().for_each(|part| messages.warn(format!("not checked: {part}")));
}

fn destination(ask: &Ask) -> Result<Destination, Stop> {
    let destination = Destination { path: ask.output.clone(), format: ask.format };
    let contexts = ask.shapes.reading.context.iter().map(|(_, file)| file);
    destination.check_is_not_among(ask.files().chain(&ask.db).chain(contexts)).map(|()| destination)
}

fn open(destinations: &[Destination], messages: &Messages) -> Result<Vec<Output>, Stop> {
    destinations.iter().map(|destination| destination.open(messages)).collect()
}

/// Hands each item to `write`, and passes output and warnings on whenever the answer pauses. Gives the number of items.
pub(crate) fn drain<T>(
    mut answer: Answer<T>,
    outputs: &[Output],
    noun: &'static str,
    messages: &Messages,
    mut write: impl FnMut(T) -> io::Result<()>,
) -> Result<u64, Stop> {
    let progress = messages.progress(noun);
    let mut count = 0;
    loop {
        let pauses = answer.size_hint().0 == 0;
        if pauses {
            progress.show(count);
            outputs.iter().try_for_each(Output::pass_on)?;
        }
        let item = answer.next();
        if pauses {
            messages.warn_all(answer.take_warnings());
        }
        let Some(item) = item else { return Ok(count) };
        write(item?)?;
        count += 1;
    }
}

pub(crate) fn verdict(passed: bool) -> u8 {
    if passed { SUCCESS } else { DOES_NOT_CONFORM }
}

pub(crate) fn validate(Validate { ask, report, change }: &Validate, messages: &Messages) -> Result<u8, Stop> {
    settings::check_stdin(ask.files().chain(change.files()).chain(&report.baseline))?;
    let baseline =
        report.baseline.as_deref().map(|path| Ok::<_, Stop>(Baseline::load(&settings::input(path)?)?)).transpose()?;
    let real = |path: &Option<PathBuf>| path.as_ref()?.canonicalize().ok();
    let destination = destination(ask)?;
    destination.check_is_not_among(change.files())?;
    if real(&report.baseline).is_some_and(|baseline| Some(baseline) == real(&ask.output))
        && !destination.can_be_baseline(report)
    {
        return Err(Stop::usage(
            "-o would replace the baseline with a report that cannot be one; write JSON with no --max-results or --fail-fast, or to another file",
        ));
    }
    let passed = Cell::new(None);
    match write_reports(ask, change, report, baseline, &[destination], messages, &passed) {
        Ok(summary) => {
            if let Some(file) = ask.output.as_deref().filter(|path| !settings::is_dash(path)) {
                messages.print(format!("{} The report is in {}.", summary.headline(), file.display()));
            }
            Ok(verdict(summary.passed()))
        }
        // The reader has had enough, but the status is still the verdict, if there is one.
        Err(Stop::ClosedPipe) => Ok(passed.get().map_or(INCOMPLETE, verdict)),
        Err(failed) => Err(failed),
    }
}

/// `passed` is set as soon as it is certain.
pub(crate) fn write_reports(
    ask: &Ask,
    change: &ChangeArgs,
    args: &ReportArgs,
    baseline: Option<Baseline>,
    destinations: &[Destination],
    messages: &Messages,
    passed: &Cell<Option<bool>>,
) -> Result<Summary, Stop> {
    let (shapes, selection) = load(ask, messages)?;
    let outputs = open(destinations, messages)?;
    let (source, shapes, _scratch) = ask.source(&shapes, change, messages)?;
    let progress = messages.progress("results");
    let formats: Vec<_> = destinations.iter().map(|destination| destination.format().unwrap_or(Format::Text)).collect();
    let mut report = baseline.into_iter().fold(args.report(), Report::baseline);
    for (format, output) in formats.iter().zip(&outputs) {
        report = report.output(*format, output);
    }
    if outputs.iter().all(Output::is_terminal) && terminal::wants_colour() {
        report = report.coloured();
    }
    let observer = |event: Event<'_>| {
        match event {
            Event::Warning(warning) => messages.warn(warning),
            Event::Progress { results, passed: verdict, .. } => {
                progress.show(results);
                passed.set(verdict);
            }
            _ => {}
        }
        outputs.iter().try_for_each(Output::pass_on)
    };
    let summary = report.observe(observer).run(&source, &shapes, &selection)?;
    outputs.iter().try_for_each(Output::commit)?;
    if summary.omitted_results() > 0 && formats.iter().any(|format| *format != Format::Text) {
        let omitted = summary.omitted_results();
        let total = summary.results();
        messages.note(format!("--max-results left {omitted} of the {total} results out of the report"));
    }
    Ok(summary)
}

pub(crate) fn select(ask: &Ask, messages: &Messages) -> Result<u8, Stop> {
    if ask.format.is_some_and(|format| !matches!(format, Format::Text | Format::NTriples)) {
        return Err(Stop::usage("select prints one N-Triples term a line, and has no other --format"));
    }
    let (shapes, selection) = load(ask, messages)?;
    let outputs = open(&[destination(ask)?], messages)?;
    let (source, shapes, _scratch) = ask.source(&shapes, &ChangeArgs::default(), messages)?;
    let answer = source.select(&shapes, &selection)?;
    drain(answer, &outputs, "nodes", messages, |node| writeln!(&outputs[0], "{}", n_triples(&node)))?;
    outputs[0].commit()?;
    Ok(SUCCESS)
}

pub(crate) fn triples(ask: &Ask, question: Question, messages: &Messages) -> Result<u8, Stop> {
    if write_triples(ask, question, &[destination(ask)?], messages)? == 0 && question == Question::Neighborhood {
        let other = if ask.shapes.negate { "conforms" } else { "does not conform (--negate shows why)" };
        messages.note(format!("the neighborhood is empty: the node {other}, or no triple is needed to show it"));
    }
    Ok(SUCCESS)
}

/// Gives the number of triples.
pub(crate) fn write_triples(
    ask: &Ask,
    question: Question,
    destinations: &[Destination],
    messages: &Messages,
) -> Result<u64, Stop> {
    let (shapes, selection) = load(ask, messages)?;
    write_answer(ask, &shapes, destinations, messages, |source, shapes| {
        let answer = if question == Question::Neighborhood { Source::neighborhood } else { Source::fragment };
        answer(source, shapes, &selection)
    })
}

pub(crate) fn infer(ask: &Ask, messages: &Messages) -> Result<u8, Stop> {
    let ShapesArgs { shape, focus, all_nodes, negate, .. } = &ask.shapes;
    if !shape.is_empty() || !focus.is_empty() || *all_nodes || *negate || ask.plan {
        return Err(Stop::usage(
            "infer is about all the data, and takes no --shape, --focus, --all-nodes, --negate or --plan",
        ));
    }
    settings::check_stdin(ask.files())?;
    let options = ask.load_options()?;
    let options = if ask.inference.is_empty() { options.inference(Inference::Rules) } else { options };
    let (shapes, _) = load_with(&ask.shapes, options, messages)?;
    write_answer(ask, &shapes, &[destination(ask)?], messages, Source::infer).map(|_| SUCCESS)
}

fn write_answer(
    ask: &Ask,
    shapes: &Shapes,
    destinations: &[Destination],
    messages: &Messages,
    question: impl FnOnce(&Source, &Shapes) -> shapetrace::Result<Answer<Triple>>,
) -> Result<u64, Stop> {
    let outputs = open(destinations, messages)?;
    let writers = destinations
        .iter()
        .zip(&outputs)
        .map(|(destination, output)| TripleWriter::new(output, destination.syntax(Format::NTriples), shapes));
    let mut writers = writers.collect::<io::Result<Vec<_>>>()?;
    let (source, shapes, _scratch) = ask.source(shapes, &ChangeArgs::default(), messages)?;
    let answer = question(&source, &shapes);
    let write = |triple| writers.iter_mut().try_for_each(|writer| writer.write(&triple));
    let count = drain(answer?, &outputs, "triples", messages, write)?;
    writers.into_iter().try_for_each(|writer| writer.finish()?.commit())?;
    Ok(count)
}

/// The plan goes to standard output whatever `-o` says, so that it never takes the place of an answer.
pub(crate) fn plan(ask: &Ask, change: &ChangeArgs, question: Question, messages: &Messages) -> Result<u8, Stop> {
    settings::check_stdin(ask.files().chain(change.files()))?;
    let (shapes, selection) = load(ask, messages)?;
    let outputs = [Output::open(None, messages)?];
    let (source, shapes, _scratch) = ask.source(&shapes, change, messages)?;
    let lines = source.plan(question, &shapes, &selection)?;
    drain(lines, &outputs, "lines", messages, |line| writeln!(&outputs[0], "{line}"))?;
    outputs[0].commit()?;
    Ok(SUCCESS)
}

pub(crate) fn compile(args: &Compile, messages: &Messages) -> Result<u8, Stop> {
    settings::check_stdin(&args.shapes.shapes)?;
    let (shapes, selection) = load_with(&args.shapes, LoadOptions::default(), messages)?;
    warn_of_skipped(&shapes, messages);
    let question = match args.question {
        QuestionName::Validate => Question::Validate,
        QuestionName::Select => Question::Select,
        QuestionName::Neighborhood => Question::Neighborhood,
        QuestionName::Fragment => Question::Fragment,
    };
    let query = match args.to {
        Language::Sparql => shapes.compile(question, &selection, args.store)?,
        Language::Sql => shapes.compile_sql(question, &selection)?,
    };
    Destination { path: args.output.clone(), format: None }.check_is_not_among(&args.shapes.shapes)?;
    let output = Output::open(args.output.as_deref(), messages)?;
    write!(&output, "{query}")?;
    output.commit()?;
    Ok(SUCCESS)
}

pub(crate) fn probe(args: &EndpointArgs, messages: &Messages) -> Result<u8, Stop> {
    let endpoint = args.endpoint(&Shapes::load([])?)?.ok_or_else(|| Stop::usage("probe needs --endpoint"))?;
    let probe = endpoint.probe()?;
    messages.warn_all(probe.warnings());
    write!(io::stdout(), "{probe}")?;
    Ok(SUCCESS)
}
