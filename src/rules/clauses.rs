//! From a constraint to clauses: wherever these triples are, one of these options holds.
//!
//! The paper's existential rules are the clauses with one triple on each side, and its restrictions
//! those whose options are tests. What has no such form is dropped, so a graph that conforms still
//! satisfies the clauses.

use oxrdf::vocab::rdf;

use super::atoms::{Atom, Constants, Node};
use crate::algebra::{self, Formula, NodeTest, Rule, Schema, Step, Unit, Walk};
use crate::limits;
use crate::not_compilable::{NotCompilable, check_size};
use crate::plan::{self, Condition, Kind};
use crate::shapes::vocabulary::SH;

/// The components of the paper's Figure 4.
const ANALYSED: [&str; 8] = ["NodeKind", "In", "MinCount", "Class", "HasValue", "Node", "Or", "Not"];

#[derive(Clone, Default)]
pub(super) struct Clause {
    pub(super) body: Vec<Atom>,
    pub(super) options: Vec<Conjunction>,
    pub(super) variables: usize,
}

/// It holds if its variables that are not the body's have values that make it so.
#[derive(Clone, Default)]
pub(super) struct Conjunction {
    pub(super) atoms: Vec<Atom>,
    pub(super) tests: Vec<Test>,
}

#[derive(Clone)]
pub(super) struct Test {
    pub(super) node: Node,
    pub(super) test: NodeTest,
    pub(super) passes: bool,
}

pub(super) struct Translation {
    pub(super) clauses: Vec<Clause>,
    /// Why the constraint is outside the fragment. Otherwise its clauses say just what it says.
    pub(super) exclusion: Option<String>,
    pub(super) typing: Typing,
}

/// How clauses depend on `rdf:type`.
#[derive(Clone, Copy, Default)]
pub(super) struct Typing {
    /// They ask for the classes of a node, which are its types and their superclasses.
    pub(super) reads_classes: bool,
    /// They demand something of each triple with that predicate, as it stands in the data.
    pub(super) reads_types: bool,
}

pub(super) fn translate(unit: &Unit, schema: &Schema, constants: &mut Constants) -> Translation {
    let formula = unit.at_candidates(schema);
    if let Err(cause) = check_size(schema, &formula, &[]) {
        let why = if matches!(cause, NotCompilable::Cycle(_)) { cause.reason(schema) } else { TOO_LARGE.into() };
        return Translation { clauses: Vec::new(), exclusion: Some(why), typing: Typing::default() };
    }
    let mut translator =
        Translator { constants, variables: 1, exclusion: outside(unit, schema), typing: Typing::default() };
    let conditions = plan::Translator::new(schema);
    let focus = Node::Variable(0);
    let targets = translator.clauses(&conditions.condition(&unit.root.target(schema)).negated(), focus);
    let demands = translator.clauses(&conditions.condition(&formula), focus);
    let clauses = Vec::from_iter(targets.iter().flat_map(|target| demands.iter().map(|demand| target.or(demand))));
    let clauses = clauses.into_iter().flat_map(|clause| translator.simplified(clause)).collect();
    Translation { clauses, exclusion: translator.exclusion, typing: translator.typing }
}

const TOO_LARGE: &str = "it has too many cases";

/// The first thing that the constraint has, or the shapes within it, and the fragment does not.
fn outside(unit: &Unit, schema: &Schema) -> Option<String> {
    let inner = schema.reachable(unit.formula(schema).references());
    let own = unit.check().map(|check| &schema[check]);
    let constraint =
        own.into_iter().chain(inner.iter().flat_map(|shape| &schema[*shape].constraints)).find(|constraint| {
            let name = constraint
                .component
                .as_str()
                .strip_prefix(SH)
                .and_then(|name| name.strip_suffix("ConstraintComponent"));
            name.is_none_or(|name| !ANALYSED.contains(&name))
                || matches!(constraint.rule, Rule::Focus(Formula::AtLeast(2.., ..)))
                || matches!(&constraint.rule, Rule::EachValue(Formula::Is(algebra::Atom::Test(NodeTest::Kind(kinds)))) if kinds.triple)
        });
    let mut shapes = unit.route.iter().chain([&unit.shape]).chain(&inner).map(|shape| &schema[*shape]);
    let has_long_path = shapes.any(|shape| !shape.walk.is_identity() && !matches!(shape.walk, Walk::Step(_)));
    constraint
        .map(|constraint| format!("{} is outside the fragment", constraint.label.split(' ').next().unwrap_or_default()))
        .map(|why| why.replace("sh:minCount", "sh:minCount above 1"))
        .or(has_long_path.then(|| "a path of more than one predicate is outside the fragment".into()))
}

