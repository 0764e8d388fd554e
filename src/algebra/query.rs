//! The queries of SHACL-SPARQL, with everything that the shapes graph decides already filled in.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use indexmap::IndexSet;
use oxrdf::{NamedNode, Variable};
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::functions::Availability;
use super::pattern::{Dialect, Pattern, repeats_a_group};
use super::tree::{self, each_expression};
use super::{Formula, Walk, query_reads};

/// The variables that stand for the focus node and for a value node.
pub(crate) const THIS: &str = "this";
pub(crate) const VALUE: &str = "value";

/// Two are equal only if they are the same one.
#[derive(Clone, Debug)]
pub(crate) struct Query(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    pattern: GraphPattern,
    form: Form,
    filters: Vec<Formula>,
    /// For each filter, a formula that always holds, and that reads what it does for either verdict.
    supports: Vec<Formula>,
    near_focus: Option<Formula>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    /// With `$this` pre-bound, each solution is a fault, or for a derivation, gives a `?value`.
    Select,
    /// With `$this` and `$value` pre-bound, each value of the walk that gives no solution is a fault.
    Ask(Walk),
    /// With nothing pre-bound, each `?this` is a target.
    Target,
}

impl Form {
    pub(crate) fn pre_bound(&self) -> Vec<Variable> {
        let names: &[&str] = match self {
            Self::Select => &[THIS],
            Self::Ask(_) => &[THIS, VALUE],
            Self::Target => &[],
        };
        names.iter().copied().map(Variable::new_unchecked).collect()
    }
}

impl Query {
    pub(crate) fn new(pattern: GraphPattern, form: Form, filters: Vec<Formula>) -> Self {
        let supports = filters.iter().map(|filter| Formula::Or(vec![filter.clone(), filter.negated()])).collect();
        let near_focus = query_reads::near_focus(&pattern, &form);
        Self(Arc::new(Inner { pattern, form, filters, supports, near_focus }))
    }

    /// The formulas that it tests nodes with, as for an `sh:filterShape`.
    pub(crate) fn filters(&self) -> &[Formula] {
        &self.0.filters
    }

    pub(super) fn supports(&self) -> &[Formula] {
        &self.0.supports
    }

    pub(crate) fn form(&self) -> &Form {
        &self.0.form
    }

    pub(crate) fn pattern(&self) -> &GraphPattern {
        &self.0.pattern
    }

    pub(crate) fn pre_bound(&self) -> Vec<Variable> {
        self.form().pre_bound()
    }

    pub(crate) fn reads_named_graphs(&self) -> bool {
        tree::has(self.pattern(), |part| matches!(part, GraphPattern::Graph { .. }))
    }

    /// A function in it that we cannot evaluate.
    pub(crate) fn store_function(&self) -> Option<&NamedNode> {
        let mut calls = tree::calls(self.pattern());
        calls.find(|(iri, arguments)| Availability::of(iri, arguments.len()) == Availability::Store).map(|(iri, _)| iri)
    }

    /// Whether it needs more of its source than the triples of the data graph.
    pub(crate) fn needs_source(&self) -> bool {
        self.reads_named_graphs() || self.store_function().is_some()
    }

    /// The pattern with its constant regular expressions written for a dialect, as `sh:pattern` is.
    /// Fails with one that the dialect cannot express, or that is invalid.
    pub(crate) fn in_dialect(&self, dialect: Dialect) -> Result<GraphPattern, String> {
        let mut pattern = self.0.pattern.clone();
        let mut outcome = Ok(());
        each_expression(&mut pattern, |expression| {
            let Expression::FunctionCall(Function::Regex, arguments) = expression else { return };
            let (source, flags) = match &arguments[1..] {
                [Expression::Literal(source)] => (source.value(), ""),
                [Expression::Literal(source), Expression::Literal(flags)] => (source.value(), flags.value()),
                _ => return,
            };
            match Pattern::new(source, flags).map(|parsed| parsed.text(dialect)) {
                Ok(Some(text)) => drop(arguments.splice(1.., [oxrdf::Literal::from(text).into()])),
                Ok(None) => outcome = Err(format!("the store's regular expressions cannot express {source:?}")),
                Err(reason) => outcome = Err(format!("{source:?} is not a valid pattern: {reason}")),
            }
        });
        outcome.map(|()| pattern)
    }

    /// Whether it has a regular expression that repeats a group, or one that the data decides.
    pub(crate) fn may_repeat_a_group(&self) -> bool {
        tree::expressions(&self.0.pattern).any(|expression| {
            let Expression::FunctionCall(Function::Regex | Function::Replace, arguments) = expression else {
                return false;
            };
            !matches!(arguments.get(1), Some(Expression::Literal(source)) if !repeats_a_group(source.value()))
        })
    }

    /// A formula that reads, at a focus node, all that the pattern can; none if that can lie anywhere.
    pub(crate) fn reads_near_focus(&self) -> Option<&Formula> {
        self.0.near_focus.as_ref()
    }

    /// The predicates whose triples decide its solutions, unless any triple can.
    pub(crate) fn predicates(&self) -> Option<IndexSet<NamedNode>> {
        let (predicates, any) = tree::predicates(&self.0.pattern);
        (!any).then_some(predicates)
    }
}

impl PartialEq for Query {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Query {}

impl Hash for Query {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}
