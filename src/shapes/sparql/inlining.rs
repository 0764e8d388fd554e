//! Puts the bodies of functions in the place of their calls.
//!
//! A body with no triple pattern becomes an expression, and an `ASK` becomes `EXISTS`. Any other is a sub-select in a
//! `LATERAL`, which adds the value to each row before the expression is evaluated.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::{Literal, NamedNode, Variable};
use spargebra::algebra::{AggregateFunction, Expression, Function, GraphPattern as P};
use spargebra::term::TermPattern;

use super::fill;
use super::functions::{Definition, Output};
use super::restrictions::constant;
use crate::algebra::build::{
    aggregate, aggregated, and, binary, bind, count_all, empty_group, exists, filter, first, if_else, is_empty_group,
    lateral, not, optional, passes, select, take, union, var,
};
use crate::algebra::prebinding::correlated;
use crate::algebra::tree::{
    columns, each_pattern, each_variable, has, is_certain, is_nullable, mentions, operands, parts, rename,
};
use crate::limits;
use crate::shapes::Defect;
use crate::shapes::reader::Reader;

/// It stands for an argument that is an error, so that a sub-select has something to be joined on.
const NO_VALUE: &str = "urn:shapetrace:no-value";

/// What is added to each row before an expression is evaluated.
enum Addition {
    Bind(Variable, Expression),
    /// A sub-select with at most one solution for the row.
    PerRow(P),
    /// The same, for one that does not depend on the row.
    Once(P),
}

fn apply(rows: P, added: Vec<Addition>) -> P {
    added.into_iter().fold(rows, |rows, addition| match addition {
        Addition::Bind(variable, value) => bind(rows, &variable, value),
        Addition::PerRow(query) => lateral(rows, optional(empty_group(), query, None)),
        Addition::Once(query) => optional(rows, query, None),
    })
}

/// An expression that has no value.
fn error() -> Expression {
    var("_error").into()
}

impl Reader<'_> {
    pub(super) fn inline_functions(&mut self, place: &str, query: &mut P) -> Result<(), Defect> {
        Inliner { reader: self, place, calls: 0, open: Vec::new() }.pattern(query)
    }
}

struct Inliner<'r, 'a> {
    reader: &'r mut Reader<'a>,
    place: &'r str,
    /// The calls and the arguments that have been given variables of their own.
    calls: usize,
    /// The functions whose bodies the call at hand is in.
    open: Vec<NamedNode>,
}

impl Inliner<'_, '_> {
    fn pattern(&mut self, pattern: &mut P) -> Result<(), Defect> {
        let (inside, expressions) = parts(pattern);
        let aggregates = inside.first().map_or(Vec::new(), |rows| aggregates_of(rows));
        inside.into_iter().try_for_each(|inner| self.pattern(inner))?;
        let mut added = Vec::new();
        expressions.into_iter().try_for_each(|expression| self.expression(expression, &aggregates, &mut added))?;
        if added.is_empty() {
            return Ok(());
        }
        let P::LeftJoin { left, right, expression } = pattern else {
            parts(pattern).0.into_iter().take(1).for_each(|rows| *rows = apply(take(rows), std::mem::take(&mut added)));
            return Ok(());
        };
        let mut outer = columns(left);
        outer.retain(|variable| !is_certain(right, variable));
        let uses = |addition: &Addition, variable: &Variable| match addition {
            Addition::Bind(_, value) => mentions(&filter(empty_group(), value.clone()), variable),
            Addition::PerRow(_) | Addition::Once(_) => false,
        };
        let needs_left = added.iter().any(|addition| outer.iter().any(|variable| uses(addition, variable)));
        **right = apply(take(right), added);
        if needs_left {
            let test = expression.take().unwrap_or_else(|| Literal::from(true).into());
            *pattern = lateral(take(left), optional(empty_group(), take(right), Some(test)));
        }
        Ok(())
    }

    /// `aggregates` are the variables that stand for aggregates, which only an expression can name.
    fn expression(
        &mut self,
        expression: &mut Expression,
        aggregates: &[Variable],
        added: &mut Vec<Addition>,
    ) -> Result<(), Defect> {
        if let Expression::Exists(pattern) = expression {
            return self.pattern(pattern);
        }
        operands(expression).into_iter().try_for_each(|operand| self.expression(operand, aggregates, added))?;
        let Expression::FunctionCall(Function::Custom(function), arguments) = expression else { return Ok(()) };
        let name = self.reader.prefixes.show(&*function);
        let definition = self.reader.definition(self.place, function, arguments.len());
        let Some(definition) = definition.map_err(|defect| defect.within(&name))? else { return Ok(()) };
        if self.open.contains(function) {
            return Err(Defect::unsupported(format!("the function {name} calls itself, and so cannot be inlined")));
        }
        let required =
            definition.parameters.iter().rposition(|parameter| !parameter.is_optional).map_or(0, |last| last + 1);
        if arguments.len() > definition.parameters.len() {
            return Err(Defect::broken(format!("{name} is called with more arguments than it has parameters")));
        } else if arguments.len() < required {
            self.reader.notes.add(self.place, format!("{name} is called with too few arguments, and so has no value"));
            *expression = error();
            return Ok(());
        }
        let mut simple = Vec::new();
        for argument in std::mem::take(arguments) {
            let is_variable = matches!(&argument, Expression::Variable(variable) if !aggregates.contains(variable));
            if is_variable || constant(&argument).is_some() {
                simple.push(Some(argument));
                continue;
            }
            let variable = var(&format!("_argument{}", self.next_number()?));
            added.push(Addition::Bind(variable.clone(), argument));
            simple.push(Some(variable.into()));
        }
        self.open.push(function.clone());
        *expression = self.call(definition, simple, added)?;
        self.open.pop();
        Ok(())
    }

