//! Reads a jobs file, and fails at its first fault.

use std::path::Path;

use super::claims::Claims;
use super::file::Source;
use super::schedule::Schedule;
use crate::stop::Stop;

pub(super) fn read(path: &Path) -> Result<Schedule, Stop> {
    let source = Source::read(path)?;
    // With no `./`, a file called `-` would be standard input.
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).to_owned();
    let schedule = Schedule::new(source.parse()?, folder);
    for (name, endpoint) in &schedule.file.endpoints {
        let at = |fault| source.error(endpoint.span().start, format!("the endpoint {name:?}: {fault}"));
        endpoint.get_ref().check().map_err(at)?;
    }
    if schedule.file.jobs.is_empty() {
        return Err(source.error(0, "it has no job; add a [[jobs]] table"));
    }
    let mut claims = Claims::new(&schedule, path).map_err(|fault| source.error(0, fault))?;
    for (index, job) in schedule.file.jobs.iter().enumerate() {
        let at = |fault| source.error(job.span().start, format!("the job {:?}: {fault}", job.get_ref().name));
        schedule.check(job.get_ref(), index).and_then(|()| claims.add(&schedule, job.get_ref(), index)).map_err(at)?;
    }
    Ok(schedule)
}
