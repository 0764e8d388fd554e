//! Conditions as tests on the column `node`. A step starts from the nodes that are asked about,
//! unless it is one pass over a predicate.

use oxrdf::NamedNode;

use super::node_tests::{is_in_order, passes};
use super::text::{indented, is_among, joined};
use super::{Compiled, Compiler, Nodes};
use crate::algebra::{Atom, Formula, NodeTest, Relation, Walk};
use crate::obstacle::Obstacle;

pub(super) fn is_sparql() -> Obstacle {
    Obstacle::Store("it has a SPARQL query, which SQL cannot run".into())
}

impl Compiler<'_> {
    /// Those of the nodes that satisfy a condition.
    pub(super) fn keep(&mut self, nodes: &Nodes, condition: &Formula) -> Compiled<Nodes> {
        if condition.is_true() {
            return Ok(nodes.clone());
        }
        let test = self.test(nodes, condition)?;
        self.step("kept", format!("SELECT node FROM {nodes}\nWHERE {test}"))
    }

    /// Whether `node`, which is one of the nodes, satisfies a condition.
    pub(super) fn test(&mut self, nodes: &Nodes, condition: &Formula) -> Compiled {
        let mut each =
            |parts: &[Formula]| parts.iter().map(|part| self.test(nodes, part)).collect::<Compiled<Vec<_>>>();
        let (set, is_in) = match condition {
            Formula::And(parts) => return Ok(joined(each(parts)?, "AND", "true")),
            Formula::Or(parts) => return Ok(joined(each(parts)?, "OR", "false")),
            Formula::Shape(_) | Formula::NotShape(_) | Formula::All(..) => {
                return self.test(nodes, &condition.condition(self.schema));
            }
            Formula::Is(Atom::Test(NodeTest::In(terms))) => return Ok(is_among("node", terms)),
            Formula::IsNot(Atom::Test(NodeTest::In(terms))) => return Ok(format!("NOT ({})", is_among("node", terms))),
            Formula::Is(Atom::Test(test)) | Formula::IsNot(Atom::Test(test)) => {
                let body = format!(
                    "SELECT id AS node FROM {}\nWHERE {}\n  AND {}",
                    self.terms(),
                    passes(test)?,
                    nodes.has("id")
                );
                (self.step("passing", body)?, matches!(condition, Formula::Is(_)))
            }
            Formula::Is(atom) | Formula::IsNot(atom) => {
                let refutations = self.refutations(nodes, atom)?;
                (
                    self.step("refuted", format!("SELECT start AS node FROM {refutations}"))?,
                    matches!(condition, Formula::IsNot(_)),
                )
            }
            Formula::AtLeast(n, walk, then) => (self.having(nodes, *n, walk, then)?, true),
            // The negation of a condition is one.
            Formula::AtMost(n, walk, then) => (self.having(nodes, n.saturating_add(1), walk, then)?, false),
        };
        Ok(format!("node {}IN (SELECT node FROM {set})", if is_in { "" } else { "NOT " }))
    }

    /// A set that has just those of the nodes that have `n` values which satisfy a condition. It may have other nodes too.
    fn having(&mut self, nodes: &Nodes, n: u64, walk: &Walk, then: &Formula) -> Compiled<Nodes> {
        // For one value, it is enough to walk back from those that will do, with no pairs.
        if n == 1 && !walk.is_fixed() {
            let good = match then.listed() {
                Some(terms) => self.constants(terms)?,
                None => self.ends(nodes, walk).and_then(|ends| self.keep(&ends, then))?,
            };
            return self.ends(&good, &walk.reversed());
        }
        let is_one_pass = then.is_true() || matches!(then, Formula::Is(Atom::Test(_)) | Formula::IsNot(Atom::Test(_)));
        let pairs = self.pairs(&if is_one_pass { self.scope(nodes, walk) } else { nodes.clone() }, walk)?;
        let filter = if then.is_true() { String::new() } else { format!("\nWHERE {}", self.test(&pairs, then)?) };
        let count = if n > 1 { format!("\nGROUP BY start HAVING count(*) >= {n}") } else { String::new() };
        self.step("having", format!("SELECT start AS node FROM {pairs}{filter}{count}"))
    }

    /// What refutes an atom at each of the nodes, which is the `start` of a row. The other columns are:
    ///
    /// - for a pair, `node` and `other`: a value of the walk, an object of the predicate, or both;
    /// - for unique languages, each `node` that shares its `language`;
    /// - for closedness, the `p` and `o` that are not allowed.
    pub(super) fn refutations(&mut self, nodes: &Nodes, atom: &Atom) -> Compiled<Nodes> {
        let scope = match atom {
            Atom::Pair(Relation::Equals | Relation::Disjoint, walk, _) | Atom::UniqueLang(walk) => {
                self.scope(nodes, walk)
            }
            Atom::Test(_) | Atom::Pair(..) | Atom::Closed(_) | Atom::Query(_) => nodes.clone(),
        };
        let body = match atom {
            Atom::Pair(relation, walk, predicate) => self.clashes(&scope, *relation, walk, predicate)?,
            Atom::UniqueLang(walk) => format!(
                "SELECT start, node, language FROM {} JOIN {} ON id = node\nWHERE language IS NOT NULL\n\
                 QUALIFY count(*) OVER (PARTITION BY start, language) > 1",
                self.pairs(&scope, walk)?,
                self.terms()
            ),
            Atom::Closed(allowed) => {
                format!(
                    "SELECT s AS start, p, o FROM triples\nWHERE NOT ({})\n  AND {}",
                    is_among("p", allowed),
                    nodes.has("s")
                )
            }
            Atom::Test(_) | Atom::Query(_) => return Err(is_sparql()),
        };
        let found = self.step("refutations", body)?;
        if scope.0 == nodes.0 {
            Ok(found)
        } else {
            self.step("refutations", format!("SELECT * FROM {found} WHERE {}", nodes.has("start")))
        }
    }

    fn clashes(&mut self, nodes: &Nodes, relation: Relation, walk: &Walk, predicate: &NamedNode) -> Compiled {
        let (values, objects) = (self.pairs(nodes, walk)?, self.pairs(nodes, &Walk::forward(predicate.clone()))?);
        Ok(match relation {
            Relation::Equals => format!(
                "SELECT start, node, NULL::UHUGEINT AS other FROM {values} x ANTI JOIN {objects} y USING (start, node)\n\
                 UNION ALL\nSELECT start, NULL, node FROM {objects} y ANTI JOIN {values} x USING (start, node)"
            ),
            Relation::Disjoint => {
                format!("SELECT start, node, node AS other FROM {values} x SEMI JOIN {objects} y USING (start, node)")
            }
            Relation::LessThan | Relation::LessThanOrEquals => format!(
                "SELECT x.start, x.node, y.node AS other FROM {values} x JOIN {objects} y ON y.start = x.start\n\
                 JOIN {terms} a ON a.id = x.node JOIN {terms} b ON b.id = y.node\nWHERE (\n{}\n) IS NOT TRUE",
                indented(&is_in_order(relation == Relation::LessThanOrEquals)),
                terms = self.terms()
            ),
        })
    }
}
