//! Runs compiled SQL, and reads its rows back as terms.
//!
//! A question is many statements, which add ids to a temporary table. One more spells them out, into
//! a second table that is read a page at a time. Both can spill, and no error can pass for the end.

use std::time::Instant;

use duckdb::types::{ToSqlOutput, ValueRef};
use oxrdf::{Term, Triple};

use super::database::{Database, Open, id};
use crate::algebra::Schema;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{Graph, GraphBuilder};
use crate::sql::{Compiled, Rows, Script, Table, layout, union_all};
use crate::term::reading::Unreadable;
use crate::term::star;

const PAGE: u64 = 61_440;
/// A statement is run once it has this many `SELECT`s. The time to plan one grows faster than its size.
const PART: usize = 60;
/// With less memory than this for each triple, each `SELECT` runs alone: their joins could not all spill at once.
const BYTES_PER_TRIPLE: u64 = 48;

pub(crate) struct Session<'a> {
    database: &'a Database,
    open: Open,
    triples: u64,
}

/// The cells of a row, in the order of [`Rows::columns`].
pub(super) struct Row(Vec<Option<String>>);

fn damaged() -> Error {
    Error::new(ErrorKind::Store, "the database has a triple whose terms it lacks; load the data again")
}

impl Row {
    pub(super) fn text(&self, index: usize) -> Option<&str> {
        self.0.get(index)?.as_deref()
    }

    /// The term that has the cell as its `sql::layout::key`.
    pub(super) fn term(&self, index: usize) -> Result<Term> {
        layout::term(self.text(index).ok_or_else(damaged)?).map_err(|unreadable| match unreadable {
            Unreadable::Rdf12(needs) => Error::new(ErrorKind::Unsupported, format!("in the database, {needs}")),
            Unreadable::Syntax | Unreadable::TooDeep => damaged(),
        })
    }

    pub(super) fn triple(&self) -> Result<Triple> {
        star::triple([self.term(0)?, self.term(1)?, self.term(2)?]).ok_or_else(damaged)
    }
}

impl<'a> Session<'a> {
    pub(crate) fn open(database: &'a Database) -> Result<Self> {
        database.open().map(|(open, triples)| Self { database, open, triples })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.triples == 0
    }

    /// How many `SELECT`s one statement may unite, at most `most`.
    pub(super) fn at_once(&self, most: usize) -> usize {
        if self.triples.saturating_mul(BYTES_PER_TRIPLE) > self.database.memory_limit { 1 } else { most }
    }

    fn logged<T>(&self, statement: &str, run: impl FnOnce(&duckdb::Connection) -> duckdb::Result<T>) -> Result<T> {
        let start = Instant::now();
        tracing::info!("{statement};");
        let outcome = run(&self.open.connection).map_err(|error| self.database.failure(&error));
        tracing::info!("-- {:.3} s", start.elapsed().as_secs_f64());
        outcome
    }

    /// Gives the number of rows that the statement wrote.
    fn execute(&self, statement: &str) -> Result<u64> {
        self.logged(statement, |connection| connection.execute(statement, []).map(|count| count as u64))
    }

    /// The first column of each row.
    pub(super) fn numbers(&self, statement: &str) -> Result<Vec<u64>> {
        self.logged(statement, |connection| connection.prepare(statement)?.query_map([], |row| row.get(0))?.collect())
    }

