//! Tells a store's query URL from the address of its web interface, or of another of its services.

use url::Url;

/// What follows a Fuseki dataset's name in the addresses of its other services.
const FUSEKI_SERVICES: [&str; 6] = ["data", "get", "update", "upload", "shacl", "patch"];

/// What to use in the place of a URL that has given no results. `said` is the server's name and its answer.
pub(super) fn advice(url: &Url, said: &str) -> Option<String> {
    let segments = Vec::from_iter(url.path_segments()?.filter(|segment| !segment.is_empty()));
    let said = said.to_ascii_lowercase();
    let is_fuseki = said.contains("fuseki") || url.port() == Some(3030);
    let sure = of_rdf4j(url, &segments, &said).or_else(|| of_fuseki_interface(url, &segments));
    // Fuseki does not give its name unless it is set up to.
    let condition = if sure.is_some() || is_fuseki { "" } else { "if this is Fuseki, " };
    let path = sure.or_else(|| of_fuseki(&segments, is_fuseki))?;
    if path == segments {
        return None;
    }
    let address = format!("{}/{}", url.origin().ascii_serialization(), path.join("/"));
    Some(match path.iter().find(|segment| ["REPOSITORY", "DATASET"].contains(&segment.as_str())) {
        Some(name) => format!("{condition}use {address}, with the name of your {}", name.to_lowercase()),
        None => format!("{condition}use {address}"),
    })
}

fn parameter(url: &Url, name: &str) -> Option<String> {
    url.query_pairs().find(|(own, _)| own == name).map(|(_, value)| value.trim_matches('/').to_owned())
}

fn joined(start: &[&str], end: [&str; 2]) -> Vec<String> {
    start.iter().chain(&end).map(|segment| segment.replace("rdf4j-workbench", "rdf4j-server")).collect()
}

/// GraphDB has the same addresses, beside those of its workbench.
fn of_rdf4j(url: &Url, segments: &[&str], said: &str) -> Option<Vec<String>> {
    if let Some(at) = segments.iter().position(|segment| *segment == "repositories") {
        let start = segments[..at].strip_suffix(&["rest"]).unwrap_or(&segments[..at]);
        let name = segments.get(at + 1).filter(|name| **name != "NONE").unwrap_or(&"REPOSITORY");
        return Some(joined(start, ["repositories", name]));
    }
    let name = parameter(url, "repositoryId");
    let is_rdf4j = segments.last().is_some_and(|last| last.starts_with("rdf4j-"));
    let is_graphdb = name.is_some() || said.contains("graphdb") || url.port() == Some(7200);
    let start = if is_rdf4j { segments } else { &[] };
    (is_rdf4j || is_graphdb).then(|| joined(start, ["repositories", name.as_deref().unwrap_or("REPOSITORY")]))
}

fn of_fuseki_interface(url: &Url, segments: &[&str]) -> Option<Vec<String>> {
    let in_route = url.fragment().and_then(|route| route.strip_prefix("/dataset/")?.split('/').next());
    let name = in_route.map(String::from).or_else(|| parameter(url, "ds"))?;
    let start = segments.split_last().filter(|(last, _)| last.ends_with(".html")).map_or(segments, |(_, start)| start);
    Some(joined(start, [&name, "sparql"]))
}

fn of_fuseki(segments: &[&str], is_fuseki: bool) -> Option<Vec<String>> {
    match segments {
        [] | ["index.html"] | ["$", ..] => Some(joined(&[], ["DATASET", "sparql"])),
        ["sparql" | "query"] if is_fuseki => Some(joined(&[], ["DATASET", "sparql"])),
        [.., "sparql" | "query"] => None,
        [start @ .., name, service] if FUSEKI_SERVICES.contains(service) => Some(joined(start, [name, "sparql"])),
        [start @ .., name] => Some(joined(start, [name, "sparql"])),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_address_of_an_interface_gives_the_query_url() {
        let cases = [
            ("/#/dataset/ds/query", "", "/ds/sparql"),
            ("/fuseki/dataset.html?tab=query&ds=/books", "", "/fuseki/books/sparql"),
            ("/ds/", "Apache Jena Fuseki", "/ds/sparql"),
            ("/ds/data", "Apache Jena Fuseki", "/ds/sparql"),
            ("/", "Apache Jena Fuseki UI", "/DATASET/sparql, with the name of your dataset"),
            ("/sparql", "GraphDB Workbench", "/repositories/REPOSITORY, with the name of your repository"),
            ("/sparql?repositoryId=books", "", "/repositories/books"),
            ("/rest/repositories/books", "", "/repositories/books"),
            ("/repositories/books/statements", "", "/repositories/books"),
            ("/rdf4j-workbench/repositories/books/query", "", "/rdf4j-server/repositories/books"),
        ];
        let advised = |path, said| advice(&format!("http://store{path}").parse().unwrap(), said);
        for (path, said, expected) in cases {
            assert_eq!(advised(path, said), Some(format!("use http://store{expected}")));
        }
        for (path, said) in [("/ds/sparql", "Fuseki"), ("/repositories/books", "GraphDB"), ("/sparql", "nginx")] {
            assert_eq!(advised(path, said), None);
        }
        assert_eq!(advised("/ds", "Jetty").unwrap(), "if this is Fuseki, use http://store/ds/sparql");
    }
}
