//! Reads SPARQL JSON results as they arrive, strictly to the end of the body.
//!
//! `sparesults` refuses what some stores send (keys after `bindings`, blank node labels and IRIs
//! that are not valid RDF), and a validator must be able to name such nodes.

use std::fmt;
use std::io::{self, BufReader, Read};

use oxrdf::{Literal, NamedNode, Term, Variable};
use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::results::{BUFFER_BYTES, MESSAGE_BYTES, ReadError, TermReader};
use crate::engine::runner::{EachRow, Row};
use crate::error::Result;
use crate::limits;
use crate::term::reading::Unreadable;
use crate::term::{star, tagged, triple_term};

pub(super) fn read(
    body: impl Read,
    columns: &[Variable],
    terms: &TermReader,
    each: EachRow<'_>,
) -> Result<(), ReadError> {
    let mut body = Tail { inner: body, tail: Vec::new() };
    let mut rows = Rows { columns, terms, each, failure: None };
    let mut json = serde_json::Deserializer::from_reader(BufReader::with_capacity(BUFFER_BYTES, &mut body));
    let outcome =
        Member { rows: &mut rows, path: &["results", "bindings"] }.deserialize(&mut json).and_then(|()| json.end());
    drop(json);
    match (outcome, rows.failure) {
        (_, Some(error)) => Err(error),
        (Ok(()), None) => Ok(()),
        (Err(error), None) if error.is_io() => Err(ReadError::Transport(error.into())),
        (Err(error), None) => {
            let _ = io::copy(&mut body.by_ref().take(MESSAGE_BYTES as u64), &mut io::sink());
            let text = String::from_utf8_lossy(&body.tail);
            // Stores append their message after the last row.
            let said = text.rsplit_once('}').map_or(&*text, |(_, after)| after);
            let said = if error.is_eof() { "" } else { said.trim_start_matches([',', ']', ' ', '\n']) };
            Err(ReadError::Syntax { reason: error.to_string(), said: said.into() })
        }
    }
}

/// A reader that keeps the last bytes that it has read.
struct Tail<R> {
    inner: R,
    tail: Vec<u8>,
}

impl<R: Read> Read for Tail<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.tail.extend(&buffer[length.saturating_sub(MESSAGE_BYTES)..length]);
        self.tail.drain(..self.tail.len().saturating_sub(MESSAGE_BYTES));
        Ok(length)
    }
}

struct Rows<'a> {
    columns: &'a [Variable],
    terms: &'a TermReader,
    each: EachRow<'a>,
    failure: Option<ReadError>,
}

/// The value at the end of a path of keys, each of which must be there exactly once.
struct Member<'a, 'r> {
    rows: &'a mut Rows<'r>,
    path: &'a [&'a str],
}

impl<'de> DeserializeSeed<'de> for Member<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        if self.path.is_empty() { json.deserialize_seq(self) } else { json.deserialize_map(self) }
    }
}

impl<'de> Visitor<'de> for Member<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SPARQL results")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let mut found = 0;
        while let Some(key) = map.next_key::<String>()? {
            if self.path.first() == Some(&key.as_str()) {
                found += 1;
                map.next_value_seed(Member { rows: self.rows, path: &self.path[1..] })?;
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        if found == 1 { Ok(()) } else { Err(de::Error::custom("there is not exactly one list of bindings")) }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        let Rows { columns, terms, each, failure } = self.rows;
        while let Some(cells) = list.next_element_seed(Cells { columns, terms })? {
            let row = cells.map(|cells| Row { columns, cells }).map_err(ReadError::Term);
            if let Err(error) = row.and_then(|row| each(row).map_err(ReadError::Receiver)) {
                *failure = Some(error);
                return Err(de::Error::custom("stopped"));
            }
        }
        Ok(())
    }
}

struct Cells<'a> {
    columns: &'a [Variable],
    terms: &'a TermReader,
}

impl<'de> DeserializeSeed<'de> for Cells<'_> {
    type Value = Result<Vec<Option<Term>>, Unreadable>;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<Self::Value, D::Error> {
        json.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Cells<'_> {
    type Value = Result<Vec<Option<Term>>, Unreadable>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a row")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut row = Ok(vec![None; self.columns.len()]);
        while let Some((name, cell)) = map.next_entry::<String, Cell>()? {
            let column = self.columns.iter().position(|column| column.as_str() == name);
            let column = column.ok_or_else(|| de::Error::custom(format!("the query has no column ?{name}")))?;
            match (&mut row, cell.into_term(self.terms, 0)) {
                (_, Err(Unreadable::Syntax)) => return Err(de::Error::custom("a value is not a term")),
                (Ok(cells), Ok(term)) => cells[column] = Some(term),
                (_, Err(unreadable)) => row = Err(unreadable),
                (Err(_), Ok(_)) => {}
            }
        }
        Ok(row)
    }
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: Kind,
    /// A string, but for a triple term.
    value: serde_json::Value,
    datatype: Option<String>,
    #[serde(rename = "xml:lang")]
    language: Option<String>,
    #[serde(rename = "its:dir", alias = "direction")]
    direction: Option<String>,
}

/// The short names are those of drafts of RDF-star.
#[derive(Deserialize)]
struct Parts {
    #[serde(alias = "s")]
    subject: Cell,
    #[serde(alias = "p", alias = "property")]
    predicate: Cell,
    #[serde(alias = "o")]
    object: Cell,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Uri,
    Bnode,
    #[serde(alias = "typed-literal")]
    Literal,
    #[serde(alias = "statement")]
    Triple,
}

impl Cell {
    fn into_term(self, terms: &TermReader, depth: usize) -> Result<Term, Unreadable> {
        let text = match (&self.kind, self.value) {
            (Kind::Triple, _) if depth == limits::TRIPLE_TERM_DEPTH => return Err(Unreadable::TooDeep),
            (Kind::Triple, value) => {
                let Parts { subject, predicate, object } = Parts::deserialize(value).map_err(|_| Unreadable::Syntax)?;
                let [subject, predicate, object] =
                    [subject, predicate, object].map(|part| part.into_term(terms, depth + 1));
                return Ok(triple_term(star::triple([subject?, predicate?, object?]).ok_or(Unreadable::Syntax)?)?);
            }
            (_, serde_json::Value::String(text)) => text,
            _ => return Err(Unreadable::Syntax),
        };
        Ok(match (self.kind, self.language.filter(|tag| !tag.is_empty()), self.datatype) {
            (Kind::Uri, ..) => terms.decoded(NamedNode::new_unchecked(text).into())?,
            (Kind::Bnode, ..) => terms.blank_node(&text).into(),
            (_, Some(tag), _) => match self.direction.filter(|direction| !direction.is_empty()) {
                Some(direction) => tagged(text, &format!("{tag}--{direction}"))?.into(),
                None => tagged(text, &tag)?.into(),
            },
            (_, None, Some(iri)) => Literal::new_typed_literal(text, NamedNode::new_unchecked(iri)).into(),
            (_, None, None) => Literal::from(text).into(),
        })
    }
}
