//! The flags of `rules`.

use std::path::PathBuf;

use clap::Args;
use shapetrace::Format;

use super::Reading;

#[derive(Args)]
pub(crate) struct Rules {
    /// Files, folders or URLs with the shapes; their sh:rules are analysed too
    #[arg(short, long, value_name = "FILE", num_args = 1.., required = true)]
    pub(crate) shapes: Vec<PathBuf>,
    /// CONSTRUCT queries, one to a .rq file; documents with sh:rules; or folders of them
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub(crate) rules: Vec<PathBuf>,
    /// Add the rules that its rdfs:subClassOf, subPropertyOf, domain, range and owl:inverseOf stand for
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub(crate) ontology: Vec<PathBuf>,
    /// Assume that the data has only the predicates that the shapes mention
    #[arg(long)]
    pub(crate) closed_world: bool,
    /// Go on where a constraint cannot be evaluated or a rule is ill-formed, and say what that leaves open
    #[arg(long)]
    pub(crate) skip_unsupported: bool,
    /// Accept VALUES, MINUS and sub-selects that do not return $this in SPARQL constraints, as Jena does
    #[arg(long)]
    pub(crate) lenient: bool,
    /// Fetch the owl:imports of the shapes that no given file supplies
    #[arg(long)]
    pub(crate) imports: bool,
    /// Write shapes that admit the inferred data to this file, as Turtle or by its extension, and say what changed
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(crate) updated_shapes: Option<PathBuf>,
    /// text or json [default: by the extension of -o, else text]
    #[arg(short, long, help_heading = "Output")]
    pub(crate) format: Option<Format>,
    /// Write to this file
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub(crate) output: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) reading: Reading,
}
