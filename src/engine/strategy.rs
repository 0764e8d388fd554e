//! Where the work of a question is done.

use std::str::FromStr;

use crate::error::{Error, ErrorKind, Result};

/// Where the work of a question is done, if the data is behind an endpoint. The answers are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// All that can run in the store runs there.
    Store,
    /// The triples that the shapes can read are fetched, and the shapes are evaluated on those.
    Fetch,
    /// The work stays in the store, unless fetching is expected to take under half as long and to save half a second.
    #[default]
    Auto,
}

const NAMES: [(Strategy, &str); 3] = [(Strategy::Auto, "auto"), (Strategy::Store, "store"), (Strategy::Fetch, "fetch")];

impl FromStr for Strategy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let named = NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(text));
        let unknown = || Error::new(ErrorKind::Usage, format!("{text:?} is not a strategy; use auto, store or fetch"));
        named.map(|(strategy, _)| *strategy).ok_or_else(unknown)
    }
}
