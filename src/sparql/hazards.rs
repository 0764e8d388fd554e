//! What can make a query wrong on a store that runs its forms rightly: the data, or the store's set-up.
//!
//! These are rare, and queries that were right about them all would be long and slow. So a small
//! query asks whether a hazard is there, and if so, what it concerns takes the fallback.

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode};
use rustc_hash::FxHashSet;
use spargebra::algebra::{Expression, Function, GraphPattern};
use spargebra::term::NamedNodePattern;

use super::computed::{self, Extensions};
use super::counts::row_count;
use super::literal_joins::{LiteralJoins, Predicate};
use super::multiplicity::remove_copies;
use super::statements::{self, NODE, TRIPLE};
use super::store::Matching;
use super::value_bugs::{Usage, ValueBug};
use super::{Capabilities, Feature, node_tests};
use crate::algebra::build::{and, binary, call, filter, grouped, materialized, not, or_false, triple, var};
use crate::algebra::pattern::repeats_a_group;
use crate::algebra::query::Form;
use crate::algebra::xsd::{Datatype, Kind as ValueKind};
use crate::algebra::{NodeTest, Query, Walk, tree};
use crate::plan::{Census, Condition, Kind, Node, Operator, Plan, Source, Statement};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Hazard {
    /// Values that the store would test wrongly, at a place where they are tested.
    Values(Plan, Vec<ValueBug>),
    /// The predicate has literals, and the store may find one by another of equal value.
    MatchByValue(Predicate),
    /// The store matches a triple of the predicate more than once.
    RepeatedTriple(Predicate),
    /// The predicate has `NaN`, which the store does not take for the same term as itself.
    NotANumber(Predicate),
    /// The store works out matches of the predicate that it does not hold.
    Computed(NamedNode),
}

impl Hazard {
    /// Why what it concerns takes the fallback.
    pub(crate) fn reason(&self) -> String {
        match self {
            Self::Values(_, bugs) if bugs == &[ValueBug::LongText] => {
                "a value is so long that the store's regular expressions may overflow".into()
            }
            Self::Values(_, bugs) if bugs == &[ValueBug::Directions] => {
                "a text has a base direction, which SPARQL 1.1 cannot tell from another".into()
            }
            Self::Values(..) => "the store would put some of its values in the wrong order".into(),
            Self::MatchByValue(_) => "the store may match a literal by its value, so that 1 finds 01".into(),
            Self::RepeatedTriple(_) => {
                "its query counts matches, and the store may match a triple twice, as when two graphs have it".into()
            }
            Self::NotANumber(_) => "the data has NaN, which the store does not take for equal to itself".into(),
            Self::Computed(predicate) => format!("the store may compute {predicate} and not just match it"),
        }
    }
}

/// The hazards that lie in what a plan asks, whatever form its query takes.
pub(crate) fn of_plan(plan: &Plan, store: &Capabilities) -> IndexSet<Hazard> {
    let mut search = Search { store, hazards: IndexSet::new(), seen: FxHashSet::default() };
    search.plan(plan);
    search.hazards
}

struct Search<'a> {
    store: &'a Capabilities,
    hazards: IndexSet<Hazard>,
    seen: FxHashSet<Plan>,
}

impl Search<'_> {
    fn plan(&mut self, plan: &Plan) {
        if !self.seen.insert(plan.clone()) {
            return;
        }
        match plan.node() {
            Node::Source(Source::Targets(target)) => self.condition(&Plan::empty(1), target),
            Node::Source(_) => {}
            Node::Union(branches) => branches.iter().for_each(|branch| self.plan(branch)),
            Node::Apply(input, operator) => {
                self.plan(input);
                if let Operator::Filter(column, condition) = operator {
                    self.condition(&input.scope(*column), condition);
                } else if let Operator::OutOfOrder { left, right, .. } = operator {
                    self.add_value_bugs(input.scope(*left), Usage::Compared(None));
                    self.add_value_bugs(input.scope(*right), Usage::Compared(None));
                } else if let Operator::Language { text, with_direction: true } = operator {
                    self.add_value_bugs(input.scope(*text), Usage::Grouped);
                } else if let Operator::Solutions(focus, query, variables) = operator {
                    self.query(&input.scope(*focus), query, variables.is_some() && *query.form() == Form::Select);
                }
            }
        }
    }

    fn condition(&mut self, place: &Plan, condition: &Condition) {
        match condition.kind() {
            Kind::Test(test) => self.node_test(place, test),
            Kind::AtLeast(_, walk, then) => self.condition(&place.ends(walk), then),
            Kind::Exists(plan) => self.plan(&plan.with_source(place)),
            Kind::Selected(query) => self.query(&Plan::empty(1), query, false),
            Kind::Not(inner) => self.condition(place, inner),
            Kind::And(parts) | Kind::Or(parts) => parts.iter().for_each(|part| self.condition(place, part)),
        }
    }

    fn node_test(&mut self, place: &Plan, test: &NodeTest) {
        let repeats = match test {
            NodeTest::Range { bound, .. } => {
                if let Some(kind) = ValueKind::of(bound.as_ref()) {
                    self.add_value_bugs(place.clone(), Usage::Compared(Some(kind)));
                    self.add_value_bugs(Plan::values(vec![bound.clone().into()]), Usage::Compared(Some(kind)));
                }
                false
            }
            NodeTest::Pattern(pattern) => pattern.repeats_a_group(),
            NodeTest::Datatype(iri) => {
                Datatype::named(iri.as_ref()).is_some_and(|datatype| repeats_a_group(&datatype.syntax))
            }
            NodeTest::In(_) | NodeTest::Kind(_) | NodeTest::LanguageIn(_) => false,
            NodeTest::MinLength(_) | NodeTest::MaxLength(_) => false,
        };
        if repeats {
            self.add_value_bugs(place.clone(), Usage::Matched);
        }
    }

    fn query(&mut self, place: &Plan, query: &Query, counts_solutions: bool) {
        if query.may_repeat_a_group() {
            let mut places = vec![place.clone()];
            if let Form::Ask(walk) = query.form() {
                places.push(place.ends(walk));
            }
            let objects = |predicate| Plan::all_nodes().ends(&Walk::forward(predicate));
            match query.predicates() {
                Some(predicates) => places.extend(predicates.into_iter().map(objects)),
                None => places = vec![Plan::all_nodes()],
            }
            places.into_iter().for_each(|place| self.add_value_bugs(place, Usage::Matched));
        }
        if !self.store.matches_once
            && !remove_copies(&mut query.pattern().clone(), &query.pre_bound(), counts_solutions)
        {
            self.hazards.extend(each_or_any(query.predicates()).into_iter().map(Hazard::RepeatedTriple));
        }
    }

    /// Adds the hazard that the store may be wrong about this use of the values at a place.
    fn add_value_bugs(&mut self, place: Plan, usage: Usage) {
        let bugs = self.store.value_bugs(usage);
        if !bugs.is_empty() && !place.is_empty() {
            self.hazards.insert(Hazard::Values(place, bugs));
        }
    }
}

