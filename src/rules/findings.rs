//! What an analysis says, in the fields of its JSON. `docs/rules.md` describes them.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use oxrdf::{Term, TermRef, Triple};
use serde::Serialize;

use super::RuleOutcome;
use super::analysis::Analysis;
use super::atoms::Kind;
use super::consequence::Applicability;
use super::patterns::Slot;
use super::revision::{Allowed, Update};
use super::search::Break;
use super::verdicts::{Assessment, Verdict, label};
use crate::algebra::ShapeId;

/// Adding a field keeps the version.
const VERSION: u32 = 1;

#[derive(Serialize)]
pub(super) struct Findings {
    version: u32,
    outcome: &'static str,
    pub(super) closed_world: bool,
    pub(super) rules: Vec<RuleEntry>,
    pub(super) new_triples: Vec<TripleKind>,
    pub(super) constraints: Vec<ConstraintEntry>,
    pub(super) skipped: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct RuleEntry {
    pub(super) name: String,
    pub(super) can_fire: bool,
    pub(super) needs_other_predicates: bool,
    pub(super) infers_any_predicate: bool,
    pub(super) not_analysed: Option<String>,
}

/// Any of the subjects with any of the objects.
#[derive(Serialize)]
pub(super) struct TripleKind {
    pub(super) subject: Nodes,
    pub(super) predicate: String,
    pub(super) object: Nodes,
    pub(super) rules: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct Nodes {
    pub(super) kinds: Vec<&'static str>,
    pub(super) terms: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct ConstraintEntry {
    pub(super) label: String,
    target_shape: Option<String>,
    shape: Option<String>,
    path: Option<String>,
    component: Option<String>,
    pub(super) verdict: Status,
    pub(super) reason: Option<String>,
    pub(super) breaks: Vec<BreakEntry>,
    pub(super) update: Option<Update>,
    pub(super) widened_by: Option<Nodes>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Status {
    Breaks,
    Unknown,
    NotAnalysed,
    Safe,
}

#[derive(Serialize)]
pub(super) struct BreakEntry {
    pub(super) rules: Vec<String>,
    pub(super) data: Vec<String>,
    pub(super) inferred: Vec<String>,
    pub(super) focus: String,
    pub(super) other_predicates: Vec<String>,
}

/// Writes terms one way.
pub(super) struct Writer<'a> {
    pub(super) analysis: &'a Analysis,
    pub(super) show: &'a dyn Fn(TermRef<'_>) -> String,
}

impl Analysis {
    pub(super) fn outcome(&self) -> RuleOutcome {
        let verdicts = || self.constraints.iter().map(|assessment| &assessment.verdict);
        if verdicts().any(|verdict| matches!(verdict, Verdict::Breaks(_))) {
            RuleOutcome::Breaks
        } else if verdicts().all(|verdict| matches!(verdict, Verdict::Safe))
            && !self.constraints.is_empty()
            && self.shapes.skipped().is_empty()
        {
            RuleOutcome::Safe
        } else {
            RuleOutcome::Unknown
        }
    }
}

impl Writer<'_> {
    pub(super) fn findings(&self) -> Findings {
        let analysis = self.analysis;
        let of_any = analysis.new_patterns.iter().filter(|((predicate, _), _)| predicate.is_none());
        let of_any = BTreeSet::from_iter(of_any.flat_map(|(_, rules)| rules));
        let needed = if analysis.is_closed { Applicability::Possible } else { Applicability::OnOtherPredicates };
        let rules = analysis.rules.iter().enumerate().map(|(place, (name, facts))| RuleEntry {
            name: name.clone(),
            can_fire: facts.applicability >= needed,
            needs_other_predicates: facts.applicability == Applicability::OnOtherPredicates,
            infers_any_predicate: of_any.contains(&place),
            not_analysed: facts.defect.clone(),
        });
        Findings {
            version: VERSION,
            outcome: match analysis.outcome() {
                RuleOutcome::Safe => "safe",
                RuleOutcome::Breaks => "breaks",
                RuleOutcome::Unknown => "unknown",
            },
            closed_world: analysis.is_closed,
            rules: rules.collect(),
            new_triples: self.new_triples(),
            constraints: analysis.constraints.iter().map(|assessment| self.constraint(assessment)).collect(),
            skipped: analysis.shapes.skipped().iter().map(ToString::to_string).collect(),
        }
    }

    fn constant(&self, constant: usize) -> String {
        (self.show)(self.analysis.constants.0[constant].as_ref())
    }

