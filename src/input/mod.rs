//! Reads RDF documents, whatever their syntax, encoding and compression.

mod decode;
mod errors;
mod pieces;
mod plain_line;
mod precheck;
mod reader;
mod syntax;
pub(crate) mod web;

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use oxrdfio::{RdfFormat, RdfParser};
pub(crate) use reader::Reader;
use url::Url;

use crate::error::{Error, ErrorKind, Result};

/// An RDF document: Turtle, N-Triples, N-Quads, TriG, RDF/XML or JSON-LD, plain or gzipped.
///
/// The syntax and the encoding are told from the content, so the name need not say them.
#[derive(Clone)]
pub struct Input {
    origin: Origin,
    remote_contexts: bool,
}

#[derive(Clone)]
enum Origin {
    File(PathBuf),
    Stdin,
    Web(Url),
    Memory { name: String, content: Arc<[u8]> },
}

impl Input {
    fn at(origin: Origin) -> Self {
        Self { origin, remote_contexts: false }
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
        syntax::has_rdf_name(path)
    }

    /// Lets a JSON-LD document have its contexts fetched from the web.
    #[must_use]
    pub fn with_remote_contexts(mut self) -> Self {
        self.remote_contexts = true;
        self
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        matches!(self.origin, Origin::Memory { .. })
    }

    /// Whether a second reading would find it empty, as it would a pipe.
    pub(crate) fn is_once_only(&self) -> bool {
        match &self.origin {
            Origin::Stdin => true,
            Origin::File(path) => path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()),
            Origin::Web(_) | Origin::Memory { .. } => false,
        }
    }

    fn path(&self) -> PathBuf {
        match &self.origin {
            Origin::File(path) => path.clone(),
            Origin::Stdin => "stdin".into(),
            Origin::Web(url) => web::public(url).into(),
            Origin::Memory { name, .. } => name.into(),
        }
    }

    /// What relative IRIs are resolved against.
    pub(crate) fn base(&self) -> Option<String> {
        if let Origin::Web(url) = &self.origin {
            return Some(web::public(url));
        }
        let path = self.path();
        let path = std::fs::canonicalize(&path).or_else(|_| std::path::absolute(&path)).ok()?;
        // An IRI allows less in its path than a URL does.
        let url = Url::from_file_path(path).ok()?.to_string();
        Some(url.replace('[', "%5B").replace(']', "%5D").replace('|', "%7C").replace('^', "%5E"))
    }

    fn parser(&self, format: RdfFormat) -> RdfParser {
        let parser = RdfParser::from_format(format);
        self.base().and_then(|base| parser.clone().with_base_iri(base).ok()).unwrap_or(parser)
    }

    fn open(&self) -> io::Result<Box<dyn Read>> {
        Ok(match &self.origin {
            Origin::Web(url) => Box::new(web::document(url)?),
            Origin::File(path) => Box::new(File::open(path)?),
            Origin::Stdin => Box::new(io::stdin()),
            Origin::Memory { content, .. } => Box::new(Cursor::new(Arc::clone(content))),
        })
    }

    /// The content as UTF-8, unpacked.
    pub(crate) fn text(&self) -> Result<impl Read> {
        let (head, rest) =
            self.open().and_then(|raw| decode::text(raw, u64::MAX)).map_err(|error| self.unreadable(&error))?;
        Ok(Cursor::new(head).chain(rest))
    }

    fn unreadable(&self, error: &io::Error) -> Error {
        let kind = if error.kind() == io::ErrorKind::FileTooLarge { ErrorKind::Limit } else { ErrorKind::Input };
        Error::new(kind, format!("cannot read {self}: {error}"))
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path().display().fmt(f)
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Input").field(&self.path()).finish()
    }
}

/// The inputs, with each folder replaced by its RDF files in order of name. Hidden ones are left out.
pub(crate) fn expand(inputs: &[Input]) -> Result<Vec<Input>> {
    expand_with(inputs, |_| false)
}

/// The same, with some other files too.
pub(crate) fn expand_with(inputs: &[Input], is_wanted: impl Fn(&Path) -> bool) -> Result<Vec<Input>> {
    let mut documents = Vec::new();
    for input in inputs {
        let Origin::File(folder) = &input.origin else {
            documents.push(input.clone());
            continue;
        };
        let is_hidden = |path: &Path| {
            path != folder && path.file_name().is_some_and(|name| name.to_string_lossy().starts_with('.'))
        };
        let before = documents.len();
        for entry in walkdir::WalkDir::new(folder)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|entry| !is_hidden(entry.path()))
        {
            let entry = match entry {
                Ok(entry) => entry,
                // A link that leads nowhere, such as an editor's lock, fails before it is filtered.
                Err(error) if error.path().is_some_and(is_hidden) => continue,
                Err(error) => {
                    let input = Input::file(error.path().unwrap_or(folder));
                    return Err(input.unreadable(
                        &error.into_io_error().unwrap_or_else(|| io::Error::other("its links run in a circle")),
                    ));
                }
            };
            if !entry.file_type().is_dir()
                && (entry.depth() == 0 || syntax::has_rdf_name(entry.path()) || is_wanted(entry.path()))
            {
                documents.push(Input { origin: Origin::File(entry.into_path()), ..*input });
            }
        }
        if documents.len() == before {
            return Err(input.unreadable(&io::Error::other("the folder has no file with an RDF extension")));
        }
    }
    Ok(documents)
}
