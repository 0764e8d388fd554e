//! From queries, `sh:rule`s and ontologies to rules.

use std::io::Read;

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, Term, Triple, Variable};
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use spargebra::term::{TermPattern, TriplePattern};

use super::atoms::{Atom, Constants, Node};
use super::program::Rule;
use crate::algebra::query::THIS;
use crate::algebra::{Atom as Test, Formula, NodeTest, Walk};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::input::{self, Input};
use crate::prefixes::Prefixes;
use crate::shapes::vocabulary::owl;
use crate::shapes::{Shapes, parse_query};

/// What a reasoner for OWL would draw more from.
const OTHER_AXIOMS: &str = "equivalentClass equivalentProperty sameAs propertyChainAxiom hasKey TransitiveProperty \
    SymmetricProperty FunctionalProperty InverseFunctionalProperty ReflexiveProperty unionOf intersectionOf oneOf";

pub(super) struct Reader<'a> {
    pub(super) constants: &'a mut Constants,
    pub(super) prefixes: Prefixes,
    pub(super) names: IndexSet<String>,
    pub(super) rules: Vec<Rule>,
    pub(super) warnings: Vec<Warning>,
    /// Whether an ontology has given a hierarchy of classes.
    pub(super) has_subclasses: bool,
    /// The names of the `sh:rule`s that run on the instances of a class.
    pub(super) on_classes: Vec<usize>,
}

fn refusal(name: &str, why: &str) -> Error {
    let class = "a rule is a CONSTRUCT over triple patterns alone";
    Error::new(ErrorKind::Unsupported, format!("the rule {name} cannot be analysed: {why}; {class}"))
}

fn is_query_file(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    [".rq", ".sparql"].iter().any(|extension| name.trim_end_matches(".gz").ends_with(extension))
}

fn variable(name: &str) -> TermPattern {
    Variable::new_unchecked(name).into()
}

fn pattern(
    subject: impl Into<TermPattern>,
    predicate: impl Into<NamedNode>,
    object: impl Into<TermPattern>,
) -> TriplePattern {
    TriplePattern { subject: subject.into(), predicate: predicate.into().into(), object: object.into() }
}

impl<'a> Reader<'a> {
    pub(super) fn new(constants: &'a mut Constants, prefixes: Prefixes) -> Self {
        let (names, rules, warnings, has_subclasses, on_classes) = Default::default();
        Self { constants, prefixes, names, rules, warnings, has_subclasses, on_classes }
    }

    /// A query, a document with `sh:rule`s, or a folder of them.
    pub(super) fn files(&mut self, inputs: &[Input]) -> Result<()> {
        for input in input::expand(inputs, |path| is_query_file(&path.to_string_lossy()), &mut self.warnings)? {
            let name = input.to_string();
            let mut text = String::new();
            let unreadable = |why: String| Error::new(ErrorKind::Input, format!("cannot read the rule {name}: {why}"));
            input.text()?.read_to_string(&mut text).map_err(|error| unreadable(error.to_string()))?;
            if is_query_file(&name) || !text.contains("shacl#") && text.to_ascii_uppercase().contains("CONSTRUCT") {
                let query = parse_query(&text, [], input.base()).map_err(unreadable)?;
                self.query(&name, query, None)?;
            } else if self.shapes(&Shapes::load([Input::bytes(name.as_str(), text)])?)? == 0 {
                self.warnings.push(Warning::new(
                    WarningKind::Input,
                    format!("{name} has no sh:rule; an ontology goes to --ontology"),
                ));
            }
        }
        Ok(())
    }

    /// Gives the number of `sh:rule`s.
    pub(super) fn shapes(&mut self, shapes: &Shapes) -> Result<usize> {
        let declared = shapes.rules();
        for (name, rule) in &declared {
            let (query, targets) = rule.as_ref().map_err(|why| refusal(name, why))?;
            self.query(name, query.clone(), Some(targets))?;
        }
        Ok(declared.len())
    }

