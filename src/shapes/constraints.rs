//! Reads the [Core constraint components](https://www.w3.org/TR/shacl/#core-components).

use std::cmp::Ordering;

use indexmap::IndexSet;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};

use super::Defect;
use super::composites::Worded;
use super::paths::PathReader;
use super::reader::{Reader, iri, is_true, literal};
use super::sparql::is_computed;
use super::vocabulary::{SH, sh};
use crate::algebra::pattern::Pattern;
use crate::algebra::xsd::Kind;
use crate::algebra::{Constraint, Formula, Key, NodeKinds, NodeTest, Relation, Rule, Shape};
use crate::limits;
use crate::results::sentences::listed;
use crate::term::has_blank_node;

impl<'a> Reader<'a> {
    pub(super) fn read_constraints(&mut self, shape: &mut Shape, node: &'a Term) {
        for (name, value) in self.graph.parameters(node) {
            let reifiers = self.reifiers.of_constraint(node, name, value);
            if self.any_deactivates(shape, &reifiers) {
                continue;
            }
            let read = match name {
                "sparql" => self.sparql_constraint(shape, value, &reifiers).map(Vec::from_iter),
                "expression" if is_computed(value) => self.expression_constraint(shape, value).map(|own| vec![own]),
                "property" => {
                    self.refer(shape, value).map(|property| shape.properties.push(property)).map(|()| Vec::new())
                }
                _ => self.core_constraints(shape, node, name, value),
            };
            match read {
                Ok(constraints) => {
                    for constraint in constraints {
                        let constraint = self.annotated(shape, &reifiers, constraint);
                        shape.constraints.push(constraint);
                    }
                }
                Err(defect) => self.defect(shape, &format!("sh:{name}"), defect),
            }
        }
        self.read_dash_constraints(shape, node);
        for component in self.components.clone() {
            match self.component_constraints(shape, node, component) {
                Ok(constraints) => shape.constraints.extend(constraints),
                Err(defect) => self.defect(shape, &self.prefixes.show(component), defect),
            }
        }
    }

    /// The constraints that one value of one parameter declares.
    fn core_constraints(
        &mut self,
        shape: &Shape,
        node: &'a Term,
        name: &str,
        value: &'a Term,
    ) -> Result<Vec<Constraint>, Defect> {
        let rules = match self.composite(shape, node, name, value)? {
            Some(rule) => vec![rule],
            None => self.rules(shape, node, name, value)?.into_iter().map(|rule| (rule, None)).collect(),
        };
        let constraint = |(rule, failure): Worded| Constraint {
            label: self.labels().parameter(name, value),
            // The order of a list counts in a path alone.
            identity: if let Rule::Pair(_, _, other) = &rule
                && value.is_blank_node()
            {
                other.path().to_string()
            } else {
                self.identities.parameter(node, name, value)
            },
            declaration: Some((sh(name), value.clone())),
            source: matches!(name, "expression" | "nodeByExpression").then(|| value.clone()),
            failure,
            ..Constraint::new(shape, component_of(SH, name), rule)
        };
        Ok(rules.into_iter().map(constraint).collect())
    }

    /// The rules whose results are worded from the rule itself.
    fn rules(&mut self, shape: &Shape, node: &'a Term, name: &str, value: &'a Term) -> Result<Vec<Rule>, Defect> {
        if let Some(formula) = self.on_each_value(shape, node, name, value)? {
            return Ok(vec![Rule::EachValue(formula)]);
        }
        let walk = || shape.walk.clone();
        let graph = self.graph;
        let pair = |relation| Ok::<_, Defect>(Rule::Pair(relation, walk(), PathReader::new(graph).read(value)?.walk()));
        let rule = match name {
            "minCount" | "maxCount" | "qualifiedMinCount" | "qualifiedMaxCount" => {
                return self.counts(shape, node, name, value);
            }
            "hasValue" => {
                let is_value = Formula::one_of(self.terms(shape, vec![value]));
                Rule::Focus(if shape.path.is_some() { Formula::some(walk(), is_value) } else { is_value })
            }
            "someValue" => Rule::Focus(Formula::some(walk(), Formula::Shape(self.refer(shape, value)?))),
            "equals" => pair(Relation::Equals)?,
            "disjoint" => pair(Relation::Disjoint)?,
            "subsetOf" => pair(Relation::SubsetOf)?,
            "lessThan" => pair(Relation::LessThan)?,
            "lessThanOrEquals" => pair(Relation::LessThanOrEquals)?,
            "uniqueLang" if self.is_on(shape, node, name) && is_true(value) && shape.path.is_some() => {
                Rule::UniqueLang { walk: walk(), with_direction: self.is_1_2 }
            }
            "uniqueValuesFor" => {
                if shape.declared_targets().is_empty() {
                    self.notes
                        .add(&shape.label, "sh:uniqueValuesFor compares with the shape's targets, and it has none");
                }
                Rule::Key(Key::new(self.iris(value)?, shape.target()))
            }
            "closed" if *value == sh("ByTypes").into() => Rule::Closed(self.closure_by_types(node)?),
            "closed" if self.is_on(shape, node, name) && is_true(value) => Rule::Closed(self.closure(node)?),
            "uniqueLang" if is_true(value) => {
                self.notes.add(&shape.label, "sh:uniqueLang is ignored on a shape with no sh:path");
                return Ok(Vec::new());
            }
            "select" | "ask" if !self.graph.values(node, "sparql").contains(&node) => {
                self.notes.add(
                    &shape.label,
                    format!("sh:{name} has no effect on a shape itself; write sh:sparql [ sh:select … ]"),
                );
                return Ok(Vec::new());
            }
            "js" => return Err(Defect::unsupported("JavaScript constraints are not supported")),
            "nodeByExpression" => return Err(Defect::unsupported("only an IRI is supported here; it names the shape")),
            _ => return Ok(Vec::new()),
        };
        Ok(vec![rule])
    }

