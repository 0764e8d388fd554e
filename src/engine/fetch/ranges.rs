//! Learns how many rows a store sends in one answer, and divides work into ranges of hashes that stay below that.

use std::cell::Cell;
use std::ops::Range;

use crate::algebra::build::slice;
use crate::engine::runner::{Failure, Runner};
use crate::sparql::fetching::{HASHES, Part, TripleSet};

/// The share of the limit that a part is meant to fill. Hashes do not fall quite evenly.
const FILL: f64 = 0.85;
/// A range that is expected to have fewer rows than this, and is still too much, has one node with too many.
const SMALLEST: f64 = 1.0 / 64.0;
/// A part that takes too long is quartered this often at most. The store reads as much for a small one.
const TIME_OUTS: usize = 5;

/// The most rows that the store sends in one answer, as far as that is known.
#[derive(Default)]
pub(in crate::engine) struct RowLimit {
    last_cut: Cell<u64>,
    known: Cell<Option<u64>>,
}

impl RowLimit {
    /// A limit on rows cuts two answers at the same row, and then also a third that takes no time to find.
    pub(in crate::engine) fn learn(&self, failure: &Failure, runner: &dyn Runner) {
        let rows = failure.rows;
        if !failure.too_much || rows == 0 || self.has_cut(failure) || self.last_cut.replace(rows) != rows {
            return;
        }
        let quick = TripleSet::everything().query(&Part::All, runner.capabilities());
        let outcome = runner.run(&slice(quick, 0, usize::try_from(rows).unwrap_or(usize::MAX)), &mut |_| Ok(()));
        if outcome.is_err_and(|third| third.rows == rows) {
            tracing::info!("the store sends at most {rows} rows in one answer");
            self.known.set(Some(rows));
        }
    }

    /// The end marker is a row too.
    pub(in crate::engine) fn allows(&self, rows: u64) -> bool {
        self.known.get().is_none_or(|limit| rows < limit)
    }

    pub(super) fn has_cut(&self, failure: &Failure) -> bool {
        self.known.get() == Some(failure.rows)
    }

    /// The number of parts that so many rows take.
    pub(super) fn parts(&self, rows: f64) -> f64 {
        self.known.get().map_or(1.0, |limit| rows / ((limit - 1) as f64 * FILL).max(1.0))
    }

    /// Gives `attempt` ranges that together have each hash once. It says how many rows a range had, of `expected`
    /// in all. `give_up` gets the failure of a range that has too many rows and cannot be divided further.
    pub(super) fn in_ranges(
        &self,
        mut expected: f64,
        mut attempt: impl FnMut(Range<u64>) -> Result<u64, Failure>,
        mut give_up: impl FnMut(Failure) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let share = |hashes: u64| hashes as f64 / HASHES as f64;
        let mut start = 0;
        let mut width = HASHES;
        // Parts grow again after a crowded range, but not back into a time-out.
        let mut widest = HASHES;
        let mut received = 0;
        let mut time_outs = 0;
        while start < HASHES {
            if start > 0 || !self.allows(expected as u64) {
                width = width.min((HASHES as f64 / self.parts(expected)) as u64);
            }
            width = width.clamp(1, HASHES - start);
            match attempt(start..start + width) {
                Ok(rows) => {
                    start += width;
                    received += rows;
                    if self.known.get().is_some() {
                        expected = (received as f64 / share(start)).max(expected / 2.0).max(1.0);
                        width = widest.min(width * 2);
                    }
                }
                Err(failure) if !failure.too_much => return Err(failure),
                Err(failure) if !self.has_cut(&failure) => {
                    time_outs += 1;
                    if time_outs > TIME_OUTS {
                        return Err(failure);
                    }
                    width /= 4;
                    widest = width.max(1);
                }
                Err(failure) if width == 1 || expected * share(width) < SMALLEST => {
                    give_up(failure)?;
                    start += width;
                }
                Err(_) => width /= 2,
            }
        }
        Ok(())
    }
}
