//! Reads XML, and keeps track of namespaces. It refuses a file that is cut or nested too deep.

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::events::Event;
use quick_xml::events::attributes::{Attribute, Attributes};

use super::TextError;
use super::entities::Entities;
use crate::limits;

pub(super) enum Token<'a> {
    /// An empty element gives a start and an end.
    Start(Tag<'a>),
    End,
    /// It still has its references to characters and entities.
    Text(&'a str),
    CData(&'a str),
    /// A comment, with its delimiters.
    Comment(&'a str),
    /// A processing instruction, without its delimiters.
    Instruction(&'a str),
    Declaration,
}

pub(super) struct Tag<'a> {
    pub(super) name: &'a str,
    /// Names and values as they are written, those that declare namespaces included.
    pub(super) attributes: Vec<(&'a str, &'a str)>,
    pub(super) is_empty: bool,
}

pub(super) struct Tokens<'a> {
    text: &'a str,
    reader: quick_xml::Reader<&'a [u8]>,
    /// The bytes of a byte-order mark, which the reader would skip without counting them.
    skipped: usize,
    /// Where the last token is.
    pub(super) span: Range<usize>,
    pub(super) entities: Entities<'a>,
    has_doctype: bool,
    /// The prefixes in scope with their namespaces, innermost last.
    bindings: Vec<(&'a str, String)>,
    /// For each open element, how many bindings there were before it.
    open: Vec<usize>,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let unmarked = text.trim_start_matches('\u{FEFF}');
        let skipped = text.len() - unmarked.len();
        let mut reader = quick_xml::Reader::from_str(unmarked);
        reader.config_mut().expand_empty_elements = true;
        let bindings = vec![("xml", "http://www.w3.org/XML/1998/namespace".into())];
        let entities = Entities::default();
        Self { text, reader, skipped, span: skipped..skipped, entities, has_doctype: false, bindings, open: Vec::new() }
    }

    pub(super) fn next(&mut self) -> Result<Option<Token<'a>>, TextError> {
        let event = self.reader.read_event();
        let error_offset = self.skipped + self.reader.error_position() as usize;
        let event = event.map_err(|error| TextError::syntax(error_offset, error.to_string()))?;
        self.span = self.span.end..self.skipped + self.reader.buffer_position() as usize;
        let source = self.text.get(self.span.clone()).unwrap_or_default();
        let between = |start, end| source.strip_prefix(start).and_then(|rest| rest.strip_suffix(end)).unwrap_or("");
        Ok(Some(match event {
            Event::Start(_) | Event::Empty(_) => Token::Start(self.start(between("<", ">"))?),
            Event::End(_) => {
                self.bindings.truncate(self.open.pop().unwrap_or(self.bindings.len()));
                Token::End
            }
            Event::Text(_) => Token::Text(source),
            Event::CData(_) => Token::CData(between("<![CDATA[", "]]>")),
            Event::Comment(_) => Token::Comment(source),
            Event::PI(_) => Token::Instruction(between("<?", "?>")),
            Event::Decl(_) => Token::Declaration,
            // The parser would build entities on those of the first, past the limit on their size.
            Event::DocType(_) if self.has_doctype => return Err(self.error("a document can have only one DOCTYPE")),
            Event::DocType(_) => {
                self.has_doctype = true;
                self.entities = Entities::new(source, self.span.end, self.text)?;
                Token::Declaration
            }
            Event::Eof if self.open.is_empty() => return Ok(None),
            Event::Eof => return Err(TextError::syntax(self.span.end, "the file ends inside an element; is it cut?")),
        }))
    }

    fn start(&mut self, content: &'a str) -> Result<Tag<'a>, TextError> {
        let is_empty = content.ends_with('/');
        if !is_empty && self.open.len() == limits::DOCUMENT_DEPTH {
            return Err(TextError::too_deep(self.span.end));
        }
        self.open.push(self.bindings.len());
        let content = content.strip_suffix('/').unwrap_or(content);
        let name = content.split(super::SPACE).next().unwrap_or_default();
        let mut attributes = Vec::new();
        for attribute in Attributes::new(content, name.len()) {
            let attribute = attribute.map_err(|error| self.error(error.to_string()))?;
            let (name, value) = as_written(attribute).ok_or_else(|| self.error("an attribute is malformed"))?;
            if let Some(prefix) = declared_prefix(name) {
                self.bindings.push((prefix, self.value(value)?));
            }
            attributes.push((name, value));
        }
        Ok(Tag { name, attributes, is_empty })
    }

    /// The namespace of a prefix, which is empty if there is none.
    pub(super) fn namespace(&self, prefix: &str) -> &str {
        self.bindings.iter().rfind(|(bound, _)| *bound == prefix).map_or("", |(_, namespace)| namespace)
    }

    /// The namespace and the local name of an attribute, to which the default namespace does not apply.
    pub(super) fn attribute_name(&self, name: &'a str) -> (&str, &'a str) {
        name.split_once(':').map_or(("", name), |(prefix, local)| (self.namespace(prefix), local))
    }

    /// The value of an attribute, from the way it is written.
    pub(super) fn value(&self, raw: &str) -> Result<String, TextError> {
        self.entities.attribute(raw).map_err(|message| self.error(message))
    }

    pub(super) fn error(&self, message: impl Into<String>) -> TextError {
        TextError::syntax(self.span.start, message)
    }
}

fn as_written(attribute: Attribute<'_>) -> Option<(&str, &str)> {
    let Cow::Borrowed(value) = attribute.value else { return None };
    Some((str::from_utf8(attribute.key.0).ok()?, str::from_utf8(value).ok()?))
}

/// The prefix that an attribute of this name declares, which is empty for the default namespace.
pub(super) fn declared_prefix(name: &str) -> Option<&str> {
    if name == "xmlns" { Some("") } else { name.strip_prefix("xmlns:") }
}

/// The prefix of a name, which may be empty, and its local part.
pub(super) fn split_name(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}
