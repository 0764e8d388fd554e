//! The paper's example, verdicts that take more than its algorithm, and the command.

use oxrdfio::RdfFormat;
use serde_json::Value;
use shapetrace::Format;

use super::{SUBCLASS, analyse, items, texts, verdicts_of};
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
    let run = scratch.run("rules --shapes shapes.ttl --rules rules --updated-shapes updated.ttl");
    let text = run.ends(1, &["Of 5 constraints, the updated shapes drop 1 and widen 1."]).stdout;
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
        // A counterexample must meet all the constraints.
        (
            &format!(
                "{NAMED} :T sh:targetSubjectsOf :p ; sh:property [ sh:path :p ; sh:datatype xsd:date ], [ sh:path :n ; sh:minCount 2 ; sh:minExclusive 7 ] ."
            ),
            "?x :p ?y => ?x a :C",
            "breaks safe safe safe",
        ),
        (
            &format!("{NAMED} :T sh:targetObjectsOf :p ; sh:pattern '^[x-z]{{5}}$' ."),
            "?x :p ?y => ?x a :C",
            "breaks safe",
        ),
        (
            &format!("{NAMED} :T sh:targetObjectsOf :p ; sh:pattern '^x' ; sh:not [ sh:pattern 'x' ] ."),
            "?x :p ?y => ?x a :C",
            "unknown safe safe",
        ),
        (":S sh:targetClass :C ; sh:property [ sh:path :p ; sh:node :S ] .", "?x :r ?y => ?x :s ?y", "safe"),
        (
            ":S sh:targetClass :C ; sh:property [ sh:path (:p :q) ; sh:minCount 1 ] .",
            "?x :r ?y => ?x :s ?y",
            "safe",
        ),
        (&format!("{NAMED} :T sh:targetSubjectsOf :p ; sh:property [ sh:path [ sh:alternativePath (:q :r) ] ; sh:minCount 1 ] ."), "?x :p ?y => ?x a :C", "breaks safe"),
        // With the hierarchy in the data, a node is of the class and has no such type.
        (":S sh:targetObjectsOf :p ; sh:class :C ; sh:property [ sh:path rdf:type ; sh:in (:D) ] .", SUBCLASS, "safe unknown"),
        (
            &format!("{NAMED} :T sh:targetObjectsOf :p ; sh:property [ sh:path [ sh:zeroOrMorePath rdfs:subClassOf ] ; sh:hasValue :E ] ."),
            "?x :p :D => ?x a :C",
            "breaks safe",
        ),
        (
            ":R sh:targetClass :C ; sh:rule [ sh:construct 'CONSTRUCT { $this :q 1 } WHERE {}' ] . :Q sh:targetSubjectsOf :q ; sh:in () .
            :I sh:targetObjectsOf rdf:type ; sh:in (:D) .",
            "?x :broader ?y => ?x rdfs:subClassOf ?y",
            "unknown safe",
        ),
        // A class can get a superclass.
        (NAMED, "?x :broader ?y => ?x rdfs:subClassOf ?y", "unknown"),
    ] {
        assert_verdicts(text, rules, expected);
    }
}

#[track_caller]
fn assert_verdicts(text: &str, rules: &str, expected: &str) {
    let json = analyse(&shapes(text), &Vec::from_iter(rules.split(" | ")), false).1;
    assert_eq!(verdicts_of(&json), expected, "{text}\n{rules}\n{json:#}");
}

/// A shape for the instances of `:C`, with a constraint on the values of a path.
fn on(path: &str, constraint: &str) -> String {
    format!("[] sh:targetClass :C ; sh:property [ sh:path {path} ; {constraint} ] .")
}

