//! Terms and property paths.

use std::fmt::Write;

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNodeRef};
use spargebra::algebra::PropertyPathExpression;
use spargebra::term::{NamedNodePattern, TermPattern};

use super::Printer;
use crate::prefixes::is_bare;

impl Printer<'_> {
    pub(super) fn iri(&mut self, iri: NamedNodeRef<'_>) -> String {
        if let Some((namespace, local)) = at_dot_segment(iri.as_str()).filter(|_| self.resolves_iris) {
            let mut name = dotted_prefix(self.dotted.insert_full(namespace.into()).0) + ":";
            for c in local.chars() {
                if c.is_ascii_punctuation() && !":_".contains(c) {
                    name.push('\\');
                }
                name.push(c);
            }
            return name;
        }
        match self.prefixes.split(iri.as_str()) {
            Some((prefix, local)) => {
                self.used.insert(prefix);
                format!("{prefix}:{local}")
            }
            None => iri.to_string(),
        }
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> String {
        match literal.language() {
            _ if is_bare(literal.as_ref()) => literal.value().into(),
            Some(language) => format!("{}@{language}", quoted(literal.value())),
            None if literal.datatype() == xsd::STRING => quoted(literal.value()),
            None => format!("{}^^{}", quoted(literal.value()), self.iri(literal.datatype())),
        }
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(super) fn term(&mut self, term: &TermPattern) -> String {
        match term {
            TermPattern::NamedNode(iri) => self.iri(iri.as_ref()),
            TermPattern::Literal(literal) => self.literal(literal),
            other => other.to_string(),
        }
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(super) fn predicate(&mut self, predicate: &NamedNodePattern) -> String {
        match predicate {
            NamedNodePattern::NamedNode(iri) if *iri == rdf::TYPE => "a".into(),
            other => self.term(&other.clone().into()),
        }
    }

    pub(super) fn path(&mut self, path: &PropertyPathExpression) -> String {
        use PropertyPathExpression as P;
        let strength = |path: &P| match path {
            P::Alternative(..) => 0,
            P::Sequence(..) => 1,
            P::Reverse(_) => 2,
            P::ZeroOrMore(_) | P::OneOrMore(_) | P::ZeroOrOne(_) | P::NegatedPropertySet(_) => 3,
            P::NamedNode(_) => 4,
        };
        let mut operand = |path: &P, least: u8| {
            let text = self.path(path);
            if strength(path) < least { format!("({text})") } else { text }
        };
        match path {
            P::Alternative(a, b) => format!("{}|{}", operand(a, 0), operand(b, 1)),
            P::Sequence(a, b) => format!("{}/{}", operand(a, 1), operand(b, 2)),
            P::Reverse(a) => format!("^{}", operand(a, 4)),
            P::ZeroOrMore(a) => format!("{}*", operand(a, 4)),
            P::OneOrMore(a) => format!("{}+", operand(a, 4)),
            P::ZeroOrOne(a) => format!("{}?", operand(a, 4)),
            P::NamedNode(iri) => self.iri(iri.as_ref()),
            P::NegatedPropertySet(iris) => {
                format!("!({})", iris.iter().map(|iri| self.iri(iri.as_ref())).collect::<Vec<_>>().join("|"))
            }
        }
    }
}

/// Splits an IRI before a `.` or `..` in its path. Jena resolves those away in `<…>`, which names
/// another node, and leaves a prefixed name alone.
fn at_dot_segment(iri: &str) -> Option<(&str, &str)> {
    let path = iri.split(['?', '#']).next()?;
    let is_dots = |start: &usize| matches!(path[*start..].split('/').next(), Some("." | ".."));
    path.match_indices('/').map(|(slash, _)| slash + 1).find(is_dots).map(|start| iri.split_at(start))
}

/// No prefix that we take from the shapes has a dot.
pub(super) fn dotted_prefix(index: usize) -> String {
    format!("as.written{index}")
}

pub(super) fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    let mut after_backslash = false;
    for c in text.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            '\n' => quoted += r"\n",
            '\r' => quoted += r"\r",
            '\t' => quoted += r"\t",
            // SPARQL expands `\u` before it reads strings, even after an escaped backslash.
            _ if c.is_control() || after_backslash && matches!(c, 'u' | 'U') => {
                let _ = write!(quoted, r"\u{:04X}", u32::from(c));
            }
            _ => quoted.push(c),
        }
        after_backslash = c == '\\';
    }
    quoted + "\""
}