    /// With `targets`, `$this` is each node that one of them selects.
    fn query(&mut self, name: &str, query: Query, targets: Option<&[Formula]>) -> Result<()> {
        let Query::Construct { template, dataset, pattern: whole, .. } = query else {
            return Err(refusal(name, "it is another kind of query"));
        };
        let mut body = Vec::new();
        let whole = if let GraphPattern::Project { inner, .. } = whole { *inner } else { whole };
        let outcome = if dataset.is_some() { Err("FROM") } else { triples(whole, &mut body) };
        outcome.map_err(|what| refusal(name, &format!("it has {what}")))?;
        let Some(targets) = targets else { return self.add(name, &body, &template, None) };
        for target in targets {
            let this = variable(THIS);
            let other = variable("the target");
            let start = match target {
                Formula::Is(Test::Test(NodeTest::In(nodes))) => {
                    nodes.iter().try_for_each(|node| self.add(name, &body, &template, Some(node)))?;
                    continue;
                }
                Formula::AtLeast(_, Walk::Step(step), _) if step.inverse => {
                    pattern(other, step.predicate.clone(), this)
                }
                Formula::AtLeast(_, Walk::Step(step), _) => pattern(this, step.predicate.clone(), other),
                Formula::Is(_)
                | Formula::IsNot(_)
                | Formula::Shape(_)
                | Formula::NotShape(_)
                | Formula::And(_)
                | Formula::Or(_)
                | Formula::AtLeast(..)
                | Formula::AtMost(..)
                | Formula::All(..) => pattern(
                    this,
                    rdf::TYPE,
                    target
                        .class()
                        .ok_or_else(|| refusal(name, "its shape has a SPARQL target or an sh:targetWhere"))?
                        .clone(),
                ),
            };
            self.add(name, &[vec![start], body.clone()].concat(), &template, None)?;
            self.on_classes.extend(target.class().and(self.names.get_index_of(name)));
        }
        Ok(())
    }

    fn add(&mut self, name: &str, body: &[TriplePattern], heads: &[TriplePattern], this: Option<&Term>) -> Result<()> {
        let mut variables = IndexSet::new();
        let mut atom = |triple: &TriplePattern| -> Atom {
            [triple.subject.clone(), triple.predicate.clone().into(), triple.object.clone()].map(|term| {
                match (term, this) {
                    (TermPattern::NamedNode(iri), _) => self.constants.node(iri),
                    (TermPattern::Literal(literal), _) => self.constants.node(literal),
                    (term, Some(this)) if term == variable(THIS) => self.constants.node(this.clone()),
                    (term, _) => Node::Variable(variables.insert_full(term).0),
                }
            })
        };
        let body = Vec::from_iter(body.iter().map(&mut atom));
        let heads = Vec::from_iter(heads.iter().map(|triple| (triple, atom(triple))));
        let number = self.names.insert_full(name.into()).0;
        for (triple, head) in heads {
            let is_free = |node: &Node| matches!(node, Node::Variable(_)) && !body.as_flattened().contains(node);
            let why = match head {
                _ if [&triple.subject, &triple.object].iter().any(|term| matches!(term, TermPattern::BlankNode(_))) => {
                    "makes a blank node"
                }
                [_, Node::Variable(_), _] => "has a variable for its predicate",
                [subject @ Node::Variable(_), _, object] if subject == object => {
                    "has one variable as its subject and its object"
                }
                _ if head.iter().any(is_free) => "has a variable that WHERE does not bind",
                _ => {
                    self.rules.push(Rule { name: number, body: body.clone(), head, variables: variables.len() });
                    continue;
                }
            };
            return Err(Error::new(
                ErrorKind::Unsupported,
                format!("the rule {name} cannot be analysed: a triple that it constructs {why}"),
            ));
        }
        Ok(())
    }

