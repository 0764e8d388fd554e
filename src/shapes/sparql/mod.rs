//! Reads [SHACL-SPARQL](https://www.w3.org/TR/shacl/#sparql-constraints), and the targets, functions and node
//! expressions of the Advanced Features note. Each becomes a query that needs nothing more from the shapes graph.

mod aliases;
mod builtins;
mod expression_queries;
mod fill;
mod functions;
mod graphs;
mod having;
mod inlining;
mod list_predicates;
mod node_expressions;
mod parse;
mod restrictions;
mod rules;

use indexmap::IndexSet;
use oxrdf::vocab::rdf;
use oxrdf::{Literal, NamedNode, Term, Variable};
use spargebra::algebra::GraphPattern;

pub(super) use expression_queries::ComputedValues;
pub(super) use node_expressions::is_computed;
pub(crate) use parse::parse_query;
pub(crate) use rules::UnreadRule;

use super::Defect;
use super::graph::ShapesGraph;
use super::reader::{Reader, iri, literal};
use super::vocabulary::{SH, sh};
use crate::algebra::build::var;
use crate::algebra::pattern::Dialect;
use crate::algebra::prebinding::correlate_tests;
use crate::algebra::query::{Form, THIS, VALUE};
use crate::algebra::tree::{columns, mentions};
use crate::algebra::{Atom, Constraint, Formula, Query, Reporting, Rule, Shape};
use crate::limits;
use crate::term::is_triple;

/// The variables to which SHACL gives a meaning in every query of a shape.
const RESERVED: [&str; 4] = [THIS, "currentShape", "shapesGraph", "PATH"];

/// A value for each parameter that has one.
type Arguments = Vec<(Variable, Term)>;

/// The constraint components that the shapes graph declares. We know SHACL's own without being told.
pub(super) fn components(graph: &ShapesGraph) -> Vec<&Term> {
    let is_custom = |node: &Term| matches!(node, Term::NamedNode(iri) if !iri.as_str().starts_with(SH));
    // A validator makes the meaning clear where the type is missing.
    let is_component = |node: &&Term| {
        is_custom(node)
            && graph.has(node, "parameter")
            && (["validator", "nodeValidator", "propertyValidator"].iter().any(|name| graph.has(node, name))
                || graph.is_a(node, &sh("ConstraintComponent")))
    };
    graph.subjects().filter(is_component).collect()
}

/// The variable that stands for a parameter.
fn variable_of(predicate: &NamedNode) -> Variable {
    var(predicate.as_str().rsplit(['#', '/', ':']).next().unwrap_or_default())
}

impl<'a> Reader<'a> {
    /// The constraint that an `sh:sparql` declares, unless it is deactivated.
    pub(super) fn sparql_constraint(
        &mut self,
        shape: &Shape,
        node: &'a Term,
        reifiers: &[&Term],
    ) -> Result<Option<Constraint>, Defect> {
        if self.any_deactivates(shape, &[node]) {
            return Ok(None);
        }
        let query = self.query(shape, node, Form::Select, &[])?;
        let name = if node.is_blank_node() { "[…]".into() } else { self.prefixes.show(node) };
        let reporting = self.reporting(shape, &query, &[reifiers, &[node]].concat(), Vec::new());
        let severity = if self.is_1_2 { self.severity_and_messages(&shape.label, &[node]).0 } else { None };
        Ok(Some(Constraint {
            label: format!("sh:sparql {name}"),
            identity: self.identities.query_holder(node),
            source: Some(node.clone()),
            severity: severity.unwrap_or_else(|| shape.severity.clone()),
            ..Constraint::new(shape, sh("SPARQLConstraintComponent"), Rule::Solutions(query, reporting))
        }))
    }

