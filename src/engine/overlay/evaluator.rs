//! Shares a question out between the rewritten shapes, on the stored triples, and the direct engine, on a graph that has
//! the ontology and what is inferred.

use std::sync::Mutex;

use indexmap::IndexSet;
use oxrdf::{Term, Triple};
use rustc_hash::FxHashMap;

use super::axiom_triples;
use super::local::{Assembly, Needs, Stored};
use super::proofs::Proofs;
use super::rewriting::{RULES, Rewriting, Status};
use crate::algebra::{Formula, Root, Schema, Unit};
use crate::answer::Sink;
use crate::engine::candidate_counts::CandidateCounts;
use crate::engine::direct::Direct;
use crate::engine::{
    Depth, Evaluator, Fault, Fetched, Needed, Outline, Outlines, ResultOptions, Storage, Work, can_list,
};
use crate::error::Result;
use crate::graph::Graph;
use crate::limits;
use crate::not_compilable::{Fallbacks, NotCompilable};
use crate::plan::reads::Read;
use crate::plan::{Plan, Translator};
use crate::threads::{into_inner, lock};

pub(super) struct Overlaid<'a> {
    assembly: Assembly<'a>,
    rewriting: &'a Rewriting,
    /// It evaluates the rewritten shapes.
    storage: &'a mut dyn Storage,
    /// Whether local work is worth a warning.
    is_remote: bool,
    counts: CandidateCounts,
}

impl<'a> Overlaid<'a> {
    pub(super) fn new(
        assembly: Assembly<'a>,
        rewriting: &'a Rewriting,
        storage: &'a mut dyn Storage,
        is_remote: bool,
    ) -> Self {
        Self { assembly, rewriting, storage, is_remote, counts: CandidateCounts::default() }
    }

