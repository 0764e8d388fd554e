//! What a plan means, in the plainest way, on a small graph.

use std::collections::HashMap;

use indexmap::IndexSet;
use oxrdf::{Literal, Term};

use crate::algebra::order::compare;
use crate::algebra::{Root, Walk};
use crate::plan::{
    Census, Condition, Kind, Measure, Node, Operator, Plan, Predicate, Predicates, Source, Topic, Translator,
};

pub(super) type Rows = IndexSet<Vec<Term>>;

#[derive(Clone, Debug)]
pub(super) struct Interpreter(pub(super) Vec<[Term; 3]>);

fn single(nodes: impl IntoIterator<Item = Term>) -> Rows {
    nodes.into_iter().map(|node| vec![node]).collect()
}

fn language(term: &Term) -> Option<Term> {
    if let Term::Literal(text) = term { text.language().map(|tag| Literal::from(tag).into()) } else { None }
}

impl Interpreter {
    pub(super) fn rows(&self, plan: &Plan) -> Rows {
        self.at(plan, &Rows::new())
    }

    /// Records the true answers to all that a census asks about the roots.
    pub(super) fn take_census(&self, census: &mut Census, translator: &Translator<'_>, roots: &[Root]) {
        for round in Census::rounds(roots, true) {
            let topics = round(census, translator, roots);
            let topics = census.unasked(topics);
            self.answer(census, topics);
        }
    }

    pub(super) fn answer(&self, census: &mut Census, topics: Vec<Topic>) {
        for topic in topics {
            let (plan, measure) = topic.question(census.bound());
            let rows = Vec::from_iter(self.rows(&plan));
            let answer = match measure {
                Measure::Rows(0) => rows.into_iter().take(1).map(|row| row[..1].to_vec()).collect(),
                Measure::Rows(_) => rows,
                Measure::Count(_) => vec![vec![Literal::from(rows.len() as u64).into()]],
                Measure::Sample(..) => Vec::new(),
            };
            census.record(topic, answer).unwrap();
        }
    }

    fn nodes(&self) -> IndexSet<Term> {
        self.0.iter().flat_map(|[s, _, o]| [s.clone(), o.clone()]).collect()
    }

    fn values(&self, from: &Term, walk: &Walk) -> IndexSet<Term> {
        let onward = |nodes: &IndexSet<Term>, walk| {
            IndexSet::<_>::from_iter(nodes.iter().flat_map(|node| self.values(node, walk)))
        };
        let itself = IndexSet::from([from.clone()]);
        match walk {
            Walk::Step(step) => {
                let pairs = self
                    .0
                    .iter()
                    .filter(|[_, p, _]| *p == Term::from(step.predicate.clone()))
                    .map(|[s, _, o]| step.oriented(s, o));
                pairs.filter(|(near, _)| *near == from).map(|(_, far)| far.clone()).collect()
            }
            Walk::Sequence(members) => members.iter().fold(itself, |nodes, member| onward(&nodes, member)),
            Walk::Alternative(members) => members.iter().flat_map(|member| self.values(from, member)).collect(),
            Walk::Optional(inner) => &itself | &self.values(from, inner),
            Walk::Repeated(inner) => {
                let mut reached = self.values(from, inner);
                loop {
                    match &reached | &onward(&reached, inner) {
                        more if more.len() == reached.len() => return reached,
                        more => reached = more,
                    }
                }
            }
        }
    }

    fn count(&self, from: &Term, walk: &Walk, then: &Condition) -> u64 {
        self.values(from, walk).iter().filter(|value| self.holds(then, value)).count() as u64
    }

    fn holds(&self, condition: &Condition, node: &Term) -> bool {
        match condition.kind() {
            Kind::Test(test) => test.passes(node.as_ref()).unwrap(),
            Kind::AtLeast(n, walk, then) => self.count(node, walk, then) >= *n,
            Kind::Exists(plan) => !self.at(plan, &single([node.clone()])).is_empty(),
            Kind::Selected(_) => panic!("no query is generated"),
            Kind::Not(inner) => !self.holds(inner, node),
            Kind::And(parts) => parts.iter().all(|part| self.holds(part, node)),
            Kind::Or(parts) => parts.iter().any(|part| self.holds(part, node)),
        }
    }

    fn at(&self, plan: &Plan, input: &Rows) -> Rows {
        let rows = match plan.node() {
            Node::Source(source) => self.source(source, input),
            Node::Union(branches) => branches.iter().flat_map(|branch| self.at(branch, input)).collect(),
            Node::Apply(inner, operator) => self.apply(self.at(inner, input), operator),
        };
        assert!(rows.iter().all(|row| row.len() == plan.width()));
        rows
    }

