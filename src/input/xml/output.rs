//! A document with some of its parts replaced. What follows a part stays on its line.

use std::borrow::Cow;
use std::ops::Range;

use super::literal::push_escaped;
use super::tokens::Tag;
use super::{TextError, max_size, too_large};

const ON_ONE_LINE: &[(char, &str)] = &[('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('\n', "&#xA;"), ('\r', "&#xD;")];

pub(super) struct Output<'a> {
    source: &'a str,
    text: String,
    /// How much of the source `text` stands for.
    done: usize,
}

impl<'a> Output<'a> {
    pub(super) fn new(source: &'a str) -> Self {
        Self { source, text: String::new(), done: 0 }
    }

    /// Writes `tag` in place of a start tag, with the attributes in `added` after its own.
    pub(super) fn replace_tag(&mut self, span: Range<usize>, tag: &Tag<'_>, added: &str) -> Result<(), TextError> {
        let mut text = format!("<{}", tag.name);
        for (name, value) in &tag.attributes {
            let quote = if value.contains('"') { "'" } else { "\"" };
            text.extend([" ", name, "=", quote, value, quote]);
        }
        let line_ends = self.line_ends(span.clone()).saturating_sub(text.matches('\n').count());
        text.extend([added, &"\n".repeat(line_ends), if tag.is_empty { "/>" } else { ">" }]);
        self.replace(span, &text)
    }

    /// Writes `value` as text in place of the content of an element.
    pub(super) fn replace_content(&mut self, span: Range<usize>, value: &str) -> Result<(), TextError> {
        let mut text = String::new();
        push_escaped(&mut text, value, ON_ONE_LINE);
        let line_ends = self.line_ends(span.clone());
        if line_ends > 0 {
            text.extend(["<!--", &"\n".repeat(line_ends), "-->"]);
        }
        self.replace(span, &text)
    }

    fn line_ends(&self, span: Range<usize>) -> usize {
        self.source.get(span).unwrap_or_default().matches('\n').count()
    }

    fn replace(&mut self, span: Range<usize>, text: &str) -> Result<(), TextError> {
        self.text.extend([self.source.get(self.done..span.start).unwrap_or_default(), text]);
        self.done = span.end;
        let size = self.text.len() + self.source.len().saturating_sub(self.done);
        if size as u64 > max_size(self.source) { Err(too_large(span.start)) } else { Ok(()) }
    }

    pub(super) fn finish(mut self) -> Cow<'a, [u8]> {
        if self.done == 0 {
            return Cow::Borrowed(self.source.as_bytes());
        }
        self.text.push_str(self.source.get(self.done..).unwrap_or_default());
        Cow::Owned(self.text.into_bytes())
    }
}
