//! Finds the line of a file that each result is about.
//!
//! The files are read once more for that, so that a run with no result pays nothing.

use oxrdf::{GraphName, LiteralRef, TermRef};
use rustc_hash::FxHashMap;

use crate::algebra::{Path, Walk};
use crate::error::{Location, Result};
use crate::graph::{Id, Terms};
use crate::input::{Input, Reader, Written};
use crate::results::ValidationResult;
use crate::term::{self, has_blank_node};
use crate::threads;

/// The documents that a source's triples are written in.
pub(crate) struct Locator {
    /// What a change adds comes first, as that is what its results are about.
    added: Vec<Input>,
    data: Vec<Input>,
    /// Whether a second reading gives the blank nodes of the data the labels of the first.
    repeats_labels: bool,
    by_graph: bool,
}

/// A subject, a predicate, an object and a graph, of which those that are none can be any.
type Pattern = [Option<Id>; 4];

/// Some patterns, each with the first triple that it matches.
#[derive(Default)]
struct Search {
    terms: Terms,
    found: FxHashMap<Pattern, Option<Location>>,
}

impl Locator {
    /// There is none unless a document can be read again.
    pub(super) fn new(added: &[Input], data: &[Input], by_graph: bool) -> Option<Self> {
        let rereadable = |inputs: &[Input]| Vec::from_iter(inputs.iter().filter(|own| own.can_be_reread()).cloned());
        let repeats_labels = data.iter().all(Input::can_be_reread);
        let locator = Self { added: rereadable(added), data: rereadable(data), repeats_labels, by_graph };
        (locator.added.len() + locator.data.len() > 0).then_some(locator)
    }

    /// A report can do without locations, so a file that cannot be read again is no error.
    pub(crate) fn locate(&self, results: &mut [ValidationResult]) {
        let mut search = Search::default();
        let patterns = Vec::from_iter(results.iter().map(|result| search.add(result)));
        if let Err(error) = threads::with_deep_stack(|| self.read(&mut search)) {
            tracing::info!("some results have no line: {error}");
        }
        for (result, patterns) in results.iter_mut().zip(patterns) {
            result.location = patterns.iter().find_map(|pattern| search.found[pattern].clone());
        }
    }

    fn read(&self, search: &mut Search) -> Result<()> {
        let readings =
            [(Reader::for_additions(), &self.added, true), (Reader::for_data(), &self.data, self.repeats_labels)];
        for (mut reader, inputs, repeats_labels) in readings {
            for input in reader.expand(inputs)? {
                reader.read_written(&input, self.by_graph, &mut |written| search.see(&written, repeats_labels))?;
            }
        }
        Ok(())
    }
}

/// A literal stands for the default graph, since no graph has one as its name.
fn graph_term(name: &GraphName) -> TermRef<'_> {
    term::graph_term(name).unwrap_or(LiteralRef::new_simple_literal("default").into())
}

impl Search {
    /// Gives the patterns of the triples that show where a result is, the best first.
    fn add(&mut self, result: &ValidationResult) -> Vec<Pattern> {
        let terms = &mut self.terms;
        let graph = result.graph().map(|name| terms.intern(graph_term(name)));
        let focus = Some(terms.intern(result.focus()));
        let value = result.value().map(|value| terms.intern(value));
        let walk = result.path().map(Path::walk);
        let mut patterns = Vec::new();
        if let Some(Walk::Step(step)) = &walk {
            let predicate = Some(terms.intern(&step.predicate));
            let (subject, object) = step.oriented(focus, value);
            patterns.push([subject, predicate, object, graph]);
        }
        // A literal can stand in many triples, of which this one makes it a focus node.
        let holder = result.fault.focus_origin.as_ref().and_then(|origin| origin.triples.last());
        if let Some(triple) = holder.filter(|_| result.focus().is_literal()) {
            let [subject, predicate, object] = term::parts(triple).map(|term| Some(terms.intern(term)));
            patterns.push([subject, predicate, object, graph]);
        }
        patterns.extend([[focus, None, None, graph], [None, None, focus, graph]]);
        self.found.extend(patterns.iter().map(|pattern| (*pattern, None)));
        patterns
    }

    fn see(&mut self, written: &Written<'_>, knows_labels: bool) {
        let id = |term| self.terms.id(term).filter(|_| knows_labels || !has_blank_node(term));
        let [subject, predicate, object] = written.triple;
        let [subject, object] = [subject, object].map(id);
        if subject.is_none() && object.is_none() {
            return;
        }
        let predicate = id(predicate);
        let graph = written.graph.map(|name| id(graph_term(name)).unwrap_or(Id::MAX));
        let matching = [
            [subject, predicate, object, graph],
            [subject, predicate, None, graph],
            [None, predicate, object, graph],
            [subject, None, None, graph],
            [None, None, object, graph],
        ];
        for pattern in matching {
            if let Some(first @ None) = self.found.get_mut(&pattern) {
                *first = Some(written.document.at_line(written.line));
            }
        }
    }
}
