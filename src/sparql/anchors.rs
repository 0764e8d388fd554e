//! Queries for blank nodes, which no query can name, by an IRI or a literal next to them: their *anchor*.

use std::ops::Range;

use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Variable};
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression};

use super::fetching::{ROWS, different_rows, has_hash, is_blank, text};
use super::node_tests::is_listed;
use super::statements::TRIPLE;
use super::{Capabilities, Variables};
use crate::algebra::build::{
    aggregated, and, count_all, count_distinct, exists, filter, join, not, select, triple, union, var,
};

/// The column of the blank node that is next to the anchor.
pub(crate) const START: &str = "start";
/// The column of a number of different anchors.
pub(crate) const ANCHORS: &str = "anchors";
const ANCHOR: &str = "anchor";

/// A way to find blank nodes.
pub(crate) enum Anchor {
    /// They are objects of the predicate, and the subject is the anchor.
    Subject(NamedNode),
    /// They are subjects of the predicate, and the object is the anchor.
    Object(NamedNode),
    /// They are so many blank nodes above a subject of the predicate, and hang under the anchor by any other
    /// predicate than those `tried`.
    Above { predicate: NamedNode, hops: usize, tried: Vec<NamedNode> },
    /// They are subjects of the predicate that hang under nothing. These cannot be divided.
    None(NamedNode),
}

/// A step from one blank node to others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Hop {
    ToObject,
    ToSubject,
    /// To every later cell of a list.
    AlongList,
}

impl Anchor {
    /// One row, with the number of matches and that of their different anchors.
    pub(crate) fn count(&self) -> GraphPattern {
        let aggregates = vec![(var(ROWS), count_all()), (var(ANCHORS), count_distinct(var(ANCHOR)))];
        let rows = filter(self.pattern(), and(self.tests()));
        select(&[ROWS, ANCHORS].map(var), aggregated(&[], aggregates, rows))
    }

    /// The triples into and out of each blank node that a route leads to from a start, if its anchor has one of
    /// the hashes. A row leaves out a subject or an object that is the start itself.
    pub(crate) fn query<'r>(
        &self,
        hashes: &Range<u64>,
        routes: impl IntoIterator<Item = &'r Vec<Hop>>,
        store: &Capabilities,
    ) -> GraphPattern {
        let is_start = and(self.tests().into_iter().chain(has_hash(text(&var(ANCHOR)), hashes)));
        let variables = &mut Variables::named("v");
        let mut branches = Vec::new();
        for route in routes {
            branches.extend([false, true].map(|is_incoming| triples_at(route, is_incoming, variables)));
        }
        let rows = if store.nests {
            let branches = branches.into_iter().map(|(patterns, tests)| filter(joined(patterns), and(tests)));
            join(filter(self.pattern(), is_start), union(branches))
        } else {
            union(branches.into_iter().map(|(patterns, tests)| {
                filter(join(self.pattern(), joined(patterns)), and([is_start.clone()].into_iter().chain(tests)))
            }))
        };
        different_rows(&Vec::from_iter([START].into_iter().chain(TRIPLE).map(var)), rows, store)
    }

    fn pattern(&self) -> GraphPattern {
        let [anchor, start] = [ANCHOR, START].map(var);
        match self {
            Self::Subject(predicate) => triple(anchor, predicate.clone(), start),
            Self::Object(predicate) => triple(start, predicate.clone(), anchor),
            Self::Above { predicate, hops, .. } => {
                let chain = chain(*hops);
                let mut pattern = triple(chain[0].clone(), predicate.clone(), var("value"));
                for (index, pair) in chain.windows(2).enumerate() {
                    pattern = join(pattern, triple(pair[1].clone(), var(&format!("link{index}")), pair[0].clone()));
                }
                join(pattern, triple(anchor, var("link"), start))
            }
            Self::None(predicate) => triple(start, predicate.clone(), var("value")),
        }
    }

    fn tests(&self) -> Vec<Expression> {
        let is_anchor = not(is_blank(&var(ANCHOR)));
        match self {
            Self::Subject(_) | Self::Object(_) => vec![is_blank(&var(START)), is_anchor],
            Self::Above { hops, tried, .. } => {
                let is_untried = not(is_listed(&var("link"), tried));
                chain(*hops).iter().map(is_blank).chain([is_anchor, is_untried]).collect()
            }
            Self::None(_) => vec![is_blank(&var(START)), not(exists(triple(var("parent"), var("link"), var(START))))],
        }
    }
}

/// The variables for some blank nodes, each under the next, and for the start above them all.
fn chain(hops: usize) -> Vec<Variable> {
    (0..hops).map(|index| var(&format!("below{index}"))).chain([var(START)]).collect()
}

fn joined(patterns: Vec<GraphPattern>) -> GraphPattern {
    patterns.into_iter().reduce(join).unwrap_or_else(|| union([]))
}

/// The patterns and the tests for the triples on one side of the nodes at the end of a route.
fn triples_at(route: &[Hop], is_incoming: bool, variables: &mut Variables) -> (Vec<GraphPattern>, Vec<Expression>) {
    let [s, p, o] = TRIPLE.map(var);
    let end = if is_incoming { &o } else { &s };
    let mut patterns = Vec::new();
    let mut tests = Vec::new();
    let mut at = var(START);
    for (index, hop) in route.iter().enumerate() {
        let next = if index + 1 == route.len() { end.clone() } else { variables.fresh() };
        patterns.push(crossing(at, *hop, next.clone(), variables));
        tests.push(is_blank(&next));
        at = next;
    }
    patterns.push(if is_incoming { triple(s, p, at) } else { triple(at, p, o) });
    (patterns, tests)
}

fn crossing(from: Variable, hop: Hop, to: Variable, variables: &mut Variables) -> GraphPattern {
    match hop {
        Hop::ToObject => triple(from, variables.fresh(), to),
        Hop::ToSubject => triple(to, variables.fresh(), from),
        Hop::AlongList => {
            let path = PropertyPathExpression::OneOrMore(Box::new(rdf::REST.into_owned().into()));
            GraphPattern::Path { subject: from.into(), path, object: to.into() }
        }
    }
}
