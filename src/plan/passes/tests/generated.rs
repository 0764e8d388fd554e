//! Random shapes and graphs over a few names, so that they often meet.

use oxrdf::vocab::{rdf, rdfs, xsd};
use oxrdf::{BlankNode, Literal, NamedNode, Term};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::interpreter::Interpreter;
use crate::algebra::{
    Aspect, Atom, Candidates, Closure, Constraint, Derivation, Formula, Key, NodeKinds, NodeTest, Relation, Rule,
    Schema, Shape, Walk,
};

fn iri(name: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("x:{name}"))
}

fn iris(names: &str) -> Vec<NamedNode> {
    names.split(' ').map(iri).collect()
}

fn literals() -> Vec<Term> {
    let tagged = |text| Literal::new_language_tagged_literal_unchecked(text, "en");
    [Literal::from(1), Literal::from(2), tagged("a"), tagged("b")].map(Term::from).into()
}

/// The graph never has `absent`, `z`, or an instance of `E`.
fn listed() -> impl Strategy<Value = Vec<Term>> {
    let terms = Vec::from_iter(iris("a b c absent").into_iter().map(Term::from).chain(literals()));
    proptest::sample::subsequence(terms, 1..4)
}

fn predicate() -> impl Strategy<Value = NamedNode> {
    select(iris("p p p q q q r s t z"))
}

fn class() -> impl Strategy<Value = Formula> {
    select(iris("C C C D E")).prop_map(Formula::instance_of)
}

pub(super) fn graph() -> impl Strategy<Value = Interpreter> {
    let subjects =
        Vec::from_iter(iris("a b c d").into_iter().map(Term::from).chain([BlankNode::new_unchecked("n").into()]));
    let class = || select(iris("C D F")).prop_map(Term::from);
    let triple = prop_oneof![
        6 => (select(subjects.clone()), select(iris("p p p q q r s t")), select([subjects.clone(), literals()].concat())),
        3 => (select(subjects), Just(rdf::TYPE.into_owned()), class()),
        1 => (class(), Just(rdfs::SUB_CLASS_OF.into_owned()), class()),
    ];
    vec(triple, 4..24).prop_map(|triples| Interpreter(triples.into_iter().map(|(s, p, o)| [s, p.into(), o]).collect()))
}

fn walk() -> impl Strategy<Value = Walk> {
    let step = || predicate().prop_map(Walk::forward);
    let any = prop_oneof![step(), step().prop_map(|step| step.reversed())].prop_recursive(2, 4, 3, |inner| {
        prop_oneof![
            vec(inner.clone(), 2..4).prop_map(Walk::sequence),
            vec(inner.clone(), 2..3).prop_map(Walk::alternative),
            inner.clone().prop_map(Walk::repeated),
            inner.prop_map(Walk::optional),
        ]
    });
    prop_oneof![3 => step(), 1 => any]
}

fn walk_or_identity() -> impl Strategy<Value = Walk> {
    prop_oneof![3 => walk(), 1 => Just(Walk::IDENTITY)]
}

fn relation() -> impl Strategy<Value = Relation> {
    select(vec![
        Relation::Equals,
        Relation::Disjoint,
        Relation::SubsetOf,
        Relation::LessThan,
        Relation::LessThanOrEquals,
    ])
}

fn formula() -> impl Strategy<Value = Formula> {
    let kinds = (1..7_u8).prop_map(|bits| NodeKinds {
        iri: bits & 1 > 0,
        blank: bits & 2 > 0,
        literal: bits & 4 > 0,
        triple: false,
    });
    let atom = prop_oneof![
        3 => kinds.prop_map(|kinds| Atom::Test(NodeTest::Kind(kinds))),
        2 => Just(Atom::Test(NodeTest::Datatype(xsd::INTEGER.into()))),
        2 => listed().prop_map(|terms| Atom::Test(NodeTest::one_of(terms))),
        1 => (relation(), walk_or_identity(), walk()).prop_map(|(relation, walk, other)| Atom::Pair(relation, walk, other)),
        1 => walk().prop_map(|walk| Atom::Unique(walk, Aspect::Language { with_direction: false })),
        1 => (walk(), predicate()).prop_map(|(walk, onward)| Atom::Unique(walk, Aspect::Value(Walk::forward(onward)))),
        1 => (vec(predicate(), 1..3), class()).prop_map(|(predicates, target)| Atom::Key(Box::new(Key::new(predicates, target)))),
        1 => vec(predicate(), 0..4).prop_map(Atom::Closed),
    ];
    let leaf = prop_oneof![4 => atom.prop_map(Formula::Is), 2 => Just(Formula::TRUE), 1 => class()];
    leaf.prop_recursive(3, 12, 4, |inner| {
        let boxed = || inner.clone().prop_map(Box::new);
        prop_oneof![
            inner.clone().prop_map(|formula| formula.negated()),
            vec(inner.clone(), 2..4).prop_map(Formula::And),
            vec(inner.clone(), 2..4).prop_map(Formula::Or),
            (0..3_u64, walk(), boxed()).prop_map(|(n, walk, then)| Formula::AtLeast(n, walk, then)),
            (0..3_u64, walk(), boxed()).prop_map(|(n, walk, then)| Formula::AtMost(n, walk, then)),
            (walk(), boxed()).prop_map(|(walk, then)| Formula::All(walk, then)),
            (listed(), boxed()).prop_map(|(terms, then)| match terms.into_iter().next() {
                Some(term) => Formula::Is(Atom::Derived(Derivation::Constant(term), then)),
                None => *then,
            }),
        ]
    })
}

/// A schema of one shape.
pub(super) fn schema() -> impl Strategy<Value = Schema> {
    let target = prop_oneof![
        3 => class(),
        1 => listed().prop_map(Formula::one_of),
        2 => (predicate(), any::<bool>()).prop_map(|(predicate, inverse)| {
            Formula::some(Walk::Step(crate::algebra::Step { predicate, inverse }), Formula::TRUE)
        }),
    ];
    let traced = |predicate| Formula::AtLeast(0, Walk::forward(predicate), Box::new(Formula::TRUE));
    let rule = prop_oneof![
        3 => formula().prop_map(Rule::Focus),
        3 => formula().prop_map(Rule::EachValue),
        2 => vec(predicate(), 1..9).prop_map(move |many| Rule::Focus(Formula::And(many.into_iter().map(traced).collect()))),
        1 => (relation(), walk_or_identity(), walk()).prop_map(|(relation, walk, other)| Rule::Pair(relation, walk, other)),
        1 => walk().prop_map(|walk| Rule::UniqueLang { walk, with_direction: false }),
        1 => vec(predicate(), 0..4).prop_map(|allowed| Rule::Closed(Closure { allowed, ..Closure::default() })),
    ];
    (vec(target, 1..3), walk_or_identity(), vec(rule, 1..4)).prop_map(|(targets, walk, rules)| {
        let shape = Shape::new(iri("S").into(), "S".into(), iri("V"));
        let constraints = rules.into_iter().map(|rule| Constraint::new(&shape, iri("C"), rule)).collect();
        Schema::new(vec![Shape { targets, walk, constraints, ..shape }])
    })
}

pub(super) fn candidates() -> impl Strategy<Value = Candidates> {
    prop_oneof![
        4 => Just(Candidates::Targets),
        1 => Just(Candidates::AllNodes),
        1 => listed().prop_map(Candidates::Listed),
        2 => listed().prop_map(Candidates::TargetsAmong),
    ]
}
