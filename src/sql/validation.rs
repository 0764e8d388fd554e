//! The rows of a validation report: a `SELECT` for each unit.

use super::conformance::is_sparql;
use super::{Compiled, Compiler, Nodes};
use crate::algebra::{Atom, Formula, Rule, Unit, Walk};
use crate::obstacle::Obstacle;

const NO_TERM: &str = "NULL::UHUGEINT";
const NO_TEXT: &str = "NULL::VARCHAR";

impl Compiler<'_> {
    /// The results of a unit, each marked with `number`; none if no graph can give one.
    pub(crate) fn unit(&mut self, unit: &Unit, number: usize) -> Compiled<Option<String>> {
        let check = unit.check().ok_or(Obstacle::Cycle(unit.shape))?;
        let (formula, walks) = (unit.formula(self.schema), unit.walks(self.schema));
        self.check_size(&formula, &walks)?;
        if formula.condition(self.schema).is_true() {
            return Ok(None);
        }
        // A result is reported once for each way to its focus node.
        let mut nodes = self.candidates(&unit.root)?;
        if !walks.is_empty() {
            nodes = self.distinct(&nodes)?;
        }
        for (index, walk) in walks.iter().enumerate() {
            let (pairs, ways) =
                (self.pairs(&nodes, walk)?, if index == 0 { "count(*)" } else { "sum(f.ways)::BIGINT" });
            nodes = self.step(
                "ways",
                format!(
                    "SELECT v.node, {ways} AS ways FROM {pairs} v JOIN {nodes} f ON f.node = v.start\nGROUP BY v.node"
                ),
            )?;
        }
        let ([focus, value, path, found], from) =
            self.faults(&nodes, &self.schema[check].rule, &self.schema[check.shape].walk)?;
        let faults = self.step(
            "faults",
            format!("SELECT {focus} AS focus, {value} AS value, {path} AS path, {found} AS found\nFROM {from}"),
        )?;
        let again = if walks.is_empty() {
            String::new()
        } else {
            format!(" JOIN {nodes} ON node = focus, unnest(range(ways))")
        };
        Ok(Some(format!("SELECT focus, value, path, {number}, found FROM {faults}{again}")))
    }

    /// Each of the nodes that fails the formula, once.
    fn failing(&mut self, nodes: &Nodes, formula: &Formula) -> Compiled<Nodes> {
        let fails = self.test(nodes, &formula.condition(self.schema).negated())?;
        self.step("failing", format!("SELECT DISTINCT node FROM {nodes}\nWHERE {fails}"))
    }

    /// The focus, value, path and finding of a rule's results at some nodes, and what they are selected from.
    fn faults(&mut self, nodes: &Nodes, rule: &Rule, walk: &Walk) -> Compiled<([&'static str; 4], String)> {
        Ok(match rule {
            Rule::EachValue(formula) if walk.is_identity() => {
                (["node", "node", NO_TERM, NO_TEXT], self.failing(nodes, formula)?.0)
            }
            Rule::EachValue(formula) => {
                let values = self.pairs(nodes, walk)?;
                let fails = self.test(&values, &formula.condition(self.schema).negated())?;
                (["start", "node", NO_TERM, NO_TEXT], format!("{values}\nWHERE {fails}"))
            }
            Rule::Focus(formula) => {
                let failing = self.failing(nodes, formula)?;
                let Some(walk) = rule.counted().filter(|_| self.describes) else {
                    return Ok((["node", NO_TERM, NO_TERM, NO_TEXT], failing.0));
                };
                let from = format!(
                    "{failing} f LEFT JOIN {} v ON v.start = f.node\nGROUP BY f.node",
                    self.pairs(&failing, walk)?
                );
                (["f.node", NO_TERM, NO_TERM, "count(v.node)::VARCHAR"], from)
            }
            Rule::Pair(relation, walk, predicate) => {
                let refutations = self.refutations(nodes, &Atom::Pair(*relation, walk.clone(), predicate.clone()))?;
                (["start", "coalesce(node, other)", NO_TERM, NO_TEXT], refutations.0)
            }
            Rule::UniqueLang(walk) => {
                let refutations = self.refutations(nodes, &Atom::UniqueLang(walk.clone()))?;
                (["start", NO_TERM, NO_TERM, "language"], format!("{refutations} GROUP BY start, language"))
            }
            Rule::Closed(allowed) if walk.is_identity() => {
                (["start", "o", "p", NO_TEXT], self.refutations(nodes, &Atom::Closed(allowed.clone()))?.0)
            }
            Rule::Closed(allowed) => {
                let values = self.pairs(nodes, walk)?;
                let outside = self.refutations(&values, &Atom::Closed(allowed.clone()))?;
                (["v.start", "o", "p", NO_TEXT], format!("{values} v JOIN {outside} t ON t.start = v.node"))
            }
            Rule::Solutions(..) => return Err(is_sparql()),
        })
    }
}
