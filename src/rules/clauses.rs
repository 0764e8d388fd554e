//! Clauses: wherever these triples are, one of these options holds.
//!
//! The paper's existential rules are the clauses with one triple on each side, and its restrictions
//! those whose options are tests. Constraints and rules both take this form.

use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::Term;

use super::atoms::{Atom, Constants, Node, may_unify};
use crate::algebra::NodeTest;

#[derive(Clone, Default)]
pub(super) struct Clause {
    pub(super) body: Vec<Atom>,
    pub(super) options: Vec<Conjunction>,
    /// Known once it is [simplified](Self::simplified).
    pub(super) variables: usize,
}

/// It holds if its variables that are not the body's have values that make it so.
#[derive(Clone, Default)]
pub(super) struct Conjunction {
    pub(super) atoms: Vec<Atom>,
    pub(super) tests: Vec<Test>,
}

/// What is true or false of some nodes whatever triples there are.
#[derive(Clone, PartialEq)]
pub(super) enum Test {
    Term { node: Node, test: Rc<NodeTest>, passes: bool },
    Same { nodes: [Node; 2], holds: bool },
}

impl Test {
    pub(super) fn term(node: Node, test: NodeTest, passes: bool) -> Self {
        Self::Term { node, test: Rc::new(test), passes }
    }

    pub(super) fn same(a: Node, b: Node, holds: bool) -> Self {
        Self::Same { nodes: [a, b], holds }
    }

    pub(super) fn negated(&self) -> Self {
        let mut negation = self.clone();
        let (Self::Term { passes: outcome, .. } | Self::Same { holds: outcome, .. }) = &mut negation;
        *outcome = !*outcome;
        negation
    }

    pub(super) fn nodes(&self) -> &[Node] {
        match self {
            Self::Term { node, .. } => std::slice::from_ref(node),
            Self::Same { nodes, .. } => nodes,
        }
    }

    fn nodes_mut(&mut self) -> &mut [Node] {
        match self {
            Self::Term { node, .. } => std::slice::from_mut(node),
            Self::Same { nodes, .. } => nodes,
        }
    }

    pub(super) fn map(&self, mut replace: impl FnMut(Node) -> Node) -> Self {
        let mut test = self.clone();
        test.nodes_mut().iter_mut().for_each(|node| *node = replace(*node));
        test
    }

    /// None if a variable of it is not bound.
    pub(super) fn under(&self, binding: &[Option<Node>]) -> Option<Self> {
        let is_bound = self.nodes().iter().all(|node| node.under(binding).is_some());
        is_bound.then(|| self.map(|node| node.under(binding).unwrap_or(node)))
    }

    /// A variable that may be replaced, and all the nodes that it can be if the test holds.
    fn solutions(&self, may_replace: impl Fn(Node) -> bool, constants: &mut Constants) -> Option<(Node, Vec<Node>)> {
        let is_free = |node: Node| matches!(node, Node::Variable(_)) && may_replace(node);
        match self {
            Self::Term { node, test, passes: true } if is_free(*node) => {
                let NodeTest::In(terms) = &**test else { return None };
                Some((*node, terms.iter().map(|term| constants.node(term.clone())).collect()))
            }
            Self::Same { nodes: [a, b], holds: true } => [(*a.max(b), *a.min(b)), (*a.min(b), *a.max(b))]
                .into_iter()
                .find(|(node, _)| is_free(*node))
                .map(|(node, value)| (node, vec![value])),
            Self::Term { .. } | Self::Same { .. } => None,
        }
    }
}

impl From<Test> for Conjunction {
    fn from(test: Test) -> Self {
        Self { atoms: Vec::new(), tests: vec![test] }
    }
}

impl Conjunction {
    fn nodes_mut(&mut self) -> impl Iterator<Item = &mut Node> {
        self.atoms.as_flattened_mut().iter_mut().chain(self.tests.iter_mut().flat_map(Test::nodes_mut))
    }

    pub(super) fn and(&self, other: &Self) -> Self {
        Self { atoms: [&self.atoms[..], &other.atoms].concat(), tests: [&self.tests[..], &other.tests].concat() }
    }

    /// The test that is all of it.
    pub(super) fn only_test(&self) -> Option<&Test> {
        if let ([], [only]) = (&self.atoms[..], &self.tests[..]) { Some(only) } else { None }
    }

    /// Writes its value in the place of each variable of its own that a test leaves one value.
    fn solve(&mut self, body: &[Atom], constants: &mut Constants) {
        for at in (0..self.tests.len()).rev() {
            let is_own = |node| self.atoms.as_flattened().contains(&node) && !body.as_flattened().contains(&node);
            if let Some((variable, values)) = self.tests[at].solutions(is_own, constants)
                && let [value] = values[..]
            {
                self.tests.remove(at);
                self.nodes_mut().filter(|node| **node == variable).for_each(|node| *node = value);
            }
        }
    }
}

