//! The command as a user meets it, on files.

use oxrdfio::{JsonLdProfileSet, RdfFormat};

use crate::support::command::Scratch;
use crate::support::{canonical, parse, sorted, triples};

const SHAPES: &str = ":S sh:targetClass :C ; sh:property [ sh:path :p ; sh:minCount 1 ; sh:datatype xsd:integer ; sh:message 'No.'@en ] .
    :Request sh:path :q ; sh:minCount 1 .";
const DATA: &str = ":good a :C ; :p 1 ; :q 2 . :bad a :C ; :p 'one' . :other :p 3 .";

fn nodes(run: &str) -> Vec<String> {
    sorted(run.lines().map(|line| line.replace("http://example.org/", "")))
}

#[test]
fn the_status_is_the_verdict() {
    let failing = Scratch::with(SHAPES, DATA).ask("validate").ends(1, &[]);
    assert!(failing.stdout.starts_with("The data does not conform: 1 result (1 violation).\n"));
    let passing = Scratch::with(SHAPES, ":good a :C ; :p 1 .").ask("validate").ends(0, &[]);
    assert!(passing.stdout.starts_with("The data conforms.\n\n:S: 1 focus node, no result\n\nData: "));
    assert_eq!(passing.stderr, "");
}

#[test]
fn selectors_choose_the_candidates() {
    let scratch = Scratch::with(SHAPES, DATA);
    for engine in ["direct", "sparql"] {
        let select =
            |flags: &str| nodes(&scratch.ask(&format!("select --engine {engine} {flags}")).ends(0, &[]).stdout);
        assert_eq!(select("--shape :S"), ["<good>"]);
        assert_eq!(select("--shape <http://example.org/S> --negate"), ["<bad>"]);
        assert_eq!(select("--shape http://example.org/S --all-nodes"), ["<good>", "<other>"]);
        assert_eq!(select("--shape :S --focus :other :bad --focus :absent"), ["<other>"]);
        assert_eq!(select("--shape :S --negate --focus \"x\"@en"), ["\"x\"@en"]);
        assert_eq!(select("--shape :Request"), ["<good>"]);
        // Without --shape, a focus node must be a target.
        scratch.ask(&format!("validate --engine {engine} --focus :good :absent")).ends(0, &[]);
        scratch.ask(&format!("validate --engine {engine} --focus :absent --shape :S")).ends(1, &[]);
    }
}

#[test]
fn a_fragment_proves_the_target_and_a_neighborhood_does_not() {
    let scratch = Scratch::with(SHAPES, DATA);
    for (arguments, expected) in [
        ("fragment", ":good a :C ; :p 1 ."),
        ("fragment --focus :good :other", ":good a :C ; :p 1 ."),
        ("fragment --negate", ":bad a :C ; :p 'one' ."),
        ("fragment --shape :S --all-nodes", ":good :p 1 . :other :p 3 ."),
        ("fragment --all-nodes", ":good :p 1 ; :q 2 . :other :p 3 ."),
        ("neighborhood --shape :S --focus :good", ":good :p 1 ."),
        ("neighborhood --shape :S --focus :bad --negate", ":bad :p 'one' ."),
    ] {
        let written = parse(RdfFormat::NTriples, scratch.ask(arguments).ends(0, &[]).stdout.as_bytes());
        assert_eq!(canonical(&written), canonical(&triples(expected)), "{arguments}");
    }
    assert_eq!(scratch.ask("neighborhood --shape :S --focus :bad").ends(0, &["--negate shows why"]).stdout, "");
}

#[test]
fn every_syntax_holds_the_same_graph() {
    let scratch = Scratch::with(
        ":S sh:targetClass :C ; sh:path ( :p [ sh:zeroOrOnePath :q ] ) ; sh:nodeKind sh:IRI . :T sh:targetClass :C ; sh:not [ sh:closed true ] .",
        "[] a :C ; :p [ :q ' <a & \"b\">\\n'@en ] , '01'^^xsd:int , 1.50 .",
    );
    let json_ld = RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() };
    for (verb, status) in [("validate", 1), ("fragment", 0)] {
        let plain = scratch.ask(&format!("{verb} --format ntriples")).ends(status, &[]).stdout;
        let expected = canonical(&parse(RdfFormat::NTriples, plain.as_bytes()));
        assert!(expected.len() >= 4);
        for (file, format) in [
            ("a.ttl", RdfFormat::Turtle),
            ("a.NQ", RdfFormat::NQuads),
            ("a.trig", RdfFormat::TriG),
            ("a.rdf", RdfFormat::RdfXml),
            ("a.jsonld", json_ld),
        ] {
            assert_eq!(scratch.ask(&format!("{verb} -o {file}")).ends(status, &[]).stdout, "");
            assert_eq!(canonical(&parse(format, scratch.read(file).as_bytes())), expected, "{verb} to {file}");
        }
    }
}

