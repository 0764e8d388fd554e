//! Terms that may pass the tests on an unknown node.

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, Literal, NamedNode, Term};
use regex_syntax::hir::{Class, Hir, HirKind};

use super::atoms::Kind;
use super::model::Unknown;
use crate::algebra::NodeTest;

/// Texts of which one is well formed for most datatypes.
const TEXTS: &str = "true false -1 2000-01-01 2000-01-01T00:00:00Z 00:00:00 2000 2000-01 --01 --01-01 ---01 P1D P1Y 00 AAAA \
    en A a@example.org https://example.org/ 2000-01-02 2000-01-02T00:00:00Z";
const STEMS: [&str; 4] = ["urn:example:n", "https://example.org/n", "http://example.org/n", "mailto:n@example.org?n="];
const LONGEST: u64 = 10_000;

/// The number makes them differ from those of other nodes.
pub(super) fn samples(kind: Kind, number: usize, unknown: &Unknown) -> Vec<Term> {
    let mut texts = vec![format!("v{number}"), number.to_string()];
    let mut datatypes = Vec::new();
    let mut tags = Vec::new();
    for (test, passes) in &unknown.tests {
        match (&**test, passes) {
            (NodeTest::Datatype(datatype), true) => datatypes.insert(0, datatype.as_ref()),
            (NodeTest::LanguageIn(ranges), true) => tags.extend(ranges.iter().map(String::as_str)),
            (NodeTest::MinLength(length @ ..LONGEST), true) | (NodeTest::MaxLength(length @ ..LONGEST), false) => {
                texts.extend(["a", "A", "1"].map(|text| text.repeat(*length as usize + usize::from(!passes))))
            }
            (NodeTest::Pattern(pattern), true) => {
                let parsed = regex_syntax::parse(pattern.source()).ok();
                texts.extend(parsed.iter().flat_map(|hir| [0, 1].map(|choice| matching(hir, choice))).flatten());
            }
            (NodeTest::Range { bound, .. }, _) => {
                datatypes.push(bound.datatype());
                let value = bound.value().parse::<f64>().into_iter();
                let near = value.flat_map(|bound| [1.0, -1.0, 0.5, -0.5].map(|step| bound + step));
                texts.extend(near.map(|number| number.to_string()).chain([bound.value().into()]));
            }
            (NodeTest::In(_) | NodeTest::Kind(_), _)
            | (NodeTest::MinLength(_) | NodeTest::MaxLength(_), _)
            | (NodeTest::Datatype(_) | NodeTest::LanguageIn(_) | NodeTest::Pattern(_), false) => {}
        }
    }
    match kind {
        Kind::Iri => {
            let made = STEMS.map(|stem| NamedNode::new_unchecked(format!("{stem}{number}")));
            let completed =
                texts.iter().skip(2).flat_map(|text| [format!("{text}{number}"), text.clone(), format!("urn:{text}")]);
            made.into_iter().chain(completed.flat_map(NamedNode::new)).map(Term::from).collect()
        }
        Kind::Blank => vec![BlankNode::new_unchecked(format!("n{number}")).into()],
        Kind::Literal => {
            texts.extend(TEXTS.split_ascii_whitespace().map(String::from));
            let typed = datatypes.into_iter().chain([xsd::STRING]).filter(|datatype| *datatype != rdf::LANG_STRING);
            let typed =
                typed.flat_map(|datatype| texts.iter().map(move |text| Literal::new_typed_literal(text, datatype)));
            let tagged = tags
                .into_iter()
                .chain(["en"])
                .flat_map(|tag| texts.iter().flat_map(move |text| Literal::new_language_tagged_literal(text, tag)));
            typed.chain(tagged).chain([Literal::from(number as i64)]).map(Term::from).collect()
        }
    }
}

/// A short text that a regular expression is likely to match. `choice` is the member to take from each class.
fn matching(hir: &Hir, choice: usize) -> Option<String> {
    let text = match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => String::new(),
        HirKind::Literal(bytes) => String::from_utf8(bytes.0.to_vec()).ok()?,
        HirKind::Class(Class::Unicode(class)) => {
            let has = |letter: &char| class.iter().any(|range| (range.start()..=range.end()).contains(letter));
            let usual = ('1'..='9').chain('a'..='z').chain('A'..='Z').filter(has).take(choice + 1).last();
            usual.or(class.iter().next().map(|range| range.start()))?.into()
        }
        HirKind::Class(Class::Bytes(_)) => return None,
        HirKind::Repetition(repetition) => {
            let once = matching(&repetition.sub, choice)?;
            (once.len() as u64 * u64::from(repetition.min) < LONGEST).then(|| once.repeat(repetition.min as usize))?
        }
        HirKind::Capture(capture) => matching(&capture.sub, choice)?,
        HirKind::Concat(parts) => parts.iter().map(|part| matching(part, choice)).collect::<Option<_>>()?,
        HirKind::Alternation(choices) => matching(choices.get(choice).or(choices.first())?, choice)?,
    };
    Some(text)
}