    fn source(&self, source: &Source, input: &Rows) -> Rows {
        let such_that = |test: &dyn Fn(&Term) -> bool| single(self.nodes().into_iter().filter(test));
        match source {
            Source::Values(terms) => single(terms.clone()),
            Source::AllNodes => single(self.nodes()),
            Source::Input => input.clone(),
            Source::Targets(target) => {
                single(self.nodes().into_iter().chain(target.constants()).filter(|node| self.holds(target, node)))
            }
            Source::Selected(_) => panic!("no query is generated"),
            Source::Reaching(walk, end) => single(self.values(end, &walk.reversed())),
            Source::Matching(n, step) => {
                such_that(&|node| self.values(node, &Walk::Step(step.clone())).len() as u64 >= *n)
            }
            Source::MatchingLanguages(step) => such_that(&|node| {
                let values = self.values(node, &Walk::Step(step.clone()));
                values.len() > IndexSet::<_>::from_iter(values.iter().map(language)).len()
            }),
        }
    }

    fn apply(&self, rows: Rows, operator: &Operator) -> Rows {
        let add = |cells: &dyn Fn(&[Term]) -> Vec<Vec<Term>>| {
            rows.iter().flat_map(|row| cells(row).into_iter().map(move |cells| [row.clone(), cells].concat())).collect()
        };
        let keep = |test: &dyn Fn(&[Term]) -> bool| rows.iter().filter(|row| test(row)).cloned().collect();
        match operator {
            Operator::Follow(from, walk) => add(&|row| Vec::from_iter(single(self.values(&row[*from], walk)))),
            Operator::Edges(subject, predicates) => add(&|row| {
                let is_wanted = |p: &Term| match predicates {
                    Predicates::Only(only) => only.iter().any(|iri| *p == Term::from(iri.clone())),
                    Predicates::Except(except) => except.iter().all(|iri| *p != Term::from(iri.clone())),
                };
                let own = self.0.iter().filter(|[s, p, _]| *s == row[*subject] && is_wanted(p));
                own.map(|triple| triple[1..].to_vec()).collect()
            }),
            Operator::Language { text, .. } => add(&|row| Vec::from_iter(single(language(&row[*text])))),
            Operator::Constant(term) => add(&|_| vec![vec![term.clone()]]),
            Operator::TripleTerm { .. } => panic!("no triple term is generated"),
            Operator::Includes { whole, part, predicate } => keep(&|row| {
                let [whole, part] =
                    [whole, part].map(|node| self.values(&row[*node], &Walk::forward(predicate.clone())));
                part.iter().all(|value| whole.contains(value))
            }),
            Operator::Count(from, walk) => {
                add(&|row| vec![vec![Literal::from(self.count(&row[*from], walk, &Condition::always())).into()]])
            }
            Operator::FewerThan { n, from, step, test } => {
                keep(&|row| self.count(&row[*from], &Walk::Step(step.clone()), test) < *n)
            }
            Operator::Solutions(..) => panic!("no query is generated"),
            Operator::Filter(column, condition) => keep(&|row| self.holds(condition, &row[*column])),
            Operator::Linked { from, walk, to, holds } => {
                keep(&|row| self.values(&row[*from], walk).contains(&row[*to]) == *holds)
            }
            Operator::OutOfOrder { left, right, or_equal } => keep(&|row| {
                let (Term::Literal(left), Term::Literal(right)) = (&row[*left], &row[*right]) else { return true };
                !compare(left.as_ref(), right.as_ref()).is_some_and(|order| order.is_lt() || *or_equal && order.is_eq())
            }),
            Operator::InGraph(column) => keep(&|row| self.nodes().contains(&row[*column])),
            Operator::AntiJoin(column, set) => {
                let set = self.rows(set);
                keep(&|row| !set.contains(&row[*column..=*column]))
            }
            Operator::Fence => rows,
            Operator::Project(kept) => {
                rows.iter().map(|row| kept.iter().map(|column| row[*column].clone()).collect()).collect()
            }
            Operator::Having(n) => {
                let mut counts = HashMap::<&[Term], u64>::new();
                rows.iter().for_each(|row| *counts.entry(&row[..row.len() - 1]).or_default() += 1);
                counts.into_iter().filter(|(_, count)| count >= n).map(|(keys, _)| keys.to_vec()).collect()
            }
            Operator::Triple { subject, predicate, object } => {
                let predicate = |row: &[Term]| match predicate {
                    Predicate::Constant(iri) => iri.clone().into(),
                    Predicate::Column(column) => row[*column].clone(),
                };
                rows.iter().map(|row| vec![row[*subject].clone(), predicate(row), row[*object].clone()]).collect()
            }
            Operator::Share(branches) => branches.iter().flat_map(|branch| self.at(branch, &rows)).collect(),
        }
    }
}
