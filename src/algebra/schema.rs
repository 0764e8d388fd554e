//! Shapes, and the constraints in them that give validation results.

use std::ops::Index;

use oxrdf::{Literal, NamedNode, NamedOrBlankNode, Term};

use super::cycles::Components;
use super::{Check, Formula, Path, Query, Rule, Walk, reachable};

/// A shape's place in its [`Schema`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ShapeId(pub(crate) usize);

/// All the shapes of a shapes graph.
#[derive(Debug)]
pub(crate) struct Schema {
    shapes: Vec<Shape>,
    components: Components,
    /// Whether a node that conforms can have results.
    pub(crate) allows_results: bool,
    /// Whether a query gives some shape its values.
    pub(crate) computes_values: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(crate) node: NamedOrBlankNode,
    /// What to call it in a message. A blank shape is named by its parent and its path.
    pub(crate) label: String,
    /// The label without the parent.
    pub(crate) brief: String,
    /// What it is called in any spelling and order of its file: its IRI, or else its path and targets.
    pub(crate) identity: String,
    /// The same for its targets.
    pub(crate) target_identity: String,
    pub(crate) path: Option<Path>,
    /// From a focus node to its value nodes.
    pub(crate) walk: Walk,
    /// One formula for each target: a node is a target if it satisfies any.
    pub(crate) targets: Vec<Formula>,
    /// Whether the last of these is the one that the data can give it, with `sh:shape`.
    pub(crate) is_linkable: bool,
    pub(crate) constraints: Vec<Constraint>,
    /// The shapes that it has as `sh:property`, whose results are reported as they are.
    pub(crate) properties: Vec<ShapeId>,
    pub(crate) severity: NamedNode,
    pub(crate) messages: Vec<Literal>,
    /// What a conforming node satisfies.
    pub(crate) formula: Formula,
    /// What any other node satisfies.
    pub(crate) negation: Formula,
}

#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub(crate) component: NamedNode,
    /// The constraint much as it was written, such as `sh:minCount 1`.
    pub(crate) label: String,
    /// The values of its parameters, in a form that no spelling or order of its file changes.
    pub(crate) identity: String,
    /// The predicate and the value that declare it, if it is one of Core.
    pub(crate) declaration: Option<(NamedNode, Term)>,
    /// `sh:sourceConstraint`
    pub(crate) source: Option<Term>,
    pub(crate) severity: NamedNode,
    /// Whether a result of that severity keeps a node from conforming.
    pub(crate) is_disallowed: bool,
    pub(crate) messages: Vec<Literal>,
    /// What a node is or does if it fails, where the rule is too far from the constraint to tell.
    pub(crate) failure: Option<String>,
    pub(crate) rule: Rule,
}

impl Constraint {
    /// A constraint with no name, which reports as its shape does.
    pub(crate) fn new(shape: &Shape, component: NamedNode, rule: Rule) -> Self {
        Self {
            component,
            label: String::new(),
            identity: String::new(),
            declaration: None,
            source: None,
            severity: shape.severity.clone(),
            is_disallowed: true,
            messages: shape.messages.clone(),
            failure: None,
            rule,
        }
    }
}

impl Shape {
    /// A shape that every node conforms to, and that has no target.
    pub(crate) fn new(node: NamedOrBlankNode, label: String, severity: NamedNode) -> Self {
        Self {
            node,
            brief: label.clone(),
            label,
            identity: String::new(),
            target_identity: String::new(),
            path: None,
            walk: Walk::IDENTITY,
            targets: Vec::new(),
            is_linkable: false,
            constraints: Vec::new(),
            properties: Vec::new(),
            severity,
            messages: Vec::new(),
            formula: Formula::TRUE,
            negation: Formula::FALSE,
        }
    }

    /// The paper's Appendix A, except that `∀E.(…)` is there only if the shape says something
    /// about each value: otherwise a bare path would bring all its values into a fragment.
    fn translate(&self) -> Formula {
        let mut whole = Vec::new();
        let mut each = Vec::from_iter(self.properties.iter().copied().map(Formula::Shape));
        for constraint in &self.constraints {
            let (mut formula, is_of_each_value) = constraint.rule.demand();
            // No node fails by it, but its results need all that it reads.
            if !constraint.is_disallowed {
                formula = Formula::Or(vec![formula, Formula::TRUE]);
            }
            if is_of_each_value { each.push(formula) } else { whole.push(formula) }
        }
        if self.walk.is_identity() {
            whole.extend(each);
        } else if !each.is_empty() {
            whole.push(Formula::All(self.walk.clone(), Box::new(Formula::And(each))));
        }
        Formula::And(whole)
    }

