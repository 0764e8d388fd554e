//! Finds out more about the results that a store has given, in a number of queries that depends
//! on the checks that fail and not on how often they do.
//!
//! The first answer stands. If the second is too much for the store, the triples are fetched. If that fails too,
//! or the second disagrees with the first, its results are passed on as they are, with a warning.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use indexmap::{IndexMap, IndexSet};
use oxrdf::Term;
use rustc_hash::FxHashMap;
use spargebra::algebra::GraphPattern;

use super::Queries;
use super::parts::{self, Branch};
use crate::algebra::{Check, Query, ShapeId, Unit, tree};
use crate::answer::{Mapped, Sink};
use crate::engine::direct::{Direct, Explainer};
use crate::engine::fetch::{Fetcher, Need};
use crate::engine::runner::{Failure, in_halves};
use crate::engine::{Depth, Evaluator, Fault, Fetched, ResultOptions, can_list, unexplained};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::graph::{Graph, GraphBuilder};
use crate::not_compilable::NotCompilable;
use crate::plan::reads;
use crate::sparql::statements::validation_query;
use crate::sparql::{Compiled, explanations};
use crate::term::dirty::is_nameable;
use crate::threads::{into_inner, lock};

/// At [`Depth::Described`], a check with more results about blank nodes goes without their origins.
const FEW: usize = 10_000;
/// More focus nodes than these are found again by their check, and not listed in the query.
const LISTED: usize = 1_000;

/// A root's shape, and one of its checks.
type Key = (ShapeId, Check);
type ResultsByKey = FxHashMap<Key, Vec<Fault>>;

#[derive(Default)]
struct Held {
    /// These have been admitted.
    named: Vec<Fault>,
    /// These are only a stand-in for the second answer's, whose labels its triples will have.
    blank: Vec<Fault>,
    has_too_many: bool,
}

/// Passes on the results that need no follow-up, and keeps the rest.
pub(super) struct PendingResults<'a> {
    options: ResultOptions<'a>,
    sink: &'a dyn Sink<Fault>,
    held: Mutex<IndexMap<Key, Held>>,
}

impl<'a> PendingResults<'a> {
    pub(super) fn new(options: ResultOptions<'a>, sink: &'a dyn Sink<Fault>) -> Self {
        Self { options, sink, held: Mutex::default() }
    }

    fn with_held<T>(&self, key: Key, change: impl FnOnce(&mut Held) -> T) -> T {
        change(lock(&self.held).entry(key).or_default())
    }

    fn pass_on_as_it_is(&self, mut fault: Fault) -> Result<()> {
        if (self.options.admit)(&mut fault) { self.sink.push(fault) } else { Ok(()) }
    }
}

impl Sink<Fault> for PendingResults<'_> {
    fn push(&self, mut fault: Fault) -> Result<()> {
        let key = (fault.root, fault.check);
        let depth = self.options.depth;
        if fault.needs_origin(depth) {
            let released = self.with_held(key, |held| {
                held.blank.push(fault);
                held.has_too_many |= depth == Depth::Described && held.blank.len() > FEW;
                if held.has_too_many { std::mem::take(&mut held.blank) } else { Vec::new() }
            });
            released.into_iter().try_for_each(|fault| self.pass_on_as_it_is(fault))
        } else if depth == Depth::Explained {
            if (self.options.admit)(&mut fault) {
                self.with_held(key, |held| held.named.push(fault));
            }
            Ok(())
        } else {
            self.pass_on_as_it_is(fault)
        }
    }

    fn warn(&self, warning: Warning) {
        self.sink.warn(warning);
    }
}

/// The results of one check, and the branches that tell more about them.
struct FollowUp {
    key: Key,
    held: Held,
    /// The indexes of the check's units.
    routes: Vec<usize>,
    branches: Branches,
}

#[derive(Default)]
struct Branches {
    /// The results with blank nodes, and the triples for their origins.
    blank: Vec<GraphPattern>,
    /// The triples that the explanations read.
    evidence: Vec<GraphPattern>,
}

impl Branches {
    fn iter(&self) -> impl Iterator<Item = &GraphPattern> {
        self.blank.iter().chain(&self.evidence)
    }
}

