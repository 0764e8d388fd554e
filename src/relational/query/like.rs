//! `LIKE`, as a regular expression.

use oxrdf::Literal;
use spargebra::algebra::{Expression, Function};
use sqlparser::ast::Expr;

use super::{Translated, Translator, needs_dialect};
use crate::relational::SqlDialect;
use crate::relational::condition::require;
use crate::relational::constant::Constant;
use crate::relational::syntax::Syntax;
use crate::relational::types::{Agreement, Kind};

impl Translator<'_> {
    pub(super) fn like(&mut self, text: usize, pattern: &Expr, escape: Option<&Expr>) -> Translated<Expression> {
        let syntax = self.syntax;
        let sql_type = self.fields[text].sql_type();
        // Only PostgreSQL matches the spaces that fill up a `CHAR(n)`.
        let has_padding = matches!(sql_type.kind, Kind::Padded(_)) && syntax.0 == Some(SqlDialect::Postgres);
        if sql_type.kind != Kind::Text && !has_padding {
            return Err(format!(
                "LIKE is not supported on {}, whose literals are written in another way",
                sql_type.name
            ));
        }
        // SQLite's `LIKE` takes no notice of collations.
        if !syntax.is_sqlite() {
            require(sql_type, Agreement::Equality, syntax)?;
        }
        let constant = |expr: &Expr| {
            if let Some(Constant::Text(text, None)) = Constant::of(expr, syntax) {
                Ok(text)
            } else {
                Err("LIKE needs a constant string")
            }
        };
        let pattern = constant(pattern)?;
        let depends = |c: char| c.is_ascii_alphabetic() || c == '\\' && escape.is_none();
        if syntax.0.is_none() && pattern.contains(depends) {
            return Err(needs_dialect("how LIKE takes capitals and backslashes"));
        }
        let escape = match escape {
            Some(escape) => Some(constant(escape)?.parse::<char>().map_err(|_| "ESCAPE takes one character")?),
            None if syntax.is_sqlite() => None,
            None => Some('\\'),
        };
        let mut value = self.read(text);
        let mut parts = regex_parts(&pattern, escape, syntax)?;
        if parts.first().is_some_and(|first| first == ANY_TEXT) {
            parts.remove(0);
        } else {
            parts.insert(0, "^".into());
        }
        if parts.last().is_some_and(|last| last == ANY_TEXT) {
            parts.pop();
        } else if !parts.is_empty() {
            // In Java's stores `$` also matches before a last line break, so the text gets another end.
            value = Expression::FunctionCall(Function::Concat, vec![value, Literal::from("!").into()]);
            parts.push("!$".into());
        }
        let arguments = vec![value, Literal::from(parts.concat()).into(), Literal::from("s").into()];
        Ok(Expression::FunctionCall(Function::Regex, arguments))
    }
}

const ANY_TEXT: &str = ".*";

/// A regular expression for each character of the pattern.
fn regex_parts(pattern: &str, escape: Option<char>, syntax: Syntax) -> Translated<Vec<String>> {
    let itself = |c: char| match c {
        // SQLite ignores the case of the letters of ASCII, and of no others.
        _ if c.is_ascii_alphabetic() && syntax.is_sqlite() => {
            format!("[{}{}]", c.to_ascii_uppercase(), c.to_ascii_lowercase())
        }
        _ if r"\|.?*+(){}[]^$".contains(c) => format!(r"\{c}"),
        _ => c.to_string(),
    };
    if matches!(escape, Some('%' | '_')) {
        return Err("a wildcard is not supported as ESCAPE".into());
    }
    let mut parts = Vec::<String>::new();
    let mut characters = pattern.chars();
    while let Some(c) = characters.next() {
        match c {
            _ if Some(c) == escape => {
                parts.push(itself(characters.next().ok_or("the pattern ends with its escape character")?))
            }
            '%' if parts.last().is_some_and(|last| last == ANY_TEXT) => {}
            '%' => parts.push(ANY_TEXT.into()),
            '_' => parts.push(".".into()),
            _ => parts.push(itself(c)),
        }
    }
    Ok(parts)
}
