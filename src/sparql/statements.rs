//! Statements as queries, and the names of their columns.

use oxrdf::{Literal, Variable};
use spargebra::algebra::{AggregateExpression, GraphPattern};
use spargebra::term::{TermPattern, TriplePattern};

use super::counts::{row_count, value_count};
use super::{Capabilities, Compiled, Feature, Literals, Lowering, may_be_rewritten};
use crate::algebra::build::{aggregated, bind, distinct, filter, not, select, slice, union, var};
use crate::algebra::query::THIS;
use crate::algebra::{Query, Root, Schema, ShapeId, tree};
use crate::not_compilable::NotCompilable;
use crate::plan::{Column, Measure, Operator, Plan, Statement};

/// The number of the check, or of whatever else a branch of a union is for.
pub(crate) const CHECK: &str = "check";
pub(crate) const NODE: &str = "node";
pub(crate) const TRIPLE: [&str; 3] = ["s", "p", "o"];
pub(crate) const FOCUS: &str = "focus";
pub(crate) const VALUE: &str = "value";
pub(crate) const PATH: &str = "path";
pub(crate) const FOUND: &str = "found";
/// The columns of an answer to a census: a number, or one node or two.
pub(crate) const MEASURED: [&str; 2] = [NODE, "other"];

/// A sample has this many rows, and has shown something if more than `FAILING` of them fail.
const SAMPLE: usize = 100;
const FAILING: usize = 90;

/// The column for a variable that a result needs from a SPARQL constraint, by its index.
pub(crate) fn binding(index: usize) -> String {
    format!("binding{}", index + 1)
}

impl Lowering<'_> {
    fn names(&mut self, columns: &[Column]) -> Vec<Variable> {
        let name = |column: &Column| match column {
            Column::Node => var(NODE),
            Column::Subject => var(TRIPLE[0]),
            Column::Predicate => var(TRIPLE[1]),
            Column::Object => var(TRIPLE[2]),
            Column::Focus => var(FOCUS),
            Column::Value => var(VALUE),
            Column::Path => var(PATH),
            Column::Found => var(FOUND),
            Column::Binding(index) => var(&binding(*index)),
            Column::Other => self.fresh(),
        };
        columns.iter().map(name).collect()
    }
}

/// Binds the columns of a statement to each of its rows, once or more.
pub(crate) fn rows(statement: &Statement, store: &Capabilities) -> Compiled {
    let mut lowering = Lowering::new(store)?;
    let columns = lowering.names(&statement.columns);
    let rows = lowering.rows(&statement.rows, &columns)?;
    lowering.finish(rows)
}

/// The results of a check, each marked with `number`.
pub(super) fn results(statement: &Statement, number: usize, store: &Capabilities) -> Compiled {
    let mut lowering = Lowering::new(store)?;
    let mut columns = lowering.names(&statement.columns);
    let rows = lowering.rows(&statement.rows, &columns)?;
    let rows = numbered(lowering.finish(rows)?, number);
    columns.insert(0, var(CHECK));
    Ok(match statement.rows.applied() {
        // Equal solutions are results of their own, and a count has grouped its rows.
        Some((_, Operator::Solutions(_, _, Some(_)) | Operator::Count(..))) => select(&columns, rows),
        _ => distinct(&columns, rows),
    })
}

pub(crate) fn numbered(rows: GraphPattern, number: usize) -> GraphPattern {
    bind(rows, &var(CHECK), Literal::from(number as u64))
}

/// One row, with the number of a statement's nodes as its node.
pub(crate) fn count(statement: &Statement, store: &Capabilities) -> Compiled {
    let mut lowering = Lowering::new(store)?;
    let counted = lowering.fresh();
    let rows = lowering.rows(&statement.rows, std::slice::from_ref(&counted))?;
    total(lowering.finish(rows)?, value_count(counted), store)
}

