//! A DuckDB file with a graph in it, and how to open one.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use duckdb::{AccessMode, Config, Connection};
use md5::{Digest, Md5};
use oxrdf::TermRef;
use tempfile::TempDir;

use crate::error::{Error, ErrorKind, Result};
use crate::sql::layout::key;
use crate::threads;

/// The versions of the layout in `sql::layout`. The second has the same tables, and also terms that are dirty or of
/// RDF 1.2. A file gets the first if it has none of those.
pub(super) const PLAIN_FORMAT: i64 = 1;
pub(super) const FORMAT: i64 = 2;
const DEFAULT_MEMORY: u64 = 1 << 30;
/// With less than this for each, more threads run out of memory sooner.
const MEMORY_PER_THREAD: u64 = 256 << 20;

/// A graph in a DuckDB file, which may be much larger than memory.
///
/// [`load`](Self::load) writes it, and [`Source::database`](crate::Source::database) only reads it.
#[derive(Clone, Debug)]
pub struct Database {
    pub(super) path: PathBuf,
    pub(super) memory_limit: u64,
    scratch: Option<PathBuf>,
}

/// A connection, and the folder that it spills to. The folder goes last.
pub(super) struct Open {
    pub(super) connection: Connection,
    pub(super) scratch: TempDir,
}

/// What DuckDB's `md5_number` gives for the term's key.
pub(super) fn id(term: TermRef<'_>) -> u128 {
    u128::from_le_bytes(Md5::digest(key(term)).into())
}

impl Database {
    /// The database in a file, which need not exist yet. Nothing is opened.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), memory_limit: DEFAULT_MEMORY, scratch: None }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// The bytes past which DuckDB spills to disk. The default is 1 GiB; the process needs some more.
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Where to spill to. The default is the file's own folder for a load, and else the system's for temporary files.
    ///
    /// A load builds the file there, so it must be on the same file system.
    #[must_use]
    pub fn scratch_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.scratch = Some(folder.into());
        self
    }

    pub(super) fn error(&self, kind: ErrorKind, reason: impl std::fmt::Display) -> Error {
        Error::new(kind, format!("{}: {reason}", self.path.display()))
    }

    pub(super) fn failure(&self, error: &duckdb::Error) -> Error {
        let text = error.to_string();
        let advice =
            if text.contains("Out of Memory") { "; raise --memory-limit, or make room where it spills to" } else { "" };
        self.error(ErrorKind::Store, format!("DuckDB failed: {}{advice}", text.lines().next().unwrap_or_default()))
    }

    /// A new scratch folder, and the settings to use it. DuckDB is never to fetch an extension.
    pub(super) fn settings(&self, default_folder: &Path) -> Result<(TempDir, Config)> {
        let folder = self.scratch.as_deref().unwrap_or(default_folder);
        let made = std::path::absolute(folder)
            .and_then(|folder| tempfile::Builder::new().prefix(".shapetrace-").suffix(".part").tempdir_in(folder));
        let scratch = made
            .map_err(|error| Error::new(ErrorKind::Usage, format!("cannot write to {}: {error}", folder.display())))?;
        let threads = (self.memory_limit / MEMORY_PER_THREAD).clamp(1, threads::cores() as u64);
        let settings = [
            ("temp_directory", scratch.path().join("spill").to_string_lossy().into_owned()),
            ("memory_limit", format!("{}B", self.memory_limit)),
            ("threads", threads.to_string()),
            ("autoinstall_known_extensions", "false".into()),
            ("autoload_known_extensions", "false".into()),
        ];
        let config = settings.iter().try_fold(Config::default(), |config, (name, value)| config.with(name, value));
        Ok((scratch, config.map_err(|error| self.failure(&error))?))
    }

    /// Opens the file for reading, and gives its format version.
    ///
    /// The file may be anyone's, so nothing in it gets to read another.
    pub(super) fn open_any_version(&self) -> Result<(Open, i64)> {
        let refuse = |reason: &str| self.error(ErrorKind::Input, format!("{reason}; `shapetrace load` makes one"));
        // DuckDB would open some other kinds of file too, as a view of them.
        let mut head = Vec::new();
        let read = File::open(&self.path)
            .and_then(|file| file.take(12).read_to_end(&mut head))
            .and_then(|_| self.path.canonicalize());
        let path = read.map_err(|error: io::Error| {
            Error::new(ErrorKind::Input, format!("cannot read {}: {error}", self.path.display()))
        })?;
        if !head.ends_with(b"DUCK") {
            return Err(refuse("it is not a DuckDB database"));
        }
        let (scratch, config) = self.settings(&std::env::temp_dir())?;
        let opened =
            config.access_mode(AccessMode::ReadOnly).and_then(|config| Connection::open_with_flags(path, config));
        let unreadable = |error: duckdb::Error| {
            self.error(
                ErrorKind::Input,
                format!("DuckDB cannot open it: {}", error.to_string().lines().next().unwrap_or_default()),
            )
        };
        let connection = opened.map_err(unreadable)?;
        connection.execute_batch("SET enable_external_access = false").map_err(unreadable)?;
        let format = connection.query_row("SELECT format FROM shapetrace", [], |row| row.get(0));
        Ok((
            Open { connection, scratch },
            format.map_err(|_| refuse("it is a DuckDB database, but holds no whole graph"))?,
        ))
    }

    /// Opens a file of a known version, and gives its number of triples.
    pub(super) fn open(&self) -> Result<(Open, u64)> {
        let (open, format) = self.open_any_version()?;
        if !(PLAIN_FORMAT..=FORMAT).contains(&format) {
            let reason = format!(
                "its format is version {format}, and this release reads versions {PLAIN_FORMAT} and {FORMAT}; use a later release, or load the data again"
            );
            return Err(self.error(ErrorKind::Input, reason));
        }
        let facts = "SELECT triples, (SELECT count(*) FROM main.triples), md5_number('_:a') FROM shapetrace";
        let facts = open.connection.query_row(facts, [], |row| <(u64, u64, u128)>::try_from(row));
        let (loaded, present, hash) = facts.map_err(|error| self.failure(&error))?;
        if loaded != present {
            return Err(self.error(
                ErrorKind::Input,
                format!("it has {present} triples, and {loaded} were loaded; load the data again"),
            ));
        }
        if hash != id(oxrdf::BlankNodeRef::new_unchecked("a").into()) {
            return Err(Error::new(
                ErrorKind::Unsupported,
                "this version of the DuckDB library hashes in another way; use version 1.5",
            ));
        }
        Ok((open, present))
    }
}
