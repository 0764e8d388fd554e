//! One query as an HTTP exchange: redirects, retries, deadlines, and what a failure means.

use std::error::Error as _;
use std::io::{self, Read};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, OnceLock};
use std::time::{Duration, Instant, SystemTime};

use regex::Regex;
use reqwest::header::{ACCEPT, CONTENT_TYPE, LOCATION, RETRY_AFTER, SERVER};
use reqwest::{Client, StatusCode};
use url::Url;

use super::address;
use super::options::Endpoint;
use super::transport::{Response, Transport};
use crate::engine::runner::Failure;
use crate::error::{Error, ErrorKind, Result};
use crate::input::web::{USER_AGENT, cause, needs_tls, public};

const JSON: &str = "application/sparql-results+json";
const TSV_OR_JSON: &str = "text/tab-separated-values, application/sparql-results+json;q=0.9";
const REDIRECTS: usize = 5;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
/// A store that asks for a longer pause than this has, for an unattended run, said no.
const LONGEST_PAUSE: Duration = Duration::from_secs(120);
/// Servlet containers cap forms at 2 MB, and not every store takes a query as the body itself.
const LARGEST_FORM: usize = 1 << 20;

/// How much of an error is read, beyond an echo of the query. A stack trace has its cause last.
const ERROR_BODY: u64 = 256 << 10;
/// What stores say when a query takes too much time or room.
const OVERLOAD: [&str; 14] = [
    "timed out",
    "timeout",
    "time out",
    "too long",
    "too large",
    "too complex",
    "cancelled",
    "stackoverflow",
    "exceed",
    "outofmemory",
    "out of memory",
    "java heap space",
    // GraphDB and QLever.
    "insufficient free heap memory",
    "tried to allocate",
];

pub(super) struct Http<'a> {
    pub(super) endpoint: &'a Endpoint,
    transport: Transport,
    /// Whether the store takes a form, once it has answered. QLever takes none at a URL with a query string.
    takes_forms: OnceLock<bool>,
    plain: OnceLock<Client>,
    secure: OnceLock<Client>,
    deadline: Option<Instant>,
    requests: AtomicU64,
}

pub(super) struct Request<'a> {
    pub(super) query: &'a str,
    pub(super) parameters: &'a [(&'a str, &'a str)],
    pub(super) takes_tsv: bool,
}

/// Why one attempt gave no answer.
enum Refusal {
    Final(Failure),
    /// Worth another try, after this pause if the store named one.
    ForNow(Error, Option<Duration>),
}

impl<'a> Http<'a> {
    pub(super) fn new(endpoint: &'a Endpoint, transport: Transport) -> Self {
        Self {
            endpoint,
            transport,
            takes_forms: OnceLock::new(),
            plain: OnceLock::new(),
            secure: OnceLock::new(),
            deadline: endpoint.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            requests: AtomicU64::new(0),
        }
    }

    /// The system's authorities are read only for TLS: they are slow to read, and a small container has none.
    fn client(&self, url: &Url) -> Result<&Client> {
        let is_secure = needs_tls(url);
        let slot = if is_secure { &self.secure } else { &self.plain };
        if let Some(client) = slot.get() {
            return Ok(client);
        }
        let mut builder = Client::builder()
            .user_agent(USER_AGENT)
            .redirect(reqwest::redirect::Policy::none())
            .connect_timeout(Duration::from_secs(30));
        if let Some(identity) = &self.endpoint.identity {
            builder = builder.identity(identity.clone());
        }
        let authorities = self.endpoint.authorities.iter().cloned();
        let builder = if is_secure { builder.tls_certs_merge(authorities) } else { builder.tls_certs_only([]) };
        let client = builder.build().map_err(|error| {
            let advice = "check the certificate authorities and the client certificate";
            Error::new(ErrorKind::Usage, format!("cannot set up HTTP: {}; {advice}", cause(&error)))
        })?;
        Ok(slot.get_or_init(|| client))
    }

    pub(super) fn error(&self, what: impl AsRef<str>) -> Error {
        Error::new(ErrorKind::Store, format!("{}: {}", self.endpoint, what.as_ref()))
    }

