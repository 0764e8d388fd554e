//! The steps of an analysis, in order, and what they find.

use std::collections::BTreeSet;
use std::ops::Range;

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, Term};

use super::RuleOptions;
use super::atoms::{Constants, Kind, Node};
use super::chase::Theory;
use super::clauses::{Clause, Conjunction, Test, translate};
use super::patterns::{Inferred, Patterns, Slot};
use super::program::Program;
use super::reading::Reader;
use super::rewriting::Rewriting;
use super::search::{Break, Doubt, Search};
use super::witness::Judge;
use crate::algebra::{Formula, NodeKinds, NodeTest, Rule, Schema, Unit, predicates_named, predicates_read};
use crate::compile::Question;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::prefixes::Prefixes;
use crate::shapes::{Allowed, Selection, Shapes};

pub(super) struct Analysis {
    pub(super) shapes: Shapes,
    pub(super) prefixes: Prefixes,
    pub(super) constants: Constants,
    pub(super) is_closed: bool,
    /// Each with its name.
    pub(super) rules: Vec<(String, Firing)>,
    /// What can be inferred, and the shapes do not provide for.
    pub(super) new_patterns: Inferred,
    /// The predicates that the shapes mention.
    pub(super) vocabulary: IndexSet<NamedNode>,
    pub(super) constraints: Vec<Assessment>,
    pub(super) warnings: Vec<Warning>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Firing {
    Never,
    /// Only on triples whose predicates the shapes do not mention.
    OnOtherPredicates,
    Possible,
}

pub(super) struct Assessment {
    pub(super) unit: Unit,
    pub(super) verdict: Verdict,
    /// For a constraint that lists terms or kinds, those that admit the inferred values too.
    pub(super) widened: Option<Allowed>,
}

pub(super) enum Verdict {
    Safe,
    Breaks(Vec<Break>),
    Unknown(String),
    NotAnalysed(String),
}

impl Analysis {
    pub(super) fn new(shapes: &Shapes, options: &RuleOptions) -> Result<Self> {
        let (schema, mut constants) = (shapes.schema(), Constants::default());
        let prefixes = shapes.prefixes().clone();
        let mut reader = Reader {
            constants: &mut constants,
            prefixes,
            names: IndexSet::new(),
            rules: Vec::new(),
            warnings: Vec::new(),
        };
        reader.files(&options.rules)?;
        reader.shapes(shapes)?;
        reader.ontologies(&options.ontologies)?;
        let Reader { prefixes, names, rules, mut warnings, .. } = reader;
        if names.is_empty() {
            let message =
                "there is no rule; give CONSTRUCT queries or sh:rules to --rules, or an ontology to --ontology";
            return Err(Error::new(ErrorKind::Usage, message));
        }

        let roots = shapes.roots(Question::Validate, &Selection::default())?;
        let units = Unit::all(schema, &roots)?;
        if units.is_empty() {
            warnings.push(shapes.nothing_checked("no shape has both a target and a constraint")?);
        }
        let mut translations = Vec::from_iter(units.iter().map(|unit| translate(unit, schema, &mut constants)));
        let (mut clauses, mut spans) = (Vec::new(), Vec::<Range<usize>>::new());
        for translation in &mut translations {
            spans.push(clauses.len()..clauses.len() + translation.clauses.len());
            clauses.append(&mut translation.clauses);
        }
        let vocabulary = predicates_named(schema, &roots);

        let predicates = Vec::from_iter(vocabulary.iter().map(|iri| constants.0.insert_full(iri.clone().into()).0));
        let given = Patterns::new(&predicates, &clauses, &mut constants);
        let (mut closed, mut open) = (given.clone(), given.opened());
        let (in_closed, in_open) = (closed.close(&rules, &constants), open.close(&rules, &constants));
        let mut firings = vec![Firing::Never; names.len()];
        for (fires, firing) in [(&in_open.1, Firing::OnOtherPredicates), (&in_closed.1, Firing::Possible)] {
            rules.iter().zip(fires).filter(|(_, fires)| **fires).for_each(|(rule, _)| firings[rule.name] = firing);
        }
        let (consequence, (mut new_patterns, fires)) =
            if options.is_closed { (closed, in_closed) } else { (open, in_open) };
        new_patterns.retain(|(predicate, ends), _| !given.covers(*predicate, *ends));
        clauses.extend(options.is_closed.then(|| only_these(&vocabulary)));

        let program =
            Program::new(rules.into_iter().zip(fires).filter_map(|(rule, fires)| fires.then_some(rule)).collect());
        let has_hierarchy = translations.iter().any(|translation| translation.reads_classes)
            && (vocabulary.contains(&rdfs::SUB_CLASS_OF.into_owned())
                || program.predicates().contains(&constants.node(rdfs::SUB_CLASS_OF)));
        let inferred = IndexSet::<_>::from_iter(program.rules.iter().map(|rule| rule.head[1]));
        let infers_classes = [rdf::TYPE, rdfs::SUB_CLASS_OF].iter().any(|iri| inferred.contains(&constants.node(*iri)));
        let theory = Theory::new(clauses);
        let judge = Judge::new(shapes, &units, &mut constants);
        let mut search = Search { theory: &theory, program: &program, judge, constants: &mut constants };
        let (mut constraints, mut invariants) = (Vec::new(), None);
        for (place, (translation, span)) in translations.into_iter().zip(spans).enumerate() {
            let (unit, own) = (units[place].clone(), &theory.clauses[span.clone()]);
            let is_reached = || own.iter().any(|clause| Rewriting::of(clause).steps(&program.rules).next().is_some());
            let mut verdict = match translation.exclusion {
                Some(why) => Verdict::NotAnalysed(why + remark(&unit, schema, &inferred, search.constants)),
                None => verdict(&mut search, (place, span), &mut invariants, |unit| label(&units[unit], schema))?,
            };
            if has_hierarchy
                && matches!(verdict, Verdict::Safe)
                && (is_reached() || translation.reads_classes && infers_classes)
            {
                verdict = Verdict::Unknown(
                    "the data or the rules have rdfs:subClassOf triples, which the analysis does not follow".into(),
                );
            }
            let can_widen = !has_hierarchy && matches!(verdict, Verdict::Breaks(_) | Verdict::Unknown(_));
            let widened = can_widen.then(|| widened(&unit, own, schema, &consequence, search.constants)).flatten();
            constraints.push(Assessment { unit, verdict, widened });
        }
        let rules = names.into_iter().zip(firings).collect();
        Ok(Self {
            shapes: shapes.clone(),
            prefixes,
            constants,
            is_closed: options.is_closed,
            rules,
            new_patterns,
            vocabulary,
            constraints,
            warnings,
        })
    }
}

/// What to call a constraint. A blank property shape has its parent in its own label.
pub(super) fn label(unit: &Unit, schema: &Schema) -> String {
    let (shape, root) = (&schema[unit.shape].label, &schema[unit.root.shape].label);
    let constraint = unit.check().map_or("every constraint", |check| &schema[check].label);
    format!(
        "{constraint} of {shape}{}",
        if shape.ends_with(root.as_str()) { String::new() } else { format!(" in {root}") }
    )
}

/// The clause that a graph has no other predicates.
fn only_these(predicates: &IndexSet<NamedNode>) -> Clause {
    let test = NodeTest::one_of(predicates.iter().cloned().map(Term::from).collect());
    let option = Conjunction { atoms: Vec::new(), tests: vec![Test { node: Node::Variable(1), test, passes: true }] };
    Clause { body: vec![[0, 1, 2].map(Node::Variable)], options: vec![option], variables: 3 }
}

/// The invariants are worked out when they are first needed.
fn verdict(
    search: &mut Search<'_>,
    (unit, clauses): (usize, Range<usize>),
    invariants: &mut Option<Vec<bool>>,
    label: impl Fn(usize) -> String,
) -> Result<Verdict> {
    let (mut breaks, mut doubts) = (Vec::new(), Vec::new());
    search.judge.unit = unit;
    for number in clauses {
        doubts.extend(search.examine(&search.theory.clauses[number], &mut breaks)?.map(|doubt| (number, doubt)));
    }
    if !breaks.is_empty() {
        return Ok(Verdict::Breaks(breaks));
    }
    if !doubts.is_empty() && invariants.is_none() {
        *invariants = Some(search.invariants()?);
    }
    let Some((_, doubt)) =
        doubts.into_iter().find(|(number, _)| !invariants.as_ref().is_some_and(|holds| holds[*number]))
    else {
        return Ok(Verdict::Safe);
    };
    Ok(Verdict::Unknown(match doubt {
        Doubt::Bound => "the search reached its bound, with neither a counterexample nor a proof".into(),
        Doubt::Unconfirmed(None) => "neither a counterexample nor a proof was found".into(),
        Doubt::Unconfirmed(Some(unit)) => {
            format!("it may break, but the graph that was made to show it fails {} already", label(unit))
        }
    }))
}

/// Helps to tell which of the constraints that are not analysed need a look.
fn remark(unit: &Unit, schema: &Schema, inferred: &IndexSet<Node>, constants: &mut Constants) -> &'static str {
    let read = predicates_read(schema, std::slice::from_ref(&unit.root));
    let is_apart =
        read.is_some_and(|read| read.into_iter().all(|predicate| !inferred.contains(&constants.node(predicate))));
    if is_apart { " (no rule infers a predicate that its shape reads)" } else { "" }
}

/// What the values of an `sh:in` or an `sh:nodeKind` can be once the rules have run.
fn widened(
    unit: &Unit,
    clauses: &[Clause],
    schema: &Schema,
    consequence: &Patterns,
    constants: &Constants,
) -> Option<Allowed> {
    let Rule::EachValue(Formula::Is(_)) = &schema[unit.check()?].rule else { return None };
    let mut slots = BTreeSet::new();
    for clause in clauses {
        let value = clause.options.last()?.only_test()?.node;
        slots.extend(consequence.matches(&clause.body, clause.variables, &[value], constants).into_iter().flatten());
    }
    let has = |kind| slots.contains(&Slot::Any(kind));
    let terms = slots.iter().filter_map(|slot| match slot {
        Slot::Constant(constant, kind) if !has(*kind) => Some(constants.0[*constant].clone()),
        _ => None,
    });
    let kinds = NodeKinds { iri: has(Kind::Iri), blank: has(Kind::Blank), literal: has(Kind::Literal) };
    (!Kind::ALL.into_iter().all(has)).then(|| Allowed { terms: terms.collect(), kinds })
}
