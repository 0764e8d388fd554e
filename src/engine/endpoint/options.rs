//! Where an endpoint is, and how to ask it.

use std::fmt;
use std::panic::{AssertUnwindSafe, RefUnwindSafe};
use std::sync::Arc;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use oxrdf::{GraphName, NamedNode};
use reqwest::header::{AUTHORIZATION, HeaderMap, HeaderName, HeaderValue};
use url::Url;

use super::probe::ProbeCache;
use crate::error::{Error, ErrorKind, Result};
use crate::input::web::public;
use crate::sparql::Store;

/// A SPARQL 1.1 query endpoint. Only `SELECT` queries are ever sent to it.
///
/// Credentials go to the origin of its URL and nowhere else, and appear in no message.
#[derive(Clone)]
pub struct Endpoint {
    pub(super) url: Url,
    pub(super) store: Option<Store>,
    pub(super) graphs: Vec<NamedNode>,
    pub(super) default_graph: bool,
    pub(super) union_graph: bool,
    /// Whether the graphs are asked about one by one, and not as their merge.
    pub(super) each_graph: bool,
    pub(super) strict: bool,
    pub(super) infer: bool,
    pub(super) timeout: Option<Duration>,
    pub(super) query_timeout: Option<Duration>,
    pub(super) retries: u32,
    pub(super) jobs: usize,
    pub(super) memory_limit: Option<u64>,
    pub(super) max_requests: u64,
    pub(super) on_part: Option<Arc<dyn Fn(u64, u64) + Send + Sync + RefUnwindSafe>>,
    pub(super) headers: HeaderMap,
    pub(super) identity: Option<reqwest::Identity>,
    pub(super) authorities: Vec<reqwest::Certificate>,
    /// Texts to blank out of anything that the store says.
    pub(super) secrets: Vec<String>,
    pub(super) probes: ProbeCache,
}

fn usage(message: impl AsRef<str>) -> Error {
    Error::new(ErrorKind::Usage, message)
}

impl Endpoint {
    /// Whether a named graph is a part of the data, unless the store decides that.
    pub(crate) fn has_graph(&self, name: &GraphName) -> Option<bool> {
        let is_named = self.graphs.iter().any(|graph| GraphName::from(graph.clone()) == *name);
        (self.union_graph || self.default_graph || !self.graphs.is_empty()).then_some(self.union_graph || is_named)
    }

    /// The graphs that it is told to take as the data, by its methods or by its URL.
    pub(crate) fn chosen_graphs(&self) -> Vec<GraphName> {
        let in_url = self.url.query_pairs().filter(|(name, _)| name == "default-graph-uri");
        let named = self.graphs.iter().cloned().chain(in_url.map(|(_, iri)| NamedNode::new_unchecked(iri)));
        named.map(GraphName::from).chain(self.default_graph.then_some(GraphName::DefaultGraph)).collect()
    }

    /// The flags of the command for its other settings that can change an answer.
    pub(crate) fn flags(&self) -> impl Iterator<Item = String> {
        let switches = [(self.union_graph, "--union-graph"), (self.infer, "--infer")];
        let switches = switches.into_iter().filter(|(is_on, _)| *is_on).map(|(_, flag)| flag.into());
        switches.chain(self.store.map(|store| format!("--store {store}")))
    }

    pub(crate) fn merges_graphs(&self) -> bool {
        self.union_graph || self.graphs.len() + usize::from(self.default_graph) > 1
    }

    /// The endpoint at an `http` or `https` URL. A user and password in it are sent as Basic
    /// authentication, and its query string with every request.
    pub fn new(url: &str) -> Result<Self> {
        let example = "write it like http://localhost:3030/dataset/sparql";
        let mut url =
            Url::parse(url).map_err(|error| usage(format!("the endpoint is not a URL ({error}); {example}")))?;
        if !matches!(url.scheme(), "http" | "https") {
            return Err(usage(format!("the endpoint's URL must start with http:// or https://; {example}")));
        }
        let decoded = |text: &str| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
        let user = decoded(url.username());
        let password = url.password().map(decoded);
        let _ = (url.set_username(""), url.set_password(None));
        // A store can echo a value as it was written, as it is encoded anew, or decoded.
        let written = url.query().unwrap_or_default().split('&').filter(|pair| !pair.is_empty());
        let parameters = url.query_pairs().zip(written).filter(|((name, _), _)| !name.ends_with("graph-uri"));
        let spellings = parameters.flat_map(|((_, value), pair)| {
            let encoded = url::form_urlencoded::byte_serialize(value.as_bytes()).collect();
            [pair.split_once('=').unwrap_or_default().1.to_owned(), encoded, value.into_owned()]
        });
        let endpoint = Self {
            secrets: spellings.filter(|value| value.len() > 5).collect(),
            url,
            store: None,
            graphs: Vec::new(),
            default_graph: false,
            union_graph: false,
            each_graph: false,
            strict: false,
            infer: false,
            timeout: None,
            query_timeout: None,
            retries: 3,
            jobs: 1,
            memory_limit: None,
            max_requests: 10_000,
            on_part: None,
            headers: HeaderMap::new(),
            identity: None,
            authorities: Vec::new(),
            probes: ProbeCache::default(),
        };
        if user.is_empty() && password.is_none() {
            Ok(endpoint)
        } else {
            endpoint.basic_auth(&user, &password.unwrap_or_default())
        }
    }

    /// Says what kind of store it is. Otherwise that is told from its first answer.
    #[must_use]
    pub fn store(mut self, store: Store) -> Self {
        self.store = Some(store);
        self
    }

