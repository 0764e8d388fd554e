//! What SHACL 1.2 adds, and what `--shacl 1.2` changes.

use shapetrace::{Selection, ValidationResult};

use crate::support::command::Scratch;
use crate::support::{AS_1_2, ENGINES, canonical, data, ex, shape, shapes, sorted, triples, whole};

const DATA: &str = r"
    :a a :C ; :p ( 1 'x' 1 ) ; :q 'two\nlines' ; :id 7 ; :kind :D , :E ; :next :b .
    :b a :D ; :id 7 ; :p :c ; :q 'one' . :D rdfs:subClassOf :C .";

fn results(constraints: &str, text: &str) -> Vec<ValidationResult> {
    let shapes = shapes(&format!(":S sh:targetNode :a ; {constraints} . {AS_1_2}"));
    whole(data(text).explain(&shapes, &Selection::default())).unwrap()
}

fn sentences(constraints: &str, text: &str) -> Vec<String> {
    sorted(results(constraints, text).iter().map(ValidationResult::sentence))
}

#[test]
fn each_constraint_has_a_sentence() {
    for (constraints, sentence) in [
        ("sh:class ( :D :E )", "is not an instance of :D or :E"),
        (
            "sh:path :id ; sh:datatype ( xsd:date xsd:time )",
            "has 7 for :id, which is not a well-formed xsd:date or xsd:time",
        ),
        ("sh:nodeKind ( sh:Literal sh:TripleTerm )", "is not a literal or a triple term"),
        ("sh:path :q ; sh:singleLine true", "for :q, which has a line break"),
        ("sh:path :p ; sh:minListLength 4", "for :p, which is not a list of at least 4 members"),
        ("sh:path :p ; sh:maxListLength 1", "for :p, which is not a list of at most 1 member"),
        ("sh:path :p ; sh:uniqueMembers true", "which is not a list whose members all differ"),
        ("sh:uniqueMembers false", "is not a list"),
        (
            "sh:path :p ; sh:memberShape :N . :N sh:datatype xsd:integer",
            "is not a list whose members all conform to :N",
        ),
        ("sh:path :kind ; sh:someValue :N . :N sh:hasValue :F", "has no value for :kind conforming to :N, at least 1"),
        ("sh:path :kind ; sh:rootClass :C", "has :E for :kind, which is not :C, nor a subclass with an IRI"),
        (
            "sh:path :kind ; sh:subsetOf ( :next rdf:type )",
            "has :E for :kind, which is not among its values for :next/rdf:type",
        ),
        ("sh:path :id ; sh:lessThan ( :next :id )", "has 7 for :id, which is not less than its :next/:id"),
        (
            "sh:targetClass :D ; sh:path :next ; sh:uniqueValuesFor :id",
            "has a value for :next that has the same :id as :a",
        ),
        ("sh:closed sh:ByTypes ; sh:ignoredProperties ( :id :kind :next )", "for :q, a property that the closed shape"),
        ("sh:path :age ; sh:defaultValue 0 ; sh:minInclusive 18", "has 0 for :age, which is less than the minimum 18"),
        ("sh:path :id ; sh:values 8 ; sh:maxCount 1", "fails sh:maxCount 1 for :id, counting the given value 8"),
        ("sh:expression false", "fails the expression false"),
    ] {
        let found = sentences(constraints, DATA);
        assert!(matches!(&found[..], [only] if only.contains(sentence)), "{constraints}: {found:?}");
    }
}

#[test]
fn a_list_has_one_first_and_one_rest_in_each_cell_and_an_end() {
    for (cells, is_list) in [
        (":a rdf:first 1 ; rdf:rest rdf:nil .", true),
        (":a rdf:first 1 , 2 ; rdf:rest rdf:nil .", false),
        (":a rdf:rest rdf:nil .", false),
        (":a rdf:first 1 .", false),
        (":a rdf:first 1 ; rdf:rest :a .", false),
        (":a rdf:first 1 ; rdf:rest rdf:nil , ( 2 ) .", false),
        (":a rdf:first 1 ; rdf:rest rdf:nil . rdf:nil rdf:first 2 .", false),
        (":a rdf:first 1 ; rdf:rest rdf:nil . rdf:nil rdf:rest rdf:nil .", false),
    ] {
        assert_eq!(results("sh:minListLength 0", cells).is_empty(), is_list, "{cells}");
    }
}

