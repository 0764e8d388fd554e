//! The queries of SHACL-SPARQL, as parts of ours.

use indexmap::IndexMap;
use oxrdf::{Term, Variable};
use spargebra::algebra::{Expression, GraphPattern as P};

use super::multiplicity::{counts_joined_selects, remove_copies};
use super::probes::features_of_query;
use super::{Compiled, Lowering, lateral, rdf4j};
use crate::algebra::Query;
use crate::algebra::build::{distinct, filter, is_empty_group, minus, not, passes, select, var};
use crate::algebra::prebinding::{Table, mixes_rows};
use crate::algebra::query::{Form, THIS, VALUE};
use crate::algebra::tree::{calls, columns, each_variable, has_in_exists, size};
use crate::not_compilable::NotCompilable;

impl Lowering<'_> {
    /// The query's pattern with these names for some variables, and fresh ones for the others. Fails if the store
    /// cannot be trusted with it.
    fn embed(&mut self, query: &Query, names: &[(Variable, Variable)], counts_solutions: bool) -> Compiled {
        let mut pattern = query.in_dialect(self.store.regex).map_err(NotCompilable::Store)?;
        if !query.filters().is_empty() {
            return Err(NotCompilable::Store("a node expression in it tests nodes with a shape".into()));
        }
        calls(&pattern).try_for_each(|(function, arguments)| self.store.require_function(function, arguments.len()))?;
        features_of_query(&mut pattern).iter().try_for_each(|feature| self.store.require(feature))?;
        self.store.require_values(&mut pattern)?;
        if has_in_exists(&pattern, |part| matches!(part, P::Project { .. } | P::Minus { .. } | P::Lateral { .. })) {
            return Err(NotCompilable::Store("stores disagree on a sub-select or MINUS inside EXISTS".into()));
        }
        if !self.store.values_in_exists && has_in_exists(&pattern, |part| matches!(part, P::Values { .. })) {
            return Err(NotCompilable::Store("the store gets VALUES inside EXISTS wrong".into()));
        }
        if mixes_rows(&pattern, &query.pre_bound()) {
            return Err(NotCompilable::Store(
                "its LIMIT or OFFSET holds for each focus node, which one query cannot say".into(),
            ));
        }
        if !self.store.matches_once {
            // Where some copies cannot be removed, `hazards` asks whether the store has any.
            remove_copies(&mut pattern, &query.pre_bound(), counts_solutions);
        }
        if self.store.is_like_rdf4j {
            rdf4j::adapt(&mut pattern);
        }
        let mut names = IndexMap::<_, _>::from_iter(names.iter().cloned());
        let tag = self.fresh();
        each_variable(&mut pattern, |variable| {
            // The parser makes up long random names, which would differ from run to run.
            let name =
                if variable.as_str().len() < 24 { variable.as_str().to_owned() } else { format!("_{}", names.len()) };
            *variable =
                names.entry(variable.clone()).or_insert_with(|| var(&format!("{}_{name}", tag.as_str()))).clone();
        });
        self.spend(size(&pattern))?;
        Ok(pattern)
    }

    fn pre_bound(&mut self, pattern: P, columns: &[Variable], rows: &P) -> Compiled {
        let mut bound = Table { columns, rows }.bind(pattern);
        lateral::decorrelate(&mut bound)?;
        self.spend(size(&bound))?;
        Ok(bound)
    }

    /// Binds `x` to each target of a target query.
    pub(super) fn targeted(&mut self, query: &Query, x: &Variable) -> Compiled {
        let mut pattern = self.embed(query, &[(var(THIS), x.clone())], false)?;
        lateral::decorrelate(&mut pattern)?;
        Ok(filter(pattern, Expression::Bound(x.clone())))
    }

    /// The rows at whose node `x` a query finds a fault, with some of its variables `named`.
    /// With no list of those, only the rows matter, and not how often each comes.
    pub(super) fn solutions(
        &mut self,
        query: &Query,
        (rows, carried): (P, &[Variable]),
        x: &Variable,
        named: Option<&[(Variable, Variable)]>,
        constants: &[Term],
    ) -> Compiled {
        let counts_solutions = named.is_some();
        if !counts_solutions && columns(query.pattern()).contains(&var("failure")) {
            return Err(NotCompilable::Store("a query inside another shape may report a ?failure".into()));
        }
        let named = named.unwrap_or_default();
        let this = (var(THIS), x.clone());
        let Form::Ask(walk) = query.form() else {
            let pattern = self.embed(query, &[named, &[this]].concat(), counts_solutions)?;
            let solutions = self.pre_bound(pattern, carried, &rows)?;
            if !self.store.counts_joined_selects && counts_joined_selects(&solutions, counts_solutions) {
                return Err(NotCompilable::Store("the store may give a result of this query twice".into()));
            }
            return Ok(solutions);
        };
        let value = named.iter().find(|(own, _)| own.as_str() == VALUE).map(|(_, value)| value.clone());
        let value = value.unwrap_or_else(|| self.fresh());
        let columns = [carried, std::slice::from_ref(&value)].concat();
        let pairs = distinct(&columns, self.follow(rows, carried, (x, walk, &value), constants)?);
        let pattern = self.embed(query, &[this, (var(VALUE), value)], false)?;
        if let P::Filter { expr, inner } = &pattern
            && is_empty_group(inner)
        {
            return Ok(filter(pairs, not(passes(expr.clone()))));
        }
        let passing = self.pre_bound(pattern, &columns, &pairs)?;
        Ok(minus(pairs, select(&columns, passing)))
    }
}
