//! The triples that some shapes can read, so that they can be evaluated or explained elsewhere.
//!
//! Each predicate is read only at the nodes where a shape can stand. Past the first steps from the
//! candidates, "where" is "at the far end of the last step": exact reachability would cost a store
//! a search from every node.

use std::convert::Infallible;

use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::{Census, Node, Operator, Plan, Predicates, Source, Translator};
use crate::algebra::{Access, Derivation, Formula, Root, Schema, ShapeId, Step, Walk};

/// The steps from the candidates that are followed exactly.
const EXACT_STEPS: usize = 2;
/// With more places or reads than these, whole predicates are read.
const PLACES: usize = 64;
const READS: usize = 1_000;
/// The same for the reads and the shapes of a search that is exact at any distance.
const EXACT_READS: usize = 20_000;

/// Some of the triples at a set of nodes, which is a source and the steps from it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Read {
    pub(crate) place: Plan,
    pub(crate) triples: Triples,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Triples {
    Step(Step),
    /// Those whose predicate is none of these.
    Outside(Vec<NamedNode>),
}

impl Read {
    /// Every triple of the graph.
    pub(crate) fn everything() -> Self {
        Self { place: Plan::all_nodes(), triples: Triples::Outside(Vec::new()) }
    }

    /// Every triple of a predicate.
    pub(crate) fn scan(predicate: NamedNode) -> Self {
        Self { place: Plan::all_nodes(), triples: Triples::Step(Step { predicate, inverse: false }) }
    }

    /// The same triples at all nodes.
    pub(crate) fn anywhere(&self) -> Self {
        Self { place: Plan::all_nodes(), triples: self.triples.clone() }
    }

    /// The walk from the input to its place, if that is where it starts.
    pub(crate) fn way_from_input(&self) -> Option<Walk> {
        way_from_input(&self.place)
    }

    pub(crate) fn plan(&self) -> Plan {
        self.at(&self.place, 0)
    }

    /// The same as one chain of steps from the source, with no set on the way.
    pub(crate) fn chain(&self) -> Plan {
        let (source, way) = self.way();
        let rows = way.iter().fold(source.clone(), |rows, walk| rows.follow(rows.last(), walk));
        self.at(&rows, rows.last())
    }

    /// The source of the place, and the walks from there.
    pub(crate) fn way(&self) -> (&Plan, Vec<&Walk>) {
        way_to(&self.place)
    }

    fn at(&self, rows: &Plan, column: usize) -> Plan {
        match &self.triples {
            Triples::Step(step) => rows.follow(column, &Walk::Step(step.clone())).triples(column, step, rows.width()),
            Triples::Outside(allowed) => rows.edges(column, Predicates::Except(allowed.clone())),
        }
    }
}

fn way_to(mut place: &Plan) -> (&Plan, Vec<&Walk>) {
    let mut way = Vec::new();
    while let Some((before, walk)) = place.as_ends() {
        way.insert(0, walk);
        place = before;
    }
    (place, way)
}

fn way_from_input(place: &Plan) -> Option<Walk> {
    let (source, way) = way_to(place);
    matches!(source.node(), Node::Source(Source::Input)).then(|| Walk::sequence(way.into_iter().cloned()))
}

/// The predicates of some reads, unless they can be any.
pub(crate) fn predicates(reads: &IndexSet<Read>) -> Option<IndexSet<NamedNode>> {
    let predicate = |read: &Read| match &read.triples {
        Triples::Step(step) => Some(step.predicate.clone()),
        Triples::Outside(_) => None,
    };
    reads.iter().map(predicate).collect()
}

/// The predicates that the targets of a shape read, as far as they name any.
pub(crate) fn of_targets(schema: &Schema, shape: ShapeId) -> IndexSet<NamedNode> {
    predicates(&anywhere(schema, None, [&schema[shape].target()])).unwrap_or_default()
}

/// Triples that the data graph has beyond those that are stored.
pub(crate) trait Unstored {
    fn sources(&self, step: &Step) -> Sources;

