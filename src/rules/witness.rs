//! From a model to a real graph, which the validator must accept before the rules run and not after.

use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::{NamedNode, NamedOrBlankNode, Term, Triple};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::atoms::{Atom, Budget, Constants, Facts, Kind, Node};
use super::clauses::Clause;
use super::inference::{Closure, Reasoner};
use super::model::Model;
use super::program::Program;
use super::samples::samples;
use crate::algebra::{Formula, Unit, Walk};
use crate::engine::direct::first_fault;
use crate::graph::{Graph, GraphBuilder};
use crate::limits;
use crate::shapes::Shapes;

/// The graphs whose outcome is kept. The constraints of one shape often lead to the same ones.
const KEPT: usize = 1_000;

pub(super) struct Counterexample {
    pub(super) data: Vec<Triple>,
    pub(super) inferred: Vec<Triple>,
    pub(super) focus: Term,
}

/// What the validator makes of a graph.
enum Outcome {
    /// It fails this unit before any rule has run.
    Invalid(usize),
    Valid(Box<Closure>),
    /// The validator or the rules gave no answer.
    Failed,
}

pub(super) struct Judge<'a> {
    shapes: &'a Shapes,
    units: &'a [Unit],
    reasoner: Reasoner<'a>,
    /// The units by a predicate or a class that can give them a target. With none, they may always have one.
    targeted: FxHashMap<Option<Node>, Vec<usize>>,
    outcomes: FxHashMap<Vec<Atom>, Rc<Outcome>>,
    /// The place of the unit in question.
    pub(super) unit: usize,
    /// The names of the rules that are said to break it, which must all fire.
    pub(super) rules: Vec<usize>,
    /// The last unit that a graph failed before any rule had run.
    pub(super) obstacle: Option<usize>,
    /// The constants that the shapes and the rules name, which a made-up term must not be.
    named: usize,
}

impl<'a> Judge<'a> {
    pub(super) fn new(
        shapes: &'a Shapes,
        units: &'a [Unit],
        reasoner: Reasoner<'a>,
        constants: &mut Constants,
    ) -> Self {
        let schema = shapes.schema();
        let mut targeted = FxHashMap::<_, Vec<_>>::default();
        for (place, unit) in units.iter().enumerate().filter(|(_, unit)| unit.is_disallowed(schema)) {
            for target in &schema[unit.root.shape].targets {
                let need = if let Formula::AtLeast(_, Walk::Step(step), _) = target {
                    Some(step.predicate.clone().into())
                } else {
                    target.class().cloned()
                };
                targeted.entry(need.map(|term| constants.node(term))).or_default().push(place);
            }
        }
        let outcomes = FxHashMap::default();
        let named = constants.0.len();
        Self { shapes, units, reasoner, targeted, outcomes, unit: 0, rules: Vec::new(), obstacle: None, named }
    }

    /// A literal is the subject of no inference, so where IRIs make the goal hold, literals may not. And where
    /// different values are enough for a count, equal ones may not be.
    pub(super) fn counterexample(
        &mut self,
        model: &Model,
        goal: &Clause,
        program: &Program,
        constants: &mut Constants,
        budget: &Budget,
    ) -> Option<Counterexample> {
        let merged = goal.counts_values().then(|| model.with_fewer_values(constants)).flatten();
        let tries = [(model, Kind::ALL), (model, [Kind::Literal, Kind::Iri, Kind::Blank])];
        for (model, order) in tries.into_iter().chain(merged.iter().map(|model| (model, Kind::ALL))) {
            let Some(graph) = self.grounded(model, order, constants) else { continue };
            if graph.proves(goal, program, constants, budget) || !budget.spend(limits::RULE_STEPS / 100) {
                continue;
            }
            let mut data = triples(&graph.facts, constants);
            match &*self.outcome(&graph.facts, &data, constants) {
                Outcome::Invalid(unit) => self.obstacle = Some(*unit),
                Outcome::Valid(closure) if self.rules.iter().all(|rule| closure.fired.contains(rule)) => {
                    let unit = [&self.units[self.unit]].into_iter();
                    let Ok(Some((_, focus))) = first_fault(&closure.graph, self.shapes, unit) else { continue };
                    let subjects = IndexSet::<_>::from_iter(data.iter().map(|triple| triple.subject.clone()));
                    data.sort_by_key(|triple| subjects.get_index_of(&triple.subject));
                    return Some(Counterexample { data, inferred: closure.inferred.clone(), focus });
                }
                Outcome::Valid(_) | Outcome::Failed => {}
            }
        }
        None
    }

