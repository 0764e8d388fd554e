//! Warns of what SHACL 1.0 gives no meaning, and another validator may act on.
//!
//! The verdict is right by the Recommendation without these, so strict mode lets them pass.

use indexmap::{IndexMap, IndexSet};
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNode, Term};

use super::reader::Reader;
use super::vocabulary::{
    BOUNDING_WORDS, DASH, DASH_CHECKED, DASH_NOT_CHECKED, DESCRIPTIVE_NAMESPACES, DESCRIPTIVE_WORDS, RESTRICTIVE_WORDS,
    RSX_TARGET_SHAPE, has, owl,
};
use crate::algebra::extensions::is_extension;
use crate::algebra::{Query, Rule, tree};

/// The unknown predicates that one warning lists.
const LISTED: usize = 20;

impl Reader<'_> {
    pub(super) fn note_ignored(&mut self) {
        let parameters = self.declared_parameters();
        let mut unknown = IndexMap::new();
        for index in 0..self.shapes.len() {
            let node = Term::from(self.shapes[index].node.clone());
            if self.graph.has_true(&node, "deactivated") {
                continue;
            }
            let label = &self.shapes[index].label;
            for message in self.ignored_terms(&node, index) {
                self.notes.advise(label, message);
            }
            for (predicate, value) in self.graph.properties(&node) {
                let is_declared = parameters.iter().any(|path| path.as_ref() == predicate.as_ref().into());
                if !is_declared && self.may_constrain(&node, predicate, value) {
                    unknown.entry(predicate).or_insert(label);
                }
            }
        }
        if let Some((_, label)) = unknown.first() {
            let names = Vec::from_iter(unknown.keys().take(LISTED).map(|predicate| self.prefixes.show(*predicate)));
            let more =
                if unknown.len() > LISTED { format!(" and {} more", unknown.len() - LISTED) } else { String::new() };
            let message = format!(
                "not known, and so not checked if it is a constraint or a target: {}{more}; \
                 declare a constraint component for it, or type it owl:AnnotationProperty",
                names.join(", ")
            );
            self.notes.advise(label, message);
        }
    }

    /// A message for each thing in a shape that we know and do not evaluate.
    fn ignored_terms(&self, node: &Term, index: usize) -> Vec<String> {
        let shape = &self.shapes[index];
        let mut messages = Vec::new();
        if !self.is_1_2 && self.graph.has(node, "values") {
            let message = "sh:values was not evaluated without --shacl 1.2: only the data's own values were checked";
            messages.push(message.into());
        }
        for constraint in &shape.constraints {
            let Rule::Solutions(query, _) = &constraint.rule else { continue };
            let holder = constraint.source.clone().unwrap_or_else(|| constraint.component.clone().into());
            let is_other = |severity: &&Term| severity.as_ref() != constraint.severity.as_ref().into();
            if holder != *node && self.graph.values(&holder, "severity").iter().any(is_other) {
                messages
                    .push("sh:severity on a SPARQL constraint is ignored; its results have that of the shape".into());
            }
            messages.extend(self.computed_predicates(query));
        }
        for query in shape.targets.iter().flat_map(|target| target.queries()) {
            messages.extend(self.computed_predicates(query));
        }
        messages
    }

    fn computed_predicates(&self, query: &Query) -> Vec<String> {
        let computed = tree::predicates(query.pattern()).0.into_iter().filter(is_extension);
        let message = |predicate: NamedNode| {
            let name = self.prefixes.show(&predicate);
            format!("{name} in a query matches stored triples only, though some stores compute it")
        };
        computed.map(message).collect()
    }

    /// Warns of each `sh:rule` that is not applied. It looks at all subjects, as a rule alone can mark a shape.
    pub(super) fn note_rules(&mut self) {
        if self.regime.rules {
            return;
        }
        for holder in self.graph.subjects() {
            for rule in self.graph.values(holder, "rule") {
                if !self.graph.has_true(holder, "deactivated") && !self.graph.has_true(rule, "deactivated") {
                    let message = "sh:rule was not applied, nor any sh:condition of it: \
                                   the data was checked without the triples that it would add; --inference rules adds them";
                    self.notes.advise(&self.label(holder), message);
                }
            }
        }
    }

    /// Whether a statement about a shape may be a constraint or a target in a vocabulary that we do not know.
    /// Nothing declares that, so this goes by the words in the predicate's name and by the kind of value.
    fn may_constrain(&self, shape: &Term, predicate: &NamedNode, value: &Term) -> bool {
        let (namespace, name) =
            predicate.as_str().split_at(predicate.as_str().rfind(['#', '/', ':']).map_or(0, |at| at + 1));
        let without_scheme = namespace.split_once("://").map_or(namespace, |(_, rest)| rest);
        if DESCRIPTIVE_NAMESPACES.iter().any(|start| without_scheme.starts_with(start))
            || namespace == DASH && (has(DASH_CHECKED, name) || has(DASH_NOT_CHECKED, name))
            || *predicate == RSX_TARGET_SHAPE
            || *value == Literal::from(false).into()
            || self.graph.is_a(&predicate.clone().into(), &owl("AnnotationProperty"))
        {
            return false;
        }
        let words = words_of(name);
        let is_restrictive = |word: &String| has(RESTRICTIVE_WORDS, word);
        // `maxLabel` and `labelPattern` restrict; `ruleNote` and `readOnly` describe.
        let last_known = words.iter().rfind(|word| is_restrictive(word) || has(DESCRIPTIVE_WORDS, word));
        if words.first().is_some_and(|word| has(BOUNDING_WORDS, word)) || last_known.is_some_and(is_restrictive) {
            return true;
        }
        if last_known.is_some() {
            return false;
        }
        // Most of DASH is for forms, and most of what is said about a class is part of an ontology.
        let is_class = self.graph.is_class(shape) || self.graph.is_a(shape, &owl("Class"));
        self.is_inline_shape(value) || !is_class && namespace != DASH && !is_prose(value)
    }

    /// Whether the value is a blank shape, a query, or a list that starts with one.
    fn is_inline_shape(&self, value: &Term) -> bool {
        let first = self.graph.objects(value, rdf::FIRST);
        let node = first.first().copied().unwrap_or(value);
        node.is_blank_node() && self.graph.parameters(node).next().is_some()
    }
}

/// The words of a name in camel case or with separators, in lower case.
fn words_of(name: &str) -> IndexSet<String> {
    let mut spaced = String::new();
    let mut is_after_lower_case = false;
    for character in name.chars() {
        if character.is_uppercase() && is_after_lower_case {
            spaced.push(' ');
        }
        spaced.push(character.to_ascii_lowercase());
        is_after_lower_case = character.is_lowercase();
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(String::from).collect()
}

fn is_prose(value: &Term) -> bool {
    let Term::Literal(literal) = value else { return false };
    literal.language().is_some()
        || literal.datatype() == rdf::HTML
        || literal.datatype() == xsd::STRING && literal.value().contains(' ')
}
