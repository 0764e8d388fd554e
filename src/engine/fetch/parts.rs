//! Fetches a set of triples that is too much for one answer: by predicate, and then by ranges of hashes.
//!
//! The store counts the triples first, which sizes the parts, and again at the end, which shows a change.

use std::cell::Cell;

use indexmap::IndexMap;
use oxrdf::{NamedNode, Term};
use spargebra::algebra::GraphPattern;

use super::Fetcher;
use crate::engine::replay::data_changed;
use crate::engine::runner::{Failure, bad_column, in_halves};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{GraphBuilder, least_footprint};
use crate::sparql::Capabilities;
use crate::sparql::fetching::{Part, ROWS, TripleSet};

/// The rows of each predicate that has any.
pub(super) type Counts = IndexMap<NamedNode, u64>;
/// Makes the query for some [`Counts`].
type Counter = fn(&TripleSet, &Part, &Capabilities) -> GraphPattern;

/// One scan or one pattern, with its rows.
#[derive(PartialEq)]
struct Piece {
    triples: TripleSet,
    counts: Counts,
}

impl Piece {
    fn rows(&self) -> u64 {
        total(&self.counts)
    }
}

pub(super) fn total(counts: &Counts) -> u64 {
    counts.values().fold(0, |sum, rows| sum.saturating_add(*rows))
}

fn rows_of<'p>(pieces: impl IntoIterator<Item = &'p Piece>) -> u64 {
    pieces.into_iter().fold(0, |sum, piece| sum.saturating_add(piece.rows()))
}

