//! Dirty terms: IRIs and language tags that are not valid.

use oxrdf::{Literal, NamedNode, Term, Triple};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use shapetrace::{ErrorKind, Format, Input, Source, TripleWriter};

use crate::input::{content, saved_forms};
use crate::support::command::Scratch;
use crate::support::random::check;
use crate::support::{canonical, ex, shapes};

/// Whether the triples come back as they are from each syntax, unless it says that it cannot hold them.
pub(crate) fn reads_back(triples: &[Triple]) -> Result<(), String> {
    let formats = [
        (Format::NTriples, "d.nt"),
        (Format::NQuads, "d.nq"),
        (Format::Turtle, "d.ttl"),
        (Format::TriG, "d.trig"),
        (Format::RdfXml, "d.rdf"),
        (Format::JsonLd, "d.jsonld"),
    ];
    for (format, name) in formats {
        let mut writer = TripleWriter::new(Vec::new(), format, &shapes("")).unwrap();
        match triples.iter().try_for_each(|triple| writer.write(triple)) {
            Err(error)
                if matches!(format, Format::RdfXml | Format::JsonLd) && error.to_string().contains("cannot hold") =>
            {
                continue;
            }
            outcome => outcome.unwrap(),
        }
        let text = String::from_utf8(writer.finish().unwrap()).unwrap();
        let source = Source::load([Input::bytes(name, &text)]).map_err(|error| format!("{error}, in:\n{text}"))?;
        if content(&source) != canonical(triples) {
            return Err(format!("{:?} came back from:\n{text}", content(&source)));
        }
    }
    Ok(())
}

#[test]
fn any_iri_and_any_tag_read_back_as_they_are() {
    let pieces = [
        " ",
        "<",
        ">",
        "\"",
        "'",
        "\\",
        "\\u0020",
        "{",
        "|",
        "^",
        "`",
        "[",
        "]",
        "#",
        "%",
        "%z",
        "\n",
        "\r",
        "\t",
        "\u{85}",
        "é",
        "😀",
        "_",
        "-",
        "--",
        ".",
        "/",
        "/../",
        "//",
        ":",
        "_:",
        "@",
        "&",
        "?",
        "a",
        "1",
        "x-shapetrace-41",
    ];
    let text = || vec(select(pieces.to_vec()), 1..5).prop_map(|pieces| pieces.concat());
    let start = || select(vec!["http://example.org/", "http://", "urn:", "http://www.w3.org/ns/shacl#"]);
    let iri = || (start(), text()).prop_map(|(start, text)| NamedNode::new_unchecked(format!("{start}{text}")));
    let object = prop_oneof![
        iri().prop_map(Term::from),
        (text(), text()).prop_map(|(text, tag)| Literal::new_language_tagged_literal_unchecked(text, tag).into()),
        (text(), iri()).prop_map(|(text, iri)| Literal::new_typed_literal(text, iri).into()),
        text().prop_map(|text| Literal::new_typed_literal(text, oxrdf::vocab::rdf::LANG_STRING).into()),
    ];
    let predicate = prop_oneof![Just(ex("p")), iri()];
    check(1500, (iri(), predicate, object), |(s, p, o)| reads_back(&[Triple::new(s, p, o)]));
}

const DOCUMENTS: [(&str, &str, u64); 5] = [
    ("nt", "<a:s> <a:p> <a:o> .\n<a:s> <a:p> <a:b c> .\n<a:s> <a:p> \"x\"@en_US .\n<a:b c> <a:p> <a:#[1]#> .\n", 2),
    (
        "nq",
        "<a:s> <a:p> \"x\"@en_US <a:g> .\n<a:s> <a:p> <a:o> .\n<a:s> <a:p> <a:b c> .\n<a:b\\u0020c> <a:p> <a:#[1]#> .\n",
        1,
    ),
    ("ttl", "PREFIX b: <a:b >\n<a:s> <a:p> <a:o> ,\n  b:c ,\n  'x'@en_US .\nb:c <a:p> <a:#[1]#> .\n", 3),
    (
        "rdf",
        "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='a:'>
           <rdf:Description rdf:about='a:s'><p rdf:resource='a:o'/>
             <p xml:lang='en_US'>x</p>
             <p><rdf:Description rdf:about='a:b c'><p rdf:resource='a:#[1]#'/></rdf:Description></p>
           </rdf:Description></rdf:RDF>\n",
        3,
    ),
    (
        "jsonld",
        r#"{"@id": "a:s", "a:p": [{"@id": "a:o"}, {"@value": "x", "@language": "en_US"}, {"@id": "a:b c", "a:p": {"@id": "a:#[1]#"}}]}"#,
        1,
    ),
];

fn documents() -> impl Iterator<Item = (String, &'static str, u64)> {
    DOCUMENTS.into_iter().map(|(extension, text, line)| (format!("d.{extension}"), text, line))
}

