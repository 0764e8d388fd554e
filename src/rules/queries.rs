//! From SPARQL to clauses.
//!
//! A pattern becomes branches, and each of its solutions is one of some branch. What has no such form is left out, so
//! a branch may match where the pattern does not.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use std::cmp::Ordering;

use indexmap::IndexMap;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, Term, Variable};
use spargebra::algebra::{Expression as E, Function, GraphPattern as P};
use spargebra::term::{TermPattern, TriplePattern};

use super::atoms::Node;
use super::clauses::{Clause, Conjunction, Test};
use super::translation::{TOO_LARGE, Translator};
use crate::algebra::build::var;
use crate::algebra::query::{Form, THIS};
use crate::algebra::{NodeKinds, NodeTest, Query, Walk, tree};
use crate::limits;

const INEXACT: &str = "its query has more than triple patterns and simple filters";

#[derive(Clone, Default)]
pub(super) struct Branch {
    /// The clause that it has no solution.
    denial: Clause,
    pub(super) bindings: IndexMap<Variable, Node>,
    /// The nodes that no triple gives, whose variables may have no value.
    computed: Vec<Node>,
    /// What the filters that are left out are likely to ask.
    hints: Vec<Test>,
}

impl Branch {
    /// The clauses that it has no solution. The last one says that by itself, and the other leads to an example.
    pub(super) fn denials(&self) -> Vec<Clause> {
        let mut hinted = self.denial.clone();
        hinted.options.extend(self.hints.iter().map(|hint| hint.negated().into()));
        if self.hints.is_empty() { vec![hinted] } else { vec![hinted, self.denial.clone()] }
    }

    fn requiring(mut self, test: Test) -> Self {
        self.denial.options.push(test.negated().into());
        self
    }

    fn joined(&self, other: &Self) -> Self {
        let mut both = Self {
            denial: self.denial.or(&other.denial),
            bindings: self.bindings.clone(),
            computed: [&self.computed[..], &other.computed].concat(),
            hints: [&self.hints[..], &other.hints].concat(),
        };
        for (variable, &node) in &other.bindings {
            match both.bindings.get(variable) {
                Some(&own) if own == node => {}
                // Either may have no value, so what is known of one need not hold of the variable.
                Some(&own) if self.computed.contains(&own) && other.computed.contains(&node) => {
                    both.denial.options.retain(|option| option.tests.iter().all(|test| !test.nodes().contains(&own)));
                }
                Some(_) if other.computed.contains(&node) => {}
                Some(&own) if !self.computed.contains(&own) => both = both.requiring(Test::same(own, node, true)),
                _ => _ = both.bindings.insert(variable.clone(), node),
            }
        }
        both
    }

    /// None if it says that some triples are missing.
    fn as_option(&self) -> Option<Conjunction> {
        let tests = self.denial.options.iter().map(|option| option.only_test().map(Test::negated));
        Some(Conjunction { atoms: self.denial.body.clone(), tests: tests.collect::<Option<_>>()? })
    }
}

/// Whether a part of a query is the second half of `rdf:type/rdfs:subClassOf*`. If so, gives the variable in the middle.
pub(super) fn class_link<'p>(part: &'p P, query: &P) -> Option<&'p Variable> {
    let P::Path { subject: subject @ TermPattern::Variable(middle), path, .. } = part else { return None };
    let gives_it =
        |triple: &TriplePattern| triple.predicate == rdf::TYPE.into_owned().into() && triple.object == *subject;
    let is_link = middle.as_str().starts_with("_blank")
        && Walk::of_property_path(path) == Some(Walk::superclasses().optional())
        && tree::bindings(query, middle) == 2
        && tree::has(query, |part| matches!(part, P::Bgp { patterns } if patterns.iter().any(gives_it)));
    is_link.then_some(middle)
}

/// Whether it has the same solutions with the values of a joined pattern written in.
fn is_plain(pattern: &P) -> bool {
    tree::patterns(pattern)
        .all(|part| matches!(part, P::Bgp { .. } | P::Path { .. } | P::Join { .. } | P::Union { .. }))
}

impl Translator<'_> {
    /// That a constraint's query finds no fault at the node, or a target's does not select it.
    pub(super) fn no_solution(&mut self, query: &Query, node: Node) -> Vec<Clause> {
        let before = self.inexact.take();
        let clauses = self.solutions(query, node).iter().flat_map(Branch::denials).collect();
        match std::mem::replace(&mut self.inexact, before) {
            Some(_) => self.if_stronger(INEXACT, clauses),
            None => clauses,
        }
    }

    /// The branches of a query in which `$this` is the node.
    pub(super) fn solutions(&mut self, query: &Query, node: Node) -> Vec<Branch> {
        let this = Branch { bindings: IndexMap::from([(var(THIS), node)]), ..Branch::default() };
        let mut reader = QueryReader { translator: self, query: query.pattern() };
        if *query.form() != Form::Target {
            return reader.pattern(query.pattern(), &this);
        }
        let mut branches = reader.pattern(query.pattern(), &Branch::default());
        branches.retain(|branch| branch.bindings.contains_key(&var(THIS)));
        branches.iter().map(|branch| branch.joined(&this)).collect()
    }
}

