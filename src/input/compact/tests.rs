use oxrdf::Graph;
use oxrdf::graph::CanonicalizationAlgorithm;
use oxttl::TurtleParser;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::lexer::{Kind, Lexer};
use super::namespaces::{IMPLIED_PREFIXES, SH};
use super::parser::PARAMETERS;
use super::{is_compact, to_turtle};
use crate::error::ErrorKind;
use crate::limits::DOCUMENT_DEPTH;

const BASE: &str = "http://a/doc";
const OWL: &str = "http://www.w3.org/2002/07/owl#";

fn parse(parser: TurtleParser, turtle: &str) -> Result<Graph, String> {
    let triples = parser.with_base_iri(BASE).unwrap().for_slice(turtle);
    triples.collect::<Result<_, _>>().map_err(|error| format!("{error} in {turtle}"))
}

#[track_caller]
fn assert_document(compact: &str, base: Option<&str>, expected: &str) {
    let prefixes = IMPLIED_PREFIXES.map(|(prefix, iri)| format!("PREFIX {prefix}: <{iri}>")).concat();
    let expected = format!("{prefixes} PREFIX owl: <{OWL}> PREFIX : <http://a/> {expected}");
    let [actual, expected] = [to_turtle(compact, base).unwrap(), expected].map(|turtle| {
        let mut graph = parse(TurtleParser::new(), &turtle).unwrap();
        graph.canonicalize(CanonicalizationAlgorithm::Unstable);
        graph
    });
    assert!(actual == expected, "{compact}\ngave\n{actual}\ninstead of\n{expected}");
}

#[track_caller]
fn assert_body(body: &str, expected: &str) {
    let compact = format!("PREFIX : <http://a/> shape :S {{ {body} }}");
    assert_document(&compact, None, &format!(":S a sh:NodeShape ; {expected} ."));
}

#[track_caller]
fn assert_property(constraints: &str, expected: &str) {
    assert_body(&format!(":p {constraints} ."), &format!("sh:property [ sh:path :p ; {expected} ]"));
}

#[test]
fn shapes_and_targets() {
    for (compact, expected) in [
        ("", ""),
        ("shape :S {} shape <T> {}", ":S a sh:NodeShape . :T a sh:NodeShape ."),
        ("shape :S -> :A <B> {}", ":S a sh:NodeShape ; sh:targetClass :A , :B ."),
        ("shape :S->:A{}", ":S a sh:NodeShape ; sh:targetClass :A ."),
        ("shapeClass :S { closed=true . }", ":S a sh:NodeShape , rdfs:Class ; sh:closed true ."),
        ("SHAPE :S {} prefix : <b/> ShapeClass :T {}", ":S a sh:NodeShape . <b/T> a sh:NodeShape , rdfs:Class ."),
        ("PREFIX sh: <b/> shape sh:S { class=sh:C . }", "<b/S> a sh:NodeShape ; sh:class <b/C> ."),
    ] {
        assert_document(&format!("\u{FEFF}PREFIX : <http://a/> # shape :X {{}}\r{compact}"), None, expected);
    }
}

#[test]
fn the_last_base_is_the_ontology() {
    for (compact, expected) in [
        ("", "<doc> a owl:Ontology ."),
        ("IMPORTS <i> IMPORTS rdf:", "<doc> a owl:Ontology ; owl:imports :i , rdf: ."),
        ("BASE <http://b/o#> IMPORTS <i>", "<http://b/o#> a owl:Ontology ; owl:imports <http://b/i> ."),
        (
            "IMPORTS <i> BASE <b/> IMPORTS <j> BASE <c/> IMPORTS <k>",
            "<b/c/> a owl:Ontology ; owl:imports :i , <b/j> , <b/c/k> .",
        ),
    ] {
        assert_document(compact, Some(BASE), expected);
    }
    assert_document("IMPORTS <a:i> BASE <http://b/>", None, "<http://b/> a owl:Ontology ; owl:imports <a:i> .");
}

