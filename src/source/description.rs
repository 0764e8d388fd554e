//! What a report says of its source. It has no secret.

use oxrdf::GraphName;

use super::place::{Data, Place};
use super::{Engine, Source};
use crate::engine::Strategy;
use crate::input::Input;

impl Source {
    /// The endpoint, the database or the documents.
    pub(crate) fn names(&self) -> Vec<String> {
        match &self.place {
            Place::Endpoint(endpoint, _) => vec![endpoint.to_string()],
            Place::Local(Data::Documents(inputs, _), _) => inputs.iter().map(Input::to_string).collect(),
            Place::Local(Data::Loaded(loaded), _) => loaded.names.clone(),
            #[cfg(feature = "duckdb")]
            Place::Database(database) => vec![database.path().display().to_string()],
        }
    }

    /// The graphs that were chosen as the data, as `--graph` names them.
    pub(crate) fn graphs(&self) -> Vec<String> {
        let graphs = match &self.place {
            Place::Endpoint(endpoint, _) => endpoint.chosen_graphs(),
            Place::Local(Data::Documents(inputs, _), _) => {
                inputs.iter().flat_map(Input::picked_graphs).cloned().collect()
            }
            Place::Local(Data::Loaded(loaded), _) => loaded.graphs.clone(),
            #[cfg(feature = "duckdb")]
            Place::Database(_) => Vec::new(),
        };
        let name = |graph| if let GraphName::NamedNode(iri) = graph { iri.into_string() } else { "default".into() };
        indexmap::IndexSet::<_>::from_iter(graphs).into_iter().map(name).collect()
    }

    /// The flags for all else that is not as by default, and has a say in the answer or in how it is found.
    pub(crate) fn flags(&self) -> Vec<String> {
        let mut flags = Vec::new();
        match &self.place {
            Place::Endpoint(endpoint, strategy) => {
                flags.extend(endpoint.flags());
                match strategy {
                    Strategy::Auto => {}
                    Strategy::Store => flags.push("--strategy store".into()),
                    Strategy::Fetch => flags.push("--strategy fetch".into()),
                }
            }
            Place::Local(_, Engine::Direct) => {}
            Place::Local(_, Engine::Sparql) => flags.push("--engine sparql".into()),
            #[cfg(feature = "duckdb")]
            Place::Database(_) => {}
        }
        if self.each_graph {
            flags.push("--each-graph".into());
        }
        flags.extend(self.ontology.iter().map(|input| format!("--ontology {input}")));
        flags.extend(self.change.flags());
        flags
    }
}
