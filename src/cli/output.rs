//! Where the answer goes. A file is replaced only by a whole answer.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Component, Path, PathBuf};

use shapetrace::{Format, Input};

use crate::args::ReportArgs;
use crate::scratch::Scratch;
use crate::settings::is_dash;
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

    /// The format for triples. A `.txt` file gets the `default`, as it would from a pipe.
    pub(crate) fn syntax(&self, default: Format) -> Format {
        self.format.or(self.format().filter(|format| *format != Format::Text)).unwrap_or(default)
    }

    pub(crate) fn can_be_baseline(&self, report: &ReportArgs) -> bool {
        self.format() == Some(Format::Json) && report.max_results.is_none() && !report.fail_fast
    }

    pub(crate) fn open(&self, messages: &Messages) -> Result<Output, Stop> {
        let output = Output::open(self.path.as_deref(), messages)?;
        if output.is_terminal() && self.format() == Some(Format::Xlsx) {
            return Err(Stop::usage("a workbook cannot be shown on a terminal; write it with -o report.xlsx"));
        }
        if let Some(path) = self.path.as_ref().filter(|path| self.format().is_none() && path.extension().is_some()) {
            let advice = "so it gets the default format; --format chooses another";
            messages.warn(format!("the extension of {} is not known, {advice}", path.display()));
        }
        Ok(output)
    }

    /// Fails if the answer would replace a file that it is made from.
    pub(crate) fn check_is_not_among(&self, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<(), Stop> {
        let real = |path: &Path| path.canonicalize().ok().filter(|_| !is_dash(path));
        let Some(target) = self.path.as_deref().and_then(real).filter(|target| target.is_file()) else { return Ok(()) };
        if inputs.into_iter().filter_map(|input| real(input.as_ref())).any(|input| reads(&input, &target)) {
            return Err(Stop::usage(format!(
                "the output would replace {}, which is an input; give another name",
                target.display()
            )));
        }
        Ok(())
    }
}

/// Whether reading `input`, a file or a folder, reads `file`. Both paths must be canonical.
pub(crate) fn reads(input: &Path, file: &Path) -> bool {
    file == input || file.starts_with(input) && (Input::is_rdf_name(file) || Input::file(input).includes(file))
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
    temporary: Scratch,
    /// The name that it is to get.
    target: PathBuf,
}

impl Output {
    pub(crate) fn open(path: Option<&Path>, messages: &Messages) -> Result<Self, Stop> {
        let Some(path) = path.filter(|path| !is_dash(path)) else {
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
        let (file, temporary) = Scratch::new(target.parent().unwrap_or(Path::new(".")), |path| File::create_new(path))?;
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self::to(file.try_clone()?, Some(Pending { file, temporary, target })))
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
        pending.temporary.rename(&pending.target)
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

/// One spelling for all the paths to a file, which need not exist yet.
pub(crate) fn real(path: &Path) -> PathBuf {
    let mut real = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        if part == Component::ParentDir {
            real.pop();
        } else {
            real.push(part);
            real = real.canonicalize().unwrap_or(real);
        }
    }
    real
}
