//! The nodes or the triples of some shapes, each once.
//!
//! Only within one answer does a label tell which blank node is which. So they all come from one query, or all from
//! one graph of fetched triples.

use std::hash::Hash;

use oxrdf::{Literal, Term, Triple};
use rustc_hash::FxHashSet;
use spargebra::algebra::GraphPattern;

use super::fallback::needs_dataset;
use super::{Placement, Queries, TOO_MUCH, log_shares};
use crate::algebra::Root;
use crate::algebra::build::{bind, distinct, union, var};
use crate::answer::{Mapped, Sink};
use crate::engine::direct::Direct;
use crate::engine::fetch::{Fetcher, Need};
use crate::engine::replay::{Attempt, Item, Replay, digest};
use crate::engine::runner::{Failure, Row};
use crate::engine::{Depth, Evaluator, Strategy, Work};
use crate::error::{Result, Warning};
use crate::graph::{Graph, GraphBuilder};
use crate::not_compilable::{Fallbacks, NotCompilable};
use crate::sparql::fetching::Part;
use crate::sparql::statements::{NODE, TRIPLE};

/// Bound in the rows that the fallback asked for.
const READ: &str = "read";

/// A node or a triple.
pub(super) trait Member: Item + Hash + Sized {
    const COLUMNS: &[&str];

    fn work(roots: &[Root]) -> Work<'_>;

    fn of_row(row: &mut Row<'_>) -> Result<Self>;

    fn evaluate(direct: &mut Direct<'_>, roots: &[Root], sink: &dyn Sink<Self>) -> Result<()>;
}

impl Member for Term {
    const COLUMNS: &[&str] = &[NODE];

    fn work(roots: &[Root]) -> Work<'_> {
        Work::Nodes(roots)
    }

    fn of_row(row: &mut Row<'_>) -> Result<Self> {
        row.require(NODE)
    }

    fn evaluate(direct: &mut Direct<'_>, roots: &[Root], sink: &dyn Sink<Self>) -> Result<()> {
        direct.nodes(roots, sink)
    }
}

impl Member for Triple {
    const COLUMNS: &[&str] = &TRIPLE;

    fn work(roots: &[Root]) -> Work<'_> {
        Work::Triples(roots)
    }

    fn of_row(row: &mut Row<'_>) -> Result<Self> {
        row.triple()
    }

    fn evaluate(direct: &mut Direct<'_>, roots: &[Root], sink: &dyn Sink<Self>) -> Result<()> {
        direct.triples(roots, sink)
    }
}

