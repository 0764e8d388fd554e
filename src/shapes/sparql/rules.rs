//! Reads the [rules](https://www.w3.org/TR/shacl-af/#rules) of a shape, for inference.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, Term, Variable};
use spargebra::algebra::GraphPattern as P;
use spargebra::term::{TermPattern, TriplePattern};

use super::parse::query_of;
use super::{RESERVED, is_computed};
use crate::algebra::build::{empty_group, join, select, var};
use crate::algebra::query::{Form, THIS};
use crate::algebra::tree::{columns, each_variable};
use crate::algebra::{Formula, InferenceRule, Query, Shape, ShapeId, Slot};
use crate::error::ErrorKind;
use crate::shapes::Defect;
use crate::shapes::reader::Reader;
use crate::shapes::vocabulary::sh;
use crate::term::has_blank_node;

/// The query of a rule, and its template.
type Construction = (Option<Query>, Vec<[Slot; 3]>);

/// A rule that cannot be run.
#[derive(Clone, Debug)]
pub(crate) struct UnreadRule {
    pub(crate) name: String,
    pub(in crate::shapes) defect: Defect,
    /// As much as is known of the triples that it gives.
    pub(crate) template: Option<Vec<[Slot; 3]>>,
}

impl UnreadRule {
    /// A text that is no rule.
    pub(crate) fn unparsed(name: &str, reason: &str) -> Self {
        Self { name: name.into(), defect: Defect::broken(reason).within(name), template: None }
    }

    pub(crate) fn unsupported(rule: &InferenceRule, reason: &str) -> Self {
        Self::of(rule, Defect::unsupported(reason))
    }

    pub(in crate::shapes) fn of(rule: &InferenceRule, defect: Defect) -> Self {
        Self { name: rule.name.clone(), defect: defect.within(&rule.label), template: Some(rule.template.clone()) }
    }

    /// It starts with the rule's label.
    pub(crate) fn reason(&self) -> &str {
        &self.defect.reason
    }

    /// Whether it is too ill-formed to tell what it was meant to infer.
    pub(crate) fn is_malformed(&self) -> bool {
        self.template.is_none() && self.defect.kind == ErrorKind::Shapes
    }
}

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
            let brief = if rule.is_blank_node() { number.to_string() } else { self.prefixes.show(rule) };
            let label = format!("sh:rule {brief} of {}", shape.label);
            let name = if rule.is_blank_node() { label.clone() } else { brief };
            match self.rule(shape, node, rule, &label) {
                Ok(rule) => self.rules.push(InferenceRule { name, ..rule }),
                Err(defect) => {
                    let template = self.template_alone(shape, rule);
                    self.unread_rules.push(UnreadRule { name, defect: defect.within(label), template });
                }
            }
        }
    }

    /// Reads a query that belongs to no shape. It gets one with a single target, so all other shapes must have been read.
    pub(in crate::shapes) fn read_query_rule(&mut self, name: &str, query: spargebra::Query) {
        let spargebra::Query::Construct { template, dataset, mut pattern, .. } = query else {
            return self.unread_rules.push(UnreadRule::unparsed(name, "it is another kind of query than CONSTRUCT"));
        };
        let mut shape = Shape::new(BlankNode::default().into(), name.into(), sh("Violation"));
        shape.targets.push(Formula::one_of(vec![rdf::NIL.into()]));
        let mut triples = P::Bgp { patterns: template };
        each_variable(&mut triples, without_special_meaning);
        each_variable(&mut pattern, without_special_meaning);
        let template = if let P::Bgp { patterns } = triples { patterns } else { Vec::new() };
        let known = outline(&template, &shape);
        let read = match dataset {
            Some(_) => Err(Defect::unsupported("FROM is not supported: a query reads the data graph")),
            None => self.construction(&shape, name, template, pattern),
        };
        match read {
            Ok((query, template)) => self.rules.push(InferenceRule {
                label: name.into(),
                name: name.into(),
                shape: ShapeId(self.shapes.len()),
                order: [0.0; 2],
                condition: Formula::TRUE,
                query,
                template,
            }),
            Err(defect) => self.unread_rules.push(UnreadRule {
                name: name.into(),
                defect: defect.within(name),
                template: Some(known),
            }),
        }
        self.shapes.push(shape);
    }

    /// The template of a rule whose other parts cannot be read.
    fn template_alone(&self, shape: &Shape, rule: &Term) -> Option<Vec<[Slot; 3]>> {
        if self.graph.has(rule, "construct") {
            let (query, _) = query_of(self.graph, self.prefixes, rule, "construct").ok()?;
            let spargebra::Query::Construct { template, .. } = query else { return None };
            return Some(outline(&template, shape));
        }
        let slot = |name: &str| {
            let value = self.graph.value(rule, name).ok()??;
            Some(if is_computed(value) { Slot::Variable(var(name)) } else { Slot::Constant(value.clone()) })
        };
        Some(vec![[slot("subject")?, slot("predicate")?, slot("object")?]])
    }

    fn rule(&mut self, shape: &Shape, holder: &Term, rule: &'a Term, label: &str) -> Result<InferenceRule, Defect> {
        let has = |name| self.graph.has(rule, name);
        let (query, template) = if has("construct") {
            let (template, pattern) = self.parse_construct(label, rule)?;
            self.construction(shape, label, template, pattern)?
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
            name: label.into(),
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

    fn construction(
        &mut self,
        shape: &Shape,
        label: &str,
        template: Vec<TriplePattern>,
        pattern: P,
    ) -> Result<Construction, Defect> {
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

/// Renames a variable that SHACL would bind.
fn without_special_meaning(variable: &mut Variable) {
    if RESERVED.contains(&variable.as_str()) {
        *variable = var(&format!("_plain_{}", variable.as_str()));
    }
}

/// A template, with a variable in each place that cannot be read.
fn outline(template: &[TriplePattern], shape: &Shape) -> Vec<[Slot; 3]> {
    let slots = |triple: &TriplePattern| {
        let TriplePattern { subject, predicate, object } = triple.clone();
        [subject, predicate.into(), object].map(|term| slot(term, shape).unwrap_or(Slot::Variable(var("_any"))))
    };
    template.iter().map(slots).collect()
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
