//! The probes of how patterns combine. Each is a query with one row, which is `"right"` unless another answer is given.

use oxrdf::{Literal, Term};
use spargebra::algebra::{GraphPattern, PropertyPathExpression};

use super::{Ask, Outcomes, parse};
use crate::algebra::build::{bind, select, union, var};
use crate::algebra::pattern::Dialect;
use crate::algebra::tree::{has, has_in_exists, has_literal, has_step};
use crate::error::Result;
use crate::sparql::literal_joins::LiteralJoins;
use crate::sparql::{Capabilities, Feature, Literals};

/// A probe, with what follows from its outcome.
pub(super) struct Form {
    text: &'static str,
    /// As N-Triples writes it.
    answer: &'static str,
    adjust: fn(&mut Capabilities, bool),
}

macro_rules! form {
    ($name:literal, $adjust:expr) => {
        form!($name, r#""right""#, $adjust)
    };
    ($name:literal, $answer:expr, $adjust:expr) => {
        Form { text: include_str!(concat!("../../../queries/probes/", $name, ".rq")), answer: $answer, adjust: $adjust }
    };
}

const TAG_CASE: Form = form!("tag-case", |store, right| store.ignores_tag_case = right);

/// What differs between the versions and the set-ups of Fuseki.
pub(super) const OF_FUSEKI: &[Form] = &[
    TAG_CASE,
    form!("tsv-escapes", r"<_:a\b>", |store, right| store.writes_tsv = right),
    form!("offset-in-exists", |store, right| store.skips_in_exists = right),
    form!("tdb2", r#""1"^^<http://www.w3.org/2001/XMLSchema#int>"#, |store, right| store.is_tdb2 = right),
];

/// A store that fails such a probe is sent no nested query.
fn needed_to_nest(store: &mut Capabilities, right: bool) {
    store.nests &= right;
}

fn grant(store: &mut Capabilities, right: bool, feature: Feature) {
    if right {
        store.passed.get_or_insert_default().insert(feature);
    }
}

/// Each is one request. What a store is likely to refuse stands apart from what every query needs.
/// The first is small, and turns away Virtuoso, which some nested queries crash.
pub(super) const GROUPS: [&[Form]; 4] = [
    &[
        form!("nested-minus", needed_to_nest),
        form!("distinct-terms", |store, right| {
            store.distinct_by_term = right;
            store.nests &= right;
        }),
        form!("literals", |store, right| store.literals = if right { store.literals } else { Literals::Retyped }),
    ],
    &[
        form!("joined-union", needed_to_nest),
        form!("failed-test", needed_to_nest),
        form!("optional", needed_to_nest),
        form!("empty-group", needed_to_nest),
        form!("hidden-variables", needed_to_nest),
        form!("paths", needed_to_nest),
        form!("grouped-terms", needed_to_nest),
    ],
    &[
        form!("minus-terms", |store, right| grant(store, right, Feature::MinusOnLiterals)),
        form!("empty-union", |store, right| grant(store, right, Feature::EmptyUnion)),
        form!("values-in-exists", |store, right| {
            // RDF4J has all these faults, and only this one shows without data.
            store.values_in_exists = right;
            store.counts_joined_selects = right;
            store.is_like_rdf4j = !right;
        }),
        TAG_CASE,
        form!("not-a-number", |store, right| grant(store, right, Feature::NotANumber)),
        form!("dot-segments", |store, right| store.resolves_iris = !right),
        form!("string-length", |store, right| store.counts_characters = right),
    ],
    &[form!("regex-extras", |store, right| {
        store.regex = if right { Dialect::Backtracking } else { Dialect::Standard };
    })],
];

pub(super) fn run(forms: &[Form], store: &mut Capabilities, ask: Ask<'_>) -> Result<Outcomes> {
    let [probe, answer] = ["probe", "answer"].map(var);
    let name = |form: &Form| form.text.lines().next().unwrap_or_default().trim_start_matches("# ");
    let mut branches = Vec::new();
    for form in forms {
        branches.push(bind(parse(form.text)?, &probe, Literal::from(name(form))));
    }
    let rows = ask(&select([&probe, &answer], union(branches)))?.unwrap_or_default();
    let mut outcomes = Vec::new();
    for form in forms {
        let label = Term::from(Literal::from(name(form)));
        let own = rows.iter().filter(|row| row.get(probe.as_str()) == Some(&label));
        let is_right = own.map(|row| row.get(answer.as_str()).map(Term::to_string)).eq([Some(form.answer.to_owned())]);
        (form.adjust)(store, is_right);
        outcomes.push((name(form).to_owned(), is_right));
    }
    Ok(outcomes)
}

/// The features that a compiled pattern has of those that are probed here.
pub(in crate::sparql) fn features_of_patterns(pattern: &GraphPattern) -> Vec<Feature> {
    let is_union = |part: &GraphPattern| matches!(part, GraphPattern::Union { .. });
    let is_alternative = |step: &PropertyPathExpression| matches!(step, PropertyPathExpression::Alternative(..));
    let negates_union = has_in_exists(pattern, is_union)
        || has(pattern, |part| matches!(part, GraphPattern::Minus { right, .. } if has(right, is_union)))
        || has(pattern, |part| matches!(part, GraphPattern::Path { path, .. } if has_step(path, is_alternative)));
    let mut features = Vec::new();
    if negates_union {
        features.push(Feature::EmptyUnion);
    }
    if has_literal(pattern, |literal| literal.value() == "NaN") {
        features.push(Feature::NotANumber);
    }
    if LiteralJoins::of(pattern).in_minus {
        features.push(Feature::MinusOnLiterals);
    }
    features
}