impl Queries<'_> {
    /// Passes on what is held of the results of the branches that the store has run.
    pub(super) fn explain(&mut self, units: &[Unit], asked: &[Branch], pending: PendingResults<'_>) -> Result<()> {
        let mut held = std::mem::take(&mut *lock(&pending.held));
        held.retain(|_, held| !held.named.is_empty() || !held.blank.is_empty());
        let mut routes = FxHashMap::<Key, Vec<&Branch>>::default();
        for (branch, check) in asked.iter().filter_map(|branch| Some((branch, units[branch.unit].check()?))) {
            routes.entry((units[branch.unit].root.shape, check)).or_default().push(branch);
        }
        let narrowed = self.narrowed_to_blank_results(units, &held, &routes)?;
        let mut follow_ups = Vec::new();
        for (key, held) in held {
            let routes = routes.remove(&key).unwrap_or_default();
            let branches = self.branches_for(key.1, &held, units, &routes, &narrowed, pending.options.depth);
            let routes = routes.iter().map(|branch| branch.unit).collect();
            match branches {
                Ok(branches) => follow_ups.push(FollowUp { key, held, routes, branches }),
                Err(cause) => {
                    let reason = Error::new(ErrorKind::Unsupported, cause.reason(self.shapes.schema()));
                    self.give_up(key, held, &reason, &pending)?;
                }
            }
        }
        if pending.options.depth == Depth::Explained {
            self.replace_unsafe_evidence(&mut follow_ups, units)?;
        }
        let room = self.runner.capabilities().part_size as f64;
        let lengths = parts::divide(&follow_ups, |follow_up| {
            follow_up.branches.iter().map(tree::size).sum::<usize>() as f64 / room
        });
        let lengths: Vec<_> = lengths.iter().map(|part| part.len()).collect();
        let mut too_much = Vec::new();
        for length in lengths {
            let attempt = |follow_ups: &mut Vec<FollowUp>| {
                let (graph, again) = self.ask_again(follow_ups, units, &|warning| pending.warn(warning))?;
                Ok(self.follow_up(std::mem::take(follow_ups), &graph, again, &pending)?)
            };
            in_halves(follow_ups.drain(..length).collect(), attempt, |follow_up, error| {
                too_much.push((follow_up, error));
                Ok(())
            })?;
        }
        self.follow_up_locally(too_much, units, &pending)
    }

    /// A blank value is found again by its check. Where a query can list the focus nodes, the check need run at those alone.
    fn narrowed_to_blank_results(
        &mut self,
        units: &[Unit],
        held: &IndexMap<Key, Held>,
        routes: &FxHashMap<Key, Vec<&Branch>>,
    ) -> Result<BTreeMap<usize, GraphPattern>> {
        let mut narrowed = BTreeMap::new();
        for (key, held) in held {
            let nodes = IndexSet::<_>::from_iter(held.blank.iter().map(|fault| &fault.focus));
            if !nodes.is_empty() && can_list(nodes.iter().copied(), LISTED) {
                for &&Branch { unit, .. } in routes.get(key).into_iter().flatten() {
                    let at_nodes =
                        units[unit].at_focus_nodes(self.shapes.schema(), nodes.iter().copied().cloned().collect());
                    narrowed.extend(at_nodes.map(|at_nodes| (unit, at_nodes)));
                }
            }
        }
        self.patterns_for(narrowed)
    }

    /// For the follow-ups that the store has no whole answer to, each with its error.
    fn follow_up_locally(
        &mut self,
        too_much: Vec<(FollowUp, Error)>,
        units: &[Unit],
        pending: &PendingResults<'_>,
    ) -> Result<()> {
        let routes = too_much.iter().flat_map(|(follow_up, _)| &follow_up.routes);
        let units = Vec::from_iter(routes.map(|index| units[*index].clone()));
        if units.is_empty() {
            return Ok(());
        }
        let depth = pending.options.depth;
        let fetched = self.graph_for_checks(&units, depth, Need::Required, &|warning| pending.warn(warning));
        let Fetched { graph, without_origins } = match fetched.map_err(Error::from) {
            Ok(fetched) => fetched,
            Err(second) => {
                return too_much.into_iter().try_for_each(|(FollowUp { key, held, .. }, first)| {
                    self.give_up(key, held, &first.followed_by("on fetched triples", &second), pending)
                });
            }
        };
        let mut follow_ups = Vec::from_iter(too_much.into_iter().map(|(follow_up, _)| follow_up));
        let again = Mutex::new(ResultsByKey::default());
        if let Some(error) = without_origins {
            // The graph still explains the results that have no blank node.
            for FollowUp { key, held, .. } in follow_ups.iter_mut().filter(|follow_up| !follow_up.held.blank.is_empty())
            {
                let blank = Held { blank: std::mem::take(&mut held.blank), ..Held::default() };
                self.give_up(*key, blank, &error, pending)?;
            }
        } else {
            let keep = |fault: &mut Fault| {
                if fault.needs_origin(depth) {
                    lock(&again).entry((fault.root, fault.check)).or_default().push(fault.clone());
                }
                false
            };
            Direct::new(&graph, self.shapes).faults(&units, ResultOptions::new(Depth::Bare, &keep), pending.sink)?;
        }
        self.follow_up(follow_ups, &graph, into_inner(again), pending)
    }

    fn branches_for(
        &self,
        check: Check,
        held: &Held,
        units: &[Unit],
        routes: &[&Branch],
        narrowed: &BTreeMap<usize, GraphPattern>,
        depth: Depth,
    ) -> Compiled<Branches> {
        let schema = self.shapes.schema();
        let store = self.runner.capabilities();
        let mut branches = Branches::default();
        let has_blank = !held.blank.is_empty();
        let nodes: IndexSet<_> = held.named.iter().map(|fault| &fault.focus).collect();
        // A store can hold an IRI that would end itself early in a query, and can rewrite a literal.
        let is_safe = |node: &&Term| matches!(node, Term::NamedNode(iri) if is_nameable(iri));
        let lists_focus = nodes.len() <= LISTED && nodes.iter().all(is_safe);
        let Some(first) = routes.first() else { return Ok(branches) };
        let unit = &units[first.unit];
        let explained = unit.explanation_reads(schema);
        if depth == Depth::Explained && schema.queries_in(&[&explained]).into_iter().any(Query::needs_source) {
            return Err(NotCompilable::Store("a query inside it needs the store's named graphs or functions".into()));
        }
        let mut around = Vec::new();
        if lists_focus && !nodes.is_empty() {
            around.push(explanations::listed_focus(&Vec::from_iter(nodes.into_iter().cloned())));
        }
        for Branch { pattern: results, unit, .. } in routes {
            let with_blank = narrowed.get(unit).unwrap_or(results);
            let blank_results = || explanations::blank_results(with_blank, &schema[check].rule);
            if has_blank {
                branches.blank.push(blank_results());
                branches.blank.push(explanations::origins_of_results(with_blank, &schema[check].rule, store));
            }
            if !lists_focus {
                around.push(results.clone());
            } else if has_blank && depth == Depth::Explained {
                around.push(blank_results());
            }
        }
        for results in around {
            let reads = reads::at_input(schema, &self.planner.census, &explained);
            branches.evidence.extend(explanations::reads_at(results, &reads, store)?);
        }
        Ok(branches)
    }

    /// Where the store would match more than is stored, asks for what the fallback would.
    fn replace_unsafe_evidence(&mut self, follow_ups: &mut [FollowUp], units: &[Unit]) -> Result<()> {
        let all = Vec::from_iter(follow_ups.iter().flat_map(|follow_up| &follow_up.branches.evidence).cloned());
        if self.matches_rightly(&all)? {
            return Ok(());
        }
        let schema = self.shapes.schema();
        for follow_up in follow_ups {
            if !self.matches_rightly(&follow_up.branches.evidence)? {
                let units = follow_up.routes.iter().map(|index| &units[*index]);
                let needs = units.map(|unit| (&*unit.root, unit.explained_at_candidates(schema)));
                let (triples, _) = self.triples_for(&Vec::from_iter(needs))?;
                follow_up.branches.evidence = vec![triples.plain_query(self.runner.capabilities())];
            }
        }
        Ok(())
    }

    /// Passes on what is held, explained by the graph. The results with blank nodes are those found `again` in it.
    fn follow_up(
        &self,
        follow_ups: Vec<FollowUp>,
        graph: &Graph,
        mut again: ResultsByKey,
        pending: &PendingResults<'_>,
    ) -> Result<()> {
        let mut explainer = Explainer::new(graph, self.shapes);
        let is_stale = AtomicBool::new(false);
        let sink = Mapped(pending.sink, |fault: Fault| {
            is_stale
                .fetch_or(pending.options.depth == Depth::Explained && fault.explanation.is_none(), Ordering::Relaxed);
            Some(fault)
        });
        for FollowUp { key, mut held, .. } in follow_ups {
            held.named.drain(..).try_for_each(|fault| explainer.explain(fault, &sink))?;
            let mut blank = again.remove(&key).unwrap_or_default();
            blank.retain(|fault| fault.needs_origin(pending.options.depth));
            if blank.len() == held.blank.len() {
                held.blank.clear();
                blank.into_iter().try_for_each(|fault| explainer.pass_on(fault, pending.options, &sink))?;
            }
            if is_stale.swap(false, Ordering::Relaxed) || !held.blank.is_empty() {
                let reason = "the store's answer was another the second time; has the data changed?";
                self.give_up(key, held, &Error::new(ErrorKind::Store, reason), pending)?;
            }
        }
        Ok(())
    }

    /// The triples that the follow-ups ask for, and the results with blank nodes.
    fn ask_again(
        &self,
        follow_ups: &[FollowUp],
        units: &[Unit],
        warn: &dyn Fn(Warning),
    ) -> Result<(Graph, ResultsByKey), Failure> {
        let fetcher = Fetcher::new(self.runner, &self.limits, Need::Unavoidable, warn);
        let mut graph = GraphBuilder::default();
        let mut faults = ResultsByKey::default();
        let branches: Vec<_> = follow_ups.iter().flat_map(|follow_up| follow_up.branches.iter()).cloned().collect();
        if !branches.is_empty() {
            self.runner.run(&validation_query(branches), &mut |mut row| {
                if row.get("p").is_some() {
                    row.insert_into(&mut graph)?;
                    return fetcher.make_room(graph.footprint());
                }
                let (_, fault) = row.fault(self.shapes.schema(), units)?;
                faults.entry((fault.root, fault.check)).or_default().push(fault);
                Ok(())
            })?;
        }
        Ok((graph.build(), faults))
    }

    fn give_up(&self, (_, check): Key, held: Held, reason: &Error, pending: &PendingResults<'_>) -> Result<()> {
        let schema = self.shapes.schema();
        pending.warn(unexplained(&schema[check.shape], Some(&schema[check]), reason));
        held.named.into_iter().try_for_each(|fault| pending.sink.push(fault))?;
        held.blank.into_iter().try_for_each(|fault| pending.pass_on_as_it_is(fault))
    }
}
