//! A query for the triples that some shapes can read, so that they can be evaluated elsewhere.
//!
//! It asks for each predicate only at the nodes where a shape can stand. Past the first steps from
//! the candidates, "where" is "at the far end of the last step": exact reachability would cost the
//! store a search from every node.

use indexmap::IndexSet;
use spargebra::algebra::GraphPattern;

use super::Compiler;
use super::doubts::Usage;
use super::nodes::{Nodes, Origin};
use super::tracing::{Trace, Traces, Triples};
use crate::algebra::order::Kind;
use crate::algebra::pattern::repeats_a_group;
use crate::algebra::query::Form;
use crate::algebra::xsd::Datatype;
use crate::algebra::{Atom, Candidates, Formula, NodeTest, Relation, Root, Schema, ShapeId, Step, Walk};
use crate::limits;

/// The steps from the candidates that are followed exactly.
const EXACT_STEPS: usize = 2;
/// With more places or reads than these, the query asks for whole predicates.
const PLACES: usize = 64;
const READS: usize = 1_000;

type Places = IndexSet<Nodes>;

#[derive(Default)]
struct Reads {
    traces: Traces,
    /// Each shape that is needed, and where.
    shapes: IndexSet<(ShapeId, Nodes)>,
    tested: IndexSet<(Nodes, Usage)>,
    precision: Precision,
}

/// How well one place is told from another.
#[derive(Clone, Copy, Default, PartialEq)]
enum Precision {
    /// Not at all: whole predicates are read.
    #[default]
    None,
    /// For the first [`EXACT_STEPS`].
    Near,
    /// At any distance. There is no end to that if a shape is recursive.
    Exact,
}

impl Compiler<'_> {
    /// Branches that bind `?s ?p ?o` to all that each formula can read at its root's candidates.
    pub(crate) fn reads(&mut self, needs: &[(&Root, Formula)]) -> Vec<GraphPattern> {
        (self.variables, self.budget) = (0, limits::QUERY_PATTERNS);
        if has_all_nodes(needs) {
            return self.reads_of_whole_predicates(needs);
        }
        let traces = self.explore(needs, Precision::Near).traces;
        if traces.len() > READS || traces.iter().map(|trace| &trace.nodes).collect::<IndexSet<_>>().len() > PLACES {
            return self.reads_of_whole_predicates(needs);
        }
        let exact = self.store.nests.then(|| self.branches(&traces, |trace| Some(trace.nodes.moves.len())));
        exact.and_then(Result::ok).unwrap_or_else(|| self.flat(&traces))
    }

    /// The same with no join and no constant in a triple pattern, which no store can get wrong.
    pub(crate) fn reads_of_whole_predicates(&mut self, needs: &[(&Root, Formula)]) -> Vec<GraphPattern> {
        if has_all_nodes(needs) {
            return self
                .flat(&Traces::from([Trace { nodes: Nodes::everything(), triples: Triples::Outside(Vec::new()) }]));
        }
        self.flat(&self.explore(needs, Precision::None).traces)
    }

    /// Where the formula tests values in a way that a store can get wrong.
    pub(super) fn tested(&self, root: &Root, formula: &Formula) -> IndexSet<(Nodes, Usage)> {
        let needs = [(root, formula.clone())];
        let reads = self.explore(&needs, Precision::Near);
        if reads.traces.len() > READS { self.explore(&needs, Precision::None).tested } else { reads.tested }
    }

    /// What a formula that needs no recursive shape can read from a node that is listed, and what
    /// its queries can read anywhere.
    pub(super) fn exact_reads(&self, formula: &Formula) -> Traces {
        let mut reads = Reads { precision: Precision::Exact, ..Reads::default() };
        let node = Nodes { origin: Origin::Listed(Vec::new()), moves: Vec::new(), narrow: true };
        reads.formula(&Places::from([node]), formula);
        reads.enter_shapes(self.schema);
        reads.traces
    }

    fn explore(&self, needs: &[(&Root, Formula)], precision: Precision) -> Reads {
        let mut reads = Reads { precision, ..Reads::default() };
        for (root, formula) in needs {
            let place = if precision == Precision::None {
                Nodes::everything()
            } else {
                self.candidates_of(root, false).before(0)
            };
            let places = Places::from([place]);
            reads.formula(&places, &root.target(self.schema));
            reads.formula(&places, formula);
        }
        reads.enter_shapes(self.schema);
        reads
    }
}

/// Any triple can make a node one of these.
fn has_all_nodes(needs: &[(&Root, Formula)]) -> bool {
    needs.iter().any(|(root, _)| root.candidates == Candidates::AllNodes)
}

impl Reads {
    /// With [`Precision::Near`], this stops early once there are too many reads.
    fn enter_shapes(&mut self, schema: &Schema) {
        let mut next = 0;
        while let Some((shape, place)) = self.shapes.get_index(next).cloned()
            && (self.precision != Precision::Near || self.traces.len() <= READS)
        {
            self.formula(&Places::from([place]), &schema[shape].formula);
            next += 1;
        }
    }

