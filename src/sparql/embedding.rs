//! The queries of SHACL-SPARQL, as parts of ours.

use indexmap::IndexMap;
use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern as P};

use super::build::{distinct, filter, is_unit, minus, not, or_false, select, var};
use super::multiplicity::remove_copies;
use super::nodes::Scope;
use super::prebinding::{Table, mixes_rows};
use super::probes::features_of_query;
use super::{Compiled, Compiler, Obstacle};
use crate::algebra::Query;
use crate::algebra::query::{Form, THIS, VALUE};
use crate::algebra::tree::{columns, each_expression, each_variable, has, size};

impl Compiler<'_> {
    /// The query's pattern with these names for some variables, and fresh ones for the others.
    fn adopt(&mut self, query: &Query, names: &[(Variable, Variable)], counts_solutions: bool) -> Compiled {
        let mut pattern = query.in_dialect(self.store.regex).map_err(Obstacle::Store)?;
        features_of_query(&mut pattern).iter().try_for_each(|feature| self.require(feature))?;
        let (mut is_disputed, mut has_table) = (false, false);
        each_expression(&mut pattern, |expression| {
            if let Expression::Exists(inner) = expression {
                is_disputed |= has(inner, |part| matches!(part, P::Project { .. } | P::Minus { .. }));
                has_table |= has(inner, |part| matches!(part, P::Values { .. }));
            }
        });
        if is_disputed {
            return Err(Obstacle::Store("stores disagree on a sub-select or MINUS inside EXISTS".into()));
        }
        if has_table && !self.store.values_in_exists {
            return Err(Obstacle::Store("the store gets VALUES inside EXISTS wrong".into()));
        }
        if *query.form() != Form::Target && mixes_rows(&pattern) {
            return Err(Obstacle::Store(
                "its LIMIT, OFFSET or aggregate holds for each focus node, which one query cannot say".into(),
            ));
        }
        if !self.store.matches_once {
            // Where this fails, copies are a hazard.
            remove_copies(&mut pattern, &query.pre_bound(), counts_solutions);
        }
        let (mut names, tag) = (IndexMap::<_, _>::from_iter(names.iter().cloned()), self.fresh());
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
        let bound = Table { columns, rows }.bind(pattern);
        self.spend(size(&bound))?;
        Ok(bound)
    }

    /// Binds `x` to each target of a target query.
    pub(super) fn targeted(&mut self, query: &Query, x: &Variable) -> Compiled {
        let pattern = self.adopt(query, &[(var(THIS), x.clone())], false)?;
        Ok(filter(pattern, Expression::Bound(x.clone())))
    }

    /// The faults that a query finds at the `nodes` bound to `x`, with some of its variables `named`.
    /// With no list of those, only the nodes matter, and not how often each comes.
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(super) fn solutions(
        &mut self,
        query: &Query,
        nodes: P,
        x: &Variable,
        named: Option<&[(Variable, Variable)]>,
        scope: &Scope,
    ) -> Compiled {
        let counts_solutions = named.is_some();
        let named = named.unwrap_or_default();
        let mut names = [named, &[(var(THIS), x.clone())]].concat();
        let Form::Ask(walk) = query.form() else {
            let pattern = self.adopt(query, &names, counts_solutions)?;
            return self.pre_bound(pattern, std::slice::from_ref(x), &nodes);
        };
        let value = match named.iter().find(|(own, _)| own.as_str() == VALUE) {
            Some((_, value)) => value.clone(),
            None => self.fresh(),
        };
        names.retain(|(own, _)| own.as_str() == THIS);
        names.push((var(VALUE), value.clone()));
        let pairs = distinct(&[x, &value], self.follow(nodes, &[x], (x, walk, &value), scope)?);
        Ok(match self.adopt(query, &names, false)? {
            P::Filter { expr, inner } if is_unit(&inner) => {
                filter(pairs, not(or_false(Expression::If(Box::new(expr), truth(true), truth(false)))))
            }
            pattern => {
                let passing = self.pre_bound(pattern, &[x.clone(), value.clone()], &pairs)?;
                minus(pairs, select(&[x, &value], passing))
            }
        })
    }

    /// Generates the nodes at which a constraint's query finds a fault.
    pub(super) fn faulted(&mut self, query: &Query, x: &Variable, scope: &Scope) -> Compiled {
        if columns(query.pattern()).contains(&var("failure")) {
            return Err(Obstacle::Store("a query inside another shape may report a ?failure".into()));
        }
        let nodes = self.scope(scope, x)?;
        self.solutions(query, nodes, x, None, scope)
    }
}

fn truth(value: bool) -> Box<Expression> {
    Box::new(oxrdf::Literal::from(value).into())
}
