//! Node tests as expressions. Each is true or false for any term, and never an error.

use std::cmp::Ordering;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, NamedNodeRef, Term, Variable};
use spargebra::algebra::{Expression, Function};

use super::naming::Inexpressible;
use super::{Capabilities, Compiled, Feature};
use crate::algebra::build::{among, and, binary, call, not, or, or_false};
use crate::algebra::pattern::Dialect;
use crate::algebra::xsd::{Datatype, Kind};
use crate::algebra::{NodeKinds, NodeTest};
use crate::not_compilable::NotCompilable;
use crate::term::{Form, form, needs_tag};

/// The kinds other than numbers and strings.
const OTHER_KINDS: [Kind; 10] = [
    Kind::Boolean,
    Kind::DateTime,
    Kind::Date,
    Kind::Time,
    Kind::Year,
    Kind::YearMonth,
    Kind::Month,
    Kind::MonthDay,
    Kind::Day,
    Kind::Duration,
];

impl Capabilities {
    pub(super) fn node_test(&self, test: &NodeTest, x: &Variable) -> Compiled<Expression> {
        Feature::of(test).iter().try_for_each(|feature| self.require(feature))?;
        let is = |function| call(function, x.clone());
        let with_text = |test| and([or([is(Function::IsLiteral), is(Function::IsIri)]), test]);
        let mut text = is(Function::Str);
        if !self.counts_characters {
            let [pair, single] = ["[\u{10000}-\u{10FFFF}]", "x"].map(|text| Literal::from(text).into());
            text = Expression::FunctionCall(Function::Replace, vec![text, pair, single]);
        }
        let length = |operator, n: u64| with_text(binary(operator, call(Function::StrLen, text), Literal::from(n)));
        Ok(match test {
            NodeTest::In(terms) => one_of(terms, x)?,
            NodeTest::Datatype(datatype) => and([is(Function::IsLiteral), self.has_datatype(datatype.as_ref(), x)]),
            NodeTest::Kind(kinds) => has_kind(*kinds, x),
            NodeTest::Range { bound, side, inclusive } => self.in_range(x, bound, *side, *inclusive),
            NodeTest::MinLength(n) => length(Expression::GreaterOrEqual, *n),
            NodeTest::MaxLength(n) => length(Expression::LessOrEqual, *n),
            NodeTest::Pattern(pattern) => {
                let text = pattern.text(self.regex).ok_or_else(|| {
                    NotCompilable::Store(format!(
                        "the store's regular expressions cannot express {:?}",
                        pattern.source()
                    ))
                })?;
                with_text(regex(x, text))
            }
            NodeTest::LanguageIn(ranges) => {
                let matches = |range: &String| {
                    Expression::FunctionCall(
                        Function::LangMatches,
                        vec![is(Function::Lang), Literal::from(range.as_str()).into()],
                    )
                };
                and([is_tagged(x), or(ranges.iter().map(matches))])
            }
        })
    }

    /// For a literal: whether it is a well-formed one of this datatype.
    pub(super) fn has_datatype(&self, iri: NamedNodeRef<'_>, x: &Variable) -> Expression {
        let mut parts = vec![binary(Expression::Equal, call(Function::Datatype, x.clone()), iri.into_owned())];
        if needs_tag(iri) {
            parts.push(is_tagged(x));
        }
        if let Some(datatype) = Datatype::named(iri) {
            let end = if self.regex == Dialect::Standard { "$" } else { r"\z" };
            parts.push(regex(x, format!("^({}){end}", datatype.syntax)));
            let bound = |operator, bound: Option<&str>| {
                bound
                    .map(|bound| or_false(binary(operator, x.clone(), Literal::new_typed_literal(bound, xsd::INTEGER))))
            };
            parts.extend(bound(Expression::GreaterOrEqual, datatype.min));
            parts.extend(bound(Expression::LessOrEqual, datatype.max));
        }
        and(parts)
    }

    /// Whether the term is a well-formed literal of the kind. Stores order more than SPARQL asks,
    /// each in its own way, so every comparison stands behind this.
    fn is_of_kind(&self, kind: Kind, x: &Variable) -> Expression {
        if kind == Kind::Number {
            // Jena trims white space from a number, and has NaN in order.
            return and([call(Function::IsNumeric, x.clone()), not(regex(x, r"NaN|\s".into()))]);
        }
        or(kind.datatypes().iter().map(|datatype| self.has_datatype(*datatype, x)))
    }

