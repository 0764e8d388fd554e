//! The constraints and targets of SHACL 1.2 in a store.

use shapetrace::Selection;

use crate::expected::{self, untidy_kinds};
use crate::properties::{agree_on, kept_literals};
use crate::server::Server;
use crate::shares::share_in_store;
use crate::support::additions::Additions;
use crate::support::agreement::lines;
use crate::support::cases::SETS_1_2;
use crate::support::random::{TRIPLE_TERMS, check, examples_with};
use crate::support::{AS_1_2, announce, data, shapes, triples, whole};
use crate::validation_suites::{outcome, present_cases};

#[test]
#[ignore = "needs a store"]
fn the_store_agrees_on_shacl_1_2() {
    let server = Server::take();
    let reifiers =
        ["fuseki", "fuseki-tdb2", "rdf4j"].contains(&&*server.name) && untidy_kinds(&server) & TRIPLE_TERMS > 0;
    let examples = examples_with(&kept_literals(&server), false, Some(Additions { reifiers, ..Additions::ALL }));
    let share = share_in_store(|| check(25, examples, |example| agree_on(&server, &example)));
    announce(&format!("{}: {share}% of the checks of SHACL 1.2 ran in the store", server.name));
}

/// RDF4J's optimiser throws on the plain form of this query.
#[test]
#[ignore = "needs a store"]
fn a_given_value_is_joined_with_a_subtraction() {
    let server = Server::take();
    let text = ":b :p :a , :c . :a :p 'x'@en , 'y'@en . :c :p 'x'@en , 'y'@en .";
    let shapes = shapes(&format!(
        ":S sh:targetSubjectsOf :p ; sh:path :p ; sh:values :a ; sh:someValue [ sh:path :p ; sh:uniqueLang true ] . {AS_1_2}"
    ));
    let [expected, found] = [data(text), server.holding(&triples(text))]
        .map(|source| lines("fragment", &source, &shapes, &Selection::default().negate()).unwrap());
    assert!(!expected.is_empty() && found == expected, "{found:?}, and not {expected:?}");
}

#[test]
#[ignore = "needs a store"]
fn each_new_constraint_runs_in_the_store() {
    let server = Server::take();
    let source = server.holding(&triples(
        ":a a :C ; :p ( :b :b ) , 'a' ; :q :b ; sh:shape :S . :b a :C ; :q :b . :D rdfs:subClassOf :C .
         :r rdf:reifies <<( :a :p 'a' )>> .",
    ));
    let mut constraints = vec![
        "sh:class ( :C :D )",
        "sh:datatype ( xsd:string xsd:integer )",
        "sh:nodeKind ( sh:IRI sh:TripleTerm )",
        "sh:memberShape [ sh:class :D ]",
        "sh:minListLength 3",
        "sh:maxListLength 1",
        "sh:uniqueMembers true",
        "sh:singleLine true",
        "sh:someValue [ sh:class :D ]",
        "sh:subsetOf ( :q :p )",
        "sh:equals [ sh:zeroOrMorePath :q ]",
        "sh:rootClass :C",
        "sh:uniqueValuesFor ( :q :p )",
        "sh:closed sh:ByTypes",
        "sh:uniqueLang true",
        "sh:defaultValue :b ; sh:class :D ; sh:maxCount 1",
        "sh:values :b ; sh:class :D ; sh:minCount 2",
        "sh:targetWhere [ sh:path :q ; sh:minCount 1 ] ; sh:minCount 1",
    ];
    if server.name == "fuseki" {
        constraints.extend(["sh:reifierShape [ sh:class :C ]", "sh:reificationRequired true"]);
    }
    for constraint in constraints {
        let shapes = shapes(&format!(":S sh:targetClass :C ; sh:path :p ; {constraint} . {AS_1_2}"));
        let all = Selection::default();
        let validation = share_in_store(|| drop(whole(source.validate(&shapes, &all)).unwrap()));
        let fragment = share_in_store(|| drop(whole(source.fragment(&shapes, &all)).unwrap()));
        assert_eq!([validation, fragment], [100; 2], "{constraint}");
    }
}

#[test]
#[ignore = "needs a store"]
fn the_store_passes_the_outside_cases_of_shacl_1_2() {
    let server = Server::take();
    let cases = SETS_1_2.into_iter().flat_map(present_cases);
    let faults =
        Vec::from_iter(cases.filter_map(|case| expected::deviation(&server, &case.name, outcome(&case, &server))));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
