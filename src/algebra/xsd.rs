//! The lexical spaces of the [XSD 1.1 datatypes](https://www.w3.org/TR/xmlschema11-2/).
//!
//! Each is one regular expression that means the same in XPath, Java and Rust, so that "well
//! formed" has one definition, whichever engine asks.

use std::sync::{LazyLock, OnceLock};

use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedNode, NamedNodeRef};
use regex::Regex;
use rustc_hash::FxHashMap;

use super::decimal::Number;
use super::functions::XSD;
use crate::term::needs_tag;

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

/// A datatype that not every text is a value of.
pub(crate) struct Datatype {
    /// What the whole lexical form must match.
    pub(crate) syntax: String,
    /// The least and the greatest value of an integer type.
    pub(crate) min: Option<&'static str>,
    pub(crate) max: Option<&'static str>,
    /// What its values can be compared with.
    pub(crate) kind: Option<Kind>,
    matcher: OnceLock<Option<Regex>>,
}

const INTEGERS: [(&str, Option<&str>, Option<&str>); 13] = [
    ("integer", None, None),
    ("nonNegativeInteger", Some("0"), None),
    ("positiveInteger", Some("1"), None),
    ("nonPositiveInteger", None, Some("0")),
    ("negativeInteger", None, Some("-1")),
    ("long", Some("-9223372036854775808"), Some("9223372036854775807")),
    ("int", Some("-2147483648"), Some("2147483647")),
    ("short", Some("-32768"), Some("32767")),
    ("byte", Some("-128"), Some("127")),
    ("unsignedLong", Some("0"), Some("18446744073709551615")),
    ("unsignedInt", Some("0"), Some("4294967295")),
    ("unsignedShort", Some("0"), Some("65535")),
    ("unsignedByte", Some("0"), Some("255")),
];

static DATATYPES: LazyLock<FxHashMap<&str, Datatype>> = LazyLock::new(|| {
    let plain = |syntax: String, kind| Datatype { syntax, min: None, max: None, kind, matcher: OnceLock::new() };
    let integers = INTEGERS
        .map(|(name, min, max)| (name, Datatype { min, max, ..plain("[+-]?[0-9]+".into(), Some(Kind::Number)) }));
    let others = ordered().into_iter().map(|(name, syntax, kind)| (name, plain(syntax, Some(kind))));
    others.chain(unordered().into_iter().map(|(name, syntax)| (name, plain(syntax, None)))).chain(integers).collect()
});

fn ordered() -> Vec<(&'static str, String, Kind)> {
    let decimal = "[+-]?([0-9]+([.][0-9]*)?|[.][0-9]+)";
    let float = format!("{decimal}([Ee][+-]?[0-9]+)?|[+-]?INF|NaN");
    let year = "-?([1-9][0-9]{3,}|0[0-9]{3})";
    let month = "(0[1-9]|1[0-2])";
    let common_day = format!("({month}-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)");
    let by_four = "0[48]|[2468][048]|[13579][26]";
    let leap_year = format!("-?([1-9][0-9]*)?([0-9]{{2}}({by_four})|(00|{by_four})00)");
    let date = format!("({year}-{common_day}|{leap_year}-02-29)");
    let time = "(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]([.][0-9]+)?|24:00:00([.]0+)?)";
    let zone = "(Z|[+-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))";
    let months = "([0-9]+Y([0-9]+M)?|[0-9]+M)";
    let seconds = "[0-9]+([.][0-9]+)?S";
    let clock = format!("T([0-9]+H([0-9]+M)?({seconds})?|[0-9]+M({seconds})?|{seconds})");
    let days = format!("([0-9]+D({clock})?|{clock})");
    vec![
        ("boolean", "true|false|1|0".into(), Kind::Boolean),
        ("decimal", decimal.into(), Kind::Number),
        ("float", float.clone(), Kind::Number),
        ("double", float, Kind::Number),
        ("dateTime", format!("{date}T{time}{zone}?"), Kind::DateTime),
        ("dateTimeStamp", format!("{date}T{time}{zone}"), Kind::DateTime),
        ("date", format!("{date}{zone}?"), Kind::Date),
        ("time", format!("{time}{zone}?"), Kind::Time),
        ("gYear", format!("{year}{zone}?"), Kind::Year),
        ("gYearMonth", format!("{year}-{month}{zone}?"), Kind::YearMonth),
        ("gMonth", format!("--{month}{zone}?"), Kind::Month),
        ("gMonthDay", format!("--({common_day}|02-29){zone}?"), Kind::MonthDay),
        ("gDay", format!("---(0[1-9]|[12][0-9]|3[01]){zone}?"), Kind::Day),
        ("duration", format!("-?P({months}{days}?|{days})"), Kind::Duration),
        ("yearMonthDuration", format!("-?P{months}"), Kind::Duration),
        ("dayTimeDuration", format!("-?P{days}"), Kind::Duration),
    ]
}

