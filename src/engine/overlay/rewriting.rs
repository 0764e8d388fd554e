//! Rewrites shapes so that they say on the stored triples what they did on the whole data graph.
//!
//! A property becomes the choice of its subproperties and inverses, and a class that of its subclasses and of the
//! properties that have it as their domain or range. What cannot be said so is left as it is, and is evaluated locally.

use indexmap::IndexSet;
use oxrdf::{NamedNode, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::UsedTypes;
use super::extension::{Crossing, Extension};
use super::rdfs::Axiom;
use crate::algebra::{
    Aspect, Atom, Check, Closure, Derivation, Derived, Formula, Key, Query, Root, Rule, Schema, Shape, ShapeId, Step,
    Unit, Walk,
};
use crate::engine::can_list;
use crate::engine::formulas::{WithEvaluator, has_target};
use crate::error::{Error, Result};
use crate::graph::{Id, Provenance};
use crate::limits;
use crate::plan::reads::{self, Triples, Unstored};
use crate::prefixes::Prefixes;
use crate::shapes::Shapes;

/// Why there is no rewriting.
#[derive(Clone)]
pub(super) enum NotRewritable {
    /// With the reason why it must be evaluated locally.
    Local(String),
    Failed(Error),
}

impl NotRewritable {
    pub(super) fn local(reason: impl Into<String>) -> Self {
        Self::Local(reason.into())
    }
}

impl From<Error> for NotRewritable {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(super) type Rewritten<T> = Result<T, NotRewritable>;

/// The reason for all that rules can affect.
pub(super) const RULES: &str = "it reads what rules can infer";

/// A part of a shape.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Targets(ShapeId),
    Path(ShapeId),
    Constraint(Check),
}

/// What rewriting has made of some parts of shapes. The status of several parts is the greatest of theirs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status<'a> {
    Unchanged,
    Rewritten,
    /// With the reason.
    Local(&'a str),
}

/// Shapes for the stored triples, numbered as those that they come from.
pub(super) struct Rewriting {
    pub(super) shapes: Shapes,
    /// The parts that differ, and those that would have to, with the reason why they cannot.
    parts: FxHashMap<Part, Option<String>>,
    /// Why no root can be evaluated on the stored triples if it asks which nodes the graph has.
    of_nodes: Option<&'static str>,
    /// The axioms that it has gone by.
    pub(super) used: FxHashSet<Axiom>,
}

impl Rewriting {
    pub(super) fn new(
        shapes: &Shapes,
        roots: &[Root],
        extension: &Extension,
        for_triples: bool,
        with_evaluator: WithEvaluator<'_>,
    ) -> Result<Self> {
        let schema = shapes.schema();
        let graph = &extension.graph;
        let has = |provenance| graph.triples().any(|triple| graph.provenance(triple) == provenance);
        let mut rewriter = Rewriter {
            schema,
            prefixes: shapes.prefixes(),
            extension,
            with_evaluator,
            by_rules: inferred_by_rules(shapes),
            may_list: !for_triples || !has(Provenance::Stored),
            used: FxHashSet::default(),
            steps: FxHashMap::default(),
            classes: FxHashMap::default(),
            used_types: None,
            parts: FxHashMap::default(),
        };
        let targeted = FxHashSet::from_iter(roots.iter().filter(|root| root.uses_targets()).map(|root| root.shape));
        let mut changed = FxHashMap::default();
        for id in schema.reachable(roots.iter().map(|root| root.shape)) {
            changed.extend(rewriter.shape(id, targeted.contains(&id))?.map(|shape| (id, shape)));
        }
        let rewritten = if changed.is_empty() {
            shapes.clone()
        } else {
            let all = schema.iter().map(|(id, shape)| changed.remove(&id).unwrap_or_else(|| shape.clone()));
            shapes.with_schema(Schema::new(all.collect()))
        };
        let of_nodes = if shapes.inference_rules().is_empty() {
            has(Provenance::Ontology).then_some("it asks about all nodes, and the ontology has some of its own")
        } else {
            Some(RULES)
        };
        Ok(Self { shapes: rewritten, parts: rewriter.parts, of_nodes, used: rewriter.used })
    }

    fn of_parts(&self, parts: impl IntoIterator<Item = Part>) -> Status<'_> {
        let status = |part| match self.parts.get(&part) {
            None => Status::Unchanged,
            Some(None) => Status::Rewritten,
            Some(Some(reason)) => Status::Local(reason),
        };
        parts.into_iter().map(status).max().unwrap_or(Status::Unchanged)
    }

    fn of_shapes(&self, schema: &Schema, shapes: Vec<ShapeId>) -> Status<'_> {
        let parts = |shape: ShapeId| {
            let checks = (0..schema[shape].constraints.len()).map(move |constraint| Check { shape, constraint });
            checks.map(Part::Constraint).chain([Part::Path(shape)])
        };
        self.of_parts(schema.reachable(shapes).into_iter().flat_map(parts))
    }

    pub(super) fn of_candidates(&self, schema: &Schema, root: &Root) -> Status<'_> {
        let of_nodes = self.of_nodes.filter(|_| root.reads_every_node(schema)).map(Status::Local);
        let of_targets = self.of_parts(root.uses_targets().then_some(Part::Targets(root.shape)));
        let named = self.of_shapes(schema, root.target(schema).references());
        of_targets.max(named).max(of_nodes.unwrap_or(Status::Unchanged))
    }

    /// This leaves the unit's candidates out.
    pub(super) fn of_check(&self, schema: &Schema, unit: &Unit) -> Status<'_> {
        let paths = unit.route.iter().chain([&unit.shape]).map(|shape| Part::Path(*shape));
        let own = self.of_parts(paths.chain(unit.check().map(Part::Constraint)));
        own.max(self.of_shapes(schema, unit.formula(schema).references()))
    }

    pub(super) fn of_root(&self, schema: &Schema, root: &Root) -> Status<'_> {
        self.of_candidates(schema, root).max(self.of_shapes(schema, vec![root.shape]))
    }
}

