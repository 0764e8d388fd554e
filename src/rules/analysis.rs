//! The steps of an analysis, in order, and what they find.

use std::ops::Range;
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
use super::reads::{Heads, Reads};
use super::revision::Allowed;
use super::search::{Assumptions, Break, Conclusion, Doubt, Search};
use super::translation::{self, Side};
use super::witness::Judge;
use crate::algebra::build::var;
use crate::algebra::{self, Atom, Formula, NodeTest, Schema, Slot, Unit, predicates_named};
use crate::error::{Result, Warning, WarningKind};
use crate::prefixes::Prefixes;
use crate::shapes::{RuleSet, Selection, Shapes};

const OPEN_HIERARCHY: &str = "the data or the rules have rdfs:subClassOf triples, which the analysis does not follow";
const HELD_HIERARCHY: &str =
    "it is safe if the data lacks the ontology's rdfs:subClassOf triples, and may not be if it has them";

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

pub(super) struct Assessment {
    pub(super) unit: Unit,
    pub(super) verdict: Verdict,
    /// For a constraint that lists terms or kinds, those that the rules can add.
    pub(super) new_values: Option<Allowed>,
}

pub(super) enum Verdict {
    Safe,
    Breaks(Vec<Break>),
    Unknown(String),
    NotAnalysed(String),
}

/// A constraint as the analysis sees it.
struct Constraint {
    reads: Reads,
    /// The places in the theory of the clauses that it implies.
    clauses: Range<usize>,
    /// Why those do not say all that it does.
    inexact: Option<String>,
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
        let program = &consequence.program;
        let mut heads = Heads::new(world.has_any_hierarchy);
        program.rules.iter().for_each(|rule| heads.add(rule.head, &constants));
        let unread = facts.values().enumerate().filter(|(_, rule)| rule.defect.is_some());
        let unread = unread.map(|(name, _)| (name, reach(name, &reads, program, &world, &constants))).collect();
        let all = Assumptions::new(vec![true; clauses.len()]);
        let of_classes = (has_subclasses && reads_classes).then(|| of_classes(&constraints, clauses.len())).flatten();
        let theory = Theory::new(clauses);
        let judge = Judge::new(shapes, &units, reasoner, &mut constants);
        let search = Search { theory: &theory, program, judge, constants: &mut constants };
        let mut assessor = Assessor {
            schema,
            units: &units,
            facts: &facts,
            world: &world,
            consequence: &consequence,
            heads,
            unread,
            all,
            of_classes,
            search,
        };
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

/// The triples that a rule has a say in: its own, and those of the rules that read them.
fn reach(name: usize, reads: &[(usize, Reads)], program: &Program, world: &World<'_>, constants: &Constants) -> Heads {
    let mut heads = Heads::new(world.has_any_hierarchy);
    let mut names = IndexSet::from([name]);
    let mut known = 0;
    while std::mem::replace(&mut known, names.len()) < names.len() {
        program.rules.iter().filter(|rule| names.contains(&rule.name)).for_each(|rule| heads.add(rule.head, constants));
        names.extend(reads.iter().filter(|(_, reads)| reads.depends_on(&heads)).map(|(name, _)| *name));
    }
    heads
}

/// In data that has the ontology's hierarchy, a node is of classes that are not its types. With those types added it
/// satisfies all clauses but the ones about types, so a proof must do without these. None if there are no such clauses.
fn of_classes(constraints: &[Constraint], clauses: usize) -> Option<Assumptions> {
    let mut used = vec![true; clauses];
    for constraint in constraints.iter().filter(|constraint| constraint.reads.tells_types_from_classes()) {
        used[constraint.clauses.clone()].fill(false);
    }
    used.contains(&false).then(|| Assumptions::new(used))
}

/// Gives the constraints their verdicts.
struct Assessor<'a> {
    schema: &'a Schema,
    units: &'a [Unit],
    facts: &'a IndexMap<String, RuleFacts>,
    world: &'a World<'a>,
    consequence: &'a Consequence,
    /// What the rules can infer.
    heads: Heads,
    /// The name of each rule that cannot be run, with its [`reach`].
    unread: Vec<(usize, Heads)>,
    all: Assumptions,
    of_classes: Option<Assumptions>,
    search: Search<'a>,
}

