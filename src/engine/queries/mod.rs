//! Answers questions with compiled queries.
//!
//! There is one fallback. For what cannot be a query on this store, one query fetches the triples
//! that it can read, and the direct engine evaluates it. The rest still runs in the store.

mod counting;
mod hazards;
mod lookups;
mod matching;
mod second_look;

use std::hash::Hash;

use hazards::Findings;
use indexmap::IndexSet;
use oxrdf::{Literal, Term, Triple};
use rustc_hash::FxHashSet;
use second_look::Holding;
use spargebra::algebra::GraphPattern;

use super::direct::Direct;
use super::parts::{self, Branch};
use super::runner::{Failure, Row, Runner};
use super::{Depth, Evaluator, Fault, Inquiry};
use crate::algebra::{Root, Unit, tree};
use crate::answer::{Mapped, Sink};
use crate::error::Result;
use crate::graph::{Graph, GraphBuilder};
use crate::obstacle::{FallenBack, Obstacle};
use crate::shapes::Shapes;
use crate::sparql::build::{bind, distinct, select, union, var};
use crate::sparql::{self, Compiled, Compiler, fragment};

/// Bound in the rows that the fallback asked for.
const READ: &str = "read";

pub(crate) struct Queries<'a> {
    runner: &'a dyn Runner,
    shapes: &'a Shapes,
    compiler: Compiler<'a>,
    findings: Findings,
}

impl<'a> Queries<'a> {
    pub(crate) fn new(runner: &'a dyn Runner, shapes: &'a Shapes) -> Self {
        let compiler = Compiler::new(shapes.schema(), runner.capabilities());
        Self { runner, shapes, compiler, findings: Findings::default() }
    }
}

impl Evaluator for Queries<'_> {
    fn faults(&mut self, units: &[Unit], inquiry: Inquiry<'_>, sink: &dyn Sink<Fault>) -> Result<()> {
        let schema = self.shapes.schema();
        self.compiler.describes = inquiry.depth >= Depth::Described;
        self.look_up_sides(IndexSet::<_>::from_iter(units.iter().map(|unit| &*unit.root)))?;
        let compiled = units.iter().enumerate().map(|(index, unit)| {
            let pattern = self.compiler.unit(unit, index + 1)?;
            let hazards = pattern.as_ref().map(|pattern| self.compiler.hazards_of_unit(unit, pattern));
            Ok((pattern, hazards.unwrap_or_default()))
        });
        let compiled = compiled.collect();
        let compiled = self.without_hazards(compiled)?;
        let (mut branches, mut local, mut fallen_back) = (Vec::new(), Vec::new(), FallenBack::default());
        for (index, (unit, compiled)) in units.iter().zip(compiled).enumerate() {
            match compiled {
                Ok(pattern) => branches.extend(pattern.map(|pattern| Branch { unit: index, pattern })),
                Err(obstacle) => local.push(fallen_back.add(&unit.root, obstacle, unit.clone())),
            }
        }
        fallen_back.warn(self.shapes.schema(), sink);
        let holding = Holding::new(inquiry, sink);
        let overflowed = parts::run(self.runner, schema, units, &branches, &holding)?;
        branches.retain(|branch| !overflowed.contains(&branch.unit));
        let mut fallen_back = FallenBack::default();
        for unit in overflowed.iter().map(|index| &units[*index]) {
            let obstacle = Obstacle::Store("the store failed on a query with a regular expression".into());
            local.push(fallen_back.add(&unit.root, obstacle, unit.clone()));
        }
        fallen_back.warn(schema, sink);
        log_shares(branches.len(), local.len());
        self.look_again(units, branches.iter().map(|branch| branch.unit), holding)?;
        if local.is_empty() { Ok(()) } else { self.faults_locally(&local, inquiry, sink) }
    }

    fn nodes(&mut self, roots: &[Root], sink: &dyn Sink<Term>) -> Result<()> {
        let compile = |compiler: &mut Compiler<'_>, root: &Root| Ok(vec![compiler.selection(root)?]);
        self.union(
            roots,
            compile,
            &[sparql::NODE],
            |row| row.require(sparql::NODE),
            |direct, roots, sink| direct.nodes(roots, sink),
            sink,
        )
    }

    fn triples(&mut self, roots: &[Root], sink: &dyn Sink<Triple>) -> Result<()> {
        self.look_up_subclasses(roots)?;
        let compile = |compiler: &mut Compiler<'_>, root: &Root| compiler.fragment(root);
        self.union(
            roots,
            compile,
            &fragment::COLUMNS,
            |row| row.triple(),
            |direct, roots, sink| direct.triples(roots, sink),
            sink,
        )
    }

    fn has_candidates(&mut self, roots: &[Root]) -> Result<bool> {
        self.any_candidate(roots)
    }

    fn count_candidates(&mut self, roots: &[Root]) -> Result<Vec<Option<u64>>> {
        self.candidate_counts(roots)
    }
}

