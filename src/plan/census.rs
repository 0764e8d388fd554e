//! What is known of the data in a store, and what is worth asking next.
//!
//! An exact fact may take work out of a plan. A count that has reached its limit, or a sample, may only order it.

use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, NamedNodeRef, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Condition, Costs, Operator, Plan, Predicates, Source};
use crate::algebra::{Schema, Step, Walk, reachable};

/// Counting stops here, so that a census costs little on a store of any size.
pub(super) const COUNTED: u64 = 5_000;
/// The most `rdfs:subClassOf` triples, classes of focus nodes, and nodes of a set that are read.
const HIERARCHY: usize = 9_000;
const TYPES: usize = 9_000;
pub(super) const LISTED: usize = 500;
/// With more classes than these, the whole hierarchy is quicker to read than what lies below each.
pub(super) const FEW_NAMES: usize = 50;
/// Until a sample says more, a predicate that this many shapes with targets read is taken to be much
/// larger than any one of their targets.
const SHARED_BY: usize = 4;

/// A census counts instances in place of these, unless a fetch needs their size.
const OF_CLASSES: [NamedNodeRef<'_>; 2] = [rdf::TYPE, rdfs::SUB_CLASS_OF];

/// Something to ask a store.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Topic {
    /// The `rdfs:subClassOf` triples that lead to these classes.
    Hierarchy(Vec<NamedNode>),
    /// Which of these classes are the type of nothing.
    Unused(Vec<Term>),
    /// How many nodes have this type.
    Instances(Term),
    /// How many triples have this predicate.
    Triples(NamedNode),
    /// How many triples the graph has.
    AllTriples,
    /// Whether nearly all triples of the step are about other nodes than these targets.
    Foreign(Condition, Step),
    /// The classes that any of these nodes is an instance of.
    Types(Vec<Term>),
    /// Whether any node of the graph satisfies a condition that needs a triple.
    Satisfied(Condition),
    /// Which nodes of a set fail a condition.
    Exceptions(Plan, Condition),
    /// Which nodes a set has.
    Members(Plan),
}

/// What the answer to a topic says of the rows of its plan.
pub(crate) enum Measure {
    /// It lists them, or one more than this.
    Rows(usize),
    /// It has their number, or this one if that is less.
    Count(u64),
    /// It has a row if, in a sample of those after the first so many, nearly all fail the condition.
    Sample(u64, Condition),
}

impl Topic {
    /// The rows to ask for, and what to say of them. Counting stops at `bound`.
    pub(crate) fn question(&self, bound: u64) -> (Plan, Measure) {
        let scan = |walk: Walk| Plan::all_nodes().follow(0, &walk);
        match self {
            Self::Hierarchy(classes) => {
                let below = Walk::superclasses().optional().reversed();
                let named = Plan::values(classes.iter().cloned().map(Term::from).collect());
                let classes = if classes.len() > FEW_NAMES { Plan::all_nodes() } else { named.ends(&below) };
                (classes.follow(0, &Walk::superclass().reversed()), Measure::Rows(HIERARCHY))
            }
            Self::Unused(classes) => {
                let is_used = Condition::some(&Walk::types().reversed(), Condition::always());
                (Plan::values(classes.clone()).filter(0, is_used.negated()), Measure::Rows(classes.len()))
            }
            Self::Instances(class) => {
                (Plan::source(Source::Reaching(Walk::types(), class.clone())), Measure::Count(bound))
            }
            Self::Triples(predicate) => (scan(Walk::forward(predicate.clone())), Measure::Count(bound)),
            Self::AllTriples => {
                (Plan::all_nodes().apply(Operator::Edges(0, Predicates::Except(Vec::new()))), Measure::Count(bound))
            }
            Self::Foreign(target, step) => (scan(Walk::Step(step.clone())), Measure::Sample(COUNTED, target.clone())),
            Self::Types(nodes) => (Plan::values(nodes.clone()).ends(&Walk::instance_of()), Measure::Rows(TYPES)),
            Self::Satisfied(condition) => (Plan::all_nodes().filter(0, condition.clone()), Measure::Rows(0)),
            Self::Members(nodes) => (nodes.clone(), Measure::Rows(LISTED)),
            Self::Exceptions(nodes, condition) => (nodes.filter(0, condition.negated()), Measure::Rows(LISTED)),
        }
    }
}

