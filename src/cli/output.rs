//! Where the answer goes. A file is replaced only by a whole answer.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use shapetrace::Format;
use tempfile::TempPath;

use crate::stop::Stop;
use crate::terminal::Messages;

/// A file or standard output, and the format that was asked for.
pub(crate) struct Destination {
    pub(crate) path: Option<PathBuf>,
    pub(crate) format: Option<Format>,
}

impl Destination {
    pub(crate) fn format(&self) -> Option<Format> {
        self.format.or_else(|| Format::from_path(self.path.as_ref()?))
    }

    /// The format for triples. A `.txt` file gets them as it would from a pipe.
    pub(crate) fn syntax(&self) -> Format {
        self.format.or(self.format().filter(|format| *format != Format::Text)).unwrap_or(Format::NTriples)
    }
}

/// The files that are being written, for a signal to remove.
static UNFINISHED: Mutex<Vec<TempPath>> = Mutex::new(Vec::new());

fn unfinished() -> std::sync::MutexGuard<'static, Vec<TempPath>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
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
            let mut files = unfinished();
            files.clear();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}

/// `&Output` is a writer, so that the output can be flushed while a format's writer holds it.
pub(crate) struct Output {
    writer: RefCell<BufWriter<Box<dyn Write>>>,
    pending: Option<Pending>,
    /// If this is a terminal, what shows progress on it.
    terminal: Option<Messages>,
}

struct Pending {
    file: File,
    temporary: PathBuf,
    /// The name that it is to get.
    target: PathBuf,
}

impl Pending {
    /// The file, which is removed when this is dropped.
    fn take_from(&self, files: &mut Vec<TempPath>) -> Option<TempPath> {
        files.iter().position(|file| **file == *self.temporary).map(|index| files.swap_remove(index))
    }
}

impl Output {
    pub(crate) fn open(path: Option<&Path>, messages: &Messages) -> Result<Self, Stop> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            let mut output = Self::to(io::stdout(), None);
            output.terminal = io::stdout().is_terminal().then(|| messages.clone());
            return Ok(output);
        };
        Self::create(path).map_err(|error| Stop::usage(format!("cannot write {}: {error}", path.display())))
    }

    fn to(writer: impl Write + 'static, pending: Option<Pending>) -> Self {
        Self { writer: RefCell::new(BufWriter::with_capacity(64 << 10, Box::new(writer))), pending, terminal: None }
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.terminal.is_some()
    }

    fn create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        // A device or a named pipe cannot be replaced.
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Ok(Self::to(File::create(path)?, None));
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        #[cfg(unix)]
        clean_up_on_signal()?;
        let mut files = unfinished();
        let folder = target.parent().unwrap_or(Path::new("."));
        let create = |path: &Path| File::create_new(path);
        let (file, temporary) =
            tempfile::Builder::new().prefix(".shapetrace-").suffix(".part").make_in(folder, create)?.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        let output = Self::to(file.try_clone()?, Some(Pending { file, temporary: temporary.to_path_buf(), target }));
        files.push(temporary);
        Ok(output)
    }

    /// Lets a reader at the other end see what has come so far.
    pub(crate) fn pass_on(&self) -> io::Result<()> {
        if self.pending.is_some() { Ok(()) } else { self.writer.borrow_mut().flush() }
    }

    /// Says that the answer is whole.
    pub(crate) fn commit(&self) -> io::Result<()> {
        self.writer.borrow_mut().flush()?;
        let Some(pending) = &self.pending else { return Ok(()) };
        pending.file.sync_all()?;
        let mut files = unfinished();
        pending
            .take_from(&mut files)
            .map_or(Ok(()), |file| file.persist(&pending.target).map_err(|failure| failure.error))
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        drop(self.pending.as_ref().and_then(|pending| pending.take_from(&mut unfinished())));
    }
}

impl Write for &Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.terminal.iter().for_each(Messages::end_progress);
        self.writer.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.borrow_mut().flush()
    }
}
