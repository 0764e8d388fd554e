//! What is wrong with a document, as a message that says where and what to do.

use super::Input;
use crate::error::{Error, ErrorKind};
use crate::limits;
use crate::term::NeedsRdf12;

/// A line and a column, counted from 1.
pub(super) type Position = (u64, u64);

/// Something wrong at a byte of a text.
#[derive(Debug)]
pub(super) struct TextError {
    pub(super) kind: ErrorKind,
    pub(super) offset: usize,
    pub(super) message: String,
}

impl TextError {
    pub(super) fn syntax(offset: usize, message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Input, offset, message: message.into() }
    }

    pub(super) fn limit(offset: usize, message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Limit, offset, message: message.into() }
    }

    pub(super) fn too_deep(offset: usize) -> Self {
        let limit = limits::DOCUMENT_DEPTH;
        Self::limit(offset, format!("nesting is past the limit of {limit} levels; convert it to N-Triples"))
    }

    pub(super) fn needs_rdf_12(offset: usize, what: &str) -> Self {
        Self { kind: ErrorKind::Unsupported, offset, message: NeedsRdf12(what).to_string() }
    }

    /// `text` is what the offset counts in, and comes after so many lines of the document.
    pub(super) fn into_error(self, input: &Input, text: &[u8], lines_before: u64) -> Error {
        let (line, column) = position(text, self.offset);
        located(self.kind, input, (lines_before + line, column), &self.message)
    }
}

pub(super) fn syntax_error(input: &Input, position: Position, message: &str) -> Error {
    let message = match message.strip_prefix("Parser error ") {
        Some(located) => located.split_once(": ").map_or(located, |(_, message)| message),
        None => message,
    };
    located(ErrorKind::Input, input, position, message)
}

fn located(kind: ErrorKind, input: &Input, (line, column): Position, message: &str) -> Error {
    let hint = if message.to_ascii_lowercase().contains("utf-8") { "; save the file as UTF-8" } else { "" };
    let location = input.at_line(line).in_column(column);
    Error::new(kind, format!("{location}: {message:.400}{hint}")).at(location)
}

pub(super) fn position(text: &[u8], offset: usize) -> Position {
    let before = &text[..offset.min(text.len())];
    let line = &before[memchr::memrchr2(b'\n', b'\r', before).map_or(0, |end| end + 1)..];
    (line_ends(before) + 1, String::from_utf8_lossy(line).chars().count() as u64 + 1)
}

/// The number of line ends, each LF, CRLF or CR.
pub(super) fn line_ends(text: &[u8]) -> u64 {
    let lone_returns = memchr::memchr_iter(b'\r', text).filter(|at| text.get(at + 1) != Some(&b'\n')).count();
    (memchr::memchr_iter(b'\n', text).count() + lone_returns) as u64
}
