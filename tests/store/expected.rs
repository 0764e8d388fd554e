//! What each store is known to do, pinned. A test fails if the store does worse, and also if it does better.
//!
//! A store with no name here, such as one of your own, must pass every case and is held to no figure.

use std::ops::RangeInclusive;

use crate::server::Server;
use crate::support::announce;

/// The cases that a store fails, each with how its reason starts.
const EXCEPTIONS: &[(&str, &[(&str, &str)])] = &[];

#[derive(Clone, Copy, Debug)]
pub(crate) enum Workload {
    Random,
    Queries,
    Outside,
    Tyrol,
}

struct Figures {
    /// For each [`Workload`], the percentage of its checks that run in the store.
    shares: [RangeInclusive<u64>; 4],
    /// Of the random tests' literals, those that it gives back as they are.
    kept_literals: usize,
    /// The percentage of the texts of the injection test that it refuses or rewrites, which cannot be tried on it.
    altered_texts: RangeInclusive<u64>,
}

fn figures(store: &str) -> Option<Figures> {
    let (shares, kept_literals, altered_texts) = match store {
        "none" => ([0..=0, 0..=0, 0..=0, 0..=0], 0, 0..=0),
        _ => return None,
    };
    Some(Figures { shares, kept_literals, altered_texts })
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
        let expected = &figures.shares[workload as usize];
        assert!(expected.contains(&share), "{share}% of the checks ran in the store, not {expected:?}");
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
