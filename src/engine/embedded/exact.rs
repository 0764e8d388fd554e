//! Replaces the operators that `spareval` runs on rewritten literals, on 64-bit numbers only, or on
//! a smaller regex syntax, by functions that see terms as written.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};
use rustc_hash::FxHashSet;
use spareval::{AggregateFunctionAccumulator, QueryEvaluator};
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, Function, GraphPattern};

use super::dataset::as_written;
use super::values::{Extreme, Operator, Total, as_double, calculate, equal, is_number, large_integer, typed};
use crate::algebra::functions::mathematical;
use crate::algebra::order::compare;
use crate::algebra::pattern::Matcher;
use crate::algebra::tree::{Visitor, operands, parts, visit};
use crate::error::{Error, Result};

pub(super) struct Exact {
    pub(super) evaluator: QueryEvaluator,
    defined: FxHashSet<NamedNode>,
    /// A function can only give no value, which a query would take for "no match".
    failure: Arc<OnceLock<Error>>,
}

pub(super) fn prepare(query: &mut GraphPattern) -> Exact {
    let mut exact = Exact { evaluator: QueryEvaluator::new(), defined: FxHashSet::default(), failure: Arc::default() };
    visit(query, &mut exact);
    exact
}

impl Exact {
    pub(super) fn check(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    fn define<F>(&mut self, name: &str, body: impl FnOnce() -> Option<F>) -> Option<Function>
    where
        F: Fn(&[Term]) -> Option<Term> + Send + Sync + 'static,
    {
        let name = NamedNode::new_unchecked(format!("urn:shapetrace:{name}"));
        if !self.defined.contains(&name) {
            let body = body()?;
            self.evaluator = std::mem::take(&mut self.evaluator).with_custom_function(name.clone(), body);
            self.defined.insert(name.clone());
        }
        Some(Function::Custom(name))
    }

    fn comparison(&mut self, name: &str, holds: fn(Ordering) -> bool) -> Option<Function> {
        let body = move |terms: &[Term]| match terms {
            [Term::Literal(a), Term::Literal(b)] => Some(truth(holds(compare(a.as_ref(), b.as_ref())?))),
            _ => None,
        };
        self.define(name, || Some(body))
    }

    fn arithmetic(&mut self, operator: Operator) -> Option<Function> {
        self.define(&format!("{operator:?}"), || {
            Some(move |terms: &[Term]| calculate(operator, terms.first()?, terms.get(1)?))
        })
    }

    /// Whether the first term is equal to one of the others.
    fn membership(&mut self) -> Option<Function> {
        let body = |terms: &[Term]| {
            let (tested, members) = terms.split_first()?;
            let verdicts: Vec<_> = members.iter().map(|member| equal(tested, member)).collect();
            let found = verdicts.contains(&Some(true));
            (found || !verdicts.contains(&None)).then(|| truth(found))
        };
        self.define("equal", || Some(body))
    }

    fn aggregate(&mut self, function: &mut AggregateFunction, argument: &mut Expression) {
        let start: fn() -> Box<dyn AggregateFunctionAccumulator + Send + Sync> = match function {
            AggregateFunction::Sum => || Box::new(Total::new(false)),
            AggregateFunction::Avg => || Box::new(Total::new(true)),
            AggregateFunction::Min => || Box::new(Extreme { wanted: Ordering::Less, best: None }),
            AggregateFunction::Max => || Box::new(Extreme { wanted: Ordering::Greater, best: None }),
            AggregateFunction::GroupConcat { .. } => {
                return *argument = Expression::FunctionCall(Function::Str, vec![argument.clone()]);
            }
            _ => return,
        };
        let name = NamedNode::new_unchecked(format!("urn:shapetrace:{function}"));
        self.evaluator = std::mem::take(&mut self.evaluator).with_custom_aggregate_function(name.clone(), start);
        *function = AggregateFunction::Custom(name);
    }

    fn regex(&mut self, pattern: &str) -> Option<Function> {
        let failure = Arc::clone(&self.failure);
        self.define(&format!("regex:{pattern}"), || {
            let matcher = Matcher::new(pattern, pattern).ok()?;
            Some(move |terms: &[Term]| match terms {
                [Term::Literal(text)] if text.language().is_some() || text.datatype() == xsd::STRING => {
                    matcher.is_match(text.value()).map_err(|error| failure.set(error)).ok().map(truth)
                }
                _ => None,
            })
        })
    }

    /// The dataset keeps `"01"^^xsd:int` opaque. A function's result is read anew, as a value.
    fn take_value(&mut self, operand: &mut Expression) {
        if matches!(operand, Expression::Variable(_) | Expression::Coalesce(_) | Expression::If(..))
            && let Some(value) = self.define("value", || Some(|terms: &[Term]| terms.first().cloned()))
        {
            *operand = Expression::FunctionCall(value, vec![operand.clone()]);
        }
    }

    fn replacement(&mut self, expression: &Expression) -> Option<Expression> {
        use Expression as E;
        let pair = |a: &E, b: &E| vec![a.clone(), b.clone()];
        let (function, arguments) = match expression {
            E::Less(a, b) => (self.comparison("less", Ordering::is_lt)?, pair(a, b)),
            E::LessOrEqual(a, b) => (self.comparison("at-most", Ordering::is_le)?, pair(a, b)),
            E::Greater(a, b) => (self.comparison("greater", Ordering::is_gt)?, pair(a, b)),
            E::GreaterOrEqual(a, b) => (self.comparison("at-least", Ordering::is_ge)?, pair(a, b)),
            E::Add(a, b) => (self.arithmetic(Operator::Add)?, pair(a, b)),
            E::Subtract(a, b) => (self.arithmetic(Operator::Subtract)?, pair(a, b)),
            E::Multiply(a, b) => (self.arithmetic(Operator::Multiply)?, pair(a, b)),
            E::Divide(a, b) => (self.arithmetic(Operator::Divide)?, pair(a, b)),
            E::UnaryMinus(a) if matches!(&**a, E::Literal(number) if matches!(number.datatype(), xsd::INTEGER | xsd::DECIMAL)) => {
                (self.arithmetic(Operator::Subtract)?, pair(&Literal::from(0).into(), a))
            }
            E::Equal(a, b) if !is_iri(b) => (self.membership()?, pair(a, b)),
            E::In(a, list) if !list.iter().all(is_iri) => {
                (self.membership()?, [&**a].into_iter().chain(list).cloned().collect())
            }
            // `spareval` would read the constant as a value first.
            E::FunctionCall(function @ (Function::Str | Function::Datatype), arguments) => {
                let [E::Literal(constant)] = arguments.as_slice() else { return None };
                return Some(if *function == Function::Str {
                    Literal::from(constant.value()).into()
                } else {
                    constant.datatype().into_owned().into()
                });
            }
            E::FunctionCall(Function::IsNumeric, arguments) => (
                self.define("numeric", || Some(move |terms: &[Term]| terms.first().map(is_number).map(truth)))?,
                arguments.clone(),
            ),
            E::FunctionCall(Function::Custom(iri), arguments) if *iri == xsd::INTEGER => {
                let large = self.define("integer", || Some(|terms: &[Term]| large_integer(terms.first()?)))?;
                let mut small = expression.clone();
                operands(&mut small).into_iter().for_each(|operand| self.take_value(operand));
                return Some(E::Coalesce(vec![small, E::FunctionCall(large, arguments.clone())]));
            }
            E::FunctionCall(Function::Custom(iri), arguments) => {
                let function = mathematical(iri, arguments.len())?;
                let body = move |terms: &[Term]| {
                    let numbers: Vec<_> = terms.iter().map(as_double).collect::<Option<_>>()?;
                    Some(Literal::from(function(&numbers)).into())
                };
                (self.define(iri.as_str(), || Some(body))?, arguments.clone())
            }
            E::FunctionCall(Function::Regex, arguments) => match arguments.as_slice() {
                [text, E::Literal(pattern)] => (self.regex(pattern.value())?, vec![text.clone()]),
                _ => return None,
            },
            _ => return None,
        };
        Some(E::FunctionCall(function, arguments))
    }
}

impl Visitor for Exact {
    fn expression(&mut self, expression: &mut Expression) {
        if let Expression::FunctionCall(Function::Replace, arguments) = expression
            && let Some(Expression::Literal(replacement)) = arguments.get_mut(2)
        {
            *replacement = for_regex_crate(replacement.value()).into();
        }
        if let Some(replacement) = self.replacement(expression) {
            *expression = replacement;
        } else if let Expression::If(condition, ..) = expression {
            self.take_value(condition);
        } else if wants_values(expression) {
            operands(expression).into_iter().for_each(|operand| self.take_value(operand));
        }
    }

