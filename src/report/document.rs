//! A small graph that people will read and edit: nested, and in the order it was built in.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, LiteralRef, NamedNode, NamedOrBlankNode, Term, TermRef, Triple};

use super::{Format, TripleWriter, n_triples};
use crate::error::{Error, Result};
use crate::prefixes::Prefixes;

/// What fits in this many characters stays on one line.
const LINE: usize = 100;

pub(crate) type Properties = Vec<(NamedNode, Node)>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node {
    Term(Term),
    Blank(Properties),
    List(Vec<Node>),
}

impl<T: Into<Term>> From<T> for Node {
    fn from(term: T) -> Self {
        Self::Term(term.into())
    }
}

#[derive(Default)]
pub(crate) struct Document(IndexMap<NamedOrBlankNode, Properties>);

impl Document {
    pub(crate) fn describe(
        &mut self,
        subject: impl Into<NamedOrBlankNode>,
        properties: impl IntoIterator<Item = (NamedNode, Node)>,
    ) {
        self.0.entry(subject.into()).or_default().extend(properties);
    }

    pub(crate) fn write(&self, format: Format, prefixes: &Prefixes) -> Result<String> {
        if format == Format::Turtle {
            return Ok(Turtle { prefixes, used: BTreeSet::new() }.document(self));
        }
        let write = || {
            let mut writer = TripleWriter::with_prefixes(Vec::new(), format, prefixes)?;
            self.triples().iter().try_for_each(|triple| writer.write(triple))?;
            writer.finish()
        };
        String::from_utf8(write().map_err(Error::output)?).map_err(Error::internal)
    }

    fn triples(&self) -> Vec<Triple> {
        let mut triples = Vec::new();
        self.0.iter().for_each(|(subject, properties)| flatten(subject, properties, &mut triples));
        triples
    }
}

fn flatten(subject: &NamedOrBlankNode, properties: &[(NamedNode, Node)], triples: &mut Vec<Triple>) {
    for (predicate, node) in properties {
        let object = term(node, triples);
        triples.push(Triple::new(subject.clone(), predicate.clone(), object));
    }
}

/// The term that stands for a node, once the triples that describe it are added.
fn term(node: &Node, triples: &mut Vec<Triple>) -> Term {
    let blank = |properties: &[(NamedNode, Node)], triples: &mut Vec<Triple>| {
        let subject = NamedOrBlankNode::from(BlankNode::default());
        flatten(&subject, properties, triples);
        Term::from(subject)
    };
    match node {
        Node::Term(term) => term.clone(),
        Node::Blank(properties) => blank(properties, triples),
        Node::List(members) => members.iter().rev().fold(rdf::NIL.into(), |rest, member| {
            blank(&[(rdf::FIRST.into(), member.clone()), (rdf::REST.into(), rest.into())], triples)
        }),
    }
}

/// Whether the text alone is the same literal in Turtle.
fn is_numeral(literal: LiteralRef<'_>) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let text = literal.value().strip_prefix('-').unwrap_or(literal.value());
    match (literal.datatype(), text.split_once('.')) {
        (xsd::INTEGER, _) => is_digits(text),
        (xsd::DECIMAL, Some((whole, fraction))) => is_digits(whole) && is_digits(fraction),
        _ => false,
    }
}

struct Turtle<'a> {
    prefixes: &'a Prefixes,
    used: BTreeSet<&'a str>,
}

impl Turtle<'_> {
    fn document(mut self, document: &Document) -> String {
        let mut body = String::new();
        for (subject, properties) in document.0.iter().filter(|(_, properties)| !properties.is_empty()) {
            let subject = self.term(subject.as_ref().into());
            body += &format!("\n{subject}\n  {} .\n", self.properties(properties, "\n  ").join(" ;\n  "));
        }
        let declare = |name: &&str| Some(format!("@prefix {name}: <{}> .\n", self.prefixes.namespace(name)?));
        String::from_iter(self.used.iter().filter_map(declare)) + &body
    }

    /// `line` starts a new line at the depth of these properties.
    fn properties(&mut self, properties: &Properties, line: &str) -> Vec<String> {
        let is_listed = |a: &(NamedNode, Node), b: &(NamedNode, Node)| {
            a.0 == b.0 && matches!((&a.1, &b.1), (Node::Term(_), Node::Term(_)))
        };
        let each = properties.chunk_by(is_listed).map(|listed| {
            let predicate = if listed[0].0 == rdf::TYPE { "a".into() } else { self.term(listed[0].0.as_ref().into()) };
            format!("{predicate} {}", Vec::from_iter(listed.iter().map(|(_, node)| self.node(node, line))).join(", "))
        });
        each.collect()
    }

    fn node(&mut self, node: &Node, line: &str) -> String {
        let inner = format!("{line}  ");
        let ((open, separator, close), parts) = match node {
            Node::Term(term) => return self.term(term.as_ref()),
            Node::Blank(properties) => (("[", " ;", "]"), self.properties(properties, &inner)),
            Node::List(members) => (("(", "", ")"), members.iter().map(|member| self.node(member, &inner)).collect()),
        };
        match parts.join(&format!("{separator} ")) {
            flat if flat.is_empty() => format!("{open} {close}"),
            flat if flat.len() + line.len() <= LINE && !flat.contains('\n') => format!("{open} {flat} {close}"),
            _ => format!("{open}{inner}{}{line}{close}", parts.join(&format!("{separator}{inner}"))),
        }
    }

    fn term(&mut self, term: TermRef<'_>) -> String {
        let iri = match term {
            TermRef::NamedNode(iri) => Some(iri),
            TermRef::Literal(literal) if literal.datatype() == xsd::STRING && literal.value().contains('\n') => {
                let lines = literal.value().split('\n').map(|line| {
                    let quoted = n_triples(LiteralRef::from(line));
                    quoted[1..quoted.len() - 1].to_owned()
                });
                return format!("\"\"\"{}\"\"\"", Vec::from_iter(lines).join("\n"));
            }
            TermRef::Literal(literal) if is_numeral(literal) => return literal.value().into(),
            TermRef::Literal(literal) => Some(literal.datatype()).filter(|datatype| *datatype != xsd::STRING),
            TermRef::BlankNode(_) => None,
        };
        let Some((prefix, _)) = iri.and_then(|iri| self.prefixes.split(iri.as_str())) else { return n_triples(term) };
        self.used.insert(prefix);
        self.prefixes.show(term)
    }
}
