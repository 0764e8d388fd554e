//! What the user should know, though there is an answer.

use std::fmt;

use oxrdf::NamedOrBlankNode;

use super::{Details, Error, Location, printable};

/// Something that the user should know, though there is an answer. Two are equal if they say the same.
#[derive(Clone, Debug)]
pub struct Warning {
    kind: WarningKind,
    message: String,
    details: Box<Details>,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// The shapes have a fault, or a part with no effect.
    Shapes,
    /// A constraint or a rule was left out, as [`skip_unsupported`](crate::LoadOptions::skip_unsupported) allows.
    Skipped,
    /// No shape was checked at any node.
    NothingChecked,
    /// The data has no triple.
    EmptyData,
    /// A term is not valid, a file was not read, or a graph, an ontology or a change is empty.
    Input,
    /// A part of the data or of a change had no say in the answer.
    IgnoredData,
    /// The inference that was asked for gives nothing.
    Inference,
    /// Some work was done here and not in the store, on triples fetched for it.
    Fallback,
    /// The store rewrites terms, or its data changed during the question.
    Store,
    /// The answer is whole, but an explanation or a fragment does not show all the reasons for it.
    Unexplained,
    /// A part of a SQL database is not mapped, or not exactly.
    Mapping,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, message: impl AsRef<str>) -> Self {
        Self { kind, message: printable(message.as_ref()), details: Box::default() }
    }

    pub(crate) fn default_graph_left_out() -> Self {
        let message = "the default graph has triples, which were not validated; validate them with --graph default";
        Self::new(WarningKind::IgnoredData, message)
    }

    pub(crate) fn about(mut self, shape: &NamedOrBlankNode) -> Self {
        self.details.shape = Some(shape.clone());
        self
    }

    pub(crate) fn at(mut self, location: Location) -> Self {
        self.details.location = Some(location);
        self
    }

    pub(crate) fn caused_by(mut self, error: &Error) -> Self {
        self.details.http_status = error.http_status();
        self.details.set_source(error.clone());
        self
    }

    /// What the warning is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The shape that it is about, or the first of them.
    pub fn shape(&self) -> Option<&NamedOrBlankNode> {
        self.details.shape.as_ref()
    }

    /// The document that it is about, and where in it.
    pub fn location(&self) -> Option<&Location> {
        self.details.location.as_ref()
    }

    /// The status with which the store refused a request that the answer could do without.
    pub fn http_status(&self) -> Option<u16> {
        self.details.http_status
    }
}

impl PartialEq for Warning {
    fn eq(&self, other: &Self) -> bool {
        self.message == other.message
    }
}

impl Eq for Warning {}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Warning {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.details.source()
    }
}
