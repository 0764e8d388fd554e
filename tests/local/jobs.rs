//! `shapetrace run`, on files and mocks. The tests on a store have a week in the life of a jobs file.

use std::time::Duration;

use crate::support::command::{Run, Scratch};
use crate::support::mock::{Mock, Reply, marker, ok, results};

const VALIDATE: &str = "command = 'validate'\nshapes = ['shapes.ttl']\n";
const FRAGMENT: &str = "command = 'fragment'\nshapes = ['shapes.ttl']\n";
const DATA: &str = "data = ['data.ttl']\n";

fn with_jobs(text: &str) -> Scratch {
    let scratch = Scratch::like("library");
    scratch.write("jobs.toml", format!("version = 1\n{text}"));
    scratch
}

#[test]
fn a_report_that_may_be_partial_does_not_replace_the_baseline() {
    for key in ["max_results = 1", "fail_fast = true"] {
        let job = format!("[[jobs]]\nname = 'a'\n{VALIDATE}{DATA}baseline = 'k.json'\noutputs = ['k.json']\n{key}\n");
        with_jobs(&job).run("run jobs.toml").ends(2, &["is the baseline too"]);
    }
}

#[test]
fn a_faulty_file_runs_no_job() {
    let job = format!("[[jobs]]\nname = 'a'\n{VALIDATE}{DATA}");
    let faults = [
        "[[jobs]\n".to_owned(),
        "metric = 'a.prom'\n".into(),
        String::new(),
        format!("{job}output = ['a.json']\n"),
        format!("{job}outputs = [{{ path = 'a', fromat = 'json' }}]\n"),
        format!("{job}outputs = ['report']\n"),
        format!("{job}outputs = ['{{day}}.json']\n"),
        format!("{job}outputs = ['data.ttl']\n"),
        format!("{job}outputs = ['shapes.ttl']\n"),
        format!("{job}outputs = ['a.json', './a.json']\n"),
        format!("{job}outputs = ['new/../data.ttl']\n"),
        format!("{job}baseline = 'shapes.ttl'\n"),
        format!("metrics = 'data.ttl'\n{job}"),
        format!("[[jobs]]\nname = 'a'\n{VALIDATE}data = ['.']\noutputs = ['a.html', 'a.ttl']\n"),
        format!("{job}[[jobs]]\nname = 'b'\n{FRAGMENT}data = ['b.ttl']\noutputs = ['data.ttl']\n"),
        format!("{job}baseline = 'k.json'\n{}baseline = 'k.json'\n", job.replace("'a'", "'b'")),
        format!("{job}outputs = ['k.json']\n{}baseline = 'k.json'\n", job.replace("'a'", "'b'")),
        format!("[[jobs]]\nname = 'a'\n{VALIDATE}endpoint = 'http://me:hunter2@localhost/'\n"),
        "[endpoints]\nmain = 'http://me:hunter2@localhost/'\n".into(),
        "[endpoints.main]\nheaders = 'Key: hunter2'\n".into(),
        format!("{job}fail_on = 'error'\n"),
        format!("{job}endpoint = 'main'\n"),
        format!("{job}{job}"),
        format!("[[jobs]]\nname = '../a'\n{VALIDATE}{DATA}"),
        format!("[[jobs]]\nname = 'a'\n{VALIDATE}endpoint = 'main'\n"),
        format!("[[jobs]]\nname = 'a'\n{FRAGMENT}{DATA}outputs = ['a.html']\n"),
        format!("[[jobs]]\nname = 'a'\n{FRAGMENT}{DATA}outputs = ['a.nt']\nexplain = true\n"),
        "[endpoints.main]\nurl = 'http://localhost/'\nuser = 'me'\n".into(),
        "[endpoints.main]\nurl = 'http://localhost/'\ntimeout = 'soon'\n".into(),
        "[endpoints.main]\nurl = 'http://localhost/'\npassword = 'hunter2'\n".into(),
    ];
    let texts = faults
        .iter()
        .map(|text| format!("version = 1\n{text}"))
        .chain([job.clone(), format!("version = 2\nnew = 1\n{job}")]);
    let messages = texts.map(|text| {
        let scratch = Scratch::like("library");
        scratch.write("jobs.toml", text);
        let run = scratch.run("run jobs.toml").ends(2, &["jobs.toml:"]);
        assert_eq!((run.stdout.as_str(), scratch.files().len()), ("", 3));
        run.stderr
    });
    let messages = String::from_iter(messages);
    assert!(!messages.contains("hunter2"));
    insta::assert_snapshot!("errors", messages);
}

