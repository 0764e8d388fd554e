//! Reads a jobs file, and fails at its first fault.

use std::path::Path;

use super::batch::Batch;
use super::claims::Claims;
use super::file::JobsText;
use crate::stop::Stop;

pub(super) fn read(path: &Path) -> Result<Batch, Stop> {
    let text = JobsText::read(path)?;
    // With no `./`, a file called `-` would be standard input.
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).to_owned();
    let batch = Batch::new(text.parse()?, folder);
    for (name, endpoint) in &batch.file.endpoints {
        let at = |fault| text.error(endpoint.span().start, format!("the endpoint {name:?}: {fault}"));
        endpoint.get_ref().check().map_err(at)?;
    }
    if batch.file.jobs.is_empty() {
        return Err(text.error(0, "it has no job; add a [[jobs]] table"));
    }
    let mut claims = Claims::new(&batch, path).map_err(|fault| text.error(0, fault))?;
    for (index, job) in batch.file.jobs.iter().enumerate() {
        let at = |fault| text.error(job.span().start, format!("the job {:?}: {fault}", job.get_ref().name));
        batch.check(job.get_ref(), index).and_then(|()| claims.add(&batch, job.get_ref(), index)).map_err(at)?;
    }
    Ok(batch)
}
