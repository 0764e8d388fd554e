//! SQL's types, as far as they matter to a graph.

use oxrdf::NamedNodeRef;
use oxrdf::vocab::xsd;

use super::SqlDialect;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Integer,
    Decimal,
    Double,
    /// Four bytes. Its literal is the double that it prints as, which is not the one that it compares as.
    Real,
    Boolean,
    Date,
    Time {
        is_zoned: bool,
    },
    DateTime {
        is_zoned: bool,
    },
    Binary,
    Text,
    /// `CHAR(n)`, which is filled up with spaces.
    Padded(usize),
    Uuid,
    /// In SQLite, a column with no type. Each value has its own.
    Any,
}

/// Which of the database's comparisons agree with those of the literals.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Agreement {
    None,
    Equality,
    Order,
}

#[derive(Clone, Debug)]
pub(super) struct Type {
    /// As it was declared, for messages.
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) agreement: Agreement,
    pub(super) max_length: Option<usize>,
}

/// In MySQL, that of a character set or of the server, where none is named. It is taken to ignore case.
pub(super) const DEFAULT_COLLATION: &str = "DEFAULT";
/// The longest `CHAR(n)` that PostgreSQL has.
const LONGEST_PADDING: usize = 10_485_760;

impl Type {
    /// Any type that is not known is text that compares in a way of its own.
    pub(super) fn named(name: &str, dialect: Option<SqlDialect>) -> Self {
        if dialect == Some(SqlDialect::Mysql) {
            return Self::of_mysql(name, DEFAULT_COLLATION);
        }
        let lower = name.to_ascii_lowercase();
        let is_sqlite = dialect == Some(SqlDialect::Sqlite);
        let words = Vec::from_iter(lower.split([' ', '(', ')', ',', '\t', '\n']).filter(|word| !word.is_empty()));
        let has = |listed: &str| listed.split(' ').any(|word| words.contains(&word));
        let size = words.iter().find_map(|word| word.parse::<usize>().ok());
        let is_zoned = has("with timetz timestamptz");
        let kind = match () {
            () if words.is_empty() || has("any") => Some(Kind::Any),
            () if lower.contains(['[', '<']) || has("array bit interval") => None,
            () if has("int integer bigint smallint tinyint mediumint int2 int4 int8") || is_serial(name) => {
                Some(Kind::Integer)
            }
            () if has("numeric decimal dec number") => Some(Kind::Decimal),
            () if !is_sqlite && (has("real float4") || has("float") && size.is_some_and(|bits| bits <= 24)) => {
                Some(Kind::Real)
            }
            () if has("double float real float4 float8") => Some(Kind::Double),
            () if has("boolean bool") => Some(Kind::Boolean),
            () if has("timestamp timestamptz datetime") => Some(Kind::DateTime { is_zoned }),
            () if has("time timetz") => Some(Kind::Time { is_zoned }),
            () if has("date") => Some(Kind::Date),
            () if has("bytea blob binary varbinary") => Some(Kind::Binary),
            () if has("text varchar nvarchar varchar2 varying clob tinytext mediumtext longtext") => Some(Kind::Text),
            // With no length, PostgreSQL has one character, and SQLite means any text.
            () if has("char character nchar") => Some(
                size.filter(|size| *size <= LONGEST_PADDING)
                    .or((!is_sqlite).then_some(1))
                    .map_or(Kind::Text, Kind::Padded),
            ),
            () if has("uuid") && !is_sqlite => Some(Kind::Uuid),
            () => None,
        };
        let agreement = match kind {
            None | Some(Kind::Time { is_zoned: true }) => Agreement::None,
            Some(Kind::Text) if is_sqlite => Agreement::Order,
            Some(Kind::Text | Kind::Padded(_) | Kind::Uuid | Kind::Binary | Kind::Any) => Agreement::Equality,
            Some(_) => Agreement::Order,
        };
        // SQLite ignores lengths.
        let max_length = size.filter(|_| !is_sqlite && matches!(kind, Some(Kind::Text | Kind::Padded(_))));
        Self { name: name.into(), kind: kind.unwrap_or(Kind::Text), agreement, max_length }
    }

    /// Text agrees with RDF only under a collation that compares its bytes, and does not fill it up with spaces.
    pub(super) fn of_mysql(name: &str, collation: &str) -> Self {
        let Some(mut sql_type) = mysql_type(name) else { return Self::opaque(name) };
        if !matches!(sql_type.kind, Kind::Text | Kind::Padded(_)) || sql_type.agreement == Agreement::None {
            return sql_type;
        }
        if collation == "binary" {
            return Self { kind: Kind::Binary, agreement: Agreement::Equality, max_length: None, ..sql_type };
        }
        let is_by_bytes = collation.ends_with("_nopad_bin") || collation == "utf8mb4_0900_bin";
        if !is_by_bytes {
            sql_type.collate(collation, false);
        } else if !collation.starts_with("utf8") {
            // The bytes of another character set are in an order of their own.
            sql_type.agreement = Agreement::Equality;
        }
        sql_type
    }

    pub(super) fn opaque(name: &str) -> Self {
        Self { agreement: Agreement::None, ..Self::enumeration(name) }
    }

    /// Its values are text, in an order of their own.
    pub(super) fn enumeration(name: &str) -> Self {
        Self { name: name.into(), kind: Kind::Text, agreement: Agreement::Equality, max_length: None }
    }