#[test]
fn counts_datatypes_and_closed_shapes() {
    let of_d = |constraint| on(":p", constraint) + &on(":p", constraint).replace(":C", ":D");
    let closed = ":S sh:targetClass :C ; sh:closed true ; sh:ignoredProperties (rdf:type :p :q) .";
    for (text, rules, expected) in [
        (&on(":p", "sh:datatype xsd:date") as &str, "?x :q ?y => ?x :p ?y", "breaks"),
        (&(on(":p", "sh:datatype xsd:date") + &on(":q", "sh:datatype xsd:date")), "?x :q ?y => ?x :p ?y", "safe safe"),
        (
            &(on(":p", "sh:datatype xsd:date") + &on(":q", "sh:datatype xsd:gYear")),
            "?x :q ?y => ?x :p ?y",
            "breaks safe",
        ),
        (&on(":p", "sh:datatype xsd:integer"), "?x :q ?y => ?x :p 1", "safe"),
        (&on(":p", "sh:maxCount 1"), "?x :q ?y => ?x :p ?y", "breaks"),
        (&on(":p", "sh:maxCount 3"), "?x :q ?y => ?x :p ?y", "breaks"),
        (&on(":p", "sh:maxCount 1 ; sh:hasValue 1"), "?x :q ?y => ?x :p 1", "safe safe"),
        (&of_d("sh:maxCount 1"), "?x a :D => ?x a :C", "safe safe"),
        (&of_d("sh:minCount 3"), "?x a :D => ?x a :C", "safe safe"),
        (
            &(on(":p", "sh:minCount 2") + &on(":p", "sh:minCount 1").replace(":C", ":D")),
            "?x a :D => ?x a :C",
            "breaks safe",
        ),
        (&on(":p", "sh:minCount 2"), "?x a :D => ?x a :C ; :p 1, 2", "safe"),
        // The two values may be one.
        (&on(":p", "sh:minCount 2"), "?x :q ?y ; :r ?z => ?x a :C ; :p ?y, ?z", "breaks"),
        (closed, "?x :p ?y => ?x :q ?y", "safe"),
        (closed, "?x :p ?y => ?x :r ?y", "breaks"),
        (closed, "?x :s ?y => ?x :r ?y", "safe"),
        (closed, "?x :p ?y => ?y a :C", "breaks"),
        (&on(":p", "sh:maxCount 20"), "?x :q ?y => ?x :p ?y", "not_analysed"),
    ] {
        assert_verdicts(text, rules, expected);
    }
}

#[test]
fn a_constraint_of_any_kind_is_safe_unless_an_inferred_triple_counts_against_it() {
    let query = |pattern| format!(":S sh:targetClass :C ; sh:sparql [ sh:select 'SELECT $this {{ {pattern} }}' ] .");
    let recursive = ":S sh:targetClass :C ; sh:node :T . :T sh:class :D ; sh:property [ sh:path :p ; sh:node :T ] .";
    for (text, rules, expected) in [
        (&query("$this :p ?v FILTER(STRLEN(?v) > 70)") as &str, "?x :p ?y => ?x :q ?y . ?x a :D", "safe"),
        (&query("$this :p ?v FILTER(STRLEN(?v) > 70)"), "?x :q ?y => ?x :p ?y", "not_analysed"),
        (&query("$this :p ?v FILTER(?v > 70)"), "?x :q ?y => ?x :p ?y", "breaks"),
        (&query("$this ?any :b"), "?x :p ?y => ?y :q :b", "breaks"),
        (&query("$this :p ?v FILTER NOT EXISTS { ?v a/rdfs:subClassOf* :D }"), "?x :p ?y => ?y a :D", "safe"),
        (recursive, "?x :q ?y => ?x a :D", "safe"),
        (recursive, "?x :q ?y => ?x :p ?y", "breaks"),
        (&on("[ sh:oneOrMorePath :p ]", "sh:hasValue :a"), "?x :q ?y => ?x :p ?y", "safe"),
        (&on(":p", "sh:uniqueLang true"), "?x :q ?y => ?x :p ?y", "breaks"),
        (&on(":p", "sh:lessThan :q"), "?x :r ?y => ?x :q ?y", "breaks"),
        (&on(":p", "sh:not [ sh:class :D ]"), "?x :q ?y => ?x a :D", "breaks"),
        // Any triple can bring a node into the graph.
        (":S sh:targetWhere [ sh:nodeKind sh:Literal ] ; sh:in () .", "?x :p ?y => ?x :q 1", "not_analysed"),
    ] {
        assert_verdicts(text, rules, expected);
    }
}

