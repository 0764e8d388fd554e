//! One `SELECT`: reads its clauses, and puts their patterns together.

use spargebra::algebra::{Expression, GraphPattern};
use sqlparser::ast::{
    self, BinaryOperator, Distinct, Expr, GroupByExpr, InTarget, OrderByExpr, SelectItem,
    SelectItemQualifiedWildcardKind,
};

use super::field::{Field, null, variables};
use super::joins::{Block, with_scalars};
use super::order::order_by;
use super::{Relation, Translated, Translator, refuse};
use crate::algebra::build::{and, bind, distinct, empty_group, filter, select};
use crate::algebra::tree;
use crate::relational::condition::{Condition, chain, condition};
use crate::relational::syntax::excerpt;

/// The clauses of a `SELECT`, with their names resolved.
pub(super) struct Select {
    pub(super) block: Block,
    pub(super) outputs: Vec<Output>,
    group_by: Vec<usize>,
    having: Option<Condition>,
    is_distinct: bool,
}

/// A column of the answer.
pub(super) struct Output {
    pub(super) name: String,
    pub(super) field: usize,
    /// Whether `AS` gave the name.
    pub(super) is_alias: bool,
}

impl Translator<'_> {
    pub(super) fn select(&mut self, query: &ast::Select, order: &[OrderByExpr]) -> Translated<Relation> {
        self.in_new_level(|this| {
            let select = this.read_select(query)?;
            this.relation(select, order)
        })
    }

    pub(super) fn read_select(&mut self, query: &ast::Select) -> Translated<Select> {
        let keys = check_clauses(query)?;
        let mut block = self.read_from(&query.from)?;
        for item in &query.projection {
            if let SelectItem::ExprWithAlias { alias, .. } = item {
                self.level.aliases.push((self.syntax.name(alias), None));
            }
        }
        self.level.member_joins = Some(Vec::new());
        for conjunct in query.selection.iter().flat_map(|expr| chain(expr, &BinaryOperator::And)) {
            let test = if let Expr::In { target: InTarget::Subquery(_), negated: false, .. } = conjunct {
                self.semi_join(conjunct, &mut block)?
            } else {
                condition(conjunct, self)?
            };
            block.conditions.push(test);
        }
        block.left_joins.extend(self.level.member_joins.take().unwrap_or_default());
        self.level.has_group_by = !keys.is_empty();
        self.level.is_after_grouping = true;
        // One column cannot name another.
        self.level.aliases.clear();
        let mut outputs = Vec::new();
        for item in &query.projection {
            outputs.extend(self.outputs(item)?);
        }
        let aliased = outputs.iter().filter(|output| output.is_alias);
        self.level.aliases = aliased.map(|output| (output.name.clone(), Some(output.field))).collect();
        let group_by = keys.iter().map(|key| self.group_key(key, &outputs)).collect::<Translated<_>>()?;
        let having = query.having.as_ref().map(|expr| condition(expr, self)).transpose()?;
        refuse([("HAVING with no GROUP BY and no aggregate", having.is_some() && !self.is_grouped())])?;
        Ok(Select { block, outputs, group_by, having, is_distinct: query.distinct == Some(Distinct::Distinct) })
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    fn outputs(&mut self, item: &SelectItem) -> Translated<Vec<Output>> {
        let fields = match item {
            SelectItem::ExprWithAlias { expr, alias } => {
                return Ok(vec![Output { name: self.syntax.name(alias), field: self.value(expr)?, is_alias: true }]);
            }
            SelectItem::UnnamedExpr(expr) => vec![self.value(expr)?],
            SelectItem::Wildcard(_) if item.to_string() == "*" && !self.level.visible.is_empty() => {
                self.level.visible.clone()
            }
            SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::ObjectName(name), _)
                if item.to_string().ends_with(".*") =>
            {
                let alias = name.0.last().and_then(|part| part.as_ident()).ok_or("a function is no table")?;
                self.fields_of(&self.level, alias)?.ok_or_else(|| self.no_such_table(alias))?.collect()
            }
            other => return Err(format!("{} is not supported as a column", excerpt(other))),
        };
        Ok(fields
            .into_iter()
            .map(|field| Output { name: self.fields[field].name.clone(), field, is_alias: false })
            .collect())
    }

    /// The query for a `SELECT` that has been read in the current level.
    pub(super) fn relation(&mut self, query: Select, order: &[OrderByExpr]) -> Translated<Relation> {
        let Select { block, outputs, group_by, having, is_distinct } = query;
        let order = self.sort_keys(order, &outputs, is_distinct)?;
        if self.level.is_correlated {
            return Err("a subquery that names a column of the outer query is supported only in IN and EXISTS, \
                with no aggregate, LIMIT, UNION or EXCEPT; join with a subquery in FROM instead"
                .into());
        }
        let mut late_scalars = std::mem::take(&mut self.level.late_scalars);
        let having = self.test(Condition::And(Vec::from_iter(having)), &mut late_scalars)?;
        self.used.extend(outputs.iter().map(|output| output.field).chain(group_by.iter().copied()));
        let required = Vec::from_iter(block.conditions.iter().flat_map(Condition::required));
        let (rows, test) = self.rows(block)?;
        let mut rows = filter(with_scalars(std::mem::take(&mut self.level.early_scalars), rows), test);

        // All that follows grouping is written first, since it decides what the groups must keep.
        let is_grouped = self.is_grouped();
        let needs_subquery =
            !late_scalars.is_empty() || !is_simple(&having) || !self.level.has_group_by && having != and([]);
        let mut answer = filter(empty_group(), having);
        let mut fields = Vec::new();
        for output in &outputs {
            let (mut field, value) = self.output_field(output, &fields);
            field.is_required |= required.contains(&output.field);
            if let Some(value) = value.or(Some(null()).filter(|_| is_grouped && field.sql_type.is_none())) {
                answer = bind(answer, &field.variable, value);
            }
            fields.push(field);
        }
        answer = order_by(answer, order.into_iter().flat_map(|key| key.expressions(&fields)));
        answer = if is_distinct {
            fields.iter().try_for_each(|field| field.check_equality("DISTINCT", self.syntax))?;
            distinct(variables(&fields), answer)
        } else {
            select(variables(&fields), answer)
        };
        if is_grouped {
            rows = self.groups(rows, &group_by, &mut answer)?;
            if needs_subquery {
                rows = select(&tree::columns(&rows), rows);
            }
        }
        *innermost(&mut answer) = with_scalars(late_scalars, rows);
        Ok(Relation { pattern: answer, fields, is_single: is_grouped && group_by.is_empty() })
    }

    /// A column of the answer, and what to bind its variable to if the rows do not bind it.
    fn output_field(&mut self, output: &Output, before: &[Field]) -> (Field, Option<Expression>) {
        let read = &self.fields[output.field];
        let field = Field { name: output.name.clone(), definition: None, ..read.clone() };
        let is_repeated =
            before.iter().any(|other| self.variables.find(&other.variable) == self.variables.find(&read.variable));
        if read.definition.is_none() && !is_repeated {
            return (field, None);
        }
        let value = read.sql_type.as_ref().map(|_| read.value());
        (Field { variable: self.variables.fresh(&output.name), ..field }, value)
    }
}

