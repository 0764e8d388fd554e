//! What a plan knows of its own rows, on any graph.

use oxrdf::Term;

use super::{Condition, Kind, Node, Operator, Plan, Predicate, Source};
use crate::algebra::Walk;

/// The most steps in a look-up, which cannot make its rows distinct on the way.
const LOOKUP_STEPS: usize = 2;
/// The most terms that a look-up compares a value with, one by one.
pub(super) const LOOKUP_TERMS: usize = 1_000;

/// Where a column of an operator comes from.
enum Lineage<'a> {
    Kept(usize),
    Followed(usize, &'a Walk),
    Constant(&'a Term),
    Computed,
}

impl Operator {
    fn lineage(&self, column: usize, input_width: usize) -> Lineage<'_> {
        match self {
            Self::Project(columns) => Lineage::Kept(columns[column]),
            Self::Triple { subject, .. } if column == 0 => Lineage::Kept(*subject),
            Self::Triple { object, .. } if column == 2 => Lineage::Kept(*object),
            Self::Triple { predicate: Predicate::Column(predicate), .. } => Lineage::Kept(*predicate),
            Self::Triple { .. } | Self::Share(_) => Lineage::Computed,
            _ if column < input_width => Lineage::Kept(column),
            Self::Follow(from, walk) => Lineage::Followed(*from, walk),
            Self::Constant(term) => Lineage::Constant(term),
            Self::Edges(..)
            | Self::Language { .. }
            | Self::TripleTerm { .. }
            | Self::Includes { .. }
            | Self::Count(..)
            | Self::Solutions(..)
            | Self::Filter(..)
            | Self::Linked { .. }
            | Self::FewerThan { .. }
            | Self::OutOfOrder { .. }
            | Self::InGraph(_)
            | Self::AntiJoin(..)
            | Self::Fence
            | Self::Having(_) => Lineage::Computed,
        }
    }
}

impl Plan {
    pub(crate) fn is_empty(&self) -> bool {
        matches!(self.node(), Node::Union(branches) if branches.is_empty())
    }

    pub(crate) fn is_all_nodes(&self) -> bool {
        matches!(self.node(), Node::Source(Source::AllNodes))
    }

    pub(super) fn starts_at_all_nodes(&self) -> bool {
        self.inputs().any(Self::is_all_nodes)
    }

    /// Whether it is a list of nodes, which is never empty.
    pub(crate) fn is_listed(&self) -> bool {
        matches!(self.node(), Node::Source(Source::Values(_)))
    }

    /// Whether it starts from the nodes of an enclosing operator or condition.
    pub(crate) fn has_input(&self) -> bool {
        self.inputs().any(|plan| matches!(plan.node(), Node::Source(Source::Input)))
    }

    pub(crate) fn is_filtered(&self) -> bool {
        self.inputs().any(|plan| matches!(plan.applied(), Some((_, Operator::Filter(..)))))
    }

    pub(crate) fn branches(&self) -> Vec<Self> {
        if let Node::Union(branches) = self.node() { branches.clone() } else { vec![self.clone()] }
    }

    /// The input and the operator, if the plan has them.
    pub(crate) fn applied(&self) -> Option<(&Self, &Operator)> {
        if let Node::Apply(input, operator) = self.node() { Some((input, operator)) } else { None }
    }

