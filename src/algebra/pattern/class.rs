//! Sets of characters, written so that every regex engine reads them alike.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use regex_syntax::hir::{self, ClassUnicode, ClassUnicodeRange, HirKind};

use crate::algebra::xsd::{NAME_REST, NAME_START};

/// Listed characters and whole Unicode categories, or everything but those.
#[derive(Clone, Debug)]
pub(super) struct Class {
    ranges: ClassUnicode,
    /// Kept by name, because a category is hundreds of ranges.
    categories: Vec<String>,
    negated: bool,
    /// The UTF-16 surrogates in the set, counted from the first; `negated` does not apply to them.
    /// They are no characters, so they count only in [`Class::pairs`].
    surrogates: FixedBitSet,
}

/// One of the two surrogates that UTF-16 writes for a character past U+FFFF.
#[derive(Clone, Copy)]
pub(super) enum Half {
    High,
    Low,
}

pub(super) const HIGH_SURROGATES: Range<u32> = 0xD800..0xDC00;
pub(super) const LOW_SURROGATES: Range<u32> = 0xDC00..0xE000;
pub(super) const SURROGATES: Range<u32> = 0xD800..0xE000;

impl Half {
    fn bits(self) -> Range<usize> {
        match self {
            Self::High => 0..HIGH_SURROGATES.len(),
            Self::Low => HIGH_SURROGATES.len()..SURROGATES.len(),
        }
    }
}

/// The code of the character that a high and a low surrogate stand for.
pub(super) fn code_of_pair(high: u32, low: u32) -> u32 {
    0x10000 + ((high - HIGH_SURROGATES.start) << 10) + (low - LOW_SURROGATES.start)
}

const CATEGORIES: [&str; 36] = [
    "L", "Lu", "Ll", "Lt", "Lm", "Lo", "M", "Mn", "Mc", "Me", "N", "Nd", "Nl", "No", "P", "Pc", "Pd", "Ps", "Pe", "Pi",
    "Pf", "Po", "Z", "Zs", "Zl", "Zp", "S", "Sm", "Sc", "Sk", "So", "C", "Cc", "Cf", "Co", "Cn",
];

/// The characters of a class in the `regex` crate's syntax.
#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
fn ranges_of(syntax: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(syntax).ok()?.into_kind() {
        HirKind::Class(hir::Class::Unicode(ranges)) => Some(ranges),
        HirKind::Literal(hir::Literal(bytes)) => {
            let only = std::str::from_utf8(&bytes).ok()?.chars().next()?;
            Some(ClassUnicode::new([ClassUnicodeRange::new(only, only)]))
        }
        _ => None,
    }
}

/// Joins a range that ends before the surrogates with one that starts after them. The library would
/// otherwise put those two ends into the complement.
fn join_across_surrogates(ranges: &mut ClassUnicode) {
    let ends = ClassUnicodeRange::new('\u{D7FF}', '\u{E000}');
    if ranges.ranges().windows(2).any(|pair| pair[0].end() == ends.start() && pair[1].start() == ends.end()) {
        ranges.push(ends);
    }
}

impl From<ClassUnicode> for Class {
    fn from(ranges: ClassUnicode) -> Self {
        Self {
            ranges,
            categories: Vec::new(),
            negated: false,
            surrogates: FixedBitSet::with_capacity(SURROGATES.len()),
        }
    }
}

impl Class {
    pub(super) fn empty() -> Self {
        ClassUnicode::empty().into()
    }

    pub(super) fn range(first: char, last: char, ignore_case: bool) -> Self {
        Self::codes(first.into(), last.into(), ignore_case)
    }

    /// A range whose ends may be surrogates.
    pub(super) fn codes(first: u32, last: u32, ignore_case: bool) -> Self {
        let start = char::from_u32(first).unwrap_or('\u{E000}');
        let end = char::from_u32(last).unwrap_or('\u{D7FF}');
        let mut class = Self::of_ranges((start <= end).then(|| ClassUnicodeRange::new(start, end)), ignore_case);
        let bit = |code: u32| (code.clamp(SURROGATES.start, SURROGATES.end) - SURROGATES.start) as usize;
        class.surrogates.insert_range(bit(first)..bit(last + 1));
        class
    }

