//! A short cut for the lines of N-Triples and N-Quads that have no escape, comment or odd spacing.
//!
//! The parser checks and copies every term that it meets. This checks an IRI once for each piece of
//! a document and copies nothing, which makes it several times as fast. It refuses nothing: a line
//! that it does not take goes to the parser.

use oxrdf::vocab::rdf;
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef};

use crate::graph::{Id, Ids, Terms};
use crate::term::dirty::is_valid_iri;

/// The triple and the graph of a line that is plain and valid. An IRI that is already in `terms` is
/// checked again unless `are_valid` says that they all are.
pub(super) fn quad(line: &str, terms: &mut Terms, are_valid: bool) -> Option<(Ids, Option<Id>)> {
    let line = line.strip_suffix('\n')?;
    let mut line = Line { rest: line.strip_suffix('\r').unwrap_or(line).strip_suffix('.')?, terms, are_valid };
    let triple = [line.node()?, line.iri()?, line.object()?];
    let graph = if line.rest.is_empty() { None } else { Some(line.node()?) };
    line.rest.is_empty().then_some((triple, graph))
}

struct Line<'a> {
    rest: &'a str,
    terms: &'a mut Terms,
    are_valid: bool,
}

/// Takes a term and the space after it. `start` is how it opens, and `end` how it closes.
fn take<'a>(rest: &mut &'a str, start: &str, end: u8) -> Option<&'a str> {
    let text = rest.strip_prefix(start)?;
    let length = memchr::memchr(end, text.as_bytes())?;
    let after = &text[length + 1..];
    *rest = if end == b'>' { after.strip_prefix(' ')? } else { after };
    Some(&text[..length])
}

impl Line<'_> {
    fn iri(&mut self) -> Option<Id> {
        let iri = NamedNodeRef::new_unchecked(take(&mut self.rest, "<", b'>')?);
        let known = self.terms.id(iri).filter(|_| self.are_valid);
        known.or_else(|| is_valid_iri(iri.as_str()).then(|| self.terms.intern(iri)))
    }

    fn node(&mut self) -> Option<Id> {
        if self.rest.starts_with('<') {
            return self.iri();
        }
        let label = take(&mut self.rest, "_:", b' ')?;
        let is_plain = label.starts_with(|c: char| c.is_ascii_alphanumeric())
            && label.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_' || b == b'-');
        is_plain.then(|| self.terms.intern(BlankNodeRef::new_unchecked(label)))
    }

    fn object(&mut self) -> Option<Id> {
        if !self.rest.starts_with('"') {
            return self.node();
        }
        let value = take(&mut self.rest, "\"", b'"');
        let value = value.filter(|value| memchr::memchr2(b'\\', b'\r', value.as_bytes()).is_none())?;
        let literal = if let Some(tag) = take(&mut self.rest, "@", b' ') {
            // Two letters or three are a valid tag by themselves, and longer ones are left to the parser.
            let is_plain = (2..=3).contains(&tag.len()) && tag.bytes().all(|b| b.is_ascii_lowercase());
            is_plain.then(|| LiteralRef::new_language_tagged_literal_unchecked(value, tag))?
        } else if let Some(datatype) = self.rest.strip_prefix("^^") {
            self.rest = datatype;
            self.iri()?;
            let datatype = NamedNodeRef::new_unchecked(take(&mut { datatype }, "<", b'>')?);
            // The datatypes of tagged literals make a dirty term here.
            let is_special = datatype.as_str().starts_with(rdf::LANG_STRING.as_str().trim_end_matches("langString"));
            (!is_special).then(|| LiteralRef::new_typed_literal(value, datatype))?
        } else {
            self.rest = self.rest.strip_prefix(' ')?;
            LiteralRef::new_simple_literal(value)
        };
        Some(self.terms.intern(literal))
    }
}
