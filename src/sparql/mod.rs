//! From the algebra to SPARQL, with no I/O. `docs/queries.md` explains the forms.
//!
//! The compiler builds `spargebra` trees; only [`print`] knows braces, parentheses and escapes.

pub(crate) mod build;
pub(crate) mod computed;
mod conformance;
mod counts;
mod doubts;
mod embedding;
mod flat;
pub(crate) mod fragment;
mod hazards;
mod literal_joins;
mod loosening;
mod multiplicity;
mod node_tests;
mod nodes;
pub(crate) mod prebinding;
pub(crate) mod print;
pub(crate) mod probes;
mod reads;
mod refutations;
pub(crate) mod rewriting;
mod sides;
mod steering;
mod store;
mod subclasses;
pub(crate) mod surroundings;
mod tracing;
pub(crate) mod validation;
mod walks;

use build::{bind, distinct, filter, select, union, var};
pub(crate) use hazards::Hazard;
use nodes::Nodes;
use oxrdf::{NamedNode, Variable};
use sides::Sides;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, GraphPattern};
pub(crate) use store::Capabilities;
pub use store::Store;
pub(crate) use store::{Feature, Literals, Matching, may_be_rewritten};
use subclasses::Subclasses;
pub(crate) use walks::expression as path_expression;

use crate::algebra::{Formula, Query, Root, Schema, Walk, tree};
use crate::limits;
use crate::obstacle::{Obstacle, check_size};

pub(crate) type Compiled<T = GraphPattern> = Result<T, Obstacle>;

pub(crate) struct Compiler<'a> {
    schema: &'a Schema,
    store: &'a Capabilities,
    sides: Sides<'a>,
    subclasses: Subclasses,
    /// Whether few nodes are expected to satisfy the condition at hand. Most data conforms, so few
    /// have a fault. It decides between forms, and never what they mean.
    expects_few: bool,
    /// Whether results come with what was found, in [`validation::FOUND`].
    pub(crate) describes: bool,
    variables: usize,
    /// The patterns that the current unit or root may still take.
    budget: usize,
}

impl<'a> Compiler<'a> {
    pub(crate) fn new(schema: &'a Schema, store: &'a Capabilities) -> Self {
        let (sides, subclasses) = (Sides::new(schema), Subclasses::default());
        Self { schema, store, sides, subclasses, expects_few: false, describes: false, variables: 0, budget: 0 }
    }

    /// Binds `?node` to each candidate of a root that satisfies what is asked.
    pub(crate) fn selection(&mut self, root: &Root) -> Compiled {
        let conforming = self.conforming(root)?;
        self.nodes(&conforming, &var(NODE)).and_then(|rows| self.finish(rows, true))
    }

    /// Binds `?node` to each candidate of a root.
    pub(crate) fn candidates(&mut self, root: &Root) -> Compiled {
        self.begin(&Formula::TRUE, &[])?;
        self.nodes(&self.candidates_of(root, false), &var(NODE)).and_then(|rows| self.finish(rows, true))
    }

    /// One row, with the number of a root's candidates in `count`.
    pub(crate) fn candidate_count(&mut self, root: &Root, count: &Variable) -> Compiled {
        let rows = self.candidates(root)?;
        if tree::has(&rows, |part| matches!(part, GraphPattern::Union { .. })) {
            self.require(&Feature::EmptyUnion)?;
        }
        Ok(self.counting(&[], &var(NODE), count, rows))
    }

    /// Each group of `keys`, with the number of its values of `counted` in `count`.
    fn counting(
        &mut self,
        keys: &[&Variable],
        counted: &Variable,
        count: &Variable,
        rows: GraphPattern,
    ) -> GraphPattern {
        let (number, expr) = (self.fresh(), counted.clone().into());
        let aggregate = AggregateExpression::FunctionCall { name: AggregateFunction::Count, expr, distinct: true };
        let groups = GraphPattern::Group {
            inner: Box::new(rows),
            variables: keys.iter().copied().cloned().collect(),
            aggregates: vec![(number.clone(), aggregate)],
        };
        // Some stores make one group of no rows.
        let groups = match keys.first() {
            Some(key) => filter(groups, Expression::Bound((*key).clone())),
            None => groups,
        };
        select(&[keys, &[count]].concat(), bind(groups, count, number))
    }

