//! Files and folders that are removed when the run ends, also if a signal ends it.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Another thread may be adding to a folder, so it gets a second try.
fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)).or_else(|_| fs::remove_dir_all(path));
}

/// A hang-up is left alone, because `nohup` has it ignored and it must stay so.
#[cfg(unix)]
fn clean_up_on_signal() -> io::Result<()> {
    use std::sync::atomic::{AtomicBool, Ordering};

    use signal_hook::consts::{SIGINT, SIGTERM};

    static IS_WAITING: AtomicBool = AtomicBool::new(false);
    if IS_WAITING.swap(true, Ordering::Relaxed) {
        return Ok(());
    }
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    let wait = move || {
        if let Some(signal) = signals.forever().next() {
            // The lock is held to the end, so that no file can be put in place meanwhile.
            let paths = unfinished();
            paths.iter().for_each(|path| remove(path));
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}

/// A file or a folder that is removed when this is dropped, unless it has been renamed.
pub(crate) struct Scratch(pub(crate) PathBuf);

impl Scratch {
    /// Chooses a new name in the folder, and calls `make` to create the file or the folder with that name.
    pub(crate) fn new<T>(folder: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        #[cfg(unix)]
        clean_up_on_signal()?;
        let mut paths = unfinished();
        let mut builder = tempfile::Builder::new();
        let (made, path) =
            builder.prefix(".shapetrace-").suffix(".part").disable_cleanup(true).make_in(folder, make)?.into_parts();
        paths.push(path.to_path_buf());
        Ok((made, Self(path.to_path_buf())))
    }

    pub(crate) fn rename(&self, target: &Path) -> io::Result<()> {
        let _paths = unfinished();
        fs::rename(&self.0, target)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut paths = unfinished();
        remove(&self.0);
        paths.retain(|path| *path != self.0);
    }
}
