//! Finds the shapes of a shapes graph, and reads what each says apart from its constraints.

use std::cell::OnceCell;

use indexmap::IndexMap;
use oxrdf::{BlankNode, NamedNode, NamedOrBlankNode, Term};

use super::annotations::Reifiers;
use super::graph::ShapesGraph;
use super::identity::Identities;
use super::paths::PathReader;
use super::reader::{Reader, iri};
use super::vocabulary::{OF_SHAPES, RSX_TARGET_SHAPE, has, owl, sh};
use super::{Defect, Demands, Documents, ShaclVersion, Support};
use crate::algebra::{Formula, Path, Regime, Shape, Walk};
use crate::term::has_blank_node;

impl<'a> Reader<'a> {
    pub(super) fn read(documents: &'a Documents, support: &'a Support, regime: Regime) -> Self {
        let Documents { graph, prefixes, notes, options, evaluate, .. } = documents;
        let mut reader = Self {
            graph,
            prefixes,
            is_1_2: options.version == ShaclVersion::V1_2,
            is_lenient: options.lenient,
            support,
            demands: Demands::default(),
            reifiers: Reifiers::of(graph),
            notes: notes.clone(),
            defects: Vec::new(),
            regime,
            rules: Vec::new(),
            unread_rules: Vec::new(),
            found: IndexMap::default(),
            shapes: Vec::new(),
            parents: graph.subjects_by_object(sh("property").as_ref()),
            components: super::sparql::components(graph),
            as_data: OnceCell::new(),
            evaluate: *evaluate,
            identities: Identities::new(graph),
        };
        // Named shapes go first, so that a blank one is met through its parent.
        for named in [true, false] {
            let is_read = |node: &&Term| is_shape(graph, node) || regime.rules && graph.has(node, "rule");
            for node in graph.subjects().filter(|node| node.is_named_node() == named).filter(is_read) {
                reader.found.entry(node).or_default();
                while let Some((&next, _)) = reader.found.get_index(reader.shapes.len()) {
                    let shape = reader.shape(next);
                    reader.shapes.push(shape);
                }
            }
        }
        reader
    }

    fn shape(&mut self, node: &'a Term) -> Shape {
        let mut paths = PathReader::new(self.graph);
        let path = self.graph.value(node, "path").and_then(|path| path.map(|path| paths.read(path)).transpose());
        let name = NamedOrBlankNode::try_from(node.clone()).unwrap_or_else(|_| BlankNode::default().into());
        let known_path = path.as_ref().ok().and_then(Option::as_ref);
        let mut shape = Shape::new(name, self.labels().shape(node, known_path), sh("Violation"));
        if let Some(Some(parent)) = self.found.get(node).filter(|_| node.is_blank_node()) {
            shape.label = format!("{} in {}", shape.brief, self.prefixes.show(*parent));
        }
        shape.identity = self.identities.shape(node, known_path);
        shape.target_identity = self.identities.all_targets(node);
        let defects = self.defects.len();
        if self.any_deactivates(&shape, &[node]) {
            // A shape that may be active keeps its targets, so that its defect is met.
            if self.defects.len() > defects {
                self.read_targets(&mut shape, node);
            }
            return shape;
        }
        self.read_targets(&mut shape, node);
        if self.regime.rules {
            self.read_rules(&shape, node);
        }
        match path {
            Ok(path) => shape.path = path,
            Err(defect) => {
                self.defect(&shape, "sh:path", defect);
                return shape;
            }
        }
        shape.walk = shape.path.as_ref().map_or(Walk::IDENTITY, Path::walk);
        if paths.met_short_list {
            self.notes.add(&shape.label, "a list in a path should have two members or more; its one member is used");
        }
        self.check_kind(&shape, node);
        let (severity, messages) = self.severity_and_messages(&shape.label, &[node]);
        shape.severity = severity.unwrap_or(shape.severity);
        shape.messages = messages;
        self.read_constraints(&mut shape, node);
        self.read_given_value(&mut shape, node);
        shape
    }

