//! The one error type, and warnings.

use std::{fmt, io};

/// Why there is no answer, or no whole one. The message says where, why and what to do.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    io_kind: Option<io::ErrorKind>,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request makes no sense, such as a shape that the shapes graph does not have.
    Usage,
    /// A file cannot be read, or is not RDF.
    Input,
    /// A shape is broken so that its meaning is not clear.
    Shapes,
    /// A shape uses a feature that cannot be evaluated.
    Unsupported,
    /// The input is past one of the stated limits.
    Limit,
    /// The store failed, or its answer may be incomplete.
    Store,
    /// An answer or a database cannot be written.
    Output,
    /// A fault in shapetrace itself.
    Internal,
}

/// The result of anything that can fail with an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl AsRef<str>) -> Self {
        Self { kind, message: printable(message.as_ref()), io_kind: None }
    }

    /// A writer says with `InvalidInput` that its format cannot hold the answer.
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(crate) fn output(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::InvalidInput => Self::new(ErrorKind::Usage, error.to_string()),
            kind => Self {
                io_kind: Some(kind),
                ..Self::new(ErrorKind::Output, format!("cannot write the answer: {error}"))
            },
        }
    }

    pub(crate) fn internal(what: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Internal, format!("internal error: {what}; please report this"))
    }

    /// This error, and that of a second try, which was made in the way that `how` says.
    pub(crate) fn followed_by(&self, how: &str, second: &Self) -> Self {
        if second.kind != ErrorKind::Store || second.message.starts_with(&self.message) {
            return second.clone();
        }
        Self::new(ErrorKind::Store, format!("{self}; tried again {how}: {second}"))
    }

    /// What the error is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// If an answer could not be written, how writing failed.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io_kind
    }
}

/// Something that the user should know, though there is an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(String);

impl Warning {
    pub(crate) fn new(message: impl AsRef<str>) -> Self {
        Self(printable(message.as_ref()))
    }

    pub(crate) fn default_graph_left_out() -> Self {
        Self::new("the default graph has triples, which were not validated; validate them with --graph default")
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Whether a character can move the cursor, end a line or reorder it, or is one that XML forbids.
pub(crate) fn steers_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}

/// Text from a file or a store, as one line that cannot steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        if steers_terminal(c) {
            line.extend(c.escape_default());
        } else {
            line.push(c);
        }
    }
    line
}
