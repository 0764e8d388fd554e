//! An ontology and inference, against the validation of a graph that has all their triples.

use std::collections::HashSet;
use std::path::Path;

use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{Graph, NamedNode, NamedNodeRef, Term, Triple};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use shapetrace::{ErrorKind, Inference, Input, LoadOptions, Provenance, Selection, Shapes, Source};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

use super::additions::Additions;
use super::agreement::{lines, with_focus};
use super::cases::{difference, read};
use super::equivalents::examples_with_queries;
use super::random::{CLASSES, Example, IRIS, PREDICATES, Text, any_of, examples, examples_with};
use super::{PREFIXES, brief, canonical, data, n_triples, shape, shapes, shapes_with, triples, turtle, whole};

const FEW_LITERALS: [&str; 4] = ["1", "2", "'a'", "'b'@en"];

/// A rule of a shape, and a query that gives the same triples when it is run until nothing is new. No rule here depends
/// on the absence of what one can infer, so their order does not matter.
const RULES: [(&str, &str); 10] = [
    (
        "sh:targetClass :C ; sh:rule [ sh:subject sh:this ; sh:predicate rdf:type ; sh:object :E ]",
        "{ ?x a :E } { ?x a/rdfs:subClassOf* :C }",
    ),
    (
        "sh:targetSubjectsOf :p ; sh:rule [ sh:subject [ sh:path :p ] ; sh:predicate :q ; sh:object sh:this ]",
        "{ ?y :q ?x } { ?x :p ?y }",
    ),
    (
        "sh:targetSubjectsOf :q ; sh:rule [ sh:order 2 ; sh:subject sh:this ; sh:predicate :q ; sh:object [ sh:path ( :q :q ) ] ]",
        "{ ?x :q ?y } { ?x :q/:q ?y }",
    ),
    (
        "sh:targetObjectsOf :r ; sh:rule [ sh:condition [ sh:path ( :p :q ) ; sh:minCount 1 ] ; sh:subject sh:this ; sh:predicate rdf:type ; sh:object :C ]",
        "{ ?x a :C } { [] :r ?x . ?x :p/:q [] }",
    ),
    (
        "sh:order -1 ; sh:targetClass :E ; sh:rule [ sh:construct 'CONSTRUCT { ?y :p $this } { $this :r ?y }' ]",
        "{ ?y :p ?x } { ?x a/rdfs:subClassOf* :E ; :r ?y }",
    ),
    (
        "sh:targetNode :a ; sh:rule [ sh:construct 'CONSTRUCT { ?x :r ?y } { ?x a :D . ?y a :E }' ]",
        "{ ?x :r ?y } { ?x a :D . ?y a :E }",
    ),
    (
        "sh:targetClass :D ; sh:rule [ sh:construct 'CONSTRUCT { $this :p 1 } { FILTER EXISTS { $this :q [ :r [] ] } }' ]",
        "{ ?x :p 1 } { ?x a/rdfs:subClassOf* :D ; :q [ :r [] ] }",
    ),
    (
        "sh:targetSubjectsOf :r ; sh:rule [ sh:construct 'CONSTRUCT { $this :q 2 } { FILTER NOT EXISTS { $this :s [] } }' ]",
        "{ ?x :q 2 } { ?x :r [] FILTER NOT EXISTS { ?x :s [] } }",
    ),
    (
        "sh:targetNode :b ; sh:rule [ sh:construct 'CONSTRUCT { :c ?p ?o } { $this ?p ?o }' ]",
        "{ :c ?p ?o } { :b ?p ?o }",
    ),
    (
        "sh:targetNode :d ; sh:rule [ sh:condition [ sh:path :s ; sh:maxCount 0 ] ; sh:subject sh:this ; sh:predicate :r ; sh:object :a ]",
        "{ :d :r :a } { FILTER NOT EXISTS { :d :s [] } }",
    ),
];

/// Stored data with its shapes, and what the data graph has beyond it.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub(crate) example: Example,
    pub(crate) ontology: String,
    pub(crate) rdfs: Option<Inference>,
    rules: Vec<(&'static str, &'static str)>,
    /// Whether the shapes are of those for which a fragment is known to be enough.
    has_theorems: bool,
}

