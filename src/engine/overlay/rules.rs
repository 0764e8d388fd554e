//! Runs inference rules on a graph in memory until nothing is new.
//!
//! Rules of the same order see the same graph. After its first run, a rule runs only at the nodes that have become its
//! focus nodes, and at those from which it can read a triple that is new since.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::delta::Delta;
use super::proofs::Proofs;
use super::rdfs;
use crate::algebra::{InferenceRule, Schema, reachable};
use crate::engine::direct::Direct;
use crate::error::{Error, ErrorKind, Result};
use crate::graph::{Graph, Id, Ids, Provenance};
use crate::limits;
use crate::plan::Census;
use crate::plan::reads::{self, Read};
use crate::shapes::Shapes;

/// The rules whose triples can matter to some reads, in order.
pub(super) fn relevant<'s>(shapes: &'s Shapes, reads: &IndexSet<Read>) -> Vec<&'s InferenceRule> {
    let all = shapes.inference_rules();
    // By the axioms of RDFS, a triple can give one of any predicate.
    let Some(read) = reads::predicates(reads).filter(|_| !shapes.regime().rdfs) else { return all.iter().collect() };
    let mut giving = FxHashMap::<_, Vec<usize>>::default();
    for (index, rule) in all.iter().enumerate() {
        let predicates = rule.predicates().map_or(vec![None], |named| named.into_iter().cloned().map(Some).collect());
        predicates.into_iter().for_each(|predicate| giving.entry(predicate).or_default().push(index));
    }
    let mut take = |predicates: Option<IndexSet<_>>| -> Vec<usize> {
        let Some(predicates) = predicates else { return giving.drain().flat_map(|(_, rules)| rules).collect() };
        predicates.into_iter().map(Some).chain([None]).filter_map(|key| giving.remove(&key)).flatten().collect()
    };
    let first = if read.is_empty() { Vec::new() } else { take(Some(read)) };
    let schema = shapes.schema();
    let needed =
        reachable(first, |index| take(reads::predicates(&reads::anywhere(schema, None, [&all[index].reads(schema)]))));
    all.iter().enumerate().filter(|(index, _)| needed.contains(index)).map(|(_, rule)| rule).collect()
}

/// A rule, and what it has seen.
struct Progress<'r> {
    rule: &'r InferenceRule,
    reads: IndexSet<Read>,
    /// Its focus nodes when it last ran.
    done: Rc<Vec<Id>>,
    /// Whether it has given a triple, new or not.
    has_fired: bool,
}

/// The rules of one order, and the number of inferred triples that they have seen.
struct Stratum<'r> {
    rules: Vec<Progress<'r>>,
    seen: Option<usize>,
}

impl<'r> Stratum<'r> {
    fn new(schema: &Schema, rules: &[&'r InferenceRule]) -> Self {
        let census = Census::default();
        let progress = |rule: &&'r InferenceRule| Progress {
            rule,
            reads: reads::at_input(schema, &census, &rule.body()),
            done: Rc::default(),
            has_fired: false,
        };
        Self { rules: rules.iter().map(progress).collect(), seen: None }
    }

    /// Adds the triples that the rules give to the graph and to the log. Gives a rule that has made up a term, if one has.
    fn run(
        &mut self,
        graph: &mut Graph,
        shapes: &Shapes,
        log: &mut Vec<Ids>,
        mut proofs: Option<&mut Proofs>,
    ) -> Result<Option<&'r InferenceRule>> {
        let start = log.len();
        let delta = Delta::new(&graph.terms, log[self.seen.replace(start).unwrap_or(start)..].iter().copied());
        let mut direct = Direct::new(graph, shapes);
        let mut targets = FxHashMap::<_, Rc<Vec<Id>>>::default();
        let mut new = IndexSet::<Ids, rustc_hash::FxBuildHasher>::default();
        let mut inventor = None;
        for Progress { rule, reads, done, has_fired } in &mut self.rules {
            let focus = match targets.get(&rule.shape) {
                Some(known) => Rc::clone(known),
                None => Rc::clone(targets.entry(rule.shape).or_insert(Rc::new(direct.focus_nodes(rule)?))),
            };
            let affected = delta.ways_back(reads).map(|ways| direct.reached(&ways));
            let is_due = |node: &Id| {
                done.binary_search(node).is_err()
                    || affected.as_ref().is_none_or(|nodes| nodes.binary_search(node).is_ok())
            };
            let nodes = Vec::from_iter(focus.iter().copied().filter(is_due));
            *done = focus;
            for (firing, mut triples) in direct.fire(rule, &nodes)? {
                *has_fired |= !triples.is_empty();
                triples.retain(|triple| !graph.contains(*triple));
                if triples.iter().flatten().any(|id| *id as usize >= graph.terms.len()) {
                    inventor = Some(*rule);
                }
                new.extend(&triples);
                if let Some(proofs) = proofs.as_deref_mut().filter(|_| !triples.is_empty()) {
                    proofs.add_firing(rule, firing, &triples);
                }
            }
        }
        let terms = direct.into_new_terms();
        (0..terms.len() as Id).for_each(|id| _ = graph.terms.intern(terms.get(id)));
        log.extend(&new);
        graph.extend(new, Provenance::Inferred);
        Ok(inventor)
    }
}

