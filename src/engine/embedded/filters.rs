//! Lets a query test nodes with formulas, which only the direct engine can evaluate.

use std::sync::{Arc, Mutex};

use indexmap::IndexMap;
use oxrdf::{Literal, Term};
use spareval::QueryEvaluator;

use crate::algebra::functions::SATISFIES;
use crate::threads::lock;

/// A node, and the index of one of a query's filters.
type Test = (Term, usize);

/// The tests that a query has made, with the verdicts that are known. A run is right if it made no test without one.
#[derive(Clone, Default)]
pub(crate) struct Verdicts(Arc<Mutex<IndexMap<Test, Option<bool>>>>);

impl Verdicts {
    pub(super) fn define(&self, evaluator: QueryEvaluator) -> QueryEvaluator {
        let verdicts = self.clone();
        evaluator.with_custom_function(SATISFIES.into(), move |arguments| {
            let [node, Term::Literal(index)] = arguments else { return None };
            let verdict = *lock(&verdicts.0).entry((node.clone(), index.value().parse().ok()?)).or_default();
            verdict.map(|holds| Literal::from(holds).into())
        })
    }

    pub(crate) fn missing(&self) -> Vec<Test> {
        lock(&self.0).iter().filter(|(_, verdict)| verdict.is_none()).map(|(test, _)| test.clone()).collect()
    }

    pub(crate) fn set(&self, test: Test, holds: bool) {
        lock(&self.0).insert(test, Some(holds));
    }
}
