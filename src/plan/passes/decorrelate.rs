//! Turns each condition into a look-up for every row, or into operations on whole sets.
//!
//! Apart from node tests, either a condition or its negation needs some triple to hold, and the nodes on
//! that side can be generated from the data. Rows are kept by anti-joins and never by a join of two
//! sets: Jena 5 breaks off a query when one hash join is inside another that turns out to be empty.

use rustc_hash::FxHashMap;

use crate::algebra::Walk;
use crate::plan::estimates::FEW;
use crate::plan::{Census, Condition, Kind, Node, Operator, Plan, Source};

pub(super) fn decorrelate(plan: &Plan, census: &Census, expects_few: bool) -> Plan {
    Decorrelation { census, done: FxHashMap::default() }.plan(plan, expects_few)
}

/// Where most rows are kept, a step comes before the anti-joins of its input: a store then joins whole triple
/// patterns, and not one row at a time.
fn before_anti_joins(rows: &Plan, step: &Operator) -> Plan {
    let is_single = matches!(step, Operator::Edges(..) | Operator::Follow(_, Walk::Step(_)));
    match rows.applied() {
        Some((inner, anti_join @ Operator::AntiJoin(..))) if is_single && !rows.starts_at_all_nodes() => {
            before_anti_joins(inner, step).apply(anti_join.clone())
        }
        _ => rows.apply(step.clone()),
    }
}

/// In all methods, `few` says that few nodes are expected to satisfy the condition at hand.
struct Decorrelation<'a> {
    census: &'a Census,
    done: FxHashMap<(Plan, bool), Plan>,
}

/// A column of some rows that are to be filtered.
#[derive(Clone)]
struct Tested {
    rows: Plan,
    column: usize,
    /// A set with all its nodes. A subquery cannot see the rows that it will meet, so it starts from this.
    scope: Plan,
    /// The number of rows.
    size: f64,
}

