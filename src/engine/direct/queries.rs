//! Runs the queries of SHACL-SPARQL on the embedded engine, for many focus nodes at a time.

use std::rc::Rc;

use oxrdf::{Term, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Direct, Set};
use crate::algebra::Query;
use crate::algebra::build::{select, var};
use crate::algebra::pattern::Dialect;
use crate::algebra::query::{Form, THIS, VALUE};
use crate::engine::embedded::{Embedded, given};
use crate::engine::fault::{failure, is_failure};
use crate::engine::runner::Row;
use crate::error::{Error, Result};
use crate::graph::Id;
use crate::sparql::prebinding::{Table, mixes_rows};

/// A fault at a node, with the values of the variables that were asked for.
type Solution = (Id, Vec<Option<Term>>);

/// The candidates that one run of a query serves.
const AHEAD: usize = 1024;
const FAILURE: &str = "failure";

/// The candidates whose conformance is being decided, in order, and the solutions of each query for each batch of them.
#[derive(Default)]
pub(super) struct Ahead {
    candidates: Set,
    runs: FxHashMap<(Query, usize), Option<Vec<Solution>>>,
}

impl Ahead {
    pub(super) fn of(candidates: &[Id]) -> Self {
        Self { candidates: candidates.to_vec(), runs: FxHashMap::default() }
    }
}

impl Direct<'_> {
    pub(super) fn solutions(&mut self, query: &Query, nodes: &[Id], wanted: &[Variable]) -> Result<Vec<Solution>> {
        let pattern = query.in_dialect(Dialect::Backtracking).map_err(Error::internal)?;
        let mut pairs = Vec::new();
        for &node in nodes {
            let values = if let Form::Ask(walk) = query.form() { self.values(&[node], walk) } else { vec![node] };
            pairs.extend(values.into_iter().map(|value| (node, value)));
        }
        let columns = query.pre_bound();
        let batch = if mixes_rows(&pattern) { 1 } else { pairs.len().max(1) };
        let mut bound = Table { columns: &columns, rows: &given(&columns) }.bind(pattern);
        if *query.form() != Form::Select {
            bound = select(&columns, bound);
        }
        let mut found = Vec::new();
        let mut passed = FxHashSet::default();
        for pairs in pairs.chunks(batch) {
            let terms: Vec<_> =
                pairs.iter().map(|&(node, value)| [node, value].map(|id| self.term(id).into_owned())).collect();
            Embedded(self.graph).run_with(&bound, &terms, &mut |row| {
                let cell = |name: &str| row.get(name).cloned();
                let mut id = |name| {
                    cell(name).map(|term| self.id(&term)).ok_or_else(|| Error::internal("a pre-bound variable is lost"))
                };
                if *query.form() == Form::Select {
                    found.push((id(THIS)?, wanted.iter().map(|variable| cell(variable.as_str())).collect()));
                } else {
                    passed.insert((id(THIS)?, id(VALUE)?));
                }
                Ok(())
            })?;
        }
        if *query.form() != Form::Select {
            let cells = |value| {
                wanted.iter().map(|variable| (*variable == var(VALUE)).then(|| self.term(value).into_owned())).collect()
            };
            found.extend(
                pairs.into_iter().filter(|pair| !passed.contains(pair)).map(|(node, value)| (node, cells(value))),
            );
        }
        Ok(found)
    }

    /// Whether the query finds no fault at the node.
    pub(super) fn passes(&mut self, node: Id, query: &Query) -> Result<bool> {
        if *query.form() == Form::Target {
            return Ok(self.targeted(query)?.binary_search(&node).is_ok());
        }
        // A query is slow enough to be worth keeping the verdict of.
        self.work += usize::from(u16::MAX);
        let solutions = match self.solutions_ahead(node, query) {
            Some(solutions) => solutions,
            None => self.solutions(query, &[node], &[var(FAILURE)])?,
        };
        if solutions.iter().any(|(_, cells)| is_failure(cells[0].as_ref())) {
            return Err(failure("a shape inside another", self.term(node)));
        }
        Ok(solutions.is_empty())
    }

    /// If the node is a candidate, one run serves the candidates around it too. An error may be about one of those, which
    /// may never be asked about, so the node is then left to a run of its own.
    fn solutions_ahead(&mut self, node: Id, query: &Query) -> Option<Vec<Solution>> {
        let batch = self.ahead.candidates.binary_search(&node).ok()? / AHEAD;
        let key = (query.clone(), batch);
        if !self.ahead.runs.contains_key(&key) {
            let nodes = self.ahead.candidates.chunks(AHEAD).nth(batch)?.to_vec();
            let run = (!mixes_rows(query.pattern())).then(|| self.solutions(query, &nodes, &[var(FAILURE)]));
            let mut solutions = run.and_then(Result::ok);
            solutions.iter_mut().for_each(|solutions| solutions.sort_by_key(|(node, _)| *node));
            self.ahead.runs.insert(key.clone(), solutions);
        }
        let solutions = self.ahead.runs.get(&key)?.as_ref()?;
        let from_node = &solutions[solutions.partition_point(|(other, _)| *other < node)..];
        Some(from_node.iter().take_while(|(other, _)| *other == node).cloned().collect())
    }

    pub(super) fn targeted(&mut self, query: &Query) -> Result<Rc<Set>> {
        if let Some(known) = self.targeted.get(query) {
            return Ok(Rc::clone(known));
        }
        let pattern = query.in_dialect(Dialect::Backtracking).map_err(Error::internal)?;
        let mut terms = Vec::new();
        Embedded(self.graph).run_with(&pattern, &[], &mut |mut row: Row<'_>| {
            terms.extend(row.take(THIS));
            Ok(())
        })?;
        let nodes = Rc::new(self.ids(&terms));
        self.targeted.insert(query.clone(), Rc::clone(&nodes));
        Ok(nodes)
    }
}
