//! [DASH](https://datashapes.org/constraints.html), for the shapes graphs that use it and do not bring its definitions.

use std::sync::LazyLock;

use indexmap::IndexSet;
use oxrdf::{NamedNode, NamedOrBlankNode, Term, Triple};
use oxttl::TurtleParser;

use super::Defect;
use super::composites::{Worded, matching};
use super::constraints::component_of;
use super::graph::ShapesGraph;
use super::reader::{Reader, iri, is_true, literal};
use super::vocabulary::DASH;
use crate::algebra::{Constraint, Formula, NodeKinds, Relation, Rule, Shape, Walk, reachable};
use crate::results::sentences::{MEMBERS, listed};

static LIBRARY: LazyLock<ShapesGraph> = LazyLock::new(|| {
    let mut library = ShapesGraph::default();
    TurtleParser::new().for_slice(include_str!("dash.ttl")).flatten().for_each(|triple| library.insert(triple));
    library
});

/// Adds what `dash.ttl` says of the terms that the graph uses and does not define.
pub(super) fn supply(graph: &mut ShapesGraph) {
    let of_dash = |iri: &NamedNode| iri.as_str().starts_with(DASH);
    let mut used = IndexSet::new();
    let mut parameters = IndexSet::new();
    for subject in graph.subjects() {
        for (predicate, object) in graph.properties(subject) {
            if of_dash(predicate) {
                used.insert(Term::from(predicate.clone()));
            }
            if matches!(object, Term::NamedNode(iri) if of_dash(iri)) {
                used.insert(object.clone());
            }
        }
        parameters.extend(graph.parameter_paths(subject).into_iter().cloned());
    }
    if used.is_empty() {
        return;
    }
    let is_used_component = |node: &&Term| {
        let is_needed = |path: &Term| used.contains(path) && !parameters.contains(path);
        LIBRARY.has(node, "propertyValidator") && LIBRARY.parameter_paths(node).into_iter().all(is_needed)
    };
    let components = Vec::from_iter(LIBRARY.subjects().filter(is_used_component).cloned());
    let parts = |node: Term| {
        let supplied = LIBRARY.properties(&node).filter(|_| !graph.describes(&node));
        Vec::from_iter(supplied.map(|(_, object)| object.clone()))
    };
    for node in reachable(used.into_iter().chain(components), parts) {
        let Some(subject) = NamedOrBlankNode::try_from(node.clone()).ok().filter(|_| !graph.describes(&node)) else {
            continue;
        };
        for (predicate, object) in LIBRARY.properties(&node) {
            graph.insert(Triple::new(subject.clone(), predicate.clone(), object.clone()));
        }
    }
}

impl<'a> Reader<'a> {
    pub(super) fn read_dash_constraints(&mut self, shape: &mut Shape, node: &'a Term) {
        for (predicate, value) in self.graph.properties(node) {
            let Some(name) = predicate.as_str().strip_prefix(DASH) else { continue };
            let reifiers = self.reifiers.find(node, |own, object| own == predicate && object == value);
            let is_declared = self.declared_parameters().contains(&&predicate.clone().into());
            if is_declared || self.any_deactivates(shape, &reifiers) {
                continue;
            }
            match self.dash_rule(shape, name, value) {
                Ok(None) => {}
                Ok(Some((rule, failure))) => {
                    let constraint = Constraint {
                        label: format!("dash:{name} {}", self.labels().value(value, 2)),
                        identity: self.identities.parameter(node, name, value),
                        declaration: Some((predicate.clone(), value.clone())),
                        failure,
                        ..Constraint::new(shape, component_of(DASH, name), rule)
                    };
                    let constraint = self.annotated(shape, &reifiers, constraint);
                    shape.constraints.push(constraint);
                }
                Err(defect) => self.defect(shape, &format!("dash:{name}"), defect),
            }
        }
    }

    /// None if the value of the parameter declares no constraint.
    fn dash_rule(&mut self, shape: &Shape, name: &str, value: &'a Term) -> Result<Option<Worded>, Defect> {
        let prefixes = self.prefixes;
        let shown = prefixes.abridge(value);
        let walk = shape.walk.clone();
        let path = shape.path.as_ref().map(|path| path.text(&|iri| prefixes.abridge(iri)));
        let at = path.as_ref().map_or(String::new(), |path| format!(" for {path}"));
        let has_value = |walk: Walk| Formula::some(walk, Formula::TRUE);
        let is_switch = ["singleLine", "closedByTypes", "nonRecursive", "symmetric"].contains(&name);
        if is_switch && !is_true(value) {
            if literal(value)?.value() != "false" {
                self.notes.add(&shape.label, format!("dash:{name} {shown} has no effect; only true switches it on"));
            }
            return Ok(None);
        }
        let (rule, failure) = match name {
            "singleLine" => {
                (Rule::EachValue(matching(NodeKinds::LITERALS, r"[\n\r]")?.negated()), "has a line break".into())
            }
            "stem" => {
                let start = format!("^{}", regex::escape(literal(value)?.value()));
                (Rule::EachValue(matching(NodeKinds::IRIS, &start)?), format!("is not an IRI that starts with {shown}"))
            }
            "rootClass" => {
                let is_below =
                    Formula::some(Walk::superclasses().optional(), Formula::one_of(vec![iri(value)?.into()]));
                (Rule::EachValue(is_below), format!("is not {shown}, nor a subclass"))
            }
            "hasValueIn" => {
                let terms = self.terms(shape, self.graph.list(value)?);
                let any = listed(terms.iter().map(|term| prefixes.abridge(term)), MEMBERS, "or");
                let failure = if path.is_some() { format!("has none of {any}{at}") } else { format!("is not {any}") };
                (Rule::Focus(Formula::some(walk, Formula::one_of(terms))), failure)
            }
            "closedByTypes" if path.is_none() => return Ok(Some((Rule::Closed(self.closure_by_classes()), None))),
            "closedByTypes" | "hasValueWithClass" | "coExistsWith" | "subSetOf" | "nonRecursive" | "symmetric"
                if path.is_none() || name == "closedByTypes" =>
            {
                self.notes.add(&shape.label, format!("dash:{name} is not for this kind of shape, and was not checked"));
                return Ok(None);
            }
            "hasValueWithClass" => {
                let rule = Rule::Focus(Formula::some(walk, Formula::instance_of(iri(value)?)));
                (rule, format!("has no value{at} that is an instance of {shown}"))
            }
            "coExistsWith" => {
                let both = [has_value(walk), has_value(Walk::forward(iri(value)?))];
                let neither = Formula::And(both.iter().map(Formula::negated).collect());
                let rule = Rule::Focus(Formula::Or(vec![Formula::And(both.into()), neither]));
                (rule, format!("has a value for only one of {} and {shown}", path.unwrap_or_default()))
            }
            "subSetOf" => return Ok(Some((Rule::Pair(Relation::SubsetOf, walk, Walk::forward(iri(value)?)), None))),
            "nonRecursive" => (Rule::Pair(Relation::Disjoint, Walk::IDENTITY, walk), "is the node itself".into()),
            "symmetric" => (Rule::Pair(Relation::SubsetOf, walk.clone(), walk.reversed()), "does not link back".into()),
            _ => return Ok(None),
        };
        Ok(Some((rule, Some(failure))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_library_is_turtle() {
        assert!(TurtleParser::new().for_slice(include_str!("dash.ttl")).all(|triple| triple.is_ok()));
    }
}
