//! Reads RDF documents, whatever their syntax, encoding and compression.

mod buffered;
mod compact;
mod contexts;
mod decode;
mod edits;
mod errors;
mod folder;
mod json;
mod labels;
mod packing;
mod patch;
mod pieces;
mod plain_line;
mod reader;
mod scanner;
pub(crate) mod sparql_text;
mod syntax;
mod turtle;
pub(crate) mod web;
mod xml;

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use folder::expand;
use oxrdf::{GraphName, NamedNode, TermRef};
pub(crate) use patch::Operation;
pub(crate) use reader::{Reader, Written};
use url::Url;

use crate::error::{Error, ErrorKind, Location, Result};
use crate::limits;
use crate::term::{self, reading::Unreadable};

/// An RDF document: Turtle, N-Triples, N-Quads, TriG, RDF/XML, JSON-LD or the compact syntax of SHACL, plain or
/// packed with gzip, bzip2, xz, zstd or zip.
///
/// The syntax, the encoding and the packing are told from the content, so the name need not say them.
#[derive(Clone)]
pub struct Input {
    origin: Origin,
    options: Arc<Options>,
    /// Once it is opened, the JSON-LD context that its server names.
    linked_context: Option<Url>,
}

#[derive(Clone)]
enum Origin {
    File(PathBuf),
    Stdin,
    Web(Url),
    Memory {
        name: String,
        content: Arc<[u8]>,
    },
    /// A file in a zip archive, while that is read.
    Member {
        archive: Box<Origin>,
        name: String,
    },
}

#[derive(Clone, Default)]
struct Options {
    remote_contexts: bool,
    contexts: Vec<(String, PathBuf)>,
    base: Option<NamedNode>,
    /// With none, all graphs are read.
    graphs: Vec<GraphName>,
    strict: bool,
}

impl Input {
    fn at(origin: Origin) -> Self {
        Self { origin, options: Arc::default(), linked_context: None }
    }

