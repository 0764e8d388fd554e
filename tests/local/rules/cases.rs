//! The paper's example, verdicts that take more than its algorithm, and the command.

use oxrdfio::RdfFormat;
use serde_json::Value;
use shapetrace::Format;

use super::{SUBCLASS, analyse, items, texts};
use crate::support::command::Scratch;
use crate::support::{PREFIXES, canonical, parse, project, shapes, triples};

#[test]
fn the_mine_of_the_paper() {
    let scratch = Scratch::new();
    scratch.shell(&format!("cp -r '{}'/* .", project("fixtures/mine").display())).ends(0, &[]);
    for flag in ["", "--closed-world"] {
        let run = scratch.run(&format!("rules --shapes shapes.ttl --rules rules --format json {flag}")).ends(1, &[]);
        let json: Value = serde_json::from_str(&run.stdout).unwrap();
        let rules = items(&json["rules"]);
        assert!(
            rules.len() == 3
                && rules.iter().all(|rule| rule["can_fire"] == true && rule["needs_other_predicates"] == false)
        );
        let new = items(&json["new_triples"])
            .iter()
            .map(|kind| *texts(&kind["object"]["terms"]).first().unwrap_or(&kind["predicate"].as_str().unwrap()));
        assert_eq!(
            Vec::from_iter(new),
            ["isLocatedIn", "OffLimitArea", "isTrespassingIn"].map(|name| format!("<http://example.org/{name}>"))
        );
        let e1 =
            items(&json["constraints"]).iter().find(|one| one["path"] == "<http://example.org/carriedBy>").unwrap();
        assert_eq!(Vec::from_iter(items(&e1["breaks"]).iter().map(|found| texts(&found["rules"]))), [["rules/r1.rq"]]);
    }
    let text = scratch.run("rules --shapes shapes.ttl --rules rules --updated-shapes updated.ttl").ends(1, &[]).stdout;
    insta::assert_snapshot!(format!("{text}\n{}", scratch.read("updated.ttl")));
    scratch.run("rules --shapes updated.ttl --rules rules").ends(0, &[]);
}

const NAMED: &str = ":S sh:targetClass :C ; sh:property [ sh:path :name ; sh:minCount 1 ] .";
const TRANSITIVE: &str = "?x :p ?y . ?y :p ?z => ?x :p ?z";

