//! Results, reports in every format, and a writer for triples.

mod baseline;
mod document;
mod format;
mod ids;
mod ledger;
mod messages;
mod result;
mod run;
mod sentences;
mod severity;
mod summary;
mod triples;
mod writers;

pub use baseline::Baseline;
pub(crate) use document::{Document, Node, Properties, uses};
pub use format::Format;
pub use result::ValidationResult;
pub use run::{Event, Report};
pub(crate) use sentences::{counted, listed};
pub use severity::Severity;
pub use summary::Summary;
pub use triples::{TripleWriter, n_triples};
