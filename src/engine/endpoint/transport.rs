//! Requests that block their thread, and that end at once when their question is given up.
//!
//! The blocking client of `reqwest` cannot be interrupted while it waits for a server, so this waits on the async one.

use std::io::{self, Read};
use std::sync::LazyLock;
use std::time::Duration;

use bytes::Bytes;
use tokio::runtime::{Builder, Runtime};
use tokio_util::sync::CancellationToken;

use crate::error::{Error, Result};
use crate::threads::no_thread;

/// Its one thread serves the connections of all questions.
static RUNTIME: LazyLock<io::Result<Runtime>> =
    LazyLock::new(|| Builder::new_multi_thread().worker_threads(1).thread_name("shapetrace-http").enable_all().build());

/// It must not be used on a thread of an async runtime.
pub(super) struct Transport {
    runtime: &'static Runtime,
    cancellation: CancellationToken,
}

pub(super) struct Response<'t> {
    pub(super) head: reqwest::Response,
    /// What has come of the body, and has not been read.
    unread: Bytes,
    transport: &'t Transport,
}

impl Transport {
    pub(super) fn new(cancellation: CancellationToken) -> Result<Self> {
        Ok(Self { runtime: RUNTIME.as_ref().map_err(no_thread)?, cancellation })
    }

    /// To drop the future of a request closes its connection.
    fn wait<T>(&self, future: impl Future<Output = T>) -> Result<T> {
        self.runtime.block_on(self.cancellation.run_until_cancelled(future)).ok_or_else(Error::dropped)
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.cancellation.is_cancelled()
    }

    pub(super) fn pause(&self, time: Duration) -> Result<()> {
        self.wait(async { tokio::time::sleep(time).await })
    }

    /// The outer error is that the question was given up.
    pub(super) fn send(&self, request: reqwest::RequestBuilder) -> Result<reqwest::Result<Response<'_>>> {
        let head = self.wait(async { request.send().await })?;
        Ok(head.map(|head| Response { head, unread: Bytes::new(), transport: self }))
    }
}

impl Response<'_> {
    pub(super) fn header(&self, name: &str) -> Option<String> {
        self.head.headers().get(name).map(|value| String::from_utf8_lossy(value.as_bytes()).into_owned())
    }
}

impl Read for Response<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            match self.transport.wait(self.head.chunk()).map_err(io::Error::other)?.map_err(io::Error::other)? {
                Some(chunk) => self.unread = chunk,
                None => return Ok(0),
            }
        }
        let part = self.unread.split_to(buffer.len().min(self.unread.len()));
        buffer[..part.len()].copy_from_slice(&part);
        Ok(part.len())
    }
}
