//! Values that a store is known to put in the wrong order, or to fail on. They are one of the [hazards](super::hazards::Hazard).

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNodeRef, Variable};
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::Capabilities;
use super::node_tests::regex;
use super::store::Literals;
use crate::algebra::build::{among, and, binary, call, not, or, or_false};
use crate::algebra::tree::each_expression;
use crate::algebra::xsd::{Datatype, Kind};
use crate::not_compilable::NotCompilable;
use crate::term::DIR_LANG_STRING;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ValueBug {
    /// Any value of the kind.
    Every(Kind),
    /// `xsd:dateTimeStamp`, which is not taken for the `xsd:dateTime` that it is.
    Stamps,
    /// Characters from U+E000 up, whose order in UTF-16 is not that of their code points.
    HighCharacters,
    /// Numbers beyond 64 bits or 18 decimals, which are not taken for numbers.
    LargeNumbers,
    /// Literals such as `"300"^^xsd:byte`, which are compared as if they were well formed.
    IllFormed,
    /// Texts that overflow the stack of a regex engine that recurses for each round of a group, as Java's does.
    LongText,
    /// Texts with a base direction, which `LANG` does not give.
    Directions,
}

/// With its usual stack, Java overflows on `(a|b)*` at over twice this many characters.
const LONG_TEXT: u64 = 500;

/// What is done with the values at a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Usage {
    /// They are compared with a bound of this kind, or with each other.
    Compared(Option<Kind>),
    /// They are matched with a regular expression that repeats a group.
    Matched,
    /// They are grouped by language and direction.
    Grouped,
}

impl ValueBug {
    pub(super) fn concerns(self, usage: Usage) -> bool {
        let misordered = match self {
            Self::LongText => return usage == Usage::Matched,
            Self::Directions => return usage == Usage::Grouped,
            Self::Every(kind) => kind,
            Self::Stamps => Kind::DateTime,
            Self::HighCharacters => Kind::String,
            // A comparison with a bound of any other kind checks the lexical form itself.
            Self::LargeNumbers | Self::IllFormed => Kind::Number,
        };
        usage == Usage::Compared(None) || usage == Usage::Compared(Some(misordered))
    }
}

impl Capabilities {
    pub(super) fn value_bugs(&self, usage: Usage) -> Vec<ValueBug> {
        self.value_bugs.iter().copied().chain([ValueBug::Directions]).filter(|bug| bug.concerns(usage)).collect()
    }

    /// Refuses a user's query that writes or makes a value which the store cannot hold.
    pub(super) fn require_values(&self, query: &mut GraphPattern) -> Result<(), NotCompilable> {
        let mut fault = None;
        each_expression(query, |expression| {
            if let Expression::Literal(number) = expression
                && self.value_bugs.contains(&ValueBug::LargeNumbers)
                && Kind::of(number.as_ref()) == Some(Kind::Number)
                && number.value().bytes().filter(u8::is_ascii_digit).count() > 18
            {
                fault = Some(format!("the store may not take {} for a number", number.value()));
            } else if matches!(expression, Expression::FunctionCall(Function::StrDt, _))
                && self.literals == Literals::Retyped
            {
                fault = Some("the store would rewrite a literal that the query makes".into());
            }
        });
        fault.map_or(Ok(()), |reason| Err(NotCompilable::Store(reason)))
    }

    pub(super) fn meets_bug(&self, bugs: &[ValueBug], x: &Variable) -> Expression {
        let shows_any = or(bugs.iter().map(|bug| self.shows(*bug, x)));
        // An IRI can be long, and has no order.
        let may_be_iri = bugs.contains(&ValueBug::LongText);
        or_false(if may_be_iri { shows_any } else { and([call(Function::IsLiteral, x.clone()), shows_any]) })
    }

    fn shows(&self, bug: ValueBug, x: &Variable) -> Expression {
        let has_datatype = |datatypes: &[NamedNodeRef<'_>]| {
            among(call(Function::Datatype, x.clone()), datatypes.iter().map(|datatype| datatype.into_owned().into()))
        };
        let ordered = Datatype::ordered();
        match bug {
            ValueBug::Every(kind) => has_datatype(kind.datatypes()),
            ValueBug::Stamps => has_datatype(&[xsd::DATE_TIME_STAMP]),
            ValueBug::HighCharacters => and([has_datatype(&[xsd::STRING]), regex(x, "[\u{E000}-\u{FFFD}]".into())]),
            ValueBug::LargeNumbers => {
                let numbers: Vec<_> =
                    ordered.iter().filter(|(_, kind)| *kind == Kind::Number).map(|(iri, _)| iri.as_ref()).collect();
                and([not(call(Function::IsNumeric, x.clone())), has_datatype(&numbers), regex(x, "[0-9]{18}".into())])
            }
            ValueBug::Directions => {
                let tag = call(Function::Lang, x.clone());
                let in_tag = Expression::FunctionCall(Function::Contains, vec![tag, Literal::from("--").into()]);
                or([has_datatype(&[DIR_LANG_STRING]), in_tag])
            }
            ValueBug::LongText => {
                let length = call(Function::StrLen, call(Function::Str, x.clone()));
                binary(Expression::Greater, length, Literal::from(LONG_TEXT))
            }
            ValueBug::IllFormed => {
                let datatypes: Vec<_> = ordered.iter().map(|(iri, _)| iri.as_ref()).collect();
                and([
                    has_datatype(&datatypes),
                    not(or(datatypes.iter().map(|datatype| self.has_datatype(*datatype, x)))),
                ])
            }
        }
    }
}
