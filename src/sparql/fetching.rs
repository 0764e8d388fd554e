//! Queries for stored triples, whole or in parts. `docs/strategies.md` says why the parts add up to the whole.

use std::ops::Range;

use oxrdf::{Literal, NamedNode, Variable};
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::statements::TRIPLE;
use super::{Capabilities, flat};
use crate::algebra::build::{
    aggregated, and, binary, call, count_all, distinct, filter, join, not, or, select, triple, union, var,
};

/// The number of hashes that nodes are divided by.
pub(crate) const HASHES: u64 = 1 << 32;
/// The column of a number of rows.
pub(crate) const ROWS: &str = "rows";

/// Some of a store's triples.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct TripleSet {
    /// The predicates of which it has all triples.
    pub(crate) scans: Vec<NamedNode>,
    /// Each binds `?s ?p ?o` to more of them, once or more.
    pub(crate) patterns: Vec<GraphPattern>,
}

/// Which of a set's triples a query is about.
#[derive(Clone)]
pub(crate) enum Part {
    All,
    /// Those whose predicate has one of these hashes.
    Predicates(Range<u64>),
    /// Those with no blank node, and whose subject and object together have one of these hashes.
    Ground(Range<u64>),
    Blank,
}

impl Part {
    pub(crate) const GROUND: Self = Self::Ground(0..HASHES);

    fn test(&self) -> Expression {
        let [s, p, o] = TRIPLE.map(var);
        match self {
            Self::All => and([]),
            Self::Predicates(hashes) => has_hashes(&p, hashes),
            Self::Ground(hashes) => {
                let pair = Expression::FunctionCall(Function::Concat, vec![text(&s), text(&o)]);
                and([not(is_blank(&s)), not(is_blank(&o))].into_iter().chain(has_hash(pair, hashes)))
            }
            Self::Blank => or([is_blank(&s), is_blank(&o)]),
        }
    }
}

impl TripleSet {
    pub(crate) fn everything() -> Self {
        Self::of_pattern(any_triple())
    }

    pub(crate) fn of_scans(scans: impl IntoIterator<Item = NamedNode>) -> Self {
        Self { scans: scans.into_iter().collect(), patterns: Vec::new() }
    }

    pub(crate) fn of_pattern(pattern: GraphPattern) -> Self {
        Self { scans: Vec::new(), patterns: vec![pattern] }
    }

