//! Goes through Turtle, TriG and N-Quads a line ahead of their parser.
//!
//! The parser must be lenient to take dirty terms, and then lets an IRI or a string that is not closed run on over
//! later lines. This refuses those. It also bounds the nesting of triple terms, and puts a stand-in in the place of
//! each language tag that the parser could not read.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr3};

use super::edits::{self, Edit};
use super::errors::{TextError, line_ends};
use crate::limits;
use crate::term::reading::{Unreadable, unescaped};
use crate::term::{HAS_RDF_12, NeedsRdf12};

/// A stand-in is this, and the bytes of the tag in hexadecimal.
const STAND_IN: &str = "x-shapetrace-";
/// A longer line is passed on in parts, unless it may be one of N-Quads-star.
const LONG_LINE: usize = 1 << 20;

static IS_SPECIAL: [bool; 256] = {
    let bytes = b"\n\r#\\<>\"'{~";
    let mut table = [false; 256];
    let mut index = 0;
    while index < bytes.len() {
        table[bytes[index] as usize] = true;
        index += 1;
    }
    table
};

#[derive(Default)]
pub(super) struct Scanner {
    /// The `<<` that are open.
    depth: usize,
    pub(super) has_stand_ins: bool,
}

/// A line with all the lines of any long string in it, or a part of one that ends outside an IRI or a literal.
pub(super) struct Segment<'a> {
    pub(super) text: Cow<'a, [u8]>,
    /// The bytes of the document that it stands for.
    pub(super) length: usize,
    pub(super) line_ends: u64,
    /// Whether it has a `<<` with no `(`.
    pub(super) has_quoted_triple: bool,
}

/// The text that is being scanned. A function gives none where it needs more of it.
struct Text<'a> {
    bytes: &'a [u8],
    is_whole: bool,
}

impl Scanner {
    /// The segment that the text starts with. There is none if more text is needed, and so always one if it `is_whole`.
    pub(super) fn segment<'a>(&mut self, bytes: &'a [u8], is_whole: bool) -> Result<Option<Segment<'a>>, TextError> {
        if !HAS_RDF_12 && starts_with_version(bytes) {
            return Err(TextError::needs_rdf_12(0, "the version directive"));
        }
        let text = Text { bytes, is_whole };
        let mut stand_ins = Vec::new();
        let mut has_quoted_triple = false;
        let mut lines = 0;
        let mut depth = self.depth;
        let mut at = 0;
        let ends_line = loop {
            at += bytes[at..].iter().position(|byte| IS_SPECIAL[usize::from(*byte)]).unwrap_or(bytes.len() - at);
            let Some(next) = text.ahead(at, 3) else { break false };
            let end = match next {
                [] => break false,
                [b'\r', b'\n', ..] => Some(at + 2),
                [b'<', b'<', ..] | [b'{', b'|', ..] | [b'~', ..] if !HAS_RDF_12 => {
                    return Err(TextError::needs_rdf_12(at, NeedsRdf12::TRIPLE_TERM.0));
                }
                [b'<', b'<', ..] if depth == limits::TRIPLE_TERM_DEPTH => {
                    return Err(TextError::limit(at, Unreadable::TooDeep.to_string()));
                }
                [b'<', b'<', rest @ ..] => {
                    depth += 1;
                    has_quoted_triple |= rest != b"(";
                    Some(at + 2)
                }
                [b'>', b'>', ..] => {
                    depth = depth.saturating_sub(1);
                    Some(at + 2)
                }
                [b'<', ..] => text.iri(at)?,
                [b'"' | b'\'', ..] => text.literal(at, &mut stand_ins)?,
                [b'#', ..] => text.or_end(memchr2(b'\n', b'\r', &bytes[at..]).map(|length| at + length)),
                [b'\\', b'\n' | b'\r', ..] => return Err(TextError::syntax(at, "a name cannot have a line break")),
                [b'\\', _, ..] => Some(at + 2),
                _ => Some(at + 1),
            };
            let Some(end) = end else { break false };
            if next == b"\"\"\"" || next == b"'''" {
                lines += line_ends(&bytes[at..end]);
            }
            at = end;
            if matches!(next[0], b'\n' | b'\r') {
                break true;
            }
        };
        if !(ends_line || is_whole || at >= LONG_LINE && !has_quoted_triple) {
            return Ok(None);
        }
        self.depth = depth;
        self.has_stand_ins |= !stand_ins.is_empty();
        let text =
            if stand_ins.is_empty() { bytes[..at].into() } else { edits::apply(&bytes[..at], &stand_ins).into() };
        Ok(Some(Segment { text, length: at, line_ends: lines + u64::from(ends_line), has_quoted_triple }))
    }
}

