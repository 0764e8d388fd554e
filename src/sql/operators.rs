//! The operators of a plan as steps. The last column of a step is `node`, and the first of several is `start`.
//!
//! A step of one column may repeat a node. Any wider one has each row once.

use rustc_hash::FxHashMap;

use super::layout::LANGUAGE;
use super::node_tests::is_in_order;
use super::text::{id, indented, is_among};
use super::{Compiled, Script, Table, needs_sparql, union_all};
use crate::algebra::Walk;
use crate::not_compilable::NotCompilable;
use crate::plan::{Node, Operator, Plan, Predicate, Predicates, Source};

/// Adds the steps of one plan to a script.
pub(super) struct Lowering<'s, 'a> {
    pub(super) script: &'s mut Script<'a>,
    /// The nodes of [`Source::Input`].
    input: Table,
    /// Whether the data chooses the nodes that the plan starts from, so that they may be very many.
    pub(super) has_many_nodes: bool,
    tables: FxHashMap<Plan, Table>,
}

pub(super) fn name(column: usize, width: usize) -> String {
    match column {
        _ if column + 1 == width => "node".into(),
        0 => "start".into(),
        _ => format!("stop{column}"),
    }
}

/// A select list that names some expressions as the columns of a step.
fn named(expressions: impl IntoIterator<Item = String>) -> String {
    let expressions = Vec::from_iter(expressions);
    let item = |(column, expression): (usize, &String)| match name(column, expressions.len()) {
        name if expression.rsplit('.').next() == Some(&name) => expression.clone(),
        name => format!("{expression} AS {name}"),
    };
    Vec::from_iter(expressions.iter().enumerate().map(item)).join(", ")
}

impl<'s, 'a> Lowering<'s, 'a> {
    pub(super) fn new(script: &'s mut Script<'a>, plan: &Plan, input: Table) -> Self {
        let is_chosen = |plan: &Plan| matches!(plan.node(), Node::Source(Source::Targets(_) | Source::AllNodes));
        let has_many_nodes = plan.branches().iter().flat_map(Plan::inputs).any(is_chosen);
        Self { script, input, has_many_nodes, tables: FxHashMap::default() }
    }

    pub(super) fn with_input(&mut self, input: Table) -> Lowering<'_, 'a> {
        Lowering { script: self.script, input, has_many_nodes: self.has_many_nodes, tables: FxHashMap::default() }
    }

    pub(super) fn table(&mut self, plan: &Plan) -> Compiled<Table> {
        if let Some(known) = self.tables.get(plan) {
            return Ok(known.clone());
        }
        let table = match plan.node() {
            Node::Source(source) => self.source(plan, source)?,
            Node::Apply(input, operator) => match plan.as_ends() {
                Some((nodes, walk)) => self.starts(nodes, walk).and_then(|nodes| self.script.ends(&nodes, walk))?,
                None => self.operator(input, operator)?,
            },
            Node::Union(branches) => {
                let selects = branches.iter().map(|branch| Ok(format!("SELECT * FROM {}", self.table(branch)?)));
                match union_all(&selects.collect::<Compiled<Vec<_>>>()?) {
                    Some(all) => {
                        self.script.step("united", format!("SELECT DISTINCT * FROM (\n{}\n)", indented(&all)))?
                    }
                    None => self.script.constants(&[])?,
                }
            }
        };
        self.tables.insert(plan.clone(), table.clone());
        Ok(table)
    }

    fn source(&mut self, plan: &Plan, source: &Source) -> Compiled<Table> {
        self.script.listed.extend(plan.constants(0));
        match source {
            Source::Values(terms) => self.script.constants(terms),
            Source::AllNodes => {
                self.script.step("nodes", "SELECT s AS node FROM triples\nUNION\nSELECT o FROM triples".into())
            }
            Source::Input => Ok(self.input.clone()),
            Source::Targets(target) => self.targets(target),
            Source::Selected(_) => Err(needs_sparql()),
            Source::Reaching(..) | Source::Matching(..) | Source::MatchingLanguages(_) => Err(sparql_only_operator()),
        }
    }

    /// The nodes that a walk starts from. A step from all nodes needs no list of them.
    fn starts(&mut self, nodes: &Plan, walk: &Walk) -> Compiled<Table> {
        if nodes.is_all_nodes() && matches!(walk, Walk::Step(_)) { Ok(Table::ANYWHERE) } else { self.table(nodes) }
    }

    /// The values of one column of a plan.
    fn column(&mut self, plan: &Plan, column: usize) -> Compiled<Table> {
        let rows = self.table(plan)?;
        if column == plan.last() {
            return Ok(rows);
        }
        self.script.step("nodes", format!("SELECT {} AS node FROM {rows}", name(column, plan.width())))
    }

