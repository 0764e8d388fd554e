//! `sh:pattern`: XPath regular expressions, with the Java extras that published shapes use.
//!
//! Regex engines disagree on `\w`, `\d`, `.`, `$`, flags and class syntax. So a pattern is parsed
//! once, with XPath's meaning, and written out again in terms that leave an engine no choice.
//!
//! Patterns match characters, not UTF-16 units. A pair of surrogates is the character that it stands for. A lone
//! one matches nothing, as in Java, and a pattern that matches the two halves apart is refused.

mod class;
mod parser;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use fancy_regex::{Regex, RegexBuilder};

use crate::error::{Error, ErrorKind, Result};

/// The steps that one match may spend on backtracking, which only look-around, back-references and
/// possessive quantifiers need. Other patterns run in linear time.
const BACKTRACK_LIMIT: usize = 5_000_000;
/// The bytes of a compiled pattern. A Unicode category is large, and `{1,255}` copies it each time.
const COMPILED_LIMIT: usize = 100 << 20;
/// Oxigraph takes a pattern for an error once it compiles to a megabyte.
const STANDARD_LIMIT: usize = 900_000;

#[derive(Clone, Debug)]
pub(crate) struct Pattern(Arc<Parsed>);

#[derive(Debug)]
struct Parsed {
    source: String,
    flags: String,
    pieces: Vec<Piece>,
    matcher: Matcher,
}

#[derive(Clone, Debug)]
enum Piece {
    /// Means the same in every dialect.
    Plain(String),
    /// Needs a backtracking engine, and is written as Java has it.
    Extra(String),
    TextEnd,
    LineStart,
    LineEnd,
}

/// The regular expressions that a store runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// What SPARQL requires, or the `regex` crate: no extras.
    Standard,
    /// Java or PCRE.
    Backtracking,
}

/// Runs a pattern that is written in the [`Dialect::Backtracking`] dialect.
#[derive(Debug)]
pub(crate) struct Matcher {
    regex: Regex,
    /// What to call it in a message.
    name: String,
}

impl Matcher {
    pub(crate) fn new(text: &str, name: &str) -> Result<Self, String> {
        let regex = RegexBuilder::new(text)
            .backtrack_limit(BACKTRACK_LIMIT)
            .delegate_size_limit(COMPILED_LIMIT)
            .build()
            .map_err(|error| error.to_string())?;
        Ok(Self { regex, name: name.into() })
    }

    pub(crate) fn is_match(&self, text: &str) -> Result<bool> {
        self.regex.is_match(text).map_err(|_| {
            let name = &self.name;
            let length = text.chars().count();
            let message = format!(
                "the pattern {name:?} is past the limit of {BACKTRACK_LIMIT} backtracking steps on a value of {length} \
                 characters; simplify it, or drop its look-around and back-references"
            );
            Error::new(ErrorKind::Limit, message)
        })
    }
}

impl Pattern {
    /// Parses a pattern, or says what is wrong with it.
    pub(crate) fn new(source: &str, flags: &str) -> Result<Self, String> {
        let pieces = parser::parse(source, flags)?;
        let matcher = Matcher::new(&write(&pieces, Dialect::Backtracking), source)?;
        Ok(Self(Arc::new(Parsed { source: source.into(), flags: flags.into(), pieces, matcher })))
    }

    pub(crate) fn source(&self) -> &str {
        &self.0.source
    }

    pub(crate) fn is_match(&self, text: &str) -> Result<bool> {
        self.0.matcher.is_match(text)
    }

    pub(crate) fn repeats_a_group(&self) -> bool {
        repeats_a_group(&write(&self.0.pieces, Dialect::Backtracking))
    }

    /// The pattern as it must be written, with no flags, for a store of this dialect.
    pub(crate) fn text(&self, dialect: Dialect) -> Option<String> {
        let standard = |piece: &Piece| matches!(piece, Piece::Plain(_) | Piece::TextEnd);
        let text = write(&self.0.pieces, dialect);
        let is_small = || regex::RegexBuilder::new(&text).size_limit(STANDARD_LIMIT).build().is_ok();
        (dialect == Dialect::Backtracking || self.0.pieces.iter().all(standard) && is_small()).then_some(text)
    }
}

/// Whether a regular expression may have a quantifier other than `?` after a group.
pub(crate) fn repeats_a_group(text: &str) -> bool {
    [")*", ")+", "){"].iter().any(|quantified| text.contains(quantified))
}

