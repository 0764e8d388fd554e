//! Gives each constraint its verdict.

use std::ops::Range;

use indexmap::IndexSet;

use super::consequence::{Consequence, World};
use super::reads::{Heads, Reads};
use super::revision::Allowed;
use super::search::{Assumptions, Break, Conclusion, Doubt, Search};
use super::translation::{self, Side};
use crate::algebra::{self, Atom, Formula, NodeTest, Schema, Unit};

const OPEN_HIERARCHY: &str = "the data or the rules have rdfs:subClassOf triples, which the analysis does not follow";
const HELD_HIERARCHY: &str =
    "it is safe if the data lacks the ontology's rdfs:subClassOf triples, and may not be if it has them";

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
pub(super) struct Constraint {
    pub(super) reads: Reads,
    /// The places in the theory of the clauses that it implies.
    pub(super) clauses: Range<usize>,
    /// Why those do not say all that it does.
    pub(super) inexact: Option<String>,
}

pub(super) struct Assessor<'a> {
    schema: &'a Schema,
    units: &'a [Unit],
    world: &'a World<'a>,
    consequence: &'a Consequence,
    search: Search<'a>,
    /// What the rules can infer.
    heads: Heads,
    /// The name of each rule that cannot be run, with the triples that it has a say in.
    unread: Vec<(&'a str, Heads)>,
    all: Assumptions,
    /// The clauses that hold of data that has the ontology's hierarchy, if not all do.
    of_classes: Option<Assumptions>,
}

impl<'a> Assessor<'a> {
    pub(super) fn new(
        schema: &'a Schema,
        units: &'a [Unit],
        world: &'a World<'a>,
        consequence: &'a Consequence,
        search: Search<'a>,
    ) -> Self {
        let mut heads = Heads::new(world.has_any_hierarchy);
        search.program.rules.iter().for_each(|rule| heads.add(rule.head, search.constants));
        let all = Assumptions::new(vec![true; search.theory.clauses.len()]);
        Self { schema, units, world, consequence, search, heads, unread: Vec::new(), all, of_classes: None }
    }

    /// In data that has the ontology's hierarchy, a node is of classes that are not its types. With those types added it
    /// satisfies all clauses but the ones about types, so a proof must do without these.
    pub(super) fn allow_for_subclasses(&mut self, constraints: &[Constraint]) {
        let mut used = vec![true; self.search.theory.clauses.len()];
        for constraint in constraints.iter().filter(|constraint| constraint.reads.tells_types_from_classes()) {
            used[constraint.clauses.clone()].fill(false);
        }
        self.of_classes = used.contains(&false).then(|| Assumptions::new(used));
    }

    /// A rule that cannot be run has a say in its own triples, and in those of the rules that read them. `place` is that of
    /// its name, and `reads` are those of the other rules.
    pub(super) fn allow_for_unread(&mut self, name: &'a str, place: usize, reads: &[(usize, Reads)]) {
        let mut heads = Heads::new(self.world.has_any_hierarchy);
        let mut reached = IndexSet::from([place]);
        let mut known = 0;
        while std::mem::replace(&mut known, reached.len()) < reached.len() {
            let rules = self.search.program.rules.iter().filter(|rule| reached.contains(&rule.name));
            rules.for_each(|rule| heads.add(rule.head, self.search.constants));
            reached.extend(reads.iter().filter(|(_, reads)| reads.depends_on(&heads)).map(|(place, _)| *place));
        }
        self.unread.push((name, heads));
    }

    pub(super) fn assess(&mut self, place: usize, constraint: &Constraint) -> Assessment {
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
