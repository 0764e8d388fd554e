//! Answers questions with SQL, on a graph in a DuckDB file.
//!
//! For what cannot be SQL, the triples of the predicates that it reads are fetched, and the direct
//! engine evaluates it.

mod database;
mod explanations;
mod load;
mod session;

use std::hash::Hash;
use std::sync::Mutex;

pub use database::Database;
use explanations::ExplanationBatches;
use oxrdf::{Term, Triple};
use rustc_hash::FxHashSet;
use session::Row;
pub(crate) use session::Session;

use super::direct::Direct;
use super::fault::Cells;
use super::{Depth, Evaluator, Fault, Fetched, Needed, Outline, Outlines, ResultOptions, Storage, Work, wanted};
use crate::algebra::{Formula, Root, Step, Unit, Walk};
use crate::answer::{Mapped, Sink};
use crate::error::{Error, Result, Warning};
use crate::graph::{Graph, Wanted};
use crate::not_compilable::Fallbacks;
use crate::plan::{Printer, Statement, Translator, reads};
use crate::shapes::Shapes;
use crate::sql::{self, Compiled, Rows, Script};
use crate::threads::{into_inner, lock};

/// The roots whose candidates one statement counts.
const COUNTS: usize = 16;

pub(crate) struct DuckDb<'a> {
    session: &'a Session<'a>,
    shapes: &'a Shapes,
}

impl<'a> DuckDb<'a> {
    pub(crate) fn new(session: &'a Session<'a>, shapes: &'a Shapes) -> Self {
        Self { session, shapes }
    }

    /// The triples that the direct engine needs for these roots.
    fn graph_for(&self, roots: &[Root], depth: Depth) -> Result<Graph> {
        self.fetch_wanted(&wanted(self.shapes.schema(), roots, depth))
    }

    fn fetch_wanted(&self, wanted: &Wanted) -> Result<Graph> {
        let graph = self.session.fetch(self.shapes.schema(), |_| Ok([sql::wanted(wanted)]))?;
        graph.ok_or_else(|| Error::internal("the triples of some predicates cannot be selected"))
    }

    /// The items of all the roots, each once.
    fn union<T: Clone + Eq + Hash + Send>(
        &self,
        (roots, rows): (&[Root], Rows),
        compile: impl Fn(&mut Script<'_>, &Root) -> Compiled<Vec<String>>,
        item: impl Fn(&Row) -> Result<T>,
        evaluate: impl Fn(&mut Direct<'_>, &[Root], &dyn Sink<T>) -> Result<()>,
        sink: &dyn Sink<T>,
    ) -> Result<()> {
        let mut gathering = self.session.gather("found", rows, self.shapes.schema(), false)?;
        let mut local = Vec::new();
        let mut fallbacks = Fallbacks::default();
        for root in roots {
            if let Err(cause) = gathering.add(|script| compile(script, root))? {
                local.push(fallbacks.add(root, cause, root.clone()));
            }
        }
        fallbacks.warn(self.shapes.schema(), sink);
        let sent = Mutex::new(FxHashSet::default());
        if !local.is_empty() {
            let note = |item: T| lock(&sent).insert(item.clone()).then_some(item);
            evaluate(
                &mut Direct::new(&self.graph_for(&local, Depth::Bare)?, self.shapes),
                &local,
                &Mapped(sink, note),
            )?;
        }
        let sent = into_inner(sent);
        gathering.read(|row| item(&row).and_then(|item| if sent.contains(&item) { Ok(()) } else { sink.push(item) }))
    }

    /// The index of a row's unit, and its fault.
    fn fault(&self, row: &Row, units: &[Unit]) -> Result<(usize, Fault)> {
        let index = row.text(3).and_then(|number| number.parse::<usize>().ok());
        let unit = index.and_then(|index| Some((index, units.get(index)?.check()?)));
        let (index, check) = unit.ok_or_else(|| Error::internal("a row is of no check"))?;
        let optional = |column: usize| row.text(column).map(|_| row.term(column)).transpose();
        let found = row.text(4).map(String::from);
        let cells = Cells { focus: row.term(0)?, value: optional(1)?, path: optional(2)?, found };
        let fault = Fault::of_cells(check, &self.shapes.schema()[check.shape], cells);
        let fault = fault.ok_or_else(|| Error::internal("a result has no value"))?;
        Ok((index, Fault { root: units[index].root.shape, ..fault }))
    }
}

impl Storage for DuckDb<'_> {
    fn fetch(&mut self, needed: &Needed<'_>, _: &dyn Fn(Warning)) -> Result<Fetched> {
        let predicates = reads::predicates(&needed.reads).map(Vec::from_iter);
        self.fetch_wanted(&Wanted { predicates, blank_nodes: needed.origins, named_graphs: false }).map(Fetched::from)
    }

    fn fetch_at(&mut self, nodes: Vec<Term>, steps: Vec<Step>, _: &dyn Fn(Warning)) -> Result<Graph> {
        let formula = Formula::some(Walk::alternative(steps.into_iter().map(Walk::Step)), Formula::TRUE);
        let nodes = self.session.list("around", nodes.iter())?;
        let graph = self.session.fetch(self.shapes.schema(), |script| script.reads(nodes, &formula))?;
        graph.ok_or_else(|| Error::internal("the triples at some nodes cannot be selected"))
    }
}

impl Evaluator for DuckDb<'_> {
    fn outline(&mut self, work: Work<'_>) -> Result<Outlines> {
        let schema = self.shapes.schema();
        let translator = Translator::new(schema);
        let script = || Script::new(schema, false);
        let statements: Vec<Compiled<Statement>> = match work {
            Work::Faults(units) => {
                units.iter().map(|unit| script().unit(unit, 0).and_then(|_| translator.faults(unit, false))).collect()
            }
            Work::Nodes(roots) => {
                roots.iter().map(|root| script().selection(root).and_then(|_| translator.selection(root))).collect()
            }
            Work::Triples(roots) => {
                roots.iter().map(|root| script().fragment(root).and_then(|_| translator.fragment(root))).collect()
            }
        };
        let printer = Printer { prefixes: self.shapes.prefixes(), census: None };
        let outline =
            |statement: Compiled<Statement>| match statement.map(|statement| statement.arranged_for_sql().rows) {
                Ok(plan) if plan.is_empty() => Outline::Nothing,
                Ok(plan) => Outline::InStore(printer.tree(&plan)),
                Err(cause) => Outline::Local(cause.reason(schema)),
            };
        Ok(Vec::from_iter(statements.into_iter().map(outline)).into())
    }

