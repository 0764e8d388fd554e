//! The stores we know, and what each can be trusted to run.

use std::fmt;
use std::str::FromStr;

use oxrdf::Term;

use super::doubts::Doubt;
use crate::algebra::order::Kind;
use crate::algebra::pattern::Dialect;
use crate::algebra::xsd::Datatype;
use crate::error::{Error, ErrorKind};
use crate::prefixes::is_bare;

/// A kind of triple store. It decides which query forms are used, and never what they mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Store {
    /// Any store that implements SPARQL 1.1.
    #[default]
    Generic,
    /// Apache Jena Fuseki.
    Fuseki,
    /// Eclipse RDF4J.
    Rdf4j,
    /// Ontotext GraphDB.
    GraphDb,
    /// Oxigraph's server.
    Oxigraph,
    /// OpenLink Virtuoso.
    Virtuoso,
}

const NAMES: [(Store, &str); 6] = [
    (Store::Generic, "generic"),
    (Store::Fuseki, "fuseki"),
    (Store::Rdf4j, "rdf4j"),
    (Store::GraphDb, "graphdb"),
    (Store::Oxigraph, "oxigraph"),
    (Store::Virtuoso, "virtuoso"),
];

impl fmt::Display for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES.iter().find(|(store, _)| store == self).map_or("", |(_, name)| name))
    }
}

impl FromStr for Store {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(text)).map(|(store, _)| *store).ok_or_else(|| {
            let names = NAMES.map(|(_, name)| name).join(", ");
            Error::new(ErrorKind::Usage, format!("{text:?} is not a kind of store; use one of {names}"))
        })
    }
}

/// What a store does to the literals that it is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Literals {
    Kept,
    /// Numbers, booleans and dates may get another spelling of their value: `01` becomes `1`.
    Respelt,
    /// They may get another datatype too: `xsd:int` becomes `xsd:integer`.
    Retyped,
}

/// Whether a store that rewrites literals could rewrite this term.
pub(crate) fn may_be_rewritten(term: &Term) -> bool {
    matches!(term, Term::Literal(literal) if !is_bare(literal.as_ref()) && Datatype::named(literal.datatype()).is_some())
}

/// Each departure from [`Capabilities::STANDARD`] was seen on the store, or in its docs or source.
/// GraphDB was not run: it gets those of RDF4J, which it is built on.
#[derive(Clone, Debug)]
pub(crate) struct Capabilities {
    pub(crate) regex: Dialect,
    /// Whether the rows of a `UNION` come branch by branch, in the order written.
    pub(crate) keeps_union_order: bool,
    /// Whether sub-selects, `MINUS`, `BIND` and `VALUES` mean what they should inside each other.
    pub(crate) nests: bool,
    /// Whether `STRLEN` counts characters, and not UTF-16 units.
    pub(crate) counts_characters: bool,
    /// Whether it takes `.` and `..` out of the path of an IRI in a query.
    pub(super) resolves_iris: bool,
    /// How the predicates start that it takes for functions in a triple pattern.
    pub(super) computed: &'static [&'static str],
    /// Whether `VALUES` inside `EXISTS` is matched against the row outside.
    pub(crate) values_in_exists: bool,
    /// Whether a join of several sub-selects gives each solution as often as it should.
    pub(crate) counts_joined_selects: bool,
    /// Whether its TSV results give every term as it is. It writes them several times as fast as JSON.
    pub(crate) writes_tsv: bool,
    pub(crate) literals: Literals,
    pub(crate) doubts: &'static [Doubt],
    /// The patterns in one query of a validation, which can be split.
    pub(crate) part_size: usize,
    /// The patterns in the one query for nodes or for a fragment.
    pub(crate) query_size: usize,
}

impl Capabilities {
    const STANDARD: Self = Self {
        regex: Dialect::Standard,
        keeps_union_order: false,
        nests: true,
        counts_joined_selects: true,
        values_in_exists: true,
        computed: &[],
        resolves_iris: false,
        counts_characters: true,
        writes_tsv: false,
        literals: Literals::Kept,
        doubts: &[],
        part_size: 5_000,
        query_size: 50_000,
    };
    /// Our own evaluator.
    pub(crate) const EMBEDDED: Self = Self { regex: Dialect::Backtracking, ..Self::STANDARD };
}

impl Store {
    pub(crate) fn capabilities(self) -> Capabilities {
        use Doubt::{Every, HighCharacters, IllFormed, LargeNumbers, Stamps};
        const JENA_FUNCTIONS: &[&str] = &[
            "http://www.w3.org/2000/01/rdf-schema#member",
            "http://jena.apache.org/",
            "http://jena.hpl.hp.com/ARQ/",
            "java:",
        ];
        const JENA: &[Doubt] = &[Every(Kind::Duration), Every(Kind::Time), Stamps, HighCharacters];
        const RDF4J: &[Doubt] = &[Every(Kind::Duration), Every(Kind::Time), Stamps, HighCharacters, IllFormed];
        const OXIGRAPH: &[Doubt] = &[Every(Kind::Boolean), Every(Kind::MonthDay), LargeNumbers];
        const ANY: &[Doubt] = &[
            Every(Kind::Boolean),
            Every(Kind::Date),
            Every(Kind::Time),
            Every(Kind::Year),
            Every(Kind::YearMonth),
            Every(Kind::Month),
            Every(Kind::MonthDay),
            Every(Kind::Day),
            Every(Kind::Duration),
            Stamps,
            HighCharacters,
            LargeNumbers,
            IllFormed,
        ];
        let standard = Capabilities::STANDARD;
        let java = Capabilities { regex: Dialect::Backtracking, keeps_union_order: true, ..standard };
        match self {
            // SPARQL itself orders no calendar type but `xsd:dateTime`. Probes settle the rest.
            Self::Generic => Capabilities { doubts: ANY, computed: JENA_FUNCTIONS, resolves_iris: true, ..standard },
            // TDB2 respells, and nothing in an answer tells it from a dataset in memory.
            Self::Fuseki => Capabilities {
                doubts: JENA,
                computed: JENA_FUNCTIONS,
                resolves_iris: true,
                writes_tsv: true,
                literals: Literals::Respelt,
                ..java
            },
            Self::Rdf4j => Capabilities {
                doubts: RDF4J,
                counts_characters: false,
                values_in_exists: false,
                counts_joined_selects: false,
                ..java
            },
            Self::GraphDb => Capabilities { keeps_union_order: false, ..Self::Rdf4j.capabilities() },
            Self::Oxigraph => Capabilities { doubts: OXIGRAPH, literals: Literals::Retyped, ..standard },
            // Version 7.2.5 fails over half of the W3C tests with nested queries, and some crash it.
            Self::Virtuoso => Capabilities { nests: false, literals: Literals::Retyped, ..standard },
        }
    }
}
