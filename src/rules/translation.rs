//! From formulas to clauses.
//!
//! Not all that a shape can say has that form. In place of the rest goes something weaker, which conforming data still
//! satisfies, or something stronger, which all the data that fails the formula still fails.

use oxrdf::Term;
use oxrdf::vocab::rdf;

use super::atoms::{Atom, Constants, Node};
use super::clauses::{Clause, Conjunction, Test};
use crate::algebra::query::Form;
use crate::algebra::{self, Aspect, Formula, NodeTest, Relation, Schema, Shape, ShapeId, Unit, Walk};
use crate::limits;

pub(super) const FOCUS: Node = Node::Variable(0);
pub(super) const TOO_LARGE: &str = "it has too many cases";
/// The shapes on cycles that are written out inside each other: a node shape, and its property shapes.
const UNFOLDED: usize = 2;

/// How clauses may differ from what they stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Weaker,
    Stronger,
}

pub(super) struct Translator<'a> {
    pub(super) schema: &'a Schema,
    pub(super) constants: &'a mut Constants,
    pub(super) side: Side,
    /// Why the clauses do not say just what they stand for.
    pub(super) inexact: Option<String>,
    /// Whether a variable that stands for every node may be in no triple of a body.
    pub(super) has_unbound: bool,
    variables: usize,
    /// The formulas that have been translated.
    size: usize,
    /// The shapes on cycles that the formula at hand is inside of.
    cycles: usize,
}

/// The triples of one way to take a walk, and the node that it ends at.
type Route = (Vec<Atom>, Node);

/// The clauses of a constraint, and why they are not exact, if they are not.
pub(super) fn constraint(
    unit: &Unit,
    side: Side,
    schema: &Schema,
    constants: &mut Constants,
) -> (Vec<Clause>, Option<String>) {
    let mut translator = Translator::new(schema, side, constants);
    let targets = translator.not_targeted(&schema[unit.root.shape]);
    let demands = translator.clauses(&unit.at_candidates(schema), FOCUS);
    let clauses = Vec::from_iter(targets.iter().flat_map(|target| demands.iter().map(|demand| target.or(demand))));
    let clauses = translator.simplified(clauses).unwrap_or_else(|| translator.untranslated(TOO_LARGE));
    (clauses, translator.inexact)
}

impl<'a> Translator<'a> {
    pub(super) fn new(schema: &'a Schema, side: Side, constants: &'a mut Constants) -> Self {
        Self { schema, constants, side, inexact: None, has_unbound: false, variables: 1, size: 0, cycles: 0 }
    }

    pub(super) fn fresh(&mut self) -> Node {
        self.variables += 1;
        Node::Variable(self.variables - 1)
    }

    pub(super) fn approximate(&mut self, why: &str) {
        self.inexact.get_or_insert_with(|| why.into());
    }

    /// What stands for a formula that has no clauses: true if they are to be weaker, and else false.
    fn untranslated(&mut self, why: &str) -> Vec<Clause> {
        self.approximate(why);
        match self.side {
            Side::Weaker => Vec::new(),
            Side::Stronger => vec![Clause::default()],
        }
    }

    /// The same for a formula that has no options.
    fn untranslated_option(&mut self, why: &str) -> Vec<Conjunction> {
        self.approximate(why);
        match self.side {
            Side::Weaker => vec![Conjunction::default()],
            Side::Stronger => Vec::new(),
        }
    }

    /// Some clauses that are stronger than a formula, or none if they are to be weaker.
    pub(super) fn if_stronger(&mut self, why: &str, clauses: Vec<Clause>) -> Vec<Clause> {
        self.approximate(why);
        match self.side {
            Side::Weaker => Vec::new(),
            Side::Stronger => clauses,
        }
    }

    /// None if there would be too many.
    pub(super) fn simplified(&mut self, clauses: Vec<Clause>) -> Option<Vec<Clause>> {
        let mut all = Vec::new();
        for clause in clauses {
            all.extend(clause.simplified(limits::LIST_LENGTH.checked_sub(all.len())?, self.constants)?);
        }
        Some(all)
    }

    /// That [`FOCUS`] is no target of the shape.
    pub(super) fn not_targeted(&mut self, shape: &Shape) -> Vec<Clause> {
        let mut all = Vec::new();
        for target in &shape.targets {
            let clauses = self.clauses(&target.negated(), FOCUS);
            let is_where = matches!(target, Formula::Shape(_));
            all.extend(if is_where { self.if_stronger("it has an sh:targetWhere", clauses) } else { clauses });
        }
        self.has_unbound |= self.inexact.is_some();
        all
    }

