//! Reads the definitions of [SHACL functions](https://www.w3.org/TR/shacl-af/#functions), and finds our own.

use oxrdf::{NamedNode, Term, Variable};
use spargebra::Query;
use spargebra::algebra::GraphPattern;

use super::{builtins, fill, parse_query, variable_of};
use crate::algebra::build::var;
use crate::algebra::query::THIS;
use crate::algebra::tree::columns;
use crate::prefixes::Prefixes;
use crate::shapes::Defect;
use crate::shapes::reader::{Reader, iri};

#[derive(Clone)]
pub(super) struct Definition {
    pub(super) parameters: Vec<Parameter>,
    pub(super) body: GraphPattern,
    pub(super) output: Output,
}

#[derive(Clone)]
pub(super) struct Parameter {
    pub(super) name: Variable,
    pub(super) is_optional: bool,
}

/// How the solutions of its body give a function its value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Output {
    /// Whether there is one.
    Ask,
    /// The one column of the first.
    First,
    /// The same, if there is no other.
    Only,
}

impl Reader<'_> {
    /// None if neither the shapes graph nor we define the function. A declaration with no query defines nothing.
    pub(super) fn definition(
        &mut self,
        place: &str,
        function: &NamedNode,
        arity: usize,
    ) -> Result<Option<Definition>, Defect> {
        let node = Term::from(function.clone());
        let (holder, kind, output) = match self.graph.value(&node, "bodyExpression")? {
            Some(body) if self.graph.has(body, "select") => (body, "select", Output::Only),
            Some(body) if self.graph.has(body, "sparqlExpr") => (body, "sparqlExpr", Output::Only),
            Some(_) => return Err(Defect::unsupported("its sh:bodyExpression must have sh:select or sh:sparqlExpr")),
            None if self.graph.has(&node, "select") => (&node, "select", Output::First),
            None if self.graph.has(&node, "ask") => (&node, "ask", Output::Ask),
            None => return Ok(built_in(function, arity)),
        };
        let parameters = self.parameters(&node)?;
        let names = Vec::from_iter(parameters.iter().map(|parameter| parameter.name.clone()));
        let mut body = self.pattern(place, holder, kind, &names)?;
        if output != Output::Ask && columns(&body).len() != 1 {
            return Err(Defect::broken("its query must select one variable"));
        }
        if output == Output::Only {
            fill::constant(&mut body, &var(THIS), &node);
        }
        Ok(Some(Definition { parameters, body, output }))
    }

    /// Those of a function, in the order of its arguments.
    pub(super) fn parameters(&self, function: &Term) -> Result<Vec<Parameter>, Defect> {
        let mut parameters = Vec::new();
        for parameter in self.graph.values(function, "parameter") {
            let path =
                self.graph.value(parameter, "path")?.ok_or_else(|| Defect::broken("a parameter has no sh:path"))?;
            let name = variable_of(&iri(path)?);
            let order = match self.graph.value(parameter, "order")? {
                Some(Term::Literal(order)) => {
                    order.value().parse().map_err(|_| Defect::broken("sh:order needs a number"))?
                }
                // A function of SHACL 1.2 numbers the names of its parameters.
                _ if self.graph.has(function, "bodyExpression") => {
                    name.as_str().strip_prefix("arg").and_then(|number| number.parse().ok()).unwrap_or(0.0)
                }
                _ => 0.0,
            };
            let is_optional = self.graph.has_true(parameter, "optional");
            parameters.push((order, Parameter { name, is_optional }));
        }
        parameters.sort_by(|(a, first), (b, second)| f64::total_cmp(a, b).then_with(|| first.name.cmp(&second.name)));
        Ok(parameters.into_iter().map(|(_, parameter)| parameter).collect())
    }
}

fn built_in(function: &NamedNode, arity: usize) -> Option<Definition> {
    let query = parse_query(&builtins::definition(function, arity)?, Prefixes::new([]).all(), None);
    let Ok(Query::Select { pattern: body, .. }) = query else { return None };
    let parameter = |index| Parameter { name: var(&format!("a{index}")), is_optional: false };
    Some(Definition { parameters: (0..arity).map(parameter).collect(), body, output: Output::First })
}
