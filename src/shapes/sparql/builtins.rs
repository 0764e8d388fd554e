//! The functions that shapes take for granted, said in SPARQL 1.1, so that every store gives them the same meaning.

use oxrdf::{Literal, NamedNode, NamedNodeRef};

use crate::algebra::functions::{MATH, XSD};
use crate::algebra::xsd::Datatype;
use crate::shapes::vocabulary::DASH;

const XPATH: &str = "http://www.w3.org/2005/xpath-functions#";
const JENA: [&str; 2] = ["http://jena.apache.org/ARQ/function#", "http://jena.hpl.hp.com/ARQ/function#"];
const SPARQL: &str = "http://www.w3.org/ns/sparql#";

/// The number of a list's members.
pub(super) const LIST_LENGTH: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:shapetrace:length");

/// A query may use these without declaring them, as it may in TopBraid.
pub(super) const PREFIXES: [(&str, &str); 7] = [
    ("afn", JENA[0]),
    ("fn", XPATH),
    ("math", MATH),
    ("list", "http://jena.apache.org/ARQ/list#"),
    ("dash", DASH),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
];

/// An IRI up to the longest XML name that it ends with. As in Jena, that name starts neither inside an escape
/// such as `%C3`, nor just after `mailto:`.
const NAMESPACE: &str = r"^(mailto:.|.)(%[0-9A-Fa-f][0-9A-Fa-f]|[^%])*?([\\p{L}_][\\p{L}\\p{M}\\p{Nd}_.·-]*|)$";

pub(super) fn name_in<'a>(namespaces: &[&str], iri: &'a NamedNode) -> Option<&'a str> {
    namespaces.iter().find_map(|namespace| iri.as_str().strip_prefix(namespace))
}

/// A `SELECT` of one variable, with the arguments pre-bound as `?a0`, `?a1` and so on.
pub(super) fn definition(function: &NamedNode, arity: usize) -> Option<String> {
    let arguments = Vec::from_iter((0..arity).map(|index| format!("?a{index}")));
    let expression = if *function == LIST_LENGTH && arity == 1 {
        return Some("SELECT (COUNT(DISTINCT ?cell) AS ?result) { ?a0 rdf:rest+ ?cell }".into());
    } else if let Some(name) = name_in(&[XSD], function) {
        return cast(function, name).filter(|_| arity == 1);
    } else if let Some(name) = name_in(&[XPATH], function) {
        of_xpath(name, &arguments)?
    } else if let Some(name) = name_in(&JENA, function) {
        of_jena(name, &arguments)?
    } else if let Some(name) = name_in(&[SPARQL], function) {
        of_sparql(name, &arguments)?
    } else {
        (name_in(&[MATH], function)? == "pi" && arity == 0).then(|| format!("{:e}", std::f64::consts::PI))?
    };
    Some(format!("SELECT ({expression} AS ?result) {{ }}"))
}

fn applied(function: &str, arguments: &[String]) -> String {
    format!("{function}({})", arguments.join(", "))
}

fn texts(arguments: &[String]) -> Vec<String> {
    arguments.iter().map(|argument| format!("STR({argument})")).collect()
}

