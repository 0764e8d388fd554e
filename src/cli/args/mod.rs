//! The flags, as typed.

pub(crate) mod map;
pub(crate) mod rules;

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};
use map::Map;
use rules::Rules;
use shapetrace::oxrdf::NamedNode;
use shapetrace::{Format, Inference, Severity, ShaclVersion, Store, Strategy};

use crate::help;

pub(crate) const RETRIES: u32 = 3;
/// DuckDB cannot work in much less than 64 MB.
pub(crate) const LEAST_DATABASE_MEMORY: u64 = 60_000_000;
/// The limit on `--jobs`, which a jobs file calls `parallel`.
pub(crate) const MOST_PARALLEL: u16 = 64;

/// SHACL validation and shape fragments, run inside any SPARQL endpoint.
#[derive(Parser)]
#[command(name = "shapetrace", version, after_help = help::MAIN)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Log each query with its time and row count, and then the slowest checks
    #[arg(short, long, global = true, help_heading = "Output")]
    pub(crate) verbose: bool,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Check the data against the shapes, and report each result
    #[command(after_help = help::VALIDATE)]
    Validate(Validate),
    /// List the nodes that conform to a shape
    #[command(after_help = help::SELECT)]
    Select(Ask),
    /// Give the triples that show why a node conforms to a shape
    #[command(after_help = help::NEIGHBORHOOD)]
    Neighborhood(Ask),
    /// Give the neighborhoods of all the nodes that conform
    #[command(after_help = help::FRAGMENT)]
    Fragment(Ask),
    /// Give the triples that follow from the data by rules or by RDFS
    #[command(after_help = help::INFER)]
    Infer(Infer),
    /// Load RDF into a DuckDB file, to ask about data that is larger than memory
    #[command(after_help = help::LOAD)]
    Load(Load),
    /// Print the SPARQL query or the SQL statement for a question, without running it
    #[command(after_help = help::COMPILE)]
    Compile(Compile),
    /// Turn a SQL database into RDF, with the ontology, shapes and queries that go with it
    #[command(subcommand, after_help = help::MAP)]
    Map(Map),
    /// Tell which constraints some inference rules can break, with no data
    #[command(after_help = help::RULES)]
    Rules(Rules),
    /// Tell the kind of store, its graphs, and which query forms it gets right
    #[command(after_help = help::PROBE, mut_arg("endpoint", |endpoint| endpoint.required(true)))]
    Probe(EndpointArgs),
    /// Run the validations and fragments of a jobs file
    #[command(after_help = help::RUN)]
    Run(Run),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = help::COMPLETIONS)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print a man page, or write them all
    #[command(after_help = help::MAN)]
    Man(Man),
}

#[derive(Args)]
#[command(mut_arg("format", |format| format.help(help::REPORT_FORMATS)), mut_arg("negate", |negate| negate.hide(true)))]
#[command(mut_arg("each_graph", |each_graph| each_graph.hide(false)))]
pub(crate) struct Validate {
    #[command(flatten)]
    pub(crate) report: ReportArgs,
    #[command(flatten)]
    pub(crate) change: ChangeArgs,
    #[command(flatten)]
    pub(crate) ask: Ask,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Change")]
#[command(group(ArgGroup::new("changed").multiple(true).args(["add", "remove", "patch"]).conflicts_with_all(["baseline", "each_graph"])))]
pub(crate) struct ChangeArgs {
    /// Report only the results that adding these triples would bring or mend; the data is not changed
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub(crate) add: Vec<PathBuf>,
    /// The same for removing these, which comes first
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub(crate) remove: Vec<PathBuf>,
    /// The same for an RDF Patch, or a SPARQL update of INSERT DATA and DELETE DATA
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["add", "remove"])]
    pub(crate) patch: Vec<PathBuf>,
    /// The data has the change already
    #[arg(long, requires = "changed")]
    pub(crate) applied: bool,
}

/// The flags of a question that mean nothing to `infer`.
const NOT_FOR_INFER: [&str; 7] = ["shape", "focus", "all_nodes", "negate", "conformance_disallows", "strategy", "plan"];