/// Whether a test can stand in SPARQL's `HAVING`, where a pattern cannot see the aggregates.
fn is_simple(test: &Expression) -> bool {
    !matches!(test, Expression::Exists(_)) && tree::operands_of(test).into_iter().all(is_simple)
}

/// The pattern that a chain of modifiers starts from.
fn innermost(pattern: &mut GraphPattern) -> &mut GraphPattern {
    if tree::parts_of(pattern).0.is_empty() { pattern } else { innermost(tree::parts(pattern).0.remove(0)) }
}

/// Gives the keys of `GROUP BY`.
fn check_clauses(query: &ast::Select) -> Translated<&[Expr]> {
    let is_arranged = !(query.cluster_by.is_empty() && query.distribute_by.is_empty() && query.sort_by.is_empty());
    refuse([
        ("DISTINCT ON", matches!(query.distinct, Some(Distinct::On(_)))),
        ("TOP", query.top.is_some()),
        ("INTO", query.into.is_some()),
        ("WINDOW", !query.named_window.is_empty()),
        ("QUALIFY", query.qualify.is_some()),
        ("EXCLUDE", query.exclude.is_some()),
        ("PREWHERE", query.prewhere.is_some()),
        ("CONNECT BY", !query.connect_by.is_empty()),
        ("LATERAL VIEW", !query.lateral_views.is_empty()),
        ("CLUSTER, DISTRIBUTE or SORT BY", is_arranged),
        ("a SELECT of no column", query.projection.is_empty()),
    ])?;
    match &query.group_by {
        GroupByExpr::Expressions(keys, modifiers) if modifiers.is_empty() => Ok(keys),
        other @ (GroupByExpr::Expressions(..) | GroupByExpr::All(_)) => {
            Err(format!("{} is not supported", excerpt(other)))
        }
    }
}