    /// The predicates of the triples that can follow from stored ones.
    fn inferred_predicates(&self) -> &[NamedNode];
}

/// What the triples of a step at a node can come from.
#[derive(Clone)]
pub(crate) struct Sources {
    /// The stored triples of these steps at the node.
    pub(crate) steps: Vec<Step>,
    /// Those of these predicates, anywhere.
    pub(crate) scans: Vec<NamedNode>,
    /// The nodes that the step can lead to and those stored steps do not.
    pub(crate) ends: Plan,
}

/// How well one place is told from another.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Precision {
    /// Not at all: whole predicates are read.
    None,
    /// For the first [`EXACT_STEPS`].
    Near,
    /// At any distance. Shapes on a cycle share the places that any number of rounds leads to.
    Exact,
}

type Places = IndexSet<Plan>;

/// All that each formula can read at its root's candidates; none if that is too much to say so precisely.
pub(crate) fn at_candidates(
    translator: &Translator<'_>,
    census: &Census,
    needs: &[(&Root, Formula)],
    precision: Precision,
) -> Option<IndexSet<Read>> {
    // Any triple can make a node one of these.
    if needs.iter().any(|(root, _)| root.reads_every_node(translator.schema)) {
        return (precision == Precision::None).then(|| IndexSet::from([Read::everything()]));
    }
    let mut search = Search::new(translator.schema, census, precision);
    for needs in needs.chunk_by(|(a, _), (b, _)| a == b) {
        let root = needs[0].0;
        let candidates = census.candidates(translator, root);
        let place = match precision {
            Precision::None if !candidates.is_empty() => Plan::all_nodes(),
            Precision::None | Precision::Near | Precision::Exact => candidates.scope(0),
        };
        let places = Places::from_iter(place.branches());
        search.formula(&places, &root.target(translator.schema));
        for (_, formula) in needs {
            search.formula(&places, formula);
        }
        if search.has_too_many() {
            return None;
        }
    }
    search.finish()
}

/// The stored triples that each formula can read at its place; none if that is too much to say so precisely.
pub(crate) fn at_places<'f>(
    schema: &Schema,
    unstored: Option<&dyn Unstored>,
    needs: impl IntoIterator<Item = (Plan, &'f Formula)>,
    precision: Precision,
) -> Option<IndexSet<Read>> {
    let census = Census::default();
    let mut search = Search { unstored, ..Search::new(schema, &census, precision) };
    for (place, formula) in needs {
        // A node that the store lacks has no triple there, but may lead to nodes that do.
        let places = if place.is_empty() { vec![place] } else { place.branches() };
        search.formula(&Places::from_iter(places), formula);
    }
    search.finish()
}

/// The same with no regard to places, which is never too much.
pub(crate) fn anywhere<'f>(
    schema: &Schema,
    unstored: Option<&dyn Unstored>,
    formulas: impl IntoIterator<Item = &'f Formula>,
) -> IndexSet<Read> {
    let needs = formulas.into_iter().map(|formula| (Plan::all_nodes(), formula));
    at_places(schema, unstored, needs, Precision::None).unwrap_or_else(|| IndexSet::from([Read::everything()]))
}

/// What a formula can read from the input, and what its queries can read anywhere.
pub(crate) fn at_input(schema: &Schema, census: &Census, formula: &Formula) -> IndexSet<Read> {
    let mut search = Search::new(schema, census, Precision::Exact);
    search.formula(&Places::from([Plan::input()]), formula);
    search.finish().unwrap_or_else(|| anywhere(schema, None, [formula]))
}

struct Search<'a> {
    schema: &'a Schema,
    census: &'a Census,
    precision: Precision,
    unstored: Option<&'a dyn Unstored>,
    reads: IndexSet<Read>,
    /// Each shape that is needed, and where.
    shapes: IndexSet<(ShapeId, Plan)>,
}

impl<'a> Search<'a> {
    fn new(schema: &'a Schema, census: &'a Census, precision: Precision) -> Self {
        Self { schema, census, precision, unstored: None, reads: IndexSet::new(), shapes: IndexSet::new() }
    }