impl Queries<'_> {
    pub(super) fn union<T: Member>(&mut self, roots: &[Root], sink: &dyn Sink<T>) -> Result<()> {
        let work = T::work(roots);
        let warn = |warning| sink.warn(warning);
        let strategy = self.strategy;
        let graph = match strategy {
            Strategy::Fetch => {
                let need = self.prepare_to_fetch(work)?;
                Some(self.graph_for(&work.needs(self.shapes.schema(), Depth::Bare), need, &warn)?)
            }
            Strategy::Auto if !self.logged_choice(work, Depth::Bare)?.is_empty() => {
                let needs = work.needs(self.shapes.schema(), Depth::Bare);
                super::unless_failed(self.graph_for(&needs, Need::Optional, &warn))
            }
            Strategy::Auto | Strategy::Store => None,
        };
        match graph {
            Some(graph) => self.evaluate_union(graph, roots, sink),
            None => self.union_in_store(roots, sink),
        }
    }

    fn evaluate_union<T: Member>(&mut self, graph: Graph, roots: &[Root], sink: &dyn Sink<T>) -> Result<()> {
        log_shares(0, roots.len());
        T::evaluate(&mut Direct::new(&graph, self.shapes), roots, sink)?;
        self.counts.keep_graph(graph, roots.to_vec());
        Ok(())
    }

    fn union_in_store<T: Member>(&mut self, roots: &[Root], sink: &dyn Sink<T>) -> Result<()> {
        let schema = self.shapes.schema();
        let warn = |warning| sink.warn(warning);
        let mut branches = Vec::new();
        let mut in_store = Vec::new();
        let mut local = Vec::new();
        let mut fallbacks = Fallbacks::default();
        for (root, placement) in roots.iter().zip(self.place(T::work(roots))?) {
            match placement {
                Placement::Nowhere => {}
                Placement::InStore(planned) => {
                    branches.push(planned.pattern);
                    in_store.push(root);
                }
                Placement::Local(cause) => local.push(fallbacks.add(root, cause, root.clone())),
            }
        }
        fallbacks.warn(schema, sink);
        if needs_dataset(&self.queries_of(&T::work(&local).needs(schema, Depth::Bare)))? {
            // The whole graph is fetched then, so the store is spared the rest.
            branches.clear();
            local = roots.to_vec();
        }
        if branches.is_empty() {
            let graph = self.graph_for(&T::work(&local).needs(schema, Depth::Bare), Need::Unavoidable, &warn)?;
            return self.evaluate_union(graph, &local, sink);
        }
        let replay = Replay::default();
        let mut attempt = replay.attempt(sink, self.runner.room_for_replay());
        let cut = match self.ask_for_union(branches, &local, &mut attempt, &warn) {
            Ok((graph, sent)) => {
                attempt.commit()?;
                log_shares(in_store.len(), 0);
                let unsent = Mapped(sink, |item| (!sent.contains(&digest(&item))).then_some(item));
                return self.evaluate_union(graph, &local, &unsent);
            }
            Err(failure) if failure.too_much => attempt.roll_back(failure.error)?,
            Err(failure) => return Err(failure.error),
        };
        tracing::info!("{cut}; fetching the triples");
        let mut fallbacks = Fallbacks::default();
        in_store.into_iter().for_each(|root| fallbacks.add(root, NotCompilable::Store(TOO_MUCH.into()), ()));
        fallbacks.warn(schema, sink);
        // A shape whose triples others give was left out above, and is evaluated with them here.
        let graph = self.graph_for(&T::work(roots).needs(schema, Depth::Bare), Need::Required, &warn);
        let graph = graph.map_err(|unfetched| cut.followed_by("on fetched triples", &unfetched.into()))?;
        self.evaluate_union(graph, roots, &Mapped(sink, |item| (!replay.is_repeat(&item)).then_some(item)))?;
        replay.warning().into_iter().for_each(warn);
        Ok(())
    }

    /// Passes on the items of the branches. The same answer has the triples for the `local` roots; if there are
    /// any, this also gives the digests of the items, which those may have too.
    fn ask_for_union<T: Member>(
        &mut self,
        mut branches: Vec<GraphPattern>,
        local: &[Root],
        attempt: &mut Attempt<'_, T>,
        warn: &dyn Fn(Warning),
    ) -> Result<(Graph, FxHashSet<u128>), Failure> {
        let (triples, _) = self.triples_for(&T::work(local).needs(self.shapes.schema(), Depth::Bare))?;
        let mut columns = Vec::from_iter(T::COLUMNS.iter().copied().map(var));
        if !triples.is_empty() {
            let reads = union(triples.branches(&Part::All, self.runner.capabilities()));
            branches.push(bind(reads, &var(READ), Literal::from(READ)));
            columns.extend(TRIPLE.into_iter().chain([READ]).map(var));
        }
        let fetcher = Fetcher::new(self.runner, &self.limits, Need::Unavoidable, warn);
        let mut graph = GraphBuilder::default();
        let mut sent = FxHashSet::default();
        self.runner.run(&distinct(&columns, union(branches)), &mut |mut row| {
            if row.take(READ).is_some() {
                row.insert_into(&mut graph)?;
                return fetcher.make_room(graph.footprint());
            }
            let item = T::of_row(&mut row)?;
            if local.is_empty() || sent.insert(digest(&item)) { attempt.push(item) } else { Ok(()) }
        })?;
        Ok((graph.build(), sent))
    }
}