fn axiom() -> Text {
    let class = prop_oneof![8 => any_of(&CLASSES), 3 => any_of(&[":F"]), 1 => any_of(&["_:class"])];
    let property = prop_oneof![30 => any_of(&PREDICATES), 10 => any_of(&[":s"]), 1 => any_of(&["rdf:type", "rdfs:subClassOf", "rdfs:domain", "_:property"])];
    let axiom = prop_oneof![
        4 => (class.clone(), any_of(&["rdfs:subClassOf", "rdfs:subClassOf", "owl:equivalentClass"]), class.clone()),
        4 => (property.clone(), any_of(&["rdfs:domain", "rdfs:range"]), class),
        4 => (property.clone(), any_of(&["rdfs:subPropertyOf", "rdfs:subPropertyOf", "owl:inverseOf", "owl:equivalentProperty"]), property),
    ];
    axiom.prop_map(|(s, p, o)| format!("{s} {p} {o} .")).boxed()
}

/// A triple about the nodes of the examples, or about blank nodes with these labels.
pub(crate) fn fact(blanks: &'static [&'static str]) -> Text {
    let node =
        if blanks.is_empty() { any_of(&IRIS) } else { prop_oneof![3 => any_of(&IRIS), 1 => any_of(blanks)].boxed() };
    let object = prop_oneof![3 => node.clone(), 1 => any_of(&FEW_LITERALS)];
    let triple = prop_oneof![
        3 => (node.clone(), any_of(&[":p", ":q", ":r", ":s"]), object),
        1 => (node, any_of(&["rdf:type"]), any_of(&[":C", ":D", ":E", ":F"])),
    ];
    triple.prop_map(|(s, p, o)| format!("{s} {p} {o} .")).boxed()
}

/// Examples of every kind. `weights` are those of having an ontology, RDFS and rules.
pub(crate) fn settings(weights: [f64; 3]) -> impl Strategy<Value = Setting> {
    let additions = Additions { reifiers: false, ..Additions::ALL };
    let example = prop_oneof![
        5 => (examples(&FEW_LITERALS, false), Just(true)),
        2 => (examples(&FEW_LITERALS, true), Just(false)),
        1 => (examples_with(&FEW_LITERALS, false, Some(additions)), Just(false)),
        2 => (examples_with_queries(), Just(false)),
    ];
    let stored = vec(prop_oneof![axiom(), fact(&[])], 0..5);
    let ontology = prop_oneof![vec(axiom(), 1..5), vec(prop_oneof![axiom(), fact(&["_:o"])], 1..5)];
    let ontology = proptest::option::weighted(weights[0], ontology);
    let rdfs = proptest::option::weighted(weights[1], select(vec![Inference::Rdfs, Inference::RdfsPlus]));
    let rules = proptest::option::weighted(weights[2], subsequence(RULES.to_vec(), 1..5));
    (example, stored, ontology, rdfs, rules).prop_map(|((mut example, has_theorems), stored, ontology, rdfs, rules)| {
        example.data = format!("{}\n{}", example.data, stored.join("\n"));
        let ontology =
            ontology.unwrap_or_default().join("\n").replace("_:class", "_:own").replace("_:property", "_:link");
        let mut rules = rules.unwrap_or_default();
        // RDFS and the rule that copies triples can infer what these ask to be absent.
        if rdfs.is_some() || rules.iter().any(|(rule, _)| rule.contains("?p")) {
            rules.retain(|(rule, _)| !rule.contains(":s "));
        }
        Setting { example, ontology, rdfs, rules, has_theorems }
    })
}

impl Setting {
    fn shapes_text(&self) -> String {
        let rules = self.rules.iter().enumerate().map(|(index, (rule, _))| format!("\n:R{index} {rule} ."));
        self.example.shapes.clone() + &String::from_iter(rules)
    }

    pub(crate) fn shapes(&self) -> Shapes {
        let inference = self.rdfs.into_iter().chain((!self.rules.is_empty()).then_some(Inference::Rules));
        shapes_with(&self.shapes_text(), inference.fold(LoadOptions::default(), LoadOptions::inference))
    }

    pub(crate) fn over(&self, stored: Source) -> Source {
        if self.ontology.is_empty() {
            stored
        } else {
            stored.with_ontology([turtle("ontology.ttl", &self.ontology)]).unwrap()
        }
    }

    /// The whole data graph, for some stored triples.
    fn materialised(&self, stored: &[Triple]) -> HashSet<Triple> {
        let mut graph = HashSet::from_iter(stored.iter().cloned().chain(triples(&self.ontology)));
        loop {
            let size = graph.len();
            if let Some(inference) = self.rdfs {
                graph = rdfs_closure(&graph, inference == Inference::RdfsPlus);
            }
            let dataset = oxrdf::Dataset::from_iter(
                graph.iter().map(|triple| triple.as_ref().in_graph(oxrdf::GraphNameRef::DefaultGraph)),
            );
            for (_, query) in &self.rules {
                let query = SparqlParser::new().parse_query(&format!("{PREFIXES} CONSTRUCT {query}")).unwrap();
                let QueryResults::Graph(found) = QueryEvaluator::new().prepare(&query).execute(&dataset).unwrap()
                else {
                    panic!()
                };
                graph.extend(found.map(Result::unwrap));
            }
            if graph.len() == size {
                return graph;
            }
        }
    }

