//! What a report says of the shapes: which they are, and what their authors call them.

use indexmap::IndexSet;
use oxrdf::vocab::rdfs;
use oxrdf::{Literal, NamedNodeRef, Term};

use super::vocabulary::sh;
use super::{ShaclVersion, Shapes};
use crate::digest::digest;

impl Shapes {
    /// The documents and the stored graphs that were given, without their imports.
    pub(crate) fn names(&self) -> &[String] {
        &self.0.documents.names
    }

    /// It changes with the triples and their order, and not with prefixes, comments or labels of blank nodes.
    pub(crate) fn digest(&self) -> &str {
        self.0.documents.digest.get_or_init(|| self.digest_of_triples())
    }

    fn digest_of_triples(&self) -> String {
        let graph = self.graph();
        let mut blank_nodes = IndexSet::new();
        let mut text = |term| match Term::is_blank_node(term) {
            true => blank_nodes.insert_full(term).0.to_string(),
            false => term.to_string(),
        };
        let triples = graph.subjects().flat_map(|subject| graph.properties(subject).map(move |pair| (subject, pair)));
        digest(triples.flat_map(|(subject, (predicate, object))| [text(subject), predicate.to_string(), text(object)]))
    }

    /// The flags for the options that are not as by default.
    pub(crate) fn flags(&self) -> Vec<String> {
        let options = &self.0.documents.options;
        let regime = options.regime;
        let switches = [
            (options.version == ShaclVersion::V1_2, "--shacl 1.2"),
            (regime.rdfs && !regime.plus, "--inference rdfs"),
            (regime.plus, "--inference rdfs-plus"),
            (regime.rules, "--inference rules"),
            (options.strict, "--strict"),
            (options.lenient, "--lenient"),
            (options.skip_unsupported, "--skip-unsupported"),
            (options.imports, "--imports"),
        ];
        let switches = switches.into_iter().filter(|(is_on, _)| *is_on).map(|(_, flag)| flag.into());
        switches
            .chain(options.disallowed.iter().map(|severity| format!("--conformance-disallows {severity}")))
            .collect()
    }

    /// The values of `sh:name`, and then those of `rdfs:label`.
    pub(crate) fn labels_of(&self, node: &Term) -> Vec<Literal> {
        self.texts(node, [sh("name").as_ref(), rdfs::LABEL])
    }

    /// The values of `sh:description`, and then those of `rdfs:comment`.
    pub(crate) fn descriptions_of(&self, node: &Term) -> Vec<Literal> {
        self.texts(node, [sh("description").as_ref(), rdfs::COMMENT])
    }

    fn texts(&self, node: &Term, predicates: [NamedNodeRef<'_>; 2]) -> Vec<Literal> {
        let values = predicates.into_iter().flat_map(|predicate| self.graph().objects(node, predicate));
        values.filter_map(|value| Literal::try_from(value.clone()).ok()).collect()
    }
}
