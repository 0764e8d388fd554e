//! The docs and the help, with this store in the place of those that they name.

use std::process::Command;

use crate::server::Server;
use crate::support::cases::read;
use crate::support::manual::{PAGES, Reader};
use crate::support::{announce, project};

/// The docs show what Fuseki answers, and what a GraphDB repository should.
fn reader(server: &Server) -> Reader {
    server.holding(&read(&project("fixtures/library/data.ttl")));
    Reader::new(Some(server.query_url()))
}

#[test]
#[ignore = "needs a store"]
fn the_manual_works_on_fuseki() {
    let server = Server::take();
    let mut help = reader(&server);
    assert!(help.follow_help() >= 18);
    for page in PAGES {
        assert!(reader(&server).follow(page) > 0, "{page} has no example");
    }
}

#[test]
#[ignore = "needs a store"]
fn the_schedules_run_the_jobs_on_fuseki() {
    let server = Server::take();
    let mut reader = reader(&server);
    reader.follow("docs/scheduling.md");
    let file = |name: &str| reader.scratch.read(name);
    let line = |name: &str, start: &str| {
        file(name).lines().find_map(|line| Some(line.trim().strip_prefix(start)?.to_owned())).unwrap()
    };
    let commands = [
        line("crontab", "30 2 * * * "),
        line("shapetrace.service", "ExecStart="),
        format!("shapetrace {}", line("data.yml", "- run: shapetrace ")),
    ];
    for command in commands {
        std::fs::remove_file(reader.scratch.0.path().join("metrics/shapetrace.prom")).unwrap();
        reader.run(&command);
        assert!(
            reader.scratch.read("metrics/shapetrace.prom").contains("shapetrace_job_status{name=\"catalogue\"} 0"),
            "{command}"
        );
    }
    let units = ["shapetrace.service", "shapetrace.timer"].map(|name| reader.scratch.0.path().join(name));
    match Command::new("systemd-analyze").arg("verify").args(units).output() {
        Ok(output) => assert!(
            output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("shapetrace."),
            "{output:?}"
        ),
        Err(_) => announce("NOT RUN: the systemd units are verified by systemd-analyze"),
    }
}
