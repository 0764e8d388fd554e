//! Dirty terms: IRIs and language tags that are not valid. They are data like any other, but no query may have one.

use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use oxilangtag::LanguageTag;
use oxrdf::{NamedNodeRef, TermRef};
use rustc_hash::FxHashSet;

use super::{Form, form, leaves, needs_tag, of_rdf_12};
use crate::error::{Error, ErrorKind, Location, Result, Warning, WarningKind};

/// The characters of a term that a message shows.
const SHOWN: usize = 200;

/// What is wrong with a term.
#[derive(Clone, Debug, Hash)]
pub(crate) enum Flaw {
    Iri(String),
    LanguageTag(String),
    /// A literal with this text has the datatype of those with a language tag, and has none.
    NoLanguageTag(String),
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Iri(iri) => {
                let reason = NamedNodeRef::new(iri).err().map(|error| error.to_string()).unwrap_or_default();
                write!(f, "<{iri:.SHOWN$}> is not a valid IRI ({reason})")
            }
            Self::LanguageTag(tag) => write!(f, "\"{tag:.SHOWN$}\" is not a language tag of BCP 47"),
            Self::NoLanguageTag(text) => {
                write!(f, "\"{text:.SHOWN$}\" has no language tag, but its datatype needs one")
            }
        }
    }
}

/// Most IRIs are plain ones of the web, which are told valid several times as fast as they are parsed.
pub(crate) fn is_valid_iri(iri: &str) -> bool {
    let is_in_host = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-');
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() | matches!(byte, b'&'..=b';' | b'=' | b'?' | b'_' | b'#');
    let after_scheme = iri.strip_prefix("http://").or_else(|| iri.strip_prefix("https://")).map(str::as_bytes);
    let is_web = after_scheme.is_some_and(|rest| {
        rest.iter().find(|byte| !is_in_host(byte)).is_none_or(|byte| matches!(byte, b'/' | b'#'))
            && rest.iter().fold(true, |all, byte| all & is_plain(*byte))
            && rest.iter().filter(|byte| **byte == b'#').count() <= 1
    });
    is_web || NamedNodeRef::new(iri).is_ok()
}

/// The flaws of the term, or of those inside it.
pub(crate) fn flaws(term: TermRef<'_>) -> impl Iterator<Item = Flaw> {
    let of_iri = |iri: NamedNodeRef<'_>| (!is_valid_iri(iri.as_str())).then(|| Flaw::Iri(iri.as_str().into()));
    leaves(term).filter_map(move |leaf| match form(leaf) {
        Form::Iri(iri) => of_iri(iri),
        Form::Literal(literal) => match (literal.language(), literal.datatype()) {
            (Some(tag), _) => LanguageTag::parse(tag).is_err().then(|| Flaw::LanguageTag(tag.into())),
            (None, datatype) if needs_tag(datatype) => Some(Flaw::NoLanguageTag(literal.value().into())),
            (None, datatype) => of_iri(datatype),
        },
        Form::Blank(_) | Form::Triple => None,
    })
}

/// Whether the term may stand in the text of a SPARQL 1.1 query. A dirty one could end itself early there.
pub(crate) fn is_nameable<'a>(term: impl Into<TermRef<'a>>) -> bool {
    let term = term.into();
    of_rdf_12(term).is_none() && flaws(term).next().is_none()
}

/// The error of strict mode, for a flaw with its place.
pub(crate) fn refusal(flaw: &str) -> Error {
    Error::new(ErrorKind::Input, format!("{flaw}; correct it, or read it as it is without --strict"))
}

pub(crate) fn has_scheme(iri: &str) -> bool {
    let is_in_scheme = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
    iri.starts_with(|c: char| c.is_ascii_alphabetic()) && iri.trim_start_matches(is_in_scheme).starts_with(':')
}

/// Counts different flaws, for the one warning about them.
#[derive(Debug, Default)]
pub(crate) struct DirtyTerms {
    hashes: FxHashSet<u64>,
    /// Its location, and what is wrong there.
    first: Option<(Location, String)>,
}

impl DirtyTerms {
    pub(crate) fn add(&mut self, flaw: &Flaw, place: impl FnOnce() -> Location) {
        self.hashes.insert(BuildHasherDefault::<DefaultHasher>::default().hash_one(flaw));
        self.first.get_or_insert_with(|| (place(), flaw.to_string()));
    }

    /// Fails if there is any, as strict mode does.
    pub(crate) fn refuse(&self) -> Result<()> {
        self.first.as_ref().map_or(Ok(()), |(place, flaw)| Err(refusal(&format!("{place}: {flaw}")).at(place.clone())))
    }

    pub(crate) fn warning(&self) -> Option<Warning> {
        let (place, flaw) = self.first.as_ref()?;
        let message = match self.hashes.len() {
            1 => format!("1 term is not valid RDF, and was read as it is: {place}: {flaw}"),
            count => format!("{count} terms are not valid RDF, and were read as they are; the first: {place}: {flaw}"),
        };
        Some(Warning::new(WarningKind::Input, message).at(place.clone()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 20_000,
            failure_persistence: None,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_short_cut_takes_only_valid_iris(iri in "https?://[a.:@-]{0,3}[/#?]?([ -~]|[/#a]){0,5}") {
            prop_assert_eq!(is_valid_iri(&iri), NamedNodeRef::new(&iri).is_ok());
        }
    }
}