#[test]
fn verdicts() {
    let chain =
        String::from_iter((0..30).map(|at| format!("?x a :C{at} => ?x a :C{} | ", at + 1))) + "?x a :C30 => ?x a :C";
    for (text, rules, expected) in [
        // What a rule needs, or infers with it, can be just what the shape asks for.
        (NAMED, "?x :name ?n => ?x a :C", "safe"),
        (NAMED, "?x :label ?n => ?x a :C ; :name ?n", "safe"),
        (NAMED, "?x :label ?n => ?x a :C | ?x :label ?n => ?x :name ?n", "safe"),
        (
            &format!("{NAMED} :T sh:targetClass :D ; sh:property [ sh:path :name ; sh:hasValue 1 ] ."),
            "?x a :D => ?x a :C",
            "safe safe",
        ),
        (NAMED, &chain, "breaks"),
        // A literal gets no type.
        (&format!("{NAMED} :T sh:targetObjectsOf :p ; sh:nodeKind sh:Literal ."), "?x :p ?y => ?y a :C", "safe safe"),
        (":S sh:targetObjectsOf :q ; sh:class :C .", "?x :p ?y => ?x :q ?y . ?y a :C", "breaks"),
        // Each listed value must be tried.
        (
            ":S sh:targetSubjectsOf :q ; sh:class :C . :T sh:targetObjectsOf :p ; sh:in (1 2) .",
            "?x :p ?y => ?x :q ?y | ?x :p 1 => ?x a :C | ?x :p 2 => ?x a :C",
            "safe safe",
        ),
        (
            ":S sh:targetSubjectsOf :q ; sh:class :C . :T sh:targetObjectsOf :p ; sh:in (1 2) .",
            "?x :p ?y => ?x :q ?y | ?x :p 1 => ?x a :C",
            "breaks safe",
        ),
        // Recursive rules, and demands with no end.
        (":S sh:targetClass :C ; sh:property [ sh:path :p ; sh:class :C ] .", TRANSITIVE, "safe"),
        (":S sh:targetClass :C ; sh:property [ sh:path :p ; sh:class :D ] .", TRANSITIVE, "breaks"),
        (
            &format!("{NAMED} :T sh:targetClass :D ; sh:property [ sh:path :p ; sh:minCount 1 ; sh:class :D ] ."),
            "?x a :D => ?x a :C",
            "breaks safe safe",
        ),
        // A counterexample must meet the constraints that are not analysed too.
        (
            &format!(
                "{NAMED} :T sh:targetSubjectsOf :p ; sh:property [ sh:path :p ; sh:datatype xsd:date ], [ sh:path :n ; sh:minCount 2 ; sh:minExclusive 7 ] ."
            ),
            "?x :p ?y => ?x a :C",
            "breaks not_analysed not_analysed not_analysed",
        ),
        (
            &format!("{NAMED} :T sh:targetObjectsOf :p ; sh:pattern '^[x-z]{{5}}$' ."),
            "?x :p ?y => ?x a :C",
            "unknown not_analysed",
        ),
        (":S sh:targetClass :C ; sh:property [ sh:path :p ; sh:node :S ] .", "?x :r ?y => ?x :s ?y", "not_analysed"),
        (
            ":S sh:targetClass :C ; sh:property [ sh:path (:p :q) ; sh:minCount 1 ] .",
            "?x :r ?y => ?x :s ?y",
            "not_analysed",
        ),
        (&format!("{NAMED} :T sh:targetSubjectsOf :p ; sh:property [ sh:path [ sh:alternativePath (:q :r) ] ; sh:minCount 1 ] ."), "?x :p ?y => ?x a :C", "breaks not_analysed"),
        // With the hierarchy in the data, a node is of the class and has no such type.
        (":S sh:targetObjectsOf :p ; sh:class :C ; sh:property [ sh:path rdf:type ; sh:in (:D) ] .", SUBCLASS, "safe unknown"),
        (
            &format!("{NAMED} :T sh:targetObjectsOf :p ; sh:property [ sh:path [ sh:zeroOrMorePath rdfs:subClassOf ] ; sh:hasValue :E ] ."),
            "?x :p :D => ?x a :C",
            "unknown not_analysed",
        ),
        (
            ":R sh:targetClass :C ; sh:rule [ sh:construct 'CONSTRUCT { $this :q 1 } WHERE {}' ] . :Q sh:targetSubjectsOf :q ; sh:in () .
            :I sh:targetObjectsOf rdf:type ; sh:in (:D) .",
            "?x :broader ?y => ?x rdfs:subClassOf ?y",
            "unknown unknown",
        ),
        // A class can get a superclass.
        (NAMED, "?x :broader ?y => ?x rdfs:subClassOf ?y", "unknown"),
    ] {
        let json = analyse(&shapes(text), &Vec::from_iter(rules.split(" | ")), false).1;
        let verdicts = Vec::from_iter(items(&json["constraints"]).iter().map(|one| one["verdict"].as_str().unwrap()));
        assert_eq!(verdicts.join(" "), expected, "{text}\n{rules}\n{json:#}");
    }
}

/// It is safe, but only an induction over `:r`, of which the shapes say nothing, would show that.
#[test]
fn a_search_that_reaches_its_bound_gives_no_verdict() {
    let text =
        ":S sh:targetObjectsOf :q ; sh:class :C . :T sh:targetClass :C ; sh:property [ sh:path :p ; sh:class :C ] .";
    let rules = ["?x a :C ; :p ?y => ?x :r ?y", "?x :r ?y . ?y :p ?z => ?x :r ?z", "?x :r ?y => ?x :q ?y"];
    let json = analyse(&shapes(text), &rules, true).1;
    assert!(
        json["outcome"] == "unknown" && json["constraints"][0]["reason"].as_str().unwrap().contains("bound"),
        "{json:#}"
    );
}