    fn next_number(&mut self) -> Result<usize, Defect> {
        self.calls += 1;
        if self.calls > limits::EXPRESSION_SIZE || self.open.len() > limits::EXPRESSION_DEPTH {
            let size = limits::EXPRESSION_SIZE;
            let depth = limits::EXPRESSION_DEPTH;
            return Err(Defect::limit(format!(
                "its functions are past the limit of {size} calls, nested {depth} deep"
            )));
        }
        Ok(self.calls)
    }

    /// Each argument is a variable or a constant, or is left out.
    fn call(
        &mut self,
        mut definition: Definition,
        mut arguments: Vec<Option<Expression>>,
        added: &mut Vec<Addition>,
    ) -> Result<Expression, Defect> {
        let number = self.next_number()?;
        let needs_select = definition.output != Output::Ask && !only_computes(&definition.body);
        let may_be_absent = |index: &usize| {
            definition.parameters[*index].is_optional && matches!(arguments[*index], Some(Expression::Variable(_)))
        };
        // A sub-select is joined on its arguments, so there is one with the argument and one without.
        if let Some(index) = (0..arguments.len()).find(may_be_absent).filter(|_| needs_select) {
            definition.parameters[index].is_optional = false;
            let with = self.call(definition.clone(), arguments.clone(), added)?;
            let Some(Expression::Variable(argument)) = arguments[index].take() else { return Ok(with) };
            return Ok(if_else(Expression::Bound(argument), with, self.call(definition, arguments, added)?));
        }
        let Definition { parameters, mut body, output } = definition;
        let own = |variable: &Variable| match variable.as_str() {
            "shapesGraph" => variable.clone(),
            name => var(&format!("_f{number}_{name}")),
        };
        each_variable(&mut body, |variable| *variable = own(variable));
        let result = columns(&body)
            .pop()
            .filter(|_| output != Output::Ask)
            .map(|column| var(&format!("{}_value", column.as_str())));
        if let Some(result) = &result {
            name_result(&mut body, result);
        }
        let mut guards = Vec::new();
        let mut bound = Vec::new();
        for (parameter, argument) in parameters.iter().zip(arguments) {
            let name = own(&parameter.name);
            match argument {
                Some(Expression::Variable(argument)) => {
                    if !parameter.is_optional {
                        guards.push(Expression::Bound(argument.clone()));
                    }
                    if needs_select {
                        let no_value = NamedNode::new_unchecked(NO_VALUE).into();
                        added.push(Addition::Bind(name.clone(), Expression::Coalesce(vec![argument.into(), no_value])));
                        bound.push(name);
                    } else {
                        rename(&mut body, &name, &argument);
                        bound.push(argument);
                    }
                }
                argument => {
                    argument.iter().filter_map(constant).for_each(|term| fill::constant(&mut body, &name, &term))
                }
            }
        }
        each_pattern(&mut body, |part| reach_argument(part, &bound));
        let is_flat = only_computes(&body) && !needs_select;
        self.pattern(&mut body)?;
        let value = match result {
            Some(result) if needs_select => as_select(body, output, &bound, &result, added),
            Some(result) => as_expression(body, &result, &mut guards, added),
            None if is_flat => {
                let mut tests = Vec::new();
                flatten(body, &mut tests, added);
                passes(and(tests))
            }
            None => exists(correlated(body, &bound)),
        };
        Ok(if guards.is_empty() { value } else { if_else(and(guards), value, error()) })
    }
}

/// An argument at one end of `p*` or `p?` matches itself, as a constant does, even if the graph lacks it.
fn reach_argument(pattern: &mut P, arguments: &[Variable]) {
    let P::Path { subject: TermPattern::Variable(from), path, object: TermPattern::Variable(to) } = &*pattern else {
        return;
    };
    let is_same = binary(Expression::SameTerm, from.clone(), to.clone());
    let staying = match (arguments.contains(from), arguments.contains(to)) {
        _ if !is_nullable(path) => return,
        (false, false) => return,
        (true, false) => bind(empty_group(), to, from.clone()),
        (false, true) => bind(empty_group(), from, to.clone()),
        (true, true) => filter(empty_group(), is_same.clone()),
    };
    *pattern = union([filter(take(pattern), not(is_same)), staying]);
}

