//! Files as people save them.

use shapetrace::{ErrorKind, Input, Shapes, Source};

use crate::packing::{bzip2, gzip, xz, zip, zstd};
use crate::support::command::Scratch;
use crate::support::{ENGINES, canonical, data, ex, shape, shapes, triples, validate, whole};

const TURTLE: &str = "@prefix : <http://example.org/> .\n:a :p \"é\" ;\n  :q [ :p :b ] .\n";
const N_TRIPLES: &str = "<http://example.org/a> <http://example.org/p> \"é\" .
<http://example.org/a> <http://example.org/q> _:x .
_:x <http://example.org/p> <http://example.org/b> .\n";
const N_QUADS: &str = "<http://example.org/a> <http://example.org/p> \"é\" .
<http://example.org/a> <http://example.org/q> _:x <http://example.org/g> .
_:x <http://example.org/p> <http://example.org/b> <http://example.org/h> .\n";
const TRIG: &str = "PREFIX : <http://example.org/>\n{ :a :p \"é\" }\n:g { :a :q [ :p :b ] }\n";
const RDF_XML: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>
<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\" xmlns=\"http://example.org/\">
  <rdf:Description rdf:about=\"http://example.org/a\">
    <p>é</p>
    <q rdf:parseType=\"Resource\"><p rdf:resource=\"http://example.org/b\"/></q>
  </rdf:Description>
</rdf:RDF>\n";
const JSON_LD: &str = "{\n  \"@context\": {\"@vocab\": \"http://example.org/\"},
  \"@id\": \"http://example.org/a\",\n  \"p\": \"é\",\n  \"q\": {\"p\": {\"@id\": \"http://example.org/b\"}}\n}\n";
const DOCUMENTS: [(&str, &str); 6] =
    [("ttl", TURTLE), ("nt", N_TRIPLES), ("nq", N_QUADS), ("trig", TRIG), ("rdf", RDF_XML), ("jsonld", JSON_LD)];

pub(crate) fn content(source: &Source) -> std::collections::BTreeSet<String> {
    canonical(&whole(source.fragment(&shapes(":All sh:not [ sh:closed true ] ."), &shape("All"))).unwrap())
}

pub(crate) fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        Vec::from_iter(text.replace("UTF-8", "UTF-16").encode_utf16().flat_map(bytes))
    };
    let (first, second) = text.as_bytes().split_at(text.len() / 2);
    vec![
        ("plain", text.into()),
        ("byte-order mark", format!("\u{FEFF}{text}").into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final line break", text.trim_end().into()),
        ("UTF-16LE", utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(text, u16::to_le_bytes)),
        ("gzip", gzip(text.as_bytes())),
        ("gzip in two members", [gzip(first), gzip(second)].concat()),
        ("bzip2 in two streams", [bzip2(first), bzip2(second)].concat()),
        ("xz in two streams", [xz(first), xz(second)].concat()),
        ("zstd in two frames", [zstd(first), zstd(second)].concat()),
        ("UTF-16 in xz", xz(&utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes))),
        ("zip", zip(&[("only", text.as_bytes())])),
    ]
}

#[test]
fn every_syntax_is_read_however_it_is_saved_or_named() {
    let expected = canonical(&triples(":a :p 'é' ; :q [ :p :b ] ."));
    for (extension, text) in DOCUMENTS {
        for (form, bytes) in saved_forms(text) {
            let own = [format!("d.{extension}"), format!("D.{}.GZ", extension.to_uppercase())];
            for name in
                own.iter().map(String::as_str).chain(["d", "d.owl", "d.xml", "d.json", "d.shacl", "d.ttl", "d.nt"])
            {
                let source = Source::load([Input::bytes(name, &bytes)])
                    .unwrap_or_else(|error| panic!("{extension}, {form}: {error}"));
                assert_eq!(content(&source), expected, "{extension}, {form}, as {name}");
            }
        }
    }
}

#[test]
fn a_long_file_is_not_judged_by_a_statement_that_its_start_cuts() {
    let lines = |graph: &str| (0..3000).map(|i| format!("<a:s{i}> <a:p> \"some text\" {graph}.\n")).collect::<String>();
    for (name, text, count) in
        [("d", lines("<a:g> "), 3000), ("d.nt", lines(""), 3000), ("d.ttl", lines("") + "<a:s> <a:p> 1, 2 .", 3002)]
    {
        assert_eq!(content(&Source::load([Input::bytes(name, text)]).unwrap()).len(), count, "{name}");
    }
}

