//! Replaces parts of a text before its parser gets it.

use std::ops::Range;

/// Some bytes of a text, and what to put in their place.
pub(super) type Edit = (Range<usize>, String);

/// The edits must be in the order of the text.
pub(super) fn apply(text: &[u8], edits: &[Edit]) -> Vec<u8> {
    let mut changed = Vec::with_capacity(text.len());
    let mut copied = 0;
    for (range, replacement) in edits {
        changed.extend_from_slice(text.get(copied..range.start).unwrap_or_default());
        changed.extend_from_slice(replacement.as_bytes());
        copied = range.end;
    }
    changed.extend_from_slice(&text[copied..]);
    changed
}