    fn names<'a>(&self, rules: impl IntoIterator<Item = &'a usize>) -> Vec<String> {
        rules
            .into_iter()
            .filter_map(|rule| self.analysis.rules.get_index(*rule))
            .map(|(name, _)| name.clone())
            .collect()
    }

    /// The objects that have the same subjects, by the same rules, go together.
    fn new_triples(&self) -> Vec<TripleKind> {
        let mut by_object = IndexMap::<_, BTreeSet<Slot>>::new();
        for ((predicate, [subject, object]), rules) in &self.analysis.new_patterns {
            let Some(predicate) = predicate else { continue };
            by_object.entry((*predicate, *object, BTreeSet::from_iter(rules))).or_default().insert(*subject);
        }
        let mut by_subjects = BTreeMap::<_, BTreeSet<Slot>>::new();
        for ((predicate, object, rules), subjects) in by_object {
            by_subjects.entry((rules, predicate, subjects)).or_default().insert(object);
        }
        let each = by_subjects.into_iter().map(|((rules, predicate, subjects), objects)| TripleKind {
            subject: self.nodes(&subjects),
            predicate: self.constant(predicate),
            object: self.nodes(&objects),
            rules: self.names(rules),
        });
        each.collect()
    }

    fn nodes(&self, slots: &BTreeSet<Slot>) -> Nodes {
        let mut nodes = Nodes { kinds: Vec::new(), terms: Vec::new() };
        for slot in slots {
            match slot {
                Slot::Any(Kind::Iri) => nodes.kinds.push("iri"),
                Slot::Any(Kind::Blank) => nodes.kinds.push("blank"),
                Slot::Any(Kind::Literal) => nodes.kinds.push("literal"),
                Slot::Constant(..) if slots.contains(&slot.widened()) => {}
                Slot::Constant(constant, _) => nodes.terms.push(self.constant(*constant)),
            }
        }
        nodes
    }

    fn allowed(&self, Allowed { terms, kinds }: &Allowed) -> Nodes {
        let mut nodes = self.nodes(&Kind::ALL.into_iter().filter(|kind| kind.is_in(*kinds)).map(Slot::Any).collect());
        nodes.terms.extend(terms.iter().map(|term| (self.show)(term.as_ref())));
        nodes
    }

    fn constraint(&self, Assessment { unit, verdict, new_values }: &Assessment) -> ConstraintEntry {
        let schema = self.analysis.shapes.schema();
        let update = verdict.needs_update().then(|| Update::of((unit, new_values.as_ref()), schema));
        let name = |shape: ShapeId| {
            Some(Term::from(schema[shape].node.clone()))
                .filter(Term::is_named_node)
                .map(|iri| (self.show)(iri.as_ref()))
        };
        let (verdict, reason, breaks) = match verdict {
            Verdict::Safe => (Status::Safe, None, &[][..]),
            Verdict::Breaks(breaks) => (Status::Breaks, None, &breaks[..]),
            Verdict::Unknown(why) => (Status::Unknown, Some(why.clone()), &[][..]),
            Verdict::NotAnalysed(why) => (Status::NotAnalysed, Some(why.clone()), &[][..]),
        };
        ConstraintEntry {
            label: label(unit, schema),
            target_shape: name(unit.root.shape),
            shape: name(unit.shape),
            path: schema[unit.shape].path.as_ref().map(ToString::to_string),
            component: unit.check().map(|check| (self.show)(schema[check].component.as_ref().into())),
            verdict,
            reason,
            breaks: breaks.iter().map(|found| self.break_entry(found)).collect(),
            update,
            widened_by: new_values
                .as_ref()
                .filter(|_| update == Some(Update::Widened))
                .map(|allowed| self.allowed(allowed)),
        }
    }

    fn break_entry(&self, Break { rules, example }: &Break) -> BreakEntry {
        let line = |Triple { subject, predicate, object }: &Triple| {
            [subject.as_ref().into(), predicate.as_ref().into(), object.as_ref()].map(self.show).join(" ") + " ."
        };
        let others =
            example.data.iter().map(|triple| &triple.predicate).filter(|iri| !self.analysis.vocabulary.contains(*iri));
        BreakEntry {
            rules: self.names(rules),
            data: example.data.iter().map(line).collect(),
            inferred: example.inferred.iter().map(line).collect(),
            focus: (self.show)(example.focus.as_ref()),
            other_predicates: BTreeSet::from_iter(others)
                .into_iter()
                .map(|iri| (self.show)(iri.as_ref().into()))
                .collect(),
        }
    }
}