struct QueryReader<'t, 'a> {
    translator: &'t mut Translator<'a>,
    query: &'t P,
}

impl QueryReader<'_, '_> {
    /// `start` has the variables that are pre-bound. For a pattern that [`is_plain`], it may be any branch.
    fn pattern(&mut self, pattern: &P, start: &Branch) -> Vec<Branch> {
        let branches = match pattern {
            P::Bgp { .. } | P::Path { .. } if tree::has_sparql_12(pattern) => vec![self.anything(pattern, start)],
            P::Bgp { patterns } => {
                let mut branch = start.clone();
                for TriplePattern { subject, predicate, object } in patterns {
                    let atom = [subject, &predicate.clone().into(), object].map(|term| self.matched(term, &mut branch));
                    branch.denial.body.push(atom);
                }
                vec![branch]
            }
            P::Path { .. } => self.path(pattern, start),
            P::Union { left, right } => [self.pattern(left, start), self.pattern(right, start)].concat(),
            P::Join { left, right } => {
                let left = self.pattern(left, start);
                self.join(&left, right, start)
            }
            P::LeftJoin { left, right, expression } => {
                let left = self.pattern(left, start);
                let mut branches = self.join(&left, right, start);
                if let Some(expression) = expression {
                    branches = self.filtered(branches, expression, true);
                }
                if expression.is_none() && is_plain(right) {
                    branches.extend(left.into_iter().map(|branch| self.without(branch, right)));
                } else {
                    self.translator.approximate(INEXACT);
                    branches.extend(left);
                }
                branches
            }
            P::Filter { expr, inner } => {
                let branches = self.pattern(inner, start);
                self.filtered(branches, expr, true)
            }
            P::Extend { inner, variable, expression } => {
                self.pattern(inner, start).into_iter().map(|branch| self.bound(branch, variable, expression)).collect()
            }
            P::Values { variables, bindings } => {
                let row = |cells: &Vec<Option<_>>| {
                    let cells = variables.iter().zip(cells.iter().cloned());
                    let bindings = cells.filter_map(|(variable, cell)| {
                        Some((variable.clone(), self.translator.constants.node(Term::from(cell?))))
                    });
                    start.joined(&Branch { bindings: bindings.collect(), ..Branch::default() })
                };
                bindings.iter().map(row).collect()
            }
            P::Project { inner, variables } => self.projected(inner, variables, start),
            P::Distinct { inner } | P::Reduced { inner } | P::OrderBy { inner, .. } => self.pattern(inner, start),
            P::Minus { left: inner, .. } | P::Slice { inner, .. } => {
                self.translator.approximate(INEXACT);
                self.pattern(inner, start)
            }
            P::Group { inner, variables, aggregates } => {
                self.translator.approximate(INEXACT);
                let mut groups = self.projected(inner, variables, start);
                if variables.is_empty() {
                    groups.push(start.clone());
                }
                for group in &mut groups {
                    aggregates.iter().for_each(|(variable, _)| _ = self.computed(group, variable));
                }
                groups
            }
            _ => vec![self.anything(pattern, start)],
        };
        if branches.len() > limits::RULE_CASES { vec![self.anything(pattern, start)] } else { branches }
    }

    /// The branch that has all the solutions of any pattern with these variables.
    fn anything(&mut self, pattern: &P, start: &Branch) -> Branch {
        self.translator.approximate(TOO_LARGE);
        let mut unknown = Branch::default();
        tree::columns(pattern).iter().for_each(|variable| _ = self.computed(&mut unknown, variable));
        start.joined(&unknown)
    }

    fn computed(&mut self, branch: &mut Branch, variable: &Variable) -> Node {
        self.translator.approximate(INEXACT);
        self.translator.has_unbound = true;
        let node = self.translator.fresh();
        branch.bindings.insert(variable.clone(), node);
        branch.computed.push(node);
        node
    }

    /// The node for a term of a triple pattern.
    fn matched(&mut self, term: &TermPattern, branch: &mut Branch) -> Node {
        let TermPattern::Variable(variable) = term else {
            return match Term::try_from(term.clone()) {
                Ok(constant) => self.translator.constants.node(constant),
                Err(()) => self.translator.fresh(),
            };
        };
        let known = branch.bindings.get(variable).filter(|node| !branch.computed.contains(node));
        let node = known.copied().unwrap_or_else(|| self.translator.fresh());
        branch.bindings.insert(variable.clone(), node);
        node
    }

