//! Finds the statements of a script that bear on its tables.
//!
//! A dump has much else, in forms that the parser may not know. That is passed over by its first words.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use sqlparser::tokenizer::{Token, TokenWithSpan};

use crate::relational::declared::{quoted, string};
use crate::relational::syntax::{Syntax, excerpt};

/// The first words of statements that declare nothing.
const HARMLESS: &str = "SELECT INSERT UPDATE DELETE REPLACE WITH VALUES TRUNCATE SET RESET PRAGMA BEGIN START COMMIT \
    END SAVEPOINT RELEASE COMMENT GRANT REVOKE SECURITY REFRESH ANALYZE VACUUM REINDEX CLUSTER LOCK UNLOCK USE";
/// What else there is to create, alter and drop.
const OTHER_OBJECTS: &str = "VIEW INDEX SEQUENCE SCHEMA DATABASE EXTENSION FUNCTION PROCEDURE ROUTINE AGGREGATE TRIGGER RULE \
    POLICY ROLE USER GROUP COLLATION CONVERSION CAST OPERATOR LANGUAGE PROCEDURAL TRUSTED TEXT EVENT SERVER FOREIGN VIRTUAL \
    PUBLICATION SUBSCRIPTION STATISTICS TABLESPACE DEFAULT LARGE ACCESS TRANSFORM TYPE TEMP TEMPORARY SYSTEM";
const MODIFIERS: &str = "OR REPLACE UNLOGGED GLOBAL LOCAL MATERIALIZED RECURSIVE CONSTRAINT";
/// The changes to a table, or to a column of it, that leave its rows' form as it is.
const SETTINGS: &str = "OWNER CLUSTER REPLICA ENABLE DISABLE FORCE NO VALIDATE RESET";
const COLUMN_SETTINGS: &str = "DEFAULT STATISTICS STORAGE COMPRESSION EXPRESSION";
/// The commands of `psql` that change nothing.
const META_COMMANDS: &str = "restrict unrestrict connect c set unset echo encoding timing";

pub(super) struct Statement {
    pub(super) line: u64,
    pub(super) form: Form,
    pub(super) tokens: Vec<TokenWithSpan>,
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    Table,
    Domain,
    /// It creates something with rows that is no table.
    Unmapped(&'static str),
    SearchPath,
    /// It drops a type or a domain, with `CASCADE`.
    DropType,
    Other,
}

impl Statement {
    /// The tokens from the name of the table or the view that it creates.
    pub(super) fn named(&self) -> &[TokenWithSpan] {
        let start = self.tokens.iter().position(|token| is(token, "TABLE VIEW")).map_or(0, |at| at + 1);
        let rest = &self.tokens[start..];
        if rest.len() > 3 && is(&rest[0], "IF") && is(&rest[1], "NOT") { &rest[3..] } else { rest }
    }

    /// Whether it has a generated column that is not stored.
    pub(super) fn has_virtual_column(&self) -> bool {
        let is_generated =
            |four: &&[TokenWithSpan]| is(&four[1], "ALWAYS") && is(&four[2], "AS") && four[3].token == Token::LParen;
        self.tokens.windows(4).filter(is_generated).count() > self.tokens.iter().filter(|one| is(one, "STORED")).count()
    }

    pub(super) fn name(&self) -> Option<String> {
        word(self.named().first()?)
    }
}

/// A name, quoted or not.
pub(super) fn word(token: &TokenWithSpan) -> Option<String> {
    match &token.token {
        Token::Word(word) => Some(word.value.clone()),
        Token::SingleQuotedString(text) => Some(text.clone()),
        _ => None,
    }
}

/// Whether the token is one of these keywords.
pub(super) fn is(token: &TokenWithSpan, keywords: &str) -> bool {
    matches!(&token.token, Token::Word(word) if word.quote_style.is_none() && is_in(keywords, &word.value))
}

/// The tokens as SQL again.
pub(super) fn text(tokens: &[TokenWithSpan]) -> String {
    let each = tokens.iter().map(|token| match &token.token {
        Token::Word(word) if word.quote_style.is_some() => quoted(&word.value),
        Token::SingleQuotedString(text) | Token::EscapedStringLiteral(text) => string(text),
        other => other.to_string(),
    });
    Vec::from_iter(each).join(" ")
}

pub(super) fn unfollowed(what: &impl ToString) -> String {
    format!("{} is not followed; use --db, or a dump of the schema as it is now", excerpt(what))
}

fn is_in(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|listed| listed.eq_ignore_ascii_case(word))
}

