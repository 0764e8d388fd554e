//! Why something cannot be a query, in SPARQL or in SQL.

use indexmap::{IndexMap, IndexSet};

use crate::algebra::{Formula, Root, Schema, ShapeId, Walk};
use crate::answer::Sink;
use crate::error::{Warning, WarningKind};
use crate::limits;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NotCompilable {
    /// It needs this recursive shape.
    Cycle(ShapeId),
    TooLarge,
    /// The store cannot run it, or would get it wrong.
    Store(String),
}

impl NotCompilable {
    pub(crate) fn reason(&self, schema: &Schema) -> String {
        match self {
            Self::Cycle(shape) => {
                format!("it is recursive, through the cycle of shapes {}", schema.cycle_label(*shape))
            }
            Self::TooLarge => "its query would be past the limit on size".into(),
            Self::Store(reason) => reason.clone(),
        }
    }
}

/// Fails unless the formula, at the end of a route, can be written out in full: it needs no recursive shape, it is
/// within the limits on size, and it takes no path of no steps from a computed value.
pub(crate) fn check_size(schema: &Schema, formula: &Formula, route: &[&Walk]) -> Result<(), NotCompilable> {
    let mut size = 0_usize;
    for shape in formula.references() {
        let component = schema.components().containing(shape);
        if let Some(cycle) = component.reaches_cycle {
            return Err(NotCompilable::Cycle(cycle));
        }
        size = size.saturating_add(component.expanded_size);
        if size > limits::QUERY_FORMULAS || component.depth > limits::QUERY_DEPTH {
            return Err(NotCompilable::TooLarge);
        }
    }
    let mut steps = route.iter().map(|walk| walk.steps().len()).sum::<usize>();
    let shapes = schema.reachable(formula.references());
    steps = shapes.iter().map(|shape| schema[*shape].walk.steps().len()).fold(steps, usize::max);
    formula.visit_walks(|walk| steps = steps.max(walk.members().len()));
    if steps > limits::QUERY_DEPTH {
        return Err(NotCompilable::TooLarge);
    }
    let formulas = || shapes.iter().map(|shape| &schema[*shape].formula).chain([formula]);
    // Only the terms that we list ourselves can be given their path of no steps.
    if schema.computes_values && formulas().any(Formula::computes_values) && formulas().any(has_nullable_path) {
        let reason = "it computes values that the graph may lack, which `*` and `?` must reach";
        return Err(NotCompilable::Store(reason.into()));
    }
    Ok(())
}

/// Whether the formula has a path that can take no step.
fn has_nullable_path(formula: &Formula) -> bool {
    let mut found = false;
    formula.visit_walks(|walk| found |= walk.is_nullable() && !walk.is_identity());
    found
}

/// The shapes that take the fallback, by why they do.
#[derive(Default)]
pub(crate) struct Fallbacks(IndexMap<NotCompilable, IndexSet<ShapeId>>);

impl Fallbacks {
    /// Notes the root, and gives the work back.
    pub(crate) fn add<T>(&mut self, root: &Root, cause: NotCompilable, work: T) -> T {
        self.0.entry(cause).or_default().insert(root.shape);
        work
    }

    pub(crate) fn warn<T>(self, schema: &Schema, sink: &dyn Sink<T>) {
        for (cause, roots) in self.0 {
            let mut shapes =
                roots.iter().take(3).map(|shape| schema[*shape].label.as_str()).collect::<Vec<_>>().join(", ");
            if roots.len() > 3 {
                shapes += &format!(" and {} more", roots.len() - 3);
            }
            let reason = cause.reason(schema);
            let message = format!("{shapes}: evaluated locally, on triples fetched for it, because {reason}");
            sink.warn(Warning::new(WarningKind::Fallback, message).about(&schema[roots[0]].node));
        }
    }
}
