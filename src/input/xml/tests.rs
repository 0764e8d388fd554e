//! The parser runs on what the pass gives it.

use oxrdf::{Quad, Term};
use oxrdfio::{RdfFormat, RdfParser};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const VERSION: &str = r#"rdf:version="1.2""#;
const TRIPLE: &str = r#"<e:p rdf:parseType="Triple"><rdf:Description rdf:about="e:a" e:q="b"></rdf:Description></e:p>"#;

/// A document about `e:s`, with more attributes on its root.
fn document(attributes: &str, properties: &str) -> String {
    format!(
        r#"<!DOCTYPE rdf:RDF [<!ENTITY rdf "{RDF}"> <!ENTITY and "a&#9;&amp;"> <!ENTITY both "&and; b">]>
<rdf:RDF xmlns:rdf="&rdf;" xmlns:e="e:" xmlns:its="http://www.w3.org/2005/11/its" xml:base="e:" {attributes}>
<rdf:Description rdf:about="e:s">{properties}</rdf:Description></rdf:RDF>"#
    )
}

fn prepared(text: &str) -> String {
    let prepared = prepare(text.as_bytes()).unwrap_or_else(|fault| panic!("{text}: {fault:?}"));
    String::from_utf8(prepared.into_owned()).unwrap()
}

fn quads(text: &str) -> Vec<Quad> {
    let text = prepared(text);
    let parser = RdfParser::from_format(RdfFormat::RdfXml).lenient();
    parser.for_slice(&text).map(|quad| quad.unwrap_or_else(|error| panic!("{text}: {error}"))).collect()
}

fn objects(attributes: &str, properties: &str) -> Vec<String> {
    quads(&document(attributes, properties)).iter().map(|quad| quad.object.to_string()).collect()
}

fn xml_literal(text: &str) -> String {
    let quads = quads(text);
    let [Quad { object: Term::Literal(literal), .. }] = quads.as_slice() else { panic!("{text}: {quads:?}") };
    assert_eq!(literal.datatype(), oxrdf::vocab::rdf::XML_LITERAL);
    literal.value().into()
}

#[track_caller]
fn assert_refused(text: &str, words: &str) {
    let fault = format!("{:?}", prepare(text.as_bytes()).map(|text| text.len()).unwrap_err());
    assert!(fault.contains(words), "{fault}");
}

