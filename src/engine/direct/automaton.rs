//! A walk as a finite automaton, run on the graph.
//!
//! A *position* is a node and a state. There can be endlessly many walks, but each position is
//! visited once, so both ends and traces take time in proportion to the triples in reach.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Set, set};
use crate::algebra::{Step, Walk};
use crate::graph::{Graph, Id, Ids, NO_ID, starting_with};

type State = u32;

const START: State = 0;
const END: State = 1;

/// A step whose predicate is numbered.
#[derive(Clone, Copy)]
pub(super) struct NumberedStep {
    predicate: Id,
    inverse: bool,
}

impl NumberedStep {
    pub(super) fn new(graph: &Graph, step: &Step) -> Self {
        Self { predicate: graph.terms.id(&step.predicate).unwrap_or(NO_ID), inverse: step.inverse }
    }

    /// The far ends, in order.
    pub(super) fn from(self, graph: &Graph, node: Id) -> impl ExactSizeIterator<Item = Id> {
        let run = if self.inverse { graph.incoming(node) } else { graph.outgoing(node) };
        starting_with(run, self.predicate).iter().map(|pair| pair[1])
    }

    pub(super) fn triple(self, near: Id, far: Id) -> Ids {
        if self.inverse { [far, self.predicate, near] } else { [near, self.predicate, far] }
    }
}

/// For each state, its moves: across a triple, or for free.
pub(super) struct Automaton(Vec<Vec<(Option<NumberedStep>, State)>>);

/// What a run has seen.
pub(super) struct Run {
    positions: IndexSet<(Id, State), FxBuildHasher>,
    /// Each move taken: the index of the position after it and before it, and the triple crossed.
    moves: Vec<(usize, usize, Option<Ids>)>,
}

impl Automaton {
    pub(super) fn new(graph: &Graph, walk: &Walk) -> Self {
        let mut automaton = Self(vec![Vec::new(); 2]);
        automaton.connect(graph, START, walk, END);
        automaton
    }

    fn state(&mut self) -> State {
        self.0.push(Vec::new());
        self.0.len() as State - 1
    }

    /// Adds the walk between two states, with no move into the first or out of the second.
    fn connect(&mut self, graph: &Graph, from: State, walk: &Walk, to: State) {
        match walk {
            Walk::Step(step) => self.0[from as usize].push((Some(NumberedStep::new(graph, step)), to)),
            Walk::Sequence(members) => {
                let last = members.iter().fold(from, |at, member| {
                    let next = self.state();
                    self.connect(graph, at, member, next);
                    next
                });
                self.0[last as usize].push((None, to));
            }
            Walk::Alternative(members) => members.iter().for_each(|member| self.connect(graph, from, member, to)),
            Walk::Repeated(round) => {
                let before = self.state();
                let after = self.state();
                self.connect(graph, before, round, after);
                self.0[from as usize].push((None, before));
                self.0[after as usize].extend([(None, before), (None, to)]);
            }
            Walk::Optional(inner) => {
                self.0[from as usize].push((None, to));
                self.connect(graph, from, inner, to);
            }
        }
    }

    /// Finds every position in reach of the starts. Only a run that `records` can be traced.
    pub(super) fn run(&self, graph: &Graph, starts: &[Id], records: bool) -> Run {
        let mut run = Run { positions: starts.iter().map(|&node| (node, START)).collect(), moves: Vec::new() };
        let mut before = 0;
        while let Some(&(node, state)) = run.positions.get_index(before) {
            for &(step, next) in &self.0[state as usize] {
                let mut arrive = |far, triple| {
                    let after = run.positions.insert_full((far, next)).0;
                    if records {
                        run.moves.push((after, before, triple));
                    }
                };
                match step {
                    Some(step) => step.from(graph, node).for_each(|far| arrive(far, Some(step.triple(node, far)))),
                    None => arrive(node, None),
                }
            }
            before += 1;
        }
        run
    }
}

impl Run {
    pub(super) fn len(&self) -> usize {
        self.positions.len()
    }

    pub(super) fn ends(&self) -> Set {
        set(self.positions.iter().filter(|(_, state)| *state == END).map(|(node, _)| *node))
    }

    /// The triples on the walks to `ends`: those crossed by a move from which one can be reached.
    /// Gives the starts of those walks.
    pub(super) fn trace(mut self, ends: &[Id], triples: &mut Vec<Ids>) -> Set {
        self.moves.sort_unstable_by_key(|(after, ..)| *after);
        let mut seen = vec![false; self.positions.len()];
        let mut pending: Vec<usize> = ends.iter().filter_map(|&end| self.positions.get_index_of(&(end, END))).collect();
        while let Some(position) = pending.pop() {
            if std::mem::replace(&mut seen[position], true) {
                continue;
            }
            let arrivals = &self.moves[self.moves.partition_point(|(after, ..)| *after < position)..];
            for &(_, before, triple) in arrivals.iter().take_while(|(after, ..)| *after == position) {
                triples.extend(triple);
                pending.push(before);
            }
        }
        let starts = self.positions.iter().zip(seen).filter(|((_, state), seen)| *state == START && *seen);
        set(starts.map(|((node, _), _)| *node))
    }
}