impl Queries<'_> {
    /// The graph that the rows go into drops copies too, so a store is asked to only if it does that rightly.
    fn query_for_triples(&self, reads: Vec<GraphPattern>) -> GraphPattern {
        if self.runner.capabilities().distinct_by_term {
            fragment::query(reads)
        } else {
            select(&fragment::COLUMNS.map(var).each_ref(), union(reads))
        }
    }

    /// The triples that some branches bind `?s ?p ?o` to.
    fn fetch(&self, reads: Vec<GraphPattern>) -> Result<Graph, Failure> {
        let mut graph = GraphBuilder::default();
        if !reads.is_empty() {
            self.runner.run(&self.query_for_triples(reads), &mut |mut row| graph.insert(row.triple()?.as_ref()))?;
        }
        Ok(graph.build())
    }

    fn faults_locally(&mut self, units: &[Unit], inquiry: Inquiry<'_>, sink: &dyn Sink<Fault>) -> Result<()> {
        let schema = self.shapes.schema();
        let mut needs: Vec<_> = units.iter().map(|unit| (&*unit.root, unit.at_candidates(schema))).collect();
        if inquiry.depth == Depth::Explained {
            needs.extend(
                units.iter().map(|unit| (&*unit.root, unit.for_each_focus(schema, unit.explanation_reads(schema)))),
            );
        }
        let reads = self.reads(&needs)?;
        match self.fetch(reads.clone()) {
            Ok(graph) => self.evaluate_with_origins(graph, reads, units, inquiry, sink),
            Err(Failure { error, too_much: true }) if units.len() > 1 => {
                tracing::info!("{error}; fetching for {} checks in smaller parts", units.len());
                units.chunks(units.len().div_ceil(2)).try_for_each(|half| self.faults_locally(half, inquiry, sink))
            }
            Err(failure) => Err(failure.error),
        }
    }

    /// The items of all the roots, each once. The fallback's triples come in the same answer as the
    /// store's items, because only within one answer does a label tell which blank node is which.
    fn union<T: Clone + Eq + Hash + Sync>(
        &mut self,
        roots: &[Root],
        compile: impl Fn(&mut Compiler<'_>, &Root) -> Compiled<Vec<GraphPattern>>,
        columns: &[&str],
        item: impl Fn(&mut Row<'_>) -> Result<T>,
        evaluate: impl Fn(&mut Direct<'_>, &[Root], &dyn Sink<T>) -> Result<()>,
        sink: &dyn Sink<T>,
    ) -> Result<()> {
        self.look_up_sides(roots)?;
        let (mut branches, mut local, mut fallen_back) = (Vec::new(), Vec::new(), FallenBack::default());
        let mut room = self.runner.capabilities().query_size;
        let compiled = roots.iter().map(|root| {
            let patterns = compile(&mut self.compiler, root)?;
            let hazards = self.compiler.hazards(root, &root.formula(), &patterns);
            Ok((patterns, hazards))
        });
        let compiled = compiled.collect();
        let compiled = self.without_hazards(compiled)?;
        for (root, compiled) in roots.iter().zip(compiled) {
            let fitted = compiled.and_then(|patterns| {
                room = room.checked_sub(patterns.iter().map(tree::size).sum()).ok_or(Obstacle::TooLarge)?;
                Ok(patterns)
            });
            match fitted {
                Ok(patterns) => branches.extend(patterns),
                Err(obstacle) => local.push(fallen_back.add(root, obstacle, root.clone())),
            }
        }
        fallen_back.warn(self.shapes.schema(), sink);
        log_shares(roots.len() - local.len(), local.len());
        let reads = self.reads(&local.iter().map(|root| (root, root.formula())).collect::<Vec<_>>())?;
        let only_reads = branches.is_empty();
        let query = match (only_reads, reads.is_empty()) {
            (true, true) => None,
            (true, false) => Some(self.query_for_triples(reads)),
            (false, true) => Some(distinct_columns(columns, union(branches))),
            (false, false) => {
                branches.push(bind(union(reads), &var(READ), Literal::from(READ)));
                Some(distinct_columns(&[columns, &fragment::COLUMNS, &[READ]].concat(), union(branches)))
            }
        };
        let (mut graph, mut sent) = (GraphBuilder::default(), FxHashSet::default());
        let mut each = |mut row: Row<'_>| {
            if only_reads || row.take(READ).is_some() {
                return graph.insert(row.triple()?.as_ref());
            }
            let item = item(&mut row)?;
            if local.is_empty() || sent.insert(item.clone()) { sink.push(item) } else { Ok(()) }
        };
        query.map_or(Ok(()), |query| self.runner.run(&query, &mut each))?;
        evaluate(
            &mut Direct::new(&graph.build(), self.shapes),
            &local,
            &Mapped(sink, |item| (!sent.contains(&item)).then_some(item)),
        )
    }
}

/// Logs where the checks of a validation are evaluated, or the shapes of another question.
fn log_shares(in_store: usize, local: usize) {
    tracing::info!(in_store, local, "checks or shapes:");
}

fn distinct_columns(names: &[&str], rows: GraphPattern) -> GraphPattern {
    let columns: Vec<_> = names.iter().copied().map(var).collect();
    distinct(&Vec::from_iter(&columns), rows)
}
