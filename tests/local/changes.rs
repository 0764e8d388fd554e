//! What a change would do to the data.

use serde_json::Value;
use shapetrace::{Input, Source};

use crate::support::changes::changes;
use crate::support::command::Scratch;
use crate::support::random::check;
use crate::support::{ENGINES, PREFIXES, n_triples};

#[test]
fn properties_a_change_has_the_difference_of_two_validations() {
    check(500, changes(), |changed| {
        let on = |engine| {
            changed.check(|stored| Source::documents([Input::bytes("data.nt", n_triples(stored))]).with_engine(engine))
        };
        ENGINES.into_iter().try_for_each(on)
    });
}

const SHAPES: &str = ":S sh:targetClass :C ; sh:property [ sh:path :name ; sh:minCount 1 ; sh:maxCount 1 ] ,
    [ sh:path :owner ; sh:class :Person ; sh:severity sh:Warning ] .";
const DATA: &str = ":good a :C ; :name 'g' ; :owner :ann . :bad a :C . :worse a :C . :ann a :Person .";
const TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";

fn with_files(files: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::with(SHAPES, DATA);
    let local_name = regex::Regex::new(r"(^| ):(\w+)").unwrap();
    for (name, text) in files {
        let full = local_name.replace_all(text, "$1<http://example.org/$2>").replace(" a ", &format!(" {TYPE} "));
        scratch.write(name, if name.ends_with(".rdfp") { full } else { format!("{PREFIXES}{text}") });
    }
    scratch
}

fn headline(scratch: &Scratch, flags: &str, status: i32) -> String {
    scratch.ask(&format!("validate {flags}")).ends(status, &[]).stdout.lines().next().unwrap().into()
}

#[test]
fn the_report_has_the_ids_and_the_json_of_a_run_with_a_baseline() {
    let scratch = with_files(&[("add.ttl", ":bad :name 'b' . :new a :C ."), ("remove.ttl", ":ann a :Person .")]);
    scratch.ask("validate -o before.json").ends(1, &[]);
    scratch.ask("validate --add add.ttl --remove remove.ttl -o change.json").ends(1, &[]);
    scratch
        .write("data.ttl", format!("{PREFIXES}{} :bad :name 'b' . :new a :C .", DATA.replace(":ann a :Person .", "")));
    scratch.ask("validate --baseline before.json -o after.json").ends(1, &[]);
    scratch.ask("validate --add add.ttl --remove remove.ttl --applied -o applied.json").ends(1, &[]);
    let [after, change, applied] = ["after", "change", "applied"].map(|name| {
        let mut report: Value = serde_json::from_str(&scratch.read(&format!("{name}.json"))).unwrap();
        report["results"].as_array_mut().unwrap().iter_mut().for_each(|result| result["location"] = Value::Null);
        report
    });
    let new =
        Vec::from_iter(after["results"].as_array().unwrap().iter().filter(|result| result["state"] == "new").cloned());
    for report in [&change, &applied] {
        assert_eq!((&report["results"], &report["fixed"]), (&Value::from(new.clone()), &after["fixed"]));
        assert_eq!(
            report["summary"]["baseline"],
            serde_json::json!({ "new": 2, "known": 0, "fixed": 1, "unchecked": 0 })
        );
    }
    assert_eq!(
        [&change, &applied].map(|report| report["summary"]["change"]["applied"].as_bool()),
        [Some(false), Some(true)]
    );
    scratch.ask("validate --baseline change.json").ends(2, &["the results of a change alone"]);
}

