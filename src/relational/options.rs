//! The choices of a mapping.

use std::fmt;

use oxrdf::NamedNode;

use crate::error::{Error, ErrorKind, Result};

/// A way to turn rows into triples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mapping {
    /// The W3C's [Direct Mapping](https://www.w3.org/TR/rdb-direct-mapping/).
    #[default]
    W3c,
    /// That of Sequeda, Arenas and Miranker, in which a pure many-to-many table is a property.
    Sequeda,
}

/// The database that a script is written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SqlDialect {
    /// PostgreSQL, where a name that is not quoted is in lower case.
    Postgres,
    /// SQLite.
    Sqlite,
    /// MySQL and MariaDB.
    Mysql,
}

/// How to map a database.
#[derive(Clone, Default)]
pub struct MapOptions {
    base: Option<String>,
    pub(super) mapping: Mapping,
    pub(super) schemas: Vec<String>,
    pub(super) dialect: Option<SqlDialect>,
    pub(super) password: Option<String>,
    pub(super) marks_inconsistent: bool,
}

impl MapOptions {
    /// What every IRI starts with. The default is `http://example.com/base/`.
    #[must_use]
    pub fn base(mut self, iri: impl Into<String>) -> Self {
        self.base = Some(iri.into());
        self
    }

    /// The default is the W3C's.
    #[must_use]
    pub fn mapping(mut self, mapping: Mapping) -> Self {
        self.mapping = mapping;
        self
    }

    /// Adds a schema to map, in place of the current one. The tables of all but the first have their schema in their IRIs.
    #[must_use]
    pub fn schema(mut self, name: impl Into<String>) -> Self {
        self.schemas.push(name.into());
        self
    }

    /// Says which database scripts are for. By default it is guessed, and names keep their case.
    #[must_use]
    pub fn dialect(mut self, dialect: SqlDialect) -> Self {
        self.dialect = Some(dialect);
        self
    }

    /// The password for a URL that has none.
    #[must_use]
    pub fn password(mut self, password: impl Into<String>) -> Self {
        self.password = Some(password.into());
        self
    }

    /// If a row breaks a key, ends the graph with `<base> owl:differentFrom <base>`, which no reasoner accepts.
    #[must_use]
    pub fn mark_inconsistent(mut self) -> Self {
        self.marks_inconsistent = true;
        self
    }

    pub(super) fn checked_base(&self) -> Result<NamedNode> {
        let base = self.base.as_deref().unwrap_or("http://example.com/base/");
        let why = match NamedNode::new(base) {
            Ok(iri)
                if base.ends_with(['/', ':'])
                    && !base.contains(['#', '?'])
                    && NamedNode::new(format!("{base}t")).is_ok() =>
            {
                return Ok(iri);
            }
            Ok(_) => "a table's name is added to it, so it must end in / or :, and have no # or ?".into(),
            Err(error) => error.to_string(),
        };
        Err(Error::new(
            ErrorKind::Usage,
            format!("{base:?} cannot be the base: {why}; write one like http://example.org/db/"),
        ))
    }
}

impl fmt::Debug for MapOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MapOptions").field("base", &self.base).field("mapping", &self.mapping).finish_non_exhaustive()
    }
}
