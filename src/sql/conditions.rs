//! Conditions as tests on a column. A step starts from the nodes that are asked about, unless it is
//! one pass over a predicate.

use super::node_tests::passes;
use super::operators::Lowering;
use super::text::{is_among, joined};
use super::walks::{from_triples, step_columns};
use super::{Compiled, Table, needs_sparql};
use crate::algebra::Walk;
use crate::plan::{Condition, Kind, Plan};

impl Lowering<'_, '_> {
    /// Whether the column, whose values are among the nodes, satisfies a condition.
    pub(super) fn test(&mut self, nodes: &Table, column: &str, condition: &Condition) -> Compiled {
        let mut each =
            |parts: &[Condition]| parts.iter().map(|part| self.test(nodes, column, part)).collect::<Compiled<Vec<_>>>();
        match condition.kind() {
            Kind::And(parts) => Ok(joined(each(parts)?, "AND", "true")),
            Kind::Or(parts) => Ok(joined(each(parts)?, "OR", "false")),
            Kind::Not(inner) => match inner.listed() {
                Some(terms) => Ok(format!("NOT ({})", is_among(column, terms))),
                None => Ok(format!("{column} NOT IN (SELECT node FROM {})", self.satisfying(nodes, inner)?)),
            },
            Kind::Test(_) | Kind::AtLeast(..) | Kind::Exists(_) | Kind::Selected(_) => match condition.listed() {
                Some(terms) => Ok(is_among(column, terms)),
                None => Ok(self.satisfying(nodes, condition)?.has(column)),
            },
        }
    }

    /// A set that has just those of the nodes that satisfy a condition. It may have other nodes too.
    fn satisfying(&mut self, nodes: &Table, condition: &Condition) -> Compiled<Table> {
        match condition.kind() {
            Kind::Test(test) => {
                let terms = self.script.terms();
                let body =
                    format!("SELECT id AS node FROM {terms}\nWHERE {}\n  AND {}", passes(test)?, nodes.has("id"));
                self.script.step("passing", body)
            }
            Kind::AtLeast(n, walk, then) => self.having(nodes, *n, walk, then),
            Kind::Exists(plan) => {
                let first_step = plan.inputs().filter_map(Plan::as_pairs).find(|(starts, _)| **starts == Plan::input());
                let first_walk = first_step.map(|(_, walk)| walk);
                let starts = first_walk.map_or_else(|| nodes.clone(), |walk| self.scope(nodes, walk));
                self.with_input(starts).table(&plan.project([0]))
            }
            Kind::Selected(_) => Err(needs_sparql()),
            Kind::Not(_) | Kind::And(_) | Kind::Or(_) => self.keep(nodes, condition),
        }
    }

    fn keep(&mut self, nodes: &Table, condition: &Condition) -> Compiled<Table> {
        let test = self.test(nodes, "node", condition)?;
        self.script.step("kept", format!("SELECT node FROM {nodes}\nWHERE {test}"))
    }

    fn having(&mut self, nodes: &Table, n: u64, walk: &Walk, then: &Condition) -> Compiled<Table> {
        // For one value, it is enough to walk back from those that will do, with no pairs.
        if n == 1 && !walk.is_fixed() {
            let good = match then.listed() {
                Some(terms) => self.script.constants(terms)?,
                None => self.script.ends(nodes, walk).and_then(|ends| self.keep(&ends, then))?,
            };
            return self.script.ends(&good, &walk.reversed());
        }
        let starts = if then.is_always() || then.is_test() { self.scope(nodes, walk) } else { nodes.clone() };
        let pairs = self.script.pairs(&starts, walk)?;
        let filter =
            if then.is_always() { String::new() } else { format!("\nWHERE {}", self.test(&pairs, "node", then)?) };
        let count = if n > 1 { format!("\nGROUP BY start HAVING count(*) >= {n}") } else { String::new() };
        self.script.step("having", format!("SELECT start AS node FROM {pairs}{filter}{count}"))
    }

    /// Where to look for what takes one pass over a walk's triples. Narrowing a single predicate
    /// down to very many nodes first costs more than it saves.
    pub(super) fn scope(&self, nodes: &Table, walk: &Walk) -> Table {
        if self.has_many_nodes && matches!(walk, Walk::Step(_)) { Table::ANYWHERE } else { nodes.clone() }
    }

    /// All nodes that satisfy a target. Making them distinct would cost as much as a check, so that is left to its few faults.
    pub(super) fn targets(&mut self, target: &Condition) -> Compiled<Table> {
        match target.kind() {
            Kind::Or(parts) => {
                let parts = parts.iter().map(|part| Ok(format!("SELECT node FROM {}", self.targets(part)?)));
                let body = parts.collect::<Compiled<Vec<_>>>()?.join("\nUNION ALL\n");
                self.script.step("targets", body)
            }
            Kind::AtLeast(_, Walk::Step(step), then) => {
                let ends = if then.is_always() { Table::ANYWHERE } else { self.targets(then)? };
                let (here, there) = step_columns(step);
                self.script.step("targets", format!("SELECT {here} AS node {}", from_triples(step, there, &ends)))
            }
            Kind::AtLeast(_, walk, then) => {
                self.targets(then).and_then(|ends| self.script.ends(&ends, &walk.reversed()))
            }
            Kind::Test(_) | Kind::Exists(_) | Kind::Selected(_) | Kind::Not(_) | Kind::And(_) => {
                self.script.constants(target.listed().ok_or_else(needs_sparql)?)
            }
        }
    }
}
