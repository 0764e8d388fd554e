//! A column, as `CREATE TABLE` and `ALTER TABLE` define it.

use super::cursor::{Cursor, in_utf8};
use super::lexer::{Class, string};
use crate::relational::declared::{Column, Constraint};
use crate::relational::types::{Agreement, DEFAULT_COLLATION, Kind, Type};

/// The words that go on with the name of a type, as in `DOUBLE PRECISION` and `LONG VARBINARY`.
const IN_TYPE_NAMES: &str = "PRECISION VARYING VARCHAR VARBINARY";

pub(super) struct ColumnDefinition {
    pub(super) name: String,
    /// In lower case, with its size and its sign.
    type_name: String,
    /// Those of an `ENUM`.
    labels: Vec<String>,
    /// None until the table has given it its own.
    pub(super) collation: Option<String>,
    pub(super) is_required: bool,
    pub(super) checks: Vec<Constraint>,
}

/// Takes a `CHARACTER SET` or a `COLLATE`, if one is next. A collation that is named counts for more.
pub(super) fn accept_collation(cursor: &mut Cursor<'_>, collation: &mut Option<String>) -> Result<bool, String> {
    let is_character_set = cursor.accept(&["CHARSET"]) || cursor.accept(&["CHARACTER CHAR", "SET"]);
    if !is_character_set && !cursor.accept(&["COLLATE"]) {
        return Ok(false);
    }
    cursor.accept(&["="]);
    let name = cursor.name()?.to_ascii_lowercase();
    if !is_character_set || name == "binary" {
        *collation = Some(name);
    } else {
        collation.get_or_insert(DEFAULT_COLLATION.into());
    }
    Ok(true)
}

impl ColumnDefinition {
    /// Reads its name and its type.
    pub(super) fn start(cursor: &mut Cursor<'_>) -> Result<Self, String> {
        let name = cursor.name()?;
        if cursor.0.first().is_none_or(|token| token.class != Class::Word) {
            return Err(cursor.expected(&format!("the type of {name}")));
        }
        // These have a character set of their own.
        let is_national = cursor.accept(&["NATIONAL"]) || cursor.is_at("NCHAR NVARCHAR");
        let collation = is_national.then(|| DEFAULT_COLLATION.into());
        let mut type_name = cursor.name()?.to_ascii_lowercase();
        while cursor.is_at(IN_TYPE_NAMES) {
            type_name += &format!(" {}", cursor.name()?.to_ascii_lowercase());
        }
        let mut labels = Vec::new();
        if cursor.is_at("(") {
            let inside = cursor.group()?;
            match type_name.as_str() {
                "enum" => labels = inside.items().into_iter().map(label).collect::<Result<_, _>>()?,
                "set" => {}
                _ => type_name += &format!("({})", inside.sql().replace(' ', "")),
            }
        }
        let mut is_unsigned = false;
        while cursor.is_at("SIGNED UNSIGNED ZEROFILL") {
            is_unsigned |= !cursor.is_at("SIGNED");
            cursor.skip();
        }
        if is_unsigned {
            type_name += " unsigned";
        }
        Ok(Self { name, type_name, labels, collation, is_required: false, checks: Vec::new() })
    }

    pub(super) fn is_serial(&self) -> bool {
        self.type_name == "serial"
    }

    /// MySQL writes `?` for a character of a label that is beyond the Basic Multilingual Plane.
    pub(super) fn has_unclear_labels(&self) -> bool {
        self.labels.iter().any(|label| label.contains('?'))
    }

    /// With `has_bound`, a type that is unsigned gives a check.
    pub(super) fn column(&self, has_bound: bool) -> Column {
        let sql_type = Type::of_mysql(&self.type_name, self.collation.as_deref().unwrap_or(DEFAULT_COLLATION));
        let mut checks = Vec::new();
        let is_unsigned = self.type_name.ends_with(" unsigned") || self.is_serial();
        if has_bound && is_unsigned && sql_type.agreement == Agreement::Order {
            checks.push("VALUE >= 0".into());
        }
        if !self.labels.is_empty() && sql_type.kind == Kind::Text && !self.has_unclear_labels() {
            let labels = Vec::from_iter(self.labels.iter().map(|label| string(label)));
            checks.push(format!("VALUE IN ({})", labels.join(", ")));
        }
        Column { name: self.name.clone(), sql_type, is_required: self.is_required, checks }
    }
}

/// MySQL drops the spaces at its end. One that is not a plain string is not known.
fn label(item: Cursor<'_>) -> Result<String, String> {
    match item.0 {
        [only] if only.is_string() => in_utf8(only.value().trim_end_matches(' ').into()),
        _ => Ok("?".into()),
    }
}
