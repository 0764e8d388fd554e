//! Why a result is one: the results of the shapes inside its constraint, and the neighborhood of
//! the constraint's negation, narrowed to the value at fault.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Direct;
use super::origins::Origins;
use crate::algebra::{Check, Derived, Formula, Found, Rule, ShapeId, Walk};
use crate::answer::Sink;
use crate::engine::{Depth, Explanation, Fault, ResultOptions};
use crate::error::Result;
use crate::graph::{Graph, Id, Ids};
use crate::limits;
use crate::shapes::Shapes;

/// What took more visits than this to find out about a value is kept, as many results can share it.
const WORTH_KEEPING: usize = 2_000;

/// The visits that the ways from one focus node to all its values may take. Each way can be as long
/// as all of them together.
const WAY_VISITS: usize = 1_000_000;

type Triples = IndexSet<Ids, FxBuildHasher>;

/// Adds to results what the [`ResultOptions`] ask for, from a graph that has the triples for it.
pub(crate) struct Explainer<'a> {
    direct: Direct<'a>,
    origins: Origins,
    known: FxHashMap<(Check, Id), Inside>,
    /// For the focus nodes that reach far, the visits spent on the ways to their values.
    spent: FxHashMap<(Check, Id), usize>,
}

/// What is to be said of the node at which a constraint's formula fails.
#[derive(Clone, Default)]
struct Inside {
    details: Vec<Fault>,
    found: Option<Found>,
    triples: Vec<Ids>,
    is_abridged: bool,
}

/// The details of one result so far.
#[derive(Default)]
struct Descent {
    /// Each shape is detailed once for a node. That ends recursion.
    seen: FxHashSet<(ShapeId, Id)>,
    details: usize,
    is_abridged: bool,
}

impl<'a> Explainer<'a> {
    pub(crate) fn new(graph: &'a Graph, shapes: &'a Shapes) -> Self {
        let (origins, known, spent) = Default::default();
        Self { direct: Direct::new(graph, shapes), origins, known, spent }
    }

    pub(crate) fn locate(&mut self, fault: &mut Fault, depth: Depth) -> Result<()> {
        if fault.needs_origin(depth) {
            fault.focus_origin = self.origins.of(&self.direct, &fault.focus)?;
            fault.value_origin = fault.value.as_ref().map_or(Ok(None), |value| self.origins.of(&self.direct, value))?;
        }
        Ok(())
    }

    pub(crate) fn pass_on(
        &mut self,
        mut fault: Fault,
        options: ResultOptions<'_>,
        sink: &dyn Sink<Fault>,
    ) -> Result<()> {
        if options.locates {
            self.locate(&mut fault, options.depth)?;
        }
        if !(options.admit)(&mut fault) {
            return Ok(());
        }
        if options.depth == Depth::Explained { self.explain(fault, sink) } else { sink.push(fault) }
    }

    /// Passes a result on with its explanation. If the graph does not have the fault, the data has
    /// changed since it was found, and there is none.
    pub(crate) fn explain(&mut self, mut fault: Fault, sink: &dyn Sink<Fault>) -> Result<()> {
        let focus = self.direct.id(&fault.focus);
        let mut triples = Vec::new();
        let value = fault.value.as_ref().map(|value| self.direct.id(value));
        // With a path of its own, a result is not about a value of the shape's. Nor is one about a key.
        let end =
            value.filter(|_| fault.path.is_none() && !matches!(self.direct.schema[fault.check].rule, Rule::Key(_)));
        let has_way = end.is_none_or(|end| self.add_way(fault.check, focus, end, &mut triples));
        self.direct.clashing(&fault, focus, value, &mut triples)?;
        let mut inside = Inside::default();
        if let Some((node, formula)) = self.direct.failing(&fault)? {
            if self.direct.holds(node, formula)? {
                return sink.push(fault);
            }
            inside = self.inside(fault.check, node, formula)?;
        }
        triples.extend(inside.triples);
        let triples = nearest([focus].into_iter().chain(value), triples);
        let is_abridged = inside.is_abridged || !has_way || triples.len() > limits::EVIDENCE;
        let graph = self.direct.graph;
        let shown = || triples.iter().copied().take(limits::EVIDENCE);
        let evidence = shown().map(|triple| graph.triple(triple)).collect::<Result<_>>()?;
        let provenance = shown().map(|triple| graph.provenance(triple)).collect();
        fault.found = inside.found.or(fault.found);
        fault.explanation = Some(Box::new(Explanation { details: inside.details, evidence, provenance, is_abridged }));
        sink.push(fault)
    }

    /// Adds the walks from a focus node to one value, unless those to its other values have taken too long.
    fn add_way(&mut self, check: Check, focus: Id, value: Id, triples: &mut Vec<Ids>) -> bool {
        let direct = &mut self.direct;
        let key = (check, focus);
        let walk = &direct.schema[check.shape].walk;
        if let Walk::Step(step) = walk {
            let (subject, object) = step.oriented(focus, value);
            triples.extend(direct.existing(subject, &step.predicate, object));
            return true;
        }
        match self.spent.get_mut(&key) {
            Some(spent) if *spent > WAY_VISITS => return false,
            // Where a node reaches very many, each of those is mostly reached from few.
            Some(spent) => *spent += direct.trace_at_cost(value, &walk.reversed(), focus, triples),
            None => {
                let cost = direct.trace_at_cost(focus, walk, value, triples);
                if cost > WORTH_KEEPING / 10 {
                    self.spent.insert(key, cost);
                }
            }
        }
        true
    }