    fn check_kind(&mut self, shape: &Shape, node: &Term) {
        let is_a = |class: &str| self.graph.is_a(node, &sh(class));
        if shape.path.is_some() && is_a("NodeShape") {
            self.notes.add(&shape.label, "an sh:NodeShape has an sh:path, so it is read as a property shape");
        }
        if shape.path.is_none()
            && self.graph.describes(node)
            && (is_a("PropertyShape") || self.parents.contains_key(node))
        {
            self.notes.add(&shape.label, "a property shape has no sh:path, so it is read as a node shape");
        }
    }

    fn read_targets(&mut self, shape: &mut Shape, node: &'a Term) {
        let mut listed = Vec::new();
        let mut declared = false;
        let of_rdf4j = self.graph.objects(node, RSX_TARGET_SHAPE).into_iter().map(|value| ("targetWhere", value));
        for (name, value) in self.graph.parameters(node).chain(of_rdf4j) {
            let step = || iri(value).map(Walk::forward);
            let target = match name {
                "targetNode" if self.is_1_2 && value.is_blank_node() && !self.graph.describes(value) => {
                    self.notes.add(
                        &shape.label,
                        "a blank node as sh:targetNode is the empty expression, and selects nothing",
                    );
                    Ok(Formula::FALSE)
                }
                "targetNode" if value.is_blank_node() && self.graph.describes(value) => {
                    self.computed_target(shape, value)
                }
                "targetNode" if has_blank_node(value) => {
                    Err(Defect::broken("a blank node of the shapes graph is no node of the data; give it an IRI"))
                }
                "targetNode" => {
                    listed.push(value.clone());
                    continue;
                }
                "targetClass" => iri(value).map(Formula::instance_of),
                "targetSubjectsOf" => step().map(|step| Formula::some(step, Formula::TRUE)),
                "targetObjectsOf" => step().map(|step| Formula::some(step.reversed(), Formula::TRUE)),
                "targetWhere" => self.refer(shape, value).map(Formula::Shape),
                "target" => self.sparql_target(shape, value),
                _ => continue,
            };
            declared = true;
            match target {
                Ok(target) => shape.targets.push(target),
                Err(defect) => {
                    // The shape stays one with a target, so that it is used and the defect is met.
                    shape.targets.push(Formula::FALSE);
                    self.defect(shape, &format!("sh:{name}"), defect);
                }
            }
        }
        declared |= !listed.is_empty();
        if !listed.is_empty() {
            shape.targets.push(Formula::one_of(listed));
        }
        if let Term::NamedNode(class) = node {
            self.add_implicit_targets(shape, class, declared);
        }
    }

    /// The instances of a shape that is a class, and in SHACL 1.2 the nodes that name the shape with `sh:shape`.
    fn add_implicit_targets(&mut self, shape: &mut Shape, class: &NamedNode, has_targets: bool) {
        let node = &Term::from(class.clone());
        let is_class = self.graph.is_class(node);
        // SHACL does not ask this, but it is what those who publish such shapes mean.
        let is_owl_class = !has_targets && self.graph.is_a(node, &owl("Class")) && is_shape(self.graph, node);
        let target = Formula::instance_of(class.clone());
        if is_owl_class || is_class && is_typed_shape(self.graph, node) {
            if !shape.targets.contains(&target) {
                shape.targets.push(target);
            }
        } else if is_class && !has_targets && is_shape(self.graph, node) {
            let message = "this class has constraints but does not target its instances; add `a sh:NodeShape`";
            self.notes.add(&shape.label, message);
        }
        if self.is_1_2 {
            shape.targets.push(Formula::some(Walk::forward(sh("shape")), Formula::one_of(vec![node.clone()])));
            shape.is_linkable = true;
        }
    }
}

fn is_typed_shape(graph: &ShapesGraph, node: &Term) -> bool {
    ["NodeShape", "PropertyShape", "ShapeClass"].iter().any(|class| graph.is_a(node, &sh(class)))
}

fn is_shape(graph: &ShapesGraph, node: &Term) -> bool {
    graph.parameters(node).any(|(name, _)| has(OF_SHAPES, name))
        || is_typed_shape(graph, node)
        || !graph.objects(node, RSX_TARGET_SHAPE).is_empty()
}
