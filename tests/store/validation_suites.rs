//! The outside test sets, on a store.

use oxrdf::Triple;
use oxrdf::vocab::rdf;
use shapetrace::{Input, Source};

use crate::expected::{self, Workload};
use crate::server::{Server, in_store};
use crate::shares::share_in_store;
use crate::support::cases::{Case, SETS, cases, read};
use crate::support::command::{Run, Scratch};
use crate::support::{announce, n_triples, outside, tyrol};

/// The cases of a set. `stores/test` skips these tests if the sets are absent.
pub(crate) fn present_cases(set: (&str, usize)) -> Vec<Case> {
    let cases = cases(set);
    assert!(!cases.is_empty(), "{} is absent; set SHAPETRACE_SUITES, or pass --skip outside", set.0);
    cases
}

/// A case fails only where that is pinned: where the store refuses its data or does not keep it as it is. Then the
/// answer must be right for the data as the store has it, unless it rewrites literals of the shapes too.
#[test]
#[ignore = "needs a store"]
fn the_store_gives_the_expected_answers_to_the_outside_cases() {
    let server = Server::take();
    let mut faults = Vec::new();
    let mut names = Vec::new();
    let share = share_in_store(|| {
        for set in SETS {
            let cases = present_cases(set);
            let mut passed = 0;
            for case in &cases {
                let outcome = outcome(case, &server);
                passed += usize::from(outcome.is_ok());
                faults.extend(expected::deviation(&server, &case.name, outcome));
                names.push(case.name.clone());
            }
            announce(&format!("{}: {passed} of {} in {}", server.name, cases.len(), set.0));
        }
    });
    faults.extend(expected::unknown_cases(&server, &names));
    assert!(faults.is_empty(), "{}\n({share}% ran in the store)", faults.join("\n"));
    expected::assert_share(&server, Workload::Outside, share);
}

pub(crate) fn outcome(case: &Case, server: &Server) -> Result<(), String> {
    let data = read(&case.data);
    let mut fault = server.upload(&data).err().or_else(|| case.fault(&server.source()));
    if fault.is_none() && case.name.contains("two-graphs") {
        fault = case.fault(&in_store(server.holding_in_two_graphs(&data, |_| [true; 2])));
    }
    let Some(fault) = fault else { return Ok(()) };
    // That is an error with status 3, and no answer.
    if fault.contains("the engine stalls") {
        return Err("stalls".into());
    }
    match server.alteration(&data) {
        Some(reason) if reason.starts_with("refuses") || is_right_as_stored(case, server) => Err(reason),
        _ => Err(format!("is wrong: {fault}")),
    }
}

fn is_right_as_stored(case: &Case, server: &Server) -> bool {
    let stored = Source::load([Input::bytes("stored.nt", n_triples(&server.content()))]).unwrap();
    let is_listing =
        |triple: &Triple| triple.predicate == rdf::FIRST || triple.predicate.as_str().ends_with("#hasValue");
    let listed: Vec<_> =
        read(&case.shapes).into_iter().filter(|triple| triple.object.is_literal() && is_listing(triple)).collect();
    case.fault(&stored) == case.fault(&server.source()) || server.alteration(&listed).is_some()
}

#[test]
#[ignore = "needs a store"]
fn the_store_agrees_on_the_outside_tyrol_shapes() {
    let server = Server::take();
    assert!(outside("tyrol-shapes").is_some());
    let share = share_in_store(|| tyrol::check(|data| (server.holding(&data), server.content())));
    expected::assert_share(&server, Workload::Tyrol, share);
}

#[test]
#[ignore = "needs a store"]
fn the_outside_published_shapes_take_few_requests() {
    let server = Server::take();
    for case in present_cases(SETS[4]) {
        server.holding(&read(&case.data));
        let mut command = Scratch::new().command("validate -v --format ntriples");
        command.current_dir(".").arg("--shapes").arg(&case.shapes).args([
            "--strategy",
            "store",
            "--endpoint",
            &server.query_url(),
        ]);
        let requests = Run::from(command.output().unwrap()).ends(1, &[]).stderr.matches(" rows in ").count();
        assert!((2..=50).contains(&requests), "{} took {requests} requests", case.name);
    }
}
