//! Labels for blank nodes, which keep those of each document apart and are the same in every run.
//!
//! Labels that start with `x` are ours to make up: `x1` in data, `xs1` in shapes, `xo1` in an ontology, `xa1` in a change,
//! `xu1` in a document of rules, `xi…` from rules, and `xr1` in reports.

use oxrdf::{BlankNode, BlankNodeRef, Term, TermRef};
use rustc_hash::FxHashMap;

use crate::digest::digest;
use crate::term;

#[derive(Default)]
pub(super) struct Labels {
    prefix: &'static str,
    /// One document may keep its labels, so that its owner can find the node that a result names.
    keeps: bool,
    numbers: FxHashMap<Box<str>, usize>,
    /// The same for the labels that last from one document to the next.
    lasting: FxHashMap<Box<str>, usize>,
    made: usize,
    /// Graphs are numbered apart, so that a node has the same label whether or not their names are read.
    graphs: FxHashMap<Box<str>, usize>,
    graphs_made: usize,
    /// If labels are made from the old ones, with no table to grow, the number of the document at hand.
    document: Option<usize>,
}

impl Labels {
    pub(super) fn for_data() -> Self {
        Self { prefix: "x", keeps: true, ..Self::default() }
    }

    #[cfg(feature = "duckdb")]
    pub(super) fn for_streaming() -> Self {
        Self { document: Some(0), ..Self::for_data() }
    }

    pub(super) fn starting_with(prefix: &'static str) -> Self {
        Self { prefix, ..Self::default() }
    }

    /// Turns to the labels that last, or back from them.
    pub(super) fn swap_lasting_if(&mut self, condition: bool) {
        if condition {
            std::mem::swap(&mut self.numbers, &mut self.lasting);
        }
    }

    pub(super) fn end_document(&mut self) {
        self.numbers.clear();
        self.graphs.clear();
        self.keeps = false;
        self.document = self.document.map(|number| number + 1);
    }

    /// The term with our labels, unless it stays as it is.
    pub(super) fn replacement(&mut self, term: TermRef<'_>) -> Option<Term> {
        if let TermRef::BlankNode(node) = term {
            return self.of_node(node).map(Term::from);
        }
        term::as_triple(term)?;
        Some(term::map_leaves(term.into_owned(), &mut |leaf| self.replacement(leaf.as_ref()).unwrap_or(leaf)))
    }

    pub(super) fn of_graph(&mut self, name: &BlankNode) -> BlankNode {
        if self.is_kept(name.as_str()) || self.document.is_some() {
            return self.of_node(name.as_ref()).unwrap_or_else(|| name.clone());
        }
        BlankNode::new_unchecked(format!("xg{}", number(&mut self.graphs, &mut self.graphs_made, name.as_str())))
    }

    fn of_node(&mut self, node: BlankNodeRef<'_>) -> Option<BlankNode> {
        let label = node.as_str();
        let name = match self.document {
            _ if self.is_kept(label) => return None,
            Some(document) => digest([&document.to_string(), label]),
            None => number(&mut self.numbers, &mut self.made, label).to_string(),
        };
        Some(BlankNode::new_unchecked(format!("{}{name}", self.prefix)))
    }

    /// The parser gives `[]` a long random label, which would differ from run to run.
    fn is_kept(&self, label: &str) -> bool {
        self.keeps
            && label.len() < 24
            && label.starts_with(|c: char| c.is_ascii_alphabetic() && c != 'x')
            && label.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_' || b == b'-')
    }
}

fn number(numbers: &mut FxHashMap<Box<str>, usize>, made: &mut usize, label: &str) -> usize {
    *numbers.entry(label.into()).or_insert_with(|| {
        *made += 1;
        *made
    })
}
