//! Reads one term as stores write it: N-Triples, with bare numbers, dirty terms, and the `<< >>` of RDF-star.

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, Literal, NamedNode, Term};

use super::{NeedsRdf12, star, tagged, triple_term};
use crate::limits;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Unreadable {
    #[error("it is not a term")]
    Syntax,
    #[error("triple terms are nested past the limit of {} levels", limits::TRIPLE_TERM_DEPTH)]
    TooDeep,
    #[error(transparent)]
    Rdf12(#[from] NeedsRdf12<'static>),
}

/// Gives the node for a label.
pub(crate) type Labels<'a> = &'a dyn Fn(&str) -> BlankNode;

pub(crate) fn as_labelled(label: &str) -> BlankNode {
    BlankNode::new_unchecked(label)
}

/// The term that is the whole text. Unless it is inside a triple term, an IRI or a tag may have any character raw.
pub(crate) fn term(text: &str, labels: Labels<'_>) -> Result<Term, Unreadable> {
    if !text.starts_with("<<") {
        return single(text, labels);
    }
    let mut rest = text;
    let term = next_term(&mut rest, labels)?;
    if rest.is_empty() { Ok(term) } else { Err(Unreadable::Syntax) }
}

/// Takes a term from the start of the text, with the white space around it.
pub(crate) fn next_term(rest: &mut &str, labels: Labels<'_>) -> Result<Term, Unreadable> {
    nested(rest, labels, 0)
}

fn nested(rest: &mut &str, labels: Labels<'_>, depth: usize) -> Result<Term, Unreadable> {
    let text = rest.trim_ascii_start();
    let Some((open, close)) = [("<<(", ")>>"), ("<<", ">>")].into_iter().find(|(open, _)| text.starts_with(open))
    else {
        let (token, after) = text.split_at(token_length(text).ok_or(Unreadable::Syntax)?);
        *rest = after.trim_ascii_start();
        return if token == "a" { Ok(rdf::TYPE.into()) } else { single(token, labels) };
    };
    if depth == limits::TRIPLE_TERM_DEPTH {
        return Err(Unreadable::TooDeep);
    }
    *rest = &text[open.len()..];
    let mut part = || nested(rest, labels, depth + 1);
    let parts = [part()?, part()?, part()?];
    *rest = rest.strip_prefix(close).ok_or(Unreadable::Syntax)?.trim_ascii_start();
    Ok(triple_term(star::triple(parts).ok_or(Unreadable::Syntax)?)?)
}

fn token_length(text: &str) -> Option<usize> {
    let start = if text.starts_with('"') { string_length(text)? } else { 0 };
    let rest = &text[start..];
    if rest.starts_with('<') || rest.starts_with("^^<") {
        return Some(start + rest.find('>')? + 1);
    }
    let word = rest.split(|c: char| c.is_ascii_whitespace() || "<>)\"".contains(c)).next()?;
    Some(start + word.trim_end_matches('.').len())
}

/// The length of the string that the text starts with, in its quotes.
fn string_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    let end = text.bytes().skip(1).position(|byte| {
        let was_escaped = std::mem::take(&mut is_escaped);
        is_escaped = byte == b'\\' && !was_escaped;
        byte == b'"' && !was_escaped
    })?;
    Some(end + 2)
}

fn single(text: &str, labels: Labels<'_>) -> Result<Term, Unreadable> {
    let term = match text.as_bytes() {
        [b'_', b':', ..] => Some(labels(&text[2..]).into()),
        [b'<', ..] => iri(text).map(Term::from),
        [b'"', ..] => {
            let (string, suffix) = text.split_at(string_length(text).ok_or(Unreadable::Syntax)?);
            let value = unescaped(&string[1..string.len() - 1]).ok_or(Unreadable::Syntax)?;
            Some(literal(value, suffix)?.into())
        }
        _ => bare(text).map(Term::from),
    };
    term.ok_or(Unreadable::Syntax)
}

/// The literal of a text and what follows its closing quote.
pub(crate) fn literal(text: String, suffix: &str) -> Result<Literal, Unreadable> {
    match suffix.strip_prefix('@') {
        Some("") => Err(Unreadable::Syntax),
        Some(tag) => Ok(tagged(text, unescaped(tag).as_deref().unwrap_or(tag))?),
        None if suffix.is_empty() => Ok(text.into()),
        None => {
            let datatype = suffix.strip_prefix("^^").and_then(iri).ok_or(Unreadable::Syntax)?;
            Ok(Literal::new_typed_literal(text, datatype))
        }
    }
}

fn iri(text: &str) -> Option<NamedNode> {
    unescaped(text.strip_prefix('<')?.strip_suffix('>')?).map(NamedNode::new_unchecked)
}

/// A number or a boolean as Turtle writes it. Its text is kept as it is, and Jena writes even `+` so.
fn bare(text: &str) -> Option<Literal> {
    let datatype = match text {
        "true" | "false" => xsd::BOOLEAN,
        _ if text.contains(['e', 'E']) => xsd::DOUBLE,
        _ if text.contains('.') => xsd::DECIMAL,
        _ => xsd::INTEGER,
    };
    let is_number = || !text.is_empty() && text.bytes().all(|byte| b"0123456789+-.eE".contains(&byte));
    (datatype == xsd::BOOLEAN || is_number()).then(|| Literal::new_typed_literal(text, datatype))
}

pub(crate) fn unescaped(mut text: &str) -> Option<String> {
    let mut plain = String::with_capacity(text.len());
    while let Some((before, escape)) = text.split_once('\\') {
        let code = |digits: usize| char::from_u32(u32::from_str_radix(escape.get(1..=digits)?, 16).ok()?);
        let (character, length) = match escape.bytes().next()? {
            b'u' => (code(4)?, 5),
            b'U' => (code(8)?, 9),
            b't' => ('\t', 1),
            b'n' => ('\n', 1),
            b'r' => ('\r', 1),
            b'b' => ('\u{8}', 1),
            b'f' => ('\u{C}', 1),
            same @ (b'"' | b'\'' | b'\\') => (char::from(same), 1),
            _ => return None,
        };
        plain.push_str(before);
        plain.push(character);
        text = &escape[length..];
    }
    Some(plain + text)
}
