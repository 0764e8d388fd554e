//! Asks once what a plan would work out many times, and puts the answer in its place.
//!
//! Most data conforms. A fault that no node of the graph has is dropped from every shape that looks for it.
//! A condition that few nodes of a set fail becomes a list of those, and so does a small set that is hard to find.

use indexmap::{IndexMap, IndexSet};

use crate::algebra::Walk;
use crate::plan::census::LISTED;
use crate::plan::rewrite::{Rule, rewrite};
use crate::plan::{Census, Condition, Kind, Operator, Plan, Statement, Topic};

/// A fault is looked for in the whole graph if that costs this much less than in all the places that ask for it.
const GAIN: f64 = 1.5;

pub(super) fn screen(plan: &Plan, census: &Census) -> Plan {
    if census.exceptions.is_empty() && census.unsatisfied.is_empty() && census.members.is_empty() {
        return plan.clone();
    }
    rewrite(plan, &mut Screening(census))
}

struct Screening<'a>(&'a Census);

impl Rule for Screening<'_> {
    fn plan(&mut self, plan: Plan) -> Plan {
        if let Some(members) = self.0.members.get(&plan) {
            return Plan::values(members.clone());
        }
        let Some((input, Operator::Filter(column, condition))) = plan.applied() else { return plan };
        let condition = input.last_walk(*column).map_or_else(|| condition.clone(), |walk| self.at_end(walk, condition));
        let scope = input.scope(*column);
        let listed = |part: Condition| match self.0.exceptions.get(&(scope.clone(), part.clone())) {
            Some(exceptions) => Condition::one_of(exceptions.clone()).negated(),
            None => part,
        };
        input.filter(*column, Condition::and(condition.conjuncts().into_iter().map(listed)))
    }

    fn condition(&mut self, condition: Condition) -> Condition {
        if self.0.unsatisfied.contains(&condition) {
            return Condition::never();
        }
        let Kind::AtLeast(n, walk, then) = condition.kind() else { return condition };
        Condition::at_least(*n, walk, self.at_end(walk, then))
    }
}

impl Screening<'_> {
    /// The condition without the alternatives that no value of the walk satisfies.
    fn at_end(&self, walk: &Walk, condition: &Condition) -> Condition {
        let is_possible = |part: &Condition| !self.0.unsatisfied.contains(&Condition::some(walk, part.clone()));
        Condition::or(condition.disjuncts().into_iter().filter(is_possible))
    }
}

pub(crate) type Round = fn(&[&Statement], &Census) -> Vec<Topic>;

/// The rounds of what is worth asking before some statements are arranged. Each goes by the answers to the one before.
pub(crate) const ROUNDS: [Round; 3] = [repeated_faults, shared_filters, shared_sets];

/// The faults that are looked for in so many places that one scan for each is cheaper.
fn repeated_faults(statements: &[&Statement], census: &Census) -> Vec<Topic> {
    let mut search = FaultSearch { census, costs: IndexMap::new(), seen: IndexSet::new() };
    for statement in statements {
        let branches = statement.rows.branches();
        for filtered in IndexSet::<_>::from_iter(branches.iter().flat_map(Plan::inputs)) {
            search.filter(filtered, statement.expects_few);
        }
    }
    let gain = |(fault, cost): (&Condition, &f64)| Some((fault.clone(), cost - GAIN * census.generation_cost(fault)?));
    let gainful = Vec::from_iter(search.costs.iter().filter_map(gain).filter(|(_, gain)| *gain > 0.0));
    if gainful.iter().map(|(_, gain)| gain).sum::<f64>() < census.costs.request {
        return Vec::new();
    }
    gainful.into_iter().map(|(fault, _)| Topic::Satisfied(fault)).collect()
}

struct FaultSearch<'a> {
    census: &'a Census,
    /// For each fault, the cost of finding it in all places.
    costs: IndexMap<Condition, f64>,
    seen: IndexSet<(Plan, Condition, bool)>,
}

