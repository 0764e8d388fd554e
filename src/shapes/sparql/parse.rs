//! From the text of a query to its tree.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use std::sync::LazyLock;

use oxrdf::Term;
use regex::Regex;
use spargebra::algebra::GraphPattern as P;
use spargebra::{Query, SparqlParser, SparqlSyntaxError};

use super::{aliases, builtins};
use crate::algebra::reachable;
use crate::limits;
use crate::prefixes::Prefixes;
use crate::shapes::Defect;
use crate::shapes::graph::ShapesGraph;
use crate::shapes::reader::{Reader, literal};
use crate::shapes::vocabulary::{OWL_IMPORTS, owl, sh};

/// The characters of a query that an error shows.
const QUOTED: usize = 30;

impl Reader<'_> {
    /// The pattern of the node's `sh:select`, `sh:ask` or `sh:sparqlExpr`.
    pub(super) fn parse(&mut self, place: &str, node: &Term, kind: &str) -> Result<P, Defect> {
        let (query, has_borrowed) = query_of(self.graph, self.prefixes, node, kind)?;
        if has_borrowed {
            self.notes.add(place, "a query uses a prefix that sh:prefixes does not declare; the file's own is used, or else the usual one");
        }
        match query {
            Query::Select { dataset: Some(_), .. } | Query::Ask { dataset: Some(_), .. } => {
                Err(Defect::unsupported("FROM is not supported: a query reads the data graph"))
            }
            Query::Select { pattern, .. } if kind != "ask" => Ok(pattern),
            Query::Ask { pattern: P::Project { inner, .. }, .. } if kind == "ask" => Ok(*inner),
            Query::Ask { pattern, .. } if kind == "ask" => Ok(pattern),
            _ => Err(Defect::broken(format!("sh:{kind} must hold a query of that form"))),
        }
    }
}

/// The query in the node's `sh:{kind}`, and whether it needs the file's own prefixes.
pub(in crate::shapes) fn query_of(
    graph: &ShapesGraph,
    prefixes: &Prefixes,
    node: &Term,
    kind: &str,
) -> Result<(Query, bool), Defect> {
    let text =
        literal(graph.value(node, kind)?.ok_or_else(|| Defect::broken(format!("it has no sh:{kind}")))?)?.value();
    let text = &if kind == "sparqlExpr" { format!("SELECT ({text}\n AS ?result) {{ }}") } else { text.to_owned() };
    check_size(text)?;
    let holders = graph.values(node, "prefixes");
    let has_own = !holders.is_empty();
    let declared = declared_prefixes(graph, holders)?;
    // SHACL 1.2 lets a query with no `sh:prefixes` use those of the shapes graph.
    let of_graph = |error: String| {
        let kinds = [owl("Ontology"), sh("ShapesGraph"), sh("DataGraph"), sh("RulesGraph")];
        let is_graph = |holder: &&Term| kinds.iter().any(|kind| graph.is_a(holder, kind.as_str()));
        let shared = (!has_own).then(|| declared_prefixes(graph, graph.subjects().filter(is_graph)).ok());
        parse_query(text, shared.flatten().ok_or(error)?, None)
    };
    let all = builtins::PREFIXES.into_iter().chain(prefixes.all()).chain(declared.clone());
    let borrowing = |_| parse_query(text, all, None).map(|query| (query, true));
    let parsed = parse_query(text, declared.clone(), None).or_else(of_graph);
    parsed.map(|query| (query, false)).or_else(borrowing).map_err(Defect::broken)
}

pub(crate) fn parse_query<'a>(
    text: &str,
    prefixes: impl IntoIterator<Item = (&'a str, &'a str)>,
    base: Option<String>,
) -> Result<Query, String> {
    check_size(text).map_err(|defect| defect.reason)?;
    let parser = base.and_then(|base| SparqlParser::new().with_base_iri(base).ok()).unwrap_or_default();
    let parser = prefixes
        .into_iter()
        .fold(parser, |parser, (name, iri)| parser.clone().with_prefix(name, iri).unwrap_or(parser));
    parser.clone().parse_query(text).or_else(|error| {
        let repaired = aliases::repaired(text, &code_of(text)).and_then(|text| parser.parse_query(&text).ok());
        repaired.ok_or_else(|| explained(&error, text))
    })
}