#[test]
fn a_list_or_a_kind_is_widened_by_what_can_be_inferred() {
    for (constraint, rule, expected) in [
        ("sh:in (:c :a)", "?x :q ?y => ?x :p :z", "sh:in (:c :a :z)"),
        ("sh:in (:c 1)", "?x :q ?y => ?y :p ?x", "sh:or ([ sh:nodeKind sh:BlankNodeOrIRI ] [ sh:in (1) ])"),
        ("sh:nodeKind sh:Literal", "?x :q ?y => ?x :p :z", "sh:or ([ sh:nodeKind sh:Literal ] [ sh:in (:z) ])"),
        ("sh:in (:c :a)", "?x :q ?y => ?x a :C", ""),
    ] {
        let text = |constraint| format!(":S sh:targetClass :C ; sh:property [ sh:path :p ; {constraint} ] .");
        let updated = analyse(&shapes(&text(constraint)), &[rule], false).0.updated_shapes(Format::NTriples).unwrap();
        assert_eq!(canonical(&parse(RdfFormat::NTriples, updated.as_bytes())), canonical(&triples(&text(expected))));
    }
}

#[test]
fn a_shared_shape_is_changed_only_where_it_breaks() {
    let kept =
        ":Other sh:targetClass :D ; sh:not :C ; sh:property :P . :P sh:path :name ; sh:minCount 1 ; sh:maxCount 1 .";
    let analysis = analyse(
        &shapes(&format!("{kept} :C a sh:NodeShape, rdfs:Class ; sh:property :P .")),
        &["?x :p ?y => ?x a :C"],
        false,
    )
    .0;
    let expected = ":C a sh:NodeShape ; sh:property :P .
        :C-updated a sh:NodeShape ; sh:targetClass :C ; sh:property [ sh:path :name ; sh:maxCount 1 ] .";
    let updated = parse(RdfFormat::Turtle, analysis.updated_shapes(Format::Turtle).unwrap().as_bytes());
    assert_eq!(canonical(&updated), canonical(&triples(&format!("{kept} {expected}"))));
}

#[test]
fn published_shapes_that_nothing_breaks_are_written_back_as_they_are() {
    let cyclic = format!(
        "{PREFIXES}:S sh:targetNode :a ; sh:node _:x ; sh:in () ; :n '''a\"\n\\\\\"''', -1.50, (1 (2)) . _:x sh:not [ sh:node _:x ] . _:y :p [ :q _:y ] ."
    );
    let folders = crate::support::outside("cases/real").into_iter().flat_map(|folder| folder.read_dir().unwrap());
    let published = folders
        .filter_map(|entry| std::fs::read(entry.unwrap().path().join("shapes.ttl")).ok())
        .filter(|text| text.len() < 60_000);
    for text in published.chain([cyclic.into_bytes()]) {
        let scratch = Scratch::new();
        scratch.write("shapes.ttl", &text);
        scratch.write("idle.rq", "CONSTRUCT { ?x <urn:b> ?y } WHERE { ?x <urn:a> ?y }");
        let run =
            scratch.run("rules --shapes shapes.ttl --rules idle.rq --skip-unsupported --updated-shapes updated.ttl");
        assert!(run.stdout.contains(" 0 can break, 0 unknown"), "{}{}", run.stdout, run.stderr);
        let read = |name| {
            Vec::from_iter(std::collections::HashSet::<_>::from_iter(crate::support::cases::read(
                &scratch.0.path().join(name),
            )))
        };
        assert_eq!(canonical(&read("updated.ttl")), canonical(&read("shapes.ttl")));
    }
}

