//! The triples that a formula can read, and whether the rules can infer any of them.
//!
//! Rules only add triples. So a constraint is safe, whatever it is, if none that they can add counts against it.

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, NamedNodeRef, Term};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use spargebra::algebra::GraphPattern as P;
use spargebra::term::{NamedNodePattern, TermPattern};

use super::atoms::{Atom, Constants, Node};
use super::queries::class_link;
use crate::algebra::{Access, Formula, InferenceRule, Query, Schema, ShapeId, Unit, Walk, tree};

/// With no term, the object or the class can be any.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Read {
    Triples(NamedNode, Option<Term>),
    /// The types of a node, and their superclasses.
    Class(Option<Term>),
    /// The triples whose predicate is none of these.
    Outside(Vec<NamedNode>),
}

/// Each read with whether more of its triples can make the formula false.
pub(super) struct Reads(IndexSet<(Read, bool), FxBuildHasher>);

impl Reads {
    pub(super) fn of_constraint(unit: &Unit, schema: &Schema) -> Self {
        let formula = Formula::Or(vec![unit.root.target(schema).negated(), unit.at_candidates(schema)]);
        Self::of(&formula, unit.root.shape, schema)
    }

    pub(super) fn of_rule(rule: &InferenceRule, schema: &Schema) -> Self {
        Self::of(&rule.reads(schema), rule.shape, schema)
    }

    /// Of a formula about the targets of a shape.
    fn of(formula: &Formula, shape: ShapeId, schema: &Schema) -> Self {
        let mut search = Search { reads: IndexSet::default(), shapes: IndexSet::default() };
        // Any triple can bring a node into the graph.
        if schema[shape].target_shapes().next().is_some() {
            search.either_way(Read::Outside(Vec::new()));
        }
        search.formula(formula, false);
        let mut next = 0;
        while let Some(&(shape, is_negated)) = search.shapes.get_index(next) {
            search.formula(&schema[shape].formula, is_negated);
            next += 1;
        }
        Self(search.reads)
    }

    /// Whether it asks for the classes of a node.
    pub(super) fn has_classes(&self) -> bool {
        self.0.iter().any(|(read, _)| matches!(read, Read::Class(_)))
    }

    /// Whether it names `rdfs:subClassOf` for another purpose.
    pub(super) fn has_hierarchy(&self) -> bool {
        self.0.iter().any(|(read, _)| matches!(read, Read::Triples(predicate, _) if *predicate == rdfs::SUB_CLASS_OF))
    }

    /// Whether it can fail once a node has a type that was only a superclass of its types before.
    pub(super) fn tells_types_from_classes(&self) -> bool {
        self.0.iter().filter(|(_, is_against)| *is_against).any(|(read, _)| match read {
            Read::Triples(predicate, _) => *predicate == rdf::TYPE,
            Read::Class(_) => false,
            Read::Outside(allowed) => allowed.is_empty(),
        })
    }

    /// Whether one of the triples can make the formula false.
    pub(super) fn can_fail_by(&self, heads: &Heads) -> bool {
        self.0.iter().any(|(read, is_against)| *is_against && heads.meets(read))
    }

    pub(super) fn depends_on(&self, heads: &Heads) -> bool {
        self.0.iter().any(|(read, _)| heads.meets(read))
    }
}

struct Search {
    reads: IndexSet<(Read, bool), FxBuildHasher>,
    shapes: IndexSet<(ShapeId, bool), FxBuildHasher>,
}

impl Search {
    fn formula(&mut self, formula: &Formula, is_negated: bool) {
        match formula {
            Formula::Shape(shape) => _ = self.shapes.insert((*shape, is_negated)),
            Formula::NotShape(shape) => _ = self.shapes.insert((*shape, !is_negated)),
            Formula::And(parts) | Formula::Or(parts) => parts.iter().for_each(|part| self.formula(part, is_negated)),
            Formula::AtLeast(_, walk, then) => {
                self.walk(walk, then.listed(), is_negated);
                self.formula(then, is_negated);
            }
            Formula::AtMost(_, walk, then) => {
                self.walk(walk, then.listed(), !is_negated);
                self.formula(then, !is_negated);
            }
            Formula::All(walk, then) => {
                self.walk(walk, None, !is_negated);
                self.formula(then, is_negated);
            }
            Formula::Is(atom) | Formula::IsNot(atom) => {
                atom.accesses().into_iter().for_each(|access| self.access(access))
            }
        }
    }

