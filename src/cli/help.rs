//! The examples in `--help`, and the man pages and completions that are made from the flags.

use std::fs;
use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use crate::args::{Cli, Man};
use crate::stop::{CONFORMS, Stop};

pub(crate) const MAIN: &str = "\
Examples:
  shapetrace validate --shapes shapes.ttl --endpoint http://localhost:3030/ds/sparql
  shapetrace fragment --shapes shapes.ttl --data data.ttl -o part.ttl
  shapetrace validate --help

Exit status:
  0  done, and for `validate` no result fails the run
  1  the data does not conform
  2  bad usage, shapes or data
  3  the store failed, or the answer may be incomplete";

pub(crate) const VALIDATE: &str = "\
Examples:
  shapetrace validate --shapes shapes.ttl --endpoint http://localhost:3030/ds/sparql
  shapetrace validate --shapes shapes.ttl --data data.ttl --explain
  shapetrace validate --shapes shapes.ttl --data data.ttl -o report.html
  shapetrace validate --shapes shapes.ttl --data data.ttl -o known.json
  shapetrace validate --shapes shapes.ttl --data data.ttl --baseline known.json --fail-on violation";

pub(crate) const SELECT: &str = "\
Example:
  shapetrace select --shapes shapes.ttl --data data.ttl --shape :BookShape --negate";

pub(crate) const NEIGHBORHOOD: &str = "\
Example:
  shapetrace neighborhood --shapes shapes.ttl --data data.ttl --shape :BookShape --focus :emma";

pub(crate) const FRAGMENT: &str = "\
Examples:
  shapetrace fragment --shapes shapes.ttl --endpoint http://localhost:3030/ds/sparql -o part.ttl
  shapetrace fragment --shapes shapes.ttl --data data.ttl --shape :LoanShape";

pub(crate) const LOAD: &str = "\
Examples:
  shapetrace load --data data.ttl --db data.duckdb --memory-limit 500MB
  shapetrace validate --shapes shapes.ttl --db data.duckdb";

pub(crate) const COMPILE: &str = "\
Examples:
  shapetrace compile validate --shapes shapes.ttl --store fuseki
  shapetrace compile fragment --shapes shapes.ttl --to sql";

pub(crate) const MAP: &str = "\
Examples:
  shapetrace map data --db sqlite:library.db --base http://example.org/db/ -o graph.nt
  shapetrace map shapes --db sqlite:library.db --base http://example.org/db/ -o mapped-shapes.ttl
  shapetrace map ontology --ddl library.sql --mapping sequeda
  shapetrace map query --ddl library.sql 'SELECT title FROM book WHERE pages > 300'";

pub(crate) const RULES: &str = "\
Example:
  shapetrace rules --shapes fixtures/mine/shapes.ttl --rules fixtures/mine/rules

Exit status:
  0  nothing can break
  1  a constraint can break
  2  none was found to, but some are unknown or not analysed; or an error";

pub(crate) const PROBE: &str = "\
Example:
  shapetrace probe --endpoint http://localhost:3030/ds/sparql";

pub(crate) const RUN: &str = r#"A jobs file:
  version = 1
  metrics = "shapetrace.prom"

  [endpoints.main]
  url = "http://localhost:3030/ds/sparql"

  [[jobs]]
  name = "nightly"
  command = "validate"
  endpoint = "main"
  shapes = ["shapes.ttl"]
  outputs = ["reports/{name}-{date}.html"]

Examples:
  shapetrace run jobs.toml --check
  shapetrace run jobs.toml

The exit status is the highest of the jobs', or 3 if another run holds the lock."#;

pub(crate) const COMPLETIONS: &str = "\
Example:
  shapetrace completions bash > shapetrace.bash";

pub(crate) const MAN: &str = "\
Examples:
  shapetrace man validate > shapetrace-validate.1
  shapetrace man --dir man/man1";

pub(crate) const REPORT_FORMATS: &str = "text, json, jsonl, csv, junit or html; or for the W3C report ntriples, turtle, \
    nquads, trig, rdfxml or jsonld [default: by the extension of -o, else text]";

pub(crate) fn completions(shell: Shell) -> Result<u8, Stop> {
    // The generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "shapetrace", &mut script);
    io::stdout().write_all(&script)?;
    Ok(CONFORMS)
}

/// The generator would call the examples "EXTRA", and fill and hyphenate their lines.
fn page(command: &clap::Command) -> io::Result<String> {
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone()).render(&mut page)?;
    Ok(String::from_utf8_lossy(&page).replace(".SH EXTRA\n", ".SH NOTES\n.nf\n"))
}

fn with_subcommands(command: &clap::Command) -> Vec<&clap::Command> {
    [command].into_iter().chain(command.get_subcommands().flat_map(with_subcommands)).collect()
}

pub(crate) fn man(args: &Man) -> Result<u8, Stop> {
    let mut main = Cli::command().disable_help_subcommand(true);
    main.build();
    if let Some(folder) = &args.dir {
        let write = |command: &clap::Command| {
            fs::write(
                folder.join(format!("{}.1", command.get_display_name().unwrap_or(command.get_name()))),
                page(command)?,
            )
        };
        let written = fs::create_dir_all(folder).and_then(|()| with_subcommands(&main).into_iter().try_for_each(write));
        written.map_err(|error| Stop::usage(format!("cannot write to {}: {error}", folder.display())))?;
        return Ok(CONFORMS);
    }
    let unknown = |name| Stop::usage(format!("there is no command {name:?}; `shapetrace --help` lists them"));
    let command =
        args.command.as_ref().map_or(Ok(&main), |name| main.find_subcommand(name).ok_or_else(|| unknown(name)))?;
    io::stdout().write_all(page(command)?.as_bytes())?;
    Ok(CONFORMS)
}
