//! Table 1 of the *Shape Fragments* paper: when a node conforms.

use super::{Direct, Set};
use crate::algebra::{Formula, ShapeId, Walk};
use crate::error::Result;
use crate::graph::Id;

/// A verdict that took more visits than this is kept. Most take fewer than looking one up would save.
const WORTH_KEEPING: usize = 32;

impl Direct<'_> {
    pub(super) fn holds(&mut self, node: Id, formula: &Formula) -> Result<bool> {
        self.visits += 1;
        if let Some(reaching) = self.reaching(formula) {
            return Ok(reaching.binary_search(&node).is_ok() == matches!(formula, Formula::AtLeast(..)));
        }
        Ok(match formula {
            Formula::Is(atom) => self.atom_holds(node, atom)?,
            Formula::IsNot(atom) => !self.atom_holds(node, atom)?,
            Formula::Shape(shape) => self.conforms(node, *shape)?,
            Formula::NotShape(shape) => !self.conforms(node, *shape)?,
            Formula::And(parts) => !self.any_is(false, node, parts)?,
            Formula::Or(parts) => self.any_is(true, node, parts)?,
            Formula::AtLeast(n, walk, then) => self.has_values(*n, node, walk, then, true)?,
            Formula::AtMost(n, walk, then) => !self.has_values(n + 1, node, walk, then, true)?,
            Formula::All(walk, then) => !self.has_values(1, node, walk, then, false)?,
        })
    }

    pub(super) fn conforms(&mut self, node: Id, shape: ShapeId) -> Result<bool> {
        if let Some(&verdict) = self.verdicts.get(&(shape, node)) {
            return Ok(verdict);
        }
        if self.schema.components().containing(shape).is_cycle {
            return self.solve(node, shape);
        }
        let before = self.visits;
        let verdict = self.holds(node, &self.schema[shape].formula)?;
        if self.visits - before > WORTH_KEEPING {
            self.verdicts.insert((shape, node), verdict);
        }
        Ok(verdict)
    }

    pub(super) fn satisfying(&mut self, nodes: &[Id], formula: &Formula) -> Result<Set> {
        let if_satisfying = |&node: &Id| self.holds(node, formula).map(|holds| holds.then_some(node)).transpose();
        nodes.iter().filter_map(if_satisfying).collect()
    }

    fn any_is(&mut self, verdict: bool, node: Id, parts: &[Formula]) -> Result<bool> {
        for part in parts {
            if self.holds(node, part)? == verdict {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether at least `n` values of the walk have this verdict on `then`.
    fn has_values(&mut self, mut n: u64, node: Id, walk: &Walk, then: &Formula, verdict: bool) -> Result<bool> {
        for value in self.values(&[node], walk) {
            // With recursion a value can be an error, and meeting it must not depend on their order.
            if n == 0 && !self.schema.components().any_cycle() {
                break;
            }
            n = n.saturating_sub(u64::from(self.holds(value, then)? == verdict));
        }
        Ok(n == 0)
    }
}