    /// The constraints of a custom component that the shape declares.
    pub(super) fn component_constraints(
        &mut self,
        shape: &Shape,
        node: &Term,
        component: &'a Term,
    ) -> Result<Vec<Constraint>, Defect> {
        let uses = self.arguments(component, node)?;
        if uses.iter().all(Vec::is_empty) {
            return Ok(Vec::new());
        }
        let own = if shape.path.is_some() { "propertyValidator" } else { "nodeValidator" };
        let validators = [self.graph.values(component, own), self.graph.values(component, "validator")].concat();
        let has_query = |validator: &&Term| ["select", "ask"].iter().any(|kind| self.graph.has(validator, kind));
        let Some(validator) = validators.iter().copied().find(has_query) else {
            if !validators.is_empty() {
                return Err(Defect::unsupported("none of its validators is written in SPARQL"));
            }
            let name = self.prefixes.show(component);
            self.notes
                .add(&shape.label, format!("{name} has no validator for this kind of shape, and was not checked"));
            return Ok(Vec::new());
        };
        let form = if self.graph.has(validator, "select") { Form::Select } else { Form::Ask(shape.walk.clone()) };
        let constraint = |arguments: Arguments| {
            let query = self.query(shape, validator, form.clone(), &arguments)?;
            let shown: Vec<_> = arguments
                .iter()
                .map(|(name, value)| format!("{} {}", name.as_str(), self.prefixes.show(value)))
                .collect();
            let label = format!("{} ({})", self.prefixes.show(component), shown.join(", "));
            let identity = self.identities.component(validator, &arguments);
            let predicates = self.graph.parameter_paths(component);
            let reifiers = self.reifiers.find(node, |predicate, value| {
                predicates.contains(&&predicate.clone().into()) && arguments.iter().any(|(_, own)| own == value)
            });
            if self.any_deactivates(shape, &reifiers) {
                return Ok(None);
            }
            let reporting =
                self.reporting(shape, &query, &[&reifiers[..], &[validator, component]].concat(), arguments);
            let constraint = Constraint::new(shape, iri(component)?, Rule::Solutions(query, reporting));
            Ok(Some(self.annotated(shape, &reifiers, Constraint { label, identity, ..constraint })))
        };
        uses.into_iter().map(constraint).filter_map(Result::transpose).collect()
    }

    /// What an `sh:target` selects.
    pub(super) fn sparql_target(&mut self, shape: &Shape, target: &'a Term) -> Result<Formula, Defect> {
        let mut holders = [target].into_iter().chain(self.graph.objects(target, rdf::TYPE));
        let Some(holder) = holders.find(|holder| self.graph.has(holder, "select")) else {
            return Err(Defect::unsupported("only a target with sh:select, or of a type that has one, is supported"));
        };
        let uses = self.arguments(holder, target)?;
        if uses.is_empty() {
            return Err(Defect::broken("it lacks a parameter that its type requires"));
        }
        let targets = uses
            .iter()
            .map(|arguments| Ok(Formula::Is(Atom::Query(self.query(shape, holder, Form::Target, arguments)?))));
        targets.collect::<Result<_, _>>().map(Formula::Or)
    }

    /// Each way to give the declared parameters their values at `node`; none if a required one has no value.
    fn arguments(&self, declaring: &Term, node: &Term) -> Result<Vec<Arguments>, Defect> {
        let mut uses = vec![Vec::new()];
        for parameter in self.graph.values(declaring, "parameter") {
            let Some(Term::NamedNode(predicate)) = self.graph.values(parameter, "path").first() else {
                return Ok(Vec::new());
            };
            let values = self.graph.objects(node, predicate.as_ref());
            if values.is_empty() && self.graph.has_true(parameter, "optional") {
                continue;
            }
            if uses.len() * values.len() > limits::ARGUMENTS {
                let reason =
                    format!("its parameters are past the limit of {} combinations of values", limits::ARGUMENTS);
                return Err(Defect::limit(reason));
            }
            let name = variable_of(predicate);
            let with = |given: &Arguments, value: &Term| [given.clone(), vec![(name.clone(), value.clone())]].concat();
            uses = uses.iter().flat_map(|given| values.iter().map(|value| with(given, value))).collect();
        }
        Ok(uses)
    }

    fn query(
        &mut self,
        shape: &Shape,
        node: &Term,
        form: Form,
        arguments: &[(Variable, Term)],
    ) -> Result<Query, Defect> {
        if let Some((name, _)) = arguments.iter().find(|(name, _)| [THIS, VALUE, "PATH"].contains(&name.as_str())) {
            return Err(Defect::broken(format!("a parameter cannot be called {name}")));
        }
        let mut pre_bound = form.pre_bound();
        pre_bound.extend(arguments.iter().map(|(name, _)| name.clone()));
        let kind = if matches!(form, Form::Ask(_)) { "ask" } else { "select" };
        let pattern = self.pattern(&shape.label, node, kind, &pre_bound)?;
        if form == Form::Target && !columns(&pattern).contains(&var(THIS)) {
            return Err(Defect::broken("the query must select ?this"));
        }
        self.complete(shape, pattern, form, arguments, Vec::new())
    }

