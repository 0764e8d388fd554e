//! SHACL-SPARQL against SHACL Core. Every engine rewrites a query the same way, so the check on that
//! rewriting is a Core constraint that says the same.

use proptest::prelude::*;
use proptest::sample::select;
use shapetrace::{Selection, Source};

use super::agreement::{lines, with_focus};
use super::cases::difference;
use super::random::{Example, examples};
use super::{data, shape, shapes};

const DECLARATIONS: &str = r#"
:Has a sh:ConstraintComponent ; sh:parameter [ sh:path :has ] , [ sh:path :unless ; sh:optional true ] ;
  sh:validator [ sh:ask "ASK { { $value $has ?any } UNION { FILTER(BOUND($unless) && sameTerm($value, $unless)) } }" ] .
:Blank a sh:ConstraintComponent ; sh:parameter [ sh:path :blank ] ; sh:validator [ sh:ask "ASK { FILTER(isBlank($value) = $blank) }" ] .
:Also a sh:ConstraintComponent ; sh:parameter [ sh:path :also ] ; sh:validator [ sh:ask "ASK { $this $also $value }" ] .
:Among a sh:ConstraintComponent ; sh:parameter [ sh:path :among ] ; sh:propertyValidator [ sh:select
  "SELECT $this ?value { $this $PATH ?value FILTER NOT EXISTS { GRAPH $shapesGraph { $among rdf:rest*/rdf:first ?value } } }" ] .
:Linked a sh:SPARQLTargetType ; sh:parameter [ sh:path :by ] ; sh:select "SELECT ?this { ?this $by ?any }" ."#;

/// A query for the nodes that fail, and the Core constraint that they fail.
const QUERIES: [(&str, &str); 19] = [
    ("{ FILTER NOT EXISTS { $this :p ?x } }", "sh:path :p ; sh:minCount 1"),
    ("{ OPTIONAL { $this :p ?x } FILTER(!BOUND(?x)) }", "sh:path :p ; sh:minCount 1"),
    ("{ $this :p ?x } GROUP BY $this HAVING (COUNT(*) > 1)", "sh:path :p ; sh:maxCount 1"),
    (
        "{ { SELECT $this (COUNT(?x) AS ?n) { OPTIONAL { $this :p ?x } } GROUP BY $this } FILTER(?n < 2) }",
        "sh:path :p ; sh:minCount 2",
    ),
    ("{ { SELECT $this ?x { $this :p ?x } OFFSET 1 } }", "sh:path :p ; sh:maxCount 1"),
    ("{ $this :p ?x } GROUP BY $this HAVING (SUM(1) < 2)", "sh:not [ sh:path :p ; sh:minCount 1 ; sh:maxCount 1 ]"),
    ("(COUNT(?x) AS ?n) { $this :p ?x } GROUP BY $this HAVING (?n > 1)", "sh:path :p ; sh:maxCount 1"),
    ("{ { $this :p ?x } UNION { $this :p ?x } } GROUP BY $this HAVING (COUNT(*) > 2)", "sh:path :p ; sh:maxCount 1"),
    ("{ $this :p|:p ?x } GROUP BY $this HAVING (COUNT(*) > 2)", "sh:path :p ; sh:maxCount 1"),
    ("{ $this :p 1 }", "sh:not [ sh:path :p ; sh:hasValue 1 ]"),
    ("{ $this :p ?x ; :q ?x }", "sh:path :p ; sh:disjoint :q"),
    ("{ $this :p [] } LIMIT 1", "sh:path :p ; sh:maxCount 0"),
    (
        "{ { FILTER(isLiteral($this)) } UNION { $this :q [] } }",
        "sh:nodeKind sh:BlankNodeOrIRI ; sh:property [ sh:path :q ; sh:maxCount 0 ]",
    ),
    ("{ { BIND($this AS ?that) } ?that :p/:q ?x }", "sh:path ( :p :q ) ; sh:maxCount 0"),
    ("{ ?x :p ?y { ?x :q ?z FILTER(sameTerm(?z, $this)) } }", "sh:path ( [ sh:inversePath :q ] :p ) ; sh:maxCount 0"),
    (
        "{ $this :p ?x OPTIONAL { ?y :q ?x FILTER(sameTerm(?y, $this)) } FILTER(BOUND(?y)) }",
        "sh:path :p ; sh:disjoint :q",
    ),
    ("{ FILTER NOT EXISTS { SELECT $this { $this :p ?x } } }", "sh:path :p ; sh:minCount 1"),
    ("{ $this a/rdfs:subClassOf* :C }", "sh:not [ sh:class :C ]"),
    (
        "{ $this :p ?x FILTER(isBlank(?x) || !REGEX(STR(?x), '^b|A$', 'i')) }",
        "sh:path :p ; sh:pattern '^b|A$' ; sh:flags 'i'",
    ),
];

