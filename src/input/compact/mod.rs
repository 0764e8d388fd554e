//! The [SHACL Compact Syntax](https://w3c.github.io/shacl/shacl-compact-syntax/), translated to Turtle.
//!
//! IRIs, prefixed names and literals are copied as written, each to the line it came from. The
//! Turtle reader resolves and checks them, and the lines in its errors are those of the input.

mod lexer;
mod namespaces;
mod parser;
#[cfg(test)]
mod tests;
mod writer;

use lexer::{Kind, Lexer};

use super::errors::TextError;

/// Translates a document. `base` is its own IRI, which the Turtle reader must be given too.
pub(super) fn to_turtle(text: &str, base: Option<&str>) -> Result<String, TextError> {
    parser::Parser::new(text, base)?.shacl_doc()
}

/// Whether a document that starts with these bytes is in the compact syntax. They may be cut anywhere.
pub(super) fn is_compact(head: &[u8]) -> bool {
    let text = String::from_utf8_lossy(head);
    let mut lexer = Lexer::new(&text);
    while let Ok(token) = lexer.next_token() {
        let arguments: &[Kind] = if token.is_keyword("BASE") {
            &[Kind::IriRef]
        } else if token.is_keyword("PREFIX") {
            &[Kind::PrefixedName, Kind::IriRef]
        } else {
            // Where the text is cut, a keyword may be the start of a prefix such as `shapes:` or `shape.a:`.
            let is_whole = text[token.end()..].starts_with([' ', '\t', '\r', '\n', '#', '<']);
            return is_whole && ["IMPORTS", "shape", "shapeClass"].iter().any(|keyword| token.is_keyword(keyword));
        };
        if !arguments.iter().all(|kind| lexer.next_token().is_ok_and(|token| token.kind == *kind)) {
            return false;
        }
    }
    false
}
