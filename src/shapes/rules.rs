//! Finds the [`sh:rule`s](https://www.w3.org/TR/shacl-af/#SPARQLRule) of a shapes graph.

use oxrdf::{Literal, Term};
use spargebra::Query;

use super::Shapes;
use super::sparql::query_of;
use crate::algebra::Formula;

/// A query and the targets of its shape, or why the rule is not one.
type Declared<'a> = Result<(Query, &'a [Formula]), String>;

impl Shapes {
    /// Those that are not deactivated, each with a name.
    pub(crate) fn rules(&self) -> Vec<(String, Declared<'_>)> {
        let graph = self.graph();
        let prefixes = self.prefixes();
        let is_active = |node: &&Term| !graph.values(node, "deactivated").contains(&&Literal::from(true).into());
        let mut declared = Vec::new();
        for holder in graph.subjects().filter(is_active) {
            let rules = graph.values(holder, "rule");
            for (number, rule) in (1..).zip(&rules).filter(|(_, rule)| is_active(rule)) {
                let shape = self
                    .schema()
                    .iter()
                    .map(|(_, shape)| shape)
                    .find(|shape| Term::from(shape.node.clone()) == *holder);
                let label = shape.map_or_else(|| prefixes.show(holder), |shape| shape.label.clone());
                let name =
                    if rule.is_blank_node() { format!("sh:rule {number} of {label}") } else { prefixes.show(*rule) };
                let targets = shape.map_or(&[][..], |shape| shape.declared_targets());
                let read = match () {
                    () if graph.values(rule, "construct").is_empty() => Err("it has no sh:construct".into()),
                    () if !graph.values(rule, "condition").is_empty() => Err("it has an sh:condition".into()),
                    () if targets.is_empty() => {
                        Err("its shape has no target in the same file; give all the files of that shape to --shapes"
                            .into())
                    }
                    () => query_of(graph, prefixes, rule, "construct")
                        .map(|(query, _)| (query, targets))
                        .map_err(|defect| defect.reason),
                };
                declared.push((name, read));
            }
        }
        declared
    }
}
