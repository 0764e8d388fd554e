//! Parses TriG and N-Quads, and so Turtle and N-Triples, a line at a time.

use std::collections::BTreeMap;
use std::io::Read;

use oxiri::Iri;
use oxrdf::{GraphName, Literal, NamedNode, Quad, Term, Triple};
use oxttl::nquads::LowLevelNQuadsParser;
use oxttl::trig::LowLevelTriGParser;
use oxttl::{NQuadsParser, TriGParser};

use super::Input;
use super::errors::{TextError, syntax_error};
use super::scanner::{Scanner, original_tag};
use super::syntax::Syntax;
use crate::error::{Error, Result};
use crate::limits;
use crate::term::reading;
use crate::term::writing::escaped_iri;
use crate::term::{self, Form, NeedsRdf12, form};

/// The bytes that are read at a time, unless a term is longer.
const BLOCK: usize = 64 << 10;

/// Takes a quad, and the number of the line on which it ends.
pub(super) type Each<'a> = &'a mut dyn FnMut(Quad, u64) -> Result<()>;

pub(super) struct Parser<'a> {
    input: &'a Input,
    inner: Inner,
    scanner: Scanner,
    /// Whether the text is a translation, which has the lines of the document but not its columns.
    is_translated: bool,
    /// The lines of the document before the first that this was given, and those that it has parsed.
    lines_before: u64,
    lines: u64,
    /// The last of those lines that is neither empty nor a comment.
    last_code_line: u64,
}

enum Inner {
    TriG(LowLevelTriGParser),
    /// With the base, if the user has given one.
    NQuads(LowLevelNQuadsParser, Option<Iri<String>>),
}

impl<'a> Parser<'a> {
    pub(super) fn new(input: &'a Input, syntax: Syntax, lines_before: u64) -> Self {
        let inner = if syntax == Syntax::NQuads {
            let base = input.options.base.clone().and_then(|base| Iri::parse(base.into_string()).ok());
            Inner::NQuads(NQuadsParser::new().lenient().low_level(), base)
        } else {
            let parser = input.base().and_then(|base| TriGParser::new().with_base_iri(base).ok());
            Inner::TriG(parser.unwrap_or_default().lenient().low_level())
        };
        Self {
            input,
            inner,
            scanner: Scanner::default(),
            is_translated: syntax == Syntax::Compact,
            lines_before,
            lines: 0,
            last_code_line: 0,
        }
    }

    /// Parses a text to its end.
    pub(super) fn read(&mut self, mut text: impl Read, each: Each<'_>) -> Result<()> {
        let mut pending = Vec::new();
        loop {
            // A long term is scanned anew with each read, so these grow with it.
            let wanted = BLOCK.max(pending.len()).min(limits::TERM - pending.len());
            if wanted == 0 {
                let message = format!("a term is past the limit of {} MiB, or is not closed", limits::TERM >> 20);
                return Err(self.error(TextError::limit(0, message), &[]));
            }
            let read = text.by_ref().take(wanted as u64).read_to_end(&mut pending);
            let is_whole = read.map_err(|error| self.input.unreadable(&error))? < wanted;
            let parsed = self.feed(&pending, is_whole, each)?;
            if is_whole {
                return self.end(each);
            }
            pending.drain(..parsed);
        }
    }

    /// Parses the start of a text, and gives its length. That is all of the text if it `is_whole`.
    pub(super) fn feed(&mut self, text: &[u8], is_whole: bool, each: Each<'_>) -> Result<usize> {
        let mut rest = text;
        while !rest.is_empty() {
            let segment = self.scanner.segment(rest, is_whole).map_err(|error| self.error(error, rest))?;
            let Some(segment) = segment else { break };
            let (written, after) = rest.split_at(segment.length);
            match &mut self.inner {
                Inner::TriG(_) => self.feed_trig(&segment.text, each)?,
                Inner::NQuads(parser, _) if is_version_line(written) => parser.extend_from_slice(b"\n"),
                Inner::NQuads(parser, _) if segment.has_quoted_triple => {
                    parser.extend_from_slice(b"\n");
                    let quads = star_quads(&segment.text).map_err(|error| self.error(error, written))?;
                    quads.into_iter().try_for_each(|quad| self.pass_on(quad, each))?;
                }
                Inner::NQuads(parser, _) => parser.extend_from_slice(&segment.text),
            }
            self.drain(each)?;
            self.lines += segment.line_ends;
            rest = after;
        }
        Ok(text.len() - rest.len())
    }

    /// A string is known to have ended only at the next token, which may be lines later. So what the punctuation at the start
    /// of a line completes is counted to the line of code before it.
    fn feed_trig(&mut self, mut text: &[u8], each: Each<'_>) -> Result<()> {
        let code = text.trim_ascii_start();
        let this_line = self.lines_before + self.lines + 1;
        let earlier_line = self.last_code_line;
        if code.first().is_some_and(|first| *first != b'#') {
            self.last_code_line = this_line;
        }
        if let ([b';' | b',' | b'.' | b']' | b')' | b'}', _, rest @ ..], Inner::TriG(parser)) = (code, &mut self.inner)
        {
            parser.extend_from_slice(&text[..text.len() - rest.len()]);
            self.drain(&mut |quad, _| each(quad, earlier_line))?;
            text = rest;
        }
        if let Inner::TriG(parser) = &mut self.inner {
            parser.extend_from_slice(text);
        }
        Ok(())
    }

