//! The predicates that some stores compute, and do not just match.

use oxrdf::NamedNode;

pub(crate) const GEO: &str = "http://www.opengis.net/ont/geosparql#";

/// How the IRIs of Jena's property functions start.
const JENA: [&str; 4] =
    ["http://www.w3.org/2000/01/rdf-schema#member", "http://jena.apache.org/", "http://jena.hpl.hp.com/ARQ/", "java:"];

/// The same for GraphDB, RDF4J, Blazegraph, Stardog, Virtuoso and QLever.
const OTHER_STORES: [&str; 8] = [
    "http://www.ontotext.com/",
    "http://www.openrdf.org/contrib/lucenesail#",
    "http://spinrdf.org/spif#",
    "http://www.bigdata.com/",
    "tag:stardog:",
    "bif:",
    "http://qlever.cs.uni-freiburg.de/builtin-functions/",
    "https://qlever.cs.uni-freiburg.de/",
];

/// Whether some store is known to compute the predicate.
pub(crate) fn is_extension(predicate: &NamedNode) -> bool {
    let is_of_a_store = OTHER_STORES.iter().any(|start| predicate.as_str().starts_with(start));
    is_of_a_store || is_property_function(predicate) || is_geometric(predicate)
}

/// Whether Jena takes the predicate for a function.
pub(crate) fn is_property_function(predicate: &NamedNode) -> bool {
    JENA.iter().any(|start| predicate.as_str().starts_with(start))
}

/// Whether GeoSPARQL lets a store work the predicate out from geometries.
pub(crate) fn is_geometric(predicate: &NamedNode) -> bool {
    let properties = ["dimension", "coordinateDimension", "spatialDimension", "isEmpty", "isSimple", "isValid"];
    predicate.as_str().strip_prefix(GEO).is_some_and(|name| {
        properties.contains(&name) || ["sf", "eh", "rcc8"].iter().any(|family| name.starts_with(family))
    })
}
