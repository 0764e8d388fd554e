//! Documents on the web. Nothing is fetched unless the user names it or its site, or asks for imports or contexts.

use std::io;
use std::time::Duration;

use reqwest::blocking::{Client, Response};
use reqwest::header::{ACCEPT, CONTENT_TYPE, LINK};
use url::Url;

const RDF: &str = "text/turtle, application/n-triples;q=0.9, application/trig;q=0.8, application/n-quads;q=0.8, \
                   application/rdf+xml;q=0.7, application/ld+json;q=0.6, */*;q=0.1";
const JSON_LD: &str = "application/ld+json, application/json;q=0.9, */*;q=0.1";
/// How long a server may be silent.
const TIMEOUT: Duration = Duration::from_secs(60);

pub(crate) const USER_AGENT: &str = concat!("shapetrace/", env!("CARGO_PKG_VERSION"));

/// A URL without the parts that can hold a secret.
pub(crate) fn public(url: &Url) -> String {
    format!("{}{}", url.origin().ascii_serialization(), url.path())
}

/// The innermost cause. Take the URL out of the error first, as it can hold a secret.
pub(crate) fn cause(error: &reqwest::Error) -> String {
    let causes = std::iter::successors(std::error::Error::source(error), |cause| (*cause).source());
    causes.last().map_or_else(|| error.to_string(), ToString::to_string)
}

/// Whether a request to this URL checks a certificate: the server's, or a proxy's.
pub(crate) fn needs_tls(url: &Url) -> bool {
    let is_secure = |proxy: String| Url::parse(&proxy).is_ok_and(|proxy| proxy.scheme() == "https");
    url.scheme() == "https"
        || ["HTTP_PROXY", "http_proxy", "ALL_PROXY", "all_proxy"].into_iter().flat_map(std::env::var).any(is_secure)
}

#[derive(Debug, thiserror::Error)]
#[error("HTTP {0}")]
struct Refused(reqwest::StatusCode);

/// The status with which a server refused a document, if that is the error.
pub(super) fn status_of(error: &io::Error) -> Option<u16> {
    error.get_ref()?.downcast_ref().map(|Refused(status)| status.as_u16())
}

fn get(url: &Url, accept: &str) -> io::Result<Response> {
    let builder = || Client::builder().user_agent(USER_AGENT).referer(false).timeout(TIMEOUT);
    // A redirect may need the system's authorities, but a system that has none can still use plain HTTP.
    let client = builder()
        .build()
        .or_else(|error| if needs_tls(url) { Err(error) } else { builder().tls_certs_only([]).build() });
    let response = client.and_then(|client| client.get(url.clone()).header(ACCEPT, accept).send());
    match response.map_err(|error| io::Error::other(cause(&error.without_url())))? {
        response if response.status() == reqwest::StatusCode::OK => Ok(response),
        response => Err(io::Error::other(Refused(response.status()))),
    }
}

/// The document, and the JSON-LD context that the server names for it.
pub(super) fn document(url: &Url) -> io::Result<(Response, Option<Url>)> {
    let response = get(url, RDF)?;
    // A document that is JSON-LD by its type has its context in it.
    let is_json_ld = media_type(&response).contains("ld+json");
    let context = link(&response, &["http://www.w3.org/ns/json-ld#context"]).filter(|_| !is_json_ld);
    Ok((response, context))
}

/// A site such as schema.org sends a page, with a link to the context. One to another site is followed only if
/// `may_leave_site`.
pub(super) fn context(url: &Url, may_leave_site: bool) -> io::Result<Response> {
    let response = get(url, JSON_LD)?;
    let alternate = link(&response, &["alternate", "application/ld+json"]);
    match alternate.filter(|other| may_leave_site || other.origin() == url.origin()) {
        Some(alternate) if !media_type(&response).contains("json") => get(&alternate, JSON_LD),
        _ => Ok(response),
    }
}

fn media_type(response: &Response) -> String {
    let header = response.headers().get(CONTENT_TYPE);
    header.map(|value| String::from_utf8_lossy(value.as_bytes()).to_lowercase()).unwrap_or_default()
}

/// The target of the first link whose parameters have all of some values.
fn link(response: &Response, values: &[&str]) -> Option<Url> {
    let headers = response.headers().get_all(LINK).into_iter().filter_map(|header| header.to_str().ok());
    let mut links = headers.flat_map(|header| header.split('<')).filter_map(|link| link.split_once('>'));
    let (target, _) = links.find(|(_, parameters)| values.iter().all(|value| parameters.contains(value)))?;
    response.url().join(target).ok()
}