    fn schema(&self) -> &'a Schema {
        self.assembly.shapes.schema()
    }

    /// Why each check or shape must be evaluated locally, if it must. Nodes and triples come from one place, or a label
    /// would not tell their blank nodes apart.
    fn reasons(&self, work: Work<'_>) -> Vec<Option<&'a str>> {
        let schema = self.schema();
        let rewriting = self.rewriting;
        let reason = |status| if let Status::Local(reason) = status { Some(reason) } else { None };
        let roots = match work {
            Work::Faults(units) => {
                let of_root = |units: &[Unit]| {
                    let candidates = rewriting.of_candidates(schema, &units[0].root);
                    Vec::from_iter(units.iter().map(|unit| reason(candidates.max(rewriting.of_check(schema, unit)))))
                };
                return units.chunk_by(|a, b| a.root == b.root).flat_map(of_root).collect();
            }
            Work::Nodes(roots) | Work::Triples(roots) => roots,
        };
        let mut reasons = Vec::from_iter(roots.iter().map(|root| reason(rewriting.of_root(schema, root))));
        let of_axioms =
            matches!(work, Work::Triples(_)) && axiom_triples::have_blank_node(self.assembly.extension, rewriting);
        let shared = match reasons.iter().flatten().next() {
            Some(&RULES) => Some(RULES),
            Some(_) => Some("another shape of the question is"),
            None => of_axioms.then_some("a stored axiom that its triples may need has a blank node"),
        };
        reasons.iter_mut().for_each(|reason| *reason = reason.or(shared));
        reasons
    }

    fn warn_of_local<'r, T>(&self, local: impl IntoIterator<Item = (&'r Root, &'r str)>, sink: &dyn Sink<T>) {
        let mut fallbacks = Fallbacks::default();
        for (root, reason) in local.into_iter().filter(|(_, reason)| self.is_remote && *reason != RULES) {
            fallbacks.add(root, NotCompilable::Store(reason.into()), ());
        }
        fallbacks.warn(self.schema(), sink);
    }

    /// A set that has at least the stored nodes among a root's candidates.
    fn place(&self, translator: &Translator<'_>, root: &Root) -> Plan {
        match (root.candidates.listed(), self.rewriting.of_candidates(self.schema(), root)) {
            (Some(nodes), _) => Plan::at_least(nodes.to_vec()),
            (None, Status::Local(_)) => Plan::all_nodes(),
            (None, Status::Unchanged | Status::Rewritten) => translator.candidates(root).scope(0),
        }
    }

    /// What is asked of the stored triples for some formulas, each at the candidates of a root.
    fn request<'r>(&self, needs: Vec<(&Root, Formula)>, roots: &'r [Root], depth: Depth) -> (Needs, Needed<'r>) {
        let schema = self.schema();
        let translator = Translator::new(self.rewriting.shapes.schema());
        let mut at_places = Needs::new();
        for needs in needs.chunk_by(|(a, _), (b, _)| a == b) {
            let root = needs[0].0;
            let formulas = needs.iter().map(|(_, formula)| formula.clone()).chain([root.target(schema)]);
            at_places.push((self.place(&translator, root), Formula::And(formulas.collect())));
        }
        let reads = IndexSet::from_iter(roots.iter().any(|root| root.reads_every_node(schema)).then(Read::everything));
        (at_places, Needed { reads, roots, queries: Vec::new(), origins: depth > Depth::Bare })
    }

    fn fetch(&mut self, needs: Vec<(&Root, Formula)>, roots: &[Root], depth: Depth) -> Result<Stored<'a>> {
        self.counts.release_graph(self.assembly.shapes)?;
        let (needs, also) = self.request(needs, roots, depth);
        self.assembly.fetch(self.storage, &needs, also)
    }

    /// Whether some checks must be evaluated locally, and the others are quicker on the same triples than in the store.
    fn is_quicker_together(&mut self, units: &[Unit], reasons: &[Option<&str>], depth: Depth) -> Result<bool> {
        let part = |is_local: bool| {
            let own = units.iter().zip(reasons).filter(|(_, reason)| reason.is_some() == is_local);
            Vec::from_iter(own.map(|(unit, _)| unit.clone()))
        };
        let local = part(true);
        let others = part(false);
        if local.is_empty() || others.is_empty() {
            return Ok(false);
        }
        let roots = Work::Faults(&local).roots();
        let (needs, also) = self.request(Work::Faults(&local).needs(self.schema(), depth), &roots, depth);
        let (anyway, _) = self.assembly.reads_with_rules(&needs, also.reads);
        self.storage.prefers_fetching(Work::Faults(&others), depth, &anyway)
    }

    /// The data graph, as far as the work can read it.
    fn graph_for(&mut self, needs: Vec<(&Root, Formula)>, roots: &[Root], depth: Depth) -> Result<Fetched> {
        let Stored { mut fetched, rules } = self.fetch(needs, roots, depth)?;
        self.assembly.complete(&mut fetched.graph, &rules, self.assembly.reads_hierarchies(roots), None)?;
        Ok(fetched)
    }

    /// Counts the candidates of the roots that the store cannot find them for, and gives the other roots.
    fn count_locally(&mut self, roots: &[Root]) -> Result<Vec<Root>> {
        self.counts.release_graph(self.assembly.shapes)?;
        let is_local = |root: &Root| matches!(self.rewriting.of_candidates(self.schema(), root), Status::Local(_));
        let (local, stored): (Vec<_>, Vec<_>) = self.counts.uncounted(roots).into_iter().partition(is_local);
        if !local.is_empty() {
            let needs = local.iter().map(|root| (root, Formula::TRUE)).collect();
            let graph = self.graph_for(needs, &local, Depth::Bare)?.graph;
            self.counts.keep_graph(graph, local);
            self.counts.release_graph(self.assembly.shapes)?;
        }
        Ok(stored)
    }

    /// Those of the units that have a result, each at just the nodes that do if those can be listed. An explanation shows
    /// inferred triples, which only a local graph has.
    fn failing(&mut self, units: &[Unit], sink: &dyn Sink<Fault>) -> Result<Vec<Unit>> {
        let found = Mutex::new(FxHashMap::<_, IndexSet<Term>>::default());
        let note = |fault: &mut Fault| {
            let mut found = lock(&found);
            let nodes = found.entry((fault.root, Some(fault.check))).or_default();
            if nodes.len() <= limits::LISTED_NODES {
                nodes.insert(fault.focus.clone());
            }
            false
        };
        let (single, mut failing): (Vec<_>, Vec<_>) = units.iter().cloned().partition(|unit| unit.check().is_some());
        self.storage.faults(&single, ResultOptions::new(Depth::Bare, &note), sink)?;
        let found = into_inner(found);
        for unit in single {
            let Some(nodes) = found.get(&(unit.root.shape, unit.check())) else { continue };
            let are_listable = can_list(nodes.iter(), limits::LISTED_NODES);
            let narrowed = are_listable.then(|| unit.at_focus_nodes(self.schema(), nodes.iter().cloned().collect()));
            failing.push(narrowed.flatten().unwrap_or(unit));
        }
        Ok(failing)
    }

    /// Whether the roots of some nodes or triples are evaluated locally, which is worth a warning.
    fn are_local<T>(&self, work: Work<'_>, roots: &[Root], sink: &dyn Sink<T>) -> bool {
        let reasons = self.reasons(work);
        self.warn_of_local(roots.iter().zip(reasons.iter().flatten().copied()), sink);
        reasons.iter().any(Option::is_some)
    }
}

