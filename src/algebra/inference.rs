//! What is inferred before shapes are evaluated.

use std::cmp::Ordering;
use std::str::FromStr;

use oxrdf::{NamedNode, Term, Variable};

use super::{Atom, Formula, Query, Schema, ShapeId};
use crate::error::{Error, ErrorKind, Result};

/// Triples that a question takes to be in the data, because they follow from it. Nothing is written to the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Inference {
    /// What follows by `rdfs:subClassOf`, `rdfs:subPropertyOf`, `rdfs:domain` and `rdfs:range`.
    Rdfs,
    /// The same, and by `owl:inverseOf`, `owl:equivalentClass` and `owl:equivalentProperty`.
    RdfsPlus,
    /// What the `sh:rule`s of the shapes give, until nothing is new.
    Rules,
}

impl FromStr for Inference {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "rdfs" => Ok(Self::Rdfs),
            "rdfs-plus" => Ok(Self::RdfsPlus),
            "rules" => Ok(Self::Rules),
            _ => {
                let message = format!("{text:?} is not a kind of inference; use rdfs, rdfs-plus or rules");
                Err(Error::new(ErrorKind::Usage, message))
            }
        }
    }
}

/// The kinds of inference that are switched on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Regime {
    pub(crate) rdfs: bool,
    /// Whether RDFS has the three terms of OWL too.
    pub(crate) plus: bool,
    pub(crate) rules: bool,
}

impl Regime {
    pub(crate) fn with(self, inference: Inference) -> Self {
        match inference {
            Inference::Rdfs => Self { rdfs: true, ..self },
            Inference::RdfsPlus => Self { rdfs: true, plus: true, ..self },
            Inference::Rules => Self { rules: true, ..self },
        }
    }

    pub(crate) fn is_on(self) -> bool {
        self.rdfs || self.rules
    }
}

/// An [`sh:rule`](https://www.w3.org/TR/shacl-af/#rules). At each target of its shape that satisfies its condition, each
/// solution of its query gives the triples of its template.
#[derive(Clone, Debug)]
pub(crate) struct InferenceRule {
    pub(crate) label: String,
    /// Its IRI if it has one, or else the label.
    pub(crate) name: String,
    pub(crate) shape: ShapeId,
    /// The `sh:order` of the shape, and its own.
    pub(crate) order: [f64; 2],
    pub(crate) condition: Formula,
    /// With none, there is one solution at each focus node.
    pub(crate) query: Option<Query>,
    pub(crate) template: Vec<[Slot; 3]>,
}

/// A place in the template of a rule.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Slot {
    Focus,
    Constant(Term),
    Variable(Variable),
    /// A blank node that is new for each solution. The label tells it from the others of the template.
    Blank(String),
}

impl InferenceRule {
    /// Which of two rules runs first.
    pub(crate) fn by_order(&self, other: &Self) -> Ordering {
        self.order[0].total_cmp(&other.order[0]).then(self.order[1].total_cmp(&other.order[1]))
    }

    /// A formula that reads, at a focus node, all that the rule does there.
    pub(crate) fn body(&self) -> Formula {
        let query = self.query.clone().map(|query| Formula::Is(Atom::Query(query)));
        Formula::And([self.condition.clone()].into_iter().chain(query).collect())
    }

    /// The same with what makes a node one of its focus nodes.
    pub(crate) fn reads(&self, schema: &Schema) -> Formula {
        Formula::And(vec![schema[self.shape].target(), self.body()])
    }

    /// The predicates of the triples that it gives, unless they can be any.
    pub(crate) fn predicates(&self) -> Option<Vec<&NamedNode>> {
        let constants = self.template.iter().map(|[_, predicate, _]| {
            if let Slot::Constant(Term::NamedNode(iri)) = predicate { Some(iri) } else { None }
        });
        constants.collect()
    }
}
