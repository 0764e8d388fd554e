//! Subqueries in `EXISTS`, in `IN`, and as values.
//!
//! Stores do not agree on what a `SELECT` within SPARQL's `EXISTS` sees of the outer query. So one that names the
//! outer query's columns is written as bare patterns, and is refused if it cannot be.

use oxrdf::Literal;
use spargebra::algebra::{Expression, GraphPattern};
use sqlparser::ast::{Expr, InTarget, Query, SetExpr};

use super::field::{Field, Origin, variables};
use super::filters::OtherTest;
use super::joins::{Block, Input, with_scalars};
use super::{Relation, Translated, Translator, check_clauses, order};
use crate::algebra::build::{and, bind, exists, filter, first, join, materialized, not, or, select};
use crate::algebra::tree;
use crate::limits;
use crate::relational::condition::{Comparison, Condition, Operand, compare, operand, refusal};
use crate::relational::syntax::excerpt;

/// The rows of a subquery, of which only their existence matters.
#[derive(Clone)]
pub(super) struct Subquery {
    pattern: GraphPattern,
    /// It has no row unless these are true. They keep an unbound variable of the outer query from matching anything.
    guards: Vec<Expression>,
    is_correlated: bool,
}

/// `x IN (SELECT y …)`, as the subqueries that decide its three truth values.
#[derive(Clone)]
pub(super) struct Membership {
    pub(super) matches: Matches,
    /// The rows where `y` is NULL, if it can be.
    nulls: Option<Subquery>,
    /// `x IS NOT NULL` and all the rows, if `x` can be NULL.
    nullable: Option<(Expression, Subquery)>,
}

/// The rows where `y = x`.
#[derive(Clone)]
pub(super) enum Matches {
    Rows(Subquery),
    /// A left join has looked for them, and this field has a value if there are any.
    Joined(usize),
}

/// A subquery that has been read.
enum Body {
    /// It only joins and filters.
    Plain {
        block: Block,
        outputs: Vec<usize>,
        scalars: Vec<GraphPattern>,
        is_correlated: bool,
    },
    Other(Relation),
}

impl Subquery {
    fn filtered(&self, test: Expression) -> Self {
        Self { pattern: filter(self.pattern.clone(), test), ..self.clone() }
    }
}