    fn inside(&mut self, check: Check, node: Id, formula: &Formula) -> Result<Inside> {
        if let Some(known) = self.known.get(&(check, node)) {
            return Ok(known.clone());
        }
        let direct = &mut self.direct;
        let mut descent = Descent::default();
        let mut triples = Triples::default();
        let before = direct.visits;
        let (details, found) = direct.details(check, node, &mut descent, 1)?;
        direct.traced = FxHashSet::default();
        direct.prove_while(&[node], &formula.negated(), |more| {
            triples.extend(more);
            triples.len() <= limits::EVIDENCE
        })?;
        let inside = Inside { details, found, triples: nearest([node], triples), is_abridged: descent.is_abridged };
        if direct.visits - before > WORTH_KEEPING {
            self.known.insert((check, node), inside.clone());
        }
        Ok(inside)
    }
}

impl<'a> Direct<'a> {
    /// The formula that the result says is false, and at which node.
    fn failing(&mut self, fault: &Fault) -> Result<Option<(Id, &'a Formula)>> {
        let rule = &self.schema[fault.check].rule;
        let node = if rule.has_value() { fault.value.as_ref() } else { Some(&fault.focus) };
        let (Some(node), Some(formula)) = (node.map(|node| self.id(node)), rule.formula()) else { return Ok(None) };
        let Rule::Derived(derived) = rule else { return Ok(Some((node, formula))) };
        let focus = self.id(&fault.focus);
        let Some(term) = self.derived_from(focus, node, &derived.derivation) else { return Ok(None) };
        // Results that differ only in their reifier are alike, and all are explained by the same one.
        let ends = self.failing_ends(term, derived)?;
        Ok(ends.into_iter().min_by_key(|end| self.term(*end).to_string()).map(|end| (end, formula)))
    }

    /// The results of the shapes that a constraint's formula names and that should hold, and the
    /// number of those that do where it is a number that fails.
    fn details(
        &mut self,
        check: Check,
        node: Id,
        descent: &mut Descent,
        depth: usize,
    ) -> Result<(Vec<Fault>, Option<Found>)> {
        let mut nodes = vec![node];
        let mut shapes = Vec::new();
        let mut found = None;
        let rule = &self.schema[check].rule;
        if let Rule::Focus(formula @ (Formula::AtLeast(_, walk, then) | Formula::AtMost(_, walk, then))) = rule {
            nodes = self.values(&nodes, walk);
            found = Some(self.satisfying(&nodes, then)?.len());
            shapes.extend(then.references().first().filter(|_| matches!(formula, Formula::AtLeast(..))));
        } else if let Rule::EachValue(formula) | Rule::Derived(Derived { then: formula, .. }) = rule
            && !matches!(formula, Formula::NotShape(_))
        {
            shapes = formula.members();
            if let Some((is_list, members)) = formula.as_each_member() {
                nodes = if self.holds(node, is_list)? { self.values(&nodes, members) } else { Vec::new() };
            }
            if formula.is_exactly_one() {
                let verdicts = shapes.iter().map(|shape| self.conforms(node, *shape)).collect::<Result<Vec<_>>>()?;
                found = Some(verdicts.into_iter().filter(|holds| *holds).count());
                shapes.retain(|_| found == Some(0));
            }
        }
        let mut details = Vec::new();
        for (shape, node) in shapes.into_iter().flat_map(|shape| nodes.iter().map(move |node| (shape, *node))) {
            if self.conforms(node, shape)? || !descent.seen.insert((shape, node)) {
                continue;
            }
            if depth > limits::DETAIL_DEPTH || descent.details == limits::DETAILS {
                descent.is_abridged = true;
                break;
            }
            let mut faults = self.check_recursively(node, shape)?;
            faults.sort_by_key(|fault| fault.check);
            descent.is_abridged |= faults.len() > limits::DETAILS - descent.details;
            faults.truncate(limits::DETAILS - descent.details);
            descent.details += faults.len();
            details.extend(faults.into_iter().map(|fault| Fault { root: shape, ..fault }));
        }
        for detail in &mut details {
            if let Some((node, _)) = self.failing(detail)? {
                let (details, found) = self.details(detail.check, node, descent, depth + 1)?;
                detail.found = found;
                detail.explanation = Some(Box::new(Explanation { details, ..Explanation::default() }));
            }
        }
        Ok((details, found.map(|count| Found::Count(count as u64))))
    }

    /// Adds the walks from one node to another, and gives the visits that finding them takes.
    fn trace_at_cost(&mut self, from: Id, walk: &Walk, to: Id, triples: &mut Vec<Ids>) -> usize {
        let before = self.visits;
        self.values(&[from], walk);
        let cost = self.visits - before;
        self.trace(&[from], walk, &[to], triples);
        cost
    }
}

/// The triples, each once, in the order of their distance from the first of the nodes that they
/// are linked to. Those about a reifier or a constant may be linked to none, and come last. One more than the limit is kept.
fn nearest(nodes: impl IntoIterator<Item = Id>, triples: impl IntoIterator<Item = Ids>) -> Vec<Ids> {
    let mut at = FxHashMap::<Id, Vec<Ids>>::default();
    let triples = Vec::from_iter(triples);
    for &triple in &triples {
        [triple[0], triple[2]].into_iter().for_each(|end| at.entry(end).or_default().push(triple));
    }
    let mut ordered = Triples::default();
    let mut next = 0;
    for node in nodes {
        ordered.extend(at.remove(&node).into_iter().flatten());
        while let Some(&[subject, _, object]) = ordered.get_index(next).filter(|_| ordered.len() <= limits::EVIDENCE) {
            ordered.extend([subject, object].iter().filter_map(|end| at.remove(end)).flatten());
            next += 1;
        }
    }
    ordered.extend(triples);
    ordered.into_iter().take(limits::EVIDENCE + 1).collect()
}
