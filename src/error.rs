//! The one error type, split by whose fault it is: that decides the exit code.

use std::path::{Path, PathBuf};

/// Why something could not be done. The message names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scene, file or setting is malformed, unsupported or past a limit.
    #[error("{0}")]
    #[non_exhaustive]
    BadInput(String),
    /// There is no usable GPU, or it failed or was lost.
    #[error("{0}")]
    #[non_exhaustive]
    Gpu(String),
    /// A file could not be written.
    #[error("cannot write {}: {source}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file that was asked for.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// The work was stopped on request.
    #[error("cancelled")]
    Cancelled,
    /// Anything else, such as a missing display or program.
    #[error("{0}")]
    #[non_exhaustive]
    Failed(String),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// For `map_err` on anything that writes `path`.
    pub(crate) fn writing(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |source| Self::Write { path: path.to_owned(), source }
    }

    /// Says where bad input stood: a file, a key or a line.
    pub(crate) fn within(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::BadInput(message) => Self::BadInput(format!("{place}: {message}")),
            other => other,
        }
    }
}

/// Makes an [`Error::BadInput`] from format arguments.
macro_rules! bad_input {
    ($($arguments:tt)*) => { $crate::error::Error::BadInput(format!($($arguments)*)) };
}
pub(crate) use bad_input;

/// Quotes a user's text in a message, cut short and with control characters escaped.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let head: String = text.chars().take(SHOWN).collect();
    let cut = if head.len() < text.len() { "…" } else { "" };
    format!("\"{}{cut}\"", head.escape_debug())
}
