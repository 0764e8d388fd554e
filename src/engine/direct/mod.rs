//! Evaluates the algebra on a graph in memory, with no query in between.
//!
//! [`conformance`] is Table 1 of the *Shape Fragments* paper and [`neighborhood`] is Table 2. But for SHACL-SPARQL,
//! this engine shares no evaluation code with the compiler, so each is a check on the other.

mod automaton;
mod conformance;
mod constraints;
mod explanation;
mod keys;
mod neighborhood;
mod origins;
mod queries;
mod recursion;
mod rules;
mod validation;
mod walks;
mod worker_pool;

use std::rc::Rc;

use automaton::Automaton;
pub(super) use explanation::Explainer;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use keys::Keys;
use oxrdf::{NamedNode, Term, TermRef, Triple};
use queries::QueryBatches;
pub(super) use rules::Firing;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Depth, Evaluator, Fault, Fetched, Needed, Outline, Outlines, ResultOptions, Storage, Work};
use crate::algebra::{Atom, Candidates, Formula, NodeTest, Query, Root, Schema, ShapeId, Unit, Walk};
use crate::answer::Sink;
use crate::error::{Error, Result, Warning};
use crate::graph::{Graph, Id, Ids, Terms};
use crate::plan::reads::{self, Read};
use crate::shapes::Shapes;

/// Nodes in order, each once.
type Set = Vec<Id>;

fn set<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}

pub(crate) struct Direct<'a> {
    graph: &'a Graph,
    shapes: &'a Shapes,
    schema: &'a Schema,
    /// The terms that the request names and the graph lacks, numbered after the graph's own.
    absent: Terms,
    automata: FxHashMap<Walk, Rc<Automaton>>,
    /// For a formula `≥1 E.hasValue(c)`, the nodes that satisfy it.
    reaching: FxHashMap<Formula, Rc<Set>>,
    targeted: FxHashMap<Query, Rc<Set>>,
    keys: Keys,
    query_batches: QueryBatches,
    /// The verdicts that took long to find, and all those of recursive shapes.
    verdicts: FxHashMap<(ShapeId, Id), bool>,
    /// Each node is traced once for a shape, and once for its negation. That ends recursion.
    traced: FxHashSet<(ShapeId, bool, Id)>,
    /// A count of the nodes visited, to tell which verdicts took long.
    visits: usize,
}

impl<'a> Direct<'a> {
    pub(crate) fn new(graph: &'a Graph, shapes: &'a Shapes) -> Self {
        Self {
            graph,
            shapes,
            schema: shapes.schema(),
            absent: Terms::default(),
            automata: FxHashMap::default(),
            reaching: FxHashMap::default(),
            targeted: FxHashMap::default(),
            keys: Keys::default(),
            query_batches: QueryBatches::default(),
            verdicts: FxHashMap::default(),
            traced: FxHashSet::default(),
            visits: 0,
        }
    }
}

/// The place of the first of the units that has a result on the graph, and a focus node of it.
pub(crate) fn first_fault<'a>(
    graph: &Graph,
    shapes: &Shapes,
    units: impl Iterator<Item = &'a Unit>,
) -> Result<Option<(usize, Term)>> {
    let mut direct = Direct::new(graph, shapes);
    for (place, unit) in units.enumerate() {
        if let Some(focus) = direct.failing_focus(unit)? {
            return Ok(Some((place, focus)));
        }
    }
    Ok(None)
}

impl Evaluator for Direct<'_> {
    fn outline(&mut self, work: Work<'_>) -> Result<Outlines> {
        Ok(vec![Outline::Local("the data is in memory".into()); work.len()].into())
    }

    fn faults(&mut self, units: &[Unit], options: ResultOptions<'_>, sink: &dyn Sink<Fault>) -> Result<()> {
        self.validate(units, options, sink)
    }

    fn nodes(&mut self, roots: &[Root], sink: &dyn Sink<Term>) -> Result<()> {
        let mut selected = Vec::new();
        self.in_shares(roots, |direct, root, nodes| direct.conforming(root, nodes), |nodes| selected.extend(nodes))?;
        set(selected).into_iter().try_for_each(|node| sink.push(self.term(node).into_owned()))
    }

    fn triples(&mut self, roots: &[Root], sink: &dyn Sink<Triple>) -> Result<()> {
        self.fragment(roots)?.try_for_each(|ids| sink.push(self.graph.triple(ids)?))
    }

    fn has_candidates(&mut self, roots: &[Root]) -> Result<bool> {
        for root in roots {
            if !self.candidates(root)?.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn count_candidates(&mut self, roots: &[Root]) -> Result<Vec<Option<u64>>> {
        roots.iter().map(|root| Ok(Some(self.candidates(root)?.len() as u64))).collect()
    }
}

impl Storage for Direct<'_> {
    fn fetch(&mut self, needed: &Needed<'_>, _: &dyn Fn(Warning)) -> Result<Fetched> {
        let graph = self.graph;
        let Some(predicates) = reads::predicates(&needed.reads) else { return Ok(graph.clone().into()) };
        let predicates = FxHashSet::from_iter(predicates.iter().filter_map(|predicate| graph.terms.id(predicate)));
        let has_blank_node = |triple: Ids| triple.iter().any(|id| graph.terms.is_blank(*id));
        Ok(graph.subgraph(|triple| predicates.contains(&triple[1]) || needed.origins && has_blank_node(triple)).into())
    }

    fn prefers_fetching(&mut self, _: Work<'_>, _: Depth, _: &IndexSet<Read>) -> Result<bool> {
        Ok(true)
    }

    fn retain_used(&mut self, predicates: &mut IndexSet<NamedNode>) -> Result<()> {
        predicates.retain(|predicate| !self.graph.linked_by(self.predicate(predicate)).is_empty());
        Ok(())
    }
}

