//! What another validator would act on, and SHACL 1.0 does not.

use crate::support::command::Scratch;

const DATA: &str = ":a a :C ; :p 1 , 2 .";

fn shapes(statements: &str) -> String {
    format!(
        "PREFIX dash: <http://datashapes.org/dash#> PREFIX rsx: <http://rdf4j.org/shacl-extensions#>
         PREFIX skos: <http://www.w3.org/2004/02/skos/core#>
         :S sh:targetClass :C ; sh:nodeKind sh:IRI ; {statements} ."
    )
}

#[test]
fn each_is_named_in_one_warning_that_strict_mode_lets_pass() {
    let passing = "sh:select 'SELECT $this { FILTER(false) }'";
    for (statements, warning) in [
        (
            "sh:rule [ a sh:TripleRule ; sh:condition [ sh:class :D ] ] , [ ]",
            "sh:rule was not applied, nor any sh:condition",
        ),
        ("sh:property [ sh:path :p ; sh:values [ sh:path :q ] ]", "[ sh:path :p ] in :S: sh:values was not evaluated"),
        ("rsx:targetGraph [ sh:path :p ; sh:minCount 1 ]", "a constraint or a target: rsx:targetGraph;"),
        (&format!("sh:sparql [ {passing} ; sh:severity sh:Warning ]"), "sh:severity on a SPARQL constraint"),
        (
            "sh:sparql [ sh:select 'SELECT $this { $this <x:p>/<http://www.w3.org/2000/01/rdf-schema#member> 1 }' ]",
            "rdfs:member in a query matches stored triples only",
        ),
        (
            ":isPrime true ; :maxLabelLength 3 ; :within :Scheme ; :startsWith 'a'",
            ":isPrime, :maxLabelLength, :within, :startsWith;",
        ),
        (":textMaxLength 3 ; :urlPattern 'a b' ; :ruleNote 'n'", ":textMaxLength, :urlPattern;"),
        ("a rdfs:Class ; :whenever ( [ sh:class :D ] )", ":whenever;"),
        ("dash:scriptConstraint [ ]", "dash:scriptConstraint;"),
    ] {
        let run = Scratch::with(&shapes(statements), DATA).ask("validate --strict").ends(0, &[warning]);
        assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
    }
}

#[test]
fn form_hints_and_documentation_get_no_warning() {
    for statements in [
        "sh:name 'n' ; sh:order 1 ; sh:group :G ; sh:defaultValue 1 ; dash:editor dash:TextAreaEditor ; dash:readOnly true",
        "rdfs:seeAlso :T ; skos:example 1 ; <http://purl.org/dc/terms/creator> :me ; <https://schema.org/name> 'n'",
        ":editorialNote 'n' ; :requirementLevel :High ; :uiWidget :Slider ; :why 'It must be so.' ; :wie 'so'@de",
        ":reviewed true . :reviewed a owl:AnnotationProperty",
        "a owl:Class ; :hasQuantity :Length ; :inverted true",
        ":isPrime false",
        "sh:rule [ sh:deactivated true ]",
        "sh:severity sh:Info ; sh:sparql [ sh:select 'SELECT $this { FILTER(false) }' ; sh:severity sh:Info ]",
        "sh:entailment <http://www.w3.org/ns/entailment/Simple>",
    ] {
        assert_eq!(Scratch::with(&shapes(statements), DATA).ask("validate").ends(0, &[]).stderr, "", "{statements}");
    }
}

#[test]
fn an_entailment_regime_that_is_not_applied_is_a_failure() {
    let scratch = Scratch::with(&shapes("sh:class :C . :Ontology sh:entailment :Regime"), DATA);
    for question in ["validate", "fragment", "select --shape :S"] {
        assert_eq!(scratch.ask(question).ends(2, &["sh:entailment :Regime", "--skip-unsupported"]).stdout, "");
    }
    let report = scratch.ask("validate --skip-unsupported").ends(0, &["not checked: sh:entailment"]).stdout;
    assert!(report.starts_with("The data conforms to the constraints that were checked."), "{report}");
    // The analysis of rules reads no data.
    scratch.write("rule.rq", "CONSTRUCT { ?x <x:q> ?y } WHERE { ?x <x:p> ?y }");
    scratch.run("rules --shapes shapes.ttl --rules rule.rq").ends(0, &[]);
}

#[test]
fn data_that_is_checked_only_by_other_validators_is_warned_of() {
    let hierarchy = shapes(
        "sh:property [ sh:path :p ; sh:class :K ] . :E rdfs:subClassOf :D . :D rdfs:subClassOf :C . :L rdfs:subClassOf :K",
    );
    for (data, warning) in [
        (":b sh:shape :S .", "the data has sh:shape"),
        (":b a :E .", "only in the shapes, such as :E;"),
        (":b a :E . :E rdfs:subClassOf :D .", "such as :E;"),
        (":b a :L .", "such as :L;"),
        (":b a :E . :E rdfs:subClassOf :D . :D rdfs:subClassOf :C .", ""),
        (":b a :E , :C .", ""),
        (":b a :Other .", ""),
    ] {
        for engine in ["direct", "sparql"] {
            let scratch = Scratch::with(&hierarchy, &format!(":a a :C . {data}"));
            let run = scratch.ask(&format!("validate --strict --engine {engine}")).ends(0, &[warning]);
            assert_eq!(run.stderr.lines().count(), usize::from(!warning.is_empty()), "{data}: {}", run.stderr);
        }
    }
}

#[test]
fn subclasses_that_do_no_harm_do_not_hide_one_that_does() {
    let hierarchy = String::from_iter((0..8).map(|i| format!(" . :K{i} rdfs:subClassOf :C")));
    let data = ":x a :K0 , :K1 , :K2 , :K3 , :K4 , :K5 , :K6 , :C . :y a :K7 .";
    Scratch::with(&shapes(&format!("sh:name 'n' {hierarchy}")), data).ask("validate").ends(0, &["such as :K7;"]);
}

#[test]
fn a_question_about_listed_nodes_is_warned_of_their_own_types_alone() {
    let scratch = Scratch::with(&shapes("sh:name 'n' . :D rdfs:subClassOf :C"), ":a a :C . :b a :D .");
    for engine in ["direct", "sparql"] {
        let ask = |focus: &str| scratch.ask(&format!("validate --engine {engine} {focus}")).ends(0, &[]).stderr;
        assert!(ask("--focus :a --focus :b --focus 1").contains("such as :D;"));
        assert_eq!(ask("--focus :a"), "");
    }
}
