//! The shapes graph again, with some constraints widened or left out.
//!
//! A change holds for one target shape and one chain of `sh:property`. So a shape that is also used
//! elsewhere stays as it is, and a copy is changed.

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode, NamedOrBlankNode, Term};
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::algebra::{Atom, Formula, NodeKinds, NodeTest, Rule, Schema, ShapeId, Unit};
use crate::report::{Document, Node, Properties, uses};
use crate::shapes::Shapes;
use crate::shapes::vocabulary::{SH, sh};

/// The values that a constraint is to allow as well: these terms, and all of these kinds.
pub(super) struct Allowed {
    pub(super) terms: Vec<Term>,
    pub(super) kinds: NodeKinds,
}

/// What the updated shapes have in the place of a constraint.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Update {
    Widened,
    Dropped,
    /// It is not declared by one triple that could be left out.
    Kept,
}

/// With none, the constraint is left out.
type Change<'a> = (&'a Unit, Option<&'a Allowed>);

/// The triple of its shape that declares a constraint.
fn declaration(unit: &Unit, schema: &Schema) -> Option<(NamedNode, Term)> {
    let constraint = &schema[unit.check()?];
    let is_query = constraint.component == sh("SPARQLConstraintComponent");
    constraint.declaration.clone().or_else(|| Some((sh("sparql"), constraint.source.clone().filter(|_| is_query)?)))
}

impl Update {
    pub(super) fn of((unit, allowed): Change<'_>, schema: &Schema) -> Self {
        let widened =
            allowed.zip(unit.rule(schema)).and_then(|(allowed, rule)| allowed.constraint(rule, &[], |_| false));
        match (declaration(unit, schema), widened) {
            (None, _) => Self::Kept,
            (Some(_), Some(_)) => Self::Widened,
            (Some(_), None) => Self::Dropped,
        }
    }
}

struct Reviser<'a> {
    shapes: &'a Shapes,
    /// How often each shape is named by another.
    uses: FxHashMap<ShapeId, usize>,
    subjects: IndexMap<NamedOrBlankNode, Properties>,
}

impl Shapes {
    pub(super) fn revised(&self, changes: &[Change<'_>]) -> Document {
        let mut reviser = Reviser { shapes: self, uses: FxHashMap::default(), subjects: IndexMap::new() };
        for shape in self.schema().iter().flat_map(|(_, shape)| shape.formula.references()) {
            *reviser.uses.entry(shape).or_default() += 1;
        }
        for shape in self.named_by_rules() {
            *reviser.uses.entry(shape).or_default() += 1;
        }
        for subject in self.graph().subjects().filter_map(|subject| NamedOrBlankNode::try_from(subject.clone()).ok()) {
            reviser.subjects.insert(subject.clone(), reviser.original(&subject));
        }
        let was_used = uses(&reviser.subjects);
        for changes in changes.chunk_by(|a, b| a.0.root == b.0.root) {
            reviser.root(changes[0].0.root.shape, changes);
        }
        reviser.sweep(was_used.into_keys().collect());
        Document::nested(reviser.subjects)
    }

    /// The shapes that decide where a rule fires.
    fn named_by_rules(&self) -> Vec<ShapeId> {
        let graph = self.graph();
        let naming = ["condition", "filterShape"].map(sh);
        let values = graph.subjects().flat_map(|subject| graph.properties(subject));
        let values = values.filter(|(predicate, _)| naming.contains(predicate)).map(|(_, value)| value);
        let named = IndexSet::<_>::from_iter(values.flat_map(|value| graph.list(value).unwrap_or(vec![value])));
        self.schema()
            .iter()
            .filter(|(_, shape)| named.contains(&Term::from(shape.node.clone())))
            .map(|(id, _)| id)
            .collect()
    }
}

/// Whether a triple of a shape chooses its focus nodes, or acts on them.
fn is_about_targets((predicate, value): &(NamedNode, Node)) -> bool {
    let is_shacl = |node: &Node| matches!(node, Node::Term(Term::NamedNode(iri)) if iri.as_str().starts_with(SH));
    *predicate == rdf::TYPE && !is_shacl(value)
        || predicate.as_str().strip_prefix(SH).is_some_and(|name| name.starts_with("target") || name == "rule")
}

impl Reviser<'_> {
    fn original(&self, node: &NamedOrBlankNode) -> Properties {
        let properties = self.shapes.graph().properties(&node.clone().into());
        properties.map(|(predicate, object)| (predicate.clone(), object.clone().into())).collect()
    }

    /// Drops those of the blank nodes that nothing names any more, unless they are shapes with targets.
    fn sweep(&mut self, mut candidates: Vec<NamedOrBlankNode>) {
        let mut uses = uses(&self.subjects);
        while let Some(blank) = candidates.pop() {
            let is_idle = |properties: &&mut Properties| {
                uses.get(&blank).is_none_or(|count| *count == 0) && !properties.iter().any(is_about_targets)
            };
            let dropped = self.subjects.get_mut(&blank).filter(is_idle).map(std::mem::take).unwrap_or_default();
            for inner in dropped.iter().flat_map(|(_, node)| node.labels()) {
                uses.entry(inner.clone()).and_modify(|count| *count -= 1);
                candidates.push(inner);
            }
        }
    }

