//! Parses SQL, and reads its names.

use sqlparser::ast::{Ident, ObjectName};
use sqlparser::dialect::{Dialect, MySqlDialect, PostgreSqlDialect, SQLiteDialect};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};

use super::SqlDialect;
use super::declared::TableName;
use crate::limits;

/// The grammar and the rules for names. With no dialect they are PostgreSQL's, but names keep their case.
#[derive(Clone, Copy)]
pub(super) struct Syntax(pub(super) Option<SqlDialect>);

impl Syntax {
    pub(super) fn is_sqlite(self) -> bool {
        self.0 == Some(SqlDialect::Sqlite)
    }

    pub(super) fn is_mysql(self) -> bool {
        self.0 == Some(SqlDialect::Mysql)
    }

    fn grammar(self) -> &'static dyn Dialect {
        match self.0 {
            Some(SqlDialect::Sqlite) => &SQLiteDialect {},
            Some(SqlDialect::Mysql) => &MySqlDialect {},
            Some(SqlDialect::Postgres) | None => &PostgreSqlDialect {},
        }
    }

    /// Without white space and comments.
    pub(super) fn tokens(self, text: &str) -> Result<Vec<TokenWithSpan>, String> {
        let mut tokens =
            Tokenizer::new(self.grammar(), text).tokenize_with_location().map_err(|error| error.to_string())?;
        tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
        Ok(tokens)
    }

    /// Parses one thing that is all of the tokens.
    pub(super) fn parse<T>(
        self,
        tokens: Vec<TokenWithSpan>,
        parse: impl FnOnce(&mut Parser<'_>) -> Result<T, ParserError>,
    ) -> Result<T, String> {
        // A chain of operators is parsed in a loop, and is then as deep as it is long.
        if tokens.iter().filter(|token| token.token != Token::Comma).count() > limits::SQL_TOKENS {
            return Err(format!("it is past the limit of {} words and signs", limits::SQL_TOKENS));
        }
        let is_select =
            |token: &&TokenWithSpan| matches!(&token.token, Token::Word(word) if word.keyword == Keyword::SELECT);
        if tokens.iter().filter(is_select).count() > limits::SQL_PARTS {
            return Err(format!("it is past the limit of {} SELECTs", limits::SQL_PARTS));
        }
        let mut parser = Parser::new(self.grammar()).with_tokens_with_locations(tokens);
        let parsed = parse(&mut parser).and_then(|parsed| {
            while parser.consume_token(&Token::SemiColon) {}
            match parser.peek_token() {
                next if next.token == Token::EOF => Ok(parsed),
                next => parser.expected("the end", next),
            }
        });
        parsed.map_err(|error| match error {
            ParserError::TokenizerError(why) | ParserError::ParserError(why) => why,
            ParserError::RecursionLimitExceeded => "it is nested too deeply".into(),
        })
    }

    pub(super) fn name(self, ident: &Ident) -> String {
        if self.0 == Some(SqlDialect::Postgres) && ident.quote_style.is_none() {
            ident.value.to_ascii_lowercase()
        } else {
            ident.value.clone()
        }
    }

    /// `schema` is that of a name which has none.
    pub(super) fn table(self, name: &ObjectName, schema: &str) -> TableName {
        let mut parts = name.0.iter().rev().filter_map(|part| part.as_ident()).map(|ident| self.name(ident));
        TableName { name: parts.next().unwrap_or_default(), schema: parts.next().unwrap_or(schema.into()) }
    }
}

/// Some SQL for a message: its start, on one line.
pub(super) fn excerpt(sql: &impl ToString) -> String {
    const LENGTH: usize = 120;
    let text = Vec::from_iter(sql.to_string().split_whitespace()).join(" ");
    text.char_indices().nth(LENGTH).map_or(format!("`{text}`"), |(end, _)| format!("`{}…`", &text[..end]))
}
