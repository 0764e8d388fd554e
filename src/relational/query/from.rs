//! Reads `FROM`: its tables, their joins, and the names that they bring into scope.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::vocab::rdf;
use sqlparser::ast::{
    Join, JoinConstraint, JoinOperator, ObjectName, TableAlias, TableFactor, TableInheritance, TableWithJoins,
};

use super::arithmetic::Number;
use super::field::{Field, Origin};
use super::joins::{Block, Input, StoredColumn};
use super::names::FromItem;
use super::{Relation, Translated, Translator, refuse};
use crate::algebra::build::triple;
use crate::relational::SqlDialect;
use crate::relational::catalog::listed;
use crate::relational::condition::{Comparison, Condition, Operand, compare, condition};
use crate::relational::declared::quoted;
use crate::relational::syntax::excerpt;
use crate::relational::vocabulary::Role;

impl Translator<'_> {
    pub(super) fn read_from(&mut self, items: &[TableWithJoins]) -> Translated<Block> {
        let mut block = Block::default();
        for item in items {
            // In SQLite a comma is a join like any other.
            let left = if self.syntax.is_sqlite() { 0 } else { self.level.visible.len() };
            self.add_joined(&mut block, item, left)?;
        }
        refuse([
            ("in the FROM of a subquery, a column of the outer query", self.level.is_correlated),
            ("in ON, a subquery as a value", !self.level.early_scalars.is_empty()),
        ])?;
        Ok(block)
    }

    /// Adds an item of `FROM`. Its joins take in the visible fields from `left` on.
    fn add_joined(&mut self, block: &mut Block, item: &TableWithJoins, left: usize) -> Translated<()> {
        self.add_factor(block, &item.relation)?;
        for join @ Join { relation, join_operator, .. } in &item.joins {
            let right = self.level.visible.len();
            match join_operator {
                JoinOperator::Join(constraint)
                | JoinOperator::Inner(constraint)
                | JoinOperator::CrossJoin(constraint) => {
                    self.add_factor(block, relation)?;
                    block.conditions.extend(self.join_conditions(left, right, constraint)?);
                }
                JoinOperator::Left(constraint) | JoinOperator::LeftOuter(constraint) => {
                    let mut optional = self.right_side(relation)?;
                    optional.conditions.extend(self.join_conditions(left, right, constraint)?);
                    optional.all_fields().into_iter().for_each(|place| self.fields[place].is_required = false);
                    block.left_joins.push(optional);
                }
                _ => return Err(format!("only inner joins and LEFT JOIN are supported, and not {}", excerpt(join))),
            }
        }
        Ok(())
    }

    /// The right side of a `LEFT JOIN`, within which the tables before it have no names.
    fn right_side(&mut self, factor: &TableFactor) -> Translated<Block> {
        let tables = std::mem::take(&mut self.level.tables);
        let visible = std::mem::take(&mut self.level.visible);
        let mut block = Block::default();
        self.add_factor(&mut block, factor)?;
        self.level.tables.splice(..0, tables);
        self.level.visible.splice(..0, visible);
        Ok(block)
    }

    /// Joins the visible fields from `left` on with those from `right` on.
    fn join_conditions(
        &mut self,
        left: usize,
        right: usize,
        constraint: &JoinConstraint,
    ) -> Translated<Vec<Condition>> {
        let lefts = self.level.visible[left..right].to_vec();
        let rights = self.level.visible[right..].to_vec();
        let name = |place: &usize| self.fields[*place].name.clone();
        let is_same = |a: &str, b: &str| {
            if self.syntax.0 == Some(SqlDialect::Postgres) { a == b } else { a.eq_ignore_ascii_case(b) }
        };
        let mut names: Vec<String> = match constraint {
            JoinConstraint::None => return Ok(Vec::new()),
            JoinConstraint::On(expr) => {
                // It sees the tables that it joins, and no others.
                let outside = Vec::from_iter(self.level.visible.drain(..left));
                let test = condition(expr, self)?;
                self.level.visible.splice(..0, outside);
                return Ok(vec![test]);
            }
            JoinConstraint::Using(names) => names.iter().map(|name| self.syntax.table(name, "").name).collect(),
            JoinConstraint::Natural => {
                lefts.iter().map(name).filter(|a| rights.iter().any(|b| is_same(a, &name(b)))).collect()
            }
            JoinConstraint::UsingAlias(..) => return Err("USING … AS is not supported".into()),
        };
        if self.syntax.is_mysql() {
            names.sort_by_key(|name| self.named(name, &lefts));
        }
        let mut common = Vec::new();
        let mut conditions = Vec::new();
        for name in names {
            let a = self.among(&name, &lefts)?;
            let b = self.among(&name, &rights)?;
            let equal = compare(Operand::Column(a), Comparison::Equal, Operand::Column(b), self);
            conditions.push(equal.map_err(|why| format!("{why}, in the join on {}", quoted(&name)))?);
            self.level.visible.retain(|place| *place != b);
            common.push(a);
        }
        // SQLite leaves the common columns where they are, and the standard puts them first.
        if !self.syntax.is_sqlite() {
            let rank = |place: &usize| common.iter().position(|one| one == place).unwrap_or(usize::MAX);
            self.level.visible[left..].sort_by_key(rank);
        }
        Ok(conditions)
    }

    fn add_factor(&mut self, block: &mut Block, factor: &TableFactor) -> Translated<()> {
        let (alias, table, input) = match factor {
            TableFactor::Table {
                name,
                alias,
                args: None,
                version: None,
                sample: None,
                json_path: None,
                with_hints,
                partitions,
                inheritance,
                ..
            } if with_hints.is_empty() && partitions.is_empty() => {
                let table = self.find_table(name, matches!(inheritance, Some(TableInheritance::Only { .. })))?;
                (alias, Some(table), self.table_input(table, alias.as_ref()))
            }
            TableFactor::Derived { lateral: false, subquery, alias, sample: None } => {
                let relation = self.query(subquery)?;
                (alias, None, self.query_input(relation))
            }
            TableFactor::NestedJoin { table_with_joins, alias: None } => {
                return self.add_joined(block, table_with_joins, self.level.visible.len());
            }
            other => return Err(format!("{} is not supported in FROM", excerpt(other))),
        };
        let renamed = alias.iter().flat_map(|alias| &alias.columns);
        refuse([("an alias with more columns than its table", renamed.clone().count() > input.fields.len())])?;
        for (place, column) in input.fields.clone().zip(renamed) {
            self.fields[place].name = self.syntax.name(&column.name);
        }
        let own_name = table.map(|table| self.catalog.tables[table].name.name.clone());
        let alias = alias.as_ref().map(|alias| self.syntax.name(&alias.name)).or(own_name).unwrap_or_default();
        self.level.visible.extend(input.fields.clone());
        self.level.tables.push(FromItem { alias, fields: input.fields.clone(), table });
        block.inputs.push(input);
        Ok(())
    }

    pub(super) fn query_input(&mut self, relation: Relation) -> Input {
        let start = self.fields.len();
        self.fields.extend(relation.fields);
        Input { pattern: relation.pattern, fields: start..self.fields.len(), columns: Vec::new() }
    }

    fn find_table(&self, name: &ObjectName, is_only: bool) -> Translated<usize> {
        let name = self.syntax.table(name, &self.catalog.home);
        let tables = &self.catalog.tables;
        let place = self.catalog.find(&name).ok_or_else(|| {
            format!("there is no table {name} among {}", listed(tables.iter().map(|table| table.name.to_string())))
        })?;
        if tables[place].has_heirs && !is_only {
            return Err(format!(
                "the tables that inherit from {name} are classes of their own; write ONLY, with a UNION ALL for each"
            ));
        }
        Ok(place)
    }

    fn table_input(&mut self, place: usize, alias: Option<&TableAlias>) -> Input {
        let catalog = self.catalog;
        let table = &catalog.tables[place];
        let hint = alias.map_or(&table.name.name, |alias| &alias.name.value);
        let row = self.variables.fresh(hint);
        // For each column: the row that has its value, that row's table, and the column there.
        let mut holders = Vec::from_iter((0..table.columns.len()).map(|column| (row.clone(), place, column)));
        let pattern = match &self.vocabulary.tables[place] {
            Role::Class(class) => triple(row, rdf::TYPE.into_owned(), class.iri.clone()),
            // A junction's values are read from the rows that it joins.
            Role::Junction { property, links } => {
                let other = self.variables.fresh(hint);
                for (link, end) in links.iter().map(|&link| &table.links[link]).zip([&row, &other]) {
                    holders[link.columns[0]] = (end.clone(), link.table, link.targets[0]);
                }
                triple(row, property.clone(), other)
            }
        };
        let start = self.fields.len();
        let mut columns = Vec::new();
        for (column, (row, holder, held)) in table.columns.iter().zip(holders) {
            let sql_type = &catalog.tables[holder].columns[held].sql_type;
            self.fields.push(Field {
                name: column.name.clone(),
                variable: self.variables.fresh(&format!("{hint}_{}", column.name)),
                definition: None,
                sql_type: Some(sql_type.clone()),
                is_required: column.is_required,
                origin: Origin::Table,
                number: Number::of_type(&column.sql_type),
            });
            let property = self.vocabulary.class(holder).map(|class| class.columns[held].clone());
            columns.extend(property.map(|property| StoredColumn { row, property, is_required: column.is_required }));
        }
        Input { pattern, fields: start..self.fields.len(), columns }
    }
}
