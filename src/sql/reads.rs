//! The triples that the direct engine needs, for the fallback and for explanations.

use super::text::is_among;
use super::{Compiled, Script, Table};
use crate::algebra::Formula;
use crate::graph::Wanted;
use crate::limits;
use crate::plan::reads::{self, Read};
use crate::plan::{Census, Statement};

const BLANK: &str = "(SELECT id FROM terms WHERE kind = 'blank')";

pub(crate) fn wanted(wanted: &Wanted) -> String {
    let test = wanted.predicates.as_ref().map_or("true".into(), |predicates| is_among("p", predicates));
    let blank = if wanted.blank_nodes { format!(" OR s IN {BLANK} OR o IN {BLANK}") } else { String::new() };
    format!("SELECT s, p, o FROM triples WHERE {test}{blank}")
}

impl Script<'_> {
    /// All the triples that a formula can read at the nodes.
    pub(crate) fn reads(&mut self, nodes: Table, formula: &Formula) -> Compiled<Vec<String>> {
        let reads = reads::at_input(self.schema, &Census::default(), formula);
        self.triples(&Statement::triples(reads.iter().map(Read::plan)), nodes)
    }

    /// The triples into and out of some blank nodes, and of the blank nodes that lead to them.
    pub(crate) fn origins(&mut self, mut nodes: Table) -> Compiled<[String; 2]> {
        for _ in 1..limits::ORIGIN_DEPTH {
            let above = format!("SELECT s FROM triples WHERE {} AND s IN {BLANK}", nodes.has("o"));
            nodes = self.step("blank", format!("SELECT node FROM {nodes}\nUNION\n{above}"))?;
        }
        Ok(["s", "o"].map(|end| format!("SELECT s, p, o FROM triples WHERE {}", nodes.has(end))))
    }
}
