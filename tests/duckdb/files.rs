//! Database files: whole, broken and foreign.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::support::command::Scratch;
use crate::support::project;

fn with_database() -> Scratch {
    let scratch = Scratch::like("library");
    scratch.run("load --data data.ttl --db data.duckdb").ends(0, &["data.duckdb has 45 triples"]);
    scratch
}

fn alter(scratch: &Scratch, name: &str, statements: &str) {
    duckdb::Connection::open(scratch.0.path().join(name)).unwrap().execute_batch(statements).unwrap();
}

#[test]
fn a_database_answers_as_its_files_do_and_is_not_changed() {
    let scratch = with_database();
    let bytes = || std::fs::read(scratch.0.path().join("data.duckdb")).unwrap();
    let before = bytes();
    for source in ["--db data.duckdb", "--data data.ttl --engine duckdb --memory-limit 100MB"] {
        let run = scratch.shell(&format!("TMPDIR=. \"$0\" validate --explain --shapes shapes.ttl {source}"));
        assert_eq!(run.ends(1, &[]).findings(), scratch.ask("validate --explain").findings());
    }
    scratch.write("jobs.toml", "version = 1\n[[jobs]]\nname = 'a'\ncommand = 'validate'\nshapes = ['shapes.ttl']\ndb = 'data.duckdb'\nmemory_limit = '1GB'");
    assert!(scratch.run("run jobs.toml").ends(1, &[]).stdout.starts_with("a: FAILED, 3 results"));
    assert!(before == bytes());
    assert_eq!(scratch.files(), ["data.duckdb", "data.ttl", "jobs.toml", "jobs.toml.lock", "shapes.ttl"]);
}

#[test]
fn each_document_has_its_own_blank_nodes_and_a_triple_comes_once() {
    let scratch = Scratch::with(
        ":S sh:targetNode :a ; sh:path :p ; sh:maxCount 0 .",
        ":a :p _:b , _:x1 , [] , 1 , 1 . :a :p _:x1 .",
    );
    scratch.write("it's more.ttl", scratch.read("data.ttl"));
    scratch.shell("\"$0\" load --data data.ttl \"it's more.ttl\" --db \"it's.duckdb\"").ends(0, &["has 7 triples"]);
    assert!(scratch.run("validate --shapes shapes.ttl --db it's.duckdb").ends(1, &[]).stdout.contains("has 7 values"));
    scratch.write("data.ttl", "");
    scratch.ask("validate --engine duckdb").ends(0, &["THE DATA IS EMPTY"]);
}

#[test]
fn what_is_no_whole_database_is_refused() {
    let scratch = with_database();
    let bytes = std::fs::read(scratch.0.path().join("data.duckdb")).unwrap();
    for name in ["later", "edited"] {
        scratch.write(name, &bytes);
    }
    alter(&scratch, "later", "UPDATE shapetrace SET format = 3; DROP TABLE terms");
    alter(&scratch, "edited", "DELETE FROM triples WHERE rowid = 0");
    alter(&scratch, "foreign", "CREATE TABLE sales AS SELECT 1");
    scratch.write("cut", &bytes[..13_000]);
    scratch.write("empty", "");
    scratch.write("table.csv", "format,triples\n1,0\n");
    for (name, reason) in [
        ("later", "its format is version 3, and this release reads versions 1 and 2"),
        ("edited", "it has 44 triples, and 45 were loaded"),
        ("foreign", "holds no whole graph"),
        ("cut", "DuckDB cannot open it"),
        ("empty", "not a DuckDB database"),
        ("table.csv", "not a DuckDB database"),
        ("data.ttl", "not a DuckDB database"),
        ("missing", "cannot read missing"),
    ] {
        assert_eq!(
            scratch.run(&format!("validate --shapes shapes.ttl --db {name}")).ends(2, &[name, reason]).stdout,
            ""
        );
    }
    for name in ["foreign", "data.ttl"] {
        scratch.run(&format!("load --data data.ttl --db {name}")).ends(2, &["it is there already"]);
    }
    scratch.run("load --data data.ttl --db later").ends(0, &[]);
}

#[test]
#[cfg(unix)]
fn a_load_that_fails_or_is_stopped_leaves_the_old_database() {
    let scratch = with_database();
    scratch.write("broken.ttl", "<urn:a> <urn:b> <urn:c> .\n<urn:a> <urn:b> .");
    scratch.run("load --data broken.ttl --db data.duckdb").ends(2, &["broken.ttl:2:"]);
    let files = scratch.files();
    for signal in ["TERM", "KILL"] {
        let mut load = scratch.command("load --data - --db data.duckdb").stdin(Stdio::piped()).spawn().unwrap();
        // More than a pipe holds, so the load is under way when this returns.
        load.stdin.as_mut().unwrap().write_all("<urn:a> <urn:b> <urn:c> .\n".repeat(100_000).as_bytes()).unwrap();
        let input = load.stdin.take();
        scratch.shell(&format!("kill -{signal} {}", load.id())).ends(0, &[]);
        assert!(!load.wait().unwrap().success());
        drop(input);
        assert!(scratch.run("validate --shapes shapes.ttl --db data.duckdb").ends(1, &[]).stdout.contains("3 results"));
        assert_eq!(scratch.files() == files, signal == "TERM");
    }
    let left = scratch.shell(
        "for file in $(find .shapetrace-* -type f); do \"$0\" validate --shapes shapes.ttl --db $file; echo $?; done",
    );
    assert!(!left.stdout.is_empty() && left.stdout.lines().all(|status| status == "2"), "{}", left.stdout);
}