/// With nothing recorded, every plan is still right.
#[derive(Clone, Default)]
pub(crate) struct Census {
    pub(crate) costs: Costs,
    /// Where counting stops, if that has been raised.
    raised_bound: Option<u64>,
    asked: FxHashSet<Topic>,
    /// For each class whose subclasses are known and can all be named: itself and those.
    subclasses: FxHashMap<NamedNode, Vec<Term>>,
    /// The classes that are known to have no subclass.
    leaves: FxHashSet<Term>,
    pub(super) instances: FxHashMap<Term, u64>,
    pub(super) triples: FxHashMap<NamedNode, u64>,
    pub(super) all_triples: Option<u64>,
    /// The predicates that are taken to be mostly about other nodes than the targets that they are read at.
    pub(super) foreign: FxHashSet<NamedNode>,
    pub(super) types: FxHashMap<Vec<Term>, FxHashSet<Term>>,
    /// Conditions that no node satisfies.
    pub(super) unsatisfied: FxHashSet<Condition>,
    pub(super) exceptions: FxHashMap<(Plan, Condition), Vec<Term>>,
    pub(super) members: FxHashMap<Plan, Vec<Term>>,
}

impl Census {
    pub(crate) fn new(schema: &Schema, costs: Costs) -> Self {
        Self { costs, foreign: shared_predicates(schema), ..Self::default() }
    }

    /// A count of this many may be more.
    pub(crate) fn bound(&self) -> u64 {
        self.raised_bound.unwrap_or(COUNTED)
    }

    /// Gives the topics whose counts have reached the old bound, to be asked again. Until then, they are taken to reach
    /// the new one too. The predicates [of classes](OF_CLASSES) are among them if they have not been counted, and so is
    /// the whole graph if `with_all_triples` is set.
    pub(crate) fn raise_bound(&mut self, bound: u64, with_all_triples: bool) -> Vec<Topic> {
        let old = self.bound();
        for predicate in OF_CLASSES.iter().filter(|_| !self.instances.is_empty()) {
            self.triples.entry(predicate.into_owned()).or_insert(old);
        }
        if with_all_triples && !self.triples.is_empty() {
            self.all_triples.get_or_insert(old);
        }
        let instances = self.instances.iter_mut().map(|(class, count)| (Topic::Instances(class.clone()), count));
        let triples = self.triples.iter_mut().map(|(predicate, count)| (Topic::Triples(predicate.clone()), count));
        let all = self.all_triples.iter_mut().map(|count| (Topic::AllTriples, count));
        let mut topics = Vec::new();
        for (topic, count) in instances.chain(triples).chain(all).filter(|(_, count)| **count == old) {
            *count = bound;
            self.asked.remove(&topic);
            topics.push(topic);
        }
        self.raised_bound = Some(bound);
        topics
    }

    /// Whether the size of a predicate is more than a guess, or can be made so by [raising the bound](Self::raise_bound).
    pub(super) fn is_counted(&self, predicate: &NamedNode) -> bool {
        self.triples.contains_key(predicate) || OF_CLASSES.contains(&predicate.as_ref()) && !self.instances.is_empty()
    }

    /// The topics that have not been asked, which from now on count as asked.
    pub(crate) fn unasked(&mut self, topics: impl IntoIterator<Item = Topic>) -> Vec<Topic> {
        topics.into_iter().filter(|topic| self.asked.insert(topic.clone())).collect()
    }

