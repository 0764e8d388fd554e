//! The SPARQL constraints for keys, which SHACL Core cannot state.

use std::collections::BTreeSet;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode};

use super::SqlDialect;
use super::catalog::{Catalog, Table};
use super::types::{Agreement, Kind, Type};
use super::vocabulary::{Class, Vocabulary};
use crate::report::Node;
use crate::shapes::vocabulary::sh;

fn constraint(message: &str, lines: &[String]) -> (NamedNode, Node) {
    // In a message, `{?name}` would be filled in.
    let message = Literal::from(message.replace("{?", "{ ?").replace("{$", "{ $"));
    let query = String::from_iter(lines.iter().map(|line| format!("\n      {line}")));
    (sh("sparql"), Node::Blank(vec![(sh("message"), message.into()), (sh("select"), Literal::from(query).into())]))
}

/// Rule 12, for one column: a look-up for each row. A row with NULL has no value, and so no match.
pub(super) fn unique_value(table: &Table, class: &Class, unique: &BTreeSet<usize>) -> (NamedNode, Node) {
    let iri = String::from_iter(unique.iter().map(|&column| class.columns[column].to_string()));
    let lines = [
        "SELECT $this ?value WHERE {".into(),
        format!("  $this {iri} ?value ."),
        format!("  FILTER EXISTS {{ ?other {iri} ?value . FILTER(!sameTerm(?other, $this)) }}"),
        "}".into(),
    ];
    constraint(&format!("another row has the same {}", table.spell(unique)), &lines)
}

/// Rule 12, for several columns. Each alone may have few values, and then a look-up for each row is
/// quadratic. So the class is the one focus node, and its rows are grouped.
pub(super) fn unique_tuple(table: &Table, class: &Class, unique: &BTreeSet<usize>) -> (NamedNode, Node) {
    let variables = Vec::from_iter((1..=unique.len()).map(|number| format!("?v{number}")));
    let values = |row: &str| {
        Vec::from_iter(
            unique
                .iter()
                .zip(&variables)
                .map(|(&column, variable)| format!("{row} {} {variable} .", class.columns[column])),
        )
    };
    let keys = variables.join(" ");
    let lines = [
        vec!["SELECT $this ?value WHERE {".into(), format!("  {{ SELECT $this {keys} WHERE {{")],
        values("    ?row"),
        vec![format!("  }} GROUP BY $this {keys} HAVING (COUNT(*) > 1) }}")],
        values("  ?value"),
        vec!["}".into()],
    ];
    constraint(&format!("this row has the same {} as another", table.spell(unique)), &lines.concat())
}

/// A link leads to the row that has the values of the foreign key. Where several keys share a property, one of them
/// must fit. There is nothing to check for a junction. An error describes what cannot be checked.
pub(super) fn link_agrees(
    catalog: &Catalog,
    vocabulary: &Vocabulary,
    place: usize,
    property: &NamedNode,
) -> Result<Option<(NamedNode, Node)>, String> {
    let table = &catalog.tables[place];
    let Some(class) = vocabulary.class(place) else { return Ok(None) };
    let links = table.links.iter().zip(&class.links).filter(|(_, iri)| *iri == property);
    let mut lines = vec!["SELECT $this ?value WHERE {".into(), format!("  $this {property} ?value .")];
    let mut names = None;
    for (link, _) in links {
        let Some(other) = vocabulary.class(link.table) else { continue };
        let names = names.insert(table.spell(&link.columns));
        lines.push("  FILTER NOT EXISTS {".into());
        for (number, (&column, &target)) in (1..).zip(link.columns.iter().zip(&link.targets)) {
            let own_type = &table.columns[column].sql_type;
            let target_type = &catalog.tables[link.table].columns[target].sql_type;
            let matching = Matching::of(own_type, target_type, catalog.dialect).ok_or_else(|| {
                format!(
                    "the agreement of the link with the values, as {}, of the foreign key ({names})",
                    target_type.name
                )
            })?;
            let own = format!("?v{number}");
            let key = if matching == Matching::Term { own.clone() } else { format!("?key{number}") };
            lines.push(format!("    $this {} {own} .", class.columns[column]));
            lines.push(format!("    ?value {} {key} .", other.columns[target]));
            lines.extend(matching.test(&own, &key).map(|test| format!("    FILTER({test})")));
        }
        lines.push("  }".into());
    }
    lines.push("}".into());
    Ok(names.map(|names| {
        constraint(&format!("the link leads to a row that the foreign key ({names}) does not refer to"), &lines)
    }))
}

/// What holds of the literals of two values that the database takes for equal.
#[derive(Clone, Copy, PartialEq)]
enum Matching {
    Term,
    Number,
    /// The database converts between text and numbers, or ignores case, accents or trailing spaces.
    /// Only texts of ASCII that differ in more than these are sure not to match.
    Loose,
}

impl Matching {
    fn of(own: &Type, target: &Type, dialect: Option<SqlDialect>) -> Option<Self> {
        let kinds = [own.kind, target.kind];
        let is_exact_number = |kind: &Kind| kind.is_number() && *kind != Kind::Real;
        let is_text = |kind: &Kind| matches!(kind, Kind::Text | Kind::Padded(_) | Kind::Any);
        // PostgreSQL's other types and collations can take any two texts for equal.
        let has_known_rules = target.agreement > Agreement::None
            || matches!(dialect, Some(SqlDialect::Sqlite | SqlDialect::Mysql))
            || target.name.ends_with("citext");
        if kinds.iter().all(is_exact_number) && kinds != [Kind::Integer; 2] || kinds == [Kind::Real; 2] {
            Some(Self::Number)
        } else if own.kind == target.kind
            && own.kind != Kind::Any
            && (target.agreement > Agreement::None || !is_text(&own.kind))
        {
            Some(Self::Term)
        } else if kinds.iter().all(|kind| is_text(kind) || is_exact_number(kind)) && has_known_rules {
            Some(Self::Loose)
        } else {
            None
        }
    }

    fn test(self, a: &str, b: &str) -> Option<String> {
        let folded = |value| format!("LCASE(REPLACE(STR({value}), ' +$', ''))");
        let number = |value| format!("{}(STR({value}))", xsd::DOUBLE);
        let options = match self {
            Self::Term => return None,
            Self::Number => vec![format!("sameTerm({a}, {b}) || {a} = {b}")],
            Self::Loose => vec![
                format!("{} = {}", folded(a), folded(b)),
                format!("REGEX(CONCAT(STR({a}), STR({b})), '[^ -~]')"),
                format!("{} = {}", number(a), number(b)),
            ],
        };
        Some(options.join("\n            || "))
    }
}