    fn on_each_value(
        &mut self,
        shape: &Shape,
        node: &'a Term,
        name: &str,
        value: &'a Term,
    ) -> Result<Option<Formula>, Defect> {
        let formula = match name {
            "class" => Formula::instance_of(iri(value)?),
            "node" => Formula::Shape(self.refer(shape, value)?),
            "nodeByExpression" if value.is_named_node() && !is_computed(value) => {
                Formula::Shape(self.refer(shape, value)?)
            }
            "not" => Formula::NotShape(self.refer(shape, value)?),
            "and" => Formula::And(self.members(shape, value)?),
            "or" => Formula::Or(self.members(shape, value)?),
            "xone" => exactly_one(&self.members(shape, value)?)?,
            _ => return Ok(self.node_test(shape, node, name, value)?.map(Formula::test)),
        };
        Ok(Some(formula))
    }

    fn node_test(
        &mut self,
        shape: &Shape,
        node: &'a Term,
        name: &str,
        value: &'a Term,
    ) -> Result<Option<NodeTest>, Defect> {
        Ok(Some(match name {
            "datatype" => NodeTest::Datatype(iri(value)?),
            "nodeKind" => NodeTest::Kind(node_kinds(&self.iris(value)?)?),
            "minExclusive" | "minInclusive" | "maxExclusive" | "maxInclusive" => {
                let bound = literal(value)?.clone();
                if Kind::of(bound.as_ref()).is_none() {
                    let bound = self.prefixes.show(value);
                    self.notes
                        .add(&shape.label, format!("nothing compares with sh:{name} {bound}, so every value fails"));
                }
                let side = if name.starts_with("min") { Ordering::Greater } else { Ordering::Less };
                NodeTest::Range { bound, side, inclusive: name.ends_with("Inclusive") }
            }
            "minLength" => NodeTest::MinLength(self.number(shape, name, value)?),
            "maxLength" => NodeTest::MaxLength(self.number(shape, name, value)?),
            "pattern" => {
                let flags = self.graph.value(node, "flags")?.map(literal).transpose()?.map_or("", Literal::value);
                let source = literal(value)?.value();
                let invalid = |reason| Defect::broken(format!("{source:?} is not a valid pattern: {reason}"));
                NodeTest::Pattern(Pattern::new(source, flags).map_err(invalid)?)
            }
            "languageIn" => {
                let ranges =
                    self.graph.list(value)?.into_iter().map(|range| Ok(literal(range)?.value().to_lowercase()));
                NodeTest::LanguageIn(ranges.collect::<Result<_, Defect>>()?)
            }
            "in" => NodeTest::one_of(self.terms(shape, self.graph.list(value)?)),
            _ => return Ok(None),
        }))
    }

    fn members(&mut self, shape: &Shape, list: &'a Term) -> Result<Vec<Formula>, Defect> {
        self.graph.list(list)?.into_iter().map(|member| self.refer(shape, member).map(Formula::Shape)).collect()
    }

    /// An IRI, or those of a list.
    pub(super) fn iris(&self, value: &'a Term) -> Result<Vec<NamedNode>, Defect> {
        let members = if value.is_blank_node() { self.graph.list(value) } else { Ok(vec![value]) };
        let no_list = || Defect::broken("it needs an IRI or a list of IRIs, not a blank node");
        let members = members.map_err(|defect| if self.graph.is_list_cell(value) { defect } else { no_list() })?;
        Ok(members.into_iter().map(iri).collect::<Result<IndexSet<_>, _>>()?.into_iter().collect())
    }