/// An error starts with its line.
pub(super) fn statements(script: &str, syntax: Syntax) -> Result<Vec<Statement>, String> {
    let mut statements = Vec::new();
    let mut depth = 0;
    let is_end = |token: &TokenWithSpan| {
        depth += nesting(token);
        depth <= 0 && token.token == Token::SemiColon
    };
    for tokens in syntax.tokens(&without_data(script)?)?.split(is_end) {
        let Some(line) = tokens.first().map(|first| first.span.start.line) else { continue };
        let words = Vec::from_iter(tokens.iter().take(64).map(|token| match &token.token {
            Token::Word(word) if word.quote_style.is_none() => word.value.to_ascii_uppercase(),
            other => other.to_string(),
        }));
        let words = Vec::from_iter(words.iter().map(String::as_str));
        let has_another = tokens[1..].windows(2).any(|pair| is(&pair[0], "CREATE ALTER") && is(&pair[1], "TABLE"));
        match matters(&words) {
            _ if has_another => {
                return Err(format!("line {line}: this statement runs into the next; end it with a semicolon"));
            }
            Some(true) => statements.push(Statement { line, form: form(&words), tokens: tokens.to_vec() }),
            Some(false) => {}
            None => {
                let start = words[..words.len().min(3)].join(" ");
                return Err(format!(
                    "line {line}: cannot tell what `{start} …` does to the tables; remove it, or use --db"
                ));
            }
        }
    }
    if depth != 0 { Err("its parentheses do not match".into()) } else { Ok(statements) }
}

fn nesting(token: &TokenWithSpan) -> i32 {
    i32::from(token.token == Token::LParen) - i32::from(token.token == Token::RParen)
}

fn form(words: &[&str]) -> Form {
    let object = words.iter().skip(1).find(|word| !is_in(MODIFIERS, word));
    match (words[0], object.copied().unwrap_or_default()) {
        ("CREATE", "TABLE") => Form::Table,
        ("CREATE", "DOMAIN") => Form::Domain,
        ("CREATE", "VIEW") => Form::Unmapped("view"),
        ("CREATE", "VIRTUAL") => Form::Unmapped("virtual table"),
        ("CREATE", "FOREIGN") => Form::Unmapped("foreign table"),
        ("DROP", "TYPE" | "DOMAIN") => Form::DropType,
        ("SET", _) => Form::SearchPath,
        _ => Form::Other,
    }
}

