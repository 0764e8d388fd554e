//! Finds the statements of a script that bear on its tables.
//!
//! A dump has much else, in forms that the parser may not know. That is passed over by its first words.

use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, TokenWithSpan};

use crate::relational::syntax::Syntax;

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
const COLUMN_SETTINGS: &str = "DEFAULT STATISTICS STORAGE COMPRESSION";
/// The commands of `psql` that change nothing.
const META_COMMANDS: &str = "restrict unrestrict connect c set unset echo encoding timing";

pub(super) struct Statement {
    pub(super) line: u64,
    pub(super) is_domain: bool,
    pub(super) tokens: Vec<TokenWithSpan>,
}

fn is_in(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|listed| listed.eq_ignore_ascii_case(word))
}

/// An error starts with its line.
pub(super) fn statements(script: &str, syntax: Syntax) -> Result<Vec<Statement>, String> {
    let mut statements = Vec::new();
    for tokens in syntax.tokens(&without_data(script)?)?.split(|token| token.token == Token::SemiColon) {
        let Some(line) = tokens.first().map(|first| first.span.start.line) else { continue };
        let words = Vec::from_iter(tokens.iter().take(64).map(|token| match &token.token {
            Token::Word(word) if word.quote_style.is_none() => word.value.to_ascii_uppercase(),
            other => other.to_string(),
        }));
        match matters(&Vec::from_iter(words.iter().map(String::as_str))) {
            Some(true) => statements.push(Statement {
                line,
                is_domain: words[1] == "DOMAIN" && words[0] == "CREATE",
                tokens: standard(tokens),
            }),
            Some(false) => {}
            None => {
                let start = Vec::from_iter(words.into_iter().take(3)).join(" ");
                return Err(format!(
                    "line {line}: cannot tell what `{start} …` does to the tables; remove it, or use --db"
                ));
            }
        }
    }
    Ok(statements)
}

/// None for a statement that is not known.
fn matters(words: &[&str]) -> Option<bool> {
    let (verb, rest) = words.split_first()?;
    let rest = &rest[rest.iter().take_while(|word| is_in(MODIFIERS, word)).count()..];
    let has = |first: &str, seconds: &str| rest.windows(2).any(|pair| pair[0] == first && is_in(seconds, pair[1]));
    match (*verb, rest) {
        (verb, _) if is_in(HARMLESS, verb) => Some(false),
        ("CREATE", ["TABLE" | "DOMAIN" | "UNIQUE", ..]) | ("DROP", ["TABLE" | "INDEX", ..]) => Some(true),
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
        ("DROP", ["DOMAIN", ..]) => Some(false),
        _ => None,
    }
}

/// In some dialects a column is `FOREIGN KEY REFERENCES`, and `pg_dump` makes indexes `ON ONLY`.
fn standard(tokens: &[TokenWithSpan]) -> Vec<TokenWithSpan> {
    let is_at = |start: Option<usize>, keywords: &[Keyword]| {
        let found = start.and_then(|start| tokens.get(start..start + keywords.len()));
        let is = |(token, keyword): (&TokenWithSpan, &Keyword)| matches!(&token.token, Token::Word(word) if word.keyword == *keyword);
        found.is_some_and(|found| found.iter().zip(keywords).all(is))
    };
    let reference = [Keyword::FOREIGN, Keyword::KEY, Keyword::REFERENCES];
    let is_extra = |at: usize| {
        is_at(Some(at), &reference)
            || is_at(at.checked_sub(1), &reference)
            || is_at(at.checked_sub(1), &[Keyword::ON, Keyword::ONLY])
    };
    tokens.iter().enumerate().filter(|(at, _)| !is_extra(*at)).map(|(_, token)| token.clone()).collect()
}

/// Empties the lines that are not SQL: a `COPY` with its rows, and the commands of `psql`.
fn without_data(script: &str) -> Result<String, String> {
    let (mut copy, mut sql) = (None, String::new());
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