#[test]
fn xml_literals_are_canonical() {
    let cases = [
        ("", ""),
        (" \n", " \n"),
        ("<b>Hi</b><br/>", "<b>Hi</b><br></br>"),
        ("'\"&quot;>&#60;&#13;&#233;", "'\"\"&gt;&lt;&#xD;é"),
        ("<![CDATA[<&amp;>]]>&both;", "&lt;&amp;amp;&gt;a\t&amp; b"),
        ("a<!-- <&\n --><?p   x ?><?q ?>", "a<!-- <&\n --><?p x ?><?q?>"),
        ("<b  t = '\">\n&#10;&both;'\n></b >", r#"<b t="&quot;> &#xA;a &amp; b"></b>"#),
        ("<e:a><e:b/></e:a><e:c/>", r#"<e:a xmlns:e="e:"><e:b></e:b></e:a><e:c xmlns:e="e:"></e:c>"#),
        (r#"<a xmlns:u="u:" xmlns:v="v:"><u:b/></a>"#, r#"<a><u:b xmlns:u="u:"></u:b></a>"#),
        (r#"<e:a><e:b xmlns:e="f:"/></e:a>"#, r#"<e:a xmlns:e="e:"><e:b xmlns:e="f:"></e:b></e:a>"#),
        (r#"<a xmlns="d:"><b xmlns=""/></a><c xmlns=""/>"#, r#"<a xmlns="d:"><b xmlns=""></b></a><c></c>"#),
        (
            r#"<a xml:lang="en" e:b="1" z:c="2" y="3" x="4" xmlns:z="a:"/>"#,
            r#"<a xmlns:e="e:" xmlns:z="a:" x="4" y="3" z:c="2" e:b="1" xml:lang="en"></a>"#,
        ),
        (r#"<a rdf:parseType="Triple"/>"#, &format!(r#"<a xmlns:rdf="{RDF}" rdf:parseType="Triple"></a>"#)),
    ];
    for (content, expected) in cases {
        let property = format!(r#"<e:p rdf:parseType="Literal">{content}</e:p>"#);
        assert_eq!(xml_literal(&document(r#"xml:lang="de""#, &property)), expected);
    }
}

#[test]
fn every_form_of_literal_property_is_read() {
    for (property, expected) in [
        (r#"<e:p rdf:parseType="Literal"/>"#, ""),
        (r#"<e:p rdf:parseType="Other"><b/></e:p>"#, "<b></b>"),
        (r#"<e:p r:parseType='Literal' xmlns:r="&rdf;" xmlns:rdf="x:">a</e:p>"#, "a"),
        (r#"<p xmlns="e:" rdf:parseType="Literal"><b/></p>"#, r#"<b xmlns="e:"></b>"#),
        (r#"<e:p rdf:parseType="Literal" rdf:datatype="&rdf;XMLLiteral">a</e:p>"#, "a"),
    ] {
        assert_eq!(xml_literal(&document("", property)), expected);
        assert_eq!(xml_literal(&format!("\u{FEFF}{}", document("", property))), expected);
    }
    let literal = format!("\"a\"^^<{RDF}XMLLiteral>");
    let count = |properties| objects("", properties).iter().filter(|object| **object == literal).count();
    assert_eq!(count(r#"<e:p rdf:ID="i" rdf:parseType="Literal">a</e:p>"#), 2);
    assert_eq!(count(r#"<e:p rdf:parseType="Resource"><e:q rdf:parseType="Literal">a</e:q></e:p>"#), 1);
    assert_eq!(count(r#"<e:p rdf:parseType="Collection"><e:C><e:q rdf:parseType="X">a</e:q></e:C></e:p>"#), 1);
}

#[test]
fn malformed_literals_are_refused() {
    assert_refused(&document("", r#"<e:p rdf:parseType="Literal" rdf:resource="e:o"/>"#), "cannot have rdf:resource");
    assert_refused(&document("", r#"<e:p rdf:parseType="Literal"><u:b/></e:p>"#), "u: is not declared");
    assert_refused(&document("", r#"<e:p rdf:parseType="Literal">&nbsp;</e:p>"#), "nbsp");
}

#[test]
fn text_in_parts_is_joined() {
    assert_eq!(objects("", "<e:p>a<!-- b --> <?c?>&both;<![CDATA[<&]]></e:p>"), [r#""a a\t& b<&""#]);
    assert_eq!(objects("", "<e:p>\n<![CDATA[a]]> </e:p><e:p>b</e:p>"), [r#""\na ""#, r#""b""#]);
    assert_eq!(objects("", "<e:p rdf:resource='e:o'> <!-- a -->\n</e:p>"), ["<e:o>"]);
}

#[test]
fn elements_stay_on_their_lines() {
    let properties = "<e:p\nrdf:parseType\n=\n'Literal' xml:x='\n'\n><b\n/>&#10;\n</e:p\n><e:next/>
        <e:p>a<!--\n-->\nb</e:p><e:next/>\n<e:p\nrdf:version='1.2'\n/><e:next/>";
    let text = document("", properties);
    let lines = |text: &str| text.lines().map(|line| line.matches("<e:").count()).collect::<Vec<_>>();
    assert_eq!(lines(&prepared(&text)), lines(&text));
}

#[test]
fn a_plain_document_is_not_copied() {
    let text = document("", "<e:p>&both;</e:p><e:p> <!-- a --> <e:C/> </e:p><e:p><![CDATA[a]]></e:p>");
    assert!(matches!(prepare(text.as_bytes()), Ok(Cow::Borrowed(_))));
}

#[test]
fn line_ends_become_line_feeds() {
    assert_eq!(with_line_feeds(b"a\r\nb\r\rc\n\r\n".into()), b"a\nb\n\nc\n\n");
}

#[test]
fn cut_and_deep_documents_are_refused() {
    assert_refused("<a><b></b>", "is it cut?");
    assert_refused(document("", r#"<e:p rdf:parseType="Literal"><b>|"#).split('|').next().unwrap(), "is it cut?");
    let nested = |depth| "<a>".repeat(depth) + &"</a>".repeat(depth);
    prepared(&nested(limits::DOCUMENT_DEPTH));
    assert!(prepare(nested(limits::DOCUMENT_DEPTH + 1).as_bytes()).is_err());
    let literal = format!(r#"<e:p rdf:parseType="Literal">{}</e:p>"#, nested(limits::DOCUMENT_DEPTH));
    assert!(prepare(document("", &literal).as_bytes()).is_err());
}

#[test]
fn growth_is_bounded() {
    for name in ["e", "e\u{A0}"] {
        let entity = |n: usize| format!("<!ENTITY {name}{} \"{}\">", n + 1, format!("&{name}{n};").repeat(10));
        let entities: String = (0..9).map(entity).collect();
        assert_refused(&format!("<!DOCTYPE a [<!ENTITY {name}0 \"x\">{entities}]><a/>"), "entities expand");
    }
    assert_refused("<!DOCTYPE a><!DOCTYPE a><a/>", "only one DOCTYPE");
    let namespace = format!("xmlns:n='n:{}'", "n".repeat(50_000));
    let literal = |elements| format!("<e:p rdf:parseType='Literal'>{}</e:p>", "<n:a/>".repeat(elements));
    assert_refused(&document(&namespace, &literal(1_000)), "literals expand");
    assert_refused(&document(&namespace, &literal(1).repeat(1_000)), "literals expand");
}

#[test]
fn versions_are_not_properties() {
    let root = format!("{VERSION} its:version='2.0'");
    assert_eq!(objects(&root, "<e:p rdf:version='1.2' its:version='2.0'>a</e:p>"), [r#""a""#]);
    assert_eq!(objects("", "<e:p><rdf:Description rdf:version='1.1' rdf:about='e:o'/></e:p>"), ["<e:o>"]);
}

#[cfg(not(feature = "rdf-12"))]
#[test]
fn rdf_12_is_refused_without_the_feature() {
    assert_refused(&document(VERSION, TRIPLE), "a triple term");
    assert_refused(&document("", TRIPLE), "a triple term");
    assert_refused(&document("", "<e:p rdf:annotation='e:r'>a</e:p>"), "an annotation");
    assert_refused(&document("", "<e:p rdf:annotationNodeID='r'>a</e:p>"), "an annotation");
    assert_refused(&document(VERSION, "<e:p its:dir='rtl'>a</e:p>"), "a base direction");
    assert_refused(&document("its:dir='rtl'", "<e:p rdf:version='1.2-basic'>a</e:p>"), "a base direction");
    assert_eq!(objects("", "<e:p rdf:resource='e:o' its:dir='rtl'/>"), [r#""rtl""#, "<e:o>"]);
}

#[cfg(feature = "rdf-12")]
#[test]
fn triple_terms_and_annotations_are_read_or_refused() {
    assert_eq!(objects(VERSION, TRIPLE), [r#"<<( <e:a> <e:q> "b" )>>"#]);
    let annotated = objects("", "<e:p rdf:parseType='Literal' rdf:annotation='e:r'>a</e:p>");
    assert!(annotated.contains(&format!(r#"<<( <e:s> <e:p> "a"^^<{RDF}XMLLiteral> )>>"#)), "{annotated:?}");
    assert_refused(&document("", TRIPLE), "add rdf:version");
    assert_refused(&document("rdf:version='1.2-basic'", TRIPLE), "add rdf:version");
    assert_refused(&document(VERSION, "<e:p rdf:parseType='Triple' e:q='a'/>"), "cannot have e:q");
    assert_refused(&document(VERSION, "<e:p><e:C rdf:annotation='e:r'/></e:p>"), "only a property");
}

#[cfg(feature = "rdf-12")]
#[test]
fn directions_are_inherited() {
    let root = format!("{VERSION} xml:lang='ar' its:dir='rtl'");
    for (properties, expected) in [
        ("<e:p>a</e:p>", r#""a"@ar--rtl"#),
        ("<e:p/>", r#"""@ar--rtl"#),
        ("<e:p its:dir='ltr'>a</e:p>", r#""a"@ar--ltr"#),
        ("<its:p xmlns:its='e:'>a</its:p>", r#""a"@ar--rtl"#),
        ("<e:p rdf:datatype='e:d'>a</e:p>", r#""a"^^<e:d>"#),
        ("<e:p e:q='a'/>", r#""a"@ar--rtl"#),
        ("<e:p><e:C e:q='a'/></e:p>", r#""a"@ar--rtl"#),
        ("<e:p rdf:parseType='Resource' its:dir='ltr'><e:q>a</e:q></e:p>", r#""a"@ar--ltr"#),
        (TRIPLE, r#"<<( <e:a> <e:q> "b"@ar--rtl )>>"#),
    ] {
        let objects = objects(&root, properties);
        assert!(objects.iter().any(|object| object == expected), "{properties}: {objects:?}");
    }
    assert_refused(&document("", "<e:p xml:lang='ar' its:dir='rtl'>a</e:p>"), "add rdf:version");
}

const INSERTIONS: &[&str] = &[
    "",
    "<",
    ">",
    "/",
    "'",
    "\"",
    "&",
    ":",
    "\n",
    "é",
    "\u{FEFF}",
    "<b>",
    "</b>",
    "<b/>",
    "<!--\n-->",
    "<?",
    "?>",
    "<![CDATA[",
    "]]>",
    "<!DOCTYPE a>",
    " xmlns=''",
    " xmlns:its=''",
    " its:dir='rtl'",
    " rdf:parseType='Triple'",
    " rdf:parseType='Literal'",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn mutated_documents_keep_their_lines_and_never_panic(
        edits in prop::collection::vec((any::<Index>(), 0..3_usize, select(INSERTIONS)), 1..4),
    ) {
        let properties = "<e:p rdf:parseType='Literal'\n><e:b c='é'>&both;\n<?d e?></e:b><!-- f --></e:p>
            <e:p>g<![CDATA[\n]]></e:p><e:p rdf:parseType='Resource'><e:q\n/></e:p>";
        let mut text = document(VERSION, properties).into_bytes();
        for (index, removed, inserted) in edits {
            let start = index.index(text.len());
            text.splice(start..text.len().min(start + removed), inserted.bytes());
        }
        if let Ok(prepared) = prepare(&text) {
            let lines = |text: &[u8]| text.split(|&byte| byte == b'\n').count();
            prop_assert_eq!(lines(&prepared), lines(&text));
            let parser = RdfParser::from_format(RdfFormat::RdfXml).lenient();
            parser.for_slice(&prepared).take_while(Result::is_ok).for_each(drop);
        }
    }
}
