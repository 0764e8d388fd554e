//! The flags of `map`.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Subcommand, ValueEnum};
use shapetrace::Format;

use crate::help;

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
    /// sqlite:PATH, postgres://USER@HOST:PORT/NAME or mysql://USER@HOST:PORT/NAME; it is only read
    #[arg(long, value_name = "URL")]
    pub(crate) db: Option<String>,
    /// A script that creates the tables, such as one from pg_dump or mysqldump, or - for standard input
    #[arg(long, value_name = "FILE")]
    pub(crate) ddl: Vec<PathBuf>,
    /// The database that the scripts are for [default: guessed, and names keep their case]
    #[arg(long, conflicts_with = "db")]
    pub(crate) dialect: Option<DialectName>,
    /// Map this schema, or in MySQL this database; repeat it for several [default: the current one]
    #[arg(long, value_name = "NAME")]
    pub(crate) schema: Vec<String>,
    /// A file with the password [default: the URL's, or the one in PGPASSWORD or MYSQL_PWD]
    #[arg(long, value_name = "FILE", conflicts_with = "ddl")]
    pub(crate) password_file: Option<PathBuf>,
    #[arg(long, value_name = "IRI", help = "What every IRI starts with [default: http://example.com/base/]")]
    pub(crate) base: Option<String>,
    /// How rows become triples
    #[arg(long, default_value = "w3c")]
    pub(crate) mapping: MappingName,
    /// Make an error of any warning: a broken key, or something left out
    #[arg(long)]
    pub(crate) strict: bool,
    /// ntriples, turtle, nquads, trig, rdfxml or jsonld [default: by the extension of -o, else ntriples for data
    /// and turtle for the rest]
    #[arg(short, long, help_heading = "Output")]
    pub(crate) format: Option<Format>,
    /// Write to this file, which is replaced only by a whole answer
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub(crate) output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum MappingName {
    /// The W3C Direct Mapping
    W3c,
    /// A pure many-to-many table becomes a property
    Sequeda,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum DialectName {
    #[value(alias = "postgresql")]
    Postgres,
    Sqlite,
    #[value(alias = "mariadb")]
    Mysql,
}
