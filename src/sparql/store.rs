//! The stores we know, and what each can be trusted to run.

use std::fmt;
use std::str::FromStr;

use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashSet;

use super::computed::Extensions;
use super::value_bugs::ValueBug;
use crate::algebra::functions::{Availability, MATH, XSD};
use crate::algebra::pattern::Dialect;
use crate::algebra::xsd::{Datatype, Kind};
use crate::error::{Error, ErrorKind};
use crate::not_compilable::NotCompilable;
use crate::plan::Costs;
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

/// How a store matches a literal in a triple pattern, as far as its kind tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Matching {
    ByTerm,
    /// All literals by term or all by value, as it is set up.
    AllAlike,
    Unknown,
}

/// A form that only some queries have, and that a store of no known kind must pass a probe for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Feature {
    Terms,
    NodeKind,
    Datatype,
    Range(Kind),
    Length,
    Pattern,
    LanguageIn,
    UniqueLang,
    LessThan,
    /// An `EXISTS` in the filter of an `OPTIONAL`. No probe shows this.
    Inclusion,
    MinusOnLiterals,
    NotANumber,
    /// A `UNION` where it matters that it has no solution: in `MINUS`, `EXISTS`, a count or a path.
    EmptyUnion,
    /// A function, operator or aggregate in a user's query, by its column in the probe of operators.
    Operator(String),
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Terms => f.write_str("sameTerm on literals"),
            Self::NodeKind => f.write_str("sh:nodeKind"),
            Self::Datatype => f.write_str("sh:datatype"),
            Self::Range(kind) => write!(f, "ranges of the kind {kind:?}"),
            Self::Length => f.write_str("sh:minLength and sh:maxLength"),
            Self::Pattern => f.write_str("sh:pattern"),
            Self::LanguageIn => f.write_str("sh:languageIn"),
            Self::UniqueLang => f.write_str("sh:uniqueLang"),
            Self::LessThan => f.write_str("sh:lessThan"),
            Self::Inclusion => f.write_str("sh:uniqueValuesFor"),
            Self::MinusOnLiterals => f.write_str("MINUS on literals"),
            Self::NotANumber => f.write_str("NaN as a term"),
            Self::EmptyUnion => f.write_str("a UNION that matches nothing"),
            Self::Operator(name) => write!(f, "{name} in a query"),
        }
    }
}

/// Each departure from [`Capabilities::standard`] was seen on the store, or in its docs or source.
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
    pub(crate) resolves_iris: bool,
    /// Whether it has the function `TRIPLE`.
    pub(super) makes_triple_terms: bool,
    /// How the IRIs start of the functions beyond SPARQL 1.1 that both it and our own evaluator have.
    pub(super) functions: &'static [&'static str],
    pub(super) extensions: Extensions,
    pub(crate) matching: Matching,
    /// Whether a triple pattern is sure to match each triple once. Graphs and inference can repeat one.
    pub(super) matches_once: bool,
    /// Whether `DISTINCT` tells literals of equal value apart.
    pub(crate) distinct_by_term: bool,
    /// Whether `"a"@en-gb` in a query is `"a"@en-GB` in the data. We hold every tag in lower case.
    pub(super) ignores_tag_case: bool,
    /// The features that it has passed a probe for. A store of a known kind has them all.
    pub(crate) passed: Option<FxHashSet<Feature>>,
    /// Whether `VALUES` inside `EXISTS` is matched against the row outside.
    pub(crate) values_in_exists: bool,
    /// Whether a join of several sub-selects gives each solution as often as it should.
    pub(crate) counts_joined_selects: bool,
    /// Whether its TSV results give every term as it is. It writes them several times as fast as JSON.
    pub(crate) writes_tsv: bool,
    /// Whether it may need Jena's joins to be forced.
    pub(super) may_be_jena: bool,
    /// Whether an `OFFSET` inside `EXISTS` skips the matches of the row outside.
    pub(super) skips_in_exists: bool,
    /// Whether TDB2 itself matches the patterns, and so by term and each stored triple once.
    pub(super) is_tdb2: bool,
    /// Whether it has the faults of RDF4J's optimiser, with tables of one row and with filters above a `MINUS`.
    pub(super) is_like_rdf4j: bool,
    pub(crate) costs: Costs,
    pub(crate) literals: Literals,
    pub(crate) value_bugs: &'static [ValueBug],
    /// The patterns in one query of a validation, which can be split.
    pub(crate) part_size: usize,
    /// The patterns in the one query for nodes or for a fragment.
    pub(crate) query_size: usize,
}

impl Capabilities {
    fn standard() -> Self {
        Self {
            regex: Dialect::Standard,
            keeps_union_order: false,
            nests: true,
            counts_joined_selects: true,
            values_in_exists: true,
            extensions: Extensions::None,
            matching: Matching::ByTerm,
            matches_once: false,
            distinct_by_term: true,
            ignores_tag_case: true,
            passed: None,
            resolves_iris: false,
            makes_triple_terms: false,
            functions: &[],
            counts_characters: true,
            writes_tsv: false,
            may_be_jena: false,
            skips_in_exists: false,
            is_tdb2: false,
            is_like_rdf4j: false,
            costs: Costs::default(),
            literals: Literals::Kept,
            value_bugs: &[],
            part_size: 5_000,
            query_size: 50_000,
        }
    }

