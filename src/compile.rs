//! A question as the text of one query.

use indexmap::IndexSet;
use spargebra::algebra::GraphPattern;

use crate::algebra::pattern::Dialect;
use crate::algebra::{Question, Root, Rule, Schema, Unit};
use crate::error::{Error, ErrorKind, Result};
use crate::not_compilable::NotCompilable;
use crate::plan::Translator;
use crate::shapes::{Selection, Shapes};
use crate::sparql::{Capabilities, Planner, Store, Translate, print, statements};
use crate::sql::{self, Rows};
use crate::threads;

impl Shapes {
    /// The SPARQL query that answers a question, complete by itself. This needs no network.
    ///
    /// It fails, naming each, if some shapes cannot be a query. A [`Source`](crate::Source) answers
    /// for those too. The text may differ from one release to the next; its rows do not.
    pub fn compile(&self, question: Question, selection: &Selection, store: Store) -> Result<String> {
        let roots = self.roots(question, selection)?;
        let caveat = self.without_inference()?;
        threads::with_deep_stack(|| {
            let mut capabilities = store.capabilities();
            let mut header = String::from_iter(caveat.map(print::comment));
            // A query for a store that cannot run it is still worth reading.
            if !capabilities.nests {
                capabilities.nests = true;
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
            let text = print::query(&query, self.prefixes(), &capabilities);
            Ok(format!("{header}\n{}", text.map_err(|reason| Error::new(ErrorKind::Unsupported, reason.to_string()))?))
        })
    }

    /// The SQL statement that answers a question on a loaded DuckDB database. This needs no DuckDB.
    ///
    /// It fails as [`compile`](Self::compile) does, and for SPARQL constraints and targets too.
    pub fn compile_sql(&self, question: Question, selection: &Selection) -> Result<String> {
        let roots = self.roots(question, selection)?;
        let schema = self.schema();
        threads::with_deep_stack(|| {
            let mut script = sql::Script::new(schema, false);
            let mut notes = Notes::new(schema, question);
            notes.comments.extend(self.without_inference()?.map(String::from));
            let mut selects = Vec::new();
            let rows = match question {
                Question::Validate => {
                    let heading =
                        "Each row is a validation result. check_number says which constraint the focus fails:";
                    notes.comments.push(heading.into());
                    for (unit, number) in Unit::all(schema, &roots)?.iter().zip(1..) {
                        let select = script.attempt(|script| script.unit(unit, number));
                        selects.extend(notes.accept_unit(unit, number, select));
                    }
                    Rows::Faults
                }
                Question::Select => {
                    for root in &roots {
                        selects.extend(notes.accept(root, script.attempt(|script| script.selection(root)).map(Some)));
                    }
                    Rows::Nodes
                }
                Question::Neighborhood | Question::Fragment => {
                    for root in &roots {
                        selects.extend(notes.accept(root, script.attempt(|script| script.fragment(root))));
                    }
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
        store: &'a Capabilities,
    ) -> Result<(Vec<String>, GraphPattern)> {
        let schema = self.schema();
        let planner = Planner::new(schema, store);
        let mut notes = Notes::new(schema, question);
        let mut branches = |translate: Translate<'a>| {
            let compiled = roots.iter().zip(planner.lower_union(planner.roots(roots, translate)));
            Vec::from_iter(compiled.filter_map(|(root, planned)| Some(notes.accept(root, planned)?.pattern)))
        };
        let query = match question {
            Question::Select => statements::selection_query(branches(Translator::selection)),
            Question::Neighborhood | Question::Fragment => statements::fragment_query(branches(Translator::fragment)),
            Question::Validate => {
                let heading = "Each row is a validation result. ?check says which constraint ?focus fails:";
                notes.comments.push(heading.into());
                let units = Unit::all(schema, roots)?;
                let mut branches = Vec::new();
                for (index, planned) in planner.lower_faults(planner.faults(&units, false)).into_iter().enumerate() {
                    let Some(planned) = notes.accept_unit(&units[index], index + 1, planned) else { continue };
                    if let Some(Rule::Solutions(_, reporting)) = units[index].rule(schema) {
                        let column = |(index, own)| format!("        its {own} is ?{}", statements::binding(index));
                        notes.comments.extend(reporting.variables.iter().enumerate().map(column));
                    }
                    branches.push(planned.pattern);
                }
                statements::validation_query(branches)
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

    /// Gives what was compiled. If that failed, it notes why and gives the empty value.
    fn accept<T: Default>(&mut self, root: &Root, compiled: Result<T, NotCompilable>) -> T {
        compiled.unwrap_or_else(|cause| {
            let label = &self.schema[root.shape].label;
            let reason = cause.reason(self.schema);
            self.refusals.insert(format!("{label} cannot be a query: {reason}"));
            T::default()
        })
    }

    /// The same for a unit, with a comment on what its number means.
    fn accept_unit<T>(&mut self, unit: &Unit, number: usize, compiled: Result<Option<T>, NotCompilable>) -> Option<T> {
        let branch = self.accept(&unit.root, compiled)?;
        self.comments.push(format!("{number:>4}  {}", unit.label(self.schema)));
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
