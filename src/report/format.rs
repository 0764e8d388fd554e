//! The formats that answers are written in.

use std::path::Path;
use std::str::FromStr;

use oxrdfio::{JsonLdProfileSet, RdfFormat};

use crate::error::{Error, ErrorKind};

/// A way to write a report or triples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A report for people. Its layout may change from one release to the next.
    Text,
    /// N-Triples.
    NTriples,
    /// Turtle, with the prefixes of the shapes.
    Turtle,
    /// N-Quads, in the default graph.
    NQuads,
    /// TriG, in the default graph.
    TriG,
    /// RDF/XML.
    RdfXml,
    /// JSON-LD.
    JsonLd,
    /// A report as one JSON object. It can be a [`Baseline`](crate::Baseline).
    Json,
    /// A report as one JSON object a line: the results, then the summary.
    JsonLines,
    /// A report as a table, one row a result.
    Csv,
    /// A report as JUnit XML, one test case a constraint.
    Junit,
    /// A report as one page for a browser. Its layout may change from one release to the next.
    Html,
    /// A report as SARIF 2.1.0, for tools that show results in a pull request.
    Sarif,
    /// A report as an Excel workbook. Its layout may change from one release to the next.
    Xlsx,
}

/// Each format with its name and its file extensions.
const FORMATS: [(Format, &str, &[&str]); 14] = [
    (Format::Text, "text", &["txt"]),
    (Format::Json, "json", &["json"]),
    (Format::JsonLines, "jsonl", &["jsonl", "ndjson"]),
    (Format::Csv, "csv", &["csv"]),
    (Format::Junit, "junit", &["junit"]),
    (Format::Html, "html", &["html", "htm"]),
    (Format::Sarif, "sarif", &["sarif"]),
    (Format::Xlsx, "xlsx", &["xlsx"]),
    (Format::NTriples, "ntriples", &["nt"]),
    (Format::Turtle, "turtle", &["ttl"]),
    (Format::NQuads, "nquads", &["nq"]),
    (Format::TriG, "trig", &["trig"]),
    (Format::RdfXml, "rdfxml", &["rdf", "xml", "owl"]),
    (Format::JsonLd, "jsonld", &["jsonld"]),
];

impl Format {
    /// The format that a file's extension stands for. A name that ends in `junit.xml` is JUnit, and
    /// any other `.xml` is RDF/XML.
    pub fn from_path(path: &Path) -> Option<Self> {
        if path.to_string_lossy().to_ascii_lowercase().ends_with("junit.xml") {
            return Some(Self::Junit);
        }
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        FORMATS.iter().find(|(.., extensions)| extensions.contains(&extension.as_str())).map(|(format, ..)| *format)
    }

    /// Whether it is an RDF syntax, and so can hold triples as well as a report.
    pub fn is_rdf(self) -> bool {
        self.syntax().is_some()
    }

    /// Whether each result has an id that stays the same from run to run.
    pub(super) fn has_ids(self) -> bool {
        matches!(self, Self::Json | Self::JsonLines | Self::Csv | Self::Sarif | Self::Xlsx)
    }

    pub(super) fn syntax(self) -> Option<RdfFormat> {
        Some(match self {
            Self::Text
            | Self::Json
            | Self::JsonLines
            | Self::Csv
            | Self::Junit
            | Self::Html
            | Self::Sarif
            | Self::Xlsx => return None,
            Self::NTriples => RdfFormat::NTriples,
            Self::Turtle => RdfFormat::Turtle,
            Self::NQuads => RdfFormat::NQuads,
            Self::TriG => RdfFormat::TriG,
            Self::RdfXml => RdfFormat::RdfXml,
            Self::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
        })
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let key = text.to_ascii_lowercase().replace(['-', '/'], "");
        let found = FORMATS.iter().find(|(_, name, extensions)| *name == key || extensions.contains(&key.as_str()));
        found.map(|(format, ..)| *format).ok_or_else(|| {
            let names = FORMATS.map(|(_, name, _)| name).join(", ");
            Error::new(ErrorKind::Usage, format!("{text:?} is not a format; use one of {names}"))
        })
    }
}