impl FaultSearch<'_> {
    fn filter(&mut self, plan: &Plan, few: bool) {
        let Some((input, Operator::Filter(column, condition))) = plan.applied() else { return };
        match (input.last_walk(*column), input.applied()) {
            (Some(walk), Some((before, Operator::Follow(from, _)))) => {
                self.condition(&before.scope(*from), &Condition::some(walk, condition.clone()), few);
            }
            _ => self.condition(&input.scope(*column), condition, few),
        }
    }

    /// `few` says that few nodes of the place are expected to satisfy the condition.
    fn condition(&mut self, place: &Plan, condition: &Condition, few: bool) {
        if !self.seen.insert((place.clone(), condition.clone(), few)) {
            return;
        }
        match condition.kind() {
            Kind::Test(_) | Kind::Exists(_) | Kind::Selected(_) => {}
            Kind::Not(inner) => self.condition(place, inner, !few),
            Kind::And(parts) | Kind::Or(parts) => parts.iter().for_each(|part| self.condition(place, part, few)),
            Kind::AtLeast(n, walk, then) => {
                let faults = match n {
                    _ if !few || !walk.is_fixed() => Vec::new(),
                    1 => {
                        then.disjuncts().into_iter().filter(|part| !part.is_always() && part.is_lookup(false)).collect()
                    }
                    _ if then.is_always() => vec![Condition::always()],
                    _ => Vec::new(),
                };
                for fault in faults {
                    let cost = self.census.walk_size(walk).min(self.census.step_cost(place));
                    *self.costs.entry(Condition::at_least(*n, walk, fault)).or_default() += cost;
                }
                self.condition(&place.ends(walk), then, few);
            }
        }
    }
}

/// The sets of nodes that several branches start from, each with the number of times that it would be found again.
fn repeated_sets(statements: &[&Statement]) -> Vec<(Plan, f64)> {
    let branches = IndexSet::<_>::from_iter(statements.iter().flat_map(|statement| statement.rows.branches()));
    let mut uses = IndexMap::<&Plan, f64>::new();
    for set in branches.iter().flat_map(Plan::inputs).filter(|input| input.width() == 1) {
        *uses.entry(set).or_default() += 1.0;
    }
    uses.retain(|set, uses| *uses > 1.0 && !set.starts_at_all_nodes());
    uses.into_iter().map(|(set, uses)| (set.clone(), uses - 1.0)).collect()
}

/// The exceptions to the filters that would be evaluated again and again.
fn shared_filters(statements: &[&Statement], census: &Census) -> Vec<Topic> {
    let is_costly = |(set, repeats): &(Plan, f64)| {
        let (input, condition) = set.unfiltered(0);
        census.filter_cost(census.rows(input), &condition) * repeats > census.costs.request
    };
    repeated_sets(statements).iter().filter(|set| is_costly(set)).flat_map(|(set, _)| exceptions(set)).collect()
}

/// The members of the small sets that are reached from large ones, such as the types of some targets.
fn shared_sets(statements: &[&Statement], census: &Census) -> Vec<Topic> {
    let is_costly = |(set, repeats): &(Plan, f64)| {
        let saved = set.as_ends().map_or(0.0, |(starts, _)| census.step_cost(starts) * repeats);
        census.rows(set) <= LISTED as f64 && saved > census.costs.request
    };
    repeated_sets(statements).into_iter().filter(is_costly).map(|(set, _)| Topic::Members(set)).collect()
}

/// For each part of the filter that a plan ends with, the topic of which nodes fail it.
pub(crate) fn exceptions(plan: &Plan) -> Vec<Topic> {
    let Some((input, Operator::Filter(column, condition))) = plan.applied() else { return Vec::new() };
    let scope = input.scope(*column);
    let is_listed = |part: &Condition| part.negated().listed().is_some();
    condition
        .conjuncts()
        .into_iter()
        .filter(|part| !is_listed(part))
        .map(|part| Topic::Exceptions(scope.clone(), part))
        .collect()
}
