//! The constraints of SHACL 1.2 that are said in terms of others, and so need words of their own.

use oxrdf::{Literal, NamedNode, Term};

use super::reader::{Reader, is_true};
use super::{Defect, lists};
use crate::algebra::pattern::Pattern;
use crate::algebra::{Derivation, Derived, Formula, NodeKinds, NodeTest, Path, Rule, Shape, Walk};
use crate::results::sentences::{MEMBERS, counted, listed};
use crate::term::HAS_RDF_12;

/// A rule, and what a node is or does if it fails.
pub(super) type Worded = (Rule, Option<String>);

impl<'a> Reader<'a> {
    /// None if the parameter declares no such constraint.
    pub(super) fn composite(
        &mut self,
        shape: &Shape,
        node: &'a Term,
        name: &str,
        value: &'a Term,
    ) -> Result<Option<Worded>, Defect> {
        let prefixes = self.prefixes;
        let any = |iris: &[NamedNode]| listed(iris.iter().map(|iri| prefixes.abridge(iri)), MEMBERS, "or");
        let (formula, failure) = match name {
            "class" if value.is_blank_node() => {
                let classes = self.iris(value)?;
                let failure = format!("is not an instance of {}", any(&classes));
                (Formula::Or(classes.into_iter().map(Formula::instance_of).collect()), failure)
            }
            "datatype" if value.is_blank_node() => {
                let datatypes = self.iris(value)?;
                let failure = format!("is not a well-formed {}", any(&datatypes));
                (Formula::Or(datatypes.into_iter().map(NodeTest::Datatype).map(Formula::test).collect()), failure)
            }
            "rootClass" => {
                let classes = self.iris(value)?;
                let failure = format!("is not {}, nor a subclass with an IRI", any(&classes));
                let roots = Formula::one_of(classes.into_iter().map(Term::from).collect());
                let is_iri = Formula::test(NodeTest::Kind(NodeKinds::IRIS));
                (Formula::And(vec![is_iri, Formula::some(Walk::superclasses().optional(), roots)]), failure)
            }
            "singleLine" if self.is_on(shape, node, name) && is_true(value) => {
                (matching(NodeKinds::LITERALS, r"[\x0A-\x0D]")?.negated(), "has a line break".into())
            }
            "memberShape" => {
                let failure =
                    format!("is not a list whose members all conform to {}", self.labels().shape(value, None));
                (lists::with_member_shape(self.refer(shape, value)?), failure)
            }
            "minListLength" => {
                let least = self.number(shape, name, value)?;
                (lists::with_min_length(least), format!("is not a list of at least {}", counted(least, "member")))
            }
            "maxListLength" => {
                let most = self.number(shape, name, value)?;
                (lists::with_max_length(most), format!("is not a list of at most {}", counted(most, "member")))
            }
            "uniqueMembers" if self.is_on(shape, node, name) && is_true(value) => {
                (lists::with_unique_members(), "is not a list whose members all differ".into())
            }
            "uniqueMembers" if *value == Literal::from(false).into() => (lists::is_list(), "is not a list".into()),
            "expression" => {
                let formula = if is_true(value) { Formula::TRUE } else { Formula::FALSE };
                (formula, format!("fails the expression {}", prefixes.abridge(value)))
            }
            "reifierShape" => {
                let failure = format!("has a reifier that does not conform to {}", self.labels().shape(value, None));
                let conforms = self.refer(shape, value)?;
                return Ok(Some((on_each_triple(shape, Walk::reifiers(), Formula::Shape(conforms))?, Some(failure))));
            }
            "reificationRequired" if self.is_on(shape, node, name) && is_true(value) => {
                let rule = on_each_triple(shape, Walk::IDENTITY, Formula::some(Walk::reifiers(), Formula::TRUE))?;
                return Ok(Some((rule, Some("has no reifier".into()))));
            }
            _ => return Ok(None),
        };
        Ok(Some((Rule::EachValue(formula), Some(failure))))
    }
}

/// The node is of one of the kinds, and matches the pattern.
pub(super) fn matching(kinds: NodeKinds, pattern: &str) -> Result<Formula, Defect> {
    let pattern = Pattern::new(pattern, "").map_err(Defect::broken)?;
    Ok(Formula::And([NodeTest::Kind(kinds), NodeTest::Pattern(pattern)].map(Formula::test).into()))
}

/// The rule that the ends of a walk, from the triple term of each value's triple, satisfy a formula.
fn on_each_triple(shape: &Shape, walk: Walk, then: Formula) -> Result<Rule, Defect> {
    let Some(Path::Predicate(predicate)) = &shape.path else {
        return Err(Defect::broken("it needs an IRI as the sh:path"));
    };
    if !HAS_RDF_12 {
        return Err(Defect::unsupported("it needs a build of shapetrace with the feature rdf-12"));
    }
    Ok(Rule::Derived(Derived {
        applies: Formula::TRUE,
        derivation: Derivation::Triples(predicate.clone()),
        walk,
        then,
    }))
}
