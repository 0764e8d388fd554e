//! The probe of node tests. The store runs the compiler's own expressions on awkward terms, and its
//! verdicts must be those of the algebra.

use std::cmp::Ordering;

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNodeRef, Term, Variable};
use spargebra::algebra::{Expression, GraphPattern};

use super::{Ask, Solution, parse, truth};
use crate::algebra::build::{and, binary, bind, or_false, select, var};
use crate::algebra::order::compare;
use crate::algebra::pattern::Pattern;
use crate::algebra::xsd::Kind;
use crate::algebra::{NodeKinds, NodeTest, tree};
use crate::error::{Error, Result, printable};
use crate::sparql::node_tests::{is_tagged, language_of};
use crate::sparql::value_bugs::Usage;
use crate::sparql::{Capabilities, Feature};

/// Binds `?x` to each term, and `?y` to one that it is compared with.
const TERMS: &str = include_str!("../../../queries/probes/terms.rq");

/// With their flags. They have each construct that we write a pattern with.
const PATTERNS: [(&str, &str); 7] = [
    ("b$", ""),
    ("^.$", ""),
    (r"^\w+$", ""),
    (r"^(\d|[+-]){1,2}?(?:\.\d*)?$", ""),
    (r"^[^\s\p{Lu}][\s\S]", ""),
    ("^(b|É)", "i"),
    ("^a?b$|(?<!/)1$", "m"),
];

/// What the algebra says of `?x` and `?y`.
type Verdict = Box<dyn Fn(&Term, &Term) -> bool>;

/// One column of the probe.
struct Column {
    feature: Feature,
    expression: Expression,
    expected: Verdict,
    /// What the test does with its terms, if there are values for which it is never sent.
    usage: Option<Usage>,
}

impl Feature {
    /// What a node test needs.
    pub(in crate::sparql) fn of(test: &NodeTest) -> Option<Self> {
        Some(match test {
            NodeTest::In(terms) if terms.iter().all(Term::is_named_node) => return None,
            NodeTest::In(_) => Self::Terms,
            NodeTest::Datatype(_) => Self::Datatype,
            NodeTest::Kind(_) => Self::NodeKind,
            NodeTest::Range { bound, .. } => Self::Range(Kind::of(bound.as_ref())?),
            NodeTest::MinLength(_) | NodeTest::MaxLength(_) => Self::Length,
            NodeTest::Pattern(_) => Self::Pattern,
            NodeTest::LanguageIn(_) => Self::LanguageIn,
        })
    }
}

pub(super) fn run(store: &Capabilities, ask: Ask<'_>) -> Result<Vec<(Feature, bool)>> {
    let trusting = Capabilities { passed: None, ..store.clone() };
    let [x, y] = ["x", "y"].map(var);
    let columns = columns(&trusting, &x, &y)?;

    let mut query = parse(TERMS)?;
    // The last row is a blank node, which no table can hold.
    let expected_rows = table_rows(&query) + 1;
    let mut names = vec![x.clone(), y.clone()];
    for (index, column) in columns.iter().enumerate() {
        names.push(var(&format!("test{index}")));
        query = bind(query, &names[names.len() - 1], column.expression.clone());
    }
    let usages = IndexSet::<_>::from_iter(columns.iter().filter_map(|column| column.usage));
    for (index, usage) in usages.iter().enumerate() {
        for variable in [&x, &y] {
            names.push(var(&format!("bug{index}{}", variable.as_str())));
            query = bind(query, &names[names.len() - 1], trusting.meets_bug(&trusting.value_bugs(*usage), variable));
        }
    }
    let rows = ask(&select(&names, query))?.unwrap_or_default();

    let mut outcomes = IndexMap::new();
    for (index, column) in columns.iter().enumerate() {
        let is_excused = |row: &Solution| {
            let Some(bug) = column.usage.and_then(|usage| usages.get_index_of(&usage)) else { return false };
            let meets_bug = |name: &str| truth(row.get(&format!("bug{bug}{name}"))) == Some(true);
            meets_bug("x") || column.feature == Feature::LessThan && meets_bug("y")
        };
        // A store that rewrites terms is judged on those that it gives back.
        let is_right = |row: &Solution| match (row.get("x"), row.get("y"), truth(row.get(&format!("test{index}")))) {
            (Some(x), Some(y), Some(verdict)) if verdict == (column.expected)(x, y) => true,
            _ => is_excused(row),
        };
        let outcome = outcomes.entry(column.feature.clone()).or_insert(rows.len() == expected_rows);
        for row in rows.iter().filter(|row| !is_right(row)) {
            let [x, y] =
                ["x", "y"].map(|name| row.get(name).map_or("unbound".into(), |term| printable(&term.to_string())));
            tracing::info!("?test{index} of {} is wrong where ?x is {x} and ?y is {y}", column.feature);
            *outcome = false;
        }
    }
    Ok(outcomes.into_iter().collect())
}

