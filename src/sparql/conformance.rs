//! Conditions as patterns, a set of nodes at a time.
//!
//! Apart from node tests, either a condition or its negation needs some triple to hold, and that
//! side can be *generated* from the data. Rows are kept with `MINUS`, a set at a time.
//! Small conditions are *probed* with `EXISTS` instead, which never holds a sub-select, a `MINUS` or
//! another `EXISTS`: stores disagree on what those mean there.

use oxrdf::{Term, Variable};
use spargebra::algebra::{Expression, GraphPattern};

use super::build::{and, distinct, exists, filter, join, minus, not, or, union, unit, values};
use super::counts::at_least;
use super::nodes::Scope;
use super::walks::is_scannable;
use super::{Compiled, Compiler};
use crate::algebra::query::Form;
use crate::algebra::{Atom, Formula, NodeTest, Step, Walk};

/// The most steps in one `EXISTS`, which cannot make its rows distinct on the way.
const PROBE_STEPS: usize = 2;
/// The most terms to test a value against one by one. A longer list is joined as `VALUES`.
pub(super) const TESTED_TERMS: usize = 64;

/// How much of the graph an expression may look at.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    Node,
    FixedWalks,
    AnyWalk,
}

pub(super) fn is_generated(condition: &Formula) -> bool {
    match condition {
        Formula::Is(Atom::Test(NodeTest::In(_))) | Formula::AtLeast(..) => true,
        Formula::Is(Atom::Query(query)) => *query.form() == Form::Target,
        Formula::IsNot(Atom::Query(query)) => *query.form() != Form::Target,
        Formula::IsNot(atom) => !matches!(atom, Atom::Test(_)),
        Formula::And(parts) => parts.iter().any(is_generated),
        Formula::Or(parts) => parts.iter().all(is_generated),
        Formula::Is(_) | Formula::Shape(_) | Formula::NotShape(_) | Formula::AtMost(..) | Formula::All(..) => false,
    }
}

/// Whether the condition's nodes can be found by walking back from terms that it lists.
pub(super) fn is_anchored(condition: &Formula) -> bool {
    match condition {
        Formula::Is(Atom::Test(NodeTest::In(_))) => true,
        Formula::AtLeast(_, _, then) => is_anchored(then),
        Formula::And(parts) => parts.iter().any(is_anchored),
        Formula::Or(parts) => parts.iter().all(is_anchored),
        Formula::Is(_)
        | Formula::IsNot(_)
        | Formula::Shape(_)
        | Formula::NotShape(_)
        | Formula::AtMost(..)
        | Formula::All(..) => false,
    }
}

/// The one term that the walk must end in, if a triple pattern can hold it.
fn only_end<'a>(walk: &Walk, then: &'a Formula) -> Option<&'a Term> {
    let Formula::Is(Atom::Test(NodeTest::In(terms))) = then else { return None };
    match terms.as_slice() {
        [only] if only.is_named_node() || matches!(walk, Walk::Step(Step { inverse: false, .. })) => Some(only),
        _ => None,
    }
}