/// XML's `NameStartChar` without the colon, as the inside of a character class.
pub(super) const NAME_START: &str = "A-Z_a-z\u{C0}-\u{D6}\u{D8}-\u{F6}\u{F8}-\u{2FF}\u{370}-\u{37D}\u{37F}-\u{1FFF}\
    \u{200C}-\u{200D}\u{2070}-\u{218F}\u{2C00}-\u{2FEF}\u{3001}-\u{D7FF}\u{F900}-\u{FDCF}\u{FDF0}-\u{FFFD}\
    \u{10000}-\u{EFFFF}";
/// What XML's `NameChar` adds to it.
pub(super) const NAME_REST: &str = "\\-.0-9\u{B7}\u{300}-\u{36F}\u{203F}-\u{2040}";

fn unordered() -> Vec<(&'static str, String)> {
    let sextet = "[A-Za-z0-9+/] ?";
    let base64 = format!(
        "(({sextet}{sextet}{sextet}{sextet})*({sextet}{sextet}{sextet}[A-Za-z0-9+/]\
         |{sextet}{sextet}[AEIMQUYcgkosw048] ?=|{sextet}[AQgw] ?= ?=))?"
    );
    vec![
        ("hexBinary", "([0-9A-Fa-f]{2})*".into()),
        ("base64Binary", base64),
        ("language", "[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*".into()),
        ("normalizedString", r"[^\t\n\r]*".into()),
        ("token", r"([^\t\n\r ]+( [^\t\n\r ]+)*)?".into()),
        ("NMTOKEN", format!("[:{NAME_START}{NAME_REST}]+")),
        ("Name", format!("[:{NAME_START}][:{NAME_START}{NAME_REST}]*")),
        ("NCName", format!("[{NAME_START}][{NAME_START}{NAME_REST}]*")),
    ]
}

impl Datatype {
    /// The rules of a datatype. Any text is well formed for one that has none.
    pub(crate) fn named(iri: NamedNodeRef<'_>) -> Option<&'static Self> {
        DATATYPES.get(iri.as_str().strip_prefix(XSD)?)
    }

    /// The datatypes whose values have an order, other than `xsd:string`.
    pub(crate) fn ordered() -> Vec<(NamedNode, Kind)> {
        let kinds = INTEGERS
            .iter()
            .map(|(name, ..)| (*name, Kind::Number))
            .chain(ordered().into_iter().map(|(name, _, kind)| (name, kind)));
        kinds.map(|(name, kind)| (NamedNode::new_unchecked(format!("{XSD}{name}")), kind)).collect()
    }

    fn accepts(&self, text: &str) -> bool {
        let matcher = self.matcher.get_or_init(|| Regex::new(&format!("^(?:{})$", self.syntax)).ok());
        let number = || Number::exact(text);
        matcher.as_ref().is_some_and(|matcher| matcher.is_match(text))
            && self.min.is_none_or(|min| number() >= Number::exact(min))
            && self.max.is_none_or(|max| number() <= Number::exact(max))
    }
}

pub(crate) fn is_well_formed(literal: LiteralRef<'_>) -> bool {
    if needs_tag(literal.datatype()) {
        return literal.language().is_some();
    }
    Datatype::named(literal.datatype()).is_none_or(|datatype| datatype.accepts(literal.value()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lexical_spaces() {
        let cases: [(&str, &[&str], &[&str]); 13] = [
            ("integer", &["+008", "-0", "123456789012345678901234567890"], &["", "3.5", " 1", "1\n"]),
            ("byte", &["-128", "0127"], &["128", "-129"]),
            ("unsignedLong", &["18446744073709551615", "-0"], &["18446744073709551616", "-1"]),
            ("double", &["1e3", ".5", "-INF", "NaN"], &["inf", "e3", "-NaN"]),
            (
                "date",
                &["2024-02-29", "2000-02-29Z", "-0044-03-15", "12000-02-29"],
                &["2023-02-29", "1900-02-29", "2024-04-31", "24-01-01"],
            ),
            (
                "dateTime",
                &["2024-01-01T24:00:00", "2024-01-01T10:00:00.5+14:00"],
                &["2024-01-01", "2024-01-01T24:00:01"],
            ),
            ("dateTimeStamp", &["2024-01-01T10:00:00Z"], &["2024-01-01T10:00:00"]),
            ("gMonthDay", &["--02-29"], &["--02-30"]),
            ("duration", &["P1Y2M3DT4H5M6.5S", "-PT1M", "P1M"], &["P", "PT", "P1YT", "P1S"]),
            ("dayTimeDuration", &["P1D"], &["P1M"]),
            ("base64Binary", &["", "YQ==", "YWI=", "YW Jj"], &["Y", "YR=="]),
            ("token", &["a b"], &[" a", "a  b"]),
            ("NCName", &["é-1"], &["a:b", "1a"]),
        ];
        for (name, good, bad) in cases {
            for text in good {
                assert!(DATATYPES[name].accepts(text), "{text:?} is an xsd:{name}");
            }
            for text in bad {
                assert!(!DATATYPES[name].accepts(text), "{text:?} is no xsd:{name}");
            }
        }
    }

    #[test]
    fn every_syntax_compiles() {
        for (name, datatype) in DATATYPES.iter() {
            assert!(Regex::new(&datatype.syntax).is_ok(), "xsd:{name}");
        }
    }
}
