//! What an engine would do to answer a question, as text for people.

use indexmap::IndexMap;

use super::Work;
use crate::algebra::Schema;
use crate::error::printable;

pub(crate) struct Outlines {
    /// One for each check or shape.
    pub(super) items: Vec<Outline>,
    /// Which strategy has been chosen and why, if there was a choice.
    pub(super) choice: Option<String>,
}

impl From<Vec<Outline>> for Outlines {
    fn from(items: Vec<Outline>) -> Self {
        Self { items, choice: None }
    }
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
    fn label(self, index: usize, schema: &Schema) -> String {
        printable(&match self {
            Self::Faults(units) => units[index].label(schema),
            Self::Nodes(roots) | Self::Triples(roots) => schema[roots[index].shape].label.clone(),
        })
    }

    /// The lines that describe the work.
    pub(crate) fn describe(self, Outlines { items: outlines, choice }: &Outlines, schema: &Schema) -> Vec<String> {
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
        lines.extend(choice.clone());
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
