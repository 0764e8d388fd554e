//! The results that a change brings and mends: the difference of two validations of the nodes that it can affect.
//!
//! One fetch finds those nodes. A second has all that is read at them, before and after, so that a blank node has the
//! same label in both validations.

use std::sync::{Arc, Mutex};

use indexmap::{IndexMap, IndexSet};
use oxrdf::{Term, Triple};
use rustc_hash::{FxHashMap, FxHashSet};

use super::blank_additions::BlankAdditions;
use super::local::{Assembly, Needs, Stored};
use super::narrowing::{self, Impact, Ways};
use crate::algebra::{Candidates, Formula, Root, Schema, ShapeId, Step, Unit};
use crate::answer::Sink;
use crate::engine::direct::Direct;
use crate::engine::{Depth, Evaluator, Fault, Needed, Outline, Outlines, ResultOptions, Storage, Work};
use crate::error::{Error, Result, Warning, WarningKind};
use crate::graph::{Graph, Id, NO_ID, Provenance};
use crate::limits;
use crate::plan::reads::{Read, Triples};
use crate::plan::{Plan, can_be_listed};
use crate::threads::{into_inner, lock};

/// What turns the stored triples into the other side of a change: what comes after it, or if it is applied, before.
#[derive(Debug)]
pub(crate) struct Edit {
    /// Their blank nodes are new.
    pub(crate) inserted: Graph,
    /// Their blank nodes stand for stored ones with just these triples.
    pub(crate) deleted: Graph,
    pub(crate) is_applied: bool,
}

/// What a result is called in any run, if it can be told from others.
pub(crate) type Identify = fn(&Schema, &Fault) -> Option<String>;

/// The data graph on both sides of the change, as far as it has been fetched.
struct Versions {
    before: Graph,
    after: Graph,
    /// The stored node for each blank node of the deleted triples.
    found: FxHashMap<Term, Term>,
    without_origins: Option<Error>,
}

/// Some checks of one root, and the nodes to evaluate them at.
struct Group {
    units: Vec<Unit>,
    nodes: FocusNodes,
}

enum FocusNodes {
    /// The candidates of the root.
    All,
    Listed(Vec<Term>),
    /// The targets that these lead to, which a query cannot list.
    Reached(Ways),
}