    /// The plan itself, its input, and so on down to a source or a union.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |plan| Some(plan.applied()?.0))
    }

    /// The plan without a filter that it ends with on this column, and the condition of that filter.
    pub(crate) fn unfiltered(&self, column: usize) -> (&Self, Condition) {
        match self.applied() {
            Some((input, Operator::Filter(own, condition))) if *own == column => (input, condition.clone()),
            _ => (self, Condition::always()),
        }
    }

    /// The walk whose values are in the column, if the plan ends by following it.
    pub(super) fn last_walk(&self, column: usize) -> Option<&Walk> {
        let (_, Operator::Follow(_, walk)) = self.applied()? else { return None };
        (column == self.last()).then_some(walk)
    }

    /// The nodes and the walk, if the plan pairs each of some nodes with its values.
    pub(crate) fn as_pairs(&self) -> Option<(&Self, &Walk)> {
        let (nodes, Operator::Follow(0, walk)) = self.applied()? else { return None };
        (nodes.width() == 1).then_some((nodes, walk))
    }

    /// The nodes and the walk, if the plan is what [`Self::ends`] makes.
    pub(crate) fn as_ends(&self) -> Option<(&Self, &Walk)> {
        let (pairs, Operator::Project(columns)) = self.applied()? else { return None };
        pairs.as_pairs().filter(|_| columns == &[1])
    }

    /// For a set of nodes: what a node of the graph satisfies if it is one of them.
    pub(crate) fn as_condition(&self) -> Option<Condition> {
        if let Some((nodes, walk)) = self.as_ends() {
            return Some(Condition::some(&walk.reversed(), nodes.as_condition()?));
        }
        match self.node() {
            Node::Source(Source::AllNodes) => Some(Condition::always()),
            Node::Source(Source::Values(terms)) => Some(Condition::one_of(terms.clone())),
            Node::Source(Source::Targets(target)) => Some(target.clone()),
            Node::Apply(nodes, Operator::Filter(0, own)) => Some(Condition::and([nodes.as_condition()?, own.clone()])),
            Node::Source(_) | Node::Apply(..) | Node::Union(_) => None,
        }
    }

    /// A set that has at least the nodes of a column and is cheap to repeat, as it leaves the filters out.
    pub(crate) fn scope(&self, column: usize) -> Self {
        match self.node() {
            Node::Source(_) => self.clone(),
            Node::Union(branches) => Self::union(1, branches.iter().map(|branch| branch.scope(column))),
            Node::Apply(input, Operator::Follow(0, walk)) if input.is_all_nodes() && walk.is_scannable() => {
                self.project([column])
            }
            Node::Apply(input, operator) => match operator.lineage(column, input.width()) {
                Lineage::Kept(column) => input.scope(column),
                Lineage::Followed(from, walk) => input.scope(from).ends(walk),
                Lineage::Constant(term) => Self::values(vec![term.clone()]),
                Lineage::Computed => self.project([column]),
            },
        }
    }

    /// The nodes of a column that come from the question and not from the data, so that the graph may lack them.
    pub(crate) fn constants(&self, column: usize) -> Vec<Term> {
        match self.node() {
            Node::Source(Source::Values(terms)) => terms.clone(),
            Node::Source(Source::Targets(target)) => target.constants(),
            Node::Source(Source::Reaching(walk, end)) if walk.is_nullable() => vec![end.clone()],
            Node::Source(_) => Vec::new(),
            Node::Union(branches) => branches.iter().flat_map(|branch| branch.constants(column)).collect(),
            Node::Apply(input, operator) => match operator.lineage(column, input.width()) {
                Lineage::Kept(column) => input.constants(column),
                Lineage::Followed(from, walk) if walk.is_nullable() => input.constants(from),
                Lineage::Constant(term) => vec![term.clone()],
                Lineage::Followed(..) | Lineage::Computed => Vec::new(),
            },
        }
    }

    /// Whether a row can come twice from a store that matches each triple once.
    pub(crate) fn may_repeat(&self) -> bool {
        match self.node() {
            Node::Source(Source::Reaching(walk, _)) => !matches!(walk, Walk::Step(_)),
            Node::Source(source) => matches!(source, Source::Selected(_) | Source::AllNodes),
            Node::Union(_) => true,
            Node::Apply(_, Operator::Having(_) | Operator::Count(..) | Operator::Fence) => false,
            Node::Apply(input, Operator::Project(kept)) => {
                input.may_repeat() || (0..input.width()).any(|column| !kept.contains(&column))
            }
            // A step makes its input a set first, and `*`, `+` and `?` give each end once. A needless `DISTINCT` would
            // stall Jena, to which all rows whose two columns are equal have the same hash.
            Node::Apply(input, Operator::Follow(from, walk)) => match walk {
                Walk::Step(_) => false,
                Walk::Repeated(_) | Walk::Optional(_) => !input.constants(*from).is_empty(),
                Walk::Sequence(_) | Walk::Alternative(_) => true,
            },
            Node::Apply(_, Operator::Edges(..)) => false,
            Node::Apply(_, Operator::Solutions(..) | Operator::Triple { .. } | Operator::Share(_)) => true,
            Node::Apply(input, _) => input.may_repeat(),
        }
    }
}

impl Condition {
    /// Whether a store can decide it for one row by a short chain of triples. Stores disagree on what a
    /// set operation means in such a look-up, and on a look-up inside another.
    ///
    /// A path of no steps does not match a node that the graph lacks, so it matters if there `may_be_absent` ones.
    pub(crate) fn is_lookup(&self, may_be_absent: bool) -> bool {
        match self.kind() {
            Kind::Test(_) => self.listed().is_none_or(|terms| terms.len() <= LOOKUP_TERMS),
            Kind::AtLeast(1, Walk::Optional(_), then) if then.is_test() => then.is_lookup(false),
            Kind::AtLeast(1, walk, _) => {
                let (walks, end) = self.chain();
                walks.len() <= LOOKUP_STEPS
                    && end.is_test()
                    && end.is_lookup(false)
                    && !(may_be_absent && walk.is_nullable())
            }
            Kind::AtLeast(2, walk, then) => then.is_always() && walk.is_fixed() && walk.steps().len() <= LOOKUP_STEPS,
            Kind::Exists(plan) => {
                matches!(plan.applied(), Some((input, Operator::Edges(..))) if *input == Plan::input())
            }
            Kind::AtLeast(..) | Kind::Selected(_) => false,
            Kind::Not(inner) => inner.is_lookup(may_be_absent),
            Kind::And(parts) | Kind::Or(parts) => parts.iter().all(|part| part.is_lookup(may_be_absent)),
        }
    }

    /// Whether it has a `*`, a `+` or a `?`.
    pub(crate) fn searches(&self) -> bool {
        match self.kind() {
            Kind::Test(_) | Kind::Exists(_) | Kind::Selected(_) => false,
            Kind::AtLeast(_, walk, then) => !walk.is_fixed() || then.searches(),
            Kind::Not(inner) => inner.searches(),
            Kind::And(parts) | Kind::Or(parts) => parts.iter().any(Self::searches),
        }
    }

    /// Whether it follows `rdf:rest*` from its node.
    pub(super) fn walks_a_list(&self) -> bool {
        match self.kind() {
            Kind::Test(_) | Kind::Exists(_) | Kind::Selected(_) => false,
            Kind::AtLeast(_, walk, _) => *walk == Walk::cells(),
            Kind::Not(inner) => inner.walks_a_list(),
            Kind::And(parts) | Kind::Or(parts) => parts.iter().any(Self::walks_a_list),
        }
    }

    /// The walks that it takes one after another to some value, and what it asks of that value.
    pub(crate) fn chain(&self) -> (Vec<&Walk>, &Self) {
        let mut walks = Vec::new();
        let mut end = self;
        while let Kind::AtLeast(1, walk, then) = end.kind() {
            walks.push(walk);
            end = then;
        }
        (walks, end)
    }
}
