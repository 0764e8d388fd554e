//! A server on loopback that sends what a test tells it to, for the faults that no real store
//! gives on demand.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

#[derive(Clone)]
pub(crate) struct Request {
    /// The request line and the headers, with their names in lower case.
    pub(crate) head: String,
    pub(crate) query: String,
}

impl Request {
    pub(crate) fn read(stream: &mut dyn Read) -> Option<Self> {
        let (mut reader, mut head) = (BufReader::new(stream), String::new());
        while !head.ends_with("\r\n\r\n") {
            reader.read_line(&mut head).ok().filter(|length| *length > 0)?;
        }
        let length = head
            .lines()
            .find_map(|line| line.strip_prefix("content-length: "))
            .map_or(0, |length| length.parse().unwrap());
        let mut body = vec![0; length];
        reader.read_exact(&mut body).ok()?;
        let query = url::form_urlencoded::parse(&body).find(|(name, _)| name == "query");
        let query = if head.contains("application/sparql-query") {
            String::from_utf8_lossy(&body).into_owned()
        } else {
            query.map(|(_, query)| query.into_owned()).unwrap_or_default()
        };
        Some(Self { head, query })
    }

    /// Whether this asks only if there is data, a target, a subclass or a hazard, or is a sample or a probe.
    pub(crate) fn is_preliminary(&self) -> bool {
        self.query.contains(" LIMIT ") || self.query.contains("?probe")
    }

    /// A whole answer to a preliminary query: there is data and a target, and nothing else.
    pub(crate) fn yes(&self) -> Vec<u8> {
        let has = |text: &str| self.query.contains(text);
        let found = if has("escaped in TSV") {
            let name = cell("literal", "A backslash in an IRI is escaped in TSV");
            row(&[("probe", name), ("answer", cell("uri", r"_:a\b"))])
        } else if has("SELECT ?p ?end") {
            row(&[("p", iri("p"))])
        } else if has("SELECT ?node ?end") && !has("shape") {
            row(&[("node", iri("p"))])
        } else {
            return ok(&results(&[marker()]));
        };
        ok(&results(&[found, marker()]))
    }
}

pub(crate) enum Reply {
    Send(Vec<u8>),
    /// Sends this much, and then nothing until the client leaves.
    Stall(Vec<u8>),
    /// Sends this much, and then resets the connection.
    Reset(Vec<u8>),
}

pub(crate) struct Mock {
    pub(crate) url: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl Mock {
    /// `reply` gets each request, and the number of those before it.
    pub(crate) fn raw(reply: impl Fn(&Request, usize) -> Reply + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mock = Self { url: format!("http://{}/sparql", listener.local_addr().unwrap()), requests: Arc::default() };
        let (requests, reply) = (Arc::clone(&mock.requests), Arc::new(reply));
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let (requests, reply) = (Arc::clone(&requests), Arc::clone(&reply));
                std::thread::spawn(move || {
                    let request = Request::read(&mut stream)?;
                    let number = requests
                        .lock()
                        .map(|mut requests| (requests.push(request.clone()), requests.len() - 1).1)
                        .ok()?;
                    let reply = reply(&request, number);
                    let (Reply::Send(bytes) | Reply::Stall(bytes) | Reply::Reset(bytes)) = &reply;
                    stream.write_all(bytes).ok()?;
                    match reply {
                        Reply::Send(_) => None,
                        Reply::Stall(_) => stream.read(&mut [0]).ok().map(drop),
                        Reply::Reset(_) => {
                            socket2::SockRef::from(&stream).set_linger(Some(std::time::Duration::ZERO)).ok()
                        }
                    }
                });
            }
        });
        mock
    }

    /// Answers the preliminary queries itself.
    pub(crate) fn new(reply: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Self {
        Self::raw(move |request, _| if request.is_preliminary() { Reply::Send(request.yes()) } else { reply(request) })
    }

    pub(crate) fn sending(bytes: Vec<u8>) -> Self {
        Self::new(move |_| Reply::Send(bytes.clone()))
    }

    pub(crate) fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }
}

/// A response that ends when the connection closes, so that HTTP itself cannot show a cut.
pub(crate) fn response(status: &str, headers: &str, body: impl AsRef<[u8]>) -> Vec<u8> {
    [
        format!("HTTP/1.1 {status}\r\nServer: Apache Jena Fuseki\r\nConnection: close\r\n{headers}\r\n").as_bytes(),
        body.as_ref(),
    ]
    .concat()
}

pub(crate) const JSON: &str = "Content-Type: application/sparql-results+json\r\n";

pub(crate) fn ok(body: &str) -> Vec<u8> {
    response("200 OK", JSON, body)
}

pub(crate) fn results(rows: &[String]) -> String {
    format!(r#"{{"head":{{"vars":[]}},"results":{{"bindings":[{}]}}}}"#, rows.join(","))
}

pub(crate) fn row(cells: &[(&str, String)]) -> String {
    format!("{{{}}}", cells.iter().map(|(name, cell)| format!(r#""{name}":{cell}"#)).collect::<Vec<_>>().join(","))
}

pub(crate) fn cell(kind: &str, value: &str) -> String {
    serde_json::json!({ "type": kind, "value": value }).to_string()
}

pub(crate) fn iri(name: &str) -> String {
    cell("uri", &format!("http://example.org/{name}"))
}

pub(crate) fn marker() -> String {
    row(&[("end", cell("literal", "end"))])
}

pub(crate) fn fault(check: usize, focus: String) -> String {
    row(&[("check", cell("literal", &check.to_string())), ("focus", focus)])
}

/// The numbers of the checks that a validation query holds.
pub(crate) fn checks(query: &str) -> Vec<usize> {
    let numbers = query.split(" AS ?check)").filter_map(|before| before.rsplit('(').next()?.parse().ok());
    numbers.collect()
}