#[test]
fn the_members_that_fail_are_the_details() {
    let member = "sh:path :p ; sh:memberShape [ sh:datatype xsd:integer ]";
    let details = |text| Vec::from_iter(results(member, text)[0].details().map(|detail| detail.focus().to_string()));
    assert_eq!(details(DATA), [r#""x""#]);
    assert_eq!(details(":a :p [ rdf:first 'x' ] ."), [""; 0]);
}

#[test]
fn a_key_is_all_the_values_of_all_its_predicates() {
    let text = ":a a :C ; :p 1 , 2 . :b a :C ; :p 2 , 1 . :c a :C ; :p 1 . :d a :C ; :p 1 , 2 ; :q 3 . :e :p 1 .
                :f a :C ; :q 3 . :g a :C ; :q 3 . :h a :C . :i a :C . :j a :C ; :p '01'^^xsd:integer .";
    let shapes = shapes(":S sh:targetClass :C ; sh:uniqueValuesFor ( :p :q ) .");
    for engine in ENGINES {
        let results = whole(data(text).with_engine(engine).validate(&shapes, &Selection::default())).unwrap();
        let mut pairs =
            Vec::from_iter(results.iter().map(|result| [result.focus().clone(), result.value().unwrap().clone()]));
        pairs.sort_by_key(|pair| pair[0].to_string());
        assert_eq!(
            pairs,
            [["a", "b"], ["b", "a"], ["f", "g"], ["g", "f"]].map(|pair| pair.map(|name| ex(name).into()))
        );
    }
}

#[test]
fn the_neighborhoods_are_those_of_the_manual() {
    let text = ":a a :C ; :id 1 ; :p :x ; :q :x , :y ; :other 0 . :b a :C ; :id 1 , 2 . :c a :C ; :id 3 .";
    for (constraints, expected) in [
        ("sh:path :p ; sh:subsetOf :q", ":a :p :x ; :q :x , :y ."),
        ("sh:path :q ; sh:someValue [ sh:hasValue :y ]", ":a :q :y ."),
        ("sh:uniqueValuesFor :id", ":a a :C ; :id 1 . :b a :C ; :id 1 , 2 ."),
    ] {
        let shapes = shapes(&format!(":S sh:targetClass :C ; {constraints} ."));
        let found = whole(data(text).neighborhood(&shapes, &shape("S").focus(ex("a")))).unwrap();
        assert_eq!(canonical(&found), canonical(&triples(expected)), "{constraints}");
    }
}

#[test]
fn what_changes_a_valid_graph_needs_the_flag() {
    for (shapes, data, old, new) in [
        (":S sh:targetNode :a ; sh:path :p ; sh:minCount 1 ; sh:defaultValue 1 .", "", 1, 0),
        (":S sh:targetNode :a ; sh:path :p ; sh:maxCount 0 ; sh:values 1 .", "", 0, 1),
        (":S sh:targetNode :a ; sh:class :C ; sh:severity sh:Debug .", "", 1, 0),
        (":S sh:targetNode :a ; sh:node [ sh:class :C ; sh:severity sh:Trace ] .", "", 1, 0),
        (":S sh:targetNode :a ; sh:class :C ; sh:severity :Own .", "", 1, 1),
        (":S sh:class :C . :T sh:targetNode :a .", ":a sh:shape :S .", 0, 1),
        (":S sh:targetNode :a ; sh:singleLine true ; sh:minListLength 0 .", "", 1, 1),
    ] {
        let scratch = Scratch::with(shapes, data);
        scratch.ask("validate").ends(old, &[]);
        scratch.ask("validate --shacl 1.2").ends(new, &[]);
    }
    Scratch::with("", "").ask("validate --shacl 1.1").ends(2, &["use 1.0 or 1.2"]);
}

#[test]
fn a_report_says_which_severities_it_disallows() {
    let scratch = Scratch::with(":S sh:targetNode :a ; sh:class :C ; sh:severity sh:Warning .", "");
    let report = scratch.ask("validate --conformance-disallows violation --format turtle").ends(0, &[]).stdout;
    for part in ["sh:conformanceDisallows sh:Violation", "sh:conforms true", "sh:resultSeverity sh:Warning"] {
        assert!(report.contains(part), "{report}");
    }
    let text = scratch.ask("validate --conformance-disallows violation --format text").stdout;
    assert!(text.contains("The data conforms; it has 1 result (1 warning) that conformance allows."), "{text}");
    scratch.ask("validate --conformance-disallows violation,warning").ends(1, &[]);
    scratch.ask("validate --conformance-disallows ex:Own").ends(2, &["an IRI in full"]);
}

#[test]
fn a_shape_that_the_data_could_name_is_not_listed_until_it_does() {
    let scratch = Scratch::with(":S sh:class :C . :T sh:targetNode :a ; sh:nodeKind sh:IRI .", ":a :p 1 .");
    let report = scratch.ask("validate --shacl 1.2 --format json").ends(0, &[]).stdout;
    assert!(report.contains("example.org/T") && !report.contains("example.org/S"), "{report}");
    assert_eq!(scratch.ask("select --shacl 1.2 --shape :S --negate").stdout.lines().count(), 2);
}

#[test]
fn only_a_node_of_the_graph_is_a_where_target() {
    let scratch = Scratch::with(":S sh:targetWhere [ sh:nodeKind sh:IRI ] ; sh:class :C .", ":a :unread 1 .");
    for engine in ["direct", "sparql"] {
        scratch.ask(&format!("validate --engine {engine} --focus :a")).ends(1, &[]);
        scratch.ask(&format!("validate --engine {engine} --focus :absent")).ends(0, &["NOTHING WAS CHECKED"]);
    }
}

#[test]
fn what_cannot_be_evaluated_is_refused_or_skipped_whole() {
    let cycle = ":S sh:targetWhere :W ; sh:class :C . :W sh:path :p ; sh:node :W .";
    Scratch::with(cycle, DATA).ask("validate").ends(2, &[":S: sh:targetWhere is not supported, as it is recursive"]);
    for (shapes, reason) in [
        (":S sh:targetWhere [ sh:js [] ] ; sh:class :E .", "JavaScript"),
        (":S sh:targetNode :a ; sh:path :r ; sh:values [ sh:limit 1 ] ; sh:minCount 1 .", "is not supported"),
        (
            ":S sh:targetNode :a ; sh:path :r ; sh:defaultValue 7 ; sh:equals :id .",
            "not supported beside sh:equals :id",
        ),
        (":S sh:targetNode :a ; sh:path ( :p :q ) ; sh:reificationRequired true .", "it needs an IRI as the sh:path"),
        (":S sh:targetNode :a ; sh:class ( :C 1 ) .", "it needs an IRI, not the literal"),
    ] {
        let scratch = Scratch::with(shapes, DATA);
        scratch.ask("validate --shacl 1.2").ends(2, &[reason]);
        scratch.ask("validate --shacl 1.2 --skip-unsupported").ends(0, &[]);
    }
}

#[test]
#[cfg(feature = "rdf-12")]
fn a_reifier_changes_one_constraint() {
    let constraints = "sh:class :D {| sh:severity sh:Info ; sh:message 'own' |} , :E ; sh:message 'shared' ;
                       sh:pattern 'x$' ; sh:flags 'i' {| sh:deactivated true |} ;
                       sh:sparql [ sh:select 'SELECT $this {}' ] {| sh:severity sh:Warning ; sh:message 'query' |}";
    let line =
        |result: &ValidationResult| format!("{} {}", &result.severity().as_str()[27..], result.messages()[0].value());
    assert_eq!(sorted(results(constraints, DATA).iter().map(line)), ["Info own", "Violation shared", "Warning query"]);
}

#[test]
#[cfg(feature = "rdf-12")]
fn each_reifier_that_fails_is_a_result_with_its_triples() {
    let text = ":a :p 1 ~ :r ~ :s ~ :t , 2 . :t :by :b . :u rdf:reifies <<( :a :p 3 )>> .";
    let failing = results("sh:path :p ; sh:reifierShape :R . :R sh:path :by ; sh:minCount 1", text);
    assert_eq!(failing.len(), 2);
    assert_eq!(failing[0].sentence(), "has 1 for :p, which has a reifier that does not conform to :R");
    assert_eq!(canonical(failing[0].evidence()), canonical(&triples(":a :p 1 ~ :r ~ :s .")));
    assert_eq!(failing[0].details().count(), 1);
    assert_eq!(sentences("sh:path :p ; sh:reificationRequired true", text), ["has 2 for :p, which has no reifier"]);
}

#[test]
#[cfg(feature = "rdf-12")]
fn a_literal_is_the_same_term_in_a_triple_term_or_as_a_given_value() {
    let text = ":a :p 01 ~ :r , <<( :b :p '1'^^xsd:byte )>> ~ :s .";
    let shapes = shapes(&format!(
        ":S sh:targetNode :a ; sh:property [ sh:path :p ; sh:reificationRequired true ] ,
           [ sh:path :q ; sh:defaultValue 01 ; sh:in ( 01 ) ] , [ sh:path :q ; sh:values 02 ; sh:class :C ] . {AS_1_2}"
    ));
    for engine in ENGINES {
        assert_eq!(
            crate::support::validate(&shapes, &data(text).with_engine(engine)),
            [r#"<a> Class <q> "02"^^<integer>"#]
        );
    }
}

#[test]
#[cfg(feature = "rdf-12")]
fn a_direction_makes_a_language_of_its_own_in_1_2() {
    let scratch =
        Scratch::with(":S sh:targetNode :a ; sh:path :p ; sh:uniqueLang true .", ":a :p 'a'@ar , 'b'@ar--rtl .");
    for engine in ["direct", "sparql"] {
        scratch.ask(&format!("validate --engine {engine}")).ends(1, &[]);
        scratch.ask(&format!("validate --engine {engine} --shacl 1.2")).ends(0, &[]);
    }
}

/// To Jena, all rows whose two columns are equal have the same hash, so such a `DISTINCT` takes the square of their number.
#[test]
fn the_pairs_of_a_repeated_path_are_not_made_distinct_again() {
    let shapes = shapes(":S sh:targetClass :Album ; sh:path :tracks ; sh:uniqueMembers true .");
    let query =
        shapes.compile(shapetrace::Question::Validate, &Selection::default(), shapetrace::Store::Fuseki).unwrap();
    assert!(query.contains("rdf:rest*") && !query.contains("DISTINCT ?value ?v"), "{query}");
}

#[test]
fn a_plan_and_an_error_call_a_triple_term_by_its_name() {
    let scratch = Scratch::with(":S sh:targetObjectsOf :p ; sh:nodeKind sh:TripleTerm .", ":a :p :b .");
    let plan = scratch.ask("validate --shacl 1.2 --engine sparql --strategy store --plan").stdout;
    assert!(plan.contains("is triple term"), "{plan}");
    let scratch = Scratch::with(":S sh:targetNode :a ; sh:node <<( :a :p :b )>> .", ":a :p :b .");
    scratch.ask("validate --shacl 1.2").ends(2, &["the triple term"]);
}
