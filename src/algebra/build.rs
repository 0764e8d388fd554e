//! Short constructors for `spargebra` trees.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::{Literal, Term, Variable};
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern, PropertyPathExpression,
};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

use super::Path;

/// Stores nest a flat chain of `UNION` or `||` as deep as it is long, and some overflow their stack.
const CHAIN: usize = 16;

pub(crate) fn var(name: &str) -> Variable {
    Variable::new_unchecked(name)
}

/// The pattern with one solution, which binds nothing.
pub(crate) fn empty_group() -> GraphPattern {
    GraphPattern::Bgp { patterns: Vec::new() }
}

pub(crate) fn is_empty_group(pattern: &GraphPattern) -> bool {
    matches!(pattern, GraphPattern::Bgp { patterns } if patterns.is_empty())
}

/// The pattern, with the empty group left in its place.
pub(crate) fn take(pattern: &mut GraphPattern) -> GraphPattern {
    std::mem::replace(pattern, empty_group())
}

/// The pattern with no solution.
pub(crate) fn nothing() -> GraphPattern {
    filter(empty_group(), Literal::from(false).into())
}

pub(crate) fn triple(
    subject: impl Into<TermPattern>,
    predicate: impl Into<NamedNodePattern>,
    object: impl Into<TermPattern>,
) -> GraphPattern {
    let pattern = TriplePattern { subject: subject.into(), predicate: predicate.into(), object: object.into() };
    GraphPattern::Bgp { patterns: vec![pattern] }
}

pub(crate) fn join(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    match (left, right) {
        (left, right) if is_empty_group(&left) => right,
        (left, right) if is_empty_group(&right) => left,
        (left, GraphPattern::Join { left: middle, right }) => join(join(left, *middle), *right),
        (left, right) => GraphPattern::Join { left: Box::new(left), right: Box::new(right) },
    }
}

pub(crate) fn optional(left: GraphPattern, right: GraphPattern, expression: Option<Expression>) -> GraphPattern {
    GraphPattern::LeftJoin { left: Box::new(left), right: Box::new(right), expression }
}

pub(crate) fn minus(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Minus { left: Box::new(left), right: Box::new(right) }
}

/// `right` is evaluated for each row of `left`, and sees its variables.
pub(crate) fn lateral(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Lateral { left: Box::new(left), right: Box::new(right) }
}

pub(crate) fn in_graph(name: impl Into<NamedNodePattern>, inner: GraphPattern) -> GraphPattern {
    GraphPattern::Graph { name: name.into(), inner: Box::new(inner) }
}

/// One row for each value of the keys, or with none, one row in all.
pub(crate) fn aggregated(
    keys: &[Variable],
    aggregates: Vec<(Variable, AggregateExpression)>,
    inner: GraphPattern,
) -> GraphPattern {
    GraphPattern::Group { inner: Box::new(inner), variables: keys.to_vec(), aggregates }
}

pub(crate) fn aggregate(name: AggregateFunction, argument: impl Into<Expression>) -> AggregateExpression {
    AggregateExpression::FunctionCall { name, expr: argument.into(), distinct: false }
}

/// `COUNT(*)`
pub(crate) fn count_all() -> AggregateExpression {
    AggregateExpression::CountSolutions { distinct: false }
}

/// `COUNT(DISTINCT argument)`
pub(crate) fn count_distinct(argument: impl Into<Expression>) -> AggregateExpression {
    AggregateExpression::FunctionCall { name: AggregateFunction::Count, expr: argument.into(), distinct: true }
}

pub(crate) fn filter(inner: GraphPattern, expr: Expression) -> GraphPattern {
    match inner {
        _ if expr == Literal::from(true).into() => inner,
        GraphPattern::Filter { expr: first, inner } => GraphPattern::Filter { expr: and([first, expr]), inner },
        _ => GraphPattern::Filter { expr, inner: Box::new(inner) },
    }
}

/// `BIND(expression AS variable)`, unless that is `BIND(?x AS ?x)`.
pub(crate) fn bind(inner: GraphPattern, variable: &Variable, expression: impl Into<Expression>) -> GraphPattern {
    match expression.into() {
        Expression::Variable(same) if same == *variable => inner,
        expression => GraphPattern::Extend { inner: Box::new(inner), variable: variable.clone(), expression },
    }
}

pub(crate) fn union(branches: impl IntoIterator<Item = GraphPattern>) -> GraphPattern {
    let both = |left, right| GraphPattern::Union { left: Box::new(left), right: Box::new(right) };
    shallow(branches.into_iter().collect(), &both).unwrap_or_else(nothing)
}

/// Joins the items with a binary operator, in chains of at most [`CHAIN`].
fn shallow<T>(mut items: Vec<T>, both: &impl Fn(T, T) -> T) -> Option<T> {
    while items.len() > CHAIN {
        let mut rest = items.into_iter();
        items = std::iter::from_fn(|| rest.by_ref().take(CHAIN).reduce(both)).collect();
    }
    items.into_iter().reduce(both)
}

/// Binds every one of `variables` to each term in turn.
pub(crate) fn values<'v>(variables: impl Columns<'v>, terms: &[Term]) -> GraphPattern {
    let variables = owned(variables);
    let row = |term: &Term| Some(vec![Some(GroundTerm::try_from(term.clone()).ok()?); variables.len()]);
    let bindings = terms.iter().filter_map(row).collect();
    GraphPattern::Values { variables, bindings }
}

/// Any list of variables. One that is listed twice counts once.
pub(crate) trait Columns<'v>: IntoIterator<Item = &'v Variable> {}

