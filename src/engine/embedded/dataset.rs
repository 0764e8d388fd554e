//! A [`Graph`] as `spareval` reads it.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use std::convert::Infallible;
use std::rc::Rc;

use indexmap::IndexMap;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};
use rustc_hash::FxBuildHasher;
use spareval::{ExpressionTerm, InternalQuad, QueryableDataset};

use crate::algebra::xsd::is_well_formed;
use crate::graph::{Graph, Id, Ids, NO_ID, starting_with};

/// The name of the graph of given pairs, and the predicate in it.
pub(super) const GIVEN: &str = "urn:shapetrace:given";

const AS_WRITTEN: &str = "urn:shapetrace:as-written:";

/// A term in a form that `spareval` leaves alone, and that is the term again once it is bound.
pub(super) fn as_written(term: Term) -> Term {
    match term {
        Term::Literal(literal) if literal.language().is_none() => {
            let datatype = NamedNode::new_unchecked(format!("{AS_WRITTEN}{}", literal.datatype().as_str()));
            Literal::new_typed_literal(literal.value(), datatype).into()
        }
        other => other,
    }
}

pub(super) struct Dataset<'a> {
    graph: &'a Graph,
    given: IndexMap<Node, Vec<Node>, FxBuildHasher>,
    given_name: Node,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Stored(Id),
    Other(Rc<Term>),
}

impl<'a> Dataset<'a> {
    pub(super) fn new(graph: &'a Graph, pairs: &[[Term; 2]]) -> Self {
        let mut dataset = Self { graph, given: IndexMap::default(), given_name: Node::Stored(NO_ID) };
        dataset.given_name = dataset.node(NamedNode::new_unchecked(GIVEN).into());
        for pair in pairs {
            let [first, second] = pair.clone().map(|term| dataset.node(term));
            dataset.given.entry(first).or_default().push(second);
        }
        dataset
    }

    fn node(&self, term: Term) -> Node {
        self.graph.terms.id(&term).map_or_else(|| Node::Other(Rc::new(term)), Node::Stored)
    }

    fn given(&self, first: Option<&Node>, second: Option<&Node>, name: &Node) -> Vec<InternalQuad<Node>> {
        let entries: Vec<_> = first
            .map_or_else(|| self.given.iter().collect(), |first| self.given.get_key_value(first).into_iter().collect());
        let pairs = entries.into_iter().flat_map(|(first, seconds)| seconds.iter().map(move |second| (first, second)));
        let quad = |(first, second): (&Node, &Node)| InternalQuad {
            subject: first.clone(),
            predicate: name.clone(),
            object: second.clone(),
            graph_name: Some(name.clone()),
        };
        pairs.filter(|(_, found)| second.is_none_or(|second| second == *found)).map(quad).collect()
    }

    fn matching(&self, [s, p, o]: [Option<Id>; 3]) -> Box<dyn Iterator<Item = Ids> + 'a> {
        let graph = self.graph;
        let with_predicate = |run: &'a [[Id; 2]]| p.map_or(run, |p| starting_with(run, p));
        match (s, p, o) {
            (Some(s), Some(p), Some(o)) => Box::new(graph.contains([s, p, o]).then_some([s, p, o]).into_iter()),
            (Some(s), ..) => {
                let triples = with_predicate(graph.outgoing(s)).iter().map(move |&[p, o]| [s, p, o]);
                Box::new(triples.filter(move |triple| o.is_none_or(|o| o == triple[2])))
            }
            (None, _, Some(o)) => Box::new(with_predicate(graph.incoming(o)).iter().map(move |&[p, s]| [s, p, o])),
            (None, Some(p), None) => Box::new(graph.linked_by(p).iter().map(move |&[s, o]| [s, p, o])),
            (None, None, None) => Box::new(graph.triples()),
        }
    }
}