/// None for a statement that is not known.
fn matters(words: &[&str]) -> Option<bool> {
    let (verb, rest) = words.split_first()?;
    let rest = &rest[rest.iter().take_while(|word| is_in(MODIFIERS, word)).count()..];
    let has = |first: &str, seconds: &str| rest.windows(2).any(|pair| pair[0] == first && is_in(seconds, pair[1]));
    match (*verb, rest) {
        ("SET", ["SEARCH_PATH", _, _, ..]) | ("CREATE", ["VIEW", ..] | ["VIRTUAL" | "FOREIGN", "TABLE", ..]) => {
            Some(true)
        }
        (verb, _) if is_in(HARMLESS, verb) => Some(false),
        ("CREATE", ["TABLE" | "DOMAIN" | "UNIQUE", ..]) | ("DROP", ["TABLE" | "INDEX", ..]) => Some(true),
        ("DROP", ["SCHEMA" | "TYPE" | "DOMAIN", ..]) => Some(rest.contains(&"CASCADE")),
        ("CREATE", ["TYPE", ..]) => Some(has("AS", "ENUM")),
        ("ALTER", ["TYPE" | "DOMAIN", ..]) => Some(!has("OWNER", "TO")),
        ("ALTER", ["TABLE", rest @ ..]) => {
            let name = &rest[rest.iter().take_while(|word| is_in("IF EXISTS ONLY", word)).count()..];
            let action = name.get(1 + 2 * name.iter().skip(1).step_by(2).take_while(|word| **word == ".").count()..)?;
            let is_setting = match action {
                ["ALTER", "COLUMN", _, "SET", what, ..] => is_in(COLUMN_SETTINGS, what) || *what == "(",
                // The column is `NOT NULL` already.
                ["ALTER", "COLUMN", _, "ADD", "GENERATED", ..] | ["SET", "(", ..] => true,
                [first, ..] => is_in(SETTINGS, first),
                [] => false,
            };
            Some(!is_setting || has(",", "ADD ALTER DROP RENAME"))
        }
        ("CREATE" | "ALTER" | "DROP", [object, ..]) if is_in(OTHER_OBJECTS, object) => Some(false),
        _ => None,
    }
}

/// The statement without what the parser does not know and a shape does not need. The condition of
/// a `CHECK` becomes a string, so that one that cannot be parsed stops nothing else.
pub(super) fn standard(mut rest: &[TokenWithSpan]) -> Vec<TokenWithSpan> {
    let mut kept = Vec::new();
    while let Some(first) = rest.first() {
        let starts =
            |words: &[&str]| rest.len() > words.len() && rest.iter().zip(words).all(|(token, word)| is(token, word));
        // The end of the parentheses that open at a place.
        let end = |at: usize| {
            let mut depths = rest[at..].iter().scan(0, |depth, token| {
                *depth += nesting(token);
                Some(*depth)
            });
            depths
                .position(|depth| depth <= 0)
                .filter(|_| rest[at].token == Token::LParen)
                .map(|length| at + length + 1)
        };
        let (keep, skip) = match () {
            () if starts(&["FOREIGN", "KEY", "REFERENCES"]) => (0, 2),
            () if starts(&["ON", "ONLY"]) => (1, 2),
            () if starts(&["GENERATED", "ALWAYS", "AS"]) => end(3).map_or((1, 1), |end| {
                (0, end + usize::from(rest.get(end).is_some_and(|token| is(token, "STORED VIRTUAL"))))
            }),
            () if starts(&["WITH"]) => end(1).map_or((1, 1), |end| (0, end)),
            () if starts(&["SET", "NULL DEFAULT"]) => (2, end(2).unwrap_or(2)),
            () => (1, 1),
        };
        if let Some(end) = starts(&["CHECK"]).then(|| end(1)).flatten() {
            let condition = TokenWithSpan::new(Token::SingleQuotedString(text(&rest[2..end - 1])), first.span);
            kept.extend([first.clone(), rest[1].clone(), condition, rest[end - 1].clone()]);
            rest = &rest[end..];
        } else {
            kept.extend_from_slice(&rest[..keep]);
            rest = &rest[skip..];
        }
    }
    kept
}

/// Empties the lines that are not SQL: a `COPY` with its rows, and the commands of `psql`.
fn without_data(script: &str) -> Result<String, String> {
    let mut copy = None;
    let mut sql = String::new();
    for (line, number) in script.lines().zip(1..) {
        let command = line.strip_prefix('\\').and_then(|rest| rest.split_whitespace().next());
        if copy.is_some() {
            copy = copy.filter(|_| line != r"\.");
        } else if line.starts_with("COPY ") && line.ends_with(" FROM stdin;") {
            copy = Some(number);
        } else if command.is_none_or(|command| !is_in(META_COMMANDS, command)) {
            sql += line;
        }
        sql.push('\n');
    }
    copy.map_or(Ok(sql), |line: u64| {
        Err(format!("line {line}: the rows of this COPY have no end; the script is cut short"))
    })
}
