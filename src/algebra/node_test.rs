//! Tests that look at a node and at no triple.

use std::borrow::Cow;
use std::cmp::Ordering;

use oxrdf::{Literal, NamedNode, Term, TermRef};

use super::order::compare;
use super::pattern::Pattern;
use super::xsd::is_well_formed;
use crate::error::Result;
use crate::term::writing::n_triples;
use crate::term::{self, Form, form};

/// The paper's `test(t)` and `hasValue(c)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NodeTest {
    /// One of these terms, none of them blank. Made by [`NodeTest::one_of`], which sorts them.
    In(Vec<Term>),
    /// A well-formed literal of exactly this datatype.
    Datatype(NamedNode),
    Kind(NodeKinds),
    /// The node compares to `bound` as `side` says, or is equal to it if that is allowed.
    Range {
        bound: Literal,
        side: Ordering,
        inclusive: bool,
    },
    MinLength(u64),
    MaxLength(u64),
    Pattern(Pattern),
    /// The language tag matches one of these ranges.
    LanguageIn(Vec<String>),
}

/// The kinds of term that an `sh:nodeKind` allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NodeKinds {
    pub(crate) iri: bool,
    pub(crate) blank: bool,
    pub(crate) literal: bool,
    pub(crate) triple: bool,
}

impl NodeKinds {
    pub(crate) const NONE: Self = Self { iri: false, blank: false, literal: false, triple: false };
    /// In a store of RDF-star, a triple can be a subject.
    pub(crate) const SUBJECTS: Self = Self { iri: true, blank: true, literal: false, triple: true };
    pub(crate) const IRIS: Self = Self { iri: true, ..Self::NONE };
    pub(crate) const LITERALS: Self = Self { literal: true, ..Self::NONE };

    pub(crate) fn is_within(self, other: Self) -> bool {
        self.iri <= other.iri
            && self.blank <= other.blank
            && self.literal <= other.literal
            && self.triple <= other.triple
    }

    pub(crate) fn excludes(self, other: Self) -> bool {
        self.is_within(Self { iri: !other.iri, blank: !other.blank, literal: !other.literal, triple: !other.triple })
    }

    fn allows(self, term: TermRef<'_>) -> bool {
        match form(term) {
            Form::Iri(_) => self.iri,
            Form::Blank(_) => self.blank,
            Form::Literal(_) => self.literal,
            Form::Triple => self.triple,
        }
    }
}

impl NodeTest {
    pub(crate) fn one_of(mut terms: Vec<Term>) -> Self {
        terms.sort_by(|a, b| sort_key(a.as_ref()).cmp(&sort_key(b.as_ref())));
        terms.dedup();
        Self::In(terms)
    }

    /// Whether only a literal can pass.
    pub(crate) fn is_for_literals(&self) -> bool {
        self.kinds().is_within(NodeKinds::LITERALS)
    }

    /// The kinds of term that can pass.
    pub(crate) fn kinds(&self) -> NodeKinds {
        match self {
            Self::In(terms) => NodeKinds {
                iri: terms.iter().any(Term::is_named_node),
                blank: false,
                literal: terms.iter().any(Term::is_literal),
                triple: terms.iter().any(term::is_triple),
            },
            Self::Kind(kinds) => *kinds,
            Self::Datatype(_) | Self::Range { .. } | Self::LanguageIn(_) => NodeKinds::LITERALS,
            Self::MinLength(_) | Self::MaxLength(_) | Self::Pattern(_) => {
                NodeKinds { iri: true, ..NodeKinds::LITERALS }
            }
        }
    }

    /// Fails only if a pattern takes too long.
    pub(crate) fn passes(&self, term: TermRef<'_>) -> Result<bool> {
        let (text, literal) = match form(term) {
            Form::Iri(iri) => (Some(iri.as_str()), None),
            Form::Blank(_) | Form::Triple => (None, None),
            Form::Literal(literal) => (Some(literal.value()), Some(literal)),
        };
        let length = || text.map(|text| text.chars().count() as u64);
        Ok(match self {
            Self::In(terms) => terms.binary_search_by(|listed| sort_key(listed.as_ref()).cmp(&sort_key(term))).is_ok(),
            Self::Datatype(datatype) => {
                literal.is_some_and(|literal| literal.datatype() == *datatype && is_well_formed(literal))
            }
            Self::Kind(kinds) => kinds.allows(term),
            Self::Range { bound, side, inclusive } => {
                let order = literal.and_then(|literal| compare(literal, bound.as_ref()));
                order.is_some_and(|order| order == *side || order.is_eq() && *inclusive)
            }
            Self::MinLength(least) => length().is_some_and(|length| length >= *least),
            Self::MaxLength(most) => length().is_some_and(|length| length <= *most),
            Self::Pattern(pattern) => text.map_or(Ok(false), |text| pattern.is_match(text))?,
            Self::LanguageIn(ranges) => {
                let tag = literal.and_then(|literal| literal.language());
                tag.is_some_and(|tag| ranges.iter().any(|range| language_matches(tag, range)))
            }
        })
    }
}

fn sort_key(term: TermRef<'_>) -> (u8, &str, Cow<'_, str>, bool) {
    match form(term) {
        Form::Iri(iri) => (0, iri.as_str(), "".into(), false),
        Form::Blank(node) => (1, node.as_str(), "".into(), false),
        Form::Literal(literal) => match term::tag_of(literal) {
            Some(tag) => (2, literal.value(), tag, true),
            None => (2, literal.value(), literal.datatype().as_str().into(), false),
        },
        Form::Triple => (3, "", n_triples(term).into(), false),
    }
}

/// Basic filtering of RFC 4647, on a tag and a range in lower case.
fn language_matches(tag: &str, range: &str) -> bool {
    range == "*" || tag.strip_prefix(range).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
}
