//! What an engine can be asked for.

use std::ops::Range;

use super::Depth;
use crate::algebra::{Formula, Root, Schema, Unit};

#[derive(Clone, Copy)]
pub(crate) enum Work<'a> {
    Faults(&'a [Unit]),
    Nodes(&'a [Root]),
    Triples(&'a [Root]),
}

impl<'a> Work<'a> {
    /// The number of its checks or shapes.
    pub(super) fn len(self) -> usize {
        match self {
            Self::Faults(units) => units.len(),
            Self::Nodes(roots) | Self::Triples(roots) => roots.len(),
        }
    }

    pub(super) fn part(self, range: Range<usize>) -> Self {
        match self {
            Self::Faults(units) => Self::Faults(&units[range]),
            Self::Nodes(roots) => Self::Nodes(&roots[range]),
            Self::Triples(roots) => Self::Triples(&roots[range]),
        }
    }

    pub(super) fn roots(self) -> Vec<Root> {
        match self {
            Self::Faults(units) => {
                units.chunk_by(|a, b| a.root == b.root).map(|same| Root::clone(&same[0].root)).collect()
            }
            Self::Nodes(roots) | Self::Triples(roots) => roots.to_vec(),
        }
    }

    /// Formulas that read, at the candidates of their roots, all that the work does.
    pub(super) fn needs(self, schema: &Schema, depth: Depth) -> Vec<(&'a Root, Formula)> {
        let units = match self {
            Self::Faults(units) => units,
            Self::Nodes(roots) | Self::Triples(roots) => {
                return roots.iter().map(|root| (root, root.formula())).collect();
            }
        };
        let mut needs = Vec::new();
        for unit in units {
            needs.push((&*unit.root, unit.at_candidates(schema)));
            if depth == Depth::Explained {
                needs.push((&*unit.root, unit.explained_at_candidates(schema)));
            }
        }
        needs
    }
}