/// The parser lists every word that could come next. Only its sentences tell what is wrong.
fn explained(error: &SparqlSyntaxError, text: &str) -> String {
    let error = error.to_string();
    let place = || {
        let (line, column) = error.strip_prefix("error at ")?.split_once(": ")?.0.split_once(':')?;
        let before = text.lines().nth(line.parse::<usize>().ok()?.checked_sub(1)?).unwrap_or_default().chars();
        let before = Vec::from_iter(before.take(column.parse().ok()?));
        let near = String::from_iter(&before[before.len().saturating_sub(QUOTED)..]);
        Some(format!("line {line}, column {column}, at the end of `{}`", near.trim()))
    };
    let mut parts = Vec::from_iter(place());
    let is_sentence = |item: &&str| item.starts_with(char::is_uppercase) && item.contains(' ');
    let expected = error.split_once("expected ").map_or(error.as_str(), |(_, list)| list.trim_start_matches("one of "));
    parts.extend(expected.split(", ").filter(is_sentence).map(String::from));
    let reason = if parts.is_empty() { error.chars().take(200).collect() } else { parts.join(": ") };
    format!("the query is not valid SPARQL, or a prefix is not declared: {reason}")
}

/// The text with spaces in the place of its strings, IRIs and comments.
fn code_of(text: &str) -> String {
    static SKIPPED: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r#"(?s)"""(?:\\.|.)*?"""|'''(?:\\.|.)*?'''|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|<[^<>"{}|^`\\\s()]*>|\\.|#[^\n]*"#).ok()
    });
    let spaces = |found: &regex::Captures<'_>| " ".repeat(found[0].len());
    SKIPPED.as_ref().map_or(text.into(), |skipped| skipped.replace_all(text, spaces).into_owned())
}

fn declared_prefixes<'g>(
    graph: &'g ShapesGraph,
    holders: impl IntoIterator<Item = &'g Term>,
) -> Result<Vec<(&'g str, &'g str)>, Defect> {
    let mut declared = indexmap::IndexMap::new();
    for holder in reachable(holders, |holder| graph.objects(holder, OWL_IMPORTS)) {
        for declaration in graph.values(holder, "declare") {
            let text = |name| match graph.values(declaration, name).first() {
                Some(Term::Literal(text)) => Ok(text.value()),
                Some(Term::NamedNode(iri)) => Ok(iri.as_str()),
                _ => Err(Defect::broken(format!("an sh:declare has no sh:{name}"))),
            };
            let prefix = text("prefix")?;
            let namespace = text("namespace")?;
            if *declared.entry(prefix).or_insert(namespace) != namespace {
                return Err(Defect::broken(format!("the prefix {prefix}: is declared with two namespaces")));
            }
        }
    }
    Ok(declared.into_iter().collect())
}

/// The parser has no limit on depth, and tries some brackets twice, so its time doubles with each.
fn check_size(text: &str) -> Result<(), Defect> {
    let code = code_of(text).replace("<<(", "(").replace(")>>", ")").replace("<<", "(").replace(">>", ")");
    let mut costs = vec![0_usize];
    let mut deepest = 0;
    let mut last = ' ';
    for c in code.chars().filter(|c| !c.is_whitespace()) {
        match c {
            '(' | '[' | '{' => {
                costs.push(costs[costs.len() - 1] + if c == '{' { 1 } else { 2 } + 2 * usize::from(last == '!'))
            }
            ')' | ']' | '}' if costs.len() > 1 => drop(costs.split_off(costs.len() - 1)),
            _ => {}
        }
        (deepest, last) = (deepest.max(costs[costs.len() - 1]), c);
    }
    if text.len() > limits::SPARQL_LENGTH || deepest > 2 * limits::SPARQL_DEPTH {
        let length = limits::SPARQL_LENGTH;
        let depth = limits::SPARQL_DEPTH;
        let reason = format!("the query is past the limit of {length} bytes, with brackets nested {depth} deep");
        return Err(Defect::limit(reason));
    }
    Ok(())
}