#[test]
fn xml_may_declare_its_encoding() {
    let latin: Vec<u8> = RDF_XML.replace("UTF-8", "ISO-8859-1").chars().map(|c| c as u8).collect();
    assert!(content(&Source::load([Input::bytes("d.rdf", latin)]).unwrap()).iter().any(|triple| triple.contains('é')));
}

#[test]
fn a_fault_is_named_with_its_place() {
    let whole_gzip = gzip(N_TRIPLES.as_bytes());
    let cases: [(&str, Vec<u8>, &str); 12] = [
        ("d.rdf", RDF_XML.replace("<p", "<p rdf:ID='a'").into(), "d.rdf:5:"),
        ("d.ttl", TURTLE.replace(":q", "x:q").into(), "d.ttl:3:3: "),
        ("d.nt", N_TRIPLES.replace("_:x .", "_:x _ .").into(), "d.nt:2:"),
        ("d.rdf", RDF_XML.replace("<p>é</p>", "<p>é</q>").into(), "d.rdf:4:"),
        ("d.rdf", RDF_XML.replace("<p>é</p>", "<x:p>é</x:p>").into(), "d.rdf:4:"),
        ("d.rdf", RDF_XML[..RDF_XML.find("    <q").unwrap()].into(), "is it cut?"),
        ("d.jsonld", JSON_LD.replace("\"p\": \"é\"", "\"p\" \"é\"").into(), "d.jsonld:4:"),
        (
            "d.jsonld",
            JSON_LD.replace("\"http://example.org/a\"", "1").into(),
            "d.jsonld:6:2: @id value must be a string, in the object",
        ),
        ("d.ttl", TURTLE.chars().map(|c| c as u8).collect(), "save the file as UTF-8"),
        ("d.nt.gz", whole_gzip[..whole_gzip.len() - 6].into(), "cannot read d.nt.gz"),
        ("d.ttl", "\n<!DOCTYPE html>\n<html></html>".into(), "web page"),
        ("d.ttl", b"PK\x03\x04rest".into(), "zip"),
    ];
    for (name, bytes, expected) in cases {
        let error = Source::load([Input::bytes(name, bytes)]).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Input && error.to_string().contains(expected),
            "no {expected:?} in: {error}"
        );
    }
}

#[test]
fn blank_nodes_of_different_files_stay_apart() {
    let files = ["_:b <a:p> 1 . _:x1 <a:p> 1 . [] <a:p> 1 .", "_:b <a:p> 1 ."].map(|text| Input::bytes("d.ttl", text));
    assert_eq!(content(&Source::load(files).unwrap()).len(), 4);
}

#[test]
fn odd_paths_and_standard_input_serve() {
    let scratch = Scratch::with(":S sh:targetSubjectsOf :q ; sh:path :p ; sh:maxCount 0 .", "");
    scratch.pipe("validate --shapes shapes.ttl --data -", &gzip(RDF_XML.as_bytes())).ends(1, &[]);
    scratch.write(
        "données [2] ^/mes formes",
        "<#S> <http://www.w3.org/ns/shacl#targetNode> <a> ; <http://www.w3.org/ns/shacl#class> <C> .",
    );
    scratch.write("données [2] ^/é.TTL", "<a> a <C> .");
    let run = scratch.shell("\"$0\" fragment --shapes données*/mes* --data données*/é.TTL").ends(0, &[]);
    assert!(
        run.stdout.starts_with("<file:///") && run.stdout.ends_with("/donn%C3%A9es%20%5B2%5D%20%5E/C> .\n"),
        "{}",
        run.stdout
    );
}