    fn of_ranges(ranges: impl IntoIterator<Item = ClassUnicodeRange>, ignore_case: bool) -> Self {
        let mut ranges = ClassUnicode::new(ranges);
        if ignore_case {
            ranges.case_fold_simple();
        }
        ranges.into()
    }

    /// The characters whose first surrogate is in `highs` and whose second is in `lows`.
    pub(super) fn pairs(highs: &Self, lows: &Self, ignore_case: bool) -> Self {
        let codes = |class: &Self, half: Half| -> Vec<u32> {
            let bits = half.bits().filter(|&bit| class.surrogates.contains(bit));
            bits.map(|bit| SURROGATES.start + bit as u32).collect()
        };
        let lows = codes(lows, Half::Low);
        let runs: Vec<_> = lows.chunk_by(|low, next| low + 1 == *next).collect();
        let range = |high: u32, run: &[u32]| {
            let first = char::from_u32(code_of_pair(high, *run.first()?))?;
            let last = char::from_u32(code_of_pair(high, *run.last()?))?;
            Some(ClassUnicodeRange::new(first, last))
        };
        let highs = codes(highs, Half::High).into_iter();
        Self::of_ranges(highs.flat_map(|high| runs.iter().filter_map(move |run| range(high, run))), ignore_case)
    }

    pub(super) fn has_any(&self, half: Half) -> bool {
        self.surrogates.contains_any_in_range(half.bits())
    }

    pub(super) fn has_all(&self, half: Half) -> bool {
        self.surrogates.contains_all_in_range(half.bits())
    }

    /// Whether it has surrogates of this kind, and nothing else.
    pub(super) fn has_only(&self, half: Half) -> bool {
        let has_characters = self.negated || !self.categories.is_empty() || !self.ranges.ranges().is_empty();
        !has_characters && self.has_any(half) && self.has_any(Half::High) != self.has_any(Half::Low)
    }

    fn of_categories(names: &[&str]) -> Self {
        Self { categories: names.iter().map(|name| format!(r"\p{{{name}}}")).collect(), ..Self::empty() }
    }

    /// `.`
    pub(super) fn dot(all: bool) -> Self {
        let breaks = || Self::range('\n', '\n', false).union(Self::range('\r', '\r', false));
        if all { Self::empty() } else { breaks() }.negate()
    }

    /// `\d` and its kin, by the letter after the backslash.
    pub(super) fn escape(letter: char) -> Option<Self> {
        let class = match letter.to_ascii_lowercase() {
            'd' => Self::of_categories(&["Nd"]),
            'w' => Self::of_categories(&["L", "M", "N", "S"]),
            's' => ranges_of(r"[ \t\n\r]")?.into(),
            'i' => ranges_of(&format!("[:{NAME_START}]"))?.into(),
            'c' => ranges_of(&format!("[:{NAME_START}{NAME_REST}]"))?.into(),
            'h' => ranges_of(r"[\t\p{Zs}]")?.into(),
            _ => return None,
        };
        Some(match letter {
            'W' => Self::of_categories(&["P", "Z", "C"]),
            _ if letter.is_ascii_uppercase() => class.negate(),
            _ => class,
        })
    }

    /// `\p{name}`: a category or a block as in XPath, or else a POSIX class or a script as in Java.
    pub(super) fn property(name: &str) -> Option<Self> {
        if CATEGORIES.contains(&name) {
            return Some(Self::of_categories(&[name]));
        }
        if !name.chars().all(|c| c.is_ascii_alphanumeric() || "-_=".contains(c)) {
            return None;
        }
        let ranges = match name.strip_prefix("Is").or_else(|| name.strip_prefix("In")) {
            Some(name) => block(name).or_else(|| ranges_of(&format!(r"\p{{{name}}}"))),
            None if name.contains('=') => ranges_of(&format!(r"\p{{{name}}}")),
            None => {
                let posix = format!("[:{}:]", name.to_ascii_lowercase());
                regex_syntax::ast::ClassAsciiKind::from_name(&posix[2..posix.len() - 2])?;
                ranges_of(&format!("[{posix}]"))
            }
        };
        ranges.map(Self::from)
    }

