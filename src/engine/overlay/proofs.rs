//! From inferred triples to the stored ones that they follow from.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::algebra::InferenceRule;
use crate::engine::direct::{Direct, Firing};
use crate::error::Result;
use crate::graph::{Graph, Id, Ids, Provenance};
use crate::shapes::Shapes;

type Triples = IndexSet<Ids, FxBuildHasher>;

/// Every way in which each triple was inferred, in the round in which it first was. So no order of the data decides.
#[derive(Default)]
pub(super) struct Proofs {
    premises: FxHashMap<Ids, Vec<Ids>>,
    /// By their places in `firings`.
    fired: FxHashMap<Ids, Vec<usize>>,
    /// Each with the place of its rule in `rules`.
    firings: Vec<(usize, Firing)>,
    rules: Vec<InferenceRule>,
}

impl Proofs {
    pub(super) fn add_premises(&mut self, triple: Ids, premises: impl IntoIterator<Item = Ids>) {
        self.premises.entry(triple).or_default().extend(premises);
    }

    pub(super) fn add_firing(&mut self, rule: &InferenceRule, firing: Firing, triples: &[Ids]) {
        if self.rules.last().is_none_or(|last| last.shape != rule.shape || last.label != rule.label) {
            self.rules.push(rule.clone());
        }
        triples.iter().for_each(|triple| self.fired.entry(*triple).or_default().push(self.firings.len()));
        self.firings.push((self.rules.len() - 1, firing));
    }

    /// The triples, and all that they follow from by RDFS.
    pub(super) fn by_axioms(&self, triples: impl IntoIterator<Item = Ids>) -> Triples {
        crate::algebra::reachable(triples, |triple| self.premises.get(&triple).into_iter().flatten().copied())
    }

    /// Adds all that the triples from `next` on follow from.
    fn complete(&self, direct: &mut Direct<'_>, triples: &mut Triples, mut next: usize) -> Result<()> {
        let mut used = FxHashSet::default();
        while let Some(triple) = triples.get_index(next).copied() {
            triples.extend(self.premises.get(&triple).into_iter().flatten());
            for place in self.fired.get(&triple).into_iter().flatten().filter(|place| used.insert(**place)) {
                let (rule, firing) = &self.firings[*place];
                triples.extend(direct.premises(&self.rules[*rule], firing)?);
            }
            next += 1;
        }
        Ok(())
    }

    /// All that the rules can read where they gave some triples. `direct` may have another graph with the same terms.
    fn read_for(&self, direct: &mut Direct<'_>, terms: usize, triples: impl IntoIterator<Item = Ids>) -> Vec<Ids> {
        let mut nodes = IndexMap::<usize, IndexSet<Id>>::new();
        for place in triples.into_iter().filter_map(|triple| self.fired.get(&triple)).flatten() {
            let (rule, firing) = &self.firings[*place];
            nodes.entry(*rule).or_default().extend(Some(firing.focus).filter(|focus| (*focus as usize) < terms));
        }
        let of_rule = |(rule, mut nodes): (usize, IndexSet<Id>)| {
            nodes.sort_unstable();
            direct.triples_read(&self.rules[rule], &Vec::from_iter(nodes))
        };
        nodes.into_iter().flat_map(of_rule).collect()
    }

    /// Stored triples from which `infer` gives some of the graph's triples again, and none that the graph lacks.
    ///
    /// A rule can depend on what is absent, or on more than its solutions show. So inference is tried on the triples, and
    /// wherever a rule does otherwise than on the whole graph, all that it can read there is added.
    pub(super) fn stored_for(
        &self,
        graph: &Graph,
        shapes: &Shapes,
        needed: impl IntoIterator<Item = Ids>,
        infer: impl Fn(&mut Graph, &mut Self) -> Result<()>,
    ) -> Result<Vec<Ids>> {
        let mut direct = Direct::new(graph, shapes);
        let mut triples = Triples::from_iter(needed);
        let needed = triples.len();
        let mut done = 0;
        let is_stored = |triple: &Ids| graph.has_stored(*triple);
        loop {
            self.complete(&mut direct, &mut triples, done)?;
            done = triples.len();
            if shapes.inference_rules().is_empty() {
                break;
            }
            let mut trial = graph.subgraph(|triple| match graph.provenance(triple) {
                Provenance::Stored => triples.contains(&triple),
                Provenance::Ontology => true,
                Provenance::Inferred => false,
            });
            let mut tried = Self::default();
            let has_ended = infer(&mut trial, &mut tried).is_ok();
            let wrong = Vec::from_iter(trial.triples().filter(|triple| !graph.contains(*triple)));
            if has_ended && wrong.is_empty() && triples.iter().take(needed).all(|triple| trial.contains(*triple)) {
                break;
            }
            let lost = Vec::from_iter(triples.iter().copied().filter(|triple| !trial.contains(*triple)));
            triples.extend(self.read_for(&mut direct, graph.terms.len(), lost));
            triples.extend(tried.read_for(&mut direct, graph.terms.len(), wrong));
            if triples.len() == done {
                // The graph has all that the rules can read, and on that they do as they have done.
                return Ok(graph.triples().filter(is_stored).collect());
            }
        }
        let mut stored = Vec::from_iter(triples.into_iter().filter(is_stored));
        stored.sort_unstable();
        Ok(stored)
    }
}