    fn conforming(&mut self, root: &Root) -> Compiled<Nodes> {
        self.begin(&root.formula(), &[])?;
        self.expects_few = root.negated;
        Ok(self.candidate_set(root, &root.formula())?.keep(self.condition(&root.formula())))
    }

    fn condition(&self, formula: &Formula) -> Formula {
        self.subclasses.inline(formula.condition(self.schema))
    }

    fn candidates_of(&self, root: &Root, narrow: bool) -> Nodes {
        Nodes::candidates(root, self.condition(&root.target(self.schema)), narrow)
    }

    /// A root's candidates, if the store would give back the ones that it lists as they were sent.
    fn candidate_set(&self, root: &Root, asked: &Formula) -> Compiled<Nodes> {
        let nodes = self.candidates_of(root, self.starts_from_targets(root, asked));
        if self.store.literals == Literals::Retyped && nodes.scope().constants().iter().any(may_be_rewritten) {
            return Err(Obstacle::Store("the store would rewrite a literal that is a focus node".into()));
        }
        // Only the terms that we list ourselves can be given their path of no steps.
        let lists_terms = |query: &&Query| {
            tree::has(query.pattern(), |part| matches!(part, GraphPattern::Values { .. } | GraphPattern::Extend { .. }))
        };
        if root.target(self.schema).queries().iter().any(lists_terms)
            && self
                .schema
                .reachable([root.shape])
                .iter()
                .any(|shape| self.schema[*shape].path.is_some() && self.schema[*shape].walk.is_nullable())
        {
            return Err(Obstacle::Store(
                "its target may select nodes that the graph lacks, which `*` and `?` must reach".into(),
            ));
        }
        Ok(nodes)
    }

    /// Starts on a unit or a root, if its formula can be written out in full.
    fn begin(&mut self, formula: &Formula, route: &[&Walk]) -> Compiled<()> {
        (self.variables, self.budget) = (0, limits::QUERY_PATTERNS);
        if !self.store.nests {
            return Err(Obstacle::Store("the store gets nested queries wrong".into()));
        }
        check_size(self.schema, formula, route)
    }

    /// The last step for the pattern of a unit or a root. `is_set` says that its rows will be made distinct.
    fn finish(&mut self, mut pattern: GraphPattern, is_set: bool) -> Compiled {
        let is_computed = |iri: &NamedNode| self.store.extensions.is_built_in(iri);
        if let Some(iri) = tree::predicates(&pattern).0.into_iter().find(is_computed) {
            return Err(Obstacle::Store(format!("the store computes {iri} and does not just match it")));
        }
        if !self.store.ignores_tag_case && tree::has_literal(&pattern, |literal| literal.language().is_some()) {
            return Err(Obstacle::Store("it lists a text with a language tag, whose case the store minds".into()));
        }
        if self.store.passed.is_some() {
            probes::features_of_patterns(&mut pattern).iter().try_for_each(|feature| self.require(feature))?;
        }
        loosening::loosen(&mut pattern, is_set);
        self.steer(&mut pattern);
        Ok(pattern)
    }

    fn require(&self, feature: &Feature) -> Compiled<()> {
        if self.store.has(feature) {
            return Ok(());
        }
        Err(Obstacle::Store(format!("no probe has shown that the store is right about {feature}")))
    }

    fn spend(&mut self, patterns: usize) -> Compiled<()> {
        self.budget = self.budget.checked_sub(patterns).ok_or(Obstacle::TooLarge)?;
        Ok(())
    }

    fn fresh(&mut self) -> Variable {
        self.variables += 1;
        var(&format!("v{}", self.variables))
    }
}

/// The column of a query for nodes.
pub(crate) const NODE: &str = "node";

/// The query over the selections of some roots.
pub(crate) fn selection_query(branches: impl IntoIterator<Item = GraphPattern>) -> GraphPattern {
    distinct(&[&var(NODE)], union(branches))
}
