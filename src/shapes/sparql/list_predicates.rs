//! Jena's `list:member`, `list:index` and `list:length`, said with `rdf:first` and `rdf:rest`.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::vocab::rdf;
use oxrdf::{Literal, NamedNode, Variable};
use spargebra::algebra::{Expression, Function, GraphPattern as P, PropertyPathExpression as Path};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::builtins::{LIST_LENGTH, name_in};
use crate::algebra::build::{binary, bind, empty_group, exists, filter, join, not, triple, union, values, var};
use crate::algebra::tree::{bindings, columns, each_pattern};
use crate::shapes::Defect;

const NAMESPACES: [&str; 2] = ["http://jena.apache.org/ARQ/list#", "http://jena.hpl.hp.com/ARQ/list#"];

fn name_of(predicate: &NamedNodePattern) -> Option<&str> {
    let NamedNodePattern::NamedNode(iri) = predicate else { return None };
    name_in(&NAMESPACES, iri).filter(|name| ["member", "index", "length"].contains(name))
}

pub(super) fn expand(query: &mut P, pre_bound: &[Variable]) -> Result<(), Defect> {
    let mut expansion = Expansion { written: query.clone(), pre_bound, variables: 0 };
    let mut outcome = Ok(());
    each_pattern(query, |part| match part {
        P::Path { path, .. } => in_path(path),
        P::Bgp { patterns } if patterns.iter().any(|triple| name_of(&triple.predicate).is_some()) => {
            match expansion.triples(std::mem::take(patterns)) {
                Ok(expanded) => *part = expanded,
                Err(defect) => outcome = Err(defect),
            }
        }
        _ => {}
    });
    outcome
}

/// It has no path of no steps, which would make every node of the graph count.
fn members() -> Path {
    let first = || Box::new(NamedNode::from(rdf::FIRST).into());
    Path::Alternative(first(), Box::new(Path::Sequence(Box::new(later_cells()), first())))
}

fn later_cells() -> Path {
    Path::OneOrMore(Box::new(NamedNode::from(rdf::REST).into()))
}

fn in_path(path: &mut Path) {
    match path {
        Path::NamedNode(iri) if name_in(&NAMESPACES, iri) == Some("member") => *path = members(),
        Path::NamedNode(_) | Path::NegatedPropertySet(_) => {}
        Path::Reverse(inner) | Path::ZeroOrMore(inner) | Path::OneOrMore(inner) | Path::ZeroOrOne(inner) => {
            in_path(inner)
        }
        Path::Sequence(first, second) | Path::Alternative(first, second) => {
            in_path(first);
            in_path(second);
        }
    }
}

struct Expansion<'a> {
    /// The query as it was written.
    written: P,
    pre_bound: &'a [Variable],
    variables: usize,
}

impl Expansion<'_> {
    fn fresh(&mut self) -> Variable {
        self.variables += 1;
        var(&format!("_list{}", self.variables))
    }

    fn triples(&mut self, triples: Vec<TriplePattern>) -> Result<P, Defect> {
        let (computed, mut stored): (Vec<_>, Vec<_>) =
            triples.into_iter().partition(|triple| name_of(&triple.predicate).is_some());
        let mut arguments = Vec::new();
        for TriplePattern { predicate, object, .. } in &computed {
            arguments.push(if name_of(predicate) == Some("index") { take_pair(&mut stored, object) } else { None });
        }
        let mut rows = P::Bgp { patterns: stored };
        for (TriplePattern { subject, predicate, object }, pair) in computed.into_iter().zip(arguments) {
            let first = |cell: TermPattern, member: TermPattern| triple(cell, NamedNode::from(rdf::FIRST), member);
            // A `UNION`, since some stores give a member once however often an alternative path reaches it.
            let cells = |cell: &TermPattern, member: TermPattern| {
                let later = P::Path { subject: subject.clone(), path: later_cells(), object: cell.clone() };
                union([first(subject.clone(), member.clone()), join(later, first(cell.clone(), member))])
            };
            rows = match (name_of(&predicate), pair) {
                (Some("member"), _) => join(rows, cells(&self.fresh().into(), object)),
                (Some("length"), _) => {
                    let is_empty = match &subject {
                        TermPattern::Variable(list) => values([list], &[rdf::NIL.into()]),
                        list => filter(empty_group(), Literal::from(*list == NamedNode::from(rdf::NIL).into()).into()),
                    };
                    let lists = union([first(subject.clone(), self.fresh().into()), is_empty]);
                    self.unified(join(rows, lists), &object, length(&subject)?)?
                }
                (_, Some([index, member])) => {
                    let cell = TermPattern::from(self.fresh());
                    let before = binary(Expression::Subtract, length(&subject)?, length(&cell)?);
                    self.unified(
                        join(rows, cells(&cell, member)),
                        &index,
                        Expression::Coalesce(vec![before, Literal::from(0).into()]),
                    )?
                }
                (_, None) => return Err(Defect::broken("list:index needs ( ?index ?member ) as its object")),
            };
            if self.is_open(&subject) {
                rows = filter(rows, not(exists(triple(self.fresh(), NamedNode::from(rdf::REST), subject))));
            }
        }
        Ok(rows)
    }

    /// Whether nothing else says which list is meant. Jena then takes the whole lists, and not their tails too.
    fn is_open(&self, list: &TermPattern) -> bool {
        let TermPattern::Variable(list) = list else { return false };
        !self.pre_bound.contains(list) && bindings(&self.written, list) == 1
    }

    /// The rows in which a term is a number.
    fn unified(&self, rows: P, term: &TermPattern, number: Expression) -> Result<P, Defect> {
        Ok(match term {
            TermPattern::Variable(new) if !columns(&rows).contains(new) && !self.pre_bound.contains(new) => {
                bind(rows, new, number)
            }
            known => filter(rows, binary(Expression::Equal, expression(known)?, number)),
        })
    }
}

/// Takes the triples of a list of two out of a pattern, and gives its members.
fn take_pair(triples: &mut Vec<TriplePattern>, head: &TermPattern) -> Option<[TermPattern; 2]> {
    let mut take = |cell: &TermPattern, predicate| {
        let predicate = NamedNodePattern::from(NamedNode::from(predicate));
        let place = triples.iter().position(|triple| triple.subject == *cell && triple.predicate == predicate)?;
        Some(triples.remove(place).object)
    };
    let second = take(head, rdf::REST)?;
    take(&second, rdf::REST).filter(|end| *end == NamedNode::from(rdf::NIL).into())?;
    Some([take(head, rdf::FIRST)?, take(&second, rdf::FIRST)?])
}

fn length(list: &TermPattern) -> Result<Expression, Defect> {
    Ok(Expression::FunctionCall(Function::Custom(LIST_LENGTH.into()), vec![expression(list)?]))
}

#[allow(clippy::match_wildcard_for_single_variants, reason = "RDF 1.2 adds a variant")]
fn expression(term: &TermPattern) -> Result<Expression, Defect> {
    match term {
        TermPattern::Variable(variable) => Ok(variable.clone().into()),
        TermPattern::NamedNode(iri) => Ok(iri.clone().into()),
        TermPattern::Literal(literal) => Ok(literal.clone().into()),
        _ => Err(Defect::broken("a triple term is neither a list nor a number")),
    }
}
