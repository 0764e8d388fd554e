//! Gathers the shapes graph from documents, a store, and `owl:imports`.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use indexmap::IndexSet;
use oxrdf::{NamedNode, Term, Triple};

use super::graph::ShapesGraph;
use super::notes::Notes;
use super::vocabulary::{DASH, OWL_IMPORTS, OWL_VERSION_IRI, SH};
use super::{ShaclVersion, dash};
use crate::algebra::{Inference, Regime};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::input::{self, Input};
use crate::limits;
use crate::prefixes::Prefixes;

/// A store that shapes can be read from.
pub(crate) trait StoredGraphs: fmt::Debug + Send + Sync + RefUnwindSafe {
    /// Reads one named graph, in one answer. An empty one is an error. The warning is about dirty terms.
    fn read_graph(&self, graph: &NamedNode, each: &mut dyn FnMut(Triple)) -> Result<Option<Warning>>;
}

/// How to load shapes. By default nothing but the given documents is read.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    pub(super) strict: bool,
    pub(super) skip_unsupported: bool,
    pub(super) lenient: bool,
    pub(super) imports: bool,
    pub(super) version: ShaclVersion,
    pub(super) regime: Regime,
    pub(super) disallowed: IndexSet<NamedNode>,
    pub(crate) stored: Vec<(Arc<dyn StoredGraphs>, NamedNode)>,
}

impl LoadOptions {
    /// Makes an error of each warning about a fault in the shapes, and of a question that checks nothing.
    #[must_use]
    pub fn strict(mut self) -> Self {
        self.strict = true;
        self
    }

    /// Leaves out the constraints that cannot be evaluated, where they would be an error. Reports
    /// list them, as does [`Shapes::skipped`](crate::Shapes::skipped).
    #[must_use]
    pub fn skip_unsupported(mut self) -> Self {
        self.skip_unsupported = true;
        self
    }

    /// Accepts `VALUES`, `MINUS` and a sub-select that does not return `$this` in a constraint's query, where SHACL
    /// demands a failure. They mean what they do with the focus node written in the place of `$this`, as in Jena.
    #[must_use]
    pub fn lenient(mut self) -> Self {
        self.lenient = true;
        self
    }

    /// Chooses the meaning of the shapes where the versions of SHACL differ.
    #[must_use]
    pub fn shacl(mut self, version: ShaclVersion) -> Self {
        self.version = version;
        self
    }

    /// Adds a severity whose results keep a node from conforming: `sh:conformanceDisallows`. With none named, every
    /// severity does, but in SHACL 1.2 not `sh:Debug` and `sh:Trace`.
    #[must_use]
    pub fn conformance_disallows(mut self, severity: NamedNode) -> Self {
        self.disallowed.insert(severity);
        self
    }

    /// Makes each question take the data to have what follows by this inference, as well as by any named before or by an
    /// `sh:entailment`.
    #[must_use]
    pub fn inference(mut self, inference: Inference) -> Self {
        self.regime = self.regime.with(inference);
        self
    }

    /// Fetches the `owl:imports` that no given document supplies.
    #[must_use]
    pub fn fetch_imports(mut self) -> Self {
        self.imports = true;
        self
    }
}

pub(super) fn gather(inputs: &[Input], options: &LoadOptions, notes: &mut Notes) -> Result<(ShapesGraph, Prefixes)> {
    let mut documents = input::Reader::for_shapes();
    let inputs = documents.expand(inputs)?;
    let mut graph = ShapesGraph::default();
    // The URL of each document that has been read.
    let mut read = IndexSet::new();
    let mut add = |input: &Input, graph: &mut ShapesGraph| {
        documents.read(input, &mut |quad| {
            graph.insert(quad.into());
            Ok(())
        })
    };
    for input in inputs {
        // A file that is named twice would give each of its blank shapes twice.
        if input.is_in_memory() || read.insert(input.location()) {
            add(&input, &mut graph)?;
        }
    }
    for (store, name) in &options.stored {
        notes.document_faults.extend(store.read_graph(name, &mut |triple| graph.insert(triple))?);
        read.insert(Some(name.as_str().to_owned()));
    }
    let mut fetched = 0;
    while let Some(import) =
        missing_imports(&graph).into_iter().find(|iri| !read.contains(&Some(iri.as_str().to_owned())))
    {
        read.insert(Some(import.as_str().to_owned()));
        if !options.imports {
            // We supply DASH ourselves.
            if import.as_str().trim_end_matches('#') != DASH.trim_end_matches('#') {
                let message =
                    "this owl:imports is in no given file, and was not fetched; add the file, or use --imports";
                notes.add(&import.to_string(), message);
            }
            continue;
        }
        fetched += 1;
        if fetched > limits::IMPORTS {
            let message = format!("the owl:imports are past the limit of {} documents", limits::IMPORTS);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        // A document from elsewhere must not make us read this machine's files.
        let all_local = options.stored.is_empty() && read.iter().flatten().all(|url| url.starts_with("file:"));
        let file_url = url::Url::parse(import.as_str()).ok().filter(|url| url.scheme() == "file");
        let input = match file_url.and_then(|url| url.to_file_path().ok()) {
            Some(path) if all_local => Ok(Input::file(path)),
            _ => Input::url(import.as_str()),
        };
        let explain = |error: Error| {
            let message = format!("owl:imports {import}: {error}; give a copy as a shapes file");
            error.reworded(message)
        };
        input.and_then(|input| add(&input, &mut graph)).map_err(explain)?;
    }
    dash::supply(&mut graph);
    notes.document_faults.extend(documents.dirty.warning());
    notes.document_advice = documents.notes;
    Ok((graph, Prefixes::new(documents.prefixes)))
}

/// An import is supplied if the graph says anything about it. SHACL's own vocabulary adds nothing.
fn missing_imports(graph: &ShapesGraph) -> Vec<NamedNode> {
    let objects = |predicate| graph.subjects().flat_map(move |subject| graph.objects(subject, predicate));
    let versions: IndexSet<_> = objects(OWL_VERSION_IRI).collect();
    let is_supplied = |iri: &NamedNode| {
        let stem = iri.as_str().trim_end_matches(['#', '/']);
        let spellings = ["", "#", "/"].map(|end| Term::from(NamedNode::new_unchecked(format!("{stem}{end}"))));
        stem == SH.trim_end_matches('#')
            || spellings.iter().any(|name| graph.describes(name) || versions.contains(name))
    };
    objects(OWL_IMPORTS)
        .filter_map(|import| NamedNode::try_from(import.clone()).ok())
        .filter(|iri| !is_supplied(iri))
        .collect()
}
