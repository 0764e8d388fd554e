//! Which rules can fire, and what they can infer: the paper's simple schema consequence.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use oxrdf::NamedNode;

use super::atoms::{Constants, Kind, may_unify};
use super::clauses::Clause;
use super::patterns::{Inferred, Patterns, Slot};
use super::program::{Program, Rule};
use super::revision::Allowed;
use crate::algebra::NodeKinds;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Firing {
    Never,
    /// Only on triples whose predicates the shapes do not mention.
    OnOtherPredicates,
    Possible,
}

pub(super) struct Consequence {
    /// The rules that can fire.
    pub(super) program: Program,
    /// What can be inferred, and the shapes do not provide for.
    pub(super) new: Inferred,
    /// All that a graph can have once the rules have run, and the part of it that they infer.
    all: Patterns,
    inferred: Patterns,
}

impl Consequence {
    /// Raises the `firings`, which are by the rules' names.
    pub(super) fn new(
        rules: Vec<Rule>,
        (vocabulary, is_closed): (&IndexSet<NamedNode>, bool),
        clauses: &[Clause],
        firings: &mut [Firing],
        constants: &mut Constants,
    ) -> Self {
        let predicates = Vec::from_iter(vocabulary.iter().map(|iri| constants.0.insert_full(iri.clone().into()).0));
        let given = Patterns::new(&predicates, clauses, constants);
        let mut closed = given.clone();
        let mut open = given.opened();
        let in_closed = closed.close(&rules, constants);
        let in_open = open.close(&rules, constants);
        for (fires, firing) in [(&in_open.1, Firing::OnOtherPredicates), (&in_closed.1, Firing::Possible)] {
            rules.iter().zip(fires).filter(|(_, fires)| **fires).for_each(|(rule, _)| firings[rule.name] = firing);
        }
        let (all, (mut new, fires)) = if is_closed { (closed, in_closed) } else { (open, in_open) };
        let inferred = Patterns::just(&new);
        new.retain(|(predicate, ends), _| !given.covers(*predicate, *ends));
        let program =
            Program::new(rules.into_iter().zip(fires).filter_map(|(rule, fires)| fires.then_some(rule)).collect());
        Self { program, new, all, inferred }
    }

    /// The values that the rules can add to those of an `sh:in` or an `sh:nodeKind` with these clauses.
    pub(super) fn new_values(&self, clauses: &[Clause], constants: &Constants) -> Option<Allowed> {
        let mut slots = BTreeSet::new();
        for clause in clauses {
            let value = clause.options.last()?.only_test()?.node;
            let (own, way): (Vec<_>, Vec<_>) = clause.body.iter().partition(|atom| atom.contains(&value));
            // A node that only the rules make a focus node brings all its values along.
            let is_way_fixed =
                way.iter().all(|atom| !self.program.rules.iter().any(|rule| may_unify(atom, &rule.head)));
            let (patterns, atoms) =
                if is_way_fixed && own.len() == 1 { (&self.inferred, &own) } else { (&self.all, &clause.body) };
            slots.extend(patterns.matches(atoms, clause.variables, &[value], constants).into_iter().flatten());
        }
        let terms = slots.iter().filter_map(|slot| {
            if let Slot::Constant(constant, _) = slot { Some(constants.0[*constant].clone()) } else { None }
        });
        let [iri, blank, literal] = Kind::ALL.map(|kind| slots.contains(&Slot::Any(kind)));
        Some(Allowed { terms: terms.collect(), kinds: NodeKinds { iri, blank, literal, triple: false } })
    }
}