    fn path(&mut self, pattern: &P, start: &Branch) -> Vec<Branch> {
        let P::Path { subject, path, object } = pattern else { return Vec::new() };
        let mut branch = start.clone();
        let [from, to] = [subject, object].map(|term| self.matched(term, &mut branch));
        if class_link(pattern, self.query).is_some() {
            return vec![branch.requiring(Test::same(from, to, true))];
        }
        let walk = Walk::of_property_path(path);
        if walk.as_ref().is_none_or(Walk::is_nullable) {
            self.translator.approximate(INEXACT);
            self.translator.has_unbound = true;
        }
        let Some(walk) = walk else { return vec![branch] };
        let route = |(atoms, end)| {
            let denial = branch.denial.or(&Clause::denying(atoms));
            Branch { denial, ..branch.clone() }.requiring(Test::same(end, to, true))
        };
        self.translator.routes(from, &walk, true).into_iter().map(route).collect()
    }

    fn join(&mut self, left: &[Branch], right: &P, start: &Branch) -> Vec<Branch> {
        let most = limits::RULE_CASES + 1;
        if is_plain(right) {
            return left.iter().flat_map(|branch| self.pattern(right, branch)).take(most).collect();
        }
        let right = self.pattern(right, start);
        left.iter().flat_map(|branch| right.iter().map(|other| branch.joined(other))).take(most).collect()
    }

    fn projected(&mut self, inner: &P, variables: &[Variable], start: &Branch) -> Vec<Branch> {
        let mut branches = self.pattern(inner, start);
        for branch in &mut branches {
            branch.bindings.retain(|variable, _| variables.contains(variable) || start.bindings.contains_key(variable));
        }
        branches
    }

    /// The node that an expression plainly is.
    fn operand(&mut self, expression: &E, branch: &Branch) -> Option<Node> {
        match expression {
            E::Variable(variable) => branch.bindings.get(variable).copied(),
            E::NamedNode(iri) => Some(self.translator.constants.node(iri.clone())),
            E::Literal(literal) => Some(self.translator.constants.node(literal.clone())),
            _ => None,
        }
    }

    fn bound(&mut self, mut branch: Branch, variable: &Variable, expression: &E) -> Branch {
        if let Some(node) = self.operand(expression, &branch) {
            branch.bindings.insert(variable.clone(), node);
            return branch;
        }
        let node = self.computed(&mut branch, variable);
        match result_of(expression) {
            Some(test) => branch.requiring(Test::term(node, test, true)),
            None => branch,
        }
    }

    /// The branch with the condition that a pattern has no solution.
    fn without(&mut self, mut branch: Branch, pattern: &P) -> Branch {
        let before = self.translator.inexact.take();
        let outer = Branch { bindings: branch.bindings.clone(), ..Branch::default() };
        let options = Option::<Vec<_>>::from_iter(self.pattern(pattern, &outer).iter().map(Branch::as_option));
        let is_exact = std::mem::replace(&mut self.translator.inexact, before).is_none() && branch.computed.is_empty();
        match options.filter(|_| is_exact) {
            Some(options) => branch.denial.options.extend(options),
            None => self.translator.approximate(INEXACT),
        }
        branch
    }

    /// The branches with the condition that an expression is true, or that it is false. An error is neither.
    fn filtered(&mut self, branches: Vec<Branch>, expression: &E, holds: bool) -> Vec<Branch> {
        if branches.len() > limits::RULE_CASES {
            return branches;
        }
        match expression {
            E::Not(inner) => self.filtered(branches, inner, !holds),
            E::And(a, b) | E::Or(a, b) if matches!(expression, E::And(..)) == holds => {
                let branches = self.filtered(branches, a, holds);
                self.filtered(branches, b, holds)
            }
            E::And(a, b) | E::Or(a, b) => {
                [self.filtered(branches.clone(), a, holds), self.filtered(branches, b, holds)].concat()
            }
            _ => branches.into_iter().flat_map(|branch| self.tested(branch, expression, holds)).collect(),
        }
    }

