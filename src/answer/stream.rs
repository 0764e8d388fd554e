//! An answer for async code.

use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::Stream;

use super::Answer;
use crate::error::{Result, Warning};

/// An [`Answer`] as a `Stream`, which blocks no thread of the runtime.
///
/// **It is whole only if it ends without an error.** Dropping it ends the work, as dropping the answer does.
#[derive(Debug)]
#[must_use = "an answer is whole only once it is read to its end"]
pub struct AnswerStream<T>(Answer<T>);

impl<T> Answer<T> {
    /// The rest of the answer, for async code. It is a type of its own, as `Iterator` and `StreamExt` have methods of the
    /// same names.
    pub fn into_stream(self) -> AnswerStream<T> {
        AnswerStream(self)
    }
}

impl<T> AnswerStream<T> {
    /// As [`Answer::take_warnings`].
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        self.0.take_warnings()
    }
}

impl<T> Unpin for AnswerStream<T> {}

impl<T> Stream for AnswerStream<T> {
    type Item = Result<T>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<T>>> {
        let answer = &mut self.0;
        if answer.ready.is_empty() && !answer.finished {
            let mut state = answer.queue.lock();
            if state.items.is_empty() && state.end.is_none() {
                state.waker = Some(context.waker().clone());
                return Poll::Pending;
            }
        }
        Poll::Ready(answer.next())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}
