//! Queries that show which forms a store gets right. Only the one for TDB2 needs any data.
//!
//! A store of no known kind gets only the forms that it has passed. One request holds many probes, and
//! if the store refuses it, they have all failed: the fallback is slower, and never wrong.

mod forms;
mod functions;
mod node_tests;
mod operators;

pub(super) use forms::features_of_patterns;
pub(crate) use functions::has_function;
pub(super) use operators::features_of_query;
use oxrdf::{Literal, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use spargebra::algebra::GraphPattern;
use spargebra::{Query, SparqlParser};

use super::{Capabilities, Feature, Store};
use crate::error::{Error, Result};

/// The terms of a row, by the names of their columns.
pub(crate) type Solution = FxHashMap<String, Term>;

/// Runs a query, and gives its rows unless the store refuses it.
pub(crate) type Ask<'a> = &'a dyn Fn(&GraphPattern) -> Result<Option<Vec<Solution>>>;

/// What each probe is about, and whether the store has passed it.
pub(crate) type Outcomes = Vec<(String, bool)>;

/// Fits the capabilities of a kind of store to what this one shows.
pub(crate) fn run(kind: Store, store: &mut Capabilities, ask: Ask<'_>) -> Result<Outcomes> {
    match kind {
        Store::Generic => run_all(store, ask),
        Store::Fuseki => forms::run(forms::OF_FUSEKI, store, ask),
        Store::Rdf4j | Store::GraphDb | Store::Oxigraph | Store::Virtuoso => Ok(Vec::new()),
    }
}

/// This takes at most six requests.
fn run_all(store: &mut Capabilities, ask: Ask<'_>) -> Result<Outcomes> {
    store.passed = Some(FxHashSet::default());
    let mut outcomes = Vec::new();
    for group in forms::GROUPS {
        outcomes.extend(forms::run(group, store, ask)?);
        // Nothing but the fallback's query is sent to such a store, and more could crash it.
        if !store.nests {
            return Ok(outcomes);
        }
    }
    let tests = node_tests::run(store, ask)?;
    let mut operators = operators::run(ask)?;
    // The patterns of users' queries are written as `sh:pattern` is.
    if tests.contains(&(Feature::Pattern, false)) {
        operators.retain(|(feature, _)| *feature != Feature::Operator("REGEX".into()));
    }
    outcomes.extend(tests.iter().map(|(feature, is_right)| (feature.to_string(), *is_right)));
    let failed = operators.iter().filter(|(_, is_right)| !is_right);
    outcomes.extend(failed.map(|(feature, _)| (feature.to_string(), false)));
    if operators.iter().any(|(_, is_right)| *is_right) {
        outcomes.push(("Functions and operators in a query, but for any above".into(), true));
    }
    let passed = tests.into_iter().chain(operators).filter(|(_, is_right)| *is_right);
    store.passed.get_or_insert_default().extend(passed.map(|(feature, _)| feature));
    Ok(outcomes)
}

fn parse(text: &str) -> Result<GraphPattern> {
    match SparqlParser::new().parse_query(text) {
        Ok(Query::Select { pattern, .. }) => Ok(pattern),
        outcome => Err(Error::internal(format!("a probe is not a SELECT: {outcome:?}"))),
    }
}

/// The value of a boolean cell.
fn truth(cell: Option<&Term>) -> Option<bool> {
    let Some(Term::Literal(literal)) = cell else { return None };
    match literal.value() {
        _ if literal.datatype() != Literal::from(true).datatype() => None,
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::embedded::Embedded;
    use crate::engine::runner::Runner;
    use crate::graph::GraphBuilder;

    /// A probe that nothing can pass would send every store to the fallback.
    #[test]
    fn our_own_evaluator_passes() {
        let graph = GraphBuilder::default().build();
        let ask = |query: &GraphPattern| {
            let mut rows = Vec::new();
            Embedded(&graph).run(query, &mut |row| {
                rows.push(row.into_solution());
                Ok(())
            })?;
            Ok(Some(rows))
        };
        let mut outcomes = run_all(&mut Store::Generic.capabilities(), &ask).unwrap();
        assert!(outcomes.len() > 20);
        outcomes.retain(|(_, is_right)| !is_right);
        assert_eq!(outcomes, []);
    }

    #[test]
    fn a_store_that_refuses_them_gets_no_form() {
        let mut store = Store::Generic.capabilities();
        run_all(&mut store, &|_| Ok(None)).unwrap();
        assert!(!store.nests && !store.distinct_by_term && !store.has(&Feature::Datatype));
    }
}