    pub(super) fn terms(&mut self, shape: &Shape, terms: Vec<&Term>) -> Vec<Term> {
        if terms.iter().any(|term| has_blank_node(*term)) {
            self.notes.add(&shape.label, "a blank node or a list in sh:in or sh:hasValue matches no node of the data");
        }
        terms.into_iter().filter(|term| !has_blank_node(*term)).cloned().collect()
    }

    pub(super) fn number(&mut self, shape: &Shape, name: &str, value: &Term) -> Result<u64, Defect> {
        let number = literal(value)?;
        let digits = number.value().strip_prefix('+').unwrap_or(number.value());
        if digits.is_empty() || !digits.bytes().all(|b| b.is_ascii_digit()) {
            return Err(Defect::broken(format!(
                "it needs a whole number of 0 or more, not {}",
                self.prefixes.show(value)
            )));
        }
        if number.datatype() != xsd::INTEGER {
            self.notes.add(&shape.label, format!("sh:{name} should be an xsd:integer; its value is read as one"));
        }
        // No count or length comes near the cap, and stores can compare with it.
        Ok(digits.parse().unwrap_or(u64::MAX).min(1 << 62))
    }

    fn counts(&mut self, shape: &Shape, node: &'a Term, name: &str, value: &Term) -> Result<Vec<Rule>, Defect> {
        let counted = if name.starts_with("qualified") { self.qualified(shape, node)? } else { vec![Formula::TRUE] };
        if shape.path.is_none() {
            self.notes.add(&shape.label, format!("sh:{name} is ignored on a shape with no sh:path"));
            return Ok(Vec::new());
        }
        if counted.is_empty() {
            self.notes.add(&shape.label, format!("sh:{name} has no effect without sh:qualifiedValueShape"));
        }
        let n = self.number(shape, name, value)?;
        let quantifier = if name.ends_with("inCount") { Formula::AtLeast } else { Formula::AtMost };
        Ok(counted.into_iter().map(|then| Rule::Focus(quantifier(n, shape.walk.clone(), Box::new(then)))).collect())
    }

    /// What a value must satisfy to be counted, for each `sh:qualifiedValueShape`.
    fn qualified(&mut self, shape: &Shape, node: &'a Term) -> Result<Vec<Formula>, Defect> {
        let graph = self.graph;
        let mut siblings = IndexSet::new();
        if self.is_on(shape, node, "qualifiedValueShapesDisjoint") {
            let properties =
                self.parents.get(node).into_iter().flatten().flat_map(|parent| graph.values(parent, "property"));
            siblings.extend(properties.flat_map(|property| graph.values(property, "qualifiedValueShape")));
        }
        let mut counted = Vec::new();
        for own in graph.values(node, "qualifiedValueShape") {
            let mut parts = vec![Formula::Shape(self.refer(shape, own)?)];
            for sibling in siblings.iter().filter(|sibling| **sibling != own) {
                parts.push(Formula::NotShape(self.refer(shape, sibling)?));
            }
            counted.push(Formula::And(parts));
        }
        Ok(counted)
    }
}

/// The constraint component of a parameter, in the same namespace.
pub(super) fn component_of(namespace: &str, parameter: &str) -> NamedNode {
    let name = if parameter == "reificationRequired" { "reifierShape" } else { parameter };
    let mut letters = name.chars();
    let capital = String::from_iter(letters.next().map(|first| first.to_ascii_uppercase()));
    NamedNode::new_unchecked(format!("{namespace}{capital}{}ConstraintComponent", letters.as_str()))
}

fn exactly_one(members: &[Formula]) -> Result<Formula, Defect> {
    if members.len() > limits::XONE_LENGTH {
        let reason = format!("its list is past the limit of {} members", limits::XONE_LENGTH);
        return Err(Defect::limit(reason));
    }
    let only = |chosen| {
        let sign = |(index, member): (usize, &Formula)| if index == chosen { member.clone() } else { member.negated() };
        Formula::And(members.iter().enumerate().map(sign).collect())
    };
    Ok(Formula::Or((0..members.len()).map(only).collect()))
}

fn node_kinds(names: &[NamedNode]) -> Result<NodeKinds, Defect> {
    const KINDS: [&str; 7] =
        ["IRI", "BlankNode", "Literal", "TripleTerm", "BlankNodeOrIRI", "BlankNodeOrLiteral", "IRIOrLiteral"];
    let mut allowed = Vec::new();
    for name in names {
        let Some(kind) = name.as_str().strip_prefix(SH).filter(|kind| KINDS.contains(kind)) else {
            let kinds = listed(KINDS.iter().map(|kind| format!("sh:{kind}")), KINDS.len(), "and");
            return Err(Defect::broken(format!("{name} is not one of {kinds}")));
        };
        allowed.extend(kind.split("Or"));
    }
    let [iri, blank, literal, triple] =
        ["IRI", "BlankNode", "Literal", "TripleTerm"].map(|kind| allowed.contains(&kind));
    Ok(NodeKinds { iri, blank, literal, triple })
}
