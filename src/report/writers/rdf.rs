//! The [W3C validation report](https://www.w3.org/TR/shacl/#validation-report).

use std::io::{self, Write};

use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{BlankNode, Literal, NamedNode, NamedNodeRef, Term, Triple};

use super::{Context, Output, Writer, prose};
use crate::algebra::Path;
use crate::graph::Provenance;
use crate::report::{Summary, TripleWriter};
use crate::results::ValidationResult;
use crate::results::sentences::counted;
use crate::shapes::vocabulary::sh;
use crate::term;

/// SHACL has no term for the graph of a result, so these are those of RDF4J's reports.
const DATA_GRAPH: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("http://rdf4j.org/shacl-extensions#dataGraph");
const UNNAMED_GRAPH: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("http://rdf4j.org/schema/rdf4j#nil");

pub(super) struct Rdf<'a> {
    triples: TripleWriter<Output<'a>>,
    context: &'a Context,
    blank_nodes: u64,
}

fn report() -> BlankNode {
    BlankNode::new_unchecked("xreport")
}

impl Writer for Rdf<'_> {
    fn write(&mut self, result: &ValidationResult) -> io::Result<()> {
        let node = self.result(&report(), "result", result)?;
        if let Some(graph) = result.graph() {
            let name = term::graph_term(graph).unwrap_or(UNNAMED_GRAPH.into());
            self.add(&node, DATA_GRAPH.into(), name.into_owned())?;
        }
        let mut notes = self.context.state(result).into_iter().chain(result.is_abridged().then_some(prose::ABRIDGED));
        notes.try_for_each(|note| self.add(&node, rdfs::COMMENT.into(), Literal::from(note)))?;
        // The triples are described and not asserted, so that a report can be loaded beside its data.
        let origin = result.fault.focus_origin.iter().flat_map(|origin| &origin.triples);
        let origin = origin.filter(|_| result.fault.explanation.is_some()).map(|triple| (triple, Provenance::Stored));
        for (triple, provenance) in origin.chain(result.evidence_with_provenance()) {
            let statement = self.fresh();
            self.add(&node, rdfs::SEE_ALSO.into(), statement.clone())?;
            self.add(&statement, rdf::TYPE.into(), rdf::STATEMENT)?;
            self.add(&statement, rdf::SUBJECT.into(), triple.subject.clone())?;
            self.add(&statement, rdf::PREDICATE.into(), triple.predicate.clone())?;
            self.add(&statement, rdf::OBJECT.into(), triple.object.clone())?;
            provenance.mark().map_or(Ok(()), |mark| self.add(&statement, rdfs::COMMENT.into(), Literal::from(mark)))?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> io::Result<()> {
        let report = report();
        let shapes = &self.context.shapes;
        self.add(&report, rdf::TYPE.into(), sh("ValidationReport"))?;
        let skipped = prose::not_checked(shapes);
        let omitted = (summary.omitted_results() > 0).then(|| {
            format!(
                "Left out by --max-results: {} of {}.",
                summary.omitted_results(),
                counted(summary.results(), "result")
            )
        });
        // `sh:conforms` alone would mislead, or is not there.
        let needs_headline = summary.change_is_applied.is_some() || summary.nothing_checked().is_some();
        let headline = needs_headline.then(|| summary.headline());
        let notes = headline.into_iter().chain(skipped).chain(omitted).chain(summary.judgement());
        for note in notes.chain(prose::fixed_lines(summary, self.context)).chain(summary.about.lines()) {
            self.add(&report, rdfs::COMMENT.into(), Literal::from(note))?;
        }
        for severity in shapes.disallowed_severities() {
            self.add(&report, sh("conformanceDisallows"), severity.clone())?;
        }
        summary.conformance().map_or(Ok(()), |conforms| self.add(&report, sh("conforms"), Literal::from(conforms)))?;
        self.triples.finish()?.flush()
    }
}

impl<'a> Rdf<'a> {
    pub(super) fn new(triples: TripleWriter<Output<'a>>, context: &'a Context) -> Self {
        Self { triples, context, blank_nodes: 0 }
    }

    /// Writes a result with its details, as the value of a property of `parent`.
    fn result(&mut self, parent: &BlankNode, property: &str, result: &ValidationResult) -> io::Result<BlankNode> {
        let node = self.fresh();
        let mut path_triples = Vec::new();
        let path = result.path().map(|path| self.path(path, &mut path_triples));
        self.add(parent, sh(property), node.clone())?;
        self.add(&node, rdf::TYPE.into(), sh("ValidationResult"))?;
        let properties = [
            ("focusNode", Some(result.focus().clone())),
            ("resultPath", path),
            ("value", result.value().cloned()),
            ("resultSeverity", Some(result.severity().clone().into())),
            ("sourceShape", Some(result.source_shape().clone().into())),
            ("sourceConstraint", result.source_constraint().cloned()),
            ("sourceConstraintComponent", Some(result.component().clone().into())),
        ];
        let messages = result.messages().iter().map(|message| ("resultMessage", Some(message.clone().into())));
        for (name, value) in properties.into_iter().chain(messages) {
            value.map_or(Ok(()), |value| self.add(&node, sh(name), value))?;
        }
        path_triples.iter().try_for_each(|triple| self.triples.write(triple))?;
        result.details().try_for_each(|detail| self.result(&node, "detail", &detail).map(drop))?;
        Ok(node)
    }

    fn add(&mut self, subject: &BlankNode, predicate: NamedNode, object: impl Into<Term>) -> io::Result<()> {
        self.triples.write(&Triple::new(subject.clone(), predicate, object))
    }

    fn fresh(&mut self) -> BlankNode {
        self.blank_nodes += 1;
        BlankNode::new_unchecked(format!("xr{}", self.blank_nodes))
    }

    fn path(&mut self, path: &Path, triples: &mut Vec<Triple>) -> Term {
        let (operator, operand) = match path {
            Path::Predicate(predicate) => return predicate.clone().into(),
            Path::Sequence(members) => return self.list(members, triples),
            Path::Alternative(members) => ("alternativePath", self.list(members, triples)),
            Path::Inverse(path) => ("inversePath", self.path(path, triples)),
            Path::ZeroOrMore(path) => ("zeroOrMorePath", self.path(path, triples)),
            Path::OneOrMore(path) => ("oneOrMorePath", self.path(path, triples)),
            Path::ZeroOrOne(path) => ("zeroOrOnePath", self.path(path, triples)),
        };
        let node = self.fresh();
        triples.push(Triple::new(node.clone(), sh(operator), operand));
        node.into()
    }

    fn list(&mut self, members: &[Path], triples: &mut Vec<Triple>) -> Term {
        members.iter().rev().fold(rdf::NIL.into(), |rest, member| {
            let first = self.path(member, triples);
            let cell = self.fresh();
            triples.extend([Triple::new(cell.clone(), rdf::FIRST, first), Triple::new(cell.clone(), rdf::REST, rest)]);
            cell.into()
        })
    }
}
