//! The kinds of triple that a graph can have: the paper's schema graph, and its simple consequence.
//!
//! The paper's `score` matches a rule against a sandbox graph, in which one wildcard stands for any
//! term, and then filters out the literals that cannot be. Here there is a wildcard for each kind
//! of term, so matching does the filtering too.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::atoms::{Atom, Constants, Kind, Node};
use super::clauses::{Clause, Test};
use super::program::Rule;
use crate::algebra::NodeTest;
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Slot {
    Any(Kind),
    Constant(usize, Kind),
}

/// A subject and an object.
pub(super) type Ends = [Slot; 2];
type Set<T> = IndexSet<T, FxBuildHasher>;
/// For each pattern that is inferred, the names of the rules that infer it. With no predicate, it can have any.
pub(super) type Inferred = IndexMap<(Option<usize>, Ends), Set<usize>>;

#[derive(Clone)]
pub(super) struct Patterns {
    /// By predicate.
    known: IndexMap<usize, Set<Ends>, FxBuildHasher>,
    /// What any other predicate can have.
    others: Set<Ends>,
}

impl Slot {
    pub(super) fn kind(self) -> Kind {
        let (Self::Any(kind) | Self::Constant(_, kind)) = self;
        kind
    }

    fn of(constant: usize, constants: &Constants) -> Self {
        Self::Constant(constant, constants.kind(constant))
    }

    pub(super) fn widened(self) -> Self {
        Self::Any(self.kind())
    }

    /// The terms that both stand for.
    fn meet(self, other: Self) -> Option<Self> {
        (self == other || self.widened() == other).then_some(self).or((other.widened() == self).then_some(other))
    }

    /// Those of its terms that may pass the tests on a node.
    fn passing(self, node: Node, tests: &[Test], constants: &mut Constants) -> Vec<Self> {
        let mut slots = vec![self];
        for test in tests {
            if let Test::Term { node: tested, test, passes } = test
                && *tested == node
            {
                slots = slots.iter().flat_map(|slot| slot.with_outcome(test, *passes, constants)).collect();
            }
        }
        slots
    }

    fn with_outcome(self, test: &NodeTest, passes: bool, constants: &mut Constants) -> Vec<Self> {
        let is_possible = match (self, test) {
            (Self::Constant(constant, _), _) => {
                !test.passes(constants.0[constant].as_ref()).is_ok_and(|does| does != passes)
            }
            (Self::Any(kind), NodeTest::Kind(kinds)) => kind.is_in(*kinds) == passes,
            (Self::Any(_), NodeTest::In(terms)) if passes => {
                let listed = terms.iter().map(|term| Self::of(constants.0.insert_full(term.clone()).0, constants));
                return listed.filter_map(|slot| slot.meet(self)).collect();
            }
            (Self::Any(kind), _) => kind == Kind::Literal || !passes || !test.is_for_literals(),
        };
        if is_possible { vec![self] } else { Vec::new() }
    }
}

fn everything() -> Set<Ends> {
    Kind::AT[0].iter().flat_map(|&subject| Kind::ALL.map(|object| [Slot::Any(subject), Slot::Any(object)])).collect()
}

fn covers(set: &Set<Ends>, [subject, object]: Ends) -> bool {
    [subject, subject.widened()].iter().any(|&s| [object, object.widened()].iter().any(|&o| set.contains(&[s, o])))
}

