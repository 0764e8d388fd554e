//! Walks over `spargebra` trees.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use indexmap::IndexSet;
use oxrdf::{Literal, NamedNode, Variable};
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression, PropertyPathExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern};

/// The patterns and the expressions directly inside a pattern.
pub(crate) fn parts(pattern: &mut GraphPattern) -> (Vec<&mut GraphPattern>, Vec<&mut Expression>) {
    use GraphPattern as P;
    match pattern {
        P::Bgp { .. } | P::Path { .. } | P::Values { .. } => (vec![], vec![]),
        P::Join { left, right } | P::Union { left, right } | P::Minus { left, right } | P::Lateral { left, right } => {
            (vec![left, right], vec![])
        }
        P::LeftJoin { left, right, expression } => (vec![left, right], expression.iter_mut().collect()),
        P::Filter { expr: expression, inner } | P::Extend { inner, expression, .. } => (vec![inner], vec![expression]),
        P::OrderBy { inner, expression } => {
            let keys = expression.iter_mut().map(|(OrderExpression::Asc(key) | OrderExpression::Desc(key))| key);
            (vec![inner], keys.collect())
        }
        P::Group { inner, aggregates, .. } => {
            let arguments = aggregates.iter_mut().filter_map(|(_, aggregate)| match aggregate {
                AggregateExpression::FunctionCall { expr, .. } => Some(expr),
                AggregateExpression::CountSolutions { .. } => None,
            });
            (vec![inner], arguments.collect())
        }
        P::Graph { inner, .. }
        | P::Project { inner, .. }
        | P::Distinct { inner }
        | P::Reduced { inner }
        | P::Slice { inner, .. }
        | P::Service { inner, .. } => (vec![inner], vec![]),
    }
}

/// The expressions directly inside an expression.
pub(crate) fn operands(expression: &mut Expression) -> Vec<&mut Expression> {
    use Expression as E;
    match expression {
        E::NamedNode(_) | E::Literal(_) | E::Variable(_) | E::Bound(_) | E::Exists(_) => vec![],
        E::Or(a, b)
        | E::And(a, b)
        | E::Equal(a, b)
        | E::SameTerm(a, b)
        | E::Greater(a, b)
        | E::GreaterOrEqual(a, b)
        | E::Less(a, b)
        | E::LessOrEqual(a, b)
        | E::Add(a, b)
        | E::Subtract(a, b)
        | E::Multiply(a, b)
        | E::Divide(a, b) => vec![a, b],
        E::UnaryPlus(a) | E::UnaryMinus(a) | E::Not(a) => vec![a],
        E::If(a, b, c) => vec![a, b, c],
        E::In(a, list) => std::iter::once(&mut **a).chain(list).collect(),
        E::Coalesce(list) | E::FunctionCall(_, list) => list.iter_mut().collect(),
    }
}

/// Something to do at each node of a tree, after doing it at the nodes inside.
pub(crate) trait Visitor {
    fn pattern(&mut self, _pattern: &mut GraphPattern) {}

    fn expression(&mut self, _expression: &mut Expression) {}
}

pub(crate) fn visit(pattern: &mut GraphPattern, visitor: &mut impl Visitor) {
    let (patterns, expressions) = parts(pattern);
    patterns.into_iter().for_each(|inner| visit(inner, visitor));
    expressions.into_iter().for_each(|inner| visit_expression(inner, visitor));
    visitor.pattern(pattern);
}

fn visit_expression(expression: &mut Expression, visitor: &mut impl Visitor) {
    if let Expression::Exists(pattern) = expression {
        visit(pattern, visitor);
    }
    operands(expression).into_iter().for_each(|inner| visit_expression(inner, visitor));
    visitor.expression(expression);
}

/// The number of patterns in a tree.
pub(crate) fn size(pattern: &GraphPattern) -> usize {
    count(pattern, |_| true)
}

/// The number of such patterns in a tree.
pub(crate) fn count(tree: &GraphPattern, is_it: impl Fn(&GraphPattern) -> bool) -> usize {
    let mut count = 0;
    each_pattern(&mut tree.clone(), |pattern| count += usize::from(is_it(pattern)));
    count
}

/// The columns of a `SELECT`.
pub(crate) fn columns(query: &GraphPattern) -> Vec<Variable> {
    let mut columns = IndexSet::new();
    query.on_in_scope_variable(|variable| columns.extend([variable.clone()]));
    columns.into_iter().collect()
}

struct Each<P, E>(P, E);

impl<P: FnMut(&mut GraphPattern), E: FnMut(&mut Expression)> Visitor for Each<P, E> {
    fn pattern(&mut self, pattern: &mut GraphPattern) {
        self.0(pattern);
    }

    fn expression(&mut self, expression: &mut Expression) {
        self.1(expression);
    }
}

pub(crate) fn each_pattern(tree: &mut GraphPattern, each: impl FnMut(&mut GraphPattern)) {
    visit(tree, &mut Each(each, |_: &mut Expression| {}));
}

pub(crate) fn each_expression(tree: &mut GraphPattern, each: impl FnMut(&mut Expression)) {
    visit(tree, &mut Each(|_: &mut GraphPattern| {}, each));
}

/// Whether the tree has such a pattern anywhere.
pub(crate) fn has(tree: &GraphPattern, is_it: impl Fn(&GraphPattern) -> bool) -> bool {
    count(tree, is_it) > 0
}

