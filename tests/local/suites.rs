//! The outside test sets, on files.

use shapetrace::{Engine, Input, Source};

use crate::support::cases::{DIALECTS, cases, every_set};
use crate::support::{ENGINES, tyrol};

#[test]
fn both_engines_give_the_expected_answers() {
    let mut faults = Vec::new();
    for case in every_set().flat_map(cases) {
        let source = Source::load([Input::file(&case.data)]).unwrap();
        for engine in ENGINES {
            faults.extend(case.fault(&source.clone().with_engine(engine)).map(|fault| format!("{engine:?}: {fault}")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn both_engines_agree_on_the_tyrol_shapes() {
    tyrol::check(|data| (tyrol::source(&data).with_engine(Engine::Sparql), data));
}

#[test]
#[cfg(feature = "rdf-12")]
fn the_reported_inputs_are_read() {
    let mut faults = Vec::new();
    for case in cases(crate::support::cases::INPUTS) {
        for engine in ["direct", "sparql"] {
            let data = case.data.file_name().unwrap().to_string_lossy();
            faults.extend(case.fault_of_command(&format!("--data {data} --engine {engine}")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_reported_dialects_are_evaluated() {
    let mut faults = Vec::new();
    for case in DIALECTS.into_iter().flat_map(cases) {
        for engine in ["direct", "sparql"] {
            faults.extend(case.fault_of_command(&format!("--data {} --engine {engine}", case.data.display())));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