impl Patterns {
    /// What the clauses allow of these predicates, in a graph that has no others.
    pub(super) fn new(predicates: &[usize], clauses: &[Clause], constants: &mut Constants) -> Self {
        let mut known = IndexMap::<_, _, _>::from_iter(predicates.iter().map(|&predicate| (predicate, everything())));
        for clause in clauses.iter().filter(|clause| clause.options.iter().all(|option| option.atoms.is_empty())) {
            let [[subject @ Node::Variable(_), Node::Constant(predicate), object @ Node::Variable(_)]] =
                clause.body[..]
            else {
                continue;
            };
            // A clause on the triples from a node to itself says nothing of the others.
            let Some(allowed) = known.get_mut(&predicate).filter(|_| subject != object) else { continue };
            let mut narrowed = Set::default();
            for (option, ends) in
                clause.options.iter().flat_map(|option| allowed.iter().map(move |ends| (option, *ends)))
            {
                let sides = [(ends[0], subject), (ends[1], object)]
                    .map(|(slot, node)| slot.passing(node, &option.tests, constants));
                narrowed.extend(
                    sides[0]
                        .iter()
                        .flat_map(|&s| sides[1].iter().map(move |&o| [s, o]))
                        .take(limits::RULE_PATTERNS + 1),
                );
            }
            if narrowed.len() <= limits::RULE_PATTERNS {
                *allowed = narrowed;
            }
        }
        Self { known, others: Set::default() }
    }

    pub(super) fn just(inferred: &Inferred) -> Self {
        let mut patterns = Self { known: IndexMap::default(), others: Set::default() };
        inferred.keys().for_each(|(predicate, ends)| _ = patterns.insert(*predicate, *ends));
        patterns
    }

    /// Says whether the pattern is new. With no predicate, it is added to them all.
    fn insert(&mut self, predicate: Option<usize>, ends: Ends) -> bool {
        let add = |set: &mut Set<Ends>| !covers(set, ends) && set.insert(ends);
        match predicate {
            Some(predicate) => add(self.known.entry(predicate).or_insert_with(|| self.others.clone())),
            None => self.known.values_mut().chain([&mut self.others]).map(add).fold(false, |a, b| a | b),
        }
    }

    /// Lets a predicate have any triple.
    pub(super) fn allow_all(&mut self, predicate: usize) {
        self.known.insert(predicate, everything());
    }

    /// The same in a graph that may have other predicates too.
    pub(super) fn opened(&self) -> Self {
        Self { known: self.known.clone(), others: everything() }
    }

    fn of(&self, predicate: usize) -> &Set<Ends> {
        self.known.get(&predicate).unwrap_or(&self.others)
    }

    pub(super) fn covers(&self, predicate: usize, ends: Ends) -> bool {
        covers(self.of(predicate), ends)
    }

    /// The patterns of all predicates, without those that any predicate can have.
    fn of_any_predicate(&self, constants: &Constants) -> Vec<[Slot; 3]> {
        let mut triples = Vec::from_iter(self.others.iter().map(|&[s, o]| [s, Slot::Any(Kind::Iri), o]));
        for (&predicate, set) in &self.known {
            let own = set.iter().filter(|ends| !covers(&self.others, **ends));
            triples.extend(own.map(|&[s, o]| [s, Slot::of(predicate, constants), o]));
        }
        triples
    }