    /// A response with status 200 whose headers promise results and warn of nothing.
    pub(super) fn send(&self, request: &Request<'_>) -> Result<Response<'_>, Failure> {
        self.requests.fetch_add(1, Ordering::Relaxed);
        self.check_requests(0)?;
        let mut attempt = 0;
        loop {
            let (error, asked) = match self.follow(request).and_then(|response| self.accept(request, response)) {
                Ok(response) => return Ok(response),
                Err(Refusal::Final(failure)) => return Err(failure),
                Err(Refusal::ForNow(error, asked)) => (error, asked),
            };
            let pause = asked.unwrap_or(FIRST_PAUSE * (1 << attempt.min(8)));
            if attempt == self.endpoint.retries
                || pause > LONGEST_PAUSE
                || self.time_left().is_some_and(|left| left <= pause)
            {
                return Err(error.into());
            }
            tracing::info!("{error}; trying again in {pause:.1?}");
            self.transport.pause(pause)?;
            attempt += 1;
        }
    }

    /// Fails unless the question may take so many more requests.
    pub(super) fn check_requests(&self, more: u64) -> Result<()> {
        let ceiling = self.endpoint.max_requests;
        let needed = self.requests.load(Ordering::Relaxed).saturating_add(more);
        if needed <= ceiling {
            return Ok(());
        }
        let expected = if more > 1 { format!("about {needed} requests, which is ") } else { String::new() };
        Err(self.error(format!(
            "the question takes {expected}more than the ceiling of {ceiling} requests; raise --max-requests"
        )))
    }

    fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub(super) fn is_out_of_time(&self) -> bool {
        self.time_left().is_some_and(|left| left < Duration::from_millis(5))
    }

    /// Redirects are followed here, because the client would drop the query and keep the secrets.
    fn follow(&self, request: &Request<'_>) -> Result<Response<'_>, Refusal> {
        let mut url = self.endpoint.url.clone();
        for _ in 0..=REDIRECTS {
            let response = self.post_as_accepted(&url, request)?;
            let location = response.head.headers().get(LOCATION).filter(|_| response.head.status().is_redirection());
            let Some(mut next) = location.and_then(|location| url.join(location.to_str().ok()?).ok()) else {
                return Ok(response);
            };
            let is_downgrade = url.scheme() == "https" && next.scheme() != "https";
            let leaks = next.origin() != url.origin() && self.endpoint.has_secrets();
            if leaks || is_downgrade || response.head.status() == StatusCode::SEE_OTHER {
                let target = self.endpoint.without_secrets(&public(&next));
                let advice = "if that is the endpoint, name it; if it is a login page, check the credentials";
                let error = self.error(format!("redirects to {target}, which was not followed; {advice}"));
                return Err(Refusal::Final(error.with_http_status(response.head.status().as_u16()).into()));
            }
            // The query string can name the graph, and another graph would give another answer.
            if next.query().is_none() {
                next.set_query(url.query());
            }
            url = next;
        }
        Err(Refusal::Final(self.error(format!("redirects more than {REDIRECTS} times")).into()))
    }

    /// Posts a form, or else the query itself. That is tried for the first query alone, which is too plain to
    /// be what the store refuses: Virtuoso never answers such a post.
    fn post_as_accepted(&self, url: &Url, request: &Request<'_>) -> Result<Response<'_>, Refusal> {
        if let Some(&as_form) = self.takes_forms.get() {
            return self.post(url.clone(), request, as_form);
        }
        let response = self.post(url.clone(), request, true)?;
        if response.head.status() == StatusCode::OK {
            self.takes_forms.get_or_init(|| true);
        } else if response.head.status() == StatusCode::BAD_REQUEST
            && url.query().is_some()
            && let Ok(direct) = self.post(url.clone(), request, false)
            && direct.head.status() == StatusCode::OK
        {
            self.takes_forms.get_or_init(|| false);
            return Ok(direct);
        }
        Ok(response)
    }

    fn post(&self, mut url: Url, request: &Request<'_>, as_form: bool) -> Result<Response<'_>, Refusal> {
        let Request { query, parameters, takes_tsv } = *request;
        let form = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(parameters)
            .append_pair("query", query)
            .finish();
        // Without a charset, some stores read the body as Latin-1.
        let (media_type, body) = if as_form && form.len() <= LARGEST_FORM {
            ("application/x-www-form-urlencoded; charset=UTF-8", form)
        } else {
            url.query_pairs_mut().extend_pairs(parameters);
            ("application/sparql-query; charset=UTF-8", query.to_owned())
        };
        let accepted = if takes_tsv { TSV_OR_JSON } else { JSON };
        let client = self.client(&url).map_err(|error| Refusal::Final(error.into()))?;
        let mut request = client.post(url).header(ACCEPT, accepted).header(CONTENT_TYPE, media_type).body(body);
        if let Some(timeout) = self.time_left().into_iter().chain(self.endpoint.query_timeout).min() {
            request = request.timeout(timeout.min(Duration::from_secs(u32::MAX.into())));
        }
        let outcome = self.transport.send(request.headers(self.endpoint.headers.clone()));
        outcome.map_err(|dropped| Refusal::Final(dropped.into()))?.map_err(|error| {
            if error.is_timeout() && !error.is_connect() || self.is_out_of_time() {
                return Refusal::Final(self.timed_out());
            }
            let error = error.without_url();
            let reason = self.endpoint.without_secrets(&cause(&error));
            if reason.to_ascii_lowercase().contains("certificate") {
                let what = format!("{reason}; check the certificate authority and the client certificate");
                return Refusal::Final(self.error(what).caused_by(error).into());
            }
            let what = format!("no answer: {reason}; check the URL, and that the store is running");
            Refusal::ForNow(self.error(what).caused_by(error), None)
        })
    }

    fn timed_out(&self) -> Failure {
        match (self.endpoint.timeout, self.endpoint.query_timeout) {
            (Some(timeout), _) if self.is_out_of_time() => {
                self.error(format!("no whole answer within the time-out of {timeout:?}")).into()
            }
            (_, timeout) => Failure::too_much(
                self.error(format!("a query ran past its time-out of {:?}", timeout.unwrap_or_default())),
            ),
        }
    }

    /// What it means that the body could not be read to its end.
    pub(super) fn interrupted(&self, error: &io::Error) -> Failure {
        if self.transport.is_cancelled() {
            return Error::dropped().into();
        }
        let inner = error.get_ref().and_then(|inner| inner.downcast_ref::<reqwest::Error>());
        if error.kind() == io::ErrorKind::TimedOut || inner.is_some_and(reqwest::Error::is_timeout) {
            return self.timed_out();
        }
        let root = std::iter::successors(error.source(), |cause| (*cause).source()).last();
        let reason = root.map_or_else(|| error.kind().to_string(), ToString::to_string);
        Failure::too_much(self.error(format!("the answer was cut off: {}", self.endpoint.without_secrets(&reason))))
    }

    fn accept<'r>(&self, request: &Request<'_>, response: Response<'r>) -> Result<Response<'r>, Refusal> {
        let header = |name: &str| response.header(name);
        let status = response.head.status();
        if let Some(cap) = header("x-sparql-maxrows") {
            let error = self.error(self.endpoint.without_secrets(&format!("the store cut the answer at {cap} rows")));
            return Err(Refusal::Final(Failure { rows: cap.trim().parse().unwrap_or(0), ..Failure::too_much(error) }));
        }
        if status == StatusCode::PARTIAL_CONTENT
            || status == StatusCode::OK && (header("x-sql-state").is_some() || header("x-sparql-anytime").is_some())
        {
            let said = header("x-sql-message").map(|message| format!(": {message}")).unwrap_or_default();
            let what = self.endpoint.without_secrets(&format!("the store says that its answer is partial{said}"));
            return Err(Refusal::Final(Failure::too_much(self.error(what))));
        }
        let media_type = header(CONTENT_TYPE.as_str()).unwrap_or_else(|| "no content type".into());
        let is_readable = media_type.to_ascii_lowercase().contains("json") || request.takes_tsv && is_tsv(&response);
        if status == StatusCode::OK && is_readable {
            return Ok(response);
        }
        Err(self.refusal(request, response, &media_type))
    }

    /// What a response that has no results means, by its status and the words of its body.
    fn refusal(&self, request: &Request<'_>, response: Response<'_>, media_type: &str) -> Refusal {
        let status = response.head.status();
        let pause = response.header(RETRY_AFTER.as_str()).and_then(|value| retry_after(&value));
        let server = response.header(SERVER.as_str()).unwrap_or_default();
        let mut body = Vec::new();
        let _ = response.take(request.query.len() as u64 + ERROR_BODY).read_to_end(&mut body);
        // Blazegraph starts with the query, whose words say nothing about the failure.
        let body = String::from_utf8_lossy(&body).replace(request.query.trim_end(), "");
        let body = without_markup(&self.endpoint.without_secrets(&body));
        let overload = body.lines().find(|line| is_overload(line));
        let said = self.quote(if is_overload(&self.quote(&body)) { &body } else { overload.unwrap_or(&body) });
        let is_first = self.requests.load(Ordering::Relaxed) == 1;
        let is_misaddressed = is_first && matches!(status.as_u16(), 200 | 400 | 404..=406 | 415);
        let address = address::advice(&self.endpoint.url, &(server + &body)).filter(|_| is_misaddressed);
        let address = address.map_or(String::new(), |advice| format!("; {advice}"));
        let refused = |what: String| self.error(what + &address).with_http_status(status.as_u16());
        let error = |advice: &str| refused(format!("HTTP {status}{said}{advice}"));
        match status.as_u16() {
            200 => {
                let media_type = self.endpoint.without_secrets(media_type);
                let what =
                    format!("the answer is {media_type}, not SPARQL results{said}; check the URL and the credentials");
                Refusal::Final(refused(what).into())
            }
            401 | 403 => Refusal::Final(error("; check the credentials").into()),
            404 | 405 => Refusal::Final(error("; check that this is the store's query URL").into()),
            429 | 503 if pause.is_some() => Refusal::ForNow(error(""), pause),
            408 | 413 | 414 | 504 => Refusal::Final(Failure::too_much(error(""))),
            // Fuseki's 503 and QLever's 429 mean a time-out, not a busy store.
            _ if overload.is_some() => Refusal::Final(Failure::too_much(error(""))),
            // That is all that Fuseki says when its stack overflows.
            500 if said.is_empty() => Refusal::Final(Failure::too_much(error(""))),
            429 | 502 | 503 => Refusal::ForNow(error(""), None),
            _ => Refusal::Final(error("").into()),
        }
    }

    /// What the store said, short and without markup or secrets, after a colon.
    pub(super) fn quote(&self, text: &str) -> String {
        let text = without_markup(&self.endpoint.without_secrets(text));
        let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
        if words.is_empty() { words } else { format!(": {}", words.chars().take(400).collect::<String>()) }
    }
}

fn without_markup(text: &str) -> String {
    static MARKUP: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r"(?is)<(style|script)\b.*?</(style|script)>|</?[a-z!][a-z0-9]*(\s[^>]*)?/?>").ok()
    });
    MARKUP.as_ref().map_or(text.into(), |markup| markup.replace_all(text, " ").into_owned())
}

/// The frames of a stack trace are left out: a method may have any of the words in its name.
fn is_overload(line: &str) -> bool {
    let line = line.to_ascii_lowercase();
    !line.trim_start().starts_with("at ") && OVERLOAD.iter().any(|sign| line.contains(sign))
}

pub(super) fn is_tsv(response: &Response<'_>) -> bool {
    response.header(CONTENT_TYPE.as_str()).is_some_and(|name| name.starts_with("text/tab-separated-values"))
}

fn retry_after(value: &str) -> Option<Duration> {
    let until =
        || httpdate::parse_http_date(value).ok().map(|date| date.duration_since(SystemTime::now()).unwrap_or_default());
    value.trim().parse().ok().map(Duration::from_secs).or_else(until)
}