fn write(pieces: &[Piece], dialect: Dialect) -> String {
    let texts = pieces.iter().map(|piece| match piece {
        Piece::Plain(text) | Piece::Extra(text) => text.as_str(),
        Piece::TextEnd if dialect == Dialect::Standard => "$",
        // Their `$` also matches before a final line break.
        Piece::TextEnd => r"\z",
        // To XPath, a final line break ends the last line and starts none.
        Piece::LineStart => r"(?:\A|(?<=\n)(?!\z))",
        Piece::LineEnd => r"(?:(?=\n)|(?<!\n)\z)",
    });
    texts.collect()
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.0.source == other.0.source && self.0.flags == other.0.flags
    }
}

impl Eq for Pattern {}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.source.hash(state);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_as_xpath_does() {
        let cases: &[(&str, &str, &[&str], &[&str])] = &[
            (r"^\d+$", "", &["12", "١٢"], &["12\n", "1a"]),
            (r"^\w+$", "", &["é1", "a+b"], &["a_b", "a-b", "a b"]),
            (r"^[^\W]\s\S$", "", &["a b"], &["a\u{A0}b", "- b"]),
            (r"^a.b$", "", &["a\u{2028}b"], &["a\nb", "a\rb"]),
            (r"^a.b$", "s", &["a\nb"], &["ab"]),
            (r"^b$", "m", &["a\nb\nc", "b\n"], &["a\rb"]),
            (r"^$", "m", &["", "a\n\nb"], &["a\n"]),
            (r"^é[^x]\p{Lu}$", "i", &["ÉyA"], &["éXA", "éya"]),
            (r"^a b[ ]c$", "x", &["ab c"], &["a b c"]),
            (r"a.*", "qi", &["xA.*"], &["ab"]),
            (r"^[a-z-[aeiou]]+$", "", &["xyz"], &["xa", "-"]),
            (r"^\i\c*$", "", &["_a-1:b"], &["1a"]),
            (r"^\p{IsBasicLatin}\P{IsGreek}$", "", &["ab"], &["éb", "aβ"]),
            (r"^[a&&b~~]$", "", &["&", "~"], &["c"]),
            (r"^(a|b)\1$", "", &["aa"], &["ab"]),
            (r"^\p{L}{1,255}$", "", &["é"], &["1"]),
            (r"^a{2,3}?$", "", &["aa"], &["a"]),
            (r"^\/\x41\u0042\ [\w\d\-_]$", "", &["/AB _"], &["/ab _"]),
            (r"^[A-Za-z0-9-_.]+$", "", &["a-_"], &[":"]),
            (r"(/(?<=/)a)?+b(?!c)", "", &["/ab"], &["bc"]),
            (r"^(?i:a)b(?i)c\Q.\E$", "", &["AbC."], &["ABC.", "AbCx"]),
            (r"^[a-z&&[^b]]\p{Alpha}\p{IsLatin}$", "", &["aZé"], &["bZé", "aéé"]),
            (r"^[^\s\S]?$", "", &[""], &["a"]),
        ];
        for (source, flags, good, bad) in cases {
            let pattern = Pattern::new(source, flags).unwrap_or_else(|error| panic!("{source}: {error}"));
            for text in *good {
                assert!(pattern.is_match(text).unwrap(), "{source} matches {text:?}");
            }
            for text in *bad {
                assert!(!pattern.is_match(text).unwrap(), "{source} does not match {text:?}");
            }
        }
    }

    #[test]
    fn surrogates_stand_for_characters_in_every_dialect() {
        let any = concat!(
            r"^(?:[\0-\uD7FF\uE000-\uFFFF]|[\uD800-\uDBFF][\uDC00-\uDFFF]|",
            r"[\uD800-\uDBFF](?![\uDC00-\uDFFF])|(?:[^\uD800-\uDBFF]|^)[\uDC00-\uDFFF]){2}$"
        );
        let cases: &[(&str, &str, &[&str], &[&str])] = &[
            (r"^\uD83D\uDE00{2}$", "", &["😀😀"], &["😀"]),
            (r"^[a\uD83D\uDE00]$", "", &["a", "😀"], &["😁"]),
            (r"^[\uD800\uDC00-\uDBFF\uDFFF]$", "", &["\u{10000}", "\u{10FFFF}"], &["\u{FFFF}"]),
            (r"^([\uD800-\uDBFF][\uDC00-\uDFFF])+$", "", &["\u{10000}😀\u{10FFFF}"], &["\u{FFFF}"]),
            (r"^\uD83C[\uDF00-\uDFFF]$", "", &["\u{1F300}", "\u{1F3FF}"], &["\u{1F2FF}", "\u{1F400}"]),
            (r"^[\uD83C\uD83D][\uDC00-\uDFFF]$", "", &["\u{1F000}", "\u{1F7FF}"], &["\u{1EFFF}", "\u{1F800}"]),
            (r"^[\uD83C-\uD83E-[\uD83D]] \uDE00$", "x", &["\u{1F200}", "\u{1FA00}"], &["😀"]),
            (r"^\uD801[\uDC00\uDC02]$", "i", &["\u{10400}", "\u{1042A}"], &["\u{10401}"]),
            (r"^[\u0020-\uD7FF\uE000-\uFFFD]+$", "", &["a\u{D7FF}\u{E000}"], &["😀", "\n"]),
            (r"[^\u0020-\uD7FF\uE000-\uFFFD]", "", &["😀", "\n"], &["a\u{D7FF}\u{E000}"]),
            (r"^[\0-\uD7FF\uE000-\uDBFF\uDFFF]+$", "", &["a\u{D7FF}\u{E000}😀"], &[""]),
            (r"^[^\uD800-\uDFFF]$", "", &["a", "😀"], &[""]),
            (r"^[\u0080-\uDFFF]+$", "", &["é\u{D7FF}"], &["a", "\u{E000}", "😀"]),
            (r"^[^\uDC00-\uE001]$", "", &["\u{D7FF}", "\u{E002}"], &["\u{E000}"]),
            (r"a|.*[\uD800-\uDFFF]|\uD83D|\uDE00", "", &["a"], &["b😀"]),
            (any, "", &["a😀", "😀😀"], &["😀", "abc"]),
        ];
        for (source, flags, good, bad) in cases {
            let pattern = Pattern::new(source, flags).unwrap_or_else(|error| panic!("{source}: {error}"));
            let standard = regex::Regex::new(&pattern.text(Dialect::Standard).unwrap()).unwrap();
            for (texts, expected) in [(good, true), (bad, false)] {
                for text in *texts {
                    assert_eq!(pattern.is_match(text).unwrap(), expected, "{source} on {text:?}");
                    assert_eq!(standard.is_match(text), expected, "{source} on {text:?}");
                }
            }
        }
        assert!(!Pattern::new(r"(?<![\uD800-\uDBFF])[\uDC00-\uDFFF]", "").unwrap().is_match("😀").unwrap());
        let supplementary = Pattern::new(r"[\uD800-\uDBFF][\uDC00-\uDFFF]", "").unwrap();
        assert_eq!(supplementary.text(Dialect::Standard).unwrap(), "[\u{10000}-\u{10FFFF}]");
    }

    #[test]
    fn refuses_to_split_a_surrogate_pair() {
        for source in [
            r"\uD83D[\uDE00-\uDE4F]+",
            r"[\uD800-\uDBFF]?[\uDC00-\uDFFF]",
            r"\uD83D(?:a|\uDE00)",
            r"(\uD83D|a)\uDE00",
            r"\uD83D(?!\uDE00)",
            r"(?<=\uD83D)\uDE00",
            r"\uD83D.",
            r"[^a]\uDE00",
            r"[a\uD83D][\uDC00-\uDFFF]",
            r"[\uD800-\uDBFF\uDC00-\uDFFF]",
            r"[\uD83D\uDE00-\uDE4F]",
        ] {
            assert!(Pattern::new(source, "").unwrap_err().contains("surrogate pair"), "{source}");
        }
    }

    #[test]
    fn refuses_what_is_no_pattern() {
        for source in
            ["(", "a)", "[a", "*a", "a**", "a{2,1}", "a{", r"\p{Nope}", r"\1", r"\y", "[z-a]", "[[:alpha:]]", "\\"]
        {
            assert!(Pattern::new(source, "").is_err(), "{source}");
        }
        assert!(Pattern::new("a", "g").is_err());
    }

    #[test]
    fn matching_time_is_bounded() {
        let text = format!("{}!", "a".repeat(60));
        assert!(!Pattern::new("^(a+)+$", "").unwrap().is_match(&text).unwrap());
        assert!(Pattern::new(r"^(a|a)+(?=b)\1$", "").unwrap().is_match(&text).is_err());
    }
}
