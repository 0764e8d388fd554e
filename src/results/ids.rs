//! What results and checks are called in any run. Baselines store these names, so they cannot
//! change within a format version.

use std::sync::Arc;

use oxrdf::{GraphName, NamedNode, Term};

use crate::algebra::{Candidates, Check, Constraint, Found, Path, Regime, Root, Rule, Schema, ShapeId};
use crate::digest::{digest, digest_of_set};
use crate::engine::{Fault, Origin};
use crate::shapes::Shapes;
use crate::term::{has_blank_node, identity};

/// A check, as it is reached from the shape `root`.
pub(crate) fn of_check(schema: &Schema, root: ShapeId, check: Check) -> String {
    let shape = &schema[check.shape];
    let constraint = &schema[check];
    let path = shape.path.as_ref().map(Path::to_string).unwrap_or_default();
    let [severity, component] = [&constraint.severity, &constraint.component].map(NamedNode::as_str);
    digest([&schema[root].identity, &shape.identity, &path, severity, component, &constraint.identity])
}

/// A result has none if it is not known where its blank node stands: it could be taken for any other.
pub(crate) fn of_result(schema: &Schema, fault: &Fault) -> Option<String> {
    let name = |term: Option<&Term>, origin: &Option<Arc<Origin>>| match term {
        Some(Term::BlankNode(_)) => origin.as_ref().map(|origin| format!("_:{}", origin.identity)),
        Some(term) if has_blank_node(term) => None,
        term => Some(term.map(|term| identity(term.as_ref())).unwrap_or_default()),
    };
    let graph = match fault.graph.as_deref() {
        Some(GraphName::BlankNode(_)) => return None,
        graph => graph.map(GraphName::to_string),
    };
    let parts = [
        of_check(schema, fault.root, fault.check),
        name(Some(&fault.focus), &fault.focus_origin)?,
        fault.path.as_ref().map(NamedNode::to_string).unwrap_or_default(),
        name(fault.value.as_ref(), &fault.value_origin)?,
        if let Some(Found::Language(tag)) = &fault.found { tag.clone() } else { String::new() },
    ];
    Some(digest(parts.into_iter().chain(graph)))
}

/// All else that decides a check's results: its candidates, the shapes that it names, and any inference. While
/// this stays the same, only the data can make a result go.
pub(crate) fn of_revision(all: &Shapes, root: &Root, check: Check) -> String {
    let schema = all.schema();
    let candidates = match root.candidates {
        Candidates::Targets | Candidates::TargetsAmong(_) => &schema[root.shape].target_identity,
        Candidates::Listed(_) => "listed",
        Candidates::AllNodes => "all",
    };
    let demand = |constraint: &Constraint| {
        let allowed = if let Rule::Closed(closure) = &constraint.rule { &closure.allowed[..] } else { &[] };
        digest([
            constraint.component.as_str(),
            &constraint.identity,
            &digest_of_set(allowed.iter().map(NamedNode::to_string)),
        ])
    };
    let named = schema[check].rule.demand().0.references().into_iter().chain(schema[root.shape].target_shapes());
    let shapes = schema.reachable(named).into_iter().map(|shape| &schema[shape]).map(|shape| {
        let path = shape.path.as_ref().map(Path::to_string);
        digest_of_set(shape.constraints.iter().map(demand).chain([shape.identity.clone()]).chain(path))
    });
    let Regime { rdfs, plus, rules } = all.regime();
    let inference = [(rdfs, "rdfs"), (plus, "plus"), (rules, "rules")].map(|(is_on, name)| is_on.then_some(name));
    digest(
        [candidates, &demand(&schema[check]), &digest_of_set(shapes)]
            .into_iter()
            .chain(inference.into_iter().flatten()),
    )
}
