//! What a plan can ask of one node.
//!
//! A condition has a truth value and no neighborhood, so unlike a formula it may be simplified.

use indexmap::IndexSet;
use internment::ArcIntern;
use oxrdf::{NamedNode, Term};

use super::Plan;
use crate::algebra::{NodeTest, Query, Walk};

/// Equal conditions are one node in memory, so they compare and hash in constant time.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Condition(ArcIntern<Kind>);

/// The constructors of [`Condition`] keep `Not` below `And` and `Or`, and constants out of both.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Test(NodeTest),
    /// The walk leads to this many nodes that satisfy the condition. For one, the walk is no sequence.
    AtLeast(u64, Walk, Condition),
    /// The plan has a row when its input is the node. Its first column is that node.
    Exists(Plan),
    /// A target's query selects the node.
    Selected(Query),
    Not(Condition),
    And(Vec<Condition>),
    Or(Vec<Condition>),
}

impl Condition {
    fn new(kind: Kind) -> Self {
        Self(ArcIntern::new(kind))
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.0
    }

    pub(crate) fn always() -> Self {
        Self::new(Kind::And(Vec::new()))
    }

    pub(crate) fn never() -> Self {
        Self::new(Kind::Or(Vec::new()))
    }

    pub(crate) fn test(test: NodeTest) -> Self {
        if matches!(&test, NodeTest::In(terms) if terms.is_empty()) {
            return Self::never();
        }
        Self::new(Kind::Test(test))
    }

    pub(crate) fn one_of(terms: Vec<Term>) -> Self {
        Self::test(NodeTest::one_of(terms))
    }

    pub(crate) fn exists(plan: Plan) -> Self {
        if plan.is_empty() { Self::never() } else { Self::new(Kind::Exists(plan)) }
    }

    pub(crate) fn selected(query: Query) -> Self {
        Self::new(Kind::Selected(query))
    }

    /// The walk leads to a node that satisfies `then`.
    pub(crate) fn some(walk: &Walk, then: Self) -> Self {
        walk.members().iter().rev().fold(then, |then, member| {
            if then.is_never() || then.is_always() && member.is_nullable() {
                return then;
            }
            // After a step, one can always step back.
            let steps_back = matches!(member, Walk::Step(_)) && then.follows_from(&member.reversed());
            Self::new(Kind::AtLeast(1, member.clone(), if steps_back { Self::always() } else { then }))
        })
    }

    pub(crate) fn at_least(n: u64, walk: &Walk, then: Self) -> Self {
        match n {
            0 => Self::always(),
            1 => Self::some(walk, then),
            _ if then.is_never() || walk.is_identity() => Self::never(),
            _ => Self::new(Kind::AtLeast(n, walk.clone(), then)),
        }
    }

    pub(crate) fn and(conditions: impl IntoIterator<Item = Self>) -> Self {
        let parts = IndexSet::<_>::from_iter(conditions.into_iter().flat_map(|condition| condition.conjuncts()));
        if parts.iter().any(Self::is_never) { Self::never() } else { Self::connect(parts, Kind::And) }
    }

    pub(crate) fn or(conditions: impl IntoIterator<Item = Self>) -> Self {
        let parts = IndexSet::<_>::from_iter(conditions.into_iter().flat_map(|condition| condition.disjuncts()));
        if parts.iter().any(Self::is_always) { Self::always() } else { Self::connect(parts, Kind::Or) }
    }

    fn connect(parts: IndexSet<Self>, connective: fn(Vec<Self>) -> Kind) -> Self {
        match <[Self; 1]>::try_from(Vec::from_iter(parts)) {
            Ok([only]) => only,
            Err(parts) => Self::new(connective(parts)),
        }
    }

    pub(crate) fn negated(&self) -> Self {
        match self.kind() {
            Kind::Not(inner) => inner.clone(),
            Kind::And(parts) => Self::or(parts.iter().map(Self::negated)),
            Kind::Or(parts) => Self::and(parts.iter().map(Self::negated)),
            Kind::Test(_) | Kind::AtLeast(..) | Kind::Exists(_) | Kind::Selected(_) => {
                Self::new(Kind::Not(self.clone()))
            }
        }
    }

