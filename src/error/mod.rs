//! The one error type, and warnings.

mod location;
mod warning;

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::{fmt, io};

pub use location::Location;
use oxrdf::NamedOrBlankNode;
pub use warning::{Warning, WarningKind};

type Cause = dyn std::error::Error + Send + Sync;

/// Why there is no answer, or no whole one. The message says where, why and what to do, and has what the `source` says.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    details: Box<Details>,
}

/// What an error or a warning may have beside its kind and its message.
#[derive(Clone, Debug, Default)]
struct Details {
    shape: Option<NamedOrBlankNode>,
    location: Option<Location>,
    http_status: Option<u16>,
    source: Option<Arc<AssertUnwindSafe<Box<Cause>>>>,
}

impl Details {
    fn set_source(&mut self, source: impl Into<Box<Cause>>) {
        self.source = Some(Arc::new(AssertUnwindSafe(source.into())));
    }

    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.source.as_ref()?.0)
    }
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
        Self { kind, message: printable(message.as_ref()), details: Box::default() }
    }

    /// A writer says with `InvalidInput` that its format cannot hold the answer.
    pub(crate) fn output(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::InvalidInput {
            return Self::new(ErrorKind::Usage, error.to_string());
        }
        Self::new(ErrorKind::Output, format!("cannot write the answer: {error}")).caused_by(error)
    }

    pub(crate) fn internal(what: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Internal, format!("internal error: {what}; please report this"))
    }

    /// It ends the work on an answer that nobody reads any more, so nobody sees it.
    pub(crate) fn dropped() -> Self {
        Self::internal("the answer was dropped")
    }

    pub(crate) fn about(mut self, shape: &NamedOrBlankNode) -> Self {
        self.details.shape = Some(shape.clone());
        self
    }

    pub(crate) fn at(mut self, location: Location) -> Self {
        self.details.location = Some(location);
        self
    }

    pub(crate) fn with_http_status(mut self, status: u16) -> Self {
        self.details.http_status = Some(status);
        self
    }

    pub(crate) fn caused_by(mut self, source: impl Into<Box<Cause>>) -> Self {
        self.details.set_source(source);
        self
    }

    /// The same error in other words.
    pub(crate) fn reworded(self, message: impl AsRef<str>) -> Self {
        Self { message: printable(message.as_ref()), ..self }
    }

    /// This error, and that of a second try, which was made in the way that `how` says.
    pub(crate) fn followed_by(&self, how: &str, second: &Self) -> Self {
        if second.kind != ErrorKind::Store || second.message.starts_with(&self.message) {
            return second.clone();
        }
        second.clone().reworded(format!("{self}; tried again {how}: {second}"))
    }

    /// What the error is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The shape that is at fault, or the first of them.
    pub fn shape(&self) -> Option<&NamedOrBlankNode> {
        self.details.shape.as_ref()
    }

    /// The document that is at fault, and where in it.
    pub fn location(&self) -> Option<&Location> {
        self.details.location.as_ref()
    }

    /// The status with which a store or a web server refused a request.
    pub fn http_status(&self) -> Option<u16> {
        self.details.http_status
    }

    /// If an answer could not be written, how writing failed.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        let source = self.details.source().filter(|_| self.kind == ErrorKind::Output)?;
        source.downcast_ref().map(io::Error::kind)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.details.source()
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
