//! Terms as numbers. Each distinct term is stored once, exactly as written.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, Term, TermRef};
use rustc_hash::FxBuildHasher;

use crate::term::{self, Form, form};

pub(crate) type Id = u32;

/// A number that no term has, and that therefore matches no triple.
pub(crate) const NO_ID: Id = Id::MAX;

const IRI: u32 = 0;
const BLANK: u32 = 1;
const STRING: u32 = 2;
/// The text of a triple term is its index among them.
const TRIPLE: u32 = 3;
/// The kind of any other literal is this, plus [`VARIETIES`] times the index of its suffix, plus its variety.
const LITERAL: u32 = 4;

const TYPED: u32 = 0;
const TAGGED: u32 = 1;
const LEFT_TO_RIGHT: u32 = 2;
const RIGHT_TO_LEFT: u32 = 3;
const VARIETIES: u32 = 4;

/// The bytes of a triple term beside its text.
const TRIPLE_BYTES: usize = 300;

#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    /// The text of every term, end to end.
    text: String,
    spans: Vec<Span>,
    /// Datatype IRIs and language tags.
    suffixes: IndexSet<Box<str>, FxBuildHasher>,
    triples: IndexSet<Term, FxBuildHasher>,
    triple_ids: Vec<Id>,
    triple_bytes: usize,
    /// Each number with its term's hash, so that the table can grow without reading the terms.
    table: HashTable<(Id, u32)>,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    end: usize,
    kind: u32,
}

/// A term's kind and text.
type Key<'a> = (u32, &'a str);

fn hash((kind, text): Key<'_>) -> u32 {
    FxBuildHasher.hash_one(text.as_bytes()) as u32 ^ kind.wrapping_mul(0x9E37_79B9)
}

/// The table reads both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Terms {
    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len() + self.triple_bytes
    }

    /// Whether a triple term has a blank node inside.
    pub(crate) fn has_nested_blank_node(&self) -> bool {
        self.triples.iter().any(term::has_blank_node)
    }

    pub(crate) fn is_blank(&self, id: Id) -> bool {
        self.get(id).is_blank_node()
    }

    /// There is none for a triple term, or for a literal whose suffix is new.
    #[inline(always)]
    fn key<'a>(&self, term: TermRef<'a>) -> Option<Key<'a>> {
        Some(match form(term) {
            Form::Iri(iri) => (IRI, iri.as_str()),
            Form::Blank(node) => (BLANK, node.as_str()),
            Form::Literal(literal) if literal.datatype() == xsd::STRING => (STRING, literal.value()),
            Form::Literal(literal) => (kind(literal, self.suffixes.get_index_of(suffix(literal))?), literal.value()),
            Form::Triple => return None,
        })
    }

    #[inline]
    fn key_of(&self, id: Id) -> Key<'_> {
        let Span { end, kind } = self.spans[id as usize];
        (kind, &self.text[id.checked_sub(1).map_or(0, |before| self.spans[before as usize].end)..end])
    }

    fn find(&self, key: Key<'_>, hash: u32) -> Option<Id> {
        self.table.find(widened(hash), |entry| entry.1 == hash && self.key_of(entry.0) == key).map(|entry| entry.0)
    }

    pub(crate) fn id<'a>(&self, term: impl Into<TermRef<'a>>) -> Option<Id> {
        let term = term.into();
        if term::is_triple(term) {
            return self.triples.get_index_of(&term.into_owned()).map(|index| self.triple_ids[index]);
        }
        self.key(term).and_then(|key| self.find(key, hash(key)))
    }

    pub(crate) fn intern<'a>(&mut self, term: impl Into<TermRef<'a>>) -> Id {
        let term = term.into();
        let key = match (self.key(term), form(term)) {
            (Some(key), _) => key,
            (None, Form::Literal(literal)) => {
                (kind(literal, self.suffixes.insert_full(suffix(literal).into()).0), literal.value())
            }
            (None, Form::Iri(_) | Form::Blank(_) | Form::Triple) => return self.intern_triple(term),
        };
        let hash = hash(key);
        self.find(key, hash).unwrap_or_else(|| {
            let id = self.push(key);
            self.table.insert_unique(widened(hash), (id, hash), |entry| widened(entry.1));
            id
        })
    }

    fn intern_triple(&mut self, term: TermRef<'_>) -> Id {
        self.id(term).unwrap_or_else(|| {
            let id = self.push((TRIPLE, &self.triples.len().to_string()));
            self.triples.insert(term.into_owned());
            self.triple_ids.push(id);
            self.triple_bytes += term.to_string().len() + TRIPLE_BYTES;
            id
        })
    }

    fn push(&mut self, (kind, text): Key<'_>) -> Id {
        self.text.push_str(text);
        self.spans.push(Span { end: self.text.len(), kind });
        self.len() as Id - 1
    }

    #[inline]
    pub(crate) fn get(&self, id: Id) -> TermRef<'_> {
        match self.key_of(id) {
            (IRI, text) => NamedNodeRef::new_unchecked(text).into(),
            (BLANK, text) => BlankNodeRef::new_unchecked(text).into(),
            (STRING, text) => LiteralRef::new_simple_literal(text).into(),
            (TRIPLE, index) => self.triples[index.parse::<usize>().unwrap_or(0)].as_ref(),
            (kind, text) => {
                let suffix = &self.suffixes[((kind - LITERAL) / VARIETIES) as usize];
                let tagged = LiteralRef::new_language_tagged_literal_unchecked(text, suffix);
                TermRef::from(match (kind - LITERAL) % VARIETIES {
                    TYPED => LiteralRef::new_typed_literal(text, NamedNodeRef::new_unchecked(suffix)),
                    TAGGED => tagged,
                    LEFT_TO_RIGHT => term::directional(text, suffix, "ltr").unwrap_or(tagged),
                    _ => term::directional(text, suffix, "rtl").unwrap_or(tagged),
                })
            }
        }
    }
}

fn suffix(literal: LiteralRef<'_>) -> &str {
    literal.language().unwrap_or(literal.datatype().as_str())
}

fn kind(literal: LiteralRef<'_>, suffix: usize) -> u32 {
    let variety = match (literal.language(), term::direction(literal)) {
        (None, _) => TYPED,
        (Some(_), None) => TAGGED,
        (Some(_), Some("ltr")) => LEFT_TO_RIGHT,
        (Some(_), Some(_)) => RIGHT_TO_LEFT,
    };
    LITERAL + VARIETIES * suffix as u32 + variety
}
