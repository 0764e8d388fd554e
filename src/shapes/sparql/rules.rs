//! Reads the [rules](https://www.w3.org/TR/shacl-af/#rules) of a shape, for inference.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::Term;
use spargebra::algebra::GraphPattern as P;
use spargebra::term::{TermPattern, TriplePattern};

use super::is_computed;
use crate::algebra::build::{empty_group, join, select, var};
use crate::algebra::query::{Form, THIS};
use crate::algebra::tree::columns;
use crate::algebra::{Formula, InferenceRule, Query, Shape, ShapeId, Slot};
use crate::shapes::Defect;
use crate::shapes::reader::Reader;
use crate::shapes::vocabulary::sh;
use crate::term::has_blank_node;

/// The query of a rule, and its template.
type Construction = (Option<Query>, Vec<[Slot; 3]>);

impl<'a> Reader<'a> {
    pub(in crate::shapes) fn read_rules(&mut self, shape: &Shape, node: &'a Term) {
        for (number, rule) in (1..).zip(self.graph.values(node, "rule")) {
            if self.any_deactivates(shape, &[rule]) {
                continue;
            }
            if shape.targets.is_empty() {
                self.notes.advise(&shape.label, "its sh:rule infers nothing, as the shape has no target");
                continue;
            }
            let name = if rule.is_blank_node() { number.to_string() } else { self.prefixes.show(rule) };
            let label = format!("sh:rule {name} of {}", shape.label);
            match self.rule(shape, node, rule, &label) {
                Ok(rule) => self.rules.push(rule),
                Err(defect) => self.rule_defects.push(defect.within(label)),
            }
        }
    }

    fn rule(&mut self, shape: &Shape, holder: &Term, rule: &'a Term, label: &str) -> Result<InferenceRule, Defect> {
        let has = |name| !self.graph.values(rule, name).is_empty();
        let (query, template) = if has("construct") {
            self.sparql_rule(shape, rule, label)?
        } else if has("subject") || has("predicate") || has("object") {
            self.triple_rule(shape, rule)?
        } else {
            let reason = "only a rule with sh:construct, or with sh:subject, sh:predicate and sh:object, is supported";
            return Err(Defect::unsupported(reason));
        };
        let mut conditions = Vec::new();
        for condition in self.graph.values(rule, "condition") {
            for condition in self.graph.list(condition).unwrap_or(vec![condition]) {
                conditions.push(Formula::Shape(self.refer(shape, condition)?));
            }
        }
        Ok(InferenceRule {
            label: label.into(),
            shape: ShapeId(self.shapes.len()),
            order: [self.order(holder)?, self.order(rule)?],
            condition: Formula::And(conditions),
            query,
            template,
        })
    }

    fn order(&self, node: &Term) -> Result<f64, Defect> {
        let Some(order) = self.graph.value(node, "order")? else { return Ok(0.0) };
        let number = if let Term::Literal(number) = order { number.value().trim().parse::<f64>().ok() } else { None };
        // Adding 0 makes -0 the same order as 0.
        number
            .filter(|number| number.is_finite())
            .map(|number| number + 0.0)
            .ok_or_else(|| Defect::broken(format!("sh:order needs a number, not {}", self.prefixes.show(order))))
    }

    fn triple_rule(&mut self, shape: &Shape, rule: &Term) -> Result<Construction, Defect> {
        let mut computed = Vec::new();
        let mut slot = |name: &str| {
            let expression =
                self.graph.value(rule, name)?.ok_or_else(|| Defect::broken(format!("it has no sh:{name}")))?;
            Ok(if *expression == sh(THIS).into() {
                Slot::Focus
            } else if is_computed(expression) {
                computed.push((var(name), expression));
                Slot::Variable(var(name))
            } else {
                Slot::Constant(expression.clone())
            })
        };
        let template = vec![[slot("subject")?, slot("predicate")?, slot("object")?]];
        if computed.is_empty() {
            return Ok((None, template));
        }
        let query = self.expression_query(shape, Form::Select, |translation| {
            let mut rows = empty_group();
            for (variable, expression) in computed {
                rows = join(rows, translation.nodes(expression)?.bound_to(&variable));
            }
            Ok(select(&columns(&rows), rows))
        })?;
        Ok((Some(query), template))
    }

    fn sparql_rule(&mut self, shape: &Shape, rule: &Term, label: &str) -> Result<Construction, Defect> {
        let (template, pattern) = self.parse_construct(label, rule)?;
        // SHACL forbids `MINUS` and `VALUES` in constraints alone, and published rules have them.
        let is_lenient = std::mem::replace(&mut self.is_lenient, true);
        let pattern = self.prepared(label, pattern, &[var(THIS)]);
        self.is_lenient = is_lenient;
        // All variables are kept, as they tell which triples a solution rests on.
        let pattern = match pattern? {
            P::Project { inner, .. } => select(&columns(&inner), *inner),
            other => other,
        };
        let slots = |TriplePattern { subject, predicate, object }| {
            Ok([slot(subject, shape)?, slot(predicate.into(), shape)?, slot(object, shape)?])
        };
        let template = template.into_iter().map(slots).collect::<Result<_, Defect>>()?;
        Ok((Some(self.complete(shape, pattern, Form::Select, &[], Vec::new())?), template))
    }
}

fn slot(pattern: TermPattern, shape: &Shape) -> Result<Slot, Defect> {
    Ok(match pattern {
        TermPattern::Variable(variable) if variable.as_str() == THIS => Slot::Focus,
        TermPattern::Variable(variable) if variable.as_str() == "currentShape" => {
            if shape.node.is_blank_node() {
                return Err(Defect::unsupported("$currentShape in a template needs a shape with an IRI; give it one"));
            }
            Slot::Constant(shape.node.clone().into())
        }
        TermPattern::Variable(variable) => Slot::Variable(variable),
        TermPattern::BlankNode(node) => Slot::Blank(node.into_string()),
        other => {
            let constant = Term::try_from(other).ok().filter(|term| !has_blank_node(term));
            let reason = "a triple term with a variable or a blank node is not supported in a template; BIND it";
            Slot::Constant(constant.ok_or_else(|| Defect::unsupported(reason))?)
        }
    })
}
