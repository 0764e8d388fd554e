//! An ontology beside the data, RDFS, and rules.

use shapetrace::{Engine, Source};

use crate::support::cases::cases;
use crate::support::command::Scratch;
use crate::support::inference::{faults_of_rule_tests, settings};
use crate::support::random::check;
use crate::support::{ENGINES, PREFIXES, assert_none, data, n_triples, outside, sorted, turtle};

#[test]
fn properties_rewriting_gives_what_the_materialised_graph_does() {
    check(300, settings([0.6, 0.8, 0.01]), |setting| {
        ENGINES.into_iter().try_for_each(|engine| setting.check(data(&setting.example.data).with_engine(engine)))
    });
}

#[test]
fn properties_rules_give_what_running_them_again_and_again_does() {
    check(150, settings([0.2, 0.2, 0.99]), |setting| {
        let documents = Source::documents([turtle("data.ttl", &setting.example.data)]);
        setting.check(if setting.ontology.is_empty() { documents } else { documents.with_engine(Engine::Sparql) })
    });
}

#[test]
fn the_outside_cases_pass() {
    for case in cases(("cases/reported/inference", 2)) {
        assert_none(
            ["--data data.ttl", "--data data.ttl --engine sparql"]
                .map(|flags| case.fault_of_command(flags))
                .into_iter()
                .flatten(),
        );
    }
    if let Some(folder) = outside("shacl-af/rules") {
        assert_none(
            ENGINES
                .into_iter()
                .flat_map(|engine| faults_of_rule_tests(&folder, &|given| data(&n_triples(given)).with_engine(engine))),
        );
    }
}

fn with_ontology(shapes: &str, data: &str, ontology: &str) -> Scratch {
    let scratch = Scratch::with(shapes, data);
    scratch.write("ontology.ttl", format!("{PREFIXES}{ontology}"));
    scratch
}

fn short(lines: &str) -> Vec<String> {
    let iri = regex::Regex::new(r"<[^>]*[/#]([^>]*)>").unwrap();
    sorted(iri.replace_all(lines, "$1").lines().map(|line| line.trim_end_matches(" .").to_owned()))
}

fn inferred(shapes: &str, data: &str) -> Vec<String> {
    short(&Scratch::with(shapes, data).ask("infer").ends(0, &[]).stdout)
}

