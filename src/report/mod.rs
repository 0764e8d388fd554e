//! Results, reports in every format, and a writer for triples.

mod baseline;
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
pub use format::Format;
pub use result::ValidationResult;
pub use run::{Event, Report};
pub use severity::Severity;
pub use summary::Summary;
pub use triples::{TripleWriter, n_triples};
