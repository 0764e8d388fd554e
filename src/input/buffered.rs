//! Parses RDF/XML and JSON-LD, which are read whole and checked first. Their parsers give no position for most errors.

use std::cell::Cell;
use std::io::{self, Read};

use oxrdf::Quad;
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParseError, RdfParser};

use super::contexts::Contexts;
use super::errors::{TextError, position, syntax_error};
use super::{Input, json, xml};
use crate::error::Result;
use crate::term::{self, NeedsRdf12};

pub(super) const JSON_LD: RdfFormat = RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() };

/// Takes a quad, and a way to find the line that the parser has come to.
pub(super) type EachWithLine<'a> = &'a mut dyn FnMut(Quad, &dyn Fn() -> u64) -> Result<()>;
type Prefixes = Vec<(String, String)>;

pub(super) fn rdf_xml(input: &Input, text: Vec<u8>, each: EachWithLine<'_>) -> Result<Prefixes> {
    let text = xml::with_line_feeds(text);
    let prepared = xml::prepare(&text).map_err(|error| error.into_error(input, &text, 0))?;
    Parsing::new(input, RdfFormat::RdfXml, &prepared).incrementally(each)
}

pub(super) fn json_ld(input: &Input, mut text: Vec<u8>, each: EachWithLine<'_>) -> Result<Prefixes> {
    let outline = json::check(&text).map_err(|error| error.into_error(input, &text, 0))?;
    if input.options.base.is_some() || input.linked_context.is_some() {
        let location = input.location().and_then(|url| url.parse().ok());
        text = outline.rewritten(&text, location.as_ref(), input.linked_context.as_ref());
    }
    let parsing = Parsing::new(input, JSON_LD, &text);
    if outline.has_long_string { parsing.at_once(each) } else { parsing.incrementally(each) }
}

struct Parsing<'a> {
    input: &'a Input,
    format: RdfFormat,
    text: &'a [u8],
    /// How far the parser has got.
    offset: Cell<usize>,
    contexts: Contexts,
}

impl<'a> Parsing<'a> {
    fn new(input: &'a Input, format: RdfFormat, text: &'a [u8]) -> Self {
        Self { input, format, text, offset: Cell::new(0), contexts: Contexts::of(input, text) }
    }

    /// A parser that is not lenient refuses a dirty term, or in JSON-LD drops its triple.
    fn parser(&self) -> RdfParser {
        let parser = RdfParser::from_format(self.format).lenient();
        self.input.base().and_then(|base| parser.clone().with_base_iri(base).ok()).unwrap_or(parser)
    }

    fn incrementally(&self, each: EachWithLine<'_>) -> Result<Prefixes> {
        let contexts = self.contexts.clone();
        let mut quads = self.parser().for_reader(self).with_document_loader(move |iri| Ok(contexts.load(iri)));
        let mut prefixes = Vec::new();
        let owned = |(name, iri): (&str, &str)| (name.to_owned(), iri.to_owned());
        while let Some(quad) = quads.next() {
            // XML namespaces and JSON-LD contexts are out of scope by the end of the document.
            if prefixes.is_empty() {
                prefixes.extend(quads.prefixes().map(owned));
            }
            self.pass_on(quad, each)?;
        }
        prefixes.extend(quads.prefixes().map(owned));
        prefixes.sort_by(|a, b| a.0.cmp(&b.0));
        self.check_contexts().map(|()| prefixes)
    }

    /// The parser takes a long string only from a slice, and then does not tell how far it has got.
    fn at_once(&self, each: EachWithLine<'_>) -> Result<Prefixes> {
        let contexts = self.contexts.clone();
        self.offset.set(self.text.len());
        let mut quads = self.parser().for_slice(self.text).with_document_loader(move |iri| Ok(contexts.load(iri)));
        quads.try_for_each(|quad| self.pass_on(quad.map_err(RdfParseError::Syntax), each))?;
        self.check_contexts().map(|()| Vec::new())
    }

    fn check_contexts(&self) -> Result<()> {
        let error = |failure| TextError::syntax(self.offset.get(), failure).into_error(self.input, self.text, 0);
        self.contexts.failure().map_or(Ok(()), |failure| Err(error(failure)))
    }

    fn pass_on(&self, quad: Result<Quad, RdfParseError>, each: EachWithLine<'_>) -> Result<()> {
        self.check_contexts()?;
        let here = || position(self.text, self.offset.get());
        let mut quad = quad.map_err(|error| match error {
            RdfParseError::Io(error) => self.input.unreadable(&error),
            RdfParseError::Syntax(error) => match error.location() {
                Some(at) => syntax_error(self.input, (at.start.line + 1, at.start.column + 1), &error.to_string()),
                // JSON-LD is read an object at a time, because its context may come last.
                None if self.format == JSON_LD => {
                    syntax_error(self.input, here(), &format!("{error}, in the object that ends here"))
                }
                None => syntax_error(self.input, here(), &error.to_string()),
            },
        })?;
        // A key that the context does not make an IRI is plain JSON.
        let predicate = quad.predicate.as_str();
        if self.format == JSON_LD && (!predicate.contains(':') || predicate.starts_with("_:")) {
            return Ok(());
        }
        // The lenient parsers leave the case of a tag as it is, and take an empty one for a tag.
        quad.object = term::retagged(quad.object, |tag| tag).map_err(|NeedsRdf12(what)| {
            TextError::needs_rdf_12(self.offset.get(), what).into_error(self.input, self.text, 0)
        })?;
        each(quad, &|| here().0)
    }
}

/// Hands out a tag or a member at a time, so that the offset tells how far the parser has got.
impl Read for &Parsing<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let rest = &self.text[self.offset.get()..];
        let rest = &rest[..rest.len().min(buffer.len())];
        let is_end = |pair: &[u8]| matches!(pair, [b'>', _] | [b',' | b'}', b'\n' | b'\r']);
        // The JSON parser reads a string from its start after each part, so a long one is not divided.
        let end = rest.windows(2).position(|pair| is_end(pair) && (pair[0] != b'>' || self.format != JSON_LD));
        let length = end.map_or(rest.len(), |end| end + 1);
        buffer[..length].copy_from_slice(&rest[..length]);
        self.offset.set(self.offset.get() + length);
        Ok(length)
    }
}