    fn tested(&mut self, mut branch: Branch, expression: &E, holds: bool) -> Vec<Branch> {
        match expression {
            E::Literal(truth) if *truth == Literal::from(holds) => return vec![branch],
            E::Literal(truth) if *truth == Literal::from(!holds) => return Vec::new(),
            E::Bound(variable) if branch.bindings.get(variable).is_none_or(|node| !branch.computed.contains(node)) => {
                return if branch.bindings.contains_key(variable) == holds { vec![branch] } else { Vec::new() };
            }
            E::Exists(pattern) if is_plain(if let P::Filter { inner, .. } = &**pattern { inner } else { pattern }) => {
                if !holds {
                    return vec![self.without(branch, pattern)];
                }
                let restored = |found| Branch { bindings: branch.bindings.clone(), ..found };
                return self.pattern(pattern, &branch).into_iter().map(restored).collect();
            }
            _ => {}
        }
        let with_outcome = |test: Test| if holds { test } else { test.negated() };
        if let Some(test) = self.exact_test(expression, &branch) {
            return vec![branch.requiring(with_outcome(test))];
        }
        self.translator.approximate(INEXACT);
        let hint = self.hint(expression, holds, &branch);
        branch.hints.extend(hint);
        vec![branch]
    }

    /// A test that holds just where the expression is true.
    fn exact_test(&mut self, expression: &E, branch: &Branch) -> Option<Test> {
        let is_iri = |operand: &E| matches!(operand, E::NamedNode(_));
        match expression {
            E::SameTerm(a, b) => Some(Test::same(self.operand(a, branch)?, self.operand(b, branch)?, true)),
            E::Equal(a, b) if is_iri(a) || is_iri(b) => {
                Some(Test::same(self.operand(a, branch)?, self.operand(b, branch)?, true))
            }
            E::In(tested, members) => {
                let iri = |member: &E| if let E::NamedNode(iri) = member { Some(iri.clone().into()) } else { None };
                let listed = NodeTest::one_of(members.iter().map(iri).collect::<Option<_>>()?);
                Some(Test::term(self.operand(tested, branch)?, listed, true))
            }
            E::FunctionCall(function, arguments) => {
                let kinds = match function {
                    Function::IsIri => NodeKinds { iri: true, ..NodeKinds::NONE },
                    Function::IsBlank => NodeKinds { blank: true, ..NodeKinds::NONE },
                    Function::IsLiteral => NodeKinds::LITERALS,
                    _ => return None,
                };
                Some(Test::term(self.operand(arguments.first()?, branch)?, NodeTest::Kind(kinds), true))
            }
            _ => None,
        }
    }

    /// A test that is likely to give the expression this outcome.
    fn hint(&mut self, expression: &E, holds: bool, branch: &Branch) -> Option<Test> {
        let (a, b, side, inclusive) = match expression {
            E::Greater(a, b) => (a, b, Ordering::Greater, false),
            E::GreaterOrEqual(a, b) => (a, b, Ordering::Greater, true),
            E::Less(a, b) => (a, b, Ordering::Less, false),
            E::LessOrEqual(a, b) => (a, b, Ordering::Less, true),
            E::Equal(a, b) => return Some(Test::same(self.operand(a, branch)?, self.operand(b, branch)?, holds)),
            E::In(tested, members) if holds => {
                return Some(Test::same(self.operand(tested, branch)?, self.operand(members.first()?, branch)?, true));
            }
            E::FunctionCall(Function::IsNumeric, arguments) if holds => {
                let node = self.operand(arguments.first()?, branch)?;
                return Some(Test::term(node, NodeTest::Datatype(xsd::INTEGER.into()), true));
            }
            _ => return None,
        };
        let (tested, bound, side) = match (&**a, &**b) {
            (tested, E::Literal(bound)) => (tested, bound.clone(), side),
            (E::Literal(bound), tested) => (tested, bound.clone(), side.reverse()),
            _ => return None,
        };
        let range =
            NodeTest::Range { bound, side: if holds { side } else { side.reverse() }, inclusive: inclusive == holds };
        Some(Test::term(self.operand(tested, branch)?, range, true))
    }
}

/// A test that each value of the expression passes.
fn result_of(expression: &E) -> Option<NodeTest> {
    use Function as F;
    Some(match expression {
        E::FunctionCall(F::Iri | F::Uuid, _) => NodeTest::Kind(NodeKinds { iri: true, ..NodeKinds::NONE }),
        E::FunctionCall(F::BNode, _) => NodeTest::Kind(NodeKinds { blank: true, ..NodeKinds::NONE }),
        E::FunctionCall(F::Concat | F::UCase | F::LCase | F::SubStr | F::Replace | F::StrBefore | F::StrAfter, _)
        | E::FunctionCall(F::Str | F::StrUuid | F::StrLen | F::StrDt | F::StrLang | F::Now | F::Year, _)
        | E::Add(..)
        | E::Subtract(..)
        | E::Multiply(..)
        | E::Divide(..) => NodeTest::Kind(NodeKinds::LITERALS),
        _ => return None,
    })
}