    /// What the `wanted` nodes can stand for where the atoms match. Past the limit, it says more than can be.
    pub(super) fn matches(
        &self,
        atoms: &[Atom],
        variables: usize,
        wanted: &[Node],
        constants: &Constants,
    ) -> Set<Vec<Slot>> {
        let slot = |node: Node, binding: &[Option<Slot>]| match node {
            Node::Constant(constant) => Some(Slot::of(constant, constants)),
            Node::Variable(variable) => binding[variable],
        };
        let mut bindings = Set::from_iter([vec![None; variables]]);
        for (at, atom) in atoms.iter().enumerate() {
            let is_needed = |variable| {
                atoms[at + 1..].as_flattened().iter().chain(wanted).any(|node| *node == Node::Variable(variable))
            };
            let needed = Vec::from_iter((0..variables).map(is_needed));
            let of_any = if atom[1].constant().is_none() { self.of_any_predicate(constants) } else { Vec::new() };
            if bindings.len() * of_any.len() > 20 * limits::RULE_PATTERNS {
                let widened =
                    |binding: &Vec<Option<Slot>>| binding.iter().map(|slot| slot.map(Slot::widened)).collect();
                bindings = bindings.iter().map(widened).collect();
            }
            let mut next = Set::default();
            let mut is_widened = false;
            for binding in &bindings {
                let triples = match slot(atom[1], binding) {
                    Some(known @ Slot::Constant(predicate, _)) => {
                        &self.of(predicate).iter().map(|&[s, o]| [s, known, o]).collect()
                    }
                    Some(Slot::Any(_)) | None => &of_any,
                };
                for &triple in triples {
                    let meet = |node, found: Slot, binding: &[Option<Slot>]| {
                        slot(node, binding).map_or(Some(found), |known| known.meet(found))
                    };
                    if atom.iter().zip(triple).any(|(&node, found)| meet(node, found, binding).is_none()) {
                        continue;
                    }
                    let mut binding = binding.clone();
                    let fits = atom.iter().zip(triple).all(|(&node, found)| {
                        let both = meet(node, found, &binding);
                        if let Node::Variable(variable) = node {
                            binding[variable] = both;
                        }
                        both.is_some()
                    });
                    is_widened |= next.len() > limits::RULE_PATTERNS;
                    if fits {
                        let kept = binding.iter().zip(&needed).map(|(slot, is_needed)| slot.filter(|_| *is_needed));
                        let kept = kept.map(|slot| if is_widened { slot.map(Slot::widened) } else { slot });
                        next.insert(Vec::from_iter(kept));
                    }
                }
            }
            bindings = next;
        }
        bindings.iter().filter_map(|binding| wanted.iter().map(|&node| slot(node, binding)).collect()).collect()
    }

    /// What a rule can infer: a predicate, unless it can be any, with its ends.
    fn heads(&self, rule: &Rule, constants: &mut Constants) -> Vec<(Option<usize>, Ends)> {
        let is_matched = |node: &Node| matches!(node, Node::Constant(_)) || rule.body.as_flattened().contains(node);
        let matched = Vec::from_iter(rule.head.into_iter().filter(is_matched));
        let mut heads = Vec::new();
        for found in self.matches(&rule.body, rule.variables, &matched, constants) {
            let [subjects, predicates, objects] = [0, 1, 2].map(|at| {
                let node = rule.head[at];
                let place = matched.iter().position(|own| *own == node);
                let mut slots = place.map_or(Kind::ALL.map(Slot::Any).into(), |place| vec![found[place]]);
                slots.retain(|slot| Kind::AT[at].contains(&slot.kind()));
                Vec::from_iter(slots.iter().flat_map(|slot| slot.passing(node, &rule.tests, constants)))
            });
            for predicate in predicates {
                let predicate = if let Slot::Constant(constant, _) = predicate { Some(constant) } else { None };
                heads.extend(subjects.iter().flat_map(|&s| objects.iter().map(move |&o| (predicate, [s, o]))));
            }
        }
        heads
    }

    /// Adds what the rules can infer, again and again. Gives that, and the rules that infer anything.
    pub(super) fn close(&mut self, rules: &[Rc<Rule>], constants: &mut Constants) -> (Inferred, Vec<bool>) {
        let mut inferred = Inferred::default();
        let mut fires = vec![false; rules.len()];
        // The predicates that have new patterns, among which none stands for all.
        let mut changed = Set::from_iter([None]);
        while !changed.is_empty() {
            let last = std::mem::take(&mut changed);
            let is_stale = |atom: &Atom| atom[1].constant().is_none_or(|predicate| last.contains(&Some(predicate)));
            for (rule, fires) in rules.iter().zip(&mut fires) {
                if !last.contains(&None) && !rule.body.iter().any(is_stale) {
                    continue;
                }
                for (predicate, ends) in self.heads(rule, constants) {
                    *fires = true;
                    let is_many = predicate.is_none_or(|predicate| self.of(predicate).len() > limits::RULE_PATTERNS);
                    let ends = if is_many { ends.map(Slot::widened) } else { ends };
                    inferred.entry((predicate, ends)).or_default().insert(rule.name);
                    if self.insert(predicate, ends) {
                        changed.insert(predicate.map(Node::Constant));
                    }
                }
            }
        }
        (inferred, fires)
    }
}
