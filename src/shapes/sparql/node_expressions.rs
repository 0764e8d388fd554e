//! Says [node expressions](https://www.w3.org/TR/shacl-af/#node-expressions) as patterns in which `$this` is pre-bound.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::{Literal, Term, Variable};
use spargebra::algebra::{AggregateFunction, Expression, Function, GraphPattern as P};

use super::RESERVED;
use crate::algebra::build::{
    aggregate, aggregated, and, binary, bind, distinct, empty_group, exists, filter, is_empty_group, join, minus, not,
    nothing, optional, or_false, property_path, select, triple, union, var,
};
use crate::algebra::functions::SATISFIES;
use crate::algebra::query::{THIS, VALUE};
use crate::algebra::tree::{bindings, columns, each_variable, is_certain, mentions, size};
use crate::algebra::{Formula, Path, Shape};
use crate::limits;
use crate::shapes::Defect;
use crate::shapes::paths::PathReader;
use crate::shapes::reader::Reader;
use crate::shapes::vocabulary::{OF_EXPRESSIONS, has, sh};

/// Whether a node expression is more than a constant.
pub(in crate::shapes) fn is_computed(expression: &Term) -> bool {
    !expression.is_literal() && !expression.is_named_node() || *expression == sh(THIS).into()
}

/// The nodes of an expression: its value in each of the rows, unless that is an error.
#[derive(Clone)]
pub(super) struct Nodes {
    pub(super) rows: P,
    pub(super) value: Expression,
}

impl Nodes {
    fn single(value: impl Into<Expression>) -> Self {
        Self { rows: empty_group(), value: value.into() }
    }

    fn column(rows: P, variable: Variable) -> Self {
        Self { rows, value: variable.into() }
    }

    /// Binds the variable to each node.
    pub(super) fn bound_to(self, variable: &Variable) -> P {
        let is_sure = matches!(&self.value, Expression::Variable(own) if is_certain(&self.rows, own));
        let rows = bind(self.rows, variable, self.value);
        if is_sure { rows } else { filter(rows, Expression::Bound(variable.clone())) }
    }

    /// Whether they are `true` and nothing else.
    pub(super) fn are_true(self) -> Expression {
        let is_true = binary(Expression::SameTerm, self.value, Literal::from(true));
        if is_empty_group(&self.rows) {
            return or_false(is_true);
        }
        and([exists(filter(self.rows.clone(), is_true.clone())), not(exists(filter(self.rows, not(is_true))))])
    }
}

/// What a node expression can be, each with what else it may have.
const KINDS: [(&str, &str); 15] = [
    ("path", "nodes"),
    ("filterShape", "nodes"),
    ("minus", "nodes"),
    ("if", "then else"),
    ("union", ""),
    ("intersection", ""),
    ("distinct", ""),
    ("select", ""),
    ("sparqlExpr", ""),
    ("ask", ""),
    ("exists", ""),
    ("count", ""),
    ("min", ""),
    ("max", ""),
    ("sum", ""),
];

/// Translates the node expressions of one query.
pub(super) struct Translation<'r, 'a> {
    pub(super) reader: &'r mut Reader<'a>,
    shape: &'r Shape,
    pub(super) filters: Vec<Formula>,
    variables: usize,
    /// The expressions that the one at hand is inside of.
    open: Vec<&'a Term>,
}

impl<'r, 'a> Translation<'r, 'a> {
    pub(super) fn new(reader: &'r mut Reader<'a>, shape: &'r Shape) -> Self {
        Self { reader, shape, filters: Vec::new(), variables: 0, open: Vec::new() }
    }

    pub(super) fn fresh(&mut self) -> Variable {
        self.variables += 1;
        var(&format!("_node{}", self.variables))
    }

    /// The rows whose node satisfies a formula.
    pub(super) fn satisfying(&mut self, rows: P, node: &Variable, formula: Formula) -> P {
        let arguments = vec![node.clone().into(), Literal::from(self.filters.len() as u64).into()];
        self.filters.push(formula);
        filter(rows, Expression::FunctionCall(Function::Custom(SATISFIES.into()), arguments))
    }

