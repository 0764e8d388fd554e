//! The rows of a validation report: one branch of a `UNION` for each unit.

use oxrdf::{Literal, Variable};
use spargebra::algebra::GraphPattern;

use super::build::{bind, distinct, filter, join, once, optional, select, union, unit, var};
use super::conformance::{Reach, is_generated};
use super::nodes::{Nodes, Origin, Scope};
use super::walks::is_scannable;
use super::{Compiled, Compiler, Obstacle, fragment};
use crate::algebra::query::Form;
use crate::algebra::tree::{columns, count};
use crate::algebra::{Formula, Query, Reporting, Rule, Unit, Walk};

/// The columns of a validation query. `path` is bound only where the check does not fix it, and
/// `value` is left out where it is the focus node.
const COLUMNS: [&str; 4] = ["check", "focus", "value", "path"];

/// The column, on request, for the number of values or the language that a result is about.
pub(crate) const FOUND: &str = "found";

const LANGUAGE: &str = "language";

/// Rows that refute a check, and the variables that tell one result from another at a focus node.
struct Faults {
    rows: GraphPattern,
    columns: Vec<Variable>,
}

impl Compiler<'_> {
    /// The results of a unit, each marked with `number`; none if no graph can give one.
    pub(crate) fn unit(&mut self, unit: &Unit, number: usize) -> Compiled<Option<GraphPattern>> {
        let shape = &self.schema[unit.shape];
        let constraint = unit.constraint.ok_or(Obstacle::Cycle(unit.shape))?;
        let rule = &shape.constraints[constraint].rule;
        let formula = unit.formula(self.schema);
        let walks = unit.walks(self.schema);
        self.begin(&formula, &walks)?;
        self.expects_few = true;
        if formula.condition(self.schema).is_true() {
            return Ok(None);
        }
        let candidates = self.candidate_set(&unit.root, &unit.at_candidates(self.schema))?;
        let scopes: Vec<Scope> = (0..=walks.len())
            .map(|end| walks[..end].iter().fold(candidates.scope(), |scope, walk| scope.after(walk)))
            .collect();
        // A result is reported once for each way to its focus node, so the way is part of the row.
        let stops: Vec<Variable> = walks.iter().map(|_| self.fresh()).chain([var("focus")]).collect();
        let (focus, scope) = (&stops[walks.len()], &scopes[walks.len()]);
        let way: Vec<&Variable> = stops.iter().collect();

        let check = var("check");
        if let Rule::Solutions(query, reporting) = rule {
            let (rows, columns) = self.query_faults((query, reporting), &candidates, &walks, &way, &scopes)?;
            // Equal solutions are results of their own, so nothing is made distinct.
            let columns: Vec<_> = [&check, focus].into_iter().chain(&columns).collect();
            return Ok(Some(select(&columns, bind(self.finish(rows, false)?, &check, Literal::from(number as u64)))));
        }
        let scan = !scope.is_narrow() && walks.iter().all(|walk| walk.is_fixed()) && self.can_scan(rule, &shape.walk);
        let Faults { mut rows, columns } = if scan {
            self.faults(None, &[focus], rule, &shape.walk, scope)?
        } else {
            let rows = self.ways(&candidates, &walks, &way, &scopes)?;
            self.faults(Some(rows), &way, rule, &shape.walk, scope)?
        };
        let columns: Vec<&Variable> = columns.iter().collect();
        if scan && (!walks.is_empty() || candidates.origin != Origin::All) {
            // Faults are few, so they are found first and traced back to a target last.
            rows = once(&[&[focus], columns.as_slice()].concat(), rows);
            for (index, walk) in walks.iter().enumerate().rev() {
                rows = join(rows, self.link(&stops[index + 1], &walk.reversed(), &stops[index], &[])?);
            }
            if let Origin::Targets(target) = &candidates.origin {
                rows = match self.probe(target, &stops[0], &scopes[0], Reach::AnyWalk)? {
                    Some(is_target) => filter(rows, is_target),
                    None => join(rows, once(&[&stops[0]], self.nodes(&candidates, &stops[0])?)),
                };
            }
        }
        let rows = bind(self.finish(rows, true)?, &check, Literal::from(number as u64));
        let columns = [&[&check], way.as_slice(), columns.as_slice()].concat();
        if self.describes { self.described(rows, &columns, rule).map(Some) } else { Ok(Some(distinct(&columns, rows))) }
    }

    /// The distinct `columns` of the rows, with [`FOUND`] if the rule has a use for it.
    fn described(&mut self, rows: GraphPattern, columns: &[&Variable], rule: &Rule) -> Compiled {
        let found = var(FOUND);
        if let Rule::UniqueLang(_) = rule {
            return Ok(distinct(&[columns, &[&found]].concat(), bind(rows, &found, var(LANGUAGE))));
        }
        let Some(walk) = rule.counted() else { return Ok(distinct(columns, rows)) };
        let value = self.fresh();
        let values = self.link(&var("focus"), walk, &value, &[])?;
        Ok(self.counting(columns, &value, &found, optional(distinct(columns, rows), values, None)))
    }

    /// The solutions of a constraint's query, once for each way to their focus node, and the columns to report.
    fn query_faults(
        &mut self,
        (query, reporting): (&Query, &Reporting),
        candidates: &Nodes,
        walks: &[&Walk],
        way: &[&Variable],
        scopes: &[Scope],
    ) -> Compiled<(GraphPattern, Vec<Variable>)> {
        let focus = way[walks.len()];
        let columns: Vec<_> = (0..reporting.variables.len()).map(|index| var(&binding(index))).collect();
        let named: Vec<_> = reporting.variables.iter().cloned().zip(columns.iter().cloned()).collect();
        let nodes = walks.iter().fold(candidates.clone(), |nodes, walk| nodes.follow(walk));
        let nodes = distinct(&[focus], self.nodes(&nodes, focus)?);
        let selects = |pattern: &GraphPattern| count(pattern, |part| matches!(part, GraphPattern::Project { .. }));
        let selects_in_nodes = selects(&nodes);
        let mut rows = self.solutions(query, nodes, focus, Some(&named), &scopes[walks.len()])?;
        let joins_selects = !walks.is_empty() || *query.form() == Form::Select && selects(&rows) > selects_in_nodes;
        if joins_selects && !self.store.counts_joined_selects {
            return Err(Obstacle::Store("the store may give a result of this query twice".into()));
        }
        if !walks.is_empty() {
            rows = join(rows, once(way, self.ways(candidates, walks, way, scopes)?));
        }
        Ok((rows, columns))
    }

    /// Binds `way` to each chain of nodes that the walks lead along from a candidate.
    fn ways(&mut self, candidates: &Nodes, walks: &[&Walk], way: &[&Variable], scopes: &[Scope]) -> Compiled {
        let mut rows = self.nodes(candidates, way[0])?;
        for (index, walk) in walks.iter().enumerate() {
            rows = self.follow(rows, &way[..=index], (way[index], walk, way[index + 1]), &scopes[index])?;
        }
        Ok(rows)
    }

    fn can_scan(&self, rule: &Rule, walk: &Walk) -> bool {
        match rule {
            Rule::Focus(formula) => is_generated(&formula.condition(self.schema).negated()),
            Rule::EachValue(formula) if walk.is_identity() => {
                let fault = formula.condition(self.schema).negated();
                is_generated(&fault) && scans_only(&fault)
            }
            Rule::EachValue(_) | Rule::Pair(..) | Rule::UniqueLang(_) | Rule::Closed(_) | Rule::Solutions(..) => {
                is_scannable(walk)
            }
        }
    }

    /// Refutes a rule at the last variable of `way`: among `rows`, or else wherever a scan finds it.
    fn faults(
        &mut self,
        rows: Option<GraphPattern>,
        way: &[&Variable],
        rule: &Rule,
        walk: &Walk,
        scope: &Scope,
    ) -> Compiled<Faults> {
        let (focus, value) = (way[way.len() - 1], var("value"));
        let failing = |rows, x: &Variable, formula: &Formula, scope: &Scope, compiler: &mut Self| {
            compiler.keep(rows, x, &formula.condition(compiler.schema).negated(), scope)
        };
        let scanned = |formula: &Formula, compiler: &mut Self| {
            compiler.generate(&formula.condition(compiler.schema).negated(), focus, scope)
        };
        let (rows, columns) = match (rule, rows) {
            (Rule::Focus(formula), None) => (scanned(formula, self)?, vec![]),
            (Rule::EachValue(formula), None) if walk.is_identity() => (scanned(formula, self)?, vec![]),
            (Rule::Focus(formula), Some(rows)) => (failing(rows, focus, formula, scope, self)?, vec![]),
            (Rule::EachValue(formula), Some(rows)) if walk.is_identity() => {
                (failing(rows, focus, formula, scope, self)?, vec![])
            }
            (Rule::EachValue(formula), rows) => {
                let values = self.follow(rows.unwrap_or_else(unit), way, (focus, walk, &value), scope)?;
                (failing(values, &value, formula, &scope.after(walk), self)?, vec![value])
            }
            (Rule::Closed(allowed), rows) => {
                let (subject, path) = (if walk.is_identity() { focus.clone() } else { self.fresh() }, var("path"));
                let subjects = self.follow(rows.unwrap_or_else(unit), way, (focus, walk, &subject), scope)?;
                (self.outside(subjects, (&subject, &path, &value), allowed), vec![subject, path, value])
            }
            (Rule::Pair(relation, _, predicate), rows) => {
                let ways =
                    self.pair(rows.unwrap_or_else(unit), way, (focus, walk, &value), (*relation, predicate), scope)?;
                let columns =
                    ways.iter().flat_map(|way| way.on_walk.iter().chain(&way.on_predicate)).cloned().collect();
                (union(ways.into_iter().map(|way| way.rows)), columns)
            }
            (Rule::Solutions(..), _) => return Err(Obstacle::Store("a query has no faults but its solutions".into())),
            (Rule::UniqueLang(_), rows) => {
                let language = var(LANGUAGE);
                (
                    self.shared_languages(rows.unwrap_or_else(unit), way, (focus, walk, &language), scope)?,
                    vec![language],
                )
            }
        };
        Ok(Faults { rows, columns })
    }
}

