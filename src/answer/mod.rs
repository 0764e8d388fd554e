//! An answer that arrives item by item, from an engine on a thread of its own.

#[cfg(feature = "tokio")]
mod stream;

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use std::time::Duration;

#[cfg(feature = "tokio")]
pub use stream::AnswerStream;
use tokio_util::sync::CancellationToken;

use crate::error::{Error, Result, Warning};
use crate::threads;

/// The engine waits when this many items are unread, which bounds memory.
const CAPACITY: usize = 4096;
/// The reader is woken for this many items, and otherwise looks after [`POLL_INTERVAL`].
const BATCH: usize = 512;
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// The items of an answer, as they arrive.
///
/// **The answer is whole only if it ends without an error.** An error is always the last item, and
/// means that the items before it are a part at best. Dropping the answer closes the connection of any
/// query under way, and no more are sent. Work on local data ends when it next has an item.
///
/// `next` blocks. The lower bound of `size_hint` is the number of items that are ready, so a writer
/// can flush when it is 0. For async code, the feature `tokio` adds `into_stream`.
#[derive(Debug)]
#[must_use = "an answer is whole only once it is read to its end"]
pub struct Answer<T> {
    queue: Arc<Queue<T>>,
    ready: VecDeque<T>,
    finished: bool,
}

#[derive(Debug)]
struct Queue<T> {
    state: Mutex<State<T>>,
    readable: Condvar,
    writable: Condvar,
    /// The reader cancels this when it goes.
    cancellation: AssertUnwindSafe<CancellationToken>,
}

#[derive(Debug)]
struct State<T> {
    items: VecDeque<T>,
    warnings: Vec<Warning>,
    end: Option<Result<()>>,
    abandoned: bool,
    /// It wakes an async reader that waits.
    waker: Option<Waker>,
}

impl<T> Queue<T> {
    fn lock(&self) -> MutexGuard<'_, State<T>> {
        threads::lock(&self.state)
    }
}

fn wake<T>(mut state: MutexGuard<'_, State<T>>) {
    let waker = state.waker.take();
    drop(state);
    waker.into_iter().for_each(Waker::wake);
}

/// Where an engine puts its items.
pub(crate) trait Sink<T>: Sync {
    /// Fails if nobody is reading any more.
    fn push(&self, item: T) -> Result<()>;

    fn warn(&self, warning: Warning);
}

impl<T: Send> Sink<T> for Queue<T> {
    fn push(&self, item: T) -> Result<()> {
        let is_full = |state: &mut State<T>| state.items.len() >= CAPACITY && !state.abandoned;
        let mut state = self.writable.wait_while(self.lock(), is_full).unwrap_or_else(PoisonError::into_inner);
        if state.abandoned {
            return Err(Error::dropped());
        }
        state.items.push_back(item);
        if state.items.len() == BATCH {
            self.readable.notify_one();
        }
        wake(state);
        Ok(())
    }

    fn warn(&self, warning: Warning) {
        self.lock().warnings.push(warning);
    }
}

/// A sink that turns each item into another on the way, or into none.
pub(crate) struct Mapped<'a, U, F>(pub(crate) &'a dyn Sink<U>, pub(crate) F);

impl<T, U, F: Fn(T) -> Option<U> + Sync> Sink<T> for Mapped<'_, U, F> {
    fn push(&self, item: T) -> Result<()> {
        (self.1)(item).map_or(Ok(()), |item| self.0.push(item))
    }

    fn warn(&self, warning: Warning) {
        self.0.warn(warning);
    }
}

impl<T: Send + 'static> Answer<T> {
    /// The token that `work` gets is cancelled when the answer is dropped.
    pub(crate) fn spawn(
        work: impl FnOnce(&dyn Sink<T>, &CancellationToken) -> Result<()> + Send + 'static,
    ) -> Result<Self> {
        let state = State { items: VecDeque::new(), warnings: Vec::new(), end: None, abandoned: false, waker: None };
        let queue = Arc::new(Queue {
            state: Mutex::new(state),
            readable: Condvar::new(),
            writable: Condvar::new(),
            cancellation: AssertUnwindSafe(CancellationToken::new()),
        });
        let sink = Arc::clone(&queue);
        let run = move || {
            let end = catch_unwind(AssertUnwindSafe(|| work(&*sink, &sink.cancellation)));
            let mut state = sink.lock();
            state.end = Some(end.unwrap_or_else(|_| Err(Error::internal("an engine stopped"))));
            sink.readable.notify_one();
            wake(state);
        };
        threads::in_background(run)?;
        Ok(Self { queue, ready: VecDeque::new(), finished: false })
    }
}

impl<T> Answer<T> {
    /// The warnings that have come since the last call. Some come only at the end of the answer.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.queue.lock().warnings)
    }

    /// Waits a moment at most, and says whether `next` would return at once.
    pub(crate) fn is_ready(&self) -> bool {
        let is_idle = |state: &mut State<T>| state.items.is_empty() && state.end.is_none();
        !self.ready.is_empty() || self.finished || {
            let waited = self.queue.readable.wait_timeout_while(self.queue.lock(), POLL_INTERVAL, is_idle);
            !is_idle(&mut waited.unwrap_or_else(PoisonError::into_inner).0)
        }
    }
}

impl<T> Iterator for Answer<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        if self.ready.is_empty() && !self.finished {
            let mut state = self.queue.lock();
            while state.items.is_empty() {
                if let Some(end) = state.end.take() {
                    self.finished = true;
                    return end.err().map(Err);
                }
                state =
                    self.queue.readable.wait_timeout(state, POLL_INTERVAL).unwrap_or_else(PoisonError::into_inner).0;
            }
            std::mem::swap(&mut self.ready, &mut state.items);
            self.queue.writable.notify_all();
        }
        self.ready.pop_front().map(Ok)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.ready.len(), None)
    }
}

impl<T> Drop for Answer<T> {
    fn drop(&mut self) {
        self.queue.lock().abandoned = true;
        self.queue.cancellation.cancel();
        self.queue.writable.notify_all();
    }
}
