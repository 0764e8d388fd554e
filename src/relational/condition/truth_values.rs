//! Conditions that compare or count truth values, such as `(a IS NULL) <> (b IS NULL)` and `num_nulls(a, b) = 1`.
//!
//! They are written out with `AND`, `OR` and `NOT`.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use sqlparser::ast::{BinaryOperator, Expr, UnaryOperator};
use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, TokenWithSpan};

use super::{Call, Comparison, Condition, Scope, chain, condition, operand};
use crate::relational::constant::Constant;
use crate::relational::types::{Kind, Type};

/// Writing out doubles the size at each step, so it ends at this many tests.
const MOST_TESTS: usize = 1_000;
/// The most tests for NULL that can be counted within that.
const MOST_COUNTED: usize = 7;

/// None if the operands are not truth values.
pub(super) fn comparison(
    left: &Expr,
    operator: &BinaryOperator,
    right: &Expr,
    scope: &mut dyn Scope,
) -> Result<Option<Condition>, String> {
    let comparison = Comparison::of(operator);
    if let Some(comparison) = comparison
        && let Some(Constant::Number(number)) = Constant::of(right, scope.syntax())
        && let Ok(number) = number.parse()
        && let Some(tests) = null_tests(left).filter(|tests| tests.len() <= MOST_COUNTED)
    {
        let each =
            tests.into_iter().map(|(tested, is_negated)| Ok(operand(tested, scope)?.is_null().negated_if(is_negated)));
        let tests = each.collect::<Result<Vec<_>, String>>()?;
        let counts = (0..=tests.len()).filter(|count| comparison.holds(count.cmp(&number)));
        return Ok(Some(Condition::Or(counts.flat_map(|count| exactly(count, &tests)).map(Condition::And).collect())));
    }
    let must_differ = match comparison {
        Some(Comparison::Equal) if is_condition(left) || is_condition(right) => false,
        Some(Comparison::NotEqual) if is_condition(left) || is_condition(right) => true,
        _ => return Ok(None),
    };
    let left = condition(left, scope)?;
    let right = condition(right, scope)?.negated_if(must_differ);
    if size(&left) + size(&right) > MOST_TESTS {
        return Err("too many truth values are compared with each other".into());
    }
    let neither = Condition::And(vec![left.clone().negated(), right.clone().negated()]);
    Ok(Some(Condition::Or(vec![Condition::And(vec![left, right]), neither])))
}

/// Writes MySQL's `a XOR b` as `(a) <> (b)`. The parser would bind it more tightly than MySQL does.
pub(in crate::relational) fn without_xor(mut tokens: Vec<TokenWithSpan>) -> Vec<TokenWithSpan> {
    while let Some(place) = tokens.iter().position(|token| is_keyword(token, Keyword::XOR)) {
        let start = place - operand_length(tokens[..place].iter().rev(), &Token::RParen);
        let end = place + 1 + operand_length(tokens[place + 1..].iter(), &Token::LParen);
        tokens.insert(end, TokenWithSpan::wrap(Token::RParen));
        tokens.splice(place..=place, [Token::RParen, Token::Neq, Token::LParen].map(TokenWithSpan::wrap));
        tokens.insert(start, TokenWithSpan::wrap(Token::LParen));
    }
    tokens
}

fn is_keyword(token: &TokenWithSpan, keyword: Keyword) -> bool {
    matches!(&token.token, Token::Word(word) if word.keyword == keyword)
}

/// How many of the tokens that lead away from an `XOR` are its operand. `opening` is the parenthesis that they meet first.
fn operand_length<'a>(tokens: impl Iterator<Item = &'a TokenWithSpan>, opening: &Token) -> usize {
    let mut depth = 0;
    let inside = tokens.take_while(|token| {
        if matches!(token.token, Token::LParen | Token::RParen) {
            depth += if token.token == *opening { 1 } else { -1 };
        }
        depth > 0 || depth == 0 && !is_keyword(token, Keyword::OR) && !is_keyword(token, Keyword::XOR)
    });
    inside.count()
}

/// It must stand in parentheses, as the databases differ on where it would end without them.
fn is_condition(expr: &Expr) -> bool {
    let Expr::Nested(inner) = expr else { return false };
    match &**inner {
        Expr::BinaryOp { op, .. } => {
            Comparison::of(op).is_some() || matches!(op, BinaryOperator::And | BinaryOperator::Or)
        }
        Expr::UnaryOp { op, .. } => *op == UnaryOperator::Not,
        Expr::IsNull(_) | Expr::IsNotNull(_) | Expr::Between { .. } | Expr::In { .. } | Expr::Like { .. } => true,
        other => is_condition(other),
    }
}

/// If the expression counts tests for NULL: what each tests, and whether it is `IS NOT NULL`.
fn null_tests(expr: &Expr) -> Option<Vec<(&Expr, bool)>> {
    if let Some(call) = Call::of(expr).filter(|call| matches!(call.name.as_str(), "num_nulls" | "num_nonnulls")) {
        return Some(call.operands.into_iter().map(|tested| (tested, call.name == "num_nonnulls")).collect());
    }
    chain(expr, &BinaryOperator::Plus).into_iter().map(null_test).collect()
}

fn null_test(expr: &Expr) -> Option<(&Expr, bool)> {
    let is_name = |tested: &Expr| matches!(tested, Expr::Identifier(_) | Expr::CompoundIdentifier(_));
    match expr {
        Expr::IsNull(tested) if is_name(tested) => Some((tested, false)),
        Expr::IsNotNull(tested) if is_name(tested) => Some((tested, true)),
        Expr::Nested(inner) => null_test(inner),
        Expr::Cast { expr, data_type, .. } if Type::named(&data_type.to_string(), None).kind == Kind::Integer => {
            null_test(expr)
        }
        _ => None,
    }
}

/// Each way for just `count` of the tests to be true, as the tests or their negations.
fn exactly(count: usize, tests: &[Condition]) -> impl Iterator<Item = Vec<Condition>> {
    let subsets = (0..1_usize << tests.len()).filter(move |subset| subset.count_ones() as usize == count);
    subsets.map(|subset| {
        tests.iter().enumerate().map(|(place, test)| test.clone().negated_if(subset >> place & 1 == 0)).collect()
    })
}

fn size(condition: &Condition) -> usize {
    if let Condition::And(parts) | Condition::Or(parts) = condition {
        1 + parts.iter().map(size).sum::<usize>()
    } else {
        1
    }
}