impl Translator<'_> {
    pub(super) fn exists(&mut self, query: &Query) -> Translated<OtherTest> {
        let limits = order::limits(query, self.syntax)?;
        let body = self.subquery(query, limits.start == 0 && limits.length != Some(0))?;
        Ok(OtherTest::Exists(self.subquery_rows(body, None)?.0))
    }

    pub(super) fn membership(&mut self, expr: &Expr) -> Translated<OtherTest> {
        let (tested, body) = self.sides_of_in(expr)?;
        self.membership_in(expr, tested, body)
    }

    /// An `IN` that every row must pass. If its subquery groups or limits, it becomes a join, so that it runs once.
    pub(super) fn semi_join(&mut self, expr: &Expr, block: &mut Block) -> Translated<Condition> {
        match self.sides_of_in(expr)? {
            (Operand::Column(tested), Body::Other(relation))
                if self.fields[tested].joins_by_term(&relation.fields[0]) =>
            {
                let (input, equal) = self.members_to_join(expr, tested, relation)?;
                block.inputs.push(input);
                Ok(equal)
            }
            (tested, body) => {
                let test = self.membership_in(expr, tested, body)?;
                Ok(Condition::Other { number: self.keep_test(test), is_negated: false })
            }
        }
    }

    /// Each value of a subquery once, and the condition that it is that of the tested field.
    fn members_to_join(
        &mut self,
        expr: &Expr,
        tested: usize,
        mut relation: Relation,
    ) -> Translated<(Input, Condition)> {
        relation.pattern = materialized(variables(&relation.fields), relation.pattern);
        let input = self.query_input(relation);
        let equal = self.equality(expr, Operand::Column(tested), input.fields.start)?;
        Ok((input, equal))
    }

    /// For any other `IN` of a `WHERE`, such a subquery becomes a left join. Gives the field that has its value.
    fn left_join_members(&mut self, expr: &Expr, tested: &Operand, body: &Body) -> Translated<Option<usize>> {
        let (&Operand::Column(tested), Body::Other(relation)) = (tested, body) else { return Ok(None) };
        let is_own = self.level.tables.iter().any(|table| table.fields.contains(&tested));
        if self.level.member_joins.is_none() || !is_own || !self.fields[tested].joins_by_term(&relation.fields[0]) {
            return Ok(None);
        }
        let (input, equal) = self.members_to_join(expr, tested, relation.clone())?;
        let member = input.fields.start;
        self.fields[member].is_required = false;
        let block = Block { inputs: vec![input], left_joins: Vec::new(), conditions: vec![equal] };
        self.level.member_joins.get_or_insert_default().push(block);
        Ok(Some(member))
    }

    pub(super) fn scalar(&mut self, query: &Query) -> Translated<usize> {
        let Relation { pattern, fields, is_single } = self.query(query)?;
        let (Ok([field]), true) = (<[Field; 1]>::try_from(fields), is_single) else {
            let advice = "it needs one column, and LIMIT 1 or an aggregate with no GROUP BY";
            return Err(format!("{} is not supported as a value: {advice}", excerpt(query)));
        };
        let level = &mut self.level;
        let scalars = if level.is_after_grouping { &mut level.late_scalars } else { &mut level.early_scalars };
        scalars.push(pattern);
        let origin = field.origin.max(Origin::Constant);
        Ok(self.add(Field { definition: Some(field.value()), is_required: false, origin, ..field }))
    }

    fn sides_of_in(&mut self, expr: &Expr) -> Translated<(Operand, Body)> {
        let Expr::In { expr: tested, target: InTarget::Subquery(query), .. } = expr else { return Err(refusal(expr)) };
        let tested = operand(tested, self)?;
        let body = self.subquery(query, order::limits(query, self.syntax)?.keep_all())?;
        let width = match &body {
            Body::Plain { outputs, .. } => outputs.len(),
            Body::Other(relation) => relation.fields.len(),
        };
        if width == 1 {
            Ok((tested, body))
        } else {
            Err(format!("the subquery has {width} columns, in {}", excerpt(expr)))
        }
    }

    fn equality(&self, expr: &Expr, tested: Operand, member: usize) -> Translated<Condition> {
        compare(tested, Comparison::Equal, Operand::Column(member), self)
            .map_err(|why| format!("{why}, in {}", excerpt(expr)))
    }

    fn subquery(&mut self, query: &Query, can_ignore_limits: bool) -> Translated<Body> {
        let (SetExpr::Select(select), None, true) = (&*query.body, &query.order_by, can_ignore_limits) else {
            return self.query(query).map(Body::Other);
        };
        check_clauses(query)?;
        self.in_new_level(|this| {
            let select = this.read_select(select)?;
            if this.is_grouped() {
                return this.relation(select, &[]).map(Body::Other);
            }
            let mut scalars = std::mem::take(&mut this.level.early_scalars);
            scalars.append(&mut this.level.late_scalars);
            let outputs = select.outputs.iter().map(|output| output.field).collect();
            Ok(Body::Plain { block: select.block, outputs, scalars, is_correlated: this.level.is_correlated })
        })
    }

    /// The rows of a subquery. For `IN`, also the triple that finds those whose column equals the tested field, if one does.
    fn subquery_rows(&mut self, body: Body, tested: Option<usize>) -> Translated<(Subquery, Option<GraphPattern>)> {
        let (mut block, outputs, scalars, is_correlated) = match body {
            Body::Plain { block, outputs, scalars, is_correlated } => (block, outputs, scalars, is_correlated),
            Body::Other(relation) => {
                return Ok((Subquery { pattern: relation.pattern, guards: Vec::new(), is_correlated: false }, None));
            }
        };
        let mut guards = Vec::new();
        for (own, outer) in self.take_outer_equalities(&mut block, true) {
            guards.extend(self.guard(outer));
            self.bind_key(&mut block, own, &self.fields[outer].variable);
        }
        let tested = tested.map(|tested| &self.fields[tested]);
        let tested =
            tested.filter(|tested| tested.definition.is_none() && tested.joins_by_term(&self.fields[outputs[0]]));
        let lookup = tested.and_then(|tested| block.lookup(outputs[0], &tested.variable));
        let (rows, test) = self.rows(block)?;
        Ok((Subquery { pattern: filter(with_scalars(scalars, rows), test), guards, is_correlated }, lookup))
    }

    /// `IS NOT NULL`, unless the field never is NULL.
    fn guard(&mut self, place: usize) -> Option<Expression> {
        Some(self.has_value(place)).filter(|_| !self.fields[place].is_required)
    }

    fn membership_in(&mut self, expr: &Expr, tested: Operand, body: Body) -> Translated<OtherTest> {
        let member = match &body {
            Body::Plain { outputs, .. } => outputs[0],
            Body::Other(relation) => self.add(relation.fields[0].clone()),
        };
        let equal = self.equality(expr, tested.clone(), member)?;
        let equal = self.test(equal, &mut Vec::new())?;
        let has_member = self.guard(member);
        let column = if let Operand::Column(column) = tested { Some(column) } else { None };
        let has_tested = match column {
            Some(column) => self.guard(column),
            None => Some(self.test(tested.is_null().negated(), &mut Vec::new())?),
        };
        let joined = self.left_join_members(expr, &tested, &body)?;
        let (all, lookup) = self.subquery_rows(body, column)?;
        let mut matches = Subquery { is_correlated: true, ..all.clone() };
        match lookup {
            Some(lookup) => {
                matches.pattern = starting_with(lookup, matches.pattern);
                matches.guards.extend(has_tested.clone());
            }
            None => matches.pattern = filter(matches.pattern, equal),
        }
        let matches = joined.map_or(Matches::Rows(matches), Matches::Joined);
        let nulls = has_member.map(|has_member| all.filtered(not(has_member)));
        Ok(OtherTest::In(Box::new(Membership { matches, nulls, nullable: has_tested.map(|test| (test, all)) })))
    }

    /// Never an error. A subquery that is the same for all rows goes to `scalars`, so that it runs once.
    pub(super) fn has_row(&mut self, subquery: Subquery, scalars: &mut Vec<GraphPattern>) -> Translated<Expression> {
        if tree::size(&subquery.pattern) > limits::QUERY_PATTERNS {
            return Err(format!("its subqueries are past the limit of {} patterns", limits::QUERY_PATTERNS));
        }
        if subquery.is_correlated {
            return Ok(and(subquery.guards.into_iter().chain([exists(subquery.pattern)])));
        }
        let found = self.variables.fresh("has_row");
        scalars.push(first(select([&found], bind(subquery.pattern, &found, Literal::from(true)))));
        Ok(Expression::Bound(found))
    }

    /// Never an error.
    pub(super) fn is_member(&mut self, matches: Matches, scalars: &mut Vec<GraphPattern>) -> Translated<Expression> {
        match matches {
            Matches::Rows(rows) => self.has_row(rows, scalars),
            Matches::Joined(member) => Ok(self.has_value(member)),
        }
    }

    /// `NOT IN` is true if there is no row, and otherwise only if nothing matches and nothing is NULL.
    pub(super) fn is_no_member(
        &mut self,
        membership: Membership,
        scalars: &mut Vec<GraphPattern>,
    ) -> Translated<Expression> {
        let mut tests = Vec::new();
        if let Some(nulls) = membership.nulls {
            tests.push(not(self.has_row(nulls, scalars)?));
        }
        tests.push(not(self.is_member(membership.matches, scalars)?));
        if let Some((has_tested, all)) = membership.nullable {
            tests.push(or([has_tested, not(self.has_row(all, scalars)?)]));
        }
        Ok(and(tests))
    }
}

/// Joins a triple to a pattern, inside its filter, which must stay outermost to see the outer query.
fn starting_with(triple: GraphPattern, pattern: GraphPattern) -> GraphPattern {
    if let GraphPattern::Filter { expr, inner } = pattern {
        filter(join(triple, *inner), expr)
    } else {
        join(triple, pattern)
    }
}
