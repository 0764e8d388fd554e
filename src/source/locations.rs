//! Finds the line of a file that each result is about.
//!
//! The files are read once more for that, so that a run with no result pays nothing.

use oxrdf::{GraphName, LiteralRef, TermRef};
use rustc_hash::FxHashMap;

use crate::algebra::{Path, ShapeId, Step, Walk};
use crate::error::{Location, Result};
use crate::graph::{Id, Terms};
use crate::input::{Input, Reader, Written};
use crate::plan::reads;
use crate::results::ValidationResult;
use crate::term::{self, has_blank_node};
use crate::threads;

/// The documents that a source's triples are written in.
pub(crate) struct Locator {
    /// What a change adds comes first, as that is what its results are about.
    added: Vec<Input>,
    data: Vec<Input>,
    ontology: Vec<Input>,
    /// Whether all documents can be read again. Otherwise their blank nodes would get other labels than at first.
    is_complete: bool,
    by_graph: bool,
}

/// A subject, a predicate, an object and a graph, of which those that are none can be any.
type Pattern = [Option<Id>; 4];

/// Some patterns, each with the first triple that it matches.
#[derive(Default)]
struct Search {
    terms: Terms,
    found: FxHashMap<Pattern, Option<Location>>,
    /// For each root, the predicates that its targets read.
    of_targets: FxHashMap<ShapeId, Vec<Id>>,
}

impl Locator {
    /// Takes the documents of a change's additions, of the data and of an ontology. There is none unless one can be read again.
    pub(super) fn new(documents: [&[Input]; 3], by_graph: bool) -> Option<Self> {
        let is_complete = documents.iter().copied().flatten().all(Input::can_be_reread);
        let [added, data, ontology] =
            documents.map(|inputs| Vec::from_iter(inputs.iter().filter(|input| input.can_be_reread()).cloned()));
        (added.len() + data.len() > 0).then_some(Self { added, data, ontology, is_complete, by_graph })
    }

    /// A report can do without locations, so a file that cannot be read again is no error.
    pub(crate) fn locate(&self, results: &mut [ValidationResult]) {
        let mut search = Search::default();
        let patterns = Vec::from_iter(results.iter().map(|result| search.add(result, self.is_complete)));
        if let Err(error) = threads::with_deep_stack(|| self.read(&mut search)) {
            tracing::info!("some results have no line: {error}");
        }
        for (result, patterns) in results.iter_mut().zip(patterns) {
            result.location = patterns.iter().find_map(|pattern| search.found[pattern].clone());
        }
    }

    fn read(&self, search: &mut Search) -> Result<()> {
        let readings = [
            (Reader::for_additions(), &self.added),
            (Reader::for_data(), &self.data),
            (Reader::for_ontology(), &self.ontology),
        ];
        for (mut reader, inputs) in readings {
            for input in reader.expand(inputs)? {
                reader.read_written(&input, self.by_graph, &mut |written| search.see(&written, self.is_complete))?;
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
    /// Gives the patterns of the triples that show where a result is, the best first. Unless the search `is_complete`, a value
    /// that is not found may be in a document that is not read, and its focus node's line would mislead.
    fn add(&mut self, result: &ValidationResult, is_complete: bool) -> Vec<Pattern> {
        let graph = result.graph().map(|name| self.terms.intern(graph_term(name)));
        let mut triples = self.at_path(result);
        if is_complete || triples.is_empty() || result.value().is_none() {
            triples.extend(self.of_focus(result));
        }
        let patterns = Vec::from_iter(triples.into_iter().map(|[s, p, o]| [s, p, o, graph]));
        self.found.extend(patterns.iter().map(|pattern| (*pattern, None)));
        patterns
    }

    /// The triples that lead to the result's value, or with no value, to any.
    fn at_path(&mut self, result: &ValidationResult) -> Vec<[Option<Id>; 3]> {
        let Some(walk) = result.path().map(Path::walk) else { return Vec::new() };
        let terms = &mut self.terms;
        let focus = Some(terms.intern(result.focus()));
        let value = result.value().map(|value| terms.intern(value));
        let mut crossing = |step: &Step, from| {
            let (subject, object) = step.oriented(from, value);
            [subject, Some(terms.intern(&step.predicate)), object]
        };
        let steps = walk.steps();
        let mut triples = Vec::from_iter(steps.iter().map(|step| crossing(step, focus)));
        if value.is_some() {
            // The value of a pair of properties can be the other's.
            triples.push([focus, None, value]);
            let is_longer = !matches!(walk, Walk::Step(_));
            triples.extend(steps.iter().rev().filter(|_| is_longer).map(|step| crossing(step, None)));
        }
        triples
    }

    /// The triples about the focus node, and then those that have it as their object.
    fn of_focus(&mut self, result: &ValidationResult) -> Vec<[Option<Id>; 3]> {
        let terms = &mut self.terms;
        let focus = Some(terms.intern(result.focus()));
        let mut triples = vec![[focus, None, None]];
        let holder = result.fault.focus_origin.as_ref().and_then(|origin| origin.triples.last());
        triples.extend(holder.map(|triple| term::parts(triple).map(|term| Some(terms.intern(term)))));
        let of_targets = self.of_targets.entry(result.fault.root).or_insert_with(|| {
            let predicates = reads::of_targets(result.shapes.schema(), result.fault.root);
            predicates.iter().map(|predicate| terms.intern(predicate)).collect()
        });
        triples.extend(of_targets.iter().map(|predicate| [None, Some(*predicate), focus]));
        triples.push([None, None, focus]);
        triples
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
            [subject, None, object, graph],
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
