//! Tells a script for MySQL by what no other database has.

use super::cursor::Cursor;
use super::lexer::{Class, Statements, Token};

const NUMBERS: &str = "TINYINT SMALLINT MEDIUMINT INT INTEGER BIGINT DECIMAL FLOAT DOUBLE )";
const PHRASES: [&[&str]; 5] = [
    &[NUMBERS, "UNSIGNED ZEROFILL"],
    &["UNIQUE FULLTEXT", "KEY INDEX"],
    &[",", "KEY INDEX", "("],
    &["ON", "UPDATE", "CURRENT_TIMESTAMP"],
    &["CHARACTER", "SET", "utf8 utf8mb3 utf8mb4 latin1"],
];

/// From the least that a script shows to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::relational::sources) enum Evidence {
    None,
    /// PostgreSQL would refuse it. SQLite may not, as it takes backticks, and any words for a type.
    NotPostgres,
    /// The same, in words that mean something only to MySQL.
    Likely,
    Certain,
}

pub(in crate::relational::sources) fn evidence(script: &str) -> Evidence {
    let mut most = Evidence::None;
    let mut has_databases = false;
    let mut statements = Statements::new(script);
    for statement in statements.by_ref().map_while(Result::ok) {
        let mut cursor = Cursor(&statement.tokens);
        // The rows of the others may hold any text, and are quoted by other rules.
        if cursor.is_at(r"COPY PRAGMA \") || cursor.accept(&["SET", "standard_conforming_strings"]) {
            break;
        }
        if statement.is_conditional && cursor.is_at("SET CREATE DROP ALTER") {
            return Evidence::Certain;
        }
        has_databases |= cursor.is_at("USE") || cursor.starts_with(&["CREATE", "DATABASE"]);
        if cursor.accept(&["CREATE ALTER", "TABLE"]) {
            if cursor.has("AUTOINCREMENT") {
                return Evidence::None;
            }
            most = (0..cursor.0.len()).map(|at| at_start(&cursor.0[at..])).fold(most, Evidence::max);
            cursor.skip_to("(");
            cursor.skip();
            let is_option = cursor.is_at("ENGINE CHARSET")
                || cursor.accept(&["AUTO_INCREMENT COLLATE COMMENT ROW_FORMAT", "="])
                || cursor.accept(&["DEFAULT", "CHARSET CHARACTER COLLATE"]);
            if is_option {
                return Evidence::Certain;
            }
        }
    }
    // SQLite has no databases to create or to use.
    if statements.has_set_delimiter || has_databases && most > Evidence::None { Evidence::Certain } else { most }
}

fn at_start(tokens: &[Token<'_>]) -> Evidence {
    let starts = |sequence: &[&str]| Cursor(tokens).starts_with(sequence);
    let is_name = |token: &Token<'_>| token.class != Class::Sign && !token.text.starts_with(char::is_numeric);
    match tokens {
        [before, word, ..] if word.is("AUTO_INCREMENT") && (before.is("NULL KEY UNSIGNED") || before.is(NUMBERS)) => {
            Evidence::Likely
        }
        [_, _, _, label, ..] if is_name(&tokens[0]) && Cursor(&tokens[1..]).starts_with(&["ENUM SET", "("]) => {
            if label.is_string() { Evidence::Likely } else { Evidence::None }
        }
        // A column may be called `key`, but its type has numbers in parentheses, or is one of PostGIS's.
        [_, _, name, open, column, ..] if starts(&[",", "KEY INDEX"]) && open.is("(") && is_name(column) => {
            if name.is("GEOMETRY GEOGRAPHY CHECK AS DEFAULT") { Evidence::None } else { Evidence::NotPostgres }
        }
        [first, ..] if first.text.starts_with('`') => Evidence::NotPostgres,
        [_, word, text, ..] if is_name(&tokens[0]) && word.is("COMMENT") && text.is_string() => Evidence::NotPostgres,
        _ if PHRASES.iter().any(|phrase| starts(phrase)) => Evidence::NotPostgres,
        _ => Evidence::None,
    }
}