impl Compiler<'_> {
    /// The rows whose `x` satisfies the condition.
    pub(super) fn keep(&mut self, rows: GraphPattern, x: &Variable, condition: &Formula, scope: &Scope) -> Compiled {
        let reach = if scope.is_narrow() { Reach::AnyWalk } else { Reach::Node };
        if let Some(test) = self.probe(condition, x, scope, reach)? {
            return Ok(filter(rows, test));
        }
        if let Formula::And(parts) = condition {
            // Filters go first: they need no set.
            let (mut rows, mut rest) = (rows, Vec::new());
            for part in parts {
                match self.probe(part, x, scope, reach)? {
                    Some(test) => rows = filter(rows, test),
                    None => rest.push(part),
                }
            }
            for (index, part) in rest.into_iter().enumerate() {
                // Few rows are left by then, and it is cheaper to look them up than to scan.
                let reach = if self.expects_few && index > 0 { Reach::FixedWalks } else { Reach::Node };
                rows = match self.probe(part, x, scope, reach)? {
                    Some(test) => filter(rows, test),
                    None => self.keep(rows, x, part, scope)?,
                };
            }
            return Ok(rows);
        }
        if let Some(nodes) = self.at_most(&rows, x, condition, scope)? {
            return Ok(nodes);
        }
        let negation = condition.negated();
        if is_generated(&negation) {
            return self.subtract(rows, |compiler| compiler.generate(&negation, x, scope));
        }
        if let Some(test) = self.probe(condition, x, scope, Reach::FixedWalks)? {
            return Ok(filter(rows, test));
        }
        // Taking away the nodes that fail, and not joining those that hold: Jena 5 breaks off a query
        // when one hash join is inside another that turns out to be empty.
        let candidates = self.scope(scope, x)?;
        self.subtract(rows, |compiler| compiler.keep(candidates, x, &negation, scope))
    }

    /// Where few rows are expected to be left, many are taken away, and the other way round.
    fn subtract(&mut self, rows: GraphPattern, taken: impl FnOnce(&mut Self) -> Compiled) -> Compiled {
        self.expects_few = !self.expects_few;
        let taken = taken(self);
        self.expects_few = !self.expects_few;
        Ok(minus(rows, taken?))
    }

    /// Binds `x` to each node of the scope that satisfies the condition, and to no other node of the
    /// scope. It may bind nodes outside the scope, and a node more than once.
    pub(super) fn generate(&mut self, condition: &Formula, x: &Variable, scope: &Scope) -> Compiled {
        self.spend(1)?;
        match condition {
            Formula::Is(Atom::Test(NodeTest::In(terms))) => Ok(values(&[x], terms)),
            Formula::AtLeast(n, walk, then) => self.counted(*n, walk, then, x, scope),
            Formula::Is(Atom::Query(query)) if is_generated(condition) => self.targeted(query, x),
            Formula::IsNot(atom) if is_generated(condition) => self.refuted(atom, x, scope),
            Formula::Or(parts) if is_generated(condition) => {
                Ok(union(parts.iter().map(|part| self.generate(part, x, scope)).collect::<Compiled<Vec<_>>>()?))
            }
            Formula::And(parts) if is_generated(condition) => {
                let scanned = |part: &Formula| matches!(part, Formula::AtLeast(_, walk, _) if is_scannable(walk));
                let mut rest = parts.clone();
                rest.sort_by_key(|part| (!is_generated(part), !is_anchored(part), !scanned(part)));
                let first = rest.remove(0);
                let rows = distinct(&[x], self.generate(&first, x, scope)?);
                self.keep(rows, x, &Formula::all_of(rest), &scope.within(first))
            }
            Formula::Is(_)
            | Formula::IsNot(_)
            | Formula::Shape(_)
            | Formula::NotShape(_)
            | Formula::And(_)
            | Formula::Or(_)
            | Formula::AtMost(..)
            | Formula::All(..) => {
                let candidates = self.scope(scope, x)?;
                self.keep(candidates, x, condition, scope)
            }
        }
    }

    /// Generates `≥n E.ψ`.
    fn counted(&mut self, n: u64, walk: &Walk, then: &Formula, x: &Variable, scope: &Scope) -> Compiled {
        let backward = !scope.is_narrow() && is_anchored(then);
        if let (1, Some(end)) = (n, only_end(walk, then)) {
            let pattern = if backward {
                self.path(end.clone().into(), &walk.reversed(), x.clone().into())?
            } else {
                join(self.scope(scope, x)?, self.path(x.clone().into(), walk, end.clone().into())?)
            };
            let itself = walk.is_nullable() && scope.constants().contains(end);
            return Ok(if itself { union([pattern, values(&[x], std::slice::from_ref(end))]) } else { pattern });
        }
        let y = self.fresh();
        let pairs = if backward {
            let ends = distinct(&[&y], self.generate(then, &y, &scope.after(walk))?);
            join(ends, self.link(&y, &walk.reversed(), x, &scope.constants())?)
        } else {
            let screened = if then.is_true() { self.may_have(n, x, walk, scope)? } else { None };
            let starts = screened.map_or_else(|| self.start(scope, x, walk), Ok)?;
            let pairs = self.follow(starts, &[x], (x, walk, &y), scope)?;
            self.keep(pairs, &y, then, &scope.after(walk))?
        };
        Ok(if n == 1 { pairs } else { at_least(n, &y, &[x], pairs) })
    }

    /// The condition as an expression that is never an error, if it is small enough.
    pub(super) fn probe(
        &mut self,
        condition: &Formula,
        x: &Variable,
        scope: &Scope,
        reach: Reach,
    ) -> Compiled<Option<Expression>> {
        if !is_probed(condition, scope, reach) {
            return Ok(None);
        }
        self.expression(condition, x).map(Some)
    }

    /// The expression for a condition that [`is_probed`].
    pub(super) fn expression(&mut self, condition: &Formula, x: &Variable) -> Compiled<Expression> {
        self.spend(1)?;
        let mut each =
            |parts: &[Formula]| parts.iter().map(|part| self.expression(part, x)).collect::<Compiled<Vec<_>>>();
        Ok(match condition {
            Formula::And(parts) => and(each(parts)?),
            Formula::Or(parts) => or(each(parts)?),
            Formula::Is(Atom::Test(test)) => self.node_test(test, x)?,
            Formula::IsNot(Atom::Closed(allowed)) => {
                let (predicate, object) = (self.fresh(), self.fresh());
                exists(self.outside(unit(), (x, &predicate, &object), allowed))
            }
            Formula::AtLeast(_, Walk::Optional(walk), then) if is_probed(then, &Scope::everything(), Reach::Node) => {
                or([self.expression(then, x)?, exists(self.chain(unit(), x, walk, then)?)])
            }
            Formula::AtLeast(_, walk, then) => exists(self.chain(unit(), x, walk, then)?),
            Formula::Is(_)
            | Formula::IsNot(_)
            | Formula::Shape(_)
            | Formula::NotShape(_)
            | Formula::AtMost(..)
            | Formula::All(..) => not(self.expression(&condition.negated(), x)?),
        })
    }

    /// Extends `rows` with a walk from `x` to a node that satisfies `then`.
    fn chain(&mut self, rows: GraphPattern, x: &Variable, walk: &Walk, then: &Formula) -> Compiled {
        if let Some(end) = only_end(walk, then) {
            return Ok(join(rows, self.path(x.clone().into(), walk, end.clone().into())?));
        }
        let y = self.fresh();
        let rows = join(rows, self.link(x, walk, &y, &[])?);
        if let Formula::AtLeast(_, walk, then) = then {
            return self.chain(rows, &y, walk, then);
        }
        Ok(filter(rows, self.expression(then, &y)?))
    }
}

