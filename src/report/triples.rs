//! Writes triples in any RDF syntax.

use std::io::{self, Write};

use oxrdf::{TermRef, Triple, TripleRef};
use oxrdfio::{RdfSerializer, WriterQuadSerializer};

use super::Format;
use crate::prefixes::Prefixes;
use crate::shapes::Shapes;
use crate::term::dirty::{has_scheme, is_nameable};
use crate::term::writing::{escaped, is_c1_control, n_triples, push_term};
use crate::term::{self, Form, form};

/// Writes a neighborhood or a fragment as its triples arrive.
pub struct TripleWriter<W: Write> {
    backend: Backend<W>,
    format: Format,
    /// Whether to refuse an IRI that a reader would take for another.
    refuses_relative: bool,
}

enum Backend<W: Write> {
    /// N-Triples, with room for a line. Most triples need no escape, and are then just copied.
    Lines(W, String),
    Serializer(Box<WriterQuadSerializer<Escaping<W>>>),
}

impl<W: Write> TripleWriter<W> {
    /// A writer for an RDF syntax, with the prefixes of `shapes`. Other formats are an error.
    pub fn new(writer: W, format: Format, shapes: &Shapes) -> io::Result<Self> {
        let refuses_relative = !matches!(format, Format::NTriples | Format::NQuads);
        Self::with_prefixes(writer, format, shapes.prefixes()).map(|writer| Self { refuses_relative, ..writer })
    }

    pub(crate) fn with_prefixes(writer: W, format: Format, prefixes: &Prefixes) -> io::Result<Self> {
        let syntax =
            format.syntax().ok_or_else(|| invalid("triples need an RDF syntax, such as turtle or ntriples"))?;
        if format == Format::NTriples {
            return Ok(Self { backend: Backend::Lines(writer, String::new()), format, refuses_relative: false });
        }
        let mut serializer = RdfSerializer::from_format(syntax);
        // JSON-LD has no empty prefix, and XML keeps its own names.
        let is_strict = matches!(format, Format::JsonLd | Format::RdfXml);
        let is_usable = |name: &str| !is_strict || !name.is_empty() && !name.to_ascii_lowercase().starts_with("xml");
        for (name, namespace) in prefixes.iter().filter(|(name, _)| is_usable(name)) {
            serializer = serializer.with_prefix(name, namespace).map_err(io::Error::other)?;
        }
        Ok(Self {
            backend: Backend::Serializer(Box::new(
                serializer.for_writer(Escaping { writer, is_xml: format == Format::RdfXml }),
            )),
            format,
            refuses_relative: false,
        })
    }

    /// Adds a triple.
    pub fn write<'a>(&mut self, triple: impl Into<TripleRef<'a>>) -> io::Result<()> {
        let triple = triple.into();
        if self.refuses_relative {
            check_absolute(triple)?;
        }
        match &mut self.backend {
            Backend::Lines(writer, line) => {
                line.clear();
                for part in term::parts(triple) {
                    push_term(line, part);
                    line.push(' ');
                }
                line.push_str(".\n");
                writer.write_all(line.as_bytes())
            }
            Backend::Serializer(serializer) if matches!(self.format, Format::RdfXml | Format::JsonLd) => {
                check_writable(self.format, triple).and_then(|()| serializer.serialize_triple(triple))
            }
            Backend::Serializer(serializer) if term::parts(triple).into_iter().all(is_nameable) => {
                serializer.serialize_triple(triple)
            }
            Backend::Serializer(serializer) => {
                serializer.serialize_triple(&term::map_triple(triple.into_owned(), &mut escaped))
            }
        }
    }

    /// Ends the document, and gives the writer back.
    pub fn finish(self) -> io::Result<W> {
        match self.backend {
            Backend::Lines(writer, _) => Ok(writer),
            Backend::Serializer(serializer) => Ok(serializer.finish()?.writer),
        }
    }
}

/// Escapes the C1 controls in what a serializer writes, which is never a part of a character. In XML it escapes
/// carriage returns too, which would be read as line feeds.
struct Escaping<W> {
    writer: W,
    is_xml: bool,
}

impl<W: Write> Write for Escaping<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut rest = bytes;
        let special = |rest: &[u8], at: usize| match rest[at..] {
            [b'\r', ..] if self.is_xml => Some((at, b'\r', 1)),
            [0xC2, code, ..] if is_c1_control(char::from(code)) => Some((at, code, 2)),
            _ => None,
        };
        while let Some((at, code, length)) = memchr::memchr2_iter(0xC2, b'\r', rest).find_map(|at| special(rest, at)) {
            self.writer.write_all(&rest[..at])?;
            if self.is_xml { write!(self.writer, "&#{code};") } else { write!(self.writer, r"\u{code:04X}") }?;
            rest = &rest[at + length..];
        }
        self.writer.write_all(rest).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, message.into())
}

fn check_absolute(triple: TripleRef<'_>) -> io::Result<()> {
    let mut iris = term::parts(triple).into_iter().flat_map(term::leaves).filter_map(|leaf| match form(leaf) {
        Form::Iri(iri) => Some(iri),
        Form::Literal(literal) => Some(literal.datatype()),
        Form::Blank(_) | Form::Triple => None,
    });
    let Some(iri) = iris.find(|iri| !has_scheme(iri.as_str())) else { return Ok(()) };
    Err(invalid(format!(
        "this syntax cannot hold {}, which has no scheme and would be resolved; use ntriples",
        n_triples(iri)
    )))
}

/// Fails if the format has no way to write the triple.
fn check_writable(format: Format, triple: TripleRef<'_>) -> io::Result<()> {
    let refuse = |what: String| Err(invalid(format!("{what}; use turtle or ntriples")));
    let predicate = triple.predicate;
    if format == Format::JsonLd && term::is_triple(triple.object) {
        return refuse(format!("JSON-LD cannot hold a triple term, which a value of {predicate} is"));
    }
    let is_forbidden = |c: char| c < ' ' && !matches!(c, '\t' | '\n' | '\r') || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    let has_forbidden = |term: TermRef<'_>| match form(term) {
        Form::Literal(literal) => [literal.value(), literal.language().unwrap_or(literal.datatype().as_str())]
            .iter()
            .any(|text| text.contains(is_forbidden)),
        Form::Iri(iri) => iri.as_str().contains(is_forbidden),
        Form::Blank(_) | Form::Triple => false,
    };
    let has_name = |triple: TripleRef<'_>| {
        let name = triple.predicate.as_str().rsplit(|c: char| !c.is_alphanumeric() && !"_-.".contains(c)).next();
        name.is_some_and(|name| name.contains(|c: char| c.is_alphabetic() || c == '_'))
    };
    let mut levels = std::iter::successors(Some(triple), |triple| term::as_triple(triple.object).map(Triple::as_ref));
    if format == Format::RdfXml
        && !levels.all(|triple| has_name(triple) && !term::parts(triple).into_iter().any(has_forbidden))
    {
        return refuse(format!("RDF/XML cannot hold a triple with the predicate {predicate}"));
    }
    Ok(())
}
