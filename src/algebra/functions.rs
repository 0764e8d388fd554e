//! The functions that are left in a query once all that can be said in SPARQL 1.1 has been inlined.

use oxrdf::{NamedNode, NamedNodeRef, Term};

pub(crate) const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
pub(crate) const MATH: &str = "http://www.w3.org/2005/xpath-functions/math#";

/// Whether its first argument satisfies the one of a query's [filters](super::Query::filters) that the second numbers.
pub(crate) const SATISFIES: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:shapetrace:satisfies");

const STANDARD_CASTS: [&str; 7] = ["string", "boolean", "integer", "decimal", "float", "double", "dateTime"];
const CALENDAR_CASTS: [&str; 10] = [
    "date",
    "time",
    "gYear",
    "gYearMonth",
    "gMonth",
    "gMonthDay",
    "gDay",
    "duration",
    "dayTimeDuration",
    "yearMonthDuration",
];

type OnDoubles = fn(&[f64]) -> f64;

/// XPath's functions on doubles, each with the number of its arguments.
const MATHEMATICS: [(&str, usize, OnDoubles); 13] = [
    ("sqrt", 1, |x| x[0].sqrt()),
    ("pow", 2, |x| x[0].powf(x[1])),
    ("exp", 1, |x| x[0].exp()),
    ("exp10", 1, |x| 10_f64.powf(x[0])),
    ("log", 1, |x| x[0].ln()),
    ("log10", 1, |x| x[0].log10()),
    ("sin", 1, |x| x[0].sin()),
    ("cos", 1, |x| x[0].cos()),
    ("tan", 1, |x| x[0].tan()),
    ("asin", 1, |x| x[0].asin()),
    ("acos", 1, |x| x[0].acos()),
    ("atan", 1, |x| x[0].atan()),
    ("atan2", 2, |x| x[0].atan2(x[1])),
];

/// What can evaluate a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Availability {
    /// It is part of SPARQL 1.1.
    Everywhere,
    /// Our own evaluator, and some stores.
    Local,
    /// At most a store.
    Store,
}

impl Availability {
    pub(crate) fn of(function: &NamedNode, arity: usize) -> Self {
        let cast = function.as_str().strip_prefix(XSD).filter(|_| arity == 1).unwrap_or_default();
        if STANDARD_CASTS.contains(&cast) {
            Self::Everywhere
        } else if CALENDAR_CASTS.contains(&cast) || mathematical(function, arity).is_some() || *function == SATISFIES {
            Self::Local
        } else {
            Self::Store
        }
    }
}

pub(crate) fn mathematical(function: &NamedNode, arity: usize) -> Option<OnDoubles> {
    let name = function.as_str().strip_prefix(MATH)?;
    MATHEMATICS.iter().find(|(own, count, _)| *own == name && *count == arity).map(|(.., body)| *body)
}

/// A call of a function that only a store may have, with those of its arguments that are constants.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct StoreCall {
    pub(crate) function: NamedNode,
    pub(crate) arguments: Vec<Option<Term>>,
}
