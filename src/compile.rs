//! A question as the text of one query.

use indexmap::IndexSet;
use spargebra::algebra::GraphPattern;

use crate::algebra::pattern::Dialect;
use crate::algebra::{Question, Root, Rule, Schema, Unit};
use crate::error::{Error, ErrorKind, Result};
use crate::not_compilable::NotCompilable;
use crate::plan::passes::drop_covered;
use crate::plan::{Census, Statement, Translator};
use crate::shapes::{Selection, Shapes};
use crate::sparql::{Capabilities, Store, print, statements};
use crate::sql::{self, Rows};
use crate::threads;

impl Shapes {
    /// The SPARQL query that answers a question, complete by itself. This needs no network.
    ///
    /// It fails, naming each, if some shapes cannot be a query. A [`Source`](crate::Source) answers
    /// for those too. The text may differ from one release to the next; its rows do not.
    pub fn compile(&self, question: Question, selection: &Selection, store: Store) -> Result<String> {
        let roots = self.roots(question, selection)?;
        threads::with_deep_stack(|| {
            let mut capabilities = store.capabilities();
            // A query for a store that cannot run it is still worth reading.
            let mut header = String::new();
            if !std::mem::replace(&mut capabilities.nests, true) {
                header += &print::comment(&format!(
                    "Do not trust {store} with this: it gets nested queries wrong, and is never sent them."
                ));
            }
            let mut outcome = self.query(question, &roots, &capabilities);
            // With no store named, a query that most stores run is of more use than none.
            if outcome.is_err() && store == Store::Generic {
                capabilities.regex = Dialect::Backtracking;
                header += &print::comment(
                    "A pattern here goes beyond SPARQL's: the store needs Java or PCRE regular expressions.",
                );
                outcome = self.query(question, &roots, &capabilities);
            }
            let (comments, query) = outcome?;
            header.extend(comments.iter().map(|line| print::comment(line)));
            Ok(format!("{header}\n{}", print::query(&query, self.prefixes(), &capabilities)))
        })
    }

    /// The SQL statement that answers a question on a loaded DuckDB database. This needs no DuckDB.
    ///
    /// It fails as [`compile`](Self::compile) does, and for SPARQL constraints and targets too.
    pub fn compile_sql(&self, question: Question, selection: &Selection) -> Result<String> {
        let (roots, schema) = (self.roots(question, selection)?, self.schema());
        threads::with_deep_stack(|| {
            let (mut script, mut notes, mut selects) =
                (sql::Script::new(schema, false), Notes::new(schema, question), Vec::new());
            let rows = match question {
                Question::Validate => {
                    notes.comments.push(
                        "Each row is a validation result. check_number says which constraint the focus fails:".into(),
                    );
                    for (index, unit) in Unit::all(schema, &roots)?.iter().enumerate() {
                        selects.extend(notes.check(
                            unit,
                            index + 1,
                            script.attempt(|script| script.unit(unit, index + 1)),
                        ));
                    }
                    Rows::Faults
                }
                Question::Select => {
                    selects.extend(
                        roots.iter().filter_map(|root| {
                            notes.or(root, script.attempt(|script| script.selection(root)).map(Some))
                        }),
                    );
                    Rows::Nodes
                }
                Question::Neighborhood | Question::Fragment => {
                    selects.extend(
                        roots.iter().flat_map(|root| notes.or(root, script.attempt(|script| script.fragment(root)))),
                    );
                    Rows::Triples
                }
            };
            let header: String = notes.finish(&roots)?.iter().map(|line| sql::text::comment(line)).collect();
            Ok(format!("{header}\n{};\n", script.answer(rows, &selects)))
        })
    }