    pub(super) fn negate(mut self) -> Self {
        self.surrogates.toggle_range(..);
        Self { negated: !self.negated, ..self }
    }

    fn into_ranges(mut self) -> ClassUnicode {
        for category in self.categories.iter().filter_map(|name| ranges_of(name)) {
            self.ranges.union(&category);
        }
        if self.negated {
            join_across_surrogates(&mut self.ranges);
            self.ranges.negate();
        }
        self.ranges
    }

    pub(super) fn union(self, other: Self) -> Self {
        let surrogates = &self.surrogates | &other.surrogates;
        let positive = |class: Self| if class.negated { class.into_ranges().into() } else { class };
        let mut all = positive(self);
        let other = positive(other);
        all.ranges.union(&other.ranges);
        all.categories.extend(other.categories);
        Self { surrogates, ..all }
    }

    pub(super) fn intersect(self, other: Self) -> Self {
        let surrogates = &self.surrogates & &other.surrogates;
        let mut ranges = self.into_ranges();
        ranges.intersect(&other.into_ranges());
        Self { surrogates, ..ranges.into() }
    }

    pub(super) fn text(mut self) -> String {
        join_across_surrogates(&mut self.ranges);
        let has_first = self.ranges.ranges().first().is_some_and(|range| range.start() == char::MIN);
        let has_last = self.ranges.ranges().last().is_some_and(|range| range.end() == char::MAX);
        // The complement is shorter, and has no U+0000 or U+10FFFF for a store to choke on.
        if self.categories.is_empty() && has_first && has_last {
            self.ranges.negate();
            self.negated = !self.negated;
        }
        let ranges = self.ranges.ranges();
        match (ranges, self.categories.as_slice(), self.negated) {
            ([], [], true) => return r"[\s\S]".into(),
            ([], [], false) => return r"[^\s\S]".into(),
            ([], [category], false) => return category.clone(),
            ([only], [], false) if only.start() == only.end() => return escaped(only.start(), r"\|.?*+(){}$[]^"),
            _ => {}
        }
        let mut text = String::from(if self.negated { "[^" } else { "[" });
        // Not first, where POSIX would read it as the start of a named class.
        let (colons, others): (Vec<&ClassUnicodeRange>, Vec<_>) =
            ranges.iter().partition(|range| ".:=".contains(range.start()));
        text.extend(self.categories);
        for range in others.into_iter().chain(colons) {
            text += &escaped(range.start(), r"\[]^-");
            if range.end() != range.start() {
                text += "-";
                text += &escaped(range.end(), r"\[]^-");
            }
        }
        text + "]"
    }
}

fn escaped(c: char, special: &str) -> String {
    match c {
        '\n' => r"\n".into(),
        '\r' => r"\r".into(),
        '\t' => r"\t".into(),
        _ if special.contains(c) => format!(r"\{c}"),
        _ => c.into(),
    }
}

fn block(name: &str) -> Option<ClassUnicode> {
    let key = |name: &str| name.replace([' ', '-', '_'], "").to_ascii_lowercase();
    // XML Schema 1.0 knows three blocks by their old names.
    let wanted = match key(name).as_str() {
        "greek" => "greekandcoptic".into(),
        "privateuse" => "privateusearea".into(),
        "combiningmarksforsymbols" => "combiningdiacriticalmarksforsymbols".into(),
        other => other.to_owned(),
    };
    // Blocks start at multiples of 16.
    let starts = (0..=u32::from(char::MAX)).step_by(16).filter_map(char::from_u32);
    let mut blocks: Vec<_> = starts.filter_map(unicode_blocks::find_unicode_block).collect();
    blocks.dedup();
    let block = blocks.into_iter().find(|block| key(block.name()) == wanted)?;
    Some(ClassUnicode::new([ClassUnicodeRange::new(char::from_u32(block.start())?, char::from_u32(block.end())?)]))
}
