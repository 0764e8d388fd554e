//! SHACL validation and shape fragments, run where the data lives.
//!
//! Load [`Shapes`], open a [`Source`], and ask it one of four questions. Each gives an [`Answer`]:
//! a stream whose items arrive as the store finds them, and which is whole only if it ends without
//! an error.
//!
//! ```
//! use shapetrace::{Input, Selection, Shapes, Source};
//!
//! let shapes = Shapes::load([Input::bytes("shapes.ttl", "
//!     PREFIX sh: <http://www.w3.org/ns/shacl#>
//!     PREFIX : <http://example.org/>
//!     :Titled sh:targetClass :Book ; sh:property [ sh:path :title ; sh:minCount 1 ] .")])?;
//! // Or `Source::endpoint(Endpoint::new("http://localhost:3030/books/sparql")?)`.
//! let data = Source::load([Input::bytes("data.ttl", r#"
//!     PREFIX : <http://example.org/>
//!     :emma a :Book ; :title "Emma" ; :pages 474 .
//!     :draft a :Book ."#)])?;
//!
//! let results = data.validate(&shapes, &Selection::default())?.collect::<Result<Vec<_>, _>>()?;
//! assert_eq!(results.len(), 1);
//! assert_eq!(results[0].focus(), &shapes.parse_term(":draft")?);
//!
//! // The type and the title of the book that conforms.
//! let fragment = data.fragment(&shapes, &Selection::default())?.collect::<Result<Vec<_>, _>>()?;
//! assert_eq!(fragment.len(), 2);
//! # Ok::<(), shapetrace::Error>(())
//! ```
//!
//! A [`Report`] runs a validation and writes it up, for people or for programs. The data can be taken to have an
//! [ontology](Source::with_ontology), what follows by [`Inference`], or a [`Change`]; none of those is written to it.
//!
//! [`RuleAnalysis`] tells which constraints inference rules can break. With the feature `map`,
//! `Tables` turns a SQL database into RDF and shapes.
//!
//! The source reads as a pipeline, which `docs/architecture.md` describes:
//!
//! ```text
//! input ─ shapes ─ algebra ─┬─ plan ─┬─ sparql ─ engine::endpoint | engine::embedded ─┬─ report
//!                           │        └─ sql ──── engine::duckdb ──────────────────────┤
//!                           ├─────────────────── engine::direct ──────────────────────┤
//!                           └─ rules ─────────── engine::direct ──────────────────────┘
//! relational ─ triples, shapes and SPARQL
//! ```

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

mod algebra;
mod answer;
mod compile;
mod digest;
mod engine;
mod error;
mod graph;
mod ignored_data;
mod input;
mod limits;
mod load;
mod not_compilable;
mod plan;
mod prefixes;
#[cfg(feature = "map")]
mod relational;
mod report;
mod results;
mod rules;
mod shapes;
mod source;
mod sparql;
mod sql;
mod term;
mod threads;

pub use algebra::{Inference, Path, Question};
pub use answer::Answer;
#[cfg(feature = "tokio")]
pub use answer::AnswerStream;
pub use engine::Strategy;
#[cfg(feature = "duckdb")]
pub use engine::duckdb::Database;
pub use engine::endpoint::{Endpoint, Probe};
pub use error::{Error, ErrorKind, Location, Result, Warning, WarningKind};
pub use graph::Provenance;
pub use input::Input;
/// The RDF terms that this crate takes and gives.
pub use oxrdf;
#[cfg(feature = "map")]
pub use relational::{MapOptions, Mapping, SqlDialect, Tables};
pub use report::{Baseline, Event, Format, Report, Severity, Summary, TripleWriter};
pub use results::ValidationResult;
pub use rules::{RuleAnalysis, RuleOptions, RuleOutcome};
pub use shapes::{LoadOptions, Selection, ShaclVersion, Shapes};
pub use source::{Change, Engine, Source};
pub use sparql::Store;
pub use term::writing::n_triples;
