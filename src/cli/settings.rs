//! From flags to the library's values.

use std::path::{Path, PathBuf};

use shapetrace::oxrdf::{NamedNode, Term};
use shapetrace::{Endpoint, Input, LoadOptions, Report, Selection, Shapes};

use crate::args::Disallowed;
use crate::args::{Ask, ChangeArgs, Credentials, EndpointArgs, Reading, ReportArgs, ShapesArgs};
use crate::stop::Stop;
use crate::terminal::environment;

/// It stands for standard input or output.
pub(crate) fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// Fails if standard input would be read twice, and be empty the second time.
pub(crate) fn check_stdin<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Stop> {
    match paths.into_iter().filter(|path| is_dash(path)).count() {
        0 | 1 => Ok(()),
        _ => Err(Stop::usage("standard input (-) can stand for one file only")),
    }
}

#[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
fn iri(shapes: &Shapes, flag: &str, text: &str) -> Result<NamedNode, Stop> {
    match shapes.parse_term(text)? {
        Term::NamedNode(iri) => Ok(iri),
        other => Err(Stop::usage(format!("{flag} needs an IRI, not {other}"))),
    }
}

pub(crate) fn is_url(text: &str) -> bool {
    text.starts_with("http://") || text.starts_with("https://")
}

pub(crate) fn input(path: &Path) -> Result<Input, Stop> {
    Ok(match path.to_str() {
        Some(url) if is_url(url) => Input::url(url)?,
        _ if is_dash(path) => Input::stdin(),
        _ => Input::file(path),
    })
}

/// A variable goes unnamed if it looks like a secret that was written in its place.
pub(crate) fn unset(what: &str, variable: &str) -> Stop {
    let is_name = variable.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_')
        && variable.bytes().filter(u8::is_ascii_digit).count() <= 2;
    Stop::usage(format!(
        "{what} needs {}, which is not set",
        if is_name { variable } else { "the variable that it names" }
    ))
}

/// The user's languages as gettext finds them, as tags: `de_CH.UTF-8` is `de-CH`.
fn languages_of_locale() -> Vec<String> {
    let locale = ["LC_ALL", "LC_MESSAGES", "LANG"].into_iter().find_map(environment);
    let names = Vec::from_iter(environment("LANGUAGE").into_iter().chain(locale)).join(":");
    let tags = names.split(':').filter_map(|name| name.split(['.', '@']).next());
    tags.filter(|tag| !["", "C", "POSIX"].contains(tag)).map(|tag| tag.replace('_', "-")).collect()
}

impl ReportArgs {
    /// A report with all but the baseline, which takes reading.
    pub(crate) fn report<'a>(&self) -> Report<'a> {
        let mut report = self.max_results.into_iter().fold(Report::new(), Report::max_results);
        report = self.fail_on.into_iter().fold(report, Report::fail_on);
        let languages = if self.language.is_empty() { languages_of_locale() } else { self.language.clone() };
        report = languages.iter().map(String::as_str).fold(report, Report::language);
        if self.fail_fast {
            report = report.fail_fast();
        }
        if self.explain { report.explain() } else { report }
    }
}

impl Reading {
    pub(crate) fn inputs(&self, paths: &[PathBuf], strict: bool) -> Result<Vec<Input>, Stop> {
        let invalid =
            |error| Stop::usage(format!("--base needs an absolute IRI, such as http://example.org/: {error}"));
        let base = self
            .base
            .as_deref()
            .map(|base| NamedNode::new(base.trim_matches(['<', '>'])).map_err(invalid))
            .transpose()?;
        let with_options = |mut input: Input| {
            input = base.iter().cloned().fold(input, Input::with_base);
            input = self.context.iter().fold(input, |input, (url, file)| input.with_context(url, file));
            if self.remote_contexts {
                input = input.with_remote_contexts();
            }
            if strict { input.strict() } else { input }
        };
        paths.iter().map(|path| input(path).map(with_options)).collect()
    }
}

/// What `--graph` names: each an IRI, or none for the default graph.
fn graphs(shapes: &Shapes, names: &[String]) -> Result<Vec<Option<NamedNode>>, Stop> {
    names.iter().map(|name| (name != "default").then(|| iri(shapes, "--graph", name)).transpose()).collect()
}

pub(crate) fn with_graphs(mut inputs: Vec<Input>, shapes: &Shapes, names: &[String]) -> Result<Vec<Input>, Stop> {
    for graph in graphs(shapes, names)? {
        let pick = |input: Input| match &graph {
            Some(name) => input.graph(name.clone()),
            None => input.default_graph(),
        };
        inputs = inputs.into_iter().map(pick).collect();
    }
    Ok(inputs)
}

impl ShapesArgs {
    pub(crate) fn load(&self, mut options: LoadOptions) -> Result<Shapes, Stop> {
        if self.strict {
            options = options.strict();
        }
        if self.skip_unsupported {
            options = options.skip_unsupported();
        }
        if self.lenient {
            options = options.lenient();
        }
        options = options.shacl(self.shacl.unwrap_or_default());
        for Disallowed(severity) in &self.conformance_disallows {
            options = options.conformance_disallows(severity.clone());
        }
        if self.imports {
            options = options.fetch_imports();
        }
        Ok(Shapes::load_with(self.reading.inputs(&self.shapes, self.strict)?, &options)?)
    }