    fn formula(&mut self, places: &Places, formula: &Formula) {
        match formula {
            Formula::Shape(shape) | Formula::NotShape(shape) => {
                self.shapes.extend(places.iter().map(|place| (*shape, place.clone())))
            }
            Formula::And(parts) | Formula::Or(parts) => parts.iter().for_each(|part| self.formula(places, part)),
            Formula::AtLeast(_, walk, then) | Formula::AtMost(_, walk, then) | Formula::All(walk, then) => {
                let ends = self.walk(places, walk);
                self.formula(&ends, then);
            }
            Formula::Is(atom) | Formula::IsNot(atom) => match atom {
                Atom::Test(NodeTest::Range { bound, .. }) => {
                    let itself =
                        Nodes { origin: Origin::Listed(vec![bound.clone().into()]), moves: Vec::new(), narrow: true };
                    if let Some(kind) = Kind::of(bound.as_ref()) {
                        self.test(places.iter().chain([&itself]), Usage::Compared(Some(kind)));
                    }
                }
                Atom::Test(NodeTest::Pattern(pattern)) if pattern.repeats_a_group() => {
                    self.test(places, Usage::Matched)
                }
                Atom::Test(NodeTest::Datatype(iri))
                    if Datatype::named(iri.as_ref()).is_some_and(|datatype| repeats_a_group(&datatype.syntax)) =>
                {
                    self.test(places, Usage::Matched);
                }
                Atom::Test(_) => {}
                Atom::Query(query) => {
                    let mut values = places.clone();
                    if let Form::Ask(walk) = query.form() {
                        values.extend(self.walk(places, walk));
                    }
                    if query.may_repeat_a_group() {
                        let objects = |predicate| Nodes::everything().follow(&Walk::forward(predicate));
                        match query.predicates() {
                            Some(predicates) => values.extend(predicates.into_iter().map(objects)),
                            None => values = Places::from([Nodes::everything()]),
                        }
                        self.test(&values, Usage::Matched);
                    }
                    let whole = |predicate| Triples::Step(Step { predicate, inverse: false }, Formula::TRUE);
                    let reads = query
                        .predicates()
                        .map_or(vec![Triples::Outside(Vec::new())], |read| read.into_iter().map(whole).collect());
                    reads.iter().for_each(|triples| self.add(&Places::from([Nodes::everything()]), triples));
                }
                Atom::Pair(relation, walk, predicate) => {
                    let sides = [self.walk(places, walk), self.walk(places, &Walk::forward(predicate.clone()))];
                    if matches!(relation, Relation::LessThan | Relation::LessThanOrEquals) {
                        self.test(sides.iter().flatten(), Usage::Compared(None));
                    }
                }
                Atom::UniqueLang(walk) => drop(self.walk(places, walk)),
                Atom::Closed(allowed) => self.add(places, &Triples::Outside(allowed.clone())),
            },
        }
    }

    fn test<'p>(&mut self, places: impl IntoIterator<Item = &'p Nodes>, usage: Usage) {
        self.tested.extend(places.into_iter().map(|place| (place.clone(), usage)));
    }

    fn add(&mut self, places: &Places, triples: &Triples) {
        self.traces.extend(places.iter().map(|nodes| Trace { nodes: nodes.clone(), triples: triples.clone() }));
    }

    /// Records what the walk reads, and gives the places where it can end.
    fn walk(&mut self, places: &Places, walk: &Walk) -> Places {
        let onward = |walk: &Walk| places.iter().map(|place| place.clone().follow(walk)).collect();
        match walk {
            _ if self.precision == Precision::Exact => {
                for (before, step, _) in walk.splits() {
                    self.add(&onward(&before), &Triples::Step(step, Formula::TRUE));
                }
                onward(walk)
            }
            Walk::Step(step) => {
                self.add(places, &Triples::Step(step.clone(), Formula::TRUE));
                let is_exact = |place: &Nodes| place.origin != Origin::All && place.moves.len() < EXACT_STEPS;
                places
                    .iter()
                    .map(|place| if is_exact(place) { place.clone().follow(walk) } else { self.beyond(step) })
                    .collect()
            }
            Walk::Sequence(members) => members.iter().fold(places.clone(), |places, member| self.walk(&places, member)),
            Walk::Alternative(members) => members.iter().flat_map(|member| self.walk(places, member)).collect(),
            Walk::Optional(inner) => places.iter().cloned().chain(self.walk(places, inner)).collect(),
            Walk::Repeated(round) => {
                let mut ends: Places = round.steps().into_iter().map(|step| self.beyond(step)).collect();
                let starts = places.iter().chain(&ends).cloned().collect();
                self.walk(&starts, round);
                ends.extend(places.iter().filter(|_| round.is_nullable()).cloned());
                ends
            }
        }
    }

    fn beyond(&self, step: &Step) -> Nodes {
        if self.precision == Precision::Near {
            Nodes::everything().follow(&Walk::Step(step.clone()))
        } else {
            Nodes::everything()
        }
    }
}
