//! Works out the predicates that a closed shape allows.

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashMap;

use super::Defect;
use super::reader::{Reader, iri};
use super::vocabulary::sh;
use crate::algebra::{Closure, Formula, Walk, reachable};

impl<'a> Reader<'a> {
    /// For `sh:closed true`.
    pub(super) fn closure(&self, shape: &Term) -> Result<Closure, Defect> {
        let allowed = IndexSet::<_>::from_iter(self.own_predicates(shape).chain(self.ignored_properties(shape)?));
        Ok(Closure { allowed: allowed.into_iter().collect(), conditional: Vec::new() })
    }

    /// For `sh:closed sh:ByTypes`.
    pub(super) fn closure_by_types(&self, shape: &Term) -> Result<Closure, Defect> {
        let always = IndexSet::<_>::from_iter([rdf::TYPE.into()].into_iter().chain(self.ignored_properties(shape)?));
        let targeting = self.graph.subjects_by_object(sh("targetClass").as_ref());
        let mut types_with = IndexMap::<_, IndexSet<_>>::new();
        for class in self.graph.subjects().filter(|class| class.is_named_node()) {
            for predicate in self.shapes_of_type(class, &targeting).iter().flat_map(|shape| self.own_predicates(shape))
            {
                types_with.entry(predicate).or_default().insert(class.clone());
            }
        }
        Ok(by_types(always, types_with, |types| Formula::some(Walk::types(), Formula::one_of(types))))
    }

    /// For `dash:closedByTypes`, which reads the hierarchy of classes from the data.
    pub(super) fn closure_by_classes(&self) -> Closure {
        let mut classes_with = IndexMap::<_, IndexSet<_>>::new();
        for class in self.graph.subjects().filter(|class| class.is_named_node()) {
            for predicate in self.own_predicates(class) {
                classes_with.entry(predicate).or_default().insert(class.clone());
            }
        }
        let is_instance = |classes: Vec<Term>| {
            Formula::Or(classes.iter().filter_map(|class| iri(class).ok()).map(Formula::instance_of).collect())
        };
        by_types(IndexSet::from([rdf::TYPE.into()]), classes_with, is_instance)
    }

    /// The nodes whose properties are allowed for a node that has this type.
    fn shapes_of_type(&self, class: &'a Term, targeting: &FxHashMap<&'a Term, Vec<&'a Term>>) -> Vec<&'a Term> {
        let onward = |node: &'a Term| {
            let mut found = Vec::new();
            if self.graph.is_class(node) {
                found.extend(self.graph.objects(node, rdfs::SUB_CLASS_OF));
                found.extend(targeting.get(node).into_iter().flatten());
            }
            if ["NodeShape", "ShapeClass"].iter().any(|kind| self.graph.is_a(node, &sh(kind))) {
                found.extend(self.graph.values(node, "node"));
            }
            found
        };
        reachable([class], onward).into_iter().collect()
    }

    /// The predicates that are the paths of a shape's properties.
    fn own_predicates(&self, shape: &Term) -> impl Iterator<Item = NamedNode> {
        let properties = self.graph.values(shape, "property").into_iter();
        properties.flat_map(|property| self.graph.values(property, "path")).filter_map(|path| iri(path).ok())
    }

    fn ignored_properties(&self, shape: &Term) -> Result<Vec<NamedNode>, Defect> {
        let members = |list| self.graph.list(list)?.into_iter().map(iri).collect::<Result<Vec<_>, _>>();
        let lists: Result<Vec<_>, _> = self.graph.values(shape, "ignoredProperties").into_iter().map(members).collect();
        Ok(lists.map_err(|defect| defect.within("sh:ignoredProperties"))?.concat())
    }
}

/// Allows some predicates always, and each other one where a node has any of the types that it is listed with.
fn by_types(
    always: IndexSet<NamedNode>,
    mut types_with: IndexMap<NamedNode, IndexSet<Term>>,
    has_any: impl Fn(Vec<Term>) -> Formula,
) -> Closure {
    types_with.retain(|predicate, _| !always.contains(predicate));
    let allowed = always.into_iter().chain(types_with.keys().cloned()).collect();
    let mut conditional = IndexMap::<_, Vec<_>>::new();
    for (predicate, types) in types_with {
        conditional.entry(has_any(types.into_iter().collect())).or_default().push(predicate);
    }
    Closure { allowed, conditional: conditional.into_iter().collect() }
}
