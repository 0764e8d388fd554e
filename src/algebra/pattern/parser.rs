//! Reads a pattern into pieces, applying its flags on the way.

use super::Piece;
use super::class::{Class, HIGH_SURROGATES, Half, LOW_SURROGATES, SURROGATES, code_of_pair};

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
    /// A character or a surrogate.
    Code(u32),
    Class(Class),
}

/// Whether the last atom would match a high surrogate in an engine that reads UTF-16.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum After {
    Other,
    MaybeHigh,
    High,
}

struct Parser<'a> {
    source: &'a str,
    rest: &'a str,
    flags: Flags,
    /// The name of each capturing group so far, empty if it has none.
    groups: Vec<&'a str>,
    pieces: Vec<Piece>,
    nesting: usize,
    after: After,
}

pub(super) fn parse(source: &str, flags: &str) -> Result<Vec<Piece>, String> {
    let mut parser = Parser {
        source,
        rest: source,
        flags: Flags::default(),
        groups: Vec::new(),
        pieces: Vec::new(),
        nesting: 0,
        after: After::Other,
    };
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
        self.after = After::Other;
        self.plain(Class::range(c, c, self.flags.ignore_case).text());
    }

    /// Writes an atom that matches one character. High surrogates take the low ones that follow them.
    fn one_of(&mut self, mut class: Class) -> Result<(), String> {
        let splits_a_pair = match self.after {
            After::Other => false,
            After::MaybeHigh => class.has_only(Half::Low),
            After::High => class.has_any(Half::Low),
        };
        if splits_a_pair {
            return self.fail(
                "the halves of a surrogate pair are matched apart; put the low surrogates right after the high ones, \
                 or write `\\x{1F600}` or the like",
            );
        }
        if class.has_only(Half::High) {
            if let Some(lows) = self.low_surrogates() {
                self.skip_space();
                if self.rest.starts_with(['*', '+', '?', '{']) {
                    return self.fail("this repeats half of a surrogate pair; put both halves in a group");
                }
                class = Class::pairs(&class, &lows, self.flags.ignore_case);
            } else if self.eat_no_low_surrogate() {
                class = Class::empty();
            }
        }
        self.after = match (class.has_only(Half::High), class.has_any(Half::High)) {
            (true, _) => After::High,
            (false, true) => After::MaybeHigh,
            (false, false) => After::Other,
        };
        self.plain(class.text());
        Ok(())
    }

    /// Reads the next atom if it has only low surrogates.
    fn low_surrogates(&mut self) -> Option<Class> {
        let start = self.rest;
        self.skip_space();
        let class = match self.next() {
            Some('[') => self.nested(Self::class).ok(),
            Some('\\') => self.escape().ok().map(|item| self.class_of(item)),
            _ => None,
        };
        let lows = class.filter(|class| class.has_only(Half::Low));
        if lows.is_none() {
            self.rest = start;
        }
        lows
    }

    /// Reads `(?![\uDC00-\uDFFF])`, which asks for a high surrogate with no pair. No text has one.
    fn eat_no_low_surrogate(&mut self) -> bool {
        let start = self.rest;
        self.skip_space();
        let found =
            self.eat("(?!") && self.low_surrogates().is_some_and(|lows| lows.has_all(Half::Low)) && self.eat(")");
        self.skip_space();
        // A quantifier here belongs to the look-ahead, not to the surrogate.
        let found = found && !self.rest.starts_with(['*', '+', '?', '{']);
        if !found {
            self.rest = start;
        }
        found
    }

    fn class_of(&self, item: Item) -> Class {
        match item {
            Item::Code(code) => Class::codes(code, code, self.flags.ignore_case),
            Item::Class(class) => class,
        }
    }

    /// Reads up to the `)` or the end that closes the current group.
    fn branches(&mut self) -> Result<(), String> {
        let before = self.after;
        let mut after_others = After::Other;
        loop {
            self.skip_space();
            if self.rest.starts_with(')') {
                self.after = self.after.max(after_others);
                return Ok(());
            }
            match self.next() {
                None => return Ok(()),
                Some('|') => {
                    after_others = after_others.max(self.after);
                    self.after = before;
                    self.plain("|");
                }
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
                self.one_of(class)?;
            }
            '\\' => self.escape_outside_class()?,
            '.' => self.one_of(Class::dot(self.flags.dot_all))?,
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
                if !optional {
                    self.after = After::Other;
                }
                return Ok(false);
            }
            '*' | '+' | '?' | '{' => return self.fail(&format!("`{first}` has nothing to repeat")),
            c => self.literal(c),
        }
        Ok(true)
    }

    fn group(&mut self) -> Result<bool, String> {
        let outer = self.flags;
        let before = self.after;
        let looks_ahead = self.rest.starts_with("?=") || self.rest.starts_with("?!");
        let excludes_behind = self.rest.starts_with("?<!");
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
        if excludes_behind && self.after == After::High {
            self.after = After::Other;
        } else if looks_ahead || excludes_behind {
            self.after = before;
        }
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
            let item = self.escape()?;
            self.one_of(self.class_of(item))?;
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
            // With a digit after it, it would be an octal escape.
            '0' if !self.rest.starts_with(|c: char| c.is_ascii_digit()) => '\0',
            'x' | 'u' => return self.code_point(if letter == 'x' { 2 } else { 4 }).map(Item::Code),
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
        Ok(Item::Code(c.into()))
    }

    /// Reads the code of a character or of a surrogate. A pair of surrogates gives that of its character.
    fn code_point(&mut self, digits: usize) -> Result<u32, String> {
        let hex = |text: &str| u32::from_str_radix(text, 16).ok();
        let fixed = |parser: &mut Self| hex(&(0..digits).map(|_| parser.next()).collect::<Option<String>>()?);
        let code = if self.eat("{") { hex(self.until('}')?) } else { fixed(self) };
        let Some(code) = code.filter(|&code| code <= char::MAX.into()) else {
            return self.fail("this is not the code of a character");
        };
        let start = self.rest;
        if HIGH_SURROGATES.contains(&code)
            && self.eat(r"\u")
            && let Some(low) = fixed(self).filter(|low| LOW_SURROGATES.contains(low))
        {
            return Ok(code_of_pair(code, low));
        }
        self.rest = start;
        Ok(code)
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
            Item::Code(code) => code,
        };
        let mut last = first;
        if !self.rest.starts_with("-]") && !self.rest.starts_with("-[") && self.eat("-") {
            match self.class_item()? {
                // Java reads a pair in the middle of `[\uD800-\uDBFF\uDC00-\uDFFF]`, and other engines read two ranges.
                Item::Code(code) if SURROGATES.contains(&first.min(code)) && first.max(code) > 0xFFFF => {
                    return self.fail(
                        "a range has a surrogate pair at one end and half of one at the other; \
                         write `[\\x{10000}-\\x{10FFFF}]` or the like",
                    );
                }
                Item::Code(code) if code >= first => last = code,
                Item::Code(_) | Item::Class(_) => return self.fail("a range must go from a character to a later one"),
            }
        }
        Ok(Class::codes(first, last, self.flags.ignore_case))
    }

    fn class_item(&mut self) -> Result<Item, String> {
        match self.next() {
            None => self.fail("a `]` is missing"),
            Some('\\') => self.escape(),
            Some(c) => Ok(Item::Code(c.into())),
        }
    }
}
