//! Whether the rules can break a clause: the paper's Algorithm 1, and a proof by induction for
//! where recursive rules give it no end.

use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use oxrdf::vocab::rdf;

use super::atoms::{Budget, Constants, may_unify};
use super::chase::{Chase, Finding, Theory};
use super::clauses::Clause;
use super::model::Model;
use super::program::{Program, Rule};
use super::rewriting::Rewriting;
use super::witness::{Counterexample, Judge};
use crate::limits;

/// The share of its steps that the search from one rule gets, before those that need more have their turn.
const FIRST_TRY: usize = 20;

/// A way to break a constraint.
pub(super) struct Break {
    /// The names of the rules, in the order that they run.
    pub(super) rules: Vec<usize>,
    pub(super) example: Counterexample,
}

/// Why a clause is neither broken nor shown to be safe.
#[derive(Clone, Copy)]
pub(super) enum Doubt {
    Bound,
    /// The graphs that might break it do not conform, maybe because of this unit.
    Unconfirmed(Option<usize>),
}

pub(super) enum Conclusion {
    Holds,
    Breaks(Vec<Break>),
    Undecided(Doubt),
}

pub(super) struct Search<'a> {
    pub(super) theory: &'a Theory,
    /// The rules that can fire.
    pub(super) program: &'a Program,
    pub(super) judge: Judge<'a>,
    pub(super) constants: &'a mut Constants,
}

/// The clauses that a proof may use.
pub(super) struct Assumptions {
    used: Vec<bool>,
    /// Worked out when they are first needed.
    invariants: Option<Vec<bool>>,
}

impl Assumptions {
    pub(super) fn new(used: Vec<bool>) -> Self {
        Self { used, invariants: None }
    }
}

/// One way for the body of a clause to match by inference: this rule gives the atom at this place.
struct Step<'s> {
    clause: usize,
    at: usize,
    rule: &'s Rc<Rule>,
}