#[test]
fn node_constraints() {
    assert_body("class=:A minLength=1 . targetClass=:B .", "sh:class :A ; sh:minLength 1 ; sh:targetClass :B");
    assert_body("!class=:A .", "sh:not [ sh:class :A ]");
    assert_body("@:T . @<U> !@: .", "sh:node :T , :U ; sh:not [ sh:node : ]");
    assert_body(
        "class=:A|!in=[1]|@:T closed=true.",
        "sh:or ( [ sh:class :A ] [ sh:not [ sh:in ( 1 ) ] ] [ sh:node :T ] ) ; sh:closed true",
    );
}

#[test]
fn every_parameter() {
    for name in PARAMETERS.split(' ') {
        assert_body(&format!("{name}=:v ."), &format!("sh:{name} :v"));
        assert_property(&format!("{name} = :v"), &format!("sh:{name} :v"));
    }
}

#[test]
fn property_constraints() {
    for (constraints, expected) in [
        ("", ""),
        ("[0..*]", ""),
        ("[0..0]", "sh:maxCount 0"),
        ("[1..*]", "sh:minCount 1"),
        ("[ 2 .. 30 ]", "sh:minCount 2 ; sh:maxCount 30"),
        ("in=[1] [1..2]", "sh:in ( 1 ) ; sh:minCount 1 ; sh:maxCount 2"),
        ("IRI Literal BlankNode", "sh:nodeKind sh:IRI , sh:Literal , sh:BlankNode"),
        ("IRIOrLiteral BlankNodeOrIRI", "sh:nodeKind sh:IRIOrLiteral , sh:BlankNodeOrIRI"),
        ("!BlankNodeOrLiteral", "sh:not [ sh:nodeKind sh:BlankNodeOrLiteral ]"),
        ("@:T @<U> @rdf:", "sh:node :T , :U , rdf:"),
        ("name='a'@en @sh:T name='b'@sh:U", "sh:name 'a'@en , 'b' ; sh:node sh:T , sh:U"),
        ("{}", "sh:node []"),
        ("{ :q { closed=true . } . }", "sh:node [ sh:property [ sh:path :q ; sh:node [ sh:closed true ] ] ]"),
        (
            ":A|!xsd:int|{} IRI",
            "sh:or ( [ sh:class :A ] [ sh:not [ sh:datatype xsd:int ] ] [ sh:node [] ] ) ; sh:nodeKind sh:IRI",
        ),
    ] {
        assert_property(constraints, expected);
    }
}

#[test]
fn a_bare_iri_is_a_datatype_or_a_class() {
    for (directives, iri, predicate) in [
        ("", "xsd:date", "datatype"),
        ("", "rdf:langString", "datatype"),
        ("", "rdf:HTML", "datatype"),
        ("", "rdf:List", "class"),
        ("", "<http://www.w3.org/2001/XMLSchema#int>", "datatype"),
        ("", r"<http://www.w3.org/2001/XML\U00000053chema\u0023int>", "datatype"),
        ("BASE <http://a/>", "<HTTP://www.w3.org/2001/XMLSchema#int>", "class"),
        ("PREFIX xsd: <http://a/>", "xsd:int", "class"),
        ("PREFIX w: <http://www.w3.org/2001/>", r"w:XMLSchema\#int", "datatype"),
        ("BASE <http://www.w3.org/a/> BASE <../2001/XMLSchema>", "<#int>", "datatype"),
        ("BASE <http://www.w3.org/2001/> PREFIX x: <XMLSchema#> BASE <http://a/>", "x:int", "datatype"),
    ] {
        let turtle = to_turtle(&format!("{directives} shape <S> {{ <p> {iri} . }}"), None).unwrap();
        let words: Vec<_> = turtle.split_whitespace().collect();
        assert!(words.windows(2).any(|pair| pair == [&format!("<{SH}{predicate}>"), iri]), "{turtle}");
    }
    let turtle = to_turtle("shape <S> { <p> <#int> . }", Some("http://www.w3.org/2001/XMLSchema")).unwrap();
    assert!(turtle.contains("#datatype>"));
}

