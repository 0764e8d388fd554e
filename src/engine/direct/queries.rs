//! Runs the queries of SHACL-SPARQL on the embedded engine, for many focus nodes at a time.

use std::rc::Rc;

use oxrdf::{Term, Variable};
use rustc_hash::{FxHashMap, FxHashSet};
use spargebra::algebra::GraphPattern;

use super::{Direct, Set, set};
use crate::algebra::Query;
use crate::algebra::build::{select, var};
use crate::algebra::pattern::Dialect;
use crate::algebra::prebinding::{Table, mixes_rows};
use crate::algebra::query::{Form, THIS, VALUE};
use crate::engine::embedded::{Embedded, Given, given};
use crate::engine::fault::{failure, is_failure};
use crate::engine::runner::Row;
use crate::engine::store_only;
use crate::error::{Error, Result};
use crate::graph::Id;

/// A fault at a node, with the values of the variables that were asked for.
type Solution = (Id, Cells);
type Cells = Vec<Option<Term>>;

/// The candidates that one run of a query serves.
const BATCH: usize = 1024;
const FAILURE: &str = "failure";

/// The candidates whose conformance is being decided, in order, and the solutions of each query for each batch of them.
#[derive(Default)]
pub(super) struct QueryBatches {
    candidates: Set,
    runs: FxHashMap<(Query, usize), Option<Vec<Solution>>>,
}

impl QueryBatches {
    pub(super) fn of(candidates: &[Id]) -> Self {
        Self { candidates: candidates.to_vec(), runs: FxHashMap::default() }
    }
}

