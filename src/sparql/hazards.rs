//! What can make a query wrong on a store that runs its forms rightly: the data, or the store's set-up.
//!
//! These are rare, and queries that were right about them all would be long and slow. So a small
//! query asks whether a hazard is there, and if so, what it concerns takes the fallback.

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode};
use spargebra::algebra::{AggregateExpression, Expression, Function, GraphPattern};
use spargebra::term::NamedNodePattern;

use super::build::{and, binary, call, filter, grouped, not, or_false, triple, var};
use super::computed::{self, Extensions};
use super::doubts::Suspect;
use super::literal_joins::{LiteralJoins, Predicate};
use super::multiplicity::remove_copies;
use super::store::Matching;
use super::{Compiler, Feature, node_tests};
use crate::algebra::query::Form;
use crate::algebra::{Formula, Query, Root, Rule, Unit, tree};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Hazard {
    /// Values that the store would test wrongly, at a place where they are tested.
    Values(Suspect),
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
            Self::Values(suspect) => suspect.reason().into(),
            Self::MatchByValue(_) => "the store may match a literal by its value, so that 1 finds 01".into(),
            Self::RepeatedTriple(_) => {
                "its query counts matches, and the store may match a triple twice, as when two graphs have it".into()
            }
            Self::NotANumber(_) => "the data has NaN, which the store does not take for equal to itself".into(),
            Self::Computed(predicate) => format!("the store may compute {predicate} and not just match it"),
        }
    }
}

impl Compiler<'_> {
    /// The hazards of a unit that has been compiled to `pattern`.
    pub(crate) fn hazards_of_unit(&self, unit: &Unit, pattern: &GraphPattern) -> IndexSet<Hazard> {
        let mut hazards = self.hazards(&unit.root, &unit.at_candidates(self.schema), std::slice::from_ref(pattern));
        if let Some(Rule::Solutions(query, _)) = unit.rule(self.schema) {
            hazards.extend(self.repeated_triples(query, *query.form() == Form::Select));
        }
        hazards
    }

    /// The hazards of asking a formula at a root's candidates, which has been compiled to `patterns`.
    pub(crate) fn hazards(&self, root: &Root, formula: &Formula, patterns: &[GraphPattern]) -> IndexSet<Hazard> {
        let mut hazards = self.hazards_of_patterns(patterns);
        hazards.extend(self.suspects(root, formula).into_iter().map(Hazard::Values));
        let target = root.target(self.schema);
        let shapes = self.schema.reachable(formula.references());
        let formulas = shapes.iter().map(|shape| &self.schema[*shape].formula).chain([formula, &target]);
        for query in formulas.flat_map(Formula::queries) {
            hazards.extend(self.repeated_triples(query, false));
        }
        hazards
    }

    /// The hazards that lie in matching alone.
    pub(crate) fn hazards_of_patterns(&self, patterns: &[GraphPattern]) -> IndexSet<Hazard> {
        let mut hazards = IndexSet::new();
        for pattern in patterns {
            if self.store.extensions != Extensions::None {
                let mut predicates = tree::predicates(pattern).0;
                predicates.retain(|predicate| !computed::is_structural(predicate));
                predicates.retain(|predicate| self.store.nests || self.is_known_to_compute(predicate));
                hazards.extend(predicates.into_iter().map(Hazard::Computed));
            }
            if self.store.nests && !self.store.has(&Feature::NotANumber) {
                let (named, any) = tree::predicates(pattern);
                hazards.extend(each_or_any((!any).then_some(named)).into_iter().map(Hazard::NotANumber));
            }
            if self.store.matching != Matching::ByTerm {
                hazards.extend(LiteralJoins::of(pattern).looked_up.into_iter().map(Hazard::MatchByValue));
            }
        }
        hazards
    }

    fn is_known_to_compute(&self, predicate: &NamedNode) -> bool {
        self.store.extensions.is_built_in(predicate) || self.store.extensions.is_plug_in(predicate)
    }

    fn repeated_triples(&self, query: &Query, counts_solutions: bool) -> Vec<Hazard> {
        if self.store.matches_once || remove_copies(&mut query.pattern().clone(), &query.pre_bound(), counts_solutions)
        {
            return Vec::new();
        }
        each_or_any(query.predicates()).into_iter().map(Hazard::RepeatedTriple).collect()
    }

    /// A pattern that has a solution if the hazard is there; none if that must be assumed.
    /// With `strings_match_by_term`, the store has shown that much.
    pub(crate) fn evidence(&mut self, hazard: &Hazard, strings_match_by_term: bool) -> Option<GraphPattern> {
        let [s, p, o] = ["s", "p", "o"].map(var);
        let triples = |predicate: &Predicate| {
            triple(s.clone(), predicate.clone().map_or(p.clone().into(), NamedNodePattern::from), o.clone())
        };
        match hazard {
            _ if !self.store.nests => None,
            Hazard::Values(suspect) => self.doubtful(suspect).ok(),
            Hazard::Computed(predicate) if self.is_known_to_compute(predicate) => None,
            Hazard::Computed(predicate) => Some(computed::evidence(predicate)),
            Hazard::MatchByValue(predicate) => {
                let mut tests = vec![call(Function::IsLiteral, o.clone())];
                if strings_match_by_term {
                    let datatype = call(Function::Datatype, o.clone());
                    tests.push(not(or_false(binary(Expression::Equal, datatype, xsd::STRING.into_owned()))));
                }
                // The stores that we know take no other literal for equal to a tagged text.
                if strings_match_by_term || self.store.matching == Matching::AllAlike {
                    tests.push(not(or_false(node_tests::is_tagged(&o))));
                }
                Some(filter(triples(predicate), and(tests)))
            }
            Hazard::NotANumber(predicate) => {
                let is_nan = binary(Expression::Equal, call(Function::Str, o.clone()), Literal::from("NaN"));
                Some(filter(triples(predicate), or_false(is_nan)))
            }
            Hazard::RepeatedTriple(predicate) => {
                let rows = triples(predicate);
                let keys = tree::columns(&rows);
                let count = (var("copies"), AggregateExpression::CountSolutions { distinct: false });
                let is_repeated = binary(Expression::Greater, count.0.clone(), Literal::from(1));
                Some(grouped(&Vec::from_iter(&keys), vec![count], is_repeated, rows))
            }
        }
    }
}

fn each_or_any(predicates: Option<IndexSet<NamedNode>>) -> Vec<Predicate> {
    predicates.map_or(vec![None], |predicates| predicates.into_iter().map(Some).collect())
}