impl Search<'_> {
    /// Decides the unit that has these clauses of the theory.
    pub(super) fn decide(&mut self, unit: usize, clauses: Range<usize>, assumptions: &mut Assumptions) -> Conclusion {
        let goals = &self.theory.clauses[clauses.clone()];
        let (breaks, mut doubts) = self.examine(unit, goals, &assumptions.used, limits::RULE_SEARCHES);
        if !breaks.is_empty() {
            return Conclusion::Breaks(breaks);
        }
        if !doubts.is_empty() {
            let invariants = assumptions.invariants.get_or_insert_with(|| self.invariants(assumptions.used.clone()));
            doubts.retain(|(clause, _)| !invariants[clauses.start + clause]);
        }
        doubts.first().map_or(Conclusion::Holds, |(_, doubt)| Conclusion::Undecided(*doubt))
    }

    /// The ways to break a unit of which nothing can be proved. Data that fails it fails one of the goals.
    pub(super) fn breaks(&mut self, unit: usize, goals: &[Clause], assumptions: &Assumptions) -> Vec<Break> {
        self.examine(unit, goals, &assumptions.used, 1).0
    }

    /// A break for each rule that can make a body match where no option holds, and the goals that are left in doubt.
    /// It takes no more steps than so many whole searches from one rule.
    fn examine(
        &mut self,
        unit: usize,
        goals: &[Clause],
        assumed: &[bool],
        searches: usize,
    ) -> (Vec<Break>, Vec<(usize, Doubt)>) {
        self.judge.unit = unit;
        let types = self.constants.node(rdf::TYPE);
        let starts = Vec::from_iter(goals.iter().map(Rewriting::of));
        let mut steps = Vec::new();
        for (clause, start) in starts.iter().enumerate() {
            steps.extend(start.steps(self.program).map(|(at, rule)| Step { clause, at, rule }));
        }
        steps.sort_by_key(|step| step.rule.is_generic(types));
        let total = Budget::new(searches * limits::RULE_STEPS);
        let mut breaks = Vec::<Break>::new();
        let mut doubts = Vec::new();
        for allowed in [limits::RULE_STEPS / FIRST_TRY, limits::RULE_STEPS] {
            for step in std::mem::take(&mut steps) {
                // A generic rule breaks nearly every constraint, so it is named only where no other is.
                let is_known =
                    |known: &Break| step.rule.is_generic(types) || known.rules.last() == Some(&step.rule.name);
                if breaks.iter().any(is_known) {
                    continue;
                }
                let start = &starts[step.clause];
                let Some(first) = start.resolved(step.at, step.rule) else { continue };
                let budget = Budget::new(allowed.min(total.left()));
                let doubt = self.work_back(&goals[step.clause], assumed, start, first, &mut breaks, &budget);
                total.spend(allowed.min(total.left()) - budget.left());
                match doubt {
                    Some(_) if budget.is_spent() && allowed < limits::RULE_STEPS => steps.push(step),
                    Some(doubt) => doubts.push((step.clause, doubt)),
                    None => {}
                }
            }
            if !breaks.is_empty() {
                break;
            }
        }
        (breaks, doubts)
    }

    /// Where the body matches with no inference, the clause holds, and more triples cannot change that.
    fn work_back(
        &mut self,
        goal: &Clause,
        assumed: &[bool],
        start: &Rewriting,
        first: Rewriting,
        breaks: &mut Vec<Break>,
        budget: &Budget,
    ) -> Option<Doubt> {
        let longest = first.atoms.len() + limits::RULE_ATOMS;
        let mut seen = vec![start.clone()];
        let mut waiting = VecDeque::from([first]);
        let mut doubt = None;
        while let Some(rewriting) = waiting.pop_front() {
            if !budget.spend(seen.len()) {
                return doubt.or(Some(Doubt::Bound));
            }
            if seen.iter().any(|known| known.subsumes(&rewriting, budget)) {
                continue;
            }
            let Some(model) = Model::new(&rewriting, goal, self.constants) else { continue };
            // This much follows whether the atoms are given or inferred.
            if model.proves(goal, self.program, self.constants, budget) {
                continue;
            }
            self.judge.obstacle = None;
            self.judge.rules.clone_from(&rewriting.rules);
            let Self { theory, program, judge, constants } = self;
            let mut chase = Chase { theory, assumed, program, goal, judge: Some(judge), constants, budget };
            match if rewriting.has_invented_node() { Finding::Holds } else { chase.run(&model) } {
                Finding::Fails(example) => {
                    breaks.push(Break { rules: rewriting.rules.into_iter().rev().collect(), example });
                    return None;
                }
                Finding::Undecided if self.judge.obstacle.is_some() || !budget.is_spent() => {
                    doubt = doubt.or(Some(Doubt::Unconfirmed(self.judge.obstacle)));
                }
                Finding::Undecided => return doubt.or(Some(Doubt::Bound)),
                Finding::Holds => {}
            }
            for (at, rule) in rewriting.steps(self.program) {
                if !budget.spend(100) {
                    return doubt.or(Some(Doubt::Bound));
                }
                match rewriting.resolved(at, rule) {
                    Some(next) if next.atoms.len() <= longest => waiting.push_back(next),
                    Some(_) => doubt = doubt.or(Some(Doubt::Bound)),
                    None => {}
                }
            }
            seen.push(rewriting);
        }
        doubt
    }

    /// For each clause, whether it is in the largest set of those `kept` that no single inference can break in a
    /// graph that satisfies the set.
    fn invariants(&mut self, mut kept: Vec<bool>) -> Vec<bool> {
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            for (number, clause) in self.theory.clauses.iter().enumerate() {
                if kept[number] && !self.is_preserved(clause, &kept) {
                    kept[number] = false;
                    has_shrunk = true;
                }
            }
        }
        kept
    }

    fn is_preserved(&mut self, goal: &Clause, assumed: &[bool]) -> bool {
        let start = Rewriting::of(goal);
        let no_rules = Program::default();
        for (at, rule) in start.steps(self.program) {
            // A step takes one atom for the new triple.
            let is_too = |(place, other)| place != at && may_unify(&goal.body[at], other);
            if goal.body.iter().enumerate().any(is_too) {
                return false;
            }
            let Some(step) = start.resolved(at, rule) else { continue };
            // The graph at hand may have been given some triples of this round already, and lacks those still to come.
            let Some(model) = Model::new(&Rewriting { firing: None, ..step }, goal, self.constants) else { continue };
            let budget = Budget::new(limits::RULE_STEPS / 10);
            let Self { theory, constants, .. } = self;
            let mut chase =
                Chase { theory, assumed, program: &no_rules, goal, judge: None, constants, budget: &budget };
            if !matches!(chase.run(&model), Finding::Holds) {
                return false;
            }
        }
        true
    }
}