    /// Our own evaluator.
    pub(crate) fn embedded() -> Self {
        let costs = Costs { request: 0.0, ..Costs::default() };
        Self {
            regex: Dialect::Backtracking,
            matches_once: true,
            makes_triple_terms: true,
            functions: &[XSD, MATH],
            costs,
            ..Self::standard()
        }
    }

    /// Takes back what a probe has shown of the default graph alone.
    pub(crate) fn for_other_graphs(&mut self) {
        self.is_tdb2 = false;
    }

    pub(super) fn require(&self, feature: &Feature) -> Result<(), NotCompilable> {
        if self.has(feature) {
            return Ok(());
        }
        Err(NotCompilable::Store(format!("no probe has shown that the store is right about {feature}")))
    }

    /// A query has a function that only a store can evaluate once the store has shown that it does.
    pub(super) fn require_function(&self, function: &NamedNode, arity: usize) -> Result<(), NotCompilable> {
        let is_known = self.functions.iter().any(|start| function.as_str().starts_with(start));
        if Availability::of(function, arity) == Availability::Local && !is_known {
            return Err(NotCompilable::Store(format!("the store is not known to have the function {function}")));
        }
        Ok(())
    }

    pub(crate) fn has(&self, feature: &Feature) -> bool {
        self.passed.as_ref().is_none_or(|passed| passed.contains(feature))
    }
}

impl Store {
    /// The IRI by which a request can ask for the graph with no name, whatever the store takes as its default.
    pub(crate) fn unnamed_graph(self) -> Option<NamedNode> {
        match self {
            Self::Fuseki => Some(NamedNode::new_unchecked("urn:x-arq:DefaultGraph")),
            Self::Rdf4j | Self::GraphDb => Some(NamedNode::new_unchecked("http://www.openrdf.org/schema/sesame#nil")),
            Self::Generic | Self::Oxigraph | Self::Virtuoso => None,
        }
    }

    pub(crate) fn capabilities(self) -> Capabilities {
        use ValueBug::{Every, HighCharacters, IllFormed, LargeNumbers, LongText, Stamps};
        const JENA: &[ValueBug] = &[Every(Kind::Duration), Every(Kind::Time), Stamps, HighCharacters, LongText];
        const RDF4J: &[ValueBug] =
            &[Every(Kind::Duration), Every(Kind::Time), Stamps, HighCharacters, IllFormed, LongText];
        const OXIGRAPH: &[ValueBug] = &[Every(Kind::Boolean), Every(Kind::MonthDay), LargeNumbers];
        const ANY: &[ValueBug] = &[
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
            LongText,
        ];
        let standard = Capabilities::standard();
        let java = Capabilities { regex: Dialect::Backtracking, keeps_union_order: true, ..Capabilities::standard() };
        match self {
            // SPARQL itself orders no calendar type but `xsd:dateTime`. Probes settle the rest.
            Self::Generic => Capabilities {
                value_bugs: ANY,
                extensions: Extensions::Any,
                may_be_jena: true,
                matching: Matching::Unknown,
                resolves_iris: true,
                ..standard
            },
            // TDB2 respells, and under inference or for a named graph nothing tells it from a dataset in memory.
            Self::Fuseki => Capabilities {
                value_bugs: JENA,
                extensions: Extensions::Jena,
                matching: Matching::AllAlike,
                may_be_jena: true,
                resolves_iris: true,
                makes_triple_terms: true,
                functions: &[XSD, MATH],
                writes_tsv: true,
                skips_in_exists: true,
                literals: Literals::Respelt,
                ..java
            },
            Self::Rdf4j => Capabilities {
                value_bugs: RDF4J,
                extensions: Extensions::NotJena,
                counts_characters: false,
                functions: &["http://www.w3.org/2001/XMLSchema#date"],
                values_in_exists: false,
                is_like_rdf4j: true,
                counts_joined_selects: false,
                // It is no quicker to subtract a row than to look it up.
                costs: Costs { anti_join: standard.costs.lookup, ..standard.costs },
                ..java
            },
            // It has storage of its own, so it must show that it matches by term.
            Self::GraphDb => {
                Capabilities { keeps_union_order: false, matching: Matching::AllAlike, ..Self::Rdf4j.capabilities() }
            }
            Self::Oxigraph => Capabilities {
                value_bugs: OXIGRAPH,
                literals: Literals::Retyped,
                makes_triple_terms: true,
                functions: &[XSD],
                ..standard
            },
            // Version 7.2.5 fails over half of the W3C tests with nested queries, and some crash it.
            Self::Virtuoso => {
                Capabilities { nests: false, literals: Literals::Retyped, matching: Matching::Unknown, ..standard }
            }
        }
    }
}
