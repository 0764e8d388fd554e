//! Walks over `spargebra` trees.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use indexmap::IndexSet;
use oxrdf::{Literal, NamedNode, Variable};
use spargebra::algebra::{
    AggregateExpression, Expression, Function, GraphPattern, OrderExpression, PropertyPathExpression,
};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

use crate::term::as_triple_pattern;

/// Defines the functions that take a tree apart, for one kind of reference.
macro_rules! children {
    ($parts:ident, $operands:ident, $iter:ident $(, $mutability:tt)?) => {
        /// The patterns and the expressions directly inside a pattern.
        pub(crate) fn $parts(
            pattern: &$($mutability)? GraphPattern,
        ) -> (Vec<&$($mutability)? GraphPattern>, Vec<&$($mutability)? Expression>) {
            use GraphPattern as P;
            match pattern {
                P::Bgp { .. } | P::Path { .. } | P::Values { .. } => (vec![], vec![]),
                P::Join { left, right } | P::Union { left, right } | P::Minus { left, right } | P::Lateral { left, right } => {
                    (vec![left, right], vec![])
                }
                P::LeftJoin { left, right, expression } => (vec![left, right], expression.$iter().collect()),
                P::Filter { expr: expression, inner } | P::Extend { inner, expression, .. } => (vec![inner], vec![expression]),
                P::OrderBy { inner, expression } => {
                    let keys = expression.$iter().map(|(OrderExpression::Asc(key) | OrderExpression::Desc(key))| key);
                    (vec![inner], keys.collect())
                }
                P::Group { inner, aggregates, .. } => {
                    let arguments = aggregates.$iter().filter_map(|(_, aggregate)| match aggregate {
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
        pub(crate) fn $operands(expression: &$($mutability)? Expression) -> Vec<&$($mutability)? Expression> {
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
                E::In(a, list) => std::iter::once(&$($mutability)? **a).chain(list).collect(),
                E::Coalesce(list) | E::FunctionCall(_, list) => list.$iter().collect(),
            }
        }
    };
}

children!(parts, operands, iter_mut, mut);
children!(parts_of, operands_of, iter);

/// The pattern itself and all those inside it, even in expressions.
pub(crate) fn patterns(tree: &GraphPattern) -> impl Iterator<Item = &GraphPattern> {
    let mut pending = vec![tree];
    std::iter::from_fn(move || {
        let pattern = pending.pop()?;
        let tests = own_expressions(pattern)
            .filter_map(|expression| if let Expression::Exists(inner) = expression { Some(&**inner) } else { None });
        let inside = Vec::from_iter(parts_of(pattern).0.into_iter().chain(tests));
        pending.extend(inside.into_iter().rev());
        Some(pattern)
    })
}

/// All expressions in a tree.
pub(crate) fn expressions(tree: &GraphPattern) -> impl Iterator<Item = &Expression> {
    patterns(tree).flat_map(own_expressions)
}

/// The expressions of the pattern itself, with their operands at any depth.
fn own_expressions(pattern: &GraphPattern) -> impl Iterator<Item = &Expression> {
    let mut pending = parts_of(pattern).1;
    std::iter::from_fn(move || {
        let expression = pending.pop()?;
        pending.extend(operands_of(expression).into_iter().rev());
        Some(expression)
    })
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
    patterns(pattern).count()
}

/// The columns of a `SELECT`.
pub(crate) fn columns(query: &GraphPattern) -> Vec<Variable> {
    let mut columns = IndexSet::new();
    query.on_in_scope_variable(|variable| _ = columns.insert(variable.clone()));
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

/// Whether it calls a function that gives something else each time.
pub(crate) fn is_random(tree: &GraphPattern) -> bool {
    use Function::{BNode, Rand, StrUuid, Uuid};
    expressions(tree).any(|expression| matches!(expression, Expression::FunctionCall(BNode | Rand | StrUuid | Uuid, _)))
}

/// Whether the tree has such a pattern anywhere.
pub(crate) fn has(tree: &GraphPattern, is_it: impl Fn(&GraphPattern) -> bool) -> bool {
    patterns(tree).any(is_it)
}

/// Whether the tree has a sub-select anywhere.
pub(crate) fn has_select(tree: &GraphPattern) -> bool {
    has(tree, |part| matches!(part, GraphPattern::Project { .. }))
}

/// Whether some `EXISTS` in the tree has such a pattern.
pub(crate) fn has_in_exists(tree: &GraphPattern, is_it: impl Fn(&GraphPattern) -> bool) -> bool {
    expressions(tree).any(|expression| matches!(expression, Expression::Exists(tested) if has(tested, &is_it)))
}

/// The subjects and objects of a pattern's own triples and paths. Unlike [`ends`], this leaves a triple term whole.
pub(crate) fn outer_ends(pattern: &GraphPattern) -> Vec<&TermPattern> {
    match pattern {
        GraphPattern::Bgp { patterns } => patterns.iter().flat_map(|own| [&own.subject, &own.object]).collect(),
        GraphPattern::Path { subject, object, .. } => vec![subject, object],
        _ => Vec::new(),
    }
}

/// Whether the tree has such a constant anywhere.
pub(crate) fn has_literal(tree: &GraphPattern, is_it: impl Fn(&Literal) -> bool) -> bool {
    let is_end = |end: &TermPattern| matches!(end, TermPattern::Literal(literal) if is_it(literal));
    let is_cell = |cell: &GroundTerm| matches!(cell, GroundTerm::Literal(literal) if is_it(literal));
    let has_one = |pattern: &GraphPattern| match pattern {
        GraphPattern::Values { bindings, .. } => bindings.iter().flatten().flatten().any(is_cell),
        _ => outer_ends(pattern).into_iter().any(is_end),
    };
    has(tree, has_one) || expressions(tree).any(|part| matches!(part, Expression::Literal(literal) if is_it(literal)))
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

/// Whether the path can take no step.
pub(crate) fn is_nullable(path: &PropertyPathExpression) -> bool {
    use PropertyPathExpression as P;
    match path {
        P::ZeroOrMore(_) | P::ZeroOrOne(_) => true,
        P::Reverse(a) | P::OneOrMore(a) => is_nullable(a),
        P::Sequence(a, b) => is_nullable(a) && is_nullable(b),
        P::Alternative(a, b) => is_nullable(a) || is_nullable(b),
        P::NamedNode(_) | P::NegatedPropertySet(_) => false,
    }
}

/// Whether the tree has a function of SPARQL 1.2, or a triple term in a triple pattern. This tells in every build.
pub(crate) fn has_sparql_12(tree: &GraphPattern) -> bool {
    makes_triple_terms(tree) || takes_rdf_12_apart(tree)
}

/// Whether it has the one function of SPARQL 1.2 that some stores are sent.
pub(crate) fn makes_triple_terms(tree: &GraphPattern) -> bool {
    calls_any(tree, &["TRIPLE"])
}

/// Whether it has any other part of SPARQL 1.2.
pub(crate) fn takes_rdf_12_apart(tree: &GraphPattern) -> bool {
    const FUNCTIONS: [&str; 8] =
        ["SUBJECT", "PREDICATE", "OBJECT", "isTRIPLE", "LANGDIR", "hasLANG", "hasLANGDIR", "STRLANGDIR"];
    use TermPattern as T;
    let is_triple = |end: &T| !matches!(end, T::NamedNode(_) | T::BlankNode(_) | T::Literal(_) | T::Variable(_));
    patterns(tree).flat_map(outer_ends).any(is_triple) || calls_any(tree, &FUNCTIONS)
}

fn calls_any(tree: &GraphPattern, names: &[&str]) -> bool {
    let is_named = |function: &Function| names.iter().any(|name| name.eq_ignore_ascii_case(&function.to_string()));
    expressions(tree).any(|part| matches!(part, Expression::FunctionCall(function, _) if is_named(function)))
}

/// Each call of a function that has an IRI for a name, with its arguments.
pub(crate) fn calls(tree: &GraphPattern) -> impl Iterator<Item = (&NamedNode, &[Expression])> {
    expressions(tree).filter_map(|part| match part {
        Expression::FunctionCall(Function::Custom(iri), arguments) => Some((iri, arguments.as_slice())),
        _ => None,
    })
}

/// The subjects and objects of a pattern's own triples and paths, and of the triple terms in them.
pub(crate) fn ends(pattern: &mut GraphPattern) -> Vec<&mut TermPattern> {
    terms(pattern).0
}

/// The predicates of the same, and the name of a `GRAPH`.
pub(crate) fn verbs(pattern: &mut GraphPattern) -> Vec<&mut NamedNodePattern> {
    terms(pattern).1
}

type Terms<'a> = (Vec<&'a mut TermPattern>, Vec<&'a mut NamedNodePattern>);

fn terms(pattern: &mut GraphPattern) -> Terms<'_> {
    fn add_triple<'a>(triple: &'a mut TriplePattern, terms: &mut Terms<'a>) {
        terms.1.push(&mut triple.predicate);
        add_end(&mut triple.subject, terms);
        add_end(&mut triple.object, terms);
    }
    fn add_end<'a>(end: &'a mut TermPattern, terms: &mut Terms<'a>) {
        match as_triple_pattern(end) {
            Ok(triple) => add_triple(triple, terms),
            Err(end) => terms.0.push(end),
        }
    }
    let mut terms = Terms::default();
    match pattern {
        GraphPattern::Bgp { patterns } => patterns.iter_mut().for_each(|triple| add_triple(triple, &mut terms)),
        GraphPattern::Path { subject, object, .. } => {
            [subject, object].into_iter().for_each(|end| add_end(end, &mut terms));
        }
        GraphPattern::Graph { name, .. } => terms.1.push(name),
        _ => {}
    }
    terms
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
        for verb in verbs(pattern) {
            if let NamedNodePattern::Variable(variable) = verb {
                each(variable);
            }
        }
        match pattern {
            GraphPattern::Extend { variable, .. } => each(variable),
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

pub(crate) fn rename(tree: &mut GraphPattern, old: &Variable, new: &Variable) {
    each_variable(tree, |written| {
        if written == old {
            *written = new.clone();
        }
    });
}

pub(crate) fn mentions(tree: &GraphPattern, variable: &Variable) -> bool {
    let mut found = false;
    each_variable(&mut tree.clone(), |written| found |= written == variable);
    found
}

/// The number of places that can give the variable a value.
pub(crate) fn bindings(tree: &GraphPattern, variable: &Variable) -> usize {
    let mut count = 0;
    each_pattern(&mut tree.clone(), |part| {
        count += ends(part).iter().filter(|end| matches!(end, TermPattern::Variable(own) if own == variable)).count();
        count += usize::from(match &*part {
            GraphPattern::Extend { variable: own, .. } => own == variable,
            GraphPattern::Values { variables, .. } => variables.contains(variable),
            GraphPattern::Group { aggregates, .. } => aggregates.iter().any(|(own, _)| own == variable),
            _ => verbs(part).iter().any(|verb| matches!(verb, NamedNodePattern::Variable(own) if own == variable)),
        });
    });
    count
}

/// Whether every solution binds the variable. It may say no where that is hard to tell.
pub(crate) fn is_certain(pattern: &GraphPattern, variable: &Variable) -> bool {
    use GraphPattern as P;
    match pattern {
        P::Bgp { .. } | P::Path { .. } => columns(pattern).contains(variable),
        P::Join { left, right } => is_certain(left, variable) || is_certain(right, variable),
        P::Union { left, right } => is_certain(left, variable) && is_certain(right, variable),
        P::Extend { variable: bound, expression: Expression::NamedNode(_), .. } if bound == variable => true,
        P::Graph { name, .. } if *name == variable.clone().into() => true,
        P::LeftJoin { left: inner, .. }
        | P::Filter { inner, .. }
        | P::Extend { inner, .. }
        | P::Graph { inner, .. } => is_certain(inner, variable),
        _ => false,
    }
}

/// The predicates that the tree names, and whether the triples of others can decide its solutions too.
pub(crate) fn predicates(tree: &GraphPattern) -> (IndexSet<NamedNode>, bool) {
    let mut predicates = IndexSet::new();
    let mut any = false;
    patterns(tree).for_each(|pattern| match pattern {
        GraphPattern::Bgp { patterns } => patterns.iter().for_each(|triple| match &triple.predicate {
            NamedNodePattern::NamedNode(iri) => _ = predicates.insert(iri.clone()),
            NamedNodePattern::Variable(_) => any = true,
        }),
        GraphPattern::Path { subject, path, object } => {
            let mut pending = vec![path];
            let is_open = [subject, object].iter().all(|end| matches!(end, TermPattern::Variable(_)));
            while let Some(path) = pending.pop() {
                use PropertyPathExpression as P;
                // A path of no steps matches each node that has any triple.
                any |= matches!(path, P::NegatedPropertySet(_))
                    || is_open && matches!(path, P::ZeroOrMore(_) | P::ZeroOrOne(_));
                match path {
                    P::NamedNode(iri) => _ = predicates.insert(iri.clone()),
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