#[test]
fn an_explanation_marks_what_is_not_stored() {
    let shapes = ":S sh:targetNode :a ; sh:path :p ; sh:maxCount 2 .";
    let scratch = with_ontology(shapes, ":a :p 1 ; :q 2 .", ":q rdfs:subPropertyOf :p . :a :p 3 .");
    let ask = |format| {
        scratch
            .ask(&format!("validate --explain --ontology ontology.ttl --inference rdfs --format {format}"))
            .ends(1, &[])
            .stdout
    };
    let text = ask("text");
    assert!(
        [":a :p 1 .\n", ":a :p 2 .  # inferred\n", ":a :p 3 .  # ontology\n"].iter().all(|line| text.contains(line)),
        "{text}"
    );
    let json: serde_json::Value = serde_json::from_str(&ask("json")).unwrap();
    let marks = json["results"][0]["evidence"]
        .as_array()
        .unwrap()
        .iter()
        .map(|own| format!("{} {}", own["object"]["value"], own["provenance"]));
    assert_eq!(sorted(marks), [r#""1" null"#, r#""2" "inferred""#, r#""3" "ontology""#]);
    for format in ["turtle", "html", "junit"] {
        assert!(ask(format).contains("inferred"), "{format}");
    }
}

#[test]
fn a_fragment_has_the_stored_triples_that_prove_what_is_inferred_and_no_others() {
    let shapes = ":S sh:targetClass :C ; sh:path :p ; sh:minCount 1 .";
    let data = ":a :q 1 ; :other 2 . :q rdfs:subPropertyOf :p , :unread ; rdfs:domain :D . :D rdfs:subClassOf :E .
        :unused rdfs:domain :C . :E rdfs:subClassOf :Unread .";
    let scratch = with_ontology(shapes, data, ":E rdfs:subClassOf :C .");
    let fragment = scratch.ask("fragment --ontology ontology.ttl --inference rdfs").ends(0, &[]).stdout;
    assert_eq!(short(&fragment), ["D subClassOf E", "a q \"1\"^^integer", "q domain D", "q subPropertyOf p"]);
}

#[test]
fn a_fragment_keeps_what_stops_a_rule() {
    let shapes = ":S sh:targetClass :C ; sh:path :draft ; sh:maxCount 0 ;
        sh:rule [ sh:construct 'CONSTRUCT { $this :draft :yes } { FILTER NOT EXISTS { $this :approved [] } }' ] .";
    let scratch = Scratch::with(shapes, ":a a :C ; :approved :monday ; :other :x . :b a :C .");
    assert_eq!(
        short(&scratch.ask("fragment --inference rules").ends(0, &[]).stdout),
        ["a approved monday", "a type C"]
    );
}

#[test]
fn entailment_switches_on_the_regime_that_it_names() {
    let shapes = ":S sh:targetClass :C ; sh:in () . :R sh:targetSubjectsOf :q ;
        sh:rule [ sh:subject sh:this ; sh:predicate rdf:type ; sh:object :C ] .";
    let data = ":p rdfs:domain :C . :a :p 1 . :b :q 1 .";
    for (regime, failing) in [("<http://www.w3.org/ns/entailment/RDFS>", ":a is"), ("sh:Rules", ":b is")] {
        let scratch = Scratch::with(&format!("{shapes} :O sh:entailment {regime} ."), data);
        let report = scratch.ask("validate").ends(1, &[]).stdout;
        assert!(report.contains("1 result") && report.contains(failing), "{report}");
        scratch.run("compile validate --shapes shapes.ttl").ends(2, &["cannot be compiled"]);
        assert!(
            scratch.run("compile validate --shapes shapes.ttl --skip-unsupported").stdout.contains("infers nothing")
        );
    }
    let scratch = Scratch::with(shapes, data);
    assert!(scratch.ask("validate --inference rdfs,rules").ends(1, &[]).stdout.contains("2 results"));
    scratch.ask("validate").ends(0, &["--inference rules adds them"]);
    scratch.ask("validate --inference owl").ends(2, &["use rdfs, rdfs-plus or rules"]);
}

#[test]
fn rules_run_in_their_order() {
    let default = "sh:construct 'CONSTRUCT { $this :status :unknown } { FILTER NOT EXISTS { $this :status [] } }'";
    let known = "sh:subject sh:this ; sh:predicate :status ; sh:object :known";
    let with = |first, second| {
        inferred(
            &format!(
                ":S sh:targetNode :a ; sh:rule [ {default} ; sh:order {first} ] , [ {known} ; sh:order {second} ] ."
            ),
            ":a :p 1 .",
        )
    };
    assert_eq!(with("10", "9.5"), ["a status known"]);
    assert_eq!(with("1", "2"), ["a status known", "a status unknown"]);
    // Rules of one order do not see each other's triples.
    assert_eq!(with("1", "1"), ["a status known", "a status unknown"]);
    let by_shapes = format!(
        ":S sh:targetNode :a ; sh:order 2 ; sh:rule [ {default} ] . :T sh:targetNode :a ; sh:rule [ {known} ; sh:order 3 ] ."
    );
    assert_eq!(inferred(&by_shapes, ":a :p 1 ."), ["a status known"]);
}

#[test]
fn a_solution_gets_its_blank_node_once() {
    let shapes = ":S sh:targetSubjectsOf :p ; sh:rule [ sh:construct 'CONSTRUCT { $this :has [ :value ?v ] } { $this :p ?v }' ] ,
        [ sh:subject sh:this ; sh:predicate :p ; sh:object :later ] .";
    assert_eq!(inferred(shapes, ":a :p :first .").iter().filter(|line| line.contains(" has ")).count(), 2);
}

#[test]
fn rules_that_make_up_nodes_without_end_hit_a_limit() {
    for template in ["[] a :C", "$this :n ?next"] {
        let query = format!(
            "CONSTRUCT {{ {template} }} {{ OPTIONAL {{ SELECT $this (MAX(?n) + 1 AS ?next) {{ $this :n ?n }} GROUP BY $this }} }}"
        );
        let scratch =
            Scratch::with(&format!(":S sh:targetClass :C ; sh:rule [ sh:construct '{query}' ] ."), ":a a :C ; :n 0 .");
        assert_eq!(scratch.ask("infer").ends(2, &["sh:rule 1 of :S", "limit of 1000 rounds"]).stdout, "");
    }
}

#[test]
fn a_rule_that_cannot_be_run_fails_the_question_or_is_listed() {
    for (rule, reason) in [
        ("[ a sh:JSRule ]", "sh:rule 1 of :S: only a rule with sh:construct"),
        ("[ sh:subject sh:this ; sh:object 1 ]", "it has no sh:predicate"),
        ("[ sh:construct 'SELECT * {}' ]", "must hold a query of that form"),
        ("[ sh:construct 'CONSTRUCT {} {}' ; sh:order 'last' ]", "sh:order needs a number"),
        ("[ sh:construct 'CONSTRUCT { $this :q 1 } {}' ; sh:condition [ sh:js [] ] ]", "sh:js"),
    ] {
        let scratch = Scratch::with(
            &format!(":S sh:targetNode :a ; sh:rule {rule} . :T sh:targetSubjectsOf :q ; sh:in () ."),
            ":a :p 1 .",
        );
        scratch.ask("validate --inference rules").ends(2, &[reason, "--skip-unsupported"]);
        scratch.ask("validate --inference rules --skip-unsupported").ends(0, &["not checked: sh:rule 1 of :S"]);
    }
}

#[test]
fn infer_needs_no_shapes_for_rdfs_and_says_when_nothing_can_follow() {
    let scratch = with_ontology("", ":a :p :b .", ":p rdfs:range :C ; owl:inverseOf :q .");
    let infer = |flags: &str| scratch.run(&format!("infer --data data.ttl {flags}"));
    assert_eq!(short(&infer("--inference rdfs --ontology ontology.ttl").ends(0, &[]).stdout), ["b type C"]);
    assert_eq!(
        short(&infer("--inference rdfs-plus --ontology ontology.ttl").ends(0, &[]).stdout),
        ["b q a", "b type C"]
    );
    infer("--inference rdfs").ends(0, &["nothing follows by RDFS", "--ontology"]);
    infer("--shapes shapes.ttl").ends(0, &["nothing follows by rules"]);
    infer("--shapes shapes.ttl --focus :a").ends(2, &["takes no"]);
    infer("--inference rdfs --ontology ontology.ttl -o ontology.ttl").ends(2, &[]);
    infer("").ends(2, &["--shapes"]);
}

#[test]
fn each_graph_gets_the_ontology_and_its_own_inference() {
    let scratch = with_ontology(
        ":S sh:targetClass :C ; sh:in () .",
        ":g { :a :p 1 } :h { :b :q 1 . :q rdfs:subPropertyOf :p } :i { :c :q 1 }",
        ":p rdfs:domain :C .",
    );
    let report = scratch.ask("validate --each-graph --ontology ontology.ttl --inference rdfs").ends(1, &[]).stdout;
    assert!(report.contains("3 graphs, of which 2 with results"), "{report}");
}

#[test]
fn a_result_that_goes_with_the_inference_is_not_fixed() {
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:in () .", ":p rdfs:domain :C . :a :p 1 . :b a :C .");
    scratch.ask("validate --inference rdfs -o known.json").ends(1, &[]);
    let report = scratch.ask("validate --baseline known.json").ends(0, &[]).stdout;
    assert!(report.contains("0 new, 1 known, 0 fixed, 1 not checked again"), "{report}");
}

#[test]
fn a_function_that_makes_up_a_term_makes_one_for_each_solution() {
    let rule = |predicate: &str, pattern: &str| {
        format!("sh:rule [ sh:construct 'CONSTRUCT {{ $this {predicate} ?v }} {{ {pattern} }}' ]")
    };
    let values = |shapes: &str| {
        let triples = inferred(&format!(":S sh:targetClass :C ; {shapes} ."), ":a a :C ; :p :b, :c . :c a :C .");
        let made_up = triples.iter().filter(|triple| !triple.contains(" p "));
        let mut values = sorted(made_up.map(|triple| triple.split(' ').nth(2).unwrap().to_owned()));
        values.dedup();
        values.len()
    };
    let later = "sh:rule [ sh:order 1 ; sh:subject :a ; sh:predicate :p ; sh:object :d ]";
    for function in ["BNODE()", "BNODE(\"x1\")", "UUID()", "STRUUID()", "RAND()"] {
        let alone = format!("BIND({function} AS ?v)");
        assert_eq!(values(&rule(":y", &alone)), 2, "{function} at two nodes");
        assert_eq!(values(&format!("{} ; {}", rule(":y", &alone), rule(":z", &alone))), 4, "{function} in two rules");
        assert_eq!(
            values(&format!("{} ; {later}", rule(":y", &format!("$this :p ?o {alone}")))),
            3,
            "{function} again"
        );
    }
    assert_eq!(values(&rule(":y", "$this ?p ?o BIND(NOW() AS ?v)")), 1);
}

#[test]
fn a_rule_whose_text_doubles_hits_a_limit() {
    let query = "CONSTRUCT { $this :k ?t } { $this :k ?s BIND(CONCAT(?s, ?s) AS ?t) }";
    let shapes = format!(":S sh:targetClass :C ; sh:rule [ sh:construct '{query}' ] .");
    Scratch::with(&shapes, &format!(":a a :C ; :k '{}' .", "x".repeat(3_000_000))).ask("infer").ends(2, &["128 MB"]);
}
