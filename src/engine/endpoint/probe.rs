//! Finds out what a store is and what it gets right, by queries that change nothing.

use std::fmt;

use oxrdf::{Literal, NamedNode, Term};
use spargebra::algebra::GraphPattern;
use spargebra::{Query, SparqlParser};

use super::{Endpoint, Session};
use crate::algebra::pattern::Dialect;
use crate::error::{Error, Result, Warning, printable};
use crate::prefixes::Prefixes;
use crate::sparql::build::{distinct, triple, unit, var};
use crate::sparql::{Capabilities, Literals, Store};

const GRAPHS_SHOWN: usize = 50;

/// A query that needs no data and has one row, `"right"`, with what follows from the outcome.
struct Form {
    text: &'static str,
    adjust: fn(&mut Capabilities, bool),
}

macro_rules! form {
    ($name:literal, $adjust:expr) => {
        Form { text: include_str!(concat!("../../../queries/probes/", $name, ".rq")), adjust: $adjust }
    };
}

const FORMS: [Form; 7] = [
    form!("nested-minus", |store, right| store.nests &= right),
    form!("joined-union", |store, right| store.nests &= right),
    form!("failed-test", |store, right| store.nests &= right),
    form!("values-in-exists", |store, right| {
        // RDF4J has both faults, and only this one shows without data.
        (store.values_in_exists, store.counts_joined_selects) = (right, right);
    }),
    form!("literals", |store, right| store.literals = if right { store.literals } else { Literals::Retyped }),
    form!("string-length", |store, right| store.counts_characters = right),
    form!("regex-extras", |store, right| store.regex = if right { Dialect::Backtracking } else { Dialect::Standard }),
];

/// What [`Endpoint::probe`] found. It is displayed as a few lines for people.
#[derive(Clone, Debug)]
pub struct Probe {
    store: Store,
    has_data: bool,
    graphs: Vec<NamedNode>,
    forms: Vec<(&'static str, bool)>,
    nests: bool,
    warnings: Vec<Warning>,
}

impl Probe {
    /// The kind of store.
    pub fn store(&self) -> Store {
        self.store
    }

    /// Which of the graphs that questions would be about are empty.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl fmt::Display for Probe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "store   {}", self.store)?;
        writeln!(f, "data    {}", if self.has_data { "yes" } else { "none" })?;
        writeln!(f, "shapes  evaluated {}", if self.nests { "in the store" } else { "locally, on fetched triples" })?;
        match self.graphs.len() {
            0 => writeln!(f, "graphs  no named graph")?,
            count if count > GRAPHS_SHOWN => writeln!(f, "graphs  more than {GRAPHS_SHOWN}, among them:")?,
            count => writeln!(f, "graphs  {count}")?,
        }
        self.graphs
            .iter()
            .take(GRAPHS_SHOWN)
            .try_for_each(|graph| writeln!(f, "  {}", printable(&graph.to_string())))?;
        writeln!(f, "forms")?;
        self.forms.iter().try_for_each(|(name, right)| writeln!(f, "  {:<4} {name}", if *right { "yes" } else { "no" }))
    }
}

impl Endpoint {
    /// Asks for the kind of store, its graphs, whether it has data, and which query forms it gets right.
    pub fn probe(&self) -> Result<Probe> {
        let (prefixes, warnings) = (Prefixes::new([]), std::cell::RefCell::new(Vec::new()));
        let session = Session::open(self, &prefixes, &|warning| warnings.borrow_mut().push(warning))?;
        let name = |form: &Form| form.text.lines().next().unwrap_or_default().trim_start_matches("# ");
        Ok(Probe {
            store: session.store,
            has_data: session.has_triples(&session.graphs)?.0,
            forms: FORMS.iter().map(|form| Ok((name(form), session.gets_right(form)?))).collect::<Result<_>>()?,
            graphs: session.named_graphs()?,
            nests: session.capabilities.nests,
            warnings: warnings.take(),
        })
    }
}

impl Session<'_> {
    /// Fits the capabilities to a store that we do not know.
    pub(super) fn try_forms(&mut self) -> Result<()> {
        for form in &FORMS {
            let right = self.gets_right(form)?;
            (form.adjust)(&mut self.capabilities, right);
        }
        Ok(())
    }

    fn gets_right(&self, form: &Form) -> Result<bool> {
        let Ok(Query::Select { pattern, .. }) = SparqlParser::new().parse_query(form.text) else {
            return Err(Error::internal("a probe is not a SELECT"));
        };
        let mut answers = Vec::new();
        let outcome = self.exchange(&pattern, &self.graphs, &mut |mut row| {
            answers.push(row.take("answer"));
            Ok(())
        });
        match outcome {
            Err(failure) if self.http.is_out_of_time() => Err(failure.error),
            outcome => Ok(outcome.is_ok() && answers == [Some(Literal::from("right").into())]),
        }
    }

    fn named_graphs(&self) -> Result<Vec<NamedNode>> {
        // These list their graphs without reading them; the others answer an empty pattern with nothing.
        let lists = matches!(self.store, Store::Fuseki | Store::Oxigraph);
        let inner = Box::new(if lists { unit() } else { triple(var("s"), var("p"), var("o")) });
        let names = distinct(&[&var("graph")], GraphPattern::Graph { name: var("graph").into(), inner });
        let query = GraphPattern::Slice { inner: Box::new(names), start: 0, length: Some(GRAPHS_SHOWN + 1) };
        let mut graphs = Vec::new();
        self.send(&query, &[], &mut |mut row| {
            graphs.extend(
                row.take("graph").and_then(|name| if let Term::NamedNode(iri) = name { Some(iri) } else { None }),
            );
            Ok(())
        })?;
        graphs.sort();
        Ok(graphs)
    }
}