    /// That the node satisfies the formula.
    pub(super) fn clauses(&mut self, formula: &Formula, node: Node) -> Vec<Clause> {
        self.size += 1;
        match formula {
            _ if self.size > 10 * limits::RULE_CASES => self.untranslated(TOO_LARGE),
            Formula::And(parts) => parts.iter().flat_map(|part| self.clauses(part, node)).collect(),
            Formula::Or(parts) => {
                let each = parts.iter().map(|part| self.clauses(part, node)).collect();
                product(each, Clause::or).unwrap_or_else(|| self.untranslated(TOO_LARGE))
            }
            Formula::Shape(shape) | Formula::NotShape(shape) => self
                .unfolded(*shape, formula, |translator, formula| translator.clauses(formula, node))
                .unwrap_or_else(|why| self.untranslated(&why)),
            Formula::All(walk, then) => self.all_but(0, walk, then, node),
            Formula::AtMost(count, walk, then) => self.all_but(*count, walk, &then.negated(), node),
            Formula::Is(atom) => self.atom(atom, node),
            Formula::IsNot(algebra::Atom::Query(query)) if *query.form() == Form::Target => {
                self.no_solution(query, node)
            }
            Formula::IsNot(_) | Formula::AtLeast(..) => {
                vec![Clause { options: self.options(formula, node), ..Clause::default() }]
            }
        }
    }

    /// The ways for the node to satisfy the formula.
    fn options(&mut self, formula: &Formula, node: Node) -> Vec<Conjunction> {
        self.size += 1;
        match formula {
            _ if self.size > 10 * limits::RULE_CASES => self.untranslated_option(TOO_LARGE),
            Formula::Or(parts) => parts.iter().flat_map(|part| self.options(part, node)).collect(),
            Formula::And(parts) => {
                let each = parts.iter().map(|part| self.options(part, node)).collect();
                product(each, Conjunction::and).unwrap_or_else(|| self.untranslated_option(TOO_LARGE))
            }
            Formula::Shape(shape) | Formula::NotShape(shape) => self
                .unfolded(*shape, formula, |translator, formula| translator.options(formula, node))
                .unwrap_or_else(|why| self.untranslated_option(&why)),
            Formula::Is(algebra::Atom::Test(NodeTest::In(terms))) if terms.is_empty() => Vec::new(),
            Formula::Is(algebra::Atom::Test(test)) => vec![Test::term(node, test.clone(), true).into()],
            Formula::IsNot(algebra::Atom::Test(test)) => vec![Test::term(node, test.clone(), false).into()],
            Formula::AtLeast(count, walk, then) => self.at_least(*count, walk, then, node),
            Formula::All(walk, then) if walk.is_identity() => self.options(then, node),
            Formula::IsNot(_) => {
                self.untranslated_option("it negates a constraint that is more than a test of a value")
            }
            Formula::Is(_) | Formula::All(..) | Formula::AtMost(..) => {
                self.untranslated_option("it asks for some value that itself has a constraint on all its values")
            }
        }
    }

    /// Translates what a shape, or its negation, stands for.
    fn unfolded<T>(
        &mut self,
        shape: ShapeId,
        name: &Formula,
        translate: impl FnOnce(&mut Self, &Formula) -> T,
    ) -> Result<T, String> {
        let schema = self.schema;
        let cycles = usize::from(schema.components().containing(shape).is_cycle);
        if self.cycles + cycles > UNFOLDED {
            return Err(format!("it has a cycle of shapes: {}", schema.cycle_label(shape)));
        }
        let is_negated = matches!(name, Formula::NotShape(_));
        self.cycles += cycles;
        let translation = translate(self, if is_negated { &schema[shape].negation } else { &schema[shape].formula });
        self.cycles -= cycles;
        Ok(translation)
    }

