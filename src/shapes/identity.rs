//! What shapes and constraints are called from one run to the next, whatever the order of their
//! file, its prefixes and its blank nodes' labels. Baselines depend on these names.

use oxrdf::{Term, Variable};
use rustc_hash::FxHashMap;

use super::graph::ShapesGraph;
use crate::algebra::Path;
use crate::digest::{digest, digest_of_set};

/// Blank nodes within blank nodes are told apart this far down.
const DEPTH: usize = 8;

/// Whether a parameter has no say in what conforms.
pub(super) fn is_annotation(name: &str) -> bool {
    ["message", "name", "description", "order", "group", "defaultValue", "severity", "prefixes"].contains(&name)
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
        let targets = self.graph.parameters(node).filter(|(name, _)| name.starts_with("target"));
        let targets = targets.map(|(name, value)| format!("{name} {}", self.term(value)));
        digest_of_set(targets.chain(path.map(Path::to_string)))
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

    pub(super) fn arguments(&mut self, arguments: &[(Variable, Term)]) -> String {
        digest_of_set(arguments.iter().map(|(name, value)| format!("{name} {}", self.term(value))))
    }

    pub(super) fn term(&mut self, term: &Term) -> String {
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
                    // An editor may change a query's line ends and indentation.
                    ("select", Term::Literal(query)) => digest(query.value().split_whitespace()),
                    (name, value) => format!("{name} {}", self.within(value, deeper)),
                }
            })),
        };
        self.known.insert((term.clone(), depth), identity.clone());
        identity
    }
}
