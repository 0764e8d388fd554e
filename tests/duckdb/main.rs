//! The DuckDB engine, on real DuckDB. `just test-duckdb` runs these.

#[path = "../support/mod.rs"]
mod support;

mod answers;
mod files;

use shapetrace::{Database, Input, Source};
use tempfile::TempDir;

/// A source, and the folder that its file is in.
fn loaded(input: Input) -> (Source, TempDir) {
    let folder = TempDir::new().unwrap();
    let database = Database::new(folder.path().join("data.duckdb"));
    database.load([input], drop).unwrap();
    (Source::database(database), folder)
}