    pub(crate) fn selection(&self, shapes: &Shapes) -> Result<Selection, Stop> {
        let mut selection = Selection::default();
        for shape in &self.shape {
            selection = selection.shape(iri(shapes, "--shape", shape)?);
        }
        for focus in &self.focus {
            selection = selection.focus(shapes.parse_term(focus)?);
        }
        if self.all_nodes {
            selection = selection.all_nodes();
        }
        Ok(if self.negate { selection.negate() } else { selection })
    }
}

impl ChangeArgs {
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.remove.iter().chain(&self.add).chain(&self.patch)
    }
}

impl Ask {
    /// The documents that it reads.
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.shapes.shapes.iter().chain(&self.data).chain(&self.ontology)
    }

    /// The options for `--inference` and `--shapes-graph`. No shapes file has been read yet, so IRIs come in full.
    pub(crate) fn load_options(&self) -> Result<LoadOptions, Stop> {
        let mut options = self.inference.iter().copied().fold(LoadOptions::default(), LoadOptions::inference);
        let no_shapes = Shapes::load([])?;
        for graph in &self.shapes_graph {
            let endpoint =
                self.endpoint.endpoint(&no_shapes)?.ok_or_else(|| Stop::usage("--shapes-graph needs --endpoint"))?;
            options = options.stored_graph(endpoint, iri(&no_shapes, "--shapes-graph", graph)?);
        }
        Ok(options)
    }
}

impl EndpointArgs {
    pub(crate) fn endpoint(&self, shapes: &Shapes) -> Result<Option<Endpoint>, Stop> {
        let Some(url) = &self.endpoint else { return Ok(None) };
        let mut endpoint = Endpoint::new(url)?.retries(self.retries).jobs(self.jobs.into());
        for graph in graphs(shapes, &self.graph)? {
            endpoint = match graph {
                Some(name) => endpoint.graph(name),
                None => endpoint.default_graph(),
            };
        }
        endpoint = self.store.into_iter().fold(endpoint, Endpoint::store);
        endpoint = self.timeout.into_iter().fold(endpoint, Endpoint::timeout);
        endpoint = self.query_timeout.into_iter().fold(endpoint, Endpoint::query_timeout);
        endpoint = self.max_requests.into_iter().fold(endpoint, Endpoint::max_requests);
        if self.union_graph {
            endpoint = endpoint.union_graph();
        }
        if self.infer {
            endpoint = endpoint.infer();
        }
        self.credentials.add_to(endpoint).map(Some)
    }
}

impl Credentials {
    fn add_to(&self, mut endpoint: Endpoint) -> Result<Endpoint, Stop> {
        let token = secret(self.token_file.as_deref(), self.token_variable.as_deref())?;
        endpoint = match (&self.user, token) {
            (Some(_), Some(_)) => return Err(Stop::usage("there is both a user and a token; give one of them")),
            (Some(user), None) => {
                let missing =
                    || Stop::usage("--user needs a password: set SHAPETRACE_PASSWORD, or give --password-file");
                endpoint.basic_auth(
                    user,
                    &secret(self.password_file.as_deref(), self.password_variable.as_deref())?.ok_or_else(missing)?,
                )?
            }
            (None, Some(token)) => endpoint.bearer_token(&token)?,
            (None, None) => endpoint,
        };
        for header in &self.header {
            let (name, value) =
                header.split_once(':').ok_or_else(|| Stop::usage("write --header as \"Name: value\""))?;
            let value = match value.trim().split_once(':') {
                Some(("file", path)) => secret_file(Path::new(path))?,
                Some(("env", variable)) => {
                    secret(None, Some(variable))?.ok_or_else(|| unset(&format!("the header {name}"), variable))?
                }
                _ => value.trim().to_owned(),
            };
            endpoint = endpoint.header(name.trim(), &value)?;
        }
        if self.client_cert.is_some() {
            let files = self.client_cert.iter().chain(&self.client_key).map(|path| read(path));
            endpoint = endpoint.client_certificate(&files.collect::<Result<Vec<_>, _>>()?.join(&b'\n'))?;
        }
        match &self.ca_cert {
            Some(path) => Ok(endpoint.certificate_authority(&read(path)?)?),
            None => Ok(endpoint),
        }
    }
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Stop> {
    std::fs::read(path).map_err(|error| Stop::usage(format!("cannot read {}: {error}", path.display())))
}

fn secret_file(path: &Path) -> Result<String, Stop> {
    let text = String::from_utf8(read(path)?).map_err(|_| Stop::usage(format!("{} is not UTF-8", path.display())))?;
    Ok(text.trim_start_matches('\u{FEFF}').trim_end_matches(['\r', '\n']).to_owned())
}

pub(crate) fn secret(file: Option<&Path>, variable: Option<&str>) -> Result<Option<String>, Stop> {
    match file {
        Some(path) => secret_file(path).map(Some),
        None => Ok(variable.and_then(environment)),
    }
}