impl Clause {
    /// The clause that holds where one of the two does.
    fn or(&self, other: &Self) -> Self {
        Self {
            body: [&self.body[..], &other.body].concat(),
            options: [&self.options[..], &other.options].concat(),
            variables: 0,
        }
    }

    fn nodes(&mut self) -> impl Iterator<Item = &mut Node> {
        self.body.as_flattened_mut().iter_mut().chain(self.options.iter_mut().flat_map(Conjunction::nodes))
    }

    /// Whether an option names the node.
    pub(super) fn asks_about(&self, node: Node) -> bool {
        let names = |option: &Conjunction| {
            option.atoms.as_flattened().contains(&node) || option.tests.iter().any(|test| test.node == node)
        };
        self.options.iter().any(names)
    }
}

impl Conjunction {
    fn nodes(&mut self) -> impl Iterator<Item = &mut Node> {
        self.atoms.as_flattened_mut().iter_mut().chain(self.tests.iter_mut().map(|test| &mut test.node))
    }

    fn and(&self, other: &Self) -> Self {
        Self { atoms: [&self.atoms[..], &other.atoms].concat(), tests: [&self.tests[..], &other.tests].concat() }
    }

    /// The test that is all of it.
    pub(super) fn only_test(&self) -> Option<&Test> {
        if let ([], [only]) = (&self.atoms[..], &self.tests[..]) { Some(only) } else { None }
    }
}

/// That one of the walks leads to a node which satisfies a condition.
fn by_any(walks: &[Walk], then: &Condition) -> Condition {
    Condition::or(walks.iter().map(|walk| Condition::some(walk, then.clone())))
}

struct Translator<'a> {
    constants: &'a mut Constants,
    variables: usize,
    exclusion: Option<String>,
    typing: Typing,
}

