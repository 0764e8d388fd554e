//! The formulas that the connectives and the quantifiers cannot build, and the triples that each can read.

use oxrdf::{NamedNode, Term};

use super::query::Form;
use super::{Formula, NodeTest, Query, Walk};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    Test(NodeTest),
    /// The values of the first walk stand in this relation to those of the second.
    Pair(Relation, Walk, Walk),
    /// No two values of the walk share the aspect.
    Unique(Walk, Aspect),
    /// The node is the subject of these predicates only.
    Closed(Vec<NamedNode>),
    /// A constraint's query finds no fault at the node, or a target's query selects it.
    Query(Query),
    /// No other node has the node's key.
    Key(Box<Key>),
    /// Each term that is derived from the node satisfies the formula.
    Derived(Derivation, Box<Formula>),
}

/// The [property pair constraints](https://www.w3.org/TR/shacl/#core-components-property-pairs).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Equals,
    Disjoint,
    SubsetOf,
    LessThan,
    LessThanOrEquals,
}

/// What two values can have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Aspect {
    Language {
        with_direction: bool,
    },
    /// A value of this walk.
    Value(Walk),
}

/// Predicates whose values, taken together, tell apart the nodes that satisfy a target.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub(crate) predicates: Vec<NamedNode>,
    pub(crate) target: Formula,
    /// Holds at every node. It reads all that the key does, and its neighborhood proves either verdict.
    pub(crate) support: Formula,
}

/// A way from a node to terms that no triple need lead to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Derivation {
    /// This IRI or literal, whatever the node.
    Constant(Term),
    /// The triple term of each triple that the node has with this predicate.
    Triples(NamedNode),
    /// Each `?value` that the query selects for the node.
    Query(Query),
}

/// Some of the triples that an atom's truth at a node depends on.
pub(crate) enum Access<'a> {
    /// Those on a walk from the node.
    Walk(Walk),
    /// Those of the node whose predicate is none of these.
    Outside(&'a [NamedNode]),
    /// Those that a query matches, anywhere in the graph.
    Query(&'a Query),
    /// Those that a formula reads at the node, or at the terms that are derived from it.
    Formula(Option<&'a Derivation>, &'a Formula),
    /// Those that a formula reads at any node.
    Anywhere(&'a Formula),
}

impl Key {
    pub(crate) fn new(predicates: Vec<NamedNode>, target: Formula) -> Self {
        let any = Walk::alternative(predicates.iter().cloned().map(Walk::forward));
        let all_values = Formula::AtLeast(0, any, Box::new(Formula::TRUE));
        // Only `sh:targetWhere` can make a node a target by taking a triple away.
        let otherwise = if target.references().is_empty() { Formula::TRUE } else { target.negated() };
        let of_rival = Formula::And(vec![all_values.clone(), Formula::Or(vec![target.clone(), otherwise])]);
        let mut key = Self { predicates, target, support: Formula::TRUE };
        let cases = key.rivals().map(|(applies, walk)| {
            let other_case = applies.negated();
            Formula::Or(vec![Formula::And(vec![applies, Formula::All(walk, Box::new(of_rival.clone()))]), other_case])
        });
        key.support = Formula::And(cases.chain([all_values]).collect());
        key
    }

    /// A node can have the key of another only if they share a value of the first predicate that it has. This
    /// gives, for each predicate, the formula that says that none before it has a value, and the walk to those nodes.
    pub(crate) fn rivals(&self) -> impl Iterator<Item = (Formula, Walk)> {
        let lacks = |predicate: &NamedNode| Formula::none(Walk::forward(predicate.clone()), Formula::TRUE);
        self.predicates.iter().enumerate().map(move |(index, predicate)| {
            let step = Walk::forward(predicate.clone());
            let back = step.reversed();
            (Formula::And(self.predicates[..index].iter().map(lacks).collect()), Walk::sequence([step, back]))
        })
    }
}

impl Atom {
    /// All that it can read. Whatever fetches or keeps triples for a shape goes by this.
    pub(crate) fn accesses(&self) -> Vec<Access<'_>> {
        match self {
            Self::Test(_) => Vec::new(),
            Self::Pair(_, walk, other) => vec![Access::Walk(walk.clone()), Access::Walk(other.clone())],
            Self::Unique(walk, Aspect::Language { .. }) => vec![Access::Walk(walk.clone())],
            Self::Unique(walk, Aspect::Value(onward)) => {
                vec![Access::Walk(Walk::sequence([walk.clone(), onward.clone()]))]
            }
            Self::Closed(allowed) => vec![Access::Outside(allowed)],
            Self::Query(query) => of_query(query),
            Self::Key(key) => vec![Access::Formula(None, &key.support)],
            Self::Derived(derivation @ Derivation::Constant(_), then) => vec![Access::Formula(Some(derivation), then)],
            Self::Derived(Derivation::Query(query), then) => {
                of_query(query).into_iter().chain([Access::Anywhere(then)]).collect()
            }
            Self::Derived(derivation @ Derivation::Triples(predicate), then) => {
                vec![Access::Walk(Walk::forward(predicate.clone())), Access::Formula(Some(derivation), then)]
            }
        }
    }

    /// The formulas inside it.
    pub(crate) fn inner(&self) -> impl Iterator<Item = &Formula> {
        let own = match self {
            Self::Key(key) => Some(&key.support),
            Self::Derived(_, then) => Some(&**then),
            Self::Test(_) | Self::Pair(..) | Self::Unique(..) | Self::Closed(_) | Self::Query(_) => None,
        };
        own.into_iter().chain(self.query().into_iter().flat_map(Query::supports))
    }

    pub(crate) fn query(&self) -> Option<&Query> {
        if let Self::Query(query) | Self::Derived(Derivation::Query(query), _) = self { Some(query) } else { None }
    }

    /// The walks that it takes from the node.
    pub(crate) fn walks(&self) -> impl Iterator<Item = Walk> {
        self.accesses().into_iter().filter_map(|access| if let Access::Walk(walk) = access { Some(walk) } else { None })
    }
}

fn of_query(query: &Query) -> Vec<Access<'_>> {
    let mut accesses = match query.form() {
        Form::Ask(walk) => vec![Access::Walk(walk.clone()), Access::Query(query)],
        Form::Select | Form::Target => vec![Access::Query(query)],
    };
    accesses.extend(query.filters().iter().map(Access::Anywhere));
    accesses
}