fn total(rows: GraphPattern, count: (Variable, AggregateExpression), store: &Capabilities) -> Compiled {
    if tree::has(&rows, |part| matches!(part, GraphPattern::Union { .. })) {
        store.require(&Feature::EmptyUnion)?;
    }
    let node = var(NODE);
    let group = aggregated(&[], vec![count.clone()], rows);
    Ok(select([&node], bind(group, &node, count.0)))
}

/// The question of a census, which reads a bounded number of rows.
pub(crate) fn measure(plan: &Plan, measure: &Measure, store: &Capabilities) -> Compiled {
    let mut lowering = Lowering::new(store)?;
    let is_counted = matches!(measure, Measure::Count(_));
    let name = |column: usize| if is_counted { lowering.fresh() } else { var(MEASURED[column]) };
    let columns = Vec::from_iter((0..plan.width()).map(name));
    let rows = lowering.rows(plan, &columns)?;
    let first = &columns[..1];
    let query = match measure {
        Measure::Rows(0) => slice(select(first, rows), 0, 1),
        Measure::Rows(limit) => slice(distinct(&columns, rows), 0, limit + 1),
        Measure::Count(limit) => total(slice(rows, 0, *limit as usize), row_count(), store)?,
        Measure::Sample(skipped, condition) => {
            let sample = slice(select(first, rows), *skipped as usize, SAMPLE);
            slice(select(first, filter(sample, not(lowering.expression(condition, &columns[0])?))), FAILING, 1)
        }
    };
    lowering.finish(query)
}

/// Fails unless the store would treat the candidates of a root as SHACL does.
pub(super) fn check_candidates(schema: &Schema, root: &Root, candidates: &Plan, store: &Capabilities) -> Compiled<()> {
    if store.literals == Literals::Retyped && candidates.constants(0).iter().any(may_be_rewritten) {
        return Err(NotCompilable::Store("the store would rewrite a literal that is a focus node".into()));
    }
    // Only the terms that we list ourselves can be given their path of no steps.
    let lists_terms = |query: &&Query| tree::has(query.pattern(), may_bind_absent_node);
    let has_nullable_path = |shape: &ShapeId| schema[*shape].path.is_some() && schema[*shape].walk.is_nullable();
    if root.target(schema).queries().iter().any(lists_terms)
        && schema.reachable([root.shape]).iter().any(has_nullable_path)
    {
        let reason = "its target may select nodes that the graph lacks, which `*` and `?` must reach";
        return Err(NotCompilable::Store(reason.into()));
    }
    Ok(())
}

/// Whether a part of a target's query can bind a term that is no subject or object of the graph.
fn may_bind_absent_node(part: &GraphPattern) -> bool {
    let is_constant = |end: &TermPattern| !matches!(end, TermPattern::Variable(_));
    let is_target = |triple: &TriplePattern| triple.predicate == var(THIS).into();
    matches!(part, GraphPattern::Values { .. } | GraphPattern::Extend { .. })
        || matches!(part, GraphPattern::Bgp { patterns } if patterns.iter().any(is_target))
        || matches!(part, GraphPattern::Path { subject, path, object }
            if tree::is_nullable(path) && (is_constant(subject) || is_constant(object)))
}

/// The query over the results of some checks, and over any branches that give triples.
pub(crate) fn validation_query(branches: impl IntoIterator<Item = GraphPattern>) -> GraphPattern {
    let rows = union(branches);
    let bound = tree::columns(&rows);
    let mut columns = Vec::from([CHECK, FOCUS, VALUE, PATH].map(var));
    columns.extend((0..).map(|index| var(&binding(index))).take_while(|column| bound.contains(column)));
    columns.extend([FOUND].into_iter().chain(TRIPLE).map(var).filter(|column| bound.contains(column)));
    select(&columns, rows)
}

/// The query over the nodes of some roots.
pub(crate) fn selection_query(branches: impl IntoIterator<Item = GraphPattern>) -> GraphPattern {
    distinct([&var(NODE)], union(branches))
}

/// The query over the triples of some roots.
pub(crate) fn fragment_query(branches: impl IntoIterator<Item = GraphPattern>) -> GraphPattern {
    distinct(&TRIPLE.map(var), union(branches))
}
