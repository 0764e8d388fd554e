//! What shapes and constraints are called from one run to the next, whatever the order of their
//! file, its prefixes and its blank nodes' labels. Baselines depend on these names.

use oxrdf::{Term, Variable};
use rustc_hash::FxHashMap;

use super::graph::ShapesGraph;
use super::vocabulary::{RSX_TARGET_SHAPE, SH};
use crate::algebra::Path;
use crate::digest::{digest, digest_of_set};
use crate::limits;

/// Blank nodes within blank nodes are told apart this far down.
const DEPTH: usize = 8;

/// Whether a parameter has no say in what conforms.
pub(super) fn is_annotation(name: &str) -> bool {
    ["message", "name", "description", "order", "group", "defaultValue", "severity", "prefixes"].contains(&name)
}

/// An editor may change a query's line ends and indentation.
fn of_query(query: &Term) -> String {
    if let Term::Literal(text) = query { digest(text.value().split_whitespace()) } else { String::new() }
}

pub(super) struct Identities<'a> {
    graph: &'a ShapesGraph,
    known: FxHashMap<(Term, usize), String>,
}

impl<'a> Identities<'a> {
    pub(super) fn new(graph: &'a ShapesGraph) -> Self {
        Self { graph, known: FxHashMap::default() }
    }

    /// A blank shape keeps its identity when it gains or loses a constraint.
    pub(super) fn shape(&mut self, node: &Term, path: Option<&Path>) -> String {
        if !node.is_blank_node() {
            return node.to_string();
        }
        digest([self.targets(node), path.map(Path::to_string).unwrap_or_default()])
    }

    /// With those of RDF4J's extension, which are no part of a shape's identity.
    pub(super) fn all_targets(&mut self, shape: &Term) -> String {
        let own = self.targets(shape);
        match &self.graph.objects(shape, RSX_TARGET_SHAPE)[..] {
            [] => own,
            others => digest([own, digest_of_set(others.iter().map(|other| self.term(other)))]),
        }
    }

    /// A node expression, in which the order of a list counts, and so does a predicate that is not SHACL's.
    pub(super) fn expression(&self, node: &Term) -> String {
        let mut parts = vec![node];
        let mut texts = Vec::new();
        while let Some(&part) = parts.get(texts.len()).filter(|_| texts.len() < limits::PATH_SIZE) {
            let mut properties = Vec::from_iter(self.graph.properties(part).filter(|_| part.is_blank_node()));
            properties.retain(|(predicate, _)| !predicate.as_str().strip_prefix(SH).is_some_and(is_annotation));
            properties.sort_by_key(|(predicate, _)| *predicate);
            let datatype = if let Term::Literal(literal) = part { literal.datatype().as_str() } else { "" };
            let own = if part.is_named_node() { part.to_string() } else { of_query(part) + datatype };
            texts.push(digest(properties.iter().map(|(predicate, _)| predicate.as_str()).chain([own.as_str()])));
            parts.extend(properties.into_iter().map(|(_, object)| object));
        }
        digest(texts)
    }

    fn targets(&mut self, shape: &Term) -> String {
        let targets = self.graph.parameters(shape).filter(|(name, _)| name.starts_with("target"));
        digest_of_set(targets.map(|(name, value)| format!("{name} {}", self.query_holder(value))))
    }

    /// A node with its query, which its IRI alone does not stand for.
    pub(super) fn query_holder(&mut self, node: &Term) -> String {
        let queries = ["select", "ask"].into_iter().flat_map(|name| self.graph.values(node, name));
        digest([self.term(node), digest_of_set(queries.map(of_query))])
    }

    /// One value of a shape's parameter, with the other parameters that say what it means.
    pub(super) fn parameter(&mut self, shape: &Term, name: &str, value: &Term) -> String {
        let others = match name {
            "pattern" => self.graph.values(shape, "flags"),
            "qualifiedMinCount" | "qualifiedMaxCount" => self.graph.values(shape, "qualifiedValueShape"),
            _ => Vec::new(),
        };
        digest([self.term(value), digest_of_set(others.into_iter().map(|other| self.term(other)))])
    }

    pub(super) fn component(&mut self, validator: &Term, arguments: &[(Variable, Term)]) -> String {
        let arguments = digest_of_set(arguments.iter().map(|(name, value)| format!("{name} {}", self.term(value))));
        digest([self.query_holder(validator), arguments])
    }

    fn term(&mut self, term: &Term) -> String {
        self.within(term, DEPTH)
    }

    fn within(&mut self, term: &Term, depth: usize) -> String {
        if !term.is_blank_node() {
            return term.to_string();
        }
        let Some(deeper) = depth.checked_sub(1) else { return String::new() };
        if let Some(known) = self.known.get(&(term.clone(), depth)) {
            return known.clone();
        }
        let graph = self.graph;
        let identity = match graph.list(term) {
            // A list in another order asks the same, but for a sequence path.
            Ok(members) => digest_of_set(members.into_iter().map(|member| self.within(member, deeper))),
            Err(_) => digest_of_set(graph.parameters(term).filter(|(name, _)| !is_annotation(name)).map(|parameter| {
                match parameter {
                    ("select" | "ask", query) => of_query(query),
                    (name, value) => format!("{name} {}", self.within(value, deeper)),
                }
            })),
        };
        self.known.insert((term.clone(), depth), identity.clone());
        identity
    }
}