    fn has_too_many(&self) -> bool {
        match self.precision {
            Precision::None => false,
            Precision::Near => self.reads.len() > READS,
            Precision::Exact => self.reads.len().max(self.shapes.len()) > EXACT_READS,
        }
    }

    fn finish(mut self) -> Option<IndexSet<Read>> {
        let mut next = 0;
        while let Some((shape, place)) = self.shapes.get_index(next).cloned() {
            if self.has_too_many() {
                return None;
            } else if self.precision == Precision::Exact && self.schema.components().containing(shape).is_cycle {
                self.cycle(shape, place);
            } else {
                self.formula(&Places::from([place]), &self.schema[shape].formula);
            }
            next += 1;
        }
        let places = IndexSet::<_>::from_iter(self.reads.iter().map(|read| &read.place)).len();
        let is_too_much = self.has_too_many() || self.precision == Precision::Near && places > PLACES;
        (!is_too_much).then_some(self.reads)
    }

    /// Takes all shapes of a cycle to stand wherever the walks from one of them to another can lead.
    fn cycle(&mut self, entry: ShapeId, place: Plan) {
        let components = self.schema.components();
        let members = components.containing(entry).members.iter();
        let formulas = Formula::And(members.map(|member| self.schema[*member].formula.clone()).collect());
        let mut one_round = Search::new(self.schema, self.census, Precision::Exact);
        one_round.formula(&Places::from([Plan::input()]), &formulas);
        let mut places = Places::from([place]);
        let mut rounds = IndexSet::new();
        for (_, place) in one_round.shapes.into_iter().filter(|(shape, _)| components.are_together(entry, *shape)) {
            match way_from_input(&place) {
                Some(way) if way.is_identity() => {}
                Some(way) => _ = rounds.insert(way),
                None => places = Places::from([Plan::all_nodes()]),
            }
        }
        if !rounds.is_empty() && !places.contains(&Plan::all_nodes()) {
            places = self.walk(&places, &Walk::alternative(rounds).repeated().optional());
        }
        let known = self.shapes.len();
        self.formula(&places, &formulas);
        let named = self.shapes.split_off(known);
        self.shapes.extend(named.into_iter().filter(|(shape, _)| !components.are_together(entry, *shape)));
    }

    fn formula(&mut self, places: &Places, formula: &Formula) {
        match formula {
            _ if places.is_empty() || self.has_too_many() => {}
            Formula::Shape(shape) | Formula::NotShape(shape) => {
                self.shapes.extend(places.iter().map(|place| (*shape, place.clone())))
            }
            Formula::And(parts) | Formula::Or(parts) => parts.iter().for_each(|part| self.formula(places, part)),
            Formula::AtLeast(_, walk, then) | Formula::AtMost(_, walk, then) | Formula::All(walk, then) => {
                let ends = self.walk(places, walk);
                self.formula(&ends, then);
            }
            Formula::Is(atom) | Formula::IsNot(atom) => {
                atom.accesses().into_iter().for_each(|access| self.access(places, access))
            }
        }
    }

    fn access(&mut self, places: &Places, access: Access<'_>) {
        match access {
            Access::Walk(walk) => _ = self.walk(places, &walk),
            Access::Outside(allowed) => {
                self.add(places, &Triples::Outside(allowed.to_vec()));
                let inferred = self.unstored.iter().flat_map(|unstored| unstored.inferred_predicates());
                for predicate in Vec::from_iter(inferred.filter(|predicate| !allowed.contains(predicate)).cloned()) {
                    self.walk(places, &Walk::forward(predicate));
                }
            }
            Access::Formula(None, formula) => self.formula(places, formula),
            Access::Formula(Some(Derivation::Constant(term)), formula) if self.precision != Precision::None => {
                self.formula(&Places::from([Plan::values(vec![term.clone()])]), formula);
            }
            Access::Formula(Some(_), formula) | Access::Anywhere(formula) => {
                self.formula(&Places::from([Plan::all_nodes()]), formula);
            }
            Access::Query(query) => {
                let anywhere = Places::from([Plan::all_nodes()]);
                match (query.reads_near_focus(), query.predicates()) {
                    (Some(near), _) => self.formula(places, near),
                    (None, None) => self.add(&anywhere, &Triples::Outside(Vec::new())),
                    (None, Some(predicates)) => {
                        for predicate in predicates {
                            self.walk(&anywhere, &Walk::forward(predicate));
                        }
                    }
                }
            }
        }
    }