impl<'a> QueryableDataset<'a> for Dataset<'a> {
    type InternalTerm = Node;
    type Error = Infallible;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Node>,
        predicate: Option<&Node>,
        object: Option<&Node>,
        graph_name: Option<Option<&Node>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Node>, Infallible>> + use<'a> {
        let id = |node: &Node| if let Node::Stored(id) = node { *id } else { NO_ID };
        let [s, p, o] = [subject, predicate, object].map(|node| node.map(id));
        let quads: Box<dyn Iterator<Item = InternalQuad<Node>> + 'a> = match graph_name {
            Some(None) => Box::new(self.matching([s, p, o]).map(|triple| {
                let [subject, predicate, object] = triple.map(Node::Stored);
                InternalQuad { subject, predicate, object, graph_name: None }
            })),
            Some(Some(name)) if *name == self.given_name => Box::new(self.given(subject, object, name).into_iter()),
            _ => Box::new(self.graph.named.matching([s, p, o, graph_name.flatten().map(id)]).iter().map(|quad| {
                let [subject, predicate, object, name] = quad.map(Node::Stored);
                InternalQuad { subject, predicate, object, graph_name: Some(name) }
            })),
        };
        quads.map(Ok)
    }

    fn internalize_term(&self, term: Term) -> Result<Node, Infallible> {
        Ok(self.node(term))
    }

    fn internalize_expression_term(&self, term: ExpressionTerm) -> Result<Node, Infallible> {
        if let ExpressionTerm::OtherTypedLiteral { value, datatype } = &term
            && let Some(datatype) = datatype.as_str().strip_prefix(AS_WRITTEN)
        {
            return Ok(self.node(Literal::new_typed_literal(value, NamedNode::new_unchecked(datatype)).into()));
        }
        Ok(self.node(term.into()))
    }

    fn externalize_term(&self, node: Node) -> Result<Term, Infallible> {
        Ok(match node {
            Node::Stored(id) => self.graph.terms.get(id).into_owned(),
            Node::Other(term) => Rc::unwrap_or_clone(term),
        })
    }

    /// `spareval` turns `"01"^^xsd:int` into the integer 1, and `STR` and `DATATYPE` would show it.
    /// Such a literal stays opaque here, and [`super::exact`] gets its value where that is wanted.
    fn externalize_expression_term(&self, node: Node) -> Result<ExpressionTerm, Infallible> {
        Ok(match self.externalize_term(node)? {
            Term::Literal(literal) if literal.language().is_none() && literal.datatype() != xsd::STRING => {
                let written = Term::from(literal.clone());
                let value = ExpressionTerm::from(written.clone());
                if Term::from(value.clone()) == written && is_well_formed(literal.as_ref()) {
                    value
                } else {
                    ExpressionTerm::OtherTypedLiteral {
                        value: literal.value().into(),
                        datatype: literal.datatype().into(),
                    }
                }
            }
            #[cfg(feature = "rdf-12")]
            Term::Triple(triple) => {
                let oxrdf::Triple { subject, predicate, object } = *triple;
                let object = self.externalize_expression_term(Node::Other(Rc::new(object)))?;
                spareval::ExpressionTriple { subject, predicate, object }.into()
            }
            other => other.into(),
        })
    }

    fn internal_term_effective_boolean_value(&self, node: Node) -> Result<Option<bool>, Infallible> {
        let value = ExpressionTerm::from(self.externalize_term(node)?);
        Ok(match value {
            ExpressionTerm::BooleanLiteral(value) => Some(value.into()),
            ExpressionTerm::StringLiteral(text) => Some(!text.is_empty()),
            ExpressionTerm::IntegerLiteral(number) => Some(oxsdatatypes::Boolean::from(number).into()),
            ExpressionTerm::DecimalLiteral(number) => Some(oxsdatatypes::Boolean::from(number).into()),
            ExpressionTerm::FloatLiteral(number) => Some(oxsdatatypes::Boolean::from(number).into()),
            ExpressionTerm::DoubleLiteral(number) => Some(oxsdatatypes::Boolean::from(number).into()),
            _ => None,
        })
    }
}
