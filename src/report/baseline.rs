//! An earlier report, and the comparison of a run with it.

use std::io::Read;
use std::sync::Arc;

use oxrdf::Term;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::result::constraint_identity;
use super::writers::json::{Node, VERSION};
use crate::algebra::{Candidates, Root, Schema};
use crate::error::{Error, ErrorKind, Result};
use crate::input::Input;

/// The results of an earlier report in [`Format::Json`](crate::Format::Json). Clones share their content.
///
/// The default has no result.
#[derive(Clone, Debug, Default)]
pub struct Baseline(Arc<[Arc<Recorded>]>);

/// What is kept of an earlier result: enough to know it again, and to say what it was.
#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Recorded {
    pub(super) id: String,
    constraint_id: String,
    pub(super) severity: String,
    pub(super) focus: Node,
    pub(super) path: Option<String>,
    pub(super) value: Option<Node>,
    pub(super) shape: String,
    pub(super) constraint: String,
    pub(super) sentence: String,
}

#[derive(Deserialize)]
struct Versioned {
    version: u64,
}

#[derive(Deserialize)]
struct Stored {
    results: Vec<Recorded>,
    summary: Totals,
}

#[derive(Deserialize)]
struct Totals {
    results: u64,
}

impl Baseline {
    /// Reads a report. It must be whole: one that was cut short or cut down is an error.
    pub fn load(input: &Input) -> Result<Self> {
        let refuse = |reason: String| Error::new(ErrorKind::Input, format!("{input} cannot be a baseline: {reason}"));
        let invalid = |error| refuse(format!("{error}; give a whole report that `validate --format json` wrote"));
        let mut text = Vec::new();
        input.text()?.read_to_end(&mut text).map_err(|error| refuse(error.to_string()))?;
        let Versioned { version } = serde_json::from_slice(&text).map_err(invalid)?;
        if version != VERSION {
            return Err(refuse(format!(
                "its version is {version}, and this release reads {VERSION}; use a later release"
            )));
        }
        let Stored { results, summary } = serde_json::from_slice(&text).map_err(invalid)?;
        if (results.len() as u64) < summary.results {
            let (listed, total) = (results.len(), summary.results);
            return Err(refuse(format!(
                "it lists {listed} of its {total} results; write it again without --max-results"
            )));
        }
        Ok(Self(results.into_iter().map(Arc::new).collect()))
    }
}

/// What became of a baseline's results that did not come again.
#[derive(Clone, Debug)]
pub(super) struct Comparison {
    pub(super) fixed: Vec<Arc<Recorded>>,
    /// Their constraint is changed or gone, or the run did not ask about their shape or node.
    pub(super) unchecked: u64,
}

pub(super) struct Matching {
    baseline: Baseline,
    /// Results are a multiset: how often each has yet to come.
    left: FxHashMap<String, u64>,
    constraints: FxHashSet<String>,
    /// The only nodes that are asked about, if they are listed.
    nodes: Option<FxHashSet<Node>>,
}

impl Matching {
    pub(super) fn new(baseline: Baseline, schema: &Schema, roots: &[Root]) -> Self {
        let mut left = FxHashMap::default();
        baseline.0.iter().for_each(|result| *left.entry(result.id.clone()).or_default() += 1);
        let of_root = |root: &Root| {
            let shape = root.shape;
            schema.checks(shape).map(move |check| constraint_identity(schema, shape, check))
        };
        let nodes = roots.first().and_then(|root| match &root.candidates {
            Candidates::Listed(nodes) | Candidates::TargetsAmong(nodes) => {
                Some(nodes.iter().map(Term::as_ref).map(Node::from).collect())
            }
            Candidates::Targets | Candidates::AllNodes => None,
        });
        Self { baseline, left, constraints: roots.iter().flat_map(of_root).collect(), nodes }
    }

    /// Whether the baseline has the result, once more than it has come.
    pub(super) fn take(&mut self, id: &str) -> bool {
        self.left.get_mut(id).filter(|left| **left > 0).map(|left| *left -= 1).is_some()
    }

    pub(super) fn finish(mut self) -> Comparison {
        let gone: Vec<_> = self.baseline.clone().0.iter().filter(|result| self.take(&result.id)).cloned().collect();
        let (fixed, unchecked): (Vec<_>, Vec<_>) = gone.into_iter().partition(|result| {
            self.constraints.contains(&result.constraint_id)
                && self.nodes.as_ref().is_none_or(|nodes| nodes.contains(&result.focus))
        });
        Comparison { fixed, unchecked: unchecked.len() as u64 }
    }
}
