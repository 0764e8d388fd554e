//! Warns of terms that look like constraints and check nothing.

use indexmap::IndexSet;
use oxrdf::Term;
use oxrdf::vocab::rdf;
use rustc_hash::FxBuildHasher;

use super::reader::Reader;
use super::vocabulary::{
    CLASSES, DASH, DASH_NOT_CHECKED, OF_EXPRESSIONS, OF_SHAPES, OTHER_PREDICATES, SH, has, nearest,
};
use crate::algebra::reachable;

impl<'a> Reader<'a> {
    /// The predicates of the custom constraint components.
    pub(super) fn declared_parameters(&self) -> Vec<&'a Term> {
        self.components.iter().flat_map(|component| self.graph.parameter_paths(component)).collect()
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(super) fn lint(&mut self) {
        self.note_rules();
        self.note_ignored();
        let declared = self.declared_parameters();
        for component in &self.components {
            let lacks_path = |parameter: &&Term| {
                !self.graph.values(parameter, "path").first().is_some_and(|path| path.is_named_node())
            };
            if self.graph.values(component, "parameter").iter().any(lacks_path) {
                self.notes.add(
                    &self.prefixes.show(*component),
                    "a parameter has no IRI as its sh:path, so the component was not checked",
                );
            }
        }
        let expressions = self.parts_of_expressions();
        for subject in self.graph.subjects() {
            let known = [OF_SHAPES, OTHER_PREDICATES, if expressions.contains(subject) { OF_EXPRESSIONS } else { "" }];
            for (predicate, object) in self.graph.properties(subject) {
                let message = match object {
                    Term::NamedNode(class) if *predicate == rdf::TYPE => remark(class.as_str(), &[CLASSES]),
                    Term::Literal(off) if off.value() == "false" && predicate.as_str().starts_with(DASH) => None,
                    _ if declared.iter().any(|path| path.as_ref() == predicate.as_ref().into()) => None,
                    _ => remark(predicate.as_str(), &known),
                };
                if let Some(message) = message {
                    self.notes.add(&self.label(subject), message);
                }
            }
        }
    }

    /// The blank nodes in the places where a node expression can stand, and all those inside them.
    fn parts_of_expressions(&self) -> IndexSet<&'a Term, FxBuildHasher> {
        const PLACES: &str = "expression values defaultValue targetNode deactivated nodeByExpression bodyExpression \
            subject predicate object";
        let parameters = self.graph.subjects().flat_map(|subject| self.graph.parameters(subject));
        let starts = parameters.filter(|(name, _)| has(PLACES, name)).map(|(_, value)| value);
        let values = |part| self.graph.properties(part).map(|(_, value)| value).filter(|value| value.is_blank_node());
        reachable(starts.filter(|node| node.is_blank_node()), values)
    }
}

fn remark(iri: &str, known: &[&str]) -> Option<String> {
    if let Some(name) = iri.strip_prefix(DASH) {
        return has(DASH_NOT_CHECKED, name).then(|| format!("dash:{name} is not supported and was not checked"));
    }
    let Some(name) = iri.strip_prefix(SH) else {
        let near_miss = iri.split_once("://").is_some_and(|(_, rest)| rest.starts_with("www.w3.org/ns/shacl"));
        return (near_miss && !iri.contains("shacl-"))
            .then(|| format!("SHACL's namespace is <{SH}>; terms in a look-alike have no effect"));
    };
    if known.iter().any(|words| has(words, name)) {
        return None;
    }
    Some(match nearest(name, known.iter().flat_map(|words| words.split_ascii_whitespace())) {
        Some(meant) => format!("sh:{name} is not a SHACL term and has no effect; did you mean sh:{meant}?"),
        None => format!("sh:{name} is not a SHACL term and has no effect"),
    })
}
