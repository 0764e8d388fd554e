//! Asks whether a store matches literals by term.
//!
//! That is up to its storage, so no query shows it without data. We take a literal that the store
//! has, and look for one of equal value and another datatype.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, NamedNodeRef, Term};
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::Queries;
use crate::algebra::build::{among, and, binary, call, filter, first, or_false, select, slice, triple, var};
use crate::error::Result;
use crate::sparql::Matching;

/// The triples among which literals are looked for.
const SAMPLE: usize = 1_000;
/// The literals that are taken of each kind, and their greatest length.
const LITERALS: usize = 3;
const LENGTH: u64 = 200;

const INTEGERS: [NamedNodeRef<'_>; 5] =
    [xsd::INTEGER, xsd::LONG, xsd::INT, xsd::NON_NEGATIVE_INTEGER, xsd::POSITIVE_INTEGER];

/// What a store has shown of how it matches literals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ProbedMatching {
    AllByTerm,
    StringsByTerm,
    /// It matches by value, or has no literal near its start that would tell.
    Nothing,
}

impl Queries<'_> {
    pub(super) fn probe_matching(&self) -> Result<ProbedMatching> {
        let store = self.runner.capabilities();
        if !store.nests {
            return Ok(ProbedMatching::Nothing);
        }
        let [s, p, o] = ["s", "p", "o"].map(var);
        let mut lookups = Vec::new();
        let mut has_number = false;
        let has_sample =
            self.try_optional(&[p, o], vec![sample(&[xsd::STRING]), sample(&INTEGERS)], &mut |mut row| {
                // A store may hold an IRI that would end itself early in a query.
                if let (Some(Term::NamedNode(predicate)), Some(Term::Literal(literal))) = (row.take("p"), row.take("o"))
                    && NamedNode::new(predicate.as_str()).is_ok()
                {
                    for equal in of_equal_value(&literal) {
                        has_number |= literal.datatype() != xsd::STRING;
                        lookups.push(first(select([&s], triple(s.clone(), predicate.clone(), equal))));
                    }
                }
                Ok(())
            })?;
        if !has_sample || lookups.is_empty() {
            return Ok(ProbedMatching::Nothing);
        }
        let mut has_match = false;
        let is_whole = self.try_optional(&[s], lookups, &mut |_| {
            has_match = true;
            Ok(())
        })?;
        Ok(if has_match || !is_whole {
            ProbedMatching::Nothing
        } else if has_number || store.matching == Matching::AllAlike {
            ProbedMatching::AllByTerm
        } else {
            ProbedMatching::StringsByTerm
        })
    }
}

/// Binds `?p ?o` to a few short literals of these datatypes, with their predicates.
fn sample(datatypes: &[NamedNodeRef<'_>]) -> GraphPattern {
    let [s, p, o] = ["s", "p", "o"].map(var);
    let triples = slice(select([&p, &o], triple(s, p.clone(), o.clone())), 0, SAMPLE);
    let is_of_type = among(call(Function::Datatype, o.clone()), datatypes.iter().map(|iri| iri.into_owned().into()));
    let length = call(Function::StrLen, call(Function::Str, o.clone()));
    let is_short = binary(Expression::LessOrEqual, length, Literal::from(LENGTH));
    slice(select([&p, &o], filter(triples, or_false(and([is_of_type, is_short])))), 0, LITERALS)
}

/// Literals with the value of this one and another datatype, if it is a plain string or a whole number.
fn of_equal_value(literal: &Literal) -> Vec<Literal> {
    let text = literal.value();
    let is_plain = literal.datatype() == xsd::STRING && !text.contains(|c: char| c.is_control() || c == '\\');
    let is_count = INTEGERS.contains(&literal.datatype()) && text.parse::<i32>().is_ok_and(|number| number > 0);
    let datatypes: &[NamedNodeRef<'_>] = if is_plain {
        &[xsd::NORMALIZED_STRING]
    } else if is_count {
        &[xsd::UNSIGNED_LONG, xsd::DECIMAL]
    } else {
        &[]
    };
    datatypes.iter().map(|datatype| Literal::new_typed_literal(text, *datatype)).collect()
}
