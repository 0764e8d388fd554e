//! Traces as a query. Finding the conforming nodes is the costly part, so all the traces that lie
//! a step or two from one set are joined to a single copy of it.

use indexmap::IndexMap;
use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::NamedNodePattern;

use super::build::{and, binary, bind, distinct, filter, join, once, triple, union, unit, var};
use super::conformance::{Reach, is_anchored, is_probed};
use super::node_tests::{is_tagged, language_of};
use super::nodes::{Move, Nodes, Scope};
use super::tracing::{Trace, Traces, Triples};
use super::walks::oriented;
use super::{Compiled, Compiler};
use crate::algebra::{Atom, Formula, Root, Step, Walk, tree};

pub(crate) const COLUMNS: [&str; 3] = ["s", "p", "o"];

/// The query over the branches of some roots.
pub(crate) fn query(branches: impl IntoIterator<Item = GraphPattern>) -> GraphPattern {
    distinct(&COLUMNS.map(var).each_ref(), union(branches))
}

impl Compiler<'_> {
    /// Branches that together bind `?s ?p ?o` to each triple of a root's fragment.
    pub(crate) fn fragment(&mut self, root: &Root) -> Compiled<Vec<GraphPattern>> {
        let conforming = self.conforming(root)?;
        let mut traces = Traces::new();
        self.trace(&conforming, &Formula::And(vec![root.target(self.schema), root.formula()]), &mut traces)?;
        self.branches(&traces, |trace| site(trace, conforming.moves.len()))
    }

    /// Branches for traces. `site` says after how many of its moves a trace shares its set, if it does.
    pub(super) fn branches(
        &mut self,
        traces: &Traces,
        site: impl Fn(&Trace) -> Option<usize>,
    ) -> Compiled<Vec<GraphPattern>> {
        let mut branches = Vec::new();
        let mut sites = IndexMap::<Nodes, Vec<&Trace>>::new();
        for trace in traces.iter().filter(|trace| !is_covered(trace, traces)) {
            match site(trace) {
                Some(moves) => sites.entry(trace.nodes.before(moves)).or_default().push(trace),
                None => branches.extend(self.alone(trace)?),
            }
        }
        for (nodes, traces) in sites.into_iter().rev() {
            let x = self.fresh();
            let set = if nodes.is_everything() { unit() } else { distinct(&[&x], self.nodes(&nodes, &x)?) };
            let near =
                traces.iter().map(|trace| self.near(&x, &trace.nodes.moves[nodes.moves.len()..], &trace.triples));
            branches.insert(0, join(set, union(near.collect::<Compiled<Vec<_>>>()?)));
        }
        branches.into_iter().map(|branch| self.finish(branch, true)).collect()
    }

    /// The triples that lie `moves` away from `x`. The pattern binds `x` itself, so it means the
    /// same whether a store runs it for each node of the set or once for all.
    fn near(&mut self, x: &Variable, moves: &[Move], triples: &Triples) -> Compiled {
        let (s, mut rows, mut at, mut tests) = (var("s"), unit(), x.clone(), Vec::new());
        for step in moves {
            match step {
                Move::Keep(condition) => tests.push(self.expression(condition, &at)?),
                Move::Follow(walk) => (rows, at) = (join(rows, self.link(&at, walk, &s, &[])?), s.clone()),
            }
        }
        if let Triples::Step(step, end) = triples {
            tests.extend((!end.is_true()).then(|| self.expression(end, &far_end(step))).transpose()?);
        }
        let rows = self.triples_at(rows, &at, triples);
        if tests.is_empty() {
            return Ok(rows);
        }
        // Jena does not look a branch up for each node if a filter in it names `x` or a variable of its own.
        let holds = var("holds");
        Ok(filter(bind(rows, &holds, and(tests)), holds.into()))
    }

    /// Extends `rows` with the triples at a node, whatever is at their far end.
    pub(super) fn triples_at(&self, rows: GraphPattern, at: &Variable, triples: &Triples) -> GraphPattern {
        let [_, p, o] = COLUMNS.map(var);
        match triples {
            Triples::Step(step, _) => {
                emit_step(join(rows, crossing(at, step, &far_end(step))), at, step, &far_end(step))
            }
            Triples::Outside(allowed) => emit(self.outside(rows, (at, &p, &o), allowed), at, p.clone(), &o),
            Triples::Refuting(_) => unit(),
        }
    }

    /// A trace with its own copy of its set.
    fn alone(&mut self, Trace { nodes, triples }: &Trace) -> Compiled<Vec<GraphPattern>> {
        let (x, scope) = (self.fresh(), nodes.scope());
        if let Triples::Step(step, end) = triples {
            return Ok(vec![self.step_alone(nodes, &x, step, end)?]);
        }
        let set = distinct(&[&x], self.nodes(nodes, &x)?);
        match triples {
            Triples::Refuting(atom) => self.refuting(set, &x, atom, &scope),
            Triples::Step(..) | Triples::Outside(_) => Ok(vec![join(set, self.near(&x, &[], triples)?)]),
        }
    }

    /// These are the only joins of two sub-selects in a fragment's query, so none of them is inside another.
    fn step_alone(&mut self, nodes: &Nodes, x: &Variable, step: &Step, end: &Formula) -> Compiled {
        let (far, walk) = (far_end(step), Walk::Step(step.clone()));
        let after = nodes.scope().after(&walk);
        let backward = !nodes.narrow && is_anchored(end);
        let ends = if backward { distinct(&[&far], self.generate(end, &far, &after)?) } else { unit() };
        let mut rows = join(ends, crossing(x, step, &far));
        rows = match nodes.as_condition() {
            Some(condition) if condition == Formula::some(walk, Formula::TRUE) => rows,
            Some(condition) => self.keep(rows, x, &condition, &Scope::everything())?,
            None if backward => join(rows, once(&[x], self.nodes(nodes, x)?)),
            None => join(distinct(&[x], self.nodes(nodes, x)?), rows),
        };
        if !backward {
            rows = self.keep(rows, &far, end, &after)?;
        }
        Ok(emit_step(rows, x, step, &far))
    }

    fn refuting(&mut self, set: GraphPattern, x: &Variable, atom: &Atom, scope: &Scope) -> Compiled<Vec<GraphPattern>> {
        let y = self.fresh();
        let mut branches = Vec::new();
        match atom {
            Atom::Pair(relation, walk, predicate) => {
                for way in self.pair(set, &[x], (x, walk, &y), (*relation, predicate), scope)? {
                    if let Some(value) = &way.on_walk {
                        branches.extend(self.walks_between(&way.rows, (x, walk, value))?);
                    }
                    branches.extend(way.on_predicate.map(|object| emit(way.rows, x, predicate.clone(), &object)));
                }
            }
            Atom::UniqueLang(walk) => {
                let language = self.fresh();
                let shared = self.shared_languages(set, &[x], (x, walk, &language), scope)?;
                let values = self.follow(shared, &[x, &language], (x, walk, &y), scope)?;
                let clashing =
                    filter(values, and([is_tagged(&y), binary(Expression::Equal, language_of(&y), language)]));
                branches = self.walks_between(&clashing, (x, walk, &y))?;
            }
            Atom::Test(_) | Atom::Closed(_) | Atom::Query(_) => {}
        }
        Ok(branches)
    }

    /// The triples on the walks from each `x` to its own `y`.
    fn walks_between(
        &mut self,
        pairs: &GraphPattern,
        (x, walk, y): (&Variable, &Walk, &Variable),
    ) -> Compiled<Vec<GraphPattern>> {
        let mut branches = Vec::new();
        let anywhere = Scope::everything();
        for (before, step, after) in walk.splits() {
            self.spend(tree::size(pairs))?;
            let near = if before.is_identity() { x.clone() } else { self.fresh() };
            let far = if after.is_identity() { y.clone() } else { self.fresh() };
            let mut rows = self.follow(distinct(&[x, y], pairs.clone()), &[y], (x, &before, &near), &anywhere)?;
            rows = join(rows, crossing(&near, &step, &far));
            if !after.is_identity() {
                rows = join(rows, self.link(&far, &after, y, &[])?);
            }
            branches.push(emit_step(rows, &near, &step, &far));
        }
        Ok(branches)
    }
}

