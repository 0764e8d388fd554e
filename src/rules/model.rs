//! A graph whose nodes are partly unknown, and what is known of each.

use std::rc::Rc;

use oxrdf::Term;
use rustc_hash::FxHashMap;

use super::atoms::{Atom, Binding, Budget, Constants, Facts, Kind, Node};
use super::clauses::{Clause, Conjunction, Test};
use super::program::Program;
use super::rewriting::{Firing, Rewriting};
use crate::algebra::NodeTest;

/// What adds to a model says whether it can still be a graph.
#[derive(Clone)]
pub(super) struct Model {
    pub(super) facts: Facts,
    /// For each variable of the facts.
    pub(super) unknowns: Vec<Unknown>,
    /// Any other two nodes may be the same, unless both are constants.
    distinct: Vec<[Node; 2]>,
    /// The nodes that the clause in question is about.
    pub(super) answer: Binding,
    /// A rule that is known to fire, at some time.
    pub(super) firing: Option<Firing>,
    /// Once it is there, one node serves each time that a clause's variable asks for a new one. That
    /// ends the chase, but the model no longer stands for all graphs.
    pub(super) shared: Option<FxHashMap<(usize, usize), Node>>,
}

#[derive(Clone)]
pub(super) struct Unknown {
    pub(super) kinds: Vec<Kind>,
    /// Each with whether it passes.
    pub(super) tests: Vec<(Rc<NodeTest>, bool)>,
    /// The length of the chain of demands that it comes from.
    depth: usize,
    /// The node that it has turned out to be.
    value: Option<Node>,
}

impl Unknown {
    /// Whether the test has this outcome, whatever term the node is.
    fn is_sure(&self, test: &NodeTest, passes: bool) -> bool {
        if let NodeTest::Kind(kinds) = test {
            return self.kinds.iter().all(|kind| kind.is_in(*kinds) == passes);
        }
        let follows = |(known, has_passed): &(Rc<NodeTest>, bool)| match (has_passed, passes) {
            (true, true) => implies(known, test),
            (false, false) => implies(test, known),
            (true, false) => matches!((&**known, test), (NodeTest::Datatype(a), NodeTest::Datatype(b)) if a != b),
            (false, true) => false,
        };
        self.tests.iter().any(follows) || !passes && !self.kinds.iter().any(|kind| kind.is_in(test.kinds()))
    }
}

/// Whether each term that passes one test passes the other. It may say no where that is hard to tell.
fn implies(strong: &NodeTest, weak: &NodeTest) -> bool {
    strong == weak
        || matches!((strong, weak), (NodeTest::MinLength(a), NodeTest::MinLength(b)) if a >= b)
        || matches!((strong, weak), (NodeTest::MaxLength(a), NodeTest::MaxLength(b)) if a <= b)
}

impl Model {
    /// The least graph in which a rewriting matches, and no option of the clause that is a mere test holds.
    pub(super) fn new(rewriting: &Rewriting, clause: &Clause, constants: &Constants) -> Option<Self> {
        let mut model = Self {
            facts: Facts::default(),
            unknowns: Vec::new(),
            distinct: Vec::new(),
            answer: rewriting.answer.clone(),
            firing: rewriting.firing.clone(),
            shared: None,
        };
        (0..rewriting.variables).for_each(|_| _ = model.fresh(0));
        let mut failed = clause.options.iter().filter_map(|option| option.only_test()?.under(&rewriting.answer));
        let is_possible = rewriting.atoms.iter().all(|atom| model.add(*atom, constants))
            && rewriting.subjects.iter().all(|node| model.narrow(*node, |kind| kind != Kind::Literal, constants))
            && rewriting.tests.iter().all(|test| model.require(test, constants))
            && failed.all(|test| model.require(&test.negated(), constants));
        is_possible.then_some(model)
    }

    fn fresh(&mut self, depth: usize) -> Node {
        self.unknowns.push(Unknown { kinds: Kind::ALL.into(), tests: Vec::new(), depth, value: None });
        Node::Variable(self.unknowns.len() - 1)
    }

    /// What a node has turned out to be.
    pub(super) fn current(&self, mut node: Node) -> Node {
        while let Node::Variable(variable) = node
            && let Some(value) = self.unknowns[variable].value
        {
            node = value;
        }
        node
    }

