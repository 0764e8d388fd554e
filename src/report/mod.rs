//! Reports in every format, and a writer for triples.

mod baseline;
mod document;
mod format;
mod ledger;
mod run;
mod severity;
mod summary;
mod triples;
mod writers;

pub use baseline::Baseline;
pub(crate) use document::{Document, Node, Properties, uses};
pub use format::Format;
pub use run::{Event, Report};
pub use severity::Severity;
pub use summary::Summary;
pub use triples::TripleWriter;
