//! An earlier report, and the comparison of a run with it.

use std::io::Read;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::Severity;
use super::json_term::JsonTerm;
use super::writers::json::VERSION;
use crate::algebra::{Root, Schema};
use crate::engine::Fault;
use crate::error::{Error, ErrorKind, Result};
use crate::input::Input;
use crate::results::{ValidationResult, ids};
use crate::shapes::Shapes;

/// The results of an earlier report in [`Format::Json`](crate::Format::Json). Clones share their content.
///
/// The default has no result.
#[derive(Clone, Debug, Default)]
pub struct Baseline(Arc<Content>);

#[derive(Debug, Default)]
struct Content {
    name: Option<String>,
    results: Vec<Arc<Recorded>>,
    checks: Vec<CheckRevision>,
}

/// What is kept of an earlier result: enough to know it again, and to say what it was.
#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Recorded {
    pub(super) id: Option<String>,
    constraint_id: String,
    pub(super) severity: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) graph: Option<JsonTerm>,
    pub(super) focus: JsonTerm,
    pub(super) path: Option<String>,
    pub(super) value: Option<JsonTerm>,
    pub(super) shape: String,
    pub(super) constraint: String,
    pub(super) sentence: String,
}

impl From<&ValidationResult> for Recorded {
    fn from(result: &ValidationResult) -> Self {
        let schema = result.shapes.schema();
        let fault = &result.fault;
        Self {
            id: ids::of_result(schema, fault),
            constraint_id: ids::of_check(schema, fault.root, fault.check),
            severity: Severity::of(result.severity()).name().into(),
            graph: result.graph().map(JsonTerm::from),
            focus: result.focus().as_ref().into(),
            path: result.path().map(ToString::to_string),
            value: result.value().map(|value| value.as_ref().into()),
            shape: schema[fault.root].label.clone(),
            constraint: result.constraint().label.clone(),
            sentence: result.sentence(),
        }
    }
}

#[derive(Deserialize)]
struct Versioned {
    version: u64,
}

#[derive(Deserialize)]
struct StoredReport {
    results: Vec<Recorded>,
    summary: StoredSummary,
}

#[derive(Deserialize)]
struct StoredSummary {
    results: u64,
    shapes: Vec<StoredShape>,
    change: Option<IgnoredAny>,
    #[serde(default)]
    stopped_early: bool,
}

#[derive(Deserialize)]
struct StoredShape {
    constraints: Vec<CheckRevision>,
}

#[derive(Debug, Deserialize)]
struct CheckRevision {
    constraint_id: String,
    revision: String,
}

impl Baseline {
    /// Reads a report. It must be whole: one that was cut short or cut down is an error.
    pub fn load(input: &Input) -> Result<Self> {
        let refuse = |reason: String| {
            Error::new(ErrorKind::Input, format!("{input} cannot be a baseline: {reason}")).at(input.at_line(0))
        };
        let invalid = |error| refuse(format!("{error}; give a whole report that `validate --format json` wrote"));
        let mut text = Vec::new();
        input.text()?.read_to_end(&mut text).map_err(|error| refuse(error.to_string()))?;
        let Versioned { version } = serde_json::from_slice(&text).map_err(invalid)?;
        if version != VERSION {
            return Err(refuse(format!(
                "its version is {version}, and this release reads {VERSION}; use a later release"
            )));
        }
        let StoredReport { results, summary } = serde_json::from_slice(&text).map_err(invalid)?;
        if summary.change.is_some() {
            return Err(refuse("it has the results of a change alone; give a report of the whole data".into()));
        }
        if summary.stopped_early {
            return Err(refuse("its run stopped at the first fault; write it again without --fail-fast".into()));
        }
        if (results.len() as u64) < summary.results {
            let listed = results.len();
            let total = summary.results;
            return Err(refuse(format!(
                "it lists {listed} of its {total} results; write it again without --max-results"
            )));
        }
        let checks = summary.shapes.into_iter().flat_map(|shape| shape.constraints).collect();
        let results = results.into_iter().map(Arc::new).collect();
        Ok(Self(Arc::new(Content { name: Some(input.to_string()), results, checks })))
    }

