//! Walks as joins, and `*` and `+` as recursive steps.

use super::text::id;
use super::{Compiled, ITSELF, Script, Table, union_all};
use crate::algebra::{Step, Walk};

/// The columns of `triples` that a step goes from and to.
pub(super) fn step_columns(step: &Step) -> (&'static str, &'static str) {
    if step.inverse { ("o", "s") } else { ("s", "o") }
}

/// What follows a select list to read those of a step's triples that have one of the nodes in a column.
pub(super) fn from_triples(step: &Step, column: &str, nodes: &Table) -> String {
    format!("FROM triples\nWHERE p = {}{}", id(&step.predicate), nodes.and_has(column))
}

/// Whether a walk's rows say where they started, in the column `start`.
#[derive(Clone, Copy, PartialEq)]
enum Carry {
    Nothing,
    Start,
}

impl Carry {
    /// The start of a select list.
    fn of(self, table: &str) -> String {
        if self == Self::Start { format!("{table}.start, ") } else { String::new() }
    }
}

impl Script<'_> {
    /// The nodes that the walk leads to. Each comes once, unless the walk stays where it is.
    pub(super) fn ends(&mut self, from: &Table, walk: &Walk) -> Compiled<Table> {
        self.follow(from, walk, Carry::Nothing)
    }

    /// Each node as `start`, with each of its values as `node`, once. With `*` these can be very many more than the ends.
    pub(super) fn pairs(&mut self, from: &Table, walk: &Walk) -> Compiled<Table> {
        let (first, rest) = match walk.members() {
            [Walk::Step(step), rest @ ..] => {
                let (here, there) = step_columns(step);
                (format!("SELECT {here} AS start, {there} AS node {}", from_triples(step, here, from)), rest)
            }
            all => (format!("SELECT DISTINCT node AS start, node FROM {from}"), all),
        };
        let first = self.step("pairs", first)?;
        rest.iter().try_fold(first, |pairs, member| self.follow(&pairs, member, Carry::Start))
    }

    fn follow(&mut self, from: &Table, walk: &Walk, carry: Carry) -> Compiled<Table> {
        let noun = if carry == Carry::Start { "pairs" } else { "nodes" };
        let rows = |nodes: &Table| format!("SELECT {}node FROM {nodes}", carry.of(&nodes.0));
        let body = match walk {
            Walk::Sequence(members) => {
                return members.iter().try_fold(from.clone(), |nodes, member| self.follow(&nodes, member, carry));
            }
            Walk::Step(step) if carry == Carry::Nothing => {
                let (here, there) = step_columns(step);
                format!("SELECT DISTINCT {there} AS node {}", from_triples(step, here, from))
            }
            Walk::Step(step) => format!("SELECT DISTINCT {}", crossing(&from.0, step, carry)),
            Walk::Alternative(members) => {
                let members = members.iter().map(|member| Ok(rows(&self.follow(from, member, carry)?)));
                members.collect::<Compiled<Vec<_>>>()?.join("\nUNION\n")
            }
            Walk::Optional(inner) => format!("{}\nUNION\n{}", rows(from), rows(&self.follow(from, inner, carry)?)),
            Walk::Repeated(inner) => match &**inner {
                Walk::Step(step) => format!(
                    "SELECT {}\nUNION\nSELECT {}",
                    crossing(&from.0, step, carry),
                    crossing(ITSELF, step, carry)
                ),
                Walk::Sequence(_) | Walk::Alternative(_) | Walk::Repeated(_) | Walk::Optional(_) => {
                    self.automaton(from, walk, carry)?
                }
            },
        };
        self.step(noun, body)
    }

    /// Runs a walk as an automaton whose state is the last step taken, since a recursive step cannot hold another.
    fn automaton(&mut self, from: &Table, walk: &Walk, carry: Carry) -> Compiled {
        let mut steps = Vec::new();
        let mut moves = Vec::new();
        let (first, last) = positions(walk, &mut steps, &mut moves);
        moves.extend(first.into_iter().map(|next| (0, next)));
        moves.sort_unstable();
        moves.dedup();
        let edges = steps.iter().zip(1..).map(|(step, state)| {
            let (here, there) = step_columns(step);
            let predicate = id(&step.predicate);
            format!("SELECT {state} AS state, {here} AS here, {there} AS there FROM triples WHERE p = {predicate}")
        });
        let edges = self.step("edges", union_all(&Vec::from_iter(edges)).unwrap_or_default())?;
        let moves = Vec::from_iter(moves.iter().map(|(state, next)| format!("({state}, {next})"))).join(", ");
        let carried = carry.of("r");
        let start = carry.of(&from.0);
        let run = self.step(
            "run",
            format!(
                "SELECT {start}node, 0 AS state FROM {from}\nUNION\nSELECT {carried}e.there, e.state FROM {ITSELF} r\n\
                 JOIN (VALUES {moves}) m(state, next) ON m.state = r.state\nJOIN {edges} e ON e.state = m.next AND e.here = r.node"
            ),
        )?;
        let last = last.into_iter().chain(walk.is_nullable().then_some(0)).map(|state| state.to_string());
        Ok(format!("SELECT DISTINCT {carried}node FROM {run} r WHERE state IN ({})", Vec::from_iter(last).join(", ")))
    }
}

/// What follows `SELECT` to take one step from each row of a table.
fn crossing(table: &str, step: &Step, carry: Carry) -> String {
    let (here, there) = step_columns(step);
    let predicate = id(&step.predicate);
    format!(
        "{}t.{there} AS node FROM {table} r\nJOIN triples t ON t.{here} = r.node AND t.p = {predicate}",
        carry.of("r")
    )
}

/// Numbers the walk's steps from 1, adds which can follow which, and gives those that can come first and last.
fn positions<'w>(
    walk: &'w Walk,
    steps: &mut Vec<&'w Step>,
    moves: &mut Vec<(usize, usize)>,
) -> (Vec<usize>, Vec<usize>) {
    let link = |moves: &mut Vec<_>, from: &[usize], to: &[usize]| {
        moves.extend(from.iter().flat_map(|a| to.iter().map(|b| (*a, *b))))
    };
    let mut first = Vec::new();
    let mut last = Vec::new();
    match walk {
        Walk::Step(step) => {
            steps.push(step);
            return (vec![steps.len()], vec![steps.len()]);
        }
        Walk::Optional(inner) => return positions(inner, steps, moves),
        Walk::Repeated(inner) => {
            (first, last) = positions(inner, steps, moves);
            link(moves, &last, &first);
        }
        Walk::Alternative(members) => {
            for (starts, ends) in members.iter().map(|member| positions(member, steps, moves)) {
                first.extend(starts);
                last.extend(ends);
            }
        }
        Walk::Sequence(members) => {
            for (index, member) in members.iter().enumerate() {
                let (starts, ends) = positions(member, steps, moves);
                link(moves, &last, &starts);
                first.extend(starts.into_iter().filter(|_| members[..index].iter().all(Walk::is_nullable)));
                last.retain(|_| member.is_nullable());
                last.extend(ends);
            }
        }
    }
    (first, last)
}