fn table_rows(query: &GraphPattern) -> usize {
    let rows = |part: &GraphPattern| if let GraphPattern::Values { bindings, .. } = part { bindings.len() } else { 0 };
    tree::patterns(query).map(rows).sum()
}

fn columns(store: &Capabilities, x: &Variable, y: &Variable) -> Result<Vec<Column>> {
    let mut columns = Vec::new();
    for test in tests()? {
        // A pattern that the store's dialect cannot express is never sent.
        let (Some(feature), Ok(expression)) = (Feature::of(&test), store.node_test(&test, x)) else { continue };
        let usage = if let Feature::Range(kind) = feature { Some(Usage::Compared(Some(kind))) } else { None };
        let expected = Box::new(move |x: &Term, _: &Term| test.passes(x.as_ref()).unwrap_or(false));
        columns.push(Column { feature, expression, expected, usage });
    }
    for or_equal in [false, true] {
        let expected = move |x: &Term, y: &Term| {
            let (Term::Literal(x), Term::Literal(y)) = (x, y) else { return false };
            compare(x.as_ref(), y.as_ref()).is_some_and(|order| order.is_lt() || or_equal && order.is_eq())
        };
        columns.push(Column {
            feature: Feature::LessThan,
            expression: store.in_order(x, y, or_equal),
            expected: Box::new(expected),
            usage: Some(Usage::Compared(None)),
        });
    }
    columns.push(Column {
        feature: Feature::Terms,
        expression: binary(Expression::SameTerm, x.clone(), y.clone()),
        expected: Box::new(|x, y| x == y),
        usage: None,
    });
    let language = |term: &Term| if let Term::Literal(text) = term { text.language().map(String::from) } else { None };
    columns.push(Column {
        feature: Feature::UniqueLang,
        expression: or_false(and([is_tagged(x), binary(Expression::Equal, language_of(x), language_of(y))])),
        expected: Box::new(move |x, y| language(x).is_some() && language(x) == language(y)),
        usage: None,
    });
    Ok(columns)
}

fn tests() -> Result<Vec<NodeTest>> {
    let typed = |text: &str, datatype: NamedNodeRef<'_>| Literal::new_typed_literal(text, datatype);
    let listed = [Literal::from(1).into(), Literal::from("a").into(), rdf::NIL.into(), rdf::TYPE.into()];
    let mut tests = vec![
        NodeTest::one_of(listed.into()),
        NodeTest::Kind(NodeKinds::IRIS),
        NodeTest::Kind(NodeKinds { blank: true, ..NodeKinds::NONE }),
        NodeTest::Kind(NodeKinds::LITERALS),
        NodeTest::MinLength(2),
        NodeTest::MaxLength(1),
        NodeTest::LanguageIn(vec!["de".into(), "en-gb".into()]),
        NodeTest::LanguageIn(vec!["*".into()]),
    ];
    let datatypes = [xsd::STRING, xsd::INTEGER, xsd::BYTE, xsd::DOUBLE, xsd::BOOLEAN, xsd::DATE_TIME, rdf::LANG_STRING];
    tests.extend(datatypes.map(|datatype| NodeTest::Datatype(datatype.into())));
    for (source, flags) in PATTERNS {
        tests.push(NodeTest::Pattern(Pattern::new(source, flags).map_err(Error::internal)?));
    }
    // The other kinds are never compared in a store of no known kind.
    let bounds = [
        Literal::from(0),
        Literal::from(1),
        typed("0.1", xsd::DECIMAL),
        Literal::from("a"),
        typed("2024-03-01T12:00:00Z", xsd::DATE_TIME),
    ];
    for bound in bounds {
        tests.push(NodeTest::Range { bound: bound.clone(), side: Ordering::Greater, inclusive: true });
        tests.push(NodeTest::Range { bound, side: Ordering::Less, inclusive: true });
    }
    Ok(tests)
}
