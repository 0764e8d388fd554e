//! Standard error: messages, and on a terminal a line of progress.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use regex::Regex;

/// Work that ends sooner than this shows no progress.
const LONG: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(200);

pub(crate) fn wants_colour() -> bool {
    environment("NO_COLOR").is_none() && environment("TERM").is_none_or(|name| name != "dumb")
}

/// The text without the passwords of any URLs in it, however they are written.
pub(crate) fn without_passwords(text: &str) -> String {
    static SECRET: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r"((?:postgres|postgresql|mysql|mariadb):/+[^\s:/]*:).*(@)|(://[^\s:/]*:)[^\s/]*(@)|([?& ']password=)[^\s&]+").ok()
    });
    SECRET.as_ref().map_or(text.into(), |secret| secret.replace_all(text, "$1$3$5…$2$4").into_owned())
}

/// Clones share one line of progress.
#[derive(Clone)]
pub(crate) struct Messages {
    /// What every line starts with: the name of a job, if there is one.
    prefix: String,
    shows_progress: bool,
    line: Arc<Mutex<Option<ProgressBar>>>,
    has_warned: Arc<AtomicBool>,
}

impl Messages {
    pub(crate) fn new(may_show_progress: bool) -> Self {
        Self {
            prefix: String::new(),
            shows_progress: may_show_progress && io::stderr().is_terminal(),
            line: Arc::default(),
            has_warned: Arc::default(),
        }
    }

    pub(crate) fn of_job(&self, name: &str) -> Self {
        Self { prefix: format!("{name}: "), ..self.clone() }
    }

    fn line(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.line.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn note(&self, message: impl Display) {
        self.print(format!("note: {}{message}", self.prefix));
    }

    pub(crate) fn warn(&self, message: impl Display) {
        self.has_warned.store(true, Ordering::Relaxed);
        self.print(format!("warning: {}{message}", self.prefix));
    }

    pub(crate) fn warn_all(&self, messages: impl IntoIterator<Item: Display>) {
        messages.into_iter().for_each(|message| self.warn(message));
    }

    pub(crate) fn error(&self, message: &str) {
        self.print(format!("error: {}{}", self.prefix, without_passwords(message)));
    }

    /// Writes a line as it is. Unlike `eprintln!`, this does not panic when standard error is closed.
    pub(crate) fn print(&self, text: String) {
        let write = || drop(writeln!(io::stderr(), "{text}"));
        match &*self.line() {
            Some(line) => line.suspend(write),
            None => write(),
        }
    }

    pub(crate) fn has_warned(&self) -> bool {
        self.has_warned.load(Ordering::Relaxed)
    }

    /// Shows the count of some `noun`, their rate and the time, until the result is dropped.
    pub(crate) fn progress(&self, noun: &'static str) -> Progress<'_> {
        if let Some(style) = ProgressStyle::with_template("{line}{msg}").ok().filter(|_| self.shows_progress) {
            let prefix = self.prefix.clone();
            let text = move |state: &ProgressState, line: &mut dyn std::fmt::Write| {
                let count = state.pos();
                let time = state.elapsed();
                if time >= LONG {
                    let rate = HumanCount((count as f64 / time.as_secs_f64()) as u64);
                    let seconds = time.as_secs();
                    let _ = write!(
                        line,
                        "{prefix}{} {noun}, {rate}/s, {}:{:02} elapsed",
                        HumanCount(count),
                        seconds / 60,
                        seconds % 60
                    );
                }
            };
            let line = ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr())
                .with_style(style.with_key("line", text));
            line.enable_steady_tick(TICK);
            *self.line() = Some(line);
        }
        Progress(self)
    }

    /// Adds to the line of progress which part of a fetch is under way.
    pub(crate) fn show_part(&self, part: u64, expected: u64) {
        if let Some(line) = self.line().as_ref().filter(|line| line.elapsed() >= LONG) {
            line.set_message(format!(", fetching part {} of about {}", HumanCount(part), HumanCount(expected)));
        }
    }

    /// Clears the line for good, before an answer is written to the same terminal.
    pub(crate) fn end_progress(&self) {
        self.line().take().iter().for_each(ProgressBar::finish_and_clear);
    }
}

pub(crate) struct Progress<'a>(&'a Messages);

impl Progress<'_> {
    pub(crate) fn show(&self, count: u64) {
        self.0.line().iter().for_each(|line| line.set_position(count));
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.0.end_progress();
    }
}

/// An empty variable counts as not set.
pub(crate) fn environment(variable: &str) -> Option<String> {
    std::env::var(variable).ok().filter(|value| !value.is_empty())
}