pub(super) struct Comparison<'a> {
    assembly: Assembly<'a>,
    edit: &'a Edit,
    blank_additions: BlankAdditions<'a>,
    storage: &'a mut dyn Storage,
    identify: Identify,
    /// For each shape, the most focus nodes that one of its checks was evaluated at.
    validated: FxHashMap<ShapeId, u64>,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(
        assembly: Assembly<'a>,
        edit: &'a Edit,
        storage: &'a mut dyn Storage,
        identify: Identify,
    ) -> Self {
        let blank_additions = BlankAdditions::of(&edit.deleted);
        Self { assembly, edit, blank_additions, storage, identify, validated: FxHashMap::default() }
    }

    fn schema(&self) -> &'a Schema {
        self.assembly.shapes.schema()
    }

    fn impacts(&self, units: &[Unit]) -> Vec<Impact> {
        narrowing::impacts(self.assembly.shapes, self.assembly.extension, self.edit, units)
    }

    /// Whether it is a blank node that only the ontology or the inserted triples have.
    fn is_new(&self, node: &Term) -> bool {
        let graphs = self.assembly.ontology.map(Arc::as_ref).into_iter().chain([&self.edit.inserted]);
        node.is_blank_node() && graphs.into_iter().any(|graph| graph.terms.id(node).is_some())
    }

    /// A set that has at least the stored nodes that some terms of the change stand for.
    fn place(&self, nodes: &[Term]) -> Plan {
        let (blank, named): (Vec<_>, Vec<_>) =
            nodes.iter().filter(|node| !self.is_new(node)).cloned().partition(Term::is_blank_node);
        let of_blank = if blank.is_empty() { Plan::empty(1) } else { self.blank_additions.place() };
        Plan::union(1, [Plan::at_least(named), of_blank])
    }

    /// Needs that read a formula wherever some ways lead.
    fn at_ends(&self, ways: &Ways, formula: &Formula) -> Needs {
        let need = |(walk, starts): &(_, Vec<_>)| {
            (self.place(starts), Formula::All(Clone::clone(walk), Box::new(formula.clone())))
        };
        ways.iter().map(need).collect()
    }

    /// The stored triples that tell whether the change is applied.
    fn changed_triples(&self) -> IndexSet<Read> {
        let mut subjects = IndexMap::<Term, Vec<Term>>::new();
        for graph in [&self.edit.inserted, &self.edit.deleted] {
            for triple in graph.triples() {
                let [subject, predicate, _] = triple.map(|id| graph.terms.get(id).into_owned());
                subjects.entry(predicate).or_default().extend(Some(subject).filter(|node| !node.is_blank_node()));
            }
        }
        let read = |(predicate, mut nodes): (Term, Vec<Term>)| {
            nodes.dedup();
            let triples = Triples::Step(Step { predicate: predicate.try_into().ok()?, inverse: false });
            Some(Read { place: Plan::at_least(nodes), triples }).filter(|read| !read.place.is_empty())
        };
        subjects.into_iter().filter_map(read).collect()
    }

    fn versions(&mut self, needs: &Needs, roots: &[Root], mut also: Needed<'_>) -> Result<Versions> {
        let Edit { inserted, deleted, is_applied } = self.edit;
        let to_find = self.blank_additions.reads();
        also.origins |= !to_find.is_empty();
        also.reads.extend(to_find);
        let Stored { fetched, rules } = self.assembly.fetch(self.storage, needs, also)?;
        let mut stored = fetched.graph;
        let found = self.blank_additions.find_in(&stored)?;
        let id = |own: Id| found.get(&own).copied().or_else(|| stored.terms.id(deleted.terms.get(own)));
        let gone = FxHashSet::from_iter(deleted.triples().filter_map(|[s, p, o]| Some([id(s)?, id(p)?, id(o)?])));
        let mut edited = stored.subgraph(|triple| !gone.contains(&triple));
        edited.merge(inserted, Provenance::Stored);
        let terms =
            |(own, theirs): (Id, Id)| (deleted.terms.get(own).into_owned(), stored.terms.get(theirs).into_owned());
        let found = found.into_iter().map(terms).collect();
        let transitive = self.assembly.reads_hierarchies(roots);
        for graph in [&mut stored, &mut edited] {
            self.assembly.complete(graph, &rules, transitive, None)?;
        }
        let (before, after) = if *is_applied { (edited, stored) } else { (stored, edited) };
        Ok(Versions { before, after, found, without_origins: fetched.without_origins })
    }

    /// Sorts the units by how they are evaluated, and leaves out those that the change cannot affect.
    fn groups(&mut self, units: &[Unit], roots: &[Root]) -> Result<Vec<Group>> {
        let mut groups = Vec::new();
        let with_impacts = Vec::from_iter(units.iter().zip(self.impacts(units)));
        for with_impacts in with_impacts.chunk_by(|(a, _), (b, _)| Arc::ptr_eq(&a.root, &b.root)) {
            let mut near = Vec::new();
            let mut whole = Vec::new();
            let mut ways = Vec::new();
            for (unit, impact) in with_impacts {
                match impact {
                    Impact::Nowhere => {}
                    Impact::Near(own) => {
                        near.push(Unit::clone(unit));
                        ways.extend(own.iter().cloned());
                    }
                    Impact::Everywhere(_) => whole.push(Unit::clone(unit)),
                }
            }
            groups.push(Group { units: near, nodes: FocusNodes::Reached(narrowing::merged(ways)) });
            groups.push(Group { units: whole, nodes: FocusNodes::All });
        }
        groups.retain(|group| !group.units.is_empty());
        self.list_nodes(&mut groups, roots)?;
        groups.retain(|group| !matches!(&group.nodes, FocusNodes::Listed(nodes) if nodes.is_empty()));
        Ok(groups)
    }

    /// Walks back to the targets that can be affected, and lists them where a query can.
    fn list_nodes(&mut self, groups: &mut [Group], roots: &[Root]) -> Result<()> {
        let schema = self.schema();
        let mut needs = Needs::new();
        for Group { units, nodes } in groups.iter() {
            if let FocusNodes::Reached(ways) = nodes {
                needs.extend(self.at_ends(ways, &units[0].root.target(schema)));
            }
        }
        let reads = if self.edit.is_applied { self.changed_triples() } else { IndexSet::new() };
        if needs.is_empty() && reads.is_empty() {
            return Ok(());
        }
        let versions = self.versions(&needs, roots, Needed { reads, ..Needed::default() })?;
        if self.edit.is_applied {
            self.warn_unless_applied(&versions.after);
        }
        let mut engines = versions.engines(self.assembly);
        for Group { units, nodes } in groups {
            let FocusNodes::Reached(ways) = nodes else { continue };
            let reached = versions.reached(&mut engines, units[0].root.shape, ways)?;
            if reached.len() <= limits::LISTED_NODES
                && reached.iter().all(|node| can_be_listed(node) || self.is_new(node))
            {
                *nodes = FocusNodes::Listed(reached);
            }
        }
        Ok(())
    }

    fn warn_unless_applied(&self, data: &Graph) {
        let count = |graph: &Graph, are_stored: bool| {
            let named = graph.triples().map(|triple| triple.map(|id| graph.terms.get(id)));
            let named = named.filter(|triple| !triple.iter().any(|term| term.is_blank_node()));
            let id = |term| data.terms.id(term).unwrap_or(NO_ID);
            named.filter(|triple| data.has_stored(triple.map(id)) == are_stored).count()
        };
        let lacking = count(&self.edit.deleted, false);
        let left = count(&self.edit.inserted, true);
        if lacking + left > 0 {
            let message = format!(
                "THE CHANGE IS NOT ALL APPLIED: the data lacks {lacking} of the triples that it adds, and has {left} of \
                 those that it removes; what those would do was not checked"
            );
            (self.assembly.warn)(Warning::new(WarningKind::IgnoredData, message));
        }
    }

    /// All that the groups read: formulas at their nodes, and every triple if a root asks which nodes the graph has.
    fn needs(&self, groups: &[Group], depth: Depth) -> (Needs, IndexSet<Read>) {
        let schema = self.schema();
        let mut needs = Needs::new();
        let mut reads = IndexSet::new();
        for Group { units, nodes } in groups {
            let root = &units[0].root;
            let formulas = Work::Faults(units).needs(schema, depth).into_iter().map(|(_, formula)| formula);
            let formula = Formula::And(formulas.chain([root.target(schema)]).collect());
            match (nodes, root.candidates.listed()) {
                (FocusNodes::Reached(ways), _) => needs.extend(self.at_ends(ways, &formula)),
                (FocusNodes::Listed(nodes), _) => needs.push((self.place(nodes), formula)),
                (FocusNodes::All, Some(nodes)) => needs.push((Plan::at_least(nodes.to_vec()), formula)),
                (FocusNodes::All, None) => needs.push((Plan::all_nodes(), formula)),
            }
            if root.reads_every_node(schema) {
                reads.insert(Read::everything());
            }
        }
        (needs, reads)
    }

    /// Passes on the results that only `after` has, and shows `options` those that only `before` has.
    fn compare(
        &self,
        [before, after]: &mut [Direct<'_>; 2],
        units: &[Unit],
        options: ResultOptions<'_>,
        sink: &dyn Sink<Fault>,
    ) -> Result<()> {
        let schema = self.schema();
        let identify = self.identify;
        // Both graphs have the same labels, which tell apart the results that have no id.
        let key = |fault: &Fault| {
            let Fault { root, check, focus, value, path, .. } = fault;
            identify(schema, fault).unwrap_or_else(|| format!("{:?}", (root, check, focus, value, path)))
        };
        let earlier = Mutex::new(IndexMap::<String, Vec<Fault>>::new());
        let keep = |fault: &mut Fault| {
            lock(&earlier).entry(key(fault)).or_default().push(fault.clone());
            false
        };
        before.faults(units, ResultOptions { depth: Depth::Identified, admit: &keep, ..options }, sink)?;
        let admit = |fault: &mut Fault| {
            let is_known = lock(&earlier).get_mut(&key(fault)).and_then(Vec::pop).is_some();
            !is_known && (options.admit)(fault)
        };
        after.faults(units, ResultOptions { admit: &admit, ..options }, sink)?;
        for fault in into_inner(earlier).into_values().flatten() {
            (options.admit)(&mut Fault { is_fixed: true, ..fault });
        }
        Ok(())
    }
}

