//! The shapes that a mapped graph has: the rules of Thapa and Giese, whose numbers are given here.

use std::collections::BTreeSet;

use oxrdf::NamedNode;
use oxrdf::vocab::{rdf, rdfs};

use super::catalog::{Catalog, Table};
use super::checks::{Demand, count, demands};
use super::keys::{link_agrees, unique_tuple, unique_value};
use super::syntax::Syntax;
use super::vocabulary::{Class, Relationship, Vocabulary};
use crate::error::{Warning, WarningKind};
use crate::report::{Document, Node, Properties};
use crate::shapes::vocabulary::sh;

pub(super) fn shapes(catalog: &Catalog, vocabulary: &Vocabulary, warnings: &mut Vec<Warning>) -> Document {
    let mut document = Document::default();
    let relationships = vocabulary.relationships(catalog);
    let writer = Writer { catalog, vocabulary };
    for (place, table) in catalog.tables.iter().enumerate() {
        let mut left_out = table.other_constraints.clone();
        if let Some(class) = vocabulary.class(place) {
            // Rule 1
            let mut shape = vec![(rdf::TYPE.into(), sh("NodeShape").into()), (rdf::TYPE.into(), rdfs::CLASS.into())];
            shape.extend(columns(table, class, demands(table, class, Syntax(catalog.dialect), warnings)));
            for shared in relationships.values().filter(|shared| shared[0].from == place) {
                shape.extend(writer.forward(shared, table, class));
                match link_agrees(catalog, vocabulary, place, shared[0].property) {
                    Ok(constraint) => shape.extend(constraint),
                    Err(what) => left_out.push(what),
                }
            }
            for shared in relationships.values() {
                shape.extend(shared.iter().find(|one| one.to == place).map(|one| writer.backward(one, shared)));
            }
            let single = table.uniques.iter().filter(|unique| unique.len() == 1);
            document.describe(
                class.iri.clone(),
                shape.into_iter().chain(single.map(|unique| unique_value(table, class, unique))),
            );
            let composite = Vec::from_iter(table.uniques.iter().filter(|unique| unique.len() > 1));
            if !composite.is_empty() {
                let start = [(rdf::TYPE.into(), sh("NodeShape").into()), (sh("targetNode"), class.iri.clone().into())];
                let keys = composite.into_iter().map(|unique| unique_tuple(table, class, unique));
                document.describe(
                    NamedNode::new_unchecked(format!("{}#(keys)", class.iri.as_str())),
                    start.into_iter().chain(keys),
                );
            }
        } else if !table.checks.is_empty() || table.columns.iter().any(|column| !column.checks.is_empty()) {
            left_out.push("a CHECK on the rows that become one property".into());
        }
        warnings.extend(
            left_out
                .iter()
                .map(|what| Warning::new(WarningKind::Mapping, format!("{what} of {} has no shape", table.name))),
        );
    }
    document
}

fn property(path: impl Into<Node>, parameters: impl IntoIterator<Item = (NamedNode, Node)>) -> Properties {
    [(sh("path"), path.into())].into_iter().chain(parameters).collect()
}

fn nested(shape: Properties) -> (NamedNode, Node) {
    (sh("property"), Node::Blank(shape))
}

/// Rules 10 and 11, with the checks.
fn columns(table: &Table, class: &Class, demands: Vec<Demand>) -> Properties {
    let mut shapes = Vec::from_iter(table.columns.iter().zip(&class.columns).map(|(column, iri)| {
        let parameters = [
            Some((sh("nodeKind"), sh("Literal").into())),
            column.sql_type.kind.datatype().map(|datatype| (sh("datatype"), datatype.into())),
            column.is_required.then(|| count("minCount", 1)),
            Some(count("maxCount", 1)),
            column.sql_type.max_length.map(|length| count("maxLength", length as u64)),
        ];
        vec![property(iri.clone(), parameters.into_iter().flatten())]
    }));
    let mut of_rows = Vec::new();
    for demand in demands {
        match demand {
            Demand::OfRow(properties) => of_rows.extend(properties),
            // Most parameters may stand only once in a shape.
            Demand::OfColumn(column, parameters) => {
                for parameter in parameters {
                    let shapes = &mut shapes[column];
                    match shapes.iter().position(|shape| shape.iter().all(|(name, _)| *name != parameter.0)) {
                        _ if shapes.iter().any(|shape| shape.contains(&parameter)) => {}
                        Some(free) => shapes[free].push(parameter),
                        None => shapes.push(property(class.columns[column].clone(), [parameter])),
                    }
                }
            }
        }
    }
    shapes.into_iter().flatten().map(nested).chain(of_rows).collect()
}

struct Writer<'a> {
    catalog: &'a Catalog,
    vocabulary: &'a Vocabulary,
}

impl Writer<'_> {
    /// What holds of each row of a table.
    fn row_of(&self, table: usize) -> Properties {
        let kind = if self.catalog.tables[table].key.is_empty() { "BlankNode" } else { "IRI" };
        let class = self.vocabulary.class(table).map(|class| (sh("class"), class.iri.clone().into()));
        [(sh("nodeKind"), sh(kind).into())].into_iter().chain(class).collect()
    }

    /// Rules 2, 3, 6 and 7. The paper asks for a link only if its columns are `NOT NULL`; here, wherever they have values.
    fn forward(&self, shared: &[Relationship<'_>], table: &Table, class: &Class) -> Properties {
        let Relationship { property: iri, columns, is_to_one, .. } = shared[0];
        let tables = BTreeSet::from_iter(shared.iter().map(|one| one.to));
        let optional = Vec::from_iter(columns.iter().filter(|&&column| !table.columns[column].is_required));
        let (mut parameters, present) = match tables.first().filter(|_| tables.len() == 1) {
            Some(&only) => (self.row_of(only), vec![vec![count("minCount", 1)]]),
            None => {
                let each = || tables.iter().map(|&table| Node::Blank(self.row_of(table)));
                let present = each().map(|row| vec![(sh("qualifiedValueShape"), row), count("qualifiedMinCount", 1)]);
                (vec![(sh("or"), Node::List(each().collect()))], present.collect())
            }
        };
        let mut others = Vec::new();
        for present in present.into_iter().filter(|_| !columns.is_empty()) {
            if !optional.is_empty() {
                let absent =
                    optional.iter().map(|&&column| property(class.columns[column].clone(), [count("maxCount", 0)]));
                let members = absent.chain([property(iri.clone(), present)]).map(Node::Blank).collect();
                others.push((sh("or"), Node::List(members)));
            } else if tables.len() == 1 {
                parameters.extend(present);
            } else {
                others.push(nested(property(iri.clone(), present)));
            }
        }
        if is_to_one {
            parameters.push(count("maxCount", shared.len() as u64));
        }
        [nested(property(iri.clone(), parameters))].into_iter().chain(others).collect()
    }

    /// Rules 4, 5, 8 and 9.
    fn backward(&self, relationship: &Relationship<'_>, shared: &[Relationship<'_>]) -> (NamedNode, Node) {
        let path = Node::Blank(vec![(sh("inversePath"), relationship.property.clone().into())]);
        let most = count("maxCount", shared.iter().filter(|one| one.to == relationship.to).count() as u64);
        nested(property(
            path,
            self.row_of(relationship.from).into_iter().chain(relationship.is_from_one.then_some(most)),
        ))
    }
}
