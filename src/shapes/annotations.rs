//! Severity, messages and deactivation: of a shape, or of one constraint, through the reifiers of its triples.

use indexmap::IndexSet;
use oxrdf::{Literal, NamedNode, Term, Triple};
use rustc_hash::FxHashMap;

use super::graph::ShapesGraph;
use super::reader::{Reader, iri, literal};
use super::vocabulary::{SH, sh};
use crate::algebra::{Constraint, Shape};
use crate::term::as_triple;
use crate::term::star::REIFIES;

/// The reified triples of each subject, each with its reifier.
pub(super) struct Reifiers<'a>(FxHashMap<Term, Vec<(&'a Triple, &'a Term)>>);

impl<'a> Reifiers<'a> {
    pub(super) fn of(graph: &'a ShapesGraph) -> Self {
        let mut reified = FxHashMap::<Term, Vec<_>>::default();
        for reifier in graph.subjects() {
            for triple in graph.objects(reifier, REIFIES).into_iter().filter_map(|term| as_triple(term.as_ref())) {
                reified.entry(triple.subject.clone().into()).or_default().push((triple, reifier));
            }
        }
        Self(reified)
    }

    /// Those of the subject's triples whose predicate and object pass a test.
    pub(super) fn find(&self, subject: &Term, test: impl Fn(&NamedNode, &Term) -> bool) -> Vec<&'a Term> {
        let own = self.0.get(subject).into_iter().flatten();
        own.filter(|(triple, _)| test(&triple.predicate, &triple.object)).map(|(_, reifier)| *reifier).collect()
    }

    /// Those of the triples that make up the constraint which one value of a parameter of SHACL declares.
    pub(super) fn of_constraint(&self, shape: &Term, name: &str, value: &Term) -> Vec<&'a Term> {
        let companions: &[_] = match name {
            "pattern" => &["flags"],
            "closed" => &["ignoredProperties"],
            "qualifiedMinCount" | "qualifiedMaxCount" => &["qualifiedValueShape", "qualifiedValueShapesDisjoint"],
            "reifierShape" => &["reificationRequired"],
            "reificationRequired" => &["reifierShape"],
            _ => &[],
        };
        self.find(shape, |predicate, object| {
            let own = predicate.as_str().strip_prefix(SH);
            own.is_some_and(|own| own == name && object == value || companions.contains(&own))
        })
    }
}

impl<'a> Reader<'a> {
    /// What some nodes say of the results of a shape.
    pub(super) fn severity_and_messages(
        &mut self,
        label: &str,
        holders: &[&Term],
    ) -> (Option<NamedNode>, Vec<Literal>) {
        let all = |name| IndexSet::<_>::from_iter(holders.iter().flat_map(|holder| self.graph.values(holder, name)));
        let severities = all("severity");
        let messages = all("message");
        let mut severity = severities.first().filter(|_| severities.len() == 1).and_then(|only| iri(only).ok());
        if severity.is_none() && !severities.is_empty() {
            self.notes.add(label, "sh:severity must be one IRI; sh:Violation is used");
            severity = Some(sh("Violation"));
        }
        let texts = Vec::from_iter(messages.iter().filter_map(|message| literal(message).ok().cloned()));
        for _ in texts.len()..messages.len() {
            self.notes.add(label, "an sh:message that is not a literal is left out");
        }
        (severity, texts)
    }

    /// Whether one of the nodes has `sh:deactivated true`, or a node expression that may be true.
    pub(super) fn any_deactivates(&mut self, shape: &Shape, holders: &[&Term]) -> bool {
        let mut values = holders.iter().flat_map(|holder| self.graph.values(holder, "deactivated"));
        if let Some(expression) = values.find(|value| self.is_1_2 && value.is_blank_node()) {
            return self.is_always_true(shape, expression).unwrap_or_else(|defect| {
                self.defect(shape, "sh:deactivated", defect);
                true
            });
        }
        holders.iter().any(|holder| self.is_on(shape, holder, "deactivated"))
    }

    /// The constraint with the severity and the messages that its reifiers have.
    pub(super) fn annotated(&mut self, shape: &Shape, reifiers: &[&Term], constraint: Constraint) -> Constraint {
        let (severity, messages) = self.severity_and_messages(&shape.label, reifiers);
        Constraint {
            severity: severity.unwrap_or(constraint.severity),
            messages: if messages.is_empty() { constraint.messages } else { messages },
            ..constraint
        }
    }
}