#[test]
fn every_job_runs_and_the_worst_status_is_the_runs() {
    let scratch = with_jobs(&format!(
        "metrics = 'jobs.prom'
        [[jobs]]\nname = 'broken'\n{FRAGMENT}data = ['nowhere.ttl']\noutputs = ['stale.ttl']
        [[jobs]]\nname = 'fed'\n{VALIDATE}data = ['stale.ttl']
        [[jobs]]\nname = 'failing'\n{VALIDATE}{DATA}outputs = ['out/{{name}}.csv', 'out/junit.xml', {{ path = 'out/r', format = 'text' }}]
        [[jobs]]\nname = 'part'\n{FRAGMENT}{DATA}outputs = ['part.nt', 'dated/{{date}}T{{time}}.ttl']
        [[jobs]]\nname = 'of pa\u{301}rt'\n{VALIDATE}data = ['part.nt']"
    ));
    scratch.write("stale.ttl", "");
    scratch.write("elsewhere/file", "");
    // Paths are relative to the file, wherever it is run from.
    let run = scratch
        .shell("cd elsewhere && \"$0\" run ../jobs.toml")
        .ends(2, &["broken: cannot read", "fed: its data is an output of"]);
    let starts = Vec::from_iter(run.stdout.lines().map(|line| line.split(',').next().unwrap()));
    assert_eq!(starts, ["broken: ERROR", "fed: ERROR", "failing: FAILED", "part: done", "of pa\u{301}rt: passed"]);
    assert_eq!(scratch.read("out/failing.csv").lines().count(), 4);
    assert!(
        scratch.read("out/junit.xml").contains("<testsuites") && scratch.read("out/r").starts_with("The data does not")
    );
    let dated =
        scratch.0.path().join("dated").read_dir().unwrap().next().unwrap().unwrap().file_name().into_string().unwrap();
    assert!(regex::Regex::new(r"^2\d{3}-\d\d-\d\dT\d{6}\.ttl$").unwrap().is_match(&dated), "{dated}");
    let metrics = scratch.read("jobs.prom");
    insta::assert_snapshot!(
        "metrics",
        regex::Regex::new(r"(_seconds\{.*\}) [\d.]+").unwrap().replace_all(&metrics, "$1 …")
    );

    scratch.run("run jobs.toml --only failing --only part").ends(1, &[]);
    scratch.run("run jobs.toml --only prat").ends(2, &["has no job \"prat\""]);
    assert_eq!(scratch.read("jobs.prom"), metrics);
}

