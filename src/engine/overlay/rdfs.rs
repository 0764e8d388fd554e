//! The axioms of RDFS, and all that follows by them on a graph in memory.
//!
//! On the way, a literal may be a subject and a blank node a predicate, as in OWL 2 RL. No such triple is in the outcome.

use indexmap::IndexSet;
use oxrdf::NamedNode;
use oxrdf::vocab::{rdf, rdfs};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::proofs::Proofs;
use crate::algebra::Regime;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{Graph, Id, Ids, Provenance};
use crate::limits;
use crate::shapes::vocabulary::owl;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    SubClass,
    SubProperty,
    /// Each triple of the one property gives one of the other, the other way round.
    Inverse,
    Domain,
    Range,
}

/// What the triples of one property, or the instances of one class, give for another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Axiom {
    pub(super) kind: Kind,
    pub(super) from: Id,
    pub(super) to: Id,
    /// The triple that states it, unless the regime itself does.
    pub(super) triple: Option<Ids>,
}

impl Axiom {
    /// Whether it leads from one property to another.
    pub(super) fn links_properties(&self) -> bool {
        matches!(self.kind, Kind::SubProperty | Kind::Inverse)
    }
}

#[derive(Default)]
pub(super) struct Axioms {
    by_from: FxHashMap<Id, Vec<Axiom>>,
    by_to: FxHashMap<Id, Vec<Axiom>>,
    /// `rdf:type`
    pub(super) types: Id,
    /// `rdfs:subClassOf` and `rdfs:subPropertyOf`
    pub(super) hierarchies: [Id; 2],
}

/// The predicates whose triples state axioms. SHACL itself goes by the first.
fn stating(regime: Regime) -> Vec<(NamedNode, Kind)> {
    let mut predicates = vec![(rdfs::SUB_CLASS_OF.into(), Kind::SubClass)];
    if regime.rdfs {
        let others =
            [(rdfs::SUB_PROPERTY_OF, Kind::SubProperty), (rdfs::DOMAIN, Kind::Domain), (rdfs::RANGE, Kind::Range)];
        predicates.extend(others.map(|(predicate, kind)| (predicate.into(), kind)));
    }
    if regime.plus {
        predicates.push((owl("inverseOf"), Kind::Inverse));
    }
    predicates
}

/// An equivalence gives a triple of its hierarchy in each direction.
fn equivalences(regime: Regime) -> Vec<(NamedNode, NamedNode)> {
    let all = [("equivalentClass", rdfs::SUB_CLASS_OF), ("equivalentProperty", rdfs::SUB_PROPERTY_OF)];
    all.into_iter().filter(|_| regime.plus).map(|(name, hierarchy)| (owl(name), hierarchy.into())).collect()
}

/// The predicates that have a meaning of their own in the regime.
pub(super) fn vocabulary(regime: Regime) -> impl Iterator<Item = NamedNode> {
    let equivalences = equivalences(regime).into_iter().map(|(predicate, _)| predicate);
    stating(regime).into_iter().map(|(predicate, _)| predicate).chain(equivalences)
}

/// The vocabulary, as a graph numbers it.
struct Numbered {
    stating: Vec<(Id, Kind)>,
    equivalences: Vec<(Id, Id)>,
    types: Id,
    hierarchies: [Id; 2],
}

impl Numbered {
    fn new(graph: &mut Graph, regime: Regime) -> Self {
        let terms = &mut graph.terms;
        Self {
            stating: stating(regime).iter().map(|(predicate, kind)| (terms.intern(predicate), *kind)).collect(),
            equivalences: equivalences(regime)
                .iter()
                .map(|(own, other)| (terms.intern(own), terms.intern(other)))
                .collect(),
            types: terms.intern(rdf::TYPE),
            hierarchies: [rdfs::SUB_CLASS_OF, rdfs::SUB_PROPERTY_OF].map(|predicate| terms.intern(predicate)),
        }
    }

    fn kind(&self, predicate: Id) -> Option<Kind> {
        self.stating.iter().find(|(own, _)| *own == predicate).map(|(_, kind)| *kind)
    }

    /// The triples of the graph that have a predicate of the vocabulary.
    fn triples(&self, graph: &Graph) -> IndexSet<Ids, FxBuildHasher> {
        let is_equivalence = |predicate| self.equivalences.iter().any(|(own, _)| *own == predicate);
        graph.triples().filter(|triple| self.kind(triple[1]).is_some() || is_equivalence(triple[1])).collect()
    }

    fn axioms<'t>(&self, triples: impl IntoIterator<Item = &'t Ids>) -> Axioms {
        let mut axioms = Axioms { types: self.types, hierarchies: self.hierarchies, ..Axioms::default() };
        for &(from, to) in &self.equivalences {
            for kind in [Kind::SubProperty, Kind::Inverse] {
                axioms.add(Axiom { kind, from, to, triple: None });
            }
        }
        for &triple @ [from, predicate, to] in triples {
            let Some(kind) = self.kind(predicate) else { continue };
            axioms.add(Axiom { kind, from, to, triple: Some(triple) });
            if kind == Kind::Inverse {
                axioms.add(Axiom { kind, from: to, to: from, triple: Some(triple) });
            }
        }
        axioms
    }
}

impl Axioms {
    /// Those that the graph states in so many words.
    pub(super) fn stated(graph: &mut Graph, regime: Regime) -> Self {
        let vocabulary = Numbered::new(graph, regime);
        vocabulary.axioms(&vocabulary.triples(graph))
    }

