//! What the JSON-LD parser does not see to itself: it does not bound nesting, and drops what it cannot hold.

use memchr::memmem;

use super::errors::Fault;
use crate::limits;
use crate::term::{HAS_RDF_12, NeedsRdf12};

/// The parser's buffer has 16 MiB.
const LONG_STRING: usize = 1 << 20;

pub(super) struct Outline {
    pub(super) has_long_string: bool,
}

pub(super) fn check(text: &[u8]) -> Result<Outline, Fault> {
    let mut outline = Outline { has_long_string: false };
    let mut depth = 0_usize;
    let mut string_start = None;
    let mut escaped = false;
    for (offset, byte) in text.iter().enumerate() {
        match (byte, string_start) {
            _ if escaped => escaped = false,
            (b'\\', _) => escaped = string_start.is_some(),
            (b'"', None) => string_start = Some(offset + 1),
            (b'"', Some(start)) => {
                string_start = None;
                outline.has_long_string |= offset - start > LONG_STRING;
                if &text[start..offset] == b"@annotation" && text[offset + 1..].trim_ascii_start().starts_with(b":") {
                    return Err(Fault::syntax(start, "@annotation is not JSON-LD 1.1; convert the file to Turtle"));
                }
            }
            (_, Some(_)) => {}
            (b'[' | b'{', None) if depth == limits::DOCUMENT_DEPTH => return Err(Fault::too_deep(offset)),
            (b'[' | b'{', None) => depth += 1,
            (b']' | b'}', None) => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    match direction_keyword(text) {
        Some(offset) if names_direction(text) => Err(Fault::needs_rdf_12(offset, NeedsRdf12::DIRECTION.0)),
        _ => Ok(outline),
    }
}

/// Where the text has the keyword for a direction, in a build whose parser would drop one.
pub(super) fn direction_keyword(text: &[u8]) -> Option<usize> {
    if HAS_RDF_12 { None } else { memmem::find(text, br#""@direction""#) }
}

/// A context may define a term for the keyword that no document uses.
pub(super) fn names_direction(text: &[u8]) -> bool {
    !HAS_RDF_12 && [br#""ltr""#, br#""rtl""#].iter().any(|name| memmem::find(text, *name).is_some())
}
