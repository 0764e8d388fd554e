//! Tests on a row of `terms`. One that does not apply is NULL, which a `WHERE` takes for false.

use std::cmp::Ordering;

use oxrdf::LiteralRef;
use regex_syntax::hir::{Class, Hir, HirKind, Look};

use super::Compiled;
use super::layout::{LANGUAGE, Measure, TERM_COLUMNS, ZONE_MARGIN, cells, family};
use super::text::{cell, is_among, joined, string};
use crate::algebra::NodeTest;
use crate::algebra::pattern::{Dialect, Pattern};
use crate::algebra::xsd::Kind;
use crate::not_compilable::NotCompilable;
use crate::term::writing::{escaped_iri, escaped_tag};

/// RE2 refuses to repeat anything more often, nested counts multiplied.
const REPEATS: u32 = 1000;

const HAS_TEXT: &str = "kind IN ('iri', 'literal')";

/// Gives the SQL for a column of one side of a comparison.
type Side<'a> = &'a dyn Fn(&str) -> String;

pub(super) fn passes(test: &NodeTest) -> Compiled {
    Ok(match test {
        NodeTest::In(terms) => is_among("id", terms),
        NodeTest::Datatype(datatype) => {
            format!("datatype = {} AND is_well_formed", string(&escaped_iri(datatype.as_str())))
        }
        NodeTest::Kind(kinds) => {
            let names = [
                (kinds.iri, "'iri'"),
                (kinds.blank, "'blank'"),
                (kinds.literal, "'literal'"),
                (kinds.triple, "'triple'"),
            ];
            format!("kind IN ({})", Vec::from_iter(names.iter().filter(|name| name.0).map(|name| name.1)).join(", "))
        }
        NodeTest::Range { bound, side, inclusive } => in_range(bound.as_ref(), *side, *inclusive),
        NodeTest::MinLength(least) => format!("{HAS_TEXT} AND length(text) >= {least}"),
        NodeTest::MaxLength(most) => format!("{HAS_TEXT} AND length(text) <= {most}"),
        NodeTest::Pattern(pattern) => {
            format!("{HAS_TEXT} AND regexp_matches(text, {})", string(&for_re2(pattern)?))
        }
        NodeTest::LanguageIn(ranges) => {
            let matches = |range: &String| match range.as_str() {
                "*" => "language IS NOT NULL".into(),
                _ => format!("starts_with({LANGUAGE} || '-', {})", string(&format!("{}-", escaped_tag(range)))),
            };
            joined(ranges.iter().map(matches).collect(), "OR", "false")
        }
    })
}

fn in_range(bound: LiteralRef<'_>, side: Ordering, inclusive: bool) -> String {
    let Some(kind) = Measure::of(bound).and_then(|measure| measure.family) else { return "false".into() };
    let row = cells(bound.into());
    let of_bound = |name: &str| {
        TERM_COLUMNS.iter().zip(&row).filter(|((column, _), _)| *column == name).map(|(_, value)| cell(value)).collect()
    };
    let of_value = |name: &str| name.to_owned();
    let (low, high): (Side<'_>, Side<'_>) = if side.is_gt() { (&of_bound, &of_value) } else { (&of_value, &of_bound) };
    format!("family = '{}'\n  AND {}", family(kind), is_before(kind, low, high, inclusive))
}

/// Whether the row `a` is less than the row `b`, of whatever family.
pub(super) fn is_in_order(inclusive: bool) -> String {
    let test = |kind| is_before(kind, &|name| format!("a.{name}"), &|name| format!("b.{name}"), inclusive);
    let cases = [Kind::Number, Kind::String, Kind::Boolean, Kind::Duration]
        .map(|kind| format!("  WHEN '{}' THEN {}\n", family(kind), test(kind)));
    format!("a.family = b.family AND CASE a.family\n{}  ELSE {}\nEND", cases.concat(), test(Kind::DateTime))
}

