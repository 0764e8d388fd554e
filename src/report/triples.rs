//! Writes triples in any RDF syntax.

use std::fmt::Write as _;
use std::io::{self, Write};

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, NamedNodeRef, NamedOrBlankNode, Term, TermRef, Triple, TripleRef};
use oxrdfio::{RdfSerializer, WriterQuadSerializer};

use super::Format;
use crate::prefixes::Prefixes;
use crate::shapes::Shapes;

/// Writes a neighborhood or a fragment as its triples arrive.
pub struct TripleWriter<W: Write> {
    target: Target<W>,
    format: Format,
}

enum Target<W: Write> {
    /// N-Triples, with room for a line. Most triples need no escape, and are then just copied.
    Lines(W, String),
    Serializer(Box<WriterQuadSerializer<Guarded<W>>>),
}

impl<W: Write> TripleWriter<W> {
    /// A writer for an RDF syntax, with the prefixes of `shapes`. Other formats are an error.
    pub fn new(writer: W, format: Format, shapes: &Shapes) -> io::Result<Self> {
        Self::with_prefixes(writer, format, shapes.prefixes())
    }

    pub(crate) fn with_prefixes(writer: W, format: Format, prefixes: &Prefixes) -> io::Result<Self> {
        let syntax =
            format.syntax().ok_or_else(|| invalid("triples need an RDF syntax, such as turtle or ntriples"))?;
        if format == Format::NTriples {
            return Ok(Self { target: Target::Lines(writer, String::new()), format });
        }
        let mut serializer = RdfSerializer::from_format(syntax);
        // JSON-LD has no empty prefix, and XML keeps its own names.
        let is_strict = matches!(format, Format::JsonLd | Format::RdfXml);
        let is_usable = |name: &str| !is_strict || !name.is_empty() && !name.to_ascii_lowercase().starts_with("xml");
        for (name, namespace) in prefixes.iter().filter(|(name, _)| is_usable(name)) {
            serializer = serializer.with_prefix(name, namespace).map_err(io::Error::other)?;
        }
        Ok(Self {
            target: Target::Serializer(Box::new(
                serializer.for_writer(Guarded { writer, is_xml: format == Format::RdfXml }),
            )),
            format,
        })
    }

    /// Adds a triple.
    pub fn write<'a>(&mut self, triple: impl Into<TripleRef<'a>>) -> io::Result<()> {
        let triple = triple.into();
        let terms = [triple.subject.into(), triple.predicate.into(), triple.object];
        let serializer = match &mut self.target {
            Target::Serializer(serializer) => serializer,
            Target::Lines(writer, line) => {
                line.clear();
                terms.into_iter().for_each(|term| push_term(line, term));
                line.push_str(".\n");
                return writer.write_all(line.as_bytes());
            }
        };
        if self.format == Format::RdfXml {
            check_xml(triple, &terms)?;
        } else if self.format != Format::JsonLd && terms.into_iter().any(needs_escape) {
            let subject = match triple.subject.into_owned() {
                NamedOrBlankNode::NamedNode(iri) => escaped_iri(iri.as_ref()).into(),
                blank @ NamedOrBlankNode::BlankNode(_) => blank,
            };
            let triple = Triple::new(subject, escaped_iri(triple.predicate), escaped(triple.object));
            return serializer.serialize_triple(&triple);
        }
        serializer.serialize_triple(triple)
    }

    /// Ends the document, and gives the writer back.
    pub fn finish(self) -> io::Result<W> {
        match self.target {
            Target::Lines(writer, _) => Ok(writer),
            Target::Serializer(serializer) => Ok(serializer.finish()?.writer),
        }
    }
}

/// A term as N-Triples, on one line even if it is an invalid IRI from a store.
pub fn n_triples<'a>(term: impl Into<TermRef<'a>>) -> String {
    let text = escaped(term.into()).to_string();
    if !text.contains(is_c1_control) {
        return text;
    }
    text.chars().map(|c| if is_c1_control(c) { format!(r"\u{:04X}", u32::from(c)) } else { c.into() }).collect()
}

/// The syntaxes allow these as they are, and a terminal obeys them.
fn is_c1_control(c: char) -> bool {
    ('\u{80}'..='\u{9F}').contains(&c)
}