    fn narrow(&mut self, node: Node, is_allowed: impl Fn(Kind) -> bool, constants: &Constants) -> bool {
        match node {
            Node::Constant(constant) => is_allowed(constants.kind(constant)),
            Node::Variable(variable) => {
                self.unknowns[variable].kinds.retain(|kind| is_allowed(*kind));
                !self.unknowns[variable].kinds.is_empty()
            }
        }
    }

    fn add(&mut self, atom: Atom, constants: &Constants) -> bool {
        self.facts.insert(atom);
        atom.into_iter().zip(Kind::AT).all(|(node, kinds)| self.narrow(node, |kind| kinds.contains(&kind), constants))
    }

    pub(super) fn require(&mut self, test: &Test, constants: &Constants) -> bool {
        let test = test.map(|node| self.current(node));
        if self.is_sure(&test.negated(), constants) {
            return false;
        }
        match test {
            _ if self.is_sure(&test, constants) => true,
            Test::Term { node: Node::Constant(_), .. } => true,
            Test::Term { node: node @ Node::Variable(variable), test, passes } => {
                if let NodeTest::Kind(kinds) = *test {
                    return self.narrow(node, |kind| kind.is_in(kinds) == passes, constants);
                }
                self.unknowns[variable].tests.push((Rc::clone(&test), passes));
                self.narrow(node, |kind| kind == Kind::Literal || !passes || kind.is_in(test.kinds()), constants)
            }
            Test::Same { nodes, holds: false } => {
                self.distinct.push(nodes);
                true
            }
            // A variable sorts after a constant.
            Test::Same { nodes: [a, b], holds: true } => match a.max(b) {
                Node::Variable(variable) => self.merge(variable, a.min(b), constants),
                Node::Constant(_) => false,
            },
        }
    }

    /// Takes an unknown node to be another node.
    pub(super) fn merge(&mut self, variable: usize, node: Node, constants: &Constants) -> bool {
        let Unknown { kinds, tests, .. } = self.unknowns[variable].clone();
        let merged = |own| if own == Node::Variable(variable) { node } else { own };
        self.unknowns[variable].value = Some(node);
        self.facts = self.facts.iter().map(|atom| atom.map(merged)).collect();
        let bindings = self.answer.iter_mut().chain(self.firing.iter_mut().flat_map(|firing| &mut firing.binding));
        let shared = self.shared.iter_mut().flat_map(FxHashMap::values_mut);
        bindings.flatten().chain(shared).chain(self.distinct.as_flattened_mut()).for_each(|own| *own = merged(*own));
        self.distinct.iter().all(|[a, b]| a != b)
            && self.narrow(node, |kind| kinds.contains(&kind), constants)
            && tests.into_iter().all(|(test, passes)| self.require(&Test::Term { node, test, passes }, constants))
    }

    /// The model in which the unknown objects of each subject are one node, as far as they can be. None if none can.
    pub(super) fn with_fewer_values(&self, constants: &Constants) -> Option<Self> {
        let mut fewer: Option<Self> = None;
        let unknown = Vec::from_iter(self.facts.iter().filter(|fact| fact[2].constant().is_none()));
        for (at, fact) in unknown.iter().enumerate() {
            let Some(first) = unknown[..at].iter().find(|other| other[0] == fact[0]) else { continue };
            let mut model = fewer.as_ref().unwrap_or(self).clone();
            if model.require(&Test::same(first[2], fact[2], true), constants) {
                fewer = Some(model);
            }
        }
        fewer
    }

    /// Whether the test holds, whatever the unknown nodes are.
    fn is_sure(&self, test: &Test, constants: &Constants) -> bool {
        match test {
            Test::Term { node: Node::Constant(constant), test, passes } => {
                test.passes(constants.0[*constant].as_ref()).is_ok_and(|does| does == *passes)
            }
            Test::Term { node: Node::Variable(variable), test, passes } => {
                self.unknowns[*variable].is_sure(test, *passes)
            }
            Test::Same { nodes: [a, b], holds: true } => a == b,
            Test::Same { nodes: [a @ Node::Constant(_), b @ Node::Constant(_)], holds: false } => a != b,
            Test::Same { nodes: [a, b], holds: false } => {
                self.distinct.contains(&[*a, *b]) || self.distinct.contains(&[*b, *a])
            }
        }
    }

    pub(super) fn depth(&self, binding: &Binding) -> usize {
        let each = binding
            .iter()
            .flatten()
            .map(|node| if let Node::Variable(variable) = node { self.unknowns[*variable].depth } else { 0 });
        each.max().unwrap_or(0)
    }

