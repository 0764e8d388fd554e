//! What `oxrdf` leaves to us about terms: those of RDF 1.2 in any build, and those that are not valid.
//!
//! Only this file names the parts of `oxrdf` that come with RDF 1.2. Another crate may turn those on while our
//! feature is off, so the rest of the code matches on a term's [`Form`], which is the same in every build.

pub(crate) mod dirty;
pub(crate) mod reading;
pub(crate) mod star;
pub(crate) mod writing;

use std::borrow::Cow;

use oxrdf::vocab::rdf;
use oxrdf::{BlankNodeRef, GraphName, Literal, LiteralRef, NamedNodeRef, Term, TermRef, Triple, TripleRef};

pub(crate) const HAS_RDF_12: bool = cfg!(feature = "rdf-12");

pub(crate) const DIR_LANG_STRING: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/1999/02/22-rdf-syntax-ns#dirLangString");

/// What a build without the feature has met.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("{0} is RDF 1.2, which this build cannot hold; build shapetrace with `--features rdf-12`")]
pub(crate) struct NeedsRdf12<'a>(pub(crate) &'a str);

impl NeedsRdf12<'_> {
    pub(crate) const TRIPLE_TERM: Self = Self("a triple term");
    pub(crate) const DIRECTION: Self = Self("a base direction");
}

#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    Iri(NamedNodeRef<'a>),
    Blank(BlankNodeRef<'a>),
    Literal(LiteralRef<'a>),
    /// [`as_triple`] gives its parts.
    Triple,
}

#[inline]
#[allow(unreachable_patterns, clippy::match_wildcard_for_single_variants, clippy::wildcard_enum_match_arm)]
pub(crate) fn form<'a>(term: impl Into<TermRef<'a>>) -> Form<'a> {
    match term.into() {
        TermRef::NamedNode(iri) => Form::Iri(iri),
        TermRef::BlankNode(node) => Form::Blank(node),
        TermRef::Literal(literal) => Form::Literal(literal),
        _ => Form::Triple,
    }
}

#[cfg(feature = "rdf-12")]
mod build {
    use oxrdf::{BaseDirection, LiteralRef, Term, TermRef, Triple};
    use spargebra::term::{TermPattern, TriplePattern};

    use super::NeedsRdf12;

    pub(crate) fn as_triple(term: TermRef<'_>) -> Option<&Triple> {
        if let TermRef::Triple(triple) = term { Some(triple) } else { None }
    }

    pub(crate) fn as_triple_pattern(pattern: &mut TermPattern) -> Result<&mut TriplePattern, &mut TermPattern> {
        if let TermPattern::Triple(triple) = pattern { Ok(triple) } else { Err(pattern) }
    }

    pub(crate) fn triple_term(triple: Triple) -> Result<Term, NeedsRdf12<'static>> {
        Ok(triple.into())
    }

    /// `ltr` or `rtl`.
    pub(crate) fn direction(literal: LiteralRef<'_>) -> Option<&'static str> {
        literal.direction().map(|direction| if direction == BaseDirection::Ltr { "ltr" } else { "rtl" })
    }

    pub(crate) fn directional<'a>(text: &'a str, tag: &'a str, direction: &str) -> Option<LiteralRef<'a>> {
        let direction = if direction == "ltr" { BaseDirection::Ltr } else { BaseDirection::Rtl };
        Some(LiteralRef::new_directional_language_tagged_literal_unchecked(text, tag, direction))
    }
}

#[cfg(not(feature = "rdf-12"))]
mod build {
    use oxrdf::{LiteralRef, Term, TermRef, Triple};
    use spargebra::term::{TermPattern, TriplePattern};

    use super::NeedsRdf12;

    pub(crate) fn as_triple(_: TermRef<'_>) -> Option<&Triple> {
        None
    }

    pub(crate) fn as_triple_pattern(pattern: &mut TermPattern) -> Result<&mut TriplePattern, &mut TermPattern> {
        Err(pattern)
    }

    pub(crate) fn triple_term(_: Triple) -> Result<Term, NeedsRdf12<'static>> {
        Err(NeedsRdf12::TRIPLE_TERM)
    }

    pub(crate) fn direction(_: LiteralRef<'_>) -> Option<&'static str> {
        None
    }

    pub(crate) fn directional<'a>(_: &'a str, _: &'a str, _: &str) -> Option<LiteralRef<'a>> {
        None
    }
}

pub(crate) use build::{as_triple, as_triple_pattern, direction, directional, triple_term};

pub(crate) fn is_triple<'a>(term: impl Into<TermRef<'a>>) -> bool {
    matches!(form(term), Form::Triple)
}

