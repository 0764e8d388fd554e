//! `sh:values` and `sh:defaultValue` with a constant: a value that a node has without a triple.
//!
//! The constraints of the shape are rewritten, so that an engine finds a shape's values by its path alone.

use oxrdf::Term;

use super::Defect;
use super::reader::Reader;
use super::vocabulary::sh;
use crate::algebra::query::Form;
use crate::algebra::{Atom, Constraint, Derivation, Derived, Formula, Path, Rule, Shape, Walk};
use crate::term::tag_of;

/// A value beside those of the path.
struct GivenValue {
    term: Term,
    /// What a focus node satisfies if it has this value, and not by its path.
    applies: Formula,
    is_default: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn read_given_value(&mut self, shape: &mut Shape, node: &'a Term) {
        let is_declared = |name: &&str| !self.graph.values(node, name).is_empty();
        // With an `sh:values`, a node never lacks a value.
        let name = ["values", "defaultValue"].into_iter().find(is_declared);
        let Some(name) = name.filter(|_| self.is_1_2 && shape.path.is_some()) else { return };
        let given = match self.given_value(shape, node, name) {
            Ok(given) => given,
            Err(defect) => {
                // Each would be checked against some of the values only.
                shape.constraints.clear();
                return self.defect(shape, &format!("sh:{name}"), defect);
            }
        };
        let unsupported = |what: &str| Defect::unsupported(format!("it is not supported beside {what}"));
        if !shape.properties.is_empty() {
            self.defect(shape, &format!("sh:{name}"), unsupported("sh:property; use sh:node"));
        }
        for constraint in std::mem::take(&mut shape.constraints) {
            let label = constraint.label.clone();
            match self.with_given_value(shape, constraint, &given) {
                Some(constraints) => shape.constraints.extend(constraints),
                None => self.defect(shape, &format!("sh:{name}"), unsupported(&label)),
            }
        }
    }

    fn given_value(&self, shape: &Shape, node: &Term, name: &str) -> Result<GivenValue, Defect> {
        let Some(Path::Predicate(_)) = shape.path else { return Err(Defect::broken("it needs an IRI as the sh:path")) };
        let is_constant = |term: &&Term| (term.is_named_node() || term.is_literal()) && **term != sh("this").into();
        let term = self.graph.value(node, name)?.filter(is_constant).cloned();
        let term = term.ok_or_else(Defect::of_node_expression)?;
        let is_default = name == "defaultValue";
        let excluded = if is_default { Formula::TRUE } else { Formula::one_of(vec![term.clone()]) };
        Ok(GivenValue { term, applies: Formula::none(shape.walk.clone(), excluded), is_default })
    }

    /// What takes the place of a constraint; none if nothing can.
    fn with_given_value(&self, shape: &Shape, constraint: Constraint, given: &GivenValue) -> Option<Vec<Constraint>> {
        let shown = self.prefixes.abridge(&given.term);
        let is_tagged = matches!(&given.term, Term::Literal(text) if tag_of(text.as_ref()).is_some());
        let counted = |formula: Formula| {
            let path = shape.walk.path().text(&|iri| self.prefixes.abridge(iri));
            let value = if given.is_default { "the default value" } else { "the given value" };
            let failure = Some(format!("fails {} for {path}, counting {value} {shown}", constraint.label));
            Some(vec![Constraint { failure, rule: Rule::Focus(formula), ..constraint.clone() }])
        };
        match &constraint.rule {
            Rule::EachValue(then) => {
                let derivation = Derivation::Constant(given.term.clone());
                let rule =
                    Derived { applies: given.applies.clone(), derivation, walk: Walk::IDENTITY, then: then.clone() };
                Some(vec![constraint.clone(), Constraint { rule: Rule::Derived(rule), ..constraint }])
            }
            Rule::Focus(Formula::AtLeast(n @ 1.., walk, then)) => counted(given.at_least(*n, walk, then)),
            Rule::Focus(Formula::AtMost(n, walk, then)) => counted(given.at_least(n + 1, walk, then).negated()),
            Rule::Focus(Formula::AtLeast(0, ..)) => Some(vec![constraint]),
            Rule::UniqueLang { .. } if given.is_default || !is_tagged => Some(vec![constraint]),
            Rule::Solutions(query, _) if *query.form() == Form::Select => Some(vec![constraint]),
            Rule::Focus(_)
            | Rule::UniqueLang { .. }
            | Rule::Solutions(..)
            | Rule::Pair(..)
            | Rule::Closed(_)
            | Rule::Key(_)
            | Rule::Derived(_) => None,
        }
    }
}

impl GivenValue {
    /// `≥n E.ψ`, where this value counts too. `n` is at least 1.
    fn at_least(&self, n: u64, walk: &Walk, then: &Formula) -> Formula {
        let by_path = |n| Formula::AtLeast(n, walk.clone(), Box::new(then.clone()));
        let counts = Atom::Derived(Derivation::Constant(self.term.clone()), Box::new(then.clone()));
        let counts = (!then.is_true()).then_some(Formula::Is(counts));
        Formula::Or(vec![
            by_path(n),
            Formula::And([self.applies.clone(), by_path(n - 1)].into_iter().chain(counts).collect()),
        ])
    }
}
