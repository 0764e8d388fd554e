//! Where the contexts of JSON-LD may come from.

use crate::input::saved_forms;
use crate::packing::zip;
use crate::support::command::Scratch;
use crate::support::mock::{Mock, Reply, response};

const CONTEXT: &str = "{\n\"@context\": {\"@vocab\": \"http://example.org/\"}}\n";

fn document(context: &str) -> String {
    format!(r#"{{"@context": "{context}", "@type": "C"}}"#)
}

/// The run has status 1 if the context was read.
fn scratch() -> Scratch {
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:class :D .", "");
    scratch.write("in/context.json", CONTEXT);
    scratch
}

/// Serves each path with its headers and its body.
fn site(pages: Vec<(&'static str, String, String)>) -> (Mock, String) {
    let mock = Mock::raw(move |request, _| {
        let page = pages.iter().find(|(path, ..)| request.head.starts_with(&format!("GET {path} ")));
        Reply::Send(
            page.map_or(response("404 Not Found", "", ""), |(_, headers, body)| response("200 OK", headers, body)),
        )
    });
    let url = mock.url.replace("/sparql", "");
    (mock, url)
}

#[test]
fn a_context_beside_a_file_is_read() {
    let scratch = scratch();
    scratch.write("in/d.jsonld", document("context.json"));
    for (_, bytes) in &saved_forms(CONTEXT)[..8] {
        scratch.write("in/context.json", bytes);
        scratch.run("validate --shapes shapes.ttl --data in/d.jsonld").ends(1, &[]);
    }
    scratch.write("in/below/d.jsonld", r#"{"@context": [{"z": "a:"}, "../context.json"], "@type": "C"}"#);
    for base in ["http://example.org/", "urn:uuid:"] {
        scratch.run(&format!("validate --shapes shapes.ttl --data in/below/d.jsonld --base {base}")).ends(1, &[]);
    }
    scratch.write("other/d.json", document("context.jsonld"));
    scratch.write("other/context.jsonld", CONTEXT);
    assert_eq!(scratch.run("validate --shapes shapes.ttl --data other").ends(1, &[]).stderr, "");
    scratch
        .write("d.zip", zip(&[("a/d.jsonld", document("../c.jsonld").as_bytes()), ("c.jsonld", CONTEXT.as_bytes())]));
    scratch.run("validate --shapes shapes.ttl --data d.zip").ends(1, &[]);
    scratch.write("in/d.jsonld", document("absent.json"));
    scratch.run("validate --shapes shapes.ttl --data in/d.jsonld").ends(2, &["absent.json"]);
    scratch.write("in/d.jsonld", document("context.json"));
    for broken in
        [r#"{"@context": "absent.json"}"#, r#"{"@context": "../shapes.ttl"}"#, r#"{"@context": "d.jsonld"}"#, "[]"]
    {
        scratch.write("in/context.json", broken);
        scratch.run("validate --shapes shapes.ttl --data in/d.jsonld").ends(2, &["context"]);
    }
}

#[test]
fn a_copy_of_a_context_serves_offline() {
    let (web, url) = site(Vec::new());
    let scratch = scratch();
    scratch.write("data.ttl", document(&format!("{url}/c?v=1")));
    scratch.ask("validate").ends(2, &["--context URL=FILE"]);
    scratch.ask(&format!("validate --remote-contexts --context {url}/c?v=1=in/context.json")).ends(1, &[]);
    scratch.ask("validate --context context.json").ends(2, &["write it like"]);
    let job = "name = 'a'\ncommand = 'validate'\nshapes = ['../shapes.ttl']\ndata = ['../data.ttl']";
    scratch.write(
        "in/jobs.toml",
        format!("version = 1\n[[jobs]]\n{job}\ncontexts = {{ '{url}/c?v=1' = 'context.json' }}"),
    );
    scratch.run("run in/jobs.toml").ends(1, &[]);
    assert!(web.requests().is_empty());
}

#[test]
fn a_context_may_come_in_a_link_header() {
    let json = "Content-Type: application/json\r\n";
    let (elsewhere, other) = site(vec![("/c", json.into(), CONTEXT.into())]);
    let linking = |target: &str| {
        format!("{json}Link: </next>; rel=next, <{target}>; rel=\"http://www.w3.org/ns/json-ld#context\"\r\n")
    };
    let alternate = "Content-Type: text/html\r\nLink: </c>; rel=\"alternate\"; type=\"application/ld+json\"\r\n";
    let (_web, url) = site(vec![
        ("/c", json.into(), CONTEXT.into()),
        ("/", alternate.into(), "<html></html>".into()),
        ("/one", linking("/c"), r#"{"@type": "C"}"#.into()),
        ("/many", linking("c"), r#"[{"@type": "C"}, {"@type": "D"}]"#.into()),
        ("/graph", linking("c"), r#"{"@graph": [{"@type": "C"}]}"#.into()),
        ("/own", linking("c"), r#"{"@graph": [{"is": "C"}], "@context": {"is": "@type"}}"#.into()),
        ("/list", linking("c"), r#"{"@context": [{"is": "@type"}], "@graph": [{"is": "C"}]}"#.into()),
        ("/far", linking(&format!("{other}/c")), r#"{"@type": "C"}"#.into()),
    ]);
    let scratch = scratch();
    for page in ["one", "many", "graph", "own", "list"] {
        scratch.run(&format!("validate --shapes shapes.ttl --data {url}/{page} --graph default")).ends(1, &[]);
    }
    scratch.run(&format!("validate --shapes shapes.ttl --data {url}/far")).ends(2, &["--remote-contexts"]);
    assert!(elsewhere.requests().is_empty());
    scratch.run(&format!("validate --shapes shapes.ttl --data {url}/far --remote-contexts")).ends(1, &[]);
    scratch.write("data.ttl", document(&url));
    scratch.ask("validate --remote-contexts").ends(1, &[]);
}

#[test]
fn nothing_from_the_web_reads_a_local_file() {
    let scratch = scratch();
    let file = url::Url::from_file_path(scratch.0.path().join("in/context.json")).unwrap().to_string();
    let link = format!("Link: <{file}>; rel=\"http://www.w3.org/ns/json-ld#context\"\r\n");
    let (_web, url) = site(vec![
        ("/names", String::new(), document(&file)),
        ("/links", link, r#"{"@type": "C"}"#.into()),
        ("/relative", String::new(), document("in/context.json")),
        ("/passes-on", String::new(), format!(r#"{{"@context": ["{file}"]}}"#)),
        ("/imports", String::new(), format!(r#"{{"@context": {{"@version": 1.1, "@import": "{file}"}}}}"#)),
        ("/passes-on-relative", String::new(), r#"{"@context": "in/context.json"}"#.into()),
    ]);
    for page in ["names", "links", "relative"] {
        scratch.run(&format!("validate --shapes shapes.ttl --data {url}/{page} --remote-contexts")).ends(2, &[]);
    }
    for context in ["passes-on", "imports", "passes-on-relative"] {
        scratch.write("data.ttl", document(&format!("{url}/{context}")));
        scratch.ask("validate --remote-contexts").ends(2, &[]);
    }
    scratch.pipe("validate --shapes shapes.ttl --data -", document(&file).as_bytes()).ends(2, &["--context"]);
    scratch.write("data.ttl", document(&file));
    scratch.ask("validate").ends(1, &[]);
}
