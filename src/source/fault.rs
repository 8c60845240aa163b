//! Why a text cannot be read, before the file's name and the line are known.

use super::limits;
use crate::error::ErrorKind;

/// A message never quotes a value, which may be a secret.
#[derive(Debug)]
pub(super) struct Fault {
    pub kind: ErrorKind,
    pub message: String,
    /// The place in the decoded text.
    pub offset: usize,
}

impl Fault {
    pub fn malformed(offset: usize, message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Malformed, message: message.into(), offset }
    }

    /// Fails if `count` of `what` is more than `limit`.
    pub fn limit(offset: usize, count: usize, limit: usize, what: &str) -> Result<(), Self> {
        if count <= limit {
            return Ok(());
        }
        let message = format!("more than {limit} {what}, which is tsnlint's limit");
        Err(Self { kind: ErrorKind::Limit, message, offset })
    }

    /// Checks the limits on a tree's size, as it gets its `count`th element at `depth`.
    pub fn tree_limits(offset: usize, depth: usize, count: usize) -> Result<(), Self> {
        Self::limit(offset, depth, limits::DEPTH, "levels of nesting")?;
        Self::limit(offset, count, limits::ELEMENTS, "elements in one file")
    }
}