    /// Counts a line that was read in another way, and gives its number.
    pub(super) fn skip_line(&mut self) -> u64 {
        self.lines_before += 1;
        self.lines_before + self.lines
    }

    pub(super) fn end(&mut self, each: Each<'_>) -> Result<()> {
        match &mut self.inner {
            Inner::TriG(parser) => parser.end(),
            Inner::NQuads(parser, _) => parser.end(),
        }
        self.drain(each)
    }

    fn drain(&mut self, each: Each<'_>) -> Result<()> {
        loop {
            let next = match &mut self.inner {
                Inner::TriG(parser) => parser.parse_next(),
                Inner::NQuads(parser, _) => parser.parse_next(),
            };
            let Some(quad) = next else { return Ok(()) };
            let quad = quad.map_err(|error| {
                let start = error.location().start;
                let column = if self.is_translated { 0 } else { start.column };
                syntax_error(self.input, (self.lines_before + start.line + 1, column + 1), error.message())
            })?;
            self.pass_on(quad, each)?;
        }
    }

    fn pass_on(&self, mut quad: Quad, each: Each<'_>) -> Result<()> {
        if self.scanner.has_stand_ins {
            let object = term::retagged(quad.object, |tag| original_tag(&tag).unwrap_or(tag));
            quad.object = object.map_err(|NeedsRdf12(what)| self.error(TextError::needs_rdf_12(0, what), &[]))?;
        }
        if let Inner::NQuads(_, Some(base)) = &self.inner {
            quad = resolved(quad, base);
        }
        each(quad, self.lines_before + self.lines + 1)
    }

    fn error(&self, error: TextError, text: &[u8]) -> Error {
        error.into_error(self.input, text, self.lines_before + self.lines)
    }

    pub(super) fn prefixes(&self) -> BTreeMap<&str, &str> {
        if let Inner::TriG(parser) = &self.inner { parser.prefixes().collect() } else { BTreeMap::new() }
    }

    /// The prefixes and the base that hold by now, as one line.
    pub(super) fn directives(&self) -> String {
        let Inner::TriG(parser) = &self.inner else { return String::new() };
        let prefixes = self.prefixes().into_iter().map(|(name, iri)| format!("PREFIX {name}: <{}> ", escaped_iri(iri)));
        prefixes.chain(parser.base_iri().map(|base| format!("BASE <{}>", escaped_iri(base)))).collect()
    }
}

/// N-Quads 1.2 has this directive, and the parser does not.
fn is_version_line(line: &[u8]) -> bool {
    let version = line.strip_prefix(b"VERSION").map(<[u8]>::trim_ascii);
    matches!(version, Some(br#""1.2""# | br#""1.2-basic""# | br#""1.1""#))
}

fn resolved(quad: Quad, base: &Iri<String>) -> Quad {
    let resolve = |iri: &str| NamedNode::new_unchecked(base.resolve_unchecked(iri).into_inner());
    let mut resolve_leaf = |leaf: Term| match form(&leaf) {
        Form::Iri(iri) => resolve(iri.as_str()).into(),
        Form::Literal(literal) if literal.language().is_none() => {
            Literal::new_typed_literal(literal.value(), resolve(literal.datatype().as_str())).into()
        }
        Form::Literal(_) | Form::Blank(_) | Form::Triple => leaf,
    };
    let Quad { subject, predicate, object, graph_name } = quad;
    let graph = if let GraphName::NamedNode(iri) = graph_name { resolve(iri.as_str()).into() } else { graph_name };
    term::map_triple(Triple { subject, predicate, object }, &mut resolve_leaf).in_graph(graph)
}

/// The quads for a line of N-Quads-star. No standard has such a line, so it is read as TriG 1.2 would have it.
fn star_quads(line: &[u8]) -> Result<Vec<Quad>, TextError> {
    let line = std::str::from_utf8(line).map_err(|error| TextError::syntax(error.valid_up_to(), "it is not UTF-8"))?;
    let line = line.trim_ascii_end();
    let mut rest = line;
    let mut ends = Vec::new();
    while !rest.starts_with('.') && ends.len() < 4 {
        let error = TextError::syntax(line.len() - rest.len(), "a term or a full stop was expected");
        reading::next_term(&mut rest, &reading::as_labelled).map_err(|_| error)?;
        ends.push(line.len() - rest.len());
    }
    let is_ended =
        rest.strip_prefix('.').is_some_and(|after| matches!(after.trim_ascii_start().as_bytes(), [] | [b'#', ..]));
    let trig = match ends[..] {
        [_, _, object] if is_ended => format!("{{ {} }}", &line[..object]),
        [_, _, object, graph] if is_ended => format!("{} {{ {} }}", &line[object..graph], &line[..object]),
        _ => {
            return Err(TextError::syntax(0, "a line must have a subject, a predicate, an object and perhaps a graph"));
        }
    };
    let quads = TriGParser::new().lenient().for_slice(&trig).collect::<Result<_, _>>();
    quads.map_err(|error| TextError::syntax(0, error.message()))
}