impl<'a> Direct<'a> {
    /// The triples of the roots' fragment.
    pub(super) fn fragment(&mut self, roots: &[Root]) -> Result<impl Iterator<Item = Ids> + use<'a>> {
        let mut found = FixedBitSet::new();
        let proof = |direct: &mut Direct<'_>, root: &Root, nodes: &[Id]| {
            let conforming = direct.conforming(root, nodes)?;
            direct.prove(&conforming, &Formula::And(vec![root.target(direct.schema), root.formula()]))
        };
        self.in_shares(roots, proof, |triples| found.union_with(&triples))?;
        Ok(self.graph.triples().zip(0..).filter(move |(_, position)| found.contains(*position)).map(|(ids, _)| ids))
    }

    /// The targets of a shape that some walks lead to, each from its own nodes.
    pub(super) fn targets_reached(&mut self, shape: ShapeId, walks: &[(Walk, Vec<Term>)]) -> Result<Vec<Term>> {
        let targets = self.targets(&self.schema[shape].target())?;
        let mut reached = Vec::new();
        for (walk, starts) in walks {
            let starts = self.ids(starts);
            reached.extend(self.values(&starts, walk).into_iter().filter(|node| targets.binary_search(node).is_ok()));
        }
        Ok(set(reached).into_iter().map(|node| self.term(node).into_owned()).collect())
    }

    fn candidates(&mut self, root: &Root) -> Result<Set> {
        Ok(match &root.candidates {
            Candidates::Targets => self.targets(&root.target(self.schema))?,
            Candidates::Listed(terms) => self.ids(terms),
            Candidates::TargetsAmong(terms) => {
                let targets = self.targets(&root.target(self.schema))?;
                self.ids(terms).into_iter().filter(|node| targets.binary_search(node).is_ok()).collect()
            }
            Candidates::AllNodes => self.all_nodes(),
        })
    }

    fn all_nodes(&self) -> Set {
        set(self.graph.triples().flat_map(|[subject, _, object]| [subject, object]))
    }

    fn conforming(&mut self, root: &Root, candidates: &[Id]) -> Result<Set> {
        self.query_batches = QueryBatches::of(candidates);
        self.satisfying(candidates, &root.formula())
    }

    fn targets(&mut self, target: &Formula) -> Result<Set> {
        Ok(match target {
            Formula::Or(parts) => {
                set(parts.iter().map(|part| self.targets(part)).collect::<Result<Vec<_>>>()?.concat())
            }
            Formula::Is(Atom::Test(NodeTest::In(terms))) => self.ids(terms),
            Formula::Is(Atom::Query(query)) => self.targeted(query)?.to_vec(),
            Formula::AtLeast(_, Walk::Step(step), then) if then.is_true() => {
                let pairs = self.graph.linked_by(self.predicate(&step.predicate));
                set(pairs.iter().map(|pair| pair[usize::from(step.inverse)]))
            }
            Formula::AtLeast(1, walk @ Walk::Step(_), then) if then.listed().is_some() => {
                let ends = self.targets(then)?;
                self.values(&ends, &walk.reversed())
            }
            Formula::Shape(_) => {
                let nodes = self.all_nodes();
                self.query_batches = QueryBatches::of(&nodes);
                self.satisfying(&nodes, target)?
            }
            // Inference puts a test before a target.
            Formula::And(parts) if parts.len() == 2 => {
                let nodes = self.targets(&parts[1])?;
                self.satisfying(&nodes, &parts[0])?
            }
            Formula::Is(_)
            | Formula::IsNot(_)
            | Formula::NotShape(_)
            | Formula::And(_)
            | Formula::AtLeast(..)
            | Formula::AtMost(..)
            | Formula::All(..) => {
                self.reaching(target).ok_or_else(|| Error::internal("a target is of no known kind"))?.to_vec()
            }
        })
    }

    fn ids(&mut self, terms: &[Term]) -> Set {
        let first_absent = self.graph.terms.len() as Id;
        let id = |term: &Term| self.graph.terms.id(term).unwrap_or_else(|| first_absent + self.absent.intern(term));
        set(terms.iter().map(id))
    }

    fn id(&mut self, term: &Term) -> Id {
        self.ids(std::slice::from_ref(term))[0]
    }

    fn term(&self, node: Id) -> TermRef<'_> {
        match node.checked_sub(self.graph.terms.len() as Id) {
            Some(absent) => self.absent.get(absent),
            None => self.graph.terms.get(node),
        }
    }
}
