//! Which shapes a question is about, and at which nodes.

use indexmap::IndexSet;
use oxrdf::{NamedNode, NamedOrBlankNode, Term};
use rustc_hash::FxHashSet;

use super::Shapes;
use super::vocabulary::nearest;
use crate::algebra::{Candidates, Formula, Question, Root, Schema, ShapeId};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::not_compilable::check_size;
use crate::term::{HAS_RDF_12, has_blank_node, of_rdf_12};

/// Which shapes a question is about, and at which nodes.
///
/// The default is every shape that has a target, at its targets.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    shapes: IndexSet<NamedNode>,
    focus: IndexSet<Term>,
    all_nodes: bool,
    negate: bool,
}

impl Selection {
    /// Asks about this shape, and about no shape that is not named so. If it has no target, every
    /// subject and object of the graph is a candidate.
    #[must_use]
    pub fn shape(mut self, shape: impl Into<NamedNode>) -> Self {
        self.shapes.insert(shape.into());
        self
    }

    /// Asks about this node, and about no node that is not named so. With a [named
    /// shape](Self::shape) it need not be a target; without one, it is asked about only for the
    /// shapes that target it.
    #[must_use]
    pub fn focus(mut self, node: impl Into<Term>) -> Self {
        self.focus.insert(node.into());
        self
    }

    /// Makes every subject and object of the graph a candidate, whatever the targets.
    #[must_use]
    pub fn all_nodes(mut self) -> Self {
        self.all_nodes = true;
        self
    }

    /// Asks about the negation: the nodes that fail, or the triples that show why.
    #[must_use]
    pub fn negate(mut self) -> Self {
        self.negate = true;
        self
    }

    /// The flags that say the same.
    pub(crate) fn flags(&self) -> Vec<String> {
        let shapes = self.shapes.iter().map(|shape| format!("--shape {shape}"));
        let focus = self.focus.iter().map(|node| format!("--focus {node}"));
        shapes.chain(focus).chain(self.all_nodes.then(|| "--all-nodes".into())).collect()
    }

    fn check(&self, question: Question) -> Result<()> {
        let fault = match question {
            _ if self.all_nodes && !self.focus.is_empty() => "ask about all nodes or about focus nodes, not both",
            Question::Validate if self.negate => "a validation cannot be negated; select the nodes that conform",
            Question::Select if self.shapes.is_empty() => "name the shape whose nodes to select",
            Question::Neighborhood if self.shapes.is_empty() || self.focus.is_empty() => {
                "a neighborhood needs a shape and a focus node"
            }
            Question::Validate | Question::Select | Question::Neighborhood | Question::Fragment => return Ok(()),
        };
        Err(Error::new(ErrorKind::Usage, fault))
    }
}

impl Shapes {
    /// What a selection asks for. Fails if that needs a shape that cannot be evaluated.
    pub(crate) fn roots(&self, question: Question, selection: &Selection) -> Result<Vec<Root>> {
        selection.check(question)?;
        self.check_inference()?;
        self.roots_without_data(selection)
    }

    /// Fails if the inference that is asked for cannot be done.
    pub(crate) fn check_inference(&self) -> Result<()> {
        if let Some(defect) = self.0.inference_defects.first() {
            let advice = "--skip-unsupported goes on without it";
            return Err(Error::new(defect.kind, format!("{}; {advice}", defect.reason)));
        }
        let reads = self.inference_rules().iter().map(|rule| rule.reads(self.schema()));
        self.check_usable(&Vec::from_iter(reads.flat_map(|formula| formula.references())))?;
        // A target that is broken is a defect of its shape, and would keep a rule from firing.
        let holders = FxHashSet::from_iter(self.inference_rules().iter().map(|rule| rule.shape));
        let is_broken = |shape: &ShapeId| self.schema()[*shape].targets.contains(&Formula::FALSE);
        self.check_usable(&Vec::from_iter(holders.into_iter().filter(is_broken)))
    }

    /// The same for a question about the shapes alone, to which entailment does not matter.
    pub(crate) fn roots_without_data(&self, selection: &Selection) -> Result<Vec<Root>> {
        let focus = self.focus_nodes(selection)?;
        let root = |shape: ShapeId| {
            let candidates = match (selection.shapes.is_empty(), focus.is_empty()) {
                (true, false) => Candidates::TargetsAmong(focus.clone()),
                (false, false) => Candidates::Listed(focus.clone()),
                _ if selection.all_nodes || self.is_untargeted(shape, selection) => Candidates::AllNodes,
                _ => Candidates::Targets,
            };
            Root { shape, negated: selection.negate, candidates }
        };
        let shapes = self.selected(selection)?;
        self.check_usable(&shapes)?;
        Ok(shapes.into_iter().map(root).collect())
    }