/// The hazards that lie in matching alone.
pub(crate) fn of_pattern(pattern: &GraphPattern, store: &Capabilities) -> IndexSet<Hazard> {
    let mut hazards = IndexSet::new();
    let (named, any) = tree::predicates(pattern);
    if store.extensions != Extensions::None {
        let mut predicates = named.clone();
        predicates.retain(|predicate| !computed::is_structural(predicate));
        predicates.retain(|predicate| store.nests || store.extensions.is_known(predicate));
        hazards.extend(predicates.into_iter().map(Hazard::Computed));
    }
    if store.nests && !store.has(&Feature::NotANumber) {
        hazards.extend(each_or_any((!any).then_some(named)).into_iter().map(Hazard::NotANumber));
    }
    if store.matching != Matching::ByTerm && !store.is_tdb2 {
        hazards.extend(LiteralJoins::of(pattern).looked_up.into_iter().map(Hazard::MatchByValue));
    }
    hazards
}

impl Hazard {
    /// A pattern that has a solution if the hazard is there; none if that must be assumed.
    /// With `strings_match_by_term`, the store has shown that much.
    pub(crate) fn evidence(
        &self,
        store: &Capabilities,
        census: &Census,
        strings_match_by_term: bool,
    ) -> Option<GraphPattern> {
        let [s, p, o] = TRIPLE.map(var);
        let triples = |predicate: &Predicate| {
            triple(s.clone(), predicate.clone().map_or(p.clone().into(), NamedNodePattern::from), o.clone())
        };
        match self {
            _ if !store.nests => None,
            Self::Values(place, bugs) => {
                let values = statements::rows(&Statement::nodes(census.widened(place)).arranged(census), store).ok()?;
                // Each value is tested once, however many nodes have it.
                Some(filter(materialized([&var(NODE)], values), store.meets_bug(bugs, &var(NODE))))
            }
            Self::Computed(predicate) if store.extensions.is_known(predicate) => None,
            Self::Computed(predicate) => Some(computed::evidence(predicate)),
            Self::MatchByValue(predicate) => {
                let mut tests = vec![call(Function::IsLiteral, o.clone())];
                if strings_match_by_term {
                    let datatype = call(Function::Datatype, o.clone());
                    tests.push(not(or_false(binary(Expression::Equal, datatype, xsd::STRING.into_owned()))));
                }
                // The stores that we know take no other literal for equal to a tagged text.
                if strings_match_by_term || store.matching == Matching::AllAlike {
                    tests.push(not(or_false(node_tests::is_tagged(&o))));
                }
                Some(filter(triples(predicate), and(tests)))
            }
            Self::NotANumber(predicate) => {
                let is_nan = binary(Expression::Equal, call(Function::Str, o.clone()), Literal::from("NaN"));
                Some(filter(triples(predicate), or_false(is_nan)))
            }
            Self::RepeatedTriple(predicate) => {
                let rows = triples(predicate);
                let keys = tree::columns(&rows);
                let count = row_count();
                let is_repeated = binary(Expression::Greater, count.0.clone(), Literal::from(1));
                Some(grouped(&keys, vec![count], is_repeated, rows))
            }
        }
    }
}

fn each_or_any(predicates: Option<IndexSet<NamedNode>>) -> Vec<Predicate> {
    predicates.map_or(vec![None], |predicates| predicates.into_iter().map(Some).collect())
}
