//! Checks what a jobs file says as a whole, and turns each job into the flags that it stands for.

use std::path::{Path, PathBuf};

use oxsdatatypes::DateTime;

use super::file::{Endpoint, Job, JobsFile, Kind, Output};
use crate::args::{
    Ask, ChangeArgs, Credentials, EndpointArgs, LEAST_DATABASE_MEMORY, MOST_PARALLEL, RETRIES, Reading, ReportArgs,
    ShapesArgs,
};
use crate::output::{Destination, reads, real};
use crate::settings::{is_url, unset};
use crate::stop::Stop;
use crate::terminal::environment;

/// The jobs of one file, as one run does them. Its paths are relative to its own folder.
pub(super) struct Batch {
    pub(super) file: JobsFile,
    pub(super) folder: PathBuf,
    start: DateTime,
}

/// Whether the name can stand as it is in a path, a message and a metric's label.
fn is_plain(name: &str) -> bool {
    name.starts_with(char::is_alphanumeric) && !name.contains(|c: char| c.is_control() || r#"/\:*?"<>|{}"#.contains(c))
}

fn first_fault(faults: impl IntoIterator<Item = (bool, &'static str)>) -> Result<(), String> {
    faults.into_iter().find(|(applies, _)| *applies).map_or(Ok(()), |(_, fault)| Err(fault.into()))
}

impl Endpoint {
    pub(super) fn check(&self) -> Result<(), String> {
        let count = |given: [bool; 2]| given.into_iter().filter(|is_given| *is_given).count();
        let users = count([self.user.is_some(), self.user_env.is_some()]);
        let passwords = count([self.password_env.is_some(), self.password_file.is_some()]);
        let tokens = count([self.token_env.is_some(), self.token_file.is_some()]);
        first_fault([
            (self.url.is_some() == self.url_env.is_some(), "give it one of url and url_env"),
            (
                users > 1 || users != passwords,
                "a login takes one of user and user_env, and one of password_env and password_file",
            ),
            (users + tokens > 1, "give it a login, token_env or token_file, and only one of them"),
            (self.union_graph && !self.graphs.is_empty(), "give it graphs or union_graph, not both"),
            (self.client_key.is_some() && self.client_cert.is_none(), "client_key needs client_cert"),
            (self.max_requests == Some(0), "max_requests must be 1 or more"),
            (self.parallel.is_some_and(|count| !(1..=MOST_PARALLEL).contains(&count)), "parallel must be from 1 to 64"),
        ])
    }
}

impl Job {
    pub(super) fn is_fragment(&self) -> bool {
        self.command == Some(Kind::Fragment)
    }

    pub(super) fn has_change(&self) -> bool {
        !(self.add.is_empty() && self.remove.is_empty() && self.patch.is_empty())
    }

    /// The documents with its data, which may be outputs of earlier jobs.
    pub(super) fn documents(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.data, &self.ontology, &self.add, &self.remove, &self.patch].into_iter().flatten()
    }

    fn check(&self) -> Result<(), String> {
        let sources = [self.endpoint.is_some(), !self.data.is_empty(), self.db.is_some()];
        let is_about_reports = self.explain
            || self.fail_on.is_some()
            || self.fail_fast
            || self.max_results.is_some()
            || self.baseline.is_some()
            || !self.languages.is_empty();
        first_fault([
            (!is_plain(&self.name), "give it a name that starts with a letter or a digit, and could be a file's"),
            (self.command.is_none(), r#"give it command = "validate" or command = "fragment""#),
            (sources.into_iter().filter(|is_given| *is_given).count() != 1, "give it one of endpoint, data and db"),
            (self.memory_limit.is_some() && !self.data.is_empty(), "memory_limit needs an endpoint or a db"),
            (
                self.db.is_some() && self.memory_limit.is_some_and(|size| size.0.0 < LEAST_DATABASE_MEMORY),
                "a db needs a memory_limit of 64MB or more",
            ),
            (self.shapes.is_empty() && self.shapes_graphs.is_empty(), "give it shapes or shapes_graphs"),
            (self.endpoint.is_none() && !self.shapes_graphs.is_empty(), "shapes_graphs needs an endpoint"),
            (self.db.is_some() && (self.each_graph || !self.graphs.is_empty()), "a db has the merge of its graphs"),
            (self.each_graph && self.is_fragment(), "each_graph is for a validation"),
            (self.has_change() && self.is_fragment(), "add, remove and patch are for a validation"),
            (
                self.has_change() && (self.each_graph || self.baseline.is_some()),
                "a change takes no baseline or each_graph",
            ),
            (!self.patch.is_empty() && self.add.len() + self.remove.len() > 0, "give it patch, or add and remove"),
            (self.applied && !self.has_change(), "applied needs add, remove or patch"),
            (self.all_nodes && !self.focus.is_empty(), "give it all_nodes or focus, not both"),
            (self.negate && !self.is_fragment(), "a validation cannot be negated"),
            (self.is_fragment() && self.outputs.is_empty(), "a fragment needs outputs"),
            (
                self.is_fragment() && is_about_reports,
                "explain, fail_on, fail_fast, max_results, baseline and languages are for a validation",
            ),
        ])
    }
}

impl Batch {
    pub(super) fn new(file: JobsFile, folder: PathBuf) -> Self {
        Self { file, folder, start: DateTime::now() }
    }

    pub(super) fn jobs(&self) -> impl Iterator<Item = &Job> {
        self.file.jobs.iter().map(toml::Spanned::get_ref)
    }

    pub(super) fn check(&self, job: &Job, index: usize) -> Result<(), String> {
        job.check()?;
        if self.jobs().take(index).any(|earlier| earlier.name == job.name) {
            return Err("an earlier job has that name".into());
        }
        match &job.endpoint {
            Some(name) if self.file.endpoints.contains_key(name) => {}
            Some(name) if is_plain(name) => {
                return Err(format!("there is no endpoint {name:?}; add an [endpoints.{name}] table with its url"));
            }
            // It may be a URL with a password.
            Some(_) => {
                return Err("its endpoint must be the name of an [endpoints.NAME] table, which has the url".into());
            }
            None => {}
        }
        for destination in self.destinations(job)? {
            let fault = match destination.format() {
                None => r#"has no known extension; write { path = "…", format = "…" }"#,
                Some(_) if job.is_fragment() && !destination.syntax(shapetrace::Format::NTriples).is_rdf() => {
                    "needs an RDF syntax, such as .ttl or .nt"
                }
                Some(_) => continue,
            };
            return Err(format!("the output {} {fault}", destination.path.unwrap_or_default().display()));
        }
        Ok(())
    }

    /// Whether an output of one job is data of another.
    pub(super) fn feeds(&self, from: &Job, to: &Job) -> bool {
        let mut outputs = self.destinations(from).into_iter().flatten().filter_map(|destination| destination.path);
        outputs.any(|output| to.documents().any(|data| reads(&real(&self.resolve(data)), &real(&output))))
    }

    pub(super) fn resolve(&self, path: &Path) -> PathBuf {
        if path.to_str().is_some_and(is_url) { path.to_owned() } else { self.folder.join(path) }
    }

    fn resolve_all(&self, paths: &[PathBuf]) -> Vec<PathBuf> {
        paths.iter().map(|path| self.resolve(path)).collect()
    }

    /// All the jobs of a run have the date and time at which it started, in UTC.
    pub(super) fn destinations(&self, job: &Job) -> Result<Vec<Destination>, String> {
        let start = self.start;
        let date = format!("{:04}-{:02}-{:02}", start.year(), start.month(), start.day());
        let second = f64::from(oxsdatatypes::Double::from(start.second())) as u8;
        let time = format!("{:02}{:02}{second:02}", start.hour(), start.minute());
        let destination = |Output(output): &Output| {
            let path = output.path.replace("{date}", &date).replace("{time}", &time).replace("{name}", &job.name);
            if path.contains(['{', '}']) {
                return Err(format!(
                    "the output {:?} may have only {{name}}, {{date}} and {{time}} in braces",
                    output.path
                ));
            }
            Ok(Destination { path: Some(self.folder.join(path)), format: output.format.map(|format| format.0) })
        };
        job.outputs.iter().map(destination).collect()
    }

    /// Fails if a variable that the job's endpoint needs is not set.
    pub(super) fn ask(&self, job: &Job) -> Result<Ask, Stop> {
        let endpoint = job.endpoint.as_ref().and_then(|name| self.file.endpoints.get_key_value(name));
        let mut endpoint =
            endpoint.map(|(name, endpoint)| self.endpoint(name, endpoint.get_ref())).transpose()?.unwrap_or_default();
        if !job.graphs.is_empty() {
            endpoint.graph.clone_from(&job.graphs);
            endpoint.union_graph = false;
        }
        let contexts = job.contexts.iter().map(|(url, file)| (url.clone(), self.folder.join(file)));
        Ok(Ask {
            shapes: ShapesArgs {
                shapes: self.resolve_all(&job.shapes),
                shape: job.shape.clone(),
                focus: job.focus.clone(),
                all_nodes: job.all_nodes,
                negate: job.negate,
                strict: job.strict,
                skip_unsupported: job.skip_unsupported,
                lenient: job.lenient,
                shacl: job.shacl.as_ref().map(|version| version.0),
                conformance_disallows: job.conformance_disallows.iter().map(|severity| severity.0.clone()).collect(),
                imports: job.imports,
                reading: Reading {
                    base: job.base.clone(),
                    context: contexts.collect(),
                    remote_contexts: job.remote_contexts,
                },
            },
            shapes_graph: job.shapes_graphs.clone(),
            data: self.resolve_all(&job.data),
            ontology: self.resolve_all(&job.ontology),
            inference: job.inference.iter().map(|inference| inference.0).collect(),
            db: job.db.as_ref().map(|path| self.folder.join(path)),
            memory_limit: job.memory_limit.map(|size| size.0.0),
            engine: None,
            strategy: job.strategy.map(|strategy| strategy.0),
            each_graph: job.each_graph,
            endpoint,
            format: None,
            output: None,
            plan: false,
        })
    }

    pub(super) fn change(&self, job: &Job) -> ChangeArgs {
        let [add, remove, patch] = [&job.add, &job.remove, &job.patch].map(|paths| self.resolve_all(paths));
        ChangeArgs { add, remove, patch, applied: job.applied }
    }

    pub(super) fn report(&self, job: &Job) -> ReportArgs {
        ReportArgs {
            explain: job.explain,
            fail_on: job.fail_on.map(|severity| severity.0),
            fail_fast: job.fail_fast,
            max_results: job.max_results,
            baseline: job.baseline.as_deref().map(|path| self.folder.join(path)),
            language: job.languages.clone(),
        }
    }

    /// An endpoint gets only the secrets that it names, and so not those of the command line.
    fn endpoint(&self, name: &str, endpoint: &Endpoint) -> Result<EndpointArgs, Stop> {
        let value = |key: &str, variable: &Option<String>| {
            let read = |variable| {
                environment(variable).ok_or_else(|| unset(&format!("{key} of the endpoint {name:?}"), variable))
            };
            variable.as_deref().map(read).transpose()
        };
        value("password_env", &endpoint.password_env)?;
        value("token_env", &endpoint.token_env)?;
        let file = |path: &Option<PathBuf>| path.as_ref().map(|path| self.folder.join(path));
        let header = |(name, value): (&String, &String)| match value.strip_prefix("file:") {
            Some(path) => format!("{name}: file:{}", self.folder.join(path).display()),
            None => format!("{name}: {value}"),
        };
        Ok(EndpointArgs {
            endpoint: value("url_env", &endpoint.url_env)?.or(endpoint.url.clone()),
            store: endpoint.store.map(|store| store.0),
            graph: endpoint.graphs.clone(),
            union_graph: endpoint.union_graph,
            infer: endpoint.infer,
            timeout: endpoint.timeout.map(|time| time.0.0),
            query_timeout: endpoint.query_timeout.map(|time| time.0.0),
            retries: endpoint.retries.unwrap_or(RETRIES),
            max_requests: endpoint.max_requests,
            jobs: endpoint.parallel.unwrap_or(1),
            credentials: Credentials {
                user: value("user_env", &endpoint.user_env)?.or(endpoint.user.clone()),
                password_file: file(&endpoint.password_file),
                token_file: file(&endpoint.token_file),
                header: endpoint.headers.iter().map(header).collect(),
                client_cert: file(&endpoint.client_cert),
                client_key: file(&endpoint.client_key),
                ca_cert: file(&endpoint.ca_cert),
                password_variable: endpoint.password_env.clone(),
                token_variable: endpoint.token_env.clone(),
            },
        })
    }
}
