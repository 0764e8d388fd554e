//! From a cell to a literal. Each value has one lexical form, so equal values are equal terms.

use std::fmt::Write;

use oxrdf::Literal;
use oxrdf::vocab::xsd;

use super::types::Kind;
use crate::algebra::xsd::is_well_formed;

/// A value that is not NULL. A server gives most as text.
#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Integer(i64),
    Real(f64),
    Text(&'a str),
    Bytes(&'a [u8]),
}

impl Value<'_> {
    /// The literal of the column's type, or if the value is not one of that type, of its own.
    pub(super) fn literal(self, kind: Kind) -> Literal {
        self.as_kind(kind).unwrap_or_else(|| match self {
            Self::Integer(number) => number.into(),
            Self::Real(number) => Literal::new_typed_literal(double(number), xsd::DOUBLE),
            Self::Text(text) => text.into(),
            Self::Bytes(bytes) => Literal::new_typed_literal(hex(bytes), xsd::HEX_BINARY),
        })
    }

    pub(super) fn as_kind(self, kind: Kind) -> Option<Literal> {
        let text = match (self, kind) {
            (Self::Bytes(bytes), Kind::Binary) => hex(bytes),
            (Self::Bytes(_), _) | (_, Kind::Binary | Kind::Any) => return None,
            (Self::Integer(number), Kind::Integer | Kind::Decimal) => number.to_string(),
            (Self::Integer(number), _) => return Value::Text(&number.to_string()).as_kind(kind),
            (Self::Real(number), Kind::Double | Kind::Real) => double(number),
            (Self::Real(number), _) => return Value::Text(&number.to_string()).as_kind(kind),
            (Self::Text(text), Kind::Text | Kind::Uuid) => text.into(),
            (Self::Text(text), Kind::Padded(length)) => {
                let text = text.trim_end_matches(' ');
                text.to_owned() + &" ".repeat(length.saturating_sub(text.chars().count()))
            }
            (Self::Text(text), Kind::Integer) => decimal(text).filter(|text| !text.contains('.'))?,
            (Self::Text(text), Kind::Decimal) => decimal(text)?,
            (Self::Text(text), Kind::Double) => double(text.parse().ok()?),
            // The fewest digits that give the same four bytes.
            (Self::Text(text), Kind::Real) => double(text.parse::<f32>().ok()?.to_string().parse().ok()?),
            (Self::Text("1"), Kind::Boolean) => "true".into(),
            (Self::Text("0"), Kind::Boolean) => "false".into(),
            (Self::Text(_), Kind::Boolean) => return None,
            (Self::Text(text), Kind::Date | Kind::Time { .. } | Kind::DateTime { .. }) => {
                let literal = Literal::new_typed_literal(moment(text, kind)?, kind.datatype()?);
                return is_well_formed(literal.as_ref()).then_some(literal);
            }
        };
        Some(Literal::new_typed_literal(text, kind.datatype()?))
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().fold(String::with_capacity(2 * bytes.len()), |mut text, byte| {
        let _ = write!(text, "{byte:02X}");
        text
    })
}

fn double(number: f64) -> String {
    match format!("{number:E}") {
        _ if number.is_infinite() => if number > 0.0 { "INF" } else { "-INF" }.into(),
        text if text.contains('.') => text,
        text => text.replace('E', ".0E"),
    }
}

/// With no sign, zero or point that is not needed.
fn decimal(text: &str) -> Option<String> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if whole.is_empty() && fraction.is_empty() || !whole.bytes().chain(fraction.bytes()).all(|b| b.is_ascii_digit()) {
        return None;
    }
    let whole = whole.trim_start_matches('0');
    let fraction = fraction.trim_end_matches('0');
    let sign = if text.starts_with('-') && whole.len() + fraction.len() > 0 { "-" } else { "" };
    Some(
        [sign, if whole.is_empty() { "0" } else { whole }, if fraction.is_empty() { "" } else { "." }, fraction]
            .concat(),
    )
}

/// SQL's way to write a date or a time as XSD's, if it is one at all.
fn moment(text: &str, kind: Kind) -> Option<String> {
    if let Some(text) = text.strip_suffix(" BC") {
        // XSD has a year 0, which is 1 BC.
        let (year, rest) = text.split_once('-')?;
        let year = year.parse::<u32>().ok()?.checked_sub(1)?;
        return moment(&format!("{}{year:04}-{rest}", if year > 0 { "-" } else { "" }), kind);
    }
    match kind {
        Kind::Date => Some(text.into()),
        // To XSD the end of a day is its start.
        Kind::Time { .. } => clock(text).filter(|time| !time.starts_with("24")),
        Kind::Integer
        | Kind::Decimal
        | Kind::Double
        | Kind::Real
        | Kind::Boolean
        | Kind::DateTime { .. }
        | Kind::Binary
        | Kind::Text
        | Kind::Padded(_)
        | Kind::Uuid
        | Kind::Any => {
            let (date, time) = text.split_once([' ', 'T']).unwrap_or((text, "00:00"));
            Some(format!("{date}T{}", clock(time)?))
        }
    }
}

fn clock(text: &str) -> Option<String> {
    let (time, zone) = text.split_at(text.find(['+', '-', 'Z']).unwrap_or(text.len()));
    let time = match time.trim_end() {
        time if time.contains('.') => time.trim_end_matches('0').trim_end_matches('.').into(),
        time if time.len() == 5 => format!("{time}:00"),
        time => time.to_owned(),
    };
    Some(match zone {
        "+00" | "-00" | "+00:00" | "-00:00" | "+0000" => time + "Z",
        _ if zone.len() == 3 => time + zone + ":00",
        _ if zone.len() == 5 => time + zone.get(..3)? + ":" + zone.get(3..)?,
        _ => time + zone,
    })
}
