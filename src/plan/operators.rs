//! The plan language: sets of rows, whose columns are known by their positions.

use indexmap::IndexSet;
use internment::ArcIntern;
use oxrdf::{NamedNode, Term, Variable};

use super::{Condition, can_be_listed};
use crate::algebra::{Query, Step, Walk};
use crate::limits;
use crate::term::dirty::is_nameable;

/// A set of rows. Equal plans are one node in memory, so they compare and hash in constant time.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Plan(ArcIntern<(Node, usize)>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Source(Source),
    Apply(Plan, Operator),
    /// Of plans that have the same width. With none, the plan has no row.
    Union(Vec<Plan>),
}

/// A set of nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    /// These terms, whether or not the graph has them.
    Values(Vec<Term>),
    /// Every subject and object. A step from these is a scan of its predicate.
    AllNodes,
    /// The nodes that the enclosing operator or condition is about.
    Input,
    /// The nodes that satisfy a target.
    Targets(Condition),
    /// The nodes that a target's query selects.
    Selected(Query),
    /// The nodes from which the walk leads to the term.
    Reaching(Walk, Term),
    /// The nodes at which the step matches this often. A store may match a triple twice, so this is only a screen.
    Matching(u64, Step),
    /// The nodes at which the step has more matches than languages. This too is only a screen.
    MatchingLanguages(Step),
}

