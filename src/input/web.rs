//! Documents on the web. Nothing is fetched unless the user names it, or asks for imports or contexts.

use std::io::{self, Read};
use std::time::Duration;

use oxrdfio::{JsonLdProfileSet, LoadedDocument, RdfFormat};
use reqwest::blocking::{Client, Response};
use reqwest::header::ACCEPT;
use url::Url;

use crate::limits;

const RDF: &str = "text/turtle, application/n-triples;q=0.9, application/trig;q=0.8, application/n-quads;q=0.8, \
                   application/rdf+xml;q=0.7, application/ld+json;q=0.6, */*;q=0.1";
/// How long a server may be silent.
const PATIENCE: Duration = Duration::from_secs(60);

pub(crate) const USER_AGENT: &str = concat!("shapetrace/", env!("CARGO_PKG_VERSION"));

/// A URL without the parts that can hold a secret.
pub(crate) fn public(url: &Url) -> String {
    format!("{}{}", url.origin().ascii_serialization(), url.path())
}

/// The innermost cause. The outer ones repeat the URL, which can hold a secret.
pub(crate) fn cause(error: reqwest::Error) -> String {
    let error = error.without_url();
    let causes = std::iter::successors(std::error::Error::source(&error), |cause| (*cause).source());
    causes.last().map_or_else(|| error.to_string(), ToString::to_string)
}

/// Whether a request to this URL checks a certificate: the server's, or a proxy's.
pub(crate) fn needs_tls(url: &Url) -> bool {
    let is_secure = |proxy: String| Url::parse(&proxy).is_ok_and(|proxy| proxy.scheme() == "https");
    url.scheme() == "https"
        || ["HTTP_PROXY", "http_proxy", "ALL_PROXY", "all_proxy"].into_iter().flat_map(std::env::var).any(is_secure)
}

fn get(url: &Url, accept: &str) -> io::Result<Response> {
    let builder = || Client::builder().user_agent(USER_AGENT).referer(false).timeout(PATIENCE);
    // A redirect may need the system's authorities, but a system that has none can still use plain HTTP.
    let client = builder()
        .build()
        .or_else(|error| if needs_tls(url) { Err(error) } else { builder().tls_certs_only([]).build() });
    let response = client.and_then(|client| client.get(url.clone()).header(ACCEPT, accept).send());
    match response.map_err(|error| io::Error::other(cause(error)))? {
        response if response.status() == reqwest::StatusCode::OK => Ok(response),
        response => Err(io::Error::other(format!("HTTP {}", response.status()))),
    }
}

pub(super) fn document(url: &Url) -> io::Result<Response> {
    get(url, RDF)
}

pub(super) fn context(iri: &str, allowed: bool) -> Result<LoadedDocument, Box<dyn std::error::Error + Send + Sync>> {
    let url = Url::parse(iri)?;
    if !allowed || !matches!(url.scheme(), "http" | "https") {
        return Err("it is not fetched unless you ask, with --remote-contexts, and only from the web".into());
    }
    let mut content = Vec::new();
    get(&url, "application/ld+json, application/json;q=0.9")?.take(limits::SHAPES_FILE).read_to_end(&mut content)?;
    Ok(LoadedDocument { url: iri.into(), content, format: RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() } })
}
