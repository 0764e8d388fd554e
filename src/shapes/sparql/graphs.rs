//! Moves each `GRAPH` down to the triple patterns inside it, so that it is a leaf like any other.
//!
//! The table of focus nodes can then be joined in at any place, and is still matched in the data graph.

use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern as P};
use spargebra::term::NamedNodePattern;

use super::fill::is_shapes_graph;
use crate::algebra::build::{distinct, empty_group, exists, filter, in_graph, is_empty_group, join, take, triple, var};
use crate::algebra::tree::{each_pattern, has_select, operands, parts};
use crate::shapes::Defect;

pub(super) fn push_down(query: &mut P) -> Result<(), Defect> {
    let mut outcome = Ok(());
    let mut graphs = 0;
    each_pattern(query, |part| {
        if !is_shapes_graph(part)
            && let P::Graph { name, inner } = part
        {
            if matches!(name, NamedNodePattern::Variable(_)) && has_select(inner) {
                let reason =
                    "stores disagree on a sub-select inside GRAPH with a variable; move GRAPH into the sub-select";
                outcome = Err(Defect::unsupported(reason));
            }
            graphs += 1;
            let mut inner = take(inner);
            let any = ["s", "p", "o"].map(|end| var(&format!("_graph{graphs}_{end}")));
            GraphClause { name, any }.enter(&mut inner);
            *part = inner;
        }
    });
    outcome
}

struct GraphClause<'a> {
    name: &'a NamedNodePattern,
    /// Variables for any triple of the graph.
    any: [Variable; 3],
}

impl GraphClause<'_> {
    fn enter(&self, pattern: &mut P) {
        if is_empty_group(pattern) || matches!(pattern, P::Values { .. } | P::Graph { .. }) {
            *pattern = join(self.existence(), take(pattern));
        } else if matches!(pattern, P::Bgp { .. } | P::Path { .. }) {
            *pattern = in_graph(self.name.clone(), take(pattern));
        } else if let P::Lateral { left, right } = pattern
            && let P::LeftJoin { right: call, expression: None, .. } = &mut **right
        {
            self.enter(left);
            self.enter(call);
        } else {
            let (inside, expressions) = parts(pattern);
            inside.into_iter().for_each(|inner| self.enter(inner));
            expressions.into_iter().for_each(|expression| self.enter_tests(expression));
        }
    }

    fn enter_tests(&self, expression: &mut Expression) {
        if let Expression::Exists(pattern) = expression {
            self.enter(pattern);
        }
        operands(expression).into_iter().for_each(|operand| self.enter_tests(operand));
    }

    /// One solution for each graph that the name matches. Not all stores give one for an empty group in a graph.
    fn existence(&self) -> P {
        let [s, p, o] = self.any.clone();
        let quads = in_graph(self.name.clone(), triple(s, p, o));
        match self.name {
            NamedNodePattern::Variable(name) => distinct([name], quads),
            NamedNodePattern::NamedNode(_) => filter(empty_group(), exists(quads)),
        }
    }
}
