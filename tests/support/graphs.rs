//! Data in several graphs, each to be validated alone.

use serde_json::Value;
use shapetrace::{ErrorKind, Report, Selection, Source};

use super::cases::difference;
use super::reports::{items, json};
use super::{data, ex, shapes, sorted};

/// The name and the Turtle of each graph that gets a line. `places` has the number of each line's graph.
pub(crate) fn spread(data: &str, places: &[usize]) -> Vec<(String, String)> {
    let graph = |number: usize| {
        let lines = data.lines().zip(places).filter(|(_, place)| **place == number);
        (format!("graph{number}"), String::from_iter(lines.map(|(line, _)| format!("{line}\n"))))
    };
    (0..4).map(graph).filter(|(_, triples)| !triples.is_empty()).collect()
}

/// Says how the source's explained results for each graph differ from those of the graph by itself.
pub(crate) fn agrees_on_each_graph(text: &str, graphs: &[(String, String)], source: Source) -> Result<(), String> {
    let label = regex::Regex::new(r#"_:\w+|"bnode","value":"\w+""#).unwrap();
    let lines = |source: &Source, name: Option<&str>| {
        let report = json(Report::new().explain(), source, &shapes(text), &Selection::default())?;
        let line = |result: &Value| {
            let graph = name.or(result["graph"]["value"].as_str()).unwrap();
            let fields = ["focus", "sentence", "focus_origin"].map(|field| result[field].to_string()).join(" ");
            label.replace_all(&format!("{graph} {fields} {}", items(&result["evidence"]).len()), "[]").into_owned()
        };
        Ok::<_, shapetrace::Error>(Vec::from_iter(items(&report["results"]).iter().map(line)))
    };
    let alone = graphs.iter().map(|(name, triples)| lines(&data(triples), Some(ex(name).as_str())));
    match (alone.collect::<Result<Vec<_>, _>>(), lines(&source.each_graph(), None)) {
        (Ok(expected), Ok(got)) => difference(&sorted(expected.concat()), &sorted(got)).map_or(Ok(()), Err),
        // The data closes a cycle through a negation.
        (Err(expected), Err(got)) if [&expected, &got].iter().all(|error| error.kind() == ErrorKind::Shapes) => Ok(()),
        other => Err(format!("{other:?}")),
    }
}
