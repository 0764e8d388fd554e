//! What messages call shapes and constraints: much as they were written, but short.

use oxrdf::Term;

use super::graph::ShapesGraph;
use super::identity::is_annotation;
use crate::algebra::Path;
use crate::prefixes::Prefixes;

/// The members of a list that are shown.
const MEMBERS: usize = 4;

pub(super) struct Labels<'a> {
    pub(super) graph: &'a ShapesGraph,
    pub(super) prefixes: &'a Prefixes,
}

impl Labels<'_> {
    /// A blank shape goes by its path, or by the first thing that it demands.
    pub(super) fn shape(&self, node: &Term, path: Option<&Path>) -> String {
        match path {
            Some(path) if node.is_blank_node() => format!("[ sh:path {} ]", path.text(&|iri| self.prefixes.show(iri))),
            _ => self.term(node, 2),
        }
    }

    /// Such as `sh:minCount 1`.
    pub(super) fn parameter(&self, name: &str, value: &Term) -> String {
        format!("sh:{name} {}", self.value(value, 2))
    }

    /// A node expression goes by its function, or else by what it starts with.
    pub(super) fn expression(&self, node: &Term) -> String {
        match self.graph.calls(node).next().filter(|_| node.is_blank_node()) {
            Some((function, arguments)) => format!("[ {} {} ]", self.prefixes.show(function), self.value(arguments, 1)),
            None => self.term(node, 2),
        }
    }

    pub(super) fn value(&self, value: &Term, depth: usize) -> String {
        let Ok(members) = self.graph.list(value) else { return self.term(value, depth) };
        let shown: Vec<_> = members.iter().take(MEMBERS).map(|member| self.term(member, depth)).collect();
        format!("({}{})", shown.join(" "), if members.len() > MEMBERS { " …" } else { "" })
    }

    /// Blank nodes are looked into as far as `depth`.
    fn term(&self, term: &Term, depth: usize) -> String {
        if !term.is_blank_node() {
            return self.prefixes.abridge(term);
        }
        let demands = self.graph.parameters(term).filter(|(name, _)| !is_annotation(name));
        match demands.min_by_key(|(name, value)| (*name != "path", value.is_blank_node())) {
            None => "[ ]".into(),
            Some((name, value)) if depth > 0 => format!("[ sh:{name} {} ]", self.value(value, depth - 1)),
            Some(_) => "[…]".into(),
        }
    }
}
