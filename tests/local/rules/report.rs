//! What the command says of small cases and of large ones.

use serde_json::Value;

use super::{items, verdicts_of};
use crate::support::command::Scratch;

const BOOKS: &str = ":BookShape a sh:NodeShape ; sh:targetClass :Book ;
    sh:property [ sh:path :title ; sh:minCount 1 ; sh:nodeKind sh:Literal ; sh:maxCount 1 ; sh:datatype xsd:string ] .";

#[test]
fn a_triple_rule_of_the_shapes_is_analysed_with_no_warning() {
    let rooms = |tag| {
        format!(
            ":Room a sh:NodeShape ; sh:targetClass :Room ; sh:property [ sh:path :tag ; sh:nodeKind sh:IRI ] ;
                sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate :tag ; sh:object {tag} ] ."
        )
    };
    let safe = Scratch::with(&rooms(":RoomTag"), "").run("rules --shapes shapes.ttl").ends(0, &[]);
    assert_eq!(safe.stderr, "");
    let broken = Scratch::with(&rooms("'room'"), "").run("rules --shapes shapes.ttl --rules shapes.ttl").ends(1, &[]);
    assert!(broken.stdout.contains("By sh:rule 1 of :Room, 1 constraint:") && !broken.stdout.contains("sh:rule 2"));
}

#[test]
fn an_unrelated_axiom_breaks_nothing_and_a_domain_breaks_all() {
    for (axiom, status, expected) in [
        (":x rdfs:subPropertyOf :y .", 0, "safe safe safe safe"),
        (":isbn rdfs:domain :Book .", 1, "breaks breaks breaks breaks"),
    ] {
        let run = Scratch::with(BOOKS, axiom).run("rules --shapes shapes.ttl --ontology data.ttl --format json");
        assert_eq!(verdicts_of(&serde_json::from_str(&run.ends(status, &[]).stdout).unwrap()), expected);
    }
}

#[test]
fn a_long_report_is_grouped_and_counted_and_the_json_has_all() {
    let shape = |class: usize| {
        let properties = (0..10 + class).map(|at| format!("; sh:property [ sh:path :p{at} ; sh:maxCount 1 ]"));
        format!(":S{class} sh:targetClass :C{class} {} .", String::from_iter(properties))
    };
    let axioms = String::from_iter((0..20).map(|class| format!(":q{class} rdfs:domain :C{class} .")));
    let scratch = Scratch::with(&String::from_iter((0..30).map(shape)), &axioms);
    let run = scratch.run("rules --shapes shapes.ttl --ontology data.ttl --updated-shapes updated.ttl");
    let run =
        run.ends(1, &["Of 735 constraints, the updated shapes drop 390 and widen 0.", "and 382 more constraints"]);
    let start = "Valid data can become invalid. Of 735 constraints: 390 can break, 0 unknown, 0 not analysed, 345 safe.\n\n\
        Can break:\n  By :q19 rdfs:domain :C19, 29 constraints:\n";
    assert!(run.stdout.starts_with(start), "{}", run.stdout);
    assert!(
        run.stdout.contains("And 10 more rules, with up to 19 constraints each") && run.stdout.lines().count() < 160
    );
    assert_eq!(scratch.read("updated.ttl").lines().filter(|line| line.contains(": it can break by :q")).count(), 390);

    let run = scratch.run("rules --shapes shapes.ttl --ontology data.ttl --format json").ends(1, &[]);
    let json: Value = serde_json::from_str(&run.stdout).unwrap();
    let constraints = items(&json["constraints"]);
    assert_eq!(constraints.len(), 735);
    assert_eq!(
        constraints.iter().filter(|one| one["update"] == "dropped" && items(&one["breaks"]).len() == 1).count(),
        390
    );
}

#[test]
fn the_updated_shapes_say_what_was_dropped_widened_or_kept_and_why() {
    let shapes = ":S sh:targetClass :C ; sh:sparql [ sh:select 'SELECT $this { $this :p :z }' ] ; :banned :z ;
            sh:property [ sh:path :p ; sh:in (:a) ; sh:maxCount 20 ], [ sh:path :r ; sh:pattern '^a' ] .
        :Ban a sh:ConstraintComponent ; sh:parameter [ sh:path :banned ] ;
            sh:nodeValidator [ sh:select 'SELECT $this { $this :p $banned }' ] .
        :R sh:targetSubjectsOf :q ; sh:rule [ sh:subject sh:this ; sh:predicate :p ; sh:object :z ],
            [ sh:construct 'CONSTRUCT { $this :r ?v } WHERE { BIND(:f($this) AS ?v) }' ] .";
    let scratch = Scratch::with(shapes, "");
    let run = scratch.run("rules --shapes shapes.ttl --updated-shapes updated.nt").ends(1, &[]);
    insta::assert_snapshot!(&run.stderr[run.stderr.find("Of 5").unwrap()..]);
    assert!(!scratch.read("updated.nt").contains("shacl#sparql"));
}
