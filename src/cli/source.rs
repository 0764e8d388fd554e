//! From flags to the place where the data is.

use shapetrace::{Endpoint, Engine, Shapes, Source};

use crate::args::{Ask, EngineName};
use crate::commands::warn_of_skipped;
use crate::database;
use crate::settings::with_graphs;
use crate::stop::Stop;
use crate::terminal::Messages;
use crate::unfinished::Scratch;

impl Ask {
    /// The source, the shapes as they are on it, and a folder that must outlive its answers.
    pub(crate) fn source(
        &self,
        shapes: &Shapes,
        messages: &Messages,
    ) -> Result<(Source, Shapes, Option<Scratch>), Stop> {
        if self.each_graph && self.engine == Some(EngineName::Duckdb) {
            return Err(Stop::usage("DuckDB holds the merge of the graphs; leave out --engine to validate each"));
        }
        let (source, scratch) = self.place(shapes, messages)?;
        let source = if self.each_graph { source.each_graph() } else { source };
        let source = self.strategy.into_iter().fold(source, Source::with_strategy);
        let shapes = source.fit(shapes)?;
        warn_of_skipped(&shapes, messages);
        Ok((source, shapes, scratch))
    }

    fn place(&self, shapes: &Shapes, messages: &Messages) -> Result<(Source, Option<Scratch>), Stop> {
        let inputs = self.shapes.reading.inputs(&self.data, self.shapes.strict)?;
        let inputs = with_graphs(inputs, shapes, &self.endpoint.graph)?;
        let engine = match (self.engine, &self.db) {
            (Some(EngineName::Duckdb), _) | (None, Some(_)) => return database::source(self, inputs, messages),
            (_, Some(_)) => return Err(Stop::usage("--db is read by DuckDB, and by no other --engine")),
            _ if self.memory_limit.is_some() && self.endpoint.endpoint.is_none() => {
                return Err(Stop::usage("--memory-limit is for --endpoint, --db and --engine duckdb"));
            }
            (None | Some(EngineName::Direct), _) => Engine::Direct,
            (Some(EngineName::Sparql), _) => Engine::Sparql,
        };
        let Some(endpoint) = self.endpoint.endpoint(shapes)? else {
            return Ok((Source::documents(inputs).with_engine(engine), None));
        };
        let messages = messages.clone();
        let endpoint = if self.shapes.strict { endpoint.strict() } else { endpoint };
        let endpoint = endpoint.on_part(move |part, expected| messages.show_part(part, expected));
        Ok((Source::endpoint(self.memory_limit.into_iter().fold(endpoint, Endpoint::memory_limit)), None))
    }
}
