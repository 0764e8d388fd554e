//! The jobs file, as it is written. `docs/jobs.md` describes it, and a version is promised for good.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use shapetrace::{Format, Inference, Severity, ShaclVersion, Store, Strategy};
use toml::Spanned;

use crate::stop::Stop;
use crate::{args, settings};

const VERSION: i64 = 1;

#[derive(Deserialize)]
struct Versioned {
    version: Option<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct JobsFile {
    #[serde(rename = "version")]
    _version: i64,
    pub(super) metrics: Option<PathBuf>,
    pub(super) lock: Option<PathBuf>,
    #[serde(default)]
    pub(super) endpoints: BTreeMap<String, Spanned<Endpoint>>,
    #[serde(default)]
    pub(super) jobs: Vec<Spanned<Job>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(super) struct Endpoint {
    pub(super) url: Option<String>,
    pub(super) url_env: Option<String>,
    pub(super) store: Option<Parsed<Store>>,
    pub(super) graphs: Vec<String>,
    pub(super) union_graph: bool,
    pub(super) infer: bool,
    pub(super) timeout: Option<Parsed<Time>>,
    pub(super) query_timeout: Option<Parsed<Time>>,
    pub(super) retries: Option<u32>,
    pub(super) max_requests: Option<u64>,
    pub(super) parallel: Option<u16>,
    pub(super) user: Option<String>,
    pub(super) user_env: Option<String>,
    pub(super) password_env: Option<String>,
    pub(super) password_file: Option<PathBuf>,
    pub(super) token_env: Option<String>,
    pub(super) token_file: Option<PathBuf>,
    pub(super) headers: BTreeMap<String, String>,
    pub(super) client_cert: Option<PathBuf>,
    pub(super) client_key: Option<PathBuf>,
    pub(super) ca_cert: Option<PathBuf>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub(super) struct Job {
    pub(super) name: String,
    pub(super) command: Option<Kind>,
    pub(super) endpoint: Option<String>,
    pub(super) data: Vec<PathBuf>,
    pub(super) db: Option<PathBuf>,
    pub(super) graphs: Vec<String>,
    pub(super) ontology: Vec<PathBuf>,
    pub(super) inference: Vec<Parsed<Inference>>,
    pub(super) add: Vec<PathBuf>,
    pub(super) remove: Vec<PathBuf>,
    pub(super) patch: Vec<PathBuf>,
    pub(super) applied: bool,
    pub(super) each_graph: bool,
    pub(super) memory_limit: Option<Parsed<Size>>,
    pub(super) strategy: Option<Parsed<Strategy>>,
    pub(super) shapes: Vec<PathBuf>,
    pub(super) shapes_graphs: Vec<String>,
    pub(super) shape: Vec<String>,
    pub(super) focus: Vec<String>,
    pub(super) all_nodes: bool,
    pub(super) negate: bool,
    pub(super) strict: bool,
    pub(super) skip_unsupported: bool,
    pub(super) lenient: bool,
    pub(super) shacl: Option<Parsed<ShaclVersion>>,
    pub(super) conformance_disallows: Vec<Parsed<args::Disallowed>>,
    pub(super) imports: bool,
    pub(super) base: Option<String>,
    pub(super) contexts: BTreeMap<String, PathBuf>,
    pub(super) remote_contexts: bool,
    pub(super) explain: bool,
    pub(super) fail_on: Option<Parsed<Severity>>,
    pub(super) fail_fast: bool,
    pub(super) max_results: Option<u64>,
    pub(super) baseline: Option<PathBuf>,
    pub(super) languages: Vec<String>,
    pub(super) outputs: Vec<Output>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Validate,
    Fragment,
}

/// A path, or a table with a path and a format.
pub(super) struct Output(pub(super) OutputTable);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct OutputTable {
    pub(super) path: String,
    pub(super) format: Option<Parsed<Format>>,
}

/// An untagged enum would do this too, but its errors do not say what is wrong.
impl<'de> Deserialize<'de> for Output {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = OutputTable;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("a path, or { path = …, format = … }")
            }

            fn visit_str<E: de::Error>(self, path: &str) -> Result<OutputTable, E> {
                Ok(OutputTable { path: path.into(), format: None })
            }

            fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<OutputTable, A::Error> {
                OutputTable::deserialize(MapAccessDeserializer::new(table))
            }
        }
        deserializer.deserialize_any(Either).map(Self)
    }
}

/// A value that is written as its flag's is.
#[derive(Clone, Copy)]
pub(super) struct Parsed<T>(pub(super) T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Parsed<T> {
    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text,
            other => other.to_string(),
        };
        text.parse().map(Self).map_err(de::Error::custom)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Time(pub(super) Duration);

impl FromStr for Time {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        args::duration(text).map(Self)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Size(pub(super) u64);

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        args::size(text).map(Self)
    }
}

/// The text of a jobs file, which errors point into.
pub(super) struct JobsText<'a> {
    path: &'a Path,
    text: String,
}

impl<'a> JobsText<'a> {
    pub(super) fn read(path: &'a Path) -> Result<Self, Stop> {
        let bytes = settings::read(path)?;
        // A byte-order mark decides, if there is one.
        match encoding_rs::UTF_8.decode(&bytes) {
            (text, _, false) => Ok(Self { path, text: text.into_owned() }),
            _ => Err(Stop::usage(format!("{} is not UTF-8; save it so", path.display()))),
        }
    }

    pub(super) fn parse(&self) -> Result<JobsFile, Stop> {
        let invalid = |error: toml::de::Error| {
            self.error(error.span().map_or(0, |span| span.start), without_value(error.message()))
        };
        match toml::from_str::<Versioned>(&self.text).map_err(invalid)?.version {
            Some(VERSION) => toml::from_str(&self.text).map_err(invalid),
            Some(other) => {
                Err(self.error(0, format!("its version is {other}, and this release reads version {VERSION}")))
            }
            None => Err(self.error(0, format!("it has no version; start it with `version = {VERSION}`"))),
        }
    }

    pub(super) fn error(&self, offset: usize, reason: impl Display) -> Stop {
        let line = self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1;
        let reason = reason.to_string().replace(char::is_control, " ");
        Stop::usage(format!("{}:{line}: {}", self.path.display(), reason.trim_end()))
    }
}

/// A value may be a secret in the wrong place. So is the line, which the library's full message quotes.
fn without_value(message: &str) -> String {
    let parts = message.strip_prefix("invalid ").and_then(|rest| rest.rsplit_once(", expected "));
    parts.map_or(message.into(), |(found, expected)| {
        format!("invalid {}, expected {expected}", found.split(['"', '`']).next().unwrap_or_default().trim_end())
    })
}
