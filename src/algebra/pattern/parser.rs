//! Reads a pattern into pieces, applying its flags on the way.

use super::Piece;
use super::class::Class;

const MAX_NESTING: usize = 50;

#[derive(Clone, Copy, Default)]
struct Flags {
    ignore_case: bool,
    dot_all: bool,
    multiline: bool,
    skip_space: bool,
}

impl Flags {
    fn set(&mut self, flag: char, on: bool) -> bool {
        match flag {
            'i' => self.ignore_case = on,
            's' => self.dot_all = on,
            'm' => self.multiline = on,
            'x' => self.skip_space = on,
            _ => return false,
        }
        true
    }
}

enum Item {
    Char(char),
    Class(Class),
}

struct Parser<'a> {
    source: &'a str,
    rest: &'a str,
    flags: Flags,
    /// The name of each capturing group so far, empty if it has none.
    groups: Vec<&'a str>,
    pieces: Vec<Piece>,
    nesting: usize,
}

pub(super) fn parse(source: &str, flags: &str) -> Result<Vec<Piece>, String> {
    let mut parser =
        Parser { source, rest: source, flags: Flags::default(), groups: Vec::new(), pieces: Vec::new(), nesting: 0 };
    if let Some(flag) = flags.chars().find(|&flag| flag != 'q' && !parser.flags.set(flag, true)) {
        return Err(format!("{flag:?} is not a flag; use i, s, m, x or q"));
    }
    if flags.contains('q') {
        source.chars().for_each(|c| parser.literal(c));
        return Ok(parser.pieces);
    }
    parser.branches()?;
    if parser.rest.is_empty() { Ok(parser.pieces) } else { parser.fail("a `)` closes no group") }
}

impl<'a> Parser<'a> {
    fn fail<T>(&self, reason: &str) -> Result<T, String> {
        let read = self.source[..self.source.len() - self.rest.len()].chars().count();
        Err(format!("{reason}, at character {}", read.max(1)))
    }

    fn next(&mut self) -> Option<char> {
        let mut chars = self.rest.chars();
        let next = chars.next();
        self.rest = chars.as_str();
        next
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn until(&mut self, end: char) -> Result<&'a str, String> {
        let Some((text, rest)) = self.rest.split_once(end) else {
            return self.fail(&format!("a `{end}` is missing"));
        };
        self.rest = rest;
        Ok(text)
    }

