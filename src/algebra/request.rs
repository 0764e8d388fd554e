//! What an engine is asked: which shapes, at which nodes.

use std::sync::Arc;

use oxrdf::Term;

use super::{Atom, Formula, Rule, Schema, ShapeId, Walk};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;

/// One of the four things to ask about a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Question {
    /// Does it conform? See [`Source::validate`](crate::Source::validate).
    Validate,
    /// Which nodes conform? See [`Source::select`](crate::Source::select).
    Select,
    /// Which triples prove that a node conforms? See [`Source::neighborhood`](crate::Source::neighborhood).
    Neighborhood,
    /// Which triples prove it for all that conform? See [`Source::fragment`](crate::Source::fragment).
    Fragment,
}

/// A shape, and the nodes to ask about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Root {
    pub(crate) shape: ShapeId,
    pub(crate) negated: bool,
    pub(crate) candidates: Candidates,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Candidates {
    /// The shape's targets.
    Targets,
    /// Those of these nodes that are targets of the shape.
    TargetsAmong(Vec<Term>),
    /// These nodes, targets or not.
    Listed(Vec<Term>),
    /// Every subject and object of the graph.
    AllNodes,
}

impl Candidates {
    /// The nodes that the question names, if it is about those alone.
    pub(crate) fn listed(&self) -> Option<&[Term]> {
        match self {
            Self::Listed(nodes) | Self::TargetsAmong(nodes) => Some(nodes),
            Self::Targets | Self::AllNodes => None,
        }
    }
}

impl Root {
    /// What is asked of each candidate.
    pub(crate) fn formula(&self) -> Formula {
        if self.negated { Formula::NotShape(self.shape) } else { Formula::Shape(self.shape) }
    }

    pub(crate) fn uses_targets(&self) -> bool {
        match self.candidates {
            Candidates::Targets | Candidates::TargetsAmong(_) => true,
            Candidates::Listed(_) | Candidates::AllNodes => false,
        }
    }

    /// Whether any triple at all can make a node a candidate.
    pub(crate) fn reads_every_node(&self, schema: &Schema) -> bool {
        self.candidates == Candidates::AllNodes
            || self.uses_targets() && schema[self.shape].target_shapes().next().is_some()
    }

    /// What makes a node a candidate, where the data has a say. A fragment proves this too.
    pub(crate) fn target(&self, schema: &Schema) -> Formula {
        if self.uses_targets() { schema[self.shape].target() } else { Formula::TRUE }
    }
}

/// One constraint of one shape: the unit that validation results come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Check {
    pub(crate) shape: ShapeId,
    pub(crate) constraint: usize,
}

/// One check, reached from one root by one chain of `sh:property`. Validation is the sum of its
/// units, so they can be shared out among queries and engines.
#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub(crate) root: Arc<Root>,
    /// The shapes whose values lead from a candidate to the check's focus nodes.
    pub(crate) route: Vec<ShapeId>,
    pub(crate) shape: ShapeId,
    /// With none, the unit is all the checks of a shape whose chains of `sh:property` never end.
    pub(crate) constraint: Option<usize>,
}

impl Unit {
    pub(crate) fn all(schema: &Schema, roots: &[Root]) -> Result<Vec<Self>> {
        let mut units = Vec::new();
        for root in roots {
            let root = Arc::new(root.clone());
            let mut pending = vec![(Vec::new(), root.shape)];
            let mut routes = 0;
            while let Some((route, shape)) = pending.pop() {
                routes += 1;
                if routes > limits::ROUTES {
                    let label = &schema[root.shape].label;
                    let limit = limits::ROUTES;
                    let message = format!(
                        "{label}: its chains of sh:property are past the limit of {limit}; use sh:node for shared shapes"
                    );
                    return Err(Error::new(ErrorKind::Limit, message));
                }
                let unit = |constraint| Self { root: Arc::clone(&root), route: route.clone(), shape, constraint };
                if schema.is_own_property(shape) {
                    units.push(unit(None));
                    continue;
                }
                units.extend((0..schema[shape].constraints.len()).map(Some).map(unit));
                let onward = [route, vec![shape]].concat();
                pending.extend(schema[shape].properties.iter().rev().map(|property| (onward.clone(), *property)));
            }
        }
        Ok(units)
    }

    pub(crate) fn check(&self) -> Option<Check> {
        self.constraint.map(|constraint| Check { shape: self.shape, constraint })
    }

    /// What to call it in a message.
    pub(crate) fn label(&self, schema: &Schema) -> String {
        let shape = &schema[self.shape].label;
        self.check().map_or_else(|| shape.clone(), |check| format!("{} of {shape}", schema[check].label))
    }

    pub(crate) fn rule<'a>(&self, schema: &'a Schema) -> Option<&'a Rule> {
        self.check().map(|check| &schema[check].rule)
    }

    /// Whether a result of it can keep the data from conforming.
    pub(crate) fn is_disallowed(&self, schema: &Schema) -> bool {
        self.check().is_none_or(|check| schema[check].is_disallowed)
    }

    /// From a candidate to the check's focus nodes, one walk for each shape that moves on.
    pub(crate) fn walks<'a>(&self, schema: &'a Schema) -> Vec<&'a Walk> {
        self.route.iter().map(|shape| &schema[*shape].walk).filter(|walk| !walk.is_identity()).collect()
    }

    /// The same check at only some of its focus nodes, if those are the targets of its root.
    pub(crate) fn at_focus_nodes(&self, schema: &Schema, nodes: Vec<Term>) -> Option<Self> {
        let is_at_targets = self.root.candidates == Candidates::Targets && self.walks(schema).is_empty();
        let root = Root { candidates: Candidates::TargetsAmong(nodes), ..Root::clone(&self.root) };
        is_at_targets.then(|| Self { root: Arc::new(root), ..self.clone() })
    }

    /// What a candidate satisfies if the unit has no result for it.
    pub(crate) fn at_candidates(&self, schema: &Schema) -> Formula {
        self.for_each_focus(schema, self.formula(schema))
    }

    /// A formula that reads, at a candidate, all that the explanations of its results do.
    pub(crate) fn explained_at_candidates(&self, schema: &Schema) -> Formula {
        self.for_each_focus(schema, self.explanation_reads(schema))
    }

    /// What a candidate satisfies if all of its focus nodes satisfy the formula.
    fn for_each_focus(&self, schema: &Schema, formula: Formula) -> Formula {
        self.walks(schema).into_iter().rev().fold(formula, |then, walk| Formula::All(walk.clone(), Box::new(then)))
    }

    /// A formula that reads, at a focus node, all that the explanation of a result does. A query is
    /// not explained, beyond the triples that lead to its value.
    pub(crate) fn explanation_reads(&self, schema: &Schema) -> Formula {
        let Some(Rule::Solutions(_, reporting)) = self.rule(schema) else {
            return self.formula(schema);
        };
        let names = reporting.variables.iter().chain(reporting.arguments.iter().map(|(name, _)| name));
        let any_predicate = names.filter(|name| name.as_str() == "path").map(|_| Formula::Is(Atom::Closed(Vec::new())));
        Formula::And(any_predicate.chain([Formula::some(schema[self.shape].walk.clone(), Formula::TRUE)]).collect())
    }

    /// What a focus node satisfies if the unit has no result for it.
    pub(crate) fn formula(&self, schema: &Schema) -> Formula {
        match self.rule(schema).map(Rule::demand) {
            None => Formula::Shape(self.shape),
            Some((formula, true)) => Formula::All(schema[self.shape].walk.clone(), Box::new(formula)),
            Some((formula, false)) => formula,
        }
    }
}
