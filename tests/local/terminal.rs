//! What only a terminal gets. util-linux's `script` stands in for one.
#![cfg(target_os = "linux")]

use std::time::Duration;

use crate::support::announce;
use crate::support::command::Scratch;
use crate::support::mock::{Mock, Reply, fault, iri, marker, ok, results};

/// What a shell command writes to its terminal.
fn on_terminal(scratch: &Scratch, command: &str) -> Option<String> {
    if scratch.shell("command -v script").status != 0 {
        assert!(std::env::var_os("SHAPETRACE_SUITES").is_none(), "script is missing");
        announce("NOT RUN: the tests on a terminal need `script`");
        return None;
    }
    Some(
        scratch.shell(&format!("export S=\"$0\" TERM=xterm; unset NO_COLOR; script -qec '{command}' /dev/null")).stdout,
    )
}

#[test]
fn colour_is_for_a_terminal_only() {
    let (scratch, validate) = (Scratch::like("library"), "$S validate --shapes shapes.ttl --data data.ttl");
    for (command, is_coloured) in [
        (validate.to_owned(), true),
        (format!("NO_COLOR=1 {validate}"), false),
        (format!("{validate} | cat"), false),
        (format!("{validate} -o report.txt; cat report.txt"), false),
    ] {
        let Some(screen) = on_terminal(&scratch, &command) else { return };
        assert!(
            screen.contains("does not conform") && screen.contains("\u{1B}[31m") == is_coloured,
            "{command}: {screen}"
        );
    }
}

#[test]
fn long_work_shows_progress_on_a_terminal_only() {
    let mock = Mock::new(|_| {
        std::thread::sleep(Duration::from_millis(1600));
        Reply::Send(ok(&results(&[fault(1, iri("a")), marker()])))
    });
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:path :p ; sh:minCount 1 .", "");
    let arguments = format!("validate --shapes shapes.ttl --endpoint {} --format turtle", mock.url);
    assert_eq!(scratch.run(&arguments).ends(1, &[]).stderr, "");
    let Some(screen) = on_terminal(&scratch, &format!("$S {arguments}")) else { return };
    let (before, answer) = screen.split_once("@prefix").unwrap();
    assert!(before.contains("0 results, 0/s, 0:0") && !answer.contains("elapsed"), "{screen:?}");
}
