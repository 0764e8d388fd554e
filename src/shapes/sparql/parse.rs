//! From the text of a query to a tree that is allowed where it stands.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{NamedNodeRef, Term, Variable};
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, Function, GraphPattern as P};
use spargebra::term::NamedNodePattern;
use spargebra::{Query, SparqlParser};

use crate::algebra::query::THIS;
use crate::algebra::tree::{each_expression, each_pattern, has_sparql_12, mentions};
use crate::limits;
use crate::prefixes::Prefixes;
use crate::shapes::Defect;
use crate::shapes::graph::ShapesGraph;
use crate::shapes::reader::{Reader, literal};
use crate::shapes::vocabulary::{OWL_IMPORTS, owl, sh};
use crate::term::{HAS_RDF_12, NeedsRdf12};

const CASTS: [NamedNodeRef<'_>; 13] = [
    xsd::STRING,
    xsd::BOOLEAN,
    xsd::INTEGER,
    xsd::DECIMAL,
    xsd::FLOAT,
    xsd::DOUBLE,
    xsd::DATE_TIME,
    xsd::DATE,
    xsd::TIME,
    xsd::G_YEAR,
    xsd::DURATION,
    xsd::DAY_TIME_DURATION,
    xsd::YEAR_MONTH_DURATION,
];

impl Reader<'_> {
    /// The pattern of the node's `sh:select` or `sh:ask`.
    pub(super) fn parse(&mut self, place: &str, node: &Term, kind: &str) -> Result<P, Defect> {
        let (query, has_borrowed) = query_of(self.graph, self.prefixes, node, kind)?;
        if has_borrowed {
            self.notes.add(place, "a query uses a prefix that sh:prefixes does not declare; the file's own is used");
        }
        match query {
            Query::Select { dataset: Some(_), .. } | Query::Ask { dataset: Some(_), .. } => {
                Err(Defect::unsupported("FROM is not supported: a query reads the data graph"))
            }
            Query::Select { pattern, .. } if kind == "select" => Ok(pattern),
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
    let borrowing = |_| parse_query(text, prefixes.all().chain(declared.clone()), None).map(|query| (query, true));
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
    parser.parse_query(text).map_err(|error| {
        let error: String = error.to_string().chars().take(200).collect();
        format!("the query is not valid SPARQL, or a prefix is not declared: {error}")
    })
}

fn declared_prefixes<'g>(
    graph: &'g ShapesGraph,
    holders: impl IntoIterator<Item = &'g Term>,
) -> Result<Vec<(&'g str, &'g str)>, Defect> {
    let mut holders = IndexSet::<_>::from_iter(holders);
    let mut declared = indexmap::IndexMap::new();
    let mut next = 0;
    while let Some(&holder) = holders.get_index(next) {
        holders.extend(graph.objects(holder, OWL_IMPORTS));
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
        next += 1;
    }
    Ok(declared.into_iter().collect())
}

