//! The crate with its default features, as a program that was written against the first release has it.

#![cfg(not(feature = "rdf-12"))]

#[path = "support/mod.rs"]
mod support;

use shapetrace::oxrdf::{Term, TermRef};
use shapetrace::{ErrorKind, Input, Selection, Source};
use support::command::Scratch;
use support::mock::{Mock, cell, fault, marker, ok, results, row};
use support::{data, project, shapes, whole};

/// This does not compile if `Term` gains a variant.
#[test]
fn a_program_may_match_on_all_of_term() {
    let shapes = shapes(":S sh:targetObjectsOf :p ; sh:class :C .");
    let results = whole(data(":a :p :b , [] , 1 .").validate(&shapes, &Selection::default())).unwrap();
    let kinds = results.iter().map(|result| match (result.focus(), result.focus().as_ref()) {
        (Term::NamedNode(_), TermRef::NamedNode(_) | TermRef::BlankNode(_) | TermRef::Literal(_)) => 1,
        (Term::BlankNode(_), _) => 2,
        (Term::Literal(_), _) => 4,
    });
    assert_eq!(kinds.sum::<u8>(), 7);
}

#[test]
fn a_file_of_rdf_12_names_the_feature() {
    let xml = |property: &str| {
        let namespaces =
            "xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:its='http://www.w3.org/2005/11/its'";
        format!("<rdf:Description {namespaces} xmlns='a:' rdf:version='1.2'>\n{property}</rdf:Description>")
    };
    for (name, text) in [
        ("d.nt", "\n<a:s> <a:p> <<( <a:s> <a:p> <a:o> )>> .\n".into()),
        ("d.nq", "\n<< <a:s> <a:p> <a:o> >> <a:p> <a:o> <a:g> .\n".into()),
        ("d.nt", "\n<a:s> <a:p> \"x\"@en--ltr .\n".into()),
        ("d.ttl", "\n<a:s> <a:p> 'x'@en--rtl .\n".into()),
        ("d.ttl", "\n<a:s> <a:p> 1 {| <a:q> 2 |} .\n".into()),
        ("d.ttl", "\n<a:s> <a:p> 1 ~ <a:r> .\n".into()),
        ("d.ttl", "\nVERSION \"1.2\"\n".into()),
        ("d.rdf", xml("<p rdf:parseType='Triple'><rdf:Description><p>1</p></rdf:Description></p>")),
        ("d.rdf", xml("<p rdf:annotation='a:r'>1</p>")),
        ("d.rdf", xml("<p xml:lang='ar' its:dir='rtl'>1</p>")),
        ("d.jsonld", "{\n\"a:p\": {\"@value\": \"x\", \"@language\": \"ar\", \"@direction\": \"rtl\"}}".into()),
    ] {
        let error = Source::load([Input::bytes(name, &text)]).unwrap_err();
        let message = error.to_string();
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{message}");
        assert!(
            message.starts_with(&format!("{name}:2:")) && message.contains("--features rdf-12"),
            "{text}: {message}"
        );
    }
    assert!(Source::load([Input::bytes("d.ttl", "<a:s> <a:~> '<< {| ~' , <a:b c> . # <<\n")]).is_ok());
}

#[test]
fn an_answer_of_rdf_12_names_the_feature() {
    let parts = row(&["subject", "predicate", "object"].map(|part| (part, cell("uri", "a:b"))));
    let scratch = Scratch::with(":S sh:targetObjectsOf :p ; sh:nodeKind sh:IRI .", "");
    for term in [
        format!(r#"{{"type":"triple","value":{parts}}}"#),
        r#"{"type":"literal","value":"a","xml:lang":"ar","its:dir":"rtl"}"#.into(),
        cell("uri", "urn:rdf4j:triple:PDw8YTpiPiA8YTpiPiA8YTpiPj4-"),
    ] {
        let mock = Mock::sending(ok(&results(&[fault(1, term), marker()])));
        let flags = format!("--endpoint {} --store rdf4j --strategy store", mock.url);
        scratch.run(&format!("validate --shapes shapes.ttl {flags}")).ends(3, &["--features rdf-12"]);
    }
}

#[test]
fn a_baseline_that_has_terms_of_rdf_12_opens() {
    let scratch = Scratch::like("untidy");
    scratch.write("data.ttl", "<a:a> a <http://example.org/File> .");
    std::fs::copy(project("fixtures/untidy/baseline-v1.json"), scratch.0.path().join("known.json")).unwrap();
    assert!(scratch.ask("validate --baseline known.json").ends(0, &[]).stdout.contains("0 new, 0 known, 9 fixed."));
}
