//! Predicates whose matches a store works out, where SHACL reads only the triples that are stored.

use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{Literal, NamedNode};
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::build::{binary, call, exists, filter, not, or_false, select, slice, triple, unit, var};

const SH: &str = "http://www.w3.org/ns/shacl#";
const GEO: &str = "http://www.opengis.net/ont/geosparql#";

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

/// The matches of a predicate that are compared with the stored triples.
const SAMPLE: usize = 10;

/// Which predicates a store may compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extensions {
    None,
    /// Jena's property functions, and those that its class path adds.
    Jena,
    /// Those of the other stores, and of their plug-ins.
    NotJena,
    Any,
}

impl Extensions {
    /// Whether the predicate is one that Jena always computes, and this may be Jena.
    pub(super) fn is_built_in(self, predicate: &NamedNode) -> bool {
        matches!(self, Self::Jena | Self::Any) && is_property_function(predicate)
    }

    /// Whether the store is taken to compute the predicate, with no evidence.
    pub(super) fn is_known(self, predicate: &NamedNode) -> bool {
        self.is_built_in(predicate) || self.is_plug_in(predicate)
    }

    /// Whether the predicate is taken to be computed without asking. Of the stores that may compute it,
    /// only Jena is known to leave `?p = predicate` alone.
    pub(super) fn is_plug_in(self, predicate: &NamedNode) -> bool {
        matches!(self, Self::NotJena | Self::Any) && is_extension(predicate) && !is_property_function(predicate)
    }
}

/// Whether some store is known to compute the predicate.
pub(crate) fn is_extension(predicate: &NamedNode) -> bool {
    let is_of_a_store = OTHER_STORES.iter().any(|start| predicate.as_str().starts_with(start));
    is_of_a_store || is_property_function(predicate) || is_geometric(predicate)
}

/// Whether the predicate is part of SHACL's own reading of the data. A store that adds triples of these infers them.
pub(super) fn is_structural(predicate: &NamedNode) -> bool {
    *predicate == rdf::TYPE || *predicate == rdfs::SUB_CLASS_OF || predicate.as_str().starts_with(SH)
}

/// Whether Jena takes the predicate for a function.
fn is_property_function(predicate: &NamedNode) -> bool {
    JENA.iter().any(|start| predicate.as_str().starts_with(start))
}

/// Whether GeoSPARQL lets a store work the predicate out from geometries.
fn is_geometric(predicate: &NamedNode) -> bool {
    let properties = ["dimension", "coordinateDimension", "spatialDimension", "isEmpty", "isSimple", "isValid"];
    predicate.as_str().strip_prefix(GEO).is_some_and(|name| {
        properties.contains(&name) || ["sf", "eh", "rcc8"].iter().any(|family| name.starts_with(family))
    })
}

/// Has a solution if the store shows that it computes the predicate.
pub(super) fn evidence(predicate: &NamedNode) -> GraphPattern {
    // Jena gives stored relations first, so a sample proves nothing. Its functions come in the same library.
    if is_geometric(predicate) {
        let point = Literal::new_typed_literal("POINT(0 0)", NamedNode::new_unchecked(format!("{GEO}wktLiteral")));
        let function = NamedNode::new_unchecked("http://www.opengis.net/def/function/geosparql/sfIntersects");
        let test = Expression::FunctionCall(Function::Custom(function), vec![point.clone().into(), point.into()]);
        return filter(unit(), or_false(test));
    }
    let [s, p, o] = ["s", "p", "o"].map(var);
    let matches = slice(select([&s, &o], triple(s.clone(), predicate.clone(), o.clone())), 0, SAMPLE);
    let is_named = binary(Expression::Equal, call(Function::Str, p.clone()), Literal::from(predicate.as_str()));
    filter(matches, not(exists(filter(triple(s, p, o), is_named))))
}
