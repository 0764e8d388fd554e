//! What SHACL 1.2 and DASH add to random shapes and graphs.

use proptest::collection::vec;
use proptest::prelude::*;

use super::random::{CLASSES, DATATYPES, IRIS, PAIRS, PREDICATES, Text, any_of, list, parameter};

#[derive(Clone, Copy)]
pub(crate) struct Additions {
    /// Whether the data may have triple terms.
    pub(crate) reifiers: bool,
    /// Whether to draw what the theorems do not cover: targets that a node gains by losing a triple, and results
    /// that a conforming node may have.
    pub(crate) beyond_theorems: bool,
}

impl Additions {
    pub(crate) const ALL: Self = Self { reifiers: cfg!(feature = "rdf-12"), beyond_theorems: true };
    pub(crate) const WITHIN_THEOREMS: Self = Self { beyond_theorems: false, ..Self::ALL };

    /// What stands between the brackets of a shape. `usual` is a constraint of SHACL 1.0.
    pub(super) fn bodies(self, term: Text, path: Text, inner: Option<Text>, usual: Text) -> Text {
        let inner = inner.unwrap_or_else(|| usual.clone().prop_map(|constraint| format!("[ {constraint} ]")).boxed());
        let kinds = any_of(&["sh:IRI", "sh:BlankNode", "sh:Literal", "sh:TripleTerm"]);
        let one_or_list = |words: &[&'static str]| prop_oneof![any_of(words), list(any_of(words), 1..3)];
        let of_values = prop_oneof![
            1 => parameter(&["class"], list(any_of(&CLASSES), 1..3)),
            1 => parameter(&["datatype"], list(any_of(&DATATYPES), 1..4)),
            1 => parameter(&["nodeKind"], list(kinds, 1..4)),
            1 => parameter(&["rootClass"], one_or_list(&CLASSES)),
            1 => parameter(&["singleLine"], Just(true)),
            2 => parameter(&["minListLength", "maxListLength"], 0..4),
            2 => parameter(&["uniqueMembers"], Just(true)),
            4 => parameter(&["memberShape", "someValue"], inner.clone()),
        ];
        let closed = "sh:closed sh:ByTypes ; sh:ignoredProperties ( rdf:first rdf:rest )";
        let anywhere = prop_oneof![
            13 => of_values.clone(),
            4 => parameter(&[&PAIRS[..], &["subsetOf"; 3]].concat(), path.clone()),
            3 => parameter(&["uniqueValuesFor"], one_or_list(&PREDICATES)),
            1 => Just(closed.to_owned()),
        ];
        let counts = prop_oneof![parameter(&["minCount", "maxCount"], 0..3), parameter(&["hasValue"], term.clone())];
        let beside_given = prop_oneof![of_values, counts, parameter(&["node", "not"], inner.clone())];
        let given =
            (parameter(&["values", "defaultValue"], term), beside_given).prop_map(|(a, b)| format!("{a} ; {b}"));
        let reified =
            prop_oneof![2 => parameter(&["reifierShape"], inner), 1 => parameter(&["reificationRequired"], Just(true))];
        let on_predicates = if self.reifiers { prop_oneof![given, reified].boxed() } else { given.boxed() };
        let of_dash = prop_oneof![
            any_of(&["symmetric> true", "nonRecursive> true"]),
            any_of(&PREDICATES).prop_map(|predicate| format!("coExistsWith> {predicate}")),
            any_of(&CLASSES).prop_map(|class| format!("hasValueWithClass> {class}")),
            list(any_of(&IRIS), 1..3).prop_map(|values| format!("hasValueIn> {values}")),
        ];
        let of_dash = of_dash.prop_map(|rest| format!("<http://datashapes.org/dash#{rest}"));
        let at = |path: Text, constraint: Text| {
            (path, constraint).prop_map(|(path, rest)| format!("sh:path {path} ; {rest}"))
        };
        let body = prop_oneof![
            2 => anywhere.clone(),
            4 => at(prop_oneof![2 => any_of(&PREDICATES), 1 => path].boxed(), prop_oneof![3 => anywhere, 1 => of_dash].boxed()),
            2 => at(any_of(&PREDICATES), on_predicates),
        ];
        let severity = proptest::bool::weighted(if self.beyond_theorems { 0.1 } else { 0.0 });
        (body, severity)
            .prop_map(|(body, is_debug)| if is_debug { body + " ; sh:severity sh:Debug" } else { body })
            .boxed()
    }

    /// `any` is the body of a shape that names no other.
    pub(super) fn targets(self, any: Text) -> Text {
        let count = (any_of(&PREDICATES), 1..3).prop_map(|(path, n)| format!("sh:path {path} ; sh:minCount {n}"));
        let monotone = prop_oneof![count, parameter(&["class"], any_of(&CLASSES))];
        let body = if self.beyond_theorems { prop_oneof![monotone, any].boxed() } else { monotone.boxed() };
        body.prop_map(|body| format!("sh:targetWhere [ {body} ]")).boxed()
    }

    /// At most eight triples, each on a line: a list, a fault in one, a reifier, a target, or a class as a value.
    pub(super) fn data(self, member: Text) -> Text {
        let holder =
            || (any_of(&IRIS), any_of(&PREDICATES)).prop_map(|(subject, predicate)| format!("{subject} {predicate}"));
        let cell = || any_of(&[":a", ":b", "_:k", "_:l", ":cell", ":other"]);
        let chain = (holder(), vec((cell(), member.clone()), 0..4)).prop_map(|(mut link, cells)| {
            let mut lines = Vec::new();
            for (cell, member) in cells {
                lines.extend([format!("{link} {cell} ."), format!("{cell} rdf:first {member} .")]);
                link = format!("{cell} rdf:rest");
            }
            [lines, vec![format!("{link} rdf:nil .")]].concat().join("\n")
        });
        let fault = (prop_oneof![5 => cell(), 1 => any_of(&["rdf:nil"])], any_of(&["rdf:first", "rdf:rest"]), cell());
        let reified = (holder(), member, any_of(&[":a", ":b", "_:m"])).prop_map(|(holder, object, reifier)| {
            format!("{holder} {object} .\n{reifier} rdf:reifies <<( {holder} {object} )>> .")
        });
        let usual = prop_oneof![
            6 => chain,
            1 => fault.prop_map(|(subject, predicate, object)| format!("{subject} {predicate} {object} .")),
            1 => (any_of(&IRIS), any_of(&[":S", ":T"])).prop_map(|(node, shape)| format!("{node} sh:shape {shape} .")),
            2 => (holder(), any_of(&CLASSES)).prop_map(|(holder, class)| format!("{holder} {class} .")),
        ];
        if self.reifiers { prop_oneof![2 => usual, 1 => reified].boxed() } else { usual.boxed() }
    }
}
