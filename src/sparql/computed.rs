//! Predicates whose matches a store works out, where SHACL reads only the triples that are stored.

use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{Literal, NamedNode};
use spargebra::algebra::{Expression, Function, GraphPattern};

use crate::algebra::build::{binary, call, empty_group, exists, filter, not, or_false, select, slice, triple, var};
use crate::algebra::extensions::{GEO, is_extension, is_geometric, is_property_function};

const SH: &str = "http://www.w3.org/ns/shacl#";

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

/// Whether the predicate is part of SHACL's own reading of the data. A store that adds triples of these infers them.
pub(super) fn is_structural(predicate: &NamedNode) -> bool {
    *predicate == rdf::TYPE || *predicate == rdfs::SUB_CLASS_OF || predicate.as_str().starts_with(SH)
}

/// Has a solution if the store shows that it computes the predicate.
pub(super) fn evidence(predicate: &NamedNode) -> GraphPattern {
    // Jena gives stored relations first, so a sample proves nothing. Its functions come in the same library.
    if is_geometric(predicate) {
        let point = Literal::new_typed_literal("POINT(0 0)", NamedNode::new_unchecked(format!("{GEO}wktLiteral")));
        let function = NamedNode::new_unchecked("http://www.opengis.net/def/function/geosparql/sfIntersects");
        let test = Expression::FunctionCall(Function::Custom(function), vec![point.clone().into(), point.into()]);
        return filter(empty_group(), or_false(test));
    }
    let [s, p, o] = ["s", "p", "o"].map(var);
    let matches = slice(select([&s, &o], triple(s.clone(), predicate.clone(), o.clone())), 0, SAMPLE);
    let is_named = binary(Expression::Equal, call(Function::Str, p.clone()), Literal::from(predicate.as_str()));
    filter(matches, not(exists(filter(triple(s, p, o), is_named))))
}
