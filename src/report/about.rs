//! What a report is about, so that it can be understood, and made again, long after.

use oxsdatatypes::{DateTime, DayTimeDuration};
use serde::Serialize;

use crate::error::{Error, ErrorKind, Result, printable};
use crate::results::sentences::listed;
use crate::shapes::{Selection, Shapes};
use crate::source::Source;

/// The files, graphs or flags that people are shown.
const LISTED: usize = 12;
/// The last second of the year 9999.
const LAST_SECOND: u64 = 253_402_300_799;

/// JSON has these fields by the same names.
#[derive(Clone, Debug, Serialize)]
pub(super) struct About {
    /// When the run started, in UTC.
    pub(super) time: String,
    #[serde(skip)]
    pub(super) seconds_since_1970: i64,
    pub(super) version: &'static str,
    source: Vec<String>,
    graphs: Vec<String>,
    pub(super) shapes: Vec<String>,
    shapes_digest: String,
    flags: Vec<String>,
}

impl About {
    /// `flags` are those of the report itself.
    pub(super) fn new(source: &Source, shapes: &Shapes, selection: &Selection, flags: Vec<String>) -> Result<Self> {
        let seconds_since_1970 = seconds_since_1970()? as i64;
        let epoch: DateTime = "1970-01-01T00:00:00Z".parse().map_err(Error::internal)?;
        let time = epoch.checked_add_day_time_duration(DayTimeDuration::new(seconds_since_1970));
        Ok(Self {
            time: time.ok_or_else(|| Error::internal("the clock is out of range"))?.to_string(),
            seconds_since_1970,
            version: env!("CARGO_PKG_VERSION"),
            source: source.names(),
            graphs: source.graphs(),
            shapes: shapes.names().to_vec(),
            shapes_digest: shapes.digest().into(),
            flags: [source.flags(), shapes.flags(), selection.flags(), flags].concat(),
        })
    }

    /// Each fact that there is, after what it is called.
    pub(super) fn facts(&self) -> Vec<(&'static str, String)> {
        let list = |items: &[String]| listed(items.iter().cloned(), LISTED, "and");
        let flags =
            self.flags.iter().take(LISTED).map(String::as_str).chain((self.flags.len() > LISTED).then_some("…"));
        let facts = [
            ("Data", list(&self.source)),
            ("Graphs", list(&self.graphs)),
            ("Shapes", format!("{} (digest {})", list(&self.shapes), self.shapes_digest)),
            ("Flags", Vec::from_iter(flags).join(" ")),
            ("Run", format!("{}, by shapetrace {}", self.time, self.version)),
        ];
        facts.into_iter().filter(|(_, text)| !text.is_empty()).map(|(name, text)| (name, printable(&text))).collect()
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = String> {
        self.facts().into_iter().map(|(name, text)| format!("{name}: {text}"))
    }
}

/// Now, unless [`SOURCE_DATE_EPOCH`](https://reproducible-builds.org/specs/source-date-epoch/) says otherwise.
fn seconds_since_1970() -> Result<u64> {
    let Some(given) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|given| !given.is_empty()) else {
        return Ok(std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs());
    };
    let seconds = given.to_str().and_then(|text| text.parse().ok()).filter(|seconds| *seconds <= LAST_SECOND);
    seconds.ok_or_else(|| {
        let message = format!("SOURCE_DATE_EPOCH is {given:?}; set it to a number of seconds since 1970, or unset it");
        Error::new(ErrorKind::Usage, message)
    })
}