#[test]
fn filters_unions_bindings_and_blank_nodes() {
    let iris = on(":p", "sh:nodeKind sh:IRI");
    for (text, rules, expected) in [
        (&iris as &str, "?x :q ?y FILTER(isIRI(?y)) => ?x :p ?y", "safe"),
        (&iris, "?x :q ?y FILTER(!isLiteral(?y)) => ?x :p ?y", "breaks"),
        (&iris, "?x :q ?y FILTER(?y >= 18) => ?x :p ?y", "breaks"),
        (&iris, "?x :q ?y FILTER(STRLEN(?y) = 70) => ?x :p ?y", "unknown"),
        (&iris, "?x :q ?y BIND(IRI(CONCAT('urn:', ?y)) AS ?z) => ?x :p ?z", "safe"),
        (&iris, "?x :q ?y BIND(STR(?y) AS ?z) => ?x :p ?z", "breaks"),
        (&iris, "{ ?x :q ?y BIND(:a AS ?z) } UNION { ?x :r ?y } => ?x :p ?z", "safe"),
        (&iris, "{ ?x :q ?y BIND(:a AS ?z) } UNION { ?x :r ?z } => ?x :p ?z", "breaks"),
        // Where a value cannot be computed, the variable is free to take another.
        (&iris, "?x :q ?y BIND(IRI(1) AS ?z) ?x :r ?z => ?x :p ?z", "breaks"),
        (&iris, "{ ?x :q ?y BIND(IRI(1) AS ?z) } { BIND(STR(1) AS ?z) } => ?x :p ?z", "breaks"),
        (&iris, "?x :q ?y => ?x :p []", "breaks"),
        (&iris, "?x :q ?this . ?this :inverse ?p => ?x ?p 1", "breaks"),
        // The triples of one solution come together, whatever the filter is.
        (NAMED, "?x :label ?n FILTER(STRLEN(?n) > 1) => ?x a :C ; :name ?n", "safe"),
        (NAMED, "?x :label ?n => ?x :has [ a :C ; :name ?n ]", "safe"),
        (NAMED, "?x :label ?n => ?x :has [ a :C ]", "breaks"),
        // A rule with a filter cannot be counted on to mend what another one breaks.
        (NAMED, "?x :label ?n => ?x a :C | ?x :label ?n FILTER(STRLEN(?n) > 1) => ?x :name ?n", "breaks"),
        (NAMED, "?x :p ?y OPTIONAL { ?x :label ?n } => ?x a :C ; :name ?n", "breaks"),
        // It has no end on any graph that it fires on.
        (NAMED, "?x :p ?y => ?x :p [ a :C ]", "unknown"),
    ] {
        assert_verdicts(text, rules, expected);
    }
}