#[test]
fn dirty_terms_are_read_however_they_are_saved_or_named() {
    let expected = ["<a:b c> <a:p> <a:#[1]#>", "<a:s> <a:p> \"x\"@en_us", "<a:s> <a:p> <a:b c>", "<a:s> <a:p> <a:o>"];
    for (own, text, _) in documents() {
        for (form, bytes) in saved_forms(text) {
            for name in [&own, "d", "d.nt", "d.ttl"] {
                let source =
                    Source::load([Input::bytes(name, &bytes)]).unwrap_or_else(|error| panic!("{own}, {form}: {error}"));
                assert_eq!(Vec::from_iter(content(&source)), expected, "{own}, {form}, as {name}");
            }
        }
    }
}

#[test]
fn one_warning_has_the_count_and_the_first_place() {
    for (name, text, line) in documents() {
        let scratch = Scratch::with(":S sh:targetNode :a .", "");
        scratch.write(&name, text);
        let place = format!("{name}:{line}: ");
        let command = format!("validate --shapes shapes.ttl --data {name}");
        let run = scratch.run(&command).ends(0, &["3 terms are not valid RDF", &place]);
        assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
        assert!(scratch.run(&format!("{command} --format json")).stdout.contains("3 terms are not valid RDF"));
        scratch.run(&format!("{command} --strict")).ends(2, &[&place, "without --strict"]);
    }
}

#[test]
fn dirty_shapes_are_read_and_can_be_named() {
    let scratch =
        Scratch::with("<a:s#1#S> sh:targetNode <a:b c> ; sh:path <a:p q> ; sh:minCount 1 .", "<a:b c> <a:p q> 1 .");
    let run = scratch.ask(r"neighborhood --shape <a:s#1#S> --focus <a:b\u0020c>").ends(0, &["shapes.ttl:7: "]);
    assert!(run.stdout.starts_with(r"<a:b\u0020c> <a:p\u0020q> "), "{}", run.stdout);
    let as_shown = "\"$0\" neighborhood --shapes shapes.ttl --data data.ttl --shape '<a:s#1#S>' --focus '<a:b c>'";
    assert_eq!(scratch.shell(as_shown).stdout, run.stdout);
    scratch.ask("validate --strict").ends(2, &["shapes.ttl:7: "]);
}

#[test]
fn an_iri_with_no_scheme_is_written_only_where_it_stays_as_it_is() {
    let scratch = Scratch::with(":S sh:targetSubjectsOf <a:p> .", "");
    scratch.write("d.nt", "<a:s> <a:p> <rel> .\n");
    let fragment = |format: &str| scratch.run(&format!("fragment --shapes shapes.ttl --data d.nt --format {format}"));
    assert_eq!(fragment("ntriples").ends(0, &["d.nt:1: "]).stdout, scratch.read("d.nt"));
    for format in ["turtle", "trig", "rdfxml", "jsonld"] {
        fragment(format).ends(2, &["cannot hold <rel>"]);
    }
}

#[test]
fn broken_syntax_is_still_an_error_with_its_line() {
    for line in [
        "<a:s> <a:p> <a:o .",
        "<a:s <a:p> <a:o> <a:o> .",
        "<a:s> <a:p> \"open .",
        "<a:s> <a:p> \"x\"@ .",
        "<a:s> <a:p> \"x\"@en\\n .",
        "<a:s> <a:p> <a:\\n> .",
        "<a:s> <a:p> \"\\z\" .",
        "<a:s> <a:p> .",
    ] {
        for name in ["d.nt", "d.ttl"] {
            let text = format!("<a:s> <a:p> <a:b c> .\n{line}\n<a:s> <a:p> \"closes\" .\n<a:s> <a:p> <a:o> .\n");
            let error = Source::load([Input::bytes(name, text)]).unwrap_err();
            assert!(
                error.kind() == ErrorKind::Input && error.to_string().starts_with(&format!("{name}:2:")),
                "{line}: {error}"
            );
        }
    }
}

#[test]
fn no_text_makes_the_reader_panic() {
    let pieces = [
        "<a:s> ",
        "<",
        ">",
        "<<",
        ">>",
        "<<(",
        ")>>",
        "\"",
        "\"\"\"",
        "'",
        "@",
        "en",
        "--ltr",
        "_:",
        "b",
        "\\",
        "\\u00",
        "\n",
        "\r",
        " ",
        ".",
        "#",
        "{|",
        "|}",
        "~",
        "^^",
        "é",
        "//",
        "[",
        "]",
        "BASE ",
        "PREFIX : ",
        ":",
        "../",
        "%",
        "\"x\"",
    ];
    check(5000, (vec(select(pieces.to_vec()), 0..14), select(vec!["d.nq", "d.ttl"])), |(pieces, name)| {
        match Source::load([Input::bytes(name, pieces.concat()).with_base(ex("a/b"))]) {
            Err(error) if error.kind() == ErrorKind::Internal => Err(error.to_string()),
            _ => Ok(()),
        }
    });
}
