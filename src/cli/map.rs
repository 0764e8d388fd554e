//! `map`: a SQL database as RDF, shapes and SPARQL.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args, Subcommand, ValueEnum};
use shapetrace::{Format, MapOptions, Mapping, SqlDialect, Tables, Warning};

use crate::commands::drain;
use crate::output::{Destination, Output};
use crate::stop::{CONFORMS, Stop};
use crate::terminal::Messages;
use crate::{help, settings};

#[derive(Subcommand)]
pub(crate) enum Map {
    /// Stream the rows as a graph
    #[command(after_help = help::MAP, mut_arg("ddl", |ddl| ddl.hide(true)), mut_arg("dialect", |dialect| dialect.hide(true)))]
    Data {
        /// If a row breaks a key, add a triple that makes the graph inconsistent in OWL
        #[arg(long)]
        mark_inconsistent: bool,
        #[command(flatten)]
        args: MapArgs,
    },
    /// Give the OWL classes and properties of the graph
    #[command(after_help = help::MAP)]
    Ontology(MapArgs),
    /// Give the shapes that the graph conforms to
    #[command(after_help = help::MAP)]
    Shapes(MapArgs),
    /// Translate a SQL SELECT into SPARQL over the graph
    #[command(after_help = help::MAP, mut_arg("format", |format| format.hide(true)))]
    Query {
        /// The query
        sql: String,
        #[command(flatten)]
        args: MapArgs,
    },
}

#[derive(Args)]
#[command(group(ArgGroup::new("source").required(true).args(["db", "ddl"])))]
pub(crate) struct MapArgs {
    /// sqlite:PATH or postgres://USER@HOST:PORT/NAME; it is only read
    #[arg(long, value_name = "URL")]
    db: Option<String>,
    /// A script that creates the tables, such as one from pg_dump, or - for standard input
    #[arg(long, value_name = "FILE")]
    ddl: Vec<PathBuf>,
    /// The database that the scripts are for [default: guessed, and names keep their case]
    #[arg(long, conflicts_with = "db")]
    dialect: Option<DialectName>,
    /// Map this schema; repeat it for several [default: the current one]
    #[arg(long, value_name = "NAME")]
    schema: Vec<String>,
    /// A file with the password [default: the URL's, or the one in PGPASSWORD]
    #[arg(long, value_name = "FILE", conflicts_with = "ddl")]
    password_file: Option<PathBuf>,
    #[arg(long, value_name = "IRI", help = "What every IRI starts with [default: http://example.com/base/]")]
    base: Option<String>,
    /// How rows become triples
    #[arg(long, default_value = "w3c")]
    mapping: MappingName,
    /// Make an error of any warning: a broken key, or something left out
    #[arg(long)]
    strict: bool,
    /// ntriples, turtle, nquads, trig, rdfxml or jsonld [default: by the extension of -o, else ntriples for data
    /// and turtle for the rest]
    #[arg(long, help_heading = "Output")]
    format: Option<Format>,
    /// Write to this file, which is replaced only by a whole answer
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum MappingName {
    /// The W3C Direct Mapping
    W3c,
    /// A pure many-to-many table becomes a property
    Sequeda,
}

#[derive(Clone, Copy, ValueEnum)]
enum DialectName {
    #[value(alias = "postgresql")]
    Postgres,
    Sqlite,
}

impl MapArgs {
    fn open(&self, mut options: MapOptions) -> Result<Tables, Stop> {
        options = self.schema.iter().fold(self.base.iter().fold(options, MapOptions::base), MapOptions::schema);
        options = options.mapping(match self.mapping {
            MappingName::W3c => Mapping::W3c,
            MappingName::Sequeda => Mapping::Sequeda,
        });
        let dialect = self.dialect.map(|name| match name {
            DialectName::Postgres => SqlDialect::Postgres,
            DialectName::Sqlite => SqlDialect::Sqlite,
        });
        options = dialect.into_iter().fold(options, MapOptions::dialect);
        let Some(url) = &self.db else {
            settings::check_stdin(&self.ddl)?;
            return Ok(Tables::from_ddl(settings::inputs(&self.ddl, false)?, &options)?);
        };
        let password = settings::secret(self.password_file.as_deref(), Some("PGPASSWORD"))?;
        Ok(Tables::open(url, &password.into_iter().fold(options, MapOptions::password))?)
    }

    fn files(&self) -> impl Iterator<Item = &Path> {
        let file = self.db.as_deref().and_then(|url| url.strip_prefix("sqlite:"));
        self.ddl.iter().map(PathBuf::as_path).chain(file.map(|path| Path::new(path.strip_prefix("//").unwrap_or(path))))
    }
}

pub(crate) fn run(map: &Map, messages: &Messages) -> Result<u8, Stop> {
    let (Map::Data { args, .. } | Map::Ontology(args) | Map::Shapes(args) | Map::Query { args, .. }) = map;
    if matches!(map, Map::Query { .. }) && args.format.is_some() {
        return Err(Stop::usage("map query prints SPARQL, and has no --format"));
    }
    let destination = Destination { path: args.output.clone(), format: args.format };
    destination.check_spares(args.files())?;
    let marks = matches!(map, Map::Data { mark_inconsistent: true, .. });
    let tables = args.open(if marks { MapOptions::default().mark_inconsistent() } else { MapOptions::default() })?;
    let warn = |warnings: &[Warning]| warnings.iter().for_each(|warning| messages.say("warning", warning));
    let check = || {
        let is_refused = args.strict && messages.has_warned();
        if is_refused { Err(Stop::usage("--strict allows no warning")) } else { Ok(()) }
    };
    warn(tables.warnings());
    check()?;
    let outputs = [Output::open(args.output.as_deref(), messages)?];
    let text = match map {
        Map::Data { .. } => {
            let mut writer = tables.triple_writer(&outputs[0], destination.syntax(Format::NTriples))?;
            drain(tables.data()?, &outputs, "triples", messages, |triple| writer.write(&triple))?;
            writer.finish().map(|_| String::new())?
        }
        Map::Ontology(_) => tables.ontology(destination.syntax(Format::Turtle))?,
        Map::Shapes(_) => {
            let (text, left_out) = tables.shapes(destination.syntax(Format::Turtle))?;
            warn(&left_out);
            text
        }
        Map::Query { sql, .. } => tables.query(sql)?,
    };
    check()?;
    write!(&outputs[0], "{text}")?;
    outputs[0].commit()?;
    Ok(CONFORMS)
}
