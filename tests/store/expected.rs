//! What each store is known to do, pinned. A test fails if the store does worse, and also if it does better.
//!
//! A store with no name, such as one of your own, must pass every case and is held to no figure.

use std::ops::RangeInclusive;

use crate::server::Server;
use crate::support::announce;
use crate::support::random::{DIRECTIONS, DIRTY, TRIPLE_TERMS};

/// The cases that a store fails, each with how its reason starts.
const EXCEPTIONS: &[(&str, &[(&str, &str)])] = &[
    (
        "oxigraph",
        &[
            ("property/datatype-ill-formed", r#"rewrites "300"^^<byte>"#),
            ("not-equals", r#"rewrites "1.0"^^<decimal>"#),
            ("datatype-ill-formed-literals", r#"rewrites "+008"^^<integer>"#),
            ("in-and-has-value-compare-terms", r#"rewrites "2.50"^^<decimal>"#),
            ("core-dcat-us-3", r#"rewrites "-125.0"^^<decimal>"#),
            ("core-health-ri", r#"rewrites "1024"^^<nonNegativeInteger>"#),
            ("core-spdx-3", r#"rewrites "2024-11-22T03:00:01Z"^^<dateTimeStamp>"#),
            ("match-by-value-has-value", r#"rewrites "1"^^<int>"#),
        ],
    ),
    (
        "corese",
        &[
            ("in-and-has-value-compare-terms", "rewrites "),
            // It fails the probe of GROUP BY.
            ("test: no hazard", "66% ran in the store"),
        ],
    ),
    ("fuseki-tdb2", &[("in-and-has-value-compare-terms", "rewrites ")]),
    (
        "virtuoso",
        &[
            ("misc/severity-002", r#"rewrites "true"^^<boolean>"#),
            ("property/datatype-001", r#"rewrites "2011-01-01"^^<dateTime>"#),
            ("property/or-001", r#"rewrites "true"^^<boolean>"#),
            ("not-equals", r#"rewrites "1.0"^^<decimal>"#),
            // It rewrites several literals of each of these.
            ("datatype-ill-formed-literals", "rewrites "),
            ("in-and-has-value-compare-terms", "rewrites "),
            ("core-dcat-us-3", "rewrites "),
            ("core-health-ri", "rewrites "),
            ("datatype-of-ill-formed-literal", r#"rewrites "2011-01-01"^^<dateTime>"#),
            // It gets no compiled query.
            ("test: the side to start from", "local and local"),
            ("test: no hazard", "0% ran in the store"),
        ],
    ),
    (
        "comunica",
        &[
            ("path-star-of-sequence", "stalls"),
            // It fails the probe of comparisons.
            ("test: no hazard", "66% ran in the store"),
        ],
    ),
];

#[derive(Clone, Copy, Debug)]
pub(crate) enum Workload {
    Random,
    NoCensus,
    Queries,
    Outside,
    Tyrol,
}

impl Workload {
    /// By how many points its share may differ. That of random cases moves with their seed and their number.
    fn tolerance(self) -> u64 {
        match self {
            Self::Random | Self::NoCensus | Self::Queries => 12,
            Self::Outside | Self::Tyrol => 1,
        }
    }
}

struct Figures {
    /// For each [`Workload`], the percentage of its checks that run in the store.
    shares: [u64; 5],
    /// Of the random tests' literals, those that it gives back as they are.
    kept_literals: usize,
    /// The percentage of the injection test's texts that it refuses or rewrites, which cannot be tried on it.
    altered_texts: RangeInclusive<u64>,
}

fn figures(store: &str) -> Option<Figures> {
    let (shares, kept_literals, altered_texts) = match store {
        "" => return None,
        "fuseki" | "fuseki-geosparql" | "fuseki-4" => ([76, 67, 75, 99, 100], 64, 0..=0),
        "fuseki-tdb2" => ([93, 96, 82, 99, 100], 60, 0..=0),
        "fuseki-by-value" => ([65, 55, 43, 99, 100], 64, 0..=0),
        "rdf4j" | "rdf4j-overlapping" => ([97, 95, 81, 99, 100], 64, 0..=0),
        "oxigraph" => ([73, 68, 82, 99, 89], 53, 0..=0),
        "virtuoso" => ([0; 5], 28, 0..=0),
        "corese" => ([42, 25, 25, 89, 80], 62, 0..=0),
        "comunica" => ([50, 38, 29, 81, 70], 64, 0..=0),
        other => panic!("nothing is pinned for the store {other}"),
    };
    Some(Figures { shares, kept_literals, altered_texts })
}

/// The kinds of untidy term that a store gives back as they are.
pub(crate) fn untidy_kinds(server: &Server) -> u16 {
    match server.name.as_str() {
        "oxigraph" => DIRECTIONS,
        // TDB2 drops a direction.
        "fuseki-tdb2" => DIRTY | TRIPLE_TERMS,
        _ if server.is_rdf_star() => DIRTY | TRIPLE_TERMS,
        _ => DIRTY | DIRECTIONS | TRIPLE_TERMS,
    }
}

fn exceptions(server: &Server) -> impl Iterator<Item = &'static (&'static str, &'static str)> {
    EXCEPTIONS.iter().filter(|(store, _)| *store == server.name).flat_map(|(_, cases)| *cases)
}

/// How the outcome of a case differs from what is pinned, if it does.
pub(crate) fn deviation(server: &Server, case: &str, outcome: Result<(), String>) -> Option<String> {
    let pinned = exceptions(server).find(|(name, _)| *name == case).map(|(_, reason)| reason);
    match (outcome, pinned) {
        (Ok(()), None) => None,
        (Err(fault), Some(reason)) if fault.starts_with(reason) => None,
        (Ok(()), Some(_)) => Some(format!("{case} passes now; take it off the exceptions of {}", server.name)),
        (Err(fault), _) => Some(format!("{case}: {fault}")),
    }
}

/// The exceptions for outside cases that are not among these.
pub(crate) fn unknown_cases(server: &Server, cases: &[String]) -> Vec<String> {
    let unknown =
        exceptions(server).filter(|(name, _)| !name.starts_with("test: ") && !cases.iter().any(|case| case == name));
    unknown.map(|(name, _)| format!("{name} is an exception, but no case")).collect()
}

#[track_caller]
pub(crate) fn assert_share(server: &Server, workload: Workload, share: u64) {
    announce(&format!("{}: {share}% of the checks of the workload {workload:?} ran in the store", server.name));
    if let Some(figures) = figures(&server.name) {
        let expected = figures.shares[workload as usize];
        let tolerance = if expected == 0 { 0 } else { workload.tolerance() };
        assert!(share.abs_diff(expected) <= tolerance, "{share}% of the checks ran in the store, not {expected}%");
    }
}

#[track_caller]
pub(crate) fn assert_kept_literals(server: &Server, count: usize) {
    assert_eq!(
        count,
        figures(&server.name).map_or(count, |figures| figures.kept_literals),
        "literals that the store keeps"
    );
}

#[track_caller]
pub(crate) fn assert_altered_texts(server: &Server, share: u64) {
    announce(&format!("{}: alters {share}% of the hostile texts", server.name));
    let expected = figures(&server.name).map_or(0..=50, |figures| figures.altered_texts);
    assert!(expected.contains(&share), "the store alters {share}% of the texts, not {expected:?}");
}
