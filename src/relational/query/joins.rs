//! Writes the patterns for the tables of a `SELECT`, with its equalities as shared variables where that means the same.

use std::collections::HashSet;
use std::ops::Range;

use oxrdf::{NamedNode, Variable};
use spargebra::algebra::{Expression, GraphPattern};

use super::field::or_nil;
use super::{Translated, Translator};
use crate::algebra::build::{and, bind, empty_group, filter, join, optional, select, take, triple};
use crate::algebra::tree;
use crate::relational::condition::{Comparison, Condition};

/// The product of some inputs, then its left joins in their order, then conditions on all of it.
///
/// An inner join that is written after a left join can come first, since the left join cannot name its table.
#[derive(Default)]
pub(super) struct Block {
    pub(super) inputs: Vec<Input>,
    /// The conditions of each include its `ON`.
    pub(super) left_joins: Vec<Block>,
    pub(super) conditions: Vec<Condition>,
}

/// A table or a subquery.
pub(super) struct Input {
    /// It has a solution for each row.
    pub(super) pattern: GraphPattern,
    pub(super) fields: Range<usize>,
    /// Where a table's values are. A subquery has none, as its pattern binds them all.
    pub(super) columns: Vec<StoredColumn>,
}

pub(super) struct StoredColumn {
    pub(super) row: Variable,
    pub(super) property: NamedNode,
    pub(super) is_required: bool,
}

impl Block {
    pub(super) fn all_fields(&self) -> Vec<usize> {
        let own = self.inputs.iter().flat_map(|input| input.fields.clone());
        own.chain(self.left_joins.iter().flat_map(Self::all_fields)).collect()
    }

    /// The input that has a field, unless it is of a left join or from outside.
    fn input_of(&self, place: usize) -> Option<usize> {
        self.inputs.iter().position(|input| input.fields.contains(&place))
    }

    /// The triple that says that a column of a table has a value.
    pub(super) fn lookup(&self, place: usize, value: &Variable) -> Option<GraphPattern> {
        let input = &self.inputs[self.input_of(place)?];
        let column = input.columns.get(place - input.fields.start)?;
        Some(triple(column.row.clone(), column.property.clone(), value.clone()))
    }

    /// The fields that the conditions allow no NULL in.
    fn required(&self) -> HashSet<usize> {
        self.conditions.iter().flat_map(Condition::required).collect()
    }

    /// Makes an inner join of each left join whose unmatched rows the conditions would drop, and splits the conditions.
    fn simplify(&mut self) {
        loop {
            let required = self.required();
            let is_inner = |block: &Self| block.all_fields().iter().any(|place| required.contains(place));
            let Some(place) = self.left_joins.iter().position(is_inner) else { break };
            let inner = self.left_joins.remove(place);
            self.inputs.extend(inner.inputs);
            self.conditions.extend(inner.conditions);
            self.left_joins.splice(place..place, inner.left_joins);
        }
        self.conditions = Condition::And(std::mem::take(&mut self.conditions)).conjuncts();
    }
}

