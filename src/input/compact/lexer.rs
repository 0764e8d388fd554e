//! The terminals of the grammar. A token that is copied ends where it would end in Turtle.

use std::fmt;

use super::TextError;

/// A sign comes before those that are its start.
const SIGNS: [&str; 18] = ["->", "..", "^^", ".", "^", "{", "}", "[", "]", "(", ")", "|", "/", "!", "=", "?", "*", "+"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    IriRef,
    PrefixedName,
    String,
    LangTag,
    Integer,
    DecimalOrDouble,
    /// A keyword, a parameter or a node kind.
    Word,
    /// Punctuation, or any character that starts no other token.
    Sign,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) offset: usize,
}

impl Token<'_> {
    pub(super) fn end(self) -> usize {
        self.offset + self.text.len()
    }

    pub(super) fn is_keyword(self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    pub(super) fn is_iri(self) -> bool {
        matches!(self.kind, Kind::IriRef | Kind::PrefixedName)
    }
}

/// A token as an error quotes it: short, on one line, and with invisible characters spelled out.
impl fmt::Display for Token<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.kind == Kind::End {
            return formatter.write_str("the end of the file");
        }
        let mut characters = self.text.chars();
        let shown = |c: char| if c.is_ascii_graphic() { c.to_string() } else { c.escape_debug().to_string() };
        let start: String = characters.by_ref().take(40).map(shown).collect();
        let ellipsis = if characters.next().is_some() { "…" } else { "" };
        write!(formatter, "`{start}{ellipsis}`")
    }
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, rest: text.strip_prefix('\u{FEFF}').unwrap_or(text) }
    }

    pub(super) fn next_token(&mut self) -> Result<Token<'a>, TextError> {
        loop {
            self.rest = self.rest.trim_start_matches([' ', '\t', '\r', '\n', '\x0C']);
            if !self.rest.starts_with('#') {
                break;
            }
            self.rest = self.rest.trim_start_matches(|c| c != '\r' && c != '\n');
        }
        let offset = self.text.len() - self.rest.len();
        let (kind, length) = terminal(self.rest).map_err(|message| TextError::syntax(offset, message))?;
        let (text, rest) = self.rest.split_at(length);
        self.rest = rest;
        Ok(Token { kind, text, offset })
    }
}

/// The kind and the length of the token that `text` starts with.
fn terminal(text: &str) -> Result<(Kind, usize), String> {
    let Some(first) = text.chars().next() else {
        return Ok((Kind::End, 0));
    };
    let after = &text[first.len_utf8()..];
    if first == '<' {
        let length = span(after, |c| !matches!(c, '<' | '>' | '\r' | '\n'));
        let found = match after[length..].chars().next() {
            Some('>') => return Ok((Kind::IriRef, length + 2)),
            Some('<') => "`<`",
            Some(_) => "the end of the line",
            None => "the end of the file",
        };
        Err(format!("expected `>` to close this IRI, found {found}"))
    } else if first == '"' || first == '\'' {
        Ok((Kind::String, string(text)?))
    } else if first == '@' && after.starts_with(|c: char| c.is_ascii_alphabetic()) && prefixed_name(after).is_none() {
        Ok((Kind::LangTag, 1 + span(after, |c| c.is_ascii_alphanumeric() || c == '-' || c == '_')))
    } else if let Some(length) = prefixed_name(text) {
        Ok((Kind::PrefixedName, length))
    } else if is_pn_chars_base(first) {
        Ok((Kind::Word, span(text, is_pn_chars)))
    } else if let Some(number) = number(text) {
        Ok(number)
    } else {
        let sign = SIGNS.iter().find(|sign| text.starts_with(**sign));
        Ok((Kind::Sign, sign.map_or(first.len_utf8(), |sign| sign.len())))
    }
}

fn span(text: &str, accepts: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accepts(c)).unwrap_or(text.len())
}

fn string(text: &str) -> Result<usize, String> {
    let quotes = ["\"\"\"", "'''"].into_iter().find(|quotes| text.starts_with(quotes)).unwrap_or(&text[..1]);
    let mut is_escaped = false;
    for (at, c) in text.char_indices().skip(quotes.len()) {
        if quotes.len() == 1 && matches!(c, '\r' | '\n') {
            return Err(format!("expected `{quotes}` to close this string, found the end of the line"));
        }
        if !is_escaped && text[at..].starts_with(quotes) {
            return Ok(at + quotes.len());
        }
        is_escaped = !is_escaped && c == '\\';
    }
    Err(format!("expected `{quotes}` to close this string, found the end of the file"))
}

fn number(text: &str) -> Option<(Kind, usize)> {
    let sign = |at: usize| usize::from(text[at..].starts_with(['+', '-']));
    let digits = |at: usize| span(&text[at..], |c| c.is_ascii_digit());
    let exponent = |at: usize| {
        if !text[at..].starts_with(['e', 'E']) {
            return 0;
        }
        let marker = 1 + sign(at + 1);
        let count = digits(at + marker);
        if count == 0 { 0 } else { marker + count }
    };
    let has_digits = digits(sign(0)) > 0;
    let integer = sign(0) + digits(sign(0));
    let mut end = integer;
    if text[end..].starts_with('.') && (digits(end + 1) > 0 || has_digits && exponent(end + 1) > 0) {
        end += 1 + digits(end + 1);
    } else if !has_digits {
        return None;
    }
    end += exponent(end);
    Some((if end == integer { Kind::Integer } else { Kind::DecimalOrDouble }, end))
}

fn prefixed_name(text: &str) -> Option<usize> {
    let prefix = if text.starts_with(is_pn_chars_base) { span(text, |c| is_pn_chars(c) || c == '.') } else { 0 };
    if !text[prefix..].starts_with(':') || text[..prefix].ends_with('.') {
        return None;
    }
    let mut end = prefix + 1;
    if text[end..].starts_with(['-', '.']) {
        return Some(end);
    }
    let mut at = end;
    while let Some(c) = text[at..].chars().next() {
        at += match text.as_bytes()[at..] {
            // No token starts with `>`, so `ex:Shape->ex:Class` has only this reading.
            [b'-', b'>', ..] => break,
            [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => 3,
            [b'\\', escaped, ..] if b"_~.-!$&'()*+,;=/?#@%".contains(&escaped) => 2,
            _ if is_pn_chars(c) || c == ':' || c == '.' => c.len_utf8(),
            _ => break,
        };
        if c != '.' {
            end = at;
        }
    }
    Some(end)
}

fn is_pn_chars_base(c: char) -> bool {
    c.is_ascii_alphabetic()
        || matches!(u32::from(c), 0xC0..=0xD6 | 0xD8..=0xF6 | 0xF8..=0x2FF | 0x370..=0x37D | 0x37F..=0x1FFF)
        || matches!(u32::from(c), 0x200C..=0x200D | 0x2070..=0x218F | 0x2C00..=0x2FEF | 0x3001..=0xD7FF)
        || matches!(u32::from(c), 0xF900..=0xFDCF | 0xFDF0..=0xFFFD | 0x10000..=0xEFFFF)
}

fn is_pn_chars(c: char) -> bool {
    is_pn_chars_base(c)
        || matches!(c, '_' | '-' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}' | '\u{2040}')
}
