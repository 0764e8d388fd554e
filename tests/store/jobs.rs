//! A jobs file over several nights, on a store.

use oxrdfio::RdfFormat;
use serde_json::Value;

use crate::server::Server;
use crate::support::command::{Run, Scratch};
use crate::support::{canonical, parse, triples};

const JOBS: &str = r#"
version = 1
metrics = "metrics/shapetrace.prom"

[endpoints.main]
url_env = "STORE_URL"
retries = 0

[[jobs]]
name = "check"
command = "validate"
endpoint = "main"
shapes = ["shapes.ttl"]
baseline = "known.json"
outputs = ["out/latest.json", "dated/{name}-{date}.html"]

[[jobs]]
name = "extract"
command = "fragment"
endpoint = "main"
shapes = ["shapes.ttl"]
outputs = ["out/part.nt"]

[[jobs]]
name = "files"
command = "validate"
data = ["data.ttl"]
shapes = ["shapes.ttl"]
"#;
const GOOD: &str = ":good a :C ; :p :x .";
const OLD_FAULTS: &str = ":bad a :C . :owner :has [ a :C ] .";

#[test]
#[ignore = "needs a store"]
fn jobs_run_unattended() {
    let server = Server::take();
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:property [ sh:path :p ; sh:minCount 1 ] .", GOOD);
    scratch.write("jobs.toml", JOBS);
    let run_at = |url: &str, flags: &str| {
        Run::from(scratch.command(&format!("run jobs.toml {flags}")).env("STORE_URL", url).output().unwrap())
    };
    let run_on = |data: &str, flags: &str| {
        server.holding(&triples(&format!("{GOOD} {data}")));
        run_at(&server.query_url(), flags)
    };
    let report = || serde_json::from_str::<Value>(&scratch.read("out/latest.json")).unwrap();
    let has_metric = |line: &str| scratch.read("metrics/shapetrace.prom").lines().any(|found| found.starts_with(line));

    // The first run has no baseline, and makes none unasked.
    let first = run_on(OLD_FAULTS, "").ends(1, &["check: there is no baseline"]);
    assert!(
        first.stdout.starts_with("check: FAILED, 2 results: 2 new")
            && first.stdout.contains("extract: done, 2 triples")
    );
    assert_eq!(
        canonical(&parse(RdfFormat::NTriples, scratch.read("out/part.nt").as_bytes())),
        canonical(&triples(GOOD))
    );
    assert_eq!(scratch.0.path().join("dated").read_dir().unwrap().count(), 1);
    run_on(OLD_FAULTS, "--update-baselines").ends(0, &[]);

    // The same data, uploaded again with other blank nodes.
    run_on(OLD_FAULTS, "").ends(0, &[]);
    assert_eq!((&report()["conforms"], &report()["passed"]), (&false.into(), &true.into()));
    assert!(
        has_metric(r#"shapetrace_job_status{name="check"} 0"#)
            && has_metric(r#"shapetrace_results{name="check",severity="violation"} 2"#)
    );

    // One fault is mended, and another like it appears.
    run_on(":bad a :C . :other :has [ a :C ] .", "").ends(1, &[]);
    assert_eq!(
        report()["summary"]["baseline"],
        serde_json::json!({ "new": 1, "known": 1, "fixed": 1, "unchecked": 0 })
    );
    assert!(
        has_metric(r#"shapetrace_new_results{name="check"} 1"#)
            && has_metric(r#"shapetrace_fragment_triples{name="extract"} 2"#)
    );

    // The store is down: its jobs leave their files alone, and the third job still runs.
    let before = ["out/latest.json", "out/part.nt", "known.json"].map(|file| scratch.read(file));
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let down = run_at(&format!("http://{closed}/ds/sparql"), "").ends(3, &["error: check: ", "error: extract: "]);
    assert!(down.stdout.contains("files: passed"));
    assert_eq!(before, ["out/latest.json", "out/part.nt", "known.json"].map(|file| scratch.read(file)));
    assert_eq!(scratch.0.path().join("out").read_dir().unwrap().count(), 2);
    assert!(
        has_metric(r#"shapetrace_job_status{name="check"} 3"#) && !has_metric(r#"shapetrace_results{name="check""#)
    );
}
