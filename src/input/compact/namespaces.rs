//! Follows the base and the prefixes, to tell whether a `propertyType` is a datatype or a class.

use std::collections::HashMap;

use url::{ParseError, Url};

use super::lexer::{Kind, Token};

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
pub(super) const SH: &str = "http://www.w3.org/ns/shacl#";
pub(super) const IMPLIED_PREFIXES: [(&str, &str); 4] =
    [("rdf", RDF), ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"), ("sh", SH), ("xsd", XSD)];
const RDF_DATATYPES: [&str; 5] = ["langString", "dirLangString", "HTML", "JSON", "XMLLiteral"];
/// The start of an IRI decides. Keeping only this many characters stops a long one from costing time at each use.
const KEPT_LENGTH: usize = 256;

pub(super) struct Namespaces<'a> {
    base: Option<Url>,
    prefixes: HashMap<&'a str, String>,
}

impl<'a> Namespaces<'a> {
    pub(super) fn new(base: Option<&str>) -> Self {
        let prefixes = IMPLIED_PREFIXES.map(|(prefix, namespace)| (prefix, namespace.to_owned()));
        Self { base: base.and_then(|base| Url::parse(base).ok()), prefixes: prefixes.into() }
    }

    pub(super) fn set_base(&mut self, iri: Token<'_>) {
        self.base = Url::parse(&self.expand(iri)).ok();
    }

    pub(super) fn set_prefix(&mut self, prefix: &'a str, iri: Token<'_>) {
        self.prefixes.insert(prefix, self.expand(iri));
    }

    /// The report names the datatypes of SPARQL 1.1. Like Jena, we take all those of XSD and RDF: none is a class.
    pub(super) fn is_datatype(&self, iri: Token<'_>) -> bool {
        let iri = self.expand(iri);
        iri.starts_with(XSD) || iri.strip_prefix(RDF).is_some_and(|name| RDF_DATATYPES.contains(&name))
    }

    /// What this gives for a faulty IRI does not matter, since the Turtle reader refuses it.
    fn expand(&self, iri: Token<'_>) -> String {
        let expanded = if iri.kind == Kind::IriRef {
            self.resolve(unescape(&iri.text[1..iri.text.len() - 1]))
        } else {
            let (prefix, local) = iri.text.split_once(':').unwrap_or_default();
            self.prefixes.get(prefix).cloned().unwrap_or_default() + &unescape(local)
        };
        expanded.chars().take(KEPT_LENGTH).collect()
    }

    fn resolve(&self, iri: String) -> String {
        match &self.base {
            // Joining would normalise an absolute IRI, which RDF takes as written.
            Some(base) if Url::parse(&iri) == Err(ParseError::RelativeUrlWithoutBase) => {
                base.join(&iri).map_or(iri, String::from)
            }
            Some(_) | None => iri,
        }
    }
}

fn unescape(text: &str) -> String {
    let mut parts = text.split('\\');
    let mut unescaped = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let end = if part.starts_with('U') { 9 } else { 5 };
        let hex = part.get(1..end).filter(|_| part.starts_with(['u', 'U']));
        match hex.and_then(|hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?)) {
            Some(c) => {
                unescaped.push(c);
                unescaped.push_str(&part[end..]);
            }
            None => unescaped.push_str(part),
        }
    }
    unescaped
}
