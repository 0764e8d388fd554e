//! What the readers of results share.

use std::fmt::Write;
use std::io;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use oxrdf::{BlankNode, Term};

use crate::error::Error;
use crate::term::reading::{self, Unreadable};

/// RDF4J and GraphDB send a triple term as an IRI: this, and the term in Base64.
const ENCODED_TRIPLE: &str = "urn:rdf4j:triple:";

pub(super) const BUFFER_BYTES: usize = 64 << 10;
/// How much is kept of a body where it breaks off, since a store may have put its own message there.
pub(super) const MESSAGE_BYTES: usize = 2048;

/// Why a body was not read to its end.
pub(super) enum ReadError {
    /// The receiver of the rows failed.
    Receiver(Error),
    Transport(io::Error),
    Term(Unreadable),
    /// The body is not one whole result document. With what the store said in its place.
    Syntax {
        reason: String,
        said: String,
    },
}

/// Makes the terms of one answer.
pub(super) struct TermReader {
    /// The number of the answer: a blank node label holds for one only.
    pub(super) response: usize,
    pub(super) decodes_triples: bool,
}

impl TermReader {
    /// A term as Turtle writes it.
    pub(super) fn read(&self, text: &str) -> Result<Term, Unreadable> {
        reading::term(text, &|label| self.blank_node(label)).and_then(|term| self.decoded(term))
    }

    pub(super) fn decoded(&self, term: Term) -> Result<Term, Unreadable> {
        let Term::NamedNode(iri) = &term else { return Ok(term) };
        let code = iri.as_str().strip_prefix(ENCODED_TRIPLE).filter(|_| self.decodes_triples);
        let bytes = code.and_then(|code| URL_SAFE_NO_PAD.decode(code.trim_end_matches('=')).ok());
        match bytes.and_then(|bytes| String::from_utf8(bytes).ok()).filter(|text| text.starts_with("<<")) {
            Some(text) => reading::term(&text, &|label| self.blank_node(label)),
            None => Ok(term),
        }
    }

    /// A label that every RDF syntax takes, and that no other label or answer gives.
    pub(super) fn blank_node(&self, label: &str) -> BlankNode {
        let mut safe = format!("r{}_", self.response);
        for byte in label.bytes() {
            if byte.is_ascii_alphanumeric() {
                safe.push(char::from(byte));
            } else {
                let _ = write!(safe, "_{byte:02X}");
            }
        }
        BlankNode::new_unchecked(safe)
    }
}
