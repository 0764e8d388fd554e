//! Which files of a folder, or members of an archive, are read.

use std::io;
use std::path::{Path, PathBuf};

use super::{Input, Origin, packing, syntax};
use crate::error::{Result, Warning, WarningKind};

/// The names that a note lists.
const NAMED: usize = 3;

/// The inputs, with each folder replaced by its RDF files and those that are wanted besides, in order of name.
pub(crate) fn expand(
    inputs: &[Input],
    is_wanted: impl Fn(&Path) -> bool,
    notes: &mut Vec<Warning>,
) -> Result<Vec<Input>> {
    let mut documents = Vec::new();
    for input in inputs {
        let at = |path: PathBuf| Input { origin: Origin::File(path), ..input.clone() };
        let folder = match &input.origin {
            Origin::File(path) if path.metadata().map_err(|error| input.unreadable(&error))?.is_dir() => path,
            Origin::File(_) | Origin::Stdin | Origin::Web(_) | Origin::Memory { .. } | Origin::Member { .. } => {
                documents.push(input.clone());
                continue;
            }
        };
        let mut paths = files_in(folder)?;
        if paths.iter().any(|path| is_wanted(path)) {
            paths.retain(|path| is_wanted(path) || syntax::has_rdf_name(&path.to_string_lossy()));
            documents.extend(paths.into_iter().map(at));
            continue;
        }
        let named = |path: PathBuf| (path.strip_prefix(folder).unwrap_or(&path).display().to_string(), at(path));
        let mut files = Vec::from_iter(paths.into_iter().map(named));
        files.retain(|(name, _)| syntax::has_rdf_name(name) || syntax::may_be_rdf(name));
        let (files, note) = choose(input, files, |file| packing::text(file).map(|text| text.head))?;
        documents.extend(files.into_iter().map(|(_, file)| file));
        notes.extend(note);
    }
    Ok(documents)
}

/// The files in and below a folder, but for hidden ones.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_hidden =
        |path: &Path| path != folder && path.file_name().is_some_and(|name| name.to_string_lossy().starts_with('.'));
    let walk = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name();
    let mut files = Vec::new();
    for entry in walk.into_iter().filter_entry(|entry| !is_hidden(entry.path())) {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) => files.push(entry.into_path()),
            // A link that leads nowhere, such as an editor's lock, fails before it is filtered.
            Err(error) if error.path().is_some_and(is_hidden) => {}
            Err(error) => {
                let input = Input::file(error.path().unwrap_or(folder));
                let error = error.into_io_error().unwrap_or_else(|| io::Error::other("its links run in a circle"));
                return Err(input.unreadable(&error));
            }
        }
    }
    Ok(files)
}

type Named<T> = Vec<(String, T)>;

/// The files whose names say that they are RDF. If there is none, those that may be and that start as RDF does.
/// The note is about the others.
pub(super) fn choose<T>(
    holder: &Input,
    mut files: Named<T>,
    mut head: impl FnMut(&T) -> io::Result<Vec<u8>>,
) -> Result<(Named<T>, Option<Warning>)> {
    // A context is read for the documents that name it, and says nothing of what those are called.
    if files.iter().any(|(name, _)| syntax::may_be_rdf(name)) {
        files.retain(|(name, file)| !name.contains(".json") || !head(file).is_ok_and(|head| syntax::is_context(&head)));
    }
    let goes_by_name = files.iter().any(|(name, _)| syntax::has_rdf_name(name));
    let (chosen, left): (Vec<_>, Vec<_>) = files.into_iter().partition(|(name, file)| {
        // An archive, or a file that cannot be read, speaks for itself when it is read.
        let mut is_rdf = || head(file).map_or(true, |head| syntax::is_rdf(&head));
        syntax::has_rdf_name(name) || !goes_by_name && syntax::may_be_rdf(name) && is_rdf()
    });
    if chosen.is_empty() {
        let reason = "it has no file with an RDF extension, and no .xml or .json file that is RDF";
        return Err(holder.unreadable(&io::Error::other(reason)));
    }
    let mut names = Vec::from_iter(left.iter().take(NAMED).map(|(name, _)| name.as_str())).join(", ");
    if left.len() > NAMED {
        names += &format!(" and {} more", left.len() - NAMED);
    }
    let reason =
        if goes_by_name { "only the files with an RDF extension are read" } else { "they do not start as RDF does" };
    let note = Warning::new(WarningKind::Input, format!("{holder}: left out {names}: {reason}")).at(holder.at_line(0));
    Ok((chosen, (!left.is_empty()).then_some(note)))
}
