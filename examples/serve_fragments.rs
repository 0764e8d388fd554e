//! Serves the shape fragments of a store over HTTP, as N-Triples.
//!
//! ```sh
//! cargo run --features tokio --example serve_fragments -- shapes.ttl http://localhost:3030/ds/sparql
//! curl http://127.0.0.1:8080/fragments/:BookShape
//! ```

use axum::Router;
use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use futures_util::{StreamExt, TryStreamExt, stream};
use shapetrace::oxrdf::{NamedNode, Triple};
use shapetrace::{Endpoint, Error, ErrorKind, Input, Selection, Shapes, Source, n_triples};
use tokio::net::TcpListener;

type Refusal = (StatusCode, String);

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [shapes, url] = arguments.as_slice() else { return Err("give a shapes file and a query URL".into()) };
    let service = routes(Shapes::load([Input::file(shapes)])?, Source::endpoint(Endpoint::new(url)?));
    Ok(axum::serve(TcpListener::bind("127.0.0.1:8080").await?, service).await?)
}

fn routes(shapes: Shapes, source: Source) -> Router {
    Router::new().route("/fragments/{shape}", get(fragment)).with_state((shapes, source))
}

/// If the client goes away, the stream is dropped, and with it the query.
async fn fragment(
    State((shapes, source)): State<(Shapes, Source)>,
    Path(name): Path<String>,
) -> Result<Response, Refusal> {
    let shape = NamedNode::try_from(shapes.parse_term(&name).map_err(refusal)?);
    let shape = shape.map_err(|_| (StatusCode::BAD_REQUEST, "a shape is named by an IRI".to_owned()))?;
    let mut triples = source.fragment(&shapes, &Selection::default().shape(shape)).map_err(refusal)?.into_stream();
    // An error before the first triple gets a status. A later one breaks the body off, so that no client takes it for whole.
    let first = triples.try_next().await.map_err(refusal)?;
    let lines = stream::iter(first.map(Ok)).chain(triples).map_ok(line);
    Ok(([(CONTENT_TYPE, "application/n-triples")], Body::from_stream(lines)).into_response())
}

fn line(Triple { subject, predicate, object }: Triple) -> String {
    format!("{} {} {} .\n", n_triples(&subject), n_triples(&predicate), n_triples(&object))
}

fn refusal(error: Error) -> Refusal {
    let is_of_request = error.kind() == ErrorKind::Usage;
    (if is_of_request { StatusCode::BAD_REQUEST } else { StatusCode::BAD_GATEWAY }, error.to_string())
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use tokio::net::TcpStream;

    use super::*;

    fn library(name: &str) -> [Input; 1] {
        [Input::file(format!("{}/fixtures/library/{name}", env!("CARGO_MANIFEST_DIR")))]
    }

    async fn serve(source: Source) -> std::net::SocketAddr {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let service = routes(Shapes::load(library("shapes.ttl")).unwrap(), source);
        tokio::spawn(axum::serve(listener, service).into_future());
        address
    }

    #[tokio::test]
    async fn it_serves_a_fragment_and_refuses_an_unknown_shape() {
        let address = serve(Source::documents(library("data.ttl"))).await;
        let client = reqwest::Client::builder().no_proxy().build().unwrap();
        let get = |shape| client.get(format!("http://{address}/fragments/{shape}")).send();
        let fragment = get(":LoanShape").await.unwrap().text().await.unwrap();
        assert!(fragment.contains("/loan41> ") && !fragment.contains("/loan42> "), "{fragment}");
        assert_eq!(get(":Unknown").await.unwrap().status(), StatusCode::BAD_REQUEST);
    }

    /// The runtime has one thread, on which the store and the client run too.
    #[tokio::test]
    async fn a_silent_store_blocks_no_thread_and_is_left_when_the_client_goes() {
        let store = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let endpoint = Endpoint::new(&format!("http://{}/sparql", store.local_addr().unwrap())).unwrap();
        let mut client = TcpStream::connect(serve(Source::endpoint(endpoint)).await).await.unwrap();
        client.write_all(b"GET /fragments/:LoanShape HTTP/1.1\r\nHost: test\r\n\r\n").await.unwrap();
        let (mut connection, _) = store.accept().await.unwrap();
        let mut request = vec![connection.read_u8().await.unwrap()];
        drop(client);
        connection.read_to_end(&mut request).await.unwrap();
        assert!(request.starts_with(b"POST /sparql"));
    }
}