/// Escapes them in what a serializer writes, which is never a part of a character.
struct Guarded<W> {
    writer: W,
    is_xml: bool,
}

impl<W: Write> Write for Guarded<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut rest = bytes;
        while let Some(at) = memchr::memchr_iter(0xC2, rest)
            .find(|at| rest.get(at + 1).is_some_and(|code| is_c1_control(char::from(*code))))
        {
            self.writer.write_all(&rest[..at])?;
            let code = rest[at + 1];
            if self.is_xml { write!(self.writer, "&#{code};") } else { write!(self.writer, r"\u{code:04X}") }?;
            rest = &rest[at + 2..];
        }
        self.writer.write_all(rest).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Adds the term as N-Triples, and a space.
#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
fn push_term(line: &mut String, term: TermRef<'_>) {
    let is_plain =
        |text: &str| !any_byte(text, |byte| !(b' '..=b'~').contains(&byte) | (byte == b'"') | (byte == b'\\'));
    match term {
        TermRef::NamedNode(iri) if !needs_escape(term) => line.extend(["<", iri.as_str(), "> "]),
        TermRef::BlankNode(node) => line.extend(["_:", node.as_str(), " "]),
        TermRef::Literal(literal) if is_plain(literal.value()) => {
            line.extend(["\"", literal.value(), "\""]);
            match literal.language() {
                Some(tag) => line.extend(["@", tag, " "]),
                None if literal.datatype() == xsd::STRING => line.push(' '),
                None => {
                    line.push_str("^^");
                    push_term(line, literal.datatype().into());
                }
            }
        }
        _ => line.extend([&n_triples(term), " "]),
    }
}

/// With no early exit, this is compiled to test many bytes at a time.
fn any_byte(text: &str, test: impl Fn(u8) -> bool) -> bool {
    text.bytes().fold(0, |found, byte| found | u8::from(test(byte))) != 0
}

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, message.into())
}

fn check_xml(triple: TripleRef<'_>, terms: &[TermRef<'_>]) -> io::Result<()> {
    let is_forbidden = |c: char| c < ' ' && !matches!(c, '\t' | '\n' | '\r') || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    let has_forbidden = terms.iter().any(|term| match term {
        TermRef::Literal(literal) => literal.value().contains(is_forbidden),
        TermRef::NamedNode(iri) => iri.as_str().contains(is_forbidden),
        TermRef::BlankNode(_) => false,
    });
    let name = triple.predicate.as_str().rsplit(|c: char| !c.is_alphanumeric() && !"_-.".contains(c)).next();
    if has_forbidden || !name.is_some_and(|name| name.contains(|c: char| c.is_alphabetic() || c == '_')) {
        let predicate = n_triples(triple.predicate);
        return Err(invalid(format!(
            "RDF/XML cannot hold a triple with the predicate {predicate}; use turtle or ntriples"
        )));
    }
    Ok(())
}

/// Stores hold IRIs with characters that would end the IRI, or the line, in N-Triples and Turtle.
fn is_special(byte: u8) -> bool {
    b"<>\"{}|^`\\".iter().fold(byte <= b' ', |found, special| found | (byte == *special))
}

fn needs_escape(term: TermRef<'_>) -> bool {
    let iri = match term {
        TermRef::NamedNode(iri) => iri,
        TermRef::Literal(literal) => literal.datatype(),
        TermRef::BlankNode(_) => return false,
    };
    any_byte(iri.as_str(), is_special)
}

#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
fn escaped(term: TermRef<'_>) -> Term {
    match term {
        TermRef::NamedNode(iri) => escaped_iri(iri).into(),
        TermRef::Literal(literal) if needs_escape(term) => {
            Literal::new_typed_literal(literal.value(), escaped_iri(literal.datatype())).into()
        }
        _ => term.into_owned(),
    }
}

fn escaped_iri(iri: NamedNodeRef<'_>) -> NamedNode {
    let mut text = String::new();
    for c in iri.as_str().chars() {
        if u8::try_from(c).is_ok_and(is_special) {
            let _ = write!(text, r"\u{:04X}", u32::from(c));
        } else {
            text.push(c);
        }
    }
    NamedNode::new_unchecked(text)
}