/// Makes one set of rows from another. The numbers are columns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    /// Adds each value of the walk.
    Follow(usize, Walk),
    /// Adds the predicate and the object of each triple of a subject.
    Edges(usize, Predicates),
    /// Adds the language of a text, and keeps no row without one.
    Language {
        text: usize,
        with_direction: bool,
    },
    /// Adds an IRI or a literal.
    Constant(Term),
    /// Adds the triple term that two columns make with a predicate.
    TripleTerm {
        subject: usize,
        predicate: NamedNode,
        object: usize,
    },
    /// Adds the number of the walk's values.
    Count(usize, Walk),
    /// Keeps the rows at whose node a constraint's query finds a fault. With a list of variables it adds
    /// their values, and then a row comes once for each solution: this alone gives more than a set.
    Solutions(usize, Query, Option<Vec<Variable>>),

    Filter(usize, Condition),
    /// Keeps the rows in which the walk leads from one node to the other, or in which it does not.
    Linked {
        from: usize,
        walk: Walk,
        to: usize,
        holds: bool,
    },
    /// Keeps the rows in which the step has fewer than `n` values that pass a test. `n` is at least 2.
    FewerThan {
        n: u64,
        from: usize,
        step: Step,
        test: Condition,
    },
    /// Keeps the rows in which one value is not less than the other.
    OutOfOrder {
        left: usize,
        right: usize,
        or_equal: bool,
    },
    /// Keeps the rows in which one node has, for the predicate, each value that another has.
    Includes {
        whole: usize,
        part: usize,
        predicate: NamedNode,
    },
    /// Keeps the rows whose node is a subject or an object of the graph.
    InGraph(usize),
    /// Keeps the rows whose node is not in a set.
    AntiJoin(usize, Plan),
    /// Keeps all rows, and keeps a store from moving later work into the work that finds them.
    Fence,

    Project(Vec<usize>),
    /// Drops the last column, and keeps the rows that came with at least this many values in it.
    Having(u64),
    Triple {
        subject: usize,
        predicate: Predicate,
        object: usize,
    },
    /// The triples of several plans that have the nodes as their input, which is computed once.
    Share(Vec<Plan>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Predicates {
    Only(Vec<NamedNode>),
    Except(Vec<NamedNode>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Predicate {
    Constant(NamedNode),
    Column(usize),
}

impl Operator {
    /// The number of its columns, given that of its input.
    fn width(&self, input: usize) -> usize {
        match self {
            Self::Follow(..)
            | Self::Language { .. }
            | Self::Constant(_)
            | Self::TripleTerm { .. }
            | Self::Count(..) => input + 1,
            Self::Edges(..) => input + 2,
            Self::Solutions(_, _, variables) => input + variables.as_ref().map_or(0, Vec::len),
            Self::Filter(..)
            | Self::Linked { .. }
            | Self::FewerThan { .. }
            | Self::OutOfOrder { .. }
            | Self::Includes { .. }
            | Self::InGraph(_)
            | Self::AntiJoin(..)
            | Self::Fence => input,
            Self::Project(columns) => columns.len(),
            Self::Having(_) => input - 1,
            Self::Triple { .. } | Self::Share(_) => 3,
        }
    }

    /// Whether it gives no row, whatever its input.
    fn is_empty(&self) -> bool {
        matches!(self, Self::Filter(_, condition) if condition.is_never())
            || matches!(self, Self::Edges(_, Predicates::Only(predicates)) if predicates.is_empty())
            || matches!(self, Self::Share(branches) if branches.is_empty())
    }
}

impl Plan {
    pub(crate) fn node(&self) -> &Node {
        &self.0.0
    }

    pub(crate) fn width(&self) -> usize {
        self.0.1
    }

    pub(crate) fn last(&self) -> usize {
        self.width() - 1
    }

    pub(crate) fn empty(width: usize) -> Self {
        Self(ArcIntern::new((Node::Union(Vec::new()), width)))
    }

    pub(crate) fn source(source: Source) -> Self {
        match source {
            Source::Values(terms) if terms.is_empty() => Self::empty(1),
            Source::Targets(target) if target.is_never() => Self::empty(1),
            Source::Targets(target) if target.listed().is_some() => Self::values(target.constants()),
            Source::Values(_)
            | Source::AllNodes
            | Source::Input
            | Source::Targets(_)
            | Source::Selected(_)
            | Source::Reaching(..)
            | Source::Matching(..)
            | Source::MatchingLanguages(_) => Self(ArcIntern::new((Node::Source(source), 1))),
        }
    }

    pub(crate) fn values(terms: Vec<Term>) -> Self {
        Self::source(Source::Values(terms))
    }

    /// A set that has at least the nodes: their list, if a query can hold that.
    pub(crate) fn at_least(nodes: Vec<Term>) -> Self {
        let is_listable = |node: &Term| can_be_listed(node) || node.is_literal() && is_nameable(node);
        if nodes.len() <= limits::LISTED_NODES && nodes.iter().all(is_listable) {
            Self::values(nodes)
        } else {
            Self::all_nodes()
        }
    }

    pub(crate) fn all_nodes() -> Self {
        Self::source(Source::AllNodes)
    }

    pub(crate) fn input() -> Self {
        Self::source(Source::Input)
    }

    pub(crate) fn union(width: usize, plans: impl IntoIterator<Item = Self>) -> Self {
        let branches = IndexSet::<_>::from_iter(plans.into_iter().flat_map(|plan| plan.branches()));
        match <[Self; 1]>::try_from(Vec::from_iter(branches)) {
            Ok([only]) => only,
            Err(branches) => Self(ArcIntern::new((Node::Union(branches), width))),
        }
    }

    /// The operator on these rows, in the simplest form that it plainly has.
    pub(crate) fn apply(&self, operator: Operator) -> Self {
        let width = operator.width(self.width());
        match (&operator, self.node()) {
            _ if self.is_empty() || operator.is_empty() => Self::empty(width),
            (Operator::Filter(_, condition), _) if condition.is_always() => self.clone(),
            (Operator::Filter(_, condition), Node::Apply(input, anti_join @ Operator::AntiJoin(..)))
                if condition.is_test() =>
            {
                input.apply(operator.clone()).apply(anti_join.clone())
            }
            (Operator::AntiJoin(_, set), _) if set.is_empty() => self.clone(),
            (Operator::Follow(from, walk), _) if walk.is_identity() => self.project((0..self.width()).chain([*from])),
            (Operator::Having(1), _) => self.project(0..width),
            (Operator::Project(outer), Node::Apply(input, Operator::Project(inner))) => {
                input.project(outer.iter().map(|column| inner[*column]))
            }
            (Operator::Project(columns), _) if columns.iter().copied().eq(0..self.width()) => self.clone(),
            _ => Self(ArcIntern::new((Node::Apply(self.clone(), operator), width))),
        }
    }

    pub(crate) fn follow(&self, from: usize, walk: &Walk) -> Self {
        self.apply(Operator::Follow(from, walk.clone()))
    }

    pub(crate) fn filter(&self, column: usize, condition: Condition) -> Self {
        self.apply(Operator::Filter(column, condition))
    }

    pub(crate) fn project(&self, columns: impl IntoIterator<Item = usize>) -> Self {
        self.apply(Operator::Project(columns.into_iter().collect()))
    }

    /// For a set of nodes: the set of their values.
    pub(crate) fn ends(&self, walk: &Walk) -> Self {
        walk.members().iter().fold(self.clone(), |nodes, member| nodes.follow(0, member).project([1]))
    }

    /// The triples that a step crosses from one column to another.
    pub(crate) fn triples(&self, from: usize, step: &Step, to: usize) -> Self {
        let (subject, object) = step.oriented(from, to);
        self.apply(Operator::Triple { subject, predicate: Predicate::Constant(step.predicate.clone()), object })
    }

    /// The triples that have a column as their subject.
    pub(crate) fn edges(&self, subject: usize, predicates: Predicates) -> Self {
        self.apply(Operator::Edges(subject, predicates)).edge_triples(subject)
    }

    /// The triples whose predicate and object are in the last two columns.
    pub(crate) fn edge_triples(&self, subject: usize) -> Self {
        self.apply(Operator::Triple { subject, predicate: Predicate::Column(self.last() - 1), object: self.last() })
    }

    /// The same with each plan that it takes rows from replaced. The set of an anti-join is not among those.
    pub(crate) fn map(&self, mut replace: impl FnMut(&Self) -> Self) -> Self {
        match self.node() {
            Node::Source(_) => self.clone(),
            Node::Apply(input, operator) => replace(input).apply(operator.clone()),
            Node::Union(branches) => Self::union(self.width(), branches.iter().map(replace)),
        }
    }

    /// The same, from other nodes than those of its source.
    pub(crate) fn with_source(&self, nodes: &Self) -> Self {
        if let Node::Source(_) = self.node() { nodes.clone() } else { self.map(|input| input.with_source(nodes)) }
    }
}