    pub(super) fn name(&self) -> Option<&str> {
        self.0.name.as_deref()
    }
}

/// What became of the results of a baseline, or of those before a change, that did not come again.
#[derive(Clone, Debug, Default)]
pub(super) struct Comparison {
    pub(super) fixed: Vec<Arc<Recorded>>,
    /// Those that may have gone for another reason than a change in the data.
    pub(super) unchecked: u64,
}

/// Matches the results of a run with those of a baseline, as they arrive.
pub(super) struct Matching {
    baseline: Baseline,
    /// Results are a multiset: how often each has yet to come.
    left: FxHashMap<String, u64>,
    /// The checks whose results cannot be told to be fixed. One has a new result with no id, which may be any of its
    /// old ones, or it is no longer the same check.
    not_comparable: FxHashSet<String>,
}

impl Matching {
    pub(super) fn new(baseline: Baseline) -> Self {
        let mut left = FxHashMap::default();
        for id in baseline.0.results.iter().filter_map(|result| result.id.clone()) {
            *left.entry(id).or_default() += 1;
        }
        Self { baseline, left, not_comparable: FxHashSet::default() }
    }

    /// Whether the baseline has the result, once more than it has come.
    pub(super) fn knows(&mut self, schema: &Schema, fault: &Fault) -> bool {
        let id = ids::of_result(schema, fault);
        if id.is_none() {
            self.not_comparable.insert(ids::of_check(schema, fault.root, fault.check));
        }
        id.is_some_and(|id| self.take(&id))
    }

    fn take(&mut self, id: &str) -> bool {
        self.left.get_mut(id).filter(|left| **left > 0).map(|left| *left -= 1).is_some()
    }

    /// `was_validated` tells if the run was about a result's graph, or about one graph for a result that has none.
    pub(super) fn finish<'a>(
        mut self,
        shapes: &Shapes,
        roots: impl Iterator<Item = &'a Root>,
        was_validated: impl Fn(Option<&JsonTerm>) -> bool,
    ) -> Comparison {
        let schema = shapes.schema();
        let content = Arc::clone(&self.baseline.0);
        let gone: Vec<_> =
            content.results.iter().filter(|result| result.id.as_ref().is_none_or(|id| self.take(id))).collect();
        let wanted: FxHashSet<_> = gone.iter().map(|result| &result.constraint_id).collect();
        let mut repeated = FxHashSet::default();
        let mut nodes = None;
        for root in roots {
            let mut nested = FxHashSet::default();
            // Which node leads to the result of a nested check is not recorded.
            if let Some(listed) = root.candidates.listed() {
                nodes.get_or_insert_with(|| {
                    FxHashSet::from_iter(listed.iter().map(|node| JsonTerm::from(node.as_ref())))
                });
                nested.extend(schema.nested_checks(root.shape));
            }
            for check in schema.checks(root.shape).filter(|check| !nested.contains(check)) {
                let id = ids::of_check(schema, root.shape, check);
                if wanted.contains(&id) {
                    repeated.insert((id, ids::of_revision(shapes, root, check)));
                }
            }
        }
        for CheckRevision { constraint_id, revision } in &content.checks {
            if !repeated.contains(&(constraint_id.clone(), revision.clone())) {
                self.not_comparable.insert(constraint_id.clone());
            }
        }
        let (fixed, unchecked): (Vec<_>, Vec<_>) = gone.into_iter().cloned().partition(|result| {
            let was_asked = nodes.as_ref().is_none_or(|nodes| nodes.contains(&result.focus))
                && was_validated(result.graph.as_ref());
            was_asked && result.id.is_some() && !self.not_comparable.contains(&result.constraint_id)
        });
        Comparison { fixed, unchecked: unchecked.len() as u64 }
    }
}
