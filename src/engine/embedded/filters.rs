//! Lets a query test nodes with formulas, which only the direct engine can evaluate.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;
use oxrdf::{Literal, Term};
use spareval::QueryEvaluator;

use crate::algebra::functions::SATISFIES;

/// A node, and the index of one of a query's filters.
type Test = (Term, usize);

/// The tests that a query has made, with the verdicts that are known. A run is right if it made no test without one.
#[derive(Clone, Default)]
pub(crate) struct Verdicts(Arc<Mutex<IndexMap<Test, Option<bool>>>>);

impl Verdicts {
    fn tests(&self) -> MutexGuard<'_, IndexMap<Test, Option<bool>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn define(&self, evaluator: QueryEvaluator) -> QueryEvaluator {
        let verdicts = self.clone();
        evaluator.with_custom_function(SATISFIES.into(), move |arguments| {
            let [node, Term::Literal(index)] = arguments else { return None };
            let verdict = *verdicts.tests().entry((node.clone(), index.value().parse().ok()?)).or_default();
            verdict.map(|holds| Literal::from(holds).into())
        })
    }

    pub(crate) fn missing(&self) -> Vec<Test> {
        self.tests().iter().filter(|(_, verdict)| verdict.is_none()).map(|(test, _)| test.clone()).collect()
    }

    pub(crate) fn set(&self, test: Test, holds: bool) {
        self.tests().insert(test, Some(holds));
    }
}