/// What makes the term one of RDF 1.2, if anything does. This tells in every build.
pub(crate) fn of_rdf_12(term: TermRef<'_>) -> Option<NeedsRdf12<'static>> {
    match form(term) {
        Form::Triple => Some(NeedsRdf12::TRIPLE_TERM),
        Form::Literal(literal) if literal.language().is_some() && literal.datatype() == DIR_LANG_STRING => {
            Some(NeedsRdf12::DIRECTION)
        }
        Form::Iri(_) | Form::Blank(_) | Form::Literal(_) => None,
    }
}

/// Whether the datatype is one of those of literals with a language tag.
pub(crate) fn needs_tag(datatype: NamedNodeRef<'_>) -> bool {
    datatype == rdf::LANG_STRING || datatype == DIR_LANG_STRING
}

/// A literal with a language tag as Turtle writes it, so with any direction after `--`. The tag need not be valid.
pub(crate) fn tagged(text: impl Into<String>, tag: &str) -> Result<Literal, NeedsRdf12<'static>> {
    let text = text.into();
    let tag = tag.to_ascii_lowercase();
    match tag.rsplit_once("--") {
        _ if tag.is_empty() => Ok(text.into()),
        Some((language, direction @ ("ltr" | "rtl"))) if !language.is_empty() => {
            directional(&text, language, direction).map(LiteralRef::into_owned).ok_or(NeedsRdf12::DIRECTION)
        }
        _ => Ok(Literal::new_language_tagged_literal_unchecked(text, tag)),
    }
}

/// The language tag with any direction, as [`tagged`] takes it.
pub(crate) fn tag_of(literal: LiteralRef<'_>) -> Option<Cow<'_, str>> {
    let language = literal.language()?;
    Some(direction(literal).map_or(language.into(), |direction| format!("{language}--{direction}").into()))
}

/// The term with another tag for any literal in it that has one.
pub(crate) fn retagged(term: Term, change: impl Fn(String) -> String) -> Result<Term, NeedsRdf12<'static>> {
    if let Some(Triple { subject, predicate, object }) = as_triple(term.as_ref()).cloned() {
        return triple_term(Triple { subject, predicate, object: retagged(object, change)? });
    }
    let Term::Literal(literal) = &term else { return Ok(term) };
    let Some(tag) = tag_of(literal.as_ref()) else { return Ok(term) };
    tagged(literal.value(), &change(tag.into_owned())).map(Term::from)
}

/// None for the default graph.
pub(crate) fn graph_term(name: &GraphName) -> Option<TermRef<'_>> {
    match name {
        GraphName::NamedNode(iri) => Some(iri.into()),
        GraphName::BlankNode(node) => Some(node.into()),
        GraphName::DefaultGraph => None,
    }
}

pub(crate) fn parts<'a>(triple: impl Into<TripleRef<'a>>) -> [TermRef<'a>; 3] {
    let triple = triple.into();
    [triple.subject.into(), triple.predicate.into(), triple.object]
}

/// The term itself, or all that are inside a triple term.
pub(crate) fn leaves(term: TermRef<'_>) -> impl Iterator<Item = TermRef<'_>> {
    let levels = std::iter::successors(Some(term), |term| Some(as_triple(*term)?.object.as_ref()));
    levels
        .flat_map(|term| match as_triple(term) {
            Some(triple) => [Some(triple.subject.as_ref().into()), Some(triple.predicate.as_ref().into())],
            None => [Some(term), None],
        })
        .flatten()
}

/// Whether the term is a blank node or has one inside. Then it means nothing outside its document or answer.
pub(crate) fn has_blank_node<'a>(term: impl Into<TermRef<'a>>) -> bool {
    leaves(term.into()).any(|leaf| leaf.is_blank_node())
}

/// Changes each of the [`leaves`], which must stay of its kind.
pub(crate) fn map_leaves(term: Term, change: &mut dyn FnMut(Term) -> Term) -> Term {
    match as_triple(term.as_ref()) {
        Some(triple) => triple_term(map_triple(triple.clone(), change)).unwrap_or(term),
        None => change(term),
    }
}

/// The same for all the terms of a triple.
pub(crate) fn map_triple(triple: Triple, change: &mut dyn FnMut(Term) -> Term) -> Triple {
    let Triple { subject, predicate, object } = triple;
    Triple {
        subject: change(subject.clone().into()).try_into().unwrap_or(subject),
        predicate: change(predicate.clone().into()).try_into().unwrap_or(predicate),
        object: map_leaves(object, change),
    }
}

/// The text for a term in the id of a result. Ids of format version 1 were made without directions.
pub(crate) fn identity(term: TermRef<'_>) -> String {
    match form(term) {
        Form::Literal(literal) => literal.language().map_or_else(
            || literal.to_string(),
            |tag| LiteralRef::new_language_tagged_literal_unchecked(literal.value(), tag).to_string(),
        ),
        Form::Triple => writing::n_triples(term),
        Form::Iri(_) | Form::Blank(_) => term.to_string(),
    }
}