    fn pattern(&mut self, pattern: &mut GraphPattern) {
        match pattern {
            GraphPattern::Filter { .. } | GraphPattern::OrderBy { .. } => {
                parts(pattern).1.into_iter().for_each(|key| self.take_value(key))
            }
            // `spareval` would make an `xsd:integer` of an `xsd:int`.
            GraphPattern::Extend { expression: Expression::FunctionCall(function @ Function::StrDt, _), .. } => {
                if let Some(exact) = self.define("typed", || Some(|terms: &[Term]| typed(terms).map(as_written))) {
                    *function = exact;
                }
            }
            GraphPattern::Group { aggregates, .. } => {
                for (_, aggregate) in aggregates {
                    if let AggregateExpression::FunctionCall { name, expr, .. } = aggregate {
                        self.aggregate(name, expr);
                    }
                }
            }
            _ => {}
        }
    }
}

fn wants_values(expression: &Expression) -> bool {
    use Function::{Datatype, IsBlank, IsIri, IsLiteral, Lang, Str};
    match expression {
        #[cfg(feature = "rdf-12")]
        Expression::FunctionCall(Function::Triple, _) => false,
        Expression::FunctionCall(function, _) => {
            !matches!(function, Str | Datatype | Lang | IsIri | IsBlank | IsLiteral)
        }
        Expression::UnaryPlus(_)
        | Expression::UnaryMinus(_)
        | Expression::Not(_)
        | Expression::And(..)
        | Expression::Or(..) => true,
        _ => false,
    }
}

fn is_iri(expression: &Expression) -> bool {
    matches!(expression, Expression::NamedNode(_))
}

/// XPath's replacement text, in which `$1x` is a group and a letter, and `\$` is a dollar sign.
fn for_regex_crate(replacement: &str) -> String {
    let mut text = String::new();
    let mut chars = replacement.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '\\' => {
                text.extend(chars.next().map(|escaped| if escaped == '$' { "$$".into() } else { escaped.to_string() }))
            }
            '$' => {
                let group = String::from_iter(std::iter::from_fn(|| chars.next_if(char::is_ascii_digit)));
                text += &format!("${{{group}}}");
            }
            _ => text.push(c),
        }
    }
    text
}

fn truth(value: bool) -> Term {
    Literal::from(value).into()
}