    /// Says how the answers on `stored`, which holds the example's data, differ from those on the materialised graph.
    pub(crate) fn check(&self, stored: Source) -> Result<(), String> {
        let given = triples(&self.example.data);
        let all = self.materialised(&given);
        let [plain, inferring] = [shapes(&self.shapes_text()), self.shapes()];
        let [expected, source] = [data(&n_triples(&all)), self.over(stored)];
        let focused = with_focus(shape("S"), &self.example);
        for (question, selection) in [
            ("validate", Selection::default()),
            ("validate", focused.clone()),
            ("select", shape("S")),
            ("select", if given.len().is_multiple_of(2) { shape("S").all_nodes().negate() } else { focused.clone() }),
        ] {
            let fault = match (
                lines(question, &expected, &plain, &selection),
                lines(question, &source, &inferring, &selection),
            ) {
                (Ok(expected), Ok(got)) => difference(&expected, &got),
                // The data closes a cycle through a negation.
                (Err(expected), Err(got))
                    if expected.kind() == ErrorKind::Shapes && got.kind() == ErrorKind::Shapes =>
                {
                    return Ok(());
                }
                (expected, got) => Some(format!("expected {expected:?}, found {got:?}")),
            };
            fault.map_or(Ok(()), |fault| Err(format!("{question} {selection:?}: {fault}")))?;
        }
        self.check_explanations(&source, &lines("validate", &expected, &plain, &Selection::default()).unwrap(), &all)?;
        [shape("S"), focused].iter().try_for_each(|selection| self.check_fragment(&source, selection))?;
        if self.rdfs.is_none() && self.rules.is_empty() {
            return Ok(());
        }
        let known = HashSet::from_iter(given.into_iter().chain(triples(&self.ontology)));
        let expected = canonical(&Vec::from_iter(all.difference(&known).cloned()));
        let got = canonical(&whole(source.infer(&inferring)).map_err(|error| error.to_string())?);
        difference(&Vec::from_iter(expected), &Vec::from_iter(got))
            .map_or(Ok(()), |fault| Err(format!("infer: {fault}")))
    }

    fn check_explanations(&self, source: &Source, expected: &[String], all: &HashSet<Triple>) -> Result<(), String> {
        let results =
            whole(source.explain(&self.shapes(), &Selection::default())).map_err(|error| error.to_string())?;
        difference(expected, &brief(&results)).map_or(Ok(()), |fault| Err(format!("explain: {fault}")))?;
        let [stored, ontology] = [&self.example.data, &self.ontology].map(|text| triples(text));
        for (triple, provenance) in results.iter().flat_map(|result| result.evidence_with_provenance()) {
            let expected = match () {
                () if triple.subject.is_blank_node() || triple.object.is_blank_node() => continue,
                () if stored.contains(triple) => Some(Provenance::Stored),
                () if ontology.contains(triple) => Some(Provenance::Ontology),
                () => all.contains(triple).then_some(Provenance::Inferred),
            };
            if expected != Some(provenance) {
                return Err(format!("explain: {triple} is marked {provenance:?}, and is {expected:?}"));
            }
        }
        Ok(())
    }

    /// A fragment is the same everywhere, has stored triples only, and is enough for its nodes to conform.
    fn check_fragment(&self, source: &Source, selection: &Selection) -> Result<(), String> {
        let shapes = self.shapes();
        let on_file = self.over(data(&self.example.data));
        let Ok(fragment) = whole(on_file.fragment(&shapes, selection)) else { return Ok(()) };
        let other = lines("fragment", source, &shapes, selection).map_err(|error| error.to_string())?;
        difference(&Vec::from_iter(canonical(&fragment)), &other)
            .map_or(Ok(()), |fault| Err(format!("fragment {selection:?}: {fault}")))?;
        // A deactivated shape has no target, and so is about whatever nodes a graph has.
        if !self.has_theorems || self.example.shapes.contains("deactivated") {
            return Ok(());
        }
        let stored = triples(&self.example.data);
        if let Some(triple) = fragment.iter().find(|triple| !stored.contains(triple)) {
            return Err(format!("fragment: {triple} is not stored"));
        }
        let again = whole(self.over(data(&n_triples(&fragment))).select(&shapes, selection)).unwrap();
        match whole(on_file.select(&shapes, selection)).unwrap().iter().find(|node| !again.contains(node)) {
            Some(node) => Err(format!("fragment {selection:?}: {node} does not conform in\n{}", n_triples(&fragment))),
            None => Ok(()),
        }
    }
}

