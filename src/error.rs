//! Why there is no verdict.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A failure that leaves no verdict: the command exits with 2.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Error {
    /// What kind of failure this is.
    pub kind: ErrorKind,
    /// The cause, in one sentence.
    pub message: String,
    /// The file at fault, if one is.
    pub file: Option<String>,
    /// Line and column in that file, both counted from 1.
    pub position: Option<(usize, usize)>,
}

/// The kinds of [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request itself is wrong.
    Usage,
    /// A file cannot be read or written.
    Io,
    /// A file is not well-formed.
    Malformed,
    /// The input holds nothing that tsnlint reads.
    NothingToCheck,
    /// The input is past one of the stated limits.
    Limit,
    /// The solver's time ran out.
    Timeout,
    /// A typed value is out of its range, or contradicts another.
    Invalid,
    /// The caller's [`Monitor`](crate::Monitor) asked for the call to end.
    Cancelled,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), file: None, position: None }
    }

    pub(crate) fn in_file(mut self, file: impl Into<String>) -> Self {
        self.file = Some(file.into());
        self
    }

    pub(crate) fn at(mut self, line: usize, column: usize) -> Self {
        self.position = Some((line, column));
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.position) {
            (Some(file), Some((line, column))) => write!(f, "{file}:{line}:{column}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, _) => {}
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
