//! Triples with variables, and how they match.

use std::cell::Cell;

use indexmap::IndexSet;
use oxrdf::Term;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::algebra::NodeKinds;
use crate::term::{Form, form};

/// In a graph, a variable is a node of which nothing is known but what has been asked of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Node {
    /// By its place in [`Constants`].
    Constant(usize),
    Variable(usize),
}

pub(super) type Atom = [Node; 3];
pub(super) type Facts = IndexSet<Atom, FxBuildHasher>;
/// What each variable of a rule or a clause stands for.
pub(super) type Binding = Vec<Option<Node>>;

#[derive(Default)]
pub(super) struct Constants(pub(super) IndexSet<Term, FxBuildHasher>);

impl Constants {
    pub(super) fn node(&mut self, term: impl Into<Term>) -> Node {
        Node::Constant(self.0.insert_full(term.into()).0)
    }

    pub(super) fn kind(&self, constant: usize) -> Kind {
        match form(&self.0[constant]) {
            Form::Iri(_) => Kind::Iri,
            Form::Blank(_) => Kind::Blank,
            // Both can be objects only.
            Form::Literal(_) | Form::Triple => Kind::Literal,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Kind {
    Iri,
    Blank,
    Literal,
}

impl Kind {
    pub(super) const ALL: [Self; 3] = [Self::Iri, Self::Blank, Self::Literal];
    /// What a subject, a predicate and an object can be.
    pub(super) const AT: [&[Self]; 3] = [&[Self::Iri, Self::Blank], &[Self::Iri], &Self::ALL];

    pub(super) fn is_in(self, kinds: NodeKinds) -> bool {
        match self {
            Self::Iri => kinds.iri,
            Self::Blank => kinds.blank,
            Self::Literal => kinds.literal,
        }
    }
}

impl Node {
    /// None for a variable.
    pub(super) fn constant(self) -> Option<Self> {
        matches!(self, Self::Constant(_)).then_some(self)
    }

    /// None for a variable that is not bound.
    pub(super) fn under(self, binding: &[Option<Node>]) -> Option<Node> {
        match self {
            Self::Variable(variable) => binding[variable],
            constant @ Self::Constant(_) => Some(constant),
        }
    }

    /// Says whether it can stand for `target`, and if it is free, binds it so.
    pub(super) fn bind(self, target: Node, binding: &mut [Option<Node>]) -> bool {
        match self {
            Self::Variable(variable) => *binding[variable].get_or_insert(target) == target,
            constant @ Self::Constant(_) => constant == target,
        }
    }
}

/// Whether no constant of one differs from that of the other in its place.
pub(super) fn may_unify(a: &Atom, b: &Atom) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b || matches!((a, b), (Node::Variable(_), _) | (_, Node::Variable(_))))
}

/// The steps that a search may still take. Once it is spent nothing matches, which proves less and never more.
pub(super) struct Budget(Cell<usize>);

impl Budget {
    pub(super) fn new(steps: usize) -> Self {
        Self(Cell::new(steps))
    }

    /// Says whether any is left.
    pub(super) fn spend(&self, steps: usize) -> bool {
        self.0.update(|left| left.saturating_sub(steps));
        !self.is_spent()
    }

    pub(super) fn left(&self) -> usize {
        self.0.get()
    }

    pub(super) fn is_spent(&self) -> bool {
        self.0.get() == 0
    }

    /// Tries each way to extend the binding so that the atoms are facts, until `is_wanted` says yes.
    pub(super) fn find(
        &self,
        atoms: &[Atom],
        facts: &Facts,
        binding: &mut Binding,
        is_wanted: &mut dyn FnMut(&Binding) -> bool,
    ) -> bool {
        let Some((atom, rest)) = atoms.split_first() else { return is_wanted(binding) };
        let known = atom.map(|node| node.under(binding));
        let fits = |fact: &&Atom| known.iter().zip(*fact).all(|(known, node)| known.is_none_or(|known| known == *node));
        self.spend(facts.len() + 1)
            && facts.iter().filter(fits).any(|fact| {
                let is_found = atom.iter().zip(fact).all(|(node, target)| node.bind(*target, binding))
                    && self.find(rest, facts, binding, is_wanted);
                for (node, _) in atom.iter().zip(known).filter(|(_, known)| known.is_none()) {
                    if let Node::Variable(variable) = node {
                        binding[*variable] = None;
                    }
                }
                is_found
            })
    }

    /// Each binding of `variables` variables that makes the atoms facts.
    pub(super) fn all(&self, atoms: &[Atom], variables: usize, facts: &Facts) -> Vec<Binding> {
        let mut found = Vec::new();
        self.find(atoms, facts, &mut vec![None; variables], &mut |binding| {
            found.push(binding.clone());
            !self.spend(binding.len())
        });
        found
    }
}

/// Finds the bodies that can match some facts, by their first atoms.
#[derive(Default)]
pub(super) struct Triggers(FxHashMap<[Option<Node>; 2], Vec<usize>>);

impl Triggers {
    pub(super) fn new<'a>(bodies: impl Iterator<Item = &'a [Atom]>) -> Self {
        let mut triggers = Self::default();
        for (number, body) in bodies.enumerate() {
            let key = match body.first() {
                Some(&[_, predicate @ Node::Constant(_), object @ Node::Constant(_)]) => {
                    [Some(predicate), Some(object)]
                }
                Some(&[_, predicate @ Node::Constant(_), _]) => [Some(predicate), None],
                _ => [None, None],
            };
            triggers.0.entry(key).or_default().push(number);
        }
        triggers
    }

    /// In order, each once.
    pub(super) fn of(&self, facts: &Facts) -> Vec<usize> {
        let keys =
            facts.iter().flat_map(|&[_, predicate, object]| [[Some(predicate), Some(object)], [Some(predicate), None]]);
        let keys = IndexSet::<_, FxBuildHasher>::from_iter(keys.chain([[None, None]]));
        let mut numbers = Vec::from_iter(keys.iter().filter_map(|key| self.0.get(key)).flatten().copied());
        numbers.sort_unstable();
        numbers
    }
}
