//! A small graph that people will read and edit: nested, and in the order it was built in.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, LiteralRef, NamedNode, NamedOrBlankNode, Term, TermRef, Triple};
use rustc_hash::FxHashMap;

use super::{Format, TripleWriter};
use crate::error::{Error, Result};
use crate::prefixes::Prefixes;
use crate::term::writing::n_triples;
use crate::term::{Form, form};

/// What fits in this many characters stays on one line.
const LINE: usize = 100;
/// Blank nodes are nested no deeper.
const DEPTH: usize = 40;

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
    /// Puts each blank node that is named once in the place where it is named.
    pub(crate) fn nested(mut subjects: IndexMap<NamedOrBlankNode, Properties>) -> Self {
        let mut uses = uses(&subjects);
        // The second round takes the blank nodes that the first has left, which are on a cycle or too deep.
        for is_rest in [false, true] {
            for at in 0..subjects.len() {
                let Some((subject, properties)) = subjects.get_index_mut(at) else { continue };
                if !properties.is_empty() && (is_rest || uses.get(subject) != Some(&1)) {
                    uses.remove(subject);
                    let mut properties = std::mem::take(properties);
                    let mut nester = Nester { subjects: &mut subjects, uses: &uses };
                    properties.iter_mut().for_each(|(_, node)| nester.nest(node, 0));
                    subjects[at] = properties;
                }
            }
        }
        Self(subjects)
    }

    #[cfg(feature = "map")]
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

impl Node {
    /// The blank nodes that it names by their labels.
    pub(crate) fn labels(&self) -> Vec<NamedOrBlankNode> {
        match self {
            Self::Term(_) => self.blank().into_iter().collect(),
            Self::Blank(properties) => properties.iter().flat_map(|(_, node)| node.labels()).collect(),
            Self::List(members) => members.iter().flat_map(Self::labels).collect(),
        }
    }

    fn blank(&self) -> Option<NamedOrBlankNode> {
        if let Self::Term(Term::BlankNode(blank)) = self { Some(blank.clone().into()) } else { None }
    }

    fn each_term(&mut self, each: &mut dyn FnMut(&mut Self)) {
        match self {
            Self::Term(_) => each(self),
            Self::Blank(properties) => properties.iter_mut().for_each(|(_, node)| node.each_term(each)),
            Self::List(members) => members.iter_mut().for_each(|node| node.each_term(each)),
        }
    }
}

struct Nester<'a> {
    subjects: &'a mut IndexMap<NamedOrBlankNode, Properties>,
    uses: &'a FxHashMap<NamedOrBlankNode, usize>,
}

impl Nester<'_> {
    fn nest(&mut self, node: &mut Node, depth: usize) {
        node.each_term(&mut |node| {
            let Some(blank) = self.single(node).filter(|_| depth < DEPTH) else { return };
            *node = self.list(node).unwrap_or_else(|| Node::Blank(self.take(&blank)));
            self.nest(node, depth + 1);
        });
    }

    fn single(&self, node: &Node) -> Option<NamedOrBlankNode> {
        node.blank().filter(|blank| self.uses.get(blank) == Some(&1))
    }

    fn take(&mut self, blank: &NamedOrBlankNode) -> Properties {
        self.subjects.get_mut(blank).map(std::mem::take).unwrap_or_default()
    }

    /// The list that starts at a node, if its cells are nothing else.
    fn list(&mut self, start: &Node) -> Option<Node> {
        let mut cell = start;
        let mut cells = Vec::new();
        let mut members = Vec::new();
        while *cell != rdf::NIL.into() {
            let blank = self.single(cell)?;
            let properties = self.subjects.get(&blank).filter(|properties| properties.len() == 2)?;
            let [first, rest] = [rdf::FIRST, rdf::REST].map(|name| properties.iter().find(|(own, _)| *own == name));
            members.push(first?.1.clone());
            cells.push(blank);
            cell = &rest?.1;
        }
        cells.iter().for_each(|cell| drop(self.take(cell)));
        Some(Node::List(members))
    }
}

/// How often each blank node is an object.
pub(crate) fn uses(subjects: &IndexMap<NamedOrBlankNode, Properties>) -> FxHashMap<NamedOrBlankNode, usize> {
    let mut uses = FxHashMap::default();
    for blank in subjects.values().flatten().flat_map(|(_, node)| node.labels()) {
        *uses.entry(blank).or_default() += 1;
    }
    uses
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
        let iri = match form(term) {
            Form::Iri(iri) => Some(iri),
            Form::Literal(literal) if literal.datatype() == xsd::STRING && literal.value().contains('\n') => {
                let lines = literal.value().split('\n').map(|line| {
                    let quoted = n_triples(LiteralRef::from(line));
                    quoted[1..quoted.len() - 1].to_owned()
                });
                return format!("\"\"\"{}\"\"\"", Vec::from_iter(lines).join("\n"));
            }
            Form::Literal(literal) if is_numeral(literal) => return literal.value().into(),
            Form::Literal(literal) => {
                Some(literal.datatype()).filter(|datatype| *datatype != xsd::STRING && literal.language().is_none())
            }
            Form::Blank(_) | Form::Triple => None,
        };
        let Some((prefix, _)) = iri.and_then(|iri| self.prefixes.split(iri.as_str())) else { return n_triples(term) };
        self.used.insert(prefix);
        self.prefixes.show(term)
    }
}
