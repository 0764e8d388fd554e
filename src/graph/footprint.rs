//! How much memory a graph takes. The figures cover its indexes, the slack of growing tables and the direct engine.

use super::Terms;

const PER_TRIPLE: u64 = 40;
const PER_TERM: u64 = 40;
/// A triple with its share of the terms, in typical data.
const PER_TYPICAL_TRIPLE: f64 = 100.0;

pub(super) fn footprint(terms: &Terms, triples: usize) -> u64 {
    terms.bytes() as u64 * 3 / 2 + terms.len() as u64 * PER_TERM + least_footprint(triples as u64)
}

/// The bytes that so many triples take even if they share all their terms.
pub(crate) fn least_footprint(triples: u64) -> u64 {
    triples.saturating_mul(PER_TRIPLE)
}

pub(crate) fn expected_footprint(triples: f64) -> f64 {
    triples * PER_TYPICAL_TRIPLE
}
