//! The triples that some shapes can read, so that they can be evaluated or explained elsewhere.
//!
//! Each predicate is read only at the nodes where a shape can stand. Past the first steps from the
//! candidates, "where" is "at the far end of the last step": exact reachability would cost a store
//! a search from every node.

use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::{Census, Operator, Plan, Predicates, Translator};
use crate::algebra::{Access, Derivation, Formula, Root, Schema, ShapeId, Step, Walk};

/// The steps from the candidates that are followed exactly.
const EXACT_STEPS: usize = 2;
/// With more places or reads than these, whole predicates are read.
const PLACES: usize = 64;
const READS: usize = 1_000;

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
        let mut source = &self.place;
        let mut way = Vec::new();
        while let Some((before, walk)) = source.as_ends() {
            way.insert(0, walk);
            source = before;
        }
        (source, way)
    }

    fn at(&self, rows: &Plan, column: usize) -> Plan {
        match &self.triples {
            Triples::Step(step) => rows.follow(column, &Walk::Step(step.clone())).triples(column, step, rows.width()),
            Triples::Outside(allowed) => rows.edges(column, Predicates::Except(allowed.clone())),
        }
    }
}

/// How well one place is told from another.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Precision {
    /// Not at all: whole predicates are read.
    None,
    /// For the first [`EXACT_STEPS`].
    Near,
    /// At any distance. There is no end to that if a shape is recursive.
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
        let everything = Read { place: Plan::all_nodes(), triples: Triples::Outside(Vec::new()) };
        return (precision == Precision::None).then(|| IndexSet::from([everything]));
    }
    let mut search = Search::new(precision, census);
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
    let reads = search.finish(translator.schema);
    let places = IndexSet::<_>::from_iter(reads.iter().map(|read| &read.place)).len();
    (precision != Precision::Near || reads.len() <= READS && places <= PLACES).then_some(reads)
}

/// What a formula that needs no recursive shape can read from the input, and what its queries can read anywhere.
pub(crate) fn at_input(schema: &Schema, census: &Census, formula: &Formula) -> IndexSet<Read> {
    let mut search = Search::new(Precision::Exact, census);
    search.formula(&Places::from([Plan::input()]), formula);
    search.finish(schema)
}

struct Search<'a> {
    precision: Precision,
    census: &'a Census,
    reads: IndexSet<Read>,
    /// Each shape that is needed, and where.
    shapes: IndexSet<(ShapeId, Plan)>,
}

impl<'a> Search<'a> {
    fn new(precision: Precision, census: &'a Census) -> Self {
        Self { precision, census, reads: IndexSet::new(), shapes: IndexSet::new() }
    }

    fn has_too_many(&self) -> bool {
        self.precision == Precision::Near && self.reads.len() > READS
    }

    /// With [`Precision::Near`], this stops early once there are too many reads.
    fn finish(mut self, schema: &Schema) -> IndexSet<Read> {
        let mut next = 0;
        while let Some((shape, place)) = self.shapes.get_index(next).cloned()
            && !self.has_too_many()
        {
            self.formula(&Places::from([place]), &schema[shape].formula);
            next += 1;
        }
        self.reads
    }

    fn formula(&mut self, places: &Places, formula: &Formula) {
        match formula {
            _ if places.is_empty() => {}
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
            Access::Outside(allowed) => self.add(places, &Triples::Outside(allowed.to_vec())),
            Access::Formula(None, formula) => self.formula(places, formula),
            Access::Formula(Some(Derivation::Constant(term)), formula) if self.precision != Precision::None => {
                self.formula(&Places::from([Plan::values(vec![term.clone()])]), formula);
            }
            Access::Formula(Some(_), formula) | Access::Anywhere(formula) => {
                self.formula(&Places::from([Plan::all_nodes()]), formula);
            }
            Access::Query(query) => {
                let anywhere = Places::from([Plan::all_nodes()]);
                let Some(predicates) = query.predicates() else {
                    return self.add(&anywhere, &Triples::Outside(Vec::new()));
                };
                for predicate in predicates {
                    self.add(&anywhere, &Triples::Step(Step { predicate, inverse: false }));
                }
            }
        }
    }

    fn add(&mut self, places: &Places, triples: &Triples) {
        if !matches!(triples, Triples::Step(step) if self.census.lacks(&step.predicate)) {
            self.reads.extend(places.iter().map(|place| Read { place: place.clone(), triples: triples.clone() }));
        }
    }

    /// Records what the walk reads, and gives the places where it can end.
    fn walk(&mut self, places: &Places, walk: &Walk) -> Places {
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
    steps < EXACT_STEPS && !place.inputs().any(Plan::is_all_nodes)
}