    /// Takes in what a collation, by its name, does to text.
    pub(super) fn collate(&mut self, collation: &str, is_deterministic: bool) {
        let is_by_bytes = ["binary", "c", "posix", "ucs_basic", "c.utf8", "c.utf-8"];
        if !is_deterministic && matches!(self.kind, Kind::Text | Kind::Padded(_) | Kind::Any) {
            self.agreement = Agreement::None;
            self.name += &format!(" COLLATE {collation}");
        } else if (self.kind, self.agreement) == (Kind::Text, Agreement::Equality)
            && is_by_bytes.contains(&collation.to_ascii_lowercase().as_str())
        {
            self.agreement = Agreement::Order;
        }
    }
}

/// A type of MySQL or MariaDB, as under a binary collation.
fn mysql_type(name: &str) -> Option<Type> {
    let lower = name.to_ascii_lowercase();
    let words = Vec::from_iter(lower.split([' ', '(', ')', ',']).filter(|word| !word.is_empty()));
    let sizes = Vec::from_iter(words.iter().filter_map(|word| word.parse::<usize>().ok()));
    let is_varying = words.iter().any(|word| ["varying", "varchar", "nvarchar"].contains(word));
    // With a number of decimals, floats are equal if they are close.
    let of_floats = if sizes.len() == 2 { Agreement::None } else { Agreement::Order };
    let (kind, agreement) = match (*words.first()?, &sizes[..]) {
        ("bool" | "boolean", _) | ("bit", [] | [1]) => (Kind::Boolean, Agreement::Order),
        ("tinyint", [1]) if !words.contains(&"unsigned") => (Kind::Boolean, Agreement::Order),
        ("tinyint" | "smallint" | "mediumint" | "middleint" | "int" | "integer" | "bigint" | "serial", _)
        | ("int1" | "int2" | "int3" | "int4" | "int8", _) => (Kind::Integer, Agreement::Order),
        // A year of 99 is 1999, and bits may be compared as bytes.
        ("year" | "bit", _) => (Kind::Integer, Agreement::None),
        ("decimal" | "dec" | "numeric" | "fixed", _) => (Kind::Decimal, Agreement::Order),
        ("double" | "real" | "float8", _) | ("float", [25..=53]) => (Kind::Double, of_floats),
        ("float" | "float4", _) => (Kind::Real, of_floats),
        ("date", _) => (Kind::Date, Agreement::Order),
        ("time", _) => (Kind::Time { is_zoned: false }, Agreement::Order),
        ("datetime", _) => (Kind::DateTime { is_zoned: false }, Agreement::Order),
        ("timestamp", _) => (Kind::DateTime { is_zoned: true }, Agreement::Order),
        ("binary" | "varbinary" | "tinyblob" | "blob" | "mediumblob" | "longblob" | "vector", _) => {
            (Kind::Binary, Agreement::Equality)
        }
        ("long", _) if words.contains(&"varbinary") => (Kind::Binary, Agreement::Equality),
        ("char" | "character" | "nchar", [] | [0..=255]) if !is_varying => {
            (Kind::Padded(sizes.first().copied().unwrap_or(1)), Agreement::Equality)
        }
        ("char" | "character" | "nchar" | "varchar" | "nvarchar", _)
        | ("tinytext" | "text" | "mediumtext" | "longtext" | "long", _) => (Kind::Text, Agreement::Order),
        // It is sorted by the places of its labels.
        ("enum" | "set", _) => (Kind::Text, Agreement::Equality),
        ("uuid", _) => (Kind::Uuid, Agreement::Equality),
        ("json" | "inet4" | "inet6", _) => (Kind::Text, Agreement::None),
        (first, _) if is_geometry(first) => (Kind::Text, Agreement::None),
        _ => return None,
    };
    let max_length = sizes.first().copied().filter(|_| is_varying);
    let max_length = if let Kind::Padded(length) = kind { Some(length) } else { max_length };
    Some(Type { name: name.into(), kind, agreement, max_length })
}

pub(super) fn is_mysql_type(name: &str) -> bool {
    mysql_type(name).is_some()
}

/// Whether it is one of MySQL's spatial types.
pub(super) fn is_geometry(name: &str) -> bool {
    let single = name.strip_prefix("multi").unwrap_or(name);
    ["geometry", "point", "linestring", "polygon", "geometrycollection", "geomcollection"].contains(&single)
}

/// Such a type also says `NOT NULL`.
pub(super) fn is_serial(name: &str) -> bool {
    ["serial", "bigserial", "smallserial", "serial2", "serial4", "serial8"]
        .contains(&name.to_ascii_lowercase().as_str())
}

impl Kind {
    /// The [natural mapping](https://www.w3.org/TR/r2rml/#natural-mapping).
    pub(super) fn datatype(self) -> Option<NamedNodeRef<'static>> {
        Some(match self {
            Self::Integer => xsd::INTEGER,
            Self::Decimal => xsd::DECIMAL,
            Self::Double | Self::Real => xsd::DOUBLE,
            Self::Boolean => xsd::BOOLEAN,
            Self::Date => xsd::DATE,
            Self::Time { .. } => xsd::TIME,
            Self::DateTime { .. } => xsd::DATE_TIME,
            Self::Binary => xsd::HEX_BINARY,
            Self::Text | Self::Padded(_) | Self::Uuid => xsd::STRING,
            Self::Any => return None,
        })
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Decimal | Self::Double | Self::Real)
    }
}
