//! The versions of SHACL, and which severities keep a node from conforming in each.

use std::fmt;
use std::str::FromStr;

use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::LoadOptions;
use super::vocabulary::sh;
use crate::algebra::Shape;
use crate::error::{Error, ErrorKind};

/// Decides what a shapes graph means where the versions differ. The constraints that are new in 1.2 work in both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShaclVersion {
    /// The Recommendation of 2017.
    #[default]
    V1_0,
    /// SHACL 1.2, which is a Working Draft.
    V1_2,
}

impl fmt::Display for ShaclVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::V1_0 => "1.0",
            Self::V1_2 => "1.2",
        })
    }
}

impl FromStr for ShaclVersion {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let unknown = || Error::new(ErrorKind::Usage, format!("{text:?} is not a version of SHACL; use 1.0 or 1.2"));
        [Self::V1_0, Self::V1_2].into_iter().find(|version| version.to_string() == text).ok_or_else(unknown)
    }
}

/// Marks the constraints whose results a conforming node may have. Gives the `sh:conformanceDisallows` that a
/// report needs for its verdict to be understood.
pub(super) fn allow_severities(shapes: &mut [Shape], options: &LoadOptions) -> Vec<NamedNode> {
    let constraints = shapes.iter_mut().flat_map(|shape| &mut shape.constraints);
    if !options.disallowed.is_empty() {
        constraints.for_each(|constraint| constraint.is_disallowed = options.disallowed.contains(&constraint.severity));
        return options.disallowed.iter().cloned().collect();
    }
    if options.version == ShaclVersion::V1_0 {
        return Vec::new();
    }
    let usual = ["Violation", "Warning", "Info"].map(sh);
    let allowed = ["Debug", "Trace"].map(sh);
    // A severity of the user's own is disallowed too: nothing says that it is harmless.
    let mut disallowed = IndexSet::<_>::from_iter(usual.clone());
    for constraint in constraints {
        constraint.is_disallowed = !allowed.contains(&constraint.severity);
        if constraint.is_disallowed {
            disallowed.insert(constraint.severity.clone());
        }
    }
    if disallowed.len() > usual.len() { disallowed.into_iter().collect() } else { Vec::new() }
}