/// Whether another trace takes all the triples of the same step at the same nodes.
fn is_covered(trace: &Trace, traces: &Traces) -> bool {
    matches!(&trace.triples, Triples::Step(step, end) if !end.is_true()
        && traces.contains(&Trace { nodes: trace.nodes.clone(), triples: Triples::Step(step.clone(), Formula::TRUE) }))
}

/// The fewest of its moves, and at least `least`, after which the rest of the trace is near: probes,
/// and at most one step before a forward one. A longer chain would visit a node once for each route.
fn site(trace: &Trace, least: usize) -> Option<usize> {
    // A node has few triples of its own, but any number can point at it.
    let fans_out = |condition: &Formula| {
        let mut found = false;
        condition.visit(|part| {
            if let Formula::AtLeast(_, walk, then) | Formula::AtMost(_, walk, then) = part {
                found |= !then.is_true() && walk.steps().iter().any(|step| step.inverse);
            }
        });
        found
    };
    let is_small =
        |condition: &Formula| is_probed(condition, &Scope::everything(), Reach::AnyWalk) && !fans_out(condition);
    if matches!(trace.triples, Triples::Step(..)) && trace.nodes.as_condition().is_some() {
        return None;
    }
    let mut may_step = match &trace.triples {
        Triples::Step(step, end) if is_small(end) => !step.inverse,
        Triples::Outside(_) => true,
        Triples::Step(..) | Triples::Refuting(_) => return None,
    };
    let mut moves = trace.nodes.moves.len();
    while moves > least {
        match &trace.nodes.moves[moves - 1] {
            Move::Keep(condition) if is_small(condition) => {}
            Move::Follow(Walk::Step(_)) if may_step => may_step = false,
            Move::Keep(_) | Move::Follow(_) => break,
        }
        moves -= 1;
    }
    Some(moves)
}

/// The column that the far end of a step goes in.
fn far_end(step: &Step) -> Variable {
    var(if step.inverse { "s" } else { "o" })
}

fn crossing(near: &Variable, step: &Step, far: &Variable) -> GraphPattern {
    let (subject, object) = oriented(step, near.clone(), far.clone());
    triple(subject, step.predicate.clone(), object)
}

fn emit_step(rows: GraphPattern, near: &Variable, step: &Step, far: &Variable) -> GraphPattern {
    let (subject, object) = oriented(step, near, far);
    emit(rows, subject, step.predicate.clone(), object)
}

fn emit(
    rows: GraphPattern,
    subject: &Variable,
    predicate: impl Into<NamedNodePattern>,
    object: &Variable,
) -> GraphPattern {
    let [s, p, o] = COLUMNS.map(var);
    let rows = bind(bind(rows, &s, subject.clone()), &p, predicate.into());
    bind(rows, &o, object.clone())
}