    fn outcome(&mut self, facts: &Facts, data: &[Triple], constants: &Constants) -> Rc<Outcome> {
        let key = Vec::from_iter(facts.iter().copied());
        if let Some(known) = self.outcomes.get(&key) {
            return Rc::clone(known);
        }
        if self.outcomes.len() == KEPT {
            self.outcomes.clear();
        }
        let outcome = graph_of(data).and_then(|graph| self.validated(&graph, facts, constants));
        Rc::clone(self.outcomes.entry(key).or_insert(Rc::new(outcome.unwrap_or(Outcome::Failed))))
    }

    fn validated(&self, graph: &Graph, facts: &Facts, constants: &Constants) -> Option<Outcome> {
        let present = IndexSet::<_, FxBuildHasher>::from_iter(facts.iter().flatten().copied().map(Some).chain([None]));
        let mut places = Vec::from_iter(present.iter().filter_map(|need| self.targeted.get(need)).flatten().copied());
        places.sort_unstable();
        places.dedup();
        Some(match first_fault(graph, self.shapes, places.iter().map(|place| &self.units[*place])).ok()? {
            Some((at, _)) => Outcome::Invalid(places[at]),
            None => Outcome::Valid(Box::new(self.reasoner.closure(graph, constants)?)),
        })
    }

    /// The model with a term for each unknown node, of the first kind in `order` that it can be.
    fn grounded(&self, model: &Model, order: [Kind; 3], constants: &mut Constants) -> Option<Model> {
        let mut graph = model.clone();
        let mut taken = Vec::new();
        for node in IndexSet::<_>::from_iter(model.facts.iter().flatten()) {
            let Node::Variable(variable) = *node else { continue };
            let unknown = &model.unknowns[variable];
            let fits = |term: &Term| {
                unknown.tests.iter().all(|(test, passes)| test.passes(term.as_ref()).is_ok_and(|does| does == *passes))
            };
            let is_new = |term: &Term| {
                constants.0.get_index_of(term).is_none_or(|at| at >= self.named && !taken.contains(&Node::Constant(at)))
            };
            let kinds = order.iter().filter(|kind| unknown.kinds.contains(kind));
            let mut terms = kinds.flat_map(|kind| samples(*kind, taken.len() + 1, unknown)).filter(fits);
            let first = terms.next()?;
            let term = if is_new(&first) { first } else { terms.find(is_new).unwrap_or(first) };
            let constant = constants.node(term);
            taken.push(constant);
            graph.merge(variable, constant, constants);
        }
        Some(graph)
    }
}

fn graph_of(triples: &[Triple]) -> Option<Graph> {
    let mut graph = GraphBuilder::default();
    triples.iter().try_for_each(|triple| graph.insert(triple.as_ref())).ok()?;
    Some(graph.build())
}

fn triples(facts: &Facts, constants: &Constants) -> Vec<Triple> {
    let term = |node| if let Node::Constant(constant) = node { Some(constants.0[constant].clone()) } else { None };
    let each = facts.iter().filter_map(|&[subject, predicate, object]| {
        Some(Triple::new(
            NamedOrBlankNode::try_from(term(subject)?).ok()?,
            NamedNode::try_from(term(predicate)?).ok()?,
            term(object)?,
        ))
    });
    each.collect()
}