    /// Makes a temporary table of some nodes.
    pub(super) fn list<'t>(&self, name: &str, terms: impl Iterator<Item = &'t Term>) -> Result<Table> {
        self.execute(&format!("CREATE OR REPLACE TEMP TABLE {name} (node UHUGEINT)"))?;
        let append = || {
            let mut table = self.open.connection.appender_to_catalog_and_db(name, "temp", "main")?;
            terms.into_iter().try_for_each(|term| {
                table.append_row([ToSqlOutput::Borrowed(ValueRef::UHugeInt(id(term.as_ref())))])
            })?;
            table.flush()
        };
        append().map(|()| Table(name.into())).map_err(|error| self.database.failure(&error))
    }

    /// The triples of the `SELECT`s that `compile` gives, unless it gives none.
    pub(super) fn fetch<S: IntoIterator<Item = String>>(
        &self,
        schema: &Schema,
        compile: impl FnOnce(&mut Script<'_>) -> Compiled<S>,
    ) -> Result<Option<Graph>> {
        let mut gathering = self.gather("fetched", Rows::Triples, schema, false)?;
        let mut graph = GraphBuilder::default();
        if gathering.add(compile)?.is_err() {
            return Ok(None);
        }
        gathering.read(|row| graph.insert(row.triple()?.as_ref()))?;
        Ok(Some(graph.build()))
    }

    /// Starts to gather rows in temporary tables of this name.
    pub(super) fn gather<'s>(
        &'s self,
        name: &'static str,
        rows: Rows,
        schema: &'s Schema,
        describes: bool,
    ) -> Result<Gathering<'s>> {
        let columns =
            Vec::from_iter(rows.columns().into_iter().map(|(name, kind)| format!("{name} {kind}"))).join(", ");
        self.execute(&format!("CREATE OR REPLACE TEMP TABLE {name}_ids ({columns})"))?;
        let [script, speller] = [(); 2].map(|()| Script::new(schema, describes));
        Ok(Gathering { session: self, name, rows, script, speller, selects: Vec::new(), count: 0 })
    }
}

pub(super) struct Gathering<'a> {
    session: &'a Session<'a>,
    name: &'static str,
    rows: Rows,
    /// For the statement at hand, and for the last.
    script: Script<'a>,
    speller: Script<'a>,
    selects: Vec<String>,
    count: u64,
}

impl Gathering<'_> {
    /// Adds the rows of the `SELECT`s that `compile` gives, or says why it gives none.
    pub(super) fn add<S: IntoIterator<Item = String>>(
        &mut self,
        compile: impl FnOnce(&mut Script<'_>) -> Compiled<S>,
    ) -> Result<Compiled<()>> {
        let outcome = self.script.attempt(compile).map(|selects| self.selects.extend(selects));
        if self.script.size() >= PART {
            self.run()?;
        }
        Ok(outcome)
    }

    fn run(&mut self) -> Result<()> {
        for all in std::mem::take(&mut self.selects).chunks(self.session.at_once(usize::MAX)).filter_map(union_all) {
            self.count +=
                self.session.execute(&format!("INSERT INTO {}_ids\n{}", self.name, self.script.statement(&all)))?;
        }
        self.script.hand_over(&mut self.speller);
        Ok(())
    }

    pub(super) fn read(mut self, mut each: impl FnMut(Row) -> Result<()>) -> Result<()> {
        self.run()?;
        let Self { session, name, rows, speller, count, .. } = self;
        if count == 0 {
            return Ok(());
        }
        session.execute(&format!(
            "CREATE OR REPLACE TEMP TABLE {name} AS\n{}",
            speller.answer(rows, &[format!("SELECT * FROM {name}_ids")])
        ))?;
        let total = session.numbers(&format!("SELECT count(*) FROM {name}"))?.into_iter().sum::<u64>();
        let columns = rows.columns().len();
        let mut seen = 0;
        for start in (0..total).step_by(PAGE as usize) {
            let page =
                format!("SELECT COLUMNS(*)::VARCHAR FROM {name} WHERE rowid >= {start} AND rowid < {}", start + PAGE);
            let cells = |row: &duckdb::Row<'_>| {
                (0..columns).map(|index| row.get(index)).collect::<duckdb::Result<_>>().map(Row)
            };
            let page: Vec<Row> =
                session.logged(&page, |connection| connection.prepare(&page)?.query_map([], cells)?.collect())?;
            seen += page.len() as u64;
            page.into_iter().try_for_each(&mut each)?;
        }
        if seen == total { Ok(()) } else { Err(Error::internal(format!("DuckDB gave {seen} of {total} rows"))) }
    }
}