    fn add(&mut self, axiom: Axiom) {
        self.by_from.entry(axiom.from).or_default().push(axiom);
        self.by_to.entry(axiom.to).or_default().push(axiom);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Axiom> {
        self.by_from.values().flatten()
    }

    pub(super) fn from(&self, node: Id) -> &[Axiom] {
        self.by_from.get(&node).map_or(&[], Vec::as_slice)
    }

    pub(super) fn to(&self, node: Id) -> &[Axiom] {
        self.by_to.get(&node).map_or(&[], Vec::as_slice)
    }

    /// What one axiom makes of the triple, for each that applies. This leaves out that the hierarchies are transitive.
    pub(super) fn consequences(&self, [subject, predicate, object]: Ids) -> impl Iterator<Item = (Ids, &Axiom)> {
        let of_property = self.from(predicate).iter().filter_map(move |axiom| match axiom.kind {
            Kind::SubProperty => Some(([subject, axiom.to, object], axiom)),
            Kind::Inverse => Some(([object, axiom.to, subject], axiom)),
            Kind::Domain => Some(([subject, self.types, axiom.to], axiom)),
            Kind::Range => Some(([object, self.types, axiom.to], axiom)),
            Kind::SubClass => None,
        });
        let of_class = if predicate == self.types { self.from(object) } else { &[] };
        let of_class = of_class.iter().filter(|axiom| axiom.kind == Kind::SubClass);
        of_property.chain(of_class.map(move |axiom| ([subject, predicate, axiom.to], axiom)))
    }

    /// What one axiom makes of a triple of a hierarchy, by transitivity.
    fn ancestors(&self, [subject, predicate, object]: Ids) -> impl Iterator<Item = (Ids, &Axiom)> {
        let above = if self.hierarchies.contains(&predicate) { self.from(object) } else { &[] };
        let above = above.iter().filter(move |axiom| axiom.triple.is_some_and(|triple| triple[1] == predicate));
        above.map(move |axiom| ([subject, predicate, axiom.to], axiom))
    }

    /// Whether the triples of a hierarchy give those of another predicate.
    fn hierarchies_have_consequences(&self) -> bool {
        self.hierarchies.iter().flat_map(|hierarchy| self.from(*hierarchy)).any(Axiom::links_properties)
    }
}

/// Adds all that follows to the graph, and gives the axioms and the new triples.
///
/// A deep hierarchy has very many pairs of a class and an ancestor, so those are left out unless it is to be `transitive`.
pub(super) fn saturate(
    graph: &mut Graph,
    regime: Regime,
    transitive: bool,
    mut proofs: Option<&mut Proofs>,
) -> Result<(Axioms, Vec<Ids>)> {
    let vocabulary = Numbered::new(graph, regime);
    let mut schema = vocabulary.triples(graph);
    // Axioms can follow from other triples, and mostly from other axioms, so those are settled first.
    let mut is_of_all = false;
    let (axioms, mut inferred) = loop {
        let axioms = vocabulary.axioms(&schema);
        let known = schema.len();
        let mut search = Search {
            graph,
            transitive: transitive || axioms.hierarchies_have_consequences(),
            axioms: &axioms,
            inferred: FxHashSet::default(),
            proofs: proofs.as_deref_mut().filter(|_| is_of_all),
        };
        let starts = if is_of_all { None } else { Some(schema.clone()) };
        let mut note = |triple: Ids| schema.extend(vocabulary.kind(triple[1]).map(|_| triple));
        match starts {
            Some(starts) => starts.into_iter().try_for_each(|triple| search.follow(triple, &mut note))?,
            None => graph.triples().try_for_each(|triple| search.follow(triple, &mut note))?,
        }
        let inferred = search.inferred;
        if schema.len() == known && std::mem::replace(&mut is_of_all, true) {
            break (axioms, Vec::from_iter(inferred));
        }
    };
    let terms = &graph.terms;
    inferred
        .retain(|[subject, predicate, _]| !terms.get(*subject).is_literal() && terms.get(*predicate).is_named_node());
    graph.extend(inferred.iter().copied(), Provenance::Inferred);
    Ok((axioms, inferred))
}

struct Search<'a> {
    graph: &'a Graph,
    axioms: &'a Axioms,
    transitive: bool,
    inferred: FxHashSet<Ids>,
    proofs: Option<&'a mut Proofs>,
}

impl Search<'_> {
    /// Finds all that follows from the triple, and shows `note` what does so other than by transitivity.
    fn follow(&mut self, start: Ids, note: &mut impl FnMut(Ids)) -> Result<()> {
        let axioms = self.axioms;
        let mut pending = Vec::new();
        let mut next = Some(start);
        while let Some(premise) = next {
            let direct = axioms.consequences(premise).inspect(|(triple, _)| note(*triple));
            for (triple, axiom) in direct.chain(axioms.ancestors(premise).filter(|_| self.transitive)) {
                if self.graph.contains(triple) {
                    continue;
                }
                if let Some(proofs) = &mut self.proofs {
                    proofs.add_premises(triple, [premise].into_iter().chain(axiom.triple));
                }
                if self.inferred.insert(triple) {
                    pending.push(triple);
                }
            }
            next = pending.pop();
        }
        check_size(self.inferred.len(), self.graph.len())
    }
}

/// Fails if so many inferred triples are too many for so many others.
pub(super) fn check_size(inferred: usize, given: usize) -> Result<()> {
    let limit = limits::INFERRED_TRIPLES.max(10 * given);
    if inferred > limit {
        let message = format!("the inferred triples are past the limit of {limit}; ask about fewer shapes or nodes");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(())
}