    /// The targets that the shapes graph gives it.
    pub(crate) fn declared_targets(&self) -> &[Formula] {
        &self.targets[..self.targets.len() - usize::from(self.is_linkable)]
    }

    /// The shapes of its `sh:targetWhere`. Of the nodes that conform to one, only those of the graph are targets.
    pub(crate) fn target_shapes(&self) -> impl Iterator<Item = ShapeId> {
        self.targets.iter().flat_map(Formula::references)
    }

    /// The shapes that it names, in constraints or in targets.
    pub(crate) fn references(&self) -> Vec<ShapeId> {
        self.formula.references().into_iter().chain(self.target_shapes()).collect()
    }

    /// The paper's target expression.
    pub(crate) fn target(&self) -> Formula {
        match self.targets.as_slice() {
            [only] => only.clone(),
            targets => Formula::Or(targets.to_vec()),
        }
    }
}

impl Schema {
    pub(crate) fn new(mut shapes: Vec<Shape>) -> Self {
        for shape in &mut shapes {
            shape.formula = shape.translate();
            shape.negation = shape.formula.negated();
        }
        let components = Components::of(&shapes);
        let allows_results = shapes.iter().flat_map(|shape| &shape.constraints).any(|own| !own.is_disallowed);
        let computes_values = shapes.iter().any(|shape| shape.formula.computes_values());
        Self { shapes, components, allows_results, computes_values }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (ShapeId, &Shape)> {
        self.shapes.iter().enumerate().map(|(i, shape)| (ShapeId(i), shape))
    }

    pub(crate) fn components(&self) -> &Components {
        &self.components
    }

    /// The shapes on a cycle, for a message.
    pub(crate) fn cycle_label(&self, shape: ShapeId) -> String {
        let members = self.components.containing(shape).members.iter().map(|member| &self[*member]);
        let named: Vec<_> =
            members.filter(|member| member.node.is_named_node()).map(|member| member.label.as_str()).collect();
        match named.len() {
            0 => self[shape].label.clone(),
            1..=8 => named.join(", "),
            count => format!("{} and {} more", named[..7].join(", "), count - 7),
        }
    }

    /// Whether a chain of `sh:property` leads from the shape back to it.
    pub(super) fn is_own_property(&self, shape: ShapeId) -> bool {
        let properties = |shape: ShapeId| self[shape].properties.clone();
        self.components.containing(shape).is_cycle && reachable(properties(shape), properties).contains(&shape)
    }

    /// The checks that can give a result for a candidate of the shape.
    pub(crate) fn checks(&self, root: ShapeId) -> impl Iterator<Item = Check> {
        let of = |shape: ShapeId| (0..self[shape].constraints.len()).map(move |constraint| Check { shape, constraint });
        reachable([root], |shape| self[shape].properties.clone()).into_iter().flat_map(of)
    }

    /// Those of them whose focus nodes can be other than the candidate.
    pub(crate) fn nested_checks(&self, root: ShapeId) -> impl Iterator<Item = Check> {
        let shapes = reachable([root], |shape| self[shape].properties.clone()).into_iter().map(|shape| &self[shape]);
        shapes
            .filter(|shape| shape.path.is_some())
            .flat_map(|shape| &shape.properties)
            .flat_map(|inner| self.checks(*inner))
    }

    /// The SPARQL queries in the formulas, and in the shapes that they name, directly or not.
    pub(crate) fn queries_in<'a>(&'a self, formulas: &[&'a Formula]) -> Vec<&'a Query> {
        let shapes = self.reachable(formulas.iter().flat_map(|formula| formula.references()));
        let named = shapes.into_iter().map(|shape| &self[shape].formula);
        formulas.iter().copied().chain(named).flat_map(Formula::queries).collect()
    }

    /// The given shapes and all that they name, directly or not.
    pub(crate) fn reachable(&self, from: impl IntoIterator<Item = ShapeId>) -> Vec<ShapeId> {
        reachable(from, |shape| self[shape].references()).into_iter().collect()
    }
}

impl Index<ShapeId> for Schema {
    type Output = Shape;

    fn index(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0]
    }
}

impl Index<Check> for Schema {
    type Output = Constraint;

    fn index(&self, check: Check) -> &Constraint {
        &self[check.shape].constraints[check.constraint]
    }
}
