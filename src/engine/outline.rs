//! What an engine would do to answer a question, as text for people.

use indexmap::IndexMap;

use crate::algebra::{Root, Schema, Unit};
use crate::error::printable;

/// What an engine can be asked for.
#[derive(Clone, Copy)]
pub(crate) enum Work<'a> {
    Faults(&'a [Unit]),
    Nodes(&'a [Root]),
    Triples(&'a [Root]),
}

/// What would be done for one check or one shape.
#[derive(Clone)]
pub(crate) enum Outline {
    /// It can have no row on this data, or none that others do not give.
    Nothing,
    /// With its plan, as a tree.
    InStore(String),
    /// With the reason.
    Local(String),
}

impl Work<'_> {
    pub(super) fn len(self) -> usize {
        match self {
            Self::Faults(units) => units.len(),
            Self::Nodes(roots) | Self::Triples(roots) => roots.len(),
        }
    }

    fn label(self, index: usize, schema: &Schema) -> String {
        printable(&match self {
            Self::Faults(units) => units[index].label(schema),
            Self::Nodes(roots) | Self::Triples(roots) => schema[roots[index].shape].label.clone(),
        })
    }

    /// The lines that describe the work, given an outline for each of its checks or shapes.
    pub(crate) fn describe(self, outlines: &[Outline], schema: &Schema) -> Vec<String> {
        let mut in_store = Vec::new();
        let mut local = IndexMap::<&str, Vec<String>>::new();
        for (index, outline) in outlines.iter().enumerate() {
            match outline {
                Outline::Nothing => {}
                Outline::InStore(tree) => in_store.push((self.label(index, schema), tree)),
                Outline::Local(reason) => local.entry(reason).or_default().push(self.label(index, schema)),
            }
        }
        let noun = if matches!(self, Self::Faults(_)) { "Checks" } else { "Shapes" };
        let locally: usize = local.values().map(Vec::len).sum();
        let idle = outlines.len() - in_store.len() - locally;
        let mut lines = vec![format!(
            "{noun}: {} in the store, {locally} evaluated locally, {idle} with nothing left to find in this data",
            in_store.len()
        )];
        for (label, tree) in in_store {
            lines.extend([String::new(), format!("In the store: {label}")]);
            lines.extend(tree.lines().map(|line| format!("  {line}")));
        }
        for (reason, labels) in local {
            lines.extend([String::new(), format!("Evaluated locally, because {}:", printable(reason))]);
            lines.extend(labels.iter().map(|label| format!("  {label}")));
        }
        lines
    }
}