    /// Takes in the whole answer to a topic's [question](Topic::question). Fails if a row does not fit that.
    pub(crate) fn record(&mut self, topic: Topic, rows: Vec<Vec<Term>>) -> Result<(), ()> {
        let (plan, measure) = topic.question(self.bound());
        let width = if matches!(measure, Measure::Rows(1..)) { plan.width() } else { 1 };
        if rows.iter().any(|row| row.len() != width) {
            return Err(());
        }
        if matches!(measure, Measure::Rows(limit) if rows.len() > limit) {
            return Ok(());
        }
        let mut column = rows.iter().filter_map(|row| row.first().cloned());
        match topic {
            Topic::Hierarchy(classes) => self.record_hierarchy(classes, &rows),
            Topic::Unused(_) => self.instances.extend(column.map(|class| (class, 0))),
            Topic::Instances(class) => self.instances.extend(number(column.next()).map(|count| (class, count))),
            Topic::Triples(predicate) => self.triples.extend(number(column.next()).map(|count| (predicate, count))),
            Topic::AllTriples => self.all_triples = number(column.next()).or(self.all_triples),
            Topic::Foreign(_, step) => self.foreign.extend(column.map(|_| step.predicate.clone())),
            Topic::Types(nodes) => _ = self.types.insert(nodes, column.collect()),
            Topic::Satisfied(condition) => _ = self.unsatisfied.insert(condition),
            Topic::Exceptions(nodes, condition) => {
                self.exceptions.extend(listable(column).map(|exceptions| ((nodes, condition), exceptions)));
            }
            Topic::Members(nodes) => self.members.extend(listable(column).map(|members| (nodes, members))),
        }
        Ok(())
    }

    fn record_hierarchy(&mut self, classes: Vec<NamedNode>, rows: &[Vec<Term>]) {
        let mut direct = FxHashMap::<&Term, Vec<&Term>>::default();
        for row in rows {
            direct.entry(&row[0]).or_default().push(&row[1]);
        }
        for class in classes {
            let top = Term::from(class.clone());
            let below = reachable([&top], |member| direct.get(member).into_iter().flatten().copied());
            self.leaves.extend(below.iter().copied().filter(|member| !direct.contains_key(member)).cloned());
            if below.iter().skip(1).all(|member| can_be_listed(member)) {
                self.subclasses.insert(class, below.into_iter().cloned().collect());
            }
        }
    }

    /// The class and all its subclasses, if they are known.
    pub(super) fn subclasses(&self, class: &NamedNode) -> Option<&[Term]> {
        self.subclasses.get(class).map(Vec::as_slice)
    }

    /// Whether the step is known to lead to the node from nowhere.
    pub(super) fn never_reaches(&self, walk: &Walk, node: &Term) -> bool {
        *walk == Walk::types() && self.instances.get(node) == Some(&0)
            || *walk == Walk::superclass() && self.leaves.contains(node)
    }

    pub(super) fn lacks(&self, predicate: &NamedNode) -> bool {
        self.triples.get(predicate) == Some(&0)
    }
}

fn number(cell: Option<Term>) -> Option<u64> {
    if let Term::Literal(literal) = cell? { literal.value().parse().ok() } else { None }
}

/// Whether a query can name a term that a store has sent. A store may hold an invalid IRI, may
/// resolve one with `/.` to another, and may rewrite a literal.
pub(crate) fn can_be_listed(term: &Term) -> bool {
    matches!(term, Term::NamedNode(iri) if NamedNode::new(iri.as_str()).is_ok() && !iri.as_str().contains("/."))
}

/// The terms, if a query can list them all.
fn listable(terms: impl Iterator<Item = Term>) -> Option<Vec<Term>> {
    terms.map(|term| can_be_listed(&term).then_some(term)).collect()
}

fn shared_predicates(schema: &Schema) -> FxHashSet<NamedNode> {
    let mut readers = FxHashMap::<_, FxHashSet<_>>::default();
    for (id, shape) in schema.iter().filter(|(_, shape)| !shape.declared_targets().is_empty()) {
        let walks = shape.properties.iter().map(|property| &schema[*property].walk).chain([&shape.walk]);
        for step in walks.flat_map(Walk::steps) {
            readers.entry(&step.predicate).or_default().insert(id);
        }
    }
    readers
        .into_iter()
        .filter(|(_, shapes)| shapes.len() >= SHARED_BY)
        .map(|(predicate, _)| predicate.clone())
        .collect()
}
