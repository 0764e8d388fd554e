//! The variables of a query: made one by one, merged, and named last.

use std::collections::{HashMap, HashSet};

use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern};

use crate::algebra::build::{empty_group, filter, var};
use crate::algebra::tree::each_variable;

#[derive(Default)]
pub(super) struct Variables {
    /// What each should be called.
    hints: HashMap<Variable, String>,
    merged: HashMap<Variable, Variable>,
}

impl Variables {
    pub(super) fn fresh(&mut self, hint: &str) -> Variable {
        let variable = var(&self.hints.len().to_string());
        self.hints.insert(variable.clone(), hint.into());
        variable
    }

    /// The one that stands for all that have been merged with this.
    pub(super) fn find<'a>(&'a self, variable: &'a Variable) -> &'a Variable {
        std::iter::successors(Some(variable), |variable| self.merged.get(variable)).last().unwrap_or(variable)
    }

    pub(super) fn merge(&mut self, a: &Variable, b: &Variable) {
        let [a, b] = [a, b].map(|variable| self.find(variable).clone());
        if a != b {
            self.merged.insert(b, a);
        }
    }

    /// Whether an expression has no variables but these.
    pub(super) fn are_all_among(&self, expression: &Expression, allowed: &[Variable]) -> bool {
        let allowed = HashSet::<_>::from_iter(allowed.iter().map(|variable| self.find(variable)));
        let mut are_all = true;
        each_variable(&mut filter(empty_group(), expression.clone()), |written| {
            are_all &= allowed.contains(self.find(written))
        });
        are_all
    }

    /// Writes `new` in the place of `old`, and of all that have been merged with it.
    pub(super) fn replace(&self, pattern: &mut GraphPattern, old: &Variable, new: &Variable) {
        each_variable(pattern, |written| {
            if self.find(written) == self.find(old) {
                *written = new.clone();
            }
        });
    }

    /// Gives each a name. The `columns` of the answer have the first choice.
    pub(super) fn name<'a>(&self, pattern: &mut GraphPattern, columns: impl Iterator<Item = (&'a Variable, &'a str)>) {
        let mut names = HashMap::new();
        let mut taken = HashSet::new();
        let mut name = |variable: &Variable, hint: &str| {
            let choose = || {
                let is_allowed = |c: char| c.is_alphanumeric() && Variable::new(c.to_string()).is_ok();
                let stem = if hint.is_empty() { "_".into() } else { hint.replace(|c| !is_allowed(c), "_") };
                let mut choices =
                    (1..).map(|number| if number == 1 { stem.clone() } else { format!("{stem}_{number}") });
                var(&choices.find(|choice| taken.insert(choice.clone())).unwrap_or_default())
            };
            names.entry(self.find(variable).clone()).or_insert_with(choose).clone()
        };
        columns.for_each(|(variable, hint)| drop(name(variable, hint)));
        each_variable(pattern, |variable| *variable = name(variable, &self.hints[self.find(variable)]));
    }
}
