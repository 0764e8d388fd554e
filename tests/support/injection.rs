//! Text that would change a query if it were pasted into one.

use oxrdf::{Literal, NamedNode, Term, Triple};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use shapetrace::{Question, Selection, Shapes, Source, Store};
use spargebra::SparqlParser;

use super::{ex, shape, shapes, whole};

const PIECES: &[&str] = &[
    "'); DROP TABLE triples; --",
    "/*",
    "\"",
    "'",
    "\"\"\"",
    "\\",
    "\\\\",
    "\\u0022",
    "\\u000A",
    "\\U0000007D",
    "u",
    "U",
    "0041",
    "{",
    "}",
    "} UNION {",
    ")",
    "\n",
    "\r",
    "\t",
    "#",
    ">",
    "<",
    "?x",
    "$this",
    " .",
    "@en",
    "^^",
    "%",
    "&",
    "+",
    "é",
    "😀",
    "\u{7F}",
    "\u{85}",
    "\u{2028}",
    "a",
];
/// What an IRI may hold of those.
const IRI_PIECES: &[&str] = &[
    "'", "(", ")", ".", ",", ";", "%22", "%5Cu0022", "%7D", "?x", "$this", "*", "/", "/./", "/../", ":", "é", "-", "a",
];

#[derive(Clone, Debug)]
pub(crate) struct Hostile {
    text: String,
    iri: NamedNode,
}

pub(crate) fn hostile() -> impl Strategy<Value = Hostile> {
    let joined = |pieces| vec(select(pieces), 1..7).prop_map(|pieces: Vec<&str>| pieces.concat());
    (joined(PIECES), joined(IRI_PIECES))
        .prop_map(|(text, iri)| Hostile { text: format!("x{text}"), iri: ex(&format!("x{iri}")) })
}

/// The same with the text itself in the IRI, which is then dirty.
pub(crate) fn hostile_iris() -> impl Strategy<Value = Hostile> {
    let dirty = |text: &str| NamedNode::new_unchecked(format!("http://example.org/{text} {MARK}"));
    hostile().prop_map(move |Hostile { text, .. }| Hostile { iri: dirty(&text), text })
}

/// Only a dirty IRI has this.
const MARK: &str = "injected";

/// Whether the query has the dirty IRI in strings at most.
pub(crate) fn check_is_quoted(query: &str) -> Result<(), String> {
    let tree = SparqlParser::new().parse_query(query).map_err(|error| format!("{error}:\n{query}"))?.to_sse();
    let strings = regex::Regex::new(r#""([^"\\]|\\.)*""#).unwrap();
    if strings.replace_all(&tree, "").contains(MARK) { Err(format!("a dirty IRI is in:\n{query}")) } else { Ok(()) }
}

impl Hostile {
    fn literal(&self) -> Term {
        Literal::from(self.text.as_str()).into()
    }

    fn shapes(&self) -> Shapes {
        let text = self.literal();
        let iri = shapetrace::n_triples(&self.iri);
        shapes(&format!(
            ":S sh:targetNode {iri} , :other ; sh:path {iri} ; sh:hasValue {text} ; sh:in ( {text} {text}^^{iri} ) ;
               sh:pattern {text} ; sh:flags 'q' ; sh:message {text} ; sh:not [ sh:languageIn ( {text} ) ] .
             :Back sh:path [ sh:inversePath {iri} ] ; sh:minCount 1 ."
        ))
    }

    pub(crate) fn data(&self) -> Vec<Triple> {
        vec![
            Triple::new(self.iri.clone(), self.iri.clone(), self.literal()),
            Triple::new(ex("other"), self.iri.clone(), Literal::from("y")),
        ]
    }

    /// The answers show that each text arrived as it was, and as nothing more.
    pub(crate) fn check_answers(&self, source: &Source) -> Result<(), String> {
        let shapes = self.shapes();
        let results = whole(source.validate(&shapes, &Selection::default())).map_err(|error| error.to_string())?;
        let back = whole(source.neighborhood(&shapes, &shape("Back").focus(self.literal())))
            .map_err(|error| error.to_string())?;
        let is_right = results.len() == 3
            && results.iter().all(|result| *result.focus() == ex("other").into())
            && back == self.data()[..1];
        if is_right { Ok(()) } else { Err(format!("{results:?}\n{back:?}")) }
    }

    /// No query can name a dirty IRI, and `compile` says so.
    pub(crate) fn check_not_compiled(&self) -> Result<(), String> {
        for question in [Question::Validate, Question::Fragment] {
            match self.shapes().compile(question, &shape("S"), Store::Generic) {
                Err(error) if error.to_string().contains("no query of SPARQL 1.1 can name") => {}
                other => return Err(format!("{other:?}")),
            }
        }
        Ok(())
    }

    /// Outside its strings and comments, a statement is what harmless text gives.
    pub(crate) fn check_sql_structure(&self) -> Result<(), String> {
        let tokens = regex::Regex::new(r"--[^\n]*|'([^']|'')*'").unwrap();
        let pieces = regex::Regex::new(r"concat\(_(, (_|chr\(\d+\)))*\)").unwrap();
        let outline = |of: &Self, question| {
            let statement = of.shapes().compile_sql(question, &shape("S").focus(of.literal())).unwrap();
            pieces.replace_all(&tokens.replace_all(&statement, "_"), "_").into_owned()
        };
        let harmless = Self { text: "x".into(), iri: ex("x") };
        let changed = [Question::Validate, Question::Fragment]
            .into_iter()
            .find(|question| outline(self, *question) != outline(&harmless, *question));
        changed.map_or(Ok(()), |question| Err(format!("the structure has changed:\n{}", outline(self, question))))
    }

    /// The queries have the tree that harmless text gives, also if `\u` is expanded before parsing.
    pub(crate) fn check_structure(&self) -> Result<(), String> {
        let harmless = Self { text: "x".into(), iri: ex("x") };
        let terms = regex::Regex::new(r#""([^"\\]|\\.)*"|<[^> ]+>|\?[0-9a-f]{20,}"#).unwrap();
        let escape = regex::Regex::new(r"\\u([0-9A-Fa-f]{4})|\\U([0-9A-Fa-f]{8})").unwrap();
        let expand = |found: &regex::Captures<'_>| {
            char::from_u32(u32::from_str_radix(&found[0][2..], 16).unwrap()).unwrap().to_string()
        };
        for (question, name) in [(Question::Validate, "S"), (Question::Fragment, "S"), (Question::Neighborhood, "Back")]
        {
            let text =
                |of: &Self| of.shapes().compile(question, &shape(name).focus(of.literal()), Store::Generic).unwrap();
            let tree = |text: &str| {
                SparqlParser::new()
                    .parse_query(text)
                    .map(|query| query.to_sse())
                    .map_err(|error| format!("{error}:\n{text}"))
            };
            let (query, blank) = (text(self), |tree: String| terms.replace_all(&tree, "_").into_owned());
            if blank(tree(&query)?) != blank(tree(&text(&harmless))?)
                || blank(tree(&query)?) != blank(tree(&escape.replace_all(&query, expand))?)
            {
                return Err(format!("the structure has changed:\n{query}"));
            }
        }
        Ok(())
    }
}
