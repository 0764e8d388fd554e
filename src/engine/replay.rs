//! Lets the items of an answer be passed on as they arrive, and the question still be asked again if it is cut.
//!
//! An item that has been passed on is remembered by its digest, and left out when it comes again. That cannot be
//! done for one with a blank node, which will have another label, so it is held until the answer is whole.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Mutex;

use oxrdf::{Term, Triple};
use rustc_hash::FxHashMap;

use super::Fault;
use crate::algebra::Found;
use crate::answer::Sink;
use crate::error::{Error, Result, Warning, WarningKind};
use crate::term::has_blank_node;
use crate::threads::lock;

/// The memory for what is held and remembered. An answer that needs more is passed on, and cannot be asked again.
pub(super) const ROOM: usize = 32 << 20;
/// Roughly, the bytes of a held item.
const HELD: usize = 320;

/// An item of an answer.
pub(super) trait Item {
    /// The same in any answer and from any engine; none if the item cannot be told again.
    fn digest(&self) -> Option<u128>;
}

pub(crate) fn digest(value: impl Hash) -> u128 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    let first = hasher.finish();
    hasher.write_u8(0);
    u128::from(first) << 64 | u128::from(hasher.finish())
}

impl Item for Term {
    fn digest(&self) -> Option<u128> {
        (!has_blank_node(self)).then(|| digest(self))
    }
}

impl Item for Triple {
    fn digest(&self) -> Option<u128> {
        (!self.subject.is_blank_node() && !has_blank_node(&self.object)).then(|| digest(self))
    }
}

impl Item for Fault {
    fn digest(&self) -> Option<u128> {
        let has_blank = has_blank_node(&self.focus) || self.value.as_ref().is_some_and(has_blank_node);
        let is_told_by_these = self.bindings.is_empty() && !has_blank;
        is_told_by_these.then(|| digest((self.root, self.check, &self.focus, &self.value, &self.path)))
    }
}

impl Fault {
    /// Two results for `sh:uniqueLang` may differ only in their language, which not every query asks for.
    pub(super) fn differs_beyond_digest(&self) -> bool {
        matches!(self.found, Some(Found::Language(_)))
    }
}

/// How often each item has been passed on from answers that were then cut.
#[derive(Default)]
pub(super) struct Replay(Mutex<FxHashMap<u128, usize>>);

impl Replay {
    /// Whether the item is to be left out this time.
    pub(super) fn is_repeat(&self, item: &impl Item) -> bool {
        let is_empty = lock(&self.0).is_empty();
        !is_empty && item.digest().is_some_and(|digest| self.take(digest))
    }

    fn take(&self, digest: u128) -> bool {
        let mut passed = lock(&self.0);
        match passed.get_mut(&digest) {
            None => return false,
            Some(1) => _ = passed.remove(&digest),
            Some(times) => *times -= 1,
        }
        true
    }

    /// For the end of a question: an item that never came again is no longer in the answer.
    pub(super) fn warning(&self) -> Option<Warning> {
        (!lock(&self.0).is_empty()).then(data_changed)
    }

    pub(super) fn attempt<'a, T>(&'a self, sink: &'a dyn Sink<T>, room: usize) -> Attempt<'a, T> {
        Attempt { replay: self, sink, room, passed: Vec::new(), held: Vec::new(), is_final: false }
    }
}

pub(super) fn data_changed() -> Warning {
    Warning::new(
        WarningKind::Store,
        "THE DATA CHANGED while it was read in parts, so the answer may mix what it was and what it is; \
         ask again while the data is at rest",
    )
}

/// The items of an answer that may yet be cut.
pub(super) struct Attempt<'a, T> {
    replay: &'a Replay,
    sink: &'a dyn Sink<T>,
    room: usize,
    passed: Vec<u128>,
    held: Vec<T>,
    /// Whether items have been passed on that are not remembered.
    is_final: bool,
}

