//! "Is an instance of this class", as a formula on the stored triples.

use indexmap::IndexSet;
use oxrdf::Term;
use rustc_hash::FxHashSet;

use super::extension::{Crossing, typing_crossing};
use super::rdfs::Kind;
use super::rewriting::{NotRewritable, Rewriter, Rewritten, any_of};
use crate::algebra::{Formula, Step, Walk, reachable};
use crate::engine::formulas::targets_of;
use crate::graph::{Id, Provenance, starting_with};
use crate::plan::can_be_listed;

/// With more classes than these in the place of one, the store is asked which classes have instances.
const FEW_CLASSES: usize = 32;
/// The most that may be left then.
const MOST_CLASSES: usize = 1_000;

/// The types that stored nodes have.
pub(super) struct UsedTypes {
    named: FxHashSet<Term>,
    has_others: bool,
}

impl Rewriter<'_> {
    /// Holds for the nodes whose types, inferred ones too, are the class or below it.
    pub(super) fn instances(&mut self, class: &Term) -> Rewritten<Formula> {
        if let Some(known) = self.classes.get(class) {
            return known.clone();
        }
        let formula = self.find_instances(class);
        self.classes.insert(class.clone(), formula.clone());
        formula
    }

    fn find_instances(&mut self, class: &Term) -> Rewritten<Formula> {
        let extension = self.extension;
        let axioms = &extension.axioms;
        Walk::instance_of().steps().into_iter().try_for_each(|step| self.check_rules(&step.predicate))?;
        let subclasses =
            |class| axioms.to(class).iter().filter(|axiom| axiom.kind == Kind::SubClass).map(|axiom| axiom.from);
        let below = Vec::from_iter(reachable(extension.id(class), subclasses));
        let of_classes = || below.iter().flat_map(|class| axioms.to(*class));

        let mut other_types = Vec::new();
        for crossing in self.implying((axioms.types, false)).into_iter().skip(1) {
            other_types.extend(self.typing_step(crossing)?);
        }
        let tops =
            if below.is_empty() { vec![class.clone()] } else { self.tops(class, &below, other_types.is_empty())? };
        let instance_of = |top: &Term| Formula::some(Walk::instance_of(), Formula::one_of(vec![top.clone()]));
        let mut anywhere = Vec::from_iter(tops.iter().map(instance_of));
        let mut of_objects = Vec::new();
        for step in other_types {
            let side = if step.inverse { &mut of_objects } else { &mut anywhere };
            let walk = Walk::sequence([Walk::Step(step), Walk::superclasses().optional()]);
            side.push(Formula::some(walk, Formula::one_of(tops.clone())));
        }
        let mut steps = IndexSet::new();
        let stated = of_classes().filter_map(typing_crossing);
        for crossing in Vec::from_iter(stated.flat_map(|stated| self.implying(stated))) {
            steps.extend(self.typing_step(crossing)?);
        }
        for step in steps {
            let side = if step.inverse { &mut of_objects } else { &mut anywhere };
            side.push(Formula::some(Walk::Step(step), Formula::TRUE));
        }
        if !of_objects.is_empty() {
            anywhere.push(Formula::And(vec![Formula::no_literal(), Formula::Or(of_objects)]));
        }
        let typed = below.iter().flat_map(|class| starting_with(extension.graph.incoming(*class), axioms.types));
        anywhere.extend(self.listed(typed.map(|pair| pair[1]))?);

        let formula = any_of(anywhere);
        if formula != instance_of(class) {
            self.used
                .extend(of_classes().filter(|axiom| axiom.kind == Kind::SubClass || typing_crossing(axiom).is_some()));
        }
        Ok(formula)
    }

    /// Inferred types would give further types, which no step says.
    fn typing_step(&self, crossing: Crossing) -> Rewritten<Option<Step>> {
        if crossing.0 == self.extension.axioms.types {
            let reason = "rdf:type itself has a domain, a range or an inverse that leads to its class";
            return Err(NotRewritable::local(reason));
        }
        Ok(self.extension.stored_step(crossing))
    }

    /// Classes that the stored subclasses lead to from each of `below`, whose first is the class. With `by_use`, those
    /// that lead to no type of a stored node may be left out.
    fn tops(&mut self, class: &Term, below: &[Id], by_use: bool) -> Rewritten<Vec<Term>> {
        let extension = self.extension;
        let stored_subclasses = |class: Id| {
            let pairs = starting_with(extension.graph.incoming(class), extension.axioms.hierarchies[0]);
            let is_stored =
                move |pair: &&[Id; 2]| extension.graph.provenance([pair[1], pair[0], class]) == Provenance::Stored;
            pairs.iter().filter(is_stored).map(|pair| pair[1])
        };
        let mut covered = FxHashSet::default();
        let mut tops = Vec::new();
        for (index, &member) in below.iter().enumerate() {
            if !covered.contains(&member) && (index == 0 || can_be_listed(&extension.term(member))) {
                let own = reachable([member], |class| {
                    Vec::from_iter(stored_subclasses(class).filter(|own| !covered.contains(own)))
                });
                covered.extend(own.iter().copied());
                tops.push((member, own));
            }
        }
        let is_unreached = |member: &Id| !covered.contains(member) && !extension.is_new_blank_node(*member);
        let name = self.prefixes.show(class);
        if below.iter().any(is_unreached) && (!by_use || self.used_types()?.has_others) {
            return Err(NotRewritable::local(format!("a subclass of {name} has no name that a query can hold")));
        }
        if tops.len() > FEW_CLASSES && by_use {
            let used = self.used_types()?;
            let is_used = |term: Term| if can_be_listed(&term) { used.named.contains(&term) } else { used.has_others };
            tops.retain(|(top, own)| *top == below[0] || own.iter().any(|class| is_used(extension.term(*class))));
        }
        if tops.len() > MOST_CLASSES {
            return Err(NotRewritable::local(format!("{name} has too many subclasses for a query to list")));
        }
        Ok(tops.into_iter().map(|(top, _)| extension.term(top)).collect())
    }

    fn used_types(&mut self) -> Rewritten<&UsedTypes> {
        let used = match self.used_types.take() {
            Some(used) => used,
            None => {
                let types = targets_of(Formula::some(Walk::types().reversed(), Formula::TRUE), self.with_evaluator)?;
                UsedTypes { has_others: !types.iter().all(can_be_listed), named: types }
            }
        };
        Ok(self.used_types.insert(used))
    }
}