impl<'v, T: IntoIterator<Item = &'v Variable>> Columns<'v> for T {}

fn owned<'v>(variables: impl Columns<'v>) -> Vec<Variable> {
    indexmap::IndexSet::<_>::from_iter(variables.into_iter().cloned()).into_iter().collect()
}

pub(crate) fn select<'v>(variables: impl Columns<'v>, inner: GraphPattern) -> GraphPattern {
    GraphPattern::Project { inner: Box::new(inner), variables: owned(variables) }
}

pub(crate) fn distinct<'v>(variables: impl Columns<'v>, inner: GraphPattern) -> GraphPattern {
    let variables = owned(variables);
    let is_distinct_already = match &inner {
        GraphPattern::Values { variables: listed, .. } => *listed == variables,
        GraphPattern::Distinct { inner: projected } => {
            matches!(&**projected, GraphPattern::Project { variables: listed, .. } if *listed == variables)
        }
        _ => false,
    };
    if is_distinct_already { inner } else { GraphPattern::Distinct { inner: Box::new(select(&variables, inner)) } }
}

/// The same rows as [`distinct`], computed once. Jena runs a `SELECT DISTINCT` again for each row
/// that it is joined to, and moves filters into it; it does neither with a `GROUP BY`.
pub(crate) fn materialized<'v>(variables: impl Columns<'v>, inner: GraphPattern) -> GraphPattern {
    let variables = owned(variables);
    select(&variables, aggregated(&variables, Vec::new(), inner))
}

/// The values of `keys` whose groups pass a test on their aggregates.
pub(crate) fn grouped<'v>(
    keys: impl Columns<'v>,
    aggregates: Vec<(Variable, AggregateExpression)>,
    having: Expression,
    inner: GraphPattern,
) -> GraphPattern {
    let keys = owned(keys);
    select(&keys, filter(aggregated(&keys, aggregates, inner), having))
}

pub(crate) fn binary(
    operator: fn(Box<Expression>, Box<Expression>) -> Expression,
    left: impl Into<Expression>,
    right: impl Into<Expression>,
) -> Expression {
    operator(Box::new(left.into()), Box::new(right.into()))
}

pub(crate) fn and(parts: impl IntoIterator<Item = Expression>) -> Expression {
    shallow(parts.into_iter().collect(), &|a, b| binary(Expression::And, a, b)).unwrap_or(Literal::from(true).into())
}

pub(crate) fn or(parts: impl IntoIterator<Item = Expression>) -> Expression {
    shallow(parts.into_iter().collect(), &|a, b| binary(Expression::Or, a, b)).unwrap_or(Literal::from(false).into())
}

pub(crate) fn not(expression: Expression) -> Expression {
    match expression {
        Expression::Not(inner) => *inner,
        other => Expression::Not(Box::new(other)),
    }
}

pub(crate) fn exists(pattern: GraphPattern) -> Expression {
    Expression::Exists(Box::new(pattern))
}

pub(crate) fn call(function: Function, argument: impl Into<Expression>) -> Expression {
    Expression::FunctionCall(function, vec![argument.into()])
}

pub(crate) fn if_else(test: Expression, then: impl Into<Expression>, otherwise: impl Into<Expression>) -> Expression {
    Expression::If(Box::new(test), Box::new(then.into()), Box::new(otherwise.into()))
}

/// Whether a `FILTER` would pass, as a boolean that is never an error.
pub(crate) fn passes(test: Expression) -> Expression {
    or_false(if_else(test, Literal::from(true), Literal::from(false)))
}

/// False where the test is an error, so that its negation is true there.
pub(crate) fn or_false(test: Expression) -> Expression {
    Expression::Coalesce(vec![test, Literal::from(false).into()])
}

/// `tested IN (…)`, for IRIs. Some stores get an empty list wrong, and some nest a long one.
pub(crate) fn among(tested: impl Into<Expression>, iris: impl IntoIterator<Item = Expression>) -> Expression {
    let tested = tested.into();
    let iris = Vec::from_iter(iris);
    or(iris.chunks(CHAIN * CHAIN).map(|chunk| match chunk {
        [only] => binary(Expression::Equal, tested.clone(), only.clone()),
        _ => Expression::In(Box::new(tested.clone()), chunk.to_vec()),
    }))
}

/// `LIMIT 1`
pub(crate) fn first(query: GraphPattern) -> GraphPattern {
    slice(query, 0, 1)
}

/// `OFFSET start LIMIT length`
pub(crate) fn slice(query: GraphPattern, start: usize, length: usize) -> GraphPattern {
    GraphPattern::Slice { inner: Box::new(query), start, length: Some(length) }
}

pub(crate) fn property_path(path: &Path) -> PropertyPathExpression {
    use PropertyPathExpression as P;
    let operand = |inner: &Path| Box::new(property_path(inner));
    let chain = |members: &[Path], both: fn(Box<P>, Box<P>) -> P| {
        let joined = members.iter().map(property_path).reduce(|a, b| both(Box::new(a), Box::new(b)));
        joined.unwrap_or(P::NegatedPropertySet(Vec::new()))
    };
    match path {
        Path::Predicate(predicate) => predicate.clone().into(),
        Path::Inverse(inner) => P::Reverse(operand(inner)),
        Path::Sequence(members) => chain(members, P::Sequence),
        Path::Alternative(members) => chain(members, P::Alternative),
        Path::ZeroOrMore(inner) => P::ZeroOrMore(operand(inner)),
        Path::OneOrMore(inner) => P::OneOrMore(operand(inner)),
        Path::ZeroOrOne(inner) => P::ZeroOrOne(operand(inner)),
    }
}