    fn faults(&mut self, units: &[Unit], options: ResultOptions<'_>, sink: &dyn Sink<Fault>) -> Result<()> {
        let mut gathering =
            self.session.gather("found", Rows::Faults, self.shapes.schema(), options.depth > Depth::Bare)?;
        let mut local = Vec::new();
        let mut fallbacks = Fallbacks::default();
        for (index, unit) in units.iter().enumerate() {
            if let Err(cause) = gathering.add(|script| script.unit(unit, index))? {
                local.push(fallbacks.add(&unit.root, cause, unit.clone()));
            }
        }
        fallbacks.warn(self.shapes.schema(), sink);
        let mut batches = ExplanationBatches::new(self, units, options, sink);
        gathering.read(|row| self.fault(&row, units).and_then(|(unit, fault)| batches.add(unit, fault)))?;
        batches.flush()?;
        if local.is_empty() {
            return Ok(());
        }
        let roots = Work::Faults(&local).roots();
        Direct::new(&self.graph_for(&roots, options.depth)?, self.shapes).faults(&local, options, sink)
    }

    fn nodes(&mut self, roots: &[Root], sink: &dyn Sink<Term>) -> Result<()> {
        let compile = |script: &mut Script<'_>, root: &Root| Ok(vec![script.selection(root)?]);
        self.union(
            (roots, Rows::Nodes),
            compile,
            |row| row.term(0),
            |direct, roots, sink| direct.nodes(roots, sink),
            sink,
        )
    }

    fn triples(&mut self, roots: &[Root], sink: &dyn Sink<Triple>) -> Result<()> {
        let compile = |script: &mut Script<'_>, root: &Root| script.fragment(root);
        self.union(
            (roots, Rows::Triples),
            compile,
            Row::triple,
            |direct, roots, sink| direct.triples(roots, sink),
            sink,
        )
    }

    fn has_candidates(&mut self, roots: &[Root]) -> Result<bool> {
        for roots in roots.chunks(COUNTS) {
            if self.count_candidates(roots)?.iter().any(|count| *count != Some(0)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn count_candidates(&mut self, roots: &[Root]) -> Result<Vec<Option<u64>>> {
        let mut counts = Vec::new();
        let mut local = Vec::new();
        for roots in roots.chunks(self.session.at_once(COUNTS)) {
            let mut script = Script::new(self.shapes.schema(), false);
            let candidates =
                Vec::from_iter(roots.iter().map(|root| script.attempt(|script| script.candidates(root)).ok()));
            let each = Vec::from_iter(
                candidates
                    .iter()
                    .flatten()
                    .map(|nodes| format!("(SELECT count(*) FROM (SELECT DISTINCT node FROM {nodes}))")),
            );
            let mut found = self
                .session
                .numbers(&script.statement(&format!("SELECT unnest([{}]::BIGINT[])", each.join(", "))))?
                .into_iter();
            counts.extend(candidates.iter().map(|nodes| nodes.as_ref().and_then(|_| found.next())));
            local.extend(
                roots.iter().zip(&candidates).filter(|(_, nodes)| nodes.is_none()).map(|(root, _)| root.clone()),
            );
        }
        if !local.is_empty() {
            let found = Direct::new(&self.graph_for(&local, Depth::Bare)?, self.shapes).count_candidates(&local)?;
            counts.iter_mut().filter(|count| count.is_none()).zip(found).for_each(|(count, found)| *count = found);
        }
        Ok(counts)
    }
}