/// The predicates of the triples that rules can lead to, unless they can be any.
fn inferred_by_rules(shapes: &Shapes) -> Option<IndexSet<NamedNode>> {
    let rules = shapes.inference_rules();
    let predicates = rules.iter().map(|rule| rule.predicates().filter(|_| !shapes.regime().rdfs));
    Some(predicates.collect::<Option<Vec<_>>>()?.into_iter().flatten().cloned().collect())
}

/// The disjunction of the formulas, or the only one.
pub(super) fn any_of(formulas: Vec<Formula>) -> Formula {
    <[Formula; 1]>::try_from(formulas).map_or_else(Formula::Or, |[only]| only)
}

pub(super) struct Rewriter<'a> {
    schema: &'a Schema,
    pub(super) prefixes: &'a Prefixes,
    pub(super) extension: &'a Extension,
    pub(super) with_evaluator: WithEvaluator<'a>,
    /// The predicates that rules can give triples of, unless they can be any.
    by_rules: Option<IndexSet<NamedNode>>,
    /// A list of nodes has no neighborhood, so it cannot stand for what stored axioms have a part in.
    may_list: bool,
    pub(super) used: FxHashSet<Axiom>,
    steps: FxHashMap<NamedNode, Rewritten<Walk>>,
    pub(super) classes: FxHashMap<Term, Rewritten<Formula>>,
    pub(super) used_types: Option<UsedTypes>,
    parts: FxHashMap<Part, Option<String>>,
}

