//! A place in a document.

use std::fmt;
use std::sync::Arc;

/// A document, and as far as that is known, a place in it. It is shown as `data.ttl:12:5`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    file: Arc<str>,
    line: Option<u64>,
    column: Option<u64>,
}

impl Location {
    pub(crate) fn new(file: impl Into<Arc<str>>) -> Self {
        Self { file: file.into(), line: None, column: None }
    }

    /// A line of 0 is one that is not known.
    pub(crate) fn on_line(self, line: u64) -> Self {
        Self { line: Some(line).filter(|line| *line > 0), ..self }
    }

    pub(crate) fn in_column(self, column: u64) -> Self {
        Self { column: Some(column), ..self }
    }

    /// The path or the name of the document as it was given, or its URL without any secret.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The column, in characters counted from 1.
    pub fn column(&self) -> Option<u64> {
        self.column
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.line.iter().chain(&self.column).try_for_each(|number| write!(f, ":{number}"))
    }
}