impl Versions {
    fn engines<'s>(&'s self, assembly: Assembly<'s>) -> [Direct<'s>; 2] {
        [&self.before, &self.after].map(|graph| Direct::new(graph, assembly.shapes))
    }

    /// The nodes that the ways lead to, and that are targets of the shape before the change or after it.
    fn reached(&self, engines: &mut [Direct<'_>; 2], shape: ShapeId, ways: &Ways) -> Result<Vec<Term>> {
        let stored = |node: &Term| self.found.get(node).unwrap_or(node).clone();
        let ways =
            Vec::from_iter(ways.iter().map(|(walk, starts)| (walk.clone(), starts.iter().map(stored).collect())));
        let mut nodes = IndexSet::new();
        for engine in engines {
            nodes.extend(engine.targets_reached(shape, &ways)?);
        }
        Ok(nodes.into_iter().collect())
    }
}

impl Evaluator for Comparison<'_> {
    fn faults(&mut self, units: &[Unit], options: ResultOptions<'_>, sink: &dyn Sink<Fault>) -> Result<()> {
        let roots = Work::Faults(units).roots();
        let groups = self.groups(units, &roots)?;
        let Some(first) = groups.first() else { return Ok(()) };
        let options = ResultOptions::new(options.depth.max(Depth::Identified), options.admit);
        let (needs, reads) = self.needs(&groups, options.depth);
        let versions = self.versions(&needs, &roots, Needed { reads, origins: true, ..Needed::default() })?;
        let shape = &self.schema()[first.units[0].root.shape];
        let options = options.for_fetched(versions.without_origins.as_ref(), shape, sink);
        let mut engines = versions.engines(self.assembly);
        let mut narrowed = Vec::new();
        for Group { units, nodes } in groups {
            let mut root = Root::clone(&units[0].root);
            match nodes {
                FocusNodes::All => {}
                FocusNodes::Listed(nodes) => root.candidates = Candidates::TargetsAmong(nodes),
                FocusNodes::Reached(ways) => {
                    root.candidates = Candidates::TargetsAmong(versions.reached(&mut engines, root.shape, &ways)?);
                }
            }
            for engine in &mut engines {
                let count = engine.count_candidates(std::slice::from_ref(&root))?.into_iter().flatten().sum();
                let most = self.validated.entry(root.shape).or_default();
                *most = u64::max(*most, count);
            }
            let root = Arc::new(root);
            narrowed.extend(units.into_iter().map(|unit| Unit { root: Arc::clone(&root), ..unit }));
        }
        self.compare(&mut engines, &narrowed, options, sink)
    }

    fn nodes(&mut self, _: &[Root], _: &dyn Sink<Term>) -> Result<()> {
        Err(Error::internal("a change has no nodes"))
    }

    fn triples(&mut self, _: &[Root], _: &dyn Sink<Triple>) -> Result<()> {
        Err(Error::internal("a change has no fragment"))
    }

    /// That a change affects no node is an answer, unless the data has none that it could affect.
    fn has_candidates(&mut self, roots: &[Root]) -> Result<bool> {
        let may_have_unstored = self.assembly.ontology.is_some() || self.assembly.shapes.regime().is_on();
        Ok(may_have_unstored
            || self.validated.values().any(|count| *count > 0)
            || self.storage.has_candidates(roots)?)
    }

    fn count_candidates(&mut self, roots: &[Root]) -> Result<Vec<Option<u64>>> {
        Ok(roots.iter().map(|root| Some(self.validated.get(&root.shape).copied().unwrap_or(0))).collect())
    }

    fn outline(&mut self, work: Work<'_>) -> Result<Outlines> {
        let Work::Faults(units) = work else { return Err(Error::internal("a change is for a validation")) };
        let impacts = self.impacts(units);
        let count = |is_it: fn(&Impact) -> bool| impacts.iter().filter(|impact| is_it(impact)).count();
        let choice = format!(
            "Change: {} narrowed to the nodes that it can affect, {} run in full, {} cannot read it",
            count(|impact| matches!(impact, Impact::Near(_))),
            count(|impact| matches!(impact, Impact::Everywhere(_))),
            count(|impact| matches!(impact, Impact::Nowhere)),
        );
        let outline = |impact: &Impact| match impact {
            Impact::Nowhere => Outline::Nothing,
            Impact::Near(_) => Outline::Local("it is narrowed to the nodes from which it can read the change".into()),
            Impact::Everywhere(reason) => Outline::Local(format!("it is run in full, before and after: {reason}")),
        };
        Ok(Outlines { items: impacts.iter().map(outline).collect(), choice: Some(choice) })
    }
}