    /// A file, or a folder, which stands for the RDF files in and below it. Relative IRIs in a file
    /// are resolved against its URL.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::at(Origin::File(path.into()))
    }

    /// Standard input. Relative IRIs are resolved against the working directory.
    pub fn stdin() -> Self {
        Self::at(Origin::Stdin)
    }

    /// A document in memory. It is read as if it were a file called `name`.
    pub fn bytes(name: impl Into<String>, content: impl AsRef<[u8]>) -> Self {
        Self::at(Origin::Memory { name: name.into(), content: content.as_ref().into() })
    }

    /// A document at an `http` or `https` URL.
    pub fn url(url: &str) -> Result<Self> {
        let url = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        url.map(Origin::Web)
            .map(Self::at)
            .ok_or_else(|| Error::new(ErrorKind::Usage, "a document's URL must be a valid http or https one"))
    }

    /// Whether a file of this name is among those that a folder stands for.
    pub fn is_rdf_name(path: &Path) -> bool {
        syntax::has_rdf_name(&path.to_string_lossy())
    }

    /// Whether this is that file, or a folder that as it stands now has it among its RDF files.
    pub fn includes(&self, file: &Path) -> bool {
        let file = Self::file(file).location();
        let inputs = expand(std::slice::from_ref(self), |_| false, &mut Vec::new());
        inputs.is_ok_and(|inputs| inputs.iter().any(|input| input.location() == file))
    }

    /// Lets a JSON-LD document have its contexts fetched from the web.
    #[must_use]
    pub fn with_remote_contexts(self) -> Self {
        self.with(|options| options.remote_contexts = true)
    }

    /// Reads the JSON-LD context with this URL from a file.
    #[must_use]
    pub fn with_context(self, url: impl Into<String>, file: impl Into<PathBuf>) -> Self {
        self.with(|options| options.contexts.push((url.into(), file.into())))
    }

    /// Resolves relative IRIs against this one, unless the document sets a base of its own.
    #[must_use]
    pub fn with_base(self, base: impl Into<NamedNode>) -> Self {
        self.with(|options| options.base = Some(base.into()))
    }

    /// Reads this graph of the document, and no graph that is not named so. By default all are read.
    #[must_use]
    pub fn graph(self, name: impl Into<NamedNode>) -> Self {
        self.picking(name.into().into())
    }

    /// The same for the graph with no name, which is all that a Turtle file has.
    #[must_use]
    pub fn default_graph(self) -> Self {
        self.picking(GraphName::DefaultGraph)
    }

    /// Makes an error of an IRI or a language tag that is not valid. By default it is read as it is, with a warning.
    #[must_use]
    pub fn strict(self) -> Self {
        self.with(|options| options.strict = true)
    }

    fn picking(self, graph: GraphName) -> Self {
        if self.options.graphs.contains(&graph) { self } else { self.with(|options| options.graphs.push(graph)) }
    }

    fn with(mut self, change: impl FnOnce(&mut Options)) -> Self {
        change(Arc::make_mut(&mut self.options));
        self
    }

    pub(crate) fn picks_default_graph(&self) -> bool {
        self.options.graphs.contains(&GraphName::DefaultGraph)
    }

    /// The graphs that are read; with none, all are.
    pub(crate) fn picked_graphs(&self) -> &[GraphName] {
        &self.options.graphs
    }

    /// Whether the triples of a graph are read. If it is one of those picked, this sets its flag.
    fn picks(&self, graph: Option<TermRef<'_>>, flags: &mut [bool]) -> bool {
        let Some(index) = self.options.graphs.iter().position(|picked| term::graph_term(picked) == graph) else {
            return self.options.graphs.is_empty();
        };
        flags[index] = true;
        true
    }

    fn check_depth(&self, term: TermRef<'_>, line: &dyn Fn() -> u64) -> Result<()> {
        if term::as_triple(term).is_some() && term::leaves(term).count() / 2 > limits::TRIPLE_TERM_DEPTH {
            let location = self.at_line(line());
            return Err(
                Error::new(ErrorKind::Limit, format!("{self}:{}: {}", line(), Unreadable::TooDeep)).at(location)
            );
        }
        Ok(())
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        matches!(self.origin, Origin::Memory { .. })
    }

    /// Whether a second reading would find it empty, as it would a pipe.
    pub(crate) fn is_once_only(&self) -> bool {
        match &self.origin {
            Origin::Stdin => true,
            Origin::File(path) => path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()),
            Origin::Web(_) | Origin::Memory { .. } | Origin::Member { .. } => false,
        }
    }

    /// Whether a second reading is cheap, and gives the same.
    pub(crate) fn can_be_reread(&self) -> bool {
        !self.is_once_only() && !matches!(self.origin, Origin::Web(_))
    }

    /// What relative IRIs are resolved against.
    pub(crate) fn base(&self) -> Option<String> {
        self.options.base.clone().map(NamedNode::into_string).or_else(|| self.location())
    }

    /// Its URL.
    pub(crate) fn location(&self) -> Option<String> {
        // An IRI allows less in its path than a URL does.
        let url = self.origin.url()?.to_string();
        let (site, path) = url.split_at(url.match_indices('/').nth(2).map_or(0, |(slash, _)| slash));
        Some(site.to_owned() + &path.replace('[', "%5B").replace(']', "%5D").replace('|', "%7C").replace('^', "%5E"))
    }

    /// The bytes, and the JSON-LD context that a server names for them.
    fn open(&self) -> io::Result<(Box<dyn Read>, Option<Url>)> {
        Ok(match &self.origin {
            Origin::Web(url) => web::document(url).map(|(body, context)| (Box::new(body) as _, context))?,
            Origin::File(path) => (Box::new(File::open(path)?), None),
            Origin::Stdin => (Box::new(io::stdin()), None),
            Origin::Memory { content, .. } => (Box::new(Cursor::new(Arc::clone(content))), None),
            Origin::Member { .. } => return Err(io::Error::other("it is read with its archive")),
        })
    }

    /// The content as UTF-8, unpacked.
    pub(crate) fn text(&self) -> Result<impl Read> {
        packing::text(self).map(decode::Text::into_reader).map_err(|error| self.unreadable(&error))
    }

    fn unreadable(&self, error: &io::Error) -> Error {
        let kind = if error.kind() == io::ErrorKind::FileTooLarge { ErrorKind::Limit } else { ErrorKind::Input };
        let copy = match error.raw_os_error() {
            Some(code) => io::Error::from_raw_os_error(code),
            None => io::Error::new(error.kind(), error.to_string()),
        };
        let unreadable = Error::new(kind, format!("cannot read {self}: {error}")).at(self.at_line(0)).caused_by(copy);
        web::status_of(error).into_iter().fold(unreadable, Error::with_http_status)
    }

    /// A line of 0 is one that is not known.
    pub(crate) fn at_line(&self, line: u64) -> Location {
        Location::new(self.to_string()).on_line(line)
    }
}

impl Origin {
    fn path(&self) -> PathBuf {
        match self {
            Self::File(path) => path.clone(),
            Self::Stdin => "stdin".into(),
            Self::Web(url) => web::public(url).into(),
            Self::Memory { name, .. } => name.into(),
            Self::Member { archive, name } => archive.path().join(name.trim_start_matches('/')),
        }
    }

    fn url(&self) -> Option<Url> {
        match self {
            Self::Web(url) => Url::parse(&web::public(url)).ok(),
            Self::Member { archive, name } => {
                let mut url = archive.url()?;
                url.path_segments_mut().ok()?.extend(name.split('/'));
                Some(url)
            }
            Self::File(_) | Self::Stdin | Self::Memory { .. } => {
                let path = self.path();
                Url::from_file_path(path.canonicalize().or_else(|_| std::path::absolute(&path)).ok()?).ok()
            }
        }
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.origin.path().display().fmt(f)
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Input").field(&self.origin.path()).finish()
    }
}
