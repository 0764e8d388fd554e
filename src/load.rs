//! The public calls that load shapes. They are outside `shapes` because they need an engine, which that must not import.

use std::sync::Arc;

use oxrdf::{NamedNode, Term};
use spargebra::algebra::GraphPattern;

use crate::engine::embedded::Embedded;
use crate::engine::endpoint::Endpoint;
use crate::engine::runner::Runner;
use crate::error::Result;
use crate::graph::Graph;
use crate::input::Input;
use crate::shapes::{LoadOptions, Shapes};

impl Shapes {
    /// Reads the documents as one shapes graph.
    ///
    /// A shape that cannot be evaluated does not fail here: it fails each question that needs it.
    pub fn load(inputs: impl IntoIterator<Item = Input>) -> Result<Self> {
        Self::load_with(inputs, &LoadOptions::default())
    }

    /// As [`load`](Self::load), with options.
    pub fn load_with(inputs: impl IntoIterator<Item = Input>, options: &LoadOptions) -> Result<Self> {
        Self::read(&Vec::from_iter(inputs), options, evaluate)
    }
}

impl LoadOptions {
    /// Adds a named graph of a store to the shapes graph.
    #[must_use]
    pub fn stored_graph(mut self, endpoint: Endpoint, graph: impl Into<NamedNode>) -> Self {
        self.stored.push((Arc::new(endpoint), graph.into()));
        self
    }
}

fn evaluate(graph: &Graph, query: &GraphPattern) -> Result<Vec<Vec<Option<Term>>>> {
    let mut rows = Vec::new();
    Embedded(graph).run(query, &mut |row| {
        rows.push(row.cells);
        Ok(())
    })?;
    Ok(rows)
}
