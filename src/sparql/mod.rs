//! From plans to SPARQL, with no I/O. `docs/architecture.md` explains the forms.
//!
//! This builds `spargebra` trees; only [`print`] knows braces, parentheses and escapes.

pub(crate) mod anchors;
pub(crate) mod computed;
mod conditions;
mod counts;
mod embedding;
pub(crate) mod explanations;
pub(crate) mod fetching;
pub(crate) mod flat;
pub(crate) mod graphs;
pub(crate) mod hazards;
mod jena;
mod lateral;
mod literal_joins;
mod multiplicity;
pub(crate) mod naming;
mod node_tests;
mod operators;
mod planner;
pub(crate) mod print;
pub(crate) mod probes;
pub(crate) mod rdf4j;
pub(crate) mod rewritten_literals;
pub(crate) mod statements;
mod store;
mod value_bugs;
mod walks;

use oxrdf::{NamedNode, Variable};
pub(crate) use planner::{Planned, Planner, Reduced, Translate};
use spargebra::algebra::GraphPattern;
pub use store::Store;
pub(crate) use store::{Capabilities, Feature, Literals, Matching, may_be_rewritten};

use crate::algebra::build::var;
use crate::algebra::tree;
use crate::limits;
use crate::not_compilable::NotCompilable;

pub(crate) type Compiled<T = GraphPattern> = Result<T, NotCompilable>;

/// Makes one pattern. It decides nothing, and only numbers the variables and counts the size.
struct Lowering<'a> {
    store: &'a Capabilities,
    variables: Variables,
    /// The patterns that it may still make.
    budget: usize,
}

impl<'a> Lowering<'a> {
    fn new(store: &'a Capabilities) -> Compiled<Self> {
        if !store.nests {
            return Err(NotCompilable::Store("the store gets nested queries wrong".into()));
        }
        Ok(Self { store, variables: Variables::named("v"), budget: limits::QUERY_PATTERNS })
    }

    /// The pattern as the store needs it, if the store can be trusted with it.
    fn finish(mut self, mut pattern: GraphPattern) -> Compiled {
        let store = self.store;
        naming::check(&pattern)?;
        if !store.makes_triple_terms && tree::makes_triple_terms(&pattern) {
            return Err(NotCompilable::Store("the store is not known to have the function TRIPLE".into()));
        }
        let is_computed = |iri: &NamedNode| store.extensions.is_built_in(iri);
        if let Some(iri) = tree::predicates(&pattern).0.into_iter().find(is_computed) {
            return Err(NotCompilable::Store(format!("the store computes {iri} and does not just match it")));
        }
        if !store.ignores_tag_case && tree::has_literal(&pattern, |literal| literal.language().is_some()) {
            return Err(NotCompilable::Store("it lists a text with a language tag, whose case the store minds".into()));
        }
        if store.passed.is_some() {
            probes::features_of_patterns(&pattern).iter().try_for_each(|feature| store.require(feature))?;
        }
        store.adapt(&mut pattern, &mut self.variables);
        if store.is_like_rdf4j && rdf4j::would_drop_a_filter(&pattern) {
            return Err(NotCompilable::Store(
                "the store ignores the FILTER of an OPTIONAL that has a sub-select".into(),
            ));
        }
        Ok(pattern)
    }

    fn spend(&mut self, patterns: usize) -> Compiled<()> {
        self.budget = self.budget.checked_sub(patterns).ok_or(NotCompilable::TooLarge)?;
        Ok(())
    }

    fn fresh(&mut self) -> Variable {
        self.variables.fresh()
    }
}

impl Capabilities {
    /// The passes for one kind of store. Each keeps the rows of the pattern.
    fn adapt(&self, pattern: &mut GraphPattern, variables: &mut Variables) {
        if self.may_be_jena {
            jena::force_index_joins(pattern, variables);
        }
        if self.is_like_rdf4j {
            rdf4j::adapt(pattern);
        }
    }
}

/// A supply of new variables.
struct Variables {
    prefix: &'static str,
    count: usize,
}

impl Variables {
    fn named(prefix: &'static str) -> Self {
        Self { prefix, count: 0 }
    }

    fn fresh(&mut self) -> Variable {
        self.count += 1;
        var(&format!("{}{}", self.prefix, self.count))
    }
}
