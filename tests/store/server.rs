//! The store under test.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use oxrdf::Triple;
use shapetrace::{Endpoint, Source, Strategy};

use crate::support::{PREFIXES, anonymous, canonical, ex, n_triples, shape, shapes, triples, whole};

/// The store holds one test's data at a time.
static TURN: Mutex<()> = Mutex::new(());

static UPLOADS: AtomicUsize = AtomicUsize::new(0);

/// Whether [`Server::holding_in_two_graphs`] has left triples there.
static HAS_GRAPHS: AtomicBool = AtomicBool::new(false);

/// The data behind an endpoint, with all work kept in the store: that is what these tests are about.
pub(crate) fn in_store(endpoint: Endpoint) -> Source {
    Source::endpoint(endpoint).with_strategy(Strategy::Store)
}

/// Virtuoso cannot delete some dates, so where a URL names this graph, each upload gets a new one.
fn current(url: &str) -> String {
    url.replace("urn:x-data", &format!("urn:x-data:{}:{}", std::process::id(), UPLOADS.load(Ordering::Relaxed)))
}

pub(crate) struct Server {
    pub(crate) name: String,
    query_url: String,
    upload_url: String,
    client: reqwest::blocking::Client,
    _turn: MutexGuard<'static, ()>,
}

impl Server {
    pub(crate) fn take() -> Self {
        let setting =
            |name| std::env::var(name).unwrap_or_else(|_| panic!("set {name}, or use `just test-store NAME`"));
        Self {
            _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner),
            name: std::env::var("SHAPETRACE_TEST_STORE").unwrap_or_default(),
            query_url: setting("SHAPETRACE_TEST_QUERY_URL"),
            upload_url: setting("SHAPETRACE_TEST_UPLOAD_URL"),
            client: reqwest::blocking::Client::builder().timeout(None).build().unwrap(),
        }
    }

    pub(crate) fn query_url(&self) -> String {
        current(&self.query_url)
    }

    /// Gives the query URL at any later time.
    pub(crate) fn shared_query_url(&self) -> impl Fn() -> String + use<> {
        let url = self.query_url.clone();
        move || current(&url)
    }

    /// Replaces the data, or says why the store refuses to.
    pub(crate) fn upload(&self, triples: &[Triple]) -> Result<(), String> {
        UPLOADS.fetch_add(1, Ordering::Relaxed);
        self.clear_graphs();
        self.put(&current(&self.upload_url), triples)
    }

    /// Clones of an endpoint share the outcome of its probes, so the tests have just one if they can.
    pub(crate) fn endpoint(&self) -> Endpoint {
        static SHARED: OnceLock<Endpoint> = OnceLock::new();
        let new = || Endpoint::new(&self.query_url()).unwrap().timeout(std::time::Duration::from_secs(300));
        if self.query_url() == self.query_url { SHARED.get_or_init(new).clone() } else { new() }
    }

    pub(crate) fn source(&self) -> Source {
        in_store(self.endpoint())
    }

    fn put(&self, url: &str, triples: &[Triple]) -> Result<(), String> {
        let text = n_triples(triples) + "\n";
        if self.is_rdf_star() && text.contains("<<( ") {
            return self.put_rdf_star(url, &text.replace("<<( ", "<< ").replace(" )>>", " >>"));
        }
        // N-Triples is Turtle too, and not every store knows it by its own name.
        self.put_text(
            url,
            if self.name.starts_with("virtuoso") { "text/turtle" } else { "application/n-triples" },
            text,
        )
    }

    pub(crate) fn is_rdf_star(&self) -> bool {
        self.name.starts_with("rdf4j") || self.name == "fuseki-4"
    }

    pub(crate) fn holding_rdf_star(&self, turtle: &str) -> Source {
        self.upload(&[]).unwrap();
        self.put_rdf_star(&self.upload_url, &format!("{PREFIXES}{turtle}")).unwrap();
        self.source()
    }

    fn put_rdf_star(&self, url: &str, text: &str) -> Result<(), String> {
        self.put_text(
            url,
            if self.name == "fuseki-4" { "text/turtle" } else { "application/x-turtlestar" },
            text.into(),
        )
    }

    fn put_text(&self, url: &str, media_type: &str, text: String) -> Result<(), String> {
        let request = self.client.put(url).header("Content-Type", media_type).body(text);
        let response = request.send().unwrap();
        if response.status().is_success() {
            Ok(())
        } else {
            Err(format!("{}: {}", response.status(), response.text().unwrap()))
        }
    }

    /// The answer of one of Fuseki's services, as Turtle.
    pub(crate) fn post(&self, service: &str, media_type: &str, body: String) -> String {
        let request = self.client.post(self.query_url.replace("/sparql", &format!("/{service}")));
        let response = request.header("Content-Type", media_type).header("Accept", "text/turtle").body(body).send();
        response.unwrap().error_for_status().unwrap().text().unwrap()
    }

    /// Replaces the named graph `:{name}`.
    pub(crate) fn put_graph(&self, name: &str, turtle: &str) {
        self.put_triples(name, &triples(turtle));
    }

    fn put_triples(&self, name: &str, triples: &[Triple]) {
        let base = self.upload_url.split('?').next().unwrap();
        self.put(&format!("{base}?graph={}", ex(name).as_str()), triples).unwrap();
    }

    fn clear_graphs(&self) {
        if HAS_GRAPHS.swap(false, Ordering::Relaxed) {
            self.put_triples("left", &[]);
            self.put_triples("right", &[]);
        }
    }

    /// Spreads the triples over two graphs. `copies` says of each, by its index, whether the left
    /// and the right have it. Those with a blank node stay in the left, as an upload has its own.
    pub(crate) fn holding_in_two_graphs(&self, triples: &[Triple], copies: impl Fn(usize) -> [bool; 2]) -> Endpoint {
        self.upload(&[]).unwrap();
        HAS_GRAPHS.store(true, Ordering::Relaxed);
        for (side, name) in ["left", "right"].into_iter().enumerate() {
            let is_here = |(index, triple): &(usize, &Triple)| {
                if triple.subject.is_blank_node() || triple.object.is_blank_node() {
                    side == 0
                } else {
                    copies(*index)[side]
                }
            };
            let here = triples.iter().enumerate().filter(is_here).map(|(_, triple)| triple.clone());
            self.put_triples(name, &Vec::from_iter(here));
        }
        // Both ways to ask for a merge take turns, where the store has both.
        let has_union = ["fuseki", "rdf4j", "oxigraph"].iter().any(|kind| self.name.starts_with(kind));
        if has_union && UPLOADS.load(Ordering::Relaxed).is_multiple_of(2) {
            self.endpoint().union_graph()
        } else {
            self.endpoint().graph(ex("left")).graph(ex("right"))
        }
    }

    pub(crate) fn holding(&self, triples: &[Triple]) -> Source {
        self.upload(triples).unwrap();
        self.source()
    }

    /// Uploads the triples, and says how the store's graph differs from them, if it does.
    pub(crate) fn alteration(&self, triples: &[Triple]) -> Option<String> {
        if let Err(refusal) = self.upload(triples) {
            return Some(format!("refuses the data: {}", refusal.lines().next().unwrap_or_default()));
        }
        let unique = |triples: &[Triple]| Vec::from_iter(HashSet::<Triple>::from_iter(triples.iter().cloned()));
        let (sent, kept) = (unique(triples), self.content());
        let lost = triples
            .iter()
            .map(|triple| &triple.object)
            .find(|term| term.is_literal() && kept.iter().all(|triple| triple.object != **term));
        let what = lost.map_or("the graph".into(), |term| anonymous(term).chars().take(80).collect::<String>());
        (canonical(&sent) != canonical(&kept)).then(|| format!("rewrites {what}"))
    }

    /// The graph as the store has it.
    pub(crate) fn content(&self) -> Vec<Triple> {
        whole(self.source().fragment(&shapes(":All sh:not [ sh:closed true ] ."), &shape("All"))).unwrap()
    }
}