    fn add(&mut self, places: &Places, triples: &Triples) {
        if !matches!(triples, Triples::Step(step) if self.census.lacks(&step.predicate)) {
            let stored = places.iter().filter(|place| !place.is_empty());
            self.reads.extend(stored.map(|place| Read { place: place.clone(), triples: triples.clone() }));
        }
    }

    /// Records what the walk reads, and gives the places where it can end.
    fn walk(&mut self, places: &Places, walk: &Walk) -> Places {
        let Some(unstored) = self.unstored else { return self.stored_walk(places, walk) };
        walk.members().iter().fold(places.clone(), |places, member| self.mixed_walk(&places, member, unstored))
    }

    /// After the last triple that is not stored, a walk goes on from that triple's end as a stored one does.
    fn mixed_walk(&mut self, places: &Places, walk: &Walk, unstored: &dyn Unstored) -> Places {
        let stored = |walk: &Walk| {
            let mut sources = |step: &Step| {
                Ok::<_, Infallible>(Walk::alternative(unstored.sources(step).steps.into_iter().map(Walk::Step)))
            };
            let Ok(stored) = walk.try_map(&mut sources);
            stored
        };
        let mut ends = self.stored_walk(places, &stored(walk));
        for (_, step, after) in walk.splits() {
            let sources = unstored.sources(&step);
            self.reads.extend(sources.scans.into_iter().map(Read::scan));
            ends.extend(self.stored_walk(&Places::from_iter(sources.ends.branches()), &stored(&after)));
        }
        if ends.contains(&Plan::all_nodes()) { Places::from([Plan::all_nodes()]) } else { ends }
    }

    fn stored_walk(&mut self, places: &Places, walk: &Walk) -> Places {
        let onward = |walk: &Walk| places.iter().map(|place| place.ends(walk)).collect();
        match walk {
            Walk::Step(step) if self.census.lacks(&step.predicate) => Places::new(),
            _ if self.precision == Precision::Exact => {
                for (before, step, _) in walk.splits() {
                    self.add(&onward(&before), &Triples::Step(step));
                }
                onward(walk)
            }
            Walk::Step(step) => {
                self.add(places, &Triples::Step(step.clone()));
                places.iter().map(|place| if is_near(place) { place.ends(walk) } else { self.beyond(step) }).collect()
            }
            Walk::Sequence(members) => {
                members.iter().fold(places.clone(), |places, member| self.stored_walk(&places, member))
            }
            Walk::Alternative(members) => members.iter().flat_map(|member| self.stored_walk(places, member)).collect(),
            Walk::Optional(inner) => places.iter().cloned().chain(self.stored_walk(places, inner)).collect(),
            Walk::Repeated(round) => {
                let mut ends: Places = round.steps().into_iter().map(|step| self.beyond(step)).collect();
                let starts = places.iter().chain(&ends).cloned().collect();
                self.stored_walk(&starts, round);
                ends.extend(places.iter().filter(|_| round.is_nullable()).cloned());
                ends
            }
        }
    }

    /// The place for the far ends of a step that is not followed exactly.
    fn beyond(&self, step: &Step) -> Plan {
        match self.precision {
            Precision::Near => Plan::all_nodes().ends(&Walk::Step(step.clone())),
            Precision::None | Precision::Exact => Plan::all_nodes(),
        }
    }
}

/// Whether one more step from a place is followed exactly.
fn is_near(place: &Plan) -> bool {
    let steps = place.inputs().filter(|plan| matches!(plan.applied(), Some((_, Operator::Follow(..))))).count();
    steps < EXACT_STEPS && !place.starts_at_all_nodes()
}
