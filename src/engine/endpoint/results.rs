//! What the readers of results share.

use std::fmt::Write;
use std::io;

use oxrdf::{BlankNode, Literal};

use crate::error::Error;

pub(super) enum Broken {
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

/// A term that is written as the format has it, and that we cannot hold.
#[derive(Debug, thiserror::Error)]
pub(super) enum Unreadable {
    #[error("the literal {text:?} has the language tag {tag:?}, which is not valid")]
    LanguageTag { text: String, tag: String },
    #[error("a triple term, of RDF 1.2 or RDF-star, which is not supported")]
    TripleTerm,
}

pub(super) fn tagged(text: String, tag: &str) -> Result<Literal, Unreadable> {
    if !tag.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-') {
        return Err(Unreadable::LanguageTag { text: text.chars().take(80).collect(), tag: tag.into() });
    }
    Ok(Literal::new_language_tagged_literal_unchecked(text, tag.to_ascii_lowercase()))
}

/// A label that every RDF syntax takes, and that no other label or answer gives.
pub(super) fn blank_node(label: &str, response: usize) -> BlankNode {
    let mut safe = format!("r{response}_");
    for byte in label.bytes() {
        if byte.is_ascii_alphanumeric() {
            safe.push(char::from(byte));
        } else {
            let _ = write!(safe, "_{byte:02X}");
        }
    }
    BlankNode::new_unchecked(safe)
}