fn aggregates_of(rows: &P) -> Vec<Variable> {
    match rows {
        P::Group { aggregates, .. } => aggregates.iter().map(|(name, _)| name.clone()).collect(),
        P::Extend { inner, .. } | P::Filter { inner, .. } => aggregates_of(inner),
        _ => Vec::new(),
    }
}

/// Gives the one column of a `SELECT` a name that no parameter has, as a body may select a parameter.
fn name_result(query: &mut P, name: &Variable) {
    match query {
        P::Slice { inner, .. } | P::Distinct { inner } | P::Reduced { inner } => name_result(inner, name),
        P::Project { inner, variables } => {
            let selected = std::mem::replace(&mut variables[0], name.clone());
            if is_bound_last(inner, &selected) {
                return rename(inner, &selected, name);
            }
            let rows = if let P::OrderBy { inner, .. } = &mut **inner { inner } else { inner };
            **rows = bind(take(rows), name, selected);
        }
        _ => {}
    }
}

fn is_bound_last(rows: &P, name: &Variable) -> bool {
    match rows {
        P::Extend { variable, .. } => variable == name,
        P::Filter { inner, .. } | P::OrderBy { inner, .. } => is_bound_last(inner, name),
        _ => false,
    }
}

/// Whether the body only binds and filters, and so has at most one solution.
fn only_computes(body: &P) -> bool {
    let mut rows = if let P::Project { inner, .. } = body { &**inner } else { body };
    while let P::Extend { inner, .. } | P::Filter { inner, .. } = rows {
        rows = inner;
    }
    is_empty_group(rows)
}

/// Takes such a body apart, after the calls in it have been inlined.
fn flatten(body: P, tests: &mut Vec<Expression>, added: &mut Vec<Addition>) {
    match body {
        P::Project { inner, .. } => flatten(*inner, tests, added),
        P::Filter { inner, expr } => {
            flatten(*inner, tests, added);
            tests.push(expr);
        }
        P::Extend { inner, variable, expression } => {
            flatten(*inner, tests, added);
            added.push(Addition::Bind(variable, expression));
        }
        P::Lateral { left, mut right } => {
            flatten(*left, tests, added);
            added.extend(parts(&mut right).0.pop().map(take).map(Addition::PerRow));
        }
        P::LeftJoin { left, right, .. } => {
            flatten(*left, tests, added);
            added.push(Addition::Once(*right));
        }
        _ => {}
    }
}

/// The value of a body that only computes. Its filters are added to the `guards`.
fn as_expression(body: P, result: &Variable, guards: &mut Vec<Expression>, added: &mut Vec<Addition>) -> Expression {
    let mut tests = Vec::new();
    flatten(body, &mut tests, added);
    let is_tested = mentions(&filter(empty_group(), and(tests.clone())), result);
    guards.extend(tests);
    // A literal keeps a derived datatype only if it is bound as it is made.
    let is_spare = |addition: &mut Addition| {
        matches!(addition, Addition::Bind(name, value)
            if name == result && !is_tested && !matches!(value, Expression::FunctionCall(Function::StrDt, _)))
    };
    match added.pop_if(is_spare) {
        Some(Addition::Bind(_, value)) => value,
        _ => result.clone().into(),
    }
}

/// The value of a body that reads the data, which a sub-select adds to each row.
///
/// Of solutions that are in no order, the least value is the first, so that every engine takes the same.
fn as_select(
    mut body: P,
    output: Output,
    arguments: &[Variable],
    result: &Variable,
    added: &mut Vec<Addition>,
) -> Expression {
    if output == Output::First && has(&body, |part| matches!(part, P::OrderBy { .. })) {
        body = match body {
            P::Slice { inner, start, length } => P::Slice { inner, start, length: Some(length.unwrap_or(1).min(1)) },
            ordered => first(ordered),
        };
    } else if let P::Slice { inner, start: 0, length: Some(1..) } = &mut body
        && output == Output::First
    {
        body = take(inner);
    }
    let [least, count] = ["least", "count"].map(|suffix| var(&format!("{}_{suffix}", result.as_str())));
    let mut aggregates = vec![(least.clone(), aggregate(AggregateFunction::Min, result.clone()))];
    let solutions = filter(
        if arguments.is_empty() { body } else { correlated(body, arguments) },
        Expression::Bound(result.clone()),
    );
    let mut is_single = Literal::from(true).into();
    if output == Output::Only {
        aggregates.push((count.clone(), count_all()));
        is_single = binary(Expression::Equal, count, Literal::from(1));
    }
    let query =
        select(arguments.iter().chain([&least]), filter(aggregated(arguments, aggregates, solutions), is_single));
    added.push(if arguments.is_empty() { Addition::Once(query) } else { Addition::PerRow(query) });
    least.into()
}