    pub(super) fn nodes(&mut self, expression: &'a Term) -> Result<Nodes, Defect> {
        if *expression == sh(THIS).into() {
            return Ok(Nodes::single(var(THIS)));
        } else if let Term::NamedNode(iri) = expression {
            return Ok(Nodes::single(iri.clone()));
        } else if let Term::Literal(literal) = expression {
            return Ok(Nodes::single(literal.clone()));
        } else if self.open.contains(&expression) {
            return Err(Defect::broken("the node expression contains itself"));
        }
        let result = self.fresh();
        self.open.push(expression);
        let is_within_limits = self.variables <= limits::EXPRESSION_SIZE && self.open.len() <= limits::EXPRESSION_DEPTH;
        let nodes = if is_within_limits { Some(self.compound(expression, result)?) } else { None };
        self.open.pop();
        nodes.filter(|nodes| size(&nodes.rows) <= limits::QUERY_PATTERNS).ok_or_else(|| {
            let size = limits::EXPRESSION_SIZE;
            let depth = limits::EXPRESSION_DEPTH;
            Defect::limit(format!("the node expression is past the limit of {size} parts, nested {depth} deep"))
        })
    }

    /// `result` is a variable for it to use.
    fn compound(&mut self, node: &'a Term, result: Variable) -> Result<Nodes, Defect> {
        let graph = self.reader.graph;
        if graph.is_list_cell(node) {
            return Ok(Nodes::column(union(self.members(node, &result)?), result));
        }
        let kind_of = |name: &str| KINDS.into_iter().find(|(kind, _)| *kind == name);
        let (kind, options) = graph.parameters(node).find_map(|(name, _)| kind_of(name)).unwrap_or_default();
        let is_stray = |name: &&str| {
            let counts = kind_of(name).is_some() || has(OF_EXPRESSIONS, name) || ["nodes", "node"].contains(name);
            counts && *name != kind && !has(options, name)
        };
        if let Some(name) = graph.parameters(node).map(|(name, _)| name).find(is_stray) {
            return Err(Defect::unsupported(if kind.is_empty() {
                format!("a node expression with sh:{name} is not supported")
            } else {
                format!("sh:{name} is not supported in a node expression with sh:{kind}")
            }));
        }
        if kind.is_empty() {
            return self.call(node);
        }
        let operand = graph.value(node, kind)?.unwrap_or(node);
        let rows = match kind {
            "path" => self.path(node, &PathReader::new(graph).read(operand)?, &result)?,
            "filterShape" => {
                let rows = self.input(node)?.bound_to(&result);
                let shape = self.reader.refer(self.shape, operand)?;
                self.satisfying(rows, &result, Formula::Shape(shape))
            }
            "union" => union(self.members(operand, &result)?),
            "intersection" => {
                let sets = self.members(operand, &result)?.into_iter().map(|member| distinct([&result], member));
                sets.reduce(join).unwrap_or_else(nothing)
            }
            "minus" => {
                minus(self.input(node)?.bound_to(&result), select([&result], self.nodes(operand)?.bound_to(&result)))
            }
            "distinct" => distinct([&result], self.nodes(operand)?.bound_to(&result)),
            "select" | "sparqlExpr" | "ask" => return self.query(node, kind, &result),
            "exists" => return Ok(Nodes::single(exists(self.nodes(operand)?.bound_to(&result)))),
            "if" => {
                let condition = self.nodes(operand)?.are_true();
                let mut branches = Vec::new();
                for (name, test) in [("then", condition.clone()), ("else", not(condition))] {
                    if let Some(branch) = graph.value(node, name)? {
                        branches.push(filter(self.nodes(branch)?.bound_to(&result), test));
                    }
                }
                union(branches)
            }
            _ => {
                let function = match kind {
                    "count" => AggregateFunction::Count,
                    "min" => AggregateFunction::Min,
                    "max" => AggregateFunction::Max,
                    _ => AggregateFunction::Sum,
                };
                let member = self.fresh();
                let members = self.nodes(operand)?.bound_to(&member);
                select([&result], aggregated(&[], vec![(result.clone(), aggregate(function, member))], members))
            }
        };
        Ok(Nodes::column(rows, result))
    }

