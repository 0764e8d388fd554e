//! What a constraint demands, and what its results have.

use oxrdf::{Literal, NamedNode, Term, Variable};

use super::{Aspect, Atom, Derivation, Formula, Key, Query, Relation, Walk};

/// What a constraint demands, and how many results it gives when that fails.
#[derive(Clone, Debug)]
pub(crate) enum Rule {
    /// A result for each value node that fails the formula.
    EachValue(Formula),
    /// One result, with no value, if the focus node fails the formula.
    Focus(Formula),
    /// A result for each value, or pair of values, that keeps two walks from standing in the relation.
    Pair(Relation, Walk, Walk),
    /// A result for each language that two values of the walk share.
    UniqueLang {
        walk: Walk,
        with_direction: bool,
    },
    /// A result for each triple of a value node whose predicate is not allowed.
    Closed(Closure),
    /// A result for each other node that has the key of a value node. It is the result's value.
    Key(Key),
    Derived(Derived),
    /// A result for each fault that the query finds.
    Solutions(Query, Reporting),
}

/// The predicates that a closed shape allows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Closure {
    pub(crate) allowed: Vec<NamedNode>,
    /// Those of them that are allowed only where a formula holds.
    pub(crate) conditional: Vec<(Formula, Vec<NamedNode>)>,
}

/// A result for each node that fails `then`, at the end of `walk` from a term that is derived from the focus node.
/// Its value is that term, or for a triple term, its object.
#[derive(Clone, Debug)]
pub(crate) struct Derived {
    /// What the focus node satisfies if it has these terms.
    pub(crate) applies: Formula,
    pub(crate) derivation: Derivation,
    pub(crate) walk: Walk,
    pub(crate) then: Formula,
}

/// What a query's results say, beyond what its shape does.
#[derive(Clone, Debug)]
pub(crate) struct Reporting {
    /// With `{?variable}` still in them.
    pub(crate) messages: Vec<Literal>,
    pub(crate) arguments: Vec<(Variable, Term)>,
    /// The variables of a solution that a result needs.
    pub(crate) variables: Vec<Variable>,
}

/// What the data has, where a result has no value to show it.
#[derive(Clone, Debug)]
pub(crate) enum Found {
    /// The values that count, or the members of an `sh:xone` that hold.
    Count(u64),
    /// The tag that several values share.
    Language(String),
}

impl Closure {
    fn formula(&self) -> Formula {
        let closed = Formula::Is(Atom::Closed(self.allowed.clone()));
        if self.conditional.is_empty() {
            return closed;
        }
        let conditions = self.conditional.iter().map(|(condition, predicates)| {
            let any = Walk::alternative(predicates.iter().cloned().map(Walk::forward));
            Formula::Or(vec![condition.clone(), Formula::none(any, Formula::TRUE)])
        });
        Formula::And([closed].into_iter().chain(conditions).collect())
    }
}

impl Derived {
    fn formula(&self) -> Formula {
        let then = Formula::All(self.walk.clone(), Box::new(self.then.clone()));
        Formula::Or(vec![self.applies.negated(), Formula::Is(Atom::Derived(self.derivation.clone(), Box::new(then)))])
    }
}

impl Rule {
    /// The formula that it tests, at each value, at the focus node, or at what is derived from that.
    pub(crate) fn formula(&self) -> Option<&Formula> {
        match self {
            Self::EachValue(formula) | Self::Focus(formula) | Self::Derived(Derived { then: formula, .. }) => {
                Some(formula)
            }
            Self::Pair(..) | Self::UniqueLang { .. } | Self::Closed(_) | Self::Key(_) | Self::Solutions(..) => None,
        }
    }

    /// Whether each of its results has a value.
    pub(crate) fn has_value(&self) -> bool {
        match self {
            Self::EachValue(_) | Self::Pair(..) | Self::Closed(_) | Self::Key(_) | Self::Derived(_) => true,
            Self::Focus(_) | Self::UniqueLang { .. } | Self::Solutions(..) => false,
        }
    }

    /// What a result has found, from the text that a store or a database gives for it.
    pub(crate) fn found(&self, text: &str) -> Option<Found> {
        match self {
            Self::Focus(_) => text.parse().ok().map(Found::Count),
            Self::UniqueLang { .. } => Some(Found::Language(text.to_ascii_lowercase())),
            Self::EachValue(_)
            | Self::Pair(..)
            | Self::Closed(_)
            | Self::Key(_)
            | Self::Derived(_)
            | Self::Solutions(..) => None,
        }
    }

    /// What it demands, and whether of each value rather than of the focus node.
    pub(crate) fn demand(&self) -> (Formula, bool) {
        match self {
            Self::EachValue(formula) => (formula.clone(), true),
            Self::Closed(closure) => (closure.formula(), true),
            Self::Key(key) => (Formula::Is(Atom::Key(Box::new(key.clone()))), true),
            Self::Solutions(query, _) => (Formula::Is(Atom::Query(query.clone())), false),
            Self::Focus(formula) => (formula.clone(), false),
            Self::Derived(derived) => (derived.formula(), false),
            Self::Pair(relation, walk, other) => {
                (Formula::Is(Atom::Pair(*relation, walk.clone(), other.clone())), false)
            }
            Self::UniqueLang { walk, with_direction } => {
                let language = Aspect::Language { with_direction: *with_direction };
                (Formula::Is(Atom::Unique(walk.clone(), language)), false)
            }
        }
    }

    /// The walk of a plain count, if a result should say how many values it has. A missing first
    /// value needs no count, and a store cannot count a path of no steps from a node that it lacks.
    pub(crate) fn counted(&self) -> Option<&Walk> {
        let Self::Focus(Formula::AtLeast(2.., walk, then) | Formula::AtMost(_, walk, then)) = self else { return None };
        (then.is_true() && !walk.is_nullable()).then_some(walk)
    }
}