    pub(super) fn ontologies(&mut self, inputs: &[Input]) -> Result<()> {
        let mut documents = input::Reader::for_shapes();
        let mut axioms = IndexSet::new();
        for input in documents.expand(inputs)? {
            documents.read(&input, &mut |quad| {
                axioms.insert(Triple::from(quad));
                Ok(())
            })?;
        }
        self.warnings.extend(documents.warnings());
        let known = self.prefixes.all().map(|(name, namespace)| (name.into(), namespace.into()));
        self.prefixes = Prefixes::new(known.chain(documents.prefixes));
        let others = Vec::from_iter(OTHER_AXIOMS.split_ascii_whitespace().map(owl));
        let mut unused = IndexSet::new();
        for Triple { subject, predicate, object } in axioms {
            let [x, y] = [variable("x"), variable("y")];
            let a = rdf::TYPE;
            let rules = |from: NamedNode, to: NamedNode| {
                Some(match predicate.as_ref() {
                    rdfs::SUB_CLASS_OF => vec![(pattern(x.clone(), a, from), pattern(x, a, to))],
                    rdfs::SUB_PROPERTY_OF => vec![(pattern(x.clone(), from, y.clone()), pattern(x, to, y))],
                    rdfs::DOMAIN => vec![(pattern(x.clone(), from, y), pattern(x, a, to))],
                    rdfs::RANGE => vec![(pattern(x, from, y.clone()), pattern(y, a, to))],
                    _ if predicate == owl("inverseOf") => {
                        let rule = |from, to| (pattern(x.clone(), from, y.clone()), pattern(y.clone(), to, x.clone()));
                        vec![rule(from.clone(), to.clone()), rule(to, from)]
                    }
                    _ => return None,
                })
            };
            let ends = [subject.into(), object.clone()].map(|end: Term| NamedNode::try_from(end).ok());
            let is_named = ends.iter().all(Option::is_some);
            let [from, to] = ends.map(|end| end.unwrap_or(rdf::NIL.into()));
            let name = [&from, &predicate, &to].map(|iri| self.prefixes.show(iri)).join(" ");
            match rules(from, to.clone()) {
                Some(rules) if is_named => {
                    self.has_subclasses |= predicate == rdfs::SUB_CLASS_OF;
                    rules.into_iter().try_for_each(|(body, head)| self.add(&name, &[body], &[head], None))?
                }
                Some(_) => drop(unused.insert(format!("{} with a blank node", self.prefixes.show(&predicate)))),
                None => unused.extend(
                    [predicate, to].iter().filter(|iri| others.contains(iri)).map(|iri| self.prefixes.show(iri)),
                ),
            }
        }
        if !unused.is_empty() {
            let unused = Vec::from_iter(unused).join(", ");
            self.warnings.push(Warning::new(
                WarningKind::Input,
                format!("the ontology's {unused} gave no rule; if your store reasons with them, write them as rules"),
            ));
        }
        Ok(())
    }
}

/// Fails with the name of the first thing that is no triple pattern.
fn triples(pattern: GraphPattern, body: &mut Vec<TriplePattern>) -> Result<(), &'static str> {
    Err(match pattern {
        GraphPattern::Bgp { patterns } => {
            body.extend(patterns);
            return Ok(());
        }
        GraphPattern::Join { left, right } => return triples(*left, body).and_then(|()| triples(*right, body)),
        GraphPattern::Path { .. } => "a property path with *, +, ?, | or !",
        GraphPattern::LeftJoin { .. } => "OPTIONAL",
        GraphPattern::Lateral { .. } => "LATERAL",
        GraphPattern::Filter { .. } => "FILTER",
        GraphPattern::Union { .. } => "UNION",
        GraphPattern::Graph { .. } => "GRAPH",
        GraphPattern::Extend { .. } => "BIND",
        GraphPattern::Minus { .. } => "MINUS",
        GraphPattern::Values { .. } => "VALUES",
        GraphPattern::OrderBy { .. } => "ORDER BY",
        GraphPattern::Slice { .. } => "LIMIT or OFFSET",
        GraphPattern::Group { .. } => "GROUP BY",
        GraphPattern::Service { .. } => "SERVICE",
        GraphPattern::Project { .. } | GraphPattern::Distinct { .. } | GraphPattern::Reduced { .. } => "a sub-select",
    })
}