    /// The lines that explain a query, and the query.
    fn query<'a>(
        &'a self,
        question: Question,
        roots: &[Root],
        store: &Capabilities,
    ) -> Result<(Vec<String>, GraphPattern)> {
        let schema = self.schema();
        let translator = Translator::new(schema);
        let census = Census::new(schema, store.costs);
        let reduced = |root: &Root, statement: Result<Statement, NotCompilable>| {
            statements::check_candidates(schema, root, &translator.candidates(root), store)?;
            Ok(statement?.reduced(&census))
        };
        let arranged = |statement: Statement| (!statement.rows.is_empty()).then(|| statement.arranged(&census));
        let branches = |translate: fn(&Translator<'a>, &Root) -> Result<Statement, NotCompilable>,
                        notes: &mut Notes<'_>| {
            let mut all = Vec::from_iter(roots.iter().map(|root| reduced(root, translate(&translator, root))));
            drop_covered(&mut Vec::from_iter(all.iter_mut().flatten()));
            let lower =
                |statement| arranged(statement).map(|statement| statements::rows(&statement, store)).transpose();
            Vec::from_iter(
                roots.iter().zip(all).filter_map(|(root, statement)| notes.or(root, statement.and_then(lower))),
            )
        };
        let mut notes = Notes::new(schema, question);
        let query = match question {
            Question::Validate => {
                notes
                    .comments
                    .push("Each row is a validation result. ?check says which constraint ?focus fails:".into());
                let mut branches = Vec::new();
                for (unit, number) in Unit::all(schema, roots)?.iter().zip(1..) {
                    let lower =
                        |faults| arranged(faults).map(|faults| statements::results(&faults, number, store)).transpose();
                    let results = reduced(&unit.root, translator.faults(unit, false)).and_then(lower);
                    let Some(branch) = notes.check(unit, number, results) else { continue };
                    if let Some(Rule::Solutions(_, reporting)) = unit.rule(schema) {
                        let column = |(index, own)| format!("        its {own} is ?{}", statements::binding(index));
                        notes.comments.extend(reporting.variables.iter().enumerate().map(column));
                    }
                    branches.push(branch);
                }
                statements::validation_query(branches)
            }
            Question::Select => statements::selection_query(branches(Translator::selection, &mut notes)),
            Question::Neighborhood | Question::Fragment => {
                statements::fragment_query(branches(Translator::fragment, &mut notes))
            }
        };
        Ok((notes.finish(roots)?, query))
    }
}

/// What is to be said above a query, or why there is none.
struct Notes<'a> {
    schema: &'a Schema,
    comments: Vec<String>,
    refusals: IndexSet<String>,
}

impl<'a> Notes<'a> {
    fn new(schema: &'a Schema, question: Question) -> Self {
        let rows = match question {
            Question::Validate => None,
            Question::Select => Some("Each row is a node that conforms."),
            Question::Neighborhood | Question::Fragment => Some("Each row is a triple that shows why a node conforms."),
        };
        Self { schema, comments: rows.map(String::from).into_iter().collect(), refusals: IndexSet::new() }
    }

    /// What was compiled, or nothing and a note of why.
    fn or<T: Default>(&mut self, root: &Root, compiled: Result<T, NotCompilable>) -> T {
        compiled.unwrap_or_else(|cause| {
            let (label, reason) = (&self.schema[root.shape].label, cause.reason(self.schema));
            self.refusals.insert(format!("{label} cannot be a query: {reason}"));
            T::default()
        })
    }

    /// The same for a unit, with a comment on what its number means.
    fn check<T>(&mut self, unit: &Unit, number: usize, compiled: Result<Option<T>, NotCompilable>) -> Option<T> {
        let (branch, check) = (self.or(&unit.root, compiled)?, unit.check()?);
        self.comments.push(format!("{number:>4}  {} of {}", self.schema[check].label, self.schema[check.shape].label));
        Some(branch)
    }

    fn finish(mut self, roots: &[Root]) -> Result<Vec<String>> {
        if !self.refusals.is_empty() {
            let reasons = Vec::from_iter(self.refusals).join("; ");
            let advice = "the commands that take data answer for such shapes too, or name the other shapes";
            return Err(Error::new(ErrorKind::Unsupported, format!("{reasons}; {advice}")));
        }
        if roots.iter().any(|root| root.negated) {
            self.comments.push("The shapes are negated: a node conforms here if it fails them.".into());
        }
        Ok(self.comments)
    }
}