    fn atom(&mut self, atom: &algebra::Atom, node: Node) -> Vec<Clause> {
        match atom {
            algebra::Atom::Test(_) => {
                vec![Clause { options: self.options(&Formula::Is(atom.clone()), node), ..Clause::default() }]
            }
            algebra::Atom::Closed(allowed) => {
                let triple = [node, self.fresh(), self.fresh()];
                let allowed = NodeTest::one_of(allowed.iter().cloned().map(Term::from).collect());
                vec![Clause {
                    options: vec![Test::term(triple[1], allowed, true).into()],
                    ..Clause::denying(vec![triple])
                }]
            }
            algebra::Atom::Pair(Relation::SubsetOf, walk, other) => self.subset(walk, other, node),
            algebra::Atom::Pair(Relation::Equals, walk, other) => {
                [self.subset(walk, other, node), self.subset(other, walk, node)].concat()
            }
            algebra::Atom::Pair(Relation::Disjoint, walk, other) => {
                self.each_pair(walk, other, node, |a, b| vec![Test::same(a, b, false)])
            }
            algebra::Atom::Pair(Relation::LessThan | Relation::LessThanOrEquals, walk, other) => {
                let no_pair = self.each_pair(walk, other, node, |_, _| Vec::new());
                self.if_stronger("it compares the order of two values", no_pair)
            }
            algebra::Atom::Unique(walk, aspect) => {
                let mut clauses = Vec::new();
                // The next clause implies this one, which leads the search to values that share a language.
                if matches!(aspect, Aspect::Language { .. }) {
                    let is_other = |value| Test::term(value, NodeTest::LanguageIn(vec!["en".into()]), false);
                    clauses =
                        self.each_pair(walk, walk, node, |a, b| vec![Test::same(a, b, true), is_other(a), is_other(b)]);
                }
                clauses.extend(self.each_pair(walk, walk, node, |a, b| vec![Test::same(a, b, true)]));
                self.if_stronger("it compares values with each other", clauses)
            }
            algebra::Atom::Query(query) => match query.form() {
                Form::Select => self.no_solution(query, node),
                Form::Ask(walk) => {
                    let no_value = self.all_but(0, walk, &Formula::FALSE, node);
                    self.if_stronger("it has an ASK query", no_value)
                }
                Form::Target => self.untranslated("it has a SPARQL target"),
            },
            algebra::Atom::Key(_) => self.untranslated("it compares nodes by a key"),
            algebra::Atom::Derived(..) => self.untranslated("it has values that are computed"),
        }
    }

    /// That all the values of the walk but `count` satisfy the formula.
    fn all_but(&mut self, count: u64, walk: &Walk, then: &Formula, node: Node) -> Vec<Clause> {
        if count > limits::RULE_VALUES {
            let fewer = self.all_but(limits::RULE_VALUES, walk, then, node);
            return self.if_stronger(&too_many_values(), fewer);
        }
        let one_value = |_| {
            let mut cases = Vec::new();
            for (atoms, value) in self.routes(node, walk, self.side == Side::Stronger) {
                let start = Clause::denying(atoms);
                cases.extend(self.clauses(then, value).iter().map(|clause| (start.or(clause), vec![value])));
            }
            cases
        };
        let both = |(a, values): &(Clause, Vec<Node>), (b, more): &(Clause, Vec<Node>)| {
            let mut clause = a.or(b);
            clause.options.extend(pairs(values, more, true).map(Conjunction::from));
            (clause, [&values[..], more].concat())
        };
        match product((0..=count).map(one_value).collect(), both) {
            Some(cases) => cases.into_iter().map(|(clause, _)| clause).collect(),
            None => self.untranslated(TOO_LARGE),
        }
    }

    /// The ways for `count` values of the walk to satisfy the formula.
    fn at_least(&mut self, count: u64, walk: &Walk, then: &Formula, node: Node) -> Vec<Conjunction> {
        if count > limits::RULE_VALUES {
            self.approximate(&too_many_values());
            return match self.side {
                Side::Weaker => self.at_least(limits::RULE_VALUES, walk, then, node),
                Side::Stronger => Vec::new(),
            };
        }
        let one_value = |_| {
            let mut cases = Vec::new();
            for (atoms, value) in self.routes(node, walk, self.side == Side::Weaker) {
                let start = Conjunction { atoms, tests: Vec::new() };
                cases.extend(self.options(then, value).iter().map(|option| (start.and(option), vec![value])));
            }
            cases
        };
        let both = |(a, values): &(Conjunction, Vec<Node>), (b, more): &(Conjunction, Vec<Node>)| {
            let mut option = a.and(b);
            option.tests.extend(pairs(values, more, false));
            (option, [&values[..], more].concat())
        };
        match product((0..count).map(one_value).collect(), both) {
            Some(cases) => cases.into_iter().map(|(option, _)| option).collect(),
            None => self.untranslated_option(TOO_LARGE),
        }
    }

