//! Which rules can fire, and what they can infer: the paper's simple schema consequence.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use indexmap::IndexSet;
use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use super::atoms::{Constants, Kind};
use super::clauses::{Clause, Test};
use super::patterns::{Inferred, Patterns, Slot};
use super::program::{Program, Rule};
use super::revision::Allowed;
use crate::algebra::NodeKinds;

/// When a rule can fire.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(super) enum Applicability {
    #[default]
    Never,
    /// Only on triples whose predicates the shapes do not mention.
    OnOtherPredicates,
    Possible,
}

/// What the data is taken to be like.
pub(super) struct World<'a> {
    /// The predicates that the shapes mention.
    pub(super) vocabulary: &'a IndexSet<NamedNode>,
    /// Whether it has no others.
    pub(super) is_closed: bool,
    /// Whether any class may be a subclass of any other.
    pub(super) has_any_hierarchy: bool,
}

pub(super) struct Consequence {
    /// The rules that can fire.
    pub(super) program: Program,
    /// By the names of the rules, unless it is never.
    pub(super) applicability: BTreeMap<usize, Applicability>,
    /// What can be inferred, and the shapes do not provide for.
    pub(super) new: Inferred,
    /// All that a graph can have once the rules have run, and the part of it that they infer.
    all: Patterns,
    inferred: Patterns,
}

impl Consequence {
    pub(super) fn new(rules: &[Rc<Rule>], world: &World<'_>, clauses: &[Clause], constants: &mut Constants) -> Self {
        let predicates =
            Vec::from_iter(world.vocabulary.iter().map(|iri| constants.0.insert_full(iri.clone().into()).0));
        let given = Patterns::new(&predicates, clauses, constants);
        let mut closed = given.clone();
        // A rule finds the instances of a class by their types.
        if world.has_any_hierarchy {
            closed.allow_all(constants.0.insert_full(rdf::TYPE.into()).0);
        }
        let mut open = closed.opened();
        let in_closed = closed.close(rules, constants);
        let in_open = open.close(rules, constants);
        let mut applicability = BTreeMap::new();
        for (fires, when) in [(&in_open.1, Applicability::OnOtherPredicates), (&in_closed.1, Applicability::Possible)] {
            applicability
                .extend(rules.iter().zip(fires).filter(|(_, fires)| **fires).map(|(rule, _)| (rule.name, when)));
        }
        let (all, (mut new, fires)) = if world.is_closed { (closed, in_closed) } else { (open, in_open) };
        let inferred = Patterns::just(&new);
        new.retain(|(predicate, ends), _| predicate.is_none_or(|predicate| !given.covers(predicate, *ends)));
        let program = Program::new(
            rules.iter().zip(fires).filter(|(_, fires)| *fires).map(|(rule, _)| Rc::clone(rule)).collect(),
        );
        Self { program, applicability, new, all, inferred }
    }

    /// The values that the rules can add to those of an `sh:in` or an `sh:nodeKind` with these clauses.
    pub(super) fn new_values(&self, clauses: &[Clause], constants: &Constants) -> Option<Allowed> {
        let mut slots = BTreeSet::new();
        for clause in clauses {
            let Test::Term { node: value, passes: true, .. } = *clause.options.last()?.only_test()? else {
                return None;
            };
            let (own, way): (Vec<_>, Vec<_>) = clause.body.iter().partition(|atom| atom.contains(&value));
            // A node that only the rules make a focus node brings all its values along.
            let is_way_fixed = way.iter().all(|atom| self.program.inferring(atom).is_empty());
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
