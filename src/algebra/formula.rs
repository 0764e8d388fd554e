//! Shapes as formulas in negation normal form.

use oxrdf::{NamedNode, Term};

use super::{NodeTest, Query, Schema, ShapeId, Walk};

/// A statement about one node. Negation stands only before atoms and shape names.
///
/// Formulas that hold for the same nodes can have different neighborhoods (`≥0 E.ψ` is always
/// true, yet traces `E`), so nothing here is simplified. [`Formula::condition`] is the simplified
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

/// A formula that holds no other formula.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    Test(NodeTest),
    /// The walk's values stand in this relation to the predicate's.
    Pair(Relation, Walk, NamedNode),
    UniqueLang(Walk),
    /// The node is the subject of these predicates only.
    Closed(Vec<NamedNode>),
    /// A constraint's query finds no fault at the node, or a target's query selects it.
    Query(Query),
}

/// The [property pair constraints](https://www.w3.org/TR/shacl/#core-components-property-pairs).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Equals,
    Disjoint,
    LessThan,
    LessThanOrEquals,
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

    pub(crate) fn is_false(&self) -> bool {
        matches!(self, Self::Or(parts) if parts.is_empty())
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

    /// The same, with whether that one counts
    /// against the whole: more nodes that satisfy the `ψ` of `≤n E.ψ` make it less true.
    pub(crate) fn visit_signed<'a>(&'a self, negative: bool, visit: &mut impl FnMut(&'a Self, bool)) {
        visit(self, negative);
        match self {
            Self::Is(_) | Self::IsNot(_) | Self::Shape(_) | Self::NotShape(_) => {}
            Self::And(parts) | Self::Or(parts) => parts.iter().for_each(|part| part.visit_signed(negative, visit)),
            Self::AtLeast(_, _, then) | Self::All(_, then) => then.visit_signed(negative, visit),
            Self::AtMost(_, _, then) => then.visit_signed(!negative, visit),
        }
    }

    /// The SPARQL queries in the formula itself.
    pub(crate) fn queries(&self) -> Vec<&Query> {
        let mut queries = Vec::new();
        self.visit(|part| {
            if let Self::Is(Atom::Query(query)) | Self::IsNot(Atom::Query(query)) = part {
                queries.push(query);
            }
        });
        queries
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

    /// The shapes that a constraint on each value lists.
    pub(crate) fn members(&self) -> Vec<ShapeId> {
        if let Self::Or(choices) = self
            && self.is_exactly_one()
        {
            return choices[0].references();
        }
        self.references()
    }

    /// A simpler formula that holds for the same nodes. It has no shape name, no `∀`, no `≥0`, no
    /// constant below its top, and `≥1` and `≤0` take one member of a sequence at a time.
    ///
    /// The shapes that the formula names must not be recursive.
    pub(crate) fn condition(&self, schema: &Schema) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|part| part.condition(schema)).collect::<Vec<_>>();
        match self {
            Self::Is(Atom::Test(NodeTest::In(terms))) if terms.is_empty() => Self::FALSE,
            Self::IsNot(Atom::Test(NodeTest::In(terms))) if terms.is_empty() => Self::TRUE,
            Self::Is(_) | Self::IsNot(_) => self.clone(),
            Self::Shape(shape) => schema[*shape].formula.condition(schema),
            Self::NotShape(shape) => schema[*shape].formula.condition(schema).negated(),
            Self::And(parts) => Self::all_of(each(parts)),
            Self::Or(parts) => Self::all_of(each(parts).iter().map(Self::negated)).negated(),
            Self::AtLeast(n, walk, then) => Self::count(*n, walk, then.condition(schema)),
            Self::AtMost(n, walk, then) => Self::count(n.saturating_add(1), walk, then.condition(schema)).negated(),
            Self::All(walk, then) => Self::count(1, walk, then.condition(schema).negated()).negated(),
        }
    }

    /// The conjunction of conditions, as a condition.
    pub(crate) fn all_of(conditions: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = indexmap::IndexSet::new();
        for condition in conditions {
            if condition.is_false() {
                return Self::FALSE;
            }
            if let Self::And(inner) = condition { parts.extend(inner) } else { parts.extend([condition]) }
        }
        <[Self; 1]>::try_from(Vec::from_iter(parts)).map_or_else(Self::And, |[only]| only)
    }

    /// `≥n E.ψ` for a condition `ψ`, as a condition.
    pub(crate) fn count(n: u64, walk: &Walk, then: Self) -> Self {
        match n {
            0 => Self::TRUE,
            _ if then.is_false() => Self::FALSE,
            1 => walk.members().iter().rev().fold(then, |then, member| match (member, &then) {
                _ if then.is_true() && member.is_nullable() => then,
                // After a step, one can always step back.
                (Walk::Step(_), Self::AtLeast(1, back, end)) if end.is_true() && *back == member.reversed() => {
                    Self::some(member.clone(), Self::TRUE)
                }
                _ => Self::some(member.clone(), then),
            }),
            _ => Self::AtLeast(n, walk.clone(), Box::new(then)),
        }
    }
}
