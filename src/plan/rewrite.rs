//! Applies a rule to every part of a plan, innermost first, and once to a part that is shared.

use rustc_hash::FxHashMap;

use super::{Condition, Kind, Node, Operator, Plan, Source};

/// Each method gets a node whose parts have been rewritten, and gives one that means the same.
pub(super) trait Rule {
    fn plan(&mut self, plan: Plan) -> Plan {
        plan
    }

    fn condition(&mut self, condition: Condition) -> Condition {
        condition
    }
}

pub(super) fn rewrite(plan: &Plan, rule: &mut impl Rule) -> Plan {
    Rewriter { rule, plans: FxHashMap::default(), conditions: FxHashMap::default() }.plan(plan)
}

struct Rewriter<'a, R> {
    rule: &'a mut R,
    plans: FxHashMap<Plan, Plan>,
    conditions: FxHashMap<Condition, Condition>,
}

impl<R: Rule> Rewriter<'_, R> {
    fn plan(&mut self, plan: &Plan) -> Plan {
        if let Some(known) = self.plans.get(plan) {
            return known.clone();
        }
        let rebuilt = match plan.node() {
            Node::Source(Source::Targets(target)) => Plan::source(Source::Targets(self.condition(target))),
            Node::Apply(input, operator) => match self.plan(input) {
                input if input.is_empty() => Plan::empty(plan.width()),
                input => input.apply(self.operator(operator)),
            },
            Node::Source(_) | Node::Union(_) => plan.map(|branch| self.plan(branch)),
        };
        let rewritten = self.rule.plan(rebuilt);
        self.plans.insert(plan.clone(), rewritten.clone());
        rewritten
    }

    fn operator(&mut self, operator: &Operator) -> Operator {
        let mut operator = operator.clone();
        if let Operator::Filter(_, condition) = &mut operator {
            *condition = self.condition(condition);
        } else if let Operator::AntiJoin(_, set) = &mut operator {
            *set = self.plan(set);
        } else if let Operator::Share(branches) = &mut operator {
            *branches = branches.iter().flat_map(|branch| self.plan(branch).branches()).collect();
        }
        operator
    }

    fn condition(&mut self, condition: &Condition) -> Condition {
        if let Some(known) = self.conditions.get(condition) {
            return known.clone();
        }
        let rebuilt = if let Kind::Exists(plan) = condition.kind() {
            Condition::exists(self.plan(plan))
        } else {
            condition.map(|part| self.condition(part))
        };
        let rewritten = self.rule.condition(rebuilt);
        self.conditions.insert(condition.clone(), rewritten.clone());
        rewritten
    }
}
