//! From flags to the place where the data is.

use shapetrace::{Change, Endpoint, Engine, Shapes, Source};

use crate::args::{Ask, ChangeArgs, EngineName};
use crate::commands::warn_of_skipped;
use crate::database;
use crate::scratch::Scratch;
use crate::settings::with_graphs;
use crate::stop::Stop;
use crate::terminal::Messages;

impl Ask {
    /// The source, the shapes as they are on it, and a folder that must outlive its answers.
    pub(crate) fn source(
        &self,
        shapes: &Shapes,
        change: &ChangeArgs,
        messages: &Messages,
    ) -> Result<(Source, Shapes, Option<Scratch>), Stop> {
        if self.each_graph && self.engine == Some(EngineName::Duckdb) {
            return Err(Stop::usage("DuckDB holds the merge of the graphs; leave out --engine to validate each"));
        }
        let (source, scratch) = self.place(shapes, messages)?;
        let source = self.with_overlay(source, change)?;
        let source = if self.each_graph { source.each_graph() } else { source };
        let source = self.strategy.into_iter().fold(source, Source::with_strategy);
        let shapes = source.fit(shapes)?;
        warn_of_skipped(&shapes, messages);
        Ok((source, shapes, scratch))
    }

    /// Reads the ontology and the change, if there are any.
    fn with_overlay(&self, mut source: Source, args: &ChangeArgs) -> Result<Source, Stop> {
        let inputs = |paths| self.shapes.reading.inputs(paths, self.shapes.strict);
        if !self.ontology.is_empty() {
            source = source.with_ontology(inputs(&self.ontology)?)?;
        }
        if args.files().next().is_none() {
            return Ok(source);
        }
        let mut change = inputs(&args.remove)?.into_iter().fold(Change::default(), Change::removals);
        change = inputs(&args.add)?.into_iter().fold(change, Change::additions);
        change = inputs(&args.patch)?.into_iter().fold(change, Change::patch);
        Ok(source.with_change(&if args.applied { change.applied() } else { change })?)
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