impl Rewriter<'_> {
    /// The shape with all that can be rewritten, if anything of it is.
    fn shape(&mut self, id: ShapeId, with_targets: bool) -> Result<Option<Shape>> {
        let shape = &self.schema[id];
        let mut rewritten = None;
        if with_targets {
            let targets = shape.targets.iter().map(|target| self.formula(target)).collect();
            let is_same = |targets: &Vec<_>| *targets == shape.targets;
            if let Some(targets) = self.note(Part::Targets(id), targets, is_same)? {
                rewritten.get_or_insert_with(|| shape.clone()).targets = targets;
            }
        }
        // Such a shape takes its path in its constraints alone.
        let is_path_idle =
            shape.properties.is_empty() && shape.constraints.iter().all(|own| matches!(own.rule, Rule::Focus(_)));
        let walk = if is_path_idle { Ok(shape.walk.clone()) } else { self.walk(&shape.walk) };
        if let Some(walk) = self.note(Part::Path(id), walk, |walk| *walk == shape.walk)? {
            rewritten.get_or_insert_with(|| shape.clone()).walk = walk;
        }
        for (constraint, own) in shape.constraints.iter().enumerate() {
            let rule = self.rule(&own.rule);
            let part = Part::Constraint(Check { shape: id, constraint });
            if let Some(rule) = self.note(part, rule, |rule| rule.demand() == own.rule.demand())? {
                rewritten.get_or_insert_with(|| shape.clone()).constraints[constraint].rule = rule;
            }
        }
        Ok(rewritten)
    }

    /// Records what has become of a part, and gives its rewriting if that differs.
    fn note<T>(&mut self, part: Part, outcome: Rewritten<T>, is_same: impl Fn(&T) -> bool) -> Result<Option<T>> {
        let (rewritten, reason) = match outcome {
            Ok(rewritten) if is_same(&rewritten) => return Ok(None),
            Ok(rewritten) => (Some(rewritten), None),
            Err(NotRewritable::Local(reason)) => (None, Some(reason)),
            Err(NotRewritable::Failed(error)) => return Err(error),
        };
        self.parts.insert(part, reason);
        Ok(rewritten)
    }

    fn rule(&mut self, rule: &Rule) -> Rewritten<Rule> {
        Ok(match rule {
            Rule::EachValue(formula) => Rule::EachValue(self.formula(formula)?),
            Rule::Focus(formula) => Rule::Focus(self.formula(formula)?),
            Rule::Pair(relation, walk, other) => Rule::Pair(*relation, self.walk(walk)?, self.walk(other)?),
            Rule::UniqueLang { walk, with_direction } => {
                Rule::UniqueLang { walk: self.walk(walk)?, with_direction: *with_direction }
            }
            Rule::Closed(Closure { allowed, conditional }) => {
                self.check_outside(allowed)?;
                let mut rewritten = Closure { allowed: allowed.clone(), conditional: Vec::new() };
                for (condition, predicates) in conditional {
                    predicates.iter().try_for_each(|predicate| self.check_stored(predicate))?;
                    rewritten.conditional.push((self.formula(condition)?, predicates.clone()));
                }
                Rule::Closed(rewritten)
            }
            Rule::Key(key) => Rule::Key(self.key(key)?),
            Rule::Derived(Derived { applies, derivation, walk, then }) => Rule::Derived(Derived {
                applies: self.formula(applies)?,
                derivation: self.derivation(derivation)?,
                walk: self.walk(walk)?,
                then: self.formula(then)?,
            }),
            Rule::Solutions(query, _) => self.check_query(query).map(|()| rule.clone())?,
        })
    }

    fn formula(&mut self, formula: &Formula) -> Rewritten<Formula> {
        let mut each = |parts: &[Formula]| parts.iter().map(|part| self.formula(part)).collect::<Rewritten<_>>();
        Ok(match formula {
            Formula::Shape(_) | Formula::NotShape(_) => formula.clone(),
            Formula::And(parts) => Formula::And(each(parts)?),
            Formula::Or(parts) => Formula::Or(each(parts)?),
            Formula::Is(atom) => Formula::Is(self.atom(atom)?),
            Formula::IsNot(atom) => Formula::IsNot(self.atom(atom)?),
            Formula::AtLeast(1, walk, then) => self.some(walk, then)?,
            Formula::AtMost(0, walk, then) if then.listed().is_some() => self.some(walk, then)?.negated(),
            Formula::AtLeast(n, walk, then) => Formula::AtLeast(*n, self.walk(walk)?, Box::new(self.formula(then)?)),
            Formula::AtMost(n, walk, then) => Formula::AtMost(*n, self.walk(walk)?, Box::new(self.formula(then)?)),
            Formula::All(walk, then) => Formula::All(self.walk(walk)?, Box::new(self.formula(then)?)),
        })
    }

    /// `≥1 E.ψ`. It needs no count, so the nodes that satisfy it by triples of the ontology can be listed.
    fn some(&mut self, walk: &Walk, then: &Formula) -> Rewritten<Formula> {
        let extension = self.extension;
        let is_of_classes = *walk == Walk::instance_of() || *walk == Walk::types() && extension.infers_types();
        if let Some(classes) = then.listed().filter(|_| is_of_classes) {
            let each = classes.iter().map(|class| self.instances(class)).collect::<Rewritten<Vec<_>>>()?;
            return Ok(any_of(each));
        }
        let is_plain_test = then.is_true() || then.listed().is_some();
        let (Walk::Step(step), true) = (walk, is_plain_test) else {
            return Ok(Formula::some(self.walk(walk)?, self.formula(then)?));
        };
        let stored = match self.stored_step(step)? {
            Walk::Alternative(steps) => steps,
            only @ (Walk::Step(_) | Walk::Sequence(_) | Walk::Repeated(_) | Walk::Optional(_)) => vec![only],
        };
        let mut choices = Vec::from_iter(stored.into_iter().map(|step| Formula::some(step, then.clone())));
        if let Some(predicate) = extension.id(&step.predicate).filter(|predicate| extension.added.contains(predicate)) {
            let pairs =
                extension.graph.linked_by(predicate).iter().map(|&[subject, object]| step.oriented(subject, object));
            let is_end = |end: Id| then.listed().is_none_or(|terms| terms.contains(&extension.term(end)));
            choices.extend(self.listed(pairs.filter(|(_, end)| is_end(*end)).map(|(start, _)| start))?);
        }
        Ok(any_of(choices))
    }

    /// The formula that holds for some nodes of the extension, if there are any.
    pub(super) fn listed(&self, nodes: impl Iterator<Item = Id>) -> Rewritten<Option<Formula>> {
        let nodes = Vec::from_iter(IndexSet::<_>::from_iter(nodes).into_iter().map(|node| self.extension.term(node)));
        if nodes.is_empty() {
            Ok(None)
        } else if !self.may_list {
            Err(NotRewritable::local("its triples follow from the ontology and the store together"))
        } else if !can_list(nodes.iter(), limits::LISTED_NODES) {
            Err(NotRewritable::local("it asks about nodes of the ontology that a query cannot list"))
        } else {
            Ok(Some(Formula::one_of(nodes)))
        }
    }

    fn atom(&mut self, atom: &Atom) -> Rewritten<Atom> {
        Ok(match atom {
            Atom::Test(_) => atom.clone(),
            Atom::Pair(relation, walk, other) => Atom::Pair(*relation, self.walk(walk)?, self.walk(other)?),
            Atom::Unique(walk, Aspect::Value(onward)) => {
                Atom::Unique(self.walk(walk)?, Aspect::Value(self.walk(onward)?))
            }
            Atom::Unique(walk, language @ Aspect::Language { .. }) => Atom::Unique(self.walk(walk)?, language.clone()),
            Atom::Closed(allowed) => self.check_outside(allowed).map(|()| atom.clone())?,
            Atom::Query(query) => self.check_query(query).map(|()| atom.clone())?,
            Atom::Key(key) => Atom::Key(Box::new(self.key(key)?)),
            Atom::Derived(derivation, then) => {
                Atom::Derived(self.derivation(derivation)?, Box::new(self.formula(then)?))
            }
        })
    }

    fn key(&mut self, key: &Key) -> Rewritten<Key> {
        key.predicates.iter().try_for_each(|predicate| self.check_stored(predicate))?;
        Ok(Key::new(key.predicates.clone(), self.formula(&key.target)?))
    }

    fn derivation(&mut self, derivation: &Derivation) -> Rewritten<Derivation> {
        match derivation {
            Derivation::Constant(_) => {}
            Derivation::Triples(predicate) => self.check_stored(predicate)?,
            Derivation::Query(query) => self.check_query(query)?,
        }
        Ok(derivation.clone())
    }

    fn walk(&mut self, walk: &Walk) -> Rewritten<Walk> {
        walk.try_map(&mut |step| {
            let stored = self.stored_step(step)?;
            let extension = self.extension;
            if extension.id(&step.predicate).is_some_and(|predicate| extension.added.contains(&predicate)) {
                let name = self.prefixes.show(&step.predicate);
                return Err(NotRewritable::local(format!("it reads {name}, of which not all triples are stored")));
            }
            Ok(stored)
        })
    }

    /// The stored steps whose triples give those of a step.
    fn stored_step(&mut self, step: &Step) -> Rewritten<Walk> {
        if !self.steps.contains_key(&step.predicate) {
            let forward = self.stored_forward(&step.predicate);
            self.steps.insert(step.predicate.clone(), forward);
        }
        self.steps[&step.predicate].clone().map(|walk| if step.inverse { walk.reversed() } else { walk })
    }

    fn stored_forward(&mut self, predicate: &NamedNode) -> Rewritten<Walk> {
        self.check_rules(predicate)?;
        let extension = self.extension;
        let mut steps = vec![Walk::forward(predicate.clone())];
        let crossings = extension.id(predicate).map(|id| self.implying((id, false))).unwrap_or_default();
        let is_derived = |(own, _): &Crossing| {
            extension.is_transitive(*own) || *own == extension.axioms.types && extension.infers_types()
        };
        let name = self.prefixes.show(predicate);
        if crossings.iter().any(is_derived) {
            return Err(NotRewritable::local(format!("it reads the inferred triples of {name} one by one")));
        }
        for step in crossings.into_iter().skip(1).filter_map(|crossing| extension.stored_step(crossing)) {
            // No path can keep a literal from being the subject of the inverse.
            let is_literal_value = || {
                let values = Formula::some(Walk::Step(step.clone()), Formula::TRUE);
                Formula::And(vec![Formula::no_literal().negated(), values])
            };
            if step.inverse && has_target(is_literal_value(), self.with_evaluator)? {
                return Err(NotRewritable::local(format!("an inverse of {name} has a literal as a value")));
            }
            steps.push(Walk::Step(step));
        }
        Ok(Walk::alternative(steps))
    }

    /// As [`Extension::implying`], and notes the axioms.
    pub(super) fn implying(&mut self, crossing: Crossing) -> Vec<Crossing> {
        let crossings = Vec::from_iter(self.extension.implying(crossing));
        let axioms = crossings.iter().flat_map(|(property, _)| self.extension.axioms.to(*property));
        self.used.extend(axioms.filter(|axiom| axiom.links_properties()));
        crossings
    }

    pub(super) fn check_rules(&self, predicate: &NamedNode) -> Rewritten<()> {
        let is_inferred = self.by_rules.as_ref().is_none_or(|predicates| predicates.contains(predicate));
        if is_inferred { Err(NotRewritable::local(RULES)) } else { Ok(()) }
    }

    /// Fails unless all triples of the predicate are stored.
    fn check_stored(&mut self, predicate: &NamedNode) -> Rewritten<()> {
        let step = Walk::forward(predicate.clone());
        if self.walk(&step)? == step {
            return Ok(());
        }
        let name = self.prefixes.show(predicate);
        Err(NotRewritable::local(format!("it reads the inferred triples of {name} one by one")))
    }

    /// The same for all predicates but some.
    fn check_outside(&self, allowed: &[NamedNode]) -> Rewritten<()> {
        if self.by_rules.as_ref().is_none_or(|predicates| predicates.iter().any(|own| !allowed.contains(own))) {
            return Err(NotRewritable::local(RULES));
        }
        let extension = self.extension;
        let added = extension.added.iter().filter_map(|predicate| extension.iri(*predicate));
        if added.chain(extension.inferred_predicates().iter().cloned()).all(|own| allowed.contains(&own)) {
            return Ok(());
        }
        Err(NotRewritable::local("it reads triples of any predicate, and not all of those are stored"))
    }

    /// A query counts its matches, so nothing can take the place of a triple pattern in it.
    fn check_query(&mut self, query: &Query) -> Rewritten<()> {
        for read in reads::anywhere(self.schema, None, [&Formula::Is(Atom::Query(query.clone()))]) {
            let outcome = match read.triples {
                Triples::Step(step) => self.check_stored(&step.predicate),
                Triples::Outside(allowed) => self.check_outside(&allowed),
            };
            match outcome {
                Err(NotRewritable::Local(reason)) if reason != RULES => {
                    return Err(NotRewritable::local("a SPARQL query in it can read triples that are not stored"));
                }
                outcome => outcome?,
            }
        }
        Ok(())
    }
}
