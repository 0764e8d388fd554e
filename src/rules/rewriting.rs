//! Works back through the rules, from the body of a clause to the triples that it can be inferred from.

use std::rc::Rc;

use super::atoms::{Atom, Binding, Budget, Node, may_unify};
use super::clauses::{Clause, Test};
use super::program::{Program, Rule};

#[derive(Clone)]
pub(super) struct Rewriting {
    pub(super) atoms: Vec<Atom>,
    /// What the clause's options are then about.
    pub(super) answer: Binding,
    /// The subjects of the triples that are inferred on the way, which are no literals.
    pub(super) subjects: Vec<Node>,
    /// What the rules on the way ask of their nodes.
    pub(super) tests: Vec<Test>,
    /// That of the last rule to run of those that are not exact.
    pub(super) firing: Option<Firing>,
    pub(super) variables: usize,
    /// The names of the rules on the way, the last to run first.
    pub(super) rules: Vec<usize>,
}

/// A rule that has fired, and the values of the variables of its body and its head.
#[derive(Clone)]
pub(super) struct Firing {
    pub(super) rule: Rc<Rule>,
    pub(super) binding: Binding,
}

impl Rewriting {
    pub(super) fn of(clause: &Clause) -> Self {
        let is_shared = |node: &Node| clause.body.as_flattened().contains(node) && clause.asks_about(*node);
        Self {
            atoms: clause.body.clone(),
            answer: (0..clause.variables).map(|variable| Some(Node::Variable(variable)).filter(is_shared)).collect(),
            subjects: Vec::new(),
            tests: Vec::new(),
            firing: None,
            variables: clause.variables,
            rules: Vec::new(),
        }
    }

    /// Each atom, by its place, with each rule that may infer it.
    pub(super) fn steps<'p>(&self, program: &'p Program) -> impl Iterator<Item = (usize, &'p Rc<Rule>)> {
        let each = self.atoms.iter().enumerate();
        each.flat_map(|(at, atom)| program.inferring(atom).into_iter().map(move |rule| (at, rule)))
    }

    /// Puts the body of a rule in the place of one atom.
    pub(super) fn resolved(&self, at: usize, rule: &Rc<Rule>) -> Option<Self> {
        let apart =
            |node| if let Node::Variable(variable) = node { Node::Variable(self.variables + variable) } else { node };
        let mut equal: Binding = vec![None; self.variables + rule.variables];
        let last = |equal: &Binding, node| {
            let next = |node: &Node| node.under(equal).filter(|next| next != node);
            std::iter::successors(Some(node), next).last().unwrap_or(node)
        };
        for (own, other) in self.atoms[at].into_iter().zip(rule.head.map(apart)) {
            match (last(&equal, own), last(&equal, other)) {
                (a, b) if a == b => {}
                (node, Node::Variable(variable)) | (Node::Variable(variable), node) => equal[variable] = Some(node),
                _ => return None,
            }
        }
        let mut numbers: Binding = vec![None; equal.len()];
        let mut variables = 0;
        let mut renamed = |node| match last(&equal, node) {
            Node::Variable(variable) => *numbers[variable].get_or_insert_with(|| {
                variables += 1;
                Node::Variable(variables - 1)
            }),
            constant @ Node::Constant(_) => constant,
        };
        let kept = self.atoms.iter().enumerate().filter(|(place, _)| *place != at).map(|(_, atom)| *atom);
        let all_atoms = kept.chain(rule.body.iter().map(|atom| atom.map(apart)));
        let atoms = distinct(all_atoms.map(|atom| atom.map(&mut renamed)));
        let answer = self.answer.iter().map(|node| node.map(&mut renamed)).collect();
        let subjects = distinct(self.subjects.iter().copied().chain([apart(rule.head[0])]).map(&mut renamed));
        let all_tests = self.tests.iter().cloned().chain(rule.tests.iter().map(|test| test.map(apart)));
        let tests = distinct(all_tests.map(|test| test.map(&mut renamed)));
        let mut firing = self.firing.clone();
        if firing.is_none() && !rule.is_exact {
            let has_value = |node: &Node| rule.body.iter().chain(&rule.along).flatten().any(|own| own == node);
            let binding =
                (0..rule.variables).map(|variable| Some(Node::Variable(variable)).filter(has_value).map(apart));
            firing = Some(Firing { rule: Rc::clone(rule), binding: binding.collect() });
        }
        firing.iter_mut().flat_map(|firing| &mut firing.binding).flatten().for_each(|node| *node = renamed(*node));
        let rules = distinct(self.rules.iter().copied().chain([rule.name]));
        Some(Self { atoms, answer, subjects, tests, firing, variables, rules })
    }

    /// Whether an atom has a node that a rule makes, so that the data cannot have it.
    pub(super) fn has_invented_node(&self) -> bool {
        let Some(Firing { rule, binding }) = &self.firing else { return false };
        rule.invented
            .iter()
            .filter_map(|node| node.under(binding))
            .any(|node| self.atoms.as_flattened().contains(&node))
    }

    /// Whether this matches, with the same answer, wherever the other does.
    ///
    /// No two atoms may fall on one. Then a match of this never takes more inferences than that of
    /// the other, and working back from this alone loses nothing.
    pub(super) fn subsumes(&self, other: &Self, budget: &Budget) -> bool {
        if self.atoms.len() > other.atoms.len() {
            return false;
        }
        let mut binding = vec![None; self.variables];
        let mut agree = |own: &Binding, others: &Binding| {
            own.iter().flatten().zip(others.iter().flatten()).all(|(own, node)| own.bind(*node, &mut binding))
        };
        let has_same_firing = match (&self.firing, &other.firing) {
            (None, _) => true,
            (Some(own), Some(other)) => Rc::ptr_eq(&own.rule, &other.rule) && agree(&own.binding, &other.binding),
            (Some(_), None) => false,
        };
        has_same_firing && agree(&self.answer, &other.answer) && self.fits(0, other, &mut Vec::new(), &binding, budget)
    }

    fn fits(&self, at: usize, other: &Self, taken: &mut Vec<usize>, binding: &Binding, budget: &Budget) -> bool {
        let Some(atom) = self.atoms.get(at) else {
            let is_subject =
                |node: Node| other.subjects.contains(&node) || other.atoms.iter().any(|atom| atom[..2].contains(&node));
            return self.subjects.iter().all(|node| node.under(binding).is_some_and(is_subject))
                && self.tests.iter().all(|test| test.under(binding).is_some_and(|test| other.tests.contains(&test)));
        };
        budget.spend(self.atoms.len() * other.atoms.len())
            && other.atoms.iter().enumerate().any(|(place, target)| {
                if taken.contains(&place) || !may_unify(atom, target) {
                    return false;
                }
                let mut binding = binding.clone();
                taken.push(place);
                let fits = atom.iter().zip(target).all(|(node, target)| node.bind(*target, &mut binding))
                    && self.fits(at + 1, other, taken, &binding, budget);
                taken.pop();
                fits
            })
    }
}

/// The first of each, of a few items.
fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