impl Fetcher<'_> {
    /// The triples, and whether they have the origins of their blank nodes.
    pub(super) fn in_parts(&self, triples: &TripleSet) -> Result<(GraphBuilder, bool), Failure> {
        let divisible = self.by_predicate(triples)?;
        let all = self.pieces(&divisible, &Part::All)?;
        self.make_room(least_footprint(rows_of(&all)))?;
        self.rows_left.set(rows_of(&all));
        let ground = self.pieces(&divisible, &Part::GROUND)?;
        // Blank nodes are what may prove impossible, so they come before the bulk of the requests.
        let (mut graph, has_origins) = self.blank_triples(&with_blank_nodes(&all, &ground))?;
        self.rows_left.set(rows_of(&ground));
        let received = self.ground_triples(&ground, &mut graph)?;
        let expected = rows_of(&ground);
        if received > expected || self.pieces(&self.by_predicate(triples)?, &Part::All)? != all {
            (self.warn)(data_changed());
        } else if received < expected {
            let message = format!(
                "the store counts {expected} triples with no blank node, but its parts have {received}; \
                 the data may have changed meanwhile, so ask again while it is at rest"
            );
            return Err(Error::new(ErrorKind::Store, message).into());
        }
        Ok((graph, has_origins))
    }

    /// The triples of the set that have a blank node, with all others of those nodes.
    pub(super) fn blank_nodes_of(&self, triples: &TripleSet) -> Result<GraphBuilder, Failure> {
        let pieces = self.pieces(&self.by_predicate(triples)?, &Part::Blank)?;
        self.components(pieces.iter().flat_map(|piece| piece.counts.keys()))
    }

    fn blank_triples(&self, pieces: &[Piece]) -> Result<(GraphBuilder, bool), Failure> {
        if self.limits.rows.allows(rows_of(pieces)) {
            match self.at_once(&TripleSet::merged(pieces.iter().map(|piece| &piece.triples)), &Part::Blank) {
                Err(Failure { too_much: true, .. }) => {}
                outcome => return outcome.map(|graph| (graph, pieces.is_empty())),
            }
        }
        Ok((self.components(pieces.iter().flat_map(|piece| piece.counts.keys()))?, true))
    }

    /// Gives the number of rows that came.
    fn ground_triples(&self, pieces: &[Piece], graph: &mut GraphBuilder) -> Result<u64, Failure> {
        let before = graph.len();
        let mut take = |triples: &TripleSet, part: Part| {
            self.start_part(graph)?;
            let part = self.at_once(triples, &part)?;
            self.check_divisible(&part)?;
            graph.absorb(&part, |_| None)?;
            Ok(self.end_part(part.len()))
        };
        let mut attempt = |pieces: &mut Vec<&Piece>| match pieces[..] {
            [piece] => {
                let attempt = |hashes| take(&piece.triples, Part::Ground(hashes));
                self.limits.rows.in_ranges(piece.rows() as f64, attempt, Err)
            }
            _ if !self.limits.rows.allows(rows_of(pieces.iter().copied())) => {
                Err(Failure::too_much(Error::new(ErrorKind::Store, "the store would cut the answer")))
            }
            _ => take(&TripleSet::merged(pieces.iter().map(|piece| &piece.triples)), Part::GROUND).map(drop),
        };
        // Patterns may overlap with any piece, and in one answer they would not have the rows that were counted.
        let (scans, patterns): (Vec<_>, Vec<_>) =
            pieces.iter().filter(|piece| piece.rows() > 0).partition(|piece| piece.triples.patterns.is_empty());
        all_in_halves(scans, &mut attempt)?;
        patterns.into_iter().try_for_each(|pattern| attempt(&mut vec![pattern]))?;
        Ok((graph.len() - before) as u64)
    }

    /// Reports the progress, and fails at once if the parts to come are past the ceiling on requests.
    pub(super) fn start_part(&self, graph: &GraphBuilder) -> Result<()> {
        self.held.set(graph.footprint());
        let left = self.limits.rows.parts(self.rows_left.get() as f64).ceil().max(1.0) as u64;
        self.runner.expect_parts(self.parts.get(), left)
    }

    pub(super) fn end_part(&self, rows: usize) -> u64 {
        self.parts.set(self.parts.get() + 1);
        self.rows_left.set(self.rows_left.get().saturating_sub(rows as u64));
        rows as u64
    }

    /// The whole graph is divided like the scans of all its predicates.
    fn by_predicate(&self, triples: &TripleSet) -> Result<TripleSet, Failure> {
        if !triples.is_everything() {
            return Ok(triples.clone());
        }
        let mut predicates = Vec::from_iter(self.count_pattern(triples, &Part::All)?.into_keys());
        predicates.sort();
        Ok(TripleSet::of_scans(predicates))
    }

    /// One piece for each scan and each pattern, in their order.
    fn pieces(&self, triples: &TripleSet, part: &Part) -> Result<Vec<Piece>, Failure> {
        let counts = self.count_scans(&triples.scans, part, TripleSet::count)?;
        let scan = |predicate: &NamedNode| Piece {
            triples: TripleSet::of_scans([predicate.clone()]),
            counts: counts.get(predicate).map(|rows| (predicate.clone(), *rows)).into_iter().collect(),
        };
        let mut pieces = Vec::from_iter(triples.scans.iter().map(scan));
        for pattern in &triples.patterns {
            let triples = TripleSet::of_pattern(pattern.clone());
            pieces.push(Piece { counts: self.count_pattern(&triples, part)?, triples });
        }
        Ok(pieces)
    }

    pub(super) fn count_scans(&self, scans: &[NamedNode], part: &Part, counter: Counter) -> Result<Counts, Failure> {
        let mut counts = Counts::new();
        all_in_halves(scans.to_vec(), |scans| {
            let query = counter(&TripleSet::of_scans(scans.iter().cloned()), part, self.runner.capabilities());
            counts.extend(self.counts(&query)?);
            Ok(())
        })?;
        Ok(counts)
    }

    /// Even the counts are cut if the pattern has more predicates than an answer has rows.
    fn count_pattern(&self, triples: &TripleSet, part: &Part) -> Result<Counts, Failure> {
        let store = self.runner.capabilities();
        let cut = match self.counts(&triples.count(part, store)) {
            Err(failure) if self.limits.rows.has_cut(&failure) => failure,
            outcome => return outcome,
        };
        let narrowed = TripleSet { scans: Vec::new(), patterns: triples.branches(part, store) };
        let mut counts = Counts::new();
        let attempt = |hashes| {
            let some = self.counts(&narrowed.count(&Part::Predicates(hashes), store))?;
            let rows = some.len() as u64;
            counts.extend(some);
            Ok(rows)
        };
        self.limits.rows.in_ranges(2.0 * cut.rows as f64, attempt, Err)?;
        Ok(counts)
    }

    fn counts(&self, query: &GraphPattern) -> Result<Counts, Failure> {
        let mut counts = Counts::new();
        let outcome = self.runner.run(query, &mut |mut row| {
            match row.take("p") {
                Some(Term::NamedNode(predicate)) => _ = counts.insert(predicate, row.number(ROWS)?),
                Some(_) => return Err(bad_column("p")),
                // Some stores make one group of no rows.
                None => {}
            }
            Ok(())
        });
        outcome.inspect_err(|failure| self.limits.rows.learn(failure, self.runner)).map(|()| counts)
    }
}

/// The pieces that have more rows in all than without a blank node, with the difference.
fn with_blank_nodes(all: &[Piece], ground: &[Piece]) -> Vec<Piece> {
    let difference = |(all, ground): (&Piece, &Piece)| {
        let mut counts = all.counts.clone();
        counts.retain(|predicate, rows| {
            *rows = rows.saturating_sub(ground.counts.get(predicate).copied().unwrap_or(0));
            *rows > 0
        });
        Piece { triples: all.triples.clone(), counts }
    };
    all.iter().zip(ground).map(difference).filter(|piece| piece.rows() > 0).collect()
}

/// Like [`in_halves`], for work of which no piece can be left out.
fn all_in_halves<T>(work: Vec<T>, attempt: impl FnMut(&mut Vec<T>) -> Result<(), Failure>) -> Result<(), Failure> {
    let is_too_much = Cell::new(false);
    let outcome = in_halves(work, attempt, |_, error| {
        is_too_much.set(true);
        Err(error)
    });
    outcome.map_err(|error| if is_too_much.take() { Failure::too_much(error) } else { error.into() })
}