#[test]
fn an_endpoint_gets_the_secrets_that_it_names_and_no_other() {
    let mock = Mock::sending(ok(&results(&[marker()])));
    let job = |name: &str, keys: &str| {
        format!(
            "[endpoints.{name}]\nurl = '{}'\n{keys}\n[[jobs]]\nname = '{name}'\nendpoint = '{name}'\n{VALIDATE}",
            mock.url
        )
    };
    let scratch = with_jobs(
        &[
            job("login", "user = 'me'\npassword_env = 'PASSWORD'\nheaders = { X-Key = 'env:KEY' }"),
            job("token", "token_file = 'token.txt'"),
            job("open", ""),
            job("unset", "token_env = 'NOT_SET'"),
            job("in-header", "headers = { Key = 'env:hunter2' }"),
            job("misnamed", "") + "shape = ['<urn:T>']\n",
            job("mistaken", "token_env = 'hunter2'"),
        ]
        .concat(),
    );
    scratch.write("shapes.ttl", "<urn:S> <http://www.w3.org/ns/shacl#targetNode> 1 .");
    scratch.write("token.txt", "filed\n");
    let run = |flags: &str| {
        let mut command = scratch.command(&format!("run jobs.toml {flags}"));
        Run::from(command.envs([("PASSWORD", "pw"), ("KEY", "k"), ("SHAPETRACE_TOKEN", "ambient")]).output().unwrap())
    };
    let checked =
        run("--check").ends(2, &["unset: ", "misnamed: the shapes graph has no shape", "NOT_SET, which is not set"]);
    assert!(
        mock.requests().is_empty() && checked.stdout.contains("open: ready") && !checked.stderr.contains("hunter2")
    );
    for (name, expected) in [
        ("login", &["authorization: Basic bWU6cHc=", "x-key: k"][..]),
        ("token", &["authorization: Bearer filed"]),
        ("open", &[]),
    ] {
        run(&format!("--only {name}")).ends(0, &[]);
        let head = mock.requests().pop().unwrap().head;
        assert_eq!(
            Vec::from_iter(head.lines().filter(|line| line.starts_with("auth") || line.starts_with("x-"))),
            expected
        );
    }
}

#[test]
fn runs_do_not_overlap_and_a_killed_one_leaves_no_lock() {
    let mock = Mock::raw(|_, _| Reply::Stall(Vec::new()));
    let scratch = with_jobs(&format!(
        "[endpoints.slow]\nurl = '{}'
        [[jobs]]\nname = 'slow'\nendpoint = 'slow'\n{VALIDATE}
        [[jobs]]\nname = 'quick'\n{FRAGMENT}{DATA}outputs = ['part.nt']",
        mock.url
    ));
    let mut first = scratch.command("run jobs.toml").spawn().unwrap();
    while mock.requests().is_empty() && first.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(20));
    }
    let second = scratch.run("run ./jobs.toml --only quick");
    first.kill().unwrap();
    first.wait().unwrap();
    assert_eq!(second.ends(3, &["another run holds the lock"]).stdout, "");
    scratch.run("run jobs.toml --only quick").ends(0, &[]);
}

/// Users keep jobs files, so this one is never changed. It has every key of its version.
#[test]
fn a_jobs_file_of_version_1_is_still_read() {
    let scratch = Scratch::like("library");
    scratch.write("jobs.toml", std::fs::read(crate::support::project("fixtures/jobs-v1.toml")).unwrap());
    let run = scratch.run("run jobs.toml --only report --only part").ends(1, &[]);
    assert!(
        run.stdout.starts_with("report: FAILED, 1 result: 1 new") && run.stdout.contains("part: done"),
        "{}",
        run.stdout
    );
}

#[test]
fn of_a_folder_only_the_files_that_are_read_count_as_data() {
    let jobs = |output: &str| {
        with_jobs(&format!(
            "[[jobs]]\nname = 'a'\n{VALIDATE}data = ['missing.ttl']\noutputs = ['a.html']\n\
            [[jobs]]\nname = 'b'\n{FRAGMENT}data = ['.']\noutputs = [{{ path = '{output}', format = 'turtle' }}]\n"
        ))
    };
    let scratch = jobs("b.xml");
    scratch.run("run jobs.toml").ends(2, &["missing.ttl"]);
    assert!(scratch.read("b.xml").contains(":emma"));
    jobs("b.n3").run("run jobs.toml").ends(2, &["is read as data"]);
}

#[test]
fn a_check_does_not_miss_the_shapes_that_are_in_the_store() {
    let mock = Mock::raw(|_, _| panic!("a check asks nothing"));
    let job = "name = 'a'\ncommand = 'validate'\nendpoint = 'main'\nshapes_graphs = ['urn:g']\nshape = ['urn:s']";
    with_jobs(&format!("[endpoints.main]\nurl = '{}'\n[[jobs]]\n{job}", mock.url))
        .run("run jobs.toml --check")
        .ends(0, &[]);
}
