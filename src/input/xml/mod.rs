//! A pass over RDF/XML before the parser gets it.
//!
//! The parser takes a cut file for a whole one, bounds neither nesting nor entities, and when it is lenient lets an
//! `rdf:ID` come twice. It also misreads XML literals, text in several parts, and some of RDF/XML 1.2.
//! Those are written in a form that it reads, or refused.

mod element;
mod entities;
mod literal;
mod output;
#[cfg(test)]
mod tests;
mod tokens;

use std::borrow::Cow;

use self::element::{Content, Element, Scope};
use self::output::Output;
use self::tokens::{Token, Tokens};
use super::errors::TextError;
use crate::limits;

const SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

/// The text for the parser. Each element is on the line that it had, as the parser's errors are located by line.
pub(super) fn prepare(text: &[u8]) -> Result<Cow<'_, [u8]>, TextError> {
    let text =
        str::from_utf8(text).map_err(|error| TextError::syntax(error.valid_up_to(), "this is not valid UTF-8"))?;
    let mut tokens = Tokens::new(text);
    let mut output = Output::new(text);
    let mut scopes: Vec<Scope<'_>> = Vec::new();
    let mut ids = rustc_hash::FxHashSet::default();
    // These are set while a property is open that has had no element in it.
    let mut text_start = None;
    let mut parts = Vec::new();
    while let Some(token) = tokens.next()? {
        match token {
            Token::Start(tag) => {
                let element = Element::new(&tag, scopes.last().copied().unwrap_or_default(), &tokens)?;
                if let Some((id, _)) = element.id().filter(|id| !ids.insert(*id)) {
                    return Err(
                        tokens.error(format!("the rdf:ID {id} has been used before; write rdf:about to say more"))
                    );
                }
                if let Some((tag, added)) = element.repaired() {
                    output.replace_tag(tokens.span.clone(), &tag, &added)?;
                }
                let scope = element.scope;
                let start = tokens.span.end;
                text_start = (scope.content == Content::TextOrNode).then_some(start);
                parts.clear();
                if scope.content == Content::Literal {
                    let value = literal::canonical(&mut tokens, max_size(text))?;
                    output.replace_content(start..tokens.span.start, &value)?;
                } else {
                    scopes.push(scope);
                }
            }
            Token::End => {
                scopes.pop();
                if let Some(start) = text_start.take()
                    && parts.len() > 1
                {
                    let value: String = parts.drain(..).collect();
                    output.replace_content(start..tokens.span.start, &value)?;
                }
            }
            Token::Text(raw) if text_start.is_some() => {
                parts.push(tokens.entities.text(raw).map_err(|message| tokens.error(message))?);
            }
            Token::CData(part) if text_start.is_some() => parts.push(Cow::Borrowed(part)),
            Token::Text(_) | Token::CData(_) | Token::Comment(_) | Token::Instruction(_) | Token::Declaration => {}
        }
    }
    Ok(output.finish())
}

/// XML reads CRLF and CR as LF, also inside a literal. The parser leaves them as they are.
pub(super) fn with_line_feeds(mut text: Vec<u8>) -> Vec<u8> {
    let mut after_return = false;
    text.retain_mut(|byte| {
        let is_second_half = std::mem::replace(&mut after_return, *byte == b'\r') && *byte == b'\n';
        if after_return {
            *byte = b'\n';
        }
        !is_second_half
    });
    text
}

/// The bytes that a document may grow to.
fn max_size(document: &str) -> u64 {
    limits::EXPANSION_FLOOR.max((document.len() as u64).saturating_mul(limits::EXPANSION))
}

fn too_large(offset: usize) -> TextError {
    let limit = limits::EXPANSION;
    TextError::limit(offset, format!("its literals expand to over the limit of {limit} times its size"))
}