#[test]
fn paths() {
    for (path, expected) in [
        ("((<p>))", ":p"),
        ("^:p", "[ sh:inversePath :p ]"),
        (":p?/:q*/:r+", "( [ sh:zeroOrOnePath :p ] [ sh:zeroOrMorePath :q ] [ sh:oneOrMorePath :r ] )"),
        ("^:p*", "[ sh:inversePath [ sh:zeroOrMorePath :p ] ]"),
        ("(^:p)*", "[ sh:zeroOrMorePath [ sh:inversePath :p ] ]"),
        (":p|:q/:r|:s", "[ sh:alternativePath ( :p ( :q :r ) :s ) ]"),
        (":p+/:q|:r", "[ sh:alternativePath ( ( [ sh:oneOrMorePath :p ] :q ) :r ) ]"),
        ("(:p|:q)/(:r/:s)", "( [ sh:alternativePath ( :p :q ) ] ( :r :s ) )"),
    ] {
        assert_body(&format!("{path} ."), &format!("sh:property [ sh:path {expected} ]"));
    }
}

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "1", "-1", "+1.5", ".5", "1e3", "1.E-3", "-.5e+3", "true", "false", "''", r#""a\" #}\\""#, "'a'@en-GB", "'a'@base",
    "'1'^^xsd:int", "'1' ^^ <t>", "'''a\n''b\r\n'''", "\"\"\"\"a\r\\\"\"\"\"", ":", ":a.b", ":1", r":a\.", ":a:%20é",
    "<>", "<a?b=c#d>",
];

#[test]
fn values_and_arrays() {
    for value in VALUES {
        assert_body(&format!("hasValue={value}."), &format!("sh:hasValue {value} "));
    }
    assert_property(&format!("in=[{}]", VALUES.join(" ")), &format!("sh:in ( {} )", VALUES.join(" ")));
    assert_property("in=[]", "sh:in rdf:nil");
    assert_property("in=[TRUE False'a'1<b>]", "sh:in ( true false 'a' 1 :b )");
    assert_body(
        "order=1.equals=:p. closed=true.:p.",
        "sh:order 1 ; sh:equals :p ; sh:closed true ; sh:property [ sh:path :p ]",
    );
}

#[test]
fn lax_iris_and_language_tags_are_left_to_the_turtle_reader() {
    for value in ["<a b[1]{2}#c#d>", "'a'@en_US", "'a'@ar--rtl", "'a'@x1", "undeclared:a", r"'\q'"] {
        let turtle = to_turtle(&format!("shape <S> {{ hasValue={value} . }}"), None).unwrap();
        assert!(turtle.contains(&format!(" {value} ;")), "{turtle}");
    }
}

