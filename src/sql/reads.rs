//! The triples that the direct engine needs, for the fallback and for explanations.

use indexmap::IndexSet;

use super::text::is_among;
use super::tracing::{Selects, leaving};
use super::{Compiled, Compiler, Nodes};
use crate::algebra::{Atom, Formula, Walk};
use crate::graph::Wanted;
use crate::limits;

const BLANK: &str = "(SELECT id FROM terms WHERE kind = 'blank')";

pub(crate) fn wanted(wanted: &Wanted) -> String {
    let test = wanted.predicates.as_ref().map_or("true".into(), |predicates| is_among("p", predicates));
    let blank = if wanted.blank_nodes { format!(" OR s IN {BLANK} OR o IN {BLANK}") } else { String::new() };
    format!("SELECT s, p, o FROM triples WHERE {test}{blank}")
}

impl Compiler<'_> {
    /// All the triples that a formula can read at the nodes.
    pub(crate) fn reads(&mut self, nodes: &Nodes, formula: &Formula) -> Compiled<Vec<String>> {
        let (mut selects, mut pending, mut seen) = (Selects::new(), vec![(nodes.clone(), formula)], IndexSet::new());
        while let Some((nodes, formula)) = pending.pop() {
            let mut read = |compiler: &mut Self, walk: &Walk| -> Compiled<()> {
                walk.splits().iter().try_for_each(|(before, step, _)| {
                    compiler.ends(&nodes, before).map(|at| _ = selects.insert(leaving(&at, step)))
                })
            };
            match formula {
                Formula::Shape(shape) | Formula::NotShape(shape) => {
                    pending
                        .extend(seen.insert((nodes.0.clone(), *shape)).then(|| (nodes, &self.schema[*shape].formula)));
                }
                Formula::And(parts) | Formula::Or(parts) => {
                    pending.extend(parts.iter().map(|part| (nodes.clone(), part)))
                }
                Formula::AtLeast(_, walk, then) | Formula::AtMost(_, walk, then) | Formula::All(walk, then) => {
                    read(self, walk)?;
                    pending.push((self.ends(&nodes, walk)?, then));
                }
                Formula::Is(atom) | Formula::IsNot(atom) => match atom {
                    Atom::Test(_) => {}
                    Atom::Pair(_, walk, predicate) => {
                        read(self, &Walk::alternative([walk.clone(), Walk::forward(predicate.clone())]))?
                    }
                    Atom::UniqueLang(walk) => read(self, walk)?,
                    Atom::Closed(_) | Atom::Query(_) => self.refute(&nodes, atom, &mut selects)?,
                },
            }
        }
        self.counted(selects)
    }

    /// The triples into and out of some blank nodes, and of the blank nodes that lead to them.
    pub(crate) fn origins(&mut self, mut nodes: Nodes) -> Compiled<[String; 2]> {
        for _ in 1..limits::ORIGIN_DEPTH {
            let above = format!("SELECT s FROM triples WHERE {} AND s IN {BLANK}", nodes.has("o"));
            nodes = self.step("blank", format!("SELECT node FROM {nodes}\nUNION\n{above}"))?;
        }
        Ok(["s", "o"].map(|end| format!("SELECT s, p, o FROM triples WHERE {}", nodes.has(end))))
    }
}