    /// The pattern of a node's query, if it is allowed with these variables pre-bound.
    fn pattern(
        &mut self,
        place: &str,
        node: &Term,
        kind: &str,
        pre_bound: &[Variable],
    ) -> Result<GraphPattern, Defect> {
        let pattern = self.parse(place, node, kind)?;
        self.prepared(place, pattern, pre_bound)
    }

    /// Checks a pattern against what SHACL forbids, and rewrites the parts of it that engines disagree on.
    fn prepared(
        &mut self,
        place: &str,
        mut pattern: GraphPattern,
        pre_bound: &[Variable],
    ) -> Result<GraphPattern, Defect> {
        let pre_bound = [pre_bound, &[var("currentShape"), var("shapesGraph")]].concat();
        self.restrict(place, &mut pattern, &pre_bound)?;
        having::normalize(&mut pattern, &pre_bound);
        fill::name_blank_nodes(&mut pattern);
        list_predicates::expand(&mut pattern, &pre_bound)?;
        Ok(pattern)
    }

    /// Inlines the functions of a pattern, and fills in what the shapes graph decides.
    fn complete(
        &mut self,
        shape: &Shape,
        mut pattern: GraphPattern,
        form: Form,
        arguments: &[(Variable, Term)],
        filters: Vec<Formula>,
    ) -> Result<Query, Defect> {
        let context = [
            (var("currentShape"), shape.node.clone().into()),
            (var("shapesGraph"), NamedNode::new_unchecked(fill::SHAPES_GRAPH).into()),
        ];
        let constants = [arguments, &context].concat();
        self.inline_functions(&shape.label, &mut pattern)?;
        self.check_functions(&pattern)?;
        if let Some((name, _)) = constants.iter().find(|(name, term)| is_triple(term) && mentions(&pattern, name)) {
            return Err(Defect::unsupported(format!("a triple term cannot be given to a query as {name}")));
        }
        let has_blank = constants.iter().any(|(name, term)| term.is_blank_node() && mentions(&pattern, name));
        constants.iter().for_each(|(name, term)| fill::constant(&mut pattern, name, term));
        if shape.path.is_some() {
            fill::path(&mut pattern, &shape.walk);
        }
        if mentions(&pattern, &var("PATH")) {
            return Err(Defect::broken(
                "$PATH may stand only as the predicate of a triple pattern, on a shape with an sh:path",
            ));
        }
        graphs::push_down(&mut pattern)?;
        let reads_shapes = fill::reads_shapes(&pattern);
        if reads_shapes {
            let shapes = self.as_data.get_or_init(|| fill::as_data(self.graph));
            fill::shapes_graph(&mut pattern, &|query| self.rows(shapes, query))?;
        }
        if reads_shapes || has_blank {
            fill::keep_blank(&mut pattern);
        }
        correlate_tests(&mut pattern, &form.pre_bound());
        let query = Query::new(pattern, form, filters);
        query.in_dialect(Dialect::Backtracking).map_err(Defect::broken)?;
        self.demands.named_graphs |= query.reads_named_graphs();
        match self.support.without_named_graphs.filter(|_| query.reads_named_graphs()) {
            Some(reason) => Err(Defect::unsupported(format!("GRAPH needs the named graphs, and {reason}"))),
            None => Ok(query),
        }
    }

    /// The messages are those of the first of the `holders` that has any, or else those of the shape.
    fn reporting(&self, shape: &Shape, query: &Query, holders: &[&Term], mut arguments: Arguments) -> Reporting {
        let own = holders.iter().map(|holder| self.graph.values(holder, "message")).find(|own| !own.is_empty());
        let own = Vec::from_iter(own.into_iter().flatten().filter_map(|message| literal(message).ok().cloned()));
        let messages = if own.is_empty() { shape.messages.clone() } else { own };
        let is_wanted = |variable: &Variable| {
            let is_named = |message: &Literal| {
                ["?", "$"].iter().any(|sign| message.value().contains(&format!("{{{sign}{}}}", variable.as_str())))
            };
            [VALUE, "path", "message", "failure"].contains(&variable.as_str()) || messages.iter().any(is_named)
        };
        let selected = if *query.form() == Form::Select { columns(query.pattern()) } else { vec![var(VALUE)] };
        let variables: IndexSet<_> =
            selected.into_iter().filter(|variable| variable.as_str() != THIS && is_wanted(variable)).collect();
        arguments.push((var("currentShape"), shape.node.clone().into()));
        Reporting { messages, arguments, variables: variables.into_iter().collect() }
    }
}
