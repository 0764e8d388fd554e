//! The rules as the analysis sees them, each with one triple to infer.
//!
//! Together they infer all that the real rules can, in any order. Those that are exact infer nothing more.

use std::rc::Rc;

use indexmap::IndexMap;
use oxrdf::vocab::rdf;
use rustc_hash::FxHashMap;

use super::atoms::{Atom, Constants, Kind, Node, Triggers, may_unify};
use super::clauses::{Clause, Conjunction, Test};
use super::queries::Branch;
use super::translation::{FOCUS, Side, TOO_LARGE, Translator, product};
use crate::algebra::{InferenceRule, NodeKinds, NodeTest, Schema, Slot};

/// As in SPARQL, the triples of a `CONSTRUCT` are made one by one: if one would have a literal for
/// its subject, the others are still inferred.
pub(super) struct Rule {
    /// The place of its name.
    pub(super) name: usize,
    pub(super) body: Vec<Atom>,
    pub(super) tests: Vec<Test>,
    /// It does not fire where one of these holds.
    pub(super) unless: Vec<Conjunction>,
    /// A variable that the body lacks can be any term that passes the tests.
    pub(super) head: Atom,
    /// The triples that are inferred whenever the head is.
    pub(super) along: Vec<Atom>,
    /// The variables for the blank nodes that it makes.
    pub(super) invented: Vec<Node>,
    pub(super) variables: usize,
    /// Whether the real rule infers the head wherever the body matches and the tests pass.
    pub(super) is_exact: bool,
}

impl Rule {
    /// With `has_subclasses`, the data may lack types that the analysis takes it to have.
    pub(super) fn of(
        rule: &InferenceRule,
        name: usize,
        has_subclasses: bool,
        schema: &Schema,
        constants: &mut Constants,
    ) -> Vec<Self> {
        let mut translator = Translator::new(schema, Side::Stronger, constants);
        let targets = translator.not_targeted(&schema[rule.shape]);
        let conditions = translator.clauses(&rule.condition.negated(), FOCUS);
        let branches = rule.query.as_ref().map_or(vec![Branch::default()], |query| translator.solutions(query, FOCUS));
        let mut firings = Vec::new();
        for branch in branches {
            let heads = template(&rule.template, &branch, &mut translator);
            let infers = Clause { options: vec![heads], ..Clause::default() };
            if !infers.options[0].atoms.is_empty() {
                firings.extend(branch.denials().iter().map(|denial| denial.or(&infers)));
            }
        }
        let firings = product(vec![conditions, firings.clone()], Clause::or).unwrap_or_else(|| {
            translator.approximate(TOO_LARGE);
            firings
        });
        let clauses = targets.iter().flat_map(|target| firings.iter().map(|firing| target.or(firing))).collect();
        let Some(clauses) = translator.simplified(clauses) else {
            return Self::unconditional(&rule.template, name, constants);
        };
        let is_exact = translator.inexact.is_none();
        let has_unbound = translator.has_unbound;
        let mut rules =
            Vec::from_iter(clauses.into_iter().flat_map(|clause| Self::of_clause(clause, name, is_exact, constants)));
        let types = [Node::Variable(0), constants.node(rdf::TYPE), Node::Variable(0)];
        let is_certain = |option: &Conjunction| {
            let may_lack_type = has_subclasses && option.atoms.iter().any(|atom| may_unify(atom, &types));
            !has_unbound && !may_lack_type
        };
        rules.iter_mut().for_each(|rule| rule.unless.retain(is_certain));
        rules
    }

    /// For a rule of which only the template is known.
    pub(super) fn unconditional(template: &[[Slot; 3]], name: usize, constants: &mut Constants) -> Vec<Self> {
        let mut rules = Vec::new();
        for slots in template {
            let head = [0, 1, 2].map(|at| match &slots[at] {
                Slot::Constant(term) => constants.node(term.clone()),
                Slot::Focus | Slot::Variable(_) | Slot::Blank(_) => Node::Variable(at),
            });
            let options = vec![Conjunction { atoms: vec![head], tests: Vec::new() }];
            rules.extend(Self::of_clause(Clause { body: Vec::new(), options, variables: 3 }, name, false, constants));
        }
        rules
    }

