//! `load`, `--db` and `--engine duckdb`, or in a build without DuckDB, how to get it.

#[cfg(feature = "duckdb")]
pub(crate) use present::{load, source};

#[cfg(not(feature = "duckdb"))]
pub(crate) use absent::{load, source};

#[cfg(feature = "duckdb")]
mod present {
    use std::fs::DirBuilder;
    use std::path::Path;

    use shapetrace::{Database, Input, Shapes, Source};

    use crate::args::{Ask, LEAST_DATABASE_MEMORY, Load};
    use crate::scratch::Scratch;
    use crate::settings;
    use crate::stop::{SUCCESS, Stop};
    use crate::terminal::Messages;

    /// A folder that only its owner can read, as it will hold the data.
    fn scratch(folder: &Path) -> Result<Scratch, Stop> {
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let made = Scratch::new(folder, |path| builder.create(path));
        made.map(|((), scratch)| scratch)
            .map_err(|error| Stop::usage(format!("cannot write to {}: {error}", folder.display())))
    }

    fn database(path: &Path, memory_limit: Option<u64>, scratch: &Scratch) -> Result<Database, Stop> {
        if memory_limit.is_some_and(|bytes| bytes < LEAST_DATABASE_MEMORY) {
            return Err(Stop::usage("DuckDB needs a --memory-limit of 64MB or more"));
        }
        Ok(memory_limit.into_iter().fold(Database::new(path).scratch_folder(&scratch.0), Database::memory_limit))
    }

    fn fill(database: &Database, inputs: Vec<Input>, messages: &Messages) -> Result<u64, Stop> {
        let progress = messages.progress("triples read");
        let (triples, warnings) = database.load_with_warnings(inputs, |count| progress.show(count))?;
        messages.warn_all(warnings);
        Ok(triples)
    }

    pub(crate) fn load(args: &Load, messages: &Messages) -> Result<u8, Stop> {
        settings::check_stdin(&args.data)?;
        let target = args.db.canonicalize().or_else(|_| std::path::absolute(&args.db))?;
        let scratch = scratch(target.parent().unwrap_or(&target))?;
        let inputs = args.reading.inputs(&args.data, args.strict)?;
        let inputs = settings::with_graphs(inputs, &Shapes::load([])?, &args.graph)?;
        match fill(&database(&args.db, args.memory_limit, &scratch)?, inputs, messages)? {
            0 => messages.warn("THE DATA IS EMPTY: its files hold no triple"),
            count => {
                messages.note(format!("{} has {count} triple{}", args.db.display(), if count == 1 { "" } else { "s" }))
            }
        }
        Ok(SUCCESS)
    }

    pub(crate) fn source(
        ask: &Ask,
        inputs: Vec<Input>,
        messages: &Messages,
    ) -> Result<(Source, Option<Scratch>), Stop> {
        let scratch = scratch(&std::env::temp_dir())?;
        let database = database(ask.db.as_ref().unwrap_or(&scratch.0.join("data.duckdb")), ask.memory_limit, &scratch)?;
        if ask.db.is_none() {
            fill(&database, inputs, messages)?;
        }
        Ok((Source::database(database), Some(scratch)))
    }
}

#[cfg(not(feature = "duckdb"))]
mod absent {
    use shapetrace::{Input, Source};

    use crate::args::{Ask, Load};
    use crate::scratch::Scratch;
    use crate::stop::Stop;
    use crate::terminal::Messages;

    const ADVICE: &str = "this build has no DuckDB; install one that has with `cargo install --path . --features duckdb,rdf-12`, \
        with DUCKDB_LIB_DIR set to the folder of DuckDB's library, as docs/duckdb.md describes";

    pub(crate) fn load(_: &Load, _: &Messages) -> Result<u8, Stop> {
        Err(Stop::usage(ADVICE))
    }

    pub(crate) fn source(_: &Ask, _: Vec<Input>, _: &Messages) -> Result<(Source, Option<Scratch>), Stop> {
        Err(Stop::usage(ADVICE))
    }
}
