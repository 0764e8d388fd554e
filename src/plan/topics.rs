//! Which topics a census asks about, and in which order. Each round asks only what the ones before leave open.

use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, Term};

use super::census::{COUNTED, FEW_NAMES};
use super::passes::screen;
use super::{Census, Node, Plan, Source, Statement, Topic, Translator};
use crate::algebra::{Root, Schema, Walk, classes_of, first_steps, predicates_named};

/// A question about listed nodes is quicker without a census, unless it has more roots than these.
const FEW_ROOTS: usize = 4;

/// The topics of one round for some roots.
type Round = fn(&Census, &Translator<'_>, &[Root]) -> Vec<Topic>;

impl Census {
    /// The rounds that are worth asking before a question about these roots. Samples serve only to arrange
    /// queries, and are left out unless the census is `for_queries`.
    pub(crate) fn rounds(roots: &[Root], for_queries: bool) -> &'static [Round] {
        match roots.iter().all(|root| root.candidates.listed().is_some()) {
            true if roots.len() <= FEW_ROOTS => &[],
            true => &[Self::types_of_focus, Self::targets_among_focus],
            false if for_queries => &[Self::classes, Self::unused_subclasses, Self::sizes, Self::samples],
            false => &[Self::classes, Self::unused_subclasses, Self::sizes],
        }
    }

    /// A root's candidates, as far as the census has narrowed them down.
    pub(crate) fn candidates(&self, translator: &Translator<'_>, root: &Root) -> Plan {
        Statement::nodes(translator.candidates(root)).reduced(self).rows
    }

    fn types_of_focus(&self, translator: &Translator<'_>, roots: &[Root]) -> Vec<Topic> {
        let asks_for_class = |root: &&Root| {
            let target = translator.candidates(root).unfiltered(0).1;
            target.disjuncts().iter().any(|target| target.class().is_some())
        };
        let focus = roots.iter().find(asks_for_class).map(|root| translator.candidates(root).constants(0));
        focus.map(Topic::Types).into_iter().collect()
    }

    fn targets_among_focus(&self, translator: &Translator<'_>, roots: &[Root]) -> Vec<Topic> {
        roots.iter().flat_map(|root| screen::exceptions(&self.candidates(translator, root))).collect()
    }

    /// With few names, one round is enough: it counts those that may turn out not to matter.
    fn classes(&self, translator: &Translator<'_>, roots: &[Root]) -> Vec<Topic> {
        let classes = Vec::from_iter(classes_of(translator.schema, roots));
        let predicates = counted_predicates(translator.schema, roots);
        let terms = classes.iter().cloned().map(Term::from);
        let mut topics = Vec::new();
        if classes.len() + predicates.len() <= FEW_NAMES {
            topics.extend(terms.map(Topic::Instances));
            topics.extend(predicates.into_iter().map(Topic::Triples));
        } else if !classes.is_empty() {
            topics.push(Topic::Unused(terms.collect()));
        }
        if !classes.is_empty() {
            topics.push(Topic::Hierarchy(classes));
        }
        topics
    }

    fn unused_subclasses(&self, translator: &Translator<'_>, roots: &[Root]) -> Vec<Topic> {
        let named = classes_of(translator.schema, roots);
        let below = named.iter().filter_map(|class| self.subclasses(class)).flatten();
        let others = below.filter(|class| !matches!(class, Term::NamedNode(iri) if named.contains(iri)));
        let others = IndexSet::<_>::from_iter(others.cloned());
        if others.len() > FEW_NAMES { vec![Topic::Unused(others.into_iter().collect())] } else { Vec::new() }
    }

    fn sizes(&self, translator: &Translator<'_>, roots: &[Root]) -> Vec<Topic> {
        let live = Vec::from_iter(roots.iter().filter(|root| !self.candidates(translator, root).is_empty()).cloned());
        let mut topics = Vec::from_iter(counted_predicates(translator.schema, &live).into_iter().map(Topic::Triples));
        for class in classes_of(translator.schema, &live) {
            let below = self.subclasses(&class).map_or_else(|| vec![class.clone().into()], <[Term]>::to_vec);
            topics.extend(below.into_iter().filter(|class| !self.instances.contains_key(class)).map(Topic::Instances));
        }
        topics
    }

    /// Where the targets and a predicate are both past counting, a sample tells which is much the larger.
    fn samples(&self, translator: &Translator<'_>, roots: &[Root]) -> Vec<Topic> {
        let mut topics = Vec::new();
        for root in roots {
            let candidates = self.candidates(translator, root);
            let Node::Source(Source::Targets(target)) = candidates.node() else { continue };
            if self.rows(&candidates) < COUNTED as f64 || !target.is_lookup(false) {
                continue;
            }
            let mut steps = first_steps(translator.schema, &root.formula());
            steps.retain(|step| self.triples.get(&step.predicate) == Some(&COUNTED));
            steps.retain(|step| !self.foreign.contains(&step.predicate));
            steps.retain(|step| !target.follows_from(&Walk::Step(step.clone())));
            topics.extend(steps.into_iter().map(|step| Topic::Foreign(target.clone(), step)));
        }
        topics
    }
}

/// The instances of each class say more than the size of `rdf:type` would.
fn counted_predicates(schema: &Schema, roots: &[Root]) -> IndexSet<NamedNode> {
    let mut predicates = predicates_named(schema, roots);
    predicates.retain(|predicate| *predicate != rdf::TYPE);
    predicates
}