#[test]
fn errors_say_what_was_expected_and_where() {
    // The error is at the `§`, which is not part of the input.
    for (marked, message) in [
        ("§@prefix : <a> .", "expected `BASE`, `IMPORTS`, `PREFIX`, `shape` or `shapeClass`, found `@prefix`"),
        ("BASE §:a", "expected an IRI in `<>`, found `:a`"),
        ("PREFIX §a:b: <a>", "expected a prefix such as `ex:`, found `a:b:`"),
        ("IMPORTS §<a>", "`IMPORTS` needs a `BASE`, since this document has no IRI of its own"),
        ("IMPORTS §rdf: BASE <a:>", "expected an IRI in `<>` before `BASE`, found `rdf:`"),
        ("shape §_:b {}", "expected the IRI of the shape, found `_`"),
        ("shape :é -> §{}", "expected the IRI of a target class, found `{`"),
        ("shapeClass :S §-> :C {}", "expected `{`, found `->`"),
        ("shape :S§\u{A0}{}", r"expected `{`, found `\u{a0}`"),
        ("shape :S { :p . §", "expected a path, a parameter or `}`, found the end of the file"),
        ("shape :S { :p IRI §}", "expected `.`, found `}`"),
        ("shape :S { :p/§. }", "expected an IRI or `(`, found `.`"),
        ("shape :S { (:p §. }", "expected `)`, found `.`"),
        ("shape :S { :p [§*..1] . }", "expected an integer, as in `[0..1]`, found `*`"),
        ("shape :S { :p [1§] . }", "expected `..`, found `]`"),
        ("shape :S { :p [1..§1.5] . }", "expected an integer or `*`, found `1.5`"),
        ("shape :S { :p @§1 . }", "expected the IRI of a shape, found `1`"),
        ("shape :S { closed §true . }", "expected `=`, found `true`"),
        ("shape :S { closed=§yes . }", "expected an IRI, a literal or `[`, found `yes`"),
        ("shape :S { in=[1§, 2] . }", "expected an IRI, a literal or `]`, found `,`"),
        ("shape :S { name='a'^^§'b' . }", "expected the IRI of a datatype, found `'b'`"),
        ("shape :S { §minlenght=1 . }", "expected a parameter or `@`, found `minlenght`; did you mean `minLength`?"),
        ("shape :S { §colour=1 . }", "expected a parameter or `@`, found `colour`"),
        (
            "shape :S { §minCount=1 . }",
            "expected a parameter or `@`, found `minCount`; counts follow a path, as in `ex:name [1..*]`",
        ),
        (
            "shape :S { :p §iri . }",
            "expected a datatype, a class, a node kind, a parameter, `@` or `{`, found `iri`; did you mean `IRI`?",
        ),
        ("shape §<a\n> {}", "expected `>` to close this IRI, found the end of the line"),
        ("shape §<a { <b> . }", "expected `>` to close this IRI, found `<`"),
        ("shape :S { name=§'a\\\r' . }", "expected `'` to close this string, found the end of the line"),
        ("shape :S { name=§'''a'' . }", "expected `'''` to close this string, found the end of the file"),
        (
            "shape §'''a\n0123456789012345678901234567890123456789'''",
            r"expected the IRI of the shape, found `'''a\n01234567890123456789012345678901234…`",
        ),
    ] {
        let error = to_turtle(&marked.replace('§', ""), None).unwrap_err();
        assert_eq!(
            (Some(error.offset), error.message.as_str(), error.kind),
            (marked.find('§'), message, ErrorKind::Input)
        );
    }
}

#[test]
fn nesting_is_limited() {
    let bodies = |depth: usize| format!("shape :S {{ {} {} }}", ":p IRI|!{".repeat(depth - 1), "}.".repeat(depth - 1));
    let paths =
        |depth: usize| format!("shape :S {{ {} :p {} . }}", ":p|:q/^(".repeat(depth - 1), ")*".repeat(depth - 1));
    for document in [bodies, paths] {
        assert!(to_turtle(&document(DOCUMENT_DEPTH), None).is_ok());
        assert_eq!(to_turtle(&document(DOCUMENT_DEPTH + 1), None).unwrap_err().kind, ErrorKind::Limit);
        assert_eq!(to_turtle(&document(100_000), None).unwrap_err().kind, ErrorKind::Limit);
    }
}

#[test]
fn the_turtle_reader_reports_the_line_of_the_input() {
    for end in ["\n", "\r\n", "\r"] {
        let compact = "# one\nshape <S> {\n  name='''a\nb''' .\n\n  <p>\n  | missing:q .\n}".replace('\n', end);
        let error = parse(TurtleParser::new(), &to_turtle(&compact, None).unwrap()).unwrap_err();
        assert!(error.contains("at line 7 "), "{error}");
    }
}

#[test]
fn compact_documents_are_recognised() {
    for head in
        ["shape ", "\u{FEFF}# é\rshapeClass\t:S", "IMPORTS<a", "base <a> PREFIX shape: <b> # c\nSHAPE shape:S {"]
    {
        assert!(is_compact(head.as_bytes()), "{head}");
    }
    assert!(is_compact(&"shape :é".as_bytes()[..8]));
    for other in [
        "PREFIX shape: <a> shape:s shape:p shape: .",
        "PREFIX shape..é: <a> shape..é:s a <b> .",
        "PREFIX shapeé: <a> shapeé:s a <b> .",
        "PREFIX imports-a: <a> imports-a:g { }",
        "# shape :S {}\n<shape > <p> 'shape ' .",
        "@prefix : <a> . :s :p :o .",
        "BASE shape :S {}",
        "shape,colour",
    ] {
        for length in 0..=other.len() {
            assert!(!is_compact(&other.as_bytes()[..length]), "{other} cut at {length}");
        }
    }
}

