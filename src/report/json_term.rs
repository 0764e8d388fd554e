//! Terms as a JSON report has them. The results of a baseline keep this form, so every writer can show it.

use oxrdf::vocab::xsd;
use oxrdf::{BlankNodeRef, GraphName, LiteralRef, NamedNodeRef, TermRef, Triple};
use serde::{Deserialize, Serialize};

use crate::term::{self, Form, form};

/// A term, as in the JSON format for SPARQL results.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub(super) enum JsonTerm {
    Uri {
        value: String,
    },
    Bnode {
        value: String,
    },
    Literal {
        value: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        datatype: Option<String>,
        #[serde(rename = "xml:lang", skip_serializing_if = "Option::is_none")]
        language: Option<String>,
        #[serde(rename = "its:dir", skip_serializing_if = "Option::is_none")]
        direction: Option<String>,
    },
    Triple {
        value: Box<JsonTriple>,
    },
    /// The graph with no name.
    Default,
}

impl From<TermRef<'_>> for JsonTerm {
    fn from(term: TermRef<'_>) -> Self {
        match (form(term), term::as_triple(term)) {
            (Form::Iri(iri), _) => Self::Uri { value: iri.as_str().into() },
            (Form::Blank(node), _) => Self::Bnode { value: node.as_str().into() },
            (Form::Literal(literal), _) => Self::Literal {
                value: literal.value().into(),
                datatype: (literal.language().is_none() && literal.datatype() != xsd::STRING)
                    .then(|| literal.datatype().as_str().into()),
                language: literal.language().map(String::from),
                direction: term::direction(literal).map(String::from),
            },
            (Form::Triple, Some(triple)) => Self::Triple { value: Box::new(triple.into()) },
            (Form::Triple, None) => TermRef::from(LiteralRef::from(term.to_string().as_str())).into(),
        }
    }
}

impl From<&GraphName> for JsonTerm {
    fn from(name: &GraphName) -> Self {
        term::graph_term(name).map_or(Self::Default, Self::from)
    }
}

impl JsonTerm {
    /// The term with each IRI and literal as `show` writes it. Nothing is checked, so any build can show any term.
    pub(super) fn text(&self, show: &dyn Fn(TermRef<'_>) -> String) -> String {
        match self {
            Self::Uri { value } => show(NamedNodeRef::new_unchecked(value).into()),
            Self::Bnode { value } => show(BlankNodeRef::new_unchecked(value).into()),
            Self::Literal { value, language: Some(tag), direction, .. } => {
                let tag = direction.as_ref().map_or(tag.clone(), |direction| format!("{tag}--{direction}"));
                show(LiteralRef::new_language_tagged_literal_unchecked(value, &tag).into())
            }
            Self::Literal { value, datatype: Some(iri), .. } => {
                show(LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(iri)).into())
            }
            Self::Literal { value, .. } => show(LiteralRef::from(value.as_str()).into()),
            Self::Triple { value } => {
                let parts = [&value.subject, &value.predicate, &value.object].map(|part| part.text(show));
                format!("<<( {} )>>", parts.join(" "))
            }
            Self::Default => "default".into(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
pub(super) struct JsonTriple {
    subject: JsonTerm,
    predicate: JsonTerm,
    object: JsonTerm,
}

impl From<&Triple> for JsonTriple {
    fn from(triple: &Triple) -> Self {
        let [subject, predicate, object] = term::parts(triple).map(JsonTerm::from);
        Self { subject, predicate, object }
    }
}
