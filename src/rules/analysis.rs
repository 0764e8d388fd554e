//! The steps of an analysis, in order, and what they find.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::rdfs;
use oxrdf::{NamedNode, Term};

use super::RuleOptions;
use super::atoms::{Constants, Node};
use super::chase::Theory;
use super::clauses::Clause;
use super::consequence::{Applicability, Consequence, World};
use super::inference::Reasoner;
use super::patterns::Inferred;
use super::program::{Program, Rule};
use super::reading::{self, Rules};
use super::reads::Reads;
use super::search::Search;
use super::translation::{self, Side};
use super::verdicts::{Assessment, Assessor, Constraint};
use super::witness::Judge;
use crate::algebra::build::var;
use crate::algebra::{Schema, Slot, Unit, predicates_named};
use crate::error::{Result, Warning, WarningKind};
use crate::prefixes::Prefixes;
use crate::shapes::{RuleSet, Selection, Shapes};

pub(super) struct Analysis {
    pub(super) shapes: Shapes,
    pub(super) prefixes: Prefixes,
    pub(super) constants: Constants,
    pub(super) is_closed: bool,
    pub(super) has_subclasses: bool,
    /// By name.
    pub(super) rules: IndexMap<String, RuleFacts>,
    /// What can be inferred, and the shapes do not provide for.
    pub(super) new_patterns: Inferred,
    /// The predicates that the shapes mention.
    pub(super) vocabulary: IndexSet<NamedNode>,
    pub(super) constraints: Vec<Assessment>,
    pub(super) warnings: Vec<Warning>,
}

/// What is known of the rules that have one name.
#[derive(Default)]
pub(super) struct RuleFacts {
    pub(super) applicability: Applicability,
    /// Why it cannot be run.
    pub(super) defect: Option<String>,
}

/// The rules as the analysis sees them.
struct Translated<'a> {
    facts: IndexMap<String, RuleFacts>,
    rules: Vec<Rc<Rule>>,
    /// What each rule that can be run reads, with the place of its name.
    reads: Vec<(usize, Reads)>,
    reasoner: Reasoner<'a>,
}

impl Analysis {
    pub(super) fn new(shapes: &Shapes, options: &RuleOptions) -> Result<Self> {
        let schema = shapes.schema();
        let Rules { set, prefixes, has_subclasses } = reading::read(shapes, options)?;
        let roots = shapes.roots_without_data(&Selection::default())?;
        let units = Unit::all(schema, &roots)?;
        let mut warnings = set.warnings.clone();
        warnings.extend(set.unread.iter().map(|rule| {
            Warning::new(
                WarningKind::Skipped,
                format!("{}; the constraints that it can reach are unknown", rule.reason()),
            )
        }));
        if units.is_empty() {
            warnings.push(shapes.nothing_checked("no shape has both a target and a constraint")?);
        }
        let mut vocabulary = predicates_named(schema, &roots);
        if has_subclasses {
            vocabulary.insert(rdfs::SUB_CLASS_OF.into());
        }

        let mut constants = Constants::default();
        let Translated { mut facts, rules, reads, reasoner } = translate_rules(&set, has_subclasses, &mut constants);
        let mut clauses = Vec::new();
        let constraints =
            Vec::from_iter(units.iter().map(|unit| translate_constraint(unit, schema, &mut clauses, &mut constants)));

        let all_reads =
            || constraints.iter().map(|constraint| &constraint.reads).chain(reads.iter().map(|(_, reads)| reads));
        let reads_classes = all_reads().any(Reads::has_classes);
        let mut world = World { vocabulary: &vocabulary, is_closed: options.is_closed, has_any_hierarchy: false };
        let mut consequence = Consequence::new(&rules, &world, &clauses, &mut constants);
        if reads_classes && has_own_hierarchy(&constraints, &reads, &consequence.program, &mut constants) {
            world.has_any_hierarchy = true;
            consequence = Consequence::new(&rules, &world, &clauses, &mut constants);
        }
        for (name, applicability) in &consequence.applicability {
            facts[*name].applicability = *applicability;
        }

        if world.is_closed {
            clauses.push(Clause::only_predicates(vocabulary.iter().cloned().map(Term::from).collect()));
        }
        let theory = Theory::new(clauses);
        let judge = Judge::new(shapes, &units, reasoner, &mut constants);
        let search = Search { theory: &theory, program: &consequence.program, judge, constants: &mut constants };
        let mut assessor = Assessor::new(schema, &units, &world, &consequence, search);
        if has_subclasses && reads_classes {
            assessor.allow_for_subclasses(&constraints);
        }
        for (place, (name, _)) in facts.iter().enumerate().filter(|(_, (_, rule))| rule.defect.is_some()) {
            assessor.allow_for_unread(name, place, &reads);
        }
        let constraints =
            constraints.iter().enumerate().map(|(place, constraint)| assessor.assess(place, constraint)).collect();
        Ok(Self {
            shapes: shapes.clone(),
            prefixes,
            constants,
            is_closed: options.is_closed,
            has_subclasses,
            rules: facts,
            new_patterns: consequence.new,
            vocabulary,
            constraints,
            warnings,
        })
    }
}

fn translate_rules<'a>(set: &'a RuleSet, has_subclasses: bool, constants: &mut Constants) -> Translated<'a> {
    let schema = set.shapes.schema();
    let mut all =
        Translated { facts: IndexMap::new(), rules: Vec::new(), reads: Vec::new(), reasoner: Reasoner::new(set) };
    for rule in &set.rules {
        let name = all.facts.insert_full(rule.name.clone(), RuleFacts::default()).0;
        let rules = Rule::of(rule, name, has_subclasses, schema, constants);
        all.reasoner.add(name, &rules);
        all.rules.extend(rules.into_iter().map(Rc::new));
        all.reads.push((name, Reads::of_rule(rule, schema)));
    }
    let any_triple = [["s", "p", "o"].map(|name| Slot::Variable(var(name)))];
    for rule in &set.unread {
        let facts = RuleFacts { defect: Some(rule.reason().into()), ..RuleFacts::default() };
        let name = all.facts.insert_full(rule.name.clone(), facts).0;
        let template = rule.template.as_deref().unwrap_or(&any_triple);
        all.rules.extend(Rule::unconditional(template, name, constants).into_iter().map(Rc::new));
    }
    all
}

/// Adds the clauses that conforming data satisfies because of the constraint.
fn translate_constraint(
    unit: &Unit,
    schema: &Schema,
    clauses: &mut Vec<Clause>,
    constants: &mut Constants,
) -> Constraint {
    let start = clauses.len();
    let (own, inexact) = translation::constraint(unit, Side::Weaker, schema, constants);
    if unit.is_disallowed(schema) {
        clauses.extend(own);
    }
    Constraint { reads: Reads::of_constraint(unit, schema), clauses: start..clauses.len(), inexact }
}

/// Whether the shapes or the rules show that the data can have `rdfs:subClassOf` triples of its own.
fn has_own_hierarchy(
    constraints: &[Constraint],
    reads: &[(usize, Reads)],
    program: &Program,
    constants: &mut Constants,
) -> bool {
    let firing = IndexSet::<_>::from_iter(program.rules.iter().map(|rule| rule.name));
    let subclass = [Node::Variable(0), constants.node(rdfs::SUB_CLASS_OF), Node::Variable(1)];
    constraints.iter().any(|constraint| constraint.reads.has_hierarchy())
        || reads.iter().any(|(name, reads)| reads.has_hierarchy() && firing.contains(name))
        || !program.inferring(&subclass).is_empty()
}