fn collapsed(text: &str) -> String {
    format!(r#"REPLACE(REPLACE({text}, "[ \t\n\r]+", " "), "^ | $", "")"#)
}

fn of_xpath(name: &str, arguments: &[String]) -> Option<String> {
    let same = |function: &str| applied(function, arguments);
    let (part, source) = name.split_once("-from-").unwrap_or_default();
    Some(match (name, arguments.len()) {
        ("true" | "false", 0) => name.into(),
        ("current-dateTime", 0) => same("NOW"),
        ("not", 1) => "!?a0".into(),
        ("boolean", 1) => "IF(?a0, true, false)".into(),
        ("string", 1) => same("STR"),
        ("string-length", 1) => same("STRLEN"),
        ("upper-case", 1) => same("UCASE"),
        ("lower-case", 1) => same("LCASE"),
        ("encode-for-uri", 1) => same("ENCODE_FOR_URI"),
        ("normalize-space", 1) => collapsed("STR(?a0)"),
        ("abs" | "floor" | "round", 1) | ("contains", 2) | ("replace", 3 | 4) => same(name),
        ("ceiling", 1) => same("CEIL"),
        ("concat", _) => applied("CONCAT", &texts(arguments)),
        ("starts-with", 2) => same("STRSTARTS"),
        ("ends-with", 2) => same("STRENDS"),
        ("substring-before", 2) => same("STRBEFORE"),
        ("substring-after", 2) => same("STRAFTER"),
        ("substring", 2) => "SUBSTR(?a0, xsd:integer(ROUND(?a1)))".into(),
        ("substring", 3) => "SUBSTR(?a0, xsd:integer(ROUND(?a1)), xsd:integer(ROUND(?a2)))".into(),
        ("matches", 2 | 3) => same("REGEX"),
        ("compare", 2) => "IF(STR(?a0) < STR(?a1), -1, IF(STR(?a0) = STR(?a1), 0, 1))".into(),
        ("numeric-integer-divide", 2) => "xsd:integer(?a0 / ?a1)".into(),
        ("numeric-mod", 2) => "?a0 - (?a1 * xsd:integer(?a0 / ?a1))".into(),
        (_, 1) if ["dateTime", "date", "time"].contains(&source) => {
            ["year", "month", "day", "hours", "minutes", "seconds", "timezone"].contains(&part).then(|| same(part))?
        }
        _ => return None,
    })
}

fn of_jena(name: &str, arguments: &[String]) -> Option<String> {
    let local_name = format!(r#"REPLACE(STR(IF(isIRI(?a0), ?a0, ?error)), "{NAMESPACE}", "$3")"#);
    Some(match (name, arguments) {
        ("localname", [_]) => local_name,
        ("namespace", [_]) => format!("SUBSTR(STR(?a0), 1, STRLEN(STR(?a0)) - STRLEN({local_name}))"),
        ("substr" | "substring", [_, _]) => "SUBSTR(?a0, ?a1 + 1)".into(),
        ("substr" | "substring", [_, _, _]) => "SUBSTR(?a0, ?a1 + 1, ?a2 - ?a1)".into(),
        ("strjoin", [_, parts @ ..]) => format!("CONCAT({})", texts(parts).join(", STR(?a0), ")),
        ("strlen", [_]) => "STRLEN(?a0)".into(),
        ("sha1sum", [_]) => "SHA1(STR(?a0))".into(),
        ("min", [_, _]) => "IF(?a1 < ?a0, ?a1, ?a0)".into(),
        ("max", [_, _]) => "IF(?a1 > ?a0, ?a1, ?a0)".into(),
        ("sqrt", [_]) => format!("<{MATH}sqrt>(?a0)"),
        ("pi", []) => format!("<{MATH}pi>()"),
        ("e", []) => format!("{:e}", std::f64::consts::E),
        ("now", []) => "NOW()".into(),
        _ => return None,
    })
}

/// SPARQL's own functions and operators, by the IRIs that node expressions have for them.
fn of_sparql(name: &str, arguments: &[String]) -> Option<String> {
    let operator = match name {
        "add" | "plus" => "+",
        "subtract" => "-",
        "multiply" => "*",
        "divide" => "/",
        "eq" | "equals" => "=",
        "ne" | "not-equals" => "!=",
        "lt" | "less-than" => "<",
        "le" | "less-than-or-equal" => "<=",
        "gt" | "greater-than" => ">",
        "ge" | "greater-than-or-equal" => ">=",
        "and" | "logical-and" => "&&",
        "or" | "logical-or" => "||",
        "not" | "logical-not" => return (arguments.len() == 1).then(|| "!?a0".into()),
        // These take an argument that has no value, which the call of a function does not.
        "bound" | "coalesce" | "if" => return None,
        _ => return name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_').then(|| applied(name, arguments)),
    };
    (arguments.len() == 2).then(|| arguments.join(operator))
}

/// A cast to a datatype that is derived from one of SPARQL's, or that has no values but its texts.
fn cast(datatype: &NamedNode, name: &str) -> Option<String> {
    let rules = Datatype::named(datatype.as_ref());
    let (value, test) = match rules {
        Some(Datatype { min, max, .. }) if min.is_some() || max.is_some() => {
            let bounds = [(">=", min), ("<=", max)];
            let tests =
                bounds.into_iter().filter_map(|(operator, bound)| Some(format!("?value {operator} {}", (*bound)?)));
            // The sum has the canonical form.
            ("xsd:integer(?a0) + 0".to_owned(), Vec::from_iter(tests).join(" && "))
        }
        Some(Datatype { syntax, kind, .. }) if kind.is_none() || name == "dateTimeStamp" => {
            let value = if name == "normalizedString" {
                r#"REPLACE(STR(?a0), "[\t\n\r]", " ")"#.into()
            } else {
                collapsed("STR(?a0)")
            };
            (value, format!("isLiteral(?a0) && REGEX(?value, {})", Literal::from(format!("^({syntax})$"))))
        }
        None if name == "anyURI" => ("STR(?a0)".to_owned(), "isLiteral(?a0)".to_owned()),
        Some(_) | None => return None,
    };
    Some(format!(
        "SELECT ?result {{ BIND({value} AS ?value) BIND(STRDT(STR(?value), {datatype}) AS ?result) FILTER({test}) }}"
    ))
}
