//! How a graph is held in tables. `docs/duckdb.md` describes it; a change needs a new format version.
//!
//! A term's id is a hash of its text, so a statement can name a term with no look-up, and loading
//! needs no join. What SQL would get wrong about a literal is worked out here, when it is loaded.

use std::borrow::Cow;
use std::str::FromStr;

use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, TermRef};
use oxsdatatypes::{Date, DateTime, Duration, GDay, GMonth, GYear, GYearMonth, Time};

use crate::algebra::decimal::Number;
use crate::algebra::xsd::{Kind, is_well_formed};
use crate::term::writing::{escaped_iri, escaped_tag, n_triples};
use crate::term::{Form, form, tag_of};

/// The columns of `terms` after its `id`, in the order of [`cells`].
pub(crate) const TERM_COLUMNS: [(&str, &str); 14] = [
    ("kind", "VARCHAR"),
    ("text", "VARCHAR"),
    ("datatype", "VARCHAR"),
    ("language", "VARCHAR"),
    ("is_well_formed", "BOOLEAN"),
    ("family", "VARCHAR"),
    ("digits", "VARCHAR"),
    ("as_float", "FLOAT"),
    ("as_double", "DOUBLE"),
    ("is_zoned", "BOOLEAN"),
    ("instant", "HUGEINT"),
    ("instant2", "HUGEINT"),
    ("instant3", "HUGEINT"),
    ("instant4", "HUGEINT"),
];

/// Fourteen hours, in the unit of an instant: a time with no zone can be that far either way.
pub(super) const ZONE_MARGIN: i128 = 14 * 3600 * 10_i128.pow(18);

/// One duration is shorter than another if it is so from each of these. They are those of
/// `oxsdatatypes`, so that the engines agree.
const DURATION_STARTS: [&str; 4] =
    ["1969-09-01T00:00:00", "1697-02-01T00:00:00", "1903-03-01T00:00:00", "1903-07-01T00:00:00"];

#[derive(Clone, Debug)]
pub(crate) enum Cell<'a> {
    Null,
    Text(Cow<'a, str>),
    Boolean(bool),
    Float(f32),
    Double(f64),
    Huge(i128),
}

/// The text that a term's id is the MD5 of, and that answers give it as: N-Triples with no escapes in an IRI or in
/// the text of a literal.
pub(crate) fn key(term: TermRef<'_>) -> String {
    match form(term) {
        Form::Iri(iri) => format!("<{}>", iri.as_str()),
        Form::Literal(literal) => match tag_of(literal) {
            Some(tag) => format!("\"{}\"@{}", literal.value(), escaped_tag(&tag)),
            None if literal.datatype() == xsd::STRING => format!("\"{}\"", literal.value()),
            None => format!("\"{}\"^^{}", literal.value(), n_triples(literal.datatype())),
        },
        Form::Blank(_) | Form::Triple => n_triples(term),
    }
}

/// The term that has this key.
#[cfg(feature = "duckdb")]
pub(crate) fn term(key: &str) -> Result<oxrdf::Term, crate::term::reading::Unreadable> {
    use crate::term::reading::{self, Unreadable};
    if let Some((text, suffix)) = key.strip_prefix('"').and_then(|rest| rest.rsplit_once('"')) {
        return Ok(reading::literal(text.into(), suffix)?.into());
    }
    match key.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')) {
        Some(iri) if !key.starts_with("<<( ") => Ok(oxrdf::NamedNode::new_unchecked(iri).into()),
        _ if key.starts_with(['<', '_']) => reading::term(key, &reading::as_labelled),
        _ => Err(Unreadable::Syntax),
    }
}

/// The language of a row of `terms`, without its direction.
pub(super) const LANGUAGE: &str = "regexp_replace(language, '--(ltr|rtl)$', '')";

/// What [`key`] gives, in SQL, for a row of `terms`.
pub(super) const KEY: &str = "CASE
  WHEN kind = 'iri' THEN '<' || text || '>'
  WHEN kind = 'blank' THEN '_:' || text
  WHEN kind = 'triple' THEN text
  WHEN language IS NOT NULL THEN '\"' || text || '\"@' || language
  WHEN datatype = 'http://www.w3.org/2001/XMLSchema#string' THEN '\"' || text || '\"'
  ELSE '\"' || text || '\"^^<' || datatype || '>'
END";

