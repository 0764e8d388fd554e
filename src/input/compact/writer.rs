//! Puts the Turtle together, with each copied token on the line that it has in the input.

use std::borrow::Cow;

use super::lexer::Token;
use super::namespaces::{IMPLIED_PREFIXES, SH};

pub(super) struct Writer<'a> {
    input: &'a str,
    /// The line breaks before this byte of the input have been written.
    offset: usize,
    output: String,
    /// Positions in `output`, in order, each with the Turtle that is inserted there at the end.
    slots: Vec<(usize, Cow<'static, str>)>,
}

/// A place for Turtle that depends on later input, such as the bracket that a `|` calls for.
#[derive(Clone, Copy)]
pub(super) struct Slot(usize);

impl<'a> Writer<'a> {
    pub(super) fn new(input: &'a str) -> Self {
        let prefixes = IMPLIED_PREFIXES.map(|(prefix, namespace)| format!("@prefix {prefix}: <{namespace}> ."));
        Self { input, offset: 0, output: prefixes.join(" "), slots: Vec::new() }
    }

    /// Writes Turtle of our own, in which `sh:` stands for the SHACL namespace.
    pub(super) fn write(&mut self, turtle: &str) {
        push_expanded(&mut self.output, turtle);
    }

    pub(super) fn copy(&mut self, token: Token<'_>) {
        self.output.push(' ');
        self.copy_without_space(token);
    }

    pub(super) fn copy_without_space(&mut self, token: Token<'_>) {
        for line in self.input[self.offset..token.offset].split_inclusive(['\r', '\n']) {
            let content = line.trim_end_matches(['\r', '\n']);
            // The space keeps a CR and an LF that were apart from becoming one line break.
            if !content.is_empty() && content != line {
                self.output.push(' ');
            }
            self.output.push_str(&line[content.len()..]);
        }
        self.output.push_str(token.text);
        self.offset = token.end();
    }

    pub(super) fn slot(&mut self) -> Slot {
        self.slots.push((self.output.len(), Cow::Borrowed("")));
        Slot(self.slots.len() - 1)
    }

    pub(super) fn fill(&mut self, slot: Slot, turtle: impl Into<Cow<'static, str>>) {
        self.slots[slot.0].1 = turtle.into();
    }

    /// Encloses all that was written since `slot` was made.
    pub(super) fn enclose(&mut self, slot: Slot, open: &'static str, close: &str) {
        self.fill(slot, open);
        self.write(close);
    }

    pub(super) fn finish(self) -> String {
        let mut turtle = String::with_capacity(self.output.len());
        let mut start = 0;
        for (position, inserted) in self.slots {
            turtle.push_str(&self.output[start..position]);
            push_expanded(&mut turtle, &inserted);
            start = position;
        }
        turtle + &self.output[start..] + "\n"
    }
}

/// The document may give `sh:` another meaning, so the vocabulary is written in full.
fn push_expanded(output: &mut String, turtle: &str) {
    for word in turtle.split_ascii_whitespace() {
        match word.strip_prefix("sh:") {
            Some(name) => output.extend([" <", SH, name, ">"]),
            None => output.extend([" ", word]),
        }
    }
}
