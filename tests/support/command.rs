//! Runs the real command.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

use super::{PREFIXES, project};

pub(crate) struct Run {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let run = Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        };
        assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
        run
    }
}

impl Run {
    /// A text report without what depends on where the data is: the lines of its results, and what it is about.
    pub(crate) fn findings(&self) -> String {
        let of_source = regex::Regex::new(r"(?m) \(\S+:\d+\)$|^(Data|Graphs|Shapes|Flags|Run): .*\n").unwrap();
        of_source.replace_all(&self.stdout, "").into_owned()
    }

    /// Checks the status, and that standard error has each of the texts.
    #[track_caller]
    pub(crate) fn ends(self, status: i32, says: &[&str]) -> Self {
        assert_eq!(self.status, status, "stderr: {}\nstdout: {}", self.stderr, self.stdout);
        for text in says {
            assert!(self.stderr.contains(text), "no {text:?} in: {}", self.stderr);
        }
        self
    }
}

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_shapetrace");

/// A folder to run the command in.
pub(crate) struct Scratch(pub(crate) TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With `shapes.ttl` and `data.ttl`.
    pub(crate) fn with(shapes: &str, data: &str) -> Self {
        let scratch = Self::new();
        scratch.write("shapes.ttl", format!("{PREFIXES}{shapes}"));
        scratch.write("data.ttl", format!("{PREFIXES}{data}"));
        scratch
    }

    /// With those of a folder of `fixtures`.
    pub(crate) fn like(fixture: &str) -> Self {
        let scratch = Self::new();
        for name in ["shapes.ttl", "data.ttl"] {
            scratch.write(name, std::fs::read(project(&format!("fixtures/{fixture}/{name}"))).unwrap());
        }
        scratch
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    pub(crate) fn files(&self) -> Vec<String> {
        super::sorted(self.0.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()))
    }

    /// The command, with its arguments split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        self.program(BINARY, arguments.split_whitespace())
    }

    /// A shell script, in which `$0` is the command.
    pub(crate) fn shell(&self, script: &str) -> Run {
        self.program("bash", ["-c", script, BINARY]).output().unwrap().into()
    }

    fn program<'a>(&self, program: &str, arguments: impl IntoIterator<Item = &'a str>) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path()).env("NO_PROXY", "127.0.0.1,localhost");
        command.env("SOURCE_DATE_EPOCH", "1700000000");
        for variable in
            ["SHAPETRACE_USER", "SHAPETRACE_PASSWORD", "SHAPETRACE_TOKEN", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"]
        {
            command.env_remove(variable);
        }
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    /// Runs a subcommand on `shapes.ttl` and `data.ttl`.
    pub(crate) fn ask(&self, arguments: &str) -> Run {
        self.run(&format!("{arguments} --shapes shapes.ttl --data data.ttl"))
    }

    /// The JSON report of a validation of those files, whatever the status.
    pub(crate) fn json_report(&self, flags: &str) -> serde_json::Value {
        serde_json::from_str(&self.ask(&format!("validate --format json {flags}")).stdout).unwrap()
    }

    pub(crate) fn pipe(&self, arguments: &str, input: &[u8]) -> Run {
        let mut child = self.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        child.wait_with_output().unwrap().into()
    }
}
