//! The results of a validation, unit by unit.

use std::collections::BTreeMap;
use std::iter::repeat_n;
use std::sync::Arc;

use oxrdf::Term;
use rustc_hash::FxHashSet;

use super::{Direct, Explainer, QueryBatches, Set};
use crate::algebra::{Check, Root, Rule, ShapeId, Unit};
use crate::answer::Sink;
use crate::engine::{Fault, ResultOptions};
use crate::error::Result;
use crate::graph::Id;

/// The focus nodes that a thread takes at a time.
const BATCH: usize = 2048;
/// A thread stops once it holds this many results.
const HELD: usize = 4096;

/// Focus nodes in order, each with the number of ways to it.
type Ways = Vec<(Id, usize)>;
/// Each with how often it is to be reported.
type Results = Vec<(Fault, usize)>;

impl Direct<'_> {
    pub(super) fn validate<'u>(
        &mut self,
        units: &'u [Unit],
        options: ResultOptions<'_>,
        sink: &dyn Sink<Fault>,
    ) -> Result<()> {
        let by_root = || units.chunk_by(|a, b| Arc::ptr_eq(&a.root, &b.root));
        let pool = self.worker_pool(by_root().map(|units| &*units[0].root))?;
        let mut explainer = Explainer::new(self.graph, self.shapes);
        let mut known: Option<(&Arc<Root>, Set)> = None;
        let batches = units.iter().map(|unit| {
            let candidates = match known.take().filter(|(root, _)| Arc::ptr_eq(root, &unit.root)) {
                Some((_, candidates)) => candidates,
                None => self.candidates(&unit.root)?,
            };
            let ways = self.ways(&known.insert((&unit.root, candidates)).1, unit);
            let size = if self.is_query(unit) { usize::MAX } else { BATCH };
            Ok(ways.chunks(size).map(|ways| (unit, ways.to_vec())).collect())
        });
        let work = |direct: &mut Direct<'_>, (unit, ways): (&'u Unit, Ways)| {
            let (results, checked) = direct.results(unit, &ways)?;
            Ok((results, unit, ways[checked..].to_vec()))
        };
        let mut pass_on = |results: Results, unit: &Unit| {
            let mut faults = results.into_iter().flat_map(|(fault, count)| repeat_n(fault, count));
            faults.try_for_each(|fault| explainer.pass_on(Fault { root: unit.root.shape, ..fault }, options, sink))
        };
        // What a batch has left undone is finished here, as fast as the results are read.
        let mut finisher = pool.worker();
        pool.run(batches, work, |(results, unit, rest)| {
            pass_on(results, unit)?;
            let mut rest = rest.as_slice();
            while !rest.is_empty() {
                let (results, checked) = finisher.results(unit, rest)?;
                pass_on(results, unit)?;
                rest = &rest[checked..];
            }
            Ok(())
        })
    }

    pub(super) fn failing_focus(&mut self, unit: &Unit) -> Result<Option<Term>> {
        let candidates = self.candidates(&unit.root)?;
        let ways = self.ways(&candidates, unit);
        Ok(self.results(unit, &ways)?.0.into_iter().next().map(|(fault, _)| fault.focus))
    }

    fn ways(&mut self, candidates: &[Id], unit: &Unit) -> Ways {
        let mut ways: Ways = candidates.iter().map(|&node| (node, 1)).collect();
        for walk in unit.walks(self.schema) {
            let mut onward = BTreeMap::<Id, usize>::new();
            for (node, count) in ways {
                for value in self.values(&[node], walk) {
                    onward.entry(value).and_modify(|sum| *sum = sum.saturating_add(count)).or_insert(count);
                }
            }
            ways = onward.into_iter().collect();
        }
        ways
    }

    fn is_query(&self, unit: &Unit) -> bool {
        unit.constraint
            .is_some_and(|index| matches!(self.schema[unit.shape].constraints[index].rule, Rule::Solutions(..)))
    }

    /// The unit's results at the first of these focus nodes, and the number of those.
    fn results(&mut self, unit: &Unit, ways: &[(Id, usize)]) -> Result<(Results, usize)> {
        if let Some(check) = unit.check().filter(|_| self.is_query(unit)) {
            let faults = self.check_query(&Vec::from_iter(ways.iter().map(|(node, _)| *node)), check)?;
            let count = |focus| ways.binary_search_by_key(&focus, |(node, _)| *node).map_or(0, |index| ways[index].1);
            return Ok((faults.into_iter().map(|(focus, fault)| (fault, count(focus))).collect(), ways.len()));
        }
        if let Some((demand, is_of_each_value)) = unit.rule(self.schema).map(Rule::demand)
            && !demand.queries().is_empty()
        {
            let nodes = Vec::from_iter(ways.iter().map(|(node, _)| *node));
            let tested = if is_of_each_value { self.values(&nodes, &self.schema[unit.shape].walk) } else { nodes };
            self.query_batches = QueryBatches::of(&tested);
        }
        let mut results = Vec::new();
        for (index, &(focus, count)) in ways.iter().enumerate() {
            if results.len() >= HELD {
                return Ok((results, index));
            }
            let faults = match unit.check() {
                Some(check) => self.check(focus, check)?,
                None => self.check_recursively(focus, unit.shape)?,
            };
            results.extend(faults.into_iter().map(|fault| (fault, count)));
        }
        Ok((results, ways.len()))
    }

    /// All the results of a shape at a node. A shape that is its own `sh:property` can have endless
    /// routes, so each node is checked once.
    pub(super) fn check_recursively(&mut self, focus: Id, shape: ShapeId) -> Result<Vec<Fault>> {
        let mut faults = Vec::new();
        let mut visited = FxHashSet::default();
        let mut pending = vec![(shape, focus)];
        while let Some((shape, focus)) = pending.pop() {
            if !visited.insert((shape, focus)) || !self.schema.allows_results && self.conforms(focus, shape)? {
                continue;
            }
            for constraint in 0..self.schema[shape].constraints.len() {
                faults.extend(self.check(focus, Check { shape, constraint })?);
            }
            let values = self.values(&[focus], &self.schema[shape].walk);
            for &property in &self.schema[shape].properties {
                pending.extend(values.iter().map(|&value| (property, value)));
            }
        }
        Ok(faults)
    }
}
