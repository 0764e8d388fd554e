//! RDF-star, as RDF4J, GraphDB and Fuseki 4 have it, lets a triple be a subject, and RDF 1.2 does not.
//!
//! The engines take such a subject as it is. Where it must stand in a [`Triple`], a blank node that reifies it takes
//! its place. The label spells the triple out, so each triple has one reifier and no table is needed.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use oxrdf::{BlankNode, NamedNodeRef, Term, TermRef, Triple};

use super::writing::n_triples;
use super::{Form, form, is_triple, leaves, parts, reading};

/// No other label of ours starts so, and those of documents and stores are replaced if they do.
const LABEL: &str = "xt";
pub(crate) const REIFIES: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies");

/// The reifier of a triple term. Any other term stays as it is.
fn reifier(term: Term) -> Term {
    if !is_triple(&term) {
        return term;
    }
    BlankNode::new_unchecked(format!("{LABEL}{}", URL_SAFE_NO_PAD.encode(n_triples(&term)))).into()
}

/// None if one of the terms cannot stand where it does.
pub(crate) fn triple([subject, predicate, object]: [Term; 3]) -> Option<Triple> {
    Some(Triple { subject: reifier(subject).try_into().ok()?, predicate: predicate.try_into().ok()?, object })
}

/// The triples that say what the reifiers in a triple stand for, and those in these.
pub(crate) fn reifications(triple: &Triple) -> Vec<Triple> {
    parts(triple).into_iter().flat_map(leaves).flat_map(all_of).collect()
}

fn all_of(node: TermRef<'_>) -> Vec<Triple> {
    let Some(own) = reification(node) else { return Vec::new() };
    let mut found = Vec::from_iter(leaves(own.object.as_ref()).flat_map(all_of));
    found.push(own);
    found
}

fn reification(node: TermRef<'_>) -> Option<Triple> {
    let Form::Blank(node) = form(node) else { return None };
    let text = String::from_utf8(URL_SAFE_NO_PAD.decode(node.as_str().strip_prefix(LABEL)?).ok()?).ok()?;
    Some(Triple::new(node, REIFIES, reading::term(&text, &reading::as_labelled).ok()?))
}