impl Direct<'_> {
    pub(super) fn solutions(&mut self, query: &Query, nodes: &[Id], wanted: &[Variable]) -> Result<Vec<Solution>> {
        self.seeded_solutions(query, "", nodes, wanted)
    }

    /// The seed tells the terms that the query makes up from those of others.
    pub(super) fn seeded_solutions(
        &mut self,
        query: &Query,
        seed: &str,
        nodes: &[Id],
        wanted: &[Variable],
    ) -> Result<Vec<Solution>> {
        let pattern = query.in_dialect(Dialect::Backtracking).map_err(Error::internal)?;
        let mut pairs = Vec::new();
        for &node in nodes {
            let values = if let Form::Ask(walk) = query.form() { self.values(&[node], walk) } else { vec![node] };
            pairs.extend(values.into_iter().map(|value| (node, value)));
        }
        let columns = query.pre_bound();
        let batch = if mixes_rows(&pattern, &columns) { 1 } else { pairs.len().max(1) };
        let mut bound = Table { columns: &columns, rows: &given(&columns) }.bind(pattern);
        let is_select = *query.form() == Form::Select;
        if !is_select {
            bound = select(&columns, bound);
        }
        let asked = if is_select { [&columns, wanted].concat() } else { columns };
        let mut found = Vec::new();
        let mut passed = FxHashSet::default();
        for pairs in pairs.chunks(batch) {
            let terms = pairs.iter().map(|&(node, value)| [node, value].map(|id| self.term(id).into_owned()));
            let given = Given { pairs: terms.collect(), seed: seed.into(), ..Given::default() };
            for mut cells in self.rows(query, &bound, &given, &asked)? {
                let mut id = |cell: Option<Term>| {
                    cell.map(|term| self.id(&term)).ok_or_else(|| Error::internal("a pre-bound variable is lost"))
                };
                let focus = id(cells.remove(0))?;
                if is_select {
                    found.push((focus, cells));
                } else {
                    passed.insert((focus, id(cells.remove(0))?));
                }
            }
        }
        if !is_select {
            let cells = |value| {
                wanted.iter().map(|variable| (*variable == var(VALUE)).then(|| self.term(value).into_owned())).collect()
            };
            let failed = pairs.into_iter().filter(|pair| !passed.contains(pair));
            found.extend(failed.map(|(node, value)| (node, cells(value))));
        }
        Ok(found)
    }

    /// Runs a pattern of the query until the verdicts are known of all the nodes that it tests with its filters.
    fn rows(&mut self, query: &Query, pattern: &GraphPattern, given: &Given, asked: &[Variable]) -> Result<Vec<Cells>> {
        query.store_function().map_or(Ok(()), |function| Err(store_only(function)))?;
        loop {
            let mut rows = Vec::new();
            Embedded(self.graph).run_with(pattern, given, &mut |row: Row<'_>| {
                rows.push(asked.iter().map(|variable| row.get(variable.as_str()).cloned()).collect());
                Ok(())
            })?;
            let missing = given.verdicts.missing();
            if missing.is_empty() {
                return Ok(rows);
            }
            for (term, index) in missing {
                let filter = query.filters().get(index).ok_or_else(|| Error::internal("a query lacks a filter"))?;
                let node = self.id(&term);
                given.verdicts.set((term, index), self.holds(node, filter)?);
            }
        }
    }

    /// Whether the query finds no fault at the node.
    pub(super) fn passes(&mut self, node: Id, query: &Query) -> Result<bool> {
        if *query.form() == Form::Target {
            return Ok(self.targeted(query)?.binary_search(&node).is_ok());
        }
        let solutions = self.solutions_at(node, query, FAILURE)?;
        if solutions.iter().any(|(_, cells)| is_failure(cells[0].as_ref())) {
            return Err(failure("a shape inside another", self.term(node)));
        }
        Ok(solutions.is_empty())
    }

    /// The values that the query gives for the node.
    pub(super) fn computed(&mut self, node: Id, query: &Query) -> Result<Set> {
        let solutions = self.solutions_at(node, query, VALUE)?;
        Ok(set(solutions.iter().filter_map(|(_, cells)| cells[0].as_ref()).map(|term| self.id(term))))
    }

    /// A query is always asked for the same variable.
    fn solutions_at(&mut self, node: Id, query: &Query, wanted: &str) -> Result<Vec<Solution>> {
        // A query is slow enough to be worth keeping the verdict of.
        self.visits += usize::from(u16::MAX);
        let wanted = [var(wanted)];
        self.solutions_from_batch(node, query, &wanted).map_or_else(|| self.solutions(query, &[node], &wanted), Ok)
    }

    /// If the node is a candidate, one run serves the candidates around it too. An error may be about one of those, which
    /// may never be asked about, so the node is then left to a run of its own.
    fn solutions_from_batch(&mut self, node: Id, query: &Query, wanted: &[Variable]) -> Option<Vec<Solution>> {
        let batch = self.query_batches.candidates.binary_search(&node).ok()? / BATCH;
        let key = (query.clone(), batch);
        if !self.query_batches.runs.contains_key(&key) {
            let nodes = self.query_batches.candidates.chunks(BATCH).nth(batch)?.to_vec();
            let run = (!mixes_rows(query.pattern(), &query.pre_bound())).then(|| self.solutions(query, &nodes, wanted));
            let mut solutions = run.and_then(Result::ok);
            solutions.iter_mut().for_each(|solutions| solutions.sort_by_key(|(node, _)| *node));
            self.query_batches.runs.insert(key.clone(), solutions);
        }
        let solutions = self.query_batches.runs.get(&key)?.as_ref()?;
        let from_node = &solutions[solutions.partition_point(|(other, _)| *other < node)..];
        Some(from_node.iter().take_while(|(other, _)| *other == node).cloned().collect())
    }

    pub(super) fn targeted(&mut self, query: &Query) -> Result<Rc<Set>> {
        if let Some(known) = self.targeted.get(query) {
            return Ok(Rc::clone(known));
        }
        let pattern = query.in_dialect(Dialect::Backtracking).map_err(Error::internal)?;
        let rows = self.rows(query, &pattern, &Given::default(), &[var(THIS)])?;
        let terms = Vec::from_iter(rows.into_iter().flatten().flatten());
        let nodes = Rc::new(self.ids(&terms));
        self.targeted.insert(query.clone(), Rc::clone(&nodes));
        Ok(nodes)
    }
}
