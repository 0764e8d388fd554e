//! From the text of a query to its tree.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::Term;
use spargebra::algebra::GraphPattern as P;
use spargebra::term::TriplePattern;
use spargebra::{Query, SparqlParser};

use super::{aliases, builtins};
use crate::algebra::reachable;
use crate::input::sparql_text::{code_of, explained, is_too_deep};
use crate::limits;
use crate::prefixes::Prefixes;
use crate::shapes::Defect;
use crate::shapes::graph::ShapesGraph;
use crate::shapes::reader::{Reader, literal};
use crate::shapes::vocabulary::{OWL_IMPORTS, owl, sh};

impl Reader<'_> {
    /// The pattern of the node's `sh:select`, `sh:ask` or `sh:sparqlExpr`.
    pub(super) fn parse(&mut self, place: &str, node: &Term, kind: &str) -> Result<P, Defect> {
        match self.query_on_data(place, node, kind)? {
            Query::Select { pattern, .. } if kind != "ask" => Ok(pattern),
            Query::Ask { pattern: P::Project { inner, .. }, .. } if kind == "ask" => Ok(*inner),
            Query::Ask { pattern, .. } if kind == "ask" => Ok(pattern),
            _ => Err(Defect::broken(format!("sh:{kind} must hold a query of that form"))),
        }
    }

    /// The template and the pattern of the node's `sh:construct`.
    pub(super) fn parse_construct(&mut self, place: &str, node: &Term) -> Result<(Vec<TriplePattern>, P), Defect> {
        match self.query_on_data(place, node, "construct")? {
            Query::Construct { template, pattern, .. } => Ok((template, pattern)),
            _ => Err(Defect::broken("sh:construct must hold a query of that form")),
        }
    }

    fn query_on_data(&mut self, place: &str, node: &Term, kind: &str) -> Result<Query, Defect> {
        let (query, has_borrowed) = query_of(self.graph, self.prefixes, node, kind)?;
        if has_borrowed {
            self.notes.add(place, "a query uses a prefix that sh:prefixes does not declare; the file's own is used, or else the usual one");
        }
        if query.dataset().is_some() {
            return Err(Defect::unsupported("FROM is not supported: a query reads the data graph"));
        }
        Ok(query)
    }
}

/// The query in the node's `sh:{kind}`, and whether it needs the file's own prefixes.
pub(super) fn query_of(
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
        let is_graph = |holder: &&Term| kinds.iter().any(|kind| graph.is_a(holder, kind));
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
        repaired.ok_or_else(|| {
            format!("the query is not valid SPARQL, or a prefix is not declared: {}", explained(&error, text))
        })
    })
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

fn check_size(text: &str) -> Result<(), Defect> {
    if text.len() > limits::SPARQL_LENGTH || is_too_deep(text) {
        let length = limits::SPARQL_LENGTH;
        let depth = limits::SPARQL_DEPTH;
        let reason = format!("the query is past the limit of {length} bytes, with brackets nested {depth} deep");
        return Err(Defect::limit(reason));
    }
    Ok(())
}