    pub(crate) fn merged<'s>(sets: impl IntoIterator<Item = &'s Self>) -> Self {
        let mut all = Self::default();
        for set in sets {
            all.scans.extend_from_slice(&set.scans);
            all.patterns.extend_from_slice(&set.patterns);
        }
        all
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.scans.is_empty() && self.patterns.is_empty()
    }

    pub(crate) fn is_everything(&self) -> bool {
        self.patterns.contains(&any_triple())
    }

    /// Branches that bind `?s ?p ?o` to the triples, once or more.
    pub(crate) fn branches(&self, part: &Part, store: &Capabilities) -> Vec<GraphPattern> {
        let scan = self.scan(false, store).map(|rows| filter(rows, part.test()));
        scan.into_iter().chain(self.joins(part, store)).collect()
    }

    /// The query for the triples. In place of a predicate, a row may have a text with its index among the scans,
    /// which makes the answer a quarter shorter.
    pub(crate) fn query(&self, part: &Part, store: &Capabilities) -> GraphPattern {
        self.rows(part, true, store)
    }

    /// The same with the predicates themselves.
    pub(crate) fn plain_query(&self, store: &Capabilities) -> GraphPattern {
        self.rows(&Part::All, false, store)
    }

    /// The number of rows that [`Self::query`] has for each predicate.
    pub(crate) fn count(&self, part: &Part, store: &Capabilities) -> GraphPattern {
        let rows = match self.patterns.as_slice() {
            [] => union(self.branches(part, store)),
            _ if self.is_everything() => filter(any_triple(), part.test()),
            _ => self.rows(part, false, store),
        };
        by_predicate(rows)
    }

    /// The number of different triples for each predicate, or a higher one.
    pub(crate) fn count_different(&self, part: &Part, store: &Capabilities) -> GraphPattern {
        by_predicate(without_copies(union(self.branches(part, store)), store))
    }

    /// A scan has no copies to speak of, and `DISTINCT` would cost the store more than the scan does.
    fn rows(&self, part: &Part, numbers_predicates: bool, store: &Capabilities) -> GraphPattern {
        let columns = TRIPLE.map(var);
        if self.is_everything() {
            return select(&columns, filter(any_triple(), part.test()));
        }
        let scan = self.scan(numbers_predicates, store).map(|rows| filter(rows, part.test()));
        match (scan, self.joins(part, store)) {
            (scan, joins) if joins.is_empty() => select(&columns, union(scan)),
            (Some(scan), joins) if store.nests => select(&columns, union([scan, without_copies(union(joins), store)])),
            (scan, joins) => without_copies(union(scan.into_iter().chain(joins)), store),
        }
    }

    /// A store calls a property function only for a predicate that stands in the triple pattern itself.
    fn scan(&self, numbers_predicates: bool, store: &Capabilities) -> Option<GraphPattern> {
        let [s, p, o] = TRIPLE.map(var);
        let needs_text = self.scans.iter().any(|predicate| flat::needs_text(predicate, store));
        let is_table_of_one_row = store.is_like_rdf4j && self.scans.len() == 1;
        if self.scans.is_empty() {
            return None;
        } else if !store.nests || needs_text || is_table_of_one_row {
            return Some(filter(any_triple(), flat::is_among(&p, &self.scans, store)));
        }
        let mut variables = vec![p];
        let mut bindings = Vec::from_iter(self.scans.iter().map(|predicate| vec![Some(predicate.clone().into())]));
        if numbers_predicates {
            variables.insert(0, var("predicate"));
            for (index, row) in bindings.iter_mut().enumerate() {
                row.push(Some(Literal::from(index.to_string()).into()));
            }
        }
        let matches = triple(s, variables[0].clone(), o);
        Some(join(GraphPattern::Values { variables, bindings }, matches))
    }

    /// The sub-select keeps RDF4J from moving the filter into a `MINUS`.
    fn joins(&self, part: &Part, store: &Capabilities) -> Vec<GraphPattern> {
        let needs_select = store.nests && !matches!(part, Part::All);
        let narrowed = |pattern: &GraphPattern| {
            let rows = if needs_select { select(&TRIPLE.map(var), pattern.clone()) } else { pattern.clone() };
            filter(rows, part.test())
        };
        self.patterns.iter().map(narrowed).collect()
    }
}

pub(super) fn blank_triples() -> GraphPattern {
    filter(any_triple(), Part::Blank.test())
}

pub(super) fn any_triple() -> GraphPattern {
    let [s, p, o] = TRIPLE.map(var);
    triple(s, p, o)
}

fn without_copies(rows: GraphPattern, store: &Capabilities) -> GraphPattern {
    different_rows(&TRIPLE.map(var), rows, store)
}

/// The graph that the rows go into drops copies too, so a store is asked to only if it does that rightly.
pub(super) fn different_rows(columns: &[Variable], rows: GraphPattern, store: &Capabilities) -> GraphPattern {
    if store.distinct_by_term { distinct(columns, rows) } else { select(columns, rows) }
}

fn by_predicate(rows: GraphPattern) -> GraphPattern {
    let p = var(TRIPLE[1]);
    select([&p, &var(ROWS)], aggregated(std::slice::from_ref(&p), vec![(var(ROWS), count_all())], rows))
}

pub(super) fn is_blank(node: &Variable) -> Expression {
    call(Function::IsBlank, node.clone())
}

/// A triple term has no text, and must have a hash all the same.
pub(super) fn text(node: &Variable) -> Expression {
    Expression::Coalesce(vec![call(Function::Str, node.clone()), Literal::from("").into()])
}

pub(crate) fn has_hashes(node: &Variable, hashes: &Range<u64>) -> Expression {
    and(has_hash(text(node), hashes))
}

/// The tests that the MD5 of a text starts with one of the hashes. The one that fewer pass comes first.
pub(super) fn has_hash(text: Expression, hashes: &Range<u64>) -> Vec<Expression> {
    let compare =
        |operator, hash: u64| binary(operator, call(Function::Md5, text.clone()), Literal::from(format!("{hash:08x}")));
    let mut tests = Vec::new();
    if hashes.start > 0 {
        tests.push(compare(Expression::GreaterOrEqual, hashes.start));
    }
    if hashes.end < HASHES {
        tests.push(compare(Expression::Less, hashes.end));
    }
    if hashes.start < HASHES / 2 {
        tests.reverse();
    }
    tests
}