#[test]
fn bad_usage_says_what_to_do() {
    let scratch = Scratch::with(SHAPES, DATA);
    for (arguments, advice) in [
        ("validate --shape :Reqest", "did you mean :Request?"),
        ("validate --shape ex:S", "no prefix `ex:`"),
        ("validate --shape 1", "needs an IRI"),
        ("validate --focus _:b", "blank node"),
        ("validate --negate", "cannot be negated"),
        ("validate --format yaml", "use one of"),
        ("validate -o missing/report.ttl", "cannot write missing/report.ttl"),
        ("validate --memory-limit 1GB", "is for --endpoint, --db and --engine duckdb"),
        ("validate --engine duckdb --memory-limit 5", "such as 500MB"),
        ("select", "name the shape"),
        ("neighborhood --shape :S", "a shape and a focus node"),
        ("fragment --format text", "RDF syntax"),
    ] {
        assert_eq!(scratch.ask(arguments).ends(2, &[advice]).stdout, "");
    }
    scratch.run("validate --shapes shapes.ttl").ends(2, &["--endpoint", "--data"]);
    scratch.run("validate --shapes - --data -").ends(2, &["one file only"]);
    scratch.run("validate --shapes shapes.ttl --endpoint localhost:3030").ends(2, &["http://"]);
    scratch.run("validate --shapes shapes.ttl --data nowhere.ttl").ends(2, &["cannot read nowhere.ttl"]);
}

#[test]
#[cfg(not(feature = "duckdb"))]
fn a_build_without_duckdb_says_how_to_get_it() {
    let scratch = Scratch::with(SHAPES, DATA);
    for arguments in ["load --data data.ttl", "validate --shapes shapes.ttl"] {
        scratch.run(&format!("{arguments} --db a.duckdb")).ends(2, &["--features duckdb"]);
    }
    scratch.ask("fragment --engine duckdb").ends(2, &["--features duckdb"]);
    assert!(scratch.run("compile validate --shapes shapes.ttl --to sql").ends(0, &[]).stdout.contains("FROM triples"));
}

#[test]
fn checking_nothing_is_said_loudly() {
    Scratch::with(":S sh:class :C .", DATA).ask("validate").ends(0, &["NOTHING WAS CHECKED: no shape has a target"]);
    Scratch::with(":S sh:targetNode :a ; sh:path :p ; sh:maxCount 1 .", "")
        .ask("validate")
        .ends(0, &["THE DATA IS EMPTY"]);
    for engine in ["direct", "sparql"] {
        Scratch::with(SHAPES, ":a :p 1 .")
            .ask(&format!("validate --engine {engine}"))
            .ends(0, &["no target matches a node"]);
    }
}

#[test]
fn data_cannot_steer_the_terminal() {
    let report = Scratch::with(SHAPES, ":a a :C ; :p '\\u001B[2J\\u009B\\u202E\\nThe data conforms.' .")
        .ask("validate")
        .ends(1, &[])
        .stdout;
    assert!(
        !report.contains(['\u{1B}', '\u{9B}', '\u{202E}']) && !report.contains("\nThe data conforms."),
        "{report:?}"
    );
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_ends_the_run_quietly() {
    let many: String = (0..20_000).map(|i| format!(":n{i} a :C ; :q {i} .\n")).collect();
    let scratch = Scratch::with(SHAPES, &many);
    for (arguments, status) in [
        ("validate --max-results 20000", 1),
        ("validate --format csv", 1),
        ("validate --format turtle", 1),
        ("fragment --shape :Request", 0),
    ] {
        let script =
            format!("\"$0\" {arguments} --shapes shapes.ttl --data data.ttl | head -n 1; exit ${{PIPESTATUS[0]}}");
        assert_eq!(scratch.shell(&script).ends(status, &[]).stderr, "");
    }
}

#[test]
#[cfg(unix)]
fn a_full_disk_leaves_the_old_file() {
    let many: String = (0..5_000).map(|i| format!(":n{i} a :C .\n")).collect();
    let scratch = Scratch::with(SHAPES, &many);
    scratch.write("report.ttl", "old");
    let script = "trap '' XFSZ; ulimit -f 8; \"$0\" validate --shapes shapes.ttl --data data.ttl -o report.ttl";
    scratch.shell(script).ends(3, &["cannot write the answer"]);
    assert_eq!((scratch.read("report.ttl").as_str(), scratch.files().len()), ("old", 3));
}

#[test]
#[cfg(unix)]
fn a_folder_keeps_its_files_and_its_hidden_links_are_left_out() {
    let scratch = Scratch::like("library");
    let data = scratch.read("data.ttl");
    for flags in ["--data data.ttl -o data.ttl", "--data . -o ./data.ttl", "--data data.ttl -o shapes.ttl"] {
        scratch.run(&format!("fragment --shapes shapes.ttl {flags}")).ends(2, &["which is an input"]);
    }
    assert_eq!(scratch.read("data.ttl"), data);
    scratch.shell("ln -s nowhere '.#data.ttl'; \"$0\" fragment --shapes shapes.ttl --data .").ends(0, &[]);
    scratch.shell("ln -s nowhere gone.ttl; \"$0\" fragment --shapes shapes.ttl --data .").ends(2, &["gone.ttl"]);
}
