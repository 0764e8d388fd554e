//! A parser's error, as a message that says where and what to do.

use super::Input;
use crate::error::{Error, ErrorKind};

pub(super) fn syntax_error(input: &Input, (line, column): (u64, u64), message: &str) -> Error {
    let message = match message.strip_prefix("Parser error ") {
        Some(located) => located.split_once(": ").map_or(located, |(_, message)| message),
        None => message,
    };
    let message: String = message.chars().take(300).collect();
    let hint = if message.to_ascii_lowercase().contains("utf-8") { "; save the file as UTF-8" } else { "" };
    Error::new(ErrorKind::Input, format!("{input}:{line}:{column}: {message}{hint}"))
}
