//! `map`: a SQL database as RDF, shapes and SPARQL.

use std::io::Write;
use std::path::{Path, PathBuf};

use shapetrace::{Format, MapOptions, Mapping, SqlDialect, Tables};

use crate::args::Reading;
use crate::args::map::{DialectName, Map, MapArgs, MappingName};
use crate::commands::drain;
use crate::output::{Destination, Output};
use crate::settings;
use crate::stop::{SUCCESS, Stop};
use crate::terminal::Messages;

impl MapArgs {
    fn open(&self, mut options: MapOptions) -> Result<Tables, Stop> {
        options = self.schema.iter().fold(self.base.iter().fold(options, MapOptions::base), MapOptions::schema);
        options = options.mapping(match self.mapping {
            MappingName::W3c => Mapping::W3c,
            MappingName::Sequeda => Mapping::Sequeda,
        });
        let dialect = self.dialect.map(|name| match name {
            DialectName::Postgres => SqlDialect::Postgres,
            DialectName::Sqlite => SqlDialect::Sqlite,
            DialectName::Mysql => SqlDialect::Mysql,
        });
        options = dialect.into_iter().fold(options, MapOptions::dialect);
        let Some(url) = &self.db else {
            settings::check_stdin(&self.ddl)?;
            return Ok(Tables::from_ddl(Reading::default().inputs(&self.ddl, false)?, &options)?);
        };
        let is_mysql = url.starts_with("mysql:") || url.starts_with("mariadb:");
        let variable = if is_mysql { "MYSQL_PWD" } else { "PGPASSWORD" };
        let password = settings::secret(self.password_file.as_deref(), Some(variable))?;
        Ok(Tables::open(url, &password.into_iter().fold(options, MapOptions::password))?)
    }

    fn files(&self) -> impl Iterator<Item = &Path> {
        let file = self.db.as_deref().and_then(|url| url.strip_prefix("sqlite:"));
        self.ddl.iter().map(PathBuf::as_path).chain(file.map(|path| Path::new(path.strip_prefix("//").unwrap_or(path))))
    }
}

pub(crate) fn run(map: &Map, messages: &Messages) -> Result<u8, Stop> {
    let (Map::Data { args, .. } | Map::Ontology(args) | Map::Shapes(args) | Map::Query { args, .. }) = map;
    if matches!(map, Map::Query { .. }) && args.format.is_some() {
        return Err(Stop::usage("map query prints SPARQL, and has no --format"));
    }
    let destination = Destination { path: args.output.clone(), format: args.format };
    destination.check_is_not_among(args.files())?;
    let marks = matches!(map, Map::Data { mark_inconsistent: true, .. });
    let tables = args.open(if marks { MapOptions::default().mark_inconsistent() } else { MapOptions::default() })?;
    let check_strict = || {
        let is_refused = args.strict && messages.has_warned();
        if is_refused { Err(Stop::usage("--strict allows no warning")) } else { Ok(()) }
    };
    messages.warn_all(tables.warnings());
    check_strict()?;
    let outputs = [Output::open(args.output.as_deref(), messages)?];
    let text = match map {
        Map::Data { .. } => {
            let mut writer = tables.triple_writer(&outputs[0], destination.syntax(Format::NTriples))?;
            drain(tables.data()?, &outputs, "triples", messages, |triple| writer.write(&triple))?;
            writer.finish().map(|_| String::new())?
        }
        Map::Ontology(_) => tables.ontology(destination.syntax(Format::Turtle))?,
        Map::Shapes(_) => {
            let (text, left_out) = tables.shapes(destination.syntax(Format::Turtle))?;
            messages.warn_all(left_out);
            text
        }
        Map::Query { sql, .. } => tables.query(sql)?,
    };
    check_strict()?;
    write!(&outputs[0], "{text}")?;
    outputs[0].commit()?;
    Ok(SUCCESS)
}
