//! Reads a run of tokens from its start.

use super::lexer::{Class, Token, backticked, string};
use crate::relational::declared::TableName;
use crate::relational::syntax::excerpt;

/// The tokens that are left.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a>(pub(super) &'a [Token<'a>]);

fn nesting(token: &Token<'_>) -> i32 {
    i32::from(token.text == "(") - i32::from(token.text == ")")
}

impl<'a> Cursor<'a> {
    pub(super) fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// Whether the next token is one of these keywords or signs.
    pub(super) fn is_at(self, listed: &str) -> bool {
        self.0.first().is_some_and(|token| token.is(listed))
    }

    /// Whether a token from each of these lists comes next.
    pub(super) fn starts_with(self, sequence: &[&str]) -> bool {
        self.0.len() >= sequence.len() && self.0.iter().zip(sequence).all(|(token, listed)| token.is(listed))
    }

    /// Takes those tokens, if they come next.
    pub(super) fn accept(&mut self, sequence: &[&str]) -> bool {
        let is_next = self.starts_with(sequence);
        if is_next {
            self.0 = &self.0[sequence.len()..];
        }
        is_next
    }

    /// Passes over a token, or over parentheses with all that is in them.
    pub(super) fn skip(&mut self) {
        let mut depth = 0;
        while let Some(token) = self.0.split_off_first() {
            depth += nesting(token);
            if depth <= 0 {
                break;
            }
        }
    }

    /// Passes over all that comes before one of these keywords or signs.
    pub(super) fn skip_to(&mut self, listed: &str) -> Self {
        let start = self.0;
        while !self.is_empty() && !self.is_at(listed) {
            self.skip();
        }
        Self(&start[..start.len() - self.0.len()])
    }

    pub(super) fn expected(self, what: &str) -> String {
        let found = if self.is_empty() { "nothing".into() } else { excerpt(&self.sql()) };
        format!("expected {what}, found {found}")
    }

    pub(super) fn peek_name(self) -> Result<String, String> {
        let token = self.0.first().filter(|token| token.class != Class::Sign).ok_or_else(|| self.expected("a name"))?;
        in_utf8(token.value())
    }

    pub(super) fn name(&mut self) -> Result<String, String> {
        let name = self.peek_name()?;
        self.skip();
        Ok(name)
    }

    /// Whether one of these keywords is anywhere in it.
    pub(super) fn has(self, listed: &str) -> bool {
        self.0.iter().any(|token| token.is(listed))
    }

    /// `schema` is that of a name which has none.
    pub(super) fn table(&mut self, schema: &str) -> Result<TableName, String> {
        let first = self.name()?;
        Ok(if self.accept(&["."]) {
            TableName { schema: first, name: self.name()? }
        } else {
            TableName { schema: schema.into(), name: first }
        })
    }

    /// What is in the parentheses that come next.
    pub(super) fn group(&mut self) -> Result<Self, String> {
        if !self.accept(&["("]) {
            return Err(self.expected("`(`"));
        }
        let inside = self.skip_to(")");
        if self.accept(&[")"]) { Ok(inside) } else { Err("its parentheses do not match".into()) }
    }

    /// The parts between its commas.
    pub(super) fn items(mut self) -> Vec<Self> {
        let mut items = Vec::new();
        while !self.is_empty() {
            items.push(self.skip_to(","));
            self.skip();
        }
        items
    }

    /// The tokens as SQL that means the same in the default `sql_mode`, without the character sets of its strings.
    pub(super) fn sql(self) -> String {
        let mut sql = String::new();
        for (at, token) in self.0.iter().enumerate() {
            if token.follows_space && at > 0 {
                sql.push(' ');
            }
            let precedes_string = self.0.get(at + 1).is_some_and(Token::is_string);
            match token.class {
                Class::Word if precedes_string && token.is("_utf8 _utf8mb3 _utf8mb4 _ascii") => {}
                Class::Word if precedes_string && token.is("_latin1") && self.0[at + 1].text.is_ascii() => {}
                Class::Word | Class::Sign => sql += token.text,
                Class::QuotedName => sql += &backticked(&token.value()),
                Class::String { .. } => sql += &string(&token.value()),
            }
        }
        sql
    }
}

/// The rows of a dump may hold any bytes. What is declared may not.
pub(super) fn in_utf8(text: String) -> Result<String, String> {
    if text.contains(char::REPLACEMENT_CHARACTER) {
        return Err(format!("{} is not in UTF-8; convert the script, or use --db", excerpt(&text)));
    }
    Ok(text)
}