pub(crate) fn cells(term: TermRef<'_>) -> [Cell<'_>; TERM_COLUMNS.len()] {
    fn text(text: &str) -> Cell<'_> {
        Cell::Text(text.into())
    }
    let (kind, own, literal) = match form(term) {
        Form::Iri(iri) => ("iri", iri.as_str().into(), None),
        Form::Blank(node) => ("blank", node.as_str().into(), None),
        Form::Literal(literal) => ("literal", literal.value().into(), Some(literal)),
        Form::Triple => ("triple", n_triples(term).into(), None),
    };
    let measure = literal.and_then(Measure::of).unwrap_or_default();
    let [instant, instant2, instant3, instant4] =
        measure.instants.map(|instant| instant.map_or(Cell::Null, Cell::Huge));
    [
        text(kind),
        Cell::Text(own),
        literal.map_or(Cell::Null, |literal| Cell::Text(escaped_iri(literal.datatype().as_str()))),
        literal.and_then(tag_of).map_or(Cell::Null, |tag| Cell::Text(escaped_tag(&tag).into_owned().into())),
        Cell::Boolean(measure.family.is_some() || literal.is_none_or(is_well_formed)),
        measure.family.map_or(Cell::Null, |kind| text(family(kind))),
        measure.digits.map_or(Cell::Null, |digits| Cell::Text(digits.into())),
        measure.float.map_or(Cell::Null, Cell::Float),
        measure.double.map_or(Cell::Null, Cell::Double),
        measure.is_zoned.map_or(Cell::Null, Cell::Boolean),
        instant,
        instant2,
        instant3,
        instant4,
    ]
}

pub(super) fn family(kind: Kind) -> &'static str {
    match kind {
        Kind::Number => "number",
        Kind::String => "string",
        Kind::Boolean => "boolean",
        Kind::DateTime => "dateTime",
        Kind::Date => "date",
        Kind::Time => "time",
        Kind::Year => "gYear",
        Kind::YearMonth => "gYearMonth",
        Kind::Month => "gMonth",
        Kind::MonthDay => "gMonthDay",
        Kind::Day => "gDay",
        Kind::Duration => "duration",
    }
}

/// Where a literal stands among those of its family.
#[derive(Default)]
pub(super) struct Measure {
    pub(super) family: Option<Kind>,
    /// For a decimal or a boolean, a text that sorts as it does.
    digits: Option<String>,
    /// A number as it is compared with a float, unless it is a double, and with a double.
    float: Option<f32>,
    double: Option<f64>,
    is_zoned: Option<bool>,
    /// In 10⁻¹⁸ seconds. A duration has one from each of [`DURATION_STARTS`].
    instants: [Option<i128>; 4],
}

impl Measure {
    /// None if the literal compares with nothing.
    pub(super) fn of(literal: LiteralRef<'_>) -> Option<Self> {
        fn moment<T: FromStr>(text: &str, parts: impl Fn(T) -> ([u8; 18], bool)) -> Option<Measure> {
            let (bytes, is_zoned) = parts(text.parse().ok()?);
            Some(Measure {
                is_zoned: Some(is_zoned),
                instants: [Some(instant(bytes)?), None, None, None],
                ..Measure::default()
            })
        }
        macro_rules! moment {
            ($type:ty, $text:expr) => {
                moment($text, |value: $type| (value.to_be_bytes(), value.timezone_offset().is_some()))?
            };
        }
        let kind = Kind::of(literal)?;
        let text = literal.value();
        let measure = match kind {
            Kind::String => Self::default(),
            Kind::Boolean => {
                Self { digits: Some(u8::from(matches!(text, "true" | "1")).to_string()), ..Self::default() }
            }
            Kind::Number => {
                let [is_float, is_double] = [xsd::FLOAT, xsd::DOUBLE].map(|datatype| literal.datatype() == datatype);
                let float = text.parse::<f32>().ok().filter(|number| !number.is_nan())?;
                let double = if is_float { f64::from(float) } else { text.parse().ok()? };
                let digits = (!is_float && !is_double).then(|| Number::exact(text).sortable());
                Self { digits, float: (!is_double).then_some(float), double: Some(double), ..Self::default() }
            }
            Kind::DateTime => moment!(DateTime, text),
            Kind::Date => moment!(Date, text),
            Kind::Time => moment!(Time, text),
            Kind::Year => moment!(GYear, text),
            Kind::YearMonth => moment!(GYearMonth, text),
            Kind::Month => moment!(GMonth, text),
            Kind::MonthDay => moment!(Date, &text.replacen('-', "1972", 1)),
            Kind::Day => moment!(GDay, text),
            Kind::Duration => {
                let duration = text.parse::<Duration>().ok()?;
                let end = |start: &str| {
                    instant(start.parse::<DateTime>().ok()?.checked_add_duration(duration)?.to_be_bytes())
                };
                let instants = DURATION_STARTS.map(end);
                instants.iter().all(Option::is_some).then(|| Self { instants, ..Self::default() })?
            }
        };
        Some(Self { family: Some(kind), ..measure })
    }
}

/// The time that a calendar value's bytes start with, if there is room to add the margin.
fn instant(bytes: [u8; 18]) -> Option<i128> {
    Some(i128::from_be_bytes(*bytes.first_chunk()?))
        .filter(|instant| instant.unsigned_abs() < (i128::MAX - ZONE_MARGIN) as u128)
}