#[test]
fn json_ld_loses_no_triple_in_silence() {
    let load = |value: &str| {
        Source::load([Input::bytes("d.jsonld", format!(r#"{{"@id": "a:s", "note": 1, "a:p": {value}}}"#))])
    };
    for (value, expected) in [
        (r#"{"@id": "a:x y"}"#, "<a:s> <a:p> <a:x y>"),
        (r#"{"@value": "x", "@language": "en_US"}"#, "<a:s> <a:p> \"x\"@en_us"),
    ] {
        assert_eq!(Vec::from_iter(content(&load(value).unwrap())), [expected]);
    }
    assert!(load(r#"{"@id": "a:o", "@annotation": {"a:q": 1}}"#).unwrap_err().to_string().contains("@annotation"));
    assert_eq!(
        Vec::from_iter(content(&load(r#"{"@value": "x", "@language": "en-US"}"#).unwrap())),
        ["<a:s> <a:p> \"x\"@en-us"]
    );
}

#[test]
fn a_line_break_in_xml_is_one_character() {
    let source = Source::load([Input::bytes("d.rdf", RDF_XML.replace('é', "a\r\nb\rc&#13;"))]).unwrap();
    assert!(content(&source).iter().any(|triple| triple.ends_with(r#""a\nb\nc\r""#)));
}

#[test]
fn an_xml_literal_has_only_the_namespaces_that_it_uses() {
    let text = RDF_XML.replace("<p>é</p>", "<p rdf:parseType='Literal'><b xmlns=''>Hi</b><i/></p>");
    let literal = r#""<b>Hi</b><i xmlns=\"http://example.org/\"></i>"^^"#.replace("http://example.org/", "");
    assert!(
        content(&Source::load([Input::bytes("d.rdf", text)]).unwrap()).iter().any(|triple| triple.contains(&literal))
    );
}

#[test]
fn a_literal_may_be_longer_than_the_buffers_of_the_parsers() {
    let geometry = "1.5 2.5,".repeat(2_200_000);
    let shapes =
        shapes(&format!(":S sh:targetNode :a ; sh:path :p ; sh:minCount 1 ; sh:minLength {} .", geometry.len()));
    for (extension, text) in DOCUMENTS {
        let source = Source::load([Input::bytes(format!("d.{extension}"), text.replace('é', &geometry))]);
        assert_eq!(validate(&shapes, &source.unwrap()), [""; 0], "{extension}");
    }
}

#[test]
fn files_may_share_a_base() {
    let scratch = Scratch::with(":S sh:targetSubjectsOf :p ; sh:path :q ; sh:minCount 2 .", "<#a> :q 1 .");
    scratch.write(
        "one.xml",
        RDF_XML.replace("rdf:about=\"http://example.org/a\"", "rdf:ID=\"a\"").replace("<p rdf:res", "<r rdf:res"),
    );
    scratch.write("two.nq", "<#a> <http://example.org/q> \"2\" <g> .\n");
    for data in ["data.ttl", "two.nq"] {
        let command = format!("validate --shapes shapes.ttl --data one.xml {data}");
        scratch.run(&command).ends(1, &[]);
        assert_eq!(scratch.run(&format!("{command} --base http://example.org/grid")).ends(0, &[]).stderr, "");
    }
    let typed = |name| content(&Source::load([Input::bytes(name, "<s> <p> \"1\"^^<t> .").with_base(ex(""))]).unwrap());
    assert_eq!(typed("d.nt"), typed("d.ttl"));
    scratch.ask("validate --base grid").ends(2, &["absolute IRI"]);
}

#[test]
fn shapes_may_be_in_the_compact_syntax() {
    let text = "PREFIX : <http://example.org/>\n# Books\nshape :S -> :C {\n  :p xsd:string [1..1] .\n}\n";
    for (form, bytes) in saved_forms(text) {
        for name in ["s.shaclc", "s.ttl", "s"] {
            let shapes = Shapes::load([Input::bytes(name, &bytes)]).unwrap_or_else(|error| panic!("{form}: {error}"));
            assert_eq!(validate(&shapes, &data(":a a :C ; :p 1 .")), ["<a> Datatype <p> \"1\"^^<integer>"]);
        }
    }
    let prefixes = String::from_iter((0..3000).map(|n| format!("PREFIX p{n}: <http://example.org/{n}>\n")));
    assert!(Shapes::load([Input::bytes("s.shaclc", prefixes + text)]).is_ok());
    for (from, to, place) in
        [("[1..1]", "[1..", "s.shaclc:4:"), (":p", "x:p", "s.shaclc:4:1: "), ("shape", "shap", "s.shaclc:3:")]
    {
        let error = Shapes::load([Input::bytes("s.shaclc", text.replace(from, to))]).unwrap_err();
        assert!(error.to_string().starts_with(place), "{error}");
    }
}

#[test]
fn a_pattern_may_be_written_for_utf_16() {
    let shapes = shapes(r":S sh:targetObjectsOf :p ; sh:pattern '^([a-z]|[\\uD800-\\uDBFF][\\uDC00-\\uDFFF])+$' .");
    for engine in ENGINES {
        assert_eq!(validate(&shapes, &data(":a :p 'a😀' , 'é' .").with_engine(engine)), ["\"é\" Pattern \"é\""]);
    }
}