impl<T: Item> Attempt<'_, T> {
    pub(super) fn push(&mut self, item: T) -> Result<()> {
        let Some(digest) = item.digest().filter(|_| self.has_room()) else { return self.hold(item) };
        self.passed.push(digest);
        if self.replay.take(digest) { Ok(()) } else { self.sink.push(item) }
    }

    /// Keeps the item back, if there is room.
    pub(super) fn hold(&mut self, item: T) -> Result<()> {
        let has_room = self.has_room();
        self.held.push(item);
        if !has_room {
            self.is_final = true;
            self.pass_on()?;
        }
        Ok(())
    }

    fn has_room(&self) -> bool {
        !self.is_final && self.passed.len() * size_of::<u128>() + self.held.len() * HELD < self.room
    }

    fn pass_on(&mut self) -> Result<()> {
        self.passed.clear();
        self.held.drain(..).filter(|item| !self.replay.is_repeat(item)).try_for_each(|item| self.sink.push(item))
    }

    /// The items so far are those of a whole answer, and will not be asked for again.
    pub(super) fn commit(&mut self) -> Result<()> {
        self.is_final = false;
        self.pass_on()
    }

    /// Gives the error of a cut answer back if the items since the last commit can be asked for again, which they
    /// then must be. Otherwise it fails with that error.
    pub(super) fn roll_back(self, cut: Error) -> Result<Error> {
        if self.is_final {
            let advice = "too much of it has been passed on to ask again, so use --strategy fetch";
            return Err(Error::new(cut.kind(), format!("{cut}; {advice}")));
        }
        let mut passed = lock(&self.replay.0);
        self.passed.into_iter().for_each(|digest| *passed.entry(digest).or_default() += 1);
        Ok(cut)
    }
}

#[cfg(test)]
mod tests {
    use oxrdf::{BlankNode, Literal};

    use super::*;
    use crate::error::ErrorKind;

    #[derive(Default)]
    struct Passed(Mutex<Vec<String>>);

    impl Sink<Term> for Passed {
        fn push(&self, term: Term) -> Result<()> {
            self.0.lock().unwrap().push(term.to_string());
            Ok(())
        }

        fn warn(&self, _: Warning) {}
    }

    /// Gives the letters as texts, and `_` as a blank node; then is cut, or is whole. Says whether it may go on.
    fn answer(replay: &Replay, sink: &Passed, room: usize, items: &str, is_whole: bool) -> bool {
        let mut attempt = replay.attempt(sink, room);
        for item in items.chars() {
            let text = Literal::from(item.to_string());
            attempt.push(if item == '_' { BlankNode::new_unchecked("b").into() } else { text.into() }).unwrap();
        }
        if is_whole { attempt.commit().is_ok() } else { attempt.roll_back(Error::new(ErrorKind::Store, "cut")).is_ok() }
    }

    #[test]
    fn each_item_is_passed_on_as_often_as_the_whole_answer_has_it() {
        let (replay, sink) = (Replay::default(), Passed::default());
        assert!(answer(&replay, &sink, ROOM, "a_b", false) && answer(&replay, &sink, ROOM, "ac", false));
        assert!(answer(&replay, &sink, ROOM, "_caab", true));
        assert_eq!(sink.0.lock().unwrap().concat(), r#""a""b""c""a"_:b"#);
        assert_eq!(replay.warning(), None);
    }

    #[test]
    fn an_item_that_does_not_come_again_shows_a_change() {
        let (replay, sink) = (Replay::default(), Passed::default());
        assert!(answer(&replay, &sink, ROOM, "a", false) && answer(&replay, &sink, ROOM, "b", true));
        assert_eq!(replay.warning(), Some(data_changed()));
    }

    #[test]
    fn an_answer_past_the_room_is_streamed_and_cannot_be_asked_again() {
        let (replay, sink) = (Replay::default(), Passed::default());
        assert!(!answer(&replay, &sink, HELD, "_a_", false));
        assert_eq!(sink.0.lock().unwrap().concat(), r#"_:b"a"_:b"#);
    }
}