    /// The `sh:nodes` of an expression, which are the focus node by default.
    fn input(&mut self, node: &'a Term) -> Result<Nodes, Defect> {
        self.reader.graph.value(node, "nodes")?.map_or(Ok(Nodes::single(var(THIS))), |nodes| self.nodes(nodes))
    }

    fn members(&mut self, list: &'a Term, result: &Variable) -> Result<Vec<P>, Defect> {
        self.reader.graph.list(list)?.into_iter().map(|member| Ok(self.nodes(member)?.bound_to(result))).collect()
    }

    /// A path has each value once for a node, however many routes lead to it.
    fn path(&mut self, node: &'a Term, path: &Path, result: &Variable) -> Result<P, Defect> {
        let input = self.input(node)?;
        let (rows, start) = match &input.value {
            Expression::Variable(start) if start.as_str() == THIS => (input.rows, start.clone()),
            _ => {
                let start = self.fresh();
                (input.bound_to(&start), start)
            }
        };
        if let Path::Predicate(predicate) = path {
            return Ok(join(rows, triple(start, predicate.clone(), result.clone())));
        }
        let steps = P::Path { subject: start.clone().into(), path: property_path(path), object: result.clone().into() };
        let mut routes = join(rows.clone(), steps);
        // A store finds no path of no steps at a node that the graph lacks.
        if path.walk().is_nullable() {
            routes = union([routes, bind(rows, result, start)]);
        }
        Ok(distinct(&columns(&routes), routes))
    }

    fn query(&mut self, node: &Term, kind: &str, result: &Variable) -> Result<Nodes, Defect> {
        let mut pattern = self.reader.pattern(&self.shape.label, node, kind, &[var(THIS)])?;
        if mentions(&pattern, &var(VALUE)) && bindings(&pattern, &var(VALUE)) == 0 {
            return Err(Defect::unsupported("$value is not pre-bound in a node expression; the value node is $this"));
        }
        each_variable(&mut pattern, |variable| {
            if !RESERVED.contains(&variable.as_str()) {
                *variable = var(&format!("{}_{}", result.as_str(), variable.as_str()));
            }
        });
        if kind == "ask" {
            return Ok(Nodes::single(exists(pattern)));
        }
        if let P::Project { inner, variables } = &pattern
            && let P::Extend { inner, variable, expression } = &**inner
            && is_empty_group(inner)
            && variables[..] == [variable.clone()]
        {
            return Ok(Nodes::single(expression.clone()));
        }
        match <[Variable; 1]>::try_from(columns(&pattern)) {
            Ok([only]) => Ok(Nodes::column(pattern, only)),
            Err(_) => Err(Defect::broken("the query of a node expression must select one variable")),
        }
    }

    /// A function, for each combination of the nodes of its arguments.
    fn call(&mut self, node: &'a Term) -> Result<Nodes, Defect> {
        let graph = self.reader.graph;
        let [(function, list)] = Vec::from_iter(graph.calls(node))[..] else {
            let first = graph.properties(node).next().map(|(predicate, _)| self.reader.prefixes.show(predicate));
            return match first {
                None if self.reader.is_1_2 => Ok(Nodes { rows: nothing(), value: var(THIS).into() }),
                None => Err(Defect::broken("an empty blank node is no node expression")),
                Some(name) => Err(Defect::unsupported(format!("a node expression with {name} is not supported"))),
            };
        };
        let parameters = self.reader.parameters(&function.clone().into())?;
        let mut rows = empty_group();
        let mut arguments = Vec::new();
        for (index, argument) in graph.list(list)?.into_iter().enumerate() {
            let nodes = self.nodes(argument)?;
            if parameters.get(index).is_some_and(|parameter| parameter.is_optional) && !is_empty_group(&nodes.rows) {
                let variable = self.fresh();
                rows = optional(rows, nodes.bound_to(&variable), None);
                arguments.push(variable.into());
            } else {
                rows = join(rows, nodes.rows);
                arguments.push(nodes.value);
            }
        }
        Ok(Nodes { rows, value: Expression::FunctionCall(Function::Custom(function.clone()), arguments) })
    }
}