    /// Whether one of the options holds among these facts, whatever the unknown nodes are.
    pub(super) fn satisfies(
        &self,
        options: &[Conjunction],
        binding: &Binding,
        facts: &Facts,
        constants: &Constants,
        budget: &Budget,
    ) -> bool {
        options.iter().any(|option| {
            budget.find(&option.atoms, facts, &mut binding.clone(), &mut |binding| {
                self.passes(&option.tests, binding, constants)
            })
        })
    }

    fn passes(&self, tests: &[Test], binding: &Binding, constants: &Constants) -> bool {
        tests.iter().all(|test| test.under(binding).is_some_and(|test| self.is_sure(&test, constants)))
    }

    /// Whether the facts keep the rule that is known to fire from firing.
    pub(super) fn prevents_firing(&self, constants: &Constants, budget: &Budget) -> bool {
        let is_prevented =
            |Firing { rule, binding }: &Firing| self.satisfies(&rule.unless, binding, &self.facts, constants, budget);
        self.firing.as_ref().is_some_and(is_prevented)
    }

    /// Whether the goal is sure to hold once the rules have run, as far as the budget lets them.
    pub(super) fn proves(&self, goal: &Clause, program: &Program, constants: &Constants, budget: &Budget) -> bool {
        let mut facts = self.facts.clone();
        if let Some(Firing { rule, binding }) = &self.firing {
            facts.extend(rule.along.iter().filter_map(|atom| self.triple(atom, binding, constants)));
        }
        let mut known = usize::MAX;
        while !self.satisfies(&goal.options, &self.answer, &facts, constants, budget) {
            let can_grow = goal.options.iter().any(|option| !option.atoms.is_empty());
            if !can_grow || std::mem::replace(&mut known, facts.len()) == facts.len() {
                return false;
            }
            for rule in program.triggers.of(&facts).into_iter().map(|number| &program.exact[number]) {
                let mut bindings = budget.all(&rule.body, rule.variables, &facts);
                bindings.retain(|binding| self.passes(&rule.tests, binding, constants));
                facts.extend(bindings.iter().filter_map(|binding| self.triple(&rule.head, binding, constants)));
            }
        }
        true
    }

    /// None unless each node is sure to be of a kind that can stand in its place.
    fn triple(&self, atom: &Atom, binding: &Binding, constants: &Constants) -> Option<Atom> {
        let node = |at: usize| {
            atom[at].under(binding).filter(|node| match *node {
                Node::Constant(constant) => Kind::AT[at].contains(&constants.kind(constant)),
                Node::Variable(variable) => {
                    self.unknowns[variable].kinds.iter().all(|kind| Kind::AT[at].contains(kind))
                }
            })
        };
        Some([node(0)?, node(1)?, node(2)?])
    }

    /// Makes an option of the clause with this number hold.
    pub(super) fn assume(
        &mut self,
        number: usize,
        option: &Conjunction,
        binding: &Binding,
        constants: &Constants,
    ) -> bool {
        let depth = self.depth(binding) + 1;
        let mut binding = binding.clone();
        for &node in option.atoms.as_flattened().iter().chain(option.tests.iter().flat_map(Test::nodes)) {
            if let (Node::Variable(variable), None) = (node, node.under(&binding)) {
                let known = self.shared.as_ref().and_then(|shared| shared.get(&(number, variable)).copied());
                let value = known.unwrap_or_else(|| self.fresh(depth));
                self.shared.iter_mut().for_each(|shared| _ = shared.insert((number, variable), value));
                binding[variable] = Some(value);
            }
        }
        let value = |node: Node| node.under(&binding).unwrap_or(node);
        option.atoms.iter().all(|atom| self.add(atom.map(value), constants))
            && option.tests.iter().all(|test| self.require(&test.map(value), constants))
    }

    /// An unknown node that must be one of some terms.
    pub(super) fn undecided(&self) -> Option<(usize, &[Term])> {
        let open = self.unknowns.iter().enumerate().filter(|(_, unknown)| unknown.value.is_none());
        let tests = open.flat_map(|(variable, unknown)| unknown.tests.iter().map(move |test| (variable, test)));
        let listed = tests.filter_map(|(variable, (test, passes))| {
            if let (NodeTest::In(terms), true) = (&**test, passes) { Some((variable, &terms[..])) } else { None }
        });
        listed.min_by_key(|(_, terms)| terms.len())
    }
}