    /// That each value of the walk is one of the other.
    fn subset(&mut self, walk: &Walk, other: &Walk, node: Node) -> Vec<Clause> {
        let others = self.routes(node, other, self.side == Side::Weaker);
        let clause = |(body, value): Route| {
            let option =
                |(atoms, end): &Route| Conjunction { atoms: atoms.clone(), tests: vec![Test::same(*end, value, true)] };
            Clause { options: others.iter().map(option).collect(), ..Clause::denying(body) }
        };
        self.routes(node, walk, self.side == Side::Stronger).into_iter().map(clause).collect()
    }

    /// That each value of the walk, with each of the other, passes one of some tests.
    fn each_pair(
        &mut self,
        walk: &Walk,
        other: &Walk,
        node: Node,
        tests: impl Fn(Node, Node) -> Vec<Test>,
    ) -> Vec<Clause> {
        let others = self.routes(node, other, self.side == Side::Stronger);
        let mut clauses = Vec::new();
        for (atoms, value) in self.routes(node, walk, self.side == Side::Stronger) {
            clauses.extend(others.iter().map(|(more, end)| Clause {
                options: tests(value, *end).into_iter().map(Conjunction::from).collect(),
                ..Clause::denying([&atoms[..], more].concat())
            }));
        }
        clauses
    }

    /// The ways to take a walk. Where they cannot be exact they lead to more nodes than it does, or else to fewer.
    pub(super) fn routes(&mut self, from: Node, walk: &Walk, to_more: bool) -> Vec<Route> {
        let routes = match walk {
            Walk::Step(step) => {
                let to = self.fresh();
                let (subject, object) = step.oriented(from, to);
                vec![(vec![[subject, self.constants.node(step.predicate.clone()), object]], to)]
            }
            // The hierarchy is given by rules, so going up it is no step.
            Walk::Sequence(_) if *walk == Walk::instance_of() => {
                let class = self.fresh();
                vec![(vec![[from, self.constants.node(rdf::TYPE), class]], class)]
            }
            Walk::Sequence(members) => {
                let mut routes = vec![(Vec::new(), from)];
                for member in members {
                    let mut longer = Vec::new();
                    for (atoms, end) in routes {
                        let onward = self.routes(end, member, to_more).into_iter();
                        longer.extend(onward.map(|(more, end)| ([&atoms[..], &more].concat(), end)));
                    }
                    routes = self.few_routes(longer, to_more);
                }
                routes
            }
            Walk::Alternative(members) => {
                members.iter().flat_map(|member| self.routes(from, member, to_more)).collect()
            }
            Walk::Optional(inner) => [vec![(Vec::new(), from)], self.routes(from, inner, to_more)].concat(),
            Walk::Repeated(round) => {
                self.approximate("it has a path with * or +");
                let mut routes = self.routes(from, round, to_more);
                if to_more {
                    // Of a longer walk, the first round and the last are kept.
                    self.has_unbound |= round.is_nullable();
                    let middle = self.fresh();
                    let last = self.routes(middle, round, to_more);
                    for (first, _) in routes.clone() {
                        routes.extend(last.iter().map(|(atoms, end)| ([&first[..], atoms].concat(), *end)));
                    }
                }
                routes
            }
        };
        self.few_routes(routes, to_more)
    }

    /// In place of too many routes, one that ends anywhere, or the first of them.
    fn few_routes(&mut self, mut routes: Vec<Route>, to_more: bool) -> Vec<Route> {
        self.size += routes.len();
        if routes.len() > limits::RULE_ROUTES {
            self.approximate(TOO_LARGE);
            routes.truncate(1);
            if to_more {
                self.has_unbound = true;
                routes = vec![(Vec::new(), self.fresh())];
            }
        }
        routes
    }
}

fn too_many_values() -> String {
    format!("it counts more than {} values", limits::RULE_VALUES)
}

/// That each of some nodes is, or is not, the same as each of some others.
fn pairs(nodes: &[Node], others: &[Node], holds: bool) -> impl Iterator<Item = Test> {
    nodes.iter().flat_map(move |a| others.iter().map(move |b| Test::same(*a, *b, holds)))
}

/// Each way to take one from each list, unless there are too many.
pub(super) fn product<T: Default>(lists: Vec<Vec<T>>, both: impl Fn(&T, &T) -> T) -> Option<Vec<T>> {
    if lists.iter().any(Vec::is_empty) {
        return Some(Vec::new());
    }
    let size = lists.iter().try_fold(1_usize, |size, list| size.checked_mul(list.len()))?;
    let step = |all: Vec<T>, list: &Vec<T>| all.iter().flat_map(|a| list.iter().map(|b| both(a, b))).collect();
    (size <= limits::RULE_CASES).then(|| lists.iter().fold(vec![T::default()], step))
}
