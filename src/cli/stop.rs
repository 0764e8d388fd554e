//! The ways a run ends early, and their exit statuses.

use std::io;

use shapetrace::{Error, ErrorKind};

pub(crate) const SUCCESS: u8 = 0;
pub(crate) const DOES_NOT_CONFORM: u8 = 1;
pub(crate) const BAD_INPUT: u8 = 2;
pub(crate) const INCOMPLETE: u8 = 3;

pub(crate) enum Stop {
    Failed {
        status: u8,
        message: String,
    },
    /// The reader of our output has had enough.
    ClosedPipe,
}

impl Stop {
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::Failed { status: BAD_INPUT, message: message.into() }
    }
}

impl From<Error> for Stop {
    #[expect(clippy::wildcard_enum_match_arm, reason = "the enum is not exhaustive outside its crate")]
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            _ if error.io_kind() == Some(io::ErrorKind::BrokenPipe) => return Self::ClosedPipe,
            ErrorKind::Store | ErrorKind::Output | ErrorKind::Internal => INCOMPLETE,
            _ => BAD_INPUT,
        };
        Self::Failed { status, message: error.to_string() }
    }
}

impl From<io::Error> for Stop {
    #[expect(clippy::wildcard_enum_match_arm, reason = "the enum is not exhaustive outside its crate")]
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            io::ErrorKind::InvalidInput => Self::usage(error.to_string()),
            _ => Self::Failed { status: INCOMPLETE, message: format!("cannot write the answer: {error}") },
        }
    }
}
