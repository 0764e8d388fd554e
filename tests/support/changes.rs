//! The validation of a change, against the difference of two whole validations.

use std::collections::HashSet;

use oxrdf::Triple;
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::Value;
use shapetrace::{Change, ErrorKind, Input, Report, Selection, Source};

use super::agreement::with_focus;
use super::cases::difference;
use super::inference::{Setting, fact, settings};
use super::reports::{items, json};
use super::{data, n_triples, shape, sorted, triples};

#[derive(Clone, Debug)]
pub(crate) struct Changed {
    setting: Setting,
    removed: String,
    added: String,
    is_applied: bool,
}

pub(crate) fn changes() -> impl Strategy<Value = Changed> {
    let hierarchy = Just(":D rdfs:subClassOf :C .".to_owned());
    let added = vec(prop_oneof![30 => fact(&["_:u", "_:v"]), 1 => hierarchy], 0..5);
    let removed = (vec(any::<prop::sample::Index>(), 0..4), vec(fact(&[]), 0..2));
    (settings([0.2, 0.25, 0.1]), removed, added, prop::bool::weighted(0.3)).prop_map(
        |(setting, (places, others), added, is_applied)| {
            let stored = triples(&setting.example.data);
            let named = Vec::from_iter(stored.iter().filter(|triple| !triple.to_string().contains("_:")));
            let present = places.iter().filter(|_| !named.is_empty()).map(|place| *place.get(&named));
            Changed { removed: n_triples(present) + &others.join("\n"), added: added.join("\n"), setting, is_applied }
        },
    )
}

/// A multiset of results without those of another.
fn without(results: &Value, others: &Value) -> Vec<String> {
    let mut left = ids(results);
    for id in ids(others) {
        left.iter().position(|own| *own == id).map(|place| left.remove(place));
    }
    left
}

fn ids(results: &Value) -> Vec<String> {
    sorted(items(results).iter().map(|result| format!("{} {}", result["id"], result["constraint"])))
}

impl Changed {
    /// `holding` gives a source with some triples.
    pub(crate) fn check(&self, holding: impl FnOnce(&[Triple]) -> Source) -> Result<(), String> {
        let before = HashSet::<Triple>::from_iter(triples(&self.setting.example.data));
        let [mut removed, mut added] = [&self.removed, &self.added].map(|text| triples(text));
        let after = HashSet::from_iter(before.iter().filter(|triple| !removed.contains(triple)).chain(&added).cloned());
        // Afterwards, nothing tells that a triple was there already, or never was.
        if self.is_applied {
            removed.retain(|triple| before.contains(triple));
            added.retain(|triple| !before.contains(triple) || removed.contains(triple));
        }
        let shapes = self.setting.shapes();
        let selection = match before.len() % 8 {
            0 => with_focus(shape("S"), &self.setting.example),
            1 => shape("S").all_nodes(),
            _ => Selection::default(),
        };
        let report = |source: Source| json(Report::new(), &source, &shapes, &selection);
        let [earlier, later] = match [&before, &after].map(|graph| report(self.setting.over(data(&n_triples(graph))))) {
            [Ok(earlier), Ok(later)] => [earlier, later].map(|mut report| report["results"].take()),
            // The data closes a cycle through a negation.
            [Err(error), _] | [_, Err(error)] if error.kind() == ErrorKind::Shapes => return Ok(()),
            [Err(error), _] | [_, Err(error)] => return Err(error.to_string()),
        };
        let document = |name, triples: &[Triple]| Input::bytes(name, n_triples(triples));
        let change =
            Change::default().removals(document("removed.nt", &removed)).additions(document("added.nt", &added));
        let (stored, change) = if self.is_applied { (after, change.applied()) } else { (before.clone(), change) };
        let source = self.setting.over(holding(&Vec::from_iter(stored))).with_change(&change);
        let found = source.and_then(report).map_err(|error| error.to_string())?;
        for (kind, expected) in [("results", without(&later, &earlier)), ("fixed", without(&earlier, &later))] {
            difference(&expected, &ids(&found[kind])).map_or(Ok(()), |fault| Err(format!("{kind}: {fault}")))?;
        }
        match found["summary"]["warnings"].to_string() {
            warnings if warnings.contains("NOT ALL APPLIED") => Err(warnings),
            _ => Ok(()),
        }
    }
}
