//! Writes terms as N-Triples, so that dirty ones too stay on their line and are read back as they are.

use std::borrow::Cow;
use std::fmt::Write;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, LiteralRef, NamedNode, Term, TermRef};

use super::{Form, as_triple, form, parts, tag_of};

/// A term as N-Triples, on one line even if it is an invalid IRI from a store.
pub fn n_triples<'a>(term: impl Into<TermRef<'a>>) -> String {
    let mut text = String::new();
    push_term(&mut text, term.into());
    text
}

pub(crate) fn push_term(line: &mut String, term: TermRef<'_>) {
    match (form(term), as_triple(term)) {
        (Form::Iri(iri), _) => line.extend(["<", &escaped_iri(iri.as_str()), ">"]),
        (Form::Blank(node), _) => line.extend(["_:", node.as_str()]),
        (Form::Literal(literal), _) => push_literal(line, literal),
        (Form::Triple, Some(triple)) => {
            line.push_str("<<(");
            for part in parts(triple) {
                line.push(' ');
                push_term(line, part);
            }
            line.push_str(" )>>");
        }
        (Form::Triple, None) => line.push_str(&term.to_string()),
    }
}

fn push_literal(line: &mut String, literal: LiteralRef<'_>) {
    let text = literal.value();
    if any_byte(text, |byte| !(b' '..=b'~').contains(&byte) | (byte == b'"') | (byte == b'\\')) {
        line.push_str(&with_escapes(&LiteralRef::new_simple_literal(text).to_string(), is_c1_control));
    } else {
        line.extend(["\"", text, "\""]);
    }
    if let Some(tag) = tag_of(literal) {
        line.extend(["@", &escaped_tag(&tag)]);
    } else if literal.datatype() != xsd::STRING {
        line.push_str("^^");
        push_term(line, literal.datatype().into());
    }
}

/// The syntaxes allow these as they are, and a terminal obeys them.
pub(crate) fn is_c1_control(c: char) -> bool {
    ('\u{80}'..='\u{9F}').contains(&c)
}

/// With no early exit, this is compiled to test many bytes at a time.
fn any_byte(text: &str, test: impl Fn(u8) -> bool) -> bool {
    text.bytes().fold(0, |found, byte| found | u8::from(test(byte))) != 0
}

fn with_escapes(text: &str, is_special: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&is_special) {
        return text.into();
    }
    let mut escaped = String::new();
    for c in text.chars() {
        let _ = match u32::from(c) {
            _ if !is_special(c) => escaped.write_char(c),
            code @ ..=0xFFFF => write!(escaped, r"\u{code:04X}"),
            code => write!(escaped, r"\U{code:08X}"),
        };
    }
    escaped.into()
}

/// The IRI with escapes for the characters that would end it, or the line.
pub(crate) fn escaped_iri(iri: &str) -> Cow<'_, str> {
    let is_special = |byte: u8| b"<>\"{}|^`\\".iter().fold(byte <= b' ', |found, special| found | (byte == *special));
    if !any_byte(iri, |byte| is_special(byte) | (byte == 0xC2)) {
        return iri.into();
    }
    with_escapes(iri, |c| is_c1_control(c) || c.is_ascii() && is_special(c as u8))
}

/// No syntax has a way to write most dirty tags. We write `_` as it is, and escape the rest as in an IRI.
pub(crate) fn escaped_tag(tag: &str) -> Cow<'_, str> {
    with_escapes(tag, |c| !c.is_ascii_alphanumeric() && c != '-' && c != '_')
}

/// For a serializer that copies IRIs and tags: an IRI or a literal that has the escapes in it.
pub(crate) fn escaped(term: Term) -> Term {
    let iri = |iri: &str| NamedNode::new_unchecked(escaped_iri(iri));
    match form(&term) {
        Form::Iri(own) => iri(own.as_str()).into(),
        Form::Literal(literal) => match tag_of(literal) {
            Some(tag) => Literal::new_language_tagged_literal_unchecked(literal.value(), escaped_tag(&tag)).into(),
            None => Literal::new_typed_literal(literal.value(), iri(literal.datatype().as_str())).into(),
        },
        Form::Blank(_) | Form::Triple => term,
    }
}
