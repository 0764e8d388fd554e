//! Reads the terms that a user types, such as a focus node, with the prefixes of the shapes.

use oxrdf::{NamedNode, Term};

use super::Shapes;
use crate::error::{Error, ErrorKind, Result};
use crate::term::dirty::has_scheme;
use crate::term::reading::{self, Unreadable};
use crate::term::writing::{escaped_iri, n_triples};

impl Shapes {
    /// Reads a term as a user would type it: an IRI in full, in `<>` or with a prefix of the shapes
    /// files, or a literal as in Turtle. An IRI that is not valid must be in `<>`, and any other term as
    /// [`n_triples`](crate::n_triples) writes it.
    pub fn parse_term(&self, text: &str) -> Result<Term> {
        let usage = |reason: &str| Error::new(ErrorKind::Usage, format!("cannot read the term `{text}`: {reason}"));
        if text.starts_with("_:") {
            return Err(usage(
                "a blank node cannot be named from outside its graph; start from an IRI that leads to it",
            ));
        }
        match reading::term(text, &reading::as_labelled) {
            // An IRI with no scheme, or with a bracket that ends it, is more likely a slip.
            Ok(Term::NamedNode(iri))
                if text.starts_with('<') && has_scheme(iri.as_str()) && text.matches(['<', '>']).count() == 2 =>
            {
                return Ok(iri.into());
            }
            Ok(term) if !term.is_named_node() && n_triples(&term) == text => return Ok(term),
            Err(Unreadable::Rdf12(needs)) => return Err(usage(&needs.to_string())),
            Ok(_) | Err(Unreadable::Syntax | Unreadable::TooDeep) => {}
        }
        if let Some((quoted, datatype)) =
            text.rsplit_once("^^").filter(|(_, end)| text.starts_with('"') && !end.contains('"'))
        {
            let full = format!("{quoted}^^{}", self.parse_term(datatype)?);
            return full.parse().map_err(|error: oxrdf::TermParseError| usage(&error.to_string()));
        }
        let Some((prefix, local)) = text.split_once(':').filter(|_| !text.starts_with(['<', '"'])) else {
            return text.parse().map_err(|_| usage("write an IRI in full or with a prefix, or a literal in quotes"));
        };
        let iri = match self.prefixes().namespace(prefix) {
            Some(namespace) if !local.starts_with("//") => format!("{namespace}{local}"),
            _ if local.starts_with('/') || ["urn", "mailto", "tag", "did", "tel"].contains(&prefix) => text.to_owned(),
            _ => return Err(usage(&format!("the shapes declare no prefix `{prefix}:`; write the IRI in full, in <>"))),
        };
        match NamedNode::new(&iri) {
            Err(error) if escaped_iri(&iri) != iri => {
                Err(usage(&format!("{error}; if the data has such an IRI, write it in <>")))
            }
            _ => Ok(NamedNode::new_unchecked(iri).into()),
        }
    }
}
