//! Cuts a script into statements and tokens, as MySQL's client and server do between them.

/// What has a body, in which a semicolon ends nothing while there is another delimiter.
pub(super) const PROGRAMS: &str = "TRIGGER PROCEDURE FUNCTION EVENT PACKAGE";
/// No server has this version. A dump uses it for a comment that only the client reads.
const NO_VERSION: &str = "999999";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    /// A keyword, a number, or a name with no quotes.
    Word,
    QuotedName,
    String {
        has_escapes: bool,
    },
    Sign,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) class: Class,
    /// As it is written.
    pub(super) text: &'a str,
    pub(super) follows_space: bool,
}

pub(super) struct Statement<'a> {
    pub(super) line: usize,
    /// Never empty.
    pub(super) tokens: Vec<Token<'a>>,
    /// Whether it starts in a comment that MySQL runs, such as `/*!40101 … */`.
    pub(super) is_conditional: bool,
}

/// A name as SQL, whatever is in it.
pub(super) fn backticked(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
}

pub(super) fn string(text: &str) -> String {
    crate::relational::declared::string(&text.replace('\\', r"\\"))
}

impl Token<'_> {
    /// Whether it is one of these keywords or signs.
    pub(super) fn is(&self, listed: &str) -> bool {
        listed.split_ascii_whitespace().any(|one| one.eq_ignore_ascii_case(self.text))
    }

    pub(super) fn is_string(&self) -> bool {
        matches!(self.class, Class::String { .. })
    }

    /// Without its quotes and escapes.
    pub(super) fn value(&self) -> String {
        let has_escapes = match self.class {
            Class::Word | Class::Sign => return self.text.into(),
            Class::QuotedName => false,
            Class::String { has_escapes } => has_escapes,
        };
        let mut chars = self.text.chars();
        let quote = chars.next_back();
        let mut chars = chars.skip(1);
        let mut value = String::new();
        while let Some(c) = chars.next() {
            match c {
                '\\' if has_escapes => match chars.next() {
                    Some('0') => value.push('\0'),
                    Some('b') => value.push('\u{8}'),
                    Some('n') => value.push('\n'),
                    Some('r') => value.push('\r'),
                    Some('t') => value.push('\t'),
                    Some('Z') => value.push('\u{1A}'),
                    Some(wildcard @ ('%' | '_')) => value.extend(['\\', wildcard]),
                    other => value.extend(other),
                },
                _ if Some(c) == quote => value.extend(chars.next()),
                _ => value.push(c),
            }
        }
        value
    }
}

/// The statements of a script. An error starts with its line, and is the last item.
pub(super) struct Statements<'a> {
    rest: &'a str,
    line: usize,
    delimiter: &'a str,
    pub(super) has_set_delimiter: bool,
    is_in_conditional: bool,
    has_escapes: bool,
    has_ansi_quotes: bool,
}

impl<'a> Statements<'a> {
    pub(super) fn new(script: &'a str) -> Self {
        Self {
            rest: script,
            line: 1,
            delimiter: ";",
            has_set_delimiter: false,
            is_in_conditional: false,
            has_escapes: true,
            has_ansi_quotes: false,
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.bytes().filter(|byte| *byte == b'\n').count();
        self.rest = rest;
        taken
    }

    fn take_line(&mut self) -> &'a str {
        self.take(self.rest.find('\n').unwrap_or(self.rest.len()))
    }

    fn unclosed(&self, what: &str) -> String {
        format!("line {}: this {what} has no end; the script may be cut short", self.line)
    }

    /// Passes over white space and comments, and into and out of conditional comments.
    fn skip_space(&mut self, is_at_start: bool) -> Result<(), String> {
        loop {
            match self.rest.as_bytes() {
                [first, ..] if first.is_ascii_whitespace() => drop(self.take(1)),
                [b'#', ..] | [b'-', b'-'] | [b'-', b'-', ..=b' ', ..] => drop(self.take_line()),
                [b'-', b'-', ..] if is_at_start => drop(self.take_line()),
                [b'*', b'/', ..] if self.is_in_conditional => {
                    self.is_in_conditional = false;
                    self.take(2);
                }
                [b'/', b'*', ..] => {
                    let inside = &self.rest[2..];
                    let versioned = inside.strip_prefix('!').or(inside.strip_prefix("M!"));
                    if let Some(versioned) = versioned.filter(|text| !text.starts_with(NO_VERSION)) {
                        self.rest = versioned.trim_start_matches(|c: char| c.is_ascii_digit());
                        self.is_in_conditional = true;
                    } else {
                        self.take(inside.find("*/").ok_or_else(|| self.unclosed("comment"))? + 4);
                    }
                }
                _ => return Ok(()),
            }
        }
    }