#[derive(Args)]
#[command(mut_group("schema", |schema| schema.arg("inference")))]
#[command(mut_arg("inference", |inference| inference.help(help::INFERENCE_OF_INFER)))]
#[command(mut_args(|flag| if NOT_FOR_INFER.contains(&flag.get_id().as_str()) { flag.hide(true) } else { flag }))]
pub(crate) struct Infer {
    #[command(flatten)]
    pub(crate) ask: Ask,
}

#[derive(Args)]
#[command(next_help_heading = "Report")]
pub(crate) struct ReportArgs {
    /// Show the constraints that fail inside each result, and the triples that show the fault
    #[arg(long)]
    pub(crate) explain: bool,
    /// The least severity that fails the run: violation, warning or info [default: info]
    #[arg(long, value_name = "SEVERITY")]
    pub(crate) fail_on: Option<Severity>,
    /// End at the first result that fails the run
    #[arg(long)]
    pub(crate) fail_fast: bool,
    /// List at most this many results of each constraint; the totals count all [default: 3 as
    /// text, 100 as junit, else all]
    #[arg(long, value_name = "N")]
    pub(crate) max_results: Option<u64>,
    /// An earlier report in --format json; only the results that it lacks fail the run
    #[arg(long, value_name = "FILE")]
    pub(crate) baseline: Option<PathBuf>,
    /// Show messages, names and descriptions in the first of these languages that each has [default: the locale's]
    #[arg(long, value_name = "TAG", value_delimiter = ',', alias = "lang")]
    pub(crate) language: Vec<String>,
}

