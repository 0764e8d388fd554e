//! From the algebra to plans that say what is asked and not yet how to find it.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Column, Condition, Operator, Plan, Source, Statement};
use crate::algebra::{Candidates, Formula, Root, Schema, ShapeId, Unit};
use crate::not_compilable::{NotCompilable, check_size};

pub(crate) struct Translator<'a> {
    pub(super) schema: &'a Schema,
    shapes: RefCell<FxHashMap<ShapeId, Condition>>,
}

impl<'a> Translator<'a> {
    pub(crate) fn new(schema: &'a Schema) -> Self {
        Self { schema, shapes: RefCell::default() }
    }

    /// What holds for the same nodes as the formula, which must not need a recursive shape.
    pub(crate) fn condition(&self, formula: &Formula) -> Condition {
        let each = |parts: &[Formula]| Vec::from_iter(parts.iter().map(|part| self.condition(part)));
        match formula {
            Formula::Is(atom) => self.holds(atom),
            Formula::IsNot(atom) => self.holds(atom).negated(),
            Formula::Shape(shape) => self.conforms_to(*shape),
            Formula::NotShape(shape) => self.conforms_to(*shape).negated(),
            Formula::And(parts) => Condition::and(each(parts)),
            Formula::Or(parts) => Condition::or(each(parts)),
            Formula::AtLeast(n, walk, then) => Condition::at_least(*n, walk, self.condition(then)),
            Formula::AtMost(n, walk, then) => {
                Condition::at_least(n.saturating_add(1), walk, self.condition(then)).negated()
            }
            Formula::All(walk, then) => Condition::some(walk, self.condition(then).negated()).negated(),
        }
    }

    fn conforms_to(&self, shape: ShapeId) -> Condition {
        if let Some(known) = self.shapes.borrow().get(&shape) {
            return known.clone();
        }
        let condition = self.condition(&self.schema[shape].formula);
        self.shapes.borrow_mut().insert(shape, condition.clone());
        condition
    }

    /// The nodes that a root asks about.
    pub(crate) fn candidates(&self, root: &Root) -> Plan {
        let targets = if root.uses_targets() { &self.schema[root.shape].targets[..] } else { &[Formula::TRUE] };
        let any = |is_shape: bool| {
            let chosen = targets.iter().filter(|target| matches!(target, Formula::Shape(_)) == is_shape);
            Condition::or(chosen.map(|target| self.condition(target)))
        };
        let in_graph = |condition| Plan::all_nodes().filter(0, condition);
        let both = match &root.candidates {
            Candidates::Targets => [Plan::source(Source::Targets(any(false))), in_graph(any(true))],
            Candidates::TargetsAmong(terms) | Candidates::Listed(terms) => [
                Plan::values(terms.clone()).filter(0, any(false)),
                in_graph(Condition::and([Condition::one_of(terms.clone()), any(true)])),
            ],
            Candidates::AllNodes => return Plan::all_nodes(),
        };
        Plan::union(1, both)
    }

    /// The candidates that satisfy what is asked.
    pub(crate) fn selection(&self, root: &Root) -> Result<Statement, NotCompilable> {
        check_size(self.schema, &root.formula(), &[])?;
        let conforming = self.candidates(root).filter(0, self.condition(&root.formula()));
        Ok(Statement::nodes(conforming).expecting_few(root.negated))
    }

    /// The results of a unit. If it `describes` them, they come with what was found in place of what is allowed.
    ///
    /// A result is reported once for each way to its focus node, so the way is part of the row.
    pub(crate) fn faults(&self, unit: &Unit, describes: bool) -> Result<Statement, NotCompilable> {
        let rule = unit.rule(self.schema).ok_or(NotCompilable::Cycle(unit.shape))?;
        let route = unit.walks(self.schema);
        check_size(self.schema, &unit.formula(self.schema), &route)?;
        let ways = route.iter().fold(self.candidates(&unit.root), |ways, walk| ways.follow(ways.last(), walk));
        let (mut rows, added) = self.results(&ways, rule, &self.schema[unit.shape].walk);
        let mut columns = [vec![Column::Other; route.len()], vec![Column::Focus], added].concat();
        if !describes {
            columns.iter_mut().filter(|column| **column == Column::Found).for_each(|column| *column = Column::Other);
        } else if let Some(walk) = rule.counted() {
            rows = rows.apply(Operator::Count(ways.last(), walk.clone()));
            columns.push(Column::Found);
        }
        Ok(Statement { rows, columns, expects_few: true })
    }
}