impl<'a> Text<'a> {
    /// So many bytes, or fewer at the end of the document.
    fn ahead(&self, at: usize, count: usize) -> Option<&'a [u8]> {
        self.bytes.get(at..at + count).or_else(|| self.is_whole.then(|| &self.bytes[at..]))
    }

    /// What the document ends in is left to the parser to refuse.
    fn or_end(&self, end: Option<usize>) -> Option<usize> {
        end.or(self.is_whole.then_some(self.bytes.len()))
    }

    /// The end of the IRI that starts here.
    fn iri(&self, start: usize) -> Result<Option<usize>, TextError> {
        let rest = &self.bytes[start + 1..];
        let length = memchr(b'>', rest);
        if memchr3(b'<', b'\n', b'\r', &rest[..length.unwrap_or(rest.len())]).is_some() {
            return Err(TextError::syntax(start, "this IRI is not closed; end it with >"));
        }
        Ok(self.or_end(length.map(|length| start + length + 2)))
    }

    /// The end of the string that starts here, and of any language tag after it.
    fn literal(&self, start: usize, stand_ins: &mut Vec<Edit>) -> Result<Option<usize>, TextError> {
        let Some(end) = self.string(start)? else { return Ok(None) };
        match self.ahead(end, 1) {
            Some(b"@") => self.tag(end + 1, stand_ins),
            next => Ok(next.map(|_| end)),
        }
    }

    fn string(&self, start: usize) -> Result<Option<usize>, TextError> {
        let quote = self.bytes[start];
        let quotes = &[quote; 3][..if self.bytes[start..].starts_with(&[quote; 3]) { 3 } else { 1 }];
        let mut at = start + quotes.len();
        while let Some(rest) = self.bytes.get(at..) {
            let length = memchr2(quote, b'\\', rest);
            if quotes.len() == 1 && memchr2(b'\n', b'\r', &rest[..length.unwrap_or(rest.len())]).is_some() {
                return Err(TextError::syntax(
                    start,
                    r"this string is not closed on its line; write a line break as \n",
                ));
            }
            let Some(length) = length else { break };
            if rest[length..].starts_with(quotes) {
                return Ok(Some(at + length + quotes.len()));
            }
            at += length + if rest[length] == b'\\' { 2 } else { 1 };
        }
        Ok(self.or_end(None))
    }

    fn tag(&self, start: usize, stand_ins: &mut Vec<Edit>) -> Result<Option<usize>, TextError> {
        let is_in_tag = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'\\' | 0x80..);
        let length = self.bytes[start..].iter().position(|byte| !is_in_tag(byte));
        let Some(mut end) = self.or_end(length.map(|length| start + length)) else { return Ok(None) };
        if self.bytes[end - 1..].starts_with(b"_:") {
            end -= 1;
        }
        let tag = &self.bytes[start..end];
        if !tag.is_empty() && !is_readable(tag) {
            let has_only_codes = |tag: &&str| tag.split('\\').skip(1).all(|escape| escape.starts_with(['u', 'U']));
            let tag = std::str::from_utf8(tag).ok().filter(has_only_codes).and_then(unescaped);
            let tag =
                tag.ok_or_else(|| TextError::syntax(start, "this language tag has a bad escape, or is not UTF-8"))?;
            let digits = tag.bytes().map(|byte| format!("{byte:02x}"));
            stand_ins.push((start..end, format!("{STAND_IN}{}", String::from_iter(digits))));
        }
        Ok(Some(end))
    }
}

/// Whether the parser of every build reads the tag as it is.
fn is_readable(tag: &[u8]) -> bool {
    let mut subtags = tag.split(|byte| *byte == b'-');
    let is_made_of = |subtag: &[u8], test: fn(&u8) -> bool| !subtag.is_empty() && subtag.iter().all(test);
    subtags.next().is_some_and(|first| is_made_of(first, u8::is_ascii_alphabetic))
        && subtags.all(|subtag| is_made_of(subtag, u8::is_ascii_alphanumeric))
        && !tag.get(..STAND_IN.len()).is_some_and(|start| start.eq_ignore_ascii_case(STAND_IN.as_bytes()))
}

/// The tag that a stand-in stands for.
pub(super) fn original_tag(stand_in: &str) -> Option<String> {
    let digits = stand_in.strip_prefix(STAND_IN)?;
    let bytes = (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok());
    String::from_utf8(bytes.collect::<Option<_>>()?).ok()
}

fn starts_with_version(line: &[u8]) -> bool {
    let word = line.strip_prefix(b"@").unwrap_or(line).get(.."version ".len());
    word.is_some_and(|word| word.eq_ignore_ascii_case(b"version "))
}