#[derive(Args)]
pub(crate) struct Load {
    /// Files, folders or URLs with the data, or - for standard input
    #[arg(short, long, value_name = "FILE", num_args = 1.., required = true)]
    pub(crate) data: Vec<PathBuf>,
    /// The database to write; an earlier one is replaced only by a whole one
    #[arg(long, value_name = "FILE")]
    pub(crate) db: PathBuf,
    /// Spill to disk past this much memory, such as 500MB or 4GB [default: 1GB]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub(crate) memory_limit: Option<u64>,
    /// Load this graph of the files only, or with `default` the one with no name; repeat it for several
    #[arg(long, value_name = "IRI")]
    pub(crate) graph: Vec<String>,
    /// Make an error of an IRI or a language tag that is not valid
    #[arg(long)]
    pub(crate) strict: bool,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

/// How documents are read, be they shapes or data.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Files")]
pub(crate) struct Reading {
    /// Resolve relative IRIs against this, in place of each file's own URL
    #[arg(long, value_name = "IRI")]
    pub(crate) base: Option<String>,
    /// Read the JSON-LD context with this URL from a file
    #[arg(long, value_name = "URL=FILE", value_parser = context)]
    pub(crate) context: Vec<(String, PathBuf)>,
    /// Fetch the contexts that JSON-LD files refer to
    #[arg(long)]
    pub(crate) remote_contexts: bool,
}

#[derive(Args)]
pub(crate) struct Run {
    /// The jobs file, in TOML
    pub(crate) file: PathBuf,
    /// Run this job only
    #[arg(long, value_name = "NAME")]
    pub(crate) only: Vec<String>,
    /// Read the file with its shapes, baselines and secrets, and run nothing
    #[arg(long)]
    pub(crate) check: bool,
    /// Print how each job would be answered, and run none
    #[arg(long, conflicts_with_all = ["check", "update_baselines"])]
    pub(crate) plan: bool,
    /// Accept the results of this run: write them to each job's baseline
    #[arg(long, conflicts_with = "check")]
    pub(crate) update_baselines: bool,
}

#[derive(Args)]
pub(crate) struct Man {
    /// The command whose page to print [default: shapetrace itself]
    pub(crate) command: Option<String>,
    /// Write every page to this folder
    #[arg(long, value_name = "FOLDER", conflicts_with = "command")]
    pub(crate) dir: Option<PathBuf>,
}

#[derive(Args)]
#[command(group(ArgGroup::new("source").required(true).args(["endpoint", "data", "db"])))]
#[command(group(ArgGroup::new("schema").required(true).multiple(true).args(["shapes", "shapes_graph"])))]
pub(crate) struct Ask {
    #[command(flatten)]
    pub(crate) shapes: ShapesArgs,
    /// Read shapes from this graph of the endpoint
    ///
    /// RDF4J and GraphDB keep the shapes of their own validator in http://rdf4j.org/schema/rdf4j#SHACLShapeGraph.
    /// If that shows as empty, the error says how to read it.
    #[expect(rustdoc::bare_urls, reason = "this is the text of --help")]
    #[arg(long, value_name = "IRI", conflicts_with_all = ["data", "db"], help_heading = "Shapes")]
    pub(crate) shapes_graph: Vec<String>,
    /// Files, folders or URLs with the data, or - for standard input
    #[arg(short, long, value_name = "FILE", num_args = 1.., help_heading = "Data")]
    #[arg(conflicts_with_all = ["store", "infer", "timeout", "query_timeout"])]
    pub(crate) data: Vec<PathBuf>,
    /// A database that `load` has made
    #[arg(long, value_name = "FILE", help_heading = "Data")]
    #[arg(conflicts_with_all = ["store", "graph", "infer", "timeout", "query_timeout"])]
    pub(crate) db: Option<PathBuf>,
    /// Take the data to have the triples of these files, folders or URLs too; they are not written to it
    #[arg(long, value_name = "FILE", num_args = 1.., help_heading = "Data")]
    pub(crate) ontology: Vec<PathBuf>,
    /// Take the data to have what follows by `rdfs`, by `rdfs-plus` (with inverses and equivalences) or by the shapes'
    /// `rules`. shapetrace works this out itself; for a store's own inference, see --infer
    #[arg(long, value_name = "KIND", value_delimiter = ',', help_heading = "Data")]
    pub(crate) inference: Vec<Inference>,
    /// Validate each named graph alone, or each that --graph names, and say which graph a result is in
    #[arg(long, hide = true, conflicts_with_all = ["db", "union_graph"], help_heading = "Data")]
    pub(crate) each_graph: bool,
    /// The memory for triples fetched from an endpoint [default: 512MB, less on a small machine], or for DuckDB,
    /// which then spills to disk [default: 1GB]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Data")]
    pub(crate) memory_limit: Option<u64>,
    /// What evaluates the shapes on files
    #[arg(long, conflicts_with = "endpoint", help_heading = "Data")]
    pub(crate) engine: Option<EngineName>,
    /// Where the work is done: `store`, in the endpoint; `fetch`, here on fetched triples; or `auto`, in the
    /// endpoint unless fetching is much quicker [default: auto]
    #[arg(long, help_heading = "Data")]
    pub(crate) strategy: Option<Strategy>,
    #[command(flatten)]
    pub(crate) endpoint: EndpointArgs,
    /// ntriples, turtle, nquads, trig, rdfxml or jsonld [default: by the extension of -o, else ntriples]
    #[arg(short, long, help_heading = "Output")]
    pub(crate) format: Option<Format>,
    /// Write to this file, which is replaced only by a whole answer
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub(crate) output: Option<PathBuf>,
    /// Print how the question would be answered, in place of the answer; no file is written
    #[arg(long, help_heading = "Output")]
    pub(crate) plan: bool,
}

#[derive(Args)]
#[command(mut_arg("shapes", |shapes| shapes.required(true)))]
pub(crate) struct Compile {
    pub(crate) question: QuestionName,
    #[command(flatten)]
    pub(crate) shapes: ShapesArgs,
    /// generic, fuseki, rdf4j, graphdb, oxigraph or virtuoso
    #[arg(long, value_name = "KIND", default_value_t)]
    pub(crate) store: Store,
    /// The query language
    #[arg(long, default_value = "sparql")]
    pub(crate) to: Language,
    /// Write to this file
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub(crate) output: Option<PathBuf>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Shapes")]
pub(crate) struct ShapesArgs {
    /// Files, folders or URLs with the shapes, or - for standard input
    #[arg(short, long, value_name = "FILE", num_args = 1..)]
    pub(crate) shapes: Vec<PathBuf>,
    /// Ask about this shape only; if it has no target, at every node
    #[arg(long, value_name = "IRI")]
    pub(crate) shape: Vec<String>,
    /// Ask about this node only; with --shape, it need not be a target
    #[arg(long, value_name = "TERM", num_args = 1.., allow_negative_numbers = true)]
    pub(crate) focus: Vec<String>,
    /// Ask about every subject and object, whatever the targets
    #[arg(long, conflicts_with = "focus")]
    pub(crate) all_nodes: bool,
    /// Ask about the negation: the nodes that fail, or the triples that show why
    #[arg(long)]
    pub(crate) negate: bool,
    /// Make an error of each warning about a fault in the shapes, of an IRI or a language tag that is not
    /// valid, and of checking nothing
    #[arg(long)]
    pub(crate) strict: bool,
    /// Leave out the constraints that cannot be evaluated, and list them in the report
    #[arg(long)]
    pub(crate) skip_unsupported: bool,
    /// Accept VALUES, MINUS and sub-selects that do not return $this in SPARQL constraints, as Jena does
    #[arg(long)]
    pub(crate) lenient: bool,
    /// The version of SHACL whose meaning holds where they differ: 1.0 or 1.2 [default: 1.0]
    #[arg(long, value_name = "VERSION")]
    pub(crate) shacl: Option<ShaclVersion>,
    /// The severities whose results keep a node from conforming: violation, warning, info, debug, trace or an IRI
    /// [default: all, but in SHACL 1.2 not debug and trace]
    #[arg(long, value_name = "SEVERITY", value_delimiter = ',')]
    pub(crate) conformance_disallows: Vec<Disallowed>,
    /// Fetch the owl:imports that no given file supplies
    #[arg(long)]
    pub(crate) imports: bool,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Endpoint")]
pub(crate) struct EndpointArgs {
    /// The query URL of a SPARQL endpoint
    #[arg(short, long, value_name = "URL")]
    pub(crate) endpoint: Option<String>,
    /// generic, fuseki, rdf4j, graphdb, oxigraph or virtuoso [default: detected]
    #[arg(long, value_name = "KIND")]
    pub(crate) store: Option<Store>,
    /// Take this graph as the data, or with `default` the one with no name; repeat it for the merge of several
    #[arg(long, value_name = "IRI", help_heading = "Data")]
    pub(crate) graph: Vec<String>,
    /// Take the merge of all graphs as the data
    #[arg(long, conflicts_with = "graph", help_heading = "Data")]
    pub(crate) union_graph: bool,
    /// Include the triples that the store itself infers, as RDF4J and GraphDB can; for inference by shapetrace, see
    /// --inference
    #[arg(long)]
    pub(crate) infer: bool,
    /// Fail if the whole run takes longer: seconds, or a number with ms, s, m or h
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub(crate) timeout: Option<Duration>,
    /// Give up on one query after this long; the question goes on in smaller parts
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub(crate) query_timeout: Option<Duration>,
    /// Try again this often when the store is busy or cannot be reached
    #[arg(long, value_name = "N", default_value_t = RETRIES)]
    pub(crate) retries: u32,
    /// Fail a question that takes more requests than this [default: 10000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub(crate) max_requests: Option<u64>,
    /// Run this many parts of a validation at once
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=i64::from(MOST_PARALLEL)))]
    pub(crate) jobs: u16,
    #[command(flatten)]
    pub(crate) credentials: Credentials,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Credentials")]
pub(crate) struct Credentials {
    /// Use Basic authentication, with the password in SHAPETRACE_PASSWORD or --password-file
    #[arg(long, value_name = "NAME", env = "SHAPETRACE_USER")]
    pub(crate) user: Option<String>,
    /// A file with the password
    #[arg(long, value_name = "FILE", requires = "user")]
    pub(crate) password_file: Option<PathBuf>,
    /// A file with a Bearer token [default: the token in SHAPETRACE_TOKEN, if any]
    #[arg(long, value_name = "FILE")]
    pub(crate) token_file: Option<PathBuf>,
    /// Send a header: "Name: value", "Name: env:VARIABLE" or "Name: file:PATH"
    #[arg(long, value_name = "HEADER")]
    pub(crate) header: Vec<String>,
    /// A PEM file with a client certificate, and its key unless --client-key has it
    #[arg(long, value_name = "FILE")]
    pub(crate) client_cert: Option<PathBuf>,
    /// A PEM file with the key of the client certificate
    #[arg(long, value_name = "FILE", requires = "client_cert")]
    pub(crate) client_key: Option<PathBuf>,
    /// A PEM file with more certificate authorities to trust
    #[arg(long, value_name = "FILE")]
    pub(crate) ca_cert: Option<PathBuf>,
    /// The variables with the secrets that no file gives. A jobs file names its own.
    #[arg(skip = Some("SHAPETRACE_PASSWORD".into()))]
    pub(crate) password_variable: Option<String>,
    #[arg(skip = Some("SHAPETRACE_TOKEN".into()))]
    pub(crate) token_variable: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum EngineName {
    /// The shapes themselves [default]
    Direct,
    /// The queries that an endpoint would get
    Sparql,
    /// SQL, on a temporary database; for data that is larger than memory
    Duckdb,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum QuestionName {
    Validate,
    Select,
    Neighborhood,
    Fragment,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Language {
    Sparql,
    /// For a database that `load` has made
    Sql,
}

/// A URL may have `=` in its query, so the last one counts.
fn context(text: &str) -> Result<(String, PathBuf), String> {
    let parts = text.rsplit_once('=').filter(|(url, file)| url.contains(':') && !file.is_empty());
    let example = "write it like https://schema.org/=schema.jsonld";
    parts.map(|(url, file)| (url.into(), file.into())).ok_or_else(|| example.into())
}

pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    let units = [("ms", 0.001), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("", 1.0)];
    let seconds = units.iter().find_map(|(unit, size)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * size));
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).filter(|time| !time.is_zero());
    duration.ok_or_else(|| "write a time above zero, such as 30, 1.5s or 10m".into())
}

/// Bytes. `GB`, `GiB` and `G` are all 1024 MB.
pub(crate) fn size(text: &str) -> Result<u64, String> {
    let text = text.to_ascii_lowercase();
    let text = text.strip_suffix("ib").or(text.strip_suffix('b')).unwrap_or(&text);
    let in_unit =
        |(unit, power): (char, i32)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * 1024_f64.powi(power));
    let units = [('k', 1), ('m', 2), ('g', 3), ('t', 4)];
    let bytes = units.into_iter().find_map(in_unit).filter(|bytes| (1.0..1e18).contains(bytes));
    bytes.map(|bytes| bytes as u64).ok_or_else(|| "write a size with its unit, such as 500MB or 4GB".into())
}

/// A severity, by its name or its IRI.
#[derive(Clone)]
pub(crate) struct Disallowed(pub(crate) NamedNode);

impl FromStr for Disallowed {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.strip_prefix("sh:").unwrap_or(text);
        let known =
            ["Violation", "Warning", "Info", "Debug", "Trace"].into_iter().find(|own| own.eq_ignore_ascii_case(name));
        let iri = match known {
            Some(name) => format!("http://www.w3.org/ns/shacl#{name}"),
            // A name with a prefix would pass for an IRI, and match no severity.
            None if text.starts_with('<') || text.contains("://") => text.trim_matches(['<', '>']).into(),
            None => String::new(),
        };
        NamedNode::new(iri).map(Self).map_err(|_| {
            format!("{text:?} is not a severity; use violation, warning, info, debug, trace, or an IRI in full")
        })
    }
}