/// Whether the tree has such a constant anywhere.
pub(crate) fn has_literal(tree: &GraphPattern, is_it: impl Fn(&Literal) -> bool) -> bool {
    let mut tree = tree.clone();
    let mut found = false;
    each_expression(&mut tree, |expression| {
        found |= matches!(expression, Expression::Literal(literal) if is_it(literal))
    });
    each_pattern(&mut tree, |pattern| {
        found |= ends(pattern).into_iter().any(|end| matches!(end, TermPattern::Literal(literal) if is_it(literal)));
        if let GraphPattern::Values { bindings, .. } = pattern {
            let mut cells = bindings.iter().flatten().flatten();
            found |= cells.any(|cell| matches!(cell, GroundTerm::Literal(literal) if is_it(literal)));
        }
    });
    found
}

/// Whether the path is, or has anywhere, such a path.
pub(crate) fn has_step(path: &PropertyPathExpression, is_it: fn(&PropertyPathExpression) -> bool) -> bool {
    use PropertyPathExpression as E;
    is_it(path)
        || match path {
            E::NamedNode(_) | E::NegatedPropertySet(_) => false,
            E::Reverse(inner) | E::ZeroOrMore(inner) | E::OneOrMore(inner) | E::ZeroOrOne(inner) => {
                has_step(inner, is_it)
            }
            E::Sequence(first, second) | E::Alternative(first, second) => {
                has_step(first, is_it) || has_step(second, is_it)
            }
        }
}

/// The subjects and objects of a pattern's own triples and paths.
pub(crate) fn ends(pattern: &mut GraphPattern) -> Vec<&mut TermPattern> {
    match pattern {
        GraphPattern::Bgp { patterns } => {
            patterns.iter_mut().flat_map(|triple| [&mut triple.subject, &mut triple.object]).collect()
        }
        GraphPattern::Path { subject, object, .. } => vec![subject, object],
        _ => Vec::new(),
    }
}

/// Calls `each` wherever a variable is written.
pub(crate) fn each_variable(tree: &mut GraphPattern, mut each: impl FnMut(&mut Variable)) {
    each_expression(tree, |expression| {
        if let Expression::Variable(variable) | Expression::Bound(variable) = expression {
            each(variable);
        }
    });
    each_pattern(tree, |pattern| {
        for end in ends(pattern) {
            if let TermPattern::Variable(variable) = end {
                each(variable);
            }
        }
        match pattern {
            GraphPattern::Bgp { patterns } => patterns.iter_mut().for_each(|triple| {
                if let NamedNodePattern::Variable(variable) = &mut triple.predicate {
                    each(variable);
                }
            }),
            GraphPattern::Graph { name: NamedNodePattern::Variable(variable), .. }
            | GraphPattern::Extend { variable, .. } => each(variable),
            GraphPattern::Values { variables, .. } | GraphPattern::Project { variables, .. } => {
                variables.iter_mut().for_each(&mut each)
            }
            GraphPattern::Group { variables, aggregates, .. } => {
                variables.iter_mut().chain(aggregates.iter_mut().map(|(name, _)| name)).for_each(&mut each);
            }
            _ => {}
        }
    });
}

pub(crate) fn mentions(tree: &GraphPattern, variable: &Variable) -> bool {
    let mut found = false;
    each_variable(&mut tree.clone(), |written| found |= written == variable);
    found
}

/// Whether every solution binds the variable. It may say no where that is hard to tell.
pub(crate) fn is_certain(pattern: &GraphPattern, variable: &Variable) -> bool {
    use GraphPattern as P;
    match pattern {
        P::Bgp { .. } | P::Path { .. } => columns(pattern).contains(variable),
        P::Join { left, right } => is_certain(left, variable) || is_certain(right, variable),
        P::Union { left, right } => is_certain(left, variable) && is_certain(right, variable),
        P::Extend { variable: bound, expression: Expression::NamedNode(_), .. } if bound == variable => true,
        P::LeftJoin { left: inner, .. } | P::Filter { inner, .. } | P::Extend { inner, .. } => {
            is_certain(inner, variable)
        }
        _ => false,
    }
}

/// The predicates that the tree names, and whether the triples of others can decide its solutions too.
pub(crate) fn predicates(tree: &GraphPattern) -> (IndexSet<NamedNode>, bool) {
    let (mut predicates, mut any) = (IndexSet::new(), false);
    each_pattern(&mut tree.clone(), |pattern| match pattern {
        GraphPattern::Bgp { patterns } => patterns.iter().for_each(|triple| match &triple.predicate {
            NamedNodePattern::NamedNode(iri) => predicates.extend([iri.clone()]),
            NamedNodePattern::Variable(_) => any = true,
        }),
        GraphPattern::Path { subject, path, object } => {
            let mut pending = vec![&*path];
            let is_open = [subject, object].iter().all(|end| matches!(end, TermPattern::Variable(_)));
            while let Some(path) = pending.pop() {
                use PropertyPathExpression as P;
                // A path of no steps matches each node that has any triple.
                any |= matches!(path, P::NegatedPropertySet(_))
                    || is_open && matches!(path, P::ZeroOrMore(_) | P::ZeroOrOne(_));
                match path {
                    P::NamedNode(iri) => predicates.extend([iri.clone()]),
                    P::Reverse(a) | P::ZeroOrMore(a) | P::OneOrMore(a) | P::ZeroOrOne(a) => pending.push(a),
                    P::Sequence(a, b) | P::Alternative(a, b) => pending.extend([&**a, b]),
                    P::NegatedPropertySet(_) => {}
                }
            }
        }
        _ => {}
    });
    (predicates, any)
}
