//! A pass over JSON-LD before the parser gets it. The parser does not bound nesting, drops what it cannot hold, and
//! has one base for IRIs and for contexts.

use std::ops::Range;

use memchr::memmem;
use serde::de::IgnoredAny;
use serde_json::Value;
use url::Url;

use super::edits::{self, Edit};
use super::errors::TextError;
use crate::limits;
use crate::term::{HAS_RDF_12, NeedsRdf12};

/// The parser's buffer has 16 MiB.
const LONG_STRING: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Outline {
    pub(super) has_long_string: bool,
    /// The strings that name a context, with their quotes.
    references: Vec<Range<usize>>,
    /// Where the value of the outermost object's `@context` starts.
    own_context: Option<usize>,
}

pub(super) fn check(text: &[u8]) -> Result<Outline, TextError> {
    let mut outline = Outline::default();
    // For each object and array that is open, whether its next string would name a context.
    let mut open: Vec<bool> = Vec::new();
    let mut at = 0;
    while let Some(byte) = text.get(at) {
        let names_context = open.last() == Some(&true);
        match byte {
            b'[' | b'{' if open.len() == limits::DOCUMENT_DEPTH => return Err(TextError::too_deep(at)),
            b'[' | b'{' => open.push(names_context && *byte == b'['),
            b']' | b'}' => _ = open.pop(),
            b'"' => {
                let string = at..string_end(text, at);
                outline.has_long_string |= string.len() > LONG_STRING;
                at = string.end - 1;
                match text[string.end..].trim_ascii_start() {
                    [b':', value @ ..] => {
                        let key = &text[string.clone()];
                        check_key(key, text).map_err(|message| TextError::syntax(string.start, message))?;
                        open.last_mut().into_iter().for_each(|last| *last = is_context_key(key));
                        if key == br#""@context""# && open.len() == 1 {
                            outline.own_context = Some(text.len() - value.trim_ascii_start().len());
                        }
                    }
                    _ if names_context => outline.references.push(string),
                    _ => {}
                }
            }
            _ => {}
        }
        at += 1;
    }
    match direction_keyword(text) {
        Some(offset) if names_direction(text) => Err(TextError::needs_rdf_12(offset, NeedsRdf12::DIRECTION.0)),
        _ => Ok(outline),
    }
}

fn string_end(text: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    while let Some(length) = text.get(at..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
        if text[at + length] == b'"' {
            return at + length + 1;
        }
        at += length + 2;
    }
    text.len()
}

fn is_context_key(key: &[u8]) -> bool {
    key == br#""@context""# || key == br#""@import""#
}

/// A JSON literal may have any key.
fn check_key(key: &[u8], text: &[u8]) -> Result<(), &'static str> {
    if key == br#""@annotation""# && memmem::find(text, br#""@json""#).is_none() {
        return Err("@annotation is not JSON-LD 1.1; convert the file to Turtle");
    }
    Ok(())
}

/// Where the text has the keyword for a direction, in a build whose parser would drop one.
pub(super) fn direction_keyword(text: &[u8]) -> Option<usize> {
    if HAS_RDF_12 { None } else { memmem::find(text, br#""@direction""#) }
}

/// A context may define a term for the keyword that no document uses.
pub(super) fn names_direction(text: &[u8]) -> bool {
    !HAS_RDF_12 && [br#""ltr""#, br#""rtl""#].iter().any(|name| memmem::find(text, *name).is_some())
}

impl Outline {
    /// The text with its contexts named from `location`, and with the `linked` context before its own. Its lines stay
    /// as they are.
    pub(super) fn rewritten(&self, text: &[u8], location: Option<&Url>, linked: Option<&Url>) -> Vec<u8> {
        let quoted = |url: &Url| Value::from(url.as_str()).to_string();
        let absolute = |range: &Range<usize>| {
            let reference: String = serde_json::from_slice(&text[range.clone()]).ok()?;
            Some((range.clone(), quoted(&location?.join(&reference).ok()?)))
        };
        let mut edits = Vec::from_iter(self.references.iter().filter_map(absolute));
        edits.extend(linked.into_iter().flat_map(|url| self.first_context(text, &quoted(url))));
        edits.sort_by_key(|(range, _)| (range.start, range.end));
        edits::apply(text, &edits)
    }

    fn first_context(&self, text: &[u8], context: &str) -> Vec<Edit> {
        let insert = |at: usize, text: String| (at..at, text);
        let first_in = |open: usize, member: &str| {
            let is_empty = matches!(text[open + 1..].trim_ascii_start(), [b']' | b'}', ..]);
            vec![insert(open + 1, format!("{member}{}", if is_empty { "" } else { "," }))]
        };
        let start = text.len() - text.trim_ascii_start().len();
        match self.own_context {
            Some(own) if text[own..].starts_with(b"[") => first_in(own, context),
            Some(own) => {
                let mut values = serde_json::Deserializer::from_slice(&text[own..]).into_iter::<IgnoredAny>();
                values.next();
                vec![insert(own, format!("[{context},")), insert(own + values.byte_offset(), "]".into())]
            }
            None if text[start..].starts_with(b"{") => first_in(start, &format!(r#""@context":{context}"#)),
            None => vec![insert(0, format!(r#"{{"@context":{context},"@graph":"#)), insert(text.len(), "}".into())],
        }
    }
}
