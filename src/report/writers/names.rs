//! What people call things: prefixed names, and the names and descriptions in the shapes graph.
//!
//! Every text is one line of bounded length, which is safe to print on a terminal.

use std::sync::{Arc, OnceLock};

use oxrdf::{Literal, Term, TermRef};

use crate::algebra::{Check, Path, ShapeId};
use crate::error::printable;
use crate::prefixes::Prefixes;
use crate::results::sentences::{NAME_LENGTH, shortened};
use crate::results::{ValidationResult, messages};
use crate::shapes::Shapes;

/// The characters that are shown of a message or a description.
const TEXT_LENGTH: usize = 1_000;
/// Of a shape with a longer IRI and no prefix, only the last segment is shown.
const SHAPE_IRI_LENGTH: usize = 60;

pub(in crate::report) struct Names {
    shapes: Shapes,
    /// Those of the shapes and of the data, once that has been opened.
    prefixes: Arc<OnceLock<Prefixes>>,
    /// In lower case, the preferred first.
    languages: Vec<String>,
}

/// Published messages and descriptions are often wrapped and indented.
pub(super) fn one_line(text: &str) -> String {
    shortened(printable(&Vec::from_iter(text.split_ascii_whitespace()).join(" ")), TEXT_LENGTH)
}

fn short(name: &str) -> String {
    shortened(printable(name), NAME_LENGTH)
}

fn local_name(shown: &str) -> &str {
    shown.trim_end_matches('>').rsplit([':', '/', '#']).next().unwrap_or_default()
}

fn letters(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
}

fn with_label(shown: String, label: Option<String>) -> String {
    match label.filter(|label| label != local_name(&shown)) {
        Some(label) => format!("{shown} ({})", short(&label)),
        None => shown,
    }
}

impl Names {
    pub(in crate::report) fn new(shapes: Shapes, prefixes: Arc<OnceLock<Prefixes>>, languages: Vec<String>) -> Self {
        Self { shapes, prefixes, languages }
    }

    pub(super) fn prefixes(&self) -> &Prefixes {
        self.prefixes.get().unwrap_or(self.shapes.prefixes())
    }

    /// The text in the language that suits best.
    pub(super) fn choose<'t>(&self, texts: &'t [Literal]) -> Option<&'t str> {
        messages::choose(texts, &self.languages)
    }

    fn label(&self, node: &Term) -> Option<String> {
        self.choose(&self.shapes.labels_of(node)).map(one_line).filter(|label| !label.is_empty())
    }

    /// A term as Turtle has it, however long it is.
    pub(super) fn whole_term<'t>(&self, term: impl Into<TermRef<'t>>) -> String {
        printable(&self.prefixes().show(term))
    }

    /// The same, shortened if it is long.
    pub(super) fn term<'t>(&self, term: impl Into<TermRef<'t>>) -> String {
        short(&self.prefixes().abridge(term))
    }

    /// The same, with its label if that says more than its IRI does.
    pub(super) fn labelled_term(&self, term: TermRef<'_>) -> String {
        let shown = self.term(term);
        let label = term.is_named_node().then(|| self.label(&term.into_owned())).flatten();
        let label = label.filter(|label| !letters(label).eq(letters(local_name(&shown))));
        with_label(shown, label)
    }

    pub(super) fn path(&self, path: &Path) -> String {
        short(&path.text(&|iri| self.prefixes().show(iri)))
    }

    /// What is wrong with the focus node.
    pub(super) fn sentence(&self, result: &ValidationResult) -> String {
        printable(&result.sentence_with(&|term| self.labelled_term(term)))
    }

    /// Such as `ex:PersonShape (People)`.
    pub(super) fn shape(&self, shape: ShapeId) -> String {
        let shape = &self.shapes.schema()[shape];
        let name = match shape.label.rsplit_once('/') {
            Some((_, end)) if shape.node.is_named_node() && shape.label.len() > SHAPE_IRI_LENGTH && end != ">" => {
                format!("<…/{end}")
            }
            _ => shape.label.clone(),
        };
        with_label(short(&name), self.label(&shape.node.clone().into()))
    }

    /// For a check of a property shape that has an IRI, the words that follow the shape that was asked about.
    pub(super) fn inner_shape(&self, root: ShapeId, check: Check) -> String {
        let node = &self.shapes.schema()[check.shape].node;
        if check.shape != root && node.is_named_node() { format!(" > {}", self.term(node)) } else { String::new() }
    }

    /// A constraint with its path and the name of that, such as `ex:name (Full name) sh:minCount 1`.
    pub(super) fn check(&self, check: Check) -> String {
        let shape = &self.shapes.schema()[check.shape];
        let constraint = short(&self.shapes.schema()[check].label);
        let Some(path) = &shape.path else { return constraint };
        let of_predicate = || if let Path::Predicate(iri) = path { self.label(&iri.clone().into()) } else { None };
        let label = self.label(&shape.node.clone().into()).or_else(of_predicate);
        format!("{} {constraint}", with_label(self.path(path), label))
    }

    /// The description of the check's own shape, or else of the one that was asked about.
    pub(super) fn description(&self, root: ShapeId, check: Check) -> Option<String> {
        [check.shape, root].into_iter().find_map(|shape| {
            let node = self.shapes.schema()[shape].node.clone().into();
            self.choose(&self.shapes.descriptions_of(&node)).map(one_line).filter(|text| !text.is_empty())
        })
    }
}
