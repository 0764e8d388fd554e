//! Puts the data graph together in memory, as far as some formulas can read it.

use std::sync::Arc;

use indexmap::IndexSet;
use oxrdf::vocab::rdfs::{SUB_CLASS_OF, SUB_PROPERTY_OF};
use oxsdatatypes::DateTime;

use super::extension::Extension;
use super::proofs::Proofs;
use super::{rdfs, rules};
use crate::algebra::{Formula, InferenceRule, Root, reads_by_name};
use crate::engine::{Fetched, Needed, Storage};
use crate::error::{Result, Warning};
use crate::graph::{Graph, Provenance};
use crate::plan::Plan;
use crate::plan::reads::{self, Precision, Read};
use crate::shapes::Shapes;

/// Formulas, each to be evaluated at the nodes of a set.
pub(super) type Needs = Vec<(Plan, Formula)>;

/// How stored triples become the data graph.
#[derive(Clone, Copy)]
pub(super) struct Assembly<'a> {
    pub(super) shapes: &'a Shapes,
    pub(super) ontology: Option<&'a Arc<Graph>>,
    pub(super) extension: &'a Extension,
    /// When the question was asked.
    pub(super) moment: DateTime,
    pub(super) warn: &'a dyn Fn(Warning),
}

/// Stored triples, and the rules that can add to what is read of them.
pub(super) struct Stored<'a> {
    pub(super) fetched: Fetched,
    pub(super) rules: Vec<&'a InferenceRule>,
}

impl<'a> Assembly<'a> {
    /// What the formulas can read, as precisely as that can be said. A set that is not listed is too large to be exact about.
    pub(super) fn reads(&self, needs: &Needs) -> IndexSet<Read> {
        let schema = self.shapes.schema();
        let unstored = Some(self.extension as _);
        let is_listed =
            |place: &Plan| place.is_empty() || place.branches().iter().all(|own| own.inputs().any(Plan::is_listed));
        let mut reads = IndexSet::new();
        for precision in [Precision::Exact, Precision::Near] {
            let own = || needs.iter().filter(|(place, _)| is_listed(place) == (precision == Precision::Exact));
            let near =
                reads::at_places(schema, unstored, own().map(|(place, formula)| (place.clone(), formula)), precision);
            reads.extend(near.unwrap_or_else(|| reads::anywhere(schema, unstored, own().map(|(_, formula)| formula))));
        }
        reads
    }

    /// The stored triples that the formulas can read once the graph is [complete](Self::complete), and those of `also`.
    pub(super) fn fetch(&self, storage: &mut dyn Storage, needs: &Needs, also: Needed<'_>) -> Result<Stored<'a>> {
        let schema = self.shapes.schema();
        let (reads, rules) = self.reads_with_rules(needs, also.reads);
        let of_rules = Vec::from_iter(rules.iter().map(|rule| rule.reads(schema)));
        let queries = schema.queries_in(&Vec::from_iter(needs.iter().map(|(_, formula)| formula).chain(&of_rules)));
        let roots = if rules.is_empty() { also.roots } else { &[] };
        let mut fetched = storage.fetch(&Needed { reads, roots, queries, origins: also.origins }, self.warn)?;
        fetched.graph.moment = Some(self.moment);
        Ok(Stored { fetched, rules })
    }

    /// The given reads with those of the formulas and of the rules that can add to them, and those rules.
    pub(super) fn reads_with_rules(
        &self,
        needs: &Needs,
        mut reads: IndexSet<Read>,
    ) -> (IndexSet<Read>, Vec<&'a InferenceRule>) {
        let schema = self.shapes.schema();
        let formulas = || needs.iter().map(|(_, formula)| formula);
        let mut rules = Vec::new();
        if !self.shapes.inference_rules().is_empty() {
            let mut read = reads::anywhere(schema, None, formulas());
            read.extend(reads.iter().cloned());
            rules = rules::relevant(self.shapes, &read);
        }
        let of_rules = Vec::from_iter(rules.iter().map(|rule| rule.reads(schema)));
        if rules.is_empty() {
            reads.extend(self.reads(needs));
        } else if self.extension.infers || rules.iter().any(|rule| schema[rule.shape].target_shapes().next().is_some())
        {
            // Rules can give axioms, by which any triple may matter, and any triple can make a node of the graph.
            reads.insert(Read::everything());
        } else {
            // An inferred triple can lead from any node to any other.
            reads.extend(reads::anywhere(schema, None, formulas().chain(&of_rules)));
        }
        if self.extension.infers {
            reads.extend(self.extension.scanned.iter().cloned().map(Read::scan));
        }
        (reads, rules)
    }

    /// Whether the roots can tell if the hierarchies are transitive.
    pub(super) fn reads_hierarchies(&self, roots: &[Root]) -> bool {
        self.extension.infers && reads_by_name(self.shapes.schema(), roots, &[SUB_CLASS_OF, SUB_PROPERTY_OF])
    }

    /// Adds the ontology and all that follows.
    pub(super) fn complete(
        &self,
        graph: &mut Graph,
        rules: &[&InferenceRule],
        transitive: bool,
        proofs: Option<&mut Proofs>,
    ) -> Result<()> {
        self.ontology.into_iter().for_each(|ontology| graph.merge(ontology, Provenance::Ontology));
        self.infer(graph, rules, transitive, proofs)
    }

    pub(super) fn infer(
        &self,
        graph: &mut Graph,
        rules: &[&InferenceRule],
        transitive: bool,
        mut proofs: Option<&mut Proofs>,
    ) -> Result<()> {
        let regime = self.shapes.regime();
        if regime.rdfs {
            rdfs::saturate(graph, regime, transitive || !rules.is_empty(), proofs.as_deref_mut())?;
        }
        rules::run(graph, self.shapes, rules, proofs)
    }
}
