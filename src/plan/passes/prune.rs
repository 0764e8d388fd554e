//! Takes out what the census shows to be empty, and lists the subclasses of a class in place of `rdfs:subClassOf*`.
//!
//! Published shapes name hundreds of classes and predicates, of which a store has few.

use oxrdf::Term;

use crate::algebra::Walk;
use crate::plan::properties::LOOKUP_TERMS;
use crate::plan::rewrite::{Rule, rewrite};
use crate::plan::{Census, Condition, Kind, Node, Operator, Plan, Predicates, Source};

/// The most subclasses that are listed where it is not only those with instances that count.
const LISTED_SUBCLASSES: usize = 64;

pub(super) fn prune(plan: &Plan, census: &Census) -> Plan {
    rewrite(plan, &mut Pruning(census))
}

struct Pruning<'a>(&'a Census);

impl Rule for Pruning<'_> {
    fn plan(&mut self, plan: Plan) -> Plan {
        match plan.applied() {
            Some((input, Operator::Follow(from, walk))) => {
                self.walk(walk).map_or(Plan::empty(plan.width()), |walk| input.follow(*from, &walk))
            }
            Some((input, Operator::Linked { walk, holds, .. })) if self.walk(walk).is_none() => {
                if *holds {
                    Plan::empty(plan.width())
                } else {
                    input.clone()
                }
            }
            Some((input, Operator::Edges(subject, Predicates::Only(predicates)))) => {
                let present = predicates.iter().filter(|predicate| !self.0.lacks(predicate));
                input.apply(Operator::Edges(*subject, Predicates::Only(present.cloned().collect())))
            }
            Some((input, Operator::Filter(column, condition))) => match (input.last_walk(*column), input.node()) {
                (Some(walk), _) => input.filter(*column, self.at_end(walk, condition)),
                (None, Node::Source(Source::Values(nodes))) => input.filter(0, self.at_focus(nodes, condition)),
                (None, _) => plan,
            },
            _ => plan,
        }
    }

    fn condition(&mut self, condition: Condition) -> Condition {
        let subclasses = condition.superclass().and_then(|class| self.0.subclasses(class));
        if let Some(subclasses) = subclasses.filter(|subclasses| subclasses.len() <= LISTED_SUBCLASSES) {
            return Condition::one_of(subclasses.to_vec());
        }
        let Kind::AtLeast(n, walk, then) = condition.kind() else { return condition };
        self.walk(walk).map_or(Condition::never(), |walk| Condition::at_least(*n, &walk, self.at_end(&walk, then)))
    }
}

impl Pruning<'_> {
    /// The walk without the predicates that the store lacks; none if it leads nowhere without them.
    fn walk(&self, walk: &Walk) -> Option<Walk> {
        match walk {
            Walk::Step(step) => (!self.0.lacks(&step.predicate)).then(|| walk.clone()),
            Walk::Sequence(members) => {
                members.iter().map(|member| self.walk(member)).collect::<Option<Vec<_>>>().map(Walk::sequence)
            }
            Walk::Alternative(members) => {
                let (stays, moves): (Vec<_>, Vec<_>) =
                    members.iter().filter_map(|member| self.walk(member)).partition(Walk::is_identity);
                let moves = (!moves.is_empty()).then(|| Walk::alternative(moves));
                if stays.is_empty() { moves } else { Some(moves.map_or(Walk::IDENTITY, Walk::optional)) }
            }
            Walk::Repeated(inner) => {
                self.walk(inner).map(|inner| if inner.is_identity() { inner } else { inner.repeated() })
            }
            Walk::Optional(inner) => {
                Some(self.walk(inner).filter(|inner| !inner.is_identity()).map_or(Walk::IDENTITY, Walk::optional))
            }
        }
    }

    /// What holds for the same values of the walk as the condition.
    fn at_end(&self, walk: &Walk, condition: &Condition) -> Condition {
        let subclasses = || self.0.subclasses(condition.superclass()?).filter(|_| *walk == Walk::types());
        let Some(terms) = condition.listed().or_else(subclasses) else { return condition.clone() };
        let reached = Vec::from_iter(terms.iter().filter(|term| !self.0.never_reaches(walk, term)).cloned());
        if reached.len() > LOOKUP_TERMS { condition.clone() } else { Condition::one_of(reached) }
    }

    /// What holds for the same of some listed nodes as the condition.
    fn at_focus(&self, nodes: &[Term], condition: &Condition) -> Condition {
        let Some(types) = self.0.types.get(nodes) else { return condition.clone() };
        Condition::or(condition.disjuncts().into_iter().map(|part| match part.class() {
            Some(class) if !types.contains(&Term::from(class.clone())) => Condition::never(),
            Some(_) if nodes.len() == 1 => Condition::always(),
            _ => part,
        }))
    }
}
