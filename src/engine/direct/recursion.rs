//! Recursive shapes: a node conforms unless a fault can be reached from it (the greatest fixpoint).
//!
//! A *claim* is that one node conforms to one shape. Claims depend on each other as the data
//! dictates. Each cycle of claims is first taken to be true, and claims are withdrawn until the rest
//! hold. That has one outcome only if no claim on the cycle counts against another.

use std::collections::VecDeque;

use indexmap::IndexSet;
use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxBuildHasher;

use super::{Direct, set};
use crate::algebra::{Atom, Formula, ShapeId};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Id;

type Claim = (ShapeId, Id);

#[derive(Default)]
struct Claims {
    claims: IndexSet<Claim, FxBuildHasher>,
    /// An edge leads to a claim that its source depends on, and says whether that counts against it.
    needs: DiGraph<(), bool>,
}

impl Claims {
    fn add(&mut self, claim: Claim) -> NodeIndex {
        match self.claims.insert_full(claim) {
            (_, true) => self.needs.add_node(()),
            (index, false) => NodeIndex::new(index),
        }
    }
}

impl Direct<'_> {
    /// Decides a claim about a recursive shape, and all the open ones that it depends on.
    pub(super) fn solve(&mut self, node: Id, shape: ShapeId) -> Result<bool> {
        let mut open = Claims::default();
        open.add((shape, node));
        let mut next = 0;
        while let Some(&(shape, node)) = open.claims.get_index(next) {
            self.add_needs(NodeIndex::new(next), &[node], &self.schema[shape].formula, false, &mut open)?;
            next += 1;
        }
        let mut cycle_of = vec![usize::MAX; open.claims.len()];
        let mut queued = vec![true; open.claims.len()];
        // Each cycle comes after those that it depends on.
        for (number, cycle) in kosaraju_scc(&open.needs).into_iter().enumerate() {
            cycle.iter().for_each(|member| cycle_of[member.index()] = number);
            let is_inside = |claim: NodeIndex| cycle_of[claim.index()] == number;
            let mut edges = cycle.iter().flat_map(|member| open.needs.edges(*member));
            if let Some(edge) = edges.find(|edge| *edge.weight() && is_inside(edge.target())) {
                return Err(self.paradox(open.claims[edge.source().index()]));
            }
            self.verdicts.extend(cycle.iter().map(|member| (open.claims[member.index()], true)));
            let mut doubtful = VecDeque::from(cycle);
            while let Some(member) = doubtful.pop_front() {
                let (shape, node) = open.claims[member.index()];
                // A withdrawn claim stays marked as queued, and so is never looked at again.
                if self.holds(node, &self.schema[shape].formula)? {
                    queued[member.index()] = false;
                    continue;
                }
                self.verdicts.insert((shape, node), false);
                let dependents = open.needs.neighbors_directed(member, Incoming).filter(|claim| is_inside(*claim));
                doubtful.extend(dependents.filter(|claim| !std::mem::replace(&mut queued[claim.index()], true)));
            }
        }
        Ok(self.verdicts[&(shape, node)])
    }

    /// Adds the open claims, about shapes of the same cycle, that the formula makes at these nodes.
    fn add_needs(
        &mut self,
        from: NodeIndex,
        nodes: &[Id],
        formula: &Formula,
        against: bool,
        open: &mut Claims,
    ) -> Result<()> {
        match formula {
            Formula::Is(Atom::Derived(derivation, then)) | Formula::IsNot(Atom::Derived(derivation, then)) => {
                let pairs = nodes.iter().map(|node| self.derived(*node, derivation)).collect::<Result<Vec<_>>>()?;
                let terms = set(pairs.into_iter().flatten().map(|(_, term)| term));
                self.add_needs(from, &terms, then, against != matches!(formula, Formula::IsNot(_)), open)?;
            }
            // The shapes in a key are those of targets, which are never recursive. Nor does a cycle go through a query.
            Formula::Is(_) | Formula::IsNot(_) => {}
            Formula::Shape(shape) | Formula::NotShape(shape) => {
                if self.schema.components().are_together(open.claims[0].0, *shape) {
                    for &node in nodes.iter().filter(|&&node| !self.verdicts.contains_key(&(*shape, node))) {
                        let to = open.add((*shape, node));
                        open.needs.add_edge(from, to, against != matches!(formula, Formula::NotShape(_)));
                    }
                }
            }
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().try_for_each(|part| self.add_needs(from, nodes, part, against, open))?
            }
            Formula::AtLeast(_, walk, then) | Formula::AtMost(_, walk, then) | Formula::All(walk, then) => {
                if !then.references().is_empty() {
                    let values = self.values(nodes, walk);
                    self.add_needs(from, &values, then, against != matches!(formula, Formula::AtMost(..)), open)?;
                }
            }
        }
        Ok(())
    }

    fn paradox(&self, (shape, node): Claim) -> Error {
        let node = self.shapes.prefixes().show(self.term(node));
        let cycle = self.schema.cycle_label(shape);
        let message = format!(
            "whether {node} conforms to {} depends on its own negation, through the cycle of shapes {cycle}; \
             break the cycle in the data, or take the negation out of the cycle of shapes",
            self.schema[shape].label
        );
        Error::new(ErrorKind::Shapes, message).about(&self.schema[shape].node)
    }
}
