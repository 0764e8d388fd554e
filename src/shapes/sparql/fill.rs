//! Fills in what the shapes graph decides: parameters, `$currentShape`, `$PATH` and `$shapesGraph`.
//!
//! Terms go into the tree and never into text. A store cannot be sent a blank node, so those of the
//! shapes graph travel as IRIs.

use oxrdf::{Literal, NamedNode, NamedOrBlankNode, Term, Triple, Variable};
use spargebra::algebra::{Expression as E, Function, GraphPattern as P};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern};

use crate::algebra::Walk;
use crate::algebra::build::{
    and, bind, call, empty_group, is_empty_group, join, not, nothing, or, property_path, select, slice, take, union,
    var,
};
use crate::algebra::tree::{columns, each_expression, each_pattern, ends, has, parts, verbs};
use crate::graph::{Graph, GraphBuilder};
use crate::limits;
use crate::shapes::Defect;
use crate::shapes::graph::ShapesGraph;

const BLANK: &str = "urn:shapetrace:blank:";
pub(super) const SHAPES_GRAPH: &str = "urn:shapetrace:shapes";

#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
fn named(term: &Term) -> Term {
    match term {
        Term::BlankNode(node) => NamedNode::new_unchecked(format!("{BLANK}{}", node.as_str())).into(),
        other => other.clone(),
    }
}

/// The shapes graph as a query sees it.
pub(super) fn as_data(shapes: &ShapesGraph) -> Graph {
    let mut graph = GraphBuilder::default();
    for subject in shapes.subjects() {
        let Ok(name) = NamedOrBlankNode::try_from(named(subject)) else { continue };
        for (predicate, object) in shapes.properties(subject) {
            // The limit on the size of a shapes file keeps this from failing.
            let _ = graph.insert(Triple::new(name.clone(), predicate.clone(), named(object)).as_ref());
        }
    }
    graph.build()
}

/// A blank node in a query is a variable that cannot be selected, and its label may not be repeated.
pub(super) fn name_blank_nodes(pattern: &mut P) {
    let mut labels = indexmap::IndexSet::new();
    each_pattern(pattern, |part| {
        for end in ends(part) {
            if let TermPattern::BlankNode(node) = end {
                *end = var(&format!("_blank{}", labels.insert_full(node.clone()).0)).into();
            }
        }
    });
}

/// Writes the term in the place of the variable.
pub(super) fn constant(pattern: &mut P, variable: &Variable, term: &Term) {
    let term = named(term);
    each_expression(pattern, |expression| match (&*expression, term.clone()) {
        (E::Bound(found), _) if found == variable => *expression = Literal::from(true).into(),
        (E::Variable(found), Term::NamedNode(iri)) if found == variable => *expression = iri.into(),
        (E::Variable(found), Term::Literal(literal)) if found == variable => *expression = literal.into(),
        _ => {}
    });
    let as_end = TermPattern::from(variable.clone());
    let as_predicate = NamedNodePattern::from(variable.clone());
    each_pattern(pattern, |part| {
        ends(part).into_iter().filter(|end| **end == as_end).for_each(|end| *end = term.clone().into());
        if let P::Values { variables, bindings } = part
            && let Some(column) = variables.iter().position(|listed| listed == variable)
        {
            variables.remove(column);
            bindings.retain_mut(|row| row.remove(column).is_none_or(|listed| Term::from(listed) == term));
            if variables.is_empty() {
                *part = union(bindings.iter().map(|_| empty_group()));
            }
        }
        let mut verbs = Vec::from_iter(verbs(part).into_iter().filter(|verb| **verb == as_predicate));
        if let Term::NamedNode(iri) = &term {
            verbs.drain(..).for_each(|verb| *verb = iri.clone().into());
        }
        if !verbs.is_empty() {
            *part = nothing();
        }
        if let P::Project { variables, .. } | P::Group { variables, .. } = part {
            variables.retain(|kept| kept != variable);
        }
    });
}