#[test]
#[cfg(unix)]
fn a_new_load_keeps_the_mode_drops_the_old_log_and_replaces_only_files() {
    let scratch = with_database();
    alter(&scratch, "data.duckdb", "PRAGMA disable_checkpoint_on_shutdown; UPDATE terms SET text = 'stale'");
    assert!(scratch.files().contains(&"data.duckdb.wal".into()));
    let mode =
        scratch.shell("chmod 600 data.duckdb; \"$0\" load --data data.ttl --db data.duckdb && ls -l data.duckdb");
    assert!(mode.ends(0, &[]).stdout.starts_with("-rw-------"));
    assert_eq!(
        scratch.run("validate --shapes shapes.ttl --db data.duckdb").findings(),
        scratch.ask("validate").findings()
    );
    for make in ["mkfifo pipe", "ln -s nowhere link"] {
        scratch.shell(&format!("{make}; \"$0\" load --data data.ttl --db \"$_\"")).ends(2, &["it is there already"]);
    }
}

#[test]
fn an_answer_of_many_pages_is_whole() {
    let scratch = Scratch::with(
        ":S sh:targetSubjectsOf :p ; sh:path :p ; sh:minCount 1 .",
        &String::from_iter((0..70_000).map(|i| format!(":n{i} :p {i} .\n"))),
    );
    let lines = |flags: &str| {
        crate::support::sorted(scratch.ask(&format!("fragment {flags}")).ends(0, &[]).stdout.lines().map(String::from))
    };
    assert!(lines("--engine duckdb") == lines(""));
}

/// Users keep databases, so this file is never written again.
#[test]
fn a_database_of_version_1_is_still_read() {
    let (scratch, mut bytes) = (Scratch::like("reports"), Vec::new());
    flate2::read::GzDecoder::new(std::fs::File::open(project("fixtures/reports/data-v1.duckdb.gz")).unwrap())
        .read_to_end(&mut bytes)
        .unwrap();
    scratch.write("data.duckdb", bytes);
    std::fs::copy(project("fixtures/reports/baseline-v1.json"), scratch.0.path().join("known.json")).unwrap();
    let report = scratch.run("validate --shapes shapes.ttl --db data.duckdb --baseline known.json").ends(0, &[]).stdout;
    assert!(report.contains("0 new, 47 known, 0 fixed."), "{report}");
}

/// Nor is this one.
#[test]
#[cfg(feature = "rdf-12")]
fn a_database_of_version_2_is_still_read() {
    let scratch = Scratch::like("untidy");
    let mut bytes = Vec::new();
    let file = std::fs::File::open(project("fixtures/untidy/data-v2.duckdb.gz")).unwrap();
    flate2::read::GzDecoder::new(file).read_to_end(&mut bytes).unwrap();
    scratch.write("data.duckdb", bytes);
    std::fs::copy(project("fixtures/untidy/baseline-v1.json"), scratch.0.path().join("known.json")).unwrap();
    let report = scratch.run("validate --shapes shapes.ttl --db data.duckdb --baseline known.json").ends(0, &[]).stdout;
    assert!(report.contains("0 new, 9 known, 0 fixed."), "{report}");
}

#[test]
fn only_untidy_data_needs_version_2() {
    for (data, warnings, version) in [(":a :p 1 .", &[][..], 1), (":a :p <a:b c> .", &["1 term is not valid RDF"], 2)] {
        let scratch = Scratch::with("", data);
        scratch.run("load --data data.ttl --db data.duckdb").ends(0, warnings);
        let connection = duckdb::Connection::open(scratch.0.path().join("data.duckdb")).unwrap();
        assert_eq!(connection.query_row("SELECT format FROM shapetrace", [], |row| row.get(0)), Ok(version));
        scratch.run("load --data data.ttl --db other.duckdb --strict").ends(2 * (version - 1), &[]);
    }
}

#[test]
fn a_load_takes_the_graphs_that_are_named() {
    let scratch = Scratch::with("", ":a :p 1 . :g { :a :p 2 , 3 } :h { :a :p 4 , 5 , 6 , 7 }");
    scratch
        .run("load --data data.ttl --db d.duckdb --graph http://example.org/g --graph default")
        .ends(0, &["has 3 triples"]);
    scratch.run("validate --shapes shapes.ttl --db d.duckdb --each-graph").ends(2, &[]);
    scratch.ask("validate --engine duckdb --each-graph").ends(2, &["merge of the graphs"]);
}

#[test]
fn a_database_takes_an_ontology_inference_and_a_change_as_files_do() {
    let scratch = Scratch::like("library");
    for name in ["ontology.ttl", "change.rdfp"] {
        scratch.write(name, std::fs::read(crate::support::project(&format!("fixtures/library/{name}"))).unwrap());
    }
    scratch.run("load --data data.ttl --db data.duckdb").ends(0, &[]);
    for flags in ["--ontology ontology.ttl --inference rdfs --explain", "--patch change.rdfp"] {
        let run = scratch.run(&format!("validate --shapes shapes.ttl --db data.duckdb {flags}")).ends(1, &[]);
        assert_eq!(run.findings(), scratch.ask(&format!("validate {flags}")).findings());
    }
}

#[test]
fn a_literal_comes_with_a_triple_that_has_it() {
    let scratch =
        Scratch::with(":S sh:targetObjectsOf :code ; sh:maxLength 2 .", ":a :note 'long' . :b :code 'long', 'ok' .");
    assert!(scratch.ask("validate --engine duckdb").stdout.contains(r#"where    :b :code "long" ."#));
}
