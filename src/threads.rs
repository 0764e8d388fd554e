//! Threads whose stacks are deep enough for anything within the limits, and the locks that they share.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use crate::error::{Error, ErrorKind, Result};

/// The items under way for each thread of [`map_in_order`].
const AHEAD: usize = 3;

/// Runs `work` on a stack that has room for the deepest nesting that the limits allow.
pub(crate) fn with_deep_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| deep_thread().spawn_scoped(scope, work).map_err(no_thread).and_then(join))
}

/// Runs `work` on a thread that nothing waits for.
pub(crate) fn in_background(work: impl FnOnce() + Send + 'static) -> Result<()> {
    spawn_and_detach(work, drop)
}

/// The thread does not end before `detach` has returned. Otherwise it could free its stack while glibc's
/// `pthread_detach` still reads from there, and the process would crash.
fn spawn_and_detach(work: impl FnOnce() + Send + 'static, detach: impl FnOnce(JoinHandle<()>)) -> Result<()> {
    let (detached, wait_until_detached) = mpsc::channel();
    let run = move || {
        work();
        let _ = wait_until_detached.recv();
    };
    detach(deep_thread().spawn(run).map_err(no_thread)?);
    let _ = detached.send(());
    Ok(())
}

fn deep_thread() -> std::thread::Builder {
    std::thread::Builder::new().name("shapetrace".into()).stack_size(64 << 20)
}

pub(crate) fn no_thread(error: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Limit, format!("cannot start a thread: {error}"))
}

/// Runs `work` on this thread and on `count - 1` more, and gives the first error.
pub(crate) fn in_parallel(count: usize, work: impl Fn() -> Result<()> + Sync) -> Result<()> {
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..count).map(|_| deep_thread().spawn_scoped(scope, &work).map_err(no_thread)).collect();
        let mut outcome = work();
        for other in others {
            outcome = outcome.and(other.and_then(join));
        }
        outcome
    })
}

pub(crate) fn cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

/// Maps the items on `count` threads, each with a `worker` of its own, and gives the outcomes to
/// `each` in the order of the items. Only a few items are under way at a time.
pub(crate) fn map_in_order<T: Send, U: Send, W: FnMut(T) -> Result<U>>(
    count: usize,
    items: impl Iterator<Item = T>,
    worker: impl Fn() -> W + Sync,
    mut each: impl FnMut(U) -> Result<()>,
) -> Result<()> {
    let mut items = items.fuse();
    if count <= 1 {
        let mut work = worker();
        return items.try_for_each(|item| each(work(item)?));
    }
    let (jobs, queue) = mpsc::channel::<(T, Sender<Result<U>>)>();
    let queue = Arc::new(Mutex::new(queue));
    std::thread::scope(|scope| {
        // The workers end once `jobs` is dropped, and the queue goes with the last of them.
        let jobs = jobs;
        let worker = &worker;
        for queue in std::iter::repeat_n(queue, count) {
            let serve = move || {
                let mut work = worker();
                while let Some((item, reply)) = queue.lock().ok().and_then(|queue| queue.recv().ok()) {
                    let _ = reply.send(work(item));
                }
            };
            deep_thread().spawn_scoped(scope, serve).map_err(no_thread)?;
        }
        let mut replies = VecDeque::<Receiver<Result<U>>>::new();
        loop {
            for item in items.by_ref().take(AHEAD * count - replies.len()) {
                let (reply, outcome) = mpsc::channel();
                let _ = jobs.send((item, reply));
                replies.push_back(outcome);
            }
            let Some(outcome) = replies.pop_front() else { return Ok(()) };
            each(outcome.recv().map_err(|_| stopped())??)?;
        }
    })
}

fn join<T>(thread: std::thread::ScopedJoinHandle<'_, Result<T>>) -> Result<T> {
    thread.join().unwrap_or_else(|_| Err(stopped()))
}

fn stopped() -> Error {
    Error::internal("a worker thread stopped")
}

/// Locks a mutex even if a thread has panicked with it. That panic is reported where the thread is joined.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The value of a mutex that is no longer shared, on the same terms as [`lock`].
pub(crate) fn into_inner<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_thread_does_not_end_before_it_is_detached() {
        let (done, wait_until_done) = mpsc::channel();
        let slowly = |thread: JoinHandle<()>| {
            wait_until_done.recv().unwrap();
            std::thread::sleep(Duration::from_millis(100));
            assert!(!thread.is_finished());
        };
        spawn_and_detach(move || done.send(()).unwrap(), slowly).unwrap();
    }
}
