//! Adds origins and explanations to results, a batch at a time. Here a blank node can be named, so
//! only the triples around each batch are fetched.

use indexmap::IndexMap;

use super::DuckDb;
use crate::algebra::{Root, Unit};
use crate::answer::Sink;
use crate::engine::direct::Explainer;
use crate::engine::{Depth, Fault, ResultOptions};
use crate::error::{Error, Result};
use crate::graph::{Graph, GraphBuilder};

const BATCH: usize = 100_000;

pub(super) struct ExplanationBatches<'a> {
    engine: &'a DuckDb<'a>,
    units: &'a [Unit],
    options: ResultOptions<'a>,
    sink: &'a dyn Sink<Fault>,
    /// Each with the index of its unit, and whether it has been admitted.
    waiting: Vec<(usize, Fault, bool)>,
}

impl<'a> ExplanationBatches<'a> {
    pub(super) fn new(
        engine: &'a DuckDb<'a>,
        units: &'a [Unit],
        options: ResultOptions<'a>,
        sink: &'a dyn Sink<Fault>,
    ) -> Self {
        Self { engine, units, options, sink, waiting: Vec::new() }
    }

    pub(super) fn add(&mut self, unit: usize, mut fault: Fault) -> Result<()> {
        let depth = self.options.depth;
        let needs_origin = fault.needs_origin(self.options.depth);
        // A result needs its origin first only if it may be compared with a baseline.
        let is_decided = !needs_origin || depth == Depth::Described;
        if is_decided && !(self.options.admit)(&mut fault) {
            return Ok(());
        }
        if !needs_origin && depth < Depth::Explained {
            return self.sink.push(fault);
        }
        self.waiting.push((unit, fault, is_decided));
        if self.waiting.len() < BATCH { Ok(()) } else { self.flush() }
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        let mut waiting = std::mem::take(&mut self.waiting);
        let graph = self.origins(&waiting)?;
        let mut by_unit = IndexMap::<usize, Vec<Fault>>::new();
        let mut explainer = Explainer::new(&graph, self.engine.shapes);
        for (unit, mut fault, is_admitted) in waiting.drain(..) {
            explainer.locate(&mut fault, self.options.depth)?;
            if is_admitted || (self.options.admit)(&mut fault) {
                by_unit.entry(unit).or_default().push(fault);
            }
        }
        for (unit, faults) in by_unit {
            if self.options.depth == Depth::Explained {
                let graph = self.evidence(&self.units[unit], &faults)?;
                let mut explainer = Explainer::new(&graph, self.engine.shapes);
                faults.into_iter().try_for_each(|fault| explainer.explain(fault, self.sink))?;
            } else {
                faults.into_iter().try_for_each(|fault| self.sink.push(fault))?;
            }
        }
        Ok(())
    }

    fn origins(&self, waiting: &[(usize, Fault, bool)]) -> Result<Graph> {
        let terms = waiting.iter().flat_map(|(_, fault, _)| [&fault.focus].into_iter().chain(&fault.value));
        let session = &self.engine.session;
        let mut blank = terms.filter(|term| term.is_blank_node()).peekable();
        if blank.peek().is_none() {
            return Ok(GraphBuilder::default().build());
        }
        let nodes = session.list("around", blank)?;
        let graph = session.fetch(self.engine.shapes.schema(), |script| script.origins(nodes))?;
        graph.ok_or_else(|| Error::internal("the origins of blank nodes cannot be selected"))
    }

    fn evidence(&self, unit: &Unit, faults: &[Fault]) -> Result<Graph> {
        let session = &self.engine.session;
        let schema = self.engine.shapes.schema();
        let nodes = session.list("around", faults.iter().map(|fault| &fault.focus))?;
        let graph = session.fetch(schema, |script| script.reads(nodes, &unit.explanation_reads(schema)))?;
        graph.map_or_else(|| self.engine.graph_for(&[Root::clone(&unit.root)], Depth::Explained), Ok)
    }
}
