//! Finds the contexts that a JSON-LD document names, where the document may look for them.

use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use oxrdfio::LoadedDocument;
use serde_json::Value;
use url::Url;

use super::buffered::JSON_LD;
use super::decode::{self, Text};
use super::{Input, Origin, json, packing, web};
use crate::limits;
use crate::term::NeedsRdf12;

/// Clones share the failure.
#[derive(Clone)]
pub(super) struct Contexts {
    document: Input,
    names_direction: bool,
    failure: Arc<OnceLock<String>>,
}

impl Contexts {
    pub(super) fn of(document: &Input, text: &[u8]) -> Self {
        Self { document: document.clone(), names_direction: json::names_direction(text), failure: Arc::default() }
    }

    /// Gives an empty context for one that cannot be loaded, and keeps the [failure](Self::failure). The parser
    /// panics if it is told of a failure inside another context.
    pub(super) fn load(&self, iri: &str) -> LoadedDocument {
        let (url, content) = self.checked(iri).unwrap_or_else(|error| {
            self.failure.get_or_init(|| format!("cannot load the context {iri}: {error}"));
            (iri.into(), br#"{"@context":{}}"#.into())
        });
        LoadedDocument { url, content, format: JSON_LD }
    }

    pub(super) fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    fn checked(&self, iri: &str) -> io::Result<(String, Vec<u8>)> {
        if self.failure().is_some() {
            return Err(io::ErrorKind::Other.into());
        }
        let (url, content) = self.find(iri)?;
        json::check(&content).map_err(|error| io::Error::other(error.message))?;
        if serde_json::from_slice::<Value>(&content)?.get("@context").is_none() {
            return Err(io::Error::other("it is not an object with the key @context"));
        }
        if self.names_direction && json::direction_keyword(&content).is_some() {
            return Err(io::Error::other(NeedsRdf12::DIRECTION));
        }
        Ok((url, content))
    }

    /// The URL that the context's own references are resolved against, and its text.
    fn find(&self, iri: &str) -> io::Result<(String, Vec<u8>)> {
        let options = &self.document.options;
        let is_it = |url: &str| url.trim_end_matches('/') == iri.trim_end_matches('/');
        if let Some((_, path)) = options.contexts.iter().rfind(|(url, _)| is_it(url)) {
            return Ok((iri.into(), file(path)?));
        }
        let url = Url::parse(iri).map_err(io::Error::other)?;
        if url.scheme() == "file" {
            return Ok((iri.into(), self.local(&url)?));
        }
        let is_of_own_site = matches!(&self.document.origin, Origin::Web(own) if own.origin() == url.origin());
        if !matches!(url.scheme(), "http" | "https") || !options.remote_contexts && !is_of_own_site {
            let advice = "ask for it with --remote-contexts, or give a copy with --context URL=FILE";
            return Err(io::Error::other(format!("it is not fetched; {advice}")));
        }
        let response = web::context(&url, options.remote_contexts)?;
        let url = response.url().to_string();
        let content = text(response)?;
        if names_file(&serde_json::from_slice(&content)?) {
            return Err(io::Error::other("it names a local file, which a context from the web may not read"));
        }
        Ok((url, content))
    }

    fn local(&self, url: &Url) -> io::Result<Vec<u8>> {
        let path = url.to_file_path().ok();
        match (&self.document.origin, path) {
            (Origin::File(_), Some(path)) => file(&path),
            (Origin::Member { archive, .. }, Some(path)) if matches!(**archive, Origin::File(_)) => {
                let archive = archive.path().canonicalize()?;
                let name = path.strip_prefix(&archive).map_err(|_| io::ErrorKind::NotFound)?;
                text(packing::read_member(&archive, name, limits::SHAPES_FILE)?.as_slice())
            }
            _ => Err(io::Error::other("only a file may name a local file; give it with --context URL=FILE")),
        }
    }
}

/// A device or a pipe might never end.
fn file(path: &Path) -> io::Result<Vec<u8>> {
    let read = path.metadata().and_then(|found| {
        if found.is_file() { text(std::fs::File::open(path)?) } else { Err(io::Error::other("it is not a file")) }
    });
    read.map_err(|error| io::Error::other(format!("cannot read {}: {error}", path.display())))
}

fn text(bytes: impl Read) -> io::Result<Vec<u8>> {
    decode::whole(Text::decode(packing::at_most(bytes, limits::SHAPES_FILE))?.into_reader())
}

fn names_file(json: &Value) -> bool {
    let is_file =
        |value: &Value| value.as_str().and_then(|url| Url::parse(url).ok()).is_some_and(|url| url.scheme() == "file");
    let has_file = |value: &Value| is_file(value) || value.as_array().is_some_and(|list| list.iter().any(is_file));
    match json {
        Value::Array(list) => list.iter().any(names_file),
        Value::Object(members) => members
            .iter()
            .any(|(key, value)| matches!(key.as_str(), "@context" | "@import") && has_file(value) || names_file(value)),
        Value::Null | Value::Bool(_) | Value::Number(_) | Value::String(_) => false,
    }
}
