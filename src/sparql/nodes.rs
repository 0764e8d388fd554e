//! Sets of nodes, described by how to get to them.

use oxrdf::{Term, Variable};
use spargebra::algebra::GraphPattern;

use super::build::{distinct, exists, filter, join, triple, union, unit, values};
use super::conformance::is_generated;
use super::walks::is_scannable;
use super::{Compiled, Compiler};
use crate::algebra::{Atom, Candidates, Formula, NodeTest, Root, Walk};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Nodes {
    pub(super) origin: Origin,
    pub(super) moves: Vec<Move>,
    /// Whether the set is small beside the predicates that are read at it. A pattern about a narrow
    /// set starts from its nodes; one about a wide set scans the predicate, which is cheaper per row.
    pub(super) narrow: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Listed(Vec<Term>),
    /// The nodes that satisfy a condition that can be generated, such as a target.
    Targets(Formula),
    /// Every subject and object.
    All,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Move {
    /// To those that satisfy a condition.
    Keep(Formula),
    /// To their values.
    Follow(Walk),
}

/// A set that holds at least the nodes that a variable can be bound to, and is cheap to repeat.
/// A sub-select cannot see the rows that it will be joined to, so it starts from this.
#[derive(Clone, Debug)]
pub(super) struct Scope(Nodes);

impl Nodes {
    pub(super) fn everything() -> Self {
        Self { origin: Origin::All, moves: Vec::new(), narrow: false }
    }

    /// A root's candidates, given its target as a condition. Listed ones are always `narrow`.
    pub(super) fn candidates(root: &Root, target: Formula, narrow: bool) -> Self {
        let from = |origin, narrow| Self { origin, moves: Vec::new(), narrow };
        match (&root.candidates, &target) {
            (Candidates::Targets, Formula::Is(Atom::Test(NodeTest::In(terms)))) => {
                from(Origin::Listed(terms.clone()), true)
            }
            (Candidates::Targets, _) => from(Origin::Targets(target), narrow),
            (Candidates::TargetsAmong(terms) | Candidates::Listed(terms), _) => {
                from(Origin::Listed(terms.clone()), true).keep(target)
            }
            (Candidates::AllNodes, _) => from(Origin::All, false),
        }
    }

    pub(super) fn keep(mut self, condition: Formula) -> Self {
        self.moves.extend((!condition.is_true()).then_some(Move::Keep(condition)));
        self
    }

    pub(super) fn follow(mut self, walk: &Walk) -> Self {
        self.moves.extend(walk.members().iter().cloned().map(Move::Follow));
        self
    }

    /// The set as it was after its first `moves`.
    pub(super) fn before(&self, moves: usize) -> Self {
        Self { origin: self.origin.clone(), moves: self.moves[..moves].to_vec(), narrow: self.narrow }
    }

    pub(super) fn is_everything(&self) -> bool {
        self.origin == Origin::All && self.moves.is_empty()
    }

    /// If the set is all the ends of a walk, from anywhere: what a node of the graph satisfies if it is one.
    pub(super) fn as_condition(&self) -> Option<Formula> {
        let anywhere = (self.origin == Origin::All).then_some(Formula::TRUE)?;
        self.moves.iter().try_fold(anywhere, |before, step| match step {
            Move::Follow(walk) => Some(Formula::count(1, &walk.reversed(), before)),
            Move::Keep(_) => None,
        })
    }

    pub(super) fn scope(&self) -> Scope {
        self.moves.iter().fold(Scope(self.before(0)), |scope, step| match step {
            Move::Follow(walk) => scope.after(walk),
            Move::Keep(_) => scope,
        })
    }
}

impl Scope {
    pub(super) fn everything() -> Self {
        Self(Nodes::everything())
    }

    pub(super) fn is_everything(&self) -> bool {
        self.0.is_everything()
    }

    /// A scope for nodes of this one that are known to satisfy a condition, which can be generated.
    pub(super) fn within(&self, condition: Formula) -> Self {
        if self.is_everything() {
            Self(Nodes { origin: Origin::Targets(condition), ..self.0.clone() })
        } else {
            self.clone()
        }
    }

    pub(super) fn into_nodes(self) -> Nodes {
        self.0
    }

    pub(super) fn is_narrow(&self) -> bool {
        self.0.narrow
    }

    pub(super) fn after(&self, walk: &Walk) -> Self {
        walk.members().iter().fold(self.clone(), |scope, member| {
            let from = if !scope.is_narrow() && member.is_fixed() { Self::everything() } else { scope };
            Self(from.0.follow(member))
        })
    }

    /// The nodes that come from the request and not from the data, so that the graph may lack them.
    pub(super) fn constants(&self) -> Vec<Term> {
        match &self.0.origin {
            _ if self.0.moves.iter().any(|step| matches!(step, Move::Follow(walk) if !walk.is_nullable())) => {
                Vec::new()
            }
            Origin::Listed(terms) => terms.clone(),
            Origin::Targets(target) => listed_terms(target),
            Origin::All => Vec::new(),
        }
    }
}

/// The terms that a condition lets through with no triple to match.
fn listed_terms(condition: &Formula) -> Vec<Term> {
    match condition {
        Formula::Is(Atom::Test(NodeTest::In(terms))) => terms.clone(),
        Formula::And(parts) | Formula::Or(parts) => parts.iter().flat_map(listed_terms).collect(),
        Formula::AtLeast(_, walk, then) if walk.is_nullable() => listed_terms(then),
        Formula::Is(_)
        | Formula::IsNot(_)
        | Formula::Shape(_)
        | Formula::NotShape(_)
        | Formula::AtLeast(..)
        | Formula::AtMost(..)
        | Formula::All(..) => Vec::new(),
    }
}

impl Compiler<'_> {
    /// Binds `x` to each node of the set, once.
    pub(super) fn nodes(&mut self, nodes: &Nodes, x: &Variable) -> Compiled {
        self.spend(1)?;
        let Some(last) = nodes.moves.last() else {
            return Ok(match &nodes.origin {
                Origin::Listed(terms) => values(&[x], terms),
                Origin::Targets(target) => distinct(&[x], self.generate(target, x, &Scope::everything())?),
                Origin::All => distinct(&[x], self.in_graph(x)),
            });
        };
        let before = nodes.before(nodes.moves.len() - 1);
        match last {
            Move::Keep(condition) if before.is_everything() && is_generated(condition) => {
                let rows = distinct(&[x], self.generate(condition, x, &before.scope())?);
                Ok(if listed_terms(condition).is_empty() { rows } else { filter(rows, exists(self.in_graph(x))) })
            }
            Move::Keep(condition) => {
                let rows = self.nodes(&before, x)?;
                self.keep(rows, x, condition, &before.scope())
            }
            Move::Follow(walk) => {
                let from = self.fresh();
                let rows =
                    if before.is_everything() && is_scannable(walk) { unit() } else { self.nodes(&before, &from)? };
                Ok(distinct(&[x], join(rows, self.link(&from, walk, x, &before.scope().constants())?)))
            }
        }
    }

    pub(super) fn scope(&mut self, scope: &Scope, x: &Variable) -> Compiled {
        self.nodes(&scope.0, x)
    }

    /// What must come before a walk from `x`: the scope, or nothing if the walk is better scanned.
    pub(super) fn start(&mut self, scope: &Scope, x: &Variable, walk: &Walk) -> Compiled {
        if !scope.is_narrow() && is_scannable(walk) { Ok(unit()) } else { self.scope(scope, x) }
    }

    fn in_graph(&mut self, x: &Variable) -> GraphPattern {
        let (predicate, other) = (self.fresh(), self.fresh());
        union([triple(x.clone(), predicate.clone(), other.clone()), triple(other, predicate, x.clone())])
    }
}
