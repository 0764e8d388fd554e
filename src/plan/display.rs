//! A plan as an indented tree, with each operator above its input.

use oxrdf::Term;

use super::{Census, Condition, Kind, Node, Operator, Plan, Predicate, Predicates, Source};
use crate::algebra::{NodeTest, Step, Walk};
use crate::error::printable;
use crate::prefixes::Prefixes;

/// A longer list ends with the number of its other members.
const LISTED: usize = 4;

pub(crate) struct Printer<'a> {
    pub(crate) prefixes: &'a Prefixes,
    /// With one, each source says how many rows it is expected to have.
    pub(crate) census: Option<&'a Census>,
}

impl Printer<'_> {
    pub(crate) fn tree(&self, plan: &Plan) -> String {
        let mut lines = String::new();
        self.write(plan, 0, &mut lines);
        lines
    }

    fn write(&self, plan: &Plan, depth: usize, lines: &mut String) {
        let (text, inside) = self.node(plan);
        let reads = inside.is_empty() || matches!(plan.applied(), Some((_, Operator::Follow(..))));
        let rows = self.census.filter(|_| reads).map(|census| format!("  ({})", census.describe_rows(plan)));
        *lines += &format!("{}{}{}\n", "  ".repeat(depth), printable(&text), rows.unwrap_or_default());
        inside.iter().for_each(|inner| self.write(inner, depth + 1, lines));
    }

    /// The line for a node, and the plans that come below it.
    fn node(&self, plan: &Plan) -> (String, Vec<Plan>) {
        match plan.node() {
            Node::Source(source) => (self.source(source), Vec::new()),
            Node::Union(branches) if branches.is_empty() => ("nothing".into(), Vec::new()),
            Node::Union(branches) => ("union".into(), branches.clone()),
            Node::Apply(input, Operator::Follow(_, walk)) if input.is_all_nodes() && walk.is_scannable() => {
                (format!("scan {}", self.walk(walk)), Vec::new())
            }
            Node::Apply(input, operator) => {
                let mut inside = vec![input.clone()];
                if let Operator::AntiJoin(_, set) = operator {
                    inside.push(set.clone());
                } else if let Operator::Share(branches) = operator {
                    inside.extend(branches.iter().cloned());
                }
                (self.operator(operator), inside)
            }
        }
    }

    fn source(&self, source: &Source) -> String {
        match source {
            Source::Values(terms) => format!("values {}", self.list(terms)),
            Source::AllNodes => "all nodes".into(),
            Source::Input => "input".into(),
            Source::Targets(target) => format!("targets: {}", self.condition(target)),
            Source::Selected(_) => "targets of a query".into(),
            Source::Reaching(walk, end) => format!("nodes with {} {}", self.walk(walk), self.prefixes.show(end)),
            Source::Matching(n, step) => format!("nodes with {n} or more matches of {}", self.step(step)),
            Source::MatchingLanguages(step) => format!("nodes with more matches of {} than languages", self.step(step)),
        }
    }

    fn operator(&self, operator: &Operator) -> String {
        match operator {
            Operator::Follow(from, walk) => format!("follow {} from #{from}", self.walk(walk)),
            Operator::Edges(from, Predicates::Only(only)) => format!("edges of #{from} among {}", self.list(only)),
            Operator::Edges(from, Predicates::Except(except)) => {
                format!("edges of #{from} but for {}", self.list(except))
            }
            Operator::Language { text, with_direction } => {
                format!("language{} of #{text}", if *with_direction { " and direction" } else { "" })
            }
            Operator::Constant(term) => format!("constant {}", self.prefixes.show(term)),
            Operator::TripleTerm { subject, predicate, object } => {
                format!("triple term #{subject} {} #{object}", self.prefixes.show(predicate))
            }
            Operator::Includes { whole, part, predicate } => {
                format!("filter: #{whole} has each {} of #{part}", self.prefixes.show(predicate))
            }
            Operator::Count(from, walk) => format!("count {} from #{from}", self.walk(walk)),
            Operator::FewerThan { n, from, step, test } => {
                format!("filter #{from}: count {}{} below {n}", self.step(step), self.such_that(test))
            }
            Operator::Solutions(column, ..) => format!("solutions of a query at #{column}"),
            Operator::Filter(column, condition) => format!("filter #{column}: {}", self.condition(condition)),
            Operator::Linked { from, walk, to, holds } => {
                format!("filter: {}#{from} {} #{to}", if *holds { "" } else { "not " }, self.walk(walk))
            }
            Operator::OutOfOrder { left, right, or_equal } => {
                format!("filter: not #{left} {} #{right}", if *or_equal { "<=" } else { "<" })
            }
            Operator::InGraph(column) => format!("filter #{column}: in the graph"),
            Operator::AntiJoin(column, _) => format!("anti-join #{column}"),
            Operator::Fence => "fence".into(),
            Operator::Project(columns) => {
                format!("project{}", String::from_iter(columns.iter().map(|n| format!(" #{n}"))))
            }
            Operator::Having(n) => format!("group, having {n} or more"),
            Operator::Triple { subject, predicate, object } => match predicate {
                Predicate::Constant(iri) => format!("triple #{subject} {} #{object}", self.prefixes.show(iri)),
                Predicate::Column(column) => format!("triple #{subject} #{column} #{object}"),
            },
            Operator::Share(_) => "share the first as the input of the others".into(),
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        let list =
            |parts: &[Condition], word: &str| Vec::from_iter(parts.iter().map(|part| self.operand(part))).join(word);
        match condition.kind() {
            Kind::Test(test) => self.test(test),
            Kind::AtLeast(1, walk, then) => format!("some {}{}", self.walk(walk), self.such_that(then)),
            Kind::AtLeast(n, walk, then) => format!("{n} or more {}{}", self.walk(walk), self.such_that(then)),
            Kind::Exists(plan) => {
                let steps =
                    Vec::from_iter(plan.inputs().filter_map(Plan::applied).map(|(_, step)| self.operator(step)));
                format!("exists [{}]", Vec::from_iter(steps.into_iter().rev()).join("; "))
            }
            Kind::Selected(_) => "selected by a query".into(),
            Kind::Not(inner) => format!("not {}", self.condition(inner)),
            Kind::And(parts) => list(parts, " and "),
            Kind::Or(parts) => list(parts, " or "),
        }
    }

    fn operand(&self, condition: &Condition) -> String {
        let text = self.condition(condition);
        if matches!(condition.kind(), Kind::And(_) | Kind::Or(_)) { format!("({text})") } else { text }
    }

    fn such_that(&self, condition: &Condition) -> String {
        if condition.is_always() { String::new() } else { format!(" [{}]", self.condition(condition)) }
    }

    fn test(&self, test: &NodeTest) -> String {
        match test {
            NodeTest::In(terms) => format!("in {}", self.list(terms)),
            NodeTest::Datatype(datatype) => format!("datatype {}", self.prefixes.show(datatype)),
            NodeTest::Kind(kinds) => {
                let names = [
                    (kinds.iri, "IRI"),
                    (kinds.blank, "blank node"),
                    (kinds.literal, "literal"),
                    (kinds.triple, "triple term"),
                ];
                format!("is {}", Vec::from_iter(names.iter().filter(|name| name.0).map(|name| name.1)).join("/"))
            }
            NodeTest::Range { bound, side, inclusive } => {
                let sign = if side.is_lt() { "<" } else { ">" };
                format!("{sign}{} {}", if *inclusive { "=" } else { "" }, self.prefixes.show(bound))
            }
            NodeTest::MinLength(n) => format!("length >= {n}"),
            NodeTest::MaxLength(n) => format!("length <= {n}"),
            NodeTest::Pattern(pattern) => format!("matches {:?}", pattern.source()),
            NodeTest::LanguageIn(ranges) => format!("language in ({})", ranges.join(" ")),
        }
    }

    fn list<T: Clone + Into<Term>>(&self, terms: &[T]) -> String {
        let shown = Vec::from_iter(terms.iter().take(LISTED).map(|term| self.prefixes.show(&term.clone().into())));
        match terms.len() - shown.len() {
            0 => format!("({})", shown.join(" ")),
            others => format!("({} and {others} more)", shown.join(" ")),
        }
    }

    fn step(&self, step: &Step) -> String {
        self.walk(&Walk::Step(step.clone()))
    }

    fn walk(&self, walk: &Walk) -> String {
        if walk.is_identity() { "is".into() } else { walk.path().text(&|iri| self.prefixes.show(iri)) }
    }
}
