//! Finds the nodes that have the same values for the predicates of a key.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Direct, Set};
use crate::algebra::Key;
use crate::error::Result;
use crate::graph::Id;

/// For each key, the targets by their predicates and objects.
pub(super) type Keys = FxHashMap<Key, FxHashMap<Vec<[Id; 2]>, Rc<Set>>>;

impl Direct<'_> {
    /// The targets that have the key of a node. A node with no value has no key.
    pub(super) fn with_same_key(&mut self, node: Id, key: &Key) -> Result<Rc<Set>> {
        if !self.keys.contains_key(key) {
            let mut by_values = FxHashMap::<_, Rc<Set>>::default();
            for target in self.targets(&key.target)? {
                Rc::make_mut(by_values.entry(self.pairs_with(target, &key.predicates)).or_default()).push(target);
            }
            by_values.remove([].as_slice());
            self.keys.insert(key.clone(), by_values);
        }
        Ok(self.keys[key].get(&self.pairs_with(node, &key.predicates)).cloned().unwrap_or_default())
    }
}
