//! Asks the direct engine and another the same questions.

use std::collections::BTreeSet;

use shapetrace::{Error, ErrorKind, Selection, Shapes, Source, ValidationResult};

use super::cases::difference;
use super::random::{BOUNDS, DATATYPES, Example, KINDS, PAIRS, PATTERNS};
use super::{anonymous, brief, canonical, data, shape, shapes, sorted, whole};

pub(crate) fn with_focus(selection: Selection, example: &Example) -> Selection {
    let terms = example.focus.iter().map(|term| super::triples(&format!(":s :p {term} .")).remove(0).object);
    terms.fold(selection, Selection::focus)
}

pub(crate) fn lines(
    question: &str,
    source: &Source,
    shapes: &Shapes,
    selection: &Selection,
) -> Result<Vec<String>, Error> {
    Ok(match question {
        "validate" => brief(&whole(source.validate(shapes, selection))?),
        "explain" => super::reports::explained(source, shapes, selection)?,
        "select" => sorted(whole(source.select(shapes, selection))?.iter().map(anonymous)),
        "neighborhood" => Vec::from_iter(canonical(&whole(source.neighborhood(shapes, selection))?)),
        _ => Vec::from_iter(canonical(&whole(source.fragment(shapes, selection))?)),
    })
}

/// Says how `other`, which holds the example's data, differs from the direct engine.
pub(crate) fn agree(example: &Example, other: &Source) -> Result<(), String> {
    let (shapes, direct) = (shapes(&example.shapes), data(&example.data));
    let focused = with_focus(shape("S"), example);
    let questions = [
        ("validate", "", Selection::default()),
        ("validate", "--shape :S --focus", focused.clone()),
        ("select", "--shape :S", shape("S")),
        ("select", "--shape :S --all-nodes --negate", shape("S").all_nodes().negate()),
        ("neighborhood", "--shape :S --focus", focused.clone()),
        ("neighborhood", "--shape :S --focus --negate", focused.negate()),
        ("fragment", "", Selection::default()),
        ("fragment", "--negate", Selection::default().negate()),
        // These cost more, so the examples take turns.
        match example.data.len() % 4 {
            0 => ("fragment", "--shape :S --all-nodes", shape("S").all_nodes()),
            1 => ("fragment", "--focus", with_focus(Selection::default(), example)),
            2 => ("validate", "--focus", with_focus(Selection::default(), example)),
            _ => ("validate", "--shape :S --all-nodes", shape("S").all_nodes()),
        },
    ];
    let explained = example.shapes.len().is_multiple_of(2).then(|| ("explain", "", Selection::default()));
    for (question, flags, selection) in questions.into_iter().chain(explained) {
        let fault = match [&direct, other].map(|source| lines(question, source, &shapes, &selection)) {
            [Ok(expected), Ok(got)] => difference(&expected, &got),
            // The data closes a cycle through a negation.
            [Err(expected), Err(got)] if expected.kind() == ErrorKind::Shapes && got.kind() == ErrorKind::Shapes => {
                None
            }
            [expected, got] => Some(format!("expected {expected:?}, found {got:?}")),
        };
        fault.map_or(Ok(()), |fault| Err(format!("{question} {flags}: {fault}")))?;
    }
    Ok(())
}

/// Every node test on every literal, and every property pair on every two literals.
fn every_literal_test(literals: &[&str]) -> (String, String) {
    let bounds = BOUNDS.iter().flat_map(|name| literals.iter().map(move |bound| format!("sh:{name} {bound}")));
    let tests = bounds
        .chain(literals.iter().map(|term| format!("sh:in ( {term} )")))
        .chain(DATATYPES.map(|datatype| format!("sh:datatype {datatype}")))
        .chain(KINDS.map(|kind| format!("sh:nodeKind sh:{kind}")))
        .chain([r"sh:pattern '^\\w{1,60}$'".to_owned()])
        .chain(PATTERNS.map(|pattern| format!("sh:pattern {pattern}")))
        .chain(
            ["sh:minLength 2", "sh:maxLength 2", "sh:languageIn ( 'en' )", "sh:languageIn ( '*' )"].map(String::from),
        );
    let shape = |target: &str, constraint: String| {
        format!("[] sh:targetSubjectsOf {target} ; {constraint} ; sh:message {constraint:?} .\n")
    };
    let shapes = tests
        .map(|test| shape(":v", format!("sh:path :v ; {test}")))
        .chain(PAIRS.map(|pair| shape(":p", format!("sh:path :p ; sh:{pair} :q"))));
    let values: Vec<_> = literals.iter().chain(&[":a"]).collect();
    let mut data = String::new();
    for (i, a) in values.iter().enumerate() {
        data += &format!(":one{i} :v {a} .\n");
        data.extend(values.iter().enumerate().map(|(j, b)| format!(":pair{i}-{j} :p {a} ; :q {b} .\n")));
    }
    (shapes.collect(), data)
}

/// The tests of [`every_literal_test`] on which `other` and the direct engine differ.
pub(crate) fn literal_disagreements(literals: &[&str], holding: impl Fn(&str) -> Source) -> Vec<String> {
    let (shapes_text, data_text) = every_literal_test(literals);
    let shapes = shapes(&shapes_text);
    let [expected, got] = [data(&data_text), holding(&data_text)].map(|source| {
        let line = |result: &ValidationResult| {
            let focus = result.focus().to_string();
            let numbers = focus.split(|c: char| !c.is_ascii_digit()).filter_map(|number| number.parse::<usize>().ok());
            let values: Vec<_> = numbers.map(|number| *literals.get(number).unwrap_or(&":a")).collect();
            format!("{} at {}", result.messages()[0].value(), values.join(" and "))
        };
        BTreeSet::from_iter(whole(source.validate(&shapes, &Selection::default())).unwrap().iter().map(line))
    });
    assert!(expected.len() > literals.len() * literals.len());
    let missed = expected.difference(&got).map(|line| format!("passes wrongly: {line}"));
    missed.chain(got.difference(&expected).map(|line| format!("fails wrongly: {line}"))).collect()
}
