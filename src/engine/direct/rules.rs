//! One run of a rule, and the triples that it rests on.

use oxrdf::{BlankNode, Term, TermRef, Variable};
use spargebra::algebra::GraphPattern as P;
use spargebra::term::TermPattern;

use super::{Direct, QueryBatches, Set, set};
use crate::algebra::build::var;
use crate::algebra::query::THIS;
use crate::algebra::{Formula, InferenceRule, Slot, Walk, tree};
use crate::digest::digest;
use crate::error::Result;
use crate::graph::{Id, Ids, Terms};
use crate::plan::Census;
use crate::plan::reads::{self, Triples};

/// One solution of a rule.
pub(in crate::engine) struct Firing {
    pub(in crate::engine) focus: Id,
    /// The value of each of [`variables`].
    cells: Vec<Option<Id>>,
}

/// The columns of a rule's query.
fn variables(rule: &InferenceRule) -> Vec<Variable> {
    rule.query.as_ref().map_or(Vec::new(), |query| tree::columns(query.pattern()))
}

/// What tells the terms that a rule makes up from those of others.
fn seed(rule: &InferenceRule) -> String {
    format!("{} {}", rule.shape.0, rule.label)
}

impl Firing {
    fn value(&self, variables: &[Variable], variable: &Variable) -> Option<Id> {
        if variable.as_str() == THIS {
            return Some(self.focus);
        }
        self.cells[variables.iter().position(|own| own == variable)?]
    }
}

impl Direct<'_> {
    pub(in crate::engine) fn focus_nodes(&mut self, rule: &InferenceRule) -> Result<Set> {
        self.targets(&self.schema[rule.shape].target())
    }

    /// The nodes that some walks lead to, each from its own nodes.
    pub(in crate::engine) fn reached(&mut self, walks: &[(Walk, Vec<Id>)]) -> Set {
        set(Vec::from_iter(walks.iter().flat_map(|(walk, starts)| self.values(starts, walk))))
    }

    /// Each solution of the rule at some of its focus nodes, with the triples that it gives.
    pub(in crate::engine) fn fire(&mut self, rule: &InferenceRule, nodes: &[Id]) -> Result<Vec<(Firing, Vec<Ids>)>> {
        self.query_batches = QueryBatches::of(nodes);
        let mut nodes = self.satisfying(nodes, &rule.condition)?;
        let variables = variables(rule);
        let mut firings = Vec::new();
        match &rule.query {
            _ if nodes.is_empty() => {}
            None => firings.extend(nodes.into_iter().map(|focus| Firing { focus, cells: Vec::new() })),
            Some(query) => {
                let is_own = |slot: &Slot| matches!(slot, Slot::Focus | Slot::Blank(_));
                let pattern = query.pattern();
                // Then it gives the same triples at every node.
                if !tree::mentions(pattern, &var(THIS))
                    && !tree::is_random(pattern)
                    && !rule.template.iter().flatten().any(is_own)
                {
                    nodes.truncate(1);
                }
                for (focus, cells) in self.seeded_solutions(query, &seed(rule), &nodes, &variables)? {
                    let cells = cells.iter().map(|cell| Some(self.id(cell.as_ref()?))).collect();
                    firings.push(Firing { focus, cells });
                }
            }
        }
        let with_triples = |firing: Firing| {
            let triples = rule.template.iter().filter_map(|slots| self.instance(rule, slots, &variables, &firing));
            let triples = Vec::from_iter(triples);
            (firing, triples)
        };
        Ok(firings.into_iter().map(with_triples).collect())
    }

    /// As in `CONSTRUCT`, there is none with a variable that has no value, or with a term that cannot stand where it does.
    fn instance(
        &mut self,
        rule: &InferenceRule,
        slots: &[Slot; 3],
        variables: &[Variable],
        firing: &Firing,
    ) -> Option<Ids> {
        let mut id = |slot: &Slot| match slot {
            Slot::Focus => Some(firing.focus),
            Slot::Constant(term) => Some(self.id(term)),
            Slot::Variable(variable) => firing.value(variables, variable),
            // The same solution gets the same node in every round, or there would be no end.
            Slot::Blank(label) => {
                let nodes = [Some(firing.focus)].into_iter().chain(firing.cells.iter().copied());
                let texts = nodes.map(|node| node.map_or(String::new(), |node| self.term(node).to_string()));
                let place = rule.template.iter().flatten().position(|own| *own == Slot::Blank(label.clone()))?;
                let name = digest([seed(rule), place.to_string()].into_iter().chain(texts));
                Some(self.id(&BlankNode::new_unchecked(format!("xi{name}")).into()))
            }
        };
        let triple = [id(&slots[0])?, id(&slots[1])?, id(&slots[2])?];
        let is_subject = matches!(self.term(triple[0]), TermRef::NamedNode(_) | TermRef::BlankNode(_));
        (is_subject && self.term(triple[1]).is_named_node()).then_some(triple)
    }

    /// The terms that have been numbered after those of the graph, in order.
    pub(in crate::engine) fn into_new_terms(self) -> Terms {
        self.absent
    }

    /// The triples that make the node a focus node, and those that the solution matches. It may lack what an earlier
    /// call has given, and what a sub-select or an `EXISTS` has matched.
    pub(in crate::engine) fn premises(&mut self, rule: &InferenceRule, firing: &Firing) -> Result<Vec<Ids>> {
        let mut triples = Vec::new();
        let applies = Formula::And(vec![self.schema[rule.shape].target(), rule.condition.clone()]);
        self.prove_while(&[firing.focus], &applies, |more| {
            triples.extend(more);
            true
        })?;
        let variables = variables(rule);
        let id = |direct: &mut Self, pattern: &TermPattern| {
            if let TermPattern::Variable(variable) = pattern {
                return firing.value(&variables, variable);
            }
            Some(direct.id(&Term::try_from(pattern.clone()).ok()?))
        };
        for part in rule.query.iter().flat_map(|query| tree::patterns(query.pattern())) {
            if let P::Bgp { patterns } = part {
                for pattern in patterns {
                    let terms = [&pattern.subject, &pattern.predicate.clone().into(), &pattern.object];
                    if let [Some(s), Some(p), Some(o)] = terms.map(|term| id(self, term))
                        && self.graph.contains([s, p, o])
                    {
                        triples.push([s, p, o]);
                    }
                }
            } else if let P::Path { subject, path, object } = part
                && let (Some(start), Some(walk), Some(end)) =
                    (id(self, subject), Walk::of_property_path(path), id(self, object))
            {
                self.trace(&[start], &walk, &[end], &mut triples);
            }
        }
        Ok(triples)
    }

    /// Every triple that the rule can read at some nodes.
    pub(in crate::engine) fn triples_read(&mut self, rule: &InferenceRule, nodes: &[Id]) -> Vec<Ids> {
        let mut triples = Vec::new();
        for read in reads::at_input(self.schema, &Census::default(), &rule.reads(self.schema)) {
            let place = match read.way_from_input() {
                Some(way) => self.values(nodes, &way),
                None => self.all_nodes(),
            };
            match read.triples {
                Triples::Step(step) => {
                    let step = Walk::Step(step);
                    let ends = self.values(&place, &step);
                    self.trace(&place, &step, &ends, &mut triples);
                }
                Triples::Outside(_) => {
                    let graph = self.graph;
                    triples.extend(place.iter().flat_map(|&s| graph.outgoing(s).iter().map(move |&[p, o]| [s, p, o])));
                }
            }
        }
        triples
    }
}
