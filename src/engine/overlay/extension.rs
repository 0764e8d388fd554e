//! What is known, before a question, of the triples that the data graph has and the store does not.

use std::cell::RefCell;

use indexmap::IndexSet;
use oxrdf::vocab::rdfs::SUB_CLASS_OF;
use oxrdf::{NamedNode, Term, TermRef};
use rustc_hash::{FxHashMap, FxHashSet};

use super::proofs::Proofs;
use super::rdfs::{self, Axiom, Axioms, Kind};
use crate::algebra::{Regime, Step, reachable};
use crate::engine::{Needed, Storage};
use crate::error::{Result, Warning};
use crate::graph::{Graph, GraphBuilder, Id, Provenance};
use crate::plan::Plan;
use crate::plan::reads::{Read, Sources, Unstored};

/// With more predicates than these in the axioms, the store is asked which of them it has.
const FEW_PREDICATES: usize = 16;

/// A property, and whether it is crossed from its object to its subject.
pub(super) type Crossing = (Id, bool);

pub(super) struct Extension {
    /// The stored triples that axioms can follow from, the given triples, and all that follows from those.
    pub(super) graph: Graph,
    pub(super) axioms: Axioms,
    pub(super) proofs: Proofs,
    /// Whether the axioms give triples. Otherwise they are only the subclasses that SHACL goes by.
    pub(super) infers: bool,
    /// The predicates of which the graph has all stored triples.
    pub(super) scanned: IndexSet<NamedNode>,
    /// The predicates of the graph's triples that are not stored.
    pub(super) added: IndexSet<Id>,
    /// The predicates in axioms that are known to have no stored triple.
    unused: FxHashSet<Id>,
    /// The predicates that RDFS can give triples of, from the stored ones.
    inferred: Vec<NamedNode>,
    sources: RefCell<FxHashMap<Step, Sources>>,
}

impl Extension {
    /// `given` are triples that the data graph has, whether or not they are stored. The store's axioms are fetched if the
    /// regime has RDFS, and its subclasses if the extension is to go `with_hierarchy`.
    pub(super) fn new(
        storage: &mut dyn Storage,
        given: &[&Graph],
        regime: Regime,
        with_hierarchy: bool,
        warn: &dyn Fn(Warning),
    ) -> Result<Self> {
        let mut scanned = IndexSet::from_iter(rdfs::vocabulary(regime).filter(|_| regime.rdfs || with_hierarchy));
        loop {
            let needed = Needed { reads: scanned.iter().cloned().map(Read::scan).collect(), ..Needed::default() };
            let stored =
                if scanned.is_empty() { GraphBuilder::default().build() } else { storage.fetch(&needed, warn)?.graph };
            let mut extension = Self::of(stored, given, regime, scanned)?;
            // A subproperty of `rdfs:subClassOf` states axioms too.
            let sources = rdfs::vocabulary(regime).flat_map(|predicate| extension.premises(&predicate));
            scanned = extension.scanned.iter().cloned().chain(sources.filter(|_| regime.rdfs)).collect();
            if scanned.len() == extension.scanned.len() {
                extension.find_unused(storage)?;
                return Ok(extension);
            }
        }
    }

    fn of(mut graph: Graph, given: &[&Graph], regime: Regime, scanned: IndexSet<NamedNode>) -> Result<Self> {
        given.iter().for_each(|given| graph.merge(given, Provenance::Ontology));
        let mut proofs = Proofs::default();
        let axioms = if regime.rdfs {
            rdfs::saturate(&mut graph, regime, false, Some(&mut proofs))?.0
        } else {
            Axioms::stated(&mut graph, regime)
        };
        let unstored = graph.triples().filter(|triple| graph.provenance(*triple) != Provenance::Stored);
        let added = unstored.map(|triple| triple[1]).collect();
        let (unused, inferred, sources) = Default::default();
        Ok(Self { graph, axioms, proofs, infers: regime.rdfs, scanned, added, unused, inferred, sources })
    }

    fn find_unused(&mut self, storage: &mut dyn Storage) -> Result<()> {
        let of_properties = self.axioms.iter().filter(|axiom| self.infers && axiom.kind != Kind::SubClass);
        let mut properties = IndexSet::<_>::from_iter(of_properties.map(|axiom| axiom.from));
        properties.sort_unstable();
        let mut used = IndexSet::from_iter(properties.iter().filter_map(|property| self.iri(*property)));
        used.retain(|predicate| !self.scanned.contains(predicate));
        if used.len() > FEW_PREDICATES {
            storage.retain_used(&mut used)?;
        }
        let is_stored = |predicate: Id| {
            let mut pairs = self.graph.linked_by(predicate).iter();
            pairs.any(|&[subject, object]| self.graph.provenance([subject, predicate, object]) == Provenance::Stored)
        };
        let is_used =
            |property: &Id| self.iri(*property).is_some_and(|iri| used.contains(&iri)) || is_stored(*property);
        let (present, unused): (Vec<Id>, Vec<Id>) = properties.into_iter().partition(is_used);
        let superproperties =
            |property| self.axioms.from(property).iter().filter(|axiom| axiom.links_properties()).map(|axiom| axiom.to);
        let mut inferred = reachable(present.into_iter().flat_map(superproperties), superproperties);
        if self.infers_types() {
            inferred.insert(self.axioms.types);
        }
        inferred.extend(self.axioms.hierarchies.into_iter().filter(|hierarchy| self.is_transitive(*hierarchy)));
        self.inferred = reachable(inferred, superproperties).into_iter().filter_map(|id| self.iri(id)).collect();
        self.unused = unused.into_iter().collect();
        Ok(())
    }

