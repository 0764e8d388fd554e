//! The rules of a shapes graph and some more, read as they are for inference, to be analysed.

use oxrdf::Triple;
use rustc_hash::FxHashSet;

use super::reader::Reader;
use super::{Defect, Documents, Shapes, Support, UnreadRule, dash, version};
use crate::algebra::{Formula, InferenceRule, Regime, Schema, ShapeId};
use crate::error::Warning;
use crate::prefixes::Prefixes;

/// Rules from outside the shapes graph.
pub(crate) struct MoreRules {
    /// Those of documents with `sh:rule`s. Their rules may name the shapes of the shapes graph.
    pub(crate) triples: Vec<Triple>,
    /// Each with its name.
    pub(crate) queries: Vec<(String, spargebra::Query)>,
    /// Of the shapes and the documents together.
    pub(crate) prefixes: Prefixes,
}

pub(crate) struct RuleSet {
    /// The shapes that the rules belong to and name. They are numbered apart from those that are validated.
    pub(crate) shapes: Shapes,
    /// In the order in which they run.
    pub(crate) rules: Vec<InferenceRule>,
    pub(crate) unread: Vec<UnreadRule>,
    /// Those that loading the shapes has not given.
    pub(crate) warnings: Vec<Warning>,
}

impl Shapes {
    /// Reads the rules, whatever inference the shapes were loaded for.
    pub(crate) fn rule_set(&self, more: MoreRules) -> RuleSet {
        let own = &*self.0.documents;
        let mut graph = own.graph.clone();
        more.triples.into_iter().for_each(|triple| graph.insert(triple));
        dash::supply(&mut graph);
        let documents = Documents {
            graph,
            prefixes: more.prefixes,
            options: own.options.clone(),
            evaluate: own.evaluate,
            ..Documents::default()
        };
        let support = Support::default();
        let mut reader = Reader::read(&documents, &support, Regime { rules: true, ..Regime::default() });
        let declared = reader.rules.len();
        more.queries.into_iter().for_each(|(name, query)| reader.read_query_rule(&name, query));
        let Reader { mut shapes, notes, defects, mut rules, unread_rules: mut unread, .. } = reader;
        // Among rules of equal order, the queries come first.
        rules.rotate_left(declared);
        version::allow_severities(&mut shapes, &documents.options);
        let schema = Schema::new(shapes);
        rules.retain(|rule| {
            let Some(defect) = needed_defect(rule, &schema, &defects) else { return true };
            unread.push(UnreadRule::of(rule, defect.clone()));
            false
        });
        rules.sort_by(InferenceRule::by_order);
        let known = FxHashSet::from_iter(self.warnings().iter().map(Warning::to_string));
        let mut warnings = notes.into_warnings(&schema).concat();
        warnings.retain(|warning| !known.contains(&warning.to_string()));
        RuleSet { shapes: self.with_schema(schema), rules, unread, warnings }
    }
}

/// A defect in the targets of the rule's shape, or in a shape that the rule names.
fn needed_defect<'d>(rule: &InferenceRule, schema: &Schema, defects: &'d [(ShapeId, Defect)]) -> Option<&'d Defect> {
    if defects.is_empty() {
        return None;
    }
    let mut needed = schema.reachable(rule.reads(schema).references());
    if schema[rule.shape].targets.contains(&Formula::FALSE) {
        needed.push(rule.shape);
    }
    defects.iter().find(|(shape, _)| needed.contains(shape)).map(|(_, defect)| defect)
}
