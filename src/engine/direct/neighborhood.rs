//! Table 2 of the *Shape Fragments* paper: the triples that show why nodes conform.

use fixedbitset::FixedBitSet;

use super::constraints::proving_walks;
use super::{Direct, Set, set};
use crate::algebra::{Atom, Derivation, Formula, ShapeId, Walk};
use crate::error::Result;
use crate::graph::{Id, Ids};

/// A shape of fewer formulas than this is traced again each time it is met.
const WORTH_REMEMBERING: usize = 100;

#[derive(Default)]
struct Evidence {
    triples: Vec<Ids>,
    /// Shapes wait here and not on the stack, so that a recursive one can follow a chain of any length.
    pending: Vec<(ShapeId, bool, Set)>,
}

impl Direct<'_> {
    /// `B(v, G, φ)` for all of the nodes, each of which satisfies the formula, as positions in the graph.
    /// It may lack what an earlier call has given.
    pub(super) fn prove(&mut self, nodes: &[Id], formula: &Formula) -> Result<FixedBitSet> {
        let graph = self.graph;
        let mut found = FixedBitSet::with_capacity(self.graph.len());
        self.prove_while(nodes, formula, |triples| {
            found.extend(triples.iter().map(|triple| graph.position(*triple)));
            true
        })?;
        Ok(found)
    }

    /// Gives the same triples to `take`, a shape at a time and some more than once, until it returns false.
    pub(super) fn prove_while(
        &mut self,
        nodes: &[Id],
        formula: &Formula,
        mut take: impl FnMut(&[Ids]) -> bool,
    ) -> Result<()> {
        let mut evidence = Evidence::default();
        self.neighborhood(nodes, formula, &mut evidence)?;
        while take(&evidence.triples)
            && let Some((shape, holds, nodes)) = evidence.pending.pop()
        {
            evidence.triples.clear();
            let shape = &self.schema[shape];
            self.neighborhood(&nodes, if holds { &shape.formula } else { &shape.negation }, &mut evidence)?;
        }
        Ok(())
    }

    fn neighborhood(&mut self, nodes: &[Id], formula: &Formula, evidence: &mut Evidence) -> Result<()> {
        if nodes.is_empty() {
            return Ok(());
        }
        match formula {
            Formula::Shape(shape) => self.defer(nodes, *shape, true, evidence),
            Formula::NotShape(shape) => self.defer(nodes, *shape, false, evidence),
            Formula::And(parts) => parts.iter().try_for_each(|part| self.neighborhood(nodes, part, evidence))?,
            Formula::Or(parts) => {
                for part in parts {
                    let nodes = self.satisfying(nodes, part)?;
                    self.neighborhood(&nodes, part, evidence)?;
                }
            }
            Formula::AtLeast(_, walk, then) => self.through(nodes, walk, then, false, evidence)?,
            Formula::AtMost(_, walk, then) => self.through(nodes, walk, &then.negated(), false, evidence)?,
            Formula::All(walk, then) => self.through(nodes, walk, then, true, evidence)?,
            Formula::Is(Atom::Key(key)) | Formula::IsNot(Atom::Key(key)) => {
                self.neighborhood(nodes, &key.support, evidence)?
            }
            Formula::Is(Atom::Derived(derivation, then)) => self.derive(nodes, derivation, then, evidence)?,
            Formula::IsNot(Atom::Derived(derivation, then)) => {
                self.derive(nodes, derivation, &then.negated(), evidence)?
            }
            Formula::Is(atom) => {
                for walk in proving_walks(atom) {
                    self.through(nodes, walk, &Formula::TRUE, true, evidence)?;
                }
            }
            Formula::IsNot(atom) => nodes.iter().for_each(|&node| self.refute(node, atom, &mut evidence.triples)),
        }
        Ok(())
    }

    fn defer(&mut self, nodes: &[Id], shape: ShapeId, holds: bool, evidence: &mut Evidence) {
        let component = self.schema.components().containing(shape);
        let forgets = component.reaches_cycle.is_none() && component.expanded_size < WORTH_REMEMBERING;
        let new = nodes.iter().copied().filter(|&node| forgets || self.traced.insert((shape, holds, node))).collect();
        evidence.pending.push((shape, holds, new));
    }

    /// The neighborhoods of the derived terms that satisfy `then`, and the triples that they are derived from.
    fn derive(&mut self, nodes: &[Id], derivation: &Derivation, then: &Formula, evidence: &mut Evidence) -> Result<()> {
        let mut terms = Vec::new();
        for &node in nodes {
            for (value, term) in self.derived(node, derivation)? {
                if self.holds(term, then)? {
                    terms.push(term);
                    if let Derivation::Triples(predicate) = derivation {
                        evidence.triples.extend(self.existing(node, predicate, value));
                    }
                }
            }
        }
        self.neighborhood(&set(terms), then, evidence)
    }

    /// The walks to the values that satisfy `then`, and the neighborhoods of those values.
    fn through(
        &mut self,
        nodes: &[Id],
        walk: &Walk,
        then: &Formula,
        all_do: bool,
        evidence: &mut Evidence,
    ) -> Result<()> {
        let values = self.values(nodes, walk);
        let ends = if all_do || then.is_true() { values } else { self.satisfying(&values, then)? };
        self.trace(nodes, walk, &ends, &mut evidence.triples);
        self.neighborhood(&ends, then, evidence)
    }
}