    /// `ends` are the only values of the walk that count, if they are known.
    fn walk(&mut self, walk: &Walk, ends: Option<&[Term]>, is_against: bool) {
        let ends = ends.map_or(vec![None], |terms| terms.iter().cloned().map(Some).collect()).into_iter();
        let reads: Vec<_> = match walk {
            Walk::Step(step) if !step.inverse => ends.map(|end| Read::Triples(step.predicate.clone(), end)).collect(),
            Walk::Sequence(_) if *walk == Walk::instance_of() => ends.map(Read::Class).collect(),
            Walk::Step(_) | Walk::Sequence(_) | Walk::Alternative(_) | Walk::Repeated(_) | Walk::Optional(_) => {
                walk.steps().iter().map(|step| Read::Triples(step.predicate.clone(), None)).collect()
            }
        };
        self.reads.extend(reads.into_iter().map(|read| (read, is_against)));
    }

    fn either_way(&mut self, read: Read) {
        self.reads.extend([(read.clone(), false), (read, true)]);
    }

    fn access(&mut self, access: Access<'_>) {
        match access {
            Access::Walk(walk) => [false, true].into_iter().for_each(|is_against| self.walk(&walk, None, is_against)),
            Access::Outside(allowed) => self.either_way(Read::Outside(allowed.to_vec())),
            Access::Query(query) => self.query(query),
            Access::Formula(_, formula) | Access::Anywhere(formula) => {
                [false, true].into_iter().for_each(|is_negated| self.formula(formula, is_negated));
            }
        }
    }

    fn query(&mut self, query: &Query) {
        let whole = query.pattern();
        let constant = |term: &TermPattern| Term::try_from(term.clone()).ok();
        let links = Vec::from_iter(
            tree::patterns(whole).filter_map(|part| class_link(part, whole)).cloned().map(TermPattern::from),
        );
        for part in tree::patterns(whole) {
            if let P::Bgp { patterns } = part {
                for triple in patterns.iter().filter(|triple| !links.contains(&triple.object)) {
                    self.either_way(match &triple.predicate {
                        NamedNodePattern::NamedNode(iri) => Read::Triples(iri.clone(), constant(&triple.object)),
                        NamedNodePattern::Variable(_) => Read::Outside(Vec::new()),
                    });
                }
            } else if let P::Path { subject, path, object } = part {
                if links.contains(subject) {
                    self.either_way(Read::Class(constant(object)));
                    continue;
                }
                let (predicates, any) = tree::predicates(part);
                predicates.into_iter().for_each(|predicate| self.either_way(Read::Triples(predicate, None)));
                // A path of no steps matches the nodes that the graph has, unless a triple has led to them.
                let is_anchored = Walk::of_property_path(path).is_some() && query.reads_near_focus().is_some();
                if any && !is_anchored {
                    self.either_way(Read::Outside(Vec::new()));
                }
            }
        }
    }
}

/// The triples that some rules can infer.
#[derive(Default)]
pub(super) struct Heads {
    /// For each predicate its objects, among which none stands for any.
    objects: FxHashMap<NamedNode, FxHashSet<Option<Term>>>,
    has_any_predicate: bool,
    /// Whether any class may be a subclass of any other.
    is_open: bool,
}

impl Heads {
    pub(super) fn new(is_open: bool) -> Self {
        Self { is_open, ..Self::default() }
    }

    pub(super) fn add(&mut self, [_, predicate, object]: Atom, constants: &Constants) {
        let term = |node| if let Node::Constant(constant) = node { Some(constants.0[constant].clone()) } else { None };
        match term(predicate).map(NamedNode::try_from) {
            Some(Ok(predicate)) => _ = self.objects.entry(predicate).or_default().insert(term(object)),
            Some(Err(_)) => {}
            None => self.has_any_predicate = true,
        }
    }

    fn has(&self, predicate: NamedNodeRef<'_>, object: &Option<Term>) -> bool {
        let objects = self.objects.get(&predicate.into_owned());
        objects.is_some_and(|objects| object.is_none() || objects.contains(&None) || objects.contains(object))
    }

    fn meets(&self, read: &Read) -> bool {
        self.has_any_predicate
            || match read {
                Read::Triples(predicate, object) => self.has(predicate.as_ref(), object),
                Read::Class(_) if self.is_open => self.has(rdf::TYPE, &None) || self.has(rdfs::SUB_CLASS_OF, &None),
                Read::Class(class) => self.has(rdf::TYPE, class),
                Read::Outside(allowed) => self.objects.keys().any(|predicate| !allowed.contains(predicate)),
            }
    }
}
