//! Input past a limit is refused, and input near one is answered, within a cap on memory and time.
#![cfg(target_os = "linux")]

use crate::packing::gzip;
use crate::support::command::{Run, Scratch};

const DATA: &str = ":a :p :a , :b ; :q :a . :b :p :a .";

fn capped(scratch: &Scratch, arguments: &str) -> Run {
    scratch.shell(&format!(
        "ulimit -v 1500000; MALLOC_ARENA_MAX=2 exec timeout 120 \"$0\" {arguments} --shapes shapes.ttl"
    ))
}

#[track_caller]
fn assert_refused(shapes: &str, reason: &str) {
    capped(&Scratch::with(shapes, DATA), "validate --data data.ttl").ends(2, &[reason]);
}

#[track_caller]
fn assert_answered(shapes: &str) {
    let scratch = Scratch::with(shapes, DATA);
    for arguments in ["validate", "fragment", "validate --engine sparql", "fragment --engine sparql"] {
        capped(&scratch, &format!("{arguments} --data data.ttl")).ends(0, &[]);
    }
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

/// Each of `depth` shapes names the next as `body` does, where it has `%`.
fn chain(body: &str, depth: usize) -> String {
    let links = (0..depth).map(|i| format!(":S{i} {} .\n", body.replace('%', &format!(":S{}", i + 1))));
    format!(":S0 sh:targetNode :a . :S{depth} sh:nodeKind sh:IRI . {}", links.collect::<String>())
}

#[test]
fn shapes_within_shapes() {
    assert_answered(&chain("sh:path :p ; sh:node %", 499));
    assert_answered(&chain("sh:path :p ; sh:minCount 1 ; sh:node %", 39));
    assert_answered(&chain("sh:path :q ; sh:nodeKind sh:IRI ; sh:property %", 499));
    assert_refused(&chain("sh:node %", 50_000), "limit of 500 levels");
    assert_refused(
        &format!(":S sh:targetNode :a ; sh:not {} .", nested("[ sh:not ", "[]", " ]", 50_000)),
        "limit of 500 levels",
    );
}

#[test]
fn a_long_cycle_of_shapes() {
    assert_answered(&(chain("sh:node %", 5_000) + ":S5000 sh:node :S0 ."));
}

#[test]
fn shapes_that_share_shapes() {
    let doubling = chain("sh:path :p ; sh:or ( % [ sh:node % ] ) ; sh:not [ sh:not % ]", 60);
    assert_answered(&doubling);
    capped(&Scratch::with(&doubling, ""), "compile fragment").ends(2, &["past the limit on size"]);
    assert_refused(
        &chain("sh:property [ sh:path :p ; sh:property % ] , [ sh:path :q ; sh:property % ]", 60),
        "chains of sh:property",
    );
}

#[test]
fn paths() {
    let shape = |path: &str| format!(":S sh:targetNode :a ; sh:path {path} ; sh:minCount 1 .");
    assert_answered(&shape(&nested("[ sh:zeroOrMorePath [ sh:alternativePath ( :q ", ":p", " ) ] ]", 49)));
    assert_answered(&shape(&nested("[ sh:oneOrMorePath ( :q ", ":p", " ) ]", 12)));
    assert_answered(&shape(&format!("( {})", "[ sh:zeroOrOnePath :p ] ".repeat(400))));
    assert_refused(&shape(&nested("[ sh:inversePath ", ":p", " ]", 50_000)), "nested 100 deep");
    assert_refused(&(shape("_:loop") + "_:loop sh:inversePath _:loop ."), "contains itself");
    let doubling: String = (0..60).map(|i| format!("_:p{i} sh:alternativePath ( _:p{0} _:p{0} ) .\n", i + 1)).collect();
    assert_refused(&(shape("_:p0") + &doubling + "_:p60 sh:inversePath :p ."), "limit of 1000 parts");
}

#[test]
fn lists() {
    let members = |count: usize| (0..count).map(|i| format!(":n{i} ")).collect::<String>();
    assert_answered(&format!(":S sh:targetNode :a ; sh:path :p ; sh:in ( :a :b {} ) .", members(20_000)));
    assert_refused(&format!(":S sh:targetNode :a ; sh:in ( {} ) .", members(100_001)), "limit of 100000 members");
    assert_refused(&format!(":S sh:targetNode :a ; sh:xone ( {} ) .", "[] ".repeat(501)), "limit of 500 members");
    assert_refused(":S sh:targetNode :a ; sh:in _:l . _:l rdf:first 1 ; rdf:rest _:l .", "runs in a circle");
}

#[test]
fn queries() {
    let shape = |body: &str| format!(":S sh:targetNode :a ; sh:sparql [ sh:select 'SELECT $this {{ {body} }}' ] .");
    assert_answered(&shape(&format!("FILTER{}", nested("(", "false", ")", 14))));
    assert_answered(&shape(&format!("FILTER({} = 1)", nested("STR(", "$this", ")", 14))));
    assert_answered(&shape(&format!("FILTER({})", nested("!(", "false", ")", 6))));
    assert_answered(&shape(&format!("FILTER(false{})", " || $this = 1".repeat(3_000))));
    for (open, inner, close) in [("!(", "true", ")"), ("(", "true", ")"), ("EXISTS { FILTER(", "true", ") }")] {
        assert_refused(&shape(&format!("FILTER({})", nested(open, inner, close, 40))), "brackets nested 16 deep");
    }
    assert_refused(&shape(&"?a :p ?b . ".repeat(5_000)), "limit of 50000 bytes");
    let values = (0..40).map(|i| i.to_string()).collect::<Vec<_>>().join(",");
    let component = ":K a sh:ConstraintComponent ; sh:parameter [ sh:path :x ] , [ sh:path :y ] ; sh:validator [ sh:ask 'ASK {}' ] .";
    assert_refused(
        &format!("{component} :S sh:targetNode :a ; :x {values} ; :y {values} ."),
        "limit of 1000 combinations",
    );
}

#[test]
fn patterns() {
    let shape = |pattern: &str| format!(":S sh:targetNode '{}!' ; sh:not [ sh:pattern '{pattern}' ] .", "a".repeat(80));
    assert_answered(&shape("^(a+)+$"));
    assert_refused(&shape(r"^(a|a)+(?=b)\\1$"), "backtracking steps");
    assert_refused(&shape(&nested("(", "a", ")", 5_000)), "nested more than 50 deep");
    assert_refused(&shape("((a{1000}){1000}){1000}"), "not a valid pattern");
}

#[test]
fn files() {
    let scratch = Scratch::with(":S sh:targetNode :a ; sh:nodeKind sh:IRI .", "");
    let assert_refused = |content: &[u8], reason| {
        scratch.write("data.ttl", content);
        capped(&scratch, "validate --data data.ttl").ends(2, &[reason]);
    };
    assert_refused(&gzip(&[b'\n'; 1 << 20]).repeat(5_000), "limit of 200 times its size");
    let entities: String =
        (1..12).map(|i| format!("<!ENTITY e{i} \"{}\">", format!("&e{};", i - 1).repeat(10))).collect();
    assert_refused(format!("<!DOCTYPE r [<!ENTITY e0 \"ha\">{entities}]><r>&e11;</r>").as_bytes(), "entities expand");
    assert_refused(
        format!("<?xml version='1.0'?>{}", nested("<a>", "", "</a>", 100_000)).as_bytes(),
        "limit of 500 levels",
    );
    assert_refused(nested("{\"a:p\":", "1", "}", 100_000).as_bytes(), "limit of 500 levels");
    scratch.write("data.ttl", nested("{\"a:p\":", "1", "}", 499));
    capped(&scratch, "validate --data data.ttl").ends(0, &[]);
    let endless = |start: &str, arguments: &str| {
        scratch.shell(&format!("ulimit -v 6000000; (printf '{start}'; yes \"$(printf '%4000s')\") | MALLOC_ARENA_MAX=2 timeout 120 \"$0\" validate {arguments}"))
    };
    endless("", "--shapes - --data data.ttl").ends(2, &["limit of 128 MiB"]);
    endless("{\"a\":", "--shapes shapes.ttl --data -").ends(2, &["limit for its format is 1 GiB"]);
}

#[test]
fn results_are_not_held_back() {
    let shapes = ":S sh:targetSubjectsOf :p ; sh:path [ sh:oneOrMorePath :p ] ; sh:nodeKind sh:Literal .";
    let scratch = Scratch::with(shapes, &String::from_iter((0..20_000).map(|i| format!(":n{i} :p :n{} .\n", i + 1))));
    let first = "validate --shapes shapes.ttl --data data.ttl --format jsonl | head -n 1";
    let run = scratch.shell(&format!("ulimit -v 3000000; MALLOC_ARENA_MAX=2 timeout 120 \"$0\" {first}"));
    assert!(run.stdout.contains(r#""focus":{"type":"uri","value":"http://example.org/n0"}"#), "{}", run.stdout);
}

#[test]
fn many_shapes_that_share_a_recursive_one() {
    let roots = String::from_iter((0..3_000).map(|i| format!(":S{i} sh:targetNode :n{i} ; sh:node :R .\n")));
    let ring = String::from_iter((0..30_000).map(|i| format!(":n{i} :p :n{} .\n", (i + 1) % 30_000)));
    let scratch = Scratch::with(&format!("{roots} :R sh:path :p ; sh:node :R ."), &ring);
    assert_eq!(capped(&scratch, "fragment --data data.ttl").ends(0, &[]).stdout.lines().count(), 30_000);
}

#[test]
fn imports() {
    let scratch = Scratch::with("<> owl:imports <0.ttl> .", "");
    for i in 0..=200 {
        scratch.write(&format!("{i}.ttl"), format!("[] <http://www.w3.org/2002/07/owl#imports> <{}.ttl> .", i + 1));
    }
    capped(&scratch, "validate --imports --data data.ttl").ends(2, &["limit of 200 documents"]);
}

#[test]
fn a_long_path_is_no_query_whatever_its_constraint() {
    for constraint in ["sh:minCount 1", "sh:equals :q", "sh:uniqueLang true"] {
        let scratch =
            Scratch::with(&format!(":S sh:targetNode :a ; sh:path ({}) ; {constraint} .", ":p ".repeat(900)), "");
        scratch.run("compile validate --shapes shapes.ttl").ends(2, &["past the limit"]);
    }
}
