//! What a query can read from its focus node, if paths lead from there to all of its triple patterns.
//!
//! Such a query has the same solutions on the triples near the node as on the whole graph.

use indexmap::IndexMap;
use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern as P};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::build::var;
use super::query::{Form, THIS, VALUE};
use super::tree::{operands_of, parts_of};
use super::{Atom, Formula, Walk};
use crate::limits;

/// For some variables, a walk from the focus node that leads to each of their values that can matter.
type Ways = IndexMap<Variable, Walk>;

/// A formula that reads all that the pattern can; none if that can lie anywhere in the graph.
pub(super) fn near_focus(pattern: &P, form: &Form) -> Option<Formula> {
    let mut pre_bound = Ways::from([(var(THIS), Walk::IDENTITY)]);
    match form {
        Form::Select => {}
        Form::Ask(walk) => _ = pre_bound.insert(var(VALUE), walk.clone()),
        Form::Target => return None,
    }
    let mut search = Search { pre_bound: pre_bound.clone(), reads: Vec::new() };
    search.pattern(pattern, &pre_bound)?;
    Some(Formula::And(search.reads))
}

struct Search {
    pre_bound: Ways,
    reads: Vec<Formula>,
}

/// A triple pattern or a path. It has no walk if its predicate is a variable.
struct Link<'p> {
    subject: &'p TermPattern,
    walk: Option<Walk>,
    object: &'p TermPattern,
}

impl Search {
    /// Gives the ways to the variables that every solution binds. `given` are those of the patterns that it is joined with.
    fn pattern(&mut self, pattern: &P, given: &Ways) -> Option<Ways> {
        let (mut own, visible) = match pattern {
            P::Bgp { .. } | P::Path { .. } | P::Join { .. } => return self.join(pattern, given),
            P::Values { .. } => return Some(self.pre_bound.clone()),
            P::Graph { .. } | P::Service { .. } => return None,
            P::Union { left, right } => {
                let left = self.pattern(left, given)?;
                let right = self.pattern(right, given)?;
                return Some(either(left, &right));
            }
            P::Project { inner, variables } => {
                let inside = self.pattern(inner, &self.only(given, variables))?;
                return Some(self.only(&inside, variables));
            }
            P::Slice { inner, .. } => return self.pattern(inner, &self.only(given, &[])),
            P::Group { inner, variables, .. } => {
                let members = self.pattern(inner, &self.only(given, variables))?;
                (self.only(&members, variables), members)
            }
            // The right side decides what becomes of a solution of the left, whatever that is joined with later.
            P::LeftJoin { left, right, .. } | P::Minus { left, right } | P::Lateral { left, right } => {
                let left = self.pattern(left, given)?;
                let mut both = self.pattern(right, &left)?;
                both.extend(left.clone());
                (left, both)
            }
            P::Filter { inner, .. }
            | P::Extend { inner, .. }
            | P::OrderBy { inner, .. }
            | P::Distinct { inner }
            | P::Reduced { inner } => {
                let inside = self.pattern(inner, given)?;
                (inside.clone(), inside)
            }
        };
        parts_of(pattern).1.into_iter().try_for_each(|expression| self.expression(expression, &visible))?;
        if let P::Extend { variable, expression: Expression::Variable(source), .. } = pattern {
            own.extend(visible.get(source).map(|way| (variable.clone(), way.clone())));
        }
        Some(own)
    }

    fn expression(&mut self, expression: &Expression, visible: &Ways) -> Option<()> {
        if let Expression::Exists(pattern) = expression {
            self.pattern(pattern, visible)?;
        }
        operands_of(expression).into_iter().try_for_each(|operand| self.expression(operand, visible))
    }

    fn only(&self, ways: &Ways, variables: &[Variable]) -> Ways {
        let mut kept = ways.clone();
        kept.retain(|variable, _| variables.contains(variable) || self.pre_bound.contains_key(variable));
        kept
    }

    fn join(&mut self, pattern: &P, given: &Ways) -> Option<Ways> {
        let mut links = Vec::new();
        let mut others = Vec::new();
        flatten(pattern, &mut links, &mut others)?;
        let mut known = given.clone();
        let mut own = self.pre_bound.clone();
        let mut others = others.into_iter();
        loop {
            let found = match links.iter().enumerate().find_map(|(index, link)| Some((index, link.attach(&known)?))) {
                Some((index, (read, found))) => {
                    links.remove(index);
                    self.reads.push(read);
                    found
                }
                None => match others.next() {
                    Some(other) => self.pattern(other, &known)?,
                    None => return links.is_empty().then_some(own),
                },
            };
            for (variable, way) in found {
                own.entry(variable.clone()).or_insert(known.entry(variable).or_insert(way).clone());
            }
        }
    }
}

impl Link<'_> {
    /// What it reads and the ways to its ends, if the way to one of them is known.
    fn attach(&self, known: &Ways) -> Option<(Formula, Ways)> {
        let way_to = |end: &TermPattern| variable(end).and_then(|variable| known.get_key_value(variable));
        let Some(walk) = &self.walk else {
            let (subject, way) = way_to(self.subject)?;
            let all_triples = Formula::All(way.clone(), Box::new(Formula::Is(Atom::Closed(Vec::new()))));
            return Some((all_triples, Ways::from([(subject.clone(), way.clone())])));
        };
        let ((start, way), walk, end) = match way_to(self.subject) {
            Some(start) => (start, walk.clone(), self.object),
            None => (way_to(self.object)?, walk.reversed(), self.subject),
        };
        // A path of no steps matches a node only if the graph has it, which any triple can decide.
        if way.is_nullable() && walk.is_nullable() {
            return None;
        }
        let onward =
            Some(Walk::sequence([way.clone(), walk])).filter(|way| way.steps().len() <= limits::QUERY_DEPTH)?;
        let mut found = Ways::from_iter(variable(end).map(|end| (end.clone(), onward.clone())));
        found.insert(start.clone(), way.clone());
        Some((Formula::AtLeast(0, onward, Box::new(Formula::TRUE)), found))
    }
}

fn variable(end: &TermPattern) -> Option<&Variable> {
    if let TermPattern::Variable(variable) = end { Some(variable) } else { None }
}

/// The variables that both branches of a union bind.
fn either(left: Ways, right: &Ways) -> Ways {
    let in_both = left.into_iter().filter_map(|(variable, way)| match right.get(&variable)? {
        same if *same == way => Some((variable, way)),
        other if other.is_identity() || way.is_identity() => None,
        other => Some((variable, Walk::alternative([way, other.clone()]))),
    });
    in_both.collect()
}

/// Sorts the members of a join. Fails at a path that is no walk.
fn flatten<'p>(pattern: &'p P, links: &mut Vec<Link<'p>>, others: &mut Vec<&'p P>) -> Option<()> {
    if let P::Join { left, right } = pattern {
        flatten(left, links, others)?;
        flatten(right, links, others)?;
    } else if let P::Path { subject, path, object } = pattern {
        links.push(Link { subject, walk: Some(Walk::of_property_path(path)?), object });
    } else if let P::Bgp { patterns } = pattern {
        links.extend(patterns.iter().map(|triple| {
            let walk = match &triple.predicate {
                NamedNodePattern::NamedNode(predicate) => Some(Walk::forward(predicate.clone())),
                NamedNodePattern::Variable(_) => None,
            };
            Link { subject: &triple.subject, walk, object: &triple.object }
        }));
    } else {
        others.push(pattern);
    }
    Some(())
}