impl Evaluator for Overlaid<'_> {
    fn faults(&mut self, units: &[Unit], options: ResultOptions<'_>, sink: &dyn Sink<Fault>) -> Result<()> {
        let schema = self.schema();
        let reasons = self.reasons(Work::Faults(units));
        let with_reasons = units.iter().zip(&reasons).filter_map(|(unit, reason)| Some((&*unit.root, (*reason)?)));
        self.warn_of_local(with_reasons, sink);
        let all_are_local = self.is_quicker_together(units, &reasons, options.depth)?;
        let mut stored = Vec::new();
        let mut rewritten = Vec::new();
        let mut local = Vec::new();
        for (unit, reason) in units.iter().cloned().zip(reasons) {
            match reason {
                Some(_) => local.push(unit),
                None if all_are_local => local.push(unit),
                None if options.depth < Depth::Explained => stored.push(unit),
                None if self.rewriting.of_check(schema, &unit) == Status::Unchanged => stored.push(unit),
                None => rewritten.push(unit),
            }
        }
        if !stored.is_empty() {
            self.storage.faults(&stored, options, sink)?;
        }
        if !rewritten.is_empty() {
            local.extend(self.failing(&rewritten, sink)?);
        }
        let Some(first) = local.first() else { return Ok(()) };
        let work = Work::Faults(&local);
        let roots = work.roots();
        let Fetched { graph, without_origins } =
            self.graph_for(work.needs(schema, options.depth), &roots, options.depth)?;
        let options = options.for_fetched(without_origins.as_ref(), &schema[first.root.shape], sink);
        Direct::new(&graph, self.assembly.shapes).faults(&local, options, sink)?;
        self.counts.keep_graph(graph, roots);
        Ok(())
    }

    fn nodes(&mut self, roots: &[Root], sink: &dyn Sink<Term>) -> Result<()> {
        let work = Work::Nodes(roots);
        if !self.are_local(work, roots, sink) {
            return self.storage.nodes(roots, sink);
        }
        let graph = self.graph_for(work.needs(self.schema(), Depth::Bare), roots, Depth::Bare)?.graph;
        Direct::new(&graph, self.assembly.shapes).nodes(roots, sink)?;
        self.counts.keep_graph(graph, roots.to_vec());
        Ok(())
    }

    fn triples(&mut self, roots: &[Root], sink: &dyn Sink<Triple>) -> Result<()> {
        let work = Work::Triples(roots);
        let assembly = self.assembly;
        if !self.are_local(work, roots, sink) {
            return axiom_triples::pass_on(assembly.extension, self.rewriting, sink, |sink| {
                self.storage.triples(roots, sink)
            });
        }
        let Stored { fetched: Fetched { mut graph, .. }, rules } =
            self.fetch(work.needs(self.schema(), Depth::Bare), roots, Depth::Bare)?;
        let transitive = assembly.reads_hierarchies(roots);
        let mut proofs = Proofs::default();
        assembly.complete(&mut graph, &rules, transitive, Some(&mut proofs))?;
        let needed = Direct::new(&graph, assembly.shapes).fragment(roots)?;
        let infer = |graph: &mut Graph, proofs: &mut Proofs| assembly.infer(graph, &rules, transitive, Some(proofs));
        for triple in proofs.stored_for(&graph, assembly.shapes, needed, infer)? {
            sink.push(graph.triple(triple)?)?;
        }
        self.counts.keep_graph(graph, roots.to_vec());
        Ok(())
    }

    fn has_candidates(&mut self, roots: &[Root]) -> Result<bool> {
        let stored = self.count_locally(roots)?;
        Ok(self.counts.has_any(roots) || self.storage.has_candidates(&stored)?)
    }

    fn count_candidates(&mut self, roots: &[Root]) -> Result<Vec<Option<u64>>> {
        let stored = self.count_locally(roots)?;
        let counts = self.storage.count_candidates(&stored)?;
        self.counts.known.extend(stored.into_iter().zip(counts).filter_map(|(root, count)| Some((root, count?))));
        Ok(self.counts.of(roots))
    }

    fn outline(&mut self, work: Work<'_>) -> Result<Outlines> {
        let mut reasons = self.reasons(work);
        if let Work::Faults(units) = work
            && self.is_quicker_together(units, &reasons, Depth::Bare)?
        {
            for reason in &mut reasons {
                reason.get_or_insert("that is the quicker, beside the other checks");
            }
        }
        let Outlines { items, choice } = match work {
            Work::Faults(units) => {
                let stored = units.iter().zip(&reasons).filter(|(_, reason)| reason.is_none());
                self.storage.outline(Work::Faults(&Vec::from_iter(stored.map(|(unit, _)| unit.clone()))))?
            }
            Work::Nodes(_) | Work::Triples(_) if reasons.contains(&None) => self.storage.outline(work)?,
            Work::Nodes(_) | Work::Triples(_) => Vec::new().into(),
        };
        let mut stored = items.into_iter();
        let outline =
            |reason: Option<&str>| reason.map(|reason| Outline::Local(reason.into())).or_else(|| stored.next());
        Ok(Outlines { items: reasons.into_iter().filter_map(outline).collect(), choice })
    }

    fn log_slowest(&self) {
        self.storage.log_slowest();
    }
}