impl Assessor<'_> {
    fn assess(&mut self, place: usize, constraint: &Constraint) -> Assessment {
        let unit = self.units[place].clone();
        let verdict = self.verdict(place, constraint);
        let lists_values = matches!(
            unit.rule(self.schema),
            Some(algebra::Rule::EachValue(Formula::Is(Atom::Test(NodeTest::In(_) | NodeTest::Kind(_)))))
        );
        let mut new_values = None;
        if lists_values && verdict.needs_update() && constraint.inexact.is_none() && !self.world.has_any_hierarchy {
            let clauses = &self.search.theory.clauses[constraint.clauses.clone()];
            new_values = self.consequence.new_values(clauses, self.search.constants);
        }
        Assessment { unit, verdict, new_values }
    }

    fn verdict(&mut self, place: usize, Constraint { reads, clauses, inexact }: &Constraint) -> Verdict {
        let unit = &self.units[place];
        if !unit.is_disallowed(self.schema) || !reads.can_fail_by(&self.heads) {
            return Verdict::Safe;
        }
        // That rule might mend a counterexample, too.
        if let Some((name, _)) = self.unread.iter().find(|(_, reach)| reads.depends_on(reach)) {
            let name = self.facts.keys().nth(*name).map_or("", String::as_str);
            return Verdict::Unknown(format!("the rule {name} can reach it, and cannot be run"));
        }
        if inexact.is_some() || self.world.has_any_hierarchy {
            let (goals, _) = translation::constraint(unit, Side::Stronger, self.schema, self.search.constants);
            let breaks = self.search.breaks(place, &goals, &self.all);
            return match inexact {
                _ if !breaks.is_empty() => Verdict::Breaks(breaks),
                Some(why) => Verdict::NotAnalysed(why.clone()),
                None => Verdict::Unknown(OPEN_HIERARCHY.into()),
            };
        }
        match self.search.decide(place, clauses.clone(), &mut self.all) {
            Conclusion::Breaks(breaks) => Verdict::Breaks(breaks),
            Conclusion::Undecided(doubt) => Verdict::Unknown(self.reason(doubt)),
            Conclusion::Holds => {
                match self.of_classes.as_mut().map(|used| self.search.decide(place, clauses.clone(), used)) {
                    None | Some(Conclusion::Holds) => Verdict::Safe,
                    Some(Conclusion::Breaks(_) | Conclusion::Undecided(_)) => Verdict::Unknown(HELD_HIERARCHY.into()),
                }
            }
        }
    }

    fn reason(&self, doubt: Doubt) -> String {
        match doubt {
            Doubt::Bound => "the search reached its bound, with neither a counterexample nor a proof".into(),
            Doubt::Unconfirmed(None) => "neither a counterexample nor a proof was found".into(),
            Doubt::Unconfirmed(Some(unit)) => {
                let failed = label(&self.units[unit], self.schema);
                format!("it may break, but the graph that was made to show it fails {failed} already")
            }
        }
    }
}

impl Verdict {
    /// Whether the updated shapes must do without the constraint as it is.
    pub(super) fn needs_update(&self) -> bool {
        matches!(self, Self::Breaks(_) | Self::Unknown(_))
    }
}

/// What to call a constraint. A blank property shape has its parent in its own label.
pub(super) fn label(unit: &Unit, schema: &Schema) -> String {
    let shape = &schema[unit.shape].label;
    let root = &schema[unit.root.shape].label;
    let constraint = unit.check().map_or("every constraint", |check| &schema[check].label);
    format!(
        "{constraint} of {shape}{}",
        if shape.ends_with(root.as_str()) { String::new() } else { format!(" in {root}") }
    )
}