#[test]
fn conditions_and_negation() {
    let rule = |condition: &str, predicate: &str, object: &str| {
        format!(
            "[] sh:targetSubjectsOf :q ; sh:rule [ a sh:TripleRule ; sh:condition [ {condition} ] ;
                sh:subject sh:this ; sh:predicate {predicate} ; sh:object {object} ] ."
        )
    };
    let has_name = "sh:property [ sh:path :name ; sh:minCount 1 ]";
    let lacks_p = "sh:property [ sh:path :p ; sh:maxCount 0 ]";
    let one = on(":p", "sh:maxCount 1");
    for (text, rules, expected) in [
        (NAMED, &rule(has_name, "rdf:type", ":C") as &str, "safe"),
        (NAMED, &rule(&format!("sh:not [ {has_name} ]"), "rdf:type", ":C"), "breaks"),
        (NAMED, &rule("sh:class :D", "rdf:type", ":C"), "breaks"),
        (&on(":p", "sh:nodeKind sh:IRI"), &rule("sh:nodeKind sh:IRI", ":p", "sh:this"), "safe"),
        (&on(":p", "sh:nodeKind sh:IRI"), &rule("sh:nodeKind sh:IRI", ":p", "[ sh:path :q ]"), "breaks"),
        // A default is given only where there is no value, but two solutions can each give one.
        (&one, &rule(lacks_p, ":p", "1"), "safe"),
        (&one, &rule(lacks_p, ":p", "[ sh:path :q ]"), "breaks"),
        (&one, "?x :q ?y FILTER NOT EXISTS { ?x :p ?v } => ?x :p 1", "safe"),
        (&one, "?x :q ?y FILTER NOT EXISTS { ?x :p ?v } => ?x :p 1 | ?x :q ?y => ?x :p 2", "breaks"),
    ] {
        assert_verdicts(text, rules, expected);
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
        ":Other sh:targetClass :D ; sh:not :C ; sh:property :P . :P sh:path :name ; sh:minCount 1 ; sh:maxCount 1 .
        :One sh:targetSubjectsOf :name ; sh:property [ sh:path :name ; sh:maxCount 1 ] .";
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
        ("--ontology", ":D rdfs:subClassOf :C .".into(), 1, "By :D rdfs:subClassOf :C, 1 constraint:"),
        (
            "--ontology",
            ":p rdfs:domain :C . :q rdfs:subPropertyOf :p .".into(),
            1,
            "By :p rdfs:domain :C, 1 constraint:",
        ),
        ("--ontology", ":p rdfs:range :C .".into(), 1, "By :p rdfs:range :C, 1 constraint:"),
        ("--closed-world --ontology", ":p rdfs:range :C .".into(), 0, "never fire, as no shape mentions"),
        (
            "--closed-world --ontology",
            ":p rdfs:domain :C ; owl:inverseOf :name .".into(),
            1,
            "inferred, by :p owl:inverseOf :name, then :p rdfs:domain :C:",
        ),
        ("--ontology", ":p rdfs:domain :C ; rdfs:subPropertyOf :name .".into(), 0, "Valid data stays valid."),
        (
            "--ontology",
            ":C rdfs:subClassOf :D, [] . :p a owl:SymmetricProperty .".into(),
            0,
            "with a blank node, owl:SymmetricProperty gave no rule",
        ),
        ("--rules", rule(""), 1, "By sh:rule 1 of :R, 1 constraint:"),
        ("--rules", rule("$this :name ?n"), 0, "1 safe"),
        ("--shapes", rule("$this :p/^:q []"), 1, "By sh:rule 1 of :R, 1 constraint:"),
        ("--rules", rule("FILTER(false)"), 0, "1 can never fire: sh:rule 1 of :R"),
        ("--rules", rule("").replace("sh:SPARQLRule", "sh:SPARQLRule ; sh:condition :S"), 0, "1 safe"),
        // A document of rules may add them to the shapes, and has prefixes of its own.
        (
            "--rules",
            ":S sh:rule :T . :T sh:subject [ sh:path :p ] ; sh:predicate rdf:type ; sh:object :C .".into(),
            1,
            "By :T, 1",
        ),
        ("--rules", format!("PREFIX : <urn:other:> {}", rule("")), 0, "1 safe"),
        ("--rules", rule("").replace("sh:targetSubjectsOf :p ;", ""), 2, "infers nothing, as the shape has no target"),
        ("--rules", rule("").replace("sh:SPARQLRule", "sh:SPARQLRule ; sh:deactivated true"), 2, "there is no rule"),
        (
            "--rules",
            ":R sh:targetNode :a ; sh:rule :T . :T a sh:TripleRule .".into(),
            2,
            "sh:rule :T of :R: only a rule with sh:construct",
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
fn a_rule_that_cannot_be_run_makes_only_what_it_can_reach_unknown() {
    let text = format!("{} {} {NAMED}", on(":p", "sh:nodeKind sh:IRI"), on(":s", "sh:nodeKind sh:IRI"));
    let text = text.replace("[] sh:targetClass :C", "[] sh:targetClass :D");
    for (rule, says, expected) in [
        ("{ ?x :p ?z } WHERE { ?x :q ?y BIND(:f(?y) AS ?z) }", "is not known", "breaks unknown safe"),
        ("{ ?x :p ?y } FROM :g WHERE { ?x :q ?y }", "FROM", "breaks unknown safe"),
        // Its triples lead to others.
        ("{ ?x :r ?y } WHERE { SERVICE :store { ?x :q ?y } }", "SERVICE", "breaks safe unknown"),
        // It may give the name that a counterexample lacks.
        ("{ ?x :name ?z } WHERE { ?x :label ?y BIND(:f(?y) AS ?z) }", "is not known", "unknown safe safe"),
        ("{ ?x ?z 1 } WHERE { ?x :q ?y BIND(:f(?y) AS ?z) }", "is not known", "unknown unknown unknown"),
    ] {
        let scratch = Scratch::with(&text, ":label rdfs:domain :C .");
        scratch.write("odd.rq", format!("\u{FEFF}{PREFIXES}CONSTRUCT {rule}\r\n"));
        scratch.write("other.rq", format!("{PREFIXES}CONSTRUCT {{ ?x :s :a }} WHERE {{ ?x :r ?y }}"));
        let run = scratch.run("rules --shapes shapes.ttl --rules odd.rq other.rq --ontology data.ttl --format json");
        let run = run.ends(if expected.contains("breaks") { 1 } else { 2 }, &["warning: odd.rq", says]);
        let json: Value = serde_json::from_str(&run.stdout).unwrap();
        assert_eq!(verdicts_of(&json), expected, "{rule}");
        let odd = items(&json["rules"]).iter().find(|rule| rule["name"] == "odd.rq").unwrap();
        assert!(odd["not_analysed"].as_str().unwrap().contains(says));
    }
}

#[test]
fn a_condition_that_cannot_be_evaluated_keeps_its_rule_from_being_run() {
    let rule = "[] sh:targetSubjectsOf :q ;
        sh:rule [ sh:condition [ sh:js [] ] ; sh:subject sh:this ; sh:predicate :p ; sh:object 1 ] .";
    assert_verdicts(&format!("{NAMED} {}", on(":p", "sh:nodeKind sh:IRI")), rule, "safe unknown");
}

#[test]
fn an_ill_formed_rule_is_an_error_unless_it_is_skipped() {
    for (rule, says) in [
        ("SELECT * { ?x :q ?y }", "another kind of query"),
        ("CONSTRUCT { ?x :p ?y } WHERE { ?x no:q ?y }", "not valid SPARQL"),
    ] {
        let scratch = Scratch::with(NAMED, "");
        scratch.write("odd.rq", format!("{PREFIXES}{rule}"));
        let refused =
            scratch.run("rules --shapes shapes.ttl --rules odd.rq").ends(2, &["odd.rq", says, "--skip-unsupported"]);
        assert_eq!(refused.stdout, "");
        let skipped = scratch.run("rules --shapes shapes.ttl --rules odd.rq --skip-unsupported").ends(2, &[says]);
        assert!(skipped.stdout.contains("1 constraint, as the rule odd.rq can reach it"), "{}", skipped.stdout);
    }
}

#[test]
fn nothing_that_is_unchecked_gives_status_0() {
    for (text, flags, says) in [
        (on(":q", "sh:maxCount 20"), "", "1 not analysed"),
        (format!("{NAMED} :S sh:js [] ."), "--skip-unsupported", "1 not analysed"),
        (":S sh:minLength 1 .".into(), "", "Of 0 constraints"),
    ] {
        let run = Scratch::with(&text, ":p rdfs:subPropertyOf :q .")
            .run(&format!("rules --shapes shapes.ttl --ontology data.ttl {flags}"));
        assert!(run.ends(2, &[]).stdout.contains(says), "{text}");
    }
}