#[test]
fn no_format_says_that_the_whole_data_conforms() {
    let scratch = with_files(&[("add.ttl", ":bad :name 'b' ."), ("remove.ttl", ":ann a :Person .")]);
    assert_eq!(headline(&scratch, "--add add.ttl", 0), "The change would bring no new result, and fix 1.");
    assert_eq!(
        headline(&scratch, "--remove remove.ttl", 1),
        "The change would bring 1 new result (1 warning), and fix none."
    );
    headline(&scratch, "--remove remove.ttl --fail-on violation", 0);
    let report = |format| scratch.ask(&format!("validate --add add.ttl --format {format}")).ends(0, &[]).stdout;
    for format in ["text", "turtle", "junit", "html"] {
        let text = report(format);
        assert!(
            text.contains("no new result") && !text.contains("data conforms") && !text.contains("sh:conforms"),
            "{text}"
        );
    }
    for format in ["json", "jsonl"] {
        assert!(report(format).contains(r#""conforms":null"#));
    }
}

#[test]
fn removals_come_first_and_what_is_so_already_changes_nothing() {
    let scratch =
        with_files(&[("name.ttl", ":good :name 'g' ."), ("absent.ttl", ":good :name 'other' . :bad :name 'b' .")]);
    for flags in ["--add name.ttl --remove name.ttl", "--add name.ttl", "--remove absent.ttl"] {
        assert_eq!(headline(&scratch, flags, 0), "The change would bring no new result, and fix none.", "{flags}");
    }
    scratch
        .ask("validate --add absent.ttl --remove name.ttl --applied")
        .ends(0, &["NOT ALL APPLIED: the data lacks 2", "has 1"]);
}

#[test]
fn patches_are_read_in_order() {
    let patch = "H id <uuid:1> .\nTX .\nPA \"ex\" <http://example.org/> .\n# A comment\nD :good :name \"g\" .\nA :good :name \"h\" .
        A :bad :name \"b\" . # more\nD :bad :name \"b\" .\nA <_:x> a :C .\nA _:x :name \"x .\" :graph .\nA _:y a :C .\nTC .\nTX .\nA :worse :name \"w\" .\nTA .";
    let update = "DELETE DATA { :good :name 'g' } ; INSERT DATA { :good :name 'h' . :bad :name 'b' . [] a :C . GRAPH :graph { [] a :C ; :name 'x' } } ;
        DELETE DATA { :bad :name 'b' }";
    let scratch = with_files(&[("change.rdfp", patch), ("change.ru", update)]);
    scratch.write("windows.rdfp", format!("\u{FEFF}{}", scratch.read("change.rdfp").replace('\n', "\r\n")));
    for file in ["change.rdfp", "change.ru", "windows.rdfp"] {
        assert_eq!(
            headline(&scratch, &format!("--patch {file}"), 1),
            "The change would bring 1 new result (1 violation), and fix none."
        );
    }
    scratch
        .ask("validate --patch change.ru --graph default")
        .ends(1, &["2 of the change's triples are in other graphs"]);
    let on_store = "validate --shapes shapes.ttl --patch change.ru --endpoint http://127.0.0.1:1/sparql";
    scratch.run(on_store).ends(2, &["the graph <http://example.org/graph>", "--union-graph"]);
}

#[test]
fn a_change_that_cannot_be_checked_says_where_and_why() {
    let deep = format!("INSERT DATA {{ :a :p {} }}", "[ :p ".repeat(100_000));
    for (name, text, reason) in [
        ("a.rdfp", "TX .\nA :a :p 1 .", "a.rdfp:1: this transaction has no TC or TA"),
        ("a.rdfp", "A :a :p 1 .\nA :a :p .", "a.rdfp:2: write a subject"),
        ("a.rdfp", "A :a :p 1", "a.rdfp:1: a row of an RDF Patch ends with a dot"),
        ("a.rdfp", "A :a :p 1 . A :a :p 2 .", "a line of its own"),
        ("a.rdfp", "A :a :p 1 .\nX :a :p 1 .", "a.rdfp:2: a row of an RDF Patch starts with"),
        ("a.rdfp", "D :a :p <_:b> .", "has a blank node, which cannot be matched"),
        ("a.ru", "DELETE DATA { :a :p [] }", "a removal cannot have a blank node"),
        ("a.ru", "DELETE WHERE { ?s :p ?o }", "only INSERT DATA and DELETE DATA"),
        ("a.ru", ":a :p 1 .", "goes to --add or --remove"),
        ("a.ru", &deep, "past the limit"),
    ] {
        with_files(&[(name, text)]).ask(&format!("validate --patch {name}")).ends(2, &[reason]);
    }
    let scratch = with_files(&[("blank.ttl", ":good :owner [ :name 'x' ] ."), ("empty.ttl", "")]);
    scratch.ask("validate --remove blank.ttl").ends(2, &["blank.ttl: the removal of", "blank node"]);
    scratch.ask("validate --add blank.ttl --applied").ends(2, &["the data has no blank node with just the triples"]);
    scratch.ask("validate --add empty.ttl").ends(0, &["THE CHANGE IS EMPTY"]);
    for flags in [
        "--applied",
        "--add blank.ttl --each-graph",
        "--add blank.ttl --baseline b.json",
        "--add blank.ttl -o blank.ttl",
    ] {
        scratch.ask(&format!("validate {flags}")).ends(2, &[]);
    }
}

#[test]
fn the_plan_says_which_checks_run_in_full() {
    let scratch = with_files(&[("name.ttl", ":bad :name 'b' ."), ("class.ttl", ":D rdfs:subClassOf :Person .")]);
    let query = |pattern| format!("[] sh:targetNode :good ; sh:sparql [ sh:select 'SELECT $this {{ {pattern} }}' ] .");
    let queries = [query("$this :name ?name . ?other :name ?name"), query("[] :name 1"), query("[] :unchanged 1")];
    scratch.write("shapes.ttl", format!("{PREFIXES}{SHAPES}{}", queries.concat()));
    let plan = |file| scratch.ask(&format!("validate --plan --add {file}")).ends(0, &[]).stdout;
    assert!(
        plan("name.ttl")
            .contains("Change: 3 narrowed to the nodes that it can affect, 1 run in full, 2 cannot read it")
    );
    assert!(plan("class.ttl").contains("run in full, before and after: the change is to the hierarchy of classes"));
}

#[test]
fn a_job_checks_a_change_with_an_ontology() {
    let scratch = with_files(&[("add.ttl", ":new :name 1 , 2 ."), ("ontology.ttl", ":name rdfs:domain :C .")]);
    let job = "version = 1\nmetrics = 'm.prom'\n[[jobs]]\nname = 'gate'\ncommand = 'validate'\ndata = ['data.ttl']\nshapes = ['shapes.ttl']
        ontology = ['ontology.ttl']\ninference = ['rdfs']\nadd = ['add.ttl']\n";
    scratch.write("jobs.toml", job);
    assert!(
        scratch
            .run("run jobs.toml")
            .ends(1, &[])
            .stdout
            .starts_with("gate: FAILED, the change has 1 new result, 0 fixed")
    );
    assert!(!scratch.read("m.prom").contains("shapetrace_conforms{"));
    for (key, fault) in [
        ("baseline = 'b.json'", "takes no baseline"),
        ("patch = ['p']", "patch, or add"),
        ("outputs = ['add.ttl']", "is read as data"),
    ] {
        scratch.write("jobs.toml", format!("{job}{key}"));
        scratch.run("run jobs.toml").ends(2, &[fault]);
    }
}

#[test]
fn the_time_and_what_a_query_makes_up_are_the_same_before_and_after() {
    let shapes = ":S sh:targetClass :C ; sh:sparql [ sh:select 'SELECT $this (NOW() AS ?value) { $this :name ?o }' ] ;
        sh:rule [ sh:construct 'CONSTRUCT { $this :id ?id } { $this a :C BIND(UUID() AS ?id) }' ] ;
        sh:property [ sh:path :id ; sh:class :Id ] .";
    let scratch = with_files(&[("shapes.ttl", shapes), ("add.ttl", ":good :name 'h' .")]);
    let said = headline(&scratch, "--inference rules --add add.ttl", 1);
    assert!(said.contains("1 new result ") && !said.contains("fix 1"), "{said}");
}

#[test]
fn a_triple_that_moves_to_another_graph_of_the_data_stays() {
    let [add, remove] = ["A :good :name \"g\" :g2 .\n", "D :good :name \"g\" :g1 .\n"];
    for (patch, status) in [([add, remove], 0), ([remove, add], 0), ([add, "D :good :name \"g\" .\n"], 1)] {
        let scratch = with_files(&[("data.trig", ":g1 { :good a :C ; :name 'g' }"), ("move.rdfp", &patch.concat())]);
        scratch.run("validate --shapes shapes.ttl --data data.trig --union-graph --patch move.rdfp").ends(status, &[]);
    }
}

#[test]
fn rdf_patches_share_their_blank_nodes_and_updates_do_not() {
    let scratch = with_files(&[
        ("1.rdfp", "A :good :owner <_:b> ."),
        ("2.rdfp", "A <_:b> a :Person ."),
        ("1.ru", "INSERT DATA { :good :owner _:b }"),
        ("2.ru", "INSERT DATA { _:b a :Person }"),
    ]);
    for update in ["1.ru", "2.ru"] {
        scratch.write(update, scratch.read(update).replace("@prefix", "PREFIX").replace("> .", ">"));
    }
    scratch.ask("validate --patch 1.rdfp 2.ru 2.rdfp").ends(0, &[]);
    scratch.ask("validate --patch 1.ru 2.ru").ends(1, &[]);
    scratch.ask("validate --patch 1.rdfp 2.ru").ends(1, &[]);
}

#[test]
fn a_change_to_data_with_no_target_has_checked_nothing() {
    let scratch = with_files(&[("add.ttl", ":x :other 1 .")]);
    assert_eq!(scratch.ask("validate --add add.ttl --strict").ends(0, &[]).stderr, "");
    scratch.write("data.ttl", format!("{PREFIXES} :y a :Other ."));
    scratch.ask("validate --add add.ttl --strict").ends(2, &["NOTHING WAS CHECKED"]);
}