fn strata<'r>(schema: &Schema, rules: &[&'r InferenceRule]) -> Vec<Stratum<'r>> {
    rules.chunk_by(|a, b| a.order == b.order).map(|rules| Stratum::new(schema, rules)).collect()
}

/// What some rules have added to a graph.
pub(crate) struct Inferences {
    /// In the order in which they were inferred.
    pub(crate) triples: Vec<Ids>,
    /// For each rule, whether it gave a triple, new or not.
    pub(crate) fired: Vec<bool>,
}

/// Adds all that follows by the rules to a graph of a few triples. It gives up early on rules that may never end.
pub(crate) fn run_on_example(
    graph: &mut Graph,
    shapes: &Shapes,
    rules: &[&InferenceRule],
) -> Result<Option<Inferences>> {
    let mut strata = strata(shapes.schema(), rules);
    let mut log = Vec::new();
    let mut inventing_rounds = 0;
    while strata.iter().any(|stratum| stratum.seen != Some(log.len())) {
        let mut has_invented = false;
        for stratum in &mut strata {
            if stratum.seen != Some(log.len()) {
                has_invented |= stratum.run(graph, shapes, &mut log, None)?.is_some();
            }
        }
        inventing_rounds += usize::from(has_invented);
        if log.len() > limits::RULE_FACTS || inventing_rounds > limits::RULE_ROUNDS {
            return Ok(None);
        }
    }
    let fired = strata.iter().flat_map(|stratum| &stratum.rules).map(|rule| rule.has_fired).collect();
    Ok(Some(Inferences { triples: log, fired }))
}

/// Adds all that follows by the rules, and by RDFS if the shapes' regime has that. The graph must be closed under RDFS.
pub(super) fn run(
    graph: &mut Graph,
    shapes: &Shapes,
    rules: &[&InferenceRule],
    mut proofs: Option<&mut Proofs>,
) -> Result<()> {
    let mut strata = strata(shapes.schema(), rules);
    let given = graph.len();
    let size = |graph: &Graph| [graph.terms.len(), graph.terms.bytes()];
    let [terms, bytes] = size(graph);
    let allowed = [limits::INVENTED_TERMS.max(given), limits::INVENTED_BYTES.max(bytes)];
    let mut log = Vec::new();
    let mut inventing_rounds = 0;
    while strata.iter().any(|stratum| stratum.seen != Some(log.len())) {
        let mut inventor = None;
        for stratum in &mut strata {
            let before = log.len();
            if stratum.seen == Some(before) {
                continue;
            }
            inventor = stratum.run(graph, shapes, &mut log, proofs.as_deref_mut())?.or(inventor);
            if shapes.regime().rdfs && log.len() > before {
                log.extend(rdfs::saturate(graph, shapes.regime(), true, proofs.as_deref_mut())?.1);
            }
            rdfs::check_size(log.len(), given)?;
        }
        inventing_rounds += usize::from(inventor.is_some());
        let [terms_now, bytes_now] = size(graph);
        let is_past_limit = inventing_rounds > limits::INVENTING_ROUNDS
            || terms_now - terms > allowed[0]
            || bytes_now - bytes > allowed[1];
        if let Some(rule) = inventor.filter(|_| is_past_limit) {
            return Err(endless(rule, allowed));
        }
    }
    Ok(())
}

fn endless(rule: &InferenceRule, [terms, bytes]: [usize; 2]) -> Error {
    let message = format!(
        "{}: the rules go on making up nodes or values, past the limit of {} rounds, {terms} new terms or {} MB of them; \
         give the rule a condition that ends it sooner",
        rule.label,
        limits::INVENTING_ROUNDS,
        bytes >> 20
    );
    Error::new(ErrorKind::Limit, message)
}