    /// Adds a named graph to the data, which is then the merge of those added and no longer the
    /// store's default graph.
    #[must_use]
    pub fn graph(mut self, graph: impl Into<NamedNode>) -> Self {
        self.graphs.push(graph.into());
        self.without_graphs_in_url()
    }

    /// The same for the graph with no name. On RDF4J and GraphDB that is not the store's default, which is the merge
    /// of all.
    #[must_use]
    pub fn default_graph(mut self) -> Self {
        self.default_graph = true;
        self.without_graphs_in_url()
    }

    pub(crate) fn for_each_graph(&self) -> Self {
        Self { each_graph: true, union_graph: false, ..self.clone() }.without_graphs_in_url()
    }

    /// Fails a question if an answer has an IRI or a language tag that is not valid. By default it is read as it
    /// is, with a warning.
    #[must_use]
    pub fn strict(mut self) -> Self {
        self.strict = true;
        self
    }

    /// Takes the merge of all the store's graphs as the data.
    #[must_use]
    pub fn union_graph(mut self) -> Self {
        self.union_graph = true;
        self.without_graphs_in_url()
    }

    /// Includes inferred triples, on the stores that let a request choose.
    #[must_use]
    pub fn infer(mut self) -> Self {
        self.infer = true;
        self
    }

    /// Fails a question that takes longer than this in all.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Gives up on a query that takes longer than this. The question then goes on in smaller parts.
    #[must_use]
    pub fn query_timeout(mut self, timeout: Duration) -> Self {
        self.query_timeout = Some(timeout);
        self
    }

    /// How often to send a query again when the store is busy or cannot be reached. The default is 3.
    #[must_use]
    pub fn retries(mut self, retries: u32) -> Self {
        self.retries = retries;
        self
    }

    /// How many parts of a validation to run at once. The default is 1.
    #[must_use]
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.jobs = jobs.max(1);
        self
    }

    /// Bounds the memory that fetched triples take. The default is 512 MB, or on Linux a quarter of what the
    /// machine or the container allows if that is less. What cannot run in the store may pass the default, with a
    /// warning; nothing passes a limit that is given here.
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = Some(bytes);
        self
    }

    /// Fails a question that takes more requests than this, not counting retries. The default is 10,000.
    #[must_use]
    pub fn max_requests(mut self, requests: u64) -> Self {
        self.max_requests = requests;
        self
    }

    /// While triples are fetched in parts, calls `report` before each: with its number, from 1, and the number of
    /// parts that are expected in all. It is called on the thread that answers the question.
    #[must_use]
    pub fn on_part(mut self, report: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        // A panic in it ends the question, like any other on that thread.
        let report = AssertUnwindSafe(report);
        self.on_part = Some(Arc::new(move |part, expected| (*report)(part, expected)));
        self
    }

    /// Authenticates with a user name and a password.
    pub fn basic_auth(mut self, user: &str, password: &str) -> Result<Self> {
        self.secrets.push(password.into());
        self.header(AUTHORIZATION.as_str(), &format!("Basic {}", STANDARD.encode(format!("{user}:{password}"))))
    }

    /// Authenticates with a Bearer token.
    pub fn bearer_token(self, token: &str) -> Result<Self> {
        self.header(AUTHORIZATION.as_str(), &format!("Bearer {token}"))
    }

    /// Sends a header with every request. Its value is treated as a secret.
    pub fn header(mut self, name: &str, value: &str) -> Result<Self> {
        let name =
            HeaderName::try_from(name).map_err(|_| usage("a header's name may have only letters, digits and `-`"))?;
        let mut header = HeaderValue::try_from(value)
            .map_err(|_| usage(format!("the value of the header {name} has a line break or a control character")))?;
        header.set_sensitive(true);
        self.headers.insert(name, header);
        self.secrets.extend([value, value.rsplit(' ').next().unwrap_or(value)].map(String::from));
        Ok(self)
    }

    /// Authenticates with a client certificate and its private key, both in PEM.
    pub fn client_certificate(mut self, pem: &[u8]) -> Result<Self> {
        let invalid =
            |_| usage("the client certificate must be PEM, with a certificate and an unencrypted private key");
        self.identity = Some(reqwest::Identity::from_pem(pem).map_err(invalid)?);
        Ok(self)
    }

    /// Trusts the certificate authorities in a PEM bundle, beside those of the system.
    pub fn certificate_authority(mut self, pem: &[u8]) -> Result<Self> {
        let bundle = reqwest::Certificate::from_pem_bundle(pem).ok().filter(|bundle| !bundle.is_empty());
        self.authorities.extend(bundle.ok_or_else(|| usage("the certificate authority must be PEM certificates"))?);
        Ok(self)
    }

    /// A graph that the URL names would be merged with the one that is asked for.
    fn without_graphs_in_url(mut self) -> Self {
        let others: Vec<_> =
            self.url.query_pairs().into_owned().filter(|(name, _)| !name.ends_with("graph-uri")).collect();
        self.url.set_query(None);
        if !others.is_empty() {
            self.url.query_pairs_mut().extend_pairs(others);
        }
        self
    }

    pub(super) fn has_secrets(&self) -> bool {
        !self.secrets.is_empty()
            || self.identity.is_some()
            || self.url.query_pairs().any(|(name, _)| !name.ends_with("graph-uri"))
    }

    pub(super) fn without_secrets(&self, text: &str) -> String {
        let mut secrets: Vec<_> = self.secrets.iter().filter(|secret| !secret.is_empty()).collect();
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        secrets.into_iter().fold(text.to_owned(), |text, secret| text.replace(secret, "***"))
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&public(&self.url))
    }
}

impl fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Endpoint").field("url", &public(&self.url)).field("store", &self.store).finish_non_exhaustive()
    }
}