    /// The class and the length of the token that starts with this byte.
    fn measure(&self, first: u8) -> Result<(Class, usize), String> {
        let bytes = self.rest.as_bytes();
        let class = match first {
            b'`' => Class::QuotedName,
            b'"' if self.has_ansi_quotes => Class::QuotedName,
            b'"' | b'\'' => Class::String { has_escapes: self.has_escapes },
            _ => {
                let is_in_word = |at: &usize| {
                    (bytes[*at].is_ascii_alphanumeric() || matches!(bytes[*at], b'_' | b'$' | 0x80..))
                        && !bytes[*at..].starts_with(self.delimiter.as_bytes())
                };
                let length = (0..bytes.len()).take_while(is_in_word).count();
                return Ok(if length == 0 { (Class::Sign, 1) } else { (Class::Word, length) });
            }
        };
        let mut at = 1;
        loop {
            match bytes.get(at..).unwrap_or_default() {
                [] => return Err(self.unclosed("quoted text")),
                [b'\\', ..] if class == (Class::String { has_escapes: true }) => at += 2,
                [one, other, ..] if *one == first && *other == first => at += 2,
                [one, ..] if *one == first => return Ok((class, at + 1)),
                _ => at += 1,
            }
        }
    }

    fn statement(&mut self) -> Result<Statement<'a>, String> {
        self.skip_space(true)?;
        let mut statement = Statement { line: self.line, tokens: Vec::new(), is_conditional: self.is_in_conditional };
        let tokens = &mut statement.tokens;
        loop {
            let before = self.rest.len();
            self.skip_space(false)?;
            let follows_space = self.rest.len() < before;
            let Some(&first) = self.rest.as_bytes().first() else { break };
            if let Some(rest) = self.rest.strip_prefix(self.delimiter) {
                self.rest = rest;
                break;
            }
            if first == b';' && !is_program(tokens) {
                self.take(1);
                break;
            }
            // Only with ANSI_QUOTES can a table be named so.
            self.has_ansi_quotes |= first == b'"' && tokens.last().is_some_and(|last| last.is("TABLE EXISTS"));
            let (class, length) = self.measure(first)?;
            let token = Token { class, text: self.take(length), follows_space };
            if tokens.is_empty() && token.is("DELIMITER") {
                let delimiter = self.take_line().split_whitespace().next().map(|one| one.trim_matches(['\'', '"']));
                let delimiter = delimiter.filter(|one| !one.is_empty());
                self.delimiter = delimiter.ok_or(format!("line {}: DELIMITER needs a sign after it", self.line))?;
                self.has_set_delimiter = true;
                break;
            }
            tokens.push(token);
            // The client needs no delimiter after it.
            if tokens.len() == 2 && tokens[0].is("USE") {
                break;
            }
        }
        self.follow_mode(tokens);
        Ok(statement)
    }

    /// `sql_mode` decides how quoted text is read. One that is set from a variable is taken for the default.
    fn follow_mode(&mut self, tokens: &[Token<'_>]) {
        if !tokens.first().is_some_and(|first| first.is("SET")) {
            return;
        }
        for at in (1..tokens.len()).filter(|&at| tokens[at - 1].is("sql_mode") && tokens[at].is("= :")) {
            let modes = tokens[at..].iter().find(|token| !token.is("= :")).map(Token::value).unwrap_or_default();
            let has = |wanted: &str| modes.split(',').any(|mode| mode.eq_ignore_ascii_case(wanted));
            self.has_escapes = !has("NO_BACKSLASH_ESCAPES");
            self.has_ansi_quotes = has("ANSI_QUOTES") || has("ANSI");
        }
    }
}

pub(super) fn is_program(tokens: &[Token<'_>]) -> bool {
    let object = tokens.iter().find(|token| token.is(PROGRAMS) || token.is("TABLE VIEW INDEX DATABASE SCHEMA"));
    tokens.first().is_some_and(|first| first.is("CREATE ALTER")) && object.is_some_and(|object| object.is(PROGRAMS))
}

impl<'a> Iterator for Statements<'a> {
    type Item = Result<Statement<'a>, String>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            match self.statement() {
                Ok(statement) if statement.tokens.is_empty() => {}
                Ok(statement) => return Some(Ok(statement)),
                Err(why) => {
                    self.rest = "";
                    return Some(Err(why));
                }
            }
        }
        None
    }
}