#[test]
fn an_ontology_and_sh_rules_are_rules_too() {
    let rule = |body: &str| {
        format!(
            ":R sh:targetSubjectsOf :p ; sh:rule [ a sh:SPARQLRule ; sh:construct 'CONSTRUCT {{ $this a :C }} WHERE {{ {body} }}' ] ."
        )
    };
    for (flag, text, status, says) in [
        ("--ontology", ":D rdfs:subClassOf :C .".into(), 1, "By :D rdfs:subClassOf :C."),
        ("--ontology", ":p rdfs:domain :C . :q rdfs:subPropertyOf :p .".into(), 1, "By :p rdfs:domain :C."),
        ("--ontology", ":p rdfs:range :C .".into(), 1, "By :p rdfs:range :C."),
        ("--closed-world --ontology", ":p rdfs:range :C .".into(), 0, "never fire, as no shape mentions"),
        (
            "--closed-world --ontology",
            ":p rdfs:domain :C ; owl:inverseOf :name .".into(),
            1,
            "By :p owl:inverseOf :name, then :p rdfs:domain :C.",
        ),
        ("--ontology", ":p rdfs:domain :C ; rdfs:subPropertyOf :name .".into(), 0, "Valid data stays valid."),
        (
            "--ontology",
            ":C rdfs:subClassOf :D, [] . :p a owl:SymmetricProperty .".into(),
            0,
            "with a blank node, owl:SymmetricProperty gave no rule",
        ),
        ("--rules", rule(""), 1, "By sh:rule 1 of :R."),
        ("--rules", rule("$this :name ?n"), 0, "1 safe"),
        ("--shapes", rule("$this :p/^:q []"), 1, "By sh:rule 1 of :R."),
        ("--rules", rule("FILTER(true)"), 2, "the rule sh:rule 1 of :R cannot be analysed: it has FILTER"),
        ("--rules", rule("").replace("sh:SPARQLRule", "sh:SPARQLRule ; sh:condition :S"), 2, "sh:condition"),
        ("--rules", rule("").replace("sh:SPARQLRule", "sh:SPARQLRule ; sh:deactivated true"), 2, "there is no rule"),
        (
            "--rules",
            ":R sh:targetNode :a ; sh:rule :T . :T a sh:TripleRule .".into(),
            2,
            "the rule :T cannot be analysed",
        ),
        ("--rules", ":D rdfs:subClassOf :C .".into(), 2, "an ontology goes to --ontology"),
        (
            "--ontology",
            ":C owl:unionOf (:D :E) .".into(),
            2,
            "there is no rule; the ontology's owl:unionOf gave no rule",
        ),
    ] {
        let run =
            Scratch::with(NAMED, &text).run(&format!("rules --shapes shapes.ttl {flag} data.ttl")).ends(status, &[]);
        assert!((run.stdout.clone() + &run.stderr).contains(says), "{text}: {}{}", run.stdout, run.stderr);
    }
}

#[test]
fn a_rule_outside_the_class_is_refused_by_name() {
    for (rule, says) in [
        ("CONSTRUCT { ?x :p ?y } WHERE { ?x :q ?y OPTIONAL { ?x :r ?z } }", "it has OPTIONAL"),
        ("CONSTRUCT { ?x :p ?y } WHERE { ?x :q+ ?y }", "a property path"),
        ("CONSTRUCT { ?x :p ?y } WHERE { { SELECT * { ?x :q ?y } } }", "a sub-select"),
        ("CONSTRUCT { ?x :p ?y } WHERE { ?x :q ?y } LIMIT 1", "LIMIT"),
        ("CONSTRUCT { ?x :p ?y } FROM :g WHERE { ?x :q ?y }", "FROM"),
        ("CONSTRUCT { ?x ?p ?y } WHERE { ?y ?p ?x }", "a variable for its predicate"),
        ("CONSTRUCT { ?x :p ?x } WHERE { ?x :q ?y }", "one variable as its subject and its object"),
        ("CONSTRUCT { ?x :p [] } WHERE { ?x :q ?y }", "makes a blank node"),
        ("CONSTRUCT { ?x :p ?z } WHERE { ?x :q ?y }", "does not bind"),
        ("SELECT * { ?x :q ?y }", "another kind of query"),
        ("CONSTRUCT { ?x :p ?y } WHERE { ?x no:q ?y }", "not valid SPARQL"),
    ] {
        let scratch = Scratch::with(NAMED, "");
        scratch.write("odd.rq", format!("\u{FEFF}{PREFIXES}{rule}\r\n"));
        scratch.run("rules --shapes shapes.ttl --rules odd.rq").ends(2, &["odd.rq", says]);
    }
}

#[test]
fn nothing_that_is_unchecked_gives_status_0() {
    for (text, flags, says) in [
        (format!("{NAMED} :S sh:closed true ."), "", "1 not analysed"),
        (format!("{NAMED} :S sh:js [] ."), "--skip-unsupported", "1 not analysed"),
        (":S sh:minLength 1 .".into(), "", "Of 0 constraints"),
    ] {
        let run = Scratch::with(&text, ":p rdfs:subPropertyOf :q .")
            .run(&format!("rules --shapes shapes.ttl --ontology data.ttl {flags}"));
        assert!(run.ends(2, &[]).stdout.contains(says), "{text}");
    }
}