impl Decorrelation<'_> {
    fn plan(&mut self, plan: &Plan, few: bool) -> Plan {
        if let Some(known) = self.done.get(&(plan.clone(), few)) {
            return known.clone();
        }
        let physical = match plan.node() {
            Node::Source(Source::Targets(target)) => self.generate(target, false),
            Node::Apply(input, Operator::Filter(column, condition)) => self.filter(input, *column, condition, few),
            Node::Apply(input, Operator::Having(n)) if few => self.screened_count(input, *n),
            Node::Apply(input, step @ (Operator::Follow(..) | Operator::Edges(..))) if !few => {
                before_anti_joins(&self.plan(input, few), step)
            }
            Node::Source(_) | Node::Apply(..) | Node::Union(_) => plan.map(|input| self.plan(input, few)),
        };
        self.done.insert((plan.clone(), few), physical.clone());
        physical
    }

    fn filter(&mut self, input: &Plan, column: usize, condition: &Condition, few: bool) -> Plan {
        let in_graph = |rows: Plan| if rows.constants(0).is_empty() { rows } else { rows.apply(Operator::InGraph(0)) };
        if input.is_all_nodes() && self.census.generation_cost(condition).is_some() {
            return in_graph(self.generate(condition, few));
        }
        if let Some((nodes, walk)) = input.as_pairs()
            && nodes.is_all_nodes()
            && column == 1
            && self.goes_backward(walk, condition, few)
        {
            return in_graph(self.backward(walk, condition, few));
        }
        let scope = self.census.widened(&input.scope(column));
        let rows = self.plan(input, few);
        if matches!(input.applied(), Some((_, Operator::Fence))) && condition.is_lookup(false) {
            return rows.filter(column, condition.clone());
        }
        self.keep(Tested { rows, column, scope, size: self.census.rows(input) }, condition, few)
    }

    /// The rows whose node satisfies the condition.
    fn keep(&mut self, mut tested: Tested, condition: &Condition, few: bool) -> Plan {
        let Kind::And(parts) = condition.kind() else { return self.keep_by_one(tested, condition, few) };
        let mut parts = parts.clone();
        // Tests need no triple, and a store joins best before the first anti-join.
        parts.sort_by_key(|part| (!part.is_test(), !part.is_lookup(false), matches!(part.kind(), Kind::Not(_))));
        for part in parts {
            tested.rows = self.keep_by_one(tested.clone(), &part, few);
            if few && !part.is_test() {
                tested.size *= FEW;
            }
        }
        tested.rows
    }

    fn keep_by_one(&mut self, tested: Tested, condition: &Condition, few: bool) -> Plan {
        let Tested { rows, column, scope, .. } = &tested;
        if self.prefers_lookup(&tested, condition) {
            return rows.filter(*column, condition.clone());
        }
        if rows.width() == 1
            && let Some(extended) = self.extend(&tested, condition, few)
        {
            return extended;
        }
        let negation = condition.negated();
        let failing = if matches!(condition.kind(), Kind::Not(_) | Kind::Or(_)) {
            self.satisfying(scope, &negation, !few)
        } else {
            let passing = self.satisfying(scope, condition, few);
            self.plan(scope, false).apply(Operator::AntiJoin(0, passing))
        };
        rows.apply(Operator::AntiJoin(*column, failing))
    }

    fn prefers_lookup(&self, tested: &Tested, condition: &Condition) -> bool {
        if !condition.is_lookup(!tested.scope.constants(0).is_empty()) {
            return false;
        }
        let census = self.census;
        let anti_join = tested.size * census.costs.anti_join;
        let from_data =
            |side: &Condition| census.generation_cost(side).filter(|_| !self.starts_from(&tested.scope, side));
        let set = match (from_data(&condition.negated()), from_data(condition)) {
            (Some(failing), _) => failing + anti_join,
            (None, Some(passing)) => passing + census.step_cost(&tested.scope) + 2.0 * anti_join,
            (None, None) => return true,
        };
        tested.size * census.lookup_cost(condition) <= set
    }

    /// Those of some nodes that satisfy a condition, if they can be found by walking on from them.
    fn extend(&mut self, nodes: &Tested, condition: &Condition, few: bool) -> Option<Plan> {
        match condition.kind() {
            Kind::AtLeast(_, _, then) if then.is_anchored() && !self.starts_from(&nodes.scope, condition) => None,
            Kind::AtLeast(n, walk, then) => {
                let scope = self.census.widened(&nodes.scope.ends(walk));
                let size = self.census.rows(&nodes.scope.follow(0, walk));
                let values = Tested { rows: nodes.rows.follow(0, walk), column: 1, scope, size };
                Some(self.keep(values, then, few).apply(Operator::Having(*n)))
            }
            Kind::Exists(plan) if plan.is_filtered() => {
                // Its own filters need a plan, and the rows have one.
                self.done.insert((nodes.rows.clone(), few), nodes.rows.clone());
                Some(self.plan(&plan.with_source(&nodes.rows), few).project([0]))
            }
            Kind::Exists(plan) => Some(plan.with_source(&nodes.rows).project([0])),
            // Counting at each node spares the store a set of all the many that have enough.
            Kind::Not(inner) if few => {
                let Kind::AtLeast(n @ 2.., Walk::Step(step), test) = inner.kind() else { return None };
                let fewer = Operator::FewerThan { n: *n, from: 0, step: step.clone(), test: test.clone() };
                (test.is_test() && test.is_lookup(false)).then(|| nodes.rows.apply(fewer))
            }
            Kind::Test(_) | Kind::Selected(_) | Kind::Not(_) | Kind::And(_) | Kind::Or(_) => None,
        }
    }

    /// Whether the nodes of a scope that satisfy a condition are better found from the scope than from the data.
    fn starts_from(&self, scope: &Plan, condition: &Condition) -> bool {
        let is_source = condition.listed().is_some() || matches!(condition.kind(), Kind::Selected(_));
        // In the data each tail of a list is a list too, and walking them all takes the square of its length.
        let is_cheaper =
            |cost| self.census.step_cost(scope) <= cost || condition.walks_a_list() && !scope.is_all_nodes();
        !is_source && self.census.generation_cost(condition).is_none_or(is_cheaper)
    }

    /// A set that has just those nodes of the scope that satisfy the condition. It may have others too.
    fn satisfying(&mut self, scope: &Plan, condition: &Condition, few: bool) -> Plan {
        if !self.starts_from(scope, condition) {
            return self.generate(condition, few);
        }
        let may_be_absent = !scope.constants(0).is_empty();
        if let Kind::Or(parts) = condition.kind()
            && few
            && !condition.is_lookup(may_be_absent)
        {
            let (lookups, others): (Vec<_>, Vec<_>) =
                parts.iter().cloned().partition(|part| part.is_lookup(may_be_absent) && self.starts_from(scope, part));
            let parts = [Condition::or(lookups)].into_iter().chain(others).filter(|part| !part.is_never());
            return Plan::union(1, parts.map(|part| self.satisfying(scope, &part, few)).collect::<Vec<_>>());
        }
        let nodes =
            Tested { rows: self.plan(scope, false), column: 0, scope: scope.clone(), size: self.census.rows(scope) };
        self.keep(nodes, condition, few)
    }

    /// All nodes that satisfy a condition.
    fn generate(&mut self, condition: &Condition, few: bool) -> Plan {
        let anywhere = Plan::all_nodes();
        if let Some(class) = condition.class() {
            return Plan::source(Source::Reaching(Walk::instance_of(), class.clone().into()));
        }
        match condition.kind() {
            Kind::Test(_) if condition.listed().is_some() => Plan::values(condition.constants()),
            Kind::Selected(query) => Plan::source(Source::Selected(query.clone())),
            Kind::AtLeast(1, walk, then) if then.only_end(walk).is_some() => {
                Plan::source(Source::Reaching(walk.clone(), then.constants().remove(0)))
            }
            Kind::AtLeast(n, walk, then) if then.is_anchored() => {
                self.backward(walk, then, few).apply(Operator::Having(*n))
            }
            Kind::AtLeast(n, walk, then) => {
                self.plan(&anywhere.follow(0, walk).filter(1, then.clone()).apply(Operator::Having(*n)), few)
            }
            Kind::Exists(plan) => self.plan(&plan.with_source(&anywhere), few).project([0]),
            Kind::Or(parts) => Plan::union(1, parts.iter().map(|part| self.generate(part, few)).collect::<Vec<_>>()),
            Kind::And(parts) => {
                let cost = |part: &&Condition| self.census.generation_cost(part).unwrap_or(f64::INFINITY);
                let order = |a: &&Condition, b: &&Condition| {
                    b.is_anchored().cmp(&a.is_anchored()).then(cost(a).total_cmp(&cost(b)))
                };
                let Some(first) = parts.iter().min_by(order) else { return anywhere };
                let rest = Condition::and(parts.iter().filter(|part| *part != first).cloned());
                let scope = Plan::source(Source::Targets(first.clone()));
                let size = self.census.rows(&scope);
                let rows = self.generate(first, few);
                self.keep(Tested { rows, column: 0, scope, size }, &rest, few)
            }
            Kind::Test(_) | Kind::Not(_) => self.satisfying(&anywhere, condition, few),
        }
    }

    /// Whether the pairs of a walk that end in a condition are better found from those ends than by a scan.
    fn goes_backward(&self, walk: &Walk, end: &Condition, few: bool) -> bool {
        let needs_double_negation = !end.is_lookup(false) && self.census.generation_cost(&end.negated()).is_none();
        end.is_anchored() || few && needs_double_negation && walk.is_fixed()
    }

    /// The pairs of a walk that end in a condition.
    fn backward(&mut self, walk: &Walk, end: &Condition, few: bool) -> Plan {
        let ends = if end.is_anchored() {
            self.generate(end, few)
        } else {
            self.satisfying(&Plan::all_nodes().ends(walk), end, few)
        };
        ends.follow(0, &walk.reversed()).project([1, 0])
    }

    /// A count that few nodes are expected to reach. An exact count must read every value, because a store
    /// may match a triple twice. So a count of the matches finds the nodes that may reach it first.
    fn screened_count(&mut self, values: &Plan, n: u64) -> Plan {
        let values = self.plan(values, true);
        let (pairs, counts_languages) = match values.inputs().nth(1).and_then(Plan::applied) {
            Some((pairs, Operator::Language { text: 1, .. })) => (pairs, true),
            _ => (values.unfiltered(1).0, false),
        };
        let screen = match pairs.as_pairs().filter(|(nodes, _)| nodes.is_all_nodes()) {
            Some((_, Walk::Step(step))) if counts_languages => Source::MatchingLanguages(step.clone()),
            Some((_, Walk::Step(step))) => Source::Matching(n, step.clone()),
            _ => return values.apply(Operator::Having(n)),
        };
        values.with_source(&Plan::source(screen)).apply(Operator::Having(n))
    }
}
