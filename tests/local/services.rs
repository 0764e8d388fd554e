//! What a service needs of the library: errors and warnings that a program can tell apart, and work that ends when it is dropped.

use std::error::Error as _;
use std::io::{self, Read};
use std::net::TcpListener;
use std::panic::{RefUnwindSafe, UnwindSafe};

use shapetrace::{Answer, Endpoint, Error, Input, LoadOptions, Selection, Shapes, Source, Warning, WarningKind};

use crate::support::command::Scratch;
use crate::support::mock::{Mock, Reply, Request};
use crate::support::turtle;

const SHAPES: &str = ":S sh:targetClass :C ; sh:property [ sh:path :p ; sh:minCount 1 ] .";

fn shapes(text: &str) -> Shapes {
    Shapes::load([turtle("shapes.ttl", text)]).unwrap()
}

fn failure_at(url: &str) -> Error {
    let source = Source::endpoint(Endpoint::new(url).unwrap().retries(0));
    source.validate(&shapes(SHAPES), &Selection::default()).unwrap().find_map(Result::err).unwrap()
}

fn replying(head: &'static str, body: &'static str) -> Mock {
    Mock::raw(move |_, _| {
        Reply::Send(format!("HTTP/1.1 {head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).into())
    })
}

#[test]
fn an_error_has_its_place_its_shape_its_status_and_its_source() {
    let error = Source::load([Input::bytes("bad.ttl", "\n<a> <b> ? .")]).unwrap_err();
    let location = error.location().unwrap();
    assert_eq!((location.file(), location.line(), location.column()), ("bad.ttl", Some(2), Some(9)));

    let error = Source::load([Input::file("absent.ttl")]).unwrap_err();
    assert_eq!(error.source().unwrap().downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::NotFound);
    assert_eq!((error.location().unwrap().file(), error.io_kind()), ("absent.ttl", None));

    let broken = shapes(":S sh:targetClass :C ; sh:pattern '(' .");
    let error = Source::documents([]).validate(&broken, &Selection::default()).unwrap_err();
    assert_eq!(error.shape().unwrap().to_string(), "<http://example.org/S>");

    let refusing = replying("403 Forbidden", "");
    assert_eq!(failure_at(&refusing.url).http_status(), Some(403));
    assert_eq!(Source::load([Input::url(&refusing.url).unwrap()]).unwrap_err().http_status(), Some(403));

    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let error = failure_at(&format!("http://{closed}/sparql?key=sesame-street"));
    assert!(error.http_status().is_none() && error.source().is_some() && !format!("{error:?}").contains("sesame"));
}

#[test]
fn a_warning_has_its_kind_and_its_shape_or_its_place() {
    let text = ":S sh:targetClass :C ; sh:node :Nowhere . :T sh:targetClass :C ; sh:pattern '(' .";
    let loaded = Shapes::load_with([turtle("shapes.ttl", text)], &LoadOptions::default().skip_unsupported()).unwrap();
    let about = |warning: &Warning| (warning.kind(), warning.shape().unwrap().to_string());
    assert_eq!(about(&loaded.warnings()[0]), (WarningKind::Shapes, "<http://example.org/S>".into()));
    assert_eq!(about(&loaded.skipped()[0]), (WarningKind::Skipped, "<http://example.org/T>".into()));

    let source = Source::documents([Input::bytes("data.nt", "\n<http://a/ b> <http://a/p> \"1\" .\n")]);
    let mut answer = source.validate(&loaded, &Selection::default()).unwrap();
    assert!(answer.next().is_none());
    let warnings = answer.take_warnings();
    assert_eq!(Vec::from_iter(warnings.iter().map(Warning::kind)), [WarningKind::Input, WarningKind::NothingChecked]);
    assert_eq!(warnings[0].location().unwrap().to_string(), "data.nt:2");
}

/// A program may rely on these, so a field that lacks one must not compile.
const _: () = {
    const fn is_shareable<T: Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    is_shareable::<(Error, Warning, Answer<String>, Source, Shapes)>();
};

#[test]
fn dropping_an_answer_closes_the_connection_of_its_query() {
    let heads =
        ["", "HTTP/1.1 200 OK\r\nContent-Type: application/sparql-results+json\r\nContent-Length: 999\r\n\r\n{"];
    for head in heads {
        let store = TcpListener::bind("127.0.0.1:0").unwrap();
        let endpoint = Endpoint::new(&format!("http://{}/sparql", store.local_addr().unwrap())).unwrap();
        let answer = Source::endpoint(endpoint).fragment(&shapes(SHAPES), &Selection::default()).unwrap();
        let (mut connection, _) = store.accept().unwrap();
        Request::read(&mut connection).unwrap();
        io::Write::write_all(&mut connection, head.as_bytes()).unwrap();
        drop(answer);
        connection.set_read_timeout(Some(std::time::Duration::from_secs(60))).unwrap();
        let end = connection.read(&mut [0]).map_err(|error| error.kind());
        assert!(matches!(end, Ok(0) | Err(io::ErrorKind::ConnectionReset)), "{end:?}");
    }
}

#[test]
fn the_address_of_a_web_interface_gets_the_query_url() {
    let page = replying("200 OK\r\nContent-Type: text/html", "<title>GraphDB Workbench</title>");
    let expected =
        format!("use {}, with the name of your repository", page.url.replace("sparql", "repositories/REPOSITORY"));
    Scratch::with(SHAPES, "").run(&format!("validate -s shapes.ttl -e {}", page.url)).ends(3, &[&expected]);
}
