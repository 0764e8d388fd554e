//! Parses N-Quads and TriG, and so N-Triples and Turtle, on all cores.
//!
//! The text is cut after lines that end in a full stop. That is a guess at the end of a statement,
//! and parsing proves it: a piece that starts at one and has no error ends at one. From the first
//! piece that has an error, or changes the prefixes or the base, the text is left to one parser.

use std::cell::Cell;
use std::io::{Cursor, Read};

use oxrdf::{Quad, TermRef};

use super::errors::line_ends;
use super::syntax::Syntax;
use super::turtle::Parser;
use super::{Input, plain_line};
use crate::error::Result;
use crate::graph::{GraphBuilder, Id};
use crate::term::dirty::{self, Flaw};
use crate::{term, threads};

/// The bytes in a piece. Its terms fit a core's cache, and most of them come several times.
pub(super) const SIZE: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Piece {
    pub(super) triples: GraphBuilder,
    /// The flaws of its terms, each with its line. Lines count from the start of the piece until it is passed on.
    pub(super) flaws: Vec<(Flaw, u64)>,
    /// If they are wanted, the line of each of its triples, counted in the same way.
    pub(super) triple_lines: Option<Vec<u64>>,
    /// For each graph that the input picks, whether the piece has a triple of it.
    pub(super) has_graph: Vec<bool>,
    /// The base and the prefixes at its end, as one line of TriG.
    directives: String,
    lines: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Cutting {
    /// The bytes in a piece.
    pub(super) size: usize,
    pub(super) with_lines: bool,
}

/// Gives `each` the pieces of the start of the text. Returns a text that has the other triples,
/// and what to add to the numbers of its lines.
pub(super) fn parse<'t>(
    input: &Input,
    syntax: Syntax,
    text: Box<dyn Read + 't>,
    Cutting { size, with_lines }: Cutting,
    each: &mut dyn FnMut(Piece) -> Result<()>,
) -> Result<(Box<dyn Read + 't>, u64)> {
    let mut cutter = Cutter { input, text, size, ahead: Vec::new() };
    let parse = |directives: &str, text: &[u8]| Piece::parse(input, syntax, directives, text, with_lines);
    let mut left = cutter.cut()?.unwrap_or_default();
    let first = Some(&left).filter(|text| !text.is_empty()).and_then(|text| parse("", text));
    let Some(first) = first else { return Ok((cutter.after(left), 0)) };
    let directives = first.directives.clone();
    let mut lines = 0;
    let mut pass_on = |mut piece: Piece| {
        piece.flaws.iter_mut().for_each(|(_, line)| *line += lines);
        piece.triple_lines.iter_mut().flatten().for_each(|line| *line += lines);
        lines += piece.lines;
        each(piece)
    };
    pass_on(first)?;
    left = format!("{directives}\n").into_bytes();
    let has_failed = Cell::new(false);
    let texts = std::iter::from_fn(|| if has_failed.get() { None } else { cutter.cut().transpose() });
    let work = |text: Result<Vec<u8>>| text.map(|text| (parse(&directives, &text), text));
    threads::map_in_order(
        threads::cores(),
        texts,
        || work,
        |(piece, text)| match piece {
            Some(piece) if piece.directives == directives && !has_failed.get() => pass_on(piece),
            _ => {
                has_failed.set(true);
                left.extend(text);
                Ok(())
            }
        },
    )?;
    Ok((cutter.after(left), lines - 1))
}

impl Piece {
    fn parse(input: &Input, syntax: Syntax, directives: &str, text: &[u8], with_lines: bool) -> Option<Self> {
        let has_graph = vec![false; input.options.graphs.len()];
        let mut piece =
            Self { has_graph, lines: line_ends(text), triple_lines: with_lines.then(Vec::new), ..Self::default() };
        let mut parser = Parser::new(input, syntax, 0);
        if syntax == Syntax::NQuads {
            piece.add_lines(input, &mut parser, std::str::from_utf8(text).ok()?).ok()?;
        } else {
            let mut add = |quad, line| piece.add(input, &quad, u64::saturating_sub(line, 1));
            parser.feed(format!("{directives}\n").as_bytes(), true, &mut add).ok()?;
            parser.feed(text, true, &mut add).and_then(|_| parser.end(&mut add)).ok()?;
        }
        piece.directives = parser.directives();
        Some(piece)
    }

    fn add_lines(&mut self, input: &Input, parser: &mut Parser<'_>, text: &str) -> Result<()> {
        for line in text.split_inclusive('\n') {
            match plain_line::quad(line, &mut self.triples.terms, self.flaws.is_empty()) {
                Some((ids, graph)) => {
                    let line = parser.skip_line();
                    if input.options.graphs.is_empty()
                        || input.picks(graph.map(|id| self.triples.terms.get(id)), &mut self.has_graph)
                    {
                        self.triples.push(ids)?;
                        self.note_line(line);
                    }
                }
                None => _ = parser.feed(line.as_bytes(), true, &mut |quad, line| self.add(input, &quad, line))?,
            }
        }
        Ok(())
    }

    fn note_line(&mut self, line: u64) {
        self.triple_lines.iter_mut().for_each(|lines| lines.push(line));
    }

    /// Only the terms that are new to the piece are checked.
    fn add(&mut self, input: &Input, quad: &Quad, line: u64) -> Result<()> {
        let graph: Option<TermRef<'_>> = term::graph_term(&quad.graph_name);
        if input.picks(graph, &mut self.has_graph) {
            let known = self.triples.terms.len() as Id;
            self.triples.insert(quad.as_ref().into())?;
            self.note_line(line);
            let terms = &self.triples.terms;
            for new in (known..terms.len() as Id).map(|id| terms.get(id)).chain(graph) {
                input.check_depth(new, &|| line)?;
                self.flaws.extend(dirty::flaws(new).map(|flaw| (flaw, line)));
            }
        }
        Ok(())
    }
}

struct Cutter<'a, 't> {
    input: &'a Input,
    text: Box<dyn Read + 't>,
    size: usize,
    /// Read, and in no piece yet.
    ahead: Vec<u8>,
}

impl<'t> Cutter<'_, 't> {
    /// The next piece. There is none near the end of the text, or where no statement seems to end.
    fn cut(&mut self) -> Result<Option<Vec<u8>>> {
        self.ahead.reserve(self.size);
        let read = self.text.by_ref().take(self.size as u64).read_to_end(&mut self.ahead);
        if read.map_err(|error| self.input.unreadable(&error))? < self.size {
            return Ok(None);
        }
        let end = memchr::memrchr_iter(b'\n', &self.ahead)
            .find(|&at| self.ahead[..at].iter().rfind(|byte| !matches!(byte, b' ' | b'\t' | b'\r')) == Some(&b'.'));
        Ok(end.map(|end| {
            let rest = self.ahead.split_off(end + 1);
            std::mem::replace(&mut self.ahead, rest)
        }))
    }

    /// The text that is in no piece, with `start` before it.
    fn after(self, start: Vec<u8>) -> Box<dyn Read + 't> {
        Box::new(Cursor::new(start).chain(Cursor::new(self.ahead)).chain(self.text))
    }
}
