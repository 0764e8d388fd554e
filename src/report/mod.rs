//! Reports in every format, and a writer for triples.

mod about;
mod baseline;
mod counter;
mod document;
mod format;
mod json_term;
mod outputs;
mod run;
mod severity;
mod summary;
mod triples;
mod verdict;
mod writers;

pub use baseline::Baseline;
pub(crate) use document::{Document, Node, Properties, uses};
pub use format::Format;
pub use run::{Event, Report};
pub use severity::Severity;
pub use summary::Summary;
pub use triples::TripleWriter;
