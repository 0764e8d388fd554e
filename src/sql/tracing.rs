//! Neighborhoods of sets of nodes, as lists of `SELECT s, p, o`.

use indexmap::IndexSet;

use super::text::id;
use super::walks::{Carry, sides};
use super::{Compiled, Compiler, Nodes};
use crate::algebra::{Atom, Formula, Relation, Root, Schema, Step, Walk};
use crate::limits;
use crate::obstacle::Obstacle;

pub(super) type Selects = IndexSet<String>;

/// The triples of a step from some nodes.
pub(super) fn leaving(nodes: &Nodes, step: &Step) -> String {
    format!("SELECT s, p, o FROM triples\nWHERE p = {} AND {}", id(&step.predicate), nodes.has(sides(step).0))
}

impl Compiler<'_> {
    /// The triples of a root's fragment.
    pub(crate) fn fragment(&mut self, root: &Root) -> Compiled<Vec<String>> {
        let (conforming, mut selects) = (self.conforming(root)?, Selects::new());
        self.trace(&conforming, &Formula::And(vec![root.target(self.schema), root.formula()]), &mut selects)?;
        self.counted(selects)
    }

    pub(super) fn counted(&mut self, selects: Selects) -> Compiled<Vec<String>> {
        self.size += selects.len();
        if self.size - self.start > limits::SQL_SELECTS { Err(Obstacle::TooLarge) } else { Ok(Vec::from_iter(selects)) }
    }

    /// Adds the neighborhoods of the nodes, all of which satisfy the formula.
    fn trace(&mut self, nodes: &Nodes, formula: &Formula, selects: &mut Selects) -> Compiled<()> {
        let schema = self.schema;
        match formula {
            _ if !has_evidence(self.schema, formula) => {}
            Formula::Shape(shape) => self.trace(nodes, &schema[*shape].formula, selects)?,
            Formula::NotShape(shape) => self.trace(nodes, &schema[*shape].negation, selects)?,
            Formula::And(parts) => parts.iter().try_for_each(|part| self.trace(nodes, part, selects))?,
            Formula::Or(parts) if parts.len() == 1 => self.trace(nodes, &parts[0], selects)?,
            Formula::Or(parts) => {
                for part in parts {
                    if has_evidence(self.schema, part) {
                        let satisfying = self.keep(nodes, &part.condition(schema))?;
                        self.trace(&satisfying, part, selects)?;
                    }
                }
            }
            Formula::AtLeast(_, walk, then) => self.through(nodes, walk, &then.condition(schema), then, selects)?,
            Formula::AtMost(_, walk, then) => {
                self.through(nodes, walk, &then.condition(schema).negated(), &then.negated(), selects)?
            }
            Formula::All(walk, then) => self.through(nodes, walk, &Formula::TRUE, then, selects)?,
            Formula::Is(Atom::Pair(_, walk, predicate)) => {
                self.through(nodes, walk, &Formula::TRUE, &Formula::TRUE, selects)?;
                selects.insert(leaving(nodes, &Step { predicate: predicate.clone(), inverse: false }));
            }
            Formula::IsNot(atom) => self.refute(nodes, atom, selects)?,
            Formula::Is(_) => {}
        }
        Ok(())
    }

    /// Adds the walks to the values that satisfy `end`, and the neighborhoods of those.
    fn through(
        &mut self,
        nodes: &Nodes,
        walk: &Walk,
        end: &Formula,
        then: &Formula,
        selects: &mut Selects,
    ) -> Compiled<()> {
        if end.is_false() {
            return Ok(());
        }
        let takes_all = matches!(walk, Walk::Step(_)) && end.is_true();
        let needs_ends = !takes_all || has_evidence(self.schema, then);
        let ends =
            if needs_ends { self.ends(nodes, walk).and_then(|ends| self.keep(&ends, end))? } else { nodes.clone() };
        for (before, step, after) in walk.splits() {
            let select = leaving(&self.ends(nodes, &before)?, &step);
            selects.insert(if after.is_identity() && end.is_true() {
                select
            } else {
                format!("{select}\n  AND {}", self.ends(&ends, &after.reversed())?.has(sides(&step).1))
            });
        }
        self.trace(&ends, then, selects)
    }

    /// Which triples refute an atom depends on the node that the walk started from, so that is carried along.
    pub(super) fn refute(&mut self, nodes: &Nodes, atom: &Atom, selects: &mut Selects) -> Compiled<()> {
        let refutations = self.refutations(nodes, atom)?;
        let (Atom::Pair(_, walk, _) | Atom::UniqueLang(walk)) = atom else {
            selects.insert(format!("SELECT start, p, o FROM {refutations}"));
            return Ok(());
        };
        if let Atom::Pair(_, _, predicate) = atom {
            selects
                .insert(format!("SELECT start, {}, other FROM {refutations} WHERE other IS NOT NULL", id(predicate)));
        }
        for (before, step, after) in walk.splits() {
            let ends = self.step("pairs", format!("SELECT start, node FROM {refutations} WHERE node IS NOT NULL"))?;
            let starts = self.step("pairs", format!("SELECT DISTINCT start, start AS node FROM {ends}"))?;
            let (near, far) =
                (self.follow(&starts, &before, Carry::Start)?, self.follow(&ends, &after.reversed(), Carry::Start)?);
            let (here, there) = sides(&step);
            selects.insert(format!(
                "SELECT s, p, o FROM triples JOIN {near} a ON a.node = {here}\n\
                 SEMI JOIN {far} b ON b.start = a.start AND b.node = {there}\nWHERE p = {}",
                id(&step.predicate)
            ));
        }
        Ok(())
    }
}

/// Whether a triple can be part of the formula's neighborhood.
fn has_evidence(schema: &Schema, formula: &Formula) -> bool {
    match formula {
        Formula::Shape(shape) => has_evidence(schema, &schema[*shape].formula),
        Formula::NotShape(shape) => has_evidence(schema, &schema[*shape].negation),
        Formula::And(parts) | Formula::Or(parts) => parts.iter().any(|part| has_evidence(schema, part)),
        Formula::AtLeast(..) | Formula::AtMost(..) | Formula::All(..) => true,
        Formula::Is(atom) => matches!(atom, Atom::Pair(Relation::Equals, ..)),
        Formula::IsNot(atom) => !matches!(atom, Atom::Test(_) | Atom::Query(_)),
    }
}
