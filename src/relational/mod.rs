//! From a SQL database to RDF, and to the ontology, the shapes and the queries that go with it.
//!
//! ```text
//! sources ─ declared ─ catalog ─ vocabulary ─ data | ontology | shapes | query
//! ```
//!
//! `docs/mapping.md` names the papers, and says where this departs from them.

mod catalog;
mod checks;
mod condition;
mod constant;
mod data;
mod declared;
mod keys;
mod ontology;
mod options;
mod query;
mod shapes;
mod sources;
mod syntax;
mod types;
mod values;
mod vocabulary;

use std::fmt;
use std::io::{self, Write};

use catalog::Catalog;
use declared::Declarations;
pub use options::{MapOptions, Mapping, SqlDialect};
use oxrdf::Triple;
use sources::Snapshot;
use vocabulary::Vocabulary;

use crate::answer::Answer;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::input::Input;
use crate::report::{Format, TripleWriter};
use crate::threads::with_deep_stack;

/// The tables of a SQL database, seen as RDF.
///
/// A database is read in one read-only transaction, which lasts until this is dropped. Its methods
/// block, so in async code call them on a thread that may.
///
/// ```
/// use shapetrace::{Format, Input, MapOptions, Tables};
///
/// let script = Input::bytes("schema.sql", "CREATE TABLE book (id integer PRIMARY KEY, title text NOT NULL)");
/// let tables = Tables::from_ddl([script], &MapOptions::default().base("http://example.org/"))?;
/// let (shapes, left_out) = tables.shapes(Format::Turtle)?;
/// assert!(shapes.contains("sh:path book:title") && left_out.is_empty());
/// assert!(tables.query("SELECT title FROM book")?.contains("SELECT ?title"));
/// # Ok::<(), shapetrace::Error>(())
/// ```
pub struct Tables {
    catalog: Catalog,
    vocabulary: Vocabulary,
    snapshot: Option<Box<dyn Snapshot>>,
    marks_inconsistent: bool,
    warnings: Vec<Warning>,
}

impl Tables {
    /// Opens `sqlite:PATH`, `postgres://…` or `mysql://…`, and reads its schema.
    pub fn open(url: &str, options: &MapOptions) -> Result<Self> {
        let base = options.checked_base()?;
        let mut snapshot = sources::open(url, options)?;
        let mut warnings = Vec::new();
        Self::new(snapshot.declarations(&mut warnings)?, Some(snapshot), base, options, warnings)
    }

    /// Reads the schema that some SQL scripts create. It has no [`data`](Self::data).
    pub fn from_ddl(scripts: impl IntoIterator<Item = Input>, options: &MapOptions) -> Result<Self> {
        let base = options.checked_base()?;
        let scripts = Vec::from_iter(scripts);
        let mut warnings = Vec::new();
        let declared = with_deep_stack(|| sources::read_scripts(&scripts, options, &mut warnings))?;
        Self::new(declared, None, base, options, warnings)
    }

    fn new(
        declared: Declarations,
        snapshot: Option<Box<dyn Snapshot>>,
        base: oxrdf::NamedNode,
        options: &MapOptions,
        mut warnings: Vec<Warning>,
    ) -> Result<Self> {
        let catalog = Catalog::new(declared, &options.schemas, &mut warnings)?;
        let vocabulary = Vocabulary::new(&catalog, base, options.mapping);
        Ok(Self { catalog, vocabulary, snapshot, marks_inconsistent: options.marks_inconsistent, warnings })
    }

    /// What is not mapped, and why.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The graph. The rows that break a key, and the values that are not of their type, are its warnings.
    pub fn data(self) -> Result<Answer<Triple>> {
        let Self { catalog, vocabulary, snapshot, marks_inconsistent, .. } = self;
        let mut snapshot = snapshot
            .ok_or_else(|| Error::new(ErrorKind::Usage, "a script gives only the schema; the rows need a database"))?;
        Answer::spawn(move |sink, _| {
            data::Mapper::new(&catalog, &vocabulary, sink).run(&mut *snapshot, marks_inconsistent)
        })
    }

    /// A writer for the graph, with a prefix for each table.
    pub fn triple_writer<W: Write>(&self, writer: W, format: Format) -> io::Result<TripleWriter<W>> {
        TripleWriter::with_prefixes(writer, format, &self.vocabulary.prefixes(&self.catalog, false))
    }

    /// The OWL classes and properties, with their domains and ranges, in an RDF syntax.
    pub fn ontology(&self, format: Format) -> Result<String> {
        ontology::ontology(&self.catalog, &self.vocabulary)
            .write(format, &self.vocabulary.prefixes(&self.catalog, true))
    }

    /// The shapes that the graph conforms to, in an RDF syntax, and a warning for each constraint that has no shape.
    pub fn shapes(&self, format: Format) -> Result<(String, Vec<Warning>)> {
        let catalog = &self.catalog;
        let vocabulary = &self.vocabulary;
        let mut warnings = Vec::new();
        let write =
            || shapes::shapes(catalog, vocabulary, &mut warnings).write(format, &vocabulary.prefixes(catalog, true));
        with_deep_stack(write).map(|text| (text, warnings))
    }

    /// The SPARQL query that gives the rows of a SQL `SELECT` from the graph.
    pub fn query(&self, sql: &str) -> Result<String> {
        let catalog = &self.catalog;
        let vocabulary = &self.vocabulary;
        with_deep_stack(|| query::translate(sql, catalog, vocabulary))
    }
}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.catalog.tables.iter().map(|table| &table.name)).finish()
    }
}
