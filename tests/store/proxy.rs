//! A proxy in front of the store under test, which changes its answers and says nothing.

use std::collections::HashMap;

use serde_json::Value;
use shapetrace::Endpoint;

use crate::server::Server;
use crate::support::mock::{JSON, Mock, Reply, response};

pub(crate) fn is_census(query: &str) -> bool {
    query.contains("SELECT ?check ?node ?other ?end")
}

/// Whether the query asks for a range of hashes. A probe has the same function.
pub(crate) fn is_part(query: &str) -> bool {
    query.contains("MD5(CONCAT(COALESCE(STR(?s)") || query.contains("MD5(COALESCE(STR(?anchor)")
}

/// `change` gets each query with the rows of its answer. The blank nodes of every answer are then numbered from 0.
pub(crate) fn proxy(
    server: &Server,
    change: impl Fn(&str, &mut Vec<Value>) + Send + Sync + 'static,
) -> (Mock, Endpoint) {
    let url = server.shared_query_url();
    let client = reqwest::blocking::Client::builder().timeout(None).build().unwrap();
    let proxy = Mock::raw(move |request, _| {
        let form = url::form_urlencoded::Serializer::new(String::new()).append_pair("query", &request.query).finish();
        let post = client.post(url()).header("Content-Type", "application/x-www-form-urlencoded; charset=UTF-8");
        let answer = post.header("Accept", "application/sparql-results+json").body(form).send().unwrap();
        let status = answer.status().to_string();
        let body = answer.bytes().unwrap();
        let Ok(mut results) = serde_json::from_slice::<Value>(&body) else {
            return Reply::Send(response(&status, JSON, body));
        };
        let rows = results["results"]["bindings"].as_array_mut().unwrap();
        change(&request.query, rows);
        let mut labels = HashMap::new();
        for cell in rows.iter_mut().flat_map(|row| row.as_object_mut().unwrap().values_mut()) {
            if cell["type"] == "bnode" {
                let next = labels.len();
                cell["value"] = format!("b{}", labels.entry(cell["value"].to_string()).or_insert(next)).into();
            }
        }
        Reply::Send(response(&status, JSON, results.to_string()))
    });
    let endpoint = Endpoint::new(&proxy.url).unwrap().store(server.endpoint().probe().unwrap().store());
    (proxy, endpoint)
}

/// A store that sends at most so many rows.
pub(crate) fn capped(server: &Server, cap: usize) -> (Mock, Endpoint) {
    proxy(server, move |_, rows| rows.truncate(cap))
}