// In generated text, a `·` marks a place for white space or a comment.
const IRIS: &[&str] = &[":p", ":", ":é.a", "<a>", "<http://b/#c>", "xsd:int", "rdf:langString", "sh:a"];
const GAPS: &[&str] = &[" ", " ", " ", "\t", "\n", "\r", "\r\n", "\r \n", "# ' { <\n", "\r#\n"];
#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    "shape", "shapeClass", "PREFIX", "BASE", "IMPORTS", "{", "}", "[", "]", "(", ")", "<", ">", "->", ".", "..", "|",
    "/", "^", "^^", "!", "=", "@", "?", "*", "+", "-", "#", "\\", "\\u003E", "\\u0022", "%", "'", "\"", "'''", "\"\"\"",
    ":", "_:", ";", ",", "a", "e", "0", "1", "é", "\u{A0}", "\u{300}", "\0", " ", "\n", "\r", "in", "IRI", "true",
    "@en", "--ltr", ":p", "<a>", "; <x> <y>", "> ; <x> <y", "' ; <x> '", " . <x> <y> <z> . ", "{| <x> <y> |}", "~",
    "<<",
];

fn one_of(texts: &'static [&'static str]) -> impl Strategy<Value = String> + Clone {
    select(texts).prop_map(String::from)
}

fn joined(part: impl Strategy<Value = String> + 'static, least: usize, sign: &'static str) -> BoxedStrategy<String> {
    vec(part, least..4).prop_map(move |parts| parts.join(sign)).boxed()
}

fn path() -> BoxedStrategy<String> {
    let path = one_of(IRIS).prop_recursive(2, 6, 2, |inner| {
        let primary = prop_oneof![3 => one_of(IRIS), 1 => inner.prop_map(|path| format!("(·{path}·)"))];
        let element = (one_of(&["", "^·"]), primary, one_of(&["", "·?", "·*", "·+"]));
        let element = element.prop_map(|(inverse, primary, modifier)| inverse + &primary + &modifier);
        joined(joined(element, 1, "·/·"), 1, "·|·")
    });
    path.boxed()
}

fn or(atom: impl Strategy<Value = String> + 'static) -> BoxedStrategy<String> {
    joined((one_of(&["", "", "!·"]), atom).prop_map(|(negation, atom)| negation + &atom), 1, "·|·")
}

fn body() -> impl Strategy<Value = String> {
    Just("{·}".to_owned()).prop_recursive(2, 8, 2, |inner| {
        let array = joined(one_of(VALUES), 0, "·").prop_map(|values| format!("[·{values}·]"));
        let value = prop_oneof![one_of(VALUES), one_of(&["'a'·@en", "'a'·^^·:t"]), array];
        let parameter = (select(PARAMETERS.split(' ').collect::<Vec<_>>()), value);
        let parameter = parameter.prop_map(|(name, value)| format!("{name}·=·{value}"));
        let node_value = prop_oneof![parameter, one_of(IRIS).prop_map(|iri| format!("@{iri}"))].boxed();
        let atom =
            prop_oneof![3 => node_value.clone(), 2 => one_of(IRIS), 1 => one_of(&["IRI", "Literal"]), 1 => inner];
        let part = prop_oneof![or(atom), one_of(&["[0..*]", "[·1·..·2·]"])];
        let property = (path(), joined(part, 0, "·")).prop_map(|(path, parts)| format!("{path}·{parts}"));
        let constraint = prop_oneof![property, joined(or(node_value), 1, "·")].prop_map(|text| text + "·.·");
        joined(constraint, 0, "").prop_map(|constraints| format!("{{·{constraints}}}"))
    })
}

fn document() -> impl Strategy<Value = String> {
    let directive = one_of(&["BASE·<b/>", "BASE·<http://c/#>", "IMPORTS·<i>", "PREFIX·sh:·<s#>"]);
    let start = one_of(&["shape·:S", "shape·<S>·->·:A·<B>", "shapeClass·:S"]);
    let shape = (start, body()).prop_map(|(start, body)| format!("{start}·{body}"));
    let items = joined(prop_oneof![1 => directive, 2 => shape], 1, "·");
    (items, vec(select(GAPS), 1..8)).prop_map(|(items, gaps)| {
        let parts = items.split('·').zip(gaps.iter().cycle());
        parts.fold("PREFIX : <http://a/> ".to_owned(), |text, (part, gap)| text + part + gap)
    })
}

