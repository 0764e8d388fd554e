//! Terms as numbers. Each distinct term is stored once, exactly as written.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, TermRef};
use rustc_hash::FxBuildHasher;

pub(crate) type Id = u32;

const IRI: u32 = 0;
const BLANK: u32 = 1;
const STRING: u32 = 2;
/// The kind of any other literal is this plus the index of its suffix.
const LITERAL: u32 = 3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    /// The text of every term, end to end.
    text: String,
    spans: Vec<Span>,
    /// Datatype IRIs and language tags. Only the former have a colon.
    suffixes: IndexSet<Box<str>, FxBuildHasher>,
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
        self.text.len()
    }

    /// Fails with the suffix and the text of a literal whose suffix is new.
    fn key<'a>(&self, term: TermRef<'a>) -> Result<Key<'a>, (&'a str, &'a str)> {
        Ok(match term {
            TermRef::NamedNode(iri) => (IRI, iri.as_str()),
            TermRef::BlankNode(node) => (BLANK, node.as_str()),
            TermRef::Literal(literal) if literal.datatype() == xsd::STRING => (STRING, literal.value()),
            TermRef::Literal(literal) => {
                let suffix = literal.language().unwrap_or(literal.datatype().as_str());
                let text = literal.value();
                (LITERAL + self.suffixes.get_index_of(suffix).ok_or((suffix, text))? as u32, text)
            }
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
        let key = self.key(term.into()).ok()?;
        self.find(key, hash(key))
    }

    pub(crate) fn intern<'a>(&mut self, term: impl Into<TermRef<'a>>) -> Id {
        let term = term.into();
        let key = self
            .key(term)
            .unwrap_or_else(|(suffix, text)| (LITERAL + self.suffixes.insert_full(suffix.into()).0 as u32, text));
        let hash = hash(key);
        self.find(key, hash).unwrap_or_else(|| {
            let id = self.len() as Id;
            self.text.push_str(key.1);
            self.spans.push(Span { end: self.text.len(), kind: key.0 });
            self.table.insert_unique(widened(hash), (id, hash), |entry| widened(entry.1));
            id
        })
    }

    #[inline]
    pub(crate) fn get(&self, id: Id) -> TermRef<'_> {
        match self.key_of(id) {
            (IRI, text) => NamedNodeRef::new_unchecked(text).into(),
            (BLANK, text) => BlankNodeRef::new_unchecked(text).into(),
            (STRING, text) => LiteralRef::new_simple_literal(text).into(),
            (kind, text) => match &self.suffixes[(kind - LITERAL) as usize] {
                datatype if datatype.bytes().any(|byte| byte == b':') => {
                    LiteralRef::new_typed_literal(text, NamedNodeRef::new_unchecked(datatype)).into()
                }
                language => LiteralRef::new_language_tagged_literal_unchecked(text, language).into(),
            },
        }
    }
}