/// Whether generating the condition is a scan of some predicates, and so finds nodes of the graph only.
fn scans_only(condition: &Formula) -> bool {
    match condition {
        Formula::AtLeast(_, walk, _) => is_scannable(walk),
        Formula::Or(parts) => parts.iter().all(scans_only),
        Formula::Is(_)
        | Formula::IsNot(_)
        | Formula::Shape(_)
        | Formula::NotShape(_)
        | Formula::And(_)
        | Formula::AtMost(..)
        | Formula::All(..) => false,
    }
}

/// The column for a variable that a result needs from a SPARQL constraint, by its index.
pub(crate) fn binding(index: usize) -> String {
    format!("binding{}", index + 1)
}

/// The query over the branches of some units, and over any that give triples.
pub(crate) fn query(branches: impl IntoIterator<Item = GraphPattern>) -> GraphPattern {
    let rows = union(branches);
    let bound = columns(&rows);
    let bindings = (0..).map(|index| var(&binding(index))).take_while(|column| bound.contains(column));
    let others = [FOUND].into_iter().chain(fragment::COLUMNS).map(var).filter(|column| bound.contains(column));
    let columns: Vec<_> = COLUMNS.map(var).into_iter().chain(bindings).chain(others).collect();
    select(&Vec::from_iter(&columns), rows)
}