    /// The same with each condition directly inside it replaced.
    pub(crate) fn map(&self, mut replace: impl FnMut(&Self) -> Self) -> Self {
        match self.kind() {
            Kind::Test(_) | Kind::Exists(_) | Kind::Selected(_) => self.clone(),
            Kind::AtLeast(n, walk, then) => Self::at_least(*n, walk, replace(then)),
            Kind::Not(inner) => replace(inner).negated(),
            Kind::And(parts) => Self::and(parts.iter().map(replace)),
            Kind::Or(parts) => Self::or(parts.iter().map(replace)),
        }
    }

    pub(crate) fn is_always(&self) -> bool {
        matches!(self.kind(), Kind::And(parts) if parts.is_empty())
    }

    pub(crate) fn is_never(&self) -> bool {
        matches!(self.kind(), Kind::Or(parts) if parts.is_empty())
    }

    pub(crate) fn conjuncts(&self) -> Vec<Self> {
        if let Kind::And(parts) = self.kind() { parts.clone() } else { vec![self.clone()] }
    }

    pub(crate) fn disjuncts(&self) -> Vec<Self> {
        if let Kind::Or(parts) = self.kind() { parts.clone() } else { vec![self.clone()] }
    }

    /// The terms, if this is what [`Self::one_of`] makes.
    pub(crate) fn listed(&self) -> Option<&[Term]> {
        if let Kind::Test(NodeTest::In(terms)) = self.kind() { Some(terms) } else { None }
    }

    /// The one term that it allows, if a triple pattern can hold that at the end of the walk.
    pub(crate) fn only_end(&self, walk: &Walk) -> Option<&Term> {
        let [only] = self.listed()? else { return None };
        (only.is_named_node() || matches!(walk, Walk::Step(step) if !step.inverse)).then_some(only)
    }

    /// The class, if this says that the node is that class or one of its subclasses.
    pub(crate) fn superclass(&self) -> Option<&NamedNode> {
        let Kind::AtLeast(1, walk, then) = self.kind() else { return None };
        let [Term::NamedNode(class)] = then.listed()? else { return None };
        (*walk == Walk::superclasses().optional()).then_some(class)
    }

    /// The class, if this says that the node is an instance of it.
    pub(crate) fn class(&self) -> Option<&NamedNode> {
        let Kind::AtLeast(1, walk, then) = self.kind() else { return None };
        then.superclass().filter(|_| *walk == Walk::types())
    }

    /// Whether it plainly holds for every node at which the walk has a value.
    pub(crate) fn follows_from(&self, walk: &Walk) -> bool {
        let asks_just_that =
            |part: &Self| matches!(part.kind(), Kind::AtLeast(1, own, then) if own == walk && then.is_always());
        self.is_always() || self.disjuncts().iter().any(asks_just_that)
    }

    /// Whether it looks at the node and at no triple.
    pub(crate) fn is_test(&self) -> bool {
        match self.kind() {
            Kind::Test(_) => true,
            Kind::AtLeast(..) | Kind::Exists(_) | Kind::Selected(_) => false,
            Kind::Not(inner) => inner.is_test(),
            Kind::And(parts) | Kind::Or(parts) => parts.iter().all(Self::is_test),
        }
    }

    /// Whether its nodes can be found by walking back from terms that it lists.
    pub(crate) fn is_anchored(&self) -> bool {
        match self.kind() {
            Kind::Test(_) => self.listed().is_some(),
            Kind::AtLeast(_, _, then) => then.is_anchored(),
            Kind::And(parts) => parts.iter().any(Self::is_anchored),
            Kind::Or(parts) => parts.iter().all(Self::is_anchored),
            Kind::Exists(_) | Kind::Selected(_) | Kind::Not(_) => false,
        }
    }

    /// The terms that it lets through with no triple to match, so that the graph may lack them.
    pub(crate) fn constants(&self) -> Vec<Term> {
        match self.kind() {
            Kind::Test(_) => self.listed().unwrap_or_default().to_vec(),
            Kind::AtLeast(_, walk, then) if walk.is_nullable() => then.constants(),
            Kind::And(parts) | Kind::Or(parts) => parts.iter().flat_map(Self::constants).collect(),
            Kind::AtLeast(..) | Kind::Exists(_) | Kind::Selected(_) | Kind::Not(_) => Vec::new(),
        }
    }
}
