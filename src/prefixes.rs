//! Short names for IRIs, in queries, reports and messages.

use indexmap::IndexMap;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, LiteralRef, NamedNodeRef, TermRef};

use crate::term;

/// The prefixes of the shapes files, then the usual ones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prefixes(IndexMap<String, String>);

const USUAL: [(&str, &str); 5] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("sh", "http://www.w3.org/ns/shacl#"),
];

/// Whether every RDF syntax and every store takes this as part of a prefixed name, unescaped.
fn is_plain(name: &str) -> bool {
    !name.starts_with('-') && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_' || b == b'-')
}

impl Prefixes {
    /// Of two declarations of one name, the first holds.
    pub(crate) fn new(declared: impl IntoIterator<Item = (String, String)>) -> Self {
        let mut all = IndexMap::new();
        for (name, namespace) in declared.into_iter().chain(USUAL.map(|(name, iri)| (name.into(), iri.into()))) {
            if NamedNodeRef::new(&namespace).is_ok() {
                all.entry(name).or_insert(namespace);
            }
        }
        Self(all)
    }

    /// These, and those of some others whose names are still free.
    pub(crate) fn and(&self, others: &[(String, String)]) -> Self {
        Self::new(self.0.clone().into_iter().chain(others.iter().cloned()))
    }

    pub(crate) fn namespace(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, namespace)| (name.as_str(), namespace.as_str()))
    }

    /// The prefixes that are safe to write.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let writable = |name: &str| is_plain(name) && name.chars().next().is_none_or(|c| c.is_ascii_alphabetic());
        self.all().filter(move |(name, _)| writable(name))
    }

    /// The prefix and the local name of an IRI.
    pub(crate) fn split<'a>(&self, iri: &'a str) -> Option<(&str, &'a str)> {
        self.iter()
            .filter_map(|(name, namespace)| Some((name, iri.strip_prefix(namespace)?)))
            .filter(|(_, local)| is_plain(local))
            .min_by_key(|(_, local)| local.len())
    }

    /// A term as Turtle would have it.
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(crate) fn show<'a>(&self, term: impl Into<TermRef<'a>>) -> String {
        match term.into() {
            TermRef::NamedNode(iri) => {
                self.split(iri.as_str()).map_or_else(|| iri.to_string(), |(name, local)| format!("{name}:{local}"))
            }
            TermRef::Literal(literal) if is_bare(literal) => literal.value().into(),
            TermRef::Literal(literal) if literal.language().is_none() && literal.datatype() != xsd::STRING => {
                format!("{}^^{}", Literal::from(literal.value()), self.show(literal.datatype()))
            }
            other => match term::as_triple(other) {
                Some(triple) => format!("<<( {} )>>", term::parts(triple).map(|part| self.show(part)).join(" ")),
                None => other.to_string(),
            },
        }
    }

    /// The same for people, with only the start of a long text.
    pub(crate) fn abridge<'a>(&self, term: impl Into<TermRef<'a>>) -> String {
        const LENGTH: usize = 80;
        let term = term.into();
        if let Some(triple) = term::as_triple(term) {
            return format!("<<( {} )>>", term::parts(triple).map(|part| self.abridge(part)).join(" "));
        }
        let TermRef::Literal(literal) = term else { return self.show(term) };
        let Some((end, _)) = literal.value().char_indices().nth(LENGTH) else { return self.show(term) };
        let start = format!("{}…", &literal.value()[..end]);
        self.show(&match term::tag_of(literal) {
            Some(tag) => Literal::new_language_tagged_literal_unchecked(start, tag),
            None => Literal::new_typed_literal(start, literal.datatype()),
        })
    }
}

/// Whether the literal's text alone, without quotes, is the same term in Turtle and SPARQL.
pub(crate) fn is_bare(literal: LiteralRef<'_>) -> bool {
    let text = literal.value();
    match literal.datatype() {
        xsd::INTEGER => text.parse::<u32>().is_ok_and(|number| number.to_string() == text),
        xsd::BOOLEAN => matches!(text, "true" | "false"),
        _ => false,
    }
}
