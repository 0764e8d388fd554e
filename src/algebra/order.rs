//! The partial order on literals that ranges and `sh:lessThan` use.
//!
//! SPARQL orders numbers, strings, booleans and `xsd:dateTime`. We add the other calendar types
//! and durations, in XSD's order. Anything else, and anything ill formed, compares with nothing.

use std::cmp::Ordering;
use std::str::FromStr;

use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedNodeRef};
use oxsdatatypes::{Date, DateTime, Duration, GDay, GMonth, GYear, GYearMonth, Time};

use super::xsd::{Datatype, is_well_formed};

/// A family of datatypes whose values can be compared with each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Number,
    String,
    Boolean,
    DateTime,
    Date,
    Time,
    Year,
    YearMonth,
    Month,
    MonthDay,
    Day,
    Duration,
}

impl Kind {
    pub(crate) fn of(literal: LiteralRef<'_>) -> Option<Self> {
        if literal.datatype() == xsd::STRING {
            return Some(Self::String);
        }
        Datatype::named(literal.datatype())?.kind.filter(|_| is_well_formed(literal))
    }

    /// The datatypes of the kind, the most general first. Numbers have too many to list.
    pub(crate) fn datatypes(self) -> &'static [NamedNodeRef<'static>] {
        match self {
            Self::Number => &[],
            Self::String => &[xsd::STRING],
            Self::Boolean => &[xsd::BOOLEAN],
            Self::DateTime => &[xsd::DATE_TIME, xsd::DATE_TIME_STAMP],
            Self::Date => &[xsd::DATE],
            Self::Time => &[xsd::TIME],
            Self::Year => &[xsd::G_YEAR],
            Self::YearMonth => &[xsd::G_YEAR_MONTH],
            Self::Month => &[xsd::G_MONTH],
            Self::MonthDay => &[xsd::G_MONTH_DAY],
            Self::Day => &[xsd::G_DAY],
            Self::Duration => &[xsd::DURATION, xsd::YEAR_MONTH_DURATION, xsd::DAY_TIME_DURATION],
        }
    }
}

pub(crate) fn compare(a: LiteralRef<'_>, b: LiteralRef<'_>) -> Option<Ordering> {
    fn parsed<T: FromStr + PartialOrd>(a: &str, b: &str) -> Option<Ordering> {
        a.parse::<T>().ok()?.partial_cmp(&b.parse().ok()?)
    }
    let kind = Kind::of(a).filter(|kind| Kind::of(b) == Some(*kind))?;
    let (x, y) = (a.value(), b.value());
    match kind {
        Kind::Number => compare_numbers(a, b),
        Kind::String => Some(x.cmp(y)),
        Kind::Boolean => Some(matches!(x, "true" | "1").cmp(&matches!(y, "true" | "1"))),
        Kind::DateTime => parsed::<DateTime>(x, y),
        Kind::Date => parsed::<Date>(x, y),
        Kind::Time => parsed::<Time>(x, y),
        Kind::Year => parsed::<GYear>(x, y),
        Kind::YearMonth => parsed::<GYearMonth>(x, y),
        Kind::Month => parsed::<GMonth>(x, y),
        // In a leap year, so that 29 February has a place.
        Kind::MonthDay => parsed::<Date>(&x.replacen('-', "1972", 1), &y.replacen('-', "1972", 1)),
        Kind::Day => parsed::<GDay>(x, y),
        Kind::Duration => parsed::<Duration>(x, y),
    }
}

/// Compares after XPath's numeric promotion: exactly, unless one side is a float or a double.
fn compare_numbers(a: LiteralRef<'_>, b: LiteralRef<'_>) -> Option<Ordering> {
    let either = |datatype| a.datatype() == datatype || b.datatype() == datatype;
    let single = |literal: LiteralRef<'_>| literal.value().parse::<f32>().ok();
    let double = |literal: LiteralRef<'_>| {
        if literal.datatype() == xsd::FLOAT { single(literal).map(f64::from) } else { literal.value().parse().ok() }
    };
    if either(xsd::DOUBLE) {
        double(a)?.partial_cmp(&double(b)?)
    } else if either(xsd::FLOAT) {
        single(a)?.partial_cmp(&single(b)?)
    } else {
        Number::exact(a.value()).partial_cmp(&Number::exact(b.value()))
    }
}

/// A decimal of any size, as its significant digits.
#[derive(PartialEq)]
pub(crate) struct Number<'a> {
    negative: bool,
    whole: &'a str,
    fraction: &'a str,
}

impl<'a> Number<'a> {
    /// Reads a well-formed `xsd:decimal`.
    pub(crate) fn exact(text: &'a str) -> Self {
        let digits = text.trim_start_matches(['+', '-']);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        Self { negative: text.starts_with('-') && !(whole.is_empty() && fraction.is_empty()), whole, fraction }
    }

    /// A text that sorts as the number does: its sign, the count of its whole digits, and its digits.
    /// Those of a negative number are each taken from 9, and end in a character that is after any.
    pub(crate) fn sortable(&self) -> String {
        let length = self.whole.len().to_string();
        let digits = format!("{}{length}:{}{}", length.len() - 1, self.whole, self.fraction);
        let complement = |c: char| c.to_digit(10).and_then(|digit| char::from_digit(9 - digit, 10)).unwrap_or(c);
        if self.negative {
            format!("n{}~", String::from_iter(digits.chars().map(complement)))
        } else {
            format!("p{digits}")
        }
    }
}

impl PartialOrd for Number<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let size = (self.whole.len(), self.whole, self.fraction).cmp(&(other.whole.len(), other.whole, other.fraction));
        Some(other.negative.cmp(&self.negative).then(if self.negative { size.reverse() } else { size }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Ordering::{Equal, Greater, Less};

    #[test]
    fn compares_values_and_not_text() {
        let cases = [
            (("9", xsd::INTEGER), ("10", xsd::BYTE), Some(Less)),
            (("-0.0", xsd::DECIMAL), ("+0", xsd::INTEGER), Some(Equal)),
            (("-2", xsd::INTEGER), ("-10.5", xsd::DECIMAL), Some(Greater)),
            (("100000000000000000001", xsd::INTEGER), ("100000000000000000000.9", xsd::DECIMAL), Some(Greater)),
            (("0.1", xsd::FLOAT), ("0.1", xsd::DECIMAL), Some(Equal)),
            (("0.1", xsd::FLOAT), ("0.1", xsd::DOUBLE), Some(Greater)),
            (("INF", xsd::DOUBLE), ("1", xsd::INTEGER), Some(Greater)),
            (("NaN", xsd::DOUBLE), ("NaN", xsd::DOUBLE), None),
            (("300", xsd::BYTE), ("1", xsd::INTEGER), None),
            (("1", xsd::STRING), ("1", xsd::INTEGER), None),
            (("2024-01-01T12:00:00", xsd::DATE_TIME), ("2024-01-01T13:00:00Z", xsd::DATE_TIME), None),
            (("2024-01-01", xsd::DATE), ("2025-01-01T00:00:00", xsd::DATE_TIME), None),
            (("P1M", xsd::DURATION), ("P30D", xsd::DURATION), None),
        ];
        for (a, b, expected) in cases {
            let literal = |(text, datatype)| LiteralRef::new_typed_literal(text, datatype);
            assert_eq!(compare(literal(a), literal(b)), expected, "{a:?} and {b:?}");
        }
    }
}