    fn root(&mut self, root: ShapeId, changes: &[Change<'_>]) {
        let shape = &self.shapes.schema()[root];
        let is_shared = self.uses.contains_key(&root);
        let mut properties = self.revise(root, 0, changes, is_shared);
        if !is_shared {
            self.subjects.insert(shape.node.clone(), properties);
            return;
        }
        // The copy takes the targets over.
        self.subjects.entry(shape.node.clone()).or_default().retain(|triple| !is_about_targets(triple));
        let is_of_class = |predicate: &NamedNode| {
            ["rdf-schema#", "/owl#"].iter().any(|namespace| predicate.as_str().contains(namespace))
        };
        properties.retain(|triple| !(is_of_class(&triple.0) || triple.0 == rdf::TYPE && is_about_targets(triple)));
        let name = match &shape.node {
            NamedOrBlankNode::NamedNode(iri) => {
                let implicit = (sh("targetClass"), iri.clone().into());
                let is_class =
                    shape.targets.contains(&Formula::instance_of(iri.clone())) && !properties.contains(&implicit);
                if is_class {
                    properties.push(implicit);
                }
                let names = (1..)
                    .map(|count| NamedNode::new_unchecked(iri.as_str().to_owned() + &"-updated".repeat(count)).into());
                names.into_iter().find(|name| !self.subjects.contains_key(name))
            }
            NamedOrBlankNode::BlankNode(_) => None,
        };
        self.subjects.insert(name.unwrap_or(BlankNode::default().into()), properties);
    }

    /// The triples of a shape that is `depth` steps along the routes of the changes.
    fn revise(&mut self, id: ShapeId, depth: usize, changes: &[Change<'_>], is_copy: bool) -> Properties {
        let schema = self.shapes.schema();
        let mut properties = self.original(&schema[id].node);
        let mut onward = IndexMap::<_, Vec<_>>::new();
        let mut replace = |old: (NamedNode, Node), new: Option<(NamedNode, Node)>| {
            let at = properties.iter().position(|triple| *triple == old);
            at.into_iter().for_each(|at| drop(properties.splice(at..=at, new.clone())));
        };
        for change @ (unit, allowed) in changes {
            if unit.route.len() > depth {
                onward.entry(*unit.route.get(depth + 1).unwrap_or(&unit.shape)).or_default().push(*change);
            } else if let Some((predicate, value)) = declaration(unit, schema) {
                let others = schema[id].constraints.iter().filter_map(|other| other.declaration.as_ref());
                let is_taken = |name: &NamedNode| *name != predicate && others.clone().any(|(other, _)| other == name);
                let listed =
                    self.shapes.graph().list(&value).ok().filter(|_| predicate == sh("in")).unwrap_or_default();
                let widened = allowed.and_then(|allowed| allowed.constraint(unit.rule(schema)?, &listed, is_taken));
                replace((predicate.clone(), value.into()), widened);
            }
        }
        for (inner, changes) in onward {
            let node = &schema[inner].node;
            let is_copy = is_copy || self.uses[&inner] > 1 || !schema[inner].targets.is_empty();
            let mut revised = self.revise(inner, depth + 1, &changes, is_copy);
            if is_copy {
                revised.retain(|triple| !is_about_targets(triple));
                replace((sh("property"), node.clone().into()), Some((sh("property"), Node::Blank(revised))));
            } else {
                self.subjects.insert(node.clone(), revised);
            }
        }
        properties
    }
}

impl Allowed {
    /// What takes the place of a rule with these `listed` terms, unless that would allow anything. A
    /// shape has `sh:in` and `sh:nodeKind` once at most, and `sh:or` as often as it likes.
    fn constraint(
        &self,
        rule: &Rule,
        listed: &[&Term],
        is_taken: impl Fn(&NamedNode) -> bool,
    ) -> Option<(NamedNode, Node)> {
        let NodeKinds { mut iri, mut blank, mut literal, .. } = self.kinds;
        if let Rule::EachValue(Formula::Is(Atom::Test(NodeTest::Kind(own)))) = rule {
            (iri, blank, literal) = (iri || own.iri, blank || own.blank, literal || own.literal);
        }
        let kinds = [(blank, "BlankNode"), (iri, "IRI"), (literal, "Literal")];
        let kinds = Vec::from_iter(kinds.iter().filter_map(|(is_allowed, name)| is_allowed.then_some(*name)));
        let is_needed = |term: &&Term| !if term.is_literal() { literal } else { iri };
        let terms = IndexSet::<_>::from_iter(listed.iter().copied().chain(&self.terms).filter(is_needed));
        let mut options = Vec::new();
        if !kinds.is_empty() {
            options.push((sh("nodeKind"), sh(&kinds.join("Or")).into()));
        }
        if options.is_empty() || !terms.is_empty() {
            options.push((sh("in"), Node::List(terms.into_iter().cloned().map(Node::from).collect())));
        }
        match &options[..] {
            _ if kinds.len() == 3 => None,
            [only] if !is_taken(&only.0) => Some(only.clone()),
            _ => Some((sh("or"), Node::List(options.into_iter().map(|option| Node::Blank(vec![option])).collect()))),
        }
    }
}
