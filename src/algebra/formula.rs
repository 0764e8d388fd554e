//! Shapes as formulas in negation normal form.

use oxrdf::{NamedNode, Term};

use super::{Atom, Derivation, NodeKinds, NodeTest, Query, ShapeId, Walk};

/// A statement about one node. Negation stands only before atoms and shape names.
///
/// Formulas that hold for the same nodes can have different neighborhoods (`≥0 E.ψ` is always
/// true, yet traces `E`), so nothing here is simplified. A plan's `Condition` is the simplified
/// form, for when only truth matters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    Is(Atom),
    IsNot(Atom),
    /// `hasShape(s)`
    Shape(ShapeId),
    NotShape(ShapeId),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// `≥n E.ψ`
    AtLeast(u64, Walk, Box<Formula>),
    /// `≤n E.ψ`
    AtMost(u64, Walk, Box<Formula>),
    /// `∀E.ψ`
    All(Walk, Box<Formula>),
}

impl Formula {
    pub(crate) const TRUE: Self = Self::And(Vec::new());
    pub(crate) const FALSE: Self = Self::Or(Vec::new());

    pub(crate) fn test(test: NodeTest) -> Self {
        Self::Is(Atom::Test(test))
    }

    pub(crate) fn one_of(terms: Vec<Term>) -> Self {
        Self::test(NodeTest::one_of(terms))
    }

    /// `≥1 E.ψ`
    pub(crate) fn some(walk: Walk, then: Self) -> Self {
        Self::AtLeast(1, walk, Box::new(then))
    }

    /// `≤0 E.ψ`
    pub(crate) fn none(walk: Walk, then: Self) -> Self {
        Self::AtMost(0, walk, Box::new(then))
    }

    /// Holds for what can be the subject of a triple.
    pub(crate) fn no_literal() -> Self {
        Self::test(NodeTest::Kind(NodeKinds::SUBJECTS))
    }

    pub(crate) fn instance_of(class: NamedNode) -> Self {
        Self::some(Walk::instance_of(), Self::one_of(vec![class.into()]))
    }

    /// The terms, if this is what [`Self::one_of`] makes.
    pub(crate) fn listed(&self) -> Option<&[Term]> {
        if let Self::Is(Atom::Test(NodeTest::In(terms))) = self { Some(terms) } else { None }
    }

    /// The class, if this is what [`Self::instance_of`] makes.
    pub(crate) fn class(&self) -> Option<&Term> {
        let Self::AtLeast(1, walk, then) = self else { return None };
        let classes = then.listed()?;
        classes.first().filter(|_| classes.len() == 1 && *walk == Walk::instance_of())
    }

    pub(crate) fn is_true(&self) -> bool {
        matches!(self, Self::And(parts) if parts.is_empty())
    }

    /// The negation, pushed inward as section 3.2 of the paper does it.
    pub(crate) fn negated(&self) -> Self {
        let each = |parts: &[Self]| parts.iter().map(Self::negated).collect();
        match self {
            Self::Is(atom) => Self::IsNot(atom.clone()),
            Self::IsNot(atom) => Self::Is(atom.clone()),
            Self::Shape(shape) => Self::NotShape(*shape),
            Self::NotShape(shape) => Self::Shape(*shape),
            Self::And(parts) => Self::Or(each(parts)),
            Self::Or(parts) => Self::And(each(parts)),
            Self::AtLeast(0, ..) => Self::FALSE,
            Self::AtLeast(n, walk, then) => Self::AtMost(n - 1, walk.clone(), then.clone()),
            Self::AtMost(n, walk, then) => Self::AtLeast(n.saturating_add(1), walk.clone(), then.clone()),
            Self::All(walk, then) => Self::some(walk.clone(), then.negated()),
        }
    }

    /// Calls `each` on this formula and on every formula inside it.
    pub(crate) fn visit<'a>(&'a self, mut each: impl FnMut(&'a Self)) {
        self.visit_signed(false, &mut |part, _| each(part));
    }

    /// The same, and says whether each formula stands in a negative place. The `ψ` of `≤n E.ψ` does: the more nodes
    /// satisfy it, the less true the whole is.
    pub(crate) fn visit_signed<'a>(&'a self, negative: bool, visit: &mut impl FnMut(&'a Self, bool)) {
        visit(self, negative);
        match self {
            Self::Shape(_) | Self::NotShape(_) => {}
            Self::Is(atom) => atom.inner().for_each(|inner| inner.visit_signed(negative, visit)),
            Self::IsNot(atom) => atom.inner().for_each(|inner| inner.visit_signed(!negative, visit)),
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.visit_signed(negative, visit)),
            Self::AtLeast(_, _, then) | Self::All(_, then) => then.visit_signed(negative, visit),
            Self::AtMost(_, _, then) => then.visit_signed(!negative, visit),
        }
    }

    /// Calls `each` on the walk of every quantifier and atom in the formula.
    pub(crate) fn visit_walks(&self, mut each: impl FnMut(&Walk)) {
        self.visit(|part| match part {
            Self::AtLeast(_, walk, _) | Self::AtMost(_, walk, _) | Self::All(walk, _) => each(walk),
            Self::Is(atom) | Self::IsNot(atom) => atom.walks().for_each(|walk| each(&walk)),
            Self::Shape(_) | Self::NotShape(_) | Self::And(_) | Self::Or(_) => {}
        });
    }

    pub(crate) fn atom(&self) -> Option<&Atom> {
        if let Self::Is(atom) | Self::IsNot(atom) = self { Some(atom) } else { None }
    }

    /// The SPARQL queries in the formula itself.
    pub(crate) fn queries(&self) -> Vec<&Query> {
        let mut queries = Vec::new();
        self.visit(|part| queries.extend(part.atom().and_then(Atom::query)));
        queries
    }

    /// Whether it asks something of the values that a query gives.
    pub(crate) fn computes_values(&self) -> bool {
        let mut found = false;
        self.visit(|part| found |= matches!(part.atom(), Some(Atom::Derived(Derivation::Query(_), _))));
        found
    }

    /// The shapes that the formula names, once for each mention.
    pub(crate) fn references(&self) -> Vec<ShapeId> {
        let mut shapes = Vec::new();
        self.visit(|part| {
            if let Self::Shape(shape) | Self::NotShape(shape) = part {
                shapes.push(*shape);
            }
        });
        shapes
    }

    /// Whether this is an `sh:xone` with members: a choice of which one alone holds.
    pub(crate) fn is_exactly_one(&self) -> bool {
        matches!(self, Self::Or(choices) if matches!(choices.first(), Some(Self::And(_))))
    }

    /// For an `sh:memberShape`: what makes a node a list, and the walk to its members.
    pub(crate) fn as_each_member(&self) -> Option<(&Self, &Walk)> {
        let Self::And(parts) = self else { return None };
        if let [is_list, Self::All(members, _)] = &parts[..] { Some((is_list, members)) } else { None }
    }

    /// The shapes that a constraint on each value lists.
    pub(crate) fn members(&self) -> Vec<ShapeId> {
        if let Self::Or(choices) = self
            && self.is_exactly_one()
        {
            return choices[0].references();
        }
        self.references()
    }
}