impl Translator<'_> {
    fn drop(&mut self, why: &str) {
        self.exclusion.get_or_insert_with(|| why.into());
    }

    /// What is asked of a class, if the step is to a type and on to its superclasses. The hierarchy
    /// is given by rules, so going up it is no step.
    fn of_class<'f>(&mut self, step: &Step, then: &'f Condition) -> Option<&'f Condition> {
        let Kind::AtLeast(1, walk, of_class) = then.kind() else { return None };
        let is_it = Walk::sequence([Walk::Step(step.clone()), walk.clone()]) == Walk::instance_of();
        self.typing.reads_classes |= is_it;
        is_it.then_some(of_class)
    }

    /// The triple from a node to a new variable, and that variable.
    fn step(&mut self, from: Node, step: &Step) -> (Atom, Node) {
        let to = Node::Variable(self.variables);
        let predicate = self.constants.node(step.predicate.clone());
        self.variables += 1;
        (if step.inverse { [to, predicate, from] } else { [from, predicate, to] }, to)
    }

    /// Each way to take one from each list, unless there are too many.
    fn product<T: Default>(&mut self, lists: Vec<Vec<T>>, both: impl Fn(&T, &T) -> T) -> Option<Vec<T>> {
        if lists
            .iter()
            .try_fold(1_usize, |size, list| size.checked_mul(list.len()))
            .is_none_or(|size| size > limits::RULE_CASES)
        {
            self.drop(TOO_LARGE);
            return None;
        }
        Some(
            lists.iter().fold(vec![T::default()], |all, list| {
                all.iter().flat_map(|a| list.iter().map(|b| both(a, b))).collect()
            }),
        )
    }

    fn clauses(&mut self, condition: &Condition, node: Node) -> Vec<Clause> {
        match (condition.kind(), condition.negated().kind()) {
            (Kind::And(parts), _) => parts.iter().flat_map(|part| self.clauses(part, node)).collect(),
            (Kind::Or(parts), _) => {
                let each = parts.iter().map(|part| self.clauses(part, node)).collect();
                self.product(each, Clause::or).unwrap_or_default()
            }
            (_, Kind::AtLeast(1, Walk::Alternative(walks), then)) => self.clauses(&by_any(walks, then).negated(), node),
            (_, Kind::AtLeast(1, Walk::Step(step), then)) => {
                let of_class = self.of_class(step, then);
                self.typing.reads_types |= step.predicate == rdf::TYPE && of_class.is_none();
                let then = of_class.unwrap_or(then);
                let (atom, value) = self.step(node, step);
                let start = Clause { body: vec![atom], ..Clause::default() };
                self.clauses(&then.negated(), value).iter().map(|clause| start.or(clause)).collect()
            }
            _ => vec![Clause { options: self.options(condition, node), ..Clause::default() }],
        }
    }

    fn options(&mut self, condition: &Condition, node: Node) -> Vec<Conjunction> {
        let anything = || vec![Conjunction::default()];
        let tested = |test: &NodeTest, passes: bool| {
            vec![Conjunction { atoms: Vec::new(), tests: vec![Test { node, test: test.clone(), passes }] }]
        };
        match (condition.kind(), condition.negated().kind()) {
            (Kind::Or(parts), _) => parts.iter().flat_map(|part| self.options(part, node)).collect(),
            (Kind::And(parts), _) => {
                let each = parts.iter().map(|part| self.options(part, node)).collect();
                self.product(each, Conjunction::and).unwrap_or_else(anything)
            }
            (Kind::Test(test), _) => tested(test, true),
            (_, Kind::Test(test)) => tested(test, false),
            (Kind::AtLeast(_, Walk::Alternative(walks), then), _) => self.options(&by_any(walks, then), node),
            (Kind::AtLeast(count, Walk::Step(step), then), _) => {
                let then = self.of_class(step, then).filter(|_| *count == 1).unwrap_or(then);
                let each = (0..*count.min(&limits::RULE_VALUES)).map(|_| self.values(node, step, then)).collect();
                self.product(each, Conjunction::and).unwrap_or_else(anything)
            }
            (_, Kind::Selected(_)) => {
                self.drop("a SPARQL target is outside the fragment");
                anything()
            }
            _ => {
                self.drop("it asks for some value that itself has a constraint on all its values, which is outside the fragment");
                anything()
            }
        }
    }

    /// The ways for a node to have one value that satisfies a condition.
    fn values(&mut self, node: Node, step: &Step, then: &Condition) -> Vec<Conjunction> {
        let (atom, value) = self.step(node, step);
        let start = Conjunction { atoms: vec![atom], tests: Vec::new() };
        let mut options = Vec::from_iter(self.options(then, value).iter().map(|option| start.and(option)));
        for option in &mut options {
            let is_fixed = |test: &Test| {
                test.node == value && test.passes && matches!(&test.test, NodeTest::In(terms) if terms.len() == 1)
            };
            if let Some(Test { test: NodeTest::In(mut terms), .. }) =
                option.tests.iter().position(is_fixed).map(|at| option.tests.remove(at))
            {
                let constant = self.constants.node(terms.remove(0));
                option.nodes().filter(|node| **node == value).for_each(|node| *node = constant);
            }
        }
        options
    }

    /// "It is none of these, or …" becomes a clause for each of them, and a triple that adds nothing to the body goes.
    fn simplified(&mut self, mut clause: Clause) -> Vec<Clause> {
        let excluded = clause.options.iter().enumerate().find_map(|(at, option)| match option.only_test()? {
            Test { node: node @ Node::Variable(_), test: NodeTest::In(terms), passes: false } => {
                Some((at, *node, terms.clone()))
            }
            _ => None,
        });
        if let Some((at, variable, terms)) = excluded {
            clause.options.remove(at);
            let each = terms.into_iter().flat_map(|term| {
                let mut case = clause.clone();
                let constant = self.constants.node(term);
                case.nodes().filter(|node| **node == variable).for_each(|node| *node = constant);
                self.simplified(case)
            });
            let cases = Vec::from_iter(each.take(limits::LIST_LENGTH + 1));
            if cases.len() > limits::LIST_LENGTH {
                self.drop(TOO_LARGE);
            }
            return cases;
        }
        for at in (0..clause.body.len()).rev() {
            let atom = clause.body[at];
            let all = clause.body.as_flattened();
            let is_idle = |node: Node| {
                matches!(node, Node::Variable(_))
                    && all.iter().filter(|one| **one == node).count() == 1
                    && !clause.asks_about(node)
            };
            let covers = |(place, other): (usize, &Atom)| {
                place != at && atom.iter().zip(other).all(|(a, b)| a == b || is_idle(*a))
            };
            if clause.body.iter().enumerate().any(covers) {
                clause.body.remove(at);
            }
        }
        vec![Clause { variables: self.variables, ..clause }]
    }
}