    /// A shape that is asked for by name is about all nodes, unless the shapes graph gives it a target.
    fn is_untargeted(&self, shape: ShapeId, selection: &Selection) -> bool {
        !selection.shapes.is_empty() && self.schema()[shape].declared_targets().is_empty()
    }

    fn focus_nodes(&self, selection: &Selection) -> Result<Vec<Term>> {
        let fault = |term: &Term| match of_rdf_12(term.as_ref()) {
            Some(needs) if !HAS_RDF_12 => Some(needs.to_string()),
            _ => has_blank_node(term).then(|| "a blank node cannot be named from outside its graph".into()),
        };
        match selection.focus.iter().find_map(|term| Some((term, fault(term)?))) {
            Some((term, fault)) => Err(Error::new(ErrorKind::Usage, format!("the focus node {term}: {fault}"))),
            None => Ok(selection.focus.iter().cloned().collect()),
        }
    }

    fn selected(&self, selection: &Selection) -> Result<Vec<ShapeId>> {
        let schema = self.schema();
        if !selection.shapes.is_empty() {
            return selection.shapes.iter().map(|name| self.named(name)).collect();
        }
        let inner: FxHashSet<_> = schema.iter().flat_map(|(_, shape)| shape.references()).collect();
        let is_root = |id: &ShapeId| match selection.all_nodes {
            true => !schema[*id].declared_targets().is_empty() || !inner.contains(id),
            false => !schema[*id].targets.is_empty(),
        };
        Ok(schema.iter().map(|(id, _)| id).filter(is_root).collect())
    }

    fn named(&self, name: &NamedNode) -> Result<ShapeId> {
        let wanted = NamedOrBlankNode::from(name.clone());
        let named = || self.schema().iter().filter(|(_, shape)| shape.node.is_named_node());
        named().find(|(_, shape)| shape.node == wanted).map(|(id, _)| id).ok_or_else(|| {
            let name = self.prefixes().show(name);
            let labels = || named().map(|(_, shape)| shape.label.as_str());
            let hint = match nearest(&name, labels()) {
                Some(meant) => format!("did you mean {meant}?"),
                None if labels().next().is_none() => "it has no shape with an IRI".into(),
                None => format!("its shapes include {}", labels().take(5).collect::<Vec<_>>().join(", ")),
            };
            Error::new(ErrorKind::Usage, format!("the shapes graph has no shape {name}; {hint}"))
        })
    }

    fn check_usable(&self, roots: &[ShapeId]) -> Result<()> {
        let schema = self.schema();
        let used: FxHashSet<_> = schema.reachable(roots.iter().copied()).into_iter().collect();
        let mut defects = self.0.defects.iter().filter(|(shape, _)| used.contains(shape));
        if let Some((shape, defect)) = defects.next() {
            let others = match defects.count() {
                0 => String::new(),
                count => format!(" ({count} more cannot be evaluated either)"),
            };
            let message = format!("{}{others}; --skip-unsupported checks the rest", defect.reason);
            return Err(Error::new(defect.kind, message).about(&schema[*shape].node));
        }
        // Each round could compute new values, or make any node's verdict depend on any other's.
        if let Some(shape) = used.iter().find(|shape| recurs_through_query(schema, **shape)) {
            let message =
                format!("{}: a cycle of shapes through a node expression is not supported", schema[*shape].label);
            return Err(Error::new(ErrorKind::Unsupported, message).about(&schema[*shape].node));
        }
        let users = schema.iter().filter(|(id, shape)| used.contains(id) && shape.target_shapes().next().is_some());
        for (_, shape) in users {
            check_size(schema, &shape.target(), &[]).map_err(|cause| {
                let message = format!("{}: sh:targetWhere is not supported, as {}", shape.label, cause.reason(schema));
                Error::new(ErrorKind::Unsupported, message).about(&shape.node)
            })?;
        }
        match roots.iter().find(|root| schema.components().containing(**root).depth > limits::SHAPE_DEPTH) {
            Some(root) => {
                let label = &schema[*root].label;
                let limit = limits::SHAPE_DEPTH;
                let message = format!("{label}: its shapes are nested past the limit of {limit} levels");
                Err(Error::new(ErrorKind::Limit, message).about(&schema[*root].node))
            }
            None => Ok(()),
        }
    }
}

fn recurs_through_query(schema: &Schema, shape: ShapeId) -> bool {
    let components = schema.components();
    let leads_back =
        |inner: &Formula| inner.references().into_iter().any(|other| components.are_together(shape, other));
    let mut recurs = false;
    if components.containing(shape).is_cycle {
        schema[shape].formula.visit(|part| {
            recurs |= part.atom().is_some_and(|atom| atom.query().is_some() && atom.inner().any(leads_back));
        });
    }
    recurs
}