/// The rules of RDF 1.1 Semantics, section 9.2.1, and of OWL 2 RL, each tried on every two triples.
fn rdfs_closure(graph: &HashSet<Triple>, plus: bool) -> HashSet<Triple> {
    let owl = |name| Term::from(NamedNode::new_unchecked(format!("http://www.w3.org/2002/07/owl#{name}")));
    let [inverse, same_class, same_property] = ["inverseOf", "equivalentClass", "equivalentProperty"].map(owl);
    let [a, subclass, subproperty, domain, range] =
        [rdf::TYPE, rdfs::SUB_CLASS_OF, rdfs::SUB_PROPERTY_OF, rdfs::DOMAIN, rdfs::RANGE].map(Term::from);
    let mut all = HashSet::<[Term; 3]>::from_iter(
        graph.iter().cloned().map(|t| [t.subject.into(), t.predicate.into(), t.object]),
    );
    loop {
        let mut new = Vec::new();
        for [x, verb, y] in &all {
            for (equivalence, hierarchy) in [(&same_class, &subclass), (&same_property, &subproperty)] {
                if plus && verb == equivalence {
                    new.extend([[x, hierarchy, y], [y, hierarchy, x]]);
                }
            }
            if ![&subclass, &subproperty, &domain, &range, &inverse].contains(&verb) {
                continue;
            }
            for [s, p, o] in &all {
                let rules = [
                    (*verb == domain && p == x, [s, &a, y]),
                    (*verb == range && p == x, [o, &a, y]),
                    (*verb == subproperty && p == x, [s, y, o]),
                    (*verb == subclass && *p == a && o == x, [s, &a, y]),
                    ((*verb == subclass || *verb == subproperty) && p == verb && o == x, [s, p, y]),
                    (plus && *verb == inverse && p == x, [o, y, s]),
                    (plus && *verb == inverse && p == y, [o, x, s]),
                ];
                new.extend(rules.into_iter().filter(|(applies, _)| *applies).map(|(_, triple)| triple));
            }
        }
        let new = Vec::from_iter(
            new.into_iter().map(|triple| triple.map(Term::clone)).filter(|triple| !all.contains(triple)),
        );
        if new.is_empty() {
            return all.into_iter().filter_map(|[s, p, o]| Triple::from_terms(s, p, o).ok()).collect();
        }
        all.extend(new);
    }
}

/// What is wrong with the triples inferred for TopBraid's tests of rules. `source` holds the triples that it is given.
pub(crate) fn faults_of_rule_tests(folder: &Path, source: &dyn Fn(&[Triple]) -> Source) -> Vec<String> {
    let files = ["triple", "sparql"].into_iter().flat_map(|kind| folder.join(kind).read_dir().unwrap());
    let tests = Vec::from_iter(
        files.map(|entry| entry.unwrap().path()).filter(|path| path.to_string_lossy().ends_with(".test.ttl")),
    );
    assert_eq!(tests.len(), 7);
    let fault = |test: &std::path::PathBuf| {
        let mut files = vec![test.clone()];
        files.extend(
            std::fs::read_to_string(test)
                .unwrap()
                .contains("triple/person>")
                .then(|| test.with_file_name("person.ttl")),
        );
        let given = Vec::from_iter(files.iter().flat_map(|file| read(file)));
        let graph = Graph::from_iter(&given);
        let expected_result = NamedNodeRef::new_unchecked("http://datashapes.org/dash#expectedResult");
        let expected = graph.triples_for_predicate(expected_result).map(|link| {
            let node = oxrdf::NamedOrBlankNode::try_from(link.object.into_owned()).unwrap();
            let [s, p, o] = [rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT]
                .map(|part| graph.object_for_subject_predicate(&node, part).unwrap());
            Triple::from_terms(s, p, o).unwrap()
        });
        let shapes =
            Shapes::load_with(files.into_iter().map(Input::file), &LoadOptions::default().inference(Inference::Rules))
                .unwrap();
        let got = whole(source(&given).infer(&shapes)).unwrap();
        let [expected, got] = [Vec::from_iter(expected), got].map(|own| Vec::from_iter(canonical(&own)));
        difference(&expected, &got).map(|fault| format!("{}: {fault}", test.display()))
    };
    tests.iter().filter_map(fault).collect()
}
