//! Runs the real rules on a small graph, as `--inference rules` does.
//!
//! Of thousands of rules, few can fire there. A rule is run only if the graph can get all the terms that it needs.

use indexmap::IndexSet;
use oxrdf::Triple;
use oxsdatatypes::DateTime;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::atoms::{Constants, Node};
use super::program::Rule;
use crate::engine::overlay::run_on_example;
use crate::graph::{Graph, Id};
use crate::shapes::RuleSet;

/// A graph once the rules have run.
pub(super) struct Closure {
    pub(super) graph: Graph,
    pub(super) inferred: Vec<Triple>,
    /// The names of the rules that gave a triple.
    pub(super) fired: Vec<usize>,
}

/// One way for a rule to fire.
struct Case {
    /// The place of the rule in its set.
    place: usize,
    needed: Vec<Node>,
    given: Vec<Node>,
}

pub(super) struct Reasoner<'a> {
    set: &'a RuleSet,
    /// For each rule of the set, the place of its name.
    names: Vec<usize>,
    /// By one constant that they need, if they need any.
    cases: FxHashMap<Option<Node>, Vec<Case>>,
}

impl<'a> Reasoner<'a> {
    pub(super) fn new(set: &'a RuleSet) -> Self {
        Self { set, names: Vec::new(), cases: FxHashMap::default() }
    }

    /// Adds the next rule of the set, with what it is to the analysis.
    pub(super) fn add(&mut self, name: usize, rules: &[Rule]) {
        for rule in rules {
            let needed = Vec::from_iter(rule.body.iter().flatten().filter_map(|node| node.constant()));
            let given = rule.head.into_iter().filter_map(Node::constant).collect();
            // An object is more telling than a predicate.
            let key = rule.body.iter().find_map(|atom| atom[2].constant()).or(needed.first().copied());
            self.cases.entry(key).or_default().push(Case { place: self.names.len(), needed, given });
        }
        self.names.push(name);
    }

    /// None if the rules fail, or do not end soon.
    pub(super) fn closure(&self, data: &Graph, constants: &Constants) -> Option<Closure> {
        let mut terms = known_terms(data, constants);
        let mut places = self.can_fire(&mut terms);
        loop {
            let mut graph = data.clone();
            graph.moment = Some(DateTime::now());
            let rules = Vec::from_iter(places.iter().map(|place| &self.set.rules[*place]));
            let inferences = run_on_example(&mut graph, &self.set.shapes, &rules).ok()??;
            // A rule may have computed a term that another one needs.
            terms.extend(known_terms(&graph, constants));
            let more = self.can_fire(&mut terms);
            if more == places {
                let inferred = inferences.triples.iter().map(|ids| graph.triple(*ids).ok()).collect::<Option<_>>()?;
                let fired = places.iter().zip(inferences.fired).filter(|(_, has_fired)| *has_fired);
                return Some(Closure { graph, inferred, fired: fired.map(|(place, _)| self.names[*place]).collect() });
            }
            places = more;
        }
    }

    /// The places of the rules that have all that they need, in order. It adds the terms that those name.
    fn can_fire(&self, terms: &mut IndexSet<Node, FxBuildHasher>) -> Vec<usize> {
        let mut waiting = Vec::from_iter(self.cases.get(&None).into_iter().flatten());
        let mut places = Vec::new();
        let mut seen = 0;
        loop {
            let new = terms.iter().skip(std::mem::replace(&mut seen, terms.len()));
            waiting.extend(new.filter_map(|term| self.cases.get(&Some(*term))).flatten());
            let ready =
                Vec::from_iter(waiting.extract_if(.., |case| case.needed.iter().all(|term| terms.contains(term))));
            places.extend(ready.iter().map(|case| case.place));
            terms.extend(ready.iter().flat_map(|case| &case.given));
            if terms.len() == seen {
                places.sort_unstable();
                places.dedup();
                return places;
            }
        }
    }
}

fn known_terms(graph: &Graph, constants: &Constants) -> IndexSet<Node, FxBuildHasher> {
    let terms = (0..graph.terms.len() as Id).map(|id| graph.terms.get(id).into_owned());
    terms.filter_map(|term| constants.0.get_index_of(&term)).map(Node::Constant).collect()
}