    fn skip_space(&mut self) {
        if self.flags.skip_space {
            self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\r']);
        }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, String>) -> Result<T, String> {
        if self.nesting == MAX_NESTING {
            return self.fail(&format!("brackets are nested more than {MAX_NESTING} deep"));
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    fn plain(&mut self, text: impl Into<String>) {
        self.pieces.push(Piece::Plain(text.into()));
    }

    fn extra(&mut self, text: impl Into<String>) {
        self.pieces.push(Piece::Extra(text.into()));
    }

    fn literal(&mut self, c: char) {
        self.plain(Class::range(c, c, self.flags.ignore_case).text());
    }

    /// Reads up to the `)` or the end that closes the current group.
    fn branches(&mut self) -> Result<(), String> {
        loop {
            self.skip_space();
            if self.rest.starts_with(')') {
                return Ok(());
            }
            match self.next() {
                None => return Ok(()),
                Some('|') => self.plain("|"),
                Some(c) => {
                    if self.atom(c)? {
                        self.quantifier()?;
                    }
                }
            }
        }
    }

    /// Says whether what it read can be repeated.
    fn atom(&mut self, first: char) -> Result<bool, String> {
        match first {
            '(' => return self.nested(Self::group),
            '[' => {
                let class = self.nested(Self::class)?;
                self.plain(class.text());
            }
            '\\' => self.escape_outside_class()?,
            '.' => self.plain(Class::dot(self.flags.dot_all).text()),
            '^' | '$' => {
                // An optional anchor is no anchor, and engines differ on whether it is allowed.
                let optional = self.eat("?") || self.eat("*");
                match (first, self.flags.multiline) {
                    _ if optional => {}
                    ('^', false) => self.plain("^"),
                    ('^', true) => self.pieces.push(Piece::LineStart),
                    (_, false) => self.pieces.push(Piece::TextEnd),
                    (_, true) => self.pieces.push(Piece::LineEnd),
                }
                self.eat("+");
                return Ok(false);
            }
            '*' | '+' | '?' | '{' => return self.fail(&format!("`{first}` has nothing to repeat")),
            c => self.literal(c),
        }
        Ok(true)
    }

    fn group(&mut self) -> Result<bool, String> {
        let outer = self.flags;
        if let Some(opening) = ["?=", "?!", "?<=", "?<!", "?>"].into_iter().find(|opening| self.eat(opening)) {
            self.extra(format!("({opening}"));
        } else if self.eat("?<") || self.eat("?P<") {
            let name = self.until('>')?;
            self.groups.push(name);
            self.plain("(");
        } else if self.eat("?") {
            let mut on = true;
            loop {
                match self.next() {
                    Some(':') => break,
                    Some(')') => return Ok(false),
                    Some('-') => on = false,
                    // Matching is always by Unicode.
                    Some('u' | 'U') => {}
                    Some(flag) if self.flags.set(flag, on) => {}
                    _ => return self.fail("this kind of `(?` group is not supported"),
                }
            }
            // XPath 2.0 has no `(?:`. A plain group does as well unless groups are referred to.
            let refers = self.source.as_bytes().windows(2).any(|pair| matches!(pair, [b'\\', b'1'..=b'9' | b'k']));
            self.plain(if refers { "(?:" } else { "(" });
        } else {
            self.groups.push("");
            self.plain("(");
        }
        self.branches()?;
        if !self.eat(")") {
            return self.fail("a `)` is missing");
        }
        self.plain(")");
        self.flags = outer;
        Ok(true)
    }

    fn quantifier(&mut self) -> Result<(), String> {
        self.skip_space();
        if let Some(sign) = ["*", "+", "?"].into_iter().find(|sign| self.eat(sign)) {
            self.plain(sign);
        } else if self.eat("{") {
            let mut bounds = self.until('}')?.to_owned();
            bounds.retain(|c| !(self.flags.skip_space && c.is_ascii_whitespace()));
            let number = |text: &str| text.parse::<u32>().ok().filter(|_| !text.starts_with('+'));
            let (min, max) = bounds.split_once(',').unwrap_or((&bounds, ""));
            if !number(min).is_some_and(|min| max.is_empty() || number(max).is_some_and(|max| min <= max)) {
                return self.fail("a repetition is `{n}`, `{n,}` or `{n,m}` with n ≤ m; a brace itself is `\\{`");
            }
            self.plain(format!("{{{bounds}}}"));
        } else {
            return Ok(());
        }
        if self.eat("?") {
            self.plain("?");
        } else if self.eat("+") {
            self.extra("+");
        }
        Ok(())
    }

    fn escape_outside_class(&mut self) -> Result<(), String> {
        if self.eat("Q") {
            let (text, rest) = self.rest.split_once(r"\E").unwrap_or((self.rest, ""));
            self.rest = rest;
            text.chars().for_each(|c| self.literal(c));
        } else if self.eat("A") {
            self.plain("^");
        } else if self.eat("z") {
            self.pieces.push(Piece::TextEnd);
        } else if self.eat("Z") {
            self.extra(r"(?=\n?\z)");
        } else if let Some(letter) = ["b", "B"].into_iter().find(|letter| self.eat(letter)) {
            // Java's own `\b` has changed its meaning between versions.
            let word = r"[\p{L}\p{M}\p{Nd}_]";
            let (after_word, after_other) = if letter == "b" { ('!', '=') } else { ('=', '!') };
            self.extra(format!("(?:(?<={word})(?{after_word}{word})|(?<!{word})(?{after_other}{word}))"));
        } else if self.eat("k<") {
            let name = self.until('>')?;
            let group = self.groups.iter().position(|group| *group == name);
            self.back_reference(group.map_or(usize::MAX, |index| index + 1))?;
        } else if self.rest.starts_with(|c| matches!(c, '1'..='9')) {
            // A further digit belongs to the number only if there are that many groups.
            let mut number = 0;
            while let Some(digit) = self.rest.chars().next().and_then(|c| c.to_digit(10)) {
                let longer = number * 10 + digit as usize;
                if number > 0 && longer > self.groups.len() {
                    break;
                }
                number = longer;
                self.next();
            }
            self.back_reference(number)?;
        } else {
            match self.escape()? {
                Item::Char(c) => self.literal(c),
                Item::Class(class) => self.plain(class.text()),
            }
        }
        Ok(())
    }

    fn back_reference(&mut self, number: usize) -> Result<(), String> {
        if number > self.groups.len() {
            return self.fail("a back-reference names no earlier group");
        }
        self.extra(format!(r"(?{}:\{number})", if self.flags.ignore_case { "i" } else { "" }));
        Ok(())
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Result<Item, String> {
        let Some(letter) = self.next() else { return self.fail("the pattern ends in a backslash") };
        let c = match letter {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'f' => '\u{C}',
            'v' => '\u{B}',
            'a' => '\u{7}',
            'e' => '\u{1B}',
            'x' | 'u' => self.code_point(if letter == 'x' { 2 } else { 4 })?,
            'p' | 'P' => {
                let name = if self.eat("{") { self.until('}')?.to_owned() } else { self.next().into_iter().collect() };
                let Some(class) = Class::property(&name) else {
                    return self.fail(&format!("{name:?} is no Unicode category, block or script"));
                };
                return Ok(Item::Class(if letter == 'P' { class.negate() } else { class }));
            }
            _ if !letter.is_ascii_alphanumeric() => letter,
            _ => match Class::escape(letter) {
                Some(class) => return Ok(Item::Class(class)),
                None => return self.fail(&format!("`\\{letter}` is not an escape")),
            },
        };
        Ok(Item::Char(c))
    }

    fn code_point(&mut self, digits: usize) -> Result<char, String> {
        let hex = |text: &str| u32::from_str_radix(text, 16).ok();
        let fixed = |parser: &mut Self| hex(&(0..digits).map(|_| parser.next()).collect::<Option<String>>()?);
        let mut code = if self.eat("{") { hex(self.until('}')?) } else { fixed(self) };
        if let Some(high @ 0xD800..0xDC00) = code
            && self.eat(r"\u")
        {
            let low = fixed(self).filter(|low| (0xDC00..0xE000).contains(low));
            code = low.map(|low| 0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00));
        }
        code.and_then(char::from_u32).map_or_else(|| self.fail("this is not the code of a character"), Ok)
    }

    /// Reads what follows a `[`.
    fn class(&mut self) -> Result<Class, String> {
        let negated = self.eat("^");
        let signed = |class: Class| if negated { class.negate() } else { class };
        let mut class = Class::empty();
        let mut first = true;
        loop {
            if !first && self.eat("]") {
                return Ok(signed(class));
            }
            if !first && self.eat("-[") {
                let removed = self.nested(Self::class)?;
                return if self.eat("]") {
                    Ok(signed(class).intersect(removed.negate()))
                } else {
                    self.fail("a subtraction must end its class")
                };
            }
            first = false;
            if self.rest.starts_with("[:") {
                return self.fail(r"POSIX classes are not supported; write `\p{L}` or the like");
            }
            class = if self.eat("&&[") {
                class.intersect(self.nested(Self::class)?)
            } else if self.eat("[") {
                class.union(self.nested(Self::class)?)
            } else {
                class.union(self.class_member()?)
            };
        }
    }

    fn class_member(&mut self) -> Result<Class, String> {
        let first = match self.class_item()? {
            Item::Class(class) => return Ok(class),
            Item::Char(c) => c,
        };
        let mut last = first;
        if !self.rest.starts_with("-]") && !self.rest.starts_with("-[") && self.eat("-") {
            match self.class_item()? {
                Item::Char(c) if c >= first => last = c,
                Item::Char(_) | Item::Class(_) => return self.fail("a range must go from a character to a later one"),
            }
        }
        Ok(Class::range(first, last, self.flags.ignore_case))
    }

    fn class_item(&mut self) -> Result<Item, String> {
        match self.next() {
            None => self.fail("a `]` is missing"),
            Some('\\') => self.escape(),
            Some(c) => Ok(Item::Char(c)),
        }
    }
}
