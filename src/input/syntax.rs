//! Tells a document's RDF syntax from its start. File names are too often wrong to decide it.

use std::io;
use std::sync::LazyLock;

use regex::bytes::RegexSet;

use super::decode::HEAD;
use super::turtle::Parser;
use super::{Input, compact};

const RDF_EXTENSIONS: [&str; 14] =
    ["ttl", "turtle", "ttls", "n3", "nt", "nq", "trig", "trigs", "rdf", "owl", "jsonld", "shacl", "shaclc", "shc"];
const ARCHIVE_EXTENSIONS: [&str; 6] = ["gz", "bz2", "xz", "zst", "zstd", "zip"];

const HTML: usize = 0;
const XML: usize = 1;
const JSON: usize = 2;
const RDF_NAMESPACE: usize = 3;
const KEYWORD: usize = 4;

static SIGNS: LazyLock<RegexSet> = LazyLock::new(|| {
    RegexSet::new([
        r"(?i-u)\A\s*(<\?xml[^>]*>\s*)?<(!doctype\s+html|html[\s>])",
        r#"(?-u)\A\s*<(\?xml\s|!--|!DOCTYPE\s|[A-Za-z_][\w.:-]*\s+[\w.:-]+\s*=\s*["'])"#,
        r#"(?-u)\A\s*(\[\s*\]\s*\z|(\[\s*)?\{\s*("|\}\s*([,\]]|\z)))"#,
        r#"(?-u)["']http://www\.w3\.org/1999/02/22-rdf-syntax-ns#["']"#,
        r#"(?-u)"@(context|id|graph)"\s*:"#,
    ])
    .unwrap_or_default()
});

/// TriG stands for Turtle too, and N-Quads for N-Triples: each reads all that the other does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    TriG,
    NQuads,
    RdfXml,
    JsonLd,
    /// The compact syntax of SHACL.
    Compact,
}

impl Syntax {
    /// Whether a document can be cut into pieces, and its parser tells the line of each triple.
    pub(super) fn is_read_by_line(self) -> bool {
        matches!(self, Self::TriG | Self::NQuads)
    }
}

pub(super) fn detect(input: &Input, head: &[u8]) -> io::Result<Syntax> {
    let signs = SIGNS.matches(head);
    if signs.matched(HTML) {
        return Err(io::Error::other("it is a web page, not RDF; download the raw file"));
    } else if signs.matched(XML) {
        return Ok(Syntax::RdfXml);
    } else if signs.matched(JSON) {
        return Ok(Syntax::JsonLd);
    } else if compact::is_compact(head) {
        return Ok(Syntax::Compact);
    }
    // The name decides only where the start of the text does not.
    let as_trig = progress(input, Syntax::TriG, head);
    let as_lines = progress(input, Syntax::NQuads, head);
    Ok(match &*extension(&input.to_string()) {
        "shaclc" | "shc" if as_trig.last_triple == 0 && as_lines.last_triple == 0 => Syntax::Compact,
        "nt" | "nq" if !as_trig.is_beyond(as_lines) => Syntax::NQuads,
        _ if as_lines.is_beyond(as_trig) => Syntax::NQuads,
        _ => Syntax::TriG,
    })
}

/// How far the whole lines of the head parse.
#[derive(Clone, Copy)]
struct Progress {
    has_error: bool,
    /// The line of the last triple, or 0.
    last_triple: u64,
}

impl Progress {
    fn is_beyond(self, other: Self) -> bool {
        other.has_error && (!self.has_error || self.last_triple > other.last_triple)
    }
}

fn progress(input: &Input, syntax: Syntax, head: &[u8]) -> Progress {
    let may_be_cut = head.len() > HEAD / 2;
    let end = memchr::memrchr2(b'\n', b'\r', head).filter(|_| may_be_cut).map_or(head.len(), |end| end + 1);
    let mut last_triple = 0;
    let outcome = Parser::new(input, syntax, 0).read(&head[..end], &mut |_, line| {
        last_triple = line;
        Ok(())
    });
    Progress { has_error: outcome.is_err(), last_triple }
}

/// Whether the text is a JSON-LD context and nothing else.
pub(super) fn is_context(head: &[u8]) -> bool {
    let members = serde_json::from_slice::<serde_json::Map<_, _>>(head);
    members.is_ok_and(|members| members.keys().eq(["@context"]))
}

/// Whether a text that starts so is RDF/XML or JSON-LD, and not just any XML or JSON.
pub(super) fn is_rdf(head: &[u8]) -> bool {
    let signs = SIGNS.matches(head);
    signs.matched(XML) && signs.matched(RDF_NAMESPACE) || signs.matched(JSON) && signs.matched(KEYWORD)
}

/// The extension in lower case. Those of compression are skipped, so `data.ttl.gz` has `ttl`.
fn extension(name: &str) -> String {
    let name = name.to_ascii_lowercase();
    name.rsplit('.').find(|extension| !ARCHIVE_EXTENSIONS.contains(extension)).unwrap_or_default().into()
}

pub(super) fn has_rdf_name(name: &str) -> bool {
    RDF_EXTENSIONS.contains(&&*extension(name))
}

pub(super) fn has_archive_name(name: &str) -> bool {
    name.to_ascii_lowercase().rsplit_once('.').is_some_and(|(_, last)| ARCHIVE_EXTENSIONS.contains(&last))
}

/// These are too often something else to be read by their name alone.
pub(super) fn may_be_rdf(name: &str) -> bool {
    ["xml", "json"].contains(&&*extension(name)) || name.to_ascii_lowercase().ends_with(".zip")
}
