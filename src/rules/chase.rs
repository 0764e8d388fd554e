//! Grows a model until it satisfies every clause, trying each choice on the way.
//!
//! Every conforming graph in which the rewriting matches holds an image of one of the models. So if
//! the clause in question holds in them all once the rules have run, it holds in that graph too.

use super::atoms::{Binding, Budget, Constants, Node, Triggers};
use super::clauses::Clause;
use super::model::Model;
use super::program::Program;
use super::witness::{Counterexample, Judge};
use crate::limits;

pub(super) enum Finding {
    Holds,
    Fails(Counterexample),
    Undecided,
}

/// What is taken to hold of a graph.
pub(super) struct Theory {
    pub(super) clauses: Vec<Clause>,
    triggers: Triggers,
}

impl Theory {
    pub(super) fn new(clauses: Vec<Clause>) -> Self {
        Self { triggers: Triggers::new(clauses.iter().map(|clause| &clause.body[..])), clauses }
    }
}

pub(super) struct Chase<'a, 'b> {
    pub(super) theory: &'b Theory,
    /// For each clause, whether to use it.
    pub(super) assumed: &'b [bool],
    pub(super) program: &'b Program,
    pub(super) goal: &'b Clause,
    /// With none, no counterexample is looked for.
    pub(super) judge: Option<&'b mut Judge<'a>>,
    pub(super) constants: &'b mut Constants,
    pub(super) budget: &'b Budget,
}

/// Where a model stands once all that needs no choice is added.
enum State {
    Impossible,
    Choice(usize, Binding),
    /// Only demands for nodes past the depth are left.
    Deferred,
    Complete,
}

impl Chase<'_, '_> {
    /// Shallow models are small, so they are tried first.
    pub(super) fn run(&mut self, model: &Model) -> Finding {
        for depth in [0, 2, limits::RULE_DEPTH] {
            let mut is_cut = false;
            match self.explore(model.clone(), depth, &mut is_cut) {
                Finding::Undecided if is_cut => {}
                finding @ (Finding::Holds | Finding::Fails(_) | Finding::Undecided) => return finding,
            }
        }
        Finding::Undecided
    }

    fn explore(&mut self, mut model: Model, depth: usize, is_cut: &mut bool) -> Finding {
        let state = self.saturate(&mut model, depth);
        if matches!(state, State::Impossible)
            || model.prevents_firing(self.constants, self.budget)
            || model.proves(self.goal, self.program, self.constants, self.budget)
        {
            return if model.shared.is_none() { Finding::Holds } else { Finding::Undecided };
        }
        if !self.budget.spend(model.facts.len() + model.unknowns.len()) || model.facts.len() > limits::RULE_FACTS {
            self.budget.spend(usize::MAX);
            return Finding::Undecided;
        }
        let theory = self.theory;
        let mut is_undecided = false;
        let undecided = model.undecided();
        let count = match (&state, undecided) {
            (State::Choice(number, _), _) => theory.clauses[*number].options.len(),
            (_, Some((_, terms))) => terms.len(),
            (State::Deferred, _) => {
                *is_cut = true;
                model.shared = Some(Default::default());
                return if self.judge.is_some() { self.explore(model, depth, is_cut) } else { Finding::Undecided };
            }
            _ => {
                let Some(judge) = &mut self.judge else { return Finding::Undecided };
                let found = judge.counterexample(&model, self.goal, self.program, self.constants, self.budget);
                return found.map_or(Finding::Undecided, Finding::Fails);
            }
        };
        for choice in 0..count {
            let mut case = model.clone();
            let is_possible = match (&state, undecided) {
                (State::Choice(number, binding), _) => {
                    case.assume(*number, &theory.clauses[*number].options[choice], binding, self.constants)
                }
                (_, undecided) => undecided.is_some_and(|(variable, terms)| {
                    let constant = self.constants.node(terms[choice].clone());
                    case.merge(variable, constant, self.constants)
                }),
            };
            match if is_possible { self.explore(case, depth, is_cut) } else { Finding::Holds } {
                Finding::Holds => {}
                Finding::Undecided if self.judge.is_some() && !self.budget.is_spent() => is_undecided = true,
                finding @ (Finding::Fails(_) | Finding::Undecided) => return finding,
            }
        }
        if is_undecided || model.shared.is_some() { Finding::Undecided } else { Finding::Holds }
    }

    fn saturate(&self, model: &mut Model, depth: usize) -> State {
        loop {
            let mut state = State::Complete;
            let mut has_grown = false;
            for number in self.theory.triggers.of(&model.facts).into_iter().filter(|number| self.assumed[*number]) {
                let clause = &self.theory.clauses[number];
                for mut binding in self.budget.all(&clause.body, clause.variables, &model.facts) {
                    binding.iter_mut().flatten().for_each(|node| *node = model.current(*node));
                    if model.satisfies(&clause.options, &binding, &model.facts, self.constants, self.budget) {
                        continue;
                    }
                    let is_new = |node: &Node| node.under(&binding).is_none();
                    let needs_node = clause.options.iter().any(|option| option.atoms.as_flattened().iter().any(is_new));
                    match &clause.options[..] {
                        _ if needs_node && model.shared.is_none() && model.depth(&binding) >= depth => {
                            state = if matches!(state, State::Complete) { State::Deferred } else { state };
                        }
                        [] => return State::Impossible,
                        [only] if model.assume(number, only, &binding, self.constants) => has_grown = true,
                        [_] => return State::Impossible,
                        _ if matches!(state, State::Choice(..)) => {}
                        _ => state = State::Choice(number, binding),
                    }
                }
            }
            if !has_grown || self.budget.is_spent() || model.facts.len() > limits::RULE_FACTS {
                return state;
            }
        }
    }
}
