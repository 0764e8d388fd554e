//! The OWL classes and properties of a mapping.

use indexmap::IndexSet;
use oxrdf::NamedNode;
use oxrdf::vocab::{rdf, rdfs};

use super::catalog::Catalog;
use super::vocabulary::Vocabulary;
use crate::report::{Document, Node};
use crate::shapes::vocabulary::owl;

pub(super) fn ontology(catalog: &Catalog, vocabulary: &Vocabulary) -> Document {
    let mut document = Document::default();
    let property = |kind: &str, domain: &NamedNode, range: Option<Node>| {
        let always = [(rdf::TYPE.into(), owl(kind).into()), (rdfs::DOMAIN.into(), domain.clone().into())];
        always.into_iter().chain(range.map(|range| (rdfs::RANGE.into(), range)))
    };
    let relationships = vocabulary.relationships(catalog);
    for (place, table) in catalog.tables.iter().enumerate() {
        let Some(class) = vocabulary.class(place) else { continue };
        document.describe(class.iri.clone(), [(rdf::TYPE.into(), owl("Class").into())]);
        for (column, iri) in table.columns.iter().zip(&class.columns) {
            let range = column.sql_type.kind.datatype().map(Node::from);
            document.describe(iri.clone(), property("DatatypeProperty", &class.iri, range));
        }
        for (&iri, shared) in relationships.iter().filter(|(_, shared)| shared[0].from == place) {
            let ranges = IndexSet::<_>::from_iter(shared.iter().filter_map(|one| Some(&vocabulary.class(one.to)?.iri)));
            let mut ranges = Vec::from_iter(ranges.into_iter().cloned().map(Node::from));
            let range = match ranges.len() {
                1 => ranges.remove(0),
                _ => Node::Blank(vec![(rdf::TYPE.into(), owl("Class").into()), (owl("unionOf"), Node::List(ranges))]),
            };
            document.describe(iri.clone(), property("ObjectProperty", &class.iri, Some(range)));
        }
    }
    document
}
