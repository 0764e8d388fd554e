//! Which constraints see something other than what was loaded, on a store that rewrites literals.

use indexmap::IndexMap;
use oxrdf::vocab::xsd;

use super::{Literals, may_be_rewritten};
use crate::algebra::xsd::{Datatype, Kind};
use crate::algebra::{Atom, Formula, NodeTest, Root, Rule, Schema, Shape};
use crate::error::{Warning, WarningKind};

fn tests(rule: &Rule) -> Vec<&NodeTest> {
    let mut tests = Vec::new();
    if let Some(formula) = rule.formula() {
        formula.visit(|part| {
            if let Formula::Is(Atom::Test(test)) = part {
                tests.push(test);
            }
        });
    }
    tests
}

fn is_affected(test: &NodeTest, shape: &Shape, literals: Literals) -> bool {
    let is_about_values = |test: &NodeTest| match test {
        NodeTest::Datatype(iri) => Datatype::named(iri.as_ref()).is_some_and(|datatype| datatype.kind.is_some()),
        NodeTest::Range { .. } => true,
        NodeTest::In(_)
        | NodeTest::Kind(_)
        | NodeTest::MinLength(_)
        | NodeTest::MaxLength(_)
        | NodeTest::Pattern(_)
        | NodeTest::LanguageIn(_) => false,
    };
    match test {
        NodeTest::In(terms) => terms.iter().any(may_be_rewritten),
        NodeTest::Datatype(iri) => {
            let kind = Datatype::named(iri.as_ref()).and_then(|datatype| datatype.kind);
            literals == Literals::Retyped
                && (matches!(kind, Some(Kind::Number | Kind::Boolean)) || *iri == xsd::DATE_TIME_STAMP)
        }
        NodeTest::Pattern(_) | NodeTest::MinLength(_) | NodeTest::MaxLength(_) => {
            shape.constraints.iter().flat_map(|constraint| tests(&constraint.rule)).any(is_about_values)
        }
        NodeTest::Kind(_) | NodeTest::Range { .. } | NodeTest::LanguageIn(_) => false,
    }
}

pub(crate) fn warning(schema: &Schema, roots: &[Root], literals: Literals) -> Option<Warning> {
    let how = match literals {
        Literals::Kept => return None,
        Literals::Respelt => "on TDB2 the store respells numbers, booleans and dates (01 becomes 1)",
        Literals::Retyped => "the store rewrites numbers, booleans and dates, even their datatypes",
    };
    let mut affected = IndexMap::new();
    for shape in schema.reachable(roots.iter().map(|root| root.shape)).into_iter().map(|shape| &schema[shape]) {
        let is_hit = |rule: &Rule| tests(rule).into_iter().any(|test| is_affected(test, shape, literals));
        let hit = shape.constraints.iter().filter(|constraint| is_hit(&constraint.rule));
        affected.extend(hit.map(|constraint| (format!("{} of {}", constraint.label, shape.label), shape)));
    }
    let others =
        if affected.len() > 1 { format!(" and {} more constraints see", affected.len() - 1) } else { " sees".into() };
    let (first, shape) = affected.first()?;
    let message = format!("{how}, so {first}{others} the stored form and not the one that was loaded");
    Some(Warning::new(WarningKind::Store, message).about(&shape.node))
}
