//! The search that finds all that some items lead to.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// The items and all that they lead to, directly or not, nearest first.
pub(crate) fn reachable<T: Clone + Eq + Hash, I: IntoIterator<Item = T>>(
    from: impl IntoIterator<Item = T>,
    mut onward: impl FnMut(T) -> I,
) -> IndexSet<T, FxBuildHasher> {
    let mut found = IndexSet::from_iter(from);
    let mut next = 0;
    while let Some(item) = found.get_index(next).cloned() {
        found.extend(onward(item));
        next += 1;
    }
    found
}
