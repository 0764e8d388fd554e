//! The graphs of a store, for a validation of each alone.
//!
//! Stores differ too much on a sub-select inside `GRAPH` for compiled queries to run there. So what the shapes can read
//! is fetched, for many graphs at once. No blank node links two graphs that are validated alone, and so any
//! division by graph is sound.

use std::cell::RefCell;

use oxrdf::{GraphName, NamedNode};
use spargebra::algebra::GraphPattern;

use super::Session;
use crate::algebra::build::{distinct, empty_group, exists, filter, in_graph, triple, var};
use crate::engine::memory::MemoryLimit;
use crate::engine::runner::{Failure, Row, bad_column, checked_triple, in_halves};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::graph::{Dataset, Graph, Wanted};
use crate::sparql::Store;
use crate::sparql::fetching::{HASHES, has_hashes};
use crate::sparql::graphs::{self, GRAPH};

/// The ranges of hashes that the list of graphs is divided into at most.
const RANGES: u64 = 1 << 12;

/// Takes a graph's name, and its triples unless they are too many to fetch in one answer.
pub(crate) type EachGraph<'a> = &'a mut dyn FnMut(GraphName, Option<Graph>) -> Result<()>;

impl Session<'_> {
    /// Gives `each` the graphs that the endpoint names, or else all the store's named graphs. With nothing
    /// `wanted`, none is fetched.
    pub(crate) fn each_graph(
        &self,
        wanted: Option<&Wanted>,
        warn: &dyn Fn(Warning),
        each: EachGraph<'_>,
    ) -> Result<()> {
        let endpoint = self.http.endpoint;
        let mut names = endpoint.graphs.clone();
        if endpoint.default_graph {
            each(GraphName::DefaultGraph, None)?;
        } else if names.is_empty() {
            names = self.all_graphs()?;
            if let Some(unnamed) = self.store.unnamed_graph()
                && self.has_triples(&[unnamed])?.0
            {
                warn(Warning::default_graph_left_out());
            }
        }
        let Some(wanted) = wanted else { return names.into_iter().try_for_each(|name| each(name.into(), None)) };
        let count = names.len();
        let each = RefCell::new(each);
        let attempt = |names: &mut Vec<NamedNode>| {
            let is_whole_store = endpoint.graphs.is_empty() && names.len() == count;
            let dataset = self.fetch_graphs(wanted, if is_whole_store { None } else { Some(names) })?;
            for name in names.drain(..).map(GraphName::from) {
                let graph = dataset.graph(&name)?;
                each.borrow_mut()(name, Some(graph))?;
            }
            Ok(())
        };
        in_halves(names, attempt, |name, _| each.borrow_mut()(name.into(), None))
    }

    /// Lets `GRAPH` see all named graphs. A request that names the graphs of its data has no others, unless it names those.
    pub(crate) fn expose_named_graphs(&mut self) -> Result<()> {
        if self.parameters(&self.graphs).iter().any(|(name, _)| *name == "default-graph-uri") {
            self.named = self.all_graphs()?;
        }
        Ok(())
    }

    fn fetch_graphs(&self, wanted: &Wanted, names: Option<&[NamedNode]>) -> Result<Dataset, Failure> {
        let limit = MemoryLimit::new(self.http.endpoint.memory_limit);
        let mut dataset = Dataset::keeping(&Wanted::default());
        let mut is_past_limit = false;
        let query = graphs::quads(wanted, names, &self.capabilities);
        let outcome = self.exchange(&query, &[], &mut |mut row| {
            let name = self.graph_name(&mut row)?;
            dataset.insert(name.into(), checked_triple(&row.terms_of_triple()?)?)?;
            is_past_limit = dataset.footprint() > limit.bytes;
            if is_past_limit { Err(self.http.error(format!("the graphs take more than {limit}"))) } else { Ok(()) }
        });
        outcome.map(|_| dataset).map_err(|failure| Failure { too_much: failure.too_much || is_past_limit, ..failure })
    }

    fn all_graphs(&self) -> Result<Vec<NamedNode>> {
        let mut all = Vec::new();
        let attempt = |ranges: &mut Vec<u64>| {
            let width = HASHES / RANGES;
            let hashes = ranges[0] * width..(ranges[ranges.len() - 1] + 1) * width;
            let query = distinct([&var(GRAPH)], filter(self.graph_names(), has_hashes(&var(GRAPH), &hashes)));
            let mut names = Vec::new();
            self.send(&query, &self.inference(), &mut |mut row| {
                self.graph_name(&mut row).map(|name| names.push(name))
            })?;
            all.append(&mut names);
            Ok(())
        };
        in_halves((0..RANGES).collect(), attempt, |_, error| Err(error))?;
        all.sort();
        Ok(all)
    }

    /// A pattern that binds [`GRAPH`] to the name of each graph that has a triple.
    pub(super) fn graph_names(&self) -> GraphPattern {
        let quads = in_graph(var(GRAPH), triple(var("s"), var("p"), var("o")));
        // These list their graphs without reading them; the others answer an empty pattern with nothing.
        let lists = matches!(self.store, Store::Fuseki | Store::Oxigraph);
        if lists { filter(in_graph(var(GRAPH), empty_group()), exists(quads)) } else { quads }
    }

    fn graph_name(&self, row: &mut Row<'_>) -> Result<NamedNode> {
        let name = row.require(GRAPH)?;
        if name.is_blank_node() {
            let advice = "no query can ask for it; name the other graphs with --graph";
            let message = format!("{}: a graph has a blank node for a name, so {advice}", self.http.endpoint);
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        name.try_into().map_err(|_| bad_column(GRAPH))
    }
}