    pub(super) fn id<'t>(&self, term: impl Into<TermRef<'t>>) -> Option<Id> {
        self.graph.terms.id(term)
    }

    pub(super) fn term(&self, id: Id) -> Term {
        self.graph.terms.get(id).into_owned()
    }

    pub(super) fn iri(&self, id: Id) -> Option<NamedNode> {
        self.term(id).try_into().ok()
    }

    pub(super) fn infers_types(&self) -> bool {
        self.infers && self.axioms.iter().any(|axiom| !axiom.links_properties())
    }

    /// Whether the predicate is a hierarchy whose triples give more of its own.
    pub(super) fn is_transitive(&self, predicate: Id) -> bool {
        self.infers && self.axioms.hierarchies.contains(&predicate) && !self.graph.linked_by(predicate).is_empty()
    }

    /// The crossing itself, and those whose triples give its own by subproperties and inverses.
    pub(super) fn implying(&self, crossing: Crossing) -> impl Iterator<Item = Crossing> + use<> {
        let below = |(property, is_inverse): Crossing| {
            let axioms = self.axioms.to(property).iter().filter(|axiom| self.infers && axiom.links_properties());
            axioms.map(move |axiom| (axiom.from, is_inverse != (axiom.kind == Kind::Inverse)))
        };
        reachable([crossing], below).into_iter()
    }

    /// The step of a crossing, unless the store cannot have its triples.
    pub(super) fn stored_step(&self, (property, inverse): Crossing) -> Option<Step> {
        let predicate = self.iri(property).filter(|_| !self.unused.contains(&property))?;
        Some(Step { predicate, inverse })
    }

    /// The crossings from a node whose triples can give it a type.
    fn typing(&self) -> IndexSet<Crossing> {
        let mut stated = Vec::from_iter(self.axioms.iter().filter_map(typing_crossing));
        stated.push((self.axioms.types, false));
        stated.sort_unstable();
        stated.dedup();
        stated.into_iter().flat_map(|crossing| self.implying(crossing)).collect()
    }

    /// The predicates of all triples that RDFS can give.
    pub(super) fn outcomes(&self) -> impl Iterator<Item = NamedNode> {
        let added = self.added.iter().filter(|_| self.infers).filter_map(|predicate| self.iri(*predicate));
        self.inferred.iter().cloned().chain(added)
    }

    /// The predicates of the stored triples from which those of one can follow, with the axioms.
    pub(super) fn premises(&self, predicate: &NamedNode) -> Vec<NamedNode> {
        let sources = self.find_sources(&Step { predicate: predicate.clone(), inverse: false });
        sources.steps.into_iter().map(|step| step.predicate).chain(sources.scans).collect()
    }

    fn find_sources(&self, step: &Step) -> Sources {
        let mut sources = Sources { steps: vec![step.clone()], scans: Vec::new(), ends: Plan::empty(1) };
        let Some(predicate) = self.id(&step.predicate) else { return sources };
        let mut crossings = IndexSet::<_>::from_iter(self.implying((predicate, step.inverse)));
        let is_of_types = self.infers_types() && crossings.iter().any(|(own, _)| *own == self.axioms.types);
        if is_of_types {
            let typing = self.typing();
            if crossings.contains(&(self.axioms.types, false)) {
                crossings.extend(&typing);
            }
            // The instances of a class can be anywhere.
            if crossings.contains(&(self.axioms.types, true)) {
                let steps = typing.into_iter().filter_map(|crossing| self.stored_step(crossing));
                sources.scans.extend(steps.map(|step| step.predicate));
            }
        }
        sources.steps.extend(crossings.iter().skip(1).filter_map(|crossing| self.stored_step(*crossing)));
        let is_added = self.added.contains(&predicate);
        if is_of_types
            || crossings.iter().any(|(own, _)| self.is_transitive(*own))
            || is_added && step.predicate == SUB_CLASS_OF
        {
            sources.ends = Plan::all_nodes();
        } else if is_added {
            let ends = self.graph.linked_by(predicate).iter().map(|pair| pair[usize::from(!step.inverse)]);
            sources.ends = self.place_of(IndexSet::<_>::from_iter(ends));
        }
        sources
    }

    /// Whether it is a blank node that the store does not have.
    pub(super) fn is_new_blank_node(&self, node: Id) -> bool {
        let graph = &self.graph;
        graph.terms.is_blank(node)
            && !graph.triples_at(node).any(|triple| graph.provenance(triple) == Provenance::Stored)
    }

    /// A set that has at least those of the nodes that the store can have.
    fn place_of(&self, nodes: impl IntoIterator<Item = Id>) -> Plan {
        Plan::at_least(
            nodes.into_iter().filter(|node| !self.is_new_blank_node(*node)).map(|node| self.term(node)).collect(),
        )
    }
}

impl Unstored for Extension {
    fn sources(&self, step: &Step) -> Sources {
        self.sources.borrow_mut().entry(step.clone()).or_insert_with(|| self.find_sources(step)).clone()
    }

    fn inferred_predicates(&self) -> &[NamedNode] {
        &self.inferred
    }
}

/// For a domain or a range, the crossing from the node that it gives a type.
pub(super) fn typing_crossing(axiom: &Axiom) -> Option<Crossing> {
    matches!(axiom.kind, Kind::Domain | Kind::Range).then_some((axiom.from, axiom.kind == Kind::Range))
}
