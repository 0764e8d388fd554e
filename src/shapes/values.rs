//! `sh:values` and `sh:defaultValue`: values that a node has without a triple.
//!
//! The constraints of the shape are rewritten, so that an engine finds a shape's values by its path alone.

use oxrdf::Term;

use super::Defect;
use super::reader::Reader;
use super::sparql::{ComputedValues, is_computed};
use crate::algebra::query::Form;
use crate::algebra::{Atom, Constraint, Derivation, Derived, Formula, Path, Rule, Shape, Walk};
use crate::term::tag_of;

/// The values beside those of the path.
struct GivenValues<'a> {
    /// What a focus node satisfies if it has them.
    applies: Formula,
    derivation: Derivation,
    /// The node expressions, unless there is just a constant.
    computed: Option<ComputedValues<'a>>,
    /// What a sentence calls them.
    description: String,
    /// Whether none of them can share a language with another value.
    keeps_languages_apart: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn read_given_value(&mut self, shape: &mut Shape, node: &'a Term) {
        let is_declared = |name: &&str| self.graph.has(node, name);
        let name = ["values", "defaultValue"].into_iter().find(is_declared);
        let Some(name) = name.filter(|_| self.is_1_2 && shape.path.is_some()) else { return };
        let given = match self.given_values(shape, node) {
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
                Ok(Some(constraints)) => shape.constraints.extend(constraints),
                Ok(None) => self.defect(shape, &format!("sh:{name}"), unsupported(&label)),
                Err(defect) => self.defect(shape, &format!("sh:{name}"), defect),
            }
        }
    }

    fn given_values(&mut self, shape: &Shape, node: &Term) -> Result<GivenValues<'a>, Defect> {
        let Some(Path::Predicate(predicate)) = &shape.path else {
            return Err(Defect::broken("it needs an IRI as the sh:path"));
        };
        let values = self.graph.value(node, "values")?;
        let default = self.graph.value(node, "defaultValue")?;
        // With a constant as `sh:values`, a node never lacks a value.
        let Some(term) = values.or(default).filter(|term| !is_computed(term)) else {
            let computed = ComputedValues { predicate: predicate.clone(), values, default };
            return Ok(GivenValues {
                applies: Formula::TRUE,
                derivation: Derivation::Query(self.values_beside_path(shape, &computed)?),
                computed: Some(computed),
                description: "the computed values".into(),
                keeps_languages_apart: false,
            });
        };
        let is_default = values.is_none();
        let is_tagged = matches!(term, Term::Literal(text) if tag_of(text.as_ref()).is_some());
        let excluded = if is_default { Formula::TRUE } else { Formula::one_of(vec![term.clone()]) };
        let kind = if is_default { "default" } else { "given" };
        Ok(GivenValues {
            applies: Formula::none(shape.walk.clone(), excluded),
            derivation: Derivation::Constant(term.clone()),
            computed: None,
            description: format!("the {kind} value {}", self.prefixes.abridge(term)),
            keeps_languages_apart: is_default || !is_tagged,
        })
    }

    /// What takes the place of a constraint; none if nothing can.
    fn with_given_value(
        &mut self,
        shape: &Shape,
        constraint: Constraint,
        given: &GivenValues<'a>,
    ) -> Result<Option<Vec<Constraint>>, Defect> {
        let formula = match &constraint.rule {
            Rule::EachValue(then) => {
                let derivation = given.derivation.clone();
                let rule =
                    Derived { applies: given.applies.clone(), derivation, walk: Walk::IDENTITY, then: then.clone() };
                return Ok(Some(vec![constraint.clone(), Constraint { rule: Rule::Derived(rule), ..constraint }]));
            }
            Rule::Focus(Formula::AtLeast(n @ 1.., _, then)) => self.at_least(shape, given, *n, then)?,
            Rule::Focus(Formula::AtMost(n, _, then)) => self.at_least(shape, given, n + 1, then)?.negated(),
            Rule::Focus(Formula::AtLeast(0, ..)) => return Ok(Some(vec![constraint])),
            Rule::UniqueLang { .. } if given.keeps_languages_apart => return Ok(Some(vec![constraint])),
            Rule::Solutions(query, _) if *query.form() == Form::Select => return Ok(Some(vec![constraint])),
            Rule::Focus(_)
            | Rule::UniqueLang { .. }
            | Rule::Solutions(..)
            | Rule::Pair(..)
            | Rule::Closed(_)
            | Rule::Key(_)
            | Rule::Derived(_) => return Ok(None),
        };
        let path = shape.walk.path().text(&|iri| self.prefixes.abridge(iri));
        let failure = Some(format!("fails {} for {path}, counting {}", constraint.label, given.description));
        Ok(Some(vec![Constraint { failure, rule: Rule::Focus(formula), ..constraint }]))
    }

    /// `≥n E.ψ`, where the given values count too. `n` is at least 1.
    fn at_least(&mut self, shape: &Shape, given: &GivenValues<'a>, n: u64, then: &Formula) -> Result<Formula, Defect> {
        let by_path = |n| Formula::AtLeast(n, shape.walk.clone(), Box::new(then.clone()));
        let each_given = |then: Formula| Atom::Derived(given.derivation.clone(), Box::new(then));
        let with_given = match &given.computed {
            Some(_) if n == 1 => Formula::IsNot(each_given(then.negated())),
            Some(computed) => Formula::Is(Atom::Query(self.fewer_values_than(shape, computed, n, then)?)),
            None if then.is_true() => Formula::And(vec![given.applies.clone(), by_path(n - 1)]),
            None => Formula::And(vec![given.applies.clone(), by_path(n - 1), Formula::Is(each_given(then.clone()))]),
        };
        Ok(Formula::Or(vec![by_path(n), with_given]))
    }
}