impl Clause {
    /// The clause that a graph has no other predicates.
    pub(super) fn only_predicates(predicates: Vec<Term>) -> Self {
        let option = Test::term(Node::Variable(1), NodeTest::one_of(predicates), true).into();
        Self { body: vec![[0, 1, 2].map(Node::Variable)], options: vec![option], variables: 3 }
    }

    /// The clause that these triples are nowhere.
    pub(super) fn denying(body: Vec<Atom>) -> Self {
        Self { body, ..Self::default() }
    }

    /// The clause that holds where one of the two does.
    pub(super) fn or(&self, other: &Self) -> Self {
        Self {
            body: [&self.body[..], &other.body].concat(),
            options: [&self.options[..], &other.options].concat(),
            variables: 0,
        }
    }

    fn nodes_mut(&mut self) -> impl Iterator<Item = &mut Node> {
        self.body.as_flattened_mut().iter_mut().chain(self.options.iter_mut().flat_map(Conjunction::nodes_mut))
    }

    /// Whether an option names the node.
    pub(super) fn asks_about(&self, node: Node) -> bool {
        let names = |option: &Conjunction| {
            option.atoms.as_flattened().contains(&node) || option.tests.iter().any(|test| test.nodes().contains(&node))
        };
        self.options.iter().any(names)
    }

    /// Whether an option needs some nodes to differ.
    pub(super) fn counts_values(&self) -> bool {
        self.options.iter().flat_map(|option| &option.tests).any(|test| matches!(test, Test::Same { holds: false, .. }))
    }

    /// Whether one triple can be this atom of the body and another one too, unless an option then holds for that reason.
    pub(super) fn can_match_twice(&self, at: usize) -> bool {
        let is_option = |(a, b): (&Node, &Node)| {
            let same = [Test::same(*a, *b, true), Test::same(*b, *a, true)];
            self.options.iter().filter_map(Conjunction::only_test).any(|test| same.contains(test))
        };
        let mut others = self.body.iter().enumerate().filter(|(place, _)| *place != at);
        others.any(|(_, other)| may_unify(&self.body[at], other) && !self.body[at].iter().zip(other).any(is_option))
    }

    /// Clauses that say the same, with their variables numbered from 0. "It is none of these, or …" becomes a clause
    /// for each of them, unless there would be more than `most` clauses.
    pub(super) fn simplified(self, most: usize, constants: &mut Constants) -> Option<Vec<Self>> {
        let mut done = Vec::new();
        let mut pending = vec![self];
        while let Some(mut clause) = pending.pop() {
            let excluded = clause
                .options
                .iter()
                .enumerate()
                .find_map(|(at, option)| Some((at, option.only_test()?.negated().solutions(|_| true, constants)?)));
            let Some((at, (variable, values))) = excluded else {
                done.extend(clause.tidied(constants));
                continue;
            };
            if done.len() + pending.len() + values.len() > most {
                return None;
            }
            clause.options.remove(at);
            for value in values.into_iter().rev() {
                let mut case = clause.clone();
                case.nodes_mut().filter(|node| **node == variable).for_each(|node| *node = value);
                pending.push(case);
            }
        }
        Some(done)
    }

    /// None if it always holds.
    fn tidied(mut self, constants: &mut Constants) -> Option<Self> {
        if self.options.iter().any(|option| option.atoms.is_empty() && option.tests.is_empty()) {
            return None;
        }
        self.options.iter_mut().for_each(|option| option.solve(&self.body, constants));
        for at in (0..self.body.len()).rev() {
            if self.is_redundant(at) {
                self.body.remove(at);
            }
        }
        let mut variables = IndexSet::new();
        for node in self.nodes_mut().filter(|node| matches!(node, Node::Variable(_))) {
            *node = Node::Variable(variables.insert_full(*node).0);
        }
        Some(Self { variables: variables.len(), ..self })
    }

    /// Whether a triple of the body is there wherever another one is.
    fn is_redundant(&self, at: usize) -> bool {
        let all = self.body.as_flattened();
        let is_idle = |node: Node| {
            matches!(node, Node::Variable(_))
                && all.iter().filter(|one| **one == node).count() == 1
                && !self.asks_about(node)
        };
        let covers = |other: &Atom| self.body[at].iter().zip(other).all(|(a, b)| a == b || is_idle(*a));
        self.body.iter().enumerate().any(|(place, other)| place != at && covers(other))
    }
}