    fn operator(&mut self, input: &Plan, operator: &Operator) -> Compiled<Table> {
        let width = input.width();
        if let (Operator::Follow(_, walk), 1) = (operator, width) {
            return self.starts(input, walk).and_then(|nodes| self.script.pairs(&nodes, walk));
        }
        let rows = self.table(input)?;
        let own = |column: usize| format!("r.{}", name(column, width));
        let with = |added: &[&str]| named((0..width).map(own).chain(added.iter().map(|text| text.to_string())));
        let terms = self.script.terms();
        let (noun, body) = match operator {
            Operator::Follow(from, walk) => {
                let values = self.column(input, *from).and_then(|nodes| self.script.pairs(&nodes, walk))?;
                let columns = with(&["v.node"]);
                ("ways", format!("SELECT {columns} FROM {rows} r JOIN {values} v ON v.start = {}", own(*from)))
            }
            Operator::Edges(subject, predicates) => {
                let test = match predicates {
                    Predicates::Only(only) => is_among("p", only),
                    Predicates::Except(except) => format!("NOT ({})", is_among("p", except)),
                };
                let body = if width == 1 {
                    let columns = named(["s", "p", "o"].map(String::from));
                    format!("SELECT {columns} FROM triples\nWHERE {test}{}", rows.and_has("s"))
                } else {
                    let columns = with(&["p", "o"]);
                    format!("SELECT {columns} FROM {rows} r JOIN triples ON s = {}\nWHERE {test}", own(*subject))
                };
                ("edges", body)
            }
            Operator::Constant(term) => {
                self.script.listed.insert(term.clone());
                ("constant", format!("SELECT DISTINCT {} FROM {rows} r", with(&[&id(term)])))
            }
            Operator::TripleTerm { .. } => return Err(NotCompilable::Store("SQL cannot make a triple term".into())),
            Operator::Includes { whole, part, predicate } => {
                let has = |name: &str, node: usize| {
                    format!("FROM triples {name} WHERE {name}.s = {} AND {name}.p = {}", own(node), id(predicate))
                };
                let lacked = format!("{}\n  AND NOT EXISTS ({} AND b.o = a.o)", has("a", *part), has("b", *whole));
                ("kept", format!("SELECT * FROM {rows} r\nWHERE NOT EXISTS ({lacked})"))
            }
            Operator::Language { text, with_direction } => {
                let language = if *with_direction { "language" } else { LANGUAGE };
                let from = format!("{rows} r JOIN {terms} ON id = {}", own(*text));
                // The join implies this test. Without it, DuckDB runs out of a small memory limit on a large graph.
                let wanted = self.column(input, *text)?.and_has("id");
                ("tagged", format!("SELECT {} FROM {from}\nWHERE language IS NOT NULL{wanted}", with(&[language])))
            }
            Operator::Count(from, walk) => {
                let values = self.column(input, *from).and_then(|nodes| self.script.pairs(&nodes, walk))?;
                let from =
                    format!("(SELECT DISTINCT * FROM {rows}) r LEFT JOIN {values} v ON v.start = {}", own(*from));
                ("counted", format!("SELECT {} FROM {from}\nGROUP BY ALL", with(&["count(v.node)::VARCHAR"])))
            }
            Operator::Filter(column, condition) => {
                let nodes = self.column(input, *column)?;
                let test = self.test(&nodes, &name(*column, width), condition)?;
                ("kept", format!("SELECT * FROM {rows}\nWHERE {test}"))
            }
            Operator::Linked { from, walk, to, holds } if walk.is_identity() => {
                let comparison = if *holds { "=" } else { "<>" };
                ("kept", format!("SELECT * FROM {rows} r\nWHERE {} {comparison} {}", own(*from), own(*to)))
            }
            Operator::Linked { from, walk, to, holds } => {
                let starts = self.column(input, *from)?;
                let links = self.script.pairs(&self.scope(&starts, walk), walk)?;
                let on = format!("v.start = {} AND v.node = {}", own(*from), own(*to));
                let kind = if *holds { "SEMI" } else { "ANTI" };
                ("kept", format!("SELECT r.* FROM {rows} r {kind} JOIN {links} v ON {on}"))
            }
            Operator::OutOfOrder { left, right, or_equal } => {
                let joins = format!("JOIN {terms} a ON a.id = {} JOIN {terms} b ON b.id = {}", own(*left), own(*right));
                let in_order = indented(&is_in_order(*or_equal));
                ("kept", format!("SELECT r.* FROM {rows} r\n{joins}\nWHERE (\n{in_order}\n) IS NOT TRUE"))
            }
            Operator::Project(kept) => {
                let is_set = width > 1 && (0..width).all(|column| kept.contains(&column));
                let distinct = if is_set || kept.len() == 1 { "" } else { "DISTINCT " };
                ("columns", format!("SELECT {distinct}{} FROM {rows} r", named(kept.iter().map(|column| own(*column)))))
            }
            Operator::Having(n) => {
                let keys = named((0..width - 1).map(own));
                ("having", format!("SELECT {keys} FROM {rows} r\nGROUP BY ALL HAVING count(*) >= {n}"))
            }
            Operator::Fence => return Ok(rows),
            Operator::Solutions(..) => return Err(needs_sparql()),
            Operator::FewerThan { .. }
            | Operator::InGraph(_)
            | Operator::AntiJoin(..)
            | Operator::Triple { .. }
            | Operator::Share(_) => return Err(sparql_only_operator()),
        };
        self.script.step(noun, body)
    }

    /// A `SELECT` of the subject, the predicate and the object of each triple.
    pub(super) fn triples(&mut self, plan: &Plan) -> Compiled {
        let Some((input, Operator::Triple { subject, predicate, object })) = plan.applied() else {
            return Err(sparql_only_operator());
        };
        let own = |column: usize| name(column, input.width());
        let predicate = match predicate {
            Predicate::Constant(iri) => id(iri),
            Predicate::Column(column) => own(*column),
        };
        Ok(format!("SELECT {}, {predicate}, {} FROM {}", own(*subject), own(*object), self.table(input)?))
    }
}

fn sparql_only_operator() -> NotCompilable {
    NotCompilable::Store("its plan has an operator that only the passes for SPARQL make".into())
}