const COMPONENTS: [(&str, &str); 6] = [
    (":has :p", "sh:path :p ; sh:minCount 1"),
    (
        "sh:path ( :p :q ) ; :has :r ; :unless :a",
        "sh:path ( :p :q ) ; sh:or ( [ sh:hasValue :a ] [ sh:path :r ; sh:minCount 1 ] )",
    ),
    (
        "sh:path [ sh:zeroOrMorePath :p ] ; :blank false",
        "sh:path [ sh:zeroOrMorePath :p ] ; sh:nodeKind sh:IRIOrLiteral",
    ),
    (":also :p", "sh:not [ sh:disjoint :p ]"),
    ("sh:path [ sh:inversePath :q ] ; :among ( :a :b )", "sh:path [ sh:inversePath :q ] ; sh:in ( :a :b )"),
    (":has :p , :q", "sh:property [ sh:path :p ; sh:minCount 1 ] , [ sh:path :q ; sh:minCount 1 ]"),
];

const CONTEXTS: [&str; 6] = [
    "sh:property :T",
    "sh:not :T",
    "sh:or ( :T [ sh:class :D ] )",
    "sh:path :r ; sh:node :T",
    "sh:path :r ; sh:property :T",
    "sh:path [ sh:alternativePath ( :q :r ) ] ; sh:qualifiedValueShape :T ; sh:qualifiedMinCount 2",
];

const TARGETS: [(&str, &str); 4] = [
    ("sh:targetClass :C ; sh:targetNode :a , :absent", "sh:targetClass :C ; sh:targetNode :a , :absent"),
    ("sh:target [ a :Linked ; :by :q ]", "sh:targetSubjectsOf :q"),
    (
        "sh:target [ sh:select 'SELECT ?this { [] :r ?this }' ] ; sh:targetNode :b",
        "sh:targetObjectsOf :r ; sh:targetNode :b",
    ),
    ("sh:target [ sh:select 'SELECT ?this { VALUES ?this { :a :absent } }' ]", "sh:targetNode :a , :absent"),
];

/// An example whose shapes use SPARQL, and the same shapes in Core.
pub(crate) fn equivalents() -> impl Strategy<Value = (Example, String)> {
    let queries = QUERIES.map(|(query, core)| (format!("sh:sparql [ sh:select \"SELECT $this {query}\" ]"), core));
    let pairs: Vec<_> = queries.into_iter().chain(COMPONENTS.map(|(sparql, core)| (sparql.to_owned(), core))).collect();
    (examples(&["1", "'a'", "'B'@en", "1.5"], false), select(pairs), select(&CONTEXTS), select(&TARGETS)).prop_map(
        |(example, pair, context, target)| {
            let shapes = format!(":S {} ; {context} . :T a sh:Shape ; {} .", target.0, pair.0);
            (Example { shapes, ..example }, format!(":S {} ; {context} . :T {} .", target.1, pair.1))
        },
    )
}

/// The same without the shapes in Core.
pub(crate) fn examples_with_queries() -> impl Strategy<Value = Example> {
    equivalents().prop_map(|(example, _)| Example { shapes: format!("{DECLARATIONS} {}", example.shapes), ..example })
}

pub(crate) fn mean_the_same((example, core): &(Example, String), source: &Source) -> Result<(), String> {
    let (sparql, core, direct) =
        (shapes(&format!("{DECLARATIONS} {}", example.shapes)), shapes(core), data(&example.data));
    let lines = |question, source, shapes, selection: &Selection| {
        lines(question, source, shapes, selection).map_err(|error| error.to_string())
    };
    for selection in [shape("S"), shape("S").negate(), with_focus(shape("S"), example), shape("S").all_nodes()] {
        let fault =
            difference(&lines("select", &direct, &core, &selection)?, &lines("select", source, &sparql, &selection)?);
        fault.map_or(Ok(()), |fault| Err(format!("select {selection:?}: {fault}")))?;
    }
    let all = Selection::default();
    if lines("validate", &direct, &core, &all)?.is_empty() != lines("validate", source, &sparql, &all)?.is_empty() {
        return Err("the verdicts differ".into());
    }
    ["validate", "fragment"].into_iter().try_for_each(|question| {
        let fault = difference(&lines(question, &direct, &sparql, &all)?, &lines(question, source, &sparql, &all)?);
        fault.map_or(Ok(()), |fault| Err(format!("{question}: {fault}")))
    })
}
