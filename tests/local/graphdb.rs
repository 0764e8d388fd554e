//! GraphDB as its documentation describes it. It is proprietary, and was not run.

use wiremock::matchers::{body_string_contains, header, method, path};
use wiremock::{Mock, MockServer, Request, ResponseTemplate};

use crate::faults::{SHAPES, ask};
use crate::support::command::Scratch;
use crate::support::mock::{fault, iri, marker, results, row};

fn answer(rows: &[String]) -> ResponseTemplate {
    ResponseTemplate::new(200)
        .insert_header("Server", "GraphDB/10.8.0 RDF4J/4.3.15")
        .set_body_raw(results(rows), "application/sparql-results+json")
}

/// A repository that takes a GraphDB token, and gives `rows` of the request's form for a validation.
async fn repository(rows: fn(&str) -> Vec<String>) -> (MockServer, String) {
    let server = MockServer::start().await;
    let queries =
        || Mock::given(method("POST")).and(path("/repositories/books")).and(header("Authorization", "GDB t0ken"));
    for question in ["SELECT+%3Fp+%3Fend", "SELECT+%3Fnode+%3Fend"] {
        queries().and(body_string_contains(question)).respond_with(answer(&[row(&[]), marker()])).mount(&server).await;
    }
    queries().and(body_string_contains("LIMIT+1")).respond_with(answer(&[marker()])).mount(&server).await;
    queries()
        .respond_with(move |request: &Request| answer(&rows(&String::from_utf8_lossy(&request.body))))
        .mount(&server)
        .await;
    Mock::given(method("POST"))
        .respond_with(ResponseTemplate::new(401).set_body_string("Token expired"))
        .mount(&server)
        .await;
    let url = format!("{}/repositories/books", server.uri());
    (server, url)
}

fn signed_in() -> Scratch {
    let scratch = Scratch::with(SHAPES, "");
    scratch.write("token", "GDB t0ken");
    scratch
}

const VALIDATE: &str = "validate --header Authorization:file:token";

#[tokio::test]
async fn inference_is_off_unless_asked_for() {
    // An inferred value hides the fault.
    let (server, url) = repository(|form| match form.contains("infer=false") && form.contains("sameAs=false") {
        true => vec![fault(1, iri("a")), marker()],
        false => vec![marker()],
    })
    .await;
    ask(&signed_in(), &url, &format!("{VALIDATE} -v")).ends(1, &["the kind of store is graphdb"]);
    ask(&signed_in(), &url, &format!("{VALIDATE} --infer")).ends(0, &[]);
    // Its own time-out is silent, and the order of its rows is not known.
    for request in server.received_requests().await.unwrap() {
        let form = String::from_utf8_lossy(&request.body);
        assert!(!form.contains("timeout=") && form.contains("ORDER+BY"), "{form}");
    }
}

#[tokio::test]
async fn a_silent_time_out_or_row_limit_is_noticed() {
    for rows in [(|_| Vec::new()) as fn(&str) -> Vec<String>, |_| vec![fault(1, iri("a"))]] {
        let (_server, url) = repository(rows).await;
        assert!(!ask(&signed_in(), &url, VALIDATE).ends(3, &["limit on rows or time"]).stdout.contains("conform"));
    }
}

#[tokio::test]
async fn an_expired_token_is_reported() {
    let (_server, url) = repository(|_| vec![marker()]).await;
    ask(&signed_in(), &url, "validate").ends(3, &["401", "Token expired"]);
}