    fn in_range(&self, x: &Variable, bound: &Literal, side: Ordering, inclusive: bool) -> Expression {
        let operator = match (side, inclusive) {
            (Ordering::Less, false) => Expression::Less,
            (Ordering::Less, true) => Expression::LessOrEqual,
            (_, false) => Expression::Greater,
            (_, true) => Expression::GreaterOrEqual,
        };
        let is_nan = |kind: &Kind| *kind == Kind::Number && bound.value() == "NaN";
        let Some(kind) = Kind::of(bound.as_ref()).filter(|kind| !is_nan(kind)) else {
            return Literal::from(false).into();
        };
        let comparison = if kind == Kind::Number && bound.value().parse() == Ok(0.0) {
            binary(operator, unsigned_zero(x), Literal::from(0))
        } else {
            binary(operator, x.clone(), bound.clone())
        };
        or_false(and([self.is_of_kind(kind, x), comparison]))
    }

    /// `a < b` or `a ≤ b`.
    pub(super) fn in_order(&self, a: &Variable, b: &Variable, or_equal: bool) -> Expression {
        let datatype = |x: &Variable| call(Function::Datatype, x.clone());
        let both = |kind| and([self.is_of_kind(kind, a), self.is_of_kind(kind, b)]);
        let iris = |kind: Kind| kind.datatypes().iter().map(|iri| iri.into_owned().into());
        let (families, singles): (Vec<Kind>, Vec<Kind>) =
            OTHER_KINDS.iter().partition(|kind| kind.datatypes().len() > 1);
        let same = binary(Expression::Equal, datatype(a), datatype(b));
        let single = and([same, among(datatype(a), singles.into_iter().flat_map(iris))]);
        let family = |kind| and([among(datatype(a), iris(kind)), among(datatype(b), iris(kind))]);
        let alike = or([single].into_iter().chain(families.into_iter().map(family)));
        // Two ill-formed literals give an error, unless they are the same term.
        let trimmed = [a, b].map(|x| not(regex(x, r"\s".into())));
        let mut others = vec![or([both(Kind::String), and([alike].into_iter().chain(trimmed))])];
        if or_equal {
            let ordered = [Kind::String].into_iter().chain(OTHER_KINDS).map(|kind| self.is_of_kind(kind, a));
            others.push(or([not(binary(Expression::SameTerm, a.clone(), b.clone()))].into_iter().chain(ordered)));
        }
        let operator = if or_equal { Expression::LessOrEqual } else { Expression::Less };
        others.push(binary(operator, a.clone(), b.clone()));
        or_false(or([and([both(Kind::Number), binary(operator, unsigned_zero(a), unsigned_zero(b))]), and(others)]))
    }
}

/// Java puts `-0e0` before zero, and adding zero takes the sign away.
fn unsigned_zero(x: &Variable) -> Expression {
    binary(Expression::Add, x.clone(), Literal::from(0))
}

pub(super) fn regex(x: &Variable, pattern: String) -> Expression {
    Expression::FunctionCall(Function::Regex, vec![call(Function::Str, x.clone()), Literal::from(pattern).into()])
}

pub(super) fn is_tagged(x: &Variable) -> Expression {
    let untagged = binary(Expression::Equal, call(Function::Lang, x.clone()), Literal::from(""));
    and([call(Function::IsLiteral, x.clone()), not(untagged)])
}

pub(super) fn language_of(x: &Variable) -> Expression {
    call(Function::LCase, call(Function::Lang, x.clone()))
}

pub(super) fn is_listed(x: &Variable, iris: &[NamedNode]) -> Expression {
    among(x.clone(), iris.iter().cloned().map(Expression::from))
}

#[cfg(feature = "rdf-12")]
pub(super) fn triple_term(parts: [Expression; 3]) -> Option<Expression> {
    Some(Expression::FunctionCall(Function::Triple, parts.into()))
}

/// This build has no triple terms.
#[cfg(not(feature = "rdf-12"))]
pub(super) fn triple_term(_: [Expression; 3]) -> Option<Expression> {
    None
}

/// `=` and `IN` compare literals by value, so they serve for IRIs only.
fn one_of(terms: &[Term], x: &Variable) -> Compiled<Expression> {
    let mut iris = Vec::new();
    let mut tests = Vec::new();
    for term in terms {
        match form(term) {
            Form::Iri(iri) => iris.push(iri.into_owned()),
            Form::Literal(literal) => tests.push(binary(Expression::SameTerm, x.clone(), literal.into_owned())),
            Form::Triple => return Err(Inexpressible::Term(term.clone()).into()),
            Form::Blank(_) => {}
        }
    }
    if !iris.is_empty() {
        tests.insert(0, is_listed(x, &iris));
    }
    Ok(or_false(or(tests)))
}

fn has_kind(kinds: NodeKinds, x: &Variable) -> Expression {
    let tests = [(kinds.iri, Function::IsIri), (kinds.blank, Function::IsBlank), (kinds.literal, Function::IsLiteral)];
    let any = |wanted: bool| {
        or(tests.iter().filter(|(allowed, _)| *allowed == wanted).map(|(_, test)| call(test.clone(), x.clone())))
    };
    // SPARQL 1.1 has no test for a triple term.
    if kinds.triple { not(any(false)) } else { any(true) }
}
