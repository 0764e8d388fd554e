//! Collects warnings, so that each is given once, with a count.

use indexmap::IndexMap;

use crate::algebra::Schema;
use crate::error::{Warning, WarningKind};

/// For each message, its first place and its count.
type Counted = IndexMap<String, (String, usize)>;

#[derive(Clone, Debug, Default)]
pub(super) struct Notes {
    faults: Counted,
    advice: Counted,
    /// The same two, about the documents.
    pub(super) document_faults: Vec<Warning>,
    pub(super) document_advice: Vec<Warning>,
}

impl Notes {
    /// Notes something that is wrong with the shapes.
    pub(super) fn add(&mut self, place: &str, message: impl Into<String>) {
        count(&mut self.faults, place, message.into());
    }

    /// Notes something that strict mode lets pass.
    pub(super) fn advise(&mut self, place: &str, message: impl Into<String>) {
        count(&mut self.advice, place, message.into());
    }

    /// The faults, and the advice.
    pub(super) fn into_warnings(self, schema: &Schema) -> [Vec<Warning>; 2] {
        let warning = |(message, (place, count)): (String, (String, usize))| {
            let times = if count == 1 { String::new() } else { format!(" ({count} times in all)") };
            let warning = Warning::new(WarningKind::Shapes, format!("{place}: {message}{times}"));
            match schema.iter().find(|(_, shape)| shape.label == place) {
                Some((_, shape)) => warning.about(&shape.node),
                None => warning,
            }
        };
        let mut faults = self.document_faults;
        let mut advice = self.document_advice;
        faults.extend(self.faults.into_iter().map(warning));
        advice.extend(self.advice.into_iter().map(warning));
        [faults, advice]
    }
}

fn count(notes: &mut Counted, place: &str, message: String) {
    notes.entry(message).or_insert_with(|| (place.to_owned(), 0)).1 += 1;
}