    /// The last option of the clause is the template, whose tests are those of its blank nodes.
    fn of_clause(mut clause: Clause, name: usize, is_exact: bool, constants: &Constants) -> Vec<Self> {
        let Conjunction { atoms: heads, mut tests } = clause.options.pop().unwrap_or_default();
        let invented = Vec::from_iter(tests.iter().flat_map(Test::nodes).copied());
        let mut unless = Vec::new();
        for option in clause.options {
            match option.only_test() {
                Some(test) => tests.push(test.negated()),
                None => unless.push(option),
            }
        }
        let is_matched = |node: &Node| matches!(node, Node::Constant(_)) || clause.body.as_flattened().contains(node);
        let is_exact = is_exact && unless.is_empty() && heads.as_flattened().iter().all(is_matched);
        let can_be_triple = |head: &&Atom| {
            let fits = |(node, kinds): (&Node, &[Kind])| !matches!(node, Node::Constant(constant) if !kinds.contains(&constants.kind(*constant)));
            head.iter().zip(Kind::AT).all(fits)
        };
        let rule = |head: &Atom| {
            let has_value = |node: &Node| is_matched(node) || invented.contains(node) || head.contains(node);
            Self {
                name,
                body: clause.body.clone(),
                tests: tests.clone(),
                unless: unless.clone(),
                head: *head,
                along: heads.iter().filter(|other| other.iter().all(has_value)).copied().collect(),
                invented: invented.clone(),
                variables: clause.variables,
                is_exact,
            }
        };
        heads.iter().filter(can_be_triple).map(rule).collect()
    }

    /// Whether the data chooses the predicate that it infers, or the class.
    pub(super) fn is_generic(&self, types: Node) -> bool {
        match self.head {
            [_, Node::Variable(_), _] => true,
            [_, predicate, object] => predicate == types && matches!(object, Node::Variable(_)),
        }
    }
}

/// The triples of a template whose variables the branch binds, with a test for each blank node.
fn template(template: &[[Slot; 3]], branch: &Branch, translator: &mut Translator<'_>) -> Conjunction {
    let mut blanks = IndexMap::new();
    let mut atoms = Vec::new();
    for slots in template {
        let nodes = slots.each_ref().map(|slot| match slot {
            Slot::Focus => Some(FOCUS),
            Slot::Constant(term) => Some(translator.constants.node(term.clone())),
            Slot::Variable(variable) => branch.bindings.get(variable).copied(),
            Slot::Blank(label) => Some(*blanks.entry(label).or_insert_with(|| translator.fresh())),
        });
        if let [Some(subject), Some(predicate), Some(object)] = nodes {
            atoms.push([subject, predicate, object]);
        }
    }
    let is_blank = |node| Test::term(node, NodeTest::Kind(NodeKinds { blank: true, ..NodeKinds::NONE }), true);
    Conjunction { atoms, tests: blanks.into_values().map(is_blank).collect() }
}

#[derive(Default)]
pub(super) struct Program {
    pub(super) rules: Vec<Rc<Rule>>,
    /// Those that are exact, and what finds them.
    pub(super) exact: Vec<Rc<Rule>>,
    pub(super) triggers: Triggers,
    /// The places of the rules by the predicate and the object of their heads, where none is a variable.
    by_head: FxHashMap<[Option<Node>; 2], Vec<usize>>,
    /// The same by the predicate alone.
    by_predicate: FxHashMap<Option<Node>, Vec<usize>>,
}

impl Program {
    pub(super) fn new(rules: Vec<Rc<Rule>>) -> Self {
        let exact = Vec::from_iter(rules.iter().filter(|rule| rule.is_exact).cloned());
        let triggers = Triggers::new(exact.iter().map(|rule| &rule.body[..]));
        let mut program = Self { rules, exact, triggers, ..Self::default() };
        for (place, rule) in program.rules.iter().enumerate() {
            let [_, predicate, object] = rule.head.map(Node::constant);
            program.by_head.entry([predicate, object]).or_default().push(place);
            program.by_predicate.entry(predicate).or_default().push(place);
        }
        program
    }

    /// The rules whose heads may be this triple, in order.
    pub(super) fn inferring(&self, atom: &Atom) -> Vec<&Rc<Rule>> {
        let lists = match atom.map(Node::constant) {
            [_, None, _] => return self.rules.iter().filter(|rule| may_unify(atom, &rule.head)).collect(),
            [_, predicate, None] => [self.by_predicate.get(&predicate), None, self.by_predicate.get(&None)],
            [_, predicate, object] => [
                self.by_head.get(&[predicate, object]),
                self.by_head.get(&[predicate, None]),
                self.by_predicate.get(&None),
            ],
        };
        let mut places = Vec::from_iter(lists.into_iter().flatten().flatten().copied());
        places.sort_unstable();
        places.into_iter().map(|place| &self.rules[place]).filter(|rule| may_unify(atom, &rule.head)).collect()
    }
}