pub(super) fn is_probed(condition: &Formula, scope: &Scope, reach: Reach) -> bool {
    let is_test = |condition: &Formula| is_probed(condition, scope, Reach::Node);
    match condition {
        Formula::Is(atom) | Formula::IsNot(atom) => match atom {
            Atom::Test(NodeTest::In(terms)) => terms.len() <= TESTED_TERMS,
            Atom::Test(_) => true,
            Atom::Closed(_) => reach > Reach::Node,
            Atom::Pair(..) | Atom::UniqueLang(_) | Atom::Query(_) => false,
        },
        Formula::And(parts) | Formula::Or(parts) => parts.iter().all(|part| is_probed(part, scope, reach)),
        Formula::AtLeast(1, walk, then) | Formula::AtMost(0, walk, then) if reach > Reach::Node => {
            let (mut walks, mut end) = (vec![walk], &**then);
            while let Formula::AtLeast(1, walk, then) = end {
                walks.push(walk);
                end = then;
            }
            let stays = matches!(walk, Walk::Optional(_)) && walks.len() == 1;
            walks.len() <= PROBE_STEPS
                && is_test(end)
                && (reach == Reach::AnyWalk || walks.iter().all(|walk| walk.is_fixed()))
                && (stays || !walk.is_nullable() || scope.constants().is_empty())
        }
        Formula::Shape(_) | Formula::NotShape(_) | Formula::AtLeast(..) | Formula::AtMost(..) | Formula::All(..) => {
            false
        }
    }
}
