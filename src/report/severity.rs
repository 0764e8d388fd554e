//! The three levels that results are counted and judged by.

use std::fmt;
use std::str::FromStr;

use oxrdf::NamedNode;

use crate::error::{Error, ErrorKind};
use crate::shapes::vocabulary::SH;

/// How grave a result is, in rising order. A severity that SHACL does not define counts as a violation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// `sh:Info`, and SHACL 1.2's `sh:Debug` and `sh:Trace`
    Info,
    /// `sh:Warning`
    Warning,
    /// `sh:Violation`
    Violation,
}

impl Severity {
    /// The gravest first.
    pub(super) const ALL: [Self; 3] = [Self::Violation, Self::Warning, Self::Info];

    pub(super) fn of(iri: &NamedNode) -> Self {
        match iri.as_str().strip_prefix(SH) {
            Some("Info" | "Debug" | "Trace") => Self::Info,
            Some("Warning") => Self::Warning,
            _ => Self::Violation,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Violation => "violation",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Severity {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let unknown =
            || Error::new(ErrorKind::Usage, format!("{text:?} is not a severity; use violation, warning or info"));
        Self::ALL.into_iter().find(|severity| text.eq_ignore_ascii_case(severity.name())).ok_or_else(unknown)
    }
}