/// The order of `algebra::order`, for two literals of one family.
fn is_before(kind: Kind, a: Side<'_>, b: Side<'_>, inclusive: bool) -> String {
    let with = |operator: &str, name: &str| format!("{} {operator} {}", a(name), b(name));
    let by = |name: &str| with(if inclusive { "<=" } else { "<" }, name);
    match kind {
        Kind::String => by("text"),
        Kind::Boolean => by("digits"),
        // The most exact form that both sides have.
        Kind::Number => format!("coalesce({})", ["digits", "as_float", "as_double"].map(by).join(", ")),
        Kind::Duration => {
            let all = |operator| {
                ["instant", "instant2", "instant3", "instant4"].map(|name| with(operator, name)).join(" AND ")
            };
            if inclusive { format!("({} OR {})", all("<"), all("=")) } else { all("<") }
        }
        Kind::DateTime
        | Kind::Date
        | Kind::Time
        | Kind::Year
        | Kind::YearMonth
        | Kind::Month
        | Kind::MonthDay
        | Kind::Day => {
            let in_any_zone = format!("{} + {ZONE_MARGIN} < {}", a("instant"), b("instant"));
            format!("if({}, {}, {in_any_zone})", with("=", "is_zoned"), by("instant"))
        }
    }
}

/// The pattern with its classes written out: RE2's Unicode categories are not quite XPath's.
fn for_re2(pattern: &Pattern) -> Compiled {
    let tree = pattern.text(Dialect::Standard).and_then(|text| regex_syntax::parse(&text).ok());
    let beyond = || NotCompilable::Store(format!("DuckDB's regular expressions cannot express {:?}", pattern.source()));
    // Outside a group, DuckDB turns a pattern of literals into a search, wherever its anchors stand.
    tree.and_then(|tree| written(&tree, REPEATS)).map(|text| format!("({text})")).ok_or_else(beyond)
}

fn written(tree: &Hir, repeats: u32) -> Option<String> {
    let character = |c: char| match c {
        _ if c.is_ascii_graphic() || c == ' ' => regex_syntax::escape(c.encode_utf8(&mut [0; 4])),
        _ => format!(r"\x{{{:X}}}", u32::from(c)),
    };
    let each = |parts: &[Hir]| parts.iter().map(|part| written(part, repeats)).collect::<Option<Vec<_>>>();
    Some(match tree.kind() {
        HirKind::Empty => String::new(),
        HirKind::Literal(literal) => std::str::from_utf8(&literal.0).ok()?.chars().map(character).collect(),
        HirKind::Class(class) if class.is_empty() => r"[^\x{0}-\x{10FFFF}]".into(),
        HirKind::Class(Class::Unicode(class)) => {
            let ranges = class.iter().map(|range| match (range.start(), range.end()) {
                (start, end) if start == end => character(start),
                (start, end) => format!("{}-{}", character(start), character(end)),
            });
            format!("[{}]", String::from_iter(ranges))
        }
        HirKind::Look(Look::Start) => "^".into(),
        HirKind::Look(Look::End) => "$".into(),
        HirKind::Class(Class::Bytes(_)) | HirKind::Look(_) => return None,
        HirKind::Repetition(repetition) => {
            let left = Some(repeats / repetition.max.unwrap_or(repetition.min).max(1)).filter(|left| *left > 0)?;
            let inner = written(&repetition.sub, left)?;
            let max = repetition.max.map(|max| max.to_string()).unwrap_or_default();
            let inner = if matches!(repetition.sub.kind(), HirKind::Class(_)) { inner } else { format!("(?:{inner})") };
            format!("{inner}{{{},{max}}}", repetition.min)
        }
        HirKind::Capture(capture) => written(&capture.sub, repeats)?,
        HirKind::Concat(parts) => each(parts)?.concat(),
        // RE2 merges branches that are not groups, and loses case in doing so.
        HirKind::Alternation(parts) => format!("(?:({}))", each(parts)?.join(")|(")),
    })
}