/// The parser has no limit on depth, and tries some brackets twice, so its time doubles with each.
fn check_size(text: &str) -> Result<(), Defect> {
    static SKIPPED: std::sync::LazyLock<Option<regex::Regex>> = std::sync::LazyLock::new(|| {
        regex::Regex::new(r#"(?s)"""(?:\\.|.)*?"""|'''(?:\\.|.)*?'''|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|<[^<>"{}|^`\\\s()]*>|\\.|#[^\n]*"#).ok()
    });
    let code = SKIPPED.as_ref().map_or(text.into(), |skipped| skipped.replace_all(text, " "));
    let code = code.replace("<<(", "(").replace(")>>", ")").replace("<<", "(").replace(">>", ")");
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

/// Refuses what [SHACL forbids](https://www.w3.org/TR/shacl/#pre-binding) with these variables
/// pre-bound, and what no engine can be trusted with.
pub(super) fn check(pattern: &mut P, pre_bound: &[Variable], is_1_2: bool) -> Result<(), Defect> {
    // Another crate may have turned on the parser's feature.
    if !HAS_RDF_12 && has_sparql_12(pattern) {
        return Err(Defect::unsupported(NeedsRdf12("a part of the query").to_string()));
    }
    let is_constraint = pre_bound.iter().any(|variable| variable.as_str() == THIS);
    let mut fault = None;
    let top = pattern.clone();
    let forbidden = |what: &str| Some(Defect::broken(format!("SHACL forbids {what}")));
    let is_top = |project: &P| {
        std::iter::successors(Some(&top), |outer| match outer {
            P::Slice { inner, .. } | P::Distinct { inner } | P::Reduced { inner } => Some(&**inner),
            _ => None,
        })
        .any(|outer| outer == project)
    };
    each_pattern(pattern, |part| {
        let found = match &*part {
            P::Service { .. } => forbidden("SERVICE in a query"),
            P::Minus { .. } if is_constraint => forbidden("MINUS in a constraint; write FILTER NOT EXISTS"),
            P::Values { variables, .. } if is_constraint && is_1_2 => {
                let listed = variables.iter().find(|variable| pre_bound.contains(variable));
                listed.and_then(|variable| forbidden(&format!("VALUES for {variable}, which is pre-bound")))
            }
            P::Values { .. } if is_constraint => {
                forbidden("VALUES in a constraint before version 1.2; write FILTER(… IN (…)), or give --shacl 1.2")
            }
            P::Extend { variable, .. } if pre_bound.contains(variable) => {
                forbidden(&format!("AS {variable}, which is pre-bound"))
            }
            P::Project { inner, variables } if is_constraint && !is_top(part) => {
                let is_needed = |variable: &&Variable| match variable.as_str() {
                    "shapesGraph" | "currentShape" | "PATH" => false,
                    name => name == THIS || mentions(inner, variable),
                };
                let lost = pre_bound.iter().filter(is_needed).find(|variable| !variables.contains(variable));
                lost.and_then(|variable| forbidden(&format!("a sub-select that does not return {variable}")))
            }
            P::Lateral { .. } => Some(Defect::unsupported("LATERAL is not SPARQL 1.1")),
            P::Graph { name: NamedNodePattern::Variable(name), .. } if name.as_str() == "shapesGraph" => None,
            P::Graph { .. } => {
                Some(Defect::unsupported("GRAPH is supported with $shapesGraph only: a query reads the data graph"))
            }
            P::Group { aggregates, .. } => aggregates.iter().find_map(|(_, aggregate)| match aggregate {
                AggregateExpression::FunctionCall { name: AggregateFunction::Custom(iri), .. } => {
                    Some(unknown(iri.as_ref()))
                }
                _ => None,
            }),
            _ => None,
        };
        fault = fault.take().or(found);
    });
    each_expression(pattern, |expression| {
        let found = match expression {
            Expression::FunctionCall(Function::Custom(iri), arguments)
                if !CASTS.contains(&iri.as_ref()) || arguments.len() != 1 =>
            {
                Some(unknown(iri.as_ref()))
            }
            Expression::FunctionCall(Function::Adjust, _) => Some(Defect::unsupported("ADJUST is not SPARQL 1.1")),
            Expression::FunctionCall(Function::Replace, arguments) => match arguments.get(1) {
                Some(Expression::Literal(source))
                    if regex::Regex::new(source.value()).is_err()
                        && !matches!(arguments.get(3), Some(Expression::Literal(flags)) if flags.value().contains('q')) =>
                {
                    Some(Defect::unsupported(format!("REPLACE cannot run the pattern {:?}", source.value())))
                }
                _ => None,
            },
            _ => None,
        };
        fault = fault.take().or(found);
    });
    fault.map_or(Ok(()), Err)
}

fn unknown(function: NamedNodeRef<'_>) -> Defect {
    Defect::unsupported(format!("the function {function} is not known"))
}
