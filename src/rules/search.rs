//! Whether the rules can break a clause: the paper's Algorithm 1, and a proof by induction for
//! where recursive rules give it no end.

use std::collections::VecDeque;
use std::ops::Range;

use oxrdf::vocab::rdf;

use super::atoms::{Budget, Constants};
use super::chase::{Chase, Finding, Theory};
use super::clauses::Clause;
use super::model::Model;
use super::program::Program;
use super::rewriting::Rewriting;
use super::witness::{Counterexample, Judge};
use crate::limits;

/// The steps that the search from one rule gets at first. Most need far fewer, and one that has no end must not use up
/// those of the others.
const FIRST_TRY: usize = limits::RULE_STEPS / 20;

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

/// What a search of some goals has found.
#[derive(Default)]
struct Findings {
    breaks: Vec<Break>,
    /// Each with the place of its goal.
    doubts: Vec<(usize, Doubt)>,
    /// Whether more steps might find more.
    is_cut: bool,
}

impl Search<'_> {
    /// Decides the unit that has these clauses of the theory.
    pub(super) fn decide(&mut self, unit: usize, clauses: Range<usize>, assumptions: &mut Assumptions) -> Conclusion {
        let mut goals = Vec::from_iter(clauses.map(|place| (place, &self.theory.clauses[place])));
        let mut found = self.examine(unit, &goals, &assumptions.used, FIRST_TRY);
        if found.breaks.is_empty() && !found.doubts.is_empty() {
            let invariants = assumptions.invariants.get_or_insert_with(|| self.invariants(assumptions.used.clone()));
            found.doubts.retain(|(place, _)| !invariants[*place]);
            goals.retain(|(place, _)| found.doubts.iter().any(|(doubted, _)| doubted == place));
            if found.is_cut {
                found = self.examine(unit, &goals, &assumptions.used, limits::RULE_STEPS);
            }
        }
        match found.doubts.first() {
            _ if !found.breaks.is_empty() => Conclusion::Breaks(found.breaks),
            Some((_, doubt)) => Conclusion::Undecided(*doubt),
            None => Conclusion::Holds,
        }
    }

    /// The ways to break a unit of which nothing can be proved. Data that fails it fails one of the goals.
    pub(super) fn breaks(&mut self, unit: usize, goals: &[Clause], assumptions: &Assumptions) -> Vec<Break> {
        self.examine(unit, &Vec::from_iter(goals.iter().enumerate()), &assumptions.used, FIRST_TRY).breaks
    }

    /// Looks for a break by each rule that can make a body match, in so many steps for each.
    fn examine(&mut self, unit: usize, goals: &[(usize, &Clause)], assumed: &[bool], allowed: usize) -> Findings {
        self.judge.unit = unit;
        let types = self.constants.node(rdf::TYPE);
        let starts = Vec::from_iter(goals.iter().map(|(_, goal)| Rewriting::of(goal)));
        let mut steps = Vec::new();
        for (goal, start) in goals.iter().zip(&starts) {
            steps.extend(start.steps(self.program).map(|(at, rule)| (goal, start, at, rule)));
        }
        steps.sort_by_key(|(.., rule)| rule.is_generic(types));
        let mut left = limits::RULE_SEARCHES * limits::RULE_STEPS;
        let mut found = Findings::default();
        for (&(place, goal), start, at, rule) in steps {
            // A generic rule breaks nearly every constraint, so it is named only where no other is.
            if found.breaks.iter().any(|known| rule.is_generic(types) || known.rules.last() == Some(&rule.name)) {
                continue;
            }
            let Some(first) = start.resolved(at, rule) else { continue };
            let given = allowed.min(left);
            let budget = Budget::new(given);
            if let Some(doubt) = self.work_back(goal, assumed, start, first, &mut found.breaks, &budget) {
                found.doubts.push((place, doubt));
                found.is_cut |= budget.is_spent();
            }
            left -= given - budget.left();
        }
        found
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
            if goal.can_match_twice(at) {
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