/// Writes the walk in the place of `$PATH`.
pub(super) fn path(pattern: &mut P, walk: &Walk) {
    let placeholder = NamedNodePattern::from(var("PATH"));
    each_pattern(pattern, |part| {
        let P::Bgp { patterns } = part else { return };
        if patterns.iter().any(|triple| triple.predicate == placeholder) {
            let filled = patterns.drain(..).map(|triple| match triple.predicate == placeholder {
                true => P::Path { subject: triple.subject, path: property_path(&walk.path()), object: triple.object },
                false => P::Bgp { patterns: vec![triple] },
            });
            *part = filled.fold(empty_group(), join);
        }
    });
}

pub(super) fn reads_shapes(pattern: &P) -> bool {
    has(pattern, is_shapes_graph)
}

pub(super) fn is_shapes_graph(pattern: &P) -> bool {
    matches!(pattern, P::Graph { name: NamedNodePattern::NamedNode(name), .. } if name.as_str() == SHAPES_GRAPH)
}

/// Gives the rows of a query on the shapes graph.
type OnShapes<'a> = &'a dyn Fn(&P) -> Result<Vec<Vec<Option<Term>>>, Defect>;

/// Replaces what `GRAPH $shapesGraph` matches by a table of its solutions.
pub(super) fn shapes_graph(pattern: &mut P, shapes: OnShapes<'_>) -> Result<(), Defect> {
    let mut outcome = Ok(());
    each_pattern(pattern, |part| {
        if is_shapes_graph(part)
            && let P::Graph { inner, .. } = part
        {
            let mut inner = take(inner);
            outcome = outcome.clone().and(tabulate(&mut inner, shapes));
            *part = inner;
        }
    });
    outcome
}

/// Filters and optional parts stay as they are, because they may look at variables from outside.
fn tabulate(pattern: &mut P, shapes: OnShapes<'_>) -> Result<(), Defect> {
    if matches!(pattern, P::Graph { .. }) {
        return Ok(());
    }
    if has(pattern, |part| !matches!(part, P::Bgp { .. } | P::Path { .. } | P::Join { .. } | P::Union { .. })) {
        let (patterns, expressions) = parts(pattern);
        let mut outcome = patterns.into_iter().try_for_each(|inner| tabulate(inner, shapes));
        for expression in expressions {
            let mut holder = bind(empty_group(), &var("_"), std::mem::replace(expression, Literal::from(true).into()));
            each_expression(&mut holder, |inner| {
                if let E::Exists(pattern) = inner {
                    outcome = outcome.clone().and(tabulate(pattern, shapes));
                }
            });
            if let P::Extend { expression: filled, .. } = holder {
                *expression = filled;
            }
        }
        return outcome;
    }
    if is_empty_group(pattern) {
        return Ok(());
    }
    let variables = columns(pattern);
    let rows = shapes(&slice(select(&variables, pattern.clone()), 0, limits::LIST_LENGTH + 1))?;
    let ground = |row: Vec<Option<Term>>| Vec::from_iter(row.into_iter().map(|cell| GroundTerm::try_from(cell?).ok()));
    let bindings = Vec::from_iter(rows.into_iter().map(ground));
    if bindings.len() > limits::LIST_LENGTH {
        let reason = format!("GRAPH $shapesGraph is past the limit of {} solutions", limits::LIST_LENGTH);
        return Err(Defect::limit(reason));
    }
    *pattern = match bindings.len() {
        0 => nothing(),
        1 if variables.is_empty() => empty_group(),
        _ => P::Values { variables, bindings },
    };
    Ok(())
}

/// Makes `isBlank` and `isIRI` see through the IRIs that stand for blank nodes.
#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
pub(super) fn keep_blank(pattern: &mut P) {
    each_expression(pattern, |expression| {
        let E::FunctionCall(function @ (Function::IsBlank | Function::IsIri), arguments) = expression else { return };
        let Some(tested) = arguments.first().cloned() else { return };
        let starts = E::FunctionCall(
            Function::StrStarts,
            vec![call(Function::Str, tested.clone()), Literal::from(BLANK).into()],
        );
        *expression = match function {
            Function::IsBlank => {
                or([call(Function::IsBlank, tested.clone()), and([call(Function::IsIri, tested), starts])])
            }
            _ => and([call(Function::IsIri, tested), not(starts)]),
        };
    });
}
