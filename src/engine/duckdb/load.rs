//! Streams documents into a database.
//!
//! Batches go into a scratch database as they are. DuckDB then sorts them into a second, which
//! gets its name only when it is whole.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use duckdb::types::{ToSqlOutput, ValueRef};
use duckdb::{Connection, appender_params_from_iter};

use super::database::{Database, FORMAT, Open, PLAIN_FORMAT, id};
use crate::error::{ErrorKind, Result, Warning};
use crate::graph::{GraphBuilder, Id};
use crate::input::{self, Input};
use crate::sql::layout::{Cell, TERM_COLUMNS, cells};
use crate::sql::text::string;
use crate::term::of_rdf_12;
use crate::threads;

/// A term is written once for each batch that has it.
const BATCH_TRIPLES: usize = 500_000;
const BATCH_BYTES: usize = 32 << 20;

fn value<'a>(cell: &'a Cell<'_>) -> ToSqlOutput<'a> {
    ToSqlOutput::Borrowed(match cell {
        Cell::Null => ValueRef::Null,
        Cell::Text(text) => ValueRef::Text(text.as_bytes()),
        Cell::Boolean(flag) => ValueRef::Boolean(*flag),
        Cell::Float(number) => ValueRef::Float(*number),
        Cell::Double(number) => ValueRef::Double(*number),
        Cell::Huge(number) => ValueRef::HugeInt(*number),
    })
}

fn append(connection: &Connection, batch: &GraphBuilder) -> duckdb::Result<()> {
    let mut terms = connection.appender("raw_terms")?;
    let mut triples = connection.appender("raw_triples")?;
    let ids = Vec::from_iter((0..batch.terms.len() as Id).map(|number| id(batch.terms.get(number))));
    let of = |number: Id| ToSqlOutput::Borrowed(ValueRef::UHugeInt(ids[number as usize]));
    for number in 0..batch.terms.len() as Id {
        terms.append_row(appender_params_from_iter(
            [of(number)].into_iter().chain(cells(batch.terms.get(number)).iter().map(value)),
        ))?;
    }
    batch.triples().iter().try_for_each(|triple| triples.append_row(appender_params_from_iter(triple.map(of))))?;
    // Dropping them would flush too, and hide an error.
    terms.flush().and_then(|()| triples.flush())
}

impl Database {
    /// Writes the merge of the documents to the file, and gives its number of triples. `progress`
    /// is told from time to time how many have been read.
    ///
    /// The file is replaced only by a whole database, and only if it is one of this crate's.
    pub fn load(&self, inputs: impl IntoIterator<Item = Input>, progress: impl FnMut(u64) + Send) -> Result<u64> {
        self.load_with_warnings(inputs, progress).map(|(triples, _)| triples)
    }

    /// The same, with what the user should know of the documents, such as that they have terms that are not valid.
    pub fn load_with_warnings(
        &self,
        inputs: impl IntoIterator<Item = Input>,
        mut progress: impl FnMut(u64) + Send,
    ) -> Result<(u64, Vec<Warning>)> {
        let is_ours = |found: fs::Metadata| found.is_file() && (found.len() == 0 || self.open_any_version().is_ok());
        if self.path.symlink_metadata().is_ok() && !self.path.metadata().is_ok_and(is_ours) {
            return Err(self.error(
                ErrorKind::Usage,
                "it is there already, and is no database that can be replaced; remove it, or give another name",
            ));
        }
        let mut reader = input::Reader::for_streaming();
        let inputs = reader.expand(&Vec::from_iter(inputs))?;
        let target = self.path.canonicalize().or_else(|_| std::path::absolute(&self.path)).unwrap_or(self.path.clone());
        threads::with_deep_stack(|| {
            let (scratch, config) = self.settings(target.parent().unwrap_or(Path::new(".")))?;
            let whole = scratch.path().join("whole.duckdb");
            let failure = |error| self.failure(&error);
            let open = Open {
                connection: Connection::open_with_flags(scratch.path().join("raw.duckdb"), config).map_err(failure)?,
                scratch,
            };
            let columns = TERM_COLUMNS.map(|(name, kind)| format!("{name} {kind}")).join(", ");
            let tables = format!(
                "CREATE TABLE raw_terms (id UHUGEINT, {columns}); CREATE TABLE raw_triples (s UHUGEINT, p UHUGEINT, o UHUGEINT)"
            );
            open.connection.execute_batch(&tables).map_err(failure)?;
            let mut has_rdf_12 = false;
            let mut batch = GraphBuilder::default();
            let mut read = 0;
            let mut write = |batch: &mut GraphBuilder| {
                append(&open.connection, batch).map_err(failure)?;
                has_rdf_12 |= (0..batch.terms.len() as Id).any(|id| of_rdf_12(batch.terms.get(id)).is_some());
                read += std::mem::take(batch).len() as u64;
                progress(read);
                Ok(())
            };
            for input in &inputs {
                reader.read_into(input, &mut batch, &mut |batch| {
                    if batch.len() < BATCH_TRIPLES && batch.terms.bytes() < BATCH_BYTES { Ok(()) } else { write(batch) }
                })?;
            }
            write(&mut batch)?;
            let format = if has_rdf_12 || reader.dirty.warning().is_some() { FORMAT } else { PLAIN_FORMAT };
            let (triples, collisions) = sort(&open.connection, &whole, format).map_err(failure)?;
            if collisions > 0 {
                return Err(self.error(
                    ErrorKind::Unsupported,
                    "two terms of the data have the same MD5 hash, and would be taken for one; use another engine",
                ));
            }
            let Open { connection, scratch: _scratch } = open;
            connection.close().map_err(|(_, error)| failure(error))?;
            put_in_place(&whole, &target)
                .map(|()| (triples, reader.warnings()))
                .map_err(|error| self.error(ErrorKind::Output, format!("cannot put the database in place: {error}")))
        })
    }
}

fn put_in_place(whole: &Path, target: &Path) -> io::Result<()> {
    let file = File::options().write(true).open(whole)?;
    target.metadata().map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
    file.sync_all()?;
    // DuckDB would replay the old file's log on the new one.
    let mut log = target.as_os_str().to_owned();
    log.push(".wal");
    match fs::remove_file(log) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => fs::rename(whole, target),
    }
}

/// Gives the numbers of triples, and of ids that stand for several terms. The table with the version comes last.
fn sort(connection: &Connection, whole: &Path, format: i64) -> duckdb::Result<(u64, u64)> {
    connection.execute_batch(&format!(
        "CHECKPOINT;
        ATTACH {} AS whole;
        CREATE TABLE whole.triples AS SELECT DISTINCT * FROM raw_triples ORDER BY p, s, o;
        CREATE TABLE whole.terms AS SELECT DISTINCT * FROM raw_terms ORDER BY id;
        CREATE TABLE whole.shapetrace AS SELECT {format} AS format, count(*) AS triples FROM whole.triples;
        CHECKPOINT whole;",
        string(&whole.to_string_lossy())
    ))?;
    let counts = "SELECT triples, (SELECT count(*) FROM (SELECT id FROM whole.terms GROUP BY id HAVING count(*) > 1)) FROM whole.shapetrace";
    let counts = connection.query_row(counts, [], |row| row.try_into())?;
    connection.execute_batch("DETACH whole").map(|()| counts)
}