impl Translator<'_> {
    /// The rows of a block, and the test that they must pass. No field of it can be read afterwards.
    pub(super) fn rows(&mut self, mut block: Block) -> Translated<(GraphPattern, Expression)> {
        block.simplify();
        let mut required = block.required();
        required.retain(|&place| block.input_of(place).is_some());
        let mut conditions = std::mem::take(&mut block.conditions);
        conditions.retain(|conjunct| {
            let is_in_patterns = matches!(conjunct, Condition::NotNull(place) if required.contains(place))
                || matches!(conjunct, Condition::Columns(a, Comparison::Equal, b) if self.merge(&block, *a, *b));
            !is_in_patterns
        });
        let mut scalars = Vec::new();
        let test = self.test(Condition::And(conditions), &mut scalars)?;
        // A left join reads the fields of those before it.
        let left_joins = block.left_joins.into_iter().rev().map(|right| self.left_join(right, &required));
        let left_joins = left_joins.collect::<Translated<Vec<_>>>()?;
        let mut rows = self.product(block.inputs, &required);
        for LeftJoin { keys, pattern, test } in left_joins.into_iter().rev() {
            rows = keys.into_iter().fold(rows, |rows, (key, value)| bind(rows, &key, value));
            rows = optional(rows, pattern, test);
        }
        Ok((with_scalars(scalars, rows), test))
    }

    /// Makes an equality a shared variable, which a store joins on, if that means the same.
    fn merge(&mut self, block: &Block, a: usize, b: usize) -> bool {
        let are_own = block.input_of(a).and(block.input_of(b)).is_some();
        let [a, b] = [a, b].map(|place| &self.fields[place]);
        // The columns of a subquery must stay apart inside it.
        let is_within_one = block.inputs.iter().any(|input| {
            let own = &self.fields[input.fields.clone()];
            let has =
                |variable| own.iter().any(|one| self.variables.find(&one.variable) == self.variables.find(variable));
            has(&a.variable) && has(&b.variable)
        });
        let can_merge = are_own && a.joins_by_term(b) && !is_within_one;
        if can_merge {
            self.variables.merge(&a.variable, &b.variable);
        }
        can_merge
    }

    /// Takes out of a block the equalities between a field of its own and one from outside, which a store can look up.
    pub(super) fn take_outer_equalities(&self, block: &mut Block, of_tables_only: bool) -> Vec<(usize, usize)> {
        block.simplify();
        let inside = block.all_fields();
        let mut pairs = Vec::new();
        let mut conditions = std::mem::take(&mut block.conditions);
        conditions.retain(|conjunct| {
            let Condition::Columns(a, Comparison::Equal, b) = *conjunct else { return true };
            let (own, outer) = if inside.contains(&a) { (a, b) } else { (b, a) };
            let is_outer = !inside.contains(&outer) && self.fields[outer].definition.is_none();
            let is_own =
                block.input_of(own).is_some_and(|input| !of_tables_only || !block.inputs[input].columns.is_empty());
            let is_taken = is_own && is_outer && self.fields[own].joins_by_term(&self.fields[outer]);
            if is_taken {
                pairs.push((own, outer));
            }
            !is_taken
        });
        block.conditions = conditions;
        pairs
    }

    /// Makes a block bind `key` to a field of its own, and keeps the rows that have a value there.
    /// The field keeps its variable, which stays unbound where a left join finds no row.
    pub(super) fn bind_key(&self, block: &mut Block, own: usize, key: &Variable) {
        let lookup = block.lookup(own, key);
        let Some(input) = block.input_of(own).map(|input| &mut block.inputs[input]) else { return };
        let rows = take(&mut input.pattern);
        input.pattern = match lookup {
            Some(lookup) => join(lookup, rows),
            None => {
                let mut columns = tree::columns(&rows);
                columns.push(key.clone());
                let field = &self.fields[own];
                select(&columns, bind(filter(rows, field.has_value()), key, field.value()))
            }
        };
    }

    fn left_join(&mut self, mut right: Block, required: &HashSet<usize>) -> Translated<LeftJoin> {
        let mut keys = Vec::new();
        for (own, outer) in self.take_outer_equalities(&mut right, false) {
            let value = self.read(outer);
            let field = &self.fields[outer];
            let is_bound = field.is_required || required.contains(&outer);
            let key = if is_bound && right.lookup(own, &field.variable).is_some() {
                field.variable.clone()
            } else {
                let key = self.variables.fresh(&format!("{}_or_nil", field.name));
                keys.push((key.clone(), or_nil(value)));
                key
            };
            self.bind_key(&mut right, own, &key);
        }
        let has_subquery = right.inputs.iter().any(|input| input.columns.is_empty());
        let (mut pattern, test) = self.rows(right)?;
        let mut test = Some(test).filter(|test| *test != and([]));
        // RDF4J forgets the condition of an `OPTIONAL` that has a sub-select. One that needs no left side can go inside.
        let columns = tree::columns(&pattern);
        if let Some(own) = test.take_if(|test| has_subquery && self.variables.are_all_among(test, &columns)) {
            pattern = select(&columns, filter(pattern, own));
        }
        Ok(LeftJoin { keys, pattern, test })
    }

    /// First all that each row must have, then the values that it may have.
    fn product(&mut self, inputs: Vec<Input>, required: &HashSet<usize>) -> GraphPattern {
        let mut queries = Vec::new();
        let mut needed = Vec::new();
        let mut optionals = Vec::new();
        for input in inputs {
            if input.columns.is_empty() {
                let required = Vec::from_iter(input.fields.filter(|place| required.contains(place)));
                queries.push(self.subquery_pattern(input.pattern, &required, queries.is_empty()));
                continue;
            }
            let fields = input.fields.clone().zip(&self.fields[input.fields]);
            let mut own = vec![input.pattern];
            for ((place, field), column) in fields.zip(input.columns) {
                let value = triple(column.row, column.property, field.variable.clone());
                // What is joined on comes first, so that a store that keeps the order makes no product.
                let is_joined_on = self.variables.find(&field.variable) != &field.variable;
                match (required.contains(&place), self.used.contains(&place)) {
                    (true, _) => own.insert(usize::from(!is_joined_on), value),
                    (false, true) if column.is_required => own.push(value),
                    (false, true) => optionals.push(value),
                    (false, false) => {}
                }
            }
            needed.extend(own);
        }
        let needed = queries.into_iter().chain(needed).fold(empty_group(), join);
        optionals.into_iter().fold(needed, |rows, value| optional(rows, value, None))
    }

    /// The rows of a subquery that have values in some fields.
    ///
    /// Jena hands what is bound so far to a subquery, where it would fill in NULLs and change what `LIMIT` keeps. So all but
    /// the first subquery have variables of their own inside, which are copied to those that are joined on.
    fn subquery_pattern(&mut self, mut pattern: GraphPattern, required: &[usize], is_first: bool) -> GraphPattern {
        let columns = tree::columns(&pattern);
        let mut tests = Vec::new();
        let mut copies = Vec::new();
        for field in required.iter().map(|&place| &self.fields[place]) {
            let mut inner = field.variable.clone();
            if !is_first {
                inner = self.variables.fresh(&field.name);
                self.variables.replace(&mut pattern, &field.variable, &inner);
                copies.push((&field.variable, inner.clone()));
            }
            if !field.is_required {
                tests.push(Expression::Bound(inner));
            }
        }
        let rows = filter(pattern, and(tests));
        if copies.is_empty() {
            return rows;
        }
        select(&columns, copies.into_iter().fold(rows, |rows, (outer, inner)| bind(rows, outer, inner)))
    }
}

struct LeftJoin {
    /// What the left side must bind first.
    keys: Vec<(Variable, Expression)>,
    pattern: GraphPattern,
    test: Option<Expression>,
}

/// Adds to each row the values of some queries that have one row at most. They come first, so that each runs once.
pub(super) fn with_scalars(scalars: Vec<GraphPattern>, rows: GraphPattern) -> GraphPattern {
    join(scalars.into_iter().fold(empty_group(), |before, query| optional(before, query, None)), rows)
}
