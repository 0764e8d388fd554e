//! Checks that a run writes no file twice, and none that it reads.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::batch::Batch;
use super::file::Job;
use crate::output::{reads, real};

pub(super) struct Claims {
    /// Each file or folder that is read, what it is, and if it is data, the number of its job.
    read: Vec<(PathBuf, &'static str, Option<usize>)>,
    /// Each file that is written, and what it is.
    written: HashMap<PathBuf, String>,
}

impl Claims {
    pub(super) fn new(batch: &Batch, jobs_file: &Path) -> Result<Self, String> {
        let mut read = vec![(real(jobs_file), "the jobs file", None)];
        for endpoint in batch.file.endpoints.values().map(toml::Spanned::get_ref) {
            let files = [
                &endpoint.password_file,
                &endpoint.token_file,
                &endpoint.client_cert,
                &endpoint.client_key,
                &endpoint.ca_cert,
            ];
            read.extend(files.into_iter().flatten().map(|path| (real(&batch.resolve(path)), "credentials", None)));
        }
        for (index, job) in batch.jobs().enumerate() {
            read.extend(job.shapes.iter().map(|path| (real(&batch.resolve(path)), "shapes", None)));
            read.extend(job.contexts.values().map(|path| (real(&batch.resolve(path)), "a context", None)));
            read.extend(job.db.iter().map(|path| (real(&batch.resolve(path)), "a database", None)));
            read.extend(job.documents().map(|path| (real(&batch.resolve(path)), "data", Some(index))));
        }
        let mut claims = Self { read, written: HashMap::new() };
        for (path, what) in [(&batch.file.metrics, "the metrics file"), (&batch.file.lock, "the lock")] {
            path.iter().try_for_each(|path| claims.write(&batch.folder.join(path), what, what.into(), None))?;
        }
        Ok(claims)
    }

    pub(super) fn add(&mut self, batch: &Batch, job: &Job, index: usize) -> Result<(), String> {
        let report = batch.report(job);
        let baseline = &report.baseline;
        let of_job = |what: &str| format!("{what} of {:?}", job.name);
        baseline.iter().try_for_each(|path| self.write(path, "the baseline", of_job("the baseline"), None))?;
        for destination in batch.destinations(job)? {
            let Some(path) = &destination.path else { continue };
            if baseline.as_deref().map(real) != Some(real(path)) {
                self.write(path, "the output", of_job("an output"), Some(index))?;
            } else if !destination.can_be_baseline(&report) {
                return Err(format!(
                    "the output {} is the baseline too, and so must be JSON, with no max_results or fail_fast",
                    path.display()
                ));
            }
        }
        Ok(())
    }

    /// The output of a job may be data for the jobs after it.
    fn write(&mut self, path: &Path, what: &str, owner: String, job: Option<usize>) -> Result<(), String> {
        let file = real(path);
        let is_hit = |(input, _, reader): &&(PathBuf, &str, Option<usize>)| {
            reads(input, &file) && job.zip(*reader).is_none_or(|(writer, reader)| writer >= reader)
        };
        let clash = match self.read.iter().find(is_hit) {
            Some((_, input, _)) => format!("is read as {input}"),
            None => match self.written.insert(file, owner) {
                Some(other) => format!("is {other} too"),
                None => return Ok(()),
            },
        };
        Err(format!("{what} {} {clash}; give it a path of its own", path.display()))
    }
}