fn mutated_document() -> impl Strategy<Value = String> {
    (document(), vec((any::<Index>(), 0..3_usize, select(FRAGMENTS)), 1..4)).prop_map(|(text, edits)| {
        let mut characters: Vec<_> = text.chars().collect();
        for (index, removed, inserted) in edits {
            let start = index.index(characters.len());
            characters.splice(start..characters.len().min(start + removed), inserted.chars());
        }
        characters.into_iter().collect()
    })
}

/// Fragments in the places where text is copied, since few random documents get that far.
fn soup() -> impl Strategy<Value = String> {
    let frames = &[
        "§",
        "§ .}",
        "shape :S{§}",
        "shape :S{:p §.}",
        "shape :S{in=[§].}",
        "shape <§>{}",
        "shape :a§{}",
        "shape :S{name='§'.}",
        "shape :S{name=\"\"\"§\"\"\".}",
        "shape :S{name='a'@a§.}",
        "IMPORTS <§> BASE <a>",
    ][..];
    (select(frames), vec(select(FRAGMENTS), 0..6))
        .prop_map(|(frame, fragments)| format!("PREFIX : <http://a/> {}", frame.replace('§', &fragments.concat())))
}

/// The IRIs and strings of a text, each with its line.
fn terms_with_lines(text: &str) -> Vec<(usize, &str)> {
    let mut lexer = Lexer::new(text);
    let tokens = std::iter::repeat_with(|| lexer.next_token().unwrap()).take_while(|token| token.kind != Kind::End);
    let mut terms = Vec::new();
    let mut line = 0;
    let mut counted = 0;
    for token in tokens.filter(|token| token.is_iri() || token.kind == Kind::String) {
        line += text[counted..token.offset].replace("\r\n", "\n").matches(['\r', '\n']).count();
        counted = token.offset;
        terms.push((line, token.text));
    }
    terms
}

fn is_produced(predicate: &str) -> bool {
    let structure = "property path minCount maxCount node or not \
        alternativePath inversePath zeroOrOnePath zeroOrMorePath oneOrMorePath";
    let rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
    let vocabularies = [(SH, PARAMETERS), (SH, structure), (OWL, "imports"), (rdf, "type first rest")];
    vocabularies.iter().any(|(iri, names)| names.split(' ').any(|name| predicate.strip_prefix(iri) == Some(name)))
}

fn config() -> ProptestConfig {
    let cases = std::env::var("SHAPETRACE_CASES").map_or(1000, |cases| cases.parse().unwrap());
    ProptestConfig { cases, failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn documents_of_the_grammar_become_turtle_with_the_same_lines(text in document()) {
        let turtle = to_turtle(&text, Some(BASE)).unwrap();
        parse(TurtleParser::new(), &turtle).unwrap();
        let mut written = terms_with_lines(&turtle).into_iter();
        for term in terms_with_lines(&text) {
            prop_assert!(written.any(|written| written == term), "{term:?} is not in {turtle}");
        }
        prop_assert_eq!(is_compact(text.as_bytes()), text.contains("shape") || text.contains("IMPORTS"));
    }

    #[test]
    fn no_text_escapes_its_token(mutated in mutated_document(), soup in soup()) {
        for text in [mutated, soup] {
            let is_turtle = parse(TurtleParser::new(), &text).is_ok();
            prop_assert!(!(is_compact(text.as_bytes()) && is_turtle));
            match to_turtle(&text, Some(BASE)) {
                Err(error) => prop_assert!(text.is_char_boundary(error.offset)),
                Ok(turtle) => {
                    // The lenient parser accepts more, and so gives text more chances to escape.
                    for triple in &parse(TurtleParser::new().lenient(), &turtle).unwrap_or_default() {
                        prop_assert!(is_produced(triple.predicate.as_str()), "{triple} in {turtle}");
                    }
                }
            }
        }
    }
}
